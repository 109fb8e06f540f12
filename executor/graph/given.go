package graph

import (
	"slices"

	"matchdb/graphcodec"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

func (s *stage) openGiven(op *physical.Given) (sink, error) {
	find := s.givenVertices
	if s.query.IsSeeded {
		find = s.seededVertices
	}
	var vertices []ref
	if !s.isForecast() {
		var err error
		if vertices, err = find(op.Slot); err != nil {
			return nil, err
		}
	}
	out := newExtender(s)
	return sinkFunc(func(in *batch) error {
		for i := range in.size {
			for _, vertex := range vertices {
				out.bind(op.Slot, vertex)
				if err := out.add(in, i); err != nil {
					return err
				}
			}
		}
		return out.send(in)
	}), nil
}

func (s *stage) givenVertices(slot pattern.Slot) (vertices []ref, _ error) {
	tables := s.query.Elements[slot].Tables
	for _, candidate := range s.given[slices.Index(s.query.Given, slot)] {
		if at := slices.IndexFunc(tables, func(t *catalog.Table) bool { return t.ID == candidate.Table.ID }); at >= 0 {
			vertex, err := s.space(tables[at], false).intern([]byte(candidate.Key))
			if err != nil {
				return nil, err
			}
			vertices = append(vertices, vertex)
		}
	}
	return vertices, nil
}

// seededVertices returns each vertex that the seeds may name once. A later stage checks that they exist.
func (s *stage) seededVertices(slot pattern.Slot) (vertices []ref, err error) {
	def := s.query.Elements[slot].Tables[0]
	space, seen := s.space(def, false), s.newBitset()
	// The cache has numbered all that exist, and must not be made to number others.
	isNumbered := space.cachedVertices() != nil
	var key []byte
	for row := range int32(s.seeds.Len) {
		if key, err = appendSeed(key[:0], space.table, s.seeds.Vectors, row); err != nil {
			return nil, err
		}
		vertex := noRef
		switch {
		case len(key) == 0:
		case isNumbered:
			if number, isKnown := space.shared.Find(key); isKnown {
				vertex = space.base | ref(number)
			}
		default:
			if vertex, err = space.intern(key); err != nil {
				return nil, err
			}
		}
		if vertex != noRef && seen.add(vertex.number()) {
			vertices = append(vertices, vertex)
		}
	}
	return vertices, nil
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
