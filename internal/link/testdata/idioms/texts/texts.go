// Package texts puts SQL together.
package texts

import (
	"database/sql"
	_ "embed"
	"fmt"
	"strconv"
	"strings"

	"github.com/lib/pq"
)

// want pool: SELECT a | SELECT a FOR UPDATE
func UnderAFlag(db *sql.DB, lock bool) {
	query := "SELECT a"
	if lock {
		query += " FOR UPDATE"
	}
	db.Exec(query)
}

// want pool: SELECT a
// want pool: SELECT b
func Reassigned(db *sql.DB) {
	query := "SELECT a"
	db.Exec(query)
	query = "SELECT b"
	db.Exec(query)
}

// want pool: SELECT a FROM t ORDER BY <text> LIMIT <number> OFFSET <number>
func Formatted(db *sql.DB, order string, limit, offset int) {
	db.Exec(fmt.Sprintf("SELECT a FROM %s ORDER BY %s LIMIT %d", "t", order, limit) + " OFFSET " + strconv.Itoa(offset))
}

// want pool: SELECT "a" WHERE b = <value>
func Quoted(db *sql.DB, b string) {
	db.Exec("SELECT " + pq.QuoteIdentifier("a") + " WHERE b = " + pq.QuoteLiteral(b))
}

// want pool: SELECT a WHERE b | SELECT a WHERE b AND c
func Builder(db *sql.DB, c bool) {
	var b strings.Builder
	b.WriteString("SELECT a")
	fmt.Fprintf(&b, " WHERE %s", "b")
	if c {
		b.WriteString(" AND c")
	}
	db.Exec(b.String())
}

// want pool: SELECT a WHERE b | SELECT a WHERE b AND c
func Joined(db *sql.DB, c bool) {
	conditions := []string{"b"}
	if c {
		conditions = append(conditions, "c")
	}
	db.Exec("SELECT a WHERE " + strings.Join(conditions, " AND "))
}

//go:embed query.sql
var embedded string

// want pool: SELECT embedded
func Embedded(db *sql.DB) { db.Exec(embedded) }

var columns = strings.Join([]string{"a", "b"}, ", ")

// want pool: SELECT a, b
func PackageVariable(db *sql.DB) { db.Exec("SELECT " + columns) }

func forward(db *sql.DB, query string, args ...any) {
	db.Exec(strings.ReplaceAll(query, "?", "$1"), args...)
}

// want pool: SELECT a WHERE b = $1("7")
func Forwarded(db *sql.DB) { forward(db, "SELECT a WHERE b = ?", 7) }

// want pool: DELETE FROM a | DELETE FROM b
func clear(db *sql.DB, table string) { db.Exec("DELETE FROM " + table) }

func FragmentsFromCallers(db *sql.DB) {
	clear(db, "a")
	clear(db, "b")
}

// want pool: SELECT declared @id(id=v1)
func Declared(db *sql.DB, load func() string, id int) {
	//isolation:sql SELECT declared @id
	db.Exec(load(), id)
}

// want pool: SELECT visible
func DeclaredInVain(db *sql.DB) {
	//isolation:sql SELECT declared
	db.Exec("SELECT visible")
}

// want pool: SELECT a | SELECT a, b, c | SELECT a, b, c, d | SELECT a, d
func JoinedInGroups(db *sql.DB, wide, extra bool) {
	columns := []string{"a"}
	if wide {
		columns = append(columns, "b", "c")
	}
	if extra {
		columns = append(columns, "d")
	}
	db.Exec("SELECT " + strings.Join(columns, ", "))
}

// want pool: SELECT z | SELECT z, b
func JoinedAfterAChange(db *sql.DB, wide bool) {
	columns := []string{"a"}
	if wide {
		columns = append(columns, "b")
	}
	columns[0] = "z"
	db.Exec("SELECT " + strings.Join(columns, ", "))
}

// want pool: DELETE FROM a WHERE b IN (<number>) | DELETE FROM a WHERE b IN (<number>,<number>)
func JoinedNumbers(db *sql.DB, ids []int) {
	var list []string
	for _, id := range ids {
		list = append(list, strconv.Itoa(id))
	}
	db.Exec("DELETE FROM a WHERE b IN (" + strings.Join(list, ",") + ")")
}

// want pool: UPDATE a SET b = <value>
func QuotedOrNull(db *sql.DB, b *string) {
	value := "NULL"
	if b != nil {
		value = "'" + *b + "'"
	}
	db.Exec("UPDATE a SET b = " + value)
}
