package check_test

import (
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/schema"
)

// TestAuditHoldsBack has an application for each kind of harmless race.
func TestAuditHoldsBack(t *testing.T) {
	const ddl = `CREATE TABLE users (id int PRIMARY KEY, email text UNIQUE, team int, seen int);
CREATE TABLE teams (id int PRIMARY KEY, open bool);
CREATE TABLE keys (id serial PRIMARY KEY, owner int REFERENCES users ON DELETE CASCADE);
CREATE TABLE jobs (id serial PRIMARY KEY, done bool);`
	for name, text := range map[string]string{
		"a batch misses a new row": `BEGIN; SELECT pg_advisory_xact_lock(1); SELECT max(id) AS last FROM jobs WHERE NOT done \gset
UPDATE jobs SET done = true WHERE id <= :last; COMMIT; INSERT INTO jobs (done) VALUES (false);`,
		"a unique key repeats the check": `BEGIN; SELECT count(*) AS n FROM users WHERE email = :email \gset
\if :n = 0
INSERT INTO users (id, email) VALUES (:id, :email);
\endif
COMMIT; DELETE FROM users WHERE id = :id;`,
		"the row's owner is deleted": `BEGIN; SELECT count(*) AS n FROM keys WHERE id = :key \gset
UPDATE users SET seen = :n WHERE id = :id; COMMIT; DELETE FROM users WHERE seen < :limit;`,
		"a table is wiped": `BEGIN; SELECT count(*) AS n FROM teams \gset
INSERT INTO jobs (done) VALUES (:n > 1); COMMIT; TRUNCATE teams, jobs;`,
		"a sweep misses a new row": `UPDATE users SET seen = 0 WHERE team IN (SELECT id FROM teams);
INSERT INTO teams (id) SELECT seen FROM users WHERE id = :id;`,
		"get or create": `BEGIN; SELECT id AS found FROM teams WHERE id = ANY(:ids) \gset
INSERT INTO teams (id) VALUES (:found + :n) ON CONFLICT DO NOTHING; COMMIT;`,
		"one statement goes by its snapshot": `UPDATE users SET seen = 0 WHERE team IN (SELECT id FROM teams WHERE open);
BEGIN; UPDATE teams SET open = false WHERE id = :team; UPDATE users SET seen = 1 WHERE id = :id; COMMIT;`,
	} {
		r := check.Run(application(t, "a.sql", text), check.OneDatabase(schema.Parse(ddl)), check.Options{All: true})
		if len(r.Findings) > 0 || r.Hidden == 0 || r.Verdict(r.Transactions[0]) != check.NotRobust {
			t.Errorf("%s: %d held back, verdict %s, findings %q", name, r.Hidden, r.Verdict(r.Transactions[0]), messages(r))
		}
	}
}

func TestAuditShowsATriggersReadOnce(t *testing.T) {
	catalog := schema.Parse(tables + `
CREATE FUNCTION cap() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
	IF (SELECT count(*) FROM notes WHERE owner = NEW.owner) > 3 THEN RAISE 'full'; END IF;
	RETURN NEW;
END $$;
CREATE TRIGGER cap BEFORE INSERT ON notes FOR EACH ROW EXECUTE FUNCTION cap();`)
	app := application(t, "a.sql", strings.Repeat("INSERT INTO notes (owner) VALUES (:id);\n", 3))
	r := check.Run(app, check.OneDatabase(catalog), check.Options{All: true})
	if wantFindings(t, r, "phantom a.transaction1"); r.Hidden != 2 {
		t.Errorf("%d held back, want the other two", r.Hidden)
	}
}

