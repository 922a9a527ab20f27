package html

import (
	"cmp"
	"html/template"
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/report"
	"github.com/isolint/isolint/internal/report/excerpt"
	"github.com/isolint/isolint/internal/report/graph"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/version"
)

// A page is all that the templates show.
type page struct {
	Title, Version, Engine string
	Audit                  bool
	Notes                  []string

	Robust, NotRobust, Unknown int
	Coverage                   check.Coverage
	Ignored                    int

	Findings     []findingCard
	Transactions []transactionRow
	// Allocated is false if no allocation is robust.
	Allocated bool
	Unread    []unreadGroup
	Schema    []place
	Data      graphData

	Policy string
	Style  template.CSS
	Script template.JS
}

// A transactionRow is a line of the allocation table.
type transactionRow struct {
	graph.Node
	Index            int
	Position         string
	Level, Weakest   string
	Change           string // "raise", "lower", "change" or empty
	Statements       check.Tally
	Assumed, IsAlone bool
}

// A place is a position and what is said of it.
type place struct{ Position, Text string }

type unreadGroup struct {
	Cause  script.Cause
	WayOut string
	Items  []unreadItem
}

type unreadItem struct {
	place
	Widened      bool
	Transactions string
	// Nodes lists the transactions that the item is shown with, for the script.
	Nodes string
}

type builder struct {
	*report.Report
	files  *excerpt.Files
	byID   map[string]int // nodes, by their scripts
	byName map[string][]int
}

func newBuilder(r *report.Report, files *excerpt.Files) *builder {
	b := &builder{Report: r, files: files, byID: map[string]int{}, byName: map[string][]int{}}
	for i, n := range r.Graph.Nodes {
		b.byID[n.Script.ID] = i
		b.byName[n.Script.Name] = append(b.byName[n.Script.Name], i)
	}
	return b
}

func (b *builder) page(title string) *page {
	r := b.Result
	p := &page{
		Title: title, Version: version.String(), Engine: r.Options.Engine.String(), Audit: r.Options.All, Notes: b.Notes(),
		Coverage: r.Coverage, Ignored: r.Ignored, Allocated: r.Allocation().Robust,
		Transactions: b.transactions(), Unread: b.unread(), Data: b.graphData(),
	}
	verdicts := map[check.Verdict]int{}
	for _, t := range p.Transactions {
		verdicts[t.Verdict]++
	}
	p.Robust, p.NotRobust, p.Unknown = verdicts[check.Robust], verdicts[check.NotRobust], verdicts[check.Unknown]
	for i, f := range r.Findings {
		p.Findings = append(p.Findings, b.card(i, f))
	}
	for _, db := range r.Databases {
		for _, problem := range db.Catalog.Problems() {
			p.Schema = append(p.Schema, place{b.Position(problem.Position), problem.Message})
		}
	}
	return p
}

// transactions puts first those that need attention.
func (b *builder) transactions() []transactionRow {
	var rows []transactionRow
	for i, n := range b.Graph.Nodes {
		if !n.Listed {
			continue
		}
		rows = append(rows, transactionRow{
			Node: n, Index: i, Position: b.Position(n.Script.Position),
			Level: finding.LevelWords(n.Program.Level), Weakest: strings.ReplaceAll(b.Result.Weakest(n.Transaction), "-", " "),
			Change: b.change(n.Transaction), Statements: n.Statements(),
			Assumed: n.LevelFrom == check.FromGuess, IsAlone: !n.Script.Explicit,
		})
	}
	order := []check.Verdict{check.NotRobust, check.Unknown, check.Robust}
	slices.SortStableFunc(rows, func(x, y transactionRow) int {
		return cmp.Or(cmp.Compare(slices.Index(order, x.Verdict), slices.Index(order, y.Verdict)), cmp.Compare(x.weight(), y.weight()))
	})
	return rows
}

func (t transactionRow) weight() int {
	switch {
	case !t.IsAlone:
		return 0
	case t.Change != "":
		return 1
	}
	return 2
}

func (b *builder) change(t *check.Transaction) string {
	engine, today := b.Result.Options.Engine, t.Program.Level
	weakest, ok := b.Result.Allocation().Levels[t.Program]
	switch {
	case !ok || b.Result.Weakest(t) != weakest.String() || engine.Meaning(weakest) == engine.Meaning(today):
		return ""
	case engine.Weaker(today, weakest):
		return "raise"
	case engine.Weaker(weakest, today):
		return "lower"
	}
	return "change"
}

func (b *builder) unread() []unreadGroup {
	var groups []unreadGroup
	for _, u := range b.Result.Coverage.Unread {
		if len(groups) == 0 || groups[len(groups)-1].Cause != u.Cause {
			groups = append(groups, unreadGroup{Cause: u.Cause, WayOut: check.WayOut(u.Cause)})
		}
		var nodes []int
		for _, name := range u.Transactions {
			nodes = append(nodes, b.byName[name]...)
		}
		names := u.Transactions
		if most := 6; len(names) > most {
			names = append(slices.Clone(names[:most-1]), strconv.Itoa(len(names)-most+1)+" more")
		}
		group := &groups[len(groups)-1]
		group.Items = append(group.Items, unreadItem{place{b.Position(u.Position), u.Detail}, u.Widened, finding.List(names), nodeList(nodes)})
	}
	return groups
}

func nodeList(nodes []int) string {
	words := make([]string, len(nodes))
	for i, n := range nodes {
		words[i] = strconv.Itoa(n)
	}
	return strings.Join(words, " ")
}
