package differential

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A drawer makes the statements of one workload.
type drawer struct {
	*rand.Rand
	schema string
	// favourites are used again and again, so that statements meet.
	favourites []target
	results    int
}

// A target is the rows of a table that satisfy a predicate.
type target struct{ table, where string }

func (t target) String() string { return t.table + " WHERE " + t.where }

// single reports whether the predicate holds the primary key.
func (t target) single() bool {
	return strings.HasPrefix(t.where, "id = ") && !strings.Contains(t.where, " OR ")
}

func oneOf[T any](r *rand.Rand, items ...T) T { return items[r.IntN(len(items))] }

func (d *drawer) chance(p float64) bool { return d.Float64() < p }

func (d *drawer) of(items ...string) string { return oneOf(d.Rand, items...) }

func newDrawer(random *rand.Rand) *drawer {
	d := &drawer{Rand: random, schema: oneOf(random, schemaNames()...)}
	for range 2 {
		d.favourites = append(d.favourites, d.newTarget(nil))
	}
	return d
}

func (d *drawer) workload() workload {
	w := workload{Schema: d.schema}
	for range oneOf(d.Rand, 1, 2, 2, 2, 3) {
		r := routine{Level: oneOf(d.Rand, readCommitted, readCommitted, readCommitted, repeatableRead, repeatableRead, serializable), Loops: d.chance(0.07)}
		for range oneOf(d.Rand, 1, 2, 2, 2, 2, 3) {
			r.Statements = append(r.Statements, d.statement(r.Statements))
		}
		w.Routines = append(w.Routines, r)
	}
	return w
}

// known returns the results of the earlier statements that hold a column.
func known(earlier []statement, columns ...string) []string {
	var found []string
	for _, s := range earlier {
		for _, name := range s.Into {
			if slices.Contains(columns, strings.TrimRight(name, "0123456789")) {
				found = append(found, "@"+name)
			}
		}
	}
	return found
}

// key returns a value from the small range that keys, groups and tags share.
func (d *drawer) key(earlier []statement) string {
	if results := known(earlier, "id", "grp", "tag"); len(results) > 0 && d.chance(0.5) {
		return d.of(results...)
	}
	return d.of("@x", "@x", "@x", "@x", "@x", "@y", "@y", "1", "2")
}

func (d *drawer) table() string { return d.of("parents", "children") }

func (d *drawer) newTarget(earlier []statement) target {
	where := d.of(
		"id = ?", "id = ?", "id = ?", "id = ?", "id = ?", "id = ?", "grp = ?", "grp = ?", "grp = ?", "tag = ?", "tag = ?",
		"id = ? AND tag = ?", "id = ? AND grp = ?", "id = ? AND tag IS NULL", "id = ? AND val < 50", "grp = ? AND tag = ?",
		"grp = ? AND tag IS NULL", "grp = ? AND id <> ?", "tag IS NULL", "tag IS NOT NULL", "val < 50", "val > 50", "id > ?", "true",
		"id IN (?, ?)", "id = ? OR tag = ?", "id IN (SELECT grp FROM children WHERE id = ?)",
		"id = ? AND NOT EXISTS (SELECT FROM children c WHERE c.grp = ?)",
	)
	for strings.Contains(where, "?") {
		where = strings.Replace(where, "?", d.key(earlier), 1)
	}
	return target{d.table(), where}
}

func (d *drawer) target(earlier []statement) target {
	t := oneOf(d.Rand, d.favourites...)
	if d.chance(0.65) {
		return t
	}
	other := d.newTarget(earlier)
	if d.chance(0.6) {
		other.table = t.table
	}
	if ids := known(earlier, "id"); len(ids) > 0 && d.chance(0.5) {
		other.where = "id = " + d.of(ids...)
	}
	return other
}

