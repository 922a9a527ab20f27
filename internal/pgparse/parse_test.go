package pgparse_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/pgparse"
)

func TestParsePlacesStatements(t *testing.T) {
	const sql = "/* é */ SELECT 1 ;\n-- next\nSELECT 2"
	statements, err := pgparse.Parse(sql)
	if err != nil || len(statements) != 2 {
		t.Fatalf("got %v, %v", statements, err)
	}
	for i, want := range []string{"SELECT 1", "SELECT 2"} {
		if s := statements[i]; s.Text != want || s.Offset != strings.Index(sql, want) {
			t.Errorf("got %q at %d, want %q", s.Text, s.Offset, want)
		}
	}
}

func TestParseErrors(t *testing.T) {
	for _, test := range []struct{ sql, at, message string }{
		{"SELECT 'ééé' FORM t x", "t x", `syntax error at or near "t"`},
		{"SELECT 1\x00; DROP TABLE t", "\x00", "NUL"},
		{"SELECT 'caf\xe9'", "\xe9", "not UTF-8"},
		{"SELECT 'open\n" + strings.Repeat("text ", 1000), "'open", "unterminated"},
	} {
		_, err := pgparse.Parse(test.sql)
		if err == nil || !strings.Contains(err.Error(), test.message) || len(err.Error()) > 200 {
			t.Errorf("%.30q: got %v, want a short %q", test.sql, err, test.message)
		} else if got, want := pgparse.OffsetOf(err), strings.Index(test.sql, test.at); got != want {
			t.Errorf("%.30q: the error is at %d, want %d", test.sql, got, want)
		}
	}
}

// deep returns statements whose trees are about n deep.
func deep(n int) map[string]string {
	r := strings.Repeat
	return map[string]string{
		"operators":  "SELECT 1" + r(" + 1", n),
		"prefixes":   "SELECT " + r("- ", n) + "x",
		"not":        "SELECT " + r("NOT ", n) + "x",
		"casts":      "SELECT 1" + r("::int", n),
		"null tests": "SELECT 1" + r(" IS NULL", n),
		"collations": "SELECT x" + r(` COLLATE "C"`, n),
		"time zones": "SELECT x" + r(" AT TIME ZONE 'UTC'", n),
		"calls":      "SELECT " + r("f(", n) + "1" + r(")", n),
		"subqueries": "SELECT " + r("(SELECT ", n) + "1" + r(")", n),
		"arrays":     "SELECT ARRAY" + r("[", n) + "1" + r("]", n),
		"cases":      "SELECT " + r("CASE WHEN x THEN ", n) + "1" + r(" END", n),
		"unions":     "SELECT 1, 2" + r(" UNION SELECT 1, 2", n),
		"joins":      "SELECT FROM t" + r(" JOIN t ON a AND b", n),
		"lists":      "SELECT x" + r(" = ANY (y)", n),
		"keywords":   "SELECT 1" + r(" + t.when", n),
		"default":    "CREATE TABLE t (x int DEFAULT 1" + r(" || 1", n) + ")",
		"atomic":     "CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT 1; SELECT 1" + r(" * 1", n) + "; END",
	}
}

// Without the limit, a chain of 25,000 kills the process.
func TestDepthLimit(t *testing.T) {
	for name, sql := range deep(30_000) {
		_, err := pgparse.Parse(sql)
		if limit := (*pgparse.Error)(nil); !errors.As(err, &limit) || !limit.Limit {
			t.Errorf("%s: got %v, want the limit", name, err)
		}
	}
	for name, sql := range deep(pgparse.MaxDepth - 5) {
		statements, err := pgparse.Parse(sql)
		if err == nil {
			_, err = pgparse.Deparse(statements[0].Node)
		}
		if err != nil {
			t.Errorf("%s within the limit: %v", name, err)
		}
	}
}

func TestSizeLimit(t *testing.T) {
	_, err := pgparse.Parse("SELECT '" + strings.Repeat("x", pgparse.MaxSize) + "'")
	if err == nil || !strings.Contains(err.Error(), "limit of 16 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestLongFlatStatementsAreOrdinary(t *testing.T) {
	const n = 10_000
	for name, sql := range map[string]string{
		"values": "INSERT INTO t VALUES (0, 'a')" + strings.Repeat(", (-1, 'b'::text)", n),
		"in":     "SELECT FROM t WHERE x IN (0" + strings.Repeat(", 1", n) + ")",
		"or":     "SELECT FROM t WHERE x = 0" + strings.Repeat(" OR x = 1", n),
		"when":   "SELECT CASE" + strings.Repeat(" WHEN x = 1 THEN 2", n) + " END",
	} {
		if _, err := pgparse.Parse(sql); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
