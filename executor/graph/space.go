package graph

import (
	"cmp"
	"slices"

	"matchdb/coprocessor"
	"matchdb/executor/graphcache"
	"matchdb/internal/intern"
	"matchdb/internal/limit"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
	"matchdb/sql/vector"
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
	numbers intern.Table
	// kept, if set, is charged for the keys, which are then never forgotten.
	kept *limit.Account
	// stored has, by ordinal, what has been read from the store.
	stored []storedColumn
	// identityPrefix is made when it is first needed.
	identityPrefix string

	// shared, if set, is the cache's numbering, which then stands in for numbers.
	shared *graphcache.Numbering
	// cached has, by ordinal, the cache's columns that the run uses.
	cached []*graphcache.Column
	// isCoded marks a space of the cache's edges, whose numbers are codes in coded and tell only their values.
	isCoded bool
	coded   *graphcache.Values
	// placed is set for a space of the cache's edges whose numbers are positions, once a hop gives such.
	placed *placedEdges
	kind   spaceKind
}

// storedColumn has a column's values in the order in which they were read.
type storedColumn struct {
	values *vector.Vector
	// rows has each element's place in values, plus 1.
	rows sparse[int32]
}

// bytesPerElement is what a key costs besides its bytes: its header, its slot, and its share of
// the arrays that are indexed by number.
const bytesPerElement = 80

type spaceKind uint8

const (
	vertexSpace spaceKind = iota
	storedEdgeSpace
	codedEdgeSpace
	placedEdgeSpace
)

func (x *execution) space(def *catalog.Table, isEdge bool) *space {
	if isEdge {
		return x.findSpace(def, storedEdgeSpace)
	}
	return x.findSpace(def, vertexSpace)
}

func (x *execution) codedSpace(def *catalog.Table) *space { return x.findSpace(def, codedEdgeSpace) }

type spaceKey struct {
	table int64
	via   *catalog.KeyEdge
	kind  spaceKind
}

