package repair

import (
	"errors"
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/goedit"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// keys returns the sets of columns by which a guard can tell which runs to keep
// apart, finest first: those by which the stale read picks its rows, each of
// them alone, and none.
func (a *advisor) keys(g goal) [][]string {
	var whole []string
	for _, e := range g.read().Selector {
		if _, ok := startingValue(g.Transaction, e.Term); ok && a.typeOf(g, e.Column) != "" && !slices.Contains(whole, e.Column) {
			whole = append(whole, e.Column)
		}
	}
	var keys [][]string
	if len(whole) > 1 {
		keys = append(keys, whole)
	}
	for _, column := range whole {
		keys = append(keys, []string{column})
	}
	return append(keys, nil)
}

// typeOf spells the type of a column of the stale read's table. It returns "" if
// the schema does not give one that can be a key, which is never null.
func (a *advisor) typeOf(g goal, name string) string {
	relation := a.relation(g.Transaction, g.read().Table)
	if relation == nil || relation.Column(name) == nil {
		return ""
	}
	switch column := relation.Column(name); {
	case column.Type.Array, column.Type.Enum != nil, column.Type.Domain != nil, column.Type.Name == "":
		return ""
	case !column.NotNull && !slices.ContainsFunc(g.read().Selector, func(e program.Equality) bool { return e.Column == name && e.NotNull }):
		return ""
	case column.Type.Name == "numeric" || column.Type.Name == "varchar" || column.Type.Name == "timestamp":
		return column.Type.Name
	default:
		return quoted(column.Type.Name)
	}
}

// keyValues returns the values that t has for the columns of key in its access of
// the stale read's table: that read, or else its first write that has them all.
func keyValues(t *check.Transaction, g goal, key []string) ([]script.Value, bool) {
	if len(key) == 0 {
		return nil, true
	}
	if t == g.Transaction {
		return valuesIn(t, g.read().Selector, key)
	}
	for _, step := range t.Program.Steps {
		for _, access := range step.Accesses {
			if access.Table != g.read().Table || !access.Kind.Writes() {
				continue
			}
			if values, ok := valuesIn(t, slices.Concat(access.Selector, access.Values), key); ok {
				return values, true
			}
		}
	}
	return nil, false
}

func valuesIn(t *check.Transaction, row []program.Equality, key []string) ([]script.Value, bool) {
	var values []script.Value
	for _, column := range key {
		i := slices.IndexFunc(row, func(e program.Equality) bool { return e.Column == column })
		if i < 0 {
			return nil, false
		}
		value, ok := startingValue(t, row[i].Term)
		if !ok {
			return nil, false
		}
		values = append(values, value)
	}
	return values, true
}

// startingValue returns the argument of t that is term, if t can know it before
// its first statement: it comes from no result and no loop.
func startingValue(t *check.Transaction, term program.Term) (script.Value, bool) {
	if term.Kind != program.Var || slices.ContainsFunc(t.Script.Nodes, func(n script.Node) bool { return slices.Contains(n.Renews, term.Variable) }) {
		return script.Value{}, false
	}
	for _, u := range usesOf(t) {
		for _, arg := range u.statement().Args {
			if arg.Term == term {
				arg.Name = ""
				return arg, len(arg.From) == 0
			}
		}
	}
	return script.Value{}, false
}

// expression returns Go code that has value at the opening of t.
func expression(t *check.Transaction, opening *goedit.Opening, value script.Value) (string, error) {
	err := errors.New("the key is not at hand at its start")
	for _, u := range usesOf(t) {
		for i, arg := range u.statement().Args {
			if arg.Term != value.Term {
				continue
			}
			var text string
			if text, err = opening.Argument(u.statement(), i); err == nil {
				return text, nil
			}
		}
	}
	return "", err
}
