package check_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
)

func TestCases(t *testing.T) {
	for _, c := range casetest.Load(t, casetest.Read(t, "*")...) {
		t.Run(c.Name, func(t *testing.T) {
			r := c.Check(check.Options{})
			safe, weakest := true, map[string]string{}
			for _, tx := range r.Transactions {
				if r.Verdict(tx) == check.Unknown {
					t.Fatalf("%s was not read: %+v", tx.ShortName(), tx.Derived.Gaps)
				}
				safe = safe && (!tx.Annotated() || r.Verdict(tx) == check.Robust)
				weakest[tx.ShortName()] = r.Weakest(tx)
			}
			if len(r.Transactions) == 0 || safe != c.Safe || safe != (len(r.Findings) == 0) {
				t.Errorf("%d transactions, safe: %t, want %t; findings: %q", len(r.Transactions), safe, c.Safe, messages(r))
			}
			if len(c.Weakest) > 0 && !maps.Equal(weakest, c.Weakest) {
				t.Errorf("weakest: %v, want %v", weakest, c.Weakest)
			}
			for _, f := range r.Findings {
				t.Log(f.Category, f.Message())
				checkWitness(t, f)
			}
		})
	}
}

// TestAuditShowsTheClassicBugs takes the directives out of unsafe cases.
func TestAuditShowsTheClassicBugs(t *testing.T) {
	var cases []*casetest.Case
	for _, name := range []string{
		"lost-update.rc", "write-skew.rr", "check-then-insert.rr", "last-owner.rc", "orphan.rr", "phantom-sum.rr", "queue-unlocked.rc",
		"read-only-anomaly.rr", "read-then-upsert.rc", "subquery-in-update.rc", "whole-row-save.rc", "advisory-lock.rr",
		"for-update-on-no-row.rc", "insert-where-not-exists.rc", "version-column-unchecked.rc", "parent-lock-too-late.rc",
	} {
		c := casetest.Read(t, name)[0]
		cases = append(cases, c.With("app.go", strings.ReplaceAll(c.Files["app.go"], "//isolation:", "// at ")))
	}
	for _, c := range casetest.Load(t, cases...) {
		if r := c.Check(check.Options{All: true}); c.Safe || len(r.Findings) == 0 {
			t.Errorf("%s: safe: %t, no finding, %d held back", c.Name, c.Safe, r.Hidden)
		}
	}
}

// checkWitness checks what the views take for granted.
func checkWitness(t *testing.T, f finding.Finding) {
	t.Helper()
	w := f.Witness
	if w == nil || len(w.Edges) != len(w.Instances) || f.Cure == "" || strings.Contains(f.Message(), "\n") {
		t.Fatalf("incomplete finding: %+v", f)
	}
	if read := w.Events[w.Edges[0].From]; read.Kind != finding.StaleRead || read.Position != f.Span.Position {
		t.Errorf("the finding stands at %s, and the stale read is %+v", f.Span, read)
	}
	for i, edge := range w.Edges {
		if w.Events[edge.From].Instance != i || w.Events[edge.To].Instance != (i+1)%len(w.Instances) {
			t.Errorf("edge %d does not lead to the next instance: %+v", i, edge)
		}
		if !slices.Contains(w.Events, finding.Event{Instance: i, Kind: finding.Commit, SQL: "COMMIT"}) {
			t.Errorf("%s never commits", w.Instances[i].Label)
		}
	}
}

func messages(r *check.Result) []string {
	var list []string
	for _, f := range r.Findings {
		list = append(list, string(f.Category)+": "+f.Message())
	}
	return list
}
