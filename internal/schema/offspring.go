package schema

import (
	"regexp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// Offspring returns the table that stands for those which the schema's functions make
// at run time under such a name, or nil. The name may hold pgparse.Hole. The table is
// among its parent's Children, and is not one of the catalog's Tables.
func (c *Catalog) Offspring(schema, name string) *Table {
	if c == nil {
		return nil
	}
	var found *Table
	for _, o := range c.offspring {
		if schema != "" && schema != o.Name.Schema || !o.names.MatchString(name) {
			continue
		}
		if found != nil {
			return nil
		}
		found = o.Table
	}
	return found
}

// An offspring is all the children that one computed CREATE TABLE makes.
type offspring struct {
	*Table
	names *regexp.Regexp
}

// addOffspring follows what functions do to the tables that they make under computed
// names. Even if no statement names one, its parent's keys do not hold for its rows.
func (b *builder) addOffspring() {
	var statements []*pg.Node
	for _, f := range slices.Concat(b.catalog.functions.all()...) {
		if f.Body == nil {
			continue
		}
		pgparse.WalkSteps(f.Body, func(step pgparse.Step) bool {
			if d, ok := step.(*pgparse.Dynamic); ok {
				parsed, _ := pgparse.Parse(d.Template(f.Body, func(pgparse.Target) bool { return false }).SQL)
				for _, s := range parsed {
					statements = append(statements, s.Node)
				}
			}
			return true
		})
	}
	for _, node := range statements {
		s := node.GetCreateStmt()
		if len(s.GetInhRelations()) > 0 && isComputed(s.Relation) && b.table(s.Relation) == nil &&
			!slices.ContainsFunc(s.InhRelations, func(parent *pg.Node) bool { return b.table(parent.GetRangeVar()) == nil }) {
			b.createTable(s, Ordinary)
		}
	}
	for _, node := range statements {
		if ref := subjectOf(node); isComputed(ref) && b.table(ref) != nil {
			// The keys of a child protect nothing, and so are better listed than doubted.
			restore := b.assume(node.GetIndexStmt() == nil)
			b.apply(node)
			restore()
		}
	}
}

func isComputed(ref *pg.RangeVar) bool { return strings.Contains(ref.GetRelname(), pgparse.Hole) }

// subjectOf returns the table to which a statement adds something, or nil.
func subjectOf(node *pg.Node) *pg.RangeVar {
	switch s := pgparse.Unwrap(node).(type) {
	case *pg.IndexStmt:
		return s.Relation
	case *pg.AlterTableStmt:
		return s.Relation
	case *pg.CreateTrigStmt:
		return s.Relation
	case *pg.RuleStmt:
		return s.Relation
	case *pg.CreatePolicyStmt:
		return s.Table
	}
	return nil
}

// unlistOffspring takes the tables with computed names out of the catalog's own.
func (b *builder) unlistOffspring() {
	for _, t := range b.catalog.Tables() {
		if !strings.Contains(t.Name.Name, pgparse.Hole) || len(t.Parents) == 0 {
			continue
		}
		b.catalog.tables.remove(t.Name)
		// A name that is all computed says nothing of which tables are these.
		if strings.Trim(strings.ReplaceAll(t.Name.Name, pgparse.Hole, ""), "_") != "" {
			names := strings.ReplaceAll(regexp.QuoteMeta(t.Name.Name), pgparse.Hole, "(?:"+pgparse.Hole+"|[0-9_])+")
			b.catalog.offspring = append(b.catalog.offspring, offspring{t, regexp.MustCompile("^" + names + "$")})
		}
	}
}
