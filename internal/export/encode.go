package export

import (
	"cmp"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/directive"
	"github.com/isolint/isolint/internal/jsonfile"
	"github.com/isolint/isolint/internal/program"
	"github.com/isolint/isolint/internal/script"
)

// Encode returns the export file of the module at root. It holds r's listed
// transactions, at the levels that r settled.
func Encode(r *check.Result, module, root string) ([]byte, error) {
	file := storedFile{Header: header(), Module: module, Transactions: []storedTransaction{}}
	for _, t := range r.Listed() {
		stored := storeScript(t.Script)
		if name := t.Script.Position.RelativeTo(root).File; filepath.IsLocal(name) {
			stored.File = name
		}
		if t.LevelFrom != check.FromGuess {
			stored.Level = wordFor(levelWords(), t.Program.Level)
		}
		stored.ReadOnly, stored.Deferrable, stored.Annotated = t.Program.ReadOnly, t.Program.Deferrable, t.Annotated()
		stored.Exclusive = slices.Sorted(slices.Values(t.Program.Exclusive))
		stored.NoConflict = storeNoConflicts(r, t.Script)
		file.Transactions = append(file.Transactions, stored)
	}
	// Moving a function must not move its entry.
	slices.SortFunc(file.Transactions, func(a, b storedTransaction) int { return cmp.Compare(a.ID, b.ID) })
	return jsonfile.Encode(file, stepDepth)
}

// storeNoConflicts spells each name out: a short one could mean another
// transaction to the program that reads the file.
func storeNoConflicts(r *check.Result, s *script.Script) []storedNoConflict {
	var list []storedNoConflict
	for _, d := range s.Directives {
		if d.Kind != directive.NoConflict {
			continue
		}
		for _, other := range r.Named(d.Other) {
			if !other.Script.Opponent {
				list = append(list, storedNoConflict{Other: other.Script.Name, Table: d.Table})
			}
		}
	}
	compare := func(a, b storedNoConflict) int {
		return cmp.Or(cmp.Compare(a.Other, b.Other), cmp.Compare(a.Table, b.Table))
	}
	slices.SortFunc(list, compare)
	return slices.CompactFunc(list, func(a, b storedNoConflict) bool { return compare(a, b) == 0 })
}

// A storer numbers the calls and variables of one script as they appear, so
// that the file does not depend on how the linker named them.
type storer struct {
	script    *script.Script
	calls     map[script.Site]int
	variables map[program.Variable]int32
}

func storeScript(s *script.Script) storedTransaction {
	st := storer{script: s, calls: map[script.Site]int{}, variables: map[program.Variable]int32{}}
	for _, node := range s.Nodes {
		if node.Statement != nil && st.calls[node.Statement.Site] == 0 {
			st.calls[node.Statement.Site] = len(st.calls) + 1
		}
	}
	stored := storedTransaction{Name: s.Name, ID: s.ID, Package: s.Package, Single: !s.Explicit}
	for i := range s.Nodes {
		stored.Steps = append(stored.Steps, st.step(i))
	}
	for _, d := range s.Directives {
		if d.Kind == directive.Ignore {
			st.ignore(&stored, d)
		}
	}
	return stored
}

// ignore puts d on the steps that it stands over, or on the whole transaction.
func (st *storer) ignore(stored *storedTransaction, d directive.Directive) {
	var lists []*[]string
	for i, node := range st.script.Nodes {
		if node.Statement != nil && d.Target.Contains(node.Statement.Call.Position) {
			lists = append(lists, &stored.Steps[i].Ignore)
		}
	}
	if len(lists) == 0 || d.Target.Contains(st.script.Begin.Call.Position) {
		lists = []*[]string{&stored.Ignore}
	}
	for _, list := range lists {
		if !slices.Contains(*list, d.Category) {
			*list = append(*list, d.Category)
		}
	}
}

func (st *storer) step(i int) storedStep {
	node := st.script.Nodes[i]
	var step storedStep
	if node.Statement != nil {
		step = st.statement(node.Statement)
	}
	if node.Gap != nil {
		step.Unread = &storedGap{Cause: string(node.Gap.Cause), Detail: node.Gap.Detail}
	}
	for _, v := range node.Renews {
		step.Renews = append(step.Renews, st.variable(v))
	}
	if !slices.Equal(node.Next, following(i, len(st.script.Nodes))) {
		next := append([]int{}, node.Next...)
		step.Next = &next
	}
	step.Commits = node.Commits
	return step
}

// following returns what comes after step i of n unless the step says otherwise.
func following(i, n int) []int {
	if i+1 == n {
		return nil
	}
	return []int{i + 1}
}

func (st *storer) statement(s *script.Statement) storedStep {
	step := storedStep{
		SQL: s.SQL, Call: st.calls[s.Site], Holes: st.values(s.Holes), Args: st.values(s.Args), Speculative: s.Speculative,
		Rows: wordFor(rowsWords(), s.Rows), Failed: s.Failed, Scanned: s.Scanned, DecidedBy: st.sources(s.DecidedBy),
	}
	if s.Package != st.script.Package {
		step.Package = s.Package
	}
	for _, r := range s.Results {
		step.Results = append(step.Results, storedResult{
			storedColumn: storeColumn(r.Column), Var: st.variable(r.Variable), NotNull: r.NotNull, Unused: !r.Used,
		})
	}
	return step
}

func (st *storer) variable(v program.Variable) int32 {
	if v != 0 && st.variables[v] == 0 {
		st.variables[v] = int32(len(st.variables) + 1)
	}
	return st.variables[v]
}

func (st *storer) values(values []script.Value) []storedValue {
	var list []storedValue
	for _, v := range values {
		stored := storedValue{Name: v.Name, NotNull: v.NotNull, From: st.sources(v.From)}
		switch term := v.Term; term.Kind {
		case program.Constant:
			// JSON would make all invalid bytes alike, and so two constants equal.
			if utf8.ValidString(term.Text) {
				stored.Const, stored.Inexact = &term.Text, term.Inexact
			}
		case program.Null:
			stored.Null = true
		case program.Var:
			stored.Var, stored.Plus = st.variable(term.Variable), term.Offset
		case program.Generated:
			stored.Generated = st.variable(term.Variable)
		case program.Unknown:
		}
		list = append(list, stored)
	}
	return list
}

// sources leaves out the results of other scripts.
func (st *storer) sources(sources []script.Source) []storedSource {
	var list []storedSource
	for _, s := range sources {
		if call := st.calls[s.Site]; call != 0 {
			list = append(list, storedSource{Call: call, storedColumn: storeColumn(s.Column)})
		}
	}
	return list
}

func storeColumn(c script.Column) storedColumn {
	switch {
	case c.Name != "":
		return storedColumn{Name: c.Name}
	case c.Index == script.RowCount:
		return storedColumn{RowCount: true}
	case c.Index == script.AnyColumn:
		return storedColumn{}
	}
	return storedColumn{Column: c.Index + 1}
}
