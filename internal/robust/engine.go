package robust

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/program"
)

// An Engine says which isolation levels are on offer and what they mean.
type Engine uint8

// The engines.
const (
	Postgres  Engine = iota // read committed, snapshot isolation and SSI
	Oracle                  // read committed and snapshot isolation; FOR UPDATE counts as a write
	SQLServer               // snapshot isolation and two-phase locking
	Hegner                  // read committed, RCX, snapshot isolation and SIX, each read-only or not
)

var engineNames = [...]string{"postgres", "oracle", "sqlserver", "hegner"}

// String returns the engine as the -engine flag spells it.
func (e Engine) String() string { return engineNames[e] }

// ParseEngine returns the engine called name.
func ParseEngine(name string) (Engine, error) {
	i := slices.Index(engineNames[:], name)
	if i < 0 {
		return 0, fmt.Errorf("unknown engine %q: want one of %s", name, strings.Join(engineNames[:], ", "))
	}
	return Engine(i), nil
}

// Levels returns the levels that e allocates, the most preferred first.
func (e Engine) Levels() []program.Level {
	switch e {
	case Oracle:
		return []program.Level{program.ReadCommitted, program.RepeatableRead}
	case SQLServer:
		return []program.Level{program.RepeatableRead, program.TwoPhaseLocking}
	case Hegner:
		return []program.Level{program.ReadCommitted, program.RepeatableRead, program.RCX, program.SIX}
	default:
		return []program.Level{program.ReadCommitted, program.RepeatableRead, program.Serializable}
	}
}

// Meaning returns what a transaction gets when it asks e for level l. Only
// SERIALIZABLE differs: it is snapshot isolation on Oracle and two-phase locking
// on SQL Server. A level that e does not offer keeps its own meaning.
func (e Engine) Meaning(l program.Level) program.Level {
	switch {
	case l == program.Serializable && e == Oracle:
		return program.RepeatableRead
	case l == program.Serializable && e == SQLServer:
		return program.TwoPhaseLocking
	}
	return l
}

// Weaker reports whether level a is strictly below level b. The order is
// partial: RCX and snapshot isolation are not comparable, nor are SSI and SIX.
func (e Engine) Weaker(a, b program.Level) bool {
	a, b = e.Meaning(a), e.Meaning(b)
	switch a {
	case b:
		return false
	case program.ReadCommitted:
		return true
	case program.RepeatableRead:
		return b != program.ReadCommitted && b != program.RCX
	case program.RCX:
		return b == program.SIX
	default:
		return false
	}
}
