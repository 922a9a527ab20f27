package sqlaccess_test

import (
	"testing"

	"github.com/isolint/isolint/internal/program"
)

const shop = `
CREATE TABLE users (id int PRIMARY KEY, email text UNIQUE, team int, balance int NOT NULL);
CREATE TABLE teams (id int PRIMARY KEY, name text, seats int);
CREATE TABLE jobs (id serial PRIMARY KEY, state int NOT NULL DEFAULT 0, worker int);
CREATE TABLE "Odd" ("Key" uuid PRIMARY KEY, at timestamptz, tag char(3), done bool);
CREATE SCHEMA audit;
CREATE TABLE audit.users (id int, note text);
CREATE VIEW rich AS SELECT id AS who, balance FROM users WHERE balance > 100;
`

func TestConditions(t *testing.T) {
	check(t, shop, []example{
		{sql: `SELECT balance FROM users WHERE id = $1`, want: `read users where(id=$1) reads(balance)`},
		{sql: `select U.BALANCE from PUBLIC.Users u where $1::int = u.id`, want: `read users where(id=$1) reads(balance)`},
		{sql: `SELECT * FROM audit.users`, want: `read audit.users reads(id note)`},
		{sql: `SELECT count(*) FROM users WHERE team = $1 + 1 AND balance >= 0 AND email IS NULL`, want: `read users where(team=$1+1 balance>='0' email:null)`},
		{sql: `SELECT 1 FROM users WHERE 5 < balance AND email LIKE $1`, want: `read users where(balance>'5' …) by(email)`},
		{sql: `SELECT 1 FROM users WHERE id = $1 OR email = $2`, want: `read users where(id=$1) by(email); read users where(email=$2) by(id)`},
		{sql: `SELECT 1 FROM users WHERE id = $1 OR balance > 0`, want: `read users where(…) by(balance id)`},
		{sql: `SELECT 1 FROM users WHERE id IN ($1, 7)`, want: `read users where(id=$1); read users where(id='7')`},
		{sql: `SELECT 1 FROM users WHERE id NOT IN ($1)`, want: `read users where(…) by(id)`},
		{sql: `SELECT 1 FROM users WHERE id = ANY($1)`, want: `read users where(…) by(id)`},
		{sql: `SELECT 1 FROM users WHERE NOT (id = $1)`, want: `read users where(…) by(id)`},
		{sql: `SELECT 1 FROM users WHERE id = $1 AND id = $2`, want: `read users where(id=$1 …)`},
		{sql: `SELECT 1 FROM users WHERE (id, team) = ($1, $2)`, want: `read users where(id=$1 team=$2)`},
		{sql: `SELECT 1 FROM users WHERE lower(email) = $1`, want: `read users where(…) by(email)`},
		{sql: `SELECT 1 FROM users WHERE team = id`, want: `read users where(…) by(id team)`},
		{sql: `SELECT 1 FROM users WHERE email = lower($1) AND team = '007'`, want: `read users where(email=a team='7')`},
		{sql: `SELECT 1 FROM users WHERE id = (random() * 10)::int`, want: `read users where(…) by(id)`},
		{
			sql:  `SELECT 1 FROM "Odd" WHERE "Key" = '{A0EEBC999C0B4EF8BB6D6BB9BD380A11}' AND at = '2020-01-01' AND tag = 'a  ' AND NOT done`,
			want: `read Odd where(Key='a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11' at=~2020-01-01 done='false' tag='a')`,
		},
		{sql: `SELECT 1 FROM "Odd" WHERE at = 'now'`, want: `read Odd where(…) by(at)`},
		{sql: `SELECT xmin FROM users WHERE id = $1`, want: `read users where(id=$1) reads(*)`},
		{sql: `SELECT to_jsonb(t) FROM teams t`, want: `read teams reads(id name seats)`},
		{sql: `SELECT * FROM nowhere`, want: "read nowhere reads(*)\ngap unknown-table"},
		{sql: `SELECT inet(email) FROM users`, want: `read users reads(email)`},
		{sql: `SELECT relname FROM pg_class`},
	})
}

