package sqlaccess_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/program"
)

const ledger = `
CREATE TABLE accounts (id int PRIMARY KEY, balance int, parent int);
CREATE TABLE orders (id int PRIMARY KEY, account int, version int);
`

func plpgsql(head, body string) string {
	return "CREATE FUNCTION " + head + " LANGUAGE plpgsql AS $$ " + body + " $$;\n"
}

func TestFunctions(t *testing.T) {
	check(t, ledger+`
		CREATE FUNCTION balance_of(who int) RETURNS int STABLE LANGUAGE sql AS 'SELECT balance FROM accounts WHERE id = who';
		CREATE FUNCTION bump(int) RETURNS int LANGUAGE sql AS 'UPDATE accounts SET balance = balance + 1 WHERE id = $1 RETURNING 1';
		CREATE FUNCTION foreign_code() RETURNS int LANGUAGE c AS 'lib', 'f';
		CREATE PROCEDURE clear(a int, b int) LANGUAGE sql AS 'DELETE FROM orders WHERE id = b';
		`+plpgsql("pay(who int) RETURNS void", `
			DECLARE up int;
			BEGIN
				SELECT parent INTO up FROM accounts WHERE id = who FOR UPDATE;
				IF NOT FOUND THEN RAISE 'no account'; END IF;
				IF up > 0 THEN who := up; END IF;
				DELETE FROM orders WHERE id = who;
				DELETE FROM orders WHERE id = up;
			END`)+plpgsql("climb(at int) RETURNS void", `
			BEGIN
				WHILE at IS NOT NULL LOOP SELECT parent INTO at FROM accounts WHERE id = at; END LOOP;
			END`)+plpgsql("recur(at int) RETURNS void", `
			BEGIN
				DELETE FROM orders WHERE id = at;
				IF at > 0 THEN PERFORM recur(at - 1); END IF;
			END`)+plpgsql("attempt(k int) RETURNS void", `
			BEGIN
				INSERT INTO orders VALUES (k, 0, 0);
			EXCEPTION WHEN unique_violation THEN
				DELETE FROM accounts WHERE id = k;
			END`)+plpgsql("shadow(k int) RETURNS void", `
			BEGIN
				DECLARE k int := 5; BEGIN DELETE FROM orders WHERE id = k; END;
			END`)+plpgsql("early(k int) RETURNS void", `
			BEGIN
				IF k = 0 THEN RETURN; END IF;
				PERFORM pg_advisory_xact_lock(k);
			END`)+plpgsql("dynamic(t text) RETURNS void", `BEGIN EXECUTE 'DELETE FROM ' || t; END`),
		[]example{
			{sql: `SELECT balance_of($1), version FROM orders`, want: `read orders reads(version); read accounts where(id=$1) reads(balance) optional`},
			{sql: `SELECT balance_of(account) FROM orders`, want: `read orders reads(account); read accounts where(…) by(id) reads(balance) optional`},
			{sql: `SELECT bump($1)`, want: `update accounts where(id=$1) reads(balance) set(balance++) counted`},
			{sql: `SELECT bump(account) FROM orders`, want: `
				read orders reads(account)
				* update accounts where(id=a) reads(balance) set(balance++) counted`},
			{sql: `INSERT INTO orders VALUES ($1, $2, bump($2))`, want: `
				update accounts where(id=$2) reads(balance) set(balance++) counted
				insert orders values(account=$2 id=$1)`},
			{sql: `DELETE FROM orders WHERE version < bump($1)`, want: `
				* update accounts where(id=$1) reads(balance) set(balance++) counted
				delete orders where(…) by(version)
				* update accounts where(id=$1) reads(balance) set(balance++) counted`},
			{sql: `CALL clear(b => $1, a => $2)`, want: `delete orders where(id=$1)`},
			{sql: `SELECT pay($1)`, want: `
				lock accounts where(id=$1) reads(parent) binds(parent=a) some
				delete orders where(id=b) counted
				delete orders where(id=a) counted`},
			{sql: `SELECT climb($1)`, want: `* read accounts where(id=a) reads(parent) binds(parent=b)`},
			{sql: `SELECT recur($1)`, want: "delete orders where(id=$1)\n* delete orders where(id=a)"},
			{sql: `SELECT attempt($1)`, want: `
				? insert orders values(account='0' id=$1 version='0')
				? skip orders where(id=$1) values(account='0' id=$1 version='0') undone
				? delete accounts where(id=$1)`},
			{sql: `SELECT shadow($1)`, want: `delete orders where(…) by(id)`},
			{sql: `SELECT early($1)`, want: `? advisory where(key=$1)`},
			{sql: `DO $$ BEGIN DELETE FROM orders WHERE id = 1; END $$`, want: `delete orders where(id='1')`},
			{sql: `SELECT dynamic($1)`, want: `gap unknown-routine`},
			{sql: `SELECT foreign_code()`, want: `gap unknown-routine`},
			{sql: `SELECT bump(1, 2)`, want: `gap unknown-routine`},
		})
}

