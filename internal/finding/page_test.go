package finding_test

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/casetest"
	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
)

var update = flag.Bool("update", false, "write docs/findings.md")

const exampleSchema = `
CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL);
CREATE TABLE events (id int PRIMARY KEY);
CREATE TABLE bookings (id serial PRIMARY KEY, event_id int NOT NULL);
CREATE TABLE tills (id int PRIMARY KEY, day int NOT NULL);
CREATE TABLE receipts (id serial PRIMARY KEY, till_id int NOT NULL, day int NOT NULL, amount int NOT NULL);`

func TestWrongExampleHasItsFindingAndRightHasNone(t *testing.T) {
	var cases []*casetest.Case
	for _, category := range finding.Categories() {
		page := category.Page()
		cases = append(cases, casetest.Snippet("wrong", exampleSchema, page.Wrong), casetest.Snippet("right", exampleSchema, page.Right))
	}
	casetest.Load(t, cases...)
	for i, category := range finding.Categories() {
		t.Run(string(category), func(t *testing.T) {
			options := check.Options{Enable: []finding.Category{category}}
			if got := cases[2*i].Check(options).Findings; len(got) != 1 || got[0].Category != category {
				t.Errorf("the wrong example has the findings %+v", got)
			}
			right := cases[2*i+1].Check(options)
			if len(right.Findings) > 0 || len(right.Transactions) == 0 {
				t.Errorf("the right example has %d transactions and the findings %+v", len(right.Transactions), right.Findings)
			}
		})
	}
}

const manualHead = `# Findings

<!-- Made from internal/finding/pages by: go test ./internal/finding -update -->

A finding is one line: where, its category, what can happen and what to do. The first five categories say that a
transaction is not robust: some interleaving gives a result that no order of running the transactions one at a time
would. Such a finding stands at the stale read, where the cure is, and is named after the worst thing that can follow.

` + "`isolint explain NAME ./...` draws a transaction's findings as timelines, and `isolint explain CATEGORY` prints a section\n" +
	"of this page. In the examples, `inTx` begins a transaction at a level, runs the function and commits.\n" + `
| Category | When |
| --- | --- |
`

func TestManualIsUpToDate(t *testing.T) {
	const path = "../../docs/findings.md"
	var index, sections strings.Builder
	for _, category := range finding.Categories() {
		page := category.Page()
		fmt.Fprintf(&index, "| [`%s`](#%[1]s) | %s |\n", category, page.Summary)
		fmt.Fprintf(&sections, "\n## %s\n\n%s\n\n%s\n\nWrong:\n\n```go\n%s```\n\nRight:\n\n```go\n%s```\n",
			category, page.Summary, strings.Join(page.Paragraphs, "\n\n"), page.Wrong, page.Right)
	}
	want := manualHead + index.String() + sections.String()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s is out of date (%v); run go test ./internal/finding -update", path, err)
	}
}
