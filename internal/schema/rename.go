package schema

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"
)

func (b *builder) rename(s *pg.RenameStmt) {
	if s.RenameType == pg.ObjectType_OBJECT_SCHEMA {
		b.renameSchema(s.Subname, s.Newname)
		return
	}
	if s.Subname == "" {
		b.move(s.RenameType, s.Relation, s.Object, Name{Name: s.Newname})
		return
	}
	t := b.table(s.Relation)
	if t == nil {
		return
	}
	switch s.RenameType {
	case pg.ObjectType_OBJECT_COLUMN:
		b.renameColumn(t, s.Subname, s.Newname)
	case pg.ObjectType_OBJECT_TABCONSTRAINT:
		if name := b.constraintName(t, s.Subname); name != nil {
			*name = s.Newname
			b.claim(t, s.Newname)
		}
	case pg.ObjectType_OBJECT_TRIGGER:
		if trigger := t.trigger(s.Subname); trigger != nil {
			trigger.Name = s.Newname
		}
	case pg.ObjectType_OBJECT_RULE:
		if rule := t.rule(s.Subname); rule != nil {
			rule.Name = s.Newname
		}
	case pg.ObjectType_OBJECT_POLICY:
		if policy := t.policy(s.Subname); policy != nil {
			policy.Name = s.Newname
		}
	default:
	}
}

func (b *builder) setSchema(s *pg.AlterObjectSchemaStmt) {
	b.move(s.ObjectType, s.Relation, s.Object, Name{Schema: s.Newschema})
}

// with returns n with the parts that change sets.
func (n Name) with(change Name) Name {
	return Name{cmp.Or(change.Schema, n.Schema), cmp.Or(change.Name, n.Name)}
}

// move gives an object another name or schema.
func (b *builder) move(kind pg.ObjectType, relation *pg.RangeVar, object *pg.Node, change Name) {
	switch {
	case relation != nil:
		// ALTER TABLE and ALTER INDEX each rename the other's objects too.
		if t := b.table(relation); t != nil {
			b.moveTable(t, t.Name.with(change))
		} else if t, ix := b.index(relationName(relation)); ix != nil && change.Name != "" {
			ix.Name = change.Name
			b.claim(t, ix.Name)
		}
	case object.GetObjectWithArgs() != nil:
		if f := b.function(object.GetObjectWithArgs()); f != nil {
			b.moveFunction(f, f.Name.with(change))
		}
	case kind == pg.ObjectType_OBJECT_TYPE || kind == pg.ObjectType_OBJECT_DOMAIN:
		t := lookUp(b, b.types, listName(object.GetList().GetItems()))
		if name := t.definedName(); name != nil {
			b.moveType(t, name.with(change))
		}
	}
}

func (b *builder) moveTable(t *Table, name Name) {
	if old := b.catalog.tables[name.Name][name.Schema]; old != nil {
		if old == t || b.uncertain {
			return
		}
		b.dropTable(old)
	}
	if b.notes[t] == nil {
		return
	}
	b.catalog.tables.remove(t.Name)
	b.catalog.tables.put(name, t)
	t.Name = name
	for _, d := range b.notes[t].dependents {
		d.follow(t)
	}
}

func (b *builder) moveFunction(f *Function, name Name) {
	b.removeFunction(f)
	f.Name = name
	b.addFunction(f)
}

func (b *builder) moveType(t Type, name Name) {
	b.types.remove(*t.definedName())
	*t.definedName() = name
	b.types.put(name, t)
}

func (b *builder) renameSchema(from, to string) {
	delete(b.schemas, from)
	b.schemas[to] = true
	for _, t := range b.tables() {
		if t.Name.Schema == from {
			b.moveTable(t, Name{to, t.Name.Name})
		}
	}
	for _, f := range slices.Concat(b.catalog.functions.all()...) {
		if f.Name.Schema == from {
			b.moveFunction(f, Name{to, f.Name.Name})
		}
	}
	for _, t := range b.types.all() {
		if name := t.definedName(); name.Schema == from {
			b.moveType(t, Name{to, name.Name})
		}
	}
}
