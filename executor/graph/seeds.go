package graph

import (
	"math/bits"
	"slices"

	"matchdb/graphcodec"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
	"matchdb/storage/table"
)

// seededVertices returns each vertex that the seeds may name once, in the order of their numbers. A later stage checks that they exist.
func (s *stage) seededVertices(slot pattern.Slot) (vertices []ref, err error) {
	def := s.query.Elements[slot].Tables[0]
	space := s.space(def, false)
	// The cache has numbered all that exist, and must not be made to number others.
	isNumbered := space.cachedVertices() != nil
	key, integers := make([]byte, 0, 32), signedSeeds(space.table, s.seeds.Vectors)
	vertices = make([]ref, 0, s.seeds.Len)
	for row := range int32(s.seeds.Len) {
		if isNumbered && integers != nil {
			key = graphcodec.AppendSignedKey(key[:0], integers[row])
		} else if key, err = appendSeed(key[:0], space.table, s.seeds.Vectors, row); err != nil {
			return nil, err
		}
		switch {
		case len(key) == 0:
		case isNumbered:
			if number, isKnown := space.shared.Find(key); isKnown {
				vertices = append(vertices, space.base|ref(number))
			}
		default:
			vertex, err := space.intern(key)
			if err != nil {
				return nil, err
			}
			vertices = append(vertices, vertex)
		}
	}
	return s.inOrderOnce(vertices, space), nil
}

// signedSeeds returns nil unless the key is one signed integer, and no seed is NULL.
func signedSeeds(t *table.Table, values []*vector.Vector) []int64 {
	if len(values) != 1 || values[0].MayHaveNulls() {
		return nil
	}
	if key := &t.Def.Columns[t.Primary().Ordinals[0]].Type; !key.IsInteger() || key.Unsigned {
		return nil
	}
	return vector.Data[int64](values[0])
}

func (s *stage) inOrderOnce(vertices []ref, space *space) []ref {
	const few = 256
	if len(vertices) < few || slices.IsSorted(vertices) {
		slices.Sort(vertices)
		return slices.Compact(vertices)
	}
	seen := s.newBitset()
	for _, vertex := range vertices {
		seen.add(vertex.number())
	}
	vertices = vertices[:0]
	for at, word := range *seen {
		for ; word != 0; word &= word - 1 {
			vertices = append(vertices, space.base|ref(64*at+bits.TrailingZeros64(word)))
		}
	}
	return vertices
}

// appendSeed appends the only key that can equal a row of values, or nothing.
func appendSeed(key []byte, t *table.Table, values []*vector.Vector, row int32) (_ []byte, err error) {
	for at, ordinal := range t.Primary().Ordinals {
		columnType := t.Def.Columns[ordinal].Type
		if values[at].IsNull(row) {
			return key[:0], nil
		}
		value, fits := table.Nearest(columnType, values[at].Get(row))
		if !fits {
			return key[:0], nil
		}
		if key, err = graphcodec.AppendKeyValue(key, columnType, value); err != nil {
			return nil, err
		}
	}
	return key, nil
}

// isNarrowed tells whether the first stage scans the cache for only the vertices that the seeds name.
func (x *execution) isNarrowed() bool {
	first, ok := x.stages[0].sink.(*scan)
	return x.seeds != nil && ok && slices.Contains(x.query.Narrowed, first.op.Slot) && first.tables[0].cached != nil
}

func (s *scan) streamSeeds(in *batch) error {
	t := &s.tables[0]
	vertices, err := s.seededVertices(s.op.Slot)
	numbers := t.space.numbersOf(nil, vertices)
	if err == nil {
		numbers, err = t.cached.keep(numbers[:0], numbers)
	}
	if err != nil {
		return err
	}
	return s.giveNumbers(in, t.space, numbers)
}
