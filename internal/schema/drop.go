package schema

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"
)

func (b *builder) drop(s *pg.DropStmt) {
	cascade := s.Behavior == pg.DropBehavior_DROP_CASCADE
	for _, object := range s.Objects {
		names := object.GetList().GetItems()
		switch s.RemoveType {
		case pg.ObjectType_OBJECT_TABLE, pg.ObjectType_OBJECT_VIEW, pg.ObjectType_OBJECT_MATVIEW,
			pg.ObjectType_OBJECT_FOREIGN_TABLE:
			if t := lookUp(b, b.catalog.tables, listName(names)); t != nil {
				b.dropTable(t)
			}
		case pg.ObjectType_OBJECT_INDEX:
			if t, ix := b.index(listName(names)); ix != nil {
				b.dropIndex(t, ix, cascade)
			}
		case pg.ObjectType_OBJECT_TRIGGER, pg.ObjectType_OBJECT_RULE, pg.ObjectType_OBJECT_POLICY:
			if t := lookUp(b, b.catalog.tables, listName(names[:len(names)-1])); t != nil {
				b.dropFromTable(t, s.RemoveType, listName(names).Name)
			}
		case pg.ObjectType_OBJECT_FUNCTION, pg.ObjectType_OBJECT_PROCEDURE, pg.ObjectType_OBJECT_ROUTINE,
			pg.ObjectType_OBJECT_AGGREGATE:
			if f := b.function(object.GetObjectWithArgs()); f != nil {
				b.dropFunction(f, cascade)
			}
		case pg.ObjectType_OBJECT_TYPE, pg.ObjectType_OBJECT_DOMAIN:
			b.dropType(lookUp(b, b.types, listName(object.GetTypeName().GetNames())), cascade)
		case pg.ObjectType_OBJECT_SCHEMA:
			b.dropSchema(object.GetString_().GetSval())
		case pg.ObjectType_OBJECT_EXTENSION:
			b.catalog.extensions = slices.DeleteFunc(b.catalog.extensions, func(name string) bool {
				return name == object.GetString_().GetSval() && !b.uncertain
			})
		default:
		}
	}
}

// dropTable drops as with CASCADE: without it, nothing can have depended on t.
func (b *builder) dropTable(t *Table) {
	n := b.notes[t]
	if n == nil {
		return
	}
	if b.uncertain {
		n.uncertain = true
		b.dropForeignKeys(t.ReferencedBy, func(*ForeignKey) bool { return true })
		return
	}
	if n.missing != nil {
		n.missing.Message = ""
	}
	children := slices.Clone(t.Children)
	b.catalog.tables.remove(t.Name)
	b.unlink(t)
	for _, child := range children {
		b.dropTable(child)
	}
	for _, d := range n.dependents {
		if d.view != nil && d.view.Query == d.tree {
			b.dropTable(d.view)
		}
	}
}

// unlink takes away what other tables say of t.
func (b *builder) unlink(t *Table) {
	defer b.assume(false)()
	delete(b.notes, t)
	b.dropForeignKeys(slices.Concat(t.ForeignKeys, t.ReferencedBy), func(*ForeignKey) bool { return true })
	for _, parent := range slices.Clone(t.Parents) {
		part(t, parent)
	}
}

func (b *builder) dropFromTable(t *Table, kind pg.ObjectType, name string) {
	switch {
	case kind == pg.ObjectType_OBJECT_TRIGGER:
		b.dropTriggers(t, func(trigger *Trigger) bool { return trigger.Name == name })
	case kind == pg.ObjectType_OBJECT_RULE:
		t.Rules = slices.DeleteFunc(t.Rules, func(rule *Rule) bool {
			rule.Doubtful = rule.Doubtful || rule.Name == name
			return rule.Name == name && !b.uncertain
		})
	case !b.uncertain:
		t.Policies = slices.DeleteFunc(t.Policies, func(p *Policy) bool { return p.Name == name })
	}
}

func (b *builder) dropFunction(f *Function, cascade bool) {
	if !b.uncertain {
		b.removeFunction(f)
	}
	if !cascade {
		return
	}
	for _, t := range b.tables() {
		b.dropTriggers(t, func(trigger *Trigger) bool { return trigger.Function == f })
		if b.notes[t] == nil {
			continue
		}
		for _, ix := range slices.Clone(b.notes[t].indexes) {
			if callsFunction(ix.Where, f) || slices.ContainsFunc(ix.Expressions, func(e *pg.Node) bool { return callsFunction(e, f) }) {
				b.dropIndex(t, ix, true)
			}
		}
		t.Checks = slices.DeleteFunc(t.Checks, func(c *Check) bool { return callsFunction(c.Expr, f) })
		for _, c := range slices.Clone(t.Columns) {
			if callsFunction(c.Default, f) && !b.uncertain {
				c.setDefault(nil)
			}
			if callsFunction(c.Generated, f) {
				b.dropColumn(t, c.Name, true)
			}
		}
	}
}

func (b *builder) dropType(dropped Type, cascade bool) {
	name := dropped.definedName()
	if name == nil {
		return
	}
	if !b.uncertain {
		b.types.remove(*name)
	}
	if !cascade {
		return
	}
	for _, t := range b.tables() {
		for _, c := range slices.Clone(t.Columns) {
			if c.Type.definedName() == name && b.notes[t] != nil {
				b.dropColumn(t, c.Name, true)
			}
		}
	}
}

func (b *builder) dropSchema(name string) {
	for _, t := range b.tables() {
		if t.Name.Schema == name {
			b.dropTable(t)
		}
	}
	for _, f := range slices.Concat(b.catalog.functions.all()...) {
		if f.Name.Schema == name {
			b.dropFunction(f, true)
		}
	}
	for _, t := range b.types.all() {
		if t.definedName().Schema == name {
			b.dropType(t, true)
		}
	}
	if !b.uncertain {
		delete(b.schemas, name)
	}
}
