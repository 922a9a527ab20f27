package sarif

import (
	"bytes"
	"encoding/json"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	standard "github.com/owenrumney/go-sarif/v3/pkg/report/v210/sarif"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/repair"
	"github.com/isolint/isolint/internal/report"
	"github.com/isolint/isolint/internal/report/excerpt"
	"github.com/isolint/isolint/internal/script"
)

// written returns the run in the log of r, once another implementation has read
// every key of it and held it against the standard's schema.
func written(t *testing.T, r *check.Result, root string) run {
	t.Helper()
	var out bytes.Buffer
	if err := Write(&out, report.New(r, root), excerpt.NewFiles(os.ReadFile)); err != nil {
		t.Fatal(err)
	}
	var own log
	if err := json.Unmarshal(out.Bytes(), &own); err != nil || bytes.Contains(out.Bytes(), []byte(": null")) {
		t.Fatalf("%v\n%s", err, &out)
	}
	var theirs standard.Report
	decoder := json.NewDecoder(&out)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&theirs); err != nil {
		t.Fatal(err)
	}
	if err := theirs.Validate(); err != nil {
		// It validates its own encoding, which has a null for each list that is left out.
		for line := range strings.Lines(strings.TrimSuffix(err.Error(), "]")) {
			if !strings.Contains(line, "Expected: array, given: null") {
				t.Error(line)
			}
		}
	}
	return own.Runs[0]
}

// split cuts a file at a region, counting as a viewer does.
func split(t *testing.T, root string, file artifactLocation, r region) (before, inside, after string) {
	t.Helper()
	uri, err := url.Parse(file.URI)
	if err != nil || uri.IsAbs() || !filepath.IsLocal(uri.Path) || file.URIBaseID == "" || strings.Contains(file.URI, " ") {
		t.Fatalf("%+v is no relative reference: %v", file, err)
	}
	data, err := os.ReadFile(filepath.Join(root, uri.Path))
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.SplitAfter(string(data), "\n")
	offset := func(line, column int) int {
		units := utf16.Encode([]rune(lines[line-1]))[:column-1]
		return len(strings.Join(lines[:line-1], "")) + len(string(utf16.Decode(units)))
	}
	start := offset(r.StartLine, r.StartColumn)
	end := start
	if r.EndLine > 0 {
		end = offset(r.EndLine, r.EndColumn)
	}
	return string(data[:start]), string(data[start:end]), string(data[end:])
}

func textAt(t *testing.T, root string, at location) string {
	t.Helper()
	_, inside, _ := split(t, root, at.PhysicalLocation.ArtifactLocation, *at.PhysicalLocation.Region)
	return inside
}

// TestBank checks the rules that the standard states in prose and its schema cannot.
func TestBank(t *testing.T) {
	c := casetest.Load(t, casetest.Bank(t))[0]
	r := c.Check(check.Options{Advisor: repair.Advisor(os.ReadFile)})
	out := written(t, r, c.Dir)
	if len(out.Results) != 4 {
		t.Fatalf("%d results, want the example's four bugs", len(out.Results))
	}
	fingerprints := map[fingerprints]bool{}
	for i, result := range out.Results {
		f := r.Findings[i]
		if out.Tool.Driver.Rules[result.RuleIndex].ID != string(f.Category) || result.RuleID != string(f.Category) ||
			result.Message.Text != f.Message() || fingerprints[result.PartialFingerprints] {
			t.Errorf("%+v does not match %+v", result, f)
		}
		fingerprints[result.PartialFingerprints] = true
		for j, at := range append(result.Locations, result.RelatedLocations...) {
			if call := textAt(t, c.Dir, at); at.ID != j || !strings.HasPrefix(call, "tx.") || !strings.HasSuffix(call, ")") {
				t.Errorf("location %d has the id %d and covers %q", j, at.ID, call)
			}
		}
		steps := make([]string, len(f.Witness.Events))
		for _, thread := range result.CodeFlows[0].ThreadFlows {
			if !slices.IsSortedFunc(thread.Locations, func(a, b threadFlowLocation) int { return a.ExecutionOrder - b.ExecutionOrder }) {
				t.Errorf("the steps of %s are out of order", thread.ID)
			}
			for _, step := range thread.Locations {
				textAt(t, c.Dir, step.Location)
				steps[step.ExecutionOrder-1] = step.Location.Message.Text
			}
		}
		for j, event := range f.Witness.Events {
			if !strings.Contains(steps[j], f.Witness.Instances[event.Instance].Label+": "+event.SQL) {
				t.Errorf("step %d is %q, want %+v", j+1, steps[j], event)
			}
		}
	}
}

func TestPlacesAndFixesCountUTF16Units(t *testing.T) {
	const read = `tx.QueryRow("SELECT n FROM t WHERE id = $1", id)`
	source := `package app
import "database/sql"
func Raise(db *sql.DB, id int) {
	tx, _ := db.Begin()
	var n int
	/* é😀 */ ` + read + `.Scan(&n)
	tx.Exec("UPDATE t SET n = $1 WHERE id = $2", n*2, id)
	tx.Commit()
}`
	c := casetest.Load(t, &casetest.Case{Files: map[string]string{"schema.sql": "CREATE TABLE t (id int PRIMARY KEY, n int)", "a b#.go": source}})[0]
	result := written(t, c.Check(check.Options{All: true, Advisor: repair.Advisor(os.ReadFile)}), c.Dir).Results[0]
	if got := textAt(t, c.Dir, result.Locations[0]); got != read {
		t.Errorf("the result covers %q", got)
	}
	change := result.Fixes[0].ArtifactChanges[0]
	before, _, after := split(t, c.Dir, change.ArtifactLocation, change.Replacements[0].DeletedRegion)
	if got := before + change.Replacements[0].InsertedContent.Text + after; got != strings.Replace(source, `id = $1"`, `id = $1 FOR UPDATE"`, 1) {
		t.Errorf("the fix gives:\n%s", got)
	}
}

func TestNoResultsIsNotTakenForAProof(t *testing.T) {
	c := casetest.Load(t, casetest.Snippet("unread", "", `func Run(db *sql.DB) { db.Exec(os.Getenv("SQL")) }`))[0]
	out := written(t, c.Check(check.Options{}), c.Dir)
	notes := out.Invocations[0].Notifications
	if last := notes[len(notes)-1]; len(out.Results) > 0 || last.Level != "warning" || last.Locations[0].PhysicalLocation.Region.StartLine != 2 {
		t.Errorf("results %+v, notifications %+v", out.Results, notes)
	}
	if empty := written(t, check.Run(&script.Application{}, check.OneDatabase(nil), check.Options{}), "/"); empty.Results == nil {
		t.Error("a run without a list of results is one that failed")
	}
}

func TestFileOutsideTheRootHasItsWholePath(t *testing.T) {
	if got := (converter{root: "/a/b"}).artifact("/a/c d.sql"); got != (artifactLocation{URI: "file:///a/c%20d.sql"}) {
		t.Errorf("%+v", got)
	}
}

func TestTextStaysText(t *testing.T) {
	for s, want := range map[string]string{`a[1] = '{0}'`: `a[1] = '{{0}}'`, `[x](1) \`: `\[x\](1) \\`} {
		if got := text(s).Text; got != want {
			t.Errorf("text(%q) = %q, want %q", s, got, want)
		}
	}
}
