package sqlaccess

import (
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// dynamic reads an EXECUTE as the SQL that its constant parts show.
func (v *activation) dynamic(s *pgparse.Dynamic) {
	v.evaluate(s.Command)
	env := &environment{tables: v.env.tables, positional: v.passed(s.Using)}
	statements, known := statementsOf(s.Template(v.function.Body, v.isNumber), len(env.positional))
	if !known {
		v.gap(script.UnknownRoutine, "EXECUTE runs SQL that is only known at run time")
	}
	for _, statement := range statements {
		v.statement(statement.Node, env, request{rows: program.Counted})
	}
	v.forget(s.Into)
}

// passed reads the arguments of USING, and returns their terms.
func (v *activation) passed(using *pgparse.Query) []operand {
	v.evaluate(using)
	if using == nil {
		return nil
	}
	var operands []operand
	for _, target := range using.Node.GetSelectStmt().GetTargetList() {
		o, _ := v.variable(v.env, pgparse.Names(target.GetResTarget().GetVal().GetColumnRef().GetFields()))
		operands = append(operands, o)
	}
	return operands
}

// isNumber reports whether a parameter, or a column of OLD or NEW, is an integer.
func (v *activation) isNumber(names pgparse.Target) bool {
	isInteger := func(t schema.Type) bool { return !t.Array && slices.Contains([]string{"int2", "int4", "int8"}, t.Name) }
	key, tracked := v.env.facts.key(names)
	row, column, _ := strings.Cut(key, ".")
	if row == "new" || row == "old" {
		return tracked && !slices.ContainsFunc(v.db.catalog.Tables(), func(t *schema.Table) bool {
			fires := slices.ContainsFunc(t.Triggers, func(trigger *schema.Trigger) bool { return trigger.Function == v.function })
			return fires && (t.Column(column) == nil || !isInteger(t.Column(column).Type))
		})
	}
	return tracked && slices.ContainsFunc(v.function.Parameters, func(p schema.Parameter) bool { return p.Name == key && isInteger(p.Type) })
}

// statementsOf parses a template whose own placeholders go up to last. It reports false
// if what is computed may change which rows the statements access.
func statementsOf(t pgparse.Template, last int) ([]pgparse.Statement, bool) {
	statements, err := pgparse.Parse(t.SQL)
	if err == nil && !slices.ContainsFunc(statements, touchesRows) {
		return statements, true
	}
	statements, err = pgparse.Parse(withPlaceholders(t.SQL, last))
	if t.Loose || err != nil || slices.ContainsFunc(statements, computesScope) {
		return nil, false
	}
	return statements, true
}

// touchesRows is false for the statements that do not, whatever their names and values.
func touchesRows(s pgparse.Statement) bool {
	switch s.Node.GetNode().(type) {
	case *pg.Node_CreateStmt, *pg.Node_IndexStmt, *pg.Node_CreateSeqStmt, *pg.Node_NotifyStmt:
		return false
	}
	return true
}

// withPlaceholders gives each computed value a placeholder after last.
func withPlaceholders(sql string, last int) string {
	var out strings.Builder
	copied := 0
	for t := range pgparse.Tokens(sql) {
		if t.Text == Hole || t.Kind == pgparse.String && isHole(t.Text) {
			last++
			out.WriteString(sql[copied:t.Offset] + " $" + strconv.Itoa(last) + " ")
			copied = t.End()
		}
	}
	return out.String() + sql[copied:]
}

// computesScope reports whether a computed name decides what other names mean.
func computesScope(s pgparse.Statement) (found bool) {
	pgparse.Walk(s.Node, func(t pgparse.Tree) bool {
		switch n := t.(type) {
		case *pg.RangeVar:
			found = found || isHole(n.Schemaname)
		case *pg.Alias:
			found = found || isHole(n.Aliasname) || slices.ContainsFunc(pgparse.Names(n.Colnames), isHole)
		case *pg.CommonTableExpr:
			found = found || isHole(n.Ctename)
		case *pg.LockingClause:
			found = found || slices.ContainsFunc(n.LockedRels, func(rel *pg.Node) bool { return isHole(rel.GetRangeVar().GetRelname()) })
		case *pg.ColumnRef:
			found = found || slices.ContainsFunc(pgparse.Names(n.Fields[:len(n.Fields)-1]), isHole)
		}
		return !found
	})
	return found
}
