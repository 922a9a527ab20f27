package sqlaccess

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
)

// A cascade is the action of a foreign key on one kind of write to its parent.
type cascade struct {
	key  *schema.ForeignKey
	kind program.Kind
}

func foreignKeyName(fk *schema.ForeignKey) string { return "foreign key of " + fk.Table.Name.String() }

// childChecks returns the searches by which a change makes sure that no row refers
// to a key which it takes away. It owes its success to whoever removed such rows.
func (a *analysis) childChecks(c *change) []Access {
	if c.def == nil || c.Rows == program.None {
		return nil
	}
	var checks []Access
	for _, fk := range c.def.ReferencedBy {
		if action, touched := c.actionOf(fk); !touched || action >= schema.Cascade {
			continue
		}
		child := record{}
		for i, column := range fk.Columns[:min(len(fk.Columns), len(fk.ParentColumns))] {
			child[column] = c.old[fk.ParentColumns[i]]
		}
		check := program.Access{
			Kind: program.LockedRead, RowLock: program.ForKeyShare, Table: a.db.tables[fk.Table], Implied: true,
			Selector: selector(child), Rows: program.None, Optional: true,
		}
		check.Residual = len(check.Selector) < len(fk.Columns)
		include(&check.Filter, fk.Columns...)
		checks = append(checks, Access{Access: check, Source: Source{Via: append(slices.Clip(c.via), foreignKeyName(fk))}})
	}
	return checks
}

// actionOf returns what a foreign key does about a change to its parent, and
// whether the change concerns it.
func (c *change) actionOf(fk *schema.ForeignKey) (action schema.Action, touched bool) {
	switch {
	case c.Kind == program.Delete:
		return fk.OnDelete, true
	case len(fk.ParentColumns) == 0:
		return fk.OnUpdate, c.Kind == program.Update || c.Kind == program.Upsert
	}
	return fk.OnUpdate, c.alters(fk.ParentColumns)
}

// parentChecks returns the locks that a change takes on the rows it refers to.
func (a *analysis) parentChecks(c *change) []Access {
	if c.def == nil || c.Kind == program.Delete || c.Rows == program.None {
		return nil
	}
	var checks []Access
	for _, fk := range c.def.ForeignKeys {
		if fk.Doubtful || c.Kind == program.Update && !c.alters(fk.Columns) {
			continue
		}
		// An update that leaves the value as it was is not checked.
		certain := c.Kind == program.Insert && (!c.Optional || c.Rows == program.Some) && !fk.Deferrable
		parent := record{}
		for i, column := range fk.Columns[:min(len(fk.Columns), len(fk.ParentColumns))] {
			if o := c.new[column]; o.isValue() {
				parent[fk.ParentColumns[i]] = o
				certain = certain && o.in(column).NotNull
			}
		}
		if len(parent) < len(fk.Columns) {
			continue
		}
		check := program.Access{
			Kind: program.LockedRead, RowLock: program.ForKeyShare, Table: a.db.tables[fk.Parent], Implied: true,
			Selector: selector(parent), Rows: program.Counted, Optional: !certain,
		}
		include(&check.Filter, fk.ParentColumns...)
		if certain {
			check.Rows = program.Some
		}
		checks = append(checks, Access{Access: check, Source: Source{Via: append(slices.Clip(c.via), foreignKeyName(fk))}})
	}
	return checks
}

// runActions follows the foreign keys that refer to the rows of a change.
func (r *reader) runActions(c *change) {
	var seen []*schema.ForeignKey
	for _, t := range family(c.def) {
		for _, fk := range t.ReferencedBy {
			if action, touched := c.actionOf(fk); touched && action >= schema.Cascade && !slices.Contains(seen, fk) {
				seen = append(seen, fk)
				r.runAction(c, fk, action)
			}
		}
	}
}

// runAction adds the write that a foreign key makes to its own table. Where
// actions form a cycle, the second round stands for all later ones: it knows no
// terms, and repeats.
func (r *reader) runAction(c *change, fk *schema.ForeignKey, action schema.Action) {
	this := cascade{key: fk, kind: c.Kind}
	rounds := count(r.cascades, this)
	if rounds > 1 {
		return
	}
	old, updated, often := c.old, c.new, max(c.frequency, atMostOnce)
	if rounds > 0 || c.Kind == program.Upsert {
		old, updated, often = nil, nil, anyNumber
	}
	outer := r.cascades
	r.cascades = append(slices.Clip(outer), this)
	defer func() { r.cascades = outer }()
	r.through(foreignKeyName(fk), func() {
		r.run(often, func() {
			a := r.newAnalysis(&environment{}, request{})
			rel := a.newRelation(r.db.tables[fk.Table], fk.Table)
			rel.target, rel.residual = true, len(fk.ParentColumns) != len(fk.Columns)
			include(&rel.filter, fk.Columns...)
			w := &write{kind: program.Update, implied: !fk.Doubtful}
			for i, column := range fk.Columns {
				var to value
				if i < len(fk.ParentColumns) {
					rel.equations = append(rel.equations, equation{column: column, value: value{operand: old[fk.ParentColumns[i]]}})
					to.operand = updated[fk.ParentColumns[i]]
				}
				switch {
				case action == schema.Cascade && c.Kind == program.Delete:
					w.kind = program.Delete
				case c.Kind == program.Delete && len(fk.SetColumns) > 0 && !slices.Contains(fk.SetColumns, column):
				case action == schema.SetNull:
					w.set(column, value{operand: operand{term: program.Term{Kind: program.Null}}})
				case action == schema.SetDefault:
					w.set(column, a.defaultOf(fk.Table, column))
				default:
					w.set(column, to)
				}
			}
			a.checkWritable(fk.Table, eventOf(w.kind))
			a.addWrite(rel, w)
			a.conclude(query{})
		})
	})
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
