package sqlscript

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// sql follows one statement, given the pieces after it.
func (p *parser) sql(piece pgparse.Piece, rest []pgparse.Piece) error {
	words := slices.Collect(pgparse.Tokens(piece.Text))
	has := func(word string) bool {
		return slices.ContainsFunc(words, func(t pgparse.Token) bool { return t.Is(word) })
	}
	at := p.span(piece.Offset, len(piece.Text))
	begins, commits := words[0].Is("begin", "start"), words[0].Is("commit", "end")
	if !begins && !commits && !words[0].Is("rollback", "abort") || has("to") || has("prepared") {
		p.statement(piece, rest)
		return nil
	}
	if _, err := pgparse.Parse(piece.Text); err != nil {
		return p.errorAt(piece.Offset+pgparse.OffsetOf(err), "%v", err)
	}
	if begins {
		p.begin(at, words)
	} else {
		p.end(at, commits, has("chain") && !has("no"))
	}
	return nil
}

// begin starts a transaction on the paths that are in none. On the others the
// server only warns.
func (p *parser) begin(at source.Span, words []pgparse.Token) {
	if !p.outside {
		return
	}
	s := p.newScript(at, true)
	s.Begin.Call = at
	for i, word := range words {
		switch {
		case word.Is("level"):
			s.Begin.Source = script.Options
		case word.Is("committed", "uncommitted"):
			s.Begin.Level = program.ReadCommitted
		case word.Is("repeatable"):
			s.Begin.Level = program.RepeatableRead
		case word.Is("serializable"):
			s.Begin.Level = program.Serializable
		case word.Is("only", "write"):
			s.Begin.ReadOnly = word.Is("only")
		case word.Is("deferrable"):
			s.Begin.Deferrable = !words[i-1].Is("not")
		}
	}
	p.outside, p.decidedBy = false, nil
	p.open = append(p.open, transaction{script: s, tails: []int{0}})
}

func (p *parser) end(at source.Span, commits, chains bool) {
	ended := p.open
	p.open = nil
	for _, t := range ended {
		t.script.Function.End = at.End
		for _, tail := range t.tails {
			t.script.Nodes[tail].Commits = t.script.Nodes[tail].Commits || commits
		}
	}
	if !chains || len(ended) == 0 {
		p.outside = p.outside || len(ended) > 0
		return
	}
	// The new transaction has the modes of the old, which SET TRANSACTION may have given it.
	s, old := p.newScript(at, true), ended[0].script
	s.Begin = old.Begin
	s.Begin.Call = at
	p.open = []transaction{{script: s, tails: []int{0}}}
	for _, node := range old.Nodes {
		if node.Statement != nil && setsTransaction(node.Statement.SQL) {
			p.open[0].add(script.Node{Statement: node.Statement})
		}
	}
}

func setsTransaction(sql string) bool {
	return slices.ContainsFunc(parse(sql), func(s pgparse.Statement) bool {
		return strings.HasPrefix(strings.ToLower(s.Node.GetVariableSetStmt().GetName()), "transaction")
	})
}

func parse(sql string) []pgparse.Statement {
	statements, err := pgparse.Parse(pgparse.NumberPlaceholders(sql).SQL)
	if err != nil {
		return nil // whoever derives the script reports it
	}
	return statements
}

func (t *transaction) add(node script.Node) {
	s := t.script
	for _, tail := range t.tails {
		s.Nodes[tail].Next = append(s.Nodes[tail].Next, len(s.Nodes))
	}
	t.tails = []int{len(s.Nodes)}
	s.Nodes = append(s.Nodes, node)
}

// add puts a node on every path.
func (p *parser) add(at source.Span, node script.Node) {
	for i := range p.open {
		p.open[i].add(node)
	}
	if p.outside {
		node.Commits = true
		(&transaction{script: p.newScript(at, false), tails: []int{0}}).add(node)
	}
}

