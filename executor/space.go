package executor

import (
	"matchdb/catalog"
	"matchdb/coprocessor"
	"matchdb/table"
)

// ref is a vertex or an edge within one run: its space, and its number there.
type ref uint64

const noRef = ^ref(0)

func (r ref) space() int     { return int(r >> 32) }
func (r ref) number() uint32 { return uint32(r) }

// space numbers the rows of one table that a run meets, densely, and keeps the columns read of them.
// A table that is both vertex and edge has two spaces.
type space struct {
	x      *execution
	base   ref
	table  *table.Table
	isEdge bool
	// keys are vertex keys, or for edges record keys.
	keys    []string
	numbers map[string]uint32
	// values is indexed by column ordinal, then by number. nil means not read yet.
	values [][]any
}

// null stands for NULL among a space's values.
type null struct{}

// bytesPerElement is what a key costs besides its bytes: its header, its map entry, and its share of
// the arrays that are indexed by number.
const bytesPerElement = 80

func (x *execution) space(def *catalog.Table, isEdge bool) *space {
	for _, s := range x.spaces {
		if s.table.Def.ID == def.ID && s.isEdge == isEdge {
			return s
		}
	}
	s := &space{x: x, base: ref(len(x.spaces)) << 32, table: table.Of(def), isEdge: isEdge}
	s.clear()
	x.spaces = append(x.spaces, s)
	return s
}

func (s *space) clear() {
	s.keys, s.numbers, s.values = nil, map[string]uint32{}, make([][]any, len(s.table.Def.Columns))
}

func (s *space) holds(r ref) bool { return r.space() == s.base.space() }

func (s *space) intern(key []byte) (ref, error) {
	if number, ok := s.numbers[string(key)]; ok {
		return s.base | ref(number), nil
	}
	number, kept := uint32(len(s.keys)), string(key)
	s.keys = append(s.keys, kept)
	s.numbers[kept] = number
	return s.base | ref(number), s.x.elements.Grow(bytesPerElement + len(key))
}

// internRecord is intern for a record key.
func (s *space) internRecord(recordKey []byte) (ref, error) {
	if s.isEdge {
		return s.intern(recordKey)
	}
	var buffer [64]byte
	return s.intern(s.table.AppendVertexKey(buffer[:0], recordKey))
}

func (s *space) key(r ref) string { return s.keys[r.number()] }

func (s *space) recordKey(r ref) []byte {
	if s.isEdge {
		return []byte(s.key(r))
	}
	return s.table.AppendRecordKey(nil, []byte(s.key(r)))
}

func (s *space) value(r ref, ordinal int) (value any, known bool) {
	column := s.values[ordinal]
	if int(r.number()) >= len(column) {
		return nil, false
	}
	value = column[r.number()]
	if _, isNull := value.(null); isNull {
		return nil, true
	}
	return value, value != nil
}

func (s *space) setValue(r ref, ordinal int, value any) error {
	if value == nil {
		value = null{}
	}
	cell := grownAt(&s.values[ordinal], r.number())
	if *cell != nil {
		return nil
	}
	*cell = value
	return s.x.elements.Grow(coprocessor.ValueSize(value))
}

// grownAt returns the index-th element of a slice, which it first extends with zeros if need be.
func grownAt[T any](slice *[]T, index uint32) *T {
	if missing := int(index) + 1 - len(*slice); missing > 0 {
		*slice = append(*slice, make([]T, missing)...)
	}
	return &(*slice)[index]
}

// byRef is a map from elements to values that start as zero.
type byRef[T any] struct{ spaces [][]T }

// at returns a pointer that is valid until the next call.
func (m *byRef[T]) at(r ref) *T {
	if space := r.space(); space < len(m.spaces) && int(r.number()) < len(m.spaces[space]) {
		return &m.spaces[space][r.number()]
	}
	return grownAt(grownAt(&m.spaces, uint32(r.space())), r.number())
}

// fetched stores the output columns of a program's entries in a space.
type fetched struct {
	space               *space
	positions, ordinals []int
}

func newFetched(s *space, program *coprocessor.Program, ofNeighbour bool) fetched {
	f := fetched{space: s}
	for position, column := range program.Plan.Scan.Columns {
		if column.Output && column.OfNeighbour == ofNeighbour {
			f.positions = append(f.positions, position)
			f.ordinals = append(f.ordinals, s.table.Def.Ordinal(column.Id))
		}
	}
	return f
}

func (f *fetched) store(r ref, entry *coprocessor.Entry) error {
	for i, position := range f.positions {
		if err := f.space.setValue(r, f.ordinals[i], entry.Row[position]); err != nil {
			return err
		}
	}
	return nil
}

// row makes an element of an entry of a row scan.
func (f *fetched) row(entry *coprocessor.Entry) (ref, error) {
	r, err := f.space.internRecord(entry.Key)
	if err != nil {
		return 0, err
	}
	return r, f.store(r, entry)
}
