package robust

import (
	"testing"

	"github.com/isolint/isolint/internal/program"
)

func TestSearchPastItsBoundDecidesNothing(t *testing.T) {
	rows := &program.Table{Name: "t"}
	p := &program.Program{Name: "P", Steps: []program.Step{
		{Accesses: []program.Access{{Kind: program.PlainRead, Table: rows, Reads: program.Columns{All: true}}}, Next: []int{1}},
		{Accesses: []program.Access{{Kind: program.Insert, Table: rows}}, Commits: true},
	}}
	w := New([]*program.Program{p}, Postgres)
	if w.Judge(p) != Stale || w.CutShort(p) || w.Allocate().Undecided != nil {
		t.Fatal("with the usual bound, P should be stale and have an allocation")
	}
	w.maxEffort = 0
	if got := w.Judge(p); got != Undecided || w.Robust(p) || !w.CutShort(p) || w.Protections(p) != nil {
		t.Errorf("got verdict %d, want no verdict and no protections", got)
	}
	if a := w.Allocate(); a.Robust || a.Undecided != p || a.Levels[p] != p.Level {
		t.Errorf("got %+v, want an undecided allocation at today's levels", a)
	}
}