func (p *parser) statement(piece pgparse.Piece, rest []pgparse.Piece) {
	p.sites++
	s := &script.Statement{
		Site:      script.Site(fmt.Sprintf("%s#%d", p.file, p.sites)),
		Call:      p.span(piece.Offset, len(piece.Text)),
		Package:   filepath.Base(p.file),
		SQL:       unquoteVariables(piece.Text),
		DecidedBy: withoutRepeats(p.decidedBy),
	}
	s.Holes = make([]script.Value, strings.Count(s.SQL, string(script.TextHole)))
	s.Args = p.arguments(s.SQL)
	if len(rest) > 0 && rest[0].Meta {
		if words := append(strings.Fields(rest[0].Text), ""); words[0] == `\gset` || words[0] == `\aset` {
			p.store(s, words[1], words[0] == `\gset`)
		}
	}
	p.add(s.Call, script.Node{Statement: s})
}

// maxPlaceholder is the most that the server's protocol can carry.
const maxPlaceholder = 65535

// arguments returns the values of a statement's placeholders. A $1 or ? belongs
// to its statement alone.
func (p *parser) arguments(sql string) []script.Value {
	var args []script.Value
	for _, name := range pgparse.NumberPlaceholders(sql).Names {
		if name == "" {
			args = append(args, script.Value{Term: p.fresh()})
		} else {
			args = append(args, p.variable(name))
		}
	}
	for t := range pgparse.Tokens(sql) {
		if t.Kind != pgparse.Parameter {
			continue
		}
		for n, _ := strconv.Atoi(t.Text[1:]); len(args) < n && n <= maxPlaceholder; {
			args = append(args, script.Value{Term: p.fresh()})
		}
	}
	return args
}

// unquoteVariables rewrites :'name' to :name, and :"name" to a hole.
func unquoteVariables(sql string) string {
	var out strings.Builder
	var previous pgparse.Token
	copied := 0
	for t := range pgparse.Tokens(sql) {
		if previous.Is(":") && previous.End() == t.Offset && len(t.Text) > 2 && (t.Text[0] == '\'' || t.Text[0] == '"') {
			out.WriteString(sql[copied:previous.Offset])
			if copied = t.End(); t.Kind == pgparse.String {
				out.WriteString(":" + t.Text[1:len(t.Text)-1])
			} else {
				out.WriteRune(script.TextHole)
			}
		}
		previous = t
	}
	return out.String() + sql[copied:]
}

// store gives the variables that are named after the columns of s their values.
// With oneRow set, anything but one row is an error.
func (p *parser) store(s *script.Statement, prefix string, oneRow bool) {
	names := resultNames(s.SQL)
	if len(names) == 0 || slices.Contains(names, "") {
		// Any name may be that of a column.
		from := []script.Source{{Site: s.Site, Column: script.Column{Index: script.AnyColumn}}}
		for _, name := range slices.Sorted(maps.Keys(p.variables)) {
			if strings.HasPrefix(name, prefix) {
				p.variables[name] = script.Value{Term: p.fresh(), From: from}
			}
		}
	}
	if s.Rows = program.Counted; oneRow {
		s.Rows = program.Some
	}
	for _, name := range names {
		if name == "" {
			continue
		}
		column, term := script.Column{Name: name}, p.fresh()
		p.variables[prefix+name] = script.Value{Term: term, From: []script.Source{{Site: s.Site, Column: column}}}
		if oneRow {
			s.Results = append(s.Results, script.Result{Column: column, Variable: term.Variable, Used: true})
		}
	}
}

// resultNames returns the names of a statement's columns, with "" for any that
// its text does not show.
func resultNames(sql string) []string {
	var names []string
	for _, s := range parse(sql) {
		for _, node := range slices.Concat(
			s.Node.GetSelectStmt().GetTargetList(), s.Node.GetInsertStmt().GetReturningList(),
			s.Node.GetUpdateStmt().GetReturningList(), s.Node.GetDeleteStmt().GetReturningList(),
		) {
			names = append(names, columnName(node.GetResTarget()))
		}
	}
	return names
}

func columnName(target *pg.ResTarget) string {
	parts := pgparse.Names(slices.Concat(target.Val.GetColumnRef().GetFields(), target.Val.GetFuncCall().GetFuncname()))
	switch {
	case len(parts) > 0:
		return cmp.Or(target.Name, parts[len(parts)-1])
	case target.Val.GetAConst() != nil, target.Val.GetAExpr() != nil:
		return cmp.Or(target.Name, "?column?")
	}
	return target.Name
}