// TestAuditTellsNearTwinsApart has a race that is held back, and the edit that makes it one to show.
func TestAuditTellsNearTwinsApart(t *testing.T) {
	const ddl = `CREATE TABLE teams (id int PRIMARY KEY, name text UNIQUE, seen int);
CREATE TABLE jobs (id serial PRIMARY KEY, team int REFERENCES teams ON DELETE CASCADE, after int, done bool);
CREATE TABLE labels (id serial PRIMARY KEY, team int, name text, rank int, UNIQUE (team, name));
CREATE TABLE files (id int PRIMARY KEY);
CREATE TABLE pins (file int REFERENCES files);
CREATE TABLE links (file int REFERENCES files ON DELETE CASCADE);`
	for name, c := range map[string]struct{ text, old, new string }{
		"the owner is locked by another key": {`BEGIN; UPDATE teams SET seen = seen + 1 WHERE name = :name;
INSERT INTO jobs (team, done) SELECT :team, false WHERE NOT EXISTS (SELECT FROM jobs WHERE team = :team AND NOT done); COMMIT;`,
			"WHERE name = :name", "WHERE id = :other"},
		"garbage is collected twice": {`DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE done LIMIT 100);`,
			"id IN (SELECT id FROM jobs WHERE done LIMIT 100)", "id = :id AND (SELECT count(*) FROM jobs) > 1"},
		"a foreign key refuses the delete": {`DELETE FROM files WHERE id NOT IN (SELECT file FROM pins);
BEGIN; SELECT id AS f FROM files WHERE id = :id \gset
INSERT INTO pins (file) VALUES (:f); COMMIT;`, "pins", "links"},
		"a key refuses the same number": {`BEGIN; SELECT count(*) AS n FROM labels WHERE team = :team \gset
INSERT INTO labels (team, name, rank) VALUES (:team, :n, :other); COMMIT;`, ":n, :other", ":other, :n"},
		"rows are copied to another key": {`INSERT INTO jobs (team) SELECT :team FROM jobs WHERE team = :from;`, ":from", ":team"},
		"a join cannot come to a new key": {`BEGIN; SELECT count(*) AS n FROM teams t JOIN jobs j ON j.id = t.seen OR j.id = t.id \gset
INSERT INTO jobs (after) VALUES (:n); COMMIT;`, "j.id = t.id", "j.after = t.id"},
		"one snapshot fails at ON CONFLICT": {`BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) AS n FROM teams WHERE name = :name \gset
INSERT INTO teams (id, name, seen) VALUES (:id, :other, :n) ON CONFLICT DO NOTHING; COMMIT;`, "WHERE name = :name", "WHERE seen = :seen"},
	} {
		audit := func(text string) *check.Result {
			return check.Run(application(t, "a.sql", text), check.OneDatabase(schema.Parse(ddl)), check.Options{All: true})
		}
		if r := audit(c.text); len(r.Findings) > 0 || r.Hidden == 0 {
			t.Errorf("%s: %d held back, findings %q", name, r.Hidden, messages(r))
		}
		if r := audit(strings.ReplaceAll(c.text, c.old, c.new)); len(r.Findings) == 0 {
			t.Errorf("%s: nothing is shown with %q", name, c.new)
		}
	}
}

func TestWhatIsHeldBackDoesNotCountAsReported(t *testing.T) {
	var asked []string
	wanted := func(f finding.Finding) bool {
		asked = append(asked, f.Transaction)
		return true
	}
	if r := run(application(t, "a.sql", show, "b.sql", withdraw), check.Options{All: true, Wanted: wanted}); r.Hidden != 1 || len(asked) != 1 {
		t.Errorf("%d held back, and the driver was asked about %q", r.Hidden, asked)
	}
}

func TestAuditHoldsBackTheHelpersOfTests(t *testing.T) {
	for pkgPath, shown := range map[string]int{"app/db/dbtest": 0, "app/testutil": 0, "app/contest": 1} {
		app := application(t, "a.sql", withdraw)
		app.Scripts[0].Package = pkgPath
		if r := run(app, check.Options{All: true}); len(r.Findings) != shown || r.Hidden != 1-shown {
			t.Errorf("%s: %d held back, findings %q", pkgPath, r.Hidden, messages(r))
		}
	}
}
