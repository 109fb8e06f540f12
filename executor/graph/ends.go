package graph

import (
	"matchdb/planner/pattern"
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

// giveEach extends a match by each of some elements. An edge brings its vertices, if the scan binds those.
func (s *scan) giveEach(in *batch, parent int, elements []ref) (err error) {
	for len(elements) > 0 && err == nil {
		size := 1
		for size < len(elements) && elements[size].space() == elements[0].space() {
			size++
		}
		err, elements = s.giveOfOneTable(in, parent, elements[:size]), elements[size:]
	}
	return err
}

func (s *scan) giveOfOneTable(in *batch, parent int, elements []ref) (err error) {
	var ends [2][]ref
	for side := 0; side < len(ends) && s.op.Source != pattern.NoSlot && err == nil; side++ {
		edges := s.spaces[elements[0].space()]
		ends[side], err = s.endpoints(edges, elements, edges.table.Def.Edge.Far(side == 0))
	}
	for at := 0; at < len(elements) && err == nil; at++ {
		if s.op.Source != pattern.NoSlot {
			if ends[0][at] == noRef || ends[1][at] == noRef {
				continue
			}
			s.bind(s.op.Source, ends[0][at])
			s.bind(s.op.Destination, ends[1][at])
		}
		s.bind(s.op.Slot, elements[at])
		err = s.add(in, parent)
	}
	return err
}

// endpoints returns the vertices that some edges' rows name, which may not exist, or noRef for one that is known not to.
func (s *scan) endpoints(edges *space, elements []ref, end *catalog.Endpoint) (_ []ref, err error) {
	def := s.env.Schema.Table(end.Parent)
	translator, keys := table.EndOf(edges.table.Def, end, def), make([][]byte, len(elements))
	for at := 0; at < len(elements) && err == nil; at++ {
		keys[at], err = translator.ReferenceOf(func(ordinal int) types.Value { return edges.value(elements[at], ordinal) })
	}
	if err == nil {
		err = translator.Resolve(s.ctx, s.env.Reader, keys)
	}
	vertices, space := make([]ref, len(keys)), s.space(def, false)
	for at := 0; at < len(keys) && err == nil; at++ {
		if vertices[at] = noRef; keys[at] != nil {
			vertices[at], err = space.intern(keys[at])
		}
	}
	return vertices, err
}
