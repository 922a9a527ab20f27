package schemafile

import (
	"slices"
	"strings"
	"unicode"
)

// hasWord reports whether a path or a Go name has one of the words, which are in
// lower case. Words end at punctuation, at digits and before a capital.
func hasWord(name string, words ...string) bool {
	var spaced strings.Builder
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	parts := strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) })
	return slices.ContainsFunc(append(parts, name), func(part string) bool { return slices.Contains(words, part) })
}

// A dialect says which server a name speaks of. Negating it gives the opposite.
type dialect int8

const (
	otherServer dialect = iota - 1
	anyServer
	postgres
)

func dialectOf(name string) dialect {
	lower := strings.ToLower(name)
	if strings.Contains(lower, "postgres") || hasWord(name, "pg", "pgx", "pgsql", "psql") {
		return postgres
	}
	for _, server := range []string{
		"sqlite", "mysql", "mariadb", "mssql", "sqlserver", "clickhouse", "cassandra", "spanner", "duckdb", "bigquery",
	} {
		if strings.Contains(lower, server) {
			return otherServer
		}
	}
	return anyServer
}
