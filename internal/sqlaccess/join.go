package sqlaccess

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// beside returns the names and relations of two sides, with no claim about rows.
func beside(left, right from) from {
	return from{items: slices.Concat(left.items, right.items), query: query{
		outputs:   slices.Concat(left.outputs, right.outputs),
		all:       slices.Concat(left.all, right.all),
		relations: slices.Concat(left.relations, right.relations),
		lockable:  slices.Concat(left.lockable, right.lockable),
	}}
}

func crossJoin(left, right from) from {
	f := beside(left, right)
	f.needed = slices.Concat(left.needed, right.needed)
	f.single, f.always = left.single && right.single, left.always && right.always
	// A row is passed over if the other side has none.
	for _, sides := range [][2]from{{left, right}, {right, left}} {
		if sides[1].always {
			f.sole, f.complete = sides[0].sole, sides[0].complete
		} else {
			atom{}.apply(sides[0].relations)
		}
	}
	return f
}

func (a *analysis) join(j *pg.JoinExpr, sc *scope) from {
	defer a.uncertainly()()
	left := a.fromItem(j.Larg, sc)
	right := a.fromItem(j.Rarg, sc.seeing(left))
	both := beside(left, right)

	// An outer join's condition rules out no row of a side that it preserves.
	var restricted []*relation
	switch j.Jointype {
	case pg.JoinType_JOIN_INNER:
		restricted = both.relations
	case pg.JoinType_JOIN_LEFT:
		restricted = right.relations
	case pg.JoinType_JOIN_RIGHT:
		restricted = left.relations
	default:
	}
	inner := &scope{parent: sc, items: both.items, outputs: both.outputs, level: sc.level}
	a.restrict(j.Quals, inner, restricted)
	shared := a.joinColumns(j, left, right, restricted)

	f := joined(j.Jointype, &left, &right)
	f.outputs = mergeColumns(j.Jointype, shared, left.outputs, right.outputs)
	if j.Jointype == pg.JoinType_JOIN_INNER {
		f.always, f.sole, f.complete = false, nil, nil
	}
	if j.JoinUsingAlias != nil {
		f.items = append(f.items, &item{name: j.JoinUsingAlias.Aliasname, outputs: f.outputs[:len(shared)]})
	}
	if j.Alias != nil {
		return named(f.query, "", j.Alias)
	}
	return f
}

// joinColumns applies USING or NATURAL, and returns the columns that it names.
func (a *analysis) joinColumns(j *pg.JoinExpr, left, right from, restricted []*relation) []string {
	names := pgparse.Names(j.UsingClause)
	if j.IsNatural {
		both := slices.Concat(left.outputs, right.outputs)
		if slices.ContainsFunc(both, func(o output) bool { return o.star }) {
			filterBy(valuesOf(both)...)
			atom{}.apply(restricted)
		}
		for _, o := range left.outputs {
			if _, sure := lookup(right.outputs, o.name); sure {
				names = append(names, o.name)
			}
		}
	}
	for _, name := range names {
		l, r := joinColumn(left.outputs, name), joinColumn(right.outputs, name)
		filterBy(l, r)
		atom{kind: equality, left: l, right: r}.apply(restricted)
	}
	return names
}

func joinColumn(outputs []output, name string) value {
	candidates, _ := lookup(outputs, name)
	if len(candidates) == 0 {
		return blend(valuesOf(outputs)...)
	}
	return oneOf(candidates)
}

// joined puts the sides together, and makes the nullable ones so.
func joined(kind pg.JoinType, left, right *from) from {
	if kind == pg.JoinType_JOIN_INNER {
		return crossJoin(*left, *right)
	}
	var kept query
	switch kind {
	case pg.JoinType_JOIN_LEFT:
		kept = left.query
		right.makeNullable()
	case pg.JoinType_JOIN_RIGHT:
		kept = right.query
		left.makeNullable()
	default:
		left.makeNullable()
		right.makeNullable()
	}
	f := beside(*left, *right)
	f.needed, f.sole, f.complete, f.always = kept.needed, kept.sole, kept.complete, kept.always
	return f
}

func (f *from) makeNullable() {
	for _, rel := range f.relations {
		rel.nullable, rel.residual = true, true
	}
	f.outputs = mapValues(f.outputs, orNull)
	for _, it := range f.items {
		it.outputs = mapValues(it.outputs, orNull)
	}
}

func orNull(v *value) { v.orNull = true }

func mapValues(outputs []output, change func(*value)) []output {
	outputs = slices.Clone(outputs)
	for i := range outputs {
		change(&outputs[i].value)
	}
	return outputs
}

// mergeColumns lists a join's columns: the shared ones once, and then the rest.
func mergeColumns(kind pg.JoinType, shared []string, left, right []output) []output {
	outputs := make([]output, 0, len(left)+len(right))
	for _, name := range shared {
		v := joinColumn(left, name)
		switch kind {
		case pg.JoinType_JOIN_RIGHT:
			v = joinColumn(right, name)
		case pg.JoinType_JOIN_FULL:
			v = blend(v, joinColumn(right, name))
		default:
		}
		outputs = append(outputs, output{name: name, value: v})
	}
	for _, side := range [...][]output{left, right} {
		for _, o := range side {
			if !slices.Contains(shared, o.name) {
				outputs = append(outputs, o)
			}
		}
	}
	return outputs
}
