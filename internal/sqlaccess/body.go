package sqlaccess

import (
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/schema"
)

// bodyFacts is what can be told of a routine without following its paths.
type bodyFacts struct {
	// declared counts the declarations of each variable. One with several is not tracked.
	declared map[string]int
	aliases  map[string]string
	// labels are the names that can qualify a variable.
	labels []string
	// countsRows is set if the routine looks at FOUND or ROW_COUNT.
	countsRows bool

	// fields are the columns of OLD and NEW that it uses, and assignedFields those
	// of NEW that it may change. Either may hold allColumns.
	fields, assignedFields []string
	// raisedFields are those that it always sets to their old value plus a constant.
	raisedFields                        []string
	returnsNull, returnsOld, returnsNew bool
}

// skips reports whether a BEFORE trigger may cancel the write of a row.
func (f *bodyFacts) skips(event schema.Events) bool {
	return f.returnsNull || f.returnsOld && event == schema.OnInsert || f.returnsNew && event == schema.OnDelete
}

// key returns the entry of a variable or field in an environment, or "" if the
// names are those of no variable, and whether its value can be followed.
func (f *bodyFacts) key(names []string) (key string, tracked bool) {
	if len(names) > 1 && f.declared[names[0]] == 0 && slices.Contains(f.labels, names[0]) {
		names = names[1:]
	}
	if len(names) == 0 {
		return "", false
	}
	name := names[0]
	for range f.aliases {
		if to, ok := f.aliases[name]; ok {
			name = to
		}
	}
	if f.declared[name] == 0 {
		return "", false
	}
	return strings.Join(append([]string{name}, names[1:]...), "."), f.declared[name] == 1 && len(names) <= 2 && name != "found"
}

func (db *Database) factsOf(f *schema.Function) *bodyFacts {
	if facts, ok := db.bodies.Load(f); ok {
		return facts.(*bodyFacts)
	}
	facts := survey(f)
	if f.Name.Name != "" { // a DO block is not met again
		db.bodies.Store(f, facts)
	}
	return facts
}

func survey(f *schema.Function) *bodyFacts {
	facts := &bodyFacts{declared: map[string]int{}, aliases: map[string]string{}, labels: []string{f.Name.Name}}
	for i, p := range f.Parameters {
		facts.declared[parameterName(p, i)]++
		// A SQL function numbers only the parameters that it is passed.
		if n := len(facts.aliases) + 1; p.In || f.Language != "sql" {
			facts.aliases["$"+strconv.Itoa(n)] = parameterName(p, i)
		}
	}
	if f.Body == nil {
		return facts
	}
	if f.Language != "sql" {
		for name := range strings.FieldsSeq(`found new old sqlstate sqlerrm tg_op tg_name tg_when tg_level
			tg_relid tg_relname tg_table_name tg_table_schema tg_nargs tg_argv`) {
			facts.declared[name] = max(facts.declared[name], 1)
		}
	}
	pgparse.WalkSteps(f.Body, facts.declare)
	pgparse.WalkSteps(f.Body, facts.inspect)
	facts.findRaises(f.Body)
	return facts
}

func (f *bodyFacts) declare(step pgparse.Step) bool {
	switch s := step.(type) {
	case *pgparse.Block:
		f.labels = append(f.labels, s.Label)
		for _, v := range s.Variables {
			if v.Alias != "" {
				f.aliases[v.Name] = v.Alias
			} else {
				f.declared[v.Name]++
			}
		}
	case *pgparse.Loop:
		f.labels = append(f.labels, s.Label)
		for _, target := range targetsOf(s.Over) {
			if len(target) == 1 {
				f.declared[target[0]] = max(f.declared[target[0]], 1)
			}
		}
	}
	return true
}

