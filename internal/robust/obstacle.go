package robust

import (
	"math/bits"
)

// An obstacle rules a cycle out. Where it lies in a pair of operations, own is
// P's and peer the other instance's.
type obstacle struct {
	reason    Reason
	own, peer *operation
	// general is set if the obstacle rests on nothing of the peer's program but
	// the cycle's own operations and peer, which no path through them avoids.
	general bool
}

// A barrier collects the pairs of operations that would rule a cycle out if both
// ran, and says when the two instances cannot avoid them.
type barrier struct {
	p, peer *instance
	pairs   []obstacle
	certain *obstacle
}

// add records that a, of instance x, and b, of the other one, exclude each other.
// It reports whether the question is still open.
func (r *barrier) add(reason Reason, x *instance, a, b *operation) bool {
	o := obstacle{reason: reason, own: a, peer: b}
	if x != r.p {
		o.own, o.peer = b, a
	}
	// A version check rests on a third operation, the read of the version.
	o.general = !r.peer.avoids(o.peer) && (reason != VersionCheck || x == r.p)
	if o.general && !r.p.avoids(o.own) {
		r.certain = &o
		return false
	}
	// In a program of many branches, the first few pairs tend to settle it.
	if r.pairs = append(r.pairs, o); len(r.pairs) >= crowd && bits.OnesCount(uint(len(r.pairs))) == 1 {
		r.certain = r.obstacle()
	}
	return r.certain == nil
}

// obstacle returns a pair that stands for the barrier, if every path of P has an
// operation that every path of the peer runs into.
func (r *barrier) obstacle() *obstacle {
	if r.certain != nil || len(r.pairs) == 0 {
		return r.certain
	}
	met := map[*operation][]*operation{}
	for _, o := range r.pairs {
		met[o.own] = append(met[o.own], o.peer)
	}
	var fatal []*operation
	var first *obstacle
	avoided := map[*operation]bool{}
	for _, o := range r.pairs {
		if peers := met[o.own]; peers != nil {
			avoided[o.own], met[o.own] = r.peer.avoids(peers...), nil
			if !avoided[o.own] {
				fatal = append(fatal, o.own)
			}
		}
		if avoided[o.own] {
			continue
		}
		if first == nil {
			first = &o
		}
		first.general = first.general && o.peer == first.peer
	}
	if first == nil || r.p.avoids(fatal...) {
		return nil
	}
	return first
}
