package sqlaccess

import (
	"math/big"
	"regexp"
	"strings"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
)

var (
	// The exponent is short so that a constant cannot expand without bound.
	numberPattern  = regexp.MustCompile(`^\s*[-+]?(\d{1,200}\.?\d{0,200}|\.\d{1,200})([eE][-+]?\d{1,2})?\s*$`)
	integerPattern = regexp.MustCompile(`^(0|-?[1-9]\d{0,6})$`)
	uuidPattern    = regexp.MustCompile(`^([0-9a-f]{8})([0-9a-f]{4})([0-9a-f]{4})([0-9a-f]{4})([0-9a-f]{12})$`)
	movingPattern  = regexp.MustCompile(`(?i)^\s*(now|today|tomorrow|yesterday)\b`)
)

// fit returns o as a value of a column of t, either of which may be unknown.
func (r *reader) fit(o operand, t *schema.Table, column string) operand {
	var typ schema.Type
	if c := columnOf(t, column); c != nil {
		typ = c.Type
	}
	for typ.Domain != nil && !typ.Array {
		typ = typ.Domain.Base
	}
	switch {
	case o.term.Kind == program.Constant && !o.term.Inexact:
		o.term = canonical(o.term.Text, typ)
	case o.term.Kind == program.Var && typ.Name == "citext":
		// Rows that agree here say nothing about the values' letter case.
		o.term = r.apply("lower", o.term)
	}
	return o
}

// canonical returns the constant that text is in a type. Where the type has
// spellings that are not worked out here, the constant is Inexact.
func canonical(text string, typ schema.Type) program.Term {
	spelling, exact := "", false
	switch {
	case typ.Array:
	case typ.Enum != nil:
		spelling, exact = text, true
	default:
		spelling, exact = spell(text, typ)
	}
	switch {
	case exact:
		return program.Const(spelling)
	case movingPattern.MatchString(text):
		return program.Term{}
	}
	return program.Term{Kind: program.Constant, Text: text, Inexact: true}
}

func spell(text string, typ schema.Type) (spelling string, exact bool) {
	switch typ.Name {
	case "text":
		return text, true
	case "varchar":
		// Spaces past the length are cut off.
		return text, len(typ.Modifiers) == 0 || !strings.HasSuffix(text, " ")
	case "bpchar":
		return strings.TrimRight(text, " "), true
	case "int2", "int4", "int8":
		return spellNumber(text, 0)
	case "numeric":
		return spellNumber(text, scaleOf(typ))
	case "bool":
		return spellBool(text)
	case "uuid":
		digits := strings.NewReplacer("-", "", "{", "", "}", "").Replace(strings.ToLower(text))
		return uuidPattern.ReplaceAllString(digits, "$1-$2-$3-$4-$5"), uuidPattern.MatchString(digits)
	case "", "float4", "float8":
		return text, integerPattern.MatchString(text) || text == "true" || text == "false"
	}
	return "", false
}

func scaleOf(numeric schema.Type) int {
	switch len(numeric.Modifiers) {
	case 0:
		return 1000
	case 1:
		return 0
	}
	return numeric.Modifiers[1]
}

// spellNumber fails for a number that a column of the given scale would round.
func spellNumber(text string, scale int) (string, bool) {
	if !numberPattern.MatchString(text) {
		return "", false
	}
	mantissa, exponent, scaled := strings.Cut(strings.ToLower(strings.TrimSpace(text)), "e")
	if !strings.Contains(mantissa, ".") {
		mantissa += "." // or else a leading zero might be taken for a base
	}
	if scaled {
		mantissa += "e" + exponent
	}
	n, ok := new(big.Rat).SetString(mantissa)
	if !ok {
		return "", false
	}
	digits, _ := n.FloatPrec()
	return n.FloatString(digits), digits <= scale
}

func spellBool(text string) (string, bool) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "t", "true", "y", "yes", "on", "1":
		return "true", true
	case "f", "false", "n", "no", "off", "0":
		return "false", true
	}
	return "", false
}

// storesExactly reports whether a column gives back the very value that it was
// given or compared with.
func storesExactly(t *schema.Table, column string) bool {
	c := columnOf(t, column)
	if c == nil {
		return true
	}
	switch c.Type.Name {
	case "int2", "int4", "int8", "text", "varchar", "uuid", "bool", "bytea":
		return true
	}
	return c.Type.Enum != nil
}
