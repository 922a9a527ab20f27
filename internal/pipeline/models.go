package pipeline

import (
	"cmp"
	"slices"

	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// modelSources returns the tables of the packages that use a schema, as sources
// that fill its gaps. Of several models of one table the fullest comes first.
func modelSources(tables []script.Table, uses func(pkgPath string) bool) (sources []schema.Source) {
	var created, constraints []string
	used := map[string]bool{}
	for _, t := range tables {
		if _, asked := used[t.Package]; !asked {
			used[t.Package] = uses(t.Package)
		}
		if used[t.Package] && t.Constraint {
			constraints = append(constraints, t.DDL)
		} else if used[t.Package] {
			created = append(created, t.DDL)
		}
	}
	slices.SortFunc(created, func(a, b string) int { return cmp.Or(cmp.Compare(len(b), len(a)), cmp.Compare(a, b)) })
	slices.Sort(constraints)
	for _, ddl := range slices.Compact(slices.Concat(created, constraints)) {
		sources = append(sources, schema.Source{Text: ddl, Start: source.Position{File: "models"}, Fallback: true})
	}
	return sources
}
