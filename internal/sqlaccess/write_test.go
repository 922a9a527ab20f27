package sqlaccess_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/sqlaccess"
)

func TestUpdateAndDelete(t *testing.T) {
	check(t, shop, []example{
		{
			sql: `UPDATE users SET balance = balance - $2, team = team, email = $3 WHERE id = $1 AND balance >= $2`, rows: program.Some,
			want: `update users where(id=$1 balance>=$2) reads(balance team) set(balance=? team=same email=$3) some`,
		},
		{
			sql: `UPDATE users SET balance = 1 + balance WHERE id = $1 RETURNING balance`, rows: program.Some, scan: "y",
			want: `update users where(id=$1) reads(balance) set(balance++) binds(balance=r1) some`,
		},
		{sql: `UPDATE jobs SET (state, worker) = (1, $1)`, want: `update jobs set(state='1' worker=$1)`},
		{sql: `UPDATE jobs SET state = DEFAULT, worker = DEFAULT`, rows: program.Counted, want: `update jobs set(state='0' worker=null) counted`},
		{
			sql:  `UPDATE users SET balance = (SELECT seats FROM teams WHERE id = $2) WHERE id = $1`,
			want: `read teams where(id=$2) reads(seats) optional; update users where(id=$1) set(balance=?)`,
		},
		{
			sql: `UPDATE users u SET balance = t.seats FROM teams t WHERE t.id = u.team AND t.id = $1`, rows: program.None,
			want: `read teams where(id=$1 …) reads(seats) optional; update users where(team=$1 …) set(balance=?) none optional`,
		},
		{
			sql:  `UPDATE jobs SET worker = $1 WHERE id = (SELECT id FROM jobs WHERE state = 0 LIMIT 1 FOR UPDATE SKIP LOCKED)`,
			want: `update jobs where(id=a …) set(worker=$1) optional skip-locked; lock jobs where(state='0') reads(id) binds(id=a) optional first skip-locked`,
		},
		{
			sql:  `DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE state = 0 LIMIT $1 FOR UPDATE SKIP LOCKED)`,
			want: `delete jobs where(state='0' …) by(id) optional skip-locked; lock jobs where(state='0') reads(id) optional skip-locked`,
		},
		{
			sql:  `DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE state = 0)`,
			want: `read jobs where(state='0' …) by(id) optional; delete jobs where(…) by(id)`,
		},
		{sql: `DELETE FROM jobs WHERE id IN ($1, $2)`, rows: program.Some, want: `delete jobs where(id=$1) counted; delete jobs where(id=$2) counted`},
		{sql: `DELETE FROM jobs WHERE CURRENT OF c`, want: `delete jobs where(…)`},
		{sql: `UPDATE rich SET who = $2 WHERE who = $1`, want: `update users where(id=$1 balance>'100') set(id=$2)`},
		{
			sql:  `WITH gone AS (DELETE FROM jobs WHERE id = $1 RETURNING worker) INSERT INTO teams (id) SELECT worker FROM gone`,
			want: `delete jobs where(id=$1) reads(worker); insert teams values(name=null seats=null) optional`,
		},
		{sql: `WITH unread AS (UPDATE jobs SET state = 1 WHERE id = $1) SELECT 1`, rows: program.None, want: `update jobs where(id=$1) set(state='1')`},
		{sql: `UPDATE jobs SET state = 1 WHERE id = $1`, rows: program.Some, failed: true, want: `update jobs where(id=$1) set(state='1') counted undone`},
	})
}

