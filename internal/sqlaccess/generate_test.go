package sqlaccess_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A generator draws queries over tables p and q. Every source of rows, subqueries
// included, has the integer columns id, x and y. Results depend only on the data.
type generator struct {
	*rand.Rand
	names int
}

func (g *generator) oneOf(options ...string) string { return options[g.IntN(len(options))] }

func (g *generator) name() string {
	g.names++
	return fmt.Sprint("t", g.names)
}

func (g *generator) constant() string { return fmt.Sprint(g.IntN(3)) }

func (g *generator) column(aliases []string) string {
	return g.oneOf(aliases...) + "." + g.oneOf("id", "x", "y")
}

func (g *generator) operand(aliases []string, depth int) string {
	switch n := g.IntN(10); {
	case n < 4:
		return g.constant()
	case n < 8 || depth == 0:
		return g.column(aliases) + g.oneOf("", "", "", " + 1")
	}
	alias := g.name()
	own, where := []string{alias}, g.condition(append(slices.Clip(aliases), alias, alias), depth-1)
	if g.IntN(2) == 0 {
		return fmt.Sprintf("(SELECT %s(%s) FROM %s %s WHERE %s)", g.oneOf("count", "max"), g.column(own), g.table(), alias, where)
	}
	return fmt.Sprintf("(SELECT %s FROM %s %s WHERE %s ORDER BY %[3]s.id LIMIT 1)", g.column(own), g.table(), alias, where)
}

func (g *generator) table() string { return g.oneOf("p", "q", "p", "q", "v") }

func (g *generator) condition(aliases []string, depth int) string {
	switch n := g.IntN(14); {
	case n < 5:
		return g.column(aliases) + " = " + g.operand(aliases, depth)
	case n < 6:
		return g.operand(aliases, depth) + g.oneOf(" < ", " >= ", " <> ") + g.column(aliases)
	case n < 7:
		return g.column(aliases) + g.oneOf(" IS NULL", " IS NOT NULL")
	case n < 8 || depth == 0:
		return fmt.Sprintf("%s %s (%s, %s)", g.column(aliases), g.oneOf("IN", "IN", "NOT IN"), g.constant(), g.operand(aliases, 0))
	case n < 11:
		return "(" + g.condition(aliases, depth-1) + g.oneOf(" AND ", " AND ", " OR ", " AND NOT ") + g.condition(aliases, depth-1) + ")"
	}
	alias := g.name()
	head := g.oneOf("EXISTS", "NOT EXISTS", g.column(aliases)+" IN", g.column(aliases)+" NOT IN")
	return fmt.Sprintf("%s (SELECT %s FROM %s WHERE %s)", head, g.column([]string{alias}), g.source(alias, depth-1),
		g.condition(append(slices.Clip(aliases), alias, alias), depth-1))
}

func (g *generator) source(alias string, depth int) string {
	if depth > 0 && g.IntN(3) == 0 {
		return "(" + g.query(depth-1) + ") " + alias
	}
	return g.table() + " " + alias
}

func (g *generator) query(depth int) string {
	aliases := []string{g.name()}
	with, from := "", g.source(aliases[0], depth)
	if depth > 0 && g.IntN(6) == 0 {
		with, from = "WITH w AS ("+g.query(depth-1)+") ", "w "+aliases[0]
	}
	for len(aliases) < 3 && g.IntN(3) == 0 {
		alias := g.name()
		joined := g.source(alias, depth)
		if with != "" && g.IntN(2) == 0 {
			joined = "w " + alias
		}
		from += fmt.Sprintf(" %s %s ON %s = %s", g.oneOf("JOIN", "JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"), joined, g.column(aliases), g.column([]string{alias}))
		if aliases = append(aliases, alias); g.IntN(3) == 0 {
			from += " AND " + g.condition(aliases, 0)
		}
	}
	if g.IntN(5) > 0 {
		from += " WHERE " + g.condition(aliases, depth)
	}
	a, b, c := g.column(aliases), g.column(aliases), g.operand(aliases, 0)
	plain := fmt.Sprintf("%s id, %s x, %s y FROM %s", a, b, c, from)
	switch g.IntN(12) {
	case 0:
		return fmt.Sprintf("%sSELECT %s id, count(*) x, max(%s) y FROM %s GROUP BY 1", with, a, b, from)
	case 1:
		return fmt.Sprintf("%sSELECT count(*) id, min(%s) x, 1 y FROM %s", with, b, from)
	case 2:
		return fmt.Sprintf("%sSELECT %s id, %s x, count(*) OVER (PARTITION BY %s) y FROM %s", with, a, b, g.column(aliases), from)
	case 3:
		return with + "SELECT DISTINCT " + g.oneOf("", "ON (1) ") + plain + " ORDER BY 1, 2, 3"
	case 4, 5:
		return with + "SELECT " + plain + " ORDER BY 1, 2, 3 " + g.oneOf("LIMIT 1", "LIMIT 2", "OFFSET 1")
	case 6:
		return with + "SELECT " + plain + g.oneOf(" UNION ALL ", " UNION ", " EXCEPT ") + "(" + g.query(0) + ")"
	}
	return with + "SELECT " + plain
}

// literalRow spells a row whose -1 is null.
func literalRow(row [3]int) string {
	return strings.ReplaceAll(fmt.Sprintf("(%d, %d, %d)", row[0], row[1], row[2]), "-1", "NULL")
}
