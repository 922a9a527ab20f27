package library

import (
	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/builder/gorm"
	"github.com/isolint/isolint/internal/builder/squirrel"
)

// withBuilders adds the packages of the query builders. Their functions go to
// their models, except those that the tables here list.
func withBuilders(all map[string]*library) map[string]*library {
	all[squirrel.Package] = squirrelRunners()
	orm := gorm.Library()
	all[gorm.Package] = &library{builder: orm, handles: map[string]HandleKind{"DB": AnyOf}}
	all[gorm.ClausePackage] = &library{builder: orm}
	all[gorm.SchemaPackage] = &library{others: Ignore}
	return all
}

// squirrelRunners lists the interfaces through which squirrel, and programs that
// use it, send SQL as text.
func squirrelRunners() *library {
	l := &library{builder: squirrel.Library()}
	const runners = "Runner BaseRunner RunnerContext StdSql StdSqlCtx Execer Queryer QueryRower ExecerContext QueryerContext " +
		"QueryRowerContext Preparer PreparerContext DBProxy DBProxyContext DBProxyBeginner StmtCache"
	for method, op := range map[string]Op{"Exec": Exec, "Query": Query, "QueryRow": QueryRow, "Prepare": Prepare} {
		l.addWithContext(runners, method, Func{Op: op, Text: 1})
	}
	l.add("DBProxyBeginner", "Begin", Func{Op: Begin})
	l.add("RowScanner Row", "Scan", Func{Op: Scan, Dest: 1})
	return l
}

// BuilderOf returns the query builder that a package belongs to, or nil.
func BuilderOf(pkg string) *builder.Library {
	if l := libraries[pkg]; l != nil {
		return l.builder
	}
	return nil
}

func built(b *builder.Library, pkg, name string) Func {
	op := map[builder.Role]Op{builder.Builds: Build, builder.Runs: RunBuilt, builder.Configures: Configure}[b.Role(pkg, name)]
	return Func{Op: op, Builder: b}
}
