package repair

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/finding"
	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/robust"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

// promote turns the stale read into an UPDATE that changes nothing and returns the
// same columns. Unlike a lock, that leaves a trace for peers on one snapshot.
func (a *advisor) promote(g goal) (finding.Fix, bool) {
	if a.engine == robust.Oracle { // where FOR UPDATE does the same for less
		return finding.Fix{}, false
	}
	rw, ok := a.promotion(g.Transaction, g.witness.Read())
	if !ok {
		return finding.Fix{}, false
	}
	fix, ok := a.rewritten(g, rw, "turn this read into an UPDATE that changes nothing")
	s, _ := rw.splice(rw.statement().SQL)
	fix.Note = strings.TrimSpace(fix.Note + "\nThe statement becomes: " + check.DisplaySQL(s.text))
	if relation := a.relation(g.Transaction, g.read().Table); relation != nil &&
		slices.ContainsFunc(relation.Triggers, func(t *schema.Trigger) bool { return t.Events.Has(schema.OnUpdate) }) {
		fix.Note += fmt.Sprintf("\nIt fires the update triggers of %s.", relation.Name)
	}
	return fix, ok
}

// promotion returns the rewrite that makes a write of the read at site.
func (a *advisor) promotion(t *check.Transaction, site robust.Site) (rewrite, bool) {
	read, origin := site.In(t.Program), t.Derived.Origin(site.Step, site.Access)
	u := use{t, origin.Node}
	if !isPlain(read) || !origin.Lockable {
		return rewrite{}, false
	}
	if a.engine == robust.Oracle {
		return locking(u, []robust.Site{site}, "UPDATE")
	}
	column := identityColumn(read, a.relation(t, read.Table))
	if column == "" || u.statement().Builder != "" {
		return rewrite{}, false
	}
	rw := rewrite{use: u, splice: func(sql string) (splice, bool) { return identityWrite(sql, quoted(column), namesOneRow(read)) }}
	_, ok := rw.splice(u.statement().SQL)
	return rw, ok
}

// identityColumn picks the column to write: one that is read if possible, and no
// key, since triggers and foreign keys watch those. It returns "" if there is none.
func identityColumn(read *program.Access, relation *schema.Table) string {
	columns := slices.Clone(read.Reads.Names)
	if relation != nil {
		columns = slices.DeleteFunc(append(columns, relation.ColumnNames()...), func(name string) bool {
			c := relation.Column(name)
			return c == nil || c.Generated != nil || c.Fresh == schema.IdentityAlways
		})
	}
	if len(columns) == 0 {
		return ""
	}
	return columns[max(0, slices.IndexFunc(columns, func(name string) bool {
		return !slices.ContainsFunc(read.Table.Keys, func(key program.Key) bool { return slices.Contains(key.Columns, name) })
	}))]
}

func namesOneRow(read *program.Access) bool {
	return slices.ContainsFunc(read.Table.Keys, func(key program.Key) bool {
		return key.NotNull && !slices.ContainsFunc(key.Columns, func(column string) bool {
			return !slices.ContainsFunc(read.Selector, func(e program.Equality) bool { return e.Column == column })
		})
	})
}

// identityWrite rewrites a SELECT from one table as an UPDATE with the same result.
func identityWrite(sql, column string, oneRow bool) (splice, bool) {
	s, ok := parseSelect(sql)
	if !ok || !s.hasOnly("select", "from", "where", "limit", "for") || joins(sql) || !isPlainLock(s.clause("for")) ||
		strings.ContainsAny(sql, string([]rune{script.TextHole, script.NumberHole, script.ValueHole})) {
		return splice{}, false
	}
	outputs, table := s.clause("select")[1:], s.clause("from")
	limit := s.clause("limit")
	needlessLimit := oneRow && len(limit) == 2 && limit[1].Text == "1"
	// The outputs move to the end, which would renumber a ? among them.
	positional := slices.ContainsFunc(outputs, func(t pgparse.Token) bool { return t.Kind == pgparse.Operator && strings.Contains(t.Text, "?") })
	if len(outputs) == 0 || len(table) < 2 || len(limit) > 0 && !needlessLimit || positional {
		return splice{}, false
	}
	text := fmt.Sprintf("UPDATE %s SET %s = %[2]s", textOf(sql, table[1:]), column)
	if where := s.clause("where"); where != nil {
		text += " " + textOf(sql, where)
	}
	return splice{s.tokens[0].Offset, s.end(), text + " RETURNING " + textOf(sql, outputs)}, true
}
