package repair

import (
	"errors"
	"fmt"
	"go/token"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// A splice replaces the bytes of a SQL text from one offset up to another.
type splice struct {
	from, to int
	text     string
}

func (s splice) of(sql string) string { return sql[:s.from] + s.text + sql[s.to:] }

// A rewrite changes the SQL of one call so that it locks or writes what it reads.
type rewrite struct {
	// use is one of the call's statements.
	use
	// splice returns the change to one of the call's texts.
	splice func(sql string) (splice, bool)
	// strength follows FOR if the rewrite is a locking clause, and is otherwise empty.
	strength string
}

// A placement is the way to write a rewrite, and the statements that change with it.
type placement struct {
	draft
	scope []use
}

// own returns the statements that rw's call runs in rw's transaction.
func (a *advisor) own(rw rewrite) []use {
	return slices.DeleteFunc(usesOf(rw.Transaction), func(u use) bool { return u.statement().Call != rw.statement().Call })
}

// rewritten returns rw as a fix, if it works.
func (a *advisor) rewritten(g goal, rw rewrite, title string) (finding.Fix, bool) {
	alone, ok := a.apply(a.own(rw), rw)
	if !ok || a.try(alone).remaining(g) != nil {
		return finding.Fix{}, false
	}
	p := a.place(rw)
	if c, ok := a.apply(p.scope, rw); ok && a.works(g, c) {
		return p.fix(title), true
	}
	others := without(a.transactionsOf(p.scope), rw.Transaction)
	if len(others) == 0 || !a.works(g, alone) {
		return finding.Fix{}, false
	}
	var d draft
	d.add(rw.Transaction, nil, fmt.Errorf("it needs a copy of its own of SQL that must stay as it is for %s", d.nameFew(others)))
	return d.fix(title), true
}

// apply returns the change that rewrites the statements in scope. It fails if one
// of them cannot take it.
func (a *advisor) apply(scope []use, rw rewrite) (change, bool) {
	scripts := map[*check.Transaction]*script.Script{}
	if !edit(scripts, scope, rw) {
		return change{}, false
	}
	return a.rederive(scripts, rw.strength == "")
}

// edit rewrites the statements in scope, in copies of their scripts that it keeps in scripts.
func edit(scripts map[*check.Transaction]*script.Script, scope []use, rw rewrite) bool {
	for _, u := range scope {
		statement := *u.statement()
		s, ok := rw.splice(statement.SQL)
		if !ok || isReadOnly(u.Transaction) {
			return false
		}
		if scripts[u.Transaction] == nil {
			edited := *u.Script
			edited.Nodes = slices.Clone(edited.Nodes)
			scripts[u.Transaction] = &edited
		}
		statement.SQL = s.of(statement.SQL)
		scripts[u.Transaction].Nodes[u.node].Statement = &statement
	}
	return true
}

// rederive returns the change to the programs of scripts. It fails if more of one
// is then unread.
func (a *advisor) rederive(scripts map[*check.Transaction]*script.Script, addsWrites bool) (change, bool) {
	c := change{programs: map[*check.Transaction]*program.Program{}, addsWrites: addsWrites}
	for t, s := range scripts {
		edited := a.result.Rederive(t, s)
		if len(edited.Derived.Gaps) > len(t.Derived.Gaps) {
			return change{}, false
		}
		c.programs[t] = edited.Program
	}
	return c, true
}

// place finds the narrowest edit that makes rw, and says who else gets it.
func (a *advisor) place(rw rewrite) placement {
	statement := rw.statement()
	p := placement{scope: a.byCall[statement.Call.Position]}
	var edits []finding.Edit
	var err error
	switch literal := statement.Literal; {
	case statement.Builder != "":
		edits, err = a.editor.LockBuilt(statement, rw.strength)
	case literal != nil && literal.Generated:
		err = a.generated(&p, rw)
	case literal != nil && a.ownsLiteral(statement):
		edits, err = a.spliceLiteral(rw, p.scope)
	default:
		if edits, err = a.extend(rw, p.scope); err != nil && literal != nil && !a.isFragment(literal) {
			p.scope = a.byLiteral[literal.Span.Position]
			edits, err = a.spliceLiteral(rw, p.scope)
		}
	}
	p.add(rw.Transaction, edits, err)
	if others := without(a.transactionsOf(p.scope), rw.Transaction); len(others) > 0 {
		p.notef("The SQL is shared, and changes for %s too.", p.nameFew(others))
	} else if literal := statement.Literal; !a.result.Options.Whole && err == nil &&
		(!rw.Script.Function.Contains(statement.Call.Position) || literal != nil && literal.Span.Contains(edits[0].Span.Position) && a.isExported(literal)) {
		p.notef("The SQL changes for any callers in packages that are not in view, too.")
	}
	return p
}

// ownsLiteral reports whether the literal of a statement ends every text of its
// call, and is in no other text.
func (a *advisor) ownsLiteral(statement *script.Statement) bool {
	literal, call := statement.Literal, statement.Call
	endsAll := !slices.ContainsFunc(a.byCall[call.Position], func(u use) bool {
		return u.statement().Literal == nil || u.statement().Literal.Span != literal.Span
	})
	if !endsAll || call.Contains(literal.Span.Position) {
		return endsAll
	}
	return !a.isExported(literal) && !a.isFragment(literal) &&
		!slices.ContainsFunc(a.byLiteral[literal.Span.Position], func(u use) bool { return u.statement().Call != call })
}

func (a *advisor) isExported(literal *script.Literal) bool {
	return token.IsExported(a.editor.NameOf(literal))
}

// isFragment reports whether some statement may have literal in the middle of its text.
func (a *advisor) isFragment(literal *script.Literal) bool {
	for _, uses := range a.byCall {
		for _, u := range uses {
			statement := u.statement()
			if own := statement.Literal; own != nil && strings.Contains(own.Value, literal.Value) {
				continue // it is that literal, or has the same words in one of its own
			}
			if strings.Contains(statement.SQL, literal.Value) {
				return true
			}
		}
	}
	return false
}

// spliceLiteral edits the literal that all the statements in scope end with.
func (a *advisor) spliceLiteral(rw rewrite, scope []use) ([]finding.Edit, error) {
	literal := rw.statement().Literal
	var splices []splice
	for _, u := range slices.Concat(scope, a.byCall[rw.statement().Call.Position]) {
		statement := u.statement()
		s, ok := rw.splice(statement.SQL)
		start := len(statement.SQL) - len(literal.Value)
		if !ok || statement.Literal == nil || statement.Literal.Span != literal.Span || s.from < start {
			return nil, errors.New("its SQL is not one string literal")
		}
		splices = append(splices, splice{s.from - start, s.to - start, s.text})
	}
	if splices = slices.Compact(splices); len(splices) != 1 {
		return nil, errors.New("its SQL has several forms")
	}
	return one(a.editor.Splice(literal, splices[0].from, splices[0].to, splices[0].text))
}

// extend appends to the SQL at its call, if that is all that rw does to the statements in scope.
func (a *advisor) extend(rw rewrite, scope []use) ([]finding.Edit, error) {
	var texts []string
	for _, u := range scope {
		sql := u.statement().SQL
		s, ok := rw.splice(sql)
		if !ok || s.from < s.to || strings.TrimSpace(sql[s.to:]) != "" {
			return nil, errors.New("its SQL is put together from parts")
		}
		texts = append(texts, s.text)
	}
	if texts = slices.Compact(texts); len(texts) != 1 {
		return nil, errors.New("its SQL has several forms")
	}
	return one(a.editor.Extend(rw.statement(), texts[0]))
}

// generated says where to change SQL that a generator has copied into Go code.
func (a *advisor) generated(p *placement, rw rewrite) error {
	literal := rw.statement().Literal
	shared := slices.ContainsFunc(a.byLiteral[literal.Span.Position], func(u use) bool { return u.statement().Call != rw.statement().Call })
	name, queryFile, isSqlc := a.editor.Query(literal)
	if !isSqlc {
		p.scope = a.byLiteral[literal.Span.Position]
		return fmt.Errorf("its SQL is in %s, which is generated", filepath.Base(literal.Span.File))
	}
	if shared || !a.result.Options.Whole {
		p.notef("Other callers may share %s: copy it there under a new name, change the copy, run sqlc generate and call that.", name)
	} else {
		p.notef("Change it there, and run sqlc generate.")
	}
	return fmt.Errorf("sqlc generates its SQL from the query %s in %s", name, queryFile)
}
