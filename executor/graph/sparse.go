package graph

import "unsafe"

// sparse maps numbers to values that start as zero. It is an array as far as numbers lie thick, as all
// do that a run gives out itself. The cache's numbers span whole tables, of which a run may touch few.
type sparse[T any] struct {
	dense []T
	// others is a hash table, by open addressing, with so many entries, up to the number highest. Its length is a power of two.
	others  []sparseEntry[T]
	entries int
	highest uint32
}

type sparseEntry[T any] struct {
	value T
	// key is the number plus 1.
	key uint32
}

// bytesPerEntry is how much of an array costs about as much to clear as one entry to make.
const bytesPerEntry = 256

// at returns a pointer that is valid until the next call.
func (s *sparse[T]) at(number uint32) *T {
	if int(number) < len(s.dense) {
		return &s.dense[number]
	}
	return s.beyond(number)
}

// entryOf returns the entry that has a number, or where it belongs.
func (s *sparse[T]) entryOf(number uint32) *sparseEntry[T] {
	for at := uint64(number) * 0x9e3779b97f4a7c15 >> 32; ; at++ {
		if entry := &s.others[at&uint64(len(s.others)-1)]; entry.key == number+1 || entry.key == 0 {
			return entry
		}
	}
}

func (s *sparse[T]) beyond(number uint32) *T {
	var entry *sparseEntry[T]
	if s.others != nil {
		if entry = s.entryOf(number); entry.key != 0 {
			return &entry.value
		}
	}
	var zero T
	if s.highest = max(s.highest, number); int(s.highest) < len(s.dense)+max(bytesPerEntry/int(unsafe.Sizeof(zero)), 8)*(s.entries+1) {
		s.dense = append(s.dense, make([]T, int(s.highest)+int(s.highest)/4+8-len(s.dense))...)
		for _, entry := range s.others {
			if entry.key != 0 {
				s.dense[entry.key-1] = entry.value
			}
		}
		s.others, s.entries = nil, 0
		return &s.dense[number]
	}
	if old := s.others; 2*s.entries >= len(old) {
		s.others = make([]sparseEntry[T], max(4*len(old), 64))
		for _, entry := range old {
			if entry.key != 0 {
				*s.entryOf(entry.key - 1) = entry
			}
		}
		entry = s.entryOf(number)
	}
	entry.key, s.entries = number+1, s.entries+1
	return &entry.value
}

// get is at for reading.
func (s *sparse[T]) get(number uint32) T {
	if int(number) < len(s.dense) {
		return s.dense[number]
	}
	return s.getBeyond(number)
}

func (s *sparse[T]) getBeyond(number uint32) (value T) {
	if s.others == nil {
		return value
	}
	return s.entryOf(number).value
}

// byRef is a sparse map for each space.
type byRef[T any] struct{ spaces []sparse[T] }

func (m *byRef[T]) in(space int) *sparse[T] {
	for len(m.spaces) <= space {
		m.spaces = append(m.spaces, sparse[T]{})
	}
	return &m.spaces[space]
}

// at returns a pointer that is valid until the next call.
func (m *byRef[T]) at(r ref) *T {
	if space := r.space(); space < len(m.spaces) && int(r.number()) < len(m.spaces[space].dense) {
		return &m.spaces[space].dense[r.number()]
	}
	return m.in(r.space()).beyond(r.number())
}

func (m *byRef[T]) get(r ref) T { return m.in(r.space()).get(r.number()) }