func TestInsert(t *testing.T) {
	check(t, shop+`CREATE TABLE tags (id serial PRIMARY KEY, name text, live bool); CREATE UNIQUE INDEX ON tags (name) WHERE live;`, []example{
		{sql: `INSERT INTO jobs (worker) VALUES ($1)`, want: `insert jobs values(id=new(a) state='0' worker=$1)`},
		{sql: `INSERT INTO jobs DEFAULT VALUES RETURNING id`, rows: program.Some, scan: "y", want: `insert jobs values(id=new(r1) state='0' worker=null) some`},
		{
			sql:  `INSERT INTO jobs VALUES (DEFAULT, 1), ($1, 2)`,
			want: `insert jobs values(id=new(a) state='1' worker=null); insert jobs values(id=$1 state='2' worker=null)`,
		},
		{
			sql:  `INSERT INTO jobs (state, worker) VALUES ` + strings.Repeat("(1, $1), ", 5000) + `(2, $1)`,
			want: `insert jobs values(id=new(a) worker=$1)`,
		},
		{
			sql:  `INSERT INTO jobs (worker) SELECT $1 WHERE NOT EXISTS (SELECT FROM jobs WHERE worker = $1)`,
			want: `read jobs where(worker=$1) optional; insert jobs values(id=new(a) state='0' worker=$1) optional`,
		},
		{
			sql:  `WITH j AS (INSERT INTO jobs DEFAULT VALUES RETURNING id) INSERT INTO teams SELECT id, 'x', 1 FROM j`,
			want: `insert jobs values(id=new(a) state='0' worker=null); insert teams values(id=new(a) name='x' seats='1')`,
		},
		{
			sql:  `INSERT INTO teams AS t VALUES ($1, $2, 1) ON CONFLICT (id) DO UPDATE SET seats = t.seats + 1, name = excluded.name`,
			want: `upsert teams where(id=$1) reads(seats) values(id=$1 name=$2 seats='1') set(seats++ name=$2)`,
		},
		{
			sql:  `INSERT INTO teams VALUES ($1) ON CONFLICT ON CONSTRAINT teams_pkey DO UPDATE SET seats = 0 WHERE teams.name = 'x'`,
			want: `upsert teams where(id=$1 …) reads(name) values(id=$1 name=null seats=null) set(seats='0')`,
		},
		{
			sql: `INSERT INTO tags (name, live) VALUES ($1, true) ON CONFLICT (name) WHERE live DO UPDATE SET live = true RETURNING id`, rows: program.Some, scan: "y",
			want: `upsert tags where(name=$1 …) by(live) reads(id) values(id=new(a) live='true' name=$1) set(live='true') binds(id=r1) some`,
		},
		{sql: `INSERT INTO tags (name) VALUES ($1) ON CONFLICT DO NOTHING`, want: `skip tags where(name=$1 …) by(live) values(id=new(a) live=null name=$1)`},
		{sql: `INSERT INTO users VALUES ($1, $2, 0, 0) ON CONFLICT DO NOTHING`, want: `skip users by(email id) values(balance='0' email=$2 id=$1 team='0')`},
		{sql: `INSERT INTO teams VALUES ($1, '', 0)`, failed: true, want: `skip teams where(id=$1) values(id=$1 name='' seats='0') undone`},
		{sql: `COPY jobs (worker) FROM STDIN`, want: `insert jobs values(id=new(a) state='0') optional`},
	})
}

func TestOtherStatements(t *testing.T) {
	check(t, shop+`CREATE MATERIALIZED VIEW totals AS SELECT sum(balance) FROM users;`, []example{
		{
			sql: `MERGE INTO teams t USING (SELECT $1::int AS id) s ON t.id = s.id
				WHEN MATCHED AND seats = 0 THEN DELETE WHEN MATCHED THEN UPDATE SET seats = seats + 1
				WHEN NOT MATCHED THEN INSERT (id, seats) VALUES (s.id, 1)`,
			want: `read teams where(id=$1) by(seats) reads(seats) optional; delete teams where(id=$1 …) by(seats) reads(seats) optional; ` +
				`update teams where(id=$1 …) by(seats) reads(seats) set(seats++) optional; insert teams values(id=$1 name=null seats='1') optional`,
		},
		{sql: `TRUNCATE jobs`, want: "table-lock-8 jobs\ndelete jobs"},
		{sql: `REFRESH MATERIALIZED VIEW totals`, want: "table-lock-7 totals\nread users reads(balance) optional; delete totals counted; insert totals optional"},
		{sql: `COPY teams TO STDOUT`, want: `read teams reads(id name seats)`},
		{sql: `EXPLAIN DELETE FROM jobs`},
		{sql: `EXPLAIN ANALYZE DELETE FROM jobs`, want: `delete jobs counted`},
		{sql: `PREPARE p AS DELETE FROM jobs WHERE id = $1; EXECUTE p($2)`, want: `delete jobs where(id=$2)`},
		{sql: `EXECUTE p`, want: `gap unknown-sql`},
		{sql: `CREATE TEMP TABLE jobs AS SELECT seats FROM teams`, want: `read teams reads(seats) optional`},
		{sql: `CREATE TEMP TABLE jobs (id int); DELETE FROM jobs`},
		{sql: `CREATE TEMP TABLE t (id int); DROP TABLE t`},
		{sql: `DROP TABLE jobs`, want: `gap unsupported-sql`},
		{sql: `SET LOCAL lock_timeout = 5`},
		{sql: `SET session_replication_role = replica`, want: `gap unsupported-sql`},
		{sql: `SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL SERIALIZABLE`, want: `gap unsupported-sql`},
		{sql: `SELECT set_config('default_transaction_isolation', $1, false)`, want: `gap unsupported-sql`},
		{sql: `SELECT query_to_xml($1, true, true, '')`, want: `gap unknown-routine`},
	})
}

