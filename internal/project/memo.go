package project

import (
	"crypto/sha256"
	"sync"
)

// A Digest stands for some content.
type Digest [sha256.Size]byte

// A Memo lets one pass use what another has worked out, in a driver that runs them
// in one process. It is safe for concurrent use.
type Memo[T any] struct {
	mu    sync.Mutex
	known map[Digest]T
}

// maxRemembered keeps an editor's process from growing with every keystroke.
const maxRemembered = 512

// Get returns what was last put under key, unless it has been forgotten.
func (m *Memo[T]) Get(key Digest) (T, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	value, ok := m.known[key]
	return value, ok
}

// Put remembers value, which must not change afterwards.
func (m *Memo[T]) Put(key Digest, value T) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.known == nil || len(m.known) >= maxRemembered {
		m.known = map[Digest]T{}
	}
	m.known[key] = value
}
