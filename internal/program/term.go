package program

// A Variable is a value that is fixed within one instance of a program, until
// the instance passes a step that renews it. Variables count from 1.
type Variable int32

// A TermKind says what is known about a value.
type TermKind uint8

// The kinds of term.
const (
	Unknown   TermKind = iota // may equal anything, and must equal nothing, not even itself
	Constant                  // Text is its canonical spelling
	Null                      // SQL's NULL
	Var                       // Variable plus Offset
	Generated                 // a new key from a sequence or a random source, named by Variable
)

// A Term stands for one value in a selector or an assignment. Terms are
// comparable, and two equal terms of any kind but Unknown are the same value.
type Term struct {
	Kind     TermKind
	Text     string
	Variable Variable
	Offset   int64
	// Inexact marks a constant that the column's type may spell in other ways
	// (a timestamp, citext), so that another Text proves no difference.
	Inexact bool
}

// Const returns the constant term spelled text.
func Const(text string) Term { return Term{Kind: Constant, Text: text} }

// Of returns the term that is the value of v.
func Of(v Variable) Term { return Term{Kind: Var, Variable: v} }
