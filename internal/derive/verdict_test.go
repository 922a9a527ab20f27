package derive_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/sqlscript"
)

const club = `
CREATE TABLE teams (id int PRIMARY KEY, size int NOT NULL);
CREATE TABLE members (id serial PRIMARY KEY, team int NOT NULL REFERENCES teams);
CREATE TABLE boards (id int PRIMARY KEY, posts int NOT NULL);
CREATE TABLE posts (id serial PRIMARY KEY, board int NOT NULL REFERENCES boards ON DELETE CASCADE);
CREATE TABLE jobs (id serial PRIMARY KEY, state int NOT NULL);
CREATE TABLE seats (show int NOT NULL);
CREATE TABLE tickets (show int NOT NULL);
CREATE FUNCTION cap() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
	IF TG_TABLE_NAME = 'seats' AND (SELECT count(*) FROM seats WHERE show = NEW.show) > 9 THEN RAISE 'full'; END IF;
	RETURN NEW;
END $$;
CREATE TRIGGER cap BEFORE INSERT ON seats FOR EACH ROW EXECUTE FUNCTION cap();
CREATE FUNCTION locked_cap() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
	PERFORM pg_advisory_xact_lock(NEW.show);
	IF (SELECT count(*) FROM tickets WHERE show = NEW.show) > 9 THEN RAISE 'full'; END IF;
	RETURN NEW;
END $$;
CREATE TRIGGER cap BEFORE INSERT ON tickets FOR EACH ROW EXECUTE FUNCTION locked_cap();
CREATE TABLE shifts (day int);
CREATE FUNCTION staffed() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
	IF NOT EXISTS (SELECT FROM shifts WHERE day = OLD.day) THEN RAISE 'nobody left'; END IF;
	RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER staffed AFTER DELETE ON shifts INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION staffed();
CREATE TABLE names (name text UNIQUE, nick text, live bool NOT NULL);
CREATE UNIQUE INDEX ON names (nick) WHERE live;
CREATE TABLE logins (email text, alias text);
CREATE UNIQUE INDEX ON logins (lower(email));
CREATE UNIQUE INDEX ON logins (nullif(alias, ''));
CREATE VIEW sizes AS SELECT id AS team, size AS n FROM teams;
CREATE FUNCTION grow(t int) RETURNS void LANGUAGE plpgsql AS $$ DECLARE n int; BEGIN
	SELECT size INTO n FROM teams WHERE id = t;
	UPDATE teams SET size = n + 1 WHERE id = t;
END $$;
CREATE FUNCTION grow_locked(t int) RETURNS void LANGUAGE plpgsql AS $$ DECLARE r teams; BEGIN
	SELECT * INTO r FROM teams WHERE id = t FOR UPDATE;
	UPDATE teams SET size = r.size + 1 WHERE id = t;
END $$;
CREATE FUNCTION size_of(t int) RETURNS int STABLE LANGUAGE sql AS 'SELECT size FROM teams WHERE id = t';
CREATE FUNCTION lock_team(t int) RETURNS int LANGUAGE sql AS 'SELECT 1 FROM teams WHERE id = t FOR UPDATE';
`

