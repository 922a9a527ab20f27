package schema

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// definedName returns the Name field of an enum or domain, or nil.
func (t Type) definedName() *Name {
	switch {
	case t.Enum != nil:
		return &t.Enum.Name
	case t.Domain != nil:
		return &t.Domain.Name
	}
	return nil
}

// currentName returns the type's name after any renames.
func (t Type) currentName() string {
	if name := t.definedName(); name != nil {
		return name.Name
	}
	return t.Name
}

func (b *builder) typeOf(spelling *pg.TypeName) Type {
	if spelling.GetPctType() {
		return b.columnType(spelling.Names)
	}
	name := listName(spelling.GetNames())
	t := lookUp(b, b.types, name)
	t.Name, t.Array = name.Name, len(spelling.GetArrayBounds()) > 0
	for _, node := range spelling.GetTypmods() {
		if number := node.GetAConst().GetIval(); number != nil {
			t.Modifiers = append(t.Modifiers, int(number.Ival))
		}
	}
	return t
}

func (b *builder) createEnum(s *pg.CreateEnumStmt) {
	name := b.newName(listName(s.TypeName))
	if b.types[name.Name][name.Schema].Enum == nil {
		b.types.put(name, Type{Enum: &Enum{Name: name, Labels: pgparse.Names(s.Vals)}})
	}
}

func (b *builder) alterEnum(s *pg.AlterEnumStmt) {
	enum := lookUp(b, b.types, listName(s.TypeName)).Enum
	if enum == nil || slices.Contains(enum.Labels, s.NewVal) {
		return
	}
	switch i := slices.Index(enum.Labels, cmp.Or(s.OldVal, s.NewValNeighbor)); {
	case i < 0:
		enum.Labels = append(enum.Labels, s.NewVal)
	case s.OldVal != "":
		enum.Labels[i] = s.NewVal
	case s.NewValIsAfter:
		enum.Labels = slices.Insert(enum.Labels, i+1, s.NewVal)
	default:
		enum.Labels = slices.Insert(enum.Labels, i, s.NewVal)
	}
}

func (b *builder) createDomain(s *pg.CreateDomainStmt) {
	d := &Domain{Name: b.newName(listName(s.Domainname)), Base: b.typeOf(s.TypeName)}
	if base := d.Base.Domain; base != nil && !d.Base.Array {
		d.Default = base.Default
	}
	for _, node := range s.Constraints {
		d.constrain(node.GetConstraint())
	}
	b.types.put(d.Name, Type{Domain: d})
}

func (d *Domain) constrain(con *pg.Constraint) {
	switch con.GetContype() {
	case pg.ConstrType_CONSTR_NOTNULL:
		d.NotNull = true
	case pg.ConstrType_CONSTR_DEFAULT:
		d.Default = con.RawExpr
	case pg.ConstrType_CONSTR_CHECK:
		d.Checks = append(d.Checks, &Check{Name: cmp.Or(con.Conname, joinName(d.Name.Name, "", "check")), Expr: con.RawExpr})
	default:
	}
}

func (b *builder) alterDomain(s *pg.AlterDomainStmt) {
	d := lookUp(b, b.types, listName(s.TypeName)).Domain
	if d == nil {
		return
	}
	// The codes are the parser's.
	switch s.Subtype {
	case "T":
		d.Default = s.Def
	case "N":
		d.NotNull = false
	case "O":
		d.NotNull = d.NotNull || !b.uncertain
	case "C":
		if !b.uncertain {
			d.constrain(s.Def.GetConstraint())
		}
	case "X":
		d.Checks = slices.DeleteFunc(d.Checks, func(c *Check) bool { return c.Name == s.Name })
	}
}