func (x *execution) findSpace(def *catalog.Table, kind spaceKind) *space {
	// Most runs have few, and are spared a map.
	const few = 16
	key := spaceKey{def.ID, def.Via, kind}
	for _, s := range x.spaces[:min(len(x.spaces), few)] {
		if key == (spaceKey{s.table.Def.ID, s.table.Def.Via, s.kind}) {
			return s
		}
	}
	if s := x.laterSpaces[key]; s != nil {
		return s
	}
	s := &space{x: x, base: ref(len(x.spaces)) << 32, table: table.Of(def), kind: kind}
	if s.isEdge, s.isCoded = kind != vertexSpace, kind == codedEdgeSpace; !s.isEdge {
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

func (s *space) clear() {
	if s.stored, s.placed = nil, nil; s.kept == nil {
		s.keys, s.numbers = nil, intern.Table{}
	}
}

func canCache(def *catalog.Table, ordinals ...int) bool {
	return !slices.ContainsFunc(ordinals, func(ordinal int) bool { return !pattern.IsCacheable(def.Columns[ordinal].Type) })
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
	number, isNew := s.numbers.Number(key)
	if !isNew {
		return s.base | ref(number), nil
	}
	s.keys = s.numbers.Keys()
	return s.base | ref(number), cmp.Or(s.kept, s.x.elements).Grow(bytesPerElement + len(key))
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
	if s.placed != nil {
		return s.placed.keys.get(r.number())
	}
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

func (s *space) isCached(ordinal int) bool { return s.cached != nil && s.cached[ordinal] != nil }

// isPlaced tells whether an edge's position leads to its value in the cache.
func (s *space) isPlaced(ordinal int) bool {
	return s.placed != nil && slices.Contains(s.placed.Ordinals, ordinal)
}

// has tells whether an element's value is known.
func (s *space) has(r ref, ordinal int) bool {
	switch {
	case s.isCoded, s.isPlaced(ordinal):
		return true
	case s.isCached(ordinal):
		return s.cached[ordinal].Code(r.number()) != graphcache.Absent
	}
	return s.stored != nil && s.stored[ordinal].rows.get(r.number()) != 0
}

// locate returns the vector that has the elements' values, and in the space of rows where. They must have been loaded.
func (s *space) locate(rows vector.Rows, refs []ref, ordinal int) (*vector.Vector, vector.Rows) {
	rows = slices.Grow(rows[:0], len(refs))[:len(refs)]
	switch {
	case s.isCoded:
		for at, r := range refs {
			rows[at] = int32(r.number())
		}
		return s.coded.Vector(slices.Index(s.coded.Ordinals, ordinal)), rows
	case s.isPlaced(ordinal):
		for at, r := range refs {
			rows[at] = int32(s.placed.CodeAt(r.number()))
		}
		return s.placed.Vector(slices.Index(s.placed.Ordinals, ordinal)), rows
	case s.isCached(ordinal):
		column := s.cached[ordinal]
		for at, r := range refs {
			rows[at] = int32(column.Code(r.number()))
		}
		return column.Vector(0), rows
	}
	column := &s.stored[ordinal]
	for at, r := range refs {
		rows[at] = column.rows.get(r.number()) - 1
	}
	return column.values, rows
}

// cachedIntegers reads in one pass a cached column of integers. It returns nil for another.
func (s *space) cachedIntegers(refs []ref, ordinal int) *vector.Vector {
	if s.table.Def.Columns[ordinal].Type.Class() != types.Integers || !s.isCoded && !s.isCached(ordinal) {
		return nil
	}
	v := vector.New(types.Integers, len(refs))
	values := vector.Data[int64](v)[:len(refs)]
	if s.isCoded {
		known := s.coded.Vector(slices.Index(s.coded.Ordinals, ordinal))
		for at, byCode := 0, vector.Data[int64](known); at < len(refs); at++ {
			if values[at] = byCode[refs[at].number()]; known.IsNull(int32(refs[at].number())) {
				v.SetNull(int32(at))
			}
		}
		return v
	}
	column := s.cached[ordinal]
	known, isNullable := column.Vector(0), s.table.Def.Columns[ordinal].Nullable
	for at, byCode := 0, vector.Data[int64](known); at < len(refs); at++ {
		code := column.Code(refs[at].number())
		if values[at] = byCode[code]; isNullable && known.IsNull(int32(code)) {
			v.SetNull(int32(at))
		}
	}
	return v
}

// value returns one that has been loaded.
func (s *space) value(r ref, ordinal int) types.Value {
	var row [1]int32
	values, rows := s.locate(row[:0], []ref{r}, ordinal)
	return values.Get(rows[0])
}

func (s *space) setValue(r ref, ordinal int, value types.Value) error {
	if s.isCached(ordinal) {
		return nil
	}
	if s.stored == nil {
		s.stored = make([]storedColumn, len(s.table.Def.Columns))
	}
	column := &s.stored[ordinal]
	row := column.rows.at(r.number())
	if *row != 0 {
		return nil
	}
	if column.values == nil {
		column.values = vector.New(s.table.Def.Columns[ordinal].Type.Class(), 0)
	}
	column.values.Append(value)
	*row = int32(column.values.Len())
	return s.x.values.Grow(table.ValueSize(value))
}

// forgetValues drops the columns that were read, which whoever needs them reads again.
func (x *execution) forgetValues() {
	for _, s := range x.spaces {
		if s.stored = nil; s.placed != nil {
			s.placed.keys = sparse[string]{}
		}
	}
	x.values.Release()
}

func (s *space) identity(r ref) string {
	if s.identityPrefix == "" {
		s.identityPrefix = pattern.IdentityPrefix(s.table.Def)
	}
	return s.identityPrefix + s.key(r)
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
		if err := f.space.setValue(r, f.ordinals[i], entry.Value(position)); err != nil {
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
