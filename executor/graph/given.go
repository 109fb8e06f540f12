package graph

import (
	"slices"

	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

func (s *stage) openGiven(op *physical.Given) (sink, error) {
	var candidates []pattern.Ref
	if !s.isForecast() {
		candidates = s.given[slices.Index(s.query.Given, op.Slot)]
	}
	tables := s.query.Elements[op.Slot].Tables
	var vertices []ref
	for _, candidate := range candidates {
		if at := slices.IndexFunc(tables, func(t *catalog.Table) bool { return t.ID == candidate.Table.ID }); at >= 0 {
			vertex, err := s.space(tables[at], false).intern([]byte(candidate.Key))
			if err != nil {
				return nil, err
			}
			vertices = append(vertices, vertex)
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
