package repair

import (
	"cmp"
	"slices"

	"github.com/isolint/isolint/internal/check"
	"github.com/isolint/isolint/internal/script"
	"github.com/isolint/isolint/internal/source"
)

// sharing says which transactions run each piece of Go code, and so change with it.
type sharing struct {
	order                   map[*check.Transaction]int
	byCall, byLiteral       map[source.Position][]use
	byBegin, byWrapper      map[source.Position][]*check.Transaction
	byFunction, byDirective map[source.Position][]*check.Transaction
	anyAnnotated            bool
}

// A use is one statement of one transaction.
type use struct {
	*check.Transaction
	node int
}

func (u use) statement() *script.Statement { return u.Script.Nodes[u.node].Statement }

// usesOf returns the statements of t.
func usesOf(t *check.Transaction) []use {
	var uses []use
	for i, node := range t.Script.Nodes {
		if node.Statement != nil {
			uses = append(uses, use{t, i})
		}
	}
	return uses
}

func sharingOf(transactions []*check.Transaction) sharing {
	type users = map[source.Position][]*check.Transaction
	s := sharing{
		order:  map[*check.Transaction]int{},
		byCall: map[source.Position][]use{}, byLiteral: map[source.Position][]use{},
		byBegin: users{}, byWrapper: users{}, byFunction: users{}, byDirective: users{},
	}
	for i, t := range transactions {
		s.order[t], s.anyAnnotated = i, s.anyAnnotated || t.Annotated()
		for _, u := range usesOf(t) {
			file(s.byCall, u.statement().Call, u)
			if literal := u.statement().Literal; literal != nil {
				file(s.byLiteral, literal.Span, u)
			}
		}
		file(s.byFunction, t.Script.Function, t)
		if t.Script.Explicit {
			file(s.byBegin, t.Script.Begin.Call, t)
			file(s.byWrapper, t.Script.Begin.APICall, t)
		}
		for _, d := range t.Annotations() {
			file(s.byDirective, d.Comment, t)
		}
	}
	return s
}

func file[T any](index map[source.Position][]T, at source.Span, item T) {
	if at.IsValid() {
		index[at.Position] = append(index[at.Position], item)
	}
}

// siblings returns the transactions that one call begins, t among them. They have
// one level.
func (s *sharing) siblings(t *check.Transaction) []*check.Transaction {
	if all := s.byBegin[t.Script.Begin.Call.Position]; t.Script.Explicit && len(all) > 0 {
		return all
	}
	return []*check.Transaction{t}
}

// inOrder sorts list as the transactions stand in the source, and drops repeats.
func (s *sharing) inOrder(list []*check.Transaction) []*check.Transaction {
	slices.SortFunc(list, func(a, b *check.Transaction) int { return cmp.Compare(s.order[a], s.order[b]) })
	return slices.Compact(list)
}

func (s *sharing) transactionsOf(uses []use) []*check.Transaction {
	var list []*check.Transaction
	for _, u := range uses {
		list = append(list, u.Transaction)
	}
	return s.inOrder(list)
}
