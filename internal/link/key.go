package link

import (
	"slices"

	"github.com/isolint/isolint/internal/ir"
)

// constantsOf returns the strings that v is one of, if there are several and all are known.
func constantsOf(v *value) (constants []*value) {
	t, isText := v.shape.(*text)
	if !isText || !slices.ContainsFunc(t.pieces, func(p piece) bool { return p.choice != nil }) {
		return nil
	}
	variants, all := t.variants()
	for _, one := range variants {
		option := &text{pieces: one.pieces}
		if _, known := option.constant(); !known || !all {
			return nil
		}
		constants = append(constants, of(option).with(v.from))
	}
	return constants
}

// maxColumnKeys bounds the paths into which one key splits a path.
const maxColumnKeys = 4

// splitByKey returns a path for each column that the key of a builder's map may name, if
// instr stores to one. A map with a key that is not known could name any.
func (r *run) splitByKey(f *frame, instr *ir.Instr, paths []path) (split []path) {
	if instr.Op != ir.MapUpdate || instr.Args[1] < 0 || !f.fn.atSQL {
		return paths
	}
	for _, p := range paths {
		key := r.operand(f, p, instr.Args[1])
		constants := constantsOf(key)
		if len(constants) == 0 || len(constants) > maxColumnKeys || len(paths) > maxDistinct ||
			r.typeOf(r.operand(f, p, instr.Args[0])).Elem != "interface{}" {
			split = append(split, p)
			continue
		}
		for _, constant := range constants {
			values := slices.Clone(p.values)
			values[instr.Args[1]] = constant
			split = append(split, path{p.fork(), values})
		}
	}
	return split
}
