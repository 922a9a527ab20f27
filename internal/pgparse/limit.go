package pgparse

import "fmt"

// The limits of Parse.
const (
	// MaxSize is the most bytes of one text.
	MaxSize = 16 << 20
	// MaxDepth bounds the depth of a statement's tree, as estimated from its
	// tokens: each bracket, CASE, operator, cast, join and set operation on the
	// way to the deepest leaf counts once. Lists, and chains of AND, OR and WHEN,
	// are flat and count nothing.
	MaxDepth = 1000
)

// A level is the part of a statement inside one pair of brackets or CASE ... END.
// Its depth is at most spine plus that of its deepest item.
type level struct {
	isCase bool
	// spine counts the joins and set operations, which nest across commas.
	spine int
	// chain counts the operators of the current item, and inner is the depth of
	// its deepest bracket.
	chain, inner int
	// between counts the BETWEENs that still wait for their AND.
	between int
	deepest int
}

func (l *level) depth() int { return l.spine + max(l.deepest, l.chain+l.inner) }

func (l *level) endItem() {
	l.deepest = max(l.deepest, l.chain+l.inner)
	l.chain, l.inner = 0, 0
}

// count adds a token that opens and closes nothing.
func (l *level) count(t Token) {
	switch {
	case t.Kind == Operator:
		// A run such as +-+- is that many prefix operators.
		l.chain += max(1, len(t.Text)-2)
	case t.Is(",", "or", "when", "then", "else"):
		l.endItem()
	case t.Is("and") && l.between > 0:
		l.between--
	case t.Is("and"):
		l.endItem()
	case t.Is("between"):
		l.between++
		l.chain++
	case t.Is("union", "intersect", "except", "join"):
		l.endItem()
		l.spine++
	case t.Is("::", "not", "is", "isnull", "notnull", "in", "like", "ilike", "similar",
		"collate", "at", "operator", "overlaps"):
		l.chain++
	case t.Is("atomic", "explain", "prepare", "schema"):
		// Statements that hold statements.
		l.spine++
	}
}

// checkLimits turns away what would overflow the C stack: pg_query writes out
// its tree recursively, in time quadratic in the depth.
func checkLimits(sql string) error {
	if len(sql) > MaxSize {
		return tooLong()
	}
	stack := make([]level, 1, 16)
	var previous Token
	atomic := false
	for t := range Tokens(sql) {
		top := &stack[len(stack)-1]
		switch {
		case previous.Is(".", "as") && t.Kind == Word:
			// A name, even if it is spelt like a keyword.
		case t.Is("(", "[", "case"):
			stack = append(stack, level{isCase: t.Is("case")})
		case t.Is("end") && top.isCase:
			stack = closeLevel(stack)
		case t.Is(")", "]"):
			for stack[len(stack)-1].isCase {
				stack = closeLevel(stack)
			}
			stack = closeLevel(stack)
		case t.Is(";") && len(stack) == 1 && !atomic:
			stack[0] = level{}
		default:
			atomic = atomic || t.Is("atomic") && previous.Is("begin")
			top.count(t)
		}
		if len(stack)-1+stack[len(stack)-1].depth() > MaxDepth {
			return tooDeep(t.Offset)
		}
		previous = t
	}
	return nil
}

func closeLevel(stack []level) []level {
	n := len(stack) - 1
	if n == 0 {
		return stack
	}
	stack[n-1].inner = max(stack[n-1].inner, stack[n].depth()+1)
	return stack[:n]
}

func tooDeep(offset int) error {
	return &Error{Offset: offset, Limit: true, Message: fmt.Sprintf(
		"the statement nests or chains deeper than the limit of %d", MaxDepth)}
}

func tooLong() error {
	return &Error{Limit: true, Message: fmt.Sprintf("the statement is longer than the limit of %d MiB", MaxSize>>20)}
}
