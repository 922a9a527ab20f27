package schema

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/isolint/isolint/internal/pgparse"
)

// execute follows a computed statement.
func (r *run) execute(sql string) {
	if !strings.Contains(sql, Gap) {
		for _, step := range pgparse.ParseSQLBody(sql).Body {
			r.step(step)
		}
		return
	}
	if r.onEveryTable(sql) {
		r.changed = true
	} else if wordsOf(sql).mayWeaken() {
		shown := strings.Join(strings.Fields(sql), " ")
		r.doubt(sql, r.problem("this statement runs SQL that it computes, which is not followed: %.60s", shown))
		r.changed = true
	}
}

// mayWeaken reports whether leaving out a computed statement could make the
// catalog promise too much. A new index, a sequence or a role cannot.
func (w words) mayWeaken() bool {
	if len(w) == 0 || w[0].Is(Gap, "do") {
		return len(w) > 0
	}
	kind := w.object()
	if w[0].Is("create") {
		return kind >= 0 && !w[kind].Is("index")
	}
	return w[0].Is("alter", "drop") && !w.has(w[0].Text, "sequence") && !w.has("owner", "to") &&
		!w.has(w[0].Text, "role") && !w.has(w[0].Text, "user") && !w.has(w[0].Text, "database")
}

// onEveryTable follows what loops over the system catalogs do to each table: add a
// trigger or a policy, or turn row security on. Any table may have got it. It
// reports whether sql is such a statement, with gaps only in those names.
func (r *run) onEveryTable(sql string) bool {
	const filler = "isolint_gap"
	statements, err := pgparse.Parse(strings.ReplaceAll(sql, Gap, filler))
	if err != nil || len(statements) != 1 {
		return false
	}
	node := statements[0].Node
	var target *pg.RangeVar
	switch s := pgparse.Unwrap(node).(type) {
	case *pg.CreateTrigStmt:
		target, s.Trigname = s.Relation, strings.ReplaceAll(s.Trigname, filler, Gap)
	case *pg.CreatePolicyStmt:
		target, s.PolicyName = s.Table, strings.ReplaceAll(s.PolicyName, filler, Gap)
	case *pg.AlterTableStmt:
		if len(s.Cmds) == 1 && wordsOf(sql).has("row", "level", "security") {
			target = s.Relation
		}
	}
	if target == nil || !strings.Contains(target.Relname, filler) {
		return false
	}
	target.Schemaname, target.Relname = "", "t"
	if text, err := pgparse.Deparse(node); err != nil || strings.Contains(text, filler) {
		return false
	}
	defer r.assume(true)()
	for _, t := range r.tables() {
		if t.Kind == Ordinary || t.Kind == Partitioned {
			target.Schemaname, target.Relname = t.Name.Schema, t.Name.Name
			r.apply(cloneTree(node))
		}
	}
	return true
}
