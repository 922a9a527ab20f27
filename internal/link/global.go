package link

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
)

// An initialization is the run of a package's initializer. left is nil until it
// has come to an end.
type initialization struct {
	run  *run
	left *state
}

// global returns the package variable called name.
func (w *world) global(name string, t *ir.Type) *object {
	if w.globals[name] == nil {
		w.globals[name] = w.object(t, nil)
		w.globals[name].global, w.globals[name].frozen = name, true
	}
	return w.globals[name]
}

// mutable reports whether a place may change after initialization.
func (w *world) mutable(place ir.Place) bool {
	return slices.ContainsFunc(w.writers[place], func(f *function) bool {
		// One package's initializer may change what another's has left.
		return (!f.initializes() || !strings.HasPrefix(string(place), f.pkg.Path+".")) && slices.ContainsFunc(f.Writes, func(write ir.Write) bool { return write.Place == place && !write.Fresh })
	})
}

// initializes reports whether f is a package's initializer or one of its init functions.
func (f *function) initializes() bool {
	return f.isInitializer() || strings.HasPrefix(f.ID, f.pkg.Path+".init#") && !f.isLiteral()
}

// thawed returns the content of a frozen object, without what may have changed since.
func (r *run) thawed(o *object) *value {
	key := comparison{"thawed", pointer{to: o}, nil}
	if r.comparisons[key] == nil {
		r.comparisons[key] = r.thaw(pointer{to: o, place: ir.Place(o.global)}, o.initial, o.typ)
	}
	return r.comparisons[key]
}

// thaw returns v, which lies at p, with strangers in its mutable places. A v that
// is nil is zero, and stays nil if it has none.
func (r *run) thaw(p pointer, v *value, t *ir.Type) *value {
	if r.mutable(p.place) || library.IsBatch(t) {
		return r.stranger(p, t)
	}
	if t.Kind != ir.Struct || isBuffer(t) {
		return v
	}
	st, out := new(state), v
	if v == nil {
		out = r.zero(t)
	}
	if _, known := out.shape.(*aggregate); !known {
		return v
	}
	for _, f := range t.Fields {
		field := r.named(f.Type)
		old := r.member(st, out, f.Name, field)
		now := r.thaw(p.field(t, f.Name), old, field)
		if r.mutable(ir.Place(t.Name)) {
			now = r.stranger(p.field(t, f.Name), field)
		}
		if now != old {
			out = r.withMember(st, out, f.Name, now)
			v = out
		}
	}
	return v
}

// stranger returns the unknown value at p, a place that other functions change.
func (r *run) stranger(p pointer, t *ir.Type) *value {
	key := comparison{"at", p, nil}
	if r.comparisons[key] == nil {
		s := r.symbol(t)
		if r.comparisons[key] = of(s); !strings.Contains(p.path, pathSeparator+numberKey) && !strings.Contains(p.path, pathSeparator+vagueKey) {
			s.place = p.place
		} else {
			s.whole, s.key = r.symbol(nil), p.path[strings.LastIndex(p.path, pathSeparator)+1:]
			s.whole.place = p.place
		}
	}
	return r.comparisons[key]
}

// initialContent returns what a package variable holds once its package is initialized.
func (r *run) initialContent(o *object) *value {
	pkg, _ := library.Split(o.global)
	initializer := r.funcs[pkg+".init"]
	if initializer != nil && r.root.fn == initializer {
		key := comparison{"zero", pointer{to: o}, nil}
		if r.comparisons[key] == nil {
			r.comparisons[key] = r.startingContent(o)
		}
		return r.comparisons[key]
	}
	var v *value
	if initializer != nil && len(r.writers[ir.Place(o.global)])+len(r.embeds[o.global]) > 0 || initializer != nil && o.typ.Kind == ir.Struct {
		if done := r.initialize(initializer); done.left != nil {
			v = done.run.content(done.left, o)
		}
	}
	if isError(o.typ) && (v == nil || namesError(o.global) || new(state).certainty(v) == always) {
		v = sentinel(o.global, v)
	}
	if v == nil {
		s := r.symbol(o.typ)
		s.place, v = ir.Place(o.global), of(s)
	}
	o.initial = v
	return v
}

// namesError reports whether a package variable is called as sentinel errors are.
func namesError(global string) bool {
	_, name := library.Split(global)
	return strings.HasPrefix(strings.ToLower(name), "err")
}

// sentinel returns the error in a package variable, which may be another's.
func sentinel(name string, initial *value) *value {
	made := &failure{sentinel: name}
	if initial != nil {
		if f, ok := initial.shape.(*failure); ok && f.sentinel != "" {
			return initial
		} else if ok {
			made.wraps, made.custom = f.wraps, f.custom
		}
	}
	return of(made)
}

func (r *run) startingContent(o *object) *value {
	for _, e := range r.embeds[o.global] {
		if e.File == "" {
			return of(literal(e.Text, nil))
		}
	}
	if o.typ.Name == "embed.FS" || len(r.writers[ir.Place(o.global)]) == 0 && o.typ.Kind != ir.Struct && !strings.HasSuffix(o.global, "$guard") {
		s := r.symbol(o.typ)
		s.place = ir.Place(o.global)
		return of(s)
	}
	return r.zero(o.typ)
}

func (w *world) initialize(initializer *function) *initialization {
	done := w.initial[initializer.pkg]
	if done == nil {
		done = &initialization{run: w.newRun(initializer)}
		w.initial[initializer.pkg] = done
		done.left = done.run.observe(new(probe))
	}
	return done
}
