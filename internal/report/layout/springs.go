package layout

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/layout"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/spatial/r2"
)

// arrange returns the best of several layouts from seeded starts. A small part,
// where each edge is seen, gets more of them.
func (p *part) arrange() []Cell {
	if len(p.nodes) <= 2 {
		return []Cell{{0, 0}, {3, 0}}[:len(p.nodes)]
	}
	var best []Cell
	bestCost := math.Inf(1)
	for seed := range max(1, min(24, 240/len(p.nodes))) {
		cells := snap(p.relax(uint64(seed)))
		if cost := p.cost(cells); cost < bestCost {
			best, bestCost = cells, cost
		}
	}
	return best
}

func (p *part) relax(seed uint64) []r2.Vec {
	eades := layout.EadesR2{Updates: 80, Repulsion: 1, Rate: 0.15, Theta: 0.8, Src: rand.NewPCG(seed, 1)}
	optimizer := layout.NewOptimizerR2(springs{p}, eades.Update)
	for moving := true; moving; {
		moving = optimizer.Update()
	}
	points := make([]r2.Vec, len(p.nodes))
	for i := range points {
		points[i] = optimizer.Coord2(int64(i))
	}
	return points
}

// cost is low if edges are short and pass over no node.
func (p *part) cost(cells []Cell) float64 {
	cost := 0.0
	for i, neighbours := range p.neighbours {
		for _, j := range neighbours {
			a, b := cells[i].point(), cells[j].point()
			length := r2.Norm(r2.Sub(a, b))
			cost += length
			for k, c := range cells {
				if k != i && k != j && r2.Norm(r2.Sub(a, c.point()))+r2.Norm(r2.Sub(b, c.point())) < length+0.1 {
					cost += 3
				}
			}
		}
	}
	return cost
}

func (c Cell) point() r2.Vec { return r2.Vec{X: float64(c.X) / 2, Y: float64(c.Y)} }

// snap stretches points over a grid with room to spare, and gives each the
// nearest cell that is free.
func snap(points []r2.Vec) []Cell {
	n := float64(len(points))
	columns, rows := max(3, int(math.Ceil(math.Sqrt(1.2*n)))), max(2, int(math.Ceil(math.Sqrt(1.4*n)))-1)
	var free []Cell
	for i := range columns * rows {
		free = append(free, Cell{X: 2*(i%columns) + i/columns%2, Y: i / columns})
	}
	xs := spread(points, func(v r2.Vec) float64 { return v.X })
	ys := spread(points, func(v r2.Vec) float64 { return v.Y })
	cells := make([]Cell, len(points))
	least := Cell{math.MaxInt, math.MaxInt}
	for i := range points {
		want := r2.Vec{X: xs[i] * (float64(columns) - 0.5), Y: ys[i] * float64(rows-1)}
		nearest := 0
		for j, c := range free {
			if r2.Norm2(r2.Sub(c.point(), want)) < r2.Norm2(r2.Sub(free[nearest].point(), want)) {
				nearest = j
			}
		}
		cells[i] = free[nearest]
		free = slices.Delete(free, nearest, nearest+1)
		least = Cell{min(least.X, cells[i].X), min(least.Y, cells[i].Y)}
	}
	for i, c := range cells {
		cells[i] = Cell{c.X - least.X, c.Y - least.Y}
	}
	return cells
}

// spread returns the rank of each point along an axis, from 0 to 1, so that one
// that was flung far does not squeeze the others.
func spread(points []r2.Vec, axis func(r2.Vec) float64) []float64 {
	values := make([]float64, len(points))
	for i, p := range points {
		values[i] = axis(p)
	}
	sorted := slices.Sorted(slices.Values(values))
	for i, v := range values {
		rank, _ := slices.BinarySearch(sorted, v)
		values[i] = float64(rank) / float64(len(values)-1)
	}
	return values
}

// springs shows a part to Gonum. Its own graphs yield their nodes in the order
// of a map, which would make each run's layout differ.
type springs struct{ *part }

func (s springs) Node(id int64) graph.Node { return simple.Node(id) }

func (s springs) Nodes() graph.Nodes {
	return iterator.NewImplicitNodes(0, len(s.nodes), func(id int) graph.Node { return simple.Node(id) })
}

func (s springs) From(id int64) graph.Nodes {
	nodes := make([]graph.Node, len(s.neighbours[id]))
	for i, j := range s.neighbours[id] {
		nodes[i] = simple.Node(j)
	}
	return iterator.NewOrderedNodes(nodes)
}

func (s springs) HasEdgeBetween(x, y int64) bool { return slices.Contains(s.neighbours[x], int(y)) }

func (s springs) Edge(x, y int64) graph.Edge { return s.WeightedEdge(x, y) }

func (s springs) WeightedEdge(x, y int64) graph.WeightedEdge {
	weight, ok := s.Weight(x, y)
	if !ok {
		return nil
	}
	return simple.WeightedEdge{F: simple.Node(x), T: simple.Node(y), W: weight}
}

// Weight weakens the springs of a hub, whose sum would make it swing ever wider.
func (s springs) Weight(x, y int64) (float64, bool) {
	return 1 / float64(max(len(s.neighbours[x]), len(s.neighbours[y]))), s.HasEdgeBetween(x, y)
}