func TestTriggers(t *testing.T) {
	trigger := func(when, body string) string {
		return ledger + plpgsql("f() RETURNS trigger", "BEGIN "+body+" END") + "CREATE TRIGGER t " + when + " EXECUTE FUNCTION f();"
	}
	const (
		insert = `INSERT INTO orders VALUES ($1, $2, 0)`
		update = `UPDATE orders SET account = $2 WHERE id = $1`
	)
	check(t, trigger("AFTER INSERT OR DELETE ON orders FOR EACH ROW", `
		IF TG_OP = 'INSERT' THEN UPDATE accounts SET balance = 1 WHERE id = NEW.account;
		ELSE UPDATE accounts SET balance = 0 WHERE id = OLD.account; END IF;
		RETURN NULL;`), []example{
		{sql: insert, want: "insert orders values(account=$2 id=$1 version='0')\nupdate accounts where(id=$2) set(balance='1')"},
		{sql: insert + ` ON CONFLICT DO NOTHING`, want: "skip orders where(id=$1) values(account=$2 id=$1 version='0')\n? update accounts where(id=$2) set(balance='1')"},
		{sql: update, want: `update orders where(id=$1) set(account=$2)`},
		{sql: `DELETE FROM orders WHERE id = $1`, rows: program.Some, want: `
			delete orders where(id=$1) reads(account) binds(account=a) some
			update accounts where(id=a) set(balance='0')`},
		{sql: `DELETE FROM orders`, want: "delete orders reads(account)\n* update accounts where(id=a) set(balance='0')"},
	})
	check(t, trigger("BEFORE INSERT ON orders FOR EACH ROW", `NEW.version := (SELECT count(*) FROM orders WHERE account = NEW.account); RETURN NEW;`), []example{
		{sql: insert, want: "read orders where(account=$2) optional\ninsert orders values(account=$2 id=$1)"},
	})
	check(t, trigger("BEFORE UPDATE ON orders FOR EACH ROW", `NEW.version := OLD.version + 2; RETURN NEW;`), []example{
		{sql: update, want: `update orders where(id=$1) reads(version) set(account=$2 version++)`},
	})
	check(t, trigger("BEFORE UPDATE ON orders FOR EACH ROW", `IF random() > 0.5 THEN RETURN NULL; END IF; NEW.version := OLD.version + 1; RETURN NEW;`), []example{
		{sql: update, want: `update orders where(id=$1) reads(version) set(account=$2 version=?) optional`},
	})
	check(t, trigger("AFTER UPDATE OF version ON orders", `DELETE FROM accounts; RETURN NULL;`), []example{
		{sql: update, want: `update orders where(id=$1) set(account=$2)`},
		{sql: `UPDATE orders SET version = 1`, rows: program.None, want: "update orders set(version='1') none\n? delete accounts"},
	})
	check(t, strings.Replace(trigger("INSTEAD OF DELETE ON v FOR EACH ROW", `DELETE FROM accounts WHERE id = OLD.account; RETURN OLD;`),
		"CREATE TRIGGER", "CREATE VIEW v AS SELECT id, account FROM orders; CREATE TRIGGER", 1), []example{
		{sql: `DELETE FROM v WHERE id = $1`, want: "read orders where(id=$1) reads(account id)\n* delete accounts where(id=a)"},
	})
	check(t, ledger+`CREATE TRIGGER t AFTER INSERT ON orders EXECUTE FUNCTION elsewhere();`, []example{
		{sql: insert, want: "insert orders values(account=$2 id=$1 version='0')\ngap unknown-routine"},
	})
}

func TestWorkIsBounded(t *testing.T) {
	ddl := plpgsql("f0() RETURNS void", "BEGIN END")
	for i := range 30 {
		ddl += plpgsql(fmt.Sprintf("f%d() RETURNS void", i+1), fmt.Sprintf("BEGIN PERFORM f%d(), f%[1]d(); END", i))
	}
	check(t, ddl, []example{{sql: `SELECT f30()`, want: `gap limit`}})
}
