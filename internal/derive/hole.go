package derive

import (
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/sqlaccess"
)

const (
	textHole   = string(script.TextHole)
	numberHole = string(script.NumberHole)
	valueHole  = string(script.ValueHole)
	holeMarks  = textHole + numberHole + valueHole
	// unknownPlaceholder stands for a $ and a number hole.
	unknownPlaceholder = "\uE003"
)

func hasHole(sql string) bool { return strings.Contains(sql, sqlaccess.Hole) }

func countHoles(s string) int {
	return strings.Count(s, textHole) + strings.Count(s, numberHole) + strings.Count(s, valueHole) + strings.Count(s, unknownPlaceholder)
}

// A cutter rewrites the holes of a text. One that is a value becomes a placeholder,
// and one in a name becomes part of it. The text is cut at the others.
type cutter struct {
	*Deriver
	*text
	pieces   []string
	piece    strings.Builder
	holes    int // passed so far
	previous pgparse.Token

	looseNames bool
	// onChannel is set within a statement that starts with one of channelCommands.
	onChannel bool
}

// channelCommands take no placeholders, and access no table.
var channelCommands = []string{"notify", "listen", "unlisten"}

// cut returns the pieces of sql that lie between fragments of unknown form, and
// gives t the sources of its placeholders. It also reports whether a hole that was
// taken for part of a name may be more, which one in quotes or a number cannot.
func (d *Deriver) cut(sql string, t *text) (pieces []string, looseNames bool) {
	numbered := pgparse.NumberPlaceholders(strings.ReplaceAll(sql, "$"+numberHole, " "+unknownPlaceholder))
	sql = numbered.SQL
	tokens := slices.Collect(pgparse.Tokens(sql))
	t.sources = sourcesOf(tokens, numbered.Names)
	c := &cutter{Deriver: d, text: t}
	copied := 0
	for i, token := range tokens {
		between := sql[copied:token.Offset]
		c.holes += countHoles(between)
		c.piece.WriteString(strings.Map(dropHole, between))
		var next pgparse.Token
		if i+1 < len(tokens) {
			next = tokens[i+1]
		}
		if i == 0 || c.previous.Is(";") {
			c.onChannel = token.Is(channelCommands...)
		}
		c.rewrite(token, next)
		c.previous, copied = token, token.End()
	}
	return append(c.pieces, c.piece.String()), c.looseNames
}

func dropHole(r rune) rune {
	if strings.ContainsRune(holeMarks+unknownPlaceholder, r) {
		return -1
	}
	return r
}

// sourcesOf returns where the placeholders among tokens get their values. names is
// as in pgparse.Numbered.
func sourcesOf(tokens []pgparse.Token, names []string) []paramSource {
	var sources []paramSource
	var lost []int
	shifted := false
	for i, t := range tokens {
		shifted = shifted || t.Kind != pgparse.String && strings.Contains(t.Text, textHole)
		n := numberOf(t)
		for len(sources) < n {
			sources = append(sources, paramSource{position: len(sources) + 1})
		}
		if n == 0 || n > len(names) {
			continue
		}
		sources[n-1].name = names[n-1]
		// A fragment may hold question marks of its own, and libraries expand a lone
		// one after IN to a list.
		isList := i >= 2 && i+1 < len(tokens) && tokens[i-2].Is("in") && tokens[i-1].Is("(") && tokens[i+1].Is(")")
		if isList || shifted && names[n-1] == "" {
			lost = append(lost, n)
		}
	}
	for _, n := range lost {
		sources[n-1] = paramSource{}
	}
	return sources
}

func (c *cutter) placeholder(from paramSource) string {
	c.sources = append(c.sources, from)
	return "$" + strconv.Itoa(len(c.sources))
}

func (c *cutter) rewrite(t, next pgparse.Token) {
	holes := countHoles(t.Text)
	switch {
	case holes == 0:
		c.piece.WriteString(t.Text)
	case t.Kind == pgparse.String && c.onChannel:
		c.piece.WriteString(nameWithHoles(t.Text))
	case t.Kind == pgparse.String:
		c.literal(t, holes)
	case t.Kind == pgparse.QuotedName || c.isName(t, next):
		c.looseNames = c.looseNames || t.Kind != pgparse.QuotedName && strings.Contains(t.Text, textHole)
		c.piece.WriteString(nameWithHoles(t.Text))
	default:
		c.word(t.Text)
		return
	}
	c.holes += holes
}

