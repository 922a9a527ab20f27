package check

import (
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/schema"
)

// Options say how to judge an application and what to report. The zero value
// checks the annotated transactions on PostgreSQL.
type Options struct {
	Engine robust.Engine
	// DefaultLevel is the level of a transaction that asks for none.
	DefaultLevel program.Level

	// All audits the transactions that have no directive, too, and ShowHidden
	// adds the findings that the audit holds back.
	All, ShowHidden bool
	// Strict makes a finding of everything that could not be read.
	Strict bool
	// Enable lists the categories that are off by default and wanted.
	Enable []finding.Category
	// Tests and Migrations bring in the unannotated transactions of test files
	// and of code that changes the schema.
	Tests, Migrations bool

	// Whole is set if every package of the module is in view. Only then can a
	// directive be known to do nothing.
	Whole bool
	// Named says which packages the user asked about; nil means all. The others
	// are opponents, and are neither listed nor counted.
	Named func(pkgPath string) bool
	// Wanted, if set, picks the findings to report, before they get their
	// timelines and fixes. With it a driver that goes package by package reports a
	// cycle once, in the first package that sees all of it. It is not asked about
	// what the audit holds back, which a wider view may show.
	Wanted func(finding.Finding) bool
	// Baseline holds the identities of the findings that the user has accepted.
	Baseline map[string]bool
	// Advisor, if set, supplies the fixes and cures of findings.
	Advisor Advisor
}

// An Advisor returns the ways to remove f, cheapest first, each of which the
// engine has shown to work. It is asked about each reported anomaly,
// level-mismatch and over-isolated finding, once r is complete but for fixes.
// The first two titles become an anomaly's cure.
type Advisor func(r *Result, f finding.Finding) []finding.Fix

// A Database is a set of tables on which transactions can meet.
type Database struct {
	// Name is fit to show: what the settings call the database, or where its
	// schema was found.
	Name string
	// Chosen is set if the settings list its packages. A transaction of such a
	// package stays in it, whichever packages hold its statements.
	Chosen bool
	// Catalog is nil or empty if no schema was found.
	Catalog *schema.Catalog
}

// Databases returns the database of the package with the given import path,
// and the same pointer for packages that share one. It never returns nil.
type Databases func(pkgPath string) *Database

// OneDatabase puts every package in a database with catalog, which may be nil.
func OneDatabase(catalog *schema.Catalog) Databases {
	db := &Database{Catalog: catalog}
	return func(string) *Database { return db }
}
