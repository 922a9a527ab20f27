package sqlaccess

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// An output is a column that a table or query offers.
type output struct {
	name  string
	value value
	// star is set if it stands for any number of columns with unknown names.
	star bool
}

// as returns the column of a star that may have the given name.
func (o output) as(name string) value {
	if o.value.column == nil {
		return o.value
	}
	c := *o.value.column
	c.name = name
	v := valueOf(c)
	v.orNull, v.taken, v.mixed = o.value.orNull, o.value.taken, o.value.mixed
	return v
}

func valuesOf(outputs []output) []value {
	values := make([]value, len(outputs))
	for i, o := range outputs {
		values[i] = o.value
	}
	return values
}

// anyColumns returns outputs about which nothing is known but what they depend on.
func anyColumns(v value) []output { return []output{{name: allColumns, value: v, star: true}} }

// renamed returns outputs under the names of an alias list.
func renamed(outputs []output, names []string) []output {
	outputs = slices.Clone(outputs)
	for i, name := range names {
		if i >= len(outputs) {
			break
		}
		if outputs[i].star {
			// The positions are lost from here on.
			rest := blend(valuesOf(outputs[i:])...)
			outputs = append(outputs[:i], output{name: name, value: rest}, anyColumns(rest)[0])
		}
		outputs[i].name = name
	}
	return outputs
}

// An item is something in a FROM clause that a name can qualify.
type item struct {
	name    string
	outputs []output
	// relation is set if the item is a table itself.
	relation *relation
	// lockable is the relations that a locking clause for the item locks.
	lockable []*relation
}

// A scope is the names that one level of a query can see.
type scope struct {
	parent  *scope
	items   []*item
	outputs []output // what an unqualified name or * means
	ctes    map[string]*cte
	// level is shared by the scopes of one SELECT.
	*level
}

// A level collects what the expressions of one SELECT turn out to hold.
type level struct {
	correlated, aggregated, windowed, multiplied bool
}

func newScope(parent *scope) *scope { return &scope{parent: parent, level: &level{}} }

// seeing returns sc with the names of f added.
func (sc *scope) seeing(f from) *scope {
	wider := *sc
	wider.items, wider.outputs = slices.Concat(sc.items, f.items), slices.Concat(sc.outputs, f.outputs)
	return &wider
}

// item returns the innermost item of a name, or nil.
func (sc *scope) item(name string) *item {
	for s := sc; s != nil; s = s.parent {
		if i := slices.IndexFunc(s.items, func(it *item) bool { return it.name == name }); i >= 0 {
			sc.reaches(s)
			return s.items[i]
		}
	}
	return nil
}

// reaches records that a name in sc belongs to an enclosing scope.
func (sc *scope) reaches(outer *scope) {
	for s := sc; s != outer; s = s.parent {
		s.correlated = true
	}
}

// lookup returns the columns that a name may mean, and whether one surely has it.
func lookup(outputs []output, name string) (candidates []value, sure bool) {
	for _, o := range outputs {
		if !o.star && o.name == name {
			candidates = append(candidates, o.value)
		}
	}
	if len(candidates) > 0 {
		return candidates, true
	}
	for _, o := range outputs {
		if o.star {
			candidates = append(candidates, o.as(name))
		}
	}
	return candidates, false
}

func oneOf(candidates []value) value {
	if len(candidates) == 1 {
		return candidates[0]
	}
	return blend(candidates...)
}

func isHole(name string) bool { return strings.Contains(name, Hole) }

// columnRef resolves a name. With tables that the schema lacks it may belong to
// several, and is then a use of each and an equal of none.
func (a *analysis) columnRef(ref *pg.ColumnRef, sc *scope) value {
	names := pgparse.Names(ref.Fields)
	last := len(names) - 1
	switch {
	case slices.ContainsFunc(names, isHole):
		return sc.everything()
	case names[last] == "":
		return blend(valuesOf(a.star(names, sc))...)
	case last == 0:
		return a.unqualified(names[0], sc)
	}
	if it := sc.item(names[last-1]); it != nil {
		candidates, _ := lookup(it.outputs, names[last])
		if len(candidates) == 0 {
			candidates = unlistedColumn([]*item{it}, names[last])
		}
		return oneOf(candidates)
	}
	if v, ok := a.variable(a.env, names); ok {
		return value{operand: v}
	}
	// The name may be that of a table which a hole brings in.
	return blend(a.unqualified(names[last], sc), a.unqualified(names[0], sc))
}

func (a *analysis) unqualified(name string, sc *scope) value {
	variable, isVariable := a.variable(a.env, []string{name})
	var candidates []value
	for s := sc; s != nil; s = s.parent {
		found, sure := lookup(s.outputs, name)
		if len(found) > 0 {
			sc.reaches(s)
		}
		if candidates = append(candidates, found...); sure {
			if isVariable {
				// The routine's settings decide which of the two is meant.
				return blend(candidates...)
			}
			return oneOf(candidates)
		}
	}
	if isVariable {
		return value{operand: variable}
	}
	if it := sc.item(name); it != nil {
		return blend(append(candidates, valuesOf(it.outputs)...)...)
	}
	if len(candidates) == 0 {
		for s := sc; s != nil; s = s.parent {
			candidates = append(candidates, unlistedColumn(s.items, name)...)
			sc.reaches(s)
		}
	}
	return oneOf(candidates)
}

// unlistedColumn takes the statement's word that a column exists where the
// schema has none: it is a system column, or the schema is behind the code.
func unlistedColumn(items []*item, name string) []value {
	var candidates []value
	for _, it := range items {
		if it.relation == nil {
			candidates = append(candidates, blend(valuesOf(it.outputs)...))
			continue
		}
		v := valueOf(cell{relation: it.relation, name: name})
		v.orNull, v.mixed = it.relation.nullable, it.relation.target
		if it.relation.target {
			v = blend(v)
		}
		candidates = append(candidates, v)
	}
	return candidates
}

// star expands * or t.*, given the names of the reference.
func (a *analysis) star(names []string, sc *scope) []output {
	if len(names) == 1 {
		return sc.outputs
	}
	if it := sc.item(names[len(names)-2]); it != nil {
		return it.outputs
	}
	return anyColumns(value{})
}

// everything is the value of a hole, which may mention any column in sight.
func (sc *scope) everything() value {
	var all []value
	for s := sc; s != nil; s = s.parent {
		all = append(all, valuesOf(s.outputs)...)
		sc.reaches(s)
	}
	v := blend(all...)
	v.wide = true
	return v
}
