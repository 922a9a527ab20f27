// Package sqlscript reads the transactions of a plain .sql file, as psql or
// pgbench would run it:
//
//	-- name: Deposit
//	-- isolation:check
//	BEGIN ISOLATION LEVEL READ COMMITTED;
//	SELECT balance FROM accounts WHERE id = :id \gset
//	UPDATE accounts SET balance = :balance + :amount WHERE id = :id;
//	COMMIT;
//
// A :name is one value until \gset or \set gives it another. \gset also says
// that its statement finds a row. Every arm of \if is a path. A statement outside
// BEGIN and COMMIT is a transaction by itself.
package sqlscript

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
	"github.com/isolint/isolint/internal/textfile"
)

// Read returns the transactions of a file, in any encoding that textfile reads.
func Read(path string) (*script.Application, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse returns the transactions of text, which is the content of file. Those of
// bank.sql are named bank.Deposit, or with no name bank.transaction1. The error
// names the place. SQL that does not parse is no error: it stays in its script.
func Parse(file, text string) (*script.Application, error) {
	p := &parser{file: file, text: text, lines: []int{0}, taken: map[string]int{}}
	p.state = state{outside: true, variables: map[string]script.Value{}}
	for i := range len(text) {
		if text[i] == '\n' {
			p.lines = append(p.lines, i+1)
		}
	}
	pieces, end := pgparse.Split(text), 0
	for i, piece := range pieces {
		if err := p.comments(end, piece.Offset); err != nil {
			return nil, err
		}
		end = piece.Offset + len(piece.Text)
		var err error
		if piece.Meta {
			err = p.meta(piece)
		} else {
			err = p.sql(piece, pieces[i+1:])
		}
		if err != nil {
			return nil, err
		}
	}
	return p.finish()
}

type parser struct {
	file, text string
	lines      []int // the offset of each
	state
	conditionals []*conditional
	scripts      []*script.Script
	last         program.Variable
	sites        int
	taken        map[string]int // how many scripts have asked for each name

	// name and directives wait for the next transaction.
	name       string
	directives []directive.Directive
}

func (p *parser) span(offset, length int) source.Span {
	line, _ := slices.BinarySearch(p.lines, offset+1)
	at := source.Position{File: p.file, Line: line, Column: offset - p.lines[line-1] + 1, Offset: offset}
	return source.Span{Position: at, End: offset + length}
}

func (p *parser) errorAt(offset int, format string, args ...any) error {
	return fmt.Errorf("%s: %s", p.span(offset, 0).Position, fmt.Sprintf(format, args...))
}

// comments reads the names and directives in the text between two statements.
func (p *parser) comments(start, end int) error {
	for line := range strings.Lines(p.text[start:end]) {
		before, comment, _ := strings.Cut(line, "--")
		at := p.span(start+len(before), len(strings.TrimSpace(line[len(before):])))
		start += len(line)
		comment = strings.TrimSpace(comment)
		if name, ok := strings.CutPrefix(comment, "name:"); ok && len(p.open) == 0 {
			p.name, _, _ = strings.Cut(strings.TrimSpace(name), " ")
		}
		if !strings.HasPrefix("//"+comment, directive.Prefix) {
			continue
		}
		d, ok := directive.Parse("//" + comment)
		switch {
		case !ok:
		case d.Kind == directive.Malformed:
			return p.errorAt(at.Offset, "%s", strings.ReplaceAll(d.Problem, directive.Prefix, "-- isolation:"))
		case d.Kind == directive.SQL || len(p.open) > 0:
			return p.errorAt(at.Offset, "in a SQL file a directive stands above BEGIN, and cannot be isolation:sql")
		default:
			d.Comment, d.Package, d.OnFunction = at, filepath.Base(p.file), true
			p.directives = append(p.directives, d)
		}
	}
	return nil
}

// newScript starts a script at a statement, under the comments above it.
func (p *parser) newScript(at source.Span, explicit bool) *script.Script {
	base, name := filepath.Base(p.file), p.name
	if name == "" {
		name = fmt.Sprintf("transaction%d", len(p.scripts)+1)
	}
	s := &script.Script{
		ID: base + ":" + name, Name: strings.TrimSuffix(base, filepath.Ext(base)) + "." + name, Package: base,
		Position: at.Position, Function: at, Explicit: explicit, Directives: p.directives, Nodes: []script.Node{{}},
	}
	if p.taken[name]++; p.taken[name] > 1 {
		s.ID += fmt.Sprintf("#%d", p.taken[name])
	}
	p.name, p.directives = "", nil
	p.scripts = append(p.scripts, s)
	return s
}

func (p *parser) finish() (*script.Application, error) {
	if n := len(p.conditionals); n > 0 {
		return nil, p.errorAt(p.conditionals[n-1].offset, `this \if has no \endif`)
	}
	if len(p.open) > 0 {
		return nil, p.errorAt(p.open[0].script.Position.Offset, "this transaction has no COMMIT or ROLLBACK")
	}
	app := &script.Application{}
	for _, s := range p.scripts {
		if !keepCommitting(s) {
			continue
		}
		for i := range s.Directives {
			s.Directives[i].Target = s.Function
		}
		app.Scripts = append(app.Scripts, s)
		app.Directives = append(app.Directives, s.Directives...)
	}
	return app, nil
}

// keepCommitting drops the nodes that lead to no commit, and reports whether any
// are left. It relies on every edge leading to a later node.
func keepCommitting(s *script.Script) bool {
	live := make([]bool, len(s.Nodes))
	for i, node := range slices.Backward(s.Nodes) {
		s.Nodes[i].Next = slices.DeleteFunc(node.Next, func(n int) bool { return !live[n] })
		live[i] = node.Commits || len(s.Nodes[i].Next) > 0
	}
	var kept []script.Node
	moved := make([]int, len(s.Nodes))
	for i, node := range s.Nodes {
		if moved[i] = len(kept); live[i] {
			kept = append(kept, node)
		}
	}
	for _, node := range kept {
		for j, n := range node.Next {
			node.Next[j] = moved[n]
		}
	}
	s.Nodes = kept
	return live[0]
}
