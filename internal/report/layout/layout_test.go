package layout

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestNodesNeverOverlapAndAlwaysGetTheSameCells(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	sizes := [][2]int{{0, 0}, {1, 1}, {2, 3}, {40, 0}, {30, 900}, {500, 400}, {300, 20000}}
	for n := 3; n < 20; n++ {
		sizes = append(sizes, [2]int{n, 2 * n})
	}
	for _, size := range sizes {
		edges := make([]Edge, size[1])
		for i := range edges {
			edges[i] = Edge{random.IntN(size[0]), random.IntN(size[0])}
		}
		cells := Place(size[0], edges)
		if len(cells) != size[0] || !slices.Equal(cells, Place(size[0], edges)) {
			t.Errorf("%v: two runs differ", size)
		}
		taken := map[Cell]bool{}
		for _, c := range cells {
			right := Cell{c.X + 1, c.Y}
			if taken[c] || taken[right] || c.X < 0 || c.Y < 0 {
				t.Fatalf("%v: cell %v is taken or off the grid", size, c)
			}
			taken[c], taken[right] = true, true
		}
	}
}

func TestClustersStayTogether(t *testing.T) {
	// Four cliques in a ring, with their members interleaved.
	const n = 24
	var edges []Edge
	for i := range n {
		for j := i + 4; j < n; j += 4 {
			edges = append(edges, Edge{i, j})
		}
	}
	cells := Place(n, append(edges, Edge{0, 1}, Edge{5, 2}, Edge{6, 3}, Edge{7, 4}))
	var sum, count [2]float64
	for i, a := range cells {
		for j, b := range cells[:i] {
			apart := min(1, (i-j)%4)
			dx, dy := float64(a.X-b.X)/2, float64(a.Y-b.Y)
			sum[apart] += dx*dx + dy*dy
			count[apart]++
		}
	}
	if within, between := sum[0]/count[0], sum[1]/count[1]; 2*within > between {
		t.Errorf("mean squared distance is %.1f within a clique and %.1f between cliques", within, between)
	}
}
