package sqlaccess_test

import (
	"testing"

	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/sqlaccess"
)

func executing(head, command string) string {
	return plpgsql(head+" RETURNS void", "BEGIN EXECUTE "+command+"; END")
}

func TestExecute(t *testing.T) {
	check(t, ledger+`
		CREATE TABLE events (id int PRIMARY KEY, account int REFERENCES accounts);
		`+plpgsql("open_log() RETURNS trigger", `
			DECLARE name text := 'log_' || NEW.id;
			BEGIN
				EXECUTE format('CREATE TABLE %I () INHERITS (events)', name);
				EXECUTE format('DELETE FROM orders WHERE account = %s', NEW.id);
				RETURN NULL;
			END`)+`
		CREATE TRIGGER open_log AFTER INSERT ON accounts FOR EACH ROW EXECUTE FUNCTION open_log();
		`+executing("close_log(k int)", `'DROP TABLE log_' || k`)+
		executing("drop_any(k text)", `'DROP TABLE log_' || k`)+
		executing("tell(k text)", `'NOTIFY news_' || k`)+
		executing("passed(k int)", `'DELETE FROM orders WHERE id = $1' USING k`)+
		executing("quoted(k text)", `format('DELETE FROM orders WHERE id = %L', k)`)+
		executing("in_quotes(k int)", `format('DELETE FROM orders WHERE id = ''%s''', k)`)+
		executing("raw(k text)", `format('DELETE FROM orders WHERE id = %s', k)`)+
		executing("any_column(c text)", `format('UPDATE orders SET %I = 0 WHERE id = 1', c)`)+
		executing("any_table(t text)", `format('DELETE FROM %I', t)`)+
		executing("any_schema(s text)", `format('DELETE FROM %I.orders', s)`)+
		plpgsql("reassigned(k bool) RETURNS void", `
			DECLARE q text := 'NOTIFY news';
			BEGIN IF k THEN q := 'DELETE FROM orders'; END IF; EXECUTE q; END`),
		[]example{
			{sql: `INSERT INTO accounts VALUES ($1, 0, 0)`, want: `
				insert accounts values(balance='0' id=$1 parent='0')
				delete orders where(…) by(account) counted`},
			{sql: `INSERT INTO log_isolint_hole VALUES ($1, $2)`, want: `insert events values(account=$2 id=$1)`},
			{sql: `SELECT id FROM log_7 WHERE id = $1`, want: `read events where(id=$1 …) reads(id)`},
			{sql: `SELECT id FROM log_archive`, want: `read log_archive reads(id)
				gap unknown-table`},
			{sql: `SELECT close_log($1)`, want: `delete events where(…) optional`},
			{sql: `SELECT drop_any($1)`, want: `gap unknown-routine`},
			{sql: `SELECT tell($1)`, want: ``},
			{sql: `SELECT passed($1)`, want: `delete orders where(id=$1) counted`},
			{sql: `SELECT quoted($1)`, want: `delete orders where(…) by(id) counted`},
			{sql: `SELECT in_quotes($1)`, want: `delete orders where(…) by(id) counted`},
			{sql: `SELECT raw($1)`, want: `gap unknown-routine`},
			{sql: `SELECT any_column($1)`, want: `update orders where(id='1') set(id=? account=? version=?) counted`},
			{sql: `SELECT any_table($1)`, want: `gap unknown-sql`},
			{sql: `SELECT any_schema($1)`, want: `gap unknown-routine`},
			{sql: `SELECT reassigned($1)`, want: `gap unknown-routine`},
		})
}

// Two children may each hold a row with one id.
func TestOffspringVoidKeys(t *testing.T) {
	catalog := schema.Parse(`CREATE TABLE events (id int PRIMARY KEY);` +
		executing("open_log(name text)", `format('CREATE TABLE %I () INHERITS (events)', name)`))
	if keys := sqlaccess.NewDatabase(catalog).Table("", "events").Keys; len(keys) > 0 || len(catalog.Tables()) != 1 {
		t.Errorf("got the keys %v and %d tables, want none and 1", keys, len(catalog.Tables()))
	}
}
