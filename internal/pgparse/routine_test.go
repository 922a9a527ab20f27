package pgparse_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/pgparse"
)

// outline lists the steps of a body in the order of the text.
func outline(block *pgparse.Block) string {
	text := func(q *pgparse.Query) string {
		switch {
		case q == nil:
			return ""
		case q.Err != nil:
			return " <error>"
		}
		return " " + q.Text
	}
	var lines []string
	pgparse.WalkSteps(block, func(step pgparse.Step) bool {
		line := strings.TrimPrefix(fmt.Sprintf("%T", step), "*pgparse.")
		switch s := step.(type) {
		case *pgparse.Block:
			for _, h := range s.Handlers {
				line += fmt.Sprint(h.Conditions)
			}
		case *pgparse.Exec:
			line = fmt.Sprint(s.Into) + text(s.Query)
		case *pgparse.Dynamic:
			line += text(s.Command) + text(s.Using)
		case *pgparse.If:
			for _, branch := range s.Branches {
				line += text(branch.Condition)
			}
		case *pgparse.Loop:
			line += text(s.While)
		case *pgparse.Return:
			line += text(s.Value)
		case *pgparse.Raise:
			line += text(s.Arguments)
		}
		lines = append(lines, line)
		return true
	})
	return strings.Join(lines, "; ")
}

var routines = []struct{ body, want string }{
	{
		"DECLARE r t%ROWTYPE; n ALIAS FOR $1; k int := 2; BEGIN r.total := n + k; RETURN r; END",
		"Block; [[k]] SELECT 2; [[r total]] SELECT n + k; Return SELECT r",
	},
	{
		"BEGIN SELECT a, b INTO STRICT x, NEW.y FROM t FOR UPDATE; INSERT INTO u VALUES (x) RETURNING id INTO z; END;",
		"Block; [[x] [new y]] SELECT a, b FROM t FOR UPDATE; [[z]] INSERT INTO u VALUES (x) RETURNING id",
	},
	{
		"BEGIN IF CASE WHEN a THEN b END THEN PERFORM f(1); ELSIF NOT found THEN RAISE 'no %', g(); ELSE NULL; END IF; END",
		"Block; If SELECT CASE WHEN a THEN b END SELECT NOT found; [] SELECT f(1); Raise SELECT g()",
	},
	{
		"BEGIN CASE tg_op WHEN 'INSERT', 'UPDATE' THEN RETURN NEW; END CASE; END",
		"Block; If SELECT (tg_op) IN ('INSERT', 'UPDATE'); Return SELECT NEW; Raise",
	},
	{
		"<<top>> BEGIN FOR r IN SELECT * FROM t LOOP EXIT top WHEN r.a; END LOOP; WHILE x LOOP CONTINUE; END LOOP; END top",
		"Block; Loop; [[r]] SELECT * FROM t; If SELECT r.a; Exit; Loop SELECT x; Exit",
	},
	{"BEGIN FOR i IN 1..n LOOP END LOOP; END", "Block; Loop; [[i]] SELECT generate_series(1, n)"},
	{
		"DECLARE c CURSOR FOR SELECT a FROM t; BEGIN OPEN c; FETCH c INTO x; CLOSE c; GET DIAGNOSTICS n = ROW_COUNT; END",
		"Block; [] SELECT a FROM t; [[x]]; [[n]]",
	},
	{
		"BEGIN EXECUTE 'DELETE FROM t'; EXECUTE 'DELETE FROM ' || name USING 1; RETURN QUERY SELECT 1; END",
		"Block; [] DELETE FROM t; Dynamic SELECT 'DELETE FROM ' || name SELECT 1; [] SELECT 1",
	},
	{
		"BEGIN DELETE FROM t; EXCEPTION WHEN unique_violation OR SQLSTATE '40001' THEN UPDATE t SET a = 1; END",
		"Block[unique_violation 40001]; [] DELETE FROM t; [] UPDATE t SET a = 1",
	},
	{"BEGIN UPDAT t; DELETE FROM t; END", "Block; [] <error>; [] DELETE FROM t"},
	{"BEGIN x := 1" + strings.Repeat("+1", 30_000) + "; END", "Block; [[x]] <error>"},
}

func TestParseRoutine(t *testing.T) {
	for _, test := range routines {
		block, err := pgparse.ParseRoutine(test.body)
		if err != nil {
			t.Errorf("%.200s: %v", test.body, err)
		} else if got := outline(block); got != test.want {
			t.Errorf("%.200s\ngot  %s\nwant %s", test.body, got, test.want)
		}
	}
}

func TestParseRoutineErrors(t *testing.T) {
	for body, want := range map[string]string{
		"":                               "expected BEGIN at the end of the body",
		"BEGIN IF a THEN b := 1; END;":   `expected IF at or near ";"`,
		"BEGIN END; DELETE FROM t":       `expected the end of the body at or near "DELETE"`,
		strings.Repeat("BEGIN ", 30_000): "deeper than the limit",
	} {
		if _, err := pgparse.ParseRoutine(body); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", body, err, want)
		}
	}
}

// Every query of a body that is accepted has a tree or says why not.
func FuzzParseRoutine(f *testing.F) {
	for _, test := range routines {
		f.Add(test.body[:min(len(test.body), 500)])
	}
	f.Fuzz(func(t *testing.T, body string) {
		block, err := pgparse.ParseRoutine(body)
		if err != nil {
			return
		}
		pgparse.WalkSteps(block, func(step pgparse.Step) bool {
			if s, ok := step.(*pgparse.Exec); ok && s.Query != nil && (s.Query.Node == nil) == (s.Query.Err == nil) {
				t.Errorf("%+v", s.Query)
			}
			return true
		})
	})
}
