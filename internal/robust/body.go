package robust

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// A body is a program's steps, compiled. It does not depend on the level.
type body struct {
	flow
	steps    []program.Step
	ops      []*operation       // in topological order
	chief    []*operation       // those that are not spare
	original []program.Variable // of the variables that unfolding made
	writes   bool
	locks    bool // it has more than plain reads

	// mentions finds operations by a term of theirs, or by table alone.
	mentions map[anchor][]*operation
	// An operation can share a row with another instance's only if the term of
	// one of its probes is a constant, or a variable tied to that instance.
	fixed      []*operation
	anchoredBy map[program.Variable][]*operation
	tableLocks []*operation
	firstUse   map[program.Variable]int
	// company holds, by block, what along has returned.
	company map[int][]*operation
}

// An anchor is a table with one variable or constant, or with neither.
type anchor struct {
	table    *program.Table
	variable program.Variable
	text     string
}

func anchorAt(table *program.Table, t program.Term) anchor {
	if isVariable(t) {
		return anchor{table: table, variable: t.Variable}
	}
	return anchor{table: table, text: t.Text}
}

func compile(steps []program.Step) *body {
	b := &body{
		flow: newFlow(unfold(steps)), steps: steps,
		mentions:   map[anchor][]*operation{},
		anchoredBy: map[program.Variable][]*operation{},
		company:    map[int][]*operation{},
		firstUse:   map[program.Variable]int{},
	}
	names := newNaming(steps)
	afterQuery := make([]bool, len(b.vertices))
	for at, v := range b.vertices {
		afterQuery[at] = slices.ContainsFunc(v.prev, func(p *vertex) bool { return afterQuery[p.at] })
		if v.step == joint {
			continue
		}
		step := &steps[v.step]
		afterQuery[at] = afterQuery[at] || takesSnapshot(step)
		for i := range step.Accesses {
			op := newOperation(names.rename(v, &step.Accesses[i]), Site{v.step, i})
			op.at, op.block, op.beforeSnapshot = at, b.blockOf[at], !afterQuery[at]
			b.add(op)
		}
	}
	b.original = names.original
	doubts := b.doubts()
	for _, op := range b.ops {
		op.exists = b.rowExists(op, doubts)
		op.reaches = mustReach(op)
	}
	b.markOwnInserts()
	b.setSpareAside()
	return b
}

func takesSnapshot(step *program.Step) bool {
	return step.Snapshot || slices.ContainsFunc(step.Accesses, func(a program.Access) bool { return a.Kind != program.LockTable })
}

func (b *body) add(op *operation) {
	op.index = len(b.ops)
	b.ops = append(b.ops, op)
	b.writes, b.locks = b.writes || op.isWrite(), b.locks || op.Kind != program.PlainRead
	for _, v := range op.variables {
		if _, used := b.firstUse[v]; !used {
			b.firstUse[v] = op.at
		}
	}
	b.mention(op, anchor{table: op.Table})
	if op.Kind == program.LockTable {
		b.tableLocks = append(b.tableLocks, op)
		return
	}
	row := op.named.with(op.Values)
	for _, e := range row.equal {
		if isValue(e.Term) {
			b.mention(op, anchorAt(op.Table, e.Term))
		}
	}
	for _, key := range op.keys() {
		b.anchor(op, op.Table, row.on(key.Columns), len(key.Columns), true)
	}
	if op.Kind != program.Insert && !op.single() {
		b.anchor(op, op.Table, op.sought, len(op.Selector), op.exhaustive() || op.Kind == program.AdvisoryLock)
	}
	if op.inserts() {
		for _, fk := range op.Table.ForeignKeys {
			reference := op.inserted().on(fk.Columns)
			b.anchor(op, fk.Parent, reference, len(fk.Columns), true)
			for _, e := range reference.equal {
				b.mention(op, anchorAt(fk.Parent, e.Term))
			}
		}
	}
}

func (b *body) mention(op *operation, a anchor) { b.mentions[a] = appendOnce(b.mentions[a], op) }

