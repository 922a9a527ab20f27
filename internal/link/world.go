package link

import (
	"slices"
	"strings"

	"github.com/isolint/isolint/internal/builder"
	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/ir"
	"github.com/isolint/isolint/internal/library"
	"github.com/isolint/isolint/internal/source"
)

// A world is the code in view, indexed, and what has been worked out about it.
type world struct {
	packages   []*ir.Package
	funcs      map[string]*function
	ordered    []*function
	types      map[ir.TypeName]*ir.Type
	byMethod   map[string][]*ir.Type // the concrete types that have a method of the name
	directives map[string][]directive.Directive
	writers    map[ir.Place][]*function
	embeds     map[string][]ir.Embed

	compositions map[composition]*ir.Type
	implementers map[ir.TypeName][]*ir.Type
	held         map[ir.Place]*holding
	probes       map[string]*probe // by the functions that they follow
	globals      map[string]*object
	initial      map[*ir.Package]*initialization
	apis         map[string]*api
	// preparedAs holds the statements that pgx knows by a name.
	preparedAs map[string]*text
	literals   map[literalKey][]placedLiteral
	delegating map[*function]bool
	builders   *builders
	// brokenness and writing hold what patterns have said of texts.
	brokenness map[string]brokenness
	writing    map[string]bool
	// strict lets a fault in isolint through, for its tests.
	strict bool
	// probed are the times during which probes have run.
	probed []interval
	// visits, noLeaves and unions serve the search for the leaves of taints.
	visits   int
	noLeaves *leafSet
	unions   map[[2]*leafSet]*leafSet
	clock    int // stamps symbols, objects and texts in order of creation
}

// A function is one with a summary.
type function struct {
	*ir.Func
	pkg  *ir.Package
	size int
	// loops are the heads of its loops, in order.
	loops []int32
	// callees are all that it may call or refers to.
	callees, callers []*function
	// calls counts the calls of each callee.
	calls []int
	// declares is set if it has an //isolation:sql call, and retries if it uses a retry library.
	declares, retries bool
	// dynamic is set if it calls a function value, and callsOut if code out of view
	// that may write to memory.
	dynamic, callsOut bool
	// reaches is set if it may come to the database. spellsSQL is set if it or a
	// callee holds text like SQL, and atSQL if it holds or sends such text itself.
	reaches, spellsSQL, atSQL bool
	// sends is set if some of what it comes to can be read.
	sends bool
	// queues is set if it or a callee adds to a batch.
	queues bool
	// recovers is set if it calls recover.
	recovers bool
	// taken is set if it is used as a value.
	taken bool
	// names is set if it prepares a statement under a name.
	names bool
	// configures are the builders that it sets up. asked is set if one needs its result.
	configures []*builder.Library
	asked      bool
	// opens is set if it begins a transaction on a parameter that may be one.
	opens   bool
	effects *effects
	own     *run
}

func newWorld(pkgs []*ir.Package) *world {
	w := &world{
		packages: pkgs, funcs: map[string]*function{}, types: map[ir.TypeName]*ir.Type{"": {}}, byMethod: map[string][]*ir.Type{},
		directives: map[string][]directive.Directive{}, writers: map[ir.Place][]*function{}, embeds: map[string][]ir.Embed{},
		compositions: map[composition]*ir.Type{}, implementers: map[ir.TypeName][]*ir.Type{}, held: map[ir.Place]*holding{}, probes: map[string]*probe{}, globals: map[string]*object{},
		initial: map[*ir.Package]*initialization{}, apis: map[string]*api{}, preparedAs: map[string]*text{},
		builders: newBuilders(), delegating: map[*function]bool{}, brokenness: map[string]brokenness{}, writing: map[string]bool{},
		noLeaves: new(leafSet), unions: map[[2]*leafSet]*leafSet{},
	}
	var names []ir.TypeName
	for _, p := range pkgs {
		for _, t := range p.Types {
			old := w.types[t.Name]
			if old == nil {
				names = append(names, t.Name)
			}
			if old == nil || t.Own || !old.Own && len(t.Fields) > len(old.Fields) {
				w.types[t.Name] = t
			}
		}
		for _, f := range p.Funcs {
			w.addFunction(p, f)
		}
		for _, d := range p.Directives {
			if d.Kind != directive.Malformed {
				w.directives[d.Target.File] = append(w.directives[d.Target.File], d)
			}
		}
		for _, e := range p.Embeds {
			w.embeds[e.Global] = append(w.embeds[e.Global], e)
		}
	}
	for _, name := range names {
		if t := w.types[name]; t.Kind != ir.Interface || library.Handle(string(name)) != library.NoHandle {
			for _, m := range t.Methods {
				w.byMethod[m.Name] = append(w.byMethod[m.Name], t)
			}
		}
	}
	w.connect()
	return w
}

