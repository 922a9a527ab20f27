package model

import (
	"strings"

	"github.com/jinzhu/inflection"
)

// A Naming is GORM's NamingStrategy. The zero value is its default.
type Naming struct {
	Prefix                string
	Singular, NoLowerCase bool
	// Unknown is set if the program has a strategy that could not be read.
	Unknown bool
}

// Table returns the table of a struct type of the name.
func (n Naming) Table(name string) string {
	if n.Singular {
		return n.Prefix + n.Column(name)
	}
	return n.Prefix + inflection.Plural(n.Column(name))
}

// joinTable returns the table that a many2many tag names.
func (n Naming) joinTable(name string) string {
	if !n.NoLowerCase && name == strings.ToLower(name) {
		return n.Prefix + name
	}
	return n.Table(name)
}

// initialisms are the abbreviations that are one word, in the order that they are tried.
const initialisms = "API ASCII CPU CSS DNS EOF GUID HTML HTTP HTTPS ID IP JSON LHS QPS RAM RHS RPC SLA SMTP SSH TLS TTL UID UI UUID URI URL UTF8 VM XML XSRF XSS"

// Column returns the column of a field of the name.
func (n Naming) Column(name string) string {
	if n.NoLowerCase {
		return name
	}
	var pairs []string
	for word := range strings.FieldsSeq(initialisms) {
		pairs = append(pairs, word, word[:1]+strings.ToLower(word[1:]))
	}
	name = strings.NewReplacer(pairs...).Replace(name)
	var out []byte
	for i := range len(name) {
		if !isUpper(name, i) {
			out = append(out, name[i])
			continue
		}
		if startsWord(name, i) {
			out = append(out, '_')
		}
		out = append(out, name[i]-'A'+'a')
	}
	return string(out)
}

// startsWord reports whether an underscore goes before the capital at i.
func startsWord(name string, i int) bool {
	switch {
	case i == 0:
		return false
	case i == len(name)-1:
		return !isUpper(name, i-1)
	case isUpper(name, i-1) && (isUpper(name, i+1) || '0' <= name[i+1] && name[i+1] <= '9'):
		return false
	}
	return name[i-1] != '_' && name[i+1] != '_'
}

func isUpper(s string, i int) bool { return 'A' <= s[i] && s[i] <= 'Z' }

// Quote returns a name, which may be qualified, as an identifier.
func Quote(name string) string {
	parts := strings.Split(name, ".")
	for i, part := range parts {
		if part != "*" {
			parts[i] = `"` + strings.ReplaceAll(strings.Trim(part, `"`), `"`, `""`) + `"`
		}
	}
	return strings.Join(parts, ".")
}
