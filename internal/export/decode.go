package export

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/jsonfile"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
	"github.com/isolint/isolint/internal/textfile"
)

// A File is what an export file holds.
type File struct {
	Module string
	// Scripts have their positions in the export file.
	Scripts []*script.Script
}

// Read reads the export file at path.
func Read(path string) (*File, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parse(path, text)
}

func parse(path, text string) (*File, error) {
	var stored storedFile
	if err := jsonfile.Decode(path, text, header(), &stored); err != nil {
		return nil, err
	}
	l := &loader{}
	l.require(stored.Module != "", stored.Place, "module", "missing")
	l.require(stored.Transactions != nil, stored.Place, "transactions", "missing")
	file := &File{Module: stored.Module}
	lines := map[string]int{}
	for _, t := range stored.Transactions {
		l.require(lines[t.ID] == 0, t.Place, "id", "already used on line %d", lines[t.ID])
		lines[t.ID] = t.Place.At("id").Line
		file.Scripts = append(file.Scripts, l.transaction(t))
	}
	if l.err != nil {
		return nil, l.err
	}
	return file, nil
}

// A loader turns stored transactions into scripts, and keeps the first mistake.
type loader struct {
	err    error
	script *script.Script
	calls  map[int]source.Span // where each call of script first stands
}

func (l *loader) require(ok bool, at jsonfile.Place, key, format string, args ...any) {
	if !ok && l.err == nil {
		l.err = at.Errorf(key, format, args...)
	}
}

// valueOf returns the value that the word under key spells.
func valueOf[T comparable](l *loader, words []spelling[T], at jsonfile.Place, key, word string) (value T) {
	var known []string
	for _, w := range words {
		if w.word == word {
			return w.value
		}
		known = append(known, w.word)
	}
	l.require(word == "", at, key, "want one of %s, not %q", strings.Join(known, ", "), word)
	return value
}

func spanAt(place jsonfile.Place, key string) source.Span {
	return source.Span{Position: place.At(key), End: place.Span.End}
}

func (l *loader) transaction(t storedTransaction) *script.Script {
	l.require(t.Name != "", t.Place, "name", "missing")
	l.require(t.ID != "", t.Place, "id", "missing")
	l.require(t.Package != "", t.Place, "package", "missing")
	l.require(len(t.Steps) > 0, t.Place, "steps", "want at least one step")
	l.script = &script.Script{
		ID: t.ID, Name: t.Name, Package: t.Package, Position: t.Place.At("name"), Function: t.Place.Span, Explicit: !t.Single,
		Begin: script.Begin{
			Source: script.Options, Level: valueOf(l, levelWords(), t.Place, "level", t.Level),
			ReadOnly: t.ReadOnly, Deferrable: t.Deferrable, Call: spanAt(t.Place, "name"),
		},
	}
	if t.Level == "" {
		l.script.Begin.Source = script.Configured
	}
	l.directives(t)
	// The steps of one call share its place, or each would get its own finding.
	l.calls = map[int]source.Span{}
	for _, step := range slices.Backward(t.Steps) {
		if step.Call > 0 {
			l.calls[step.Call] = spanAt(step.Place, "sql")
		}
	}
	for i := range t.Steps {
		l.script.Nodes = append(l.script.Nodes, l.node(t.Steps, i))
	}
	if l.err == nil {
		l.checkPaths(t.Steps)
	}
	return l.script
}

func (l *loader) directives(t storedTransaction) {
	switch {
	case t.Annotated && t.Level != "":
		l.direct(t.Place, "annotated", directive.Directive{Kind: directive.Level, Level: l.script.Begin.Level, ReadOnly: t.ReadOnly})
	case t.Annotated:
		l.direct(t.Place, "annotated", directive.Directive{Kind: directive.Check})
	}
	for _, group := range t.Exclusive {
		l.direct(t.Place, "exclusive", directive.Directive{Kind: directive.Exclusive, Group: group})
	}
	for _, n := range t.NoConflict {
		l.require(n.Other != "", n.Place, "other", "missing")
		l.direct(t.Place, "noConflict", directive.Directive{Kind: directive.NoConflict, Other: n.Other, Table: n.Table})
	}
	l.ignore(t.Place, t.Ignore)
}

// direct puts d on the object at target, as if it were written at its key.
func (l *loader) direct(target jsonfile.Place, key string, d directive.Directive) {
	d.Comment, d.Target, d.Package = spanAt(target, key), target.Span, l.script.Package
	l.script.Directives = append(l.script.Directives, d)
}

func (l *loader) ignore(target jsonfile.Place, categories []string) {
	for _, category := range categories {
		_, ok := finding.ParseCategory(category)
		l.require(ok, target, "ignore", "unknown category %q", category)
		l.direct(target, "ignore", directive.Directive{Kind: directive.Ignore, Category: category})
	}
}

