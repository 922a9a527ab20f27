package sqlaccess

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/program"
)

// An operand is a term, with whether it is known not to be null.
type operand struct {
	term    program.Term
	notNull bool
}

func constant(text string) operand { return operand{term: program.Const(text), notNull: true} }

func (o operand) known() bool { return o.term.Kind != program.Unknown }

// isValue reports whether a column can equal o.
func (o operand) isValue() bool { return o.known() && o.term.Kind != program.Null }

func (o operand) in(column string) program.Equality {
	always := o.term.Kind == program.Constant || o.term.Kind == program.Generated
	return program.Equality{Column: column, Term: o.term, NotNull: o.notNull || always}
}

// integer returns the value of a constant that is a whole number of modest size.
func (o operand) integer() (int64, bool) {
	if o.term.Kind != program.Constant || o.term.Inexact {
		return 0, false
	}
	n, err := strconv.ParseInt(o.term.Text, 10, 64)
	return n, err == nil && math.MinInt32 <= n && n <= math.MaxInt32
}

// plus returns o with n added, if a term can say that.
func (o operand) plus(n int64) (operand, bool) {
	if m, ok := o.integer(); ok {
		return constant(strconv.FormatInt(m+n, 10)), true
	}
	o.term.Offset += n
	return o, o.term.Kind == program.Var
}

// variables numbers a session's variables. One that is a function of others is
// made once, so that lower($1) is the same term wherever it stands.
type variables struct {
	last     program.Variable
	computed map[string]program.Variable
	// followers lists for a variable those that are computed from it.
	followers map[program.Variable][]program.Variable
}

func (vs *variables) next() program.Variable {
	vs.last++
	return vs.last
}

// apply returns the term for a deterministic function of args.
func (vs *variables) apply(function string, args ...program.Term) program.Term {
	texts := make([]string, len(args))
	constants := true
	for i, arg := range args {
		switch arg.Kind {
		case program.Unknown, program.Null:
			return program.Term{}
		case program.Constant:
			texts[i] = strconv.Quote(arg.Text)
		case program.Var, program.Generated:
			texts[i] = fmt.Sprintf("v%d%+d", arg.Variable, arg.Offset)
			constants = false
		}
	}
	call := function + "(" + strings.Join(texts, ",") + ")"
	if constants {
		return program.Term{Kind: program.Constant, Text: call, Inexact: true}
	}
	if vs.computed == nil {
		vs.computed, vs.followers = map[string]program.Variable{}, map[program.Variable][]program.Variable{}
	}
	if _, ok := vs.computed[call]; !ok {
		vs.computed[call] = vs.next()
		for _, arg := range args {
			if arg.Variable != 0 {
				vs.followers[arg.Variable] = append(vs.followers[arg.Variable], vs.computed[call])
			}
		}
	}
	return program.Of(vs.computed[call])
}

// Renewed returns, in order, the variables that change when the given ones do.
func (vs *variables) Renewed(changed []program.Variable) []program.Variable {
	seen := map[program.Variable]bool{}
	var all []program.Variable
	for queue := slices.Clone(changed); len(queue) > 0; queue = queue[1:] {
		if v := queue[0]; !seen[v] {
			seen[v] = true
			all = append(all, v)
			queue = append(queue, vs.followers[v]...)
		}
	}
	slices.Sort(all)
	return all
}

// MapTerms replaces each term of a by f of it. An equality or test whose term
// becomes unknown is dropped. It does not write to the slices that a had.
func MapTerms(a *program.Access, f func(program.Term) program.Term) {
	selected := len(a.Selector)
	equalities := func(list []program.Equality) (mapped []program.Equality) {
		for _, e := range list {
			if e.Term = f(e.Term); e.Term.Kind != program.Unknown || a.Kind == program.AdvisoryLock {
				mapped = append(mapped, e)
			}
		}
		return mapped
	}
	a.Selector, a.Values, a.Binds = equalities(a.Selector), equalities(a.Values), equalities(a.Binds)
	a.Residual = a.Residual || len(a.Selector) < selected

	tests := a.Tests
	a.Tests = nil
	for _, t := range tests {
		if t.Term = f(t.Term); t.Term.Kind != program.Unknown || t.Op <= program.IsNotNull {
			a.Tests = append(a.Tests, t)
		} else {
			a.Residual = true
		}
	}
	a.Sets = slices.Clone(a.Sets)
	for i := range a.Sets {
		a.Sets[i].Term = f(a.Sets[i].Term)
	}
}
