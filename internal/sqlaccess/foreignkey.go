package sqlaccess

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
)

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
