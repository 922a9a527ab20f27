package sqlaccess

import (
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/isolint/isolint/internal/postgres/postgrestest"
)

var update = flag.Bool("update", false, "rewrite builtins.txt from the server's catalog")

// harmless lists the functions that SQL can call, without those that run a query
// given as text, read a table given by name, or use large objects.
const harmless = `
SELECT proname || ' ' || CASE
	WHEN bool_or(prokind = 'a') THEN 'aggregate'
	WHEN bool_or(proretset) THEN 'set'
	WHEN bool_and(provolatile = 'i' AND prokind = 'f') THEN 'immutable'
	ELSE 'scalar' END
FROM pg_proc p
WHERE proname !~ '^(lo_|lo(read|write)$|(query|table|cursor|schema|database)_to_xml|ts_stat$|ts_rewrite$|binary_upgrade_|_)'
	AND NOT (proargtypes::oid[] || prorettype) && '{internal,cstring,trigger,event_trigger}'::regtype[]::oid[]
	AND (NOT EXISTS (SELECT FROM pg_operator WHERE oprcode = p.oid)
		OR coalesce(obj_description(p.oid, 'pg_proc'), '') NOT LIKE 'implementation of%' OR proname ~ '^(jsonb?|array)_')
GROUP BY proname
UNION
SELECT typname || ' scalar' FROM pg_type -- a cast can be written as a call
WHERE typtype = 'b' AND typcategory NOT IN ('A', 'Z') AND typname NOT IN (SELECT proname FROM pg_proc WHERE 'cstring'::regtype <> ALL (proargtypes))
ORDER BY 1`

func TestBuiltinsAreTheServers(t *testing.T) {
	conn := postgrestest.Connect(t, postgrestest.Database(t, postgrestest.Server(t)))
	if *update {
		for name := range strings.FieldsSeq(`pgcrypto "uuid-ossp" hstore pg_trgm citext ltree intarray unaccent fuzzystrmatch cube earthdistance`) {
			if _, err := conn.Exec(t.Context(), "CREATE EXTENSION "+name); err != nil {
				t.Fatal(err)
			}
		}
	}
	rows, _ := conn.Query(t.Context(), harmless)
	lines, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		t.Fatal(err)
	}
	if *update {
		if err := os.WriteFile("builtins.txt", []byte(strings.Join(lines, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	// A later server has more functions, but none may change how rows are counted.
	listed := 0
	for _, line := range lines {
		name, kind, _ := strings.Cut(line, " ")
		got := builtins()[name]
		if got == notBuiltin {
			continue
		}
		if listed++; got != builtin(kind) && (kind == string(aggregate) || kind == string(setReturning)) {
			t.Errorf("%s is listed as %s, and the server has it as %s", name, got, kind)
		}
	}
	if listed < len(lines)*3/4 {
		t.Errorf("only %d of the server's %d functions are listed", listed, len(lines))
	}
}
