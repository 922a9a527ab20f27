package link

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLeavesAreThoseThatCanBeReached(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 200 {
		w, taints := newWorld(nil), make([]*taint, 30)
		for i := range taints {
			if taints[i] = new(taint); i < 10 {
				taints[i].of = new(execution)
			}
		}
		for range 35 {
			taints[10+random.IntN(20)].add(taints[random.IntN(30)])
		}
		for _, i := range random.Perm(30) {
			reached := []*taint{taints[i]}
			for n := 0; n < len(reached); n++ {
				reached = union(reached, reached[n].parts)
			}
			want := slices.DeleteFunc(reached, func(u *taint) bool { return u.of == nil })
			if got := w.leaves(taints[i]); len(got) != len(want) || len(union(want, got)) != len(want) {
				t.Fatalf("round %d: taint %d has %d leaves, or others than the %d that it reaches", round, i, len(got), len(want))
			}
		}
	}
}
