package sqlaccess

import (
	"strconv"
	"strings"

	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/schema"
)

// An advisoryLock is a call of pg_advisory_xact_lock or one of its kin.
type advisoryLock struct {
	Access
	keys []value
}

func (a *analysis) advisory(function string, keys []value) {
	if strings.Contains(function, "unlock") {
		a.unlocks = true
		return
	}
	a.locks = append(a.locks, advisoryLock{keys: keys, Access: Access{
		Source:  Source{Via: a.via},
		Session: !strings.Contains(function, "_xact_"),
		Access: program.Access{
			Kind: program.AdvisoryLock, Shared: strings.HasSuffix(function, "_shared"),
			Optional: !a.certain || strings.Contains(function, "_try_"),
		},
	}})
}

// advisoryAccess names a lock by its keys. A key that is computed from variables,
// as hashtext($1) is, gives an equality for each of them under a name that spells
// the computation: two such locks are one where the names and the variables agree.
func (a *analysis) advisoryAccess(l advisoryLock) Access {
	for i, key := range l.keys {
		column := "key"
		if len(l.keys) > 1 {
			column += strconv.Itoa(i + 1)
		}
		var inputs []operand
		text := a.spellKey(key, &inputs)
		if o := a.stored(key); key.formula == nil || len(inputs) == 0 || isOffset(o, inputs) {
			if o.term.Kind == program.Constant && !o.term.Inexact {
				o.term = canonical(o.term.Text, schema.Type{Name: "int8"})
			}
			l.Selector = append(l.Selector, o.in(column))
			continue
		}
		for n, input := range inputs {
			l.Selector = append(l.Selector, input.in(column+" "+text+" for #"+strconv.Itoa(n+1)))
		}
	}
	return l.Access
}

// isOffset reports whether o is its one input plus a constant.
func isOffset(o operand, inputs []operand) bool {
	return len(inputs) == 1 && o.known() && o.term.Variable == inputs[0].term.Variable
}

// spellKey returns a computation as text, with #1, #2 … for what it adds to inputs.
func (a *analysis) spellKey(v value, inputs *[]operand) string {
	if v.formula == nil || v.orNull {
		o := a.stored(v)
		if o.term.Kind == program.Constant {
			return "'" + strings.ReplaceAll(o.term.Text, "'", "''") + "'"
		}
		*inputs = append(*inputs, o)
		return "#" + strconv.Itoa(len(*inputs))
	}
	args := make([]string, len(v.formula.args))
	for i, arg := range v.formula.args {
		args[i] = a.spellKey(arg, inputs)
	}
	return v.formula.name + "(" + strings.Join(args, ", ") + ")"
}
