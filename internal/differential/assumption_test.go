package differential

import (
	"regexp"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/interleave"
	"github.com/isolint/isolint/internal/program"
)

var (
	// byEquality matches a statement whose own predicate begins with an equality.
	byEquality = regexp.MustCompile(`^(?:(?:SELECT 1|DELETE) FROM (\w+)|UPDATE (\w+) SET (?:[^(]|\(SELECT.*\))*) WHERE (id|tag|grp) = (\$?\d+)( AND tag = )?( AND| OR)?`)
	removesID  = regexp.MustCompile(`^DELETE|SET id =`)
)

// missesNamedRow reports whether a run breaks the model's stated assumption that
// a row named by a whole unique key exists, unless the program looks whether it
// does. It is worked out from the SQL alone, not from what isolint made of it.
func (a *anomaly) missesNamedRow(scenario *interleave.Scenario, run *interleave.Run) bool {
	for _, i := range run.Committed() {
		history := run.Histories[i]
		for k, s := range scenario.Transactions[i].Statements {
			match := byEquality.FindStringSubmatch(s.SQL)
			if match == nil || s.Rows != program.Unchecked || history.Answers[k].Count > 0 || match[6] == " OR" {
				continue
			}
			table, column, guarded := match[1]+match[2], match[3], match[5]+match[6] != ""
			switch {
			case column == "id":
				id := match[4]
				if id[0] == '$' {
					id = history.Args[k][id[1]-'1'].Text
				}
				if !guarded || !a.keeps(table, id, scenario) {
					return true
				}
			case a.Workload.Schema == "unique" && (table == "parents" && column == "tag" || table == "children" && column == "grp" && match[5] != ""):
				return true
			}
		}
	}
	return false
}

// keeps reports whether a row is there from the start and nobody can remove it.
func (a *anomaly) keeps(table, id string, scenario *interleave.Scenario) bool {
	for _, t := range scenario.Transactions {
		if slices.ContainsFunc(t.Statements, func(s interleave.Statement) bool { return removesID.MatchString(s.SQL) }) {
			return false
		}
	}
	return slices.ContainsFunc(a.Trial.Rows, func(row string) bool { return strings.HasPrefix(row, table+" VALUES ("+id+",") })
}
