package pgparse_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/pgparse"
)

var splits = []struct {
	text string
	want []string
}{
	{" a ; ;b -- c;\n", []string{"a", "b"}},
	{`a ';' ";" E'\';' '\'; b`, []string{`a ';' ";" E'\';' '\'`, "b"}},
	{"a /* ; /* ; */ ; */ b; c", []string{"a /* ; /* ; */ ; */ b", "c"}},
	{"a $x$ ; $$ ; $x$; b$x$; $1; c", []string{"a $x$ ; $$ ; $x$", "b$x$", "$1", "c"}},
	{"create table t (a; b", []string{"create table t (a", "b"}},
	{"create rule r as on insert to t do (a; b); c", []string{"create rule r as on insert to t do (a; b)", "c"}},
	{
		"create function f() begin atomic select case when a then t.end end; b; end; c",
		[]string{"create function f() begin atomic select case when a then t.end end; b; end", "c"},
	},
	{"begin; a; end; b", []string{"begin", "a", "end", "b"}},
	{"\\restrict k'y\na;\n\\connect x\nb \\gset\n", []string{`\restrict k'y`, "a", `\connect x`, "b", `\gset`}},
	{"COPY t FROM stdin;\n1\tit's; \\N\n\\.\na;", []string{"COPY t FROM stdin", "a"}},
	{"a; 'open; b", []string{"a", "'open; b"}},
	{"SELECT 'a;'; CREATE TABLE t (x text DEFAULT $$;$$); DO $a$ BEGIN END; $a$", []string{
		"SELECT 'a;'", "CREATE TABLE t (x text DEFAULT $$;$$)", "DO $a$ BEGIN END; $a$",
	}},
}

func TestSplit(t *testing.T) {
	for _, test := range splits {
		var got []string
		for _, piece := range pgparse.Split(test.text) {
			got = append(got, piece.Text)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("Split(%q) = %q, want %q", test.text, got, test.want)
		}
	}
}

// Pieces lie in order where they say, and are PostgreSQL's own statements wherever
// it accepts the whole text.
func FuzzSplit(f *testing.F) {
	for _, test := range splits {
		f.Add(test.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		pieces, end := pgparse.Split(text), 0
		for _, piece := range pieces {
			if piece.Text == "" || piece.Offset < end || !strings.HasPrefix(text[piece.Offset:], piece.Text) {
				t.Fatalf("%q is not at %d", piece.Text, piece.Offset)
			}
			end = piece.Offset + len(piece.Text)
			if next := pgparse.NextStatement(piece.Text); next < 0 || next >= len(piece.Text) {
				t.Fatalf("the statement after the start of %q is at %d", piece.Text, next)
			}
		}
		statements, err := pgparse.Parse(text)
		if err != nil || strings.Contains(strings.ToLower(text), "stdin") {
			return
		}
		if !slices.EqualFunc(pieces, statements, func(p pgparse.Piece, s pgparse.Statement) bool { return p.Offset == s.Offset }) {
			t.Fatalf("got %+v, and PostgreSQL has %d statements", pieces, len(statements))
		}
	})
}
