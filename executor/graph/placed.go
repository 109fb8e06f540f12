package graph

import (
	"slices"

	"matchdb/executor/graphcache"
	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// A run tells edges apart either by their positions in the cache, or by their keys in the store. The two cannot be
// compared, so if one hop that needs to is not served by the cache, none is.

// placedEdges is what a space needs whose numbers are positions.
type placedEdges struct {
	*graphcache.Edges
	source, destination *space
	// keys are the record keys that have been asked for.
	keys sparse[string]
}

func (x *execution) placedSpace(def *catalog.Table) *space { return x.findSpace(def, placedEdgeSpace) }

// mayPlaceEdges is false if the plan meets edges by their keys anyway.
func (x *execution) mayPlaceEdges() bool {
	isOfEdges := func(scan *physical.Scan) bool { return x.query.Elements[scan.Slot].IsEdge }
	for _, stage := range x.plan.Stages {
		switch op := stage.Operator.(type) {
		case *physical.Scan:
			if isOfEdges(op) {
				return false
			}
		case *physical.Search:
			if slices.ContainsFunc(op.Forward.Guesses, isOfEdges) {
				return false
			}
		case *physical.Expand:
			if x.readsHandles(op.Hop.Edge) {
				return false
			}
		}
	}
	return true
}

// isPlacedAt tells whether a hop gives its edges by their positions.
func (x *execution) isPlacedAt(edge pattern.Slot) bool {
	return slices.ContainsFunc(x.stages, func(s *stage) bool {
		hop, ok := s.sink.(*cachedExpand)
		return ok && hop.op.Hop.Edge == edge && len(hop.routes) > 0 && hop.routes[0].Identity
	})
}

// readsHandles tells whether each edge that the consumer gets would cost a seek for its key.
func (x *execution) readsHandles(edge pattern.Slot) bool {
	return slices.ContainsFunc(x.query.Output, func(index int) bool {
		return x.query.Columns[index].Kind == pattern.Identity && x.query.Columns[index].Slot == edge
	}) && slices.ContainsFunc(x.query.Elements[edge].Tables, func(def *catalog.Table) bool {
		return def.IsStoredByVertex(x.env.Schema.Ends(def)) && table.Of(def).EdgeKeysHoldHandle()
	})
}

// findKeys readies key for some of the space's elements.
func (s *space) findKeys(refs []ref) error {
	p := s.placed
	if p == nil {
		return nil
	}
	for _, r := range refs {
		if p.keys.get(r.number()) != "" {
			continue
		}
		from, to, _ := p.Ends(r.number())
		source, destination := []byte(p.source.key(ref(from))), []byte(p.destination.key(ref(to)))
		var key []byte
		var err error
		switch edge := s.table.Def.Edge; {
		case p.KnowsRows():
			key = p.RecordKeyAt(r.number())
		case s.table.Def.IsForeignKey():
			key = p.source.recordKey(ref(from))
		case s.table.EdgeKeysHoldHandle():
			prefix := graphcodec.AppendEdgePrefix(nil, edge.Source.VertexTableID, source, graphcodec.Outbound, edge.ID)
			err = s.seekKey(r, kv.PrefixRange(append(prefix, destination...)))
		default:
			key, err = s.table.AppendEdgeRecordKey(nil, source, destination, nil)
		}
		if key != nil && err == nil {
			err = s.keepKey(r, key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *space) keepKey(r ref, key []byte) error {
	*s.placed.keys.at(r.number()) = string(key)
	return s.x.values.Grow(bytesPerElement + len(key))
}

// seekKey finds the key of an edge among those between its vertices, and those of its parallel edges with it.
func (s *space) seekKey(r ref, between kv.Range) error {
	_, _, rank := s.placed.Ends(r.number())
	stored, next := s.x.env.Reader.Scan(s.x.ctx, []kv.Range{between}, kv.Ascending), r-ref(rank)
	defer stored.Close()
	for ; stored.Next(); next++ {
		key, err := s.table.AppendEdgeRecordKey(nil, nil, nil, stored.Key()[len(between.Start):])
		if err == nil {
			err = s.keepKey(next, key)
		}
		if err != nil {
			return err
		}
	}
	if err := stored.Err(); err != nil || next > r {
		return err
	}
	return sqlerr.New(sqlerr.Inconsistent, "A row of %s lacks its edge key; run ADMIN CHECK TABLE", s.table.Def.TableName)
}
