package robust

import "github.com/isolint/isolint/internal/program"

// A party is an instance, of whose operations only some matter to a question.
type party struct {
	*instance
	matters func(*operation) bool
}

// A meeting goes through the pairs of operations of two instances that can provably
// meet in a row: the one of y mentions a term that is a probe of the one of x.
type meeting struct {
	*cycle
	x, y  party
	visit func(a, b *operation) bool
	pairs int
}

// meetings calls visit with each such pair until it returns false, and reports
// whether it got through.
func (c *cycle) meetings(x, y party, visit func(a, b *operation) bool) bool {
	m := meeting{cycle: c, x: x, y: y, visit: visit}
	for i := range c.eq.cells {
		if tied := &c.eq.cells[i]; tied.instance == x.id && !m.from(x.body().anchoredBy[tied.term.Variable]) {
			return false
		}
	}
	return m.from(x.body().fixed) && m.from(x.spare())
}

func (m *meeting) from(ops []*operation) bool {
	for _, a := range m.x.shorter(ops) {
		if !m.x.matters(a) || !m.x.mayRun(a) {
			continue
		}
		for _, at := range a.probes {
			if !m.at(a, at) {
				return false
			}
		}
	}
	return true
}

// at visits the operations of y that mention the probe, or what it must equal.
func (m *meeting) at(a *operation, probe anchor) bool {
	term := program.Of(probe.variable)
	if probe.variable == 0 {
		if term = program.Const(probe.text); !m.mentioning(a, probe) {
			return false
		}
	}
	cells, i := m.eq.cells, m.eq.find(m.x.id, term)
	for k := 0; i >= 0 && k < len(cells); k++ {
		c := &cells[k]
		if k != i && c.class == cells[i].class && (c.instance == m.y.id || c.constant()) && !m.mentioning(a, anchorAt(probe.table, c.term)) {
			return false
		}
	}
	return true
}

func (m *meeting) mentioning(a *operation, at anchor) bool {
	return m.with(a, m.y.shorter(m.y.body().mentions[at])) && m.with(a, m.y.spare())
}

func (m *meeting) with(a *operation, ops []*operation) bool {
	for _, b := range ops {
		if !m.y.matters(b) {
			continue
		}
		m.pairs++
		*m.effort++
		// A part with no stale read is judged only to save work later, so a glance will do.
		if m.y.mayRun(b) && !m.visit(a, b) || m.b == nil && m.pairs >= crowd {
			return false
		}
	}
	return true
}
