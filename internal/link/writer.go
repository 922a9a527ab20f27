package link

import (
	"cmp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// A writer spells executions as the statements of one script.
type writer struct {
	*run
	numbers   map[*variable]program.Variable
	variables []*variable
	// only, if set, is the one execution whose results count as sources.
	only      *execution
	sourcesOf map[*taint][]script.Source
}

func (r *run) newWriter(only *execution) *writer {
	return &writer{run: r, only: only, numbers: map[*variable]program.Variable{}, sourcesOf: map[*taint][]script.Source{}}
}

func (w *writer) number(v *variable) program.Variable {
	if w.numbers[v] == 0 {
		w.variables = append(w.variables, v)
		w.numbers[v] = program.Variable(len(w.variables))
	}
	return w.numbers[v]
}

func (w *writer) renewed(during interval) (renewed []program.Variable) {
	if during == (interval{}) {
		return nil
	}
	for _, v := range w.variables {
		if !during.meet(exactly(int64(v.seen))).empty() {
			renewed = append(renewed, w.numbers[v])
		}
	}
	return renewed
}

// alternatives returns a statement or a gap for each text that n may send.
func (w *writer) alternatives(n *node) (ways []script.Node) {
	e := n.runs
	base := script.Statement{
		Site: e.site, Call: e.call.span(), Package: e.call.frame.fn.pkg.Path, API: e.api, Builder: e.builder, Implicit: e.builder != "" && e.item > 0,
		Args: w.values(e, e.args), Rows: rowsAt(n), Failed: n.failed,
		Results: w.results(e), Scanned: !e.whole, DecidedBy: w.sources(e, e.control),
	}
	unknown := false
	for _, t := range e.texts {
		if strings.Trim(t.sql, " \t\r\n;"+string(script.TextHole)) == "" {
			unknown = true
			continue
		}
		statement := base
		statement.SQL, statement.Holes, statement.Speculative = t.sql, w.values(e, t.holes), t.speculative
		statement.Literal = w.literalOf(t.last, e)
		ways = append(ways, script.Node{Statement: &statement})
	}
	gap := e.gap
	if gap == nil && (unknown || len(ways) == 0) {
		gap = &script.Gap{Cause: script.UnknownText, Detail: "the SQL is only known at run time"}
	}
	if gap != nil {
		placed := *gap
		placed.Position = base.Call.Position
		ways = append(ways, script.Node{Gap: &placed})
	}
	return ways
}

func (w *writer) values(e *execution, sent []sentValue) (values []script.Value) {
	for _, s := range sent {
		v := script.Value{Name: s.name, Term: s.term, NotNull: s.notNull, From: w.sources(e, s.from)}
		if s.variable != nil {
			v.Term.Kind, v.Term.Variable = program.Var, w.number(s.variable)
		}
		values = append(values, v)
	}
	return values
}

// sources returns the results in t that belong to e's transaction.
func (w *writer) sources(e *execution, t *taint) (sources []script.Source) {
	if known, ok := w.sourcesOf[t]; ok || t == nil {
		return known
	}
	for _, leaf := range w.world.leaves(t) {
		if w.only == nil && e.tx != nil && leaf.of.tx == e.tx && leaf.of.site != "" || w.only != nil && leaf.of == w.only {
			sources = append(sources, script.Source{Site: leaf.of.site, Column: leaf.column})
		}
	}
	sources = slices.Clip(distinct(sources))
	slices.SortFunc(sources, func(a, b script.Source) int {
		return cmp.Or(cmp.Compare(a.Site, b.Site), cmp.Compare(a.Column.Index, b.Column.Index), cmp.Compare(a.Column.Name, b.Column.Name))
	})
	w.sourcesOf[t] = sources
	return sources
}

func (w *writer) results(e *execution) (results []script.Result) {
	for _, s := range e.scans {
		i := slices.IndexFunc(results, func(old script.Result) bool { return old.Column == s.result.column })
		if i >= 0 {
			// Paths scan it each in their own way.
			results[i] = script.Result{Column: s.result.column, NotNull: results[i].NotNull && s.notNull, Used: results[i].Used || s.result.used}
			continue
		}
		result := script.Result{Column: s.result.column, NotNull: s.notNull, Used: s.result.used}
		if e.single && s.variable != nil {
			result.Variable = w.number(s.variable)
		}
		results = append(results, result)
	}
	return results
}
