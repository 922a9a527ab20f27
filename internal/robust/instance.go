package robust

import (
	"slices"

	"github.com/isolint/isolint/internal/program"
)

// An instance is a run of a program within a candidate cycle.
type instance struct {
	*unit
	id int // in the cycle's equalities
	// through is the operations that the cycle needs on the instance's path.
	through []*operation
	// proofs is what the cycle's own conflicts prove about those operations.
	proofs []proof
}

// A proof says that op has reached a row.
type proof struct {
	op       *operation
	wrote    bool
	inserted bool
}

// take puts the instance's end of c on its path.
func (in *instance) take(c conflict, isFrom bool) {
	in.through = append(in.through, c.end(isFrom))
	if p := c.proofOf(isFrom); p.op != nil {
		in.proofs = append(in.proofs, p)
	}
}

func (c conflict) end(isFrom bool) *operation {
	if isFrom {
		return c.from
	}
	return c.to
}

// proofOf returns what c proves about one of its ends, which may be nothing.
func (c conflict) proofOf(isFrom bool) proof {
	switch op := c.end(isFrom); {
	case c.kind == WriteWrite || isFrom == (c.kind == WriteRead):
		return proof{op: op, wrote: true, inserted: c.contact == insertion || c.contact == keyReuse && !isFrom}
	case c.kind == ReadWrite && c.contact == inPlace && !op.Undone && op.Kind != program.InsertOrSkip && op.Rows != program.None:
		return proof{op: op, wrote: op.Kind == program.Update || op.Kind == program.Delete}
	}
	return proof{}
}

func (in *instance) proves(op *operation, test func(proof) bool) bool {
	return slices.ContainsFunc(in.proofs, func(p proof) bool { return p.op == op && test(p) })
}

// reaches reports whether op must find, insert or lock something if it runs.
func (in *instance) reaches(op *operation) bool {
	return op.reaches || in.proves(op, func(proof) bool { return true })
}

// writes reports whether op must write a row if it runs. A write with conditions
// beyond its key counts only if it must affect a row, or the cycle uses it.
func (in *instance) writes(op *operation) bool {
	conditional := op.Kind == program.Upsert && op.Residual && op.Rows != program.Some
	return op.isWrite() && op.reaches && !conditional || in.proves(op, func(p proof) bool { return p.wrote })
}

// inserts reports whether op must add a row if it runs.
func (in *instance) inserts(op *operation) bool {
	return op.inserts() && op.reaches && op.Kind != program.Upsert || in.proves(op, func(p proof) bool { return p.inserted })
}

// updates reports whether op must write a row that was there if it runs.
func (in *instance) updates(op *operation) bool {
	return op.Kind == program.Update && in.writes(op) ||
		op.Kind == program.Upsert && in.proves(op, func(p proof) bool { return p.wrote && !p.inserted })
}

// row returns what is known of the row that op reaches.
func (in *instance) row(op *operation) image {
	if in.inserts(op) {
		return op.inserted()
	}
	return op.named
}

// holds reports whether the locks of op were held when read took its snapshot.
func (in *instance) holds(op, read *operation) bool {
	if in.level.OneSnapshot() {
		return op.beforeSnapshot
	}
	return read != nil && op.at < read.at
}

func (in *instance) hasPath() bool { return in.body().passes(in.through) }

// mayRun reports whether op is on one of the instance's paths.
func (in *instance) mayRun(op *operation) bool { return in.body().alongside(in.through, op) }

// shorter returns ops, or all that the instance's paths can run if that is less.
func (in *instance) shorter(ops []*operation) []*operation {
	if len(ops) < crowd {
		return ops
	}
	for _, op := range in.through {
		if along := in.body().along(op); len(along) < len(ops) {
			ops = along
		}
	}
	return ops
}

// avoids reports whether the instance has a path that runs none of ops.
func (in *instance) avoids(ops ...*operation) bool { return in.body().passes(in.through, ops...) }
