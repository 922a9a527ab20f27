package link

import (
	"slices"

	"github.com/isolint/isolint/internal/script"
)

// A recursion lets the second of the nested calls of a function stand for all
// that are deeper: they go back to its heads, and come out at its resumes.
type recursion struct {
	heads, resumes map[*transaction]*node
}

// secondOf returns the frame of the second of the nested calls of fn, if there are two.
func (f *frame) secondOf(fn *function) *frame {
	for ; f != nil; f = f.from.frame {
		if f.fn == fn && f.recursion != nil {
			return f
		}
	}
	return nil
}

func (r *run) enterAgain(st *state, f *frame, args []*value) []path {
	since, first := r.tick(), st.fork()
	args = slices.Clone(args)
	for i, arg := range args {
		args[i] = r.withOtherData(st, arg)
	}
	f.recursion = &recursion{heads: r.enterHeads(st, first), resumes: map[*transaction]*node{}}
	returns := r.enter(st, f, args)
	r.closeHeads(f.recursion.heads, first, nil, since)
	for _, p := range first.open {
		if resume := f.recursion.resumes[p.tx]; resume != nil {
			resume.renews = interval{int64(since), int64(r.clock)}
			for _, back := range returns {
				q, _ := back.progressOf(p.tx)
				resume.follow(q.at)
			}
		}
	}
	return returns
}

func (r *run) recurse(c *call, second *frame) []path {
	for _, p := range c.open {
		head := second.recursion.heads[p.tx]
		if head == nil {
			if slices.Contains(r.transactionsIn(c.state, c.args...), p.tx) {
				r.escape(c.state, p.tx, c.at, script.UnknownCall, "the transaction is begun and passed on by a recursive function")
			}
			continue
		}
		head.follow(p.at)
		if second.recursion.resumes[p.tx] == nil {
			second.recursion.resumes[p.tx] = new(node)
		}
		if len(p.at) > 0 {
			p.at = []*node{second.recursion.resumes[p.tx]}
			c.advance(p)
		}
	}
	if c.last.failed {
		for _, tx := range r.transactions {
			tx.retried = tx.retried || tx.at.call == c.last.tx.at.call
		}
	}
	return r.opaqueCall(c, r.effectsOf(second.fn))
}