// literal rewrites a string with holes. The code of a DO block keeps them as names.
func (c *cutter) literal(t pgparse.Token, holes int) {
	if c.previous.Is("do", "as") || strings.HasPrefix(t.Text, "$") {
		c.looseNames = true
		c.piece.WriteString(nameWithHoles(t.Text))
		return
	}
	var from paramSource
	if inner := strings.Trim(t.Text, "'"); inner == textHole || inner == numberHole {
		from.hole = c.holes + holes
	}
	written := strings.TrimRight(c.piece.String(), " \t\r\n")
	if c.previous.Is("interval", "date", "time", "timestamp", "timestamptz", "uuid", "jsonb") && strings.HasSuffix(written, c.previous.Text) {
		c.piece.Reset()
		c.piece.WriteString(strings.TrimSuffix(written, c.previous.Text) + c.placeholder(from) + "::" + c.previous.Text)
		return
	}
	c.piece.WriteString(c.placeholder(from) + " ")
}

func nameWithHoles(name string) string {
	return strings.NewReplacer(textHole, sqlaccess.Hole, numberHole, sqlaccess.Hole, valueHole, sqlaccess.Hole, unknownPlaceholder, sqlaccess.Hole).Replace(name)
}

// isName reports whether a word with holes is one name, rather than values or
// fragments that touch their neighbours.
func (c *cutter) isName(t, next pgparse.Token) bool {
	if strings.ContainsAny(t.Text, valueHole+unknownPlaceholder) {
		return false
	}
	first := strings.IndexAny(t.Text, holeMarks)
	before, after := t.Text[:first], strings.TrimLeft(t.Text[first:], holeMarks)
	switch {
	case strings.HasSuffix(before, "_"), strings.HasPrefix(after, "_"), c.previous.Is("savepoint", "release"), c.onChannel && c.previous.Is(channelCommands...):
		return true
	case before == "" && after == "":
		return t.Text != numberHole && (next.Is(".") || c.previous.Is(".")) || c.expectsTable(next)
	case strings.Contains(t.Text, numberHole):
		return before != ""
	}
	return c.expectsTable(next) && (before == "" || c.catalog.Table("", strings.ToLower(before)) == nil && !c.catalog.Empty())
}

func (c *cutter) expectsTable(next pgparse.Token) bool {
	return c.previous.Is("from", "join", "into", "table", "truncate", "only") || c.previous.Is("update") && next.Is("set")
}

// word rewrites a run of name characters and holes that is no name.
func (c *cutter) word(s string) {
	for _, r := range s {
		switch string(r) {
		case textHole:
			c.pieces = append(c.pieces, c.piece.String())
			c.piece.Reset()
		case numberHole, valueHole:
			c.piece.WriteString(" " + c.placeholder(paramSource{hole: c.holes + 1}) + " ")
		case unknownPlaceholder:
			c.piece.WriteString(c.placeholder(paramSource{}) + " ")
		default:
			c.piece.WriteRune(r)
			continue
		}
		c.holes++
	}
}

// maxAttempts bounds the parses spent on the fragments of one text.
const maxAttempts = 400

// fillings are what a fragment after sql is tried as, widest first: it may mention
// any column, assign any, and escape the condition around it with an OR.
func fillings(sql string) []string {
	var last pgparse.Token
	for t := range pgparse.Tokens(sql) {
		last = t
	}
	list := []string{
		", # = #", "#, # = #", "OR #", "# OR #", "# = #", "# = #,", "WHERE #", "JOIN (SELECT) # ON #", "#,", "# OR", ", #", ", (#)", "(#)",
		"", "#", "SET # = #", "VALUES (#)", "(#) VALUES (#)", "WHEN # THEN #", "= #", "SELECT #",
	}
	switch {
	case last.Kind == 0, last.Is(";"): // no statement is made up
		list = []string{""}
	case last.Is("values"): // which the parser would also take for a table's name
		list = []string{"(#)", "(#),"}
	}
	for i, filling := range list {
		list[i] = " " + strings.ReplaceAll(filling, "#", sqlaccess.Hole) + " "
	}
	return list
}

// fill joins the pieces of a text with fillings that make it parse.
func fill(pieces []string) (string, []pgparse.Statement, error) {
	attempts := 0
	var extend func(sql string, rest []string) (string, []pgparse.Statement, error)
	extend = func(sql string, rest []string) (string, []pgparse.Statement, error) {
		attempts++
		statements, err := pgparse.Parse(sql)
		if len(rest) == 0 || err != nil && !strings.Contains(err.Error(), "at end of input") {
			return sql, statements, err
		}
		for _, filling := range fillings(sql) {
			filled, statements, failure := extend(sql+filling+rest[0], rest[1:])
			if err = failure; err == nil || attempts > maxAttempts {
				return filled, statements, err
			}
		}
		return sql, nil, err
	}
	return extend(pieces[0], pieces[1:])
}
