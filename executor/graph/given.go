package graph

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

func (op *Given) open(s *stage) (sink, error) {
	// A forecast has no outer row.
	candidates, _ := s.row[s.query.Given[op.Slot]].([]pattern.Ref)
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
