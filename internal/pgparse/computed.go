package pgparse

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
)

// Hole is the identifier that stands for text which is only known at run time.
const Hole = "isolint_hole"

// A Template is the SQL that an EXECUTE computes. Hole stands in double quotes for
// part of a name, in single quotes for part of a value, and bare for a number.
type Template struct {
	SQL string
	// Loose is set if some Hole may be any text instead.
	Loose bool
}

// maxTemplate bounds the parts of a template, which each variable could double.
const maxTemplate = 10_000

// Template returns what d, a step of body, runs. isNumber says whether a parameter
// or a field is sure to be a number.
func (d *Dynamic) Template(body *Block, isNumber func(Target) bool) Template {
	t := &templater{isNumber: isNumber, values: soleValues(body)}
	sql := t.text(d.Command.Expression())
	return Template{SQL: sql, Loose: t.loose}
}

// Expression returns the expression of a query that selects one and no more, or nil.
func (q *Query) Expression() *pg.Node {
	if q == nil {
		return nil
	}
	if s := q.Node.GetSelectStmt(); len(s.GetTargetList()) == 1 && len(s.FromClause) == 0 && s.WhereClause == nil {
		return s.TargetList[0].GetResTarget().GetVal()
	}
	return nil
}

// soleValues returns the expression of each variable of body that is assigned in one
// place. Until then it is null, which EXECUTE refuses.
func soleValues(body *Block) map[string]*pg.Node {
	values, assigned := map[string]*pg.Node{}, map[string]int{}
	assign := func(targets []Target, value *pg.Node) {
		for _, target := range targets {
			for _, name := range target { // a label may stand before it
				assigned[name]++
				values[name] = value
			}
		}
	}
	hidden := false // whether a variable may change under another name
	WalkSteps(body, func(step Step) bool {
		switch s := step.(type) {
		case *Exec:
			assign(s.Into, s.Query.Expression())
			hidden = hidden || s.Query != nil && s.Query.Node.GetCallStmt() != nil
		case *Dynamic:
			assign(s.Into, nil)
		case *Loop:
			if over, ok := s.Over.(*Exec); ok {
				assign(over.Into, nil)
			}
		case *Block:
			for _, v := range s.Variables {
				if hidden = hidden || v.Alias != ""; s != body {
					assign([]Target{{v.Name}}, nil)
				}
			}
		}
		return true
	})
	sole := map[string]*pg.Node{}
	for _, v := range body.Variables {
		if assigned[v.Name] == 1 && !hidden {
			sole[v.Name] = values[v.Name]
		}
	}
	return sole
}

type templater struct {
	isNumber func(Target) bool
	values   map[string]*pg.Node
	loose    bool
	parts    int
}

func (t *templater) text(expr *pg.Node) string {
	if t.parts++; t.parts > maxTemplate {
		expr = nil
	}
	switch e := Unwrap(expr).(type) {
	case *pg.A_Const:
		if e.GetSval() != nil {
			return e.GetSval().Sval
		} else if e.GetIval() != nil {
			return strconv.Itoa(int(e.GetIval().Ival))
		}
	case *pg.TypeCast:
		switch name := Names(e.TypeName.GetNames()); name[len(name)-1] {
		case "text":
			return t.text(e.Arg)
		case "int2", "int4", "int8":
			return Hole
		}
	case *pg.ColumnRef:
		names := Names(e.Fields)
		if value := t.values[names[0]]; value != nil && len(names) == 1 {
			delete(t.values, names[0]) // it may be computed from itself
			defer func() { t.values[names[0]] = value }()
			return t.text(value)
		}
		if t.isNumber(names) {
			return Hole
		}
	case *pg.A_Expr:
		if name := Names(e.Name); name[len(name)-1] == "||" {
			return t.text(e.Lexpr) + t.text(e.Rexpr)
		}
	case *pg.FuncCall:
		if name := Names(e.Funcname); len(e.Args) > 0 && !e.FuncVariadic {
			return t.call(name[len(name)-1], e.Args)
		}
	}
	t.loose = true
	return Hole
}

func (t *templater) call(function string, args []*pg.Node) string {
	switch function {
	case "format":
		if pattern := t.text(args[0]); !strings.Contains(pattern, Hole) {
			return t.format(pattern, args[1:])
		}
	case "quote_ident":
		return t.quoted(args[0], `"`)
	case "quote_literal", "quote_nullable":
		return t.quoted(args[0], `'`)
	}
	return t.text(nil)
}

// quoted returns a text in quotes, within which it cannot be loose.
func (t *templater) quoted(expr *pg.Node, quote string) string {
	loose := t.loose
	text := t.text(expr)
	t.loose = loose
	return quote + strings.ReplaceAll(text, quote, quote+quote) + quote
}

func (t *templater) format(pattern string, args []*pg.Node) string {
	var out strings.Builder
	for next := 0; ; {
		before, rest, found := strings.Cut(pattern, "%")
		out.WriteString(before)
		end := strings.IndexAny(rest, "%sIL")
		if !found || end < 0 {
			return out.String()
		}
		if pattern = rest[end+1:]; rest[end] == '%' {
			out.WriteByte('%')
			continue
		}
		if position, numbered := strings.CutSuffix(rest[:end], "$"); numbered {
			next, _ = strconv.Atoi(position)
			next--
		} else if end > 0 {
			next = len(args) // a width may take an argument of its own
		}
		switch {
		case next < 0 || next >= len(args):
			out.WriteString(t.text(nil))
		case rest[end] == 'I':
			out.WriteString(t.quoted(args[next], `"`))
		case rest[end] == 'L':
			out.WriteString(t.quoted(args[next], `'`))
		default:
			out.WriteString(t.text(args[next]))
		}
		next++
	}
}
