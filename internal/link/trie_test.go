package link

import (
	"maps"
	"math/rand/v2"
	"testing"
)

func TestTriesAgreeWithMaps(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var a trie[int]
	model := map[int]int{}
	for range 50 {
		b, other := a, maps.Clone(model)
		for range random.IntN(20) {
			key, value := random.IntN(1<<random.IntN(20)), random.IntN(3)
			b.set(key, value)
			other[key] = value
		}
		want, got := map[int][2]int{}, map[int][2]int{}
		for key, value := range other {
			if a.get(key) != model[key] || b.get(key) != value {
				t.Fatalf("at %d: got %d and %d, want %d and %d", key, a.get(key), b.get(key), model[key], value)
			}
			if value != model[key] {
				want[key] = [2]int{model[key], value}
			}
		}
		a.differences(b, func(key, x, y int) bool {
			got[key] = [2]int{x, y}
			return true
		})
		if !maps.Equal(got, want) {
			t.Fatalf("differences: got %v, want %v", got, want)
		}
		a, model = b, other
	}
}
