package sqlaccess

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// A cte is a query that WITH has named.
type cte struct {
	query
	// early is set once it has been referred to before its definition was read.
	early, defined bool
}

func (sc *scope) cte(ref *pg.RangeVar) *cte {
	for s := sc; s != nil && ref.Schemaname == ""; s = s.parent {
		if c := s.ctes[ref.Relname]; c != nil {
			return c
		}
	}
	return nil
}

func (c *cte) reference() query {
	c.early = c.early || !c.defined
	return c.query
}

// with reads the WITH clause of a statement into sc.
func (a *analysis) with(clause *pg.WithClause, statement pgparse.Tree, sc *scope) {
	if clause == nil {
		return
	}
	defer a.uncertainly()()
	references := countReferences(statement)
	sc.ctes = map[string]*cte{}
	if clause.Recursive {
		for _, node := range clause.Ctes {
			sc.ctes[node.GetCommonTableExpr().Ctename] = &cte{query: query{outputs: anyColumns(value{})}}
		}
		defer func(was bool) { a.recursive = was }(a.recursive)
		a.recursive = true
	}
	for _, node := range clause.Ctes {
		def := node.GetCommonTableExpr()
		sel := def.Ctequery.GetSelectStmt()
		if sel != nil && references[def.Ctename] == 0 {
			continue // the server does not run it
		}
		q := a.rowsOf(def.Ctequery, sc)
		q.outputs = renamed(q.outputs, pgparse.Names(def.Aliascolnames))
		q.lockable = nil
		if declared := sc.ctes[def.Ctename]; declared != nil && declared.early {
			use(valuesOf(q.outputs)...)
			q = query{all: q.all, outputs: append(mapValues(q.outputs, func(v *value) { *v = blend(*v) }), anyColumns(value{})...)}
		}
		if references[def.Ctename] > 1 {
			// Two references may stand on different rows.
			q.outputs = mapValues(q.outputs, func(v *value) { v.mixed = v.mixed || !q.single })
		}
		if references[def.Ctename] > 1 || sel == nil || len(sel.LockingClause) > 0 || clause.Recursive {
			q.seal()
		}
		sc.ctes[def.Ctename] = &cte{query: q, defined: true}
	}
}

// countReferences counts the uses of each unqualified table name.
func countReferences(statement pgparse.Tree) map[string]int {
	counts := map[string]int{}
	pgparse.Walk(statement, func(t pgparse.Tree) bool {
		if ref, ok := t.(*pg.RangeVar); ok && ref.Schemaname == "" {
			counts[ref.Relname]++
		}
		return true
	})
	return counts
}

// seal keeps conditions further out from applying to the query's relations.
func (q *query) seal() {
	for _, rel := range q.all {
		rel.sealed = true
	}
	q.relations, q.sole = nil, nil
}
