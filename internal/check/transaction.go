package check

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// A Transaction is a script with all that was made of it.
type Transaction struct {
	Script   *script.Script
	Database *Database
	Derived  *derive.Result
	// Program has the steps of Derived.Program, the settled level and the
	// user's assumptions. It is the one in the workload.
	Program *program.Program
	// Annotation is the directive that asks for the check, or nil.
	Annotation *directive.Directive
	LevelFrom  LevelOrigin

	exemptions []source.Span // the comment behind each of Program.Exempt
	labels     map[source.Position]string
	openings   map[opening]bool // which of them the audit would show
	dataflow
}

func (r *Result) newTransaction(s *script.Script, db *Database) *Transaction {
	if r.derivers[db] == nil {
		r.derivers[db] = derive.New(db.Catalog)
	}
	derived := deriveSafely(r.derivers[db], s)
	settled := *derived.Program
	t := &Transaction{
		Script: s, Database: db, Derived: derived, Program: &settled, Annotation: annotationOf(s),
		openings: map[opening]bool{}, dataflow: newDataflow(),
	}
	t.settleLevel(r.Options.DefaultLevel)
	return t
}

// Annotated reports whether a directive asks for t to be checked.
func (t *Transaction) Annotated() bool { return t.Annotation != nil }

// ShortName returns the name by which messages call t: without its package.
func (t *Transaction) ShortName() string { return shortName(t.Script.Name) }

func shortName(name string) string {
	_, short, _ := strings.Cut(name, ".")
	return cmp.Or(short, name)
}

// StatementAt returns the statement that a step of t's program comes from, or nil.
func (t *Transaction) StatementAt(step int) *script.Statement {
	return t.statement(t.Program.Steps[step].Node)
}

// statement returns the statement of a node, or nil if there is none.
func (t *Transaction) statement(node int) *script.Statement {
	if node < 0 || node >= len(t.Script.Nodes) {
		return nil
	}
	return t.Script.Nodes[node].Statement
}

// SpanAt returns the call that runs a step of t's program.
func (t *Transaction) SpanAt(step int) source.Span {
	if statement := t.StatementAt(step); statement != nil {
		return statement.Call
	}
	return t.start()
}

// start returns where t begins.
func (t *Transaction) start() source.Span {
	if t.Script.Begin.Call.IsValid() {
		return t.Script.Begin.Call
	}
	for _, node := range t.Script.Nodes {
		if node.Statement != nil && !t.Script.Explicit {
			return node.Statement.Call
		}
	}
	return source.Span{Position: t.Script.Position}
}

// label tells the call at a position from t's other calls by what it is and not
// by where: its first table, and how many earlier calls have the same.
func (t *Transaction) label(call source.Position) string {
	if t.labels == nil {
		t.labels = map[source.Position]string{}
		seen := map[string]int{}
		for site, access := range t.accesses {
			if at := t.SpanAt(site.Step).Position; access.Table != nil && t.labels[at] == "" {
				seen[access.Table.Name]++
				t.labels[at] = fmt.Sprintf("%s %d", access.Table.Name, seen[access.Table.Name])
			}
		}
	}
	return t.labels[call]
}

// unread reports whether t has a gap in which anything may happen.
func (t *Transaction) unread() bool {
	return slices.ContainsFunc(t.Derived.Gaps, func(gap derive.Gap) bool { return !gap.Widened })
}

// accesses yields every access of t's program.
func (t *Transaction) accesses(yield func(robust.Site, *program.Access) bool) {
	for i := range t.Program.Steps {
		for j := range t.Program.Steps[i].Accesses {
			if !yield(robust.Site{Step: i, Access: j}, &t.Program.Steps[i].Accesses[j]) {
				return
			}
		}
	}
}

// first returns t's first access that satisfies match.
func (t *Transaction) first(match func(*program.Access) bool) (robust.Site, bool) {
	for site, access := range t.accesses {
		if match(access) {
			return site, true
		}
	}
	return robust.Site{}, false
}

func isWrite(a *program.Access) bool { return a.Kind.Writes() }

func (t *Transaction) writes() bool {
	_, ok := t.first(isWrite)
	return ok
}

// assume puts t's assume directives into its program. All transactions must
// have been admitted, since an assumption may name any.
func (r *Result) assume(t *Transaction) {
	for _, d := range t.Script.Directives {
		if d.Kind == directive.Exclusive && !slices.Contains(t.Program.Exclusive, d.Group) {
			t.Program.Exclusive = append(t.Program.Exclusive, d.Group)
		}
		if d.Kind != directive.NoConflict {
			continue
		}
		table := r.table(t.Database, d.Table)
		if table == nil && d.Table != "" {
			continue // a misspelt table must not exempt every table
		}
		for _, other := range r.Named(d.Other) {
			t.Program.Exempt = append(t.Program.Exempt, program.Exemption{Other: other.Program, Table: table})
			t.exemptions = append(t.exemptions, d.Comment)
		}
	}
}

// table returns the table of db that a directive calls name, or nil.
func (r *Result) table(db *Database, name string) *program.Table {
	if name == "" {
		return nil
	}
	if schemaName, table, ok := strings.Cut(name, "."); ok {
		return r.derivers[db].Table(identifier(schemaName), identifier(table))
	}
	return r.derivers[db].Table("", identifier(name))
}

// identifier folds a name as SQL does.
func identifier(name string) string {
	if strings.HasPrefix(name, `"`) {
		return strings.Trim(name, `"`)
	}
	return strings.ToLower(name)
}
