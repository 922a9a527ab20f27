package sqlaccess

import (
	"maps"
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
)

// A trip is one kind of write to the parent of a foreign key.
type trip struct {
	key  *schema.ForeignKey
	kind program.Kind
}

// A cascade is the write that a foreign key makes to its own table on a trip.
type cascade struct {
	trip
	action schema.Action
	// old and updated are the parent's key before and after, as far as it is known.
	old, updated record
	frequency    frequency
	via          []string
}

// cascadesOf returns those that a change sets off directly. Where triggers lead back
// to one, the second round stands for all later ones: it knows no terms, and repeats.
func (r *reader) cascadesOf(c *change) []cascade {
	var list []cascade
	for _, t := range family(c.def) {
		for _, fk := range t.ReferencedBy {
			action, touched := c.actionOf(fk)
			next := cascade{trip: trip{fk, c.Kind}, action: action, frequency: anyNumber, via: c.via}
			rounds := count(r.trips, next.trip)
			if rounds == 0 && c.Kind != program.Upsert {
				next.old, next.updated, next.frequency = c.old.on(fk.ParentColumns), c.new.on(fk.ParentColumns), max(c.frequency, atMostOnce)
			}
			if touched && action >= schema.Cascade && rounds < 2 {
				list = next.joining(list)
			}
		}
	}
	return list
}

func (row record) on(columns []string) record {
	part := maps.Clone(row)
	maps.DeleteFunc(part, func(column string, o operand) bool { return !o.known() || !slices.Contains(columns, column) })
	return part
}

// joining returns list with c at its end, unless it has one that writes the same. A
// trip that comes round with other terms loses them, and so stands for all later ones.
func (c cascade) joining(list []cascade) []cascade {
	for _, d := range list {
		switch {
		case d.trip != c.trip:
		case len(d.old)+len(d.updated) == 0, maps.Equal(d.old, c.old) && maps.Equal(d.updated, c.updated):
			return list
		default:
			c.old, c.updated = nil, nil
		}
	}
	return append(list, c)
}

func (c cascade) deletes() bool { return c.action == schema.Cascade && c.kind == program.Delete }

// spreads reports whether c is likely to set off others.
func (c cascade) spreads() bool {
	return slices.ContainsFunc(c.key.Table.ReferencedBy, func(fk *schema.ForeignKey) bool {
		return c.deletes() && fk.OnDelete >= schema.Cascade ||
			fk.OnUpdate >= schema.Cascade && slices.ContainsFunc(fk.ParentColumns, func(column string) bool { return slices.Contains(c.key.Columns, column) })
	})
}

// runCascades follows the foreign keys that refer to the rows of a change.
//
// The ways through a schema's foreign keys grow exponentially in number. So cascades
// that set off others become the arms of one loop, each once, to run in any order.
func (a *analysis) runCascades(c *change) {
	list := a.cascadesOf(c)
	switch {
	case a.arms != nil:
		for _, next := range list {
			*a.arms = next.joining(*a.arms)
		}
	case !slices.ContainsFunc(list, cascade.spreads):
		for _, next := range list {
			a.run(next.frequency, func() { a.runCascade(next, nil) })
		}
	default:
		a.repeat(func() {
			head, ends := a.frontier, []int(nil)
			for i := 0; i < len(list); i++ { //nolint:intrange // each cascade may add to the list
				a.frontier = head
				a.runCascade(list[i], &list)
				a.addIfNeeded(Step{})
				ends = append(ends, a.frontier...)
			}
			a.rejoin(ends)
		})
	}
}

// runCascade adds the write of c. Those that it sets off join arms, if that is not nil.
func (r *reader) runCascade(c cascade, arms *[]cascade) {
	outer := r.trips
	r.trips = append(slices.Clip(outer), c.trip)
	defer func() { r.trips = outer }()
	r.at(c.via, func() {
		r.through(foreignKeyName(c.key), func() {
			a := r.newAnalysis(&environment{}, request{})
			a.arms = arms
			a.addCascade(c)
			a.conclude(query{})
		})
	})
}

func (a *analysis) addCascade(c cascade) {
	fk := c.key
	rel := a.newRelation(a.db.tables[fk.Table], fk.Table)
	rel.target, rel.residual = true, len(fk.ParentColumns) != len(fk.Columns)
	include(&rel.filter, fk.Columns...)
	w := &write{kind: program.Update, implied: !fk.Doubtful}
	for i, column := range fk.Columns {
		var to value
		if i < len(fk.ParentColumns) {
			rel.equations = append(rel.equations, equation{column: column, value: value{operand: c.old[fk.ParentColumns[i]]}})
			to.operand = c.updated[fk.ParentColumns[i]]
		}
		switch {
		case c.deletes():
			w.kind = program.Delete
		case c.kind == program.Delete && len(fk.SetColumns) > 0 && !slices.Contains(fk.SetColumns, column):
		case c.action == schema.SetNull:
			w.set(column, value{operand: operand{term: program.Term{Kind: program.Null}}})
		case c.action == schema.SetDefault:
			w.set(column, a.defaultOf(fk.Table, column))
		default:
			w.set(column, to)
		}
	}
	a.checkWritable(fk.Table, eventOf(w.kind))
	a.addWrite(rel, w)
}

func count[T comparable](list []T, wanted T) int {
	n := 0
	for _, element := range list {
		if element == wanted {
			n++
		}
	}
	return n
}
