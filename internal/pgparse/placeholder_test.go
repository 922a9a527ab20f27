package pgparse_test

import (
	"slices"
	"testing"

	"github.com/isolint/isolint/internal/pgparse"
)

var placeholders = []struct {
	sql, want string
	names     []string
}{
	{"a=? AND b IN (?,?) LIMIT?", "a=$1 AND b IN ($2,$3) LIMIT $4", []string{"", "", "", ""}},
	{"a = :a AND b = :user.id OR c = :a", "a = $1 AND b = $2 OR c = $1", []string{"a", "user.id"}},
	{"a=@a AND b @> @tags", "a=$1 AND b @> $2", []string{"a", "tags"}},
	{"a = :a::text, b::::int", "a = $1::text, b::int", []string{"a"}},
	{"'?' || \":a\" /* ? */ = ? -- @b", "'?' || \":a\" /* ? */ = $1 -- @b", []string{""}},
	{"doc ? 'k' AND doc ?| ? AND doc ?? ?", "doc ? 'k' AND doc ?| $1 AND doc ? $2", []string{"", ""}},
	{"a[lo:hi], ARRAY[:x]", "a[lo:hi], ARRAY[$1]", []string{"x"}},
	{"a <@b, c @@d", "a <@b, c @@d", nil},
	{"doc ? $1 AND a = :a", "doc ? $1 AND a = :a", nil},
}

func TestNumberPlaceholders(t *testing.T) {
	for _, test := range placeholders {
		if got := pgparse.NumberPlaceholders(test.sql); got.SQL != test.want || !slices.Equal(got.Names, test.names) {
			t.Errorf("%s\ngot  %s %q\nwant %s %q", test.sql, got.SQL, got.Names, test.want, test.names)
		}
	}
}

// Each name gets a parameter, and no string or quoted name changes.
func FuzzNumberPlaceholders(f *testing.F) {
	for _, test := range placeholders {
		f.Add(test.sql)
	}
	f.Fuzz(func(t *testing.T, sql string) {
		got := pgparse.NumberPlaceholders(sql)
		if _, err := pgparse.Parse("SELECT " + got.SQL); err != nil || len(got.Names) == 0 {
			return
		}
		if parameters := slices.Compact(slices.Sorted(slices.Values(textsOf(got.SQL, pgparse.Parameter)))); len(parameters) != len(got.Names) {
			t.Errorf("%q has the names %q", got.SQL, got.Names)
		}
		if !slices.Equal(textsOf(sql, pgparse.QuotedName, pgparse.String), textsOf(got.SQL, pgparse.QuotedName, pgparse.String)) {
			t.Errorf("%q became %q", sql, got.SQL)
		}
	})
}

func textsOf(sql string, kinds ...pgparse.TokenKind) []string {
	var texts []string
	for token := range pgparse.Tokens(sql) {
		if slices.Contains(kinds, token.Kind) {
			texts = append(texts, token.Text)
		}
	}
	return texts
}
