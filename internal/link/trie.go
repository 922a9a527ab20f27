package link

// A trie is a persistent map from small numbers. States that fork share all that
// they do not change, so comparing two costs only their difference.
type trie[T comparable] struct{ root *trieNode[T] }

// A trieNode holds the key that leads to it. The digits of a key are taken from
// its low end, until none is left.
type trieNode[T comparable] struct {
	value T
	kids  [trieWidth]*trieNode[T]
}

const trieWidth = 8

func (t trie[T]) get(key int) (value T) {
	n := t.root
	for ; n != nil && key > 0; key /= trieWidth {
		n = n.kids[key%trieWidth]
	}
	if n != nil {
		value = n.value
	}
	return value
}

func (t *trie[T]) set(key int, value T) {
	for at := &t.root; ; key /= trieWidth {
		n := new(trieNode[T])
		if *at != nil {
			*n = **at
		}
		if *at = n; key == 0 {
			n.value = value
			return
		}
		at = &n.kids[key%trieWidth]
	}
}

// differences calls yield for each key at which t and u differ, until it returns false.
func (t trie[T]) differences(u trie[T], yield func(key int, a, b T) bool) bool {
	return t.root.differences(u.root, 0, 1, yield)
}

func (n *trieNode[T]) differences(m *trieNode[T], key, unit int, yield func(int, T, T) bool) bool {
	if n == m {
		return true
	}
	var none trieNode[T]
	if n == nil {
		n = &none
	} else if m == nil {
		m = &none
	}
	if n.value != m.value && !yield(key, n.value, m.value) {
		return false
	}
	for digit, kid := range &n.kids {
		if kid != m.kids[digit] && !kid.differences(m.kids[digit], key+digit*unit, unit*trieWidth, yield) {
			return false
		}
	}
	return true
}
