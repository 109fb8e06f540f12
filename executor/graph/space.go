package graph

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/coprocessor"
	"matchdb/executor/graphcache"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// ref is a vertex or an edge within one run: its space, and its number there.
type ref uint64

const noRef = ^ref(0)

func (r ref) space() int     { return int(r >> 32) }
func (r ref) number() uint32 { return uint32(r) }

// space numbers the rows of one table that a run meets, densely, and keeps the columns read of them.
// A table that is both vertex and edge has two spaces, and each foreign key one more.
type space struct {
	x      *execution
	base   ref
	table  *table.Table
	isEdge bool
	// keys are vertex keys, or for edges record keys.
	keys    []string
	numbers map[string]uint32
	// values is indexed by column ordinal, then by number. nil means not read yet.
	values []sparse[any]

	// shared, if set, is the cache's numbering, which then stands in for numbers.
	shared *graphcache.Numbering
	// cached has, by ordinal, the cache's columns that the run uses.
	cached []*graphcache.Column
	// isCoded marks a space of the cache's edges, whose numbers are codes in coded and tell only their values.
	isCoded bool
	coded   *graphcache.Values
}

// null stands for NULL among a space's values.
type null struct{}

// bytesPerElement is what a key costs besides its bytes: its header, its map entry, and its share of
// the arrays that are indexed by number.
const bytesPerElement = 80

func (x *execution) space(def *catalog.Table, isEdge bool) *space {
	return x.findSpace(def, isEdge, false)
}

func (x *execution) codedSpace(def *catalog.Table) *space { return x.findSpace(def, true, true) }

type spaceKey struct {
	table           int64
	via             *catalog.KeyEdge
	isEdge, isCoded bool
}

func (x *execution) findSpace(def *catalog.Table, isEdge, isCoded bool) *space {
	// Most runs have few, and are spared a map.
	const few = 16
	key := spaceKey{def.ID, def.Via, isEdge, isCoded}
	for _, s := range x.spaces[:min(len(x.spaces), few)] {
		if key == (spaceKey{s.table.Def.ID, s.table.Def.Via, s.isEdge, s.isCoded}) {
			return s
		}
	}
	if s := x.laterSpaces[key]; s != nil {
		return s
	}
	s := &space{x: x, base: ref(len(x.spaces)) << 32, table: table.Of(def), isEdge: isEdge, isCoded: isCoded}
	if !isEdge {
		s.shared = x.env.Cache.Numbering(def)
	}
	if len(x.spaces) == few {
		x.laterSpaces = map[spaceKey]*space{}
	}
	if x.spaces = append(x.spaces, s); len(x.spaces) > few {
		x.laterSpaces[key] = s
	}
	return s
}

func (s *space) clear() { s.keys, s.numbers, s.values = nil, nil, nil }

// canCache tells whether columns are worth keeping in memory, and safe to share between queries.
func canCache(def *catalog.Table, ordinals ...int) bool {
	return !slices.ContainsFunc(ordinals, func(ordinal int) bool {
		t := def.Columns[ordinal].Type
		return types.IsJSON(t) || types.IsGeometry(t) || types.IsBlobType(t) && !types.IsTextOnly(t)
	})
}

// cachedVertices returns nil unless the cache knows which of the space's vertices exist.
func (s *space) cachedVertices() *graphcache.Column {
	column, err := s.x.env.Cache.Vertices(s.x.ctx, s.table.Def)
	s.x.noteCacheFailure(err)
	return column
}

// cachedColumn returns nil unless the cache has a column of the space's vertices.
func (s *space) cachedColumn(ordinal int) *graphcache.Column {
	if s.x.env.Cache == nil || s.isEdge || !canCache(s.table.Def, ordinal) {
		return nil
	}
	if s.cached == nil {
		s.cached = make([]*graphcache.Column, len(s.table.Def.Columns))
	}
	var err error
	s.cached[ordinal], err = s.x.env.Cache.Column(s.x.ctx, s.table.Def, ordinal)
	s.x.noteCacheFailure(err)
	return s.cached[ordinal]
}

func (s *space) holds(r ref) bool { return r.space() == s.base.space() }

// numbersOf appends the numbers of those elements that the space holds.
func (s *space) numbersOf(numbers []uint32, refs []ref) []uint32 {
	for _, r := range refs {
		if s.holds(r) {
			numbers = append(numbers, r.number())
		}
	}
	return numbers
}

func (s *space) intern(key []byte) (ref, error) {
	if s.shared != nil {
		return s.base | ref(s.shared.Number(key)), nil
	}
	if number, ok := s.numbers[string(key)]; ok {
		return s.base | ref(number), nil
	}
	if s.numbers == nil {
		s.numbers = map[string]uint32{}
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

func (s *space) key(r ref) string {
	if int(r.number()) >= len(s.keys) {
		s.keys = s.shared.Keys()
	}
	return s.keys[r.number()]
}

func (s *space) recordKey(r ref) []byte {
	if s.isEdge {
		return []byte(s.key(r))
	}
	return s.table.AppendRecordKey(nil, []byte(s.key(r)))
}

func (s *space) value(r ref, ordinal int) (value any, known bool) {
	switch {
	case s.isCoded:
		return s.coded.Value(r.number(), slices.Index(s.coded.Ordinals, ordinal)), true
	case s.cached != nil && s.cached[ordinal] != nil:
		code := s.cached[ordinal].Code(r.number())
		return s.cached[ordinal].Value(code, 0), code != graphcache.Absent
	case s.values == nil:
		return nil, false
	}
	value = s.values[ordinal].get(r.number())
	if _, isNull := value.(null); isNull {
		return nil, true
	}
	return value, value != nil
}

func (s *space) setValue(r ref, ordinal int, value any) error {
	if value == nil {
		value = null{}
	}
	if s.cached != nil && s.cached[ordinal] != nil {
		return nil
	}
	if s.values == nil {
		s.values = make([]sparse[any], len(s.table.Def.Columns))
	}
	cell := s.values[ordinal].at(r.number())
	if *cell != nil {
		return nil
	}
	*cell = value
	return s.x.elements.Grow(coprocessor.ValueSize(value))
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