func TestForeignKeys(t *testing.T) {
	check(t, `
		CREATE TABLE orgs (id int PRIMARY KEY, slug text UNIQUE);
		CREATE TABLE repos (id int PRIMARY KEY, org int NOT NULL REFERENCES orgs ON DELETE CASCADE ON UPDATE CASCADE);
		CREATE TABLE stars (repo int REFERENCES repos ON DELETE SET NULL);
		CREATE TABLE bills (org int REFERENCES orgs DEFERRABLE);
		CREATE TABLE hens (id int PRIMARY KEY);
		CREATE TABLE eggs (id int PRIMARY KEY REFERENCES hens ON DELETE CASCADE);
		ALTER TABLE hens ADD egg int REFERENCES eggs ON DELETE CASCADE;
		CREATE TABLE nodes (id int PRIMARY KEY, parent int REFERENCES nodes ON DELETE CASCADE);
	`, []example{
		{sql: `INSERT INTO repos VALUES ($1, $2)`, want: `insert repos values(id=$1 org=$2); lock-key-share orgs where(id=$2) some implied`},
		{sql: `INSERT INTO bills VALUES ($1)`, want: `insert bills values(org=$1); lock-key-share orgs where(id=$1) optional implied`},
		{sql: `INSERT INTO stars VALUES (NULL)`, want: `insert stars values(repo=null)`},
		{sql: `UPDATE orgs SET slug = $2, id = $1 WHERE id = $1`, want: `update orgs where(id=$1) set(slug=$2 id=$1)`},
		{sql: `DELETE FROM orgs WHERE slug = $1`, want: `
			delete orgs where(slug=$1) binds(id=a); lock-key-share bills where(org=a) none optional implied
			* delete repos where(org=a) optional implied
			* update stars where(…) by(repo) set(repo=null) optional implied`},
		{sql: `DELETE FROM orgs WHERE id = $1`, rows: program.None, want: `delete orgs where(id=$1) none`},
		{sql: `UPDATE orgs SET id = $2 WHERE id = $1`, want: `
			update orgs where(id=$1) set(id=$2); lock-key-share bills where(org=$1) none optional implied
			? update repos where(org=$1) set(org=$2) optional implied; lock-key-share orgs where(id=$2) optional implied`},
		{sql: `DELETE FROM nodes WHERE id = $1`, want: `
			delete nodes where(id=$1)
			* delete nodes where(parent=$1) optional implied
			* delete nodes where(…) by(parent) optional implied`},
		{sql: `DELETE FROM hens WHERE id = $1`, want: `
			delete hens where(id=$1)
			* delete eggs where(id=$1) optional implied
			* delete hens where(egg=$1) optional implied
			* delete eggs where(…) by(id) optional implied
			* delete hens where(…) by(egg) optional implied`},
		{sql: `TRUNCATE repos CASCADE`, want: "table-lock-8 repos; table-lock-8 stars\ndelete repos; delete stars"},
	})
}

func TestCascadesGrowWithTheKeysAndNotWithTheWaysThroughThem(t *testing.T) {
	const rungs = 30
	ddl := "CREATE TABLE t0 (id int PRIMARY KEY, next int UNIQUE REFERENCES t0 ON DELETE CASCADE);"
	for i := range rungs {
		ddl += fmt.Sprintf(`CREATE TABLE t%d (id int PRIMARY KEY,
			a int REFERENCES t%[2]d ON DELETE CASCADE, b int REFERENCES t%[2]d ON DELETE CASCADE);`, i+1, i)
	}
	effect := read(t, sqlaccess.NewDatabase(schema.Parse(ddl)), example{sql: `DELETE FROM t0 WHERE id = $1`})
	deleted := map[*program.Table]bool{}
	for _, step := range effect.Steps {
		for _, a := range step.Accesses {
			deleted[a.Table] = true
		}
	}
	if len(effect.Gaps) > 0 || len(deleted) != rungs+1 || len(effect.Steps) > 3*rungs {
		t.Errorf("got %d steps on %d tables, with gaps %v", len(effect.Steps), len(deleted), effect.Gaps)
	}
}

func TestDerivedTablesAndColumns(t *testing.T) {
	check(t, `
		CREATE TABLE lines (id int PRIMARY KEY, price int, n int, note text, total int GENERATED ALWAYS AS (price * n) STORED);
		CREATE TABLE events (id int, day int, PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
		CREATE TABLE events_1 PARTITION OF events FOR VALUES FROM (1) TO (2);
		CREATE TABLE secrets (id int PRIMARY KEY, owner int);
		ALTER TABLE secrets ENABLE ROW LEVEL SECURITY;
		CREATE POLICY own ON secrets USING (owner IN (SELECT id FROM lines));
		CREATE TABLE ruled (id int);
		CREATE RULE never AS ON DELETE TO ruled DO INSTEAD NOTHING;
	`, []example{
		{sql: `UPDATE lines SET n = $2 WHERE id = $1`, want: `update lines where(id=$1) reads(n price) set(n=$2 total=?)`},
		{sql: `UPDATE lines SET note = $2 WHERE id = $1`, want: `update lines where(id=$1) set(note=$2)`},
		{sql: `DELETE FROM events_1 WHERE id = $1`, want: `delete events where(id=$1 …)`},
		{sql: `LOCK events_1`, want: `table-lock-8 events optional`},
		{sql: `SELECT 1 FROM secrets WHERE id = $1`, want: `read secrets where(id=$1 …) by(owner); read lines by(id) reads(id) optional`},
		{sql: `DELETE FROM ruled`, want: "delete ruled\ngap unknown-routine"},
	})
}