func (f *bodyFacts) inspect(step pgparse.Step) bool {
	for _, target := range targetsOf(step) {
		if key, _ := f.key(target); key == "new" {
			f.assignedFields = append(f.assignedFields, allColumns)
		} else if parts := strings.Split(key, "."); parts[0] == "new" {
			f.assignedFields = append(f.assignedFields, parts[1])
		}
	}
	if exec, ok := step.(*pgparse.Exec); ok && exec.Query == nil {
		f.countsRows = true
	}
	if ret, ok := step.(*pgparse.Return); ok && f.inspectReturn(ret.Value.Expression()) {
		return true
	}
	for _, q := range queriesOf(step) {
		pgparse.Walk(q.Node, func(t pgparse.Tree) bool {
			if ref, ok := t.(*pg.ColumnRef); ok {
				key, _ := f.key(pgparse.Names(ref.Fields))
				parts := append(strings.Split(strings.TrimSuffix(key, "."), "."), allColumns)
				f.countsRows = f.countsRows || key == "found"
				if parts[0] == "new" || parts[0] == "old" {
					f.fields = append(f.fields, parts[1])
				}
			}
			return true
		})
	}
	return true
}

// inspectReturn notes what a trigger returns, and reports whether that is all
// there is to the expression.
func (f *bodyFacts) inspectReturn(expr *pg.Node) bool {
	if args := expr.GetCoalesceExpr().GetArgs(); len(args) == 2 && f.keyOf(args[0]) == "new" && f.keyOf(args[1]) == "old" {
		return true
	}
	switch key := f.keyOf(expr); {
	case key == "new":
		f.returnsNew = true
	case key == "old":
		f.returnsOld = true
	case expr.GetAConst() != nil:
		f.returnsNull = true
	default:
		f.returnsNull, f.assignedFields = true, append(f.assignedFields, allColumns)
		return false
	}
	return true
}

func (f *bodyFacts) keyOf(expr *pg.Node) string {
	key, _ := f.key(pgparse.Names(expr.GetColumnRef().GetFields()))
	return key
}

// findRaises looks for NEW.version := OLD.version + 1 ahead of any branch.
func (f *bodyFacts) findRaises(body *pgparse.Block) {
	for _, step := range body.Body {
		exec, ok := step.(*pgparse.Exec)
		if !ok || len(body.Handlers) > 0 {
			return
		}
		sum := exec.Query.Expression().GetAExpr()
		if len(exec.Into) != 1 || sum == nil || lastName(sum.Name) != "+" || sum.Rexpr.GetAConst().GetIval().GetIval() <= 0 {
			continue
		}
		key, _ := f.key(exec.Into[0])
		if column, ok := strings.CutPrefix(key, "new."); ok && f.keyOf(sum.Lexpr) == "old."+column && count(f.assignedFields, column) == 1 {
			f.raisedFields = append(f.raisedFields, column)
		}
	}
}

func targetsOf(step pgparse.Step) []pgparse.Target {
	switch s := step.(type) {
	case *pgparse.Exec:
		targets := s.Into
		if s.Query != nil {
			// CALL assigns to the arguments that stand for output parameters.
			for _, arg := range s.Query.Node.GetCallStmt().GetFunccall().GetArgs() {
				if named := arg.GetNamedArgExpr(); named != nil {
					arg = named.Arg
				}
				if ref := arg.GetColumnRef(); ref != nil {
					targets = append(slices.Clip(targets), pgparse.Names(ref.Fields))
				}
			}
		}
		return targets
	case *pgparse.Dynamic:
		return s.Into
	}
	return nil
}

// queriesOf returns the queries of a step, without those of the steps inside it.
func queriesOf(step pgparse.Step) []*pgparse.Query {
	var queries []*pgparse.Query
	switch s := step.(type) {
	case *pgparse.Exec:
		queries = append(queries, s.Query)
	case *pgparse.Dynamic:
		queries = append(queries, s.Command, s.Using)
	case *pgparse.If:
		for _, b := range s.Branches {
			queries = append(queries, b.Condition)
		}
	case *pgparse.Loop:
		queries = append(queries, s.While)
	case *pgparse.Return:
		queries = append(queries, s.Value)
	case *pgparse.Raise:
		queries = append(queries, s.Arguments)
	}
	return slices.DeleteFunc(queries, func(q *pgparse.Query) bool { return q == nil })
}
