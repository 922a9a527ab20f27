package gorm

import (
	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm/model"
	"github.com/isolint/isolint/internal/ir"
)

// config is what the calls in view set up for every chain.
type config struct {
	// conflict is set if two calls of Open name tables in different ways.
	opened, conflict bool
	// flags are those that some gorm.Config may set.
	flags map[builder.Slot]bool
	// doubt says why no statement can be told, and joinDoubt why none on a join table.
	doubt, joinDoubt string
}

// configure is Open and the calls that change how chains are run.
func (r *reader) configure(p builder.Path, c builder.Call) []builder.Outcome {
	switch {
	case !c.Surveyed, c.Name == "Use": // the callbacks of a plugin in view are registered by calls of their own
	case c.Name == "Open":
		r.open(p, p.Elements(c.Args[1]))
	case c.Name == "SetupJoinTable":
		r.config.joinDoubt = "the program sets up a join table of its own, which isolint does not read"
	case c.Name != "Register" || p.Reaches("", c.Args[2]):
		r.config.doubt = "the program changes GORM's callbacks, and isolint does not follow those"
	}
	if c.Name != "Open" {
		return builder.Return(p)
	}
	return builder.Return(p, r.blank(p, p.Pool()).sealed())
}

func (r *reader) open(p builder.Path, options builder.List) {
	var naming model.Naming
	for _, option := range options.Known {
		for _, v := range p.Stored(option) {
			if p.TypeOf(v).Name != "*"+Package+".Config" || p.IsZero(v) != builder.No {
				continue
			}
			settings := p.Load(v)
			for _, flag := range append(sessionFlags(), noConstraints, "IgnoreRelationshipsWhenMigrating") {
				if _, has := p.TypeOf(settings).Field(string(flag)); has && flag != dryRun && p.IsZero(p.Field(settings, string(flag))) != builder.Yes {
					if r.config.flags == nil {
						r.config.flags = map[builder.Slot]bool{}
					}
					r.config.flags[flag] = true
				}
			}
			naming = namingOf(p, p.Field(settings, "NamingStrategy"))
		}
	}
	// The function that opens is looked at alone, and then from its callers.
	switch old := r.models.Naming; {
	case !r.config.opened || old.Unknown && !r.config.conflict:
		r.models.Naming, r.config.opened = naming, true
	case old != naming && !naming.Unknown:
		r.models.Naming.Unknown, r.config.conflict = true, true
	}
}

func namingOf(p builder.Path, v builder.Value) model.Naming {
	if p.TypeOf(v).Kind == ir.Pointer {
		v = p.Load(v)
	}
	if p.TypeOf(v).Name != SchemaPackage+".NamingStrategy" {
		return model.Naming{Unknown: p.IsZero(v) != builder.Yes}
	}
	prefix, known := p.Text(p.Field(v, "TablePrefix")).Constant()
	singular, keepsCase := p.IsZero(p.Field(v, "SingularTable")), p.IsZero(p.Field(v, "NoLowerCase"))
	if !known || singular == builder.Perhaps || keepsCase == builder.Perhaps || p.IsZero(p.Field(v, "NameReplacer")) != builder.Yes {
		return model.Naming{Unknown: true}
	}
	return model.Naming{Prefix: prefix, Singular: singular == builder.No, NoLowerCase: keepsCase == builder.No}
}

// migrate is AutoMigrate and the methods of a Migrator.
func (s *session) migrate() []builder.Outcome {
	name := s.call.Name
	if among(name, "CurrentDatabase FullDataTypeOf GetTypeAliases GetTables TableType ColumnTypes GetIndexes") || name[:3] == "Has" {
		return builder.Return(s.Path)
	}
	if name == "AutoMigrate" || name == "CreateTable" {
		models := s.Elements(s.call.Args[1])
		for _, v := range append(models.Known, models.More) {
			if v != nil {
				s.migrateModel(v)
			}
		}
	}
	s.Use(s.call.Args[1:]...)
	reply := s.Send(builder.Statement{On: s.Values[on], SQL: builder.Literal(`ALTER TABLE IF EXISTS "migrated by GORM" ADD COLUMN c text`), Unread: "gorm." + name + " changes the schema"})
	return builder.Return(s.Path, reply.Err())
}

func (s *session) migrateModel(v builder.Value) {
	for _, option := range s.Stored(v) {
		m := s.subjectOf(option).model
		if m == nil {
			s.Depend(option)
			continue
		}
		if name, named := s.Clauses[tableName].Constant(); named && name != "" {
			renamed := *m
			renamed.Table = name
			m = &renamed
		}
		for _, one := range m.Family() {
			if s.Declare(one.Definition(), false); s.is(noConstraints) || s.is("IgnoreRelationshipsWhenMigrating") {
				continue
			}
			for _, constraint := range one.Constraints() {
				s.Declare(constraint, true)
			}
		}
	}
}
