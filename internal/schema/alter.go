package schema

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"
)

func (b *builder) alterTable(s *pg.AlterTableStmt) {
	if s.Objtype == pg.ObjectType_OBJECT_INDEX || s.Objtype == pg.ObjectType_OBJECT_SEQUENCE ||
		s.Objtype == pg.ObjectType_OBJECT_TYPE {
		return
	}
	commands := make([]*pg.AlterTableCmd, len(s.Cmds))
	for i, node := range s.Cmds {
		commands[i] = node.GetAlterTableCmd()
	}
	// ALTER TABLE also sets the owner of a sequence, and the storage of an index.
	commands = slices.DeleteFunc(commands, func(c *pg.AlterTableCmd) bool {
		return c.Subtype == pg.AlterTableType_AT_ChangeOwner || c.Subtype == pg.AlterTableType_AT_SetRelOptions ||
			c.Subtype == pg.AlterTableType_AT_SetTableSpace
	})
	if len(commands) == 0 || (s.MissingOk || b.uncertain) && b.table(s.Relation) == nil {
		return
	}
	t := b.needTable(s.Relation)
	slices.SortStableFunc(commands, func(x, y *pg.AlterTableCmd) int { return pass(x) - pass(y) })
	for _, c := range commands {
		b.alter(t, c, s.Relation.Inh)
	}
}

// pass orders the commands of one ALTER TABLE as the server does.
func pass(c *pg.AlterTableCmd) int {
	switch c.Subtype {
	case pg.AlterTableType_AT_DropColumn, pg.AlterTableType_AT_DropConstraint, pg.AlterTableType_AT_DropNotNull,
		pg.AlterTableType_AT_DropIdentity, pg.AlterTableType_AT_DropExpression:
		return 0
	case pg.AlterTableType_AT_ColumnDefault:
		if c.Def == nil {
			return 0
		}
	case pg.AlterTableType_AT_AddColumn:
		return 1
	default:
	}
	return 2
}

func (b *builder) alter(t *Table, c *pg.AlterTableCmd, recurse bool) {
	switch c.Subtype {
	case pg.AlterTableType_AT_AddColumn:
		b.addColumn(t, c)
	case pg.AlterTableType_AT_DropColumn:
		b.dropColumn(t, c.Name, recurse)
	case pg.AlterTableType_AT_AddConstraint:
		if b.addConstraints(t, []*pg.Constraint{c.Def.GetConstraint()}); recurse {
			b.handDownIndexes(t)
		}
	case pg.AlterTableType_AT_DropConstraint:
		if !c.MissingOk && !b.uncertain && b.constraintName(t, c.Name) == nil && !t.Open && len(t.Parents) == 0 {
			b.problem("%s has no constraint %s to drop, so none of its keys is relied on", t.Name, c.Name)
			b.distrustKeys(t)
		}
		b.dropConstraint(t, c.Name, c.Behavior == pg.DropBehavior_DROP_CASCADE)
	case pg.AlterTableType_AT_AlterConstraint:
		con := c.Def.GetConstraint()
		for _, fk := range t.ForeignKeys {
			if fk.Name == con.Conname {
				fk.Deferrable = con.Deferrable || b.uncertain && fk.Deferrable
			}
		}
	case pg.AlterTableType_AT_AddInherit:
		b.inherit(t, b.needTable(c.Def.GetRangeVar()))
	case pg.AlterTableType_AT_DropInherit:
		b.disinherit(t, b.needTable(c.Def.GetRangeVar()))
	case pg.AlterTableType_AT_AttachPartition:
		b.inherit(b.needTable(c.Def.GetPartitionCmd().GetName()), t)
	case pg.AlterTableType_AT_DetachPartition:
		b.disinherit(b.needTable(c.Def.GetPartitionCmd().GetName()), t)
	case pg.AlterTableType_AT_EnableRowSecurity:
		t.RowSecurity = true
	case pg.AlterTableType_AT_DisableRowSecurity:
		t.RowSecurity = t.RowSecurity && b.uncertain
	default:
		b.switchTriggers(t, c)
		members := []*Table{t}
		if recurse {
			members = family(t)
		}
		for _, member := range members {
			if column := member.Column(c.Name); column != nil {
				b.alterColumn(column, c)
			}
		}
	}
}

func (b *builder) addColumn(t *Table, c *pg.AlterTableCmd) {
	def := c.Def.GetColumnDef()
	if t.Column(def.Colname) != nil {
		if c.MissingOk || b.uncertain {
			return
		}
		b.dropColumn(t, def.Colname, true)
	}
	// If the column exists at all, it has its constraints.
	defer b.assume(false)()
	constraints := b.defineColumn(t, def)
	for _, member := range family(t)[1:] {
		b.inheritColumn(member, t.Column(def.Colname))
	}
	b.addConstraints(t, constraints)
}

func (b *builder) alterColumn(column *Column, c *pg.AlterTableCmd) {
	wasNotNull, wasFresh := column.NotNull, column.Fresh
	switch c.Subtype {
	case pg.AlterTableType_AT_ColumnDefault:
		column.setDefault(c.Def)
	case pg.AlterTableType_AT_SetNotNull:
		column.NotNull = true
	case pg.AlterTableType_AT_DropNotNull:
		column.NotNull = false
	case pg.AlterTableType_AT_AlterColumnType:
		column.Type = b.typeOf(c.Def.GetColumnDef().GetTypeName())
	case pg.AlterTableType_AT_DropExpression:
		if !b.uncertain {
			column.Generated = nil
		}
	case pg.AlterTableType_AT_AddIdentity:
		column.setIdentity(c.Def.GetConstraint().GetGeneratedWhen())
	case pg.AlterTableType_AT_SetIdentity:
		if when := option(c.Def.GetList().GetItems(), "generated"); when != nil {
			column.setIdentity(string(when.GetInteger().GetIval()))
		}
	case pg.AlterTableType_AT_DropIdentity:
		if column.isIdentity() {
			column.Fresh = NotFresh
		}
	default:
	}
	if b.uncertain {
		column.NotNull = column.NotNull && wasNotNull
		if wasFresh == NotFresh {
			column.Fresh = NotFresh
		}
	}
}

// option returns the value of a named option, or nil.
func option(options []*pg.Node, name string) *pg.Node {
	for _, node := range options {
		if element := node.GetDefElem(); element.GetDefname() == name {
			return element.Arg
		}
	}
	return nil
}