func (d *drawer) statement(earlier []statement) statement {
	reads := 0.3
	if len(earlier) == 0 {
		reads = 0.65
	}
	draw := d.query
	if !d.chance(reads) {
		draw = oneOf(d.Rand, d.update, d.update, d.update, d.update, d.insert, d.insert, d.insert, d.delete)
	}
	s := draw(earlier)
	s.Optional = len(known([]statement{s}, "id", "grp", "tag", "val", "ver")) == 0 && d.chance(0.08)
	return s
}

// into gives each column of a single row a variable.
func (d *drawer) into(columns string) []string {
	var names []string
	for column := range strings.SplitSeq(columns, ", ") {
		d.results++
		names = append(names, fmt.Sprint(column, d.results))
	}
	if len(names) > 1 && d.chance(0.15) {
		names[d.IntN(len(names))] = "_"
	}
	return names
}

func (d *drawer) rowLock() string {
	return d.of(" FOR UPDATE", " FOR UPDATE", " FOR UPDATE", " FOR NO KEY UPDATE", " FOR SHARE", " FOR KEY SHARE")
}

func (d *drawer) query(earlier []statement) statement {
	t := d.target(earlier)
	columns := d.of("val", "val", "val, ver", "val, ver", "id", "id, val", "grp", "tag", "val, tag")
	lock := ""
	if d.chance(0.2) {
		lock = d.rowLock()
	}
	sql := fmt.Sprintf("SELECT %s FROM %s", columns, t)
	switch {
	case t.single() && d.chance(0.65):
		return statement{SQL: sql + lock, Rows: some, Into: d.into(columns)}
	case d.chance(0.25):
		return statement{SQL: "SELECT 1 FROM " + t.String() + lock, Rows: oneOf(d.Rand, none, none, some)}
	case d.chance(0.35):
		aggregate := d.of("count(*)", "count(*)", "coalesce(sum(val), 0)", "coalesce(max(val), 0)")
		return statement{SQL: fmt.Sprintf("SELECT %s FROM %s", aggregate, t), Rows: some, Into: d.into("val")}
	case d.chance(0.4):
		order := d.of("id", "id", "id DESC", "val, id")
		return statement{SQL: fmt.Sprintf("SELECT id, val FROM %s ORDER BY %s LIMIT 1%s", t, order, lock), Rows: some, Into: d.into("id, val")}
	case d.chance(0.2):
		join := fmt.Sprintf("SELECT p.val, c.val FROM parents p JOIN children c ON c.grp = p.id WHERE %s = %s", d.of("p.id", "c.id"), d.key(earlier))
		if lock != "" {
			join += lock + d.of("", " OF p", " OF c")
		}
		return statement{SQL: join, Rows: counted, Into: []string{"*", "*"}}
	}
	return statement{SQL: sql + lock, Rows: oneOf(d.Rand, counted, counted, some), Into: slices.Repeat([]string{"*"}, strings.Count(columns, ",")+1)}
}

func (d *drawer) amount(earlier []statement) string {
	if d.chance(0.1) {
		return fmt.Sprintf("(SELECT coalesce(sum(val), 0) + @n FROM %s)", d.target(earlier))
	}
	return d.of("@n", "@f", "@f")
}

func (d *drawer) assignment(earlier []statement) string {
	return d.of(
		"val = "+d.amount(earlier), "val = "+d.amount(earlier), "val = "+d.amount(earlier), "val = val + @n", "val = 2 * val + @n", "val = val", "val = 1",
		"tag = "+d.key(earlier), "tag = "+d.key(earlier), "tag = NULL", "grp = "+d.key(earlier), "val = @f, tag = "+d.key(earlier),
		d.of("id = "+d.key(earlier), "ver = 0", "ver = ver + 1", "val = @f, ver = ver + 1"),
	)
}

// outcome says what the routine makes of a write.
func (d *drawer) outcome(sql string, single bool) statement {
	if single && d.chance(0.15) {
		columns := d.of("val", "id", "ver")
		return statement{SQL: sql + " RETURNING " + columns, Rows: some, Into: d.into(columns)}
	}
	return statement{SQL: sql, Rows: oneOf(d.Rand, unchecked, unchecked, unchecked, some, some, counted)}
}