// anchor files op under one term of row, if row has the width values that it
// takes to name something. A variable tells more rows apart than a constant.
func (b *body) anchor(op *operation, table *program.Table, row image, width int, probes bool) {
	var chosen program.Term
	for _, e := range row.equal {
		if isValue(e.Term) {
			width--
			if isVariable(e.Term) || !isVariable(chosen) {
				chosen = e.Term
			}
		}
	}
	a := anchorAt(table, chosen)
	if width > 0 || slices.Contains(op.probes, a) {
		return
	}
	if !slices.Contains(op.anchors, a) {
		op.anchors = append(op.anchors, a)
	}
	if !probes {
		return
	}
	op.probes = append(op.probes, a)
	if a.variable == 0 {
		b.fixed = appendOnce(b.fixed, op)
	} else {
		b.anchoredBy[a.variable] = appendOnce(b.anchoredBy[a.variable], op)
	}
}

func appendOnce(ops []*operation, op *operation) []*operation {
	if len(ops) > 0 && ops[len(ops)-1] == op {
		return ops
	}
	return append(ops, op)
}

func (b *body) on(table *program.Table) []*operation { return b.mentions[anchor{table: table}] }

// along returns the chief operations that one path can run together with op. A
// statement that is built at run time has many variants, and a path runs one.
func (b *body) along(op *operation) []*operation {
	if b.always(op.block) {
		return b.chief
	}
	ops, known := b.company[op.block]
	if known {
		return ops
	}
	for _, other := range b.chief {
		if b.together(op, other) {
			ops = append(ops, other)
		}
	}
	if len(ops) == len(b.chief) {
		ops = b.chief
	}
	b.company[op.block] = ops
	return ops
}

// alike returns the operations on op's table that share one of its anchors, or
// its spare piece.
func (b *body) alike(op *operation) []*operation {
	found := slices.DeleteFunc(slices.Clone(op.sparePiece), func(other *operation) bool {
		return other == op || other.Table != op.Table
	})
	for _, a := range op.anchors {
		for _, other := range b.mentions[a] {
			if other != op && other.Table == op.Table && a.table == op.Table {
				found = append(found, other)
			}
		}
	}
	return found
}

// sameKey reports whether two images of one instance agree on a unique key.
func sameKey(keys []program.Key, m, n image) bool {
	return slices.ContainsFunc(keys, func(key program.Key) bool {
		return !slices.ContainsFunc(key.Columns, func(c string) bool { return !identical(m.term(c), n.term(c)) })
	})
}

func mustReach(op *operation) bool {
	switch {
	case op.Undone:
		return false
	case op.Rows == program.Some:
		return true
	case op.Optional:
		return false
	case op.searches():
		return op.exists && !op.guarded() && !op.SkipLocked
	case op.Kind == program.Upsert:
		return true
	}
	return op.Kind != program.InsertOrSkip && op.Rows != program.None
}

// markOwnInserts finds the operations whose rows an earlier one may have put there.
func (b *body) markOwnInserts() {
	filled := map[*program.Key]bool{}
	entered := map[*program.Table]program.Columns{}
	for _, op := range b.ops {
		if !op.single() && op.searches() {
			op.afterOwnInsert = entered[op.Table].All || overlap(entered[op.Table], op.filter)
		}
		for i := range op.keys() {
			key := &op.Table.Keys[i]
			op.afterOwnInsert = op.afterOwnInsert || filled[key] && op.named.names(key.Columns)
			filled[key] = filled[key] || fills(op, key.Columns)
		}
		switch {
		case op.inserts():
			entered[op.Table] = program.Columns{All: true}
		case op.updates():
			entered[op.Table] = union(entered[op.Table], op.changes)
		}
	}
}

// originalOf returns the program's own name for a variable of the body.
func (b *body) originalOf(v program.Variable) program.Variable {
	if v < 0 {
		return b.original[-v-1]
	}
	return v
}
