// Package layout places the nodes of a graph on a grid, so that boxes drawn there
// never overlap. The arrangement is that of Gonum's force-directed layout.
package layout

import (
	"cmp"
	"math"
	"slices"
)

// A Cell is a place on a grid whose rows are laid like bricks: X counts half
// cells, so that two nodes of one row differ in it by 2 or more.
type Cell struct{ X, Y int }

// An Edge joins two nodes, whichever way it points.
type Edge [2]int

// Place returns a cell for each of the nodes 0 to n-1. The same graph always gets
// the same cells.
func Place(n int, edges []Edge) []Cell {
	cells := make([]Cell, n)
	// Connected parts go on shelves, the largest first.
	width := max(8, int(2*math.Sqrt(float64(n))))
	var corner Cell
	shelfHeight := 0
	for _, p := range parts(n, edges) {
		placed := p.arrange()
		size := extent(placed)
		width = max(width, size.X)
		if corner.X+size.X > width {
			corner, shelfHeight = Cell{Y: corner.Y + shelfHeight}, 0
		}
		for i, node := range p.nodes {
			cells[node] = Cell{corner.X + placed[i].X, corner.Y + placed[i].Y}
		}
		corner.X, shelfHeight = corner.X+size.X, max(shelfHeight, size.Y)
	}
	return cells
}

// A part is a connected subgraph. Its neighbours index its own nodes.
type part struct {
	nodes      []int
	neighbours [][]int
}

// edgesPerNode bounds the springs of a dense graph, where more of them cost
// time and move nothing.
const edgesPerNode = 8

func parts(n int, edges []Edge) []part {
	all := make([][]int, n)
	for _, e := range edges {
		if e[0] != e[1] {
			all[e[0]], all[e[1]] = append(all[e[0]], e[1]), append(all[e[1]], e[0])
		}
	}
	var list []part
	local := slices.Repeat([]int{-1}, n)
	for start := range n {
		if local[start] >= 0 {
			continue
		}
		local[start] = 0
		p := part{nodes: []int{start}, neighbours: [][]int{nil}}
		for i := 0; i < len(p.nodes); i++ {
			for _, next := range all[p.nodes[i]] {
				found := local[next] < 0
				if found {
					local[next] = len(p.nodes)
					p.nodes, p.neighbours = append(p.nodes, next), append(p.neighbours, nil)
				}
				if j := local[next]; found || max(len(p.neighbours[i]), len(p.neighbours[j])) < edgesPerNode {
					p.join(i, j)
				}
			}
		}
		list = append(list, p)
	}
	slices.SortStableFunc(list, func(a, b part) int { return cmp.Compare(len(b.nodes), len(a.nodes)) })
	return list
}

func (p *part) join(i, j int) {
	if !slices.Contains(p.neighbours[i], j) {
		p.neighbours[i], p.neighbours[j] = append(p.neighbours[i], j), append(p.neighbours[j], i)
	}
}

// extent returns the room that cells take, which start at the origin.
func extent(cells []Cell) (size Cell) {
	for _, c := range cells {
		size = Cell{max(size.X, c.X+2), max(size.Y, c.Y+1)}
	}
	return size
}
