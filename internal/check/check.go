// Package check judges an application: it derives a program from each script,
// settles its level, asks the engine for witnesses, and decides what to report.
package check

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// Run judges app, which it does not change. The same input gives the same result.
func Run(app *script.Application, databases Databases, options Options) *Result {
	r := &Result{
		Options:     options,
		Application: app,
		derivers:    map[*Database]*derive.Deriver{},
		byName:      map[string][]*Transaction{},
		byID:        map[string]*Transaction{},
		byProgram:   map[*program.Program]*Transaction{},
		witnesses:   map[string]*robust.Witness{},
	}
	var all []*Transaction
	for _, s := range app.Scripts {
		if !r.Options.Tests && isTestFile(s.Position.File) && annotationOf(s) == nil {
			r.leaveOut(s, &r.Coverage.Tests)
		} else {
			all = append(all, r.newTransaction(s, DatabaseOf(s, databases)))
		}
	}
	migrating := migratingFunctions(all)
	for _, t := range all {
		r.admit(t, migrating[t.Script.Function])
	}
	programs := make([]*program.Program, len(r.Transactions))
	for i, t := range r.Transactions {
		r.assume(t)
		programs[i] = t.Program
	}
	r.Workload = robust.New(programs, options.Engine)
	r.report()
	r.countCoverage()
	return r
}

// Rederive returns what t would be if its script were s, an edited copy. The
// new Program can replace t's in the workload; r itself does not change.
func (r *Result) Rederive(t *Transaction, s *script.Script) *Transaction {
	edited := r.newTransaction(s, t.Database)
	r.assume(edited)
	return edited
}

// migratingFunctions returns those that are a list of migrations: several of their
// scripts, and no fewer than half, change the schema.
func migratingFunctions(all []*Transaction) map[source.Span]bool {
	const several = 3
	scripts, changes, found := map[source.Span]int{}, map[source.Span]int{}, map[source.Span]bool{}
	for _, t := range all {
		f := t.Script.Function
		if scripts[f]++; t.Derived.DDL {
			changes[f]++
		}
		found[f] = f.IsValid() && changes[f] >= several && 2*changes[f] >= scripts[f]
	}
	return found
}

// admit makes t one of the transactions, unless it is migration code.
func (r *Result) admit(t *Transaction, amongMigrations bool) {
	s, db := t.Script, t.Database
	if !r.Options.Migrations && !t.Annotated() && (t.Derived.DDL || amongMigrations || isMigrationPath(s.Package, s.Position.File)) {
		r.leaveOut(s, &r.Coverage.Migrations)
		return
	}
	if !slices.Contains(r.Databases, db) {
		r.Databases = append(r.Databases, db)
	}
	r.Transactions = append(r.Transactions, t)
	r.byID[s.ID], r.byProgram[t.Program] = t, t
	for name, more := s.Name, true; more; _, name, more = strings.Cut(name, ".") {
		r.byName[name] = append(r.byName[name], t)
	}
}

func (r *Result) leaveOut(s *script.Script, count *int) {
	if r.named(s.Package) {
		*count++
	}
}

// DatabaseOf finds the database of s. The code that opens a transaction often
// lies far from any schema, and its statements beside one.
func DatabaseOf(s *script.Script, databases Databases) *Database {
	own := databases(s.Package)
	if own.Chosen {
		return own
	}
	for _, node := range s.Nodes {
		if node.Statement == nil || node.Statement.Package == "" {
			continue
		}
		if db := databases(node.Statement.Package); db.Chosen || !db.Catalog.Empty() {
			return db
		}
	}
	return own
}

func isTestFile(file string) bool { return strings.HasSuffix(file, "_test.go") }

// isMigrationPath reports whether a package or a file is named as migration code is.
func isMigrationPath(pkgPath, file string) bool {
	names := strings.Split(pkgPath, "/")
	// The name of the module itself says nothing about one of its packages.
	moduleParts := 1
	if strings.Contains(names[0], ".") {
		moduleParts = min(3, max(1, len(names)-1))
	}
	names = append(names[moduleParts:], strings.TrimSuffix(filepath.Base(file), ".go"))
	return slices.ContainsFunc(names, func(name string) bool {
		return name == "migrate" || name == "migration" || name == "migrations"
	})
}