func (l *loader) node(steps []storedStep, i int) script.Node {
	step := steps[i]
	node := script.Node{Next: following(i, len(steps)), Commits: step.Commits}
	if step.Next != nil {
		node.Next = append([]int(nil), *step.Next...)
	}
	for _, next := range node.Next {
		l.require(0 < next && next < len(steps), step.Place, "next", "want steps from 1 to %d, not %d", len(steps)-1, next)
	}
	for _, v := range step.Renews {
		l.require(v > 0, step.Place, "renews", "variables count from 1")
		node.Renews = append(node.Renews, program.Variable(v))
	}
	if step.SQL != "" || step.Call != 0 {
		node.Statement = l.statement(step)
		l.require(i > 0, step.Place, "sql", "the first step is the start, and runs nothing")
	}
	if step.Unread != nil {
		node.Gap = &script.Gap{Cause: script.Cause(step.Unread.Cause), Detail: step.Unread.Detail, Position: step.Place.At("unread")}
		l.require(i > 0, step.Place, "unread", "the first step is the start, and runs nothing")
	}
	l.ignore(step.Place, step.Ignore)
	return node
}

func (l *loader) statement(step storedStep) *script.Statement {
	l.require(step.Call > 0, step.Place, "call", "want a number from 1")
	marks := 0
	for _, mark := range holeMarks {
		marks += strings.Count(step.SQL, string(mark))
	}
	l.require(len(step.Holes) <= marks, step.Place, "holes", "the SQL has only %d", marks)
	s := &script.Statement{
		Site: l.site(step.Call), Call: l.calls[step.Call], Package: cmp.Or(step.Package, l.script.Package),
		SQL: step.SQL, Holes: l.values(step.Holes), Args: l.values(step.Args), Speculative: step.Speculative,
		Rows: valueOf(l, rowsWords(), step.Place, "rows", step.Rows), Failed: step.Failed,
		Scanned: step.Scanned, DecidedBy: l.sources(step.DecidedBy),
	}
	for len(s.Holes) < marks {
		s.Holes = append(s.Holes, script.Value{})
	}
	for _, r := range step.Results {
		l.require(r.Var >= 0, r.Place, "var", "variables count from 1")
		s.Results = append(s.Results, script.Result{
			Column: l.column(r.Place, r.storedColumn), Variable: program.Variable(r.Var), NotNull: r.NotNull, Used: !r.Unused,
		})
	}
	return s
}

func (l *loader) site(call int) script.Site {
	return script.Site(fmt.Sprintf("%s call %d", l.script.ID, call))
}

func (l *loader) values(stored []storedValue) []script.Value {
	var list []script.Value
	for _, v := range stored {
		list = append(list, script.Value{Name: v.Name, Term: l.term(v), NotNull: v.NotNull, From: l.sources(v.From)})
	}
	return list
}

func (l *loader) term(v storedValue) (term program.Term) {
	set := func(key string, to program.Term) {
		l.require(term.Kind == program.Unknown, v.Place, key, "a value has only one of const, null, var and generated")
		l.require(to.Variable >= 0, v.Place, key, "variables count from 1")
		term = to
	}
	if v.Const != nil {
		set("const", program.Term{Kind: program.Constant, Text: *v.Const, Inexact: v.Inexact})
	}
	if v.Null {
		set("null", program.Term{Kind: program.Null})
	}
	if v.Var != 0 {
		set("var", program.Term{Kind: program.Var, Variable: program.Variable(v.Var), Offset: v.Plus})
	}
	if v.Generated != 0 {
		set("generated", program.Term{Kind: program.Generated, Variable: program.Variable(v.Generated)})
	}
	return term
}

func (l *loader) sources(stored []storedSource) []script.Source {
	var list []script.Source
	for _, s := range stored {
		l.require(l.calls[s.Call].IsValid(), s.Place, "call", "no step has call %d", s.Call)
		list = append(list, script.Source{Site: l.site(s.Call), Column: l.column(s.Place, s.storedColumn)})
	}
	return list
}

func (l *loader) column(at jsonfile.Place, c storedColumn) script.Column {
	l.require(c.Column >= 0, at, "column", "columns count from 1")
	switch {
	case c.Name != "":
		return script.Column{Name: c.Name}
	case c.RowCount:
		return script.Column{Index: script.RowCount}
	case c.Column == 0:
		return script.Column{Index: script.AnyColumn}
	}
	return script.Column{Index: c.Column - 1}
}

// checkPaths refuses a step that lies on no path from the start to a commit. The
// analysis would pass over it, and so over the conflicts that it has.
func (l *loader) checkPaths(steps []storedStep) {
	nodes := l.script.Nodes
	forward, backward := make([][]int, len(nodes)), make([][]int, len(nodes))
	var commits []int
	for i, node := range nodes {
		forward[i] = node.Next
		for _, next := range node.Next {
			backward[next] = append(backward[next], i)
		}
		if node.Commits {
			commits = append(commits, i)
		}
	}
	if i := slices.Index(reach(forward, []int{0}), false); i >= 0 {
		l.require(false, steps[i-1].Place, "next", "no path leads to step %d", i)
	}
	for i, reached := range slices.Backward(reach(backward, commits)) {
		l.require(reached, steps[i].Place, "commits", "no path leads from this step to one that commits")
	}
}

// reach says of each node whether edges lead to it from one of starts.
func reach(edges [][]int, starts []int) []bool {
	reached := make([]bool, len(edges))
	for ; len(starts) > 0; starts = starts[1:] {
		if i := starts[0]; !reached[i] {
			reached[i] = true
			starts = append(starts, edges[i]...)
		}
	}
	return reached
}
