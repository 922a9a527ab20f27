package project

import "testing"

func TestMemoStaysSmall(t *testing.T) {
	var m Memo[int]
	for i := range 3 * maxRemembered {
		key := Digest{byte(i), byte(i >> 8)}
		m.Put(key, i)
		if got, ok := m.Get(key); !ok || got != i || len(m.known) > maxRemembered {
			t.Fatalf("put %d, got %d, %t, with %d remembered", i, got, ok, len(m.known))
		}
	}
}
