package graph

import (
	"cmp"
	"math/bits"
	"slices"

	"matchdb/graphcodec"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
	"matchdb/storage/table"
)

// seededVertices returns each vertex that the seeds may name first once, in the order of their numbers. A later stage checks that
// they exist.
func (s *stage) seededVertices(slot pattern.Slot) ([]ref, error) {
	vertices, err := s.namedBy(s.seeds.Vectors, slot)
	return s.inOrderOnce(slices.DeleteFunc(vertices, func(vertex ref) bool { return vertex == noRef })), err
}

// seedPairs is sorted, and has no repeats.
type seedPairs [][2]ref

func (s *stage) seededPairs() (pairs seedPairs, _ error) {
	slots := s.query.Given
	firsts, err := s.namedBy(s.seeds.Vectors, slots[0])
	if err != nil {
		return nil, err
	}
	seconds, err := s.namedBy(s.seeds.Vectors[len(s.query.Elements[slots[0]].Tables[0].PrimaryKey):], slots[1])
	for row, second := range seconds {
		if firsts[row] != noRef && second != noRef {
			pairs = append(pairs, [2]ref{firsts[row], second})
		}
	}
	slices.SortFunc(pairs, func(a, b [2]ref) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) })
	return slices.Compact(pairs), err
}

func (p seedPairs) appendPartners(partners []ref, first ref) []ref {
	at, _ := slices.BinarySearchFunc(p, first, func(pair [2]ref, first ref) int { return cmp.Compare(pair[0], first) })
	for ; at < len(p) && p[at][0] == first; at++ {
		partners = append(partners, p[at][1])
	}
	return partners
}

// namedBy returns for each row the vertex whose key the first of some columns may have, or noRef.
func (s *stage) namedBy(values []*vector.Vector, slot pattern.Slot) (vertices []ref, err error) {
	space := s.space(s.query.Elements[slot].Tables[0], false)
	// The cache has numbered all that exist, and must not be made to number others.
	isNumbered := space.cachedVertices() != nil
	key, integers := make([]byte, 0, 32), signedSeeds(space.table, values)
	vertices = make([]ref, s.seeds.Len)
	for row := range int32(s.seeds.Len) {
		if isNumbered && integers != nil {
			key = graphcodec.AppendSignedKey(key[:0], integers[row])
		} else if key, err = appendSeed(key[:0], space.table, values, row); err != nil {
			return nil, err
		}
		switch vertices[row] = noRef; {
		case len(key) == 0:
		case isNumbered:
			if number, isKnown := space.shared.Find(key); isKnown {
				vertices[row] = space.base | ref(number)
			}
		default:
			if vertices[row], err = space.intern(key); err != nil {
				return nil, err
			}
		}
	}
	return vertices, nil
}

// signedSeeds returns nil unless the key is one signed integer, and no seed is NULL.
func signedSeeds(t *table.Table, values []*vector.Vector) []int64 {
	ordinals := t.Primary().Ordinals
	if len(ordinals) != 1 || values[0].MayHaveNulls() {
		return nil
	}
	if key := &t.Def.Columns[ordinals[0]].Type; !key.IsInteger() || key.Unsigned {
		return nil
	}
	return vector.Data[int64](values[0])
}

func (s *stage) inOrderOnce(vertices []ref) []ref {
	const few = 256
	if len(vertices) < few || slices.IsSorted(vertices) {
		slices.Sort(vertices)
		return slices.Compact(vertices)
	}
	seen, base := s.newBitset(), vertices[0]-ref(vertices[0].number())
	for _, vertex := range vertices {
		seen.add(vertex.number())
	}
	vertices = vertices[:0]
	for at, word := range *seen {
		for ; word != 0; word &= word - 1 {
			vertices = append(vertices, base|ref(64*at+bits.TrailingZeros64(word)))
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