func TestJoinsAndSubqueries(t *testing.T) {
	check(t, shop, []example{
		{
			sql:  `SELECT name FROM users u JOIN teams t ON t.id = u.team WHERE u.team = $1`,
			want: `read users where(team=$1 …) optional; read teams where(id=$1 …) reads(name) optional`,
		},
		{
			sql: `SELECT name FROM users u JOIN teams t ON t.id = u.team WHERE u.id = $1`, rows: program.Some,
			want: `read users where(id=$1 …) by(team) binds(team=a) some optional; read teams where(id=a …) reads(name) some optional`,
		},
		{
			sql: `SELECT 1 FROM teams t LEFT JOIN users u ON u.team = t.id AND t.seats = 3 WHERE u.id IS NULL`, rows: program.Some,
			want: `read teams where(…) by(id seats) some; read users where(…) by(id team) optional`,
		},
		{
			sql:  `SELECT 1 FROM teams FULL JOIN jobs USING (id) WHERE id = $1`,
			want: `read teams where(…) by(id) optional; read jobs where(…) by(id) optional`,
		},
		{
			sql: `SELECT (SELECT count(*) FROM users WHERE team = t.id) FROM teams t WHERE id = $1 FOR UPDATE`, rows: program.Some,
			want: `read users where(team=$1) optional; lock teams where(id=$1) some`,
		},
		{
			sql: `SELECT 1 FROM teams t WHERE NOT EXISTS (SELECT FROM users WHERE team = t.id AND id = $1)`, rows: program.Some,
			want: `read teams where(…) by(id) some; read users where(id=$1 …) by(team) optional`,
		},
		{
			sql:  `SELECT id FROM users WHERE team = $1 UNION SELECT id FROM teams`,
			want: `read users where(team=$1) reads(id) optional; read teams reads(id) optional`,
		},
		{
			sql: `SELECT 1 FROM teams t LEFT JOIN (SELECT 2 AS n FROM jobs) j ON true WHERE t.id = j.n`, rows: program.None,
			want: `read teams where(id='2' …) none; read jobs where(…) optional`,
		},
		{sql: `SELECT 1 FROM (SELECT * FROM users) u WHERE u.id = $1`, want: `read users where(id=$1)`},
		{
			sql:  `SELECT 1 FROM (SELECT * FROM users ORDER BY balance LIMIT 3) u WHERE u.id = $1`,
			want: `read users by(balance) reads(id) optional`,
		},
		{
			sql:  `SELECT 1 FROM (SELECT id, rank() OVER (ORDER BY balance) n FROM users) u WHERE id = $1 AND n = 1`,
			want: `read users reads(balance id) optional`,
		},
		{
			sql:  `WITH u AS (SELECT * FROM users) SELECT 1 FROM u a, u b WHERE a.id = $1`,
			want: `read users reads(id) optional`,
		},
		{
			sql: `WITH RECURSIVE up AS (SELECT team FROM users WHERE id = $1 UNION SELECT u.team FROM users u JOIN up ON u.id = up.team)
				SELECT * FROM up`,
			want: `read users where(id=$1) reads(team) optional; read users where(…) by(id) reads(team) optional`,
		},
		{sql: `WITH users AS (SELECT 1 AS id) SELECT id FROM users`},
		{sql: `SELECT balance FROM rich WHERE who = $1`, want: `read users where(id=$1 balance>'100') reads(balance)`},
	})
}

