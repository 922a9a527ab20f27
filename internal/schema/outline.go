package schema

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/pgparse"
)

// An Outline is what sources define, as far as their tokens tell. It is for
// choosing among schemas without the cost of parsing them.
type Outline struct {
	// Names has the relations, functions and triggers that are created, each
	// with its kind and its schema.
	Names map[string]bool
	// Tables counts the CREATE TABLE statements.
	Tables int
	// Extends is set if an index, a column or a constraint is added to a table.
	Extends bool
	// Dialect names the server that the sources were written for, if it is not
	// PostgreSQL.
	Dialect string
}

// Scan returns the outline of sources.
func Scan(sources ...Source) Outline {
	o := Outline{Names: map[string]bool{}}
	for _, s := range sources {
		for _, piece := range pgparse.Split(s.Text) {
			switch start := firstWords(piece.Text, 2); start[0] {
			case "create":
				o.add(wordsOf(piece.Text))
			case "alter":
				o.Extends = o.Extends || slices.Contains(start, "table") && wordsOf(piece.Text).hasAny("add")
			}
		}
	}
	return o
}

func (o *Outline) add(w words) {
	kind := w.object()
	if kind < 0 || w[:kind].hasAny("temp", "temporary") {
		return
	}
	o.Extends = o.Extends || w[kind].Is("index")
	name := w.nameAt(kind + 1)
	if name.Name == "" {
		return
	}
	switch object := w[kind]; {
	case object.Is("table"):
		o.Names["relation "+name.String()] = true
		o.Tables++
		if dialect := w.dialect(); dialect != "" {
			o.Dialect = dialect
		}
	case object.Is("view"):
		o.Names["relation "+name.String()] = true
	case object.Is("function", "procedure"):
		o.Names["function "+name.String()] = true
	case object.Is("trigger"):
		o.Names["trigger "+name.Name+" on "+w.nameAt(w.index("on")).String()] = true
	}
}

// dialect names the server whose CREATE TABLE this is, if PostgreSQL would refuse it.
func (w words) dialect() string {
	switch {
	case w.has("key", "autoincrement"), w.has(")", "without", "rowid"), w[1].Is("virtual"):
		return "SQLite"
	case w.has(")", "engine"), w.hasAny("`"), w.has("null", "auto_increment"), w.has("key", "auto_increment"),
		w.has("auto_increment", "primary"):
		return "MySQL"
	}
	return ""
}

// IsDDL reports whether a text from a program holds a statement that shapes a
// schema, and is not a message such as "create table failed".
func IsDDL(text string) bool {
	return slices.ContainsFunc(pgparse.Split(text), func(piece pgparse.Piece) bool {
		verb := firstWords(piece.Text, 1)[0]
		return slices.Contains([]string{"create", "alter", "drop", "do"}, verb) && wordsOf(piece.Text).isDDL()
	})
}

func (w words) isDDL() bool {
	if w[0].Is("do") {
		return len(w) > 1 && strings.HasPrefix(w[1].Text, "$")
	}
	kind := w.object()
	if kind < 0 {
		// A name and, at most, a definition.
		return len(w) > 2 && w[1].Is("type", "domain", "schema", "extension", "sequence") && w.parses()
	}
	rest := w[w.afterName(kind+1):]
	switch object := w[kind]; {
	case w[:kind].hasAny("temp", "temporary"), len(w) == kind+1:
		return false
	case w[0].Is("drop"):
		// A table that is dropped by a computed name is one that the program no longer uses.
		known := w.nameAt(kind+1).Name != "" || !object.Is("table", "view")
		return known && (len(rest) == 0 || rest[0].Is(",", "(", "on", "cascade", "restrict"))
	case len(rest) == 0:
		return false
	case w[0].Is("alter"):
		return rest[0].Is("add", "drop", "alter", "rename", "set", "enable", "disable", "attach", "detach", "inherit", "on", "(", Gap)
	case object.Is("index"):
		return w.has("on") && w.has("(")
	case object.Is("trigger"):
		return w.has("execute")
	}
	return rest[0].Is("(", "as", "partition", "of", "on", "with")
}

func (w words) parses() bool {
	texts := make([]string, len(w))
	for i, t := range w {
		texts[i] = t.Text
	}
	_, err := pgparse.Parse(strings.Join(texts, " "))
	return err == nil
}