func (w *world) addFunction(p *ir.Package, f *ir.Func) {
	if w.funcs[f.ID] != nil {
		return // the wrapper of a method value, which each user makes
	}
	fn := &function{Func: f, pkg: p}
	w.funcs[f.ID], w.ordered = fn, append(w.ordered, fn)
	for _, write := range f.Writes {
		if list := w.writers[write.Place]; len(list) == 0 || list[len(list)-1] != fn {
			w.writers[write.Place] = append(list, fn)
		}
	}
}

func (w *world) tick() int {
	w.clock++
	return w.clock
}

// named returns the fullest description of a type. It is never nil.
func (w *world) named(name ir.TypeName) *ir.Type {
	if t := w.types[name]; t != nil {
		return t
	}
	return w.types[""]
}

// composed returns the pointer or slice type that is spelled prefix and elem.
func (w *world) composed(prefix ir.TypeName, kind ir.Kind, elem ir.TypeName) *ir.Type {
	key := composition{kind, elem}
	if w.compositions[key] == nil {
		if w.compositions[key] = w.types[prefix+elem]; w.compositions[key] == nil {
			w.compositions[key] = &ir.Type{Name: prefix + elem, Kind: kind, Elem: elem}
		}
	}
	return w.compositions[key]
}

type composition struct {
	kind ir.Kind
	elem ir.TypeName
}

// pointee returns what t points to, or t if it is no pointer.
func (w *world) pointee(t *ir.Type) *ir.Type {
	if t.Kind == ir.Pointer {
		return w.named(t.Elem)
	}
	return t
}

// declared returns the named type that has the methods of t.
func (w *world) declared(t *ir.Type) *ir.Type {
	if t = w.pointee(t); t.Origin != "" {
		return w.named(t.Origin)
	}
	return t
}

// member returns the type of a field or an element of t.
func (w *world) member(t *ir.Type, key string) *ir.Type {
	if t.Kind == ir.Struct {
		f, _ := t.Field(key)
		return w.named(f.Type)
	}
	return w.named(t.Elem)
}

// implementersOf returns the types in view that may stand behind an interface.
// Generated ones are mocks, unless there are no others.
func (w *world) implementersOf(iface *ir.Type) []*ir.Type {
	found, ok := w.implementers[iface.Name]
	if ok || len(iface.Methods) == 0 {
		return found
	}
	for _, t := range w.byMethod[iface.Methods[0].Name] {
		if implements(t, iface) {
			found = append(found, t)
		}
	}
	if written := slices.DeleteFunc(slices.Clone(found), isDouble); len(written) > 0 {
		found = written
	}
	w.implementers[iface.Name] = found
	return found
}

// isDouble reports whether t is a mock: generated and named so, or built on testify.
func isDouble(t *ir.Type) bool {
	name := strings.ToLower(string(t.Name))
	return t.Generated && (strings.Contains(name, "mock") || strings.Contains(name, "fake") || strings.Contains(name, "stub")) ||
		slices.ContainsFunc(t.Fields, func(f ir.StructField) bool { return f.Embedded && f.Type == "github.com/stretchr/testify/mock.Mock" })
}

func implements(t, iface *ir.Type) bool {
	for _, want := range iface.Methods {
		m, ok := t.Method(want.Name)
		if !ok || m.Signature != want.Signature && m.Signature != 0 && want.Signature != 0 {
			return false
		}
	}
	return true
}

func (f *function) span(s ir.Span) source.Span { return f.pkg.Span(s) }

func (f *function) generated() bool {
	return f.madeUp() || f.Decl.Line > 0 && f.pkg.Files[f.Decl.File].Generated
}

// madeUp reports whether f has no source: it is the wrapper of a method value.
func (f *function) madeUp() bool {
	return strings.HasSuffix(f.ID, "$bound") || strings.HasSuffix(f.ID, "$thunk")
}

func (f *function) isLiteral() bool { return strings.Contains(f.ID, "$") }

func (f *function) isInitializer() bool { return f.ID == f.pkg.Path+".init" }

// An api is what is known of a function that has no summary.
type api struct {
	library.Func
	name, pkg, short  string
	harmless, retries bool
}

func (w *world) api(name string) *api {
	a := w.apis[name]
	if a == nil {
		a = &api{Func: library.Lookup(name), name: name, harmless: library.Harmless(name), retries: library.Retries(name)}
		a.pkg, a.short = library.Split(name)
		w.apis[name] = a
	}
	return a
}

// display returns the name as a message gives it.
func (a *api) display() string { return a.pkg[strings.LastIndexByte(a.pkg, '/')+1:] + "." + a.short }

func methodName(receiver ir.TypeName, method string) string {
	return "(" + string(receiver) + ")." + method
}