func TestLockingClauses(t *testing.T) {
	check(t, shop, []example{
		{sql: `SELECT 1 FROM users WHERE id = $1 FOR KEY SHARE`, want: `lock-key-share users where(id=$1)`},
		{sql: `SELECT 1 FROM users WHERE id = $1 FOR SHARE NOWAIT`, want: `lock-share users where(id=$1)`},
		{sql: `SELECT 1 FROM users WHERE id = $1 LIMIT 1 FOR NO KEY UPDATE`, want: `lock-no-key users where(id=$1) first`},
		{sql: `SELECT 1 FROM users WHERE team = $1 LIMIT 5 FOR UPDATE`, want: `lock users where(team=$1) optional`},
		{sql: `SELECT 1 FROM users WHERE id = $1 LIMIT $2 FOR UPDATE`, want: `lock users where(id=$1) optional`},
		{
			sql: `SELECT 1 FROM users u, teams t WHERE u.id = $1 AND t.id = $2 FOR UPDATE OF t`, rows: program.Some,
			want: `read users where(id=$1 …) some optional; lock teams where(id=$2 …) some optional`,
		},
		{
			sql:  `WITH u AS (SELECT id FROM users WHERE id = $1) SELECT * FROM u FOR UPDATE`,
			want: `read users where(id=$1) reads(id)`,
		},
		{sql: `WITH unread AS (SELECT FROM users WHERE id = $1 FOR UPDATE) SELECT 1`},
		{
			sql: `SELECT id FROM jobs WHERE worker IS NULL ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED`, rows: program.Some, scan: "y",
			want: `lock jobs where(worker:null) by(id) reads(id) binds(id=r1) some optional first skip-locked`,
		},
		{sql: `DECLARE c CURSOR FOR SELECT 1 FROM users WHERE id = $1 FOR UPDATE`, want: `lock users where(id=$1) optional`},
		{sql: `LOCK users, teams IN SHARE MODE`, want: `table-lock-5 users; table-lock-5 teams`},
		{sql: `LOCK TABLE rich`, want: `table-lock-8 users`},
	})
}

func TestAdvisoryLocks(t *testing.T) {
	check(t, shop, []example{
		{sql: `SELECT pg_advisory_xact_lock($1)`, want: `advisory where(key=$1)`},
		{sql: `SELECT pg_catalog.pg_advisory_xact_lock_shared('07', $1 + 1)`, want: `advisory where(key1='7' key2=$1+1) shared`},
		{sql: `SELECT pg_advisory_xact_lock(hashtext('u' || $1))`, want: `advisory where(key hashtext(||('u', #1)) for #1=$1)`},
		{sql: `SELECT pg_try_advisory_xact_lock(1)`, want: `advisory where(key='1') optional`},
		{sql: `SELECT pg_advisory_xact_lock(1) WHERE $1`, want: `advisory where(key='1') optional`},
		{sql: `SELECT CASE WHEN $1 THEN pg_advisory_xact_lock(1) END`, want: `advisory where(key='1') optional`},
		{sql: `SELECT pg_advisory_xact_lock(id) FROM users`, want: `read users reads(id); advisory where(key=?) optional`},
	})
}

func TestResults(t *testing.T) {
	check(t, shop, []example{
		{
			sql: `SELECT * FROM users WHERE email = $1`, rows: program.Some, scan: "ynny",
			want: `read users where(email=$1) reads(balance id) binds(id=r1 email=r2 team=r3 balance=r4) some`,
		},
		{sql: `SELECT id FROM users WHERE email = $1`, rows: program.None, scan: "y", want: `read users where(email=$1) reads(id) none`},
		{sql: `SELECT max(id) FROM users WHERE email = $1`, rows: program.Some, scan: "y", want: `read users where(email=$1) reads(id)`},
		{
			sql: `SELECT t.name FROM users u LEFT JOIN teams t ON t.id = $2 WHERE u.id = $1`, rows: program.Some, scan: "y",
			want: `read users where(id=$1) some; read teams where(id=$2 …) reads(name) optional`,
		},
		// More destinations than columns: the schema is behind the code.
		{sql: `SELECT * FROM teams`, rows: program.Some, scan: "nnny", want: `read teams reads(id name seats) some`},
	})
}

func TestWithoutSchema(t *testing.T) {
	check(t, "", []example{
		{sql: `SELECT * FROM a WHERE id = $1`, want: `read a where(id=$1) reads(*)`},
		{sql: `SELECT x FROM a, b WHERE id = $1`, want: `read a where(…) by(id) reads(x) optional; read b where(…) by(id) reads(x) optional`},
		{sql: `UPDATE a SET x = x + 1 WHERE id = $1`, want: `update a where(id=$1) reads(x) set(x++)`},
		{sql: `INSERT INTO a VALUES ($1) ON CONFLICT DO NOTHING`, want: `skip a by(*)`},
		{sql: `SELECT pay($1)`, want: `gap unknown-routine`},
	})
}
