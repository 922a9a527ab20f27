package repair

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
)

// A selectText is one SELECT, cut into its outermost clauses. Repairs work on
// tokens, since the text may have placeholders and holes that do not parse, and
// must keep its comments and layout.
type selectText struct {
	tokens []pgparse.Token // without a final semicolon
	starts []int           // the index of each clause's keyword
}

func parseSelect(sql string) (selectText, bool) {
	s := selectText{tokens: slices.Collect(pgparse.Tokens(sql))}
	for len(s.tokens) > 0 && s.tokens[len(s.tokens)-1].Is(";") {
		s.tokens = s.tokens[:len(s.tokens)-1]
	}
	depth := 0
	for i, t := range s.tokens {
		switch {
		case t.Is("(", "["):
			depth++
		case t.Is(")", "]"):
			depth--
		case t.Is(";"):
			return selectText{}, false
		case depth > 0, i > 0 && s.tokens[i-1].Is(".", "as", ":", "@"), t.Is("from") && i > 0 && s.tokens[i-1].Is("distinct"):
		case t.Is("with", "select", "distinct", "into", "from", "where", "group", "having", "window", "order", "limit", "offset", "fetch", "for"):
			if !t.Is("distinct", "with") || i == 0 || s.tokens[i-1].Is("select") {
				s.starts = append(s.starts, i)
			}
		}
	}
	return s, len(s.clause("select")) > 0
}

// clause returns the tokens of the first clause that starts with keyword, or nil.
func (s selectText) clause(keyword string) []pgparse.Token {
	for i, start := range s.starts {
		if !s.tokens[start].Is(keyword) {
			continue
		}
		if i+1 < len(s.starts) {
			return s.tokens[start:s.starts[i+1]]
		}
		return s.tokens[start:]
	}
	return nil
}

// hasOnly reports whether every clause starts with one of keywords, and no two alike.
func (s selectText) hasOnly(keywords ...string) bool {
	return !slices.ContainsFunc(s.starts, func(start int) bool {
		keyword := s.tokens[start]
		return !keyword.Is(keywords...) || s.clause(keyword.Text)[0] != keyword
	})
}

// end returns the offset after the last token.
func (s selectText) end() int { return s.tokens[len(s.tokens)-1].End() }

// textOf returns the part of sql that tokens span.
func textOf(sql string, tokens []pgparse.Token) string {
	if len(tokens) == 0 {
		return ""
	}
	return sql[tokens[0].Offset:tokens[len(tokens)-1].End()]
}

// quoted spells the name of a table or column, in quotes if it needs them.
func quoted(name string) string {
	plain := !strings.ContainsFunc(name, func(r rune) bool { return r != '_' && (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	if plain {
		if _, err := pgparse.Parse("LOCK TABLE " + name); err == nil { // it is no reserved word
			return name
		}
	}
	return pgparse.QuoteName(name)
}

// relation returns what the schema of t's database says of a table, or nil.
func (a *advisor) relation(t *check.Transaction, table *program.Table) *schema.Table {
	return a.result.Deriver(t.Database).Relation(table)
}

// tableName spells a table for a statement of t.
func (a *advisor) tableName(t *check.Transaction, table *program.Table) string {
	name := schema.Name{Name: table.Name}
	if relation := a.relation(t, table); relation != nil {
		name = relation.Name
	} else if schemaName, rest, ok := strings.Cut(table.Name, "."); ok {
		name = schema.Name{Schema: schemaName, Name: rest}
	}
	if name.Schema == "" || name.Schema == schema.DefaultSchema {
		return quoted(name.Name)
	}
	return quoted(name.Schema) + "." + quoted(name.Name)
}