// Each workload is at read committed, and the verdict is that of its first transaction.
func TestVerdicts(t *testing.T) {
	const (
		lock = "SELECT FROM teams WHERE id = :t FOR UPDATE;"
		join = "SELECT count(*) FROM members WHERE team = :t; INSERT INTO members (team) VALUES (:t);"
	)
	tx := func(parts ...string) string { return "BEGIN;\n" + strings.Join(parts, "\n") + "\nCOMMIT;\n" }
	d := derive.New(schema.Parse(club))
	for _, test := range []struct {
		name, sql string
		robust    bool
	}{
		{"lock", tx(lock, join), true},
		{"lock in a released savepoint", tx("SAVEPOINT s;", lock, "RELEASE s;", join), true},
		{"lock rolled back", tx("SAVEPOINT s;", lock, "ROLLBACK TO s;", join), false},
		{"lock before the savepoint", tx(lock, "SAVEPOINT s; ROLLBACK TO s;", join), true},
		{"inner savepoint rolled back", tx("SAVEPOINT s;", lock, "SAVEPOINT s; ROLLBACK TO s;", join), true},
		{"outer savepoint rolled back", tx("SAVEPOINT s;", lock, "SAVEPOINT s; RELEASE s; ROLLBACK TO s;", join), false},
		{"second rollback", tx("SAVEPOINT s; ROLLBACK TO s;", lock, "ROLLBACK TO s;", join), false},
		{"rollback to an unknown savepoint", tx(lock, "ROLLBACK TO s;", join), false},

		{"session lock", tx("SELECT pg_advisory_lock(:t);", join), true},
		{"session lock released early", tx("SELECT pg_advisory_lock(:t);", join, "SELECT pg_advisory_unlock(:t);"), false},
		{"hashed key", tx("SELECT pg_advisory_xact_lock(hashtext('team' || :t));", join), true},
		{"hashed keys differ", tx("SELECT pg_advisory_xact_lock(hashtext('a' || :t));", join) + tx("SELECT pg_advisory_xact_lock(hashtext('b' || :t));", join), false},
		{"hashed key has more inputs", tx("SELECT pg_advisory_xact_lock(hashtext(:u || :t));", join), false},
		{"lock only tried", tx("SELECT pg_try_advisory_xact_lock(:t);", join), false},
		{"lock after the statement's snapshot", tx("SELECT pg_advisory_xact_lock(:t), (SELECT count(*) FROM members WHERE team = :t);", "INSERT INTO members (team) VALUES (:t);"), false},
		{"function's lock after the statement's snapshot", "INSERT INTO members (team) SELECT :t WHERE lock_team(:t) > (SELECT count(*) FROM members WHERE team = :t);", false},

		{"lost update in a function", "SELECT grow(:t);", false},
		{"locked read in a function", "SELECT grow_locked(:t);", true},
		{"function's lock on a row that may be absent", tx("SELECT lock_team(:t);", join), false},
		{"stable function in an update", "UPDATE teams SET size = size_of(:t) + 1 WHERE id = :t;", false},
		{"read through a view", tx("SELECT n FROM sizes WHERE team = :t \\gset", "UPDATE teams SET size = :n + 1 WHERE id = :t;"), false},
		{"lock through a view", tx("SELECT n FROM sizes WHERE team = :t FOR UPDATE \\gset", "UPDATE teams SET size = :n + 1 WHERE id = :t;"), true},
		{"self-join", "UPDATE teams t SET size = o.size + 1 FROM teams o WHERE o.id = t.id AND t.id = :t;", false},
		{"plain WITH query", "WITH o AS (SELECT * FROM teams WHERE id = :t) UPDATE teams t SET size = o.size + 1 FROM o WHERE t.id = o.id;", false},
		{
			"locking WITH query",
			"WITH o AS (SELECT * FROM teams WHERE id = :t FOR UPDATE) UPDATE teams t SET size = o.size + 1 FROM o WHERE t.id = o.id; INSERT INTO teams VALUES (:t, 0);", true,
		},
		{"two rows locked at once", tx("SELECT FROM teams WHERE id IN (:t, :u) ORDER BY id FOR UPDATE;", join), true},
		{"one of two rows locked", tx("SELECT FROM teams WHERE id IN (:t, :u) LIMIT 1 FOR UPDATE;", join), false},
		{"lock of the other table in a join", tx("SELECT FROM teams t, boards b WHERE t.id = :t AND b.id = :b FOR UPDATE OF b \\gset", join), false},
		{"MERGE inserts what it missed", "MERGE INTO shifts s USING (SELECT 1) v ON s.day = :d WHEN NOT MATCHED THEN INSERT VALUES (:d);", false},
		{"unique key", tx("SELECT count(*) FROM names WHERE name = :n;", "INSERT INTO names VALUES (:n, :k, false);"), true},
		{"unique in any letter case", tx("SELECT count(*) FROM logins WHERE email = :e;", "INSERT INTO logins VALUES (:e, :a);"), true},
		{"unique unless empty", tx("SELECT count(*) FROM logins WHERE alias = :a;", "INSERT INTO logins VALUES (:e, :a);"), false},
		{"partial unique key", tx("SELECT count(*) FROM names WHERE nick = :k;", "INSERT INTO names VALUES (:n, :k, false);"), false},

		{"check in a trigger", "INSERT INTO seats VALUES (:s);", false},
		{"check in a trigger that locks", "INSERT INTO tickets VALUES (:s);", true},
		{"check at the commit", "DELETE FROM shifts WHERE day = :d;", false},

		{"cascade misses no child", "DELETE FROM boards WHERE id = :b; INSERT INTO posts (board) VALUES (:b);", true},
		{
			"cascade sees a child that the count missed",
			tx("SELECT count(*) FROM posts WHERE board = :b;", "DELETE FROM boards WHERE id = :b;") + "INSERT INTO posts (board) VALUES (:b);", false,
		},
		{
			"delete owes its success to a later delete of the children",
			tx("SELECT count(*) FROM members WHERE team = :t;", "DELETE FROM teams WHERE id = :t;") + "DELETE FROM members WHERE id = :m;", false,
		},
		{
			"queue in one statement",
			"UPDATE jobs SET state = 1 WHERE id IN (SELECT id FROM jobs WHERE state = 0 LIMIT :n FOR UPDATE SKIP LOCKED); INSERT INTO jobs (state) VALUES (0);", true,
		},
		{"queue with no lock", "UPDATE jobs SET state = 1 WHERE id = (SELECT id FROM jobs WHERE state = 0 LIMIT 1);", false},
	} {
		app, err := sqlscript.Parse("test.sql", test.sql)
		if err != nil {
			t.Fatal(err)
		}
		var programs []*program.Program
		for _, s := range app.Scripts {
			r := d.Script(s)
			if len(r.Gaps) > 0 || !slices.ContainsFunc(r.Program.Steps, func(s program.Step) bool { return s.Commits }) {
				t.Errorf("%s: %s has the gaps %v, or does not commit", test.name, s.Name, r.Gaps)
			}
			programs = append(programs, r.Program)
		}
		if got := robust.New(programs, robust.Postgres).Robust(programs[0]); got != test.robust {
			t.Errorf("%s: robust is %v", test.name, got)
		}
	}
}
