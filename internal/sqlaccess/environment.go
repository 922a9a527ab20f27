package sqlaccess

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
)

// An environment gives the terms of a statement's placeholders and, in a routine,
// of its variables.
type environment struct {
	positional []operand

	// facts is nil outside a routine.
	facts *bodyFacts
	// values holds variables by name, and fields as "new.id".
	values map[string]operand
	// tables names a trigger's transition tables.
	tables []string
}

func (r *reader) newEnvironment(f *schema.Function) *environment {
	return &environment{facts: r.db.factsOf(f), values: map[string]operand{}}
}

func (e *environment) clone() *environment {
	c := *e
	c.values = maps.Clone(e.values)
	return &c
}

func (e *environment) parameter(n int) operand {
	if e.facts != nil {
		if name, tracked := e.facts.key([]string{"$" + strconv.Itoa(n)}); tracked {
			return e.values[name]
		}
	} else if n >= 1 && n <= len(e.positional) {
		return e.positional[n-1]
	}
	return operand{}
}

// mentions reports whether v is among the statement's arguments.
func (e *environment) mentions(v program.Variable) bool {
	return slices.ContainsFunc(e.positional, func(o operand) bool { return o.term.Variable == v })
}

func (e *environment) hasTable(ref *pg.RangeVar) bool {
	return ref.Schemaname == "" && slices.Contains(e.tables, ref.Relname)
}

// variable returns the term of a routine's variable, and whether there is such a
// variable. One whose value is not known gets a term, so that its uses agree.
func (r *reader) variable(e *environment, names []string) (operand, bool) {
	if e.facts == nil {
		return operand{}, false
	}
	key, tracked := e.facts.key(names)
	if !tracked {
		return operand{}, key != ""
	}
	if !e.values[key].known() {
		e.values[key] = operand{term: program.Of(r.fresh())}
	}
	return e.values[key], true
}

// forget drops what is known of a variable, its fields and the record it is in.
func (e *environment) forget(key string) {
	maps.DeleteFunc(e.values, func(other string, _ operand) bool {
		return other == key || strings.HasPrefix(other, key+".") || strings.HasPrefix(key, other+".")
	})
}

// meet keeps only the values that other has too.
func (e *environment) meet(other *environment) {
	maps.DeleteFunc(e.values, func(key string, o operand) bool { return other.values[key] != o })
}
