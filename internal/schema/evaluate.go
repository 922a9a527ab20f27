package schema

import (
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// longestText bounds a computed text, which a loop could double without end.
const longestText = 1 << 20

// textOf returns the text of an expression, with a gap for each unknown part.
func textOf(expr *pg.Node, values map[string]string) string {
	text := Gap
	switch e := pgparse.Unwrap(expr).(type) {
	case *pg.A_Const:
		if e.GetSval() != nil {
			text = e.GetSval().Sval
		} else if e.GetIval() != nil {
			text = strconv.Itoa(int(e.GetIval().Ival))
		}
	case *pg.TypeCast:
		text = textOf(e.Arg, values)
	case *pg.ColumnRef:
		if value, ok := values[strings.Join(pgparse.Names(e.Fields), ".")]; ok {
			text = value
		}
	case *pg.A_Expr:
		if listName(e.Name).Name == "||" {
			text = textOf(e.Lexpr, values) + textOf(e.Rexpr, values)
		}
	case *pg.FuncCall:
		text = textOfCall(e, values)
	}
	if len(text) > longestText {
		return Gap
	}
	return text
}

func textOfCall(call *pg.FuncCall, values map[string]string) string {
	var args []string
	for _, arg := range call.Args {
		args = append(args, textOf(arg, values))
	}
	if len(args) == 0 {
		return Gap
	}
	switch listName(call.Funcname).Name {
	case "format":
		return format(args[0], args[1:])
	case "concat":
		return strings.Join(args, "")
	case "quote_ident":
		return format("%I", args)
	case "quote_literal":
		return format("%L", args)
	}
	return Gap
}

// format does what PostgreSQL's function of that name does.
func format(pattern string, args []string) string {
	var text strings.Builder
	for next := 0; text.Len() <= longestText; next++ {
		before, rest, found := strings.Cut(pattern, "%")
		text.WriteString(before)
		end := strings.IndexAny(rest, "%sIL")
		if !found || end < 0 {
			break
		}
		if n, err := strconv.Atoi(strings.TrimSuffix(rest[:end], "$")); err == nil && strings.HasSuffix(rest[:end], "$") {
			next = n - 1
		}
		switch pattern = rest[end+1:]; {
		case rest[end] == '%':
			text.WriteByte('%')
			next--
		case next < 0 || next >= len(args) || strings.Contains(args[next], Gap):
			text.WriteString(Gap)
		case rest[end] == 'I' && strings.Trim(args[next], "abcdefghijklmnopqrstuvwxyz0123456789_") != "":
			text.WriteString(pgparse.QuoteName(args[next]))
		case rest[end] == 'L':
			text.WriteString("'" + strings.ReplaceAll(args[next], "'", "''") + "'")
		default:
			text.WriteString(args[next])
		}
	}
	return text.String()
}

// A truth is ordered so that AND is min and OR is max.
type truth int8

const (
	no truth = iota - 1
	maybe
	yes
)

// holds evaluates the conditions with which migrations ask whether their work is
// done: EXISTS over the system catalogs, and to_regclass(...) IS NULL.
func (r *run) holds(condition *pg.Node) truth {
	switch e := pgparse.Unwrap(condition).(type) {
	case *pg.BoolExpr:
		truths := make([]truth, len(e.Args))
		for i, arg := range e.Args {
			truths[i] = r.holds(arg)
		}
		switch e.Boolop {
		case pg.BoolExprType_AND_EXPR:
			return slices.Min(truths)
		case pg.BoolExprType_OR_EXPR:
			return slices.Max(truths)
		default:
			return -truths[0]
		}
	case *pg.SubLink:
		if e.SubLinkType == pg.SubLinkType_EXISTS_SUBLINK {
			return r.exists(e.Subselect.GetSelectStmt())
		}
	case *pg.NullTest:
		if call := e.Arg.GetFuncCall(); listName(call.GetFuncname()).Name == "to_regclass" && len(call.Args) == 1 {
			found := r.described(description{relation: spelledName(textOf(call.Args[0], r.values))})
			if e.Nulltesttype == pg.NullTestType_IS_NULL {
				return -found
			}
			return found
		}
	}
	return maybe
}

func spelledName(text string) Name { return wordsOf(text).nameAt(0) }

// A description is what a query of the system catalogs asks for.
type description struct {
	relation                                     Name
	column, constraint, index, trigger, typeName string
	// more is set if the query has conditions besides.
	more bool
}

func (r *run) exists(s *pg.SelectStmt) truth {
	system := len(s.GetFromClause()) > 0 && s.GroupClause == nil
	for _, item := range s.GetFromClause() {
		pgparse.Walk(item, func(tree pgparse.Tree) bool {
			if name, ok := tree.(*pg.RangeVar); ok {
				system = system && (name.Schemaname == "information_schema" || strings.HasPrefix(name.Relname, "pg_"))
			}
			return true
		})
	}
	if !system {
		return maybe
	}
	// With a join, what the conditions name is not all that is asked for.
	d := description{more: len(s.FromClause) > 1 || s.FromClause[0].GetRangeVar() == nil}
	r.describe(&d, s.WhereClause)
	if d.relation.Name != "" && d.column+d.constraint+d.index+d.trigger == "" &&
		!slices.Contains([]string{"tables", "pg_tables", "pg_class"}, s.FromClause[0].GetRangeVar().GetRelname()) {
		d.more = true
	}
	found := r.described(d)
	if d.more {
		return min(found, maybe)
	}
	return found
}

func (r *run) describe(d *description, condition *pg.Node) {
	if and := condition.GetBoolExpr(); and.GetBoolop() == pg.BoolExprType_AND_EXPR {
		for _, arg := range and.Args {
			r.describe(d, arg)
		}
		return
	}
	e := condition.GetAExpr()
	value := textOf(e.GetRexpr(), r.values)
	column := listName(e.GetLexpr().GetColumnRef().GetFields()).Name
	if e.GetKind() != pg.A_Expr_Kind_AEXPR_OP || listName(e.Name).Name != "=" || strings.Contains(value, Gap) {
		column = ""
	}
	switch column {
	case "table_schema", "schemaname", "nspname", "constraint_schema":
		d.relation.Schema = value
	case "table_name", "tablename", "relname", "event_object_table":
		d.relation.Name = value
	case "conrelid", "attrelid", "tgrelid":
		d.relation = spelledName(value)
	case "column_name", "attname":
		d.column = value
	case "conname", "constraint_name":
		d.constraint = value
	case "indexname":
		d.index = value
	case "tgname", "trigger_name":
		d.trigger = value
	case "typname":
		d.typeName = value
	default:
		d.more = true
	}
}

// described reports whether the catalog has an object that fits d.
func (r *run) described(d description) truth {
	if d.typeName != "" {
		if r.types[d.typeName] != nil {
			return yes
		}
		return maybe // types other than enums and domains are not listed
	}
	if d.relation.Name+d.constraint+d.index+d.trigger == "" {
		return maybe
	}
	if _, ix := r.index(d.relation); ix != nil {
		return certainty(!ix.uncertain)
	}
	tables := r.candidates(d.relation)
	if len(tables) == 0 && d.column+d.constraint+d.index+d.trigger == "" {
		return maybe // it may be a sequence, or a table that a migration tool keeps
	}
	found := no
	for _, t := range tables {
		found = max(found, r.fits(t, d))
	}
	return found
}

func certainty(certain bool) truth {
	if certain {
		return yes
	}
	return maybe
}

func (r *run) fits(t *Table, d description) truth {
	found := certainty(!r.notes[t].uncertain)
	require := func(present, doubtful bool) {
		switch {
		case !present && !t.Open && t.Doubt == nil:
			found = no
		case !present || doubtful:
			found = min(found, maybe)
		}
	}
	if d.column != "" {
		require(t.Column(d.column) != nil, t.Open)
	}
	if d.trigger != "" {
		trigger := t.trigger(d.trigger)
		require(trigger != nil, trigger != nil && trigger.Doubtful)
	}
	for _, name := range []string{d.constraint, d.index} {
		if name != "" {
			ix, fk := r.indexOn(t, name), first(t.ForeignKeys, func(fk *ForeignKey) bool { return fk.Name == name })
			require(r.constraintName(t, name) != nil || ix != nil && name == d.index, ix != nil && ix.uncertain || fk != nil && fk.Doubtful)
		}
	}
	return found
}
