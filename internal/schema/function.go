package schema

import (
	"github.com/isolint/isolint/internal/pgparse"
	"github.com/isolint/isolint/internal/source"
)

// A Function is a function, procedure or aggregate that the schema defines.
type Function struct {
	Name       Name
	Parameters []Parameter
	Procedure  bool
	// Returns is the zero Type for a procedure.
	Returns    Type
	ReturnsSet bool
	Language   string // in lower case
	Volatility Volatility
	// Strict is set if a null argument skips the body.
	Strict bool
	// Body is that of a PL/pgSQL function, or the statements of a SQL function as
	// a block of *pgparse.Exec. It is nil if the function cannot be read, and
	// Unreadable says why, as a clause: "it is written in plpython3u".
	Body       *pgparse.Block
	Unreadable string
	Position   source.Position
}

// A Parameter is a parameter of a function, or a column of its RETURNS TABLE.
type Parameter struct {
	Name string // may be empty
	Type Type
	// In is set if a caller passes it, and Out if it is part of the result.
	In, Out    bool
	Variadic   bool
	HasDefault bool
}

// A Volatility is what a function declares of its effects.
type Volatility uint8

// The volatilities. Only the statements of a Volatile function may write, and
// only they take snapshots of their own.
const (
	Volatile Volatility = iota
	Stable
	Immutable
)

// Accepts reports whether a call with n arguments may mean f.
func (f *Function) Accepts(n int) bool {
	least, most, variadic := 0, 0, false
	for _, p := range f.Parameters {
		// CALL passes a procedure its output parameters too.
		if !p.In && !f.Procedure {
			continue
		}
		most++
		if !p.HasDefault {
			least++
		}
		variadic = variadic || p.Variadic
	}
	return least <= n && (n <= most || variadic)
}
