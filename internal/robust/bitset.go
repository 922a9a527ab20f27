package robust

// A bitSet is a set of small numbers.
type bitSet []uint64

func (s bitSet) has(i int) bool { return i/64 < len(s) && s[i/64]&(1<<(uint(i)%64)) != 0 }

func (s *bitSet) add(i int) {
	s.widen(i/64 + 1)
	(*s)[i/64] |= 1 << (uint(i) % 64)
}

func (s *bitSet) addAll(other bitSet) {
	s.widen(len(other))
	for i, word := range other {
		(*s)[i] |= word
	}
}

// keep drops what other lacks.
func (s *bitSet) keep(other bitSet) {
	*s = (*s)[:min(len(*s), len(other))]
	for i := range *s {
		(*s)[i] &= other[i]
	}
}

func (s *bitSet) widen(words int) {
	*s = append(*s, make([]uint64, max(0, words-len(*s)))...)
}
