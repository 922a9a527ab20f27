package pgparse

import (
	"slices"
	"strconv"
	"strings"
)

// A Numbered is a text whose placeholders are all of the form $n.
type Numbered struct {
	SQL string
	// Names has an element for each placeholder that was rewritten, at n-1: its
	// name, or "" for a question mark. One name has one number.
	Names []string
}

// NumberPlaceholders rewrites ?, :name and @name to $n, and ?? to the operator
// that it escapes. A text that has a $n is returned as it is. Strings, comments,
// casts, array slices and operators such as jsonb's ?| and @> are left alone.
func NumberPlaceholders(sql string) Numbered {
	if !strings.ContainsAny(sql, "?:@") {
		return Numbered{SQL: sql}
	}
	for t := range Tokens(sql) {
		if t.Kind == Parameter {
			return Numbered{SQL: sql}
		}
	}
	r := rewriter{sql: sql, numbers: map[string]int{}}
	for t := tokenAt(sql, 0); t.Kind != 0; t = tokenAt(sql, r.previous.End()) {
		r.previous = r.rewrite(t)
	}
	return Numbered{SQL: r.out.String() + sql[r.copied:], Names: r.names}
}

type rewriter struct {
	sql      string
	out      strings.Builder
	copied   int
	names    []string
	numbers  map[string]int
	previous Token
	// subscripts tells for each open bracket whether it may hold a slice.
	subscripts []bool
}

// rewrite handles t and returns the token that it took it to be.
func (r *rewriter) rewrite(t Token) Token {
	switch n := len(r.subscripts); {
	case t.Is("(", "["):
		r.subscripts = append(r.subscripts, t.Is("[") && !r.previous.Is("array", "[", ","))
	case t.Is(")", "]") && n > 0:
		r.subscripts = r.subscripts[:n-1]
	case t.Is("::") && strings.HasPrefix(r.sql[t.End():], "::"):
		// sqlx's named queries double their colons.
		r.replace(t.Offset, t.End(), "")
	case t.Is(":") && isLetter(byteAt(r.sql, t.End())):
		isSlice := n > 0 && r.subscripts[n-1] && endsOperand(r.previous)
		if !isSlice {
			return r.named(t.Offset)
		}
	case t.Kind == Operator:
		return r.operator(t)
	}
	return t
}

// operator finds the placeholders in a run of operator characters such as =?.
func (r *rewriter) operator(t Token) Token {
	infix := endsOperand(r.previous) && startsOperand(tokenAt(r.sql, t.End()))
	mark := strings.IndexByte(t.Text, '?')
	switch {
	case strings.HasPrefix(t.Text, "??"), strings.HasPrefix(t.Text, "@??"):
		r.replace(t.Offset+mark, t.Offset+mark+1, "")
		t.Text = t.Text[:mark+2]
	case infix && t.Is("?", "?|", "?&", "@?", "?-", "?#", "?-|", "?||"):
	case mark == 0:
		return r.placeholder(t.Offset, t.Offset+1, "")
	case mark > 0:
		t.Text = t.Text[:mark]
	case strings.HasSuffix(t.Text, "@") && isLetter(byteAt(r.sql, t.End())) && !t.Is("<@", "@@", "^@"):
		return r.named(t.End() - 1)
	}
	return t
}

// named rewrites the placeholder whose sigil is at start. sqlx's names may have dots.
func (r *rewriter) named(start int) Token {
	end := runEnd(r.sql, start+1, isNamePart)
	for r.sql[start] == ':' && byteAt(r.sql, end) == '.' && isLetter(byteAt(r.sql, end+1)) {
		end = runEnd(r.sql, end+1, isNamePart)
	}
	return r.placeholder(start, end, r.sql[start+1:end])
}

func (r *rewriter) placeholder(start, end int, name string) Token {
	n, seen := r.numbers[name]
	if !seen || name == "" {
		r.names = append(r.names, name)
		n = len(r.names)
		r.numbers[name] = n
	}
	text := "$" + strconv.Itoa(n)
	if before := byteAt(r.sql, start-1); isNamePart(before) || before == '$' {
		text = " " + text
	}
	if isNamePart(byteAt(r.sql, end)) {
		text += " "
	}
	r.replace(start, end, text)
	return Token{Kind: Parameter, Text: r.sql[start:end], Offset: start}
}

func (r *rewriter) replace(start, end int, text string) {
	r.out.WriteString(r.sql[r.copied:start])
	r.out.WriteString(text)
	r.copied = end
}

// endsOperand reports whether an infix operator may follow t.
func endsOperand(t Token) bool {
	if t.Kind == Word {
		return !t.Is("select", "where", "and", "or", "not", "in", "like", "ilike", "to", "between", "symmetric",
			"case", "when", "then", "else", "on", "having", "by", "limit", "offset", "first", "next", "returning",
			"from", "for", "distinct", "all", "any", "some", "values", "interval", "zone", "escape", "is", "using",
			"both", "leading", "trailing", "placing", "variadic", "rows", "range", "default", "set", "join")
	}
	return t.Is(")", "]") || slices.Contains([]TokenKind{QuotedName, String, Number, Parameter}, t.Kind)
}

// startsOperand reports whether t may follow an infix operator.
func startsOperand(t Token) bool {
	if t.Kind == Word {
		return !t.Is("and", "or", "as", "from", "where", "then", "else", "end", "when", "order", "group", "limit",
			"offset", "for", "returning", "union", "on", "is", "in", "like", "between", "not")
	}
	return t.Kind != 0 && (t.Kind != Mark || t.Is("(", ":"))
}
