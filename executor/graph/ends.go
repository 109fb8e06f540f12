package graph

import (
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// mayDangle tells whether the edge table can hold edges to vertices that do not exist.
func (x *execution) mayDangle(edges *catalog.Table) (bool, error) {
	if may, err := x.mayLack(edges, false); may || err != nil {
		return may, err
	}
	return x.mayLack(edges, true)
}

// mayLack is mayDangle for the far end of a hop.
func (x *execution) mayLack(edges *catalog.Table, inbound bool) (bool, error) {
	if edges.Via != nil { // Unchecked writes leave no marks on a foreign key. Its source is the row that holds it.
		return !inbound || edges.IsLinkTable(), nil
	}
	// A unique key leads only to vertices that exist.
	if far := edges.Edge.Far(inbound); far.NotEnforced && far.NamesPrimaryKey(x.env.Schema.Table(far.Parent)) {
		return true, nil
	}
	may, known := x.dangling[edges.ID]
	if known {
		return may, nil
	}
	may, err := x.env.Cache.MayDangle(x.ctx, x.env.Reader, edges.Edge)
	if x.dangling == nil {
		x.dangling = map[int64]bool{}
	}
	x.dangling[edges.ID] = may
	return may, err
}

// endpoint returns the vertex that an edge's row names, which may not exist, or noRef if it is known not to.
func (s *scan) endpoint(edges *space, r ref, end *catalog.Endpoint) (ref, error) {
	vertices := s.env.Schema.Table(end.Parent)
	if s.ends[end] == nil {
		if s.ends == nil {
			s.ends = map[*catalog.Endpoint]*table.End{}
		}
		s.ends[end] = table.EndOf(edges.table.Def, end, vertices)
	}
	key, err := s.ends[end].VertexKey(s.ctx, s.env.Reader, func(ordinal int) types.Value { return edges.value(r, ordinal) })
	if key == nil || err != nil {
		return noRef, err
	}
	return s.space(vertices, false).intern(key)
}
