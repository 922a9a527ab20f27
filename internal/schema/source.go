package schema

import (
	"strings"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/source"
)

// A Source is a text of DDL.
type Source struct {
	Text string
	// Start is where Text begins. For a whole file only File need be set.
	Start source.Position
	// Fallback is set if the text only adds the tables, functions and triggers that
	// the sources before it lack. That is how tables that are described
	// elsewhere, such as an ORM's models, join a schema.
	Fallback bool
	// Conditional is set if the text may or may not be run.
	Conditional bool
	// NewSession is set if the search path of the sources before it does not apply.
	NewSession bool
	// Unread, if set, says why there is no Text.
	Unread string
}

// Cut returns the parts of s before the offset end and from the offset next.
func (s Source) Cut(end, next int) (before, after Source) {
	before, after = s, s
	before.Text = s.Text[:end]
	after.Text, after.Start = s.Text[next:], advance(s.Start, s.Text[:next])
	return before, after
}

// MaxSize is the most bytes of a schema's statements, not counting INSERT and the
// rows of COPY.
const MaxSize = 16 << 20

// Build follows the sources in order.
func Build(sources ...Source) *Catalog {
	b := newBuilder()
	pieces := make([][]pgparse.Piece, len(sources))
	size := 0
	for i, s := range sources {
		pieces[i] = pgparse.Split(s.Text)
		for _, piece := range pieces[i] {
			if !isInsert(piece.Text) {
				size += len(piece.Text)
			}
		}
		if size > MaxSize {
			b.at = s.Start
			b.leaveIncomplete("the schema is larger than the limit of %d MiB, and is not read", MaxSize>>20)
			return b.finish()
		}
	}
	for i, s := range sources {
		b.read(s, pieces[i])
	}
	return b.finish()
}

// Parse returns the catalog of one text, whose positions name schema.sql.
func Parse(ddl string) *Catalog {
	return Build(Source{Text: ddl, Start: source.Position{File: "schema.sql"}})
}

// advance returns the position after text, which starts at p.
func advance(p source.Position, text string) source.Position {
	p.Offset += len(text)
	if last := strings.LastIndexByte(text, '\n'); last >= 0 {
		p.Line += strings.Count(text, "\n")
		p.Column = len(text) - last
	} else {
		p.Column += len(text)
	}
	return p
}