func (d *drawer) update(earlier []statement) statement {
	t, set := d.target(earlier), d.assignment(earlier)
	if versions := known(earlier, "ver"); len(versions) > 0 && t.single() && d.chance(0.7) {
		version := d.of(versions...)
		t.where += " AND ver = " + version
		set = "val = @f, ver = " + d.of("ver + 1", "ver + 1", version+"_1", "1 - ver")
	}
	return d.outcome(fmt.Sprintf("UPDATE %s SET %s WHERE %s", t.table, set, t.where), t.single())
}

func (d *drawer) delete(earlier []statement) statement {
	t := d.target(earlier)
	return d.outcome("DELETE FROM "+t.String(), t.single())
}

func (d *drawer) insert(earlier []statement) statement {
	table := d.target(earlier).table
	columns := "grp, tag, val"
	values := fmt.Sprintf("%s, %s, %s", d.key(earlier), d.of("NULL", d.key(earlier), d.key(earlier)), d.amount(earlier))
	if table == "parents" || d.chance(0.5) {
		columns, values = "id, "+columns, d.of(d.key(earlier), d.key(earlier), d.key(earlier), "@n")+", "+values
	}
	sql := fmt.Sprintf("INSERT INTO %s (%s) ", table, columns)
	if d.chance(0.12) {
		return d.outcome(fmt.Sprintf("%sSELECT %s WHERE %sEXISTS (SELECT FROM %s)", sql, values, d.of("NOT ", "NOT ", ""), d.target(earlier)), true)
	}
	sql += "VALUES (" + values + ")"
	if d.chance(0.6) {
		return statement{SQL: sql}
	}
	key := "(id)"
	if d.schema == "unique" && d.chance(0.5) {
		key = map[string]string{"parents": "(tag)", "children": "(grp, tag)"}[table]
	}
	update := key + " DO UPDATE SET val = "
	return d.outcome(sql+" ON CONFLICT "+d.of("DO NOTHING", key+" DO NOTHING", update+"excluded.val", update+"2 * "+table+".val + excluded.val",
		update+"excluded.val WHERE "+table+".val < 50"), true)
}

// lock returns statements that take a lock, or only seem to.
func (d *drawer) lock() []statement {
	key := d.of("@x", "@x", "@x", "@x", "@y", "1")
	table := d.of("parents", d.favourites[0].table)
	row := table + " WHERE id = " + key
	lock := oneOf(d.Rand,
		statement{SQL: "SELECT 1 FROM " + row + d.rowLock(), Rows: oneOf(d.Rand, some, some, unchecked, counted)},
		statement{SQL: "SELECT 1 FROM " + row + d.rowLock(), Rows: some},
		statement{SQL: "SELECT 1 FROM " + d.target(nil).String() + d.rowLock(), Rows: oneOf(d.Rand, some, unchecked)},
		statement{SQL: fmt.Sprintf("UPDATE %s SET ver = %s WHERE id = %s", table, d.of("ver", "ver + 1"), key), Rows: oneOf(d.Rand, some, some, unchecked)},
		statement{SQL: fmt.Sprintf("INSERT INTO parents VALUES (%s, 1, NULL, 0) ON CONFLICT (id) DO %s", key, d.of("NOTHING", "UPDATE SET ver = parents.ver + 1"))},
		statement{SQL: fmt.Sprintf("SELECT pg_advisory_xact_lock%s(%s)", d.of("", "", "", "_shared"), key)},
		statement{SQL: fmt.Sprintf("LOCK TABLE %s IN %s MODE", table, d.of("SHARE", "SHARE ROW EXCLUSIVE", "EXCLUSIVE", "ROW EXCLUSIVE"))},
	)
	if d.chance(0.06) {
		return []statement{{SQL: "SAVEPOINT s"}, lock, {SQL: d.of("ROLLBACK TO s", "RELEASE s")}}
	}
	lock.Optional = d.chance(0.06)
	return []statement{lock}
}
