package graph

// sparse maps numbers to values that start as zero. It is an array as far as numbers lie thick, as all
// do that a run gives out itself. The cache's numbers span whole tables, of which a run may touch few.
type sparse[T any] struct {
	dense  []T
	others map[uint32]*T
	slab   []T
}

// thickness is how many array elements cost about as much to clear as one map entry to make.
const thickness = 128

// at returns a pointer that is valid until the next call.
func (s *sparse[T]) at(number uint32) *T {
	if int(number) < len(s.dense) {
		return &s.dense[number]
	}
	return s.beyond(number)
}

func (s *sparse[T]) beyond(number uint32) *T {
	if value := s.others[number]; value != nil {
		return value
	}
	if int(number) < 2*len(s.dense)+thickness*(len(s.others)+1) {
		s.dense = append(s.dense, make([]T, 2*int(number)+2-len(s.dense))...)
		for other, value := range s.others {
			if int(other) < len(s.dense) {
				s.dense[other] = *value
				delete(s.others, other)
			}
		}
		return &s.dense[number]
	}
	if len(s.slab) == 0 {
		s.slab = make([]T, min(len(s.others)+4, 256))
	}
	if s.others == nil {
		s.others = map[uint32]*T{}
	}
	s.others[number], s.slab = &s.slab[0], s.slab[1:]
	return s.others[number]
}

// get is at for reading.
func (s *sparse[T]) get(number uint32) (value T) {
	if int(number) < len(s.dense) {
		return s.dense[number]
	}
	if found := s.others[number]; found != nil {
		return *found
	}
	return value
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
