package schema

import "regexp"

// Gap stands for the part of a computed statement that is not known.
const Gap = "\x01"

// doubt takes from the catalog what a statement that cannot be parsed may have
// undone, and marks the tables that it may have made do more.
func (b *builder) doubt(sql string, cause *Problem) {
	defer b.assume(true)()
	all := wordsOf(sql)
	// A missing semicolon joins statements.
	start := 0
	for i, t := range all {
		if i > start && (t.Is("create") || t.Is("alter", "drop") && i+1 < len(all) &&
			all[i+1].Is("table", "trigger", "function", "view") || t.Is(";")) {
			b.doubtStatement(all[start:i], cause)
			if start = i; t.Is(";") {
				start++
			}
		}
	}
	b.doubtStatement(all[start:], cause)
}

func (b *builder) doubtStatement(w words, cause *Problem) {
	if len(w) == 0 {
		return
	}
	if w[0].Is(Gap, "do") {
		b.doubtTables(b.tables(), w, cause, true)
		return
	}
	kind := w.object()
	if kind < 0 || !w[0].Is("create", "alter", "drop") {
		return
	}
	creates, name := w[0].Is("create"), w.nameAt(kind+1)
	switch object := w[kind]; {
	case object.Is("function", "procedure"):
		if creates {
			b.doubtFunction(name, cause)
		}
	case object.Is("index"):
		if !creates {
			b.doubtIndex(w.patternAt(kind + 1))
		}
	case object.Is("trigger", "rule", "policy"):
		after := w.index("on")
		if object.Is("rule") && creates {
			after = w.index("to")
		}
		b.doubtTables(b.candidates(w.nameAt(after)), w, cause, false)
	case creates:
		b.doubtCreation(name, object.Is("view"), w, cause)
	case w[0].Is("alter"):
		b.doubtTables(b.candidates(name), w, cause, false)
	default:
		for _, t := range b.candidates(name) {
			if name.Name != "" || w.hasAny("cascade") {
				b.dropTable(t)
			}
		}
	}
}

// candidates returns the tables that a name may mean: all, if it is not known.
func (b *builder) candidates(name Name) []*Table {
	if name.Name == "" {
		return b.tables()
	}
	if t := lookUp(b, b.catalog.tables, name); t != nil {
		return []*Table{t}
	}
	return nil
}

func (b *builder) doubtTables(tables []*Table, w words, cause *Problem, anything bool) {
	drops := w.hasAny("drop", "disable", "rename", "modify", "change")
	for _, t := range tables {
		if anything || !w[0].Is("drop") && w.hasAny("trigger", "rule", "policy", "security", "generated", "inherit", "attach") {
			t.Doubt = cause
		}
		if w.hasAny("trigger", "rule") {
			b.dropTriggers(t, func(*Trigger) bool { return drops })
			for _, rule := range t.Rules {
				rule.Doubtful = rule.Doubtful || drops
			}
		}
		if !anything && !w.has("alter", "table") {
			continue
		}
		t.Open = t.Open || anything || w.hasAny("add", "drop", "rename") && !w.hasAny("constraint")
		if anything || drops {
			b.distrustKeys(t)
			for _, c := range t.Columns {
				if anything || w.hasAny("null", "default", "identity", "modify") {
					c.NotNull, c.Fresh = false, NotFresh
				}
			}
		}
	}
	b.doubtParents(w, cause)
}

// doubtParents marks the tables to which a statement may have tied a cascade.
func (b *builder) doubtParents(w words, cause *Problem) {
	if !w.hasAny("cascade") && !w.has("set", "null") && !w.has("set", "default") {
		return
	}
	for i, token := range w {
		if token.Is("references") {
			for _, t := range b.candidates(w.nameAt(i + 1)) {
				t.Doubt = cause
			}
		}
	}
}

func (b *builder) distrustKeys(t *Table) {
	defer b.assume(true)()
	for _, ix := range b.notes[t].indexes {
		b.dropIndex(t, ix, false)
	}
	b.dropForeignKeys(t.ForeignKeys, func(*ForeignKey) bool { return true })
	t.Checks = nil
}

func (b *builder) doubtIndex(pattern *regexp.Regexp) {
	for _, t := range b.tables() {
		for _, ix := range b.notes[t].indexes {
			if pattern.MatchString(ix.Name) && !ix.Constraint {
				b.dropIndex(t, ix, false)
			}
		}
	}
}

func (b *builder) doubtCreation(name Name, isView bool, w words, cause *Problem) {
	b.doubtParents(w, cause)
	if name.Name == "" || w[1].Is("temp", "temporary") {
		return
	}
	name = b.newName(name)
	t := b.catalog.tables[name.Name][name.Schema]
	if t == nil {
		t = b.addPartialTable(name)
	}
	switch {
	case isView:
		t.Kind, t.Query, t.Open, t.Doubt = View, nil, true, cause
	case !b.notes[t].partial:
	case w.has("partition", "of"):
		if parent := lookUp(b, b.catalog.tables, w.nameAt(w.index("partition", "of"))); parent != nil {
			b.inherit(t, parent)
		}
	case w.hasAny("inherits"), w.has("always", "as", "("):
		t.Doubt = cause
	}
}

func (b *builder) doubtFunction(name Name, cause *Problem) {
	if name.Name == "" {
		return
	}
	name = b.newName(name)
	if b.catalog.functions[name.Name][name.Schema] == nil {
		// It accepts any arguments.
		b.addFunction(&Function{
			Name: name, Position: cause.Position, Parameters: []Parameter{{In: true, Variadic: true, HasDefault: true}},
		})
	}
	for _, f := range b.catalog.functions[name.Name][name.Schema] {
		f.Body, f.Volatility = nil, Volatile
		f.Unreadable = "its definition at " + cause.Position.Short() + " does not parse"
	}
}
