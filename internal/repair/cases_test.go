package repair_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/postgres/postgrestest"
	"github.com/isolint/isolint/internal/repair"
)

// TestCases repairs each unsafe case in every way, and compiles and judges the result.
func TestCases(t *testing.T) {
	cases := casetest.Load(t, slices.DeleteFunc(casetest.Read(t, "*"), func(c *casetest.Case) bool { return c.Safe })...)
	for name, test := range map[string]func(*testing.T, []*casetest.Case){
		"each repair": testEachRepair, "cheapest repairs": testCheapestRepairs, "allocation": testAllocation,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, cases)
		})
	}
}

// staleCalls counts the anomalies of each transaction. Identities would not do,
// since a new first statement renumbers them.
func staleCalls(r *check.Result) map[string]int {
	counts := map[string]int{}
	for _, f := range r.Findings {
		if counts[f.Transaction]++; !f.Category.IsAnomaly() {
			counts[string(f.Category)]++
		}
	}
	return counts
}

func testEachRepair(t *testing.T, cases []*casetest.Case) {
	type attempt struct {
		before  map[string]int
		finding finding.Finding
		title   string
	}
	var attempts []attempt
	var edited []*casetest.Case
	for _, c := range cases {
		r := advised(c, check.Options{})
		for _, f := range r.Findings {
			if len(f.Fixes) == 0 {
				t.Errorf("%s: no repair of %s", c.Name, f.Message())
			}
			for _, fix := range f.Fixes {
				if len(fix.Edits) == 0 {
					t.Errorf("%s: %q has no edits: %s", c.Name, fix.Title, fix.Note)
				}
				next := fixed(t, c, fix)
				if !slices.ContainsFunc(edited, func(other *casetest.Case) bool { return maps.Equal(other.Files, next.Files) }) {
					attempts, edited = append(attempts, attempt{staleCalls(r), f, fix.Title}), append(edited, next)
				}
			}
		}
	}
	t.Logf("%d repairs of %d cases", len(edited), len(cases))
	var results []*check.Result
	for i, c := range casetest.Load(t, edited...) {
		a, r := attempts[i], c.Check(check.Options{})
		after := staleCalls(r)
		worse := after[a.finding.Transaction] >= a.before[a.finding.Transaction]
		for name, n := range after {
			worse = worse || n > a.before[name]
		}
		if worse {
			t.Errorf("%s: %q, for the finding on line %d, leaves %q in\n%s", c.Name, a.title, a.finding.Span.Line, messages(r.Findings), c.Files["app.go"])
		}
		results = append(results, r)
	}
	wantAccepted(t, edited, results)
}

// wantAccepted has PostgreSQL prepare every statement of the judged cases.
func wantAccepted(t *testing.T, cases []*casetest.Case, results []*check.Result) {
	conn := postgrestest.Connect(t, postgrestest.Database(t, postgrestest.Server(t)))
	bySchema := map[string][]string{}
	for i, c := range cases {
		for _, transaction := range results[i].Transactions {
			for _, statement := range transaction.Derived.Statements {
				if list := bySchema[c.Files["schema.sql"]]; statement != nil && !slices.Contains(list, statement.Parts[0].SQL) {
					bySchema[c.Files["schema.sql"]] = append(list, statement.Parts[0].SQL)
				}
			}
		}
	}
	for schema, statements := range bySchema {
		if _, err := conn.Exec(t.Context(), "DROP SCHEMA public CASCADE; CREATE SCHEMA public;"+schema); err != nil {
			t.Fatalf("%v in\n%s", err, schema)
		}
		for _, sql := range statements {
			if _, err := conn.Prepare(t.Context(), "", sql); err != nil {
				t.Errorf("%s: %v", sql, err)
			}
		}
	}
}

// testCheapestRepairs does what "isolint -fix" does.
func testCheapestRepairs(t *testing.T, cases []*casetest.Case) {
	for round := 0; len(cases) > 0; round++ {
		var edited []*casetest.Case
		for _, c := range cases {
			var fixes []finding.Fix
			r := advised(c, check.Options{})
			for _, f := range r.Findings {
				if i := slices.IndexFunc(f.Fixes, func(fix finding.Fix) bool { return len(fix.Edits) > 0 && !fix.Attended }); i >= 0 {
					fixes = append(fixes, f.Fixes[i])
				}
			}
			switch {
			case len(fixes) > 0 && round < 5:
				edited = append(edited, fixed(t, c, fixes...))
			case round > 0 || r.Allocation().Robust: // otherwise it may take a repair that the user must pick
				wantClean(t, c, check.Options{})
			}
		}
		if cases = edited; len(edited) > 0 {
			casetest.Load(t, edited...)
		}
	}
}

// testAllocation does what "isolint allocate -fix" does.
func testAllocation(t *testing.T, cases []*casetest.Case) {
	var edited []*casetest.Case
	var want []string
	for _, c := range cases {
		r := c.Check(check.Options{})
		if !r.Allocation().Robust {
			if len(repair.Obstacles(r, nil)) == 0 {
				t.Errorf("%s has no allocation, and no obstacle", c.Name)
			}
			continue
		}
		writing := repair.WriteAllocation(r, nil)
		if len(writing.Left) > 0 {
			t.Errorf("%s: left %v", c.Name, writing.Left)
		}
		edited, want = append(edited, fixed(t, c, writing.Fix)), append(want, describe(r, r.Weakest))
	}
	t.Logf("%d of %d cases have an allocation", len(edited), len(cases))
	for i, c := range casetest.Load(t, edited...) {
		r := wantClean(t, c, check.Options{})
		if got := levels(r); got != want[i] {
			t.Errorf("%s is at %s, want %s", c.Name, got, want[i])
		}
		if again := repair.WriteAllocation(r, nil); len(again.Fix.Edits) > 0 {
			t.Errorf("%s is edited a second time: %v", c.Name, again.Fix.Edits)
		}
	}
}
