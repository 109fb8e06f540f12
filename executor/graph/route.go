package graph

import (
	"bytes"
	"slices"

	"matchdb/coprocessor"
	"matchdb/graphcodec"
	physical "matchdb/planner/graph"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// route reads the edges of one Route.
type route struct {
	*stage
	*physical.Route
	from, to, edges  *space
	scanner          coprocessor.Scanner
	edgeColumns      fetched
	neighbourColumns fetched
	spans            []keySpan
	mayDangle        bool
	wantsEdges       bool
	// foreignKey is nil if g keys list the edges by vertex.
	foreignKey *table.KeyEdges

	// ranges are those of the next read, and owners what each stands for.
	ranges []kv.Range
	owners []int32
	bytes  []byte
}

func (s *stage) openRoutes(hop *physical.Hop) ([]*route, error) {
	routes := make([]*route, len(hop.Routes))
	for i := range hop.Routes {
		def := &hop.Routes[i]
		r := &route{stage: s, Route: def, from: s.space(def.From, false), to: s.space(def.To, false), edges: s.space(def.Table, true)}
		r.edgeColumns, r.neighbourColumns = newFetched(r.edges, def.Program, false), newFetched(r.to, def.Program, true)
		r.wantsEdges = def.Program.Plan.Scan.GetEdges().EdgeKeys
		var err error
		if r.scanner, err = s.prepare(def.Program); err != nil {
			return nil, err
		}
		if !s.isForecast() {
			if r.spans, err = s.neighbourSpans(&def.Neighbours, def.To); err != nil {
				return nil, err
			}
		}
		if r.mayDangle, err = s.mayLack(def.Table, def.Inbound); err != nil {
			return nil, err
		}
		r.foreignKey = table.NewKeyEdges(s.env.Schema, def.Table, def.Inbound)
		routes[i] = r
	}
	return routes, nil
}

// addVertex has the next read cover a vertex's edges.
func (r *route) addVertex(vertex ref, owner int) {
	if r.foreignKey != nil {
		for _, keys := range r.foreignKey.Ranges([]byte(r.from.key(vertex))) {
			r.ranges, r.owners = append(r.ranges, keys), append(r.owners, int32(owner))
		}
		return
	}
	for _, span := range r.spans {
		r.addRange(vertex, span, owner)
	}
}

// addPair has the next read cover the edges between two vertices. A foreign key's cannot be found so.
func (r *route) addPair(vertex, neighbour ref, owner int) {
	key := []byte(r.to.key(neighbour))
	r.addRange(vertex, keySpan{key, key}, owner)
}

func (r *route) addRange(vertex ref, span keySpan, owner int) {
	edge := r.Table.Edge
	tableID, direction := edge.Source.VertexTableID, graphcodec.Outbound
	if r.Inbound {
		tableID, direction = edge.Destination.VertexTableID, graphcodec.Inbound
	}
	start := len(r.bytes)
	r.bytes = graphcodec.AppendEdgePrefix(r.bytes, tableID, []byte(r.from.key(vertex)), direction, edge.ID)
	prefixEnd := len(r.bytes)
	r.bytes = append(r.bytes, span.first...)
	firstEnd := len(r.bytes)
	r.bytes = append(append(r.bytes, r.bytes[start:prefixEnd]...), span.last...)
	r.bytes = kv.AppendPrefixEnd(r.bytes[:firstEnd], r.bytes[firstEnd:])
	if first, end := r.bytes[start:firstEnd:firstEnd], slices.Clip(r.bytes[firstEnd:]); bytes.Compare(first, end) < 0 {
		r.ranges, r.owners = append(r.ranges, kv.Range{Start: first, End: end}), append(r.owners, int32(owner))
	}
}

// readEdges reads the ranges added since the last read.
func (r *route) readEdges(size func() int, use func(owner int, entry *coprocessor.Entry) error) error {
	defer func() { r.ranges, r.owners, r.bytes = r.ranges[:0], r.owners[:0], r.bytes[:0] }()
	if len(r.ranges) == 0 {
		return nil
	}
	input := coprocessor.Input{Ranges: r.ranges, CheckNeighbours: r.mayDangle}
	return r.read(r.scanner, input, size, func(entries []coprocessor.Entry) error {
		for i := 0; i < len(entries) && r.to.numbers.IsLarge() && r.Program.Plan.GetAggregate() == nil; i++ {
			r.to.numbers.Warm(entries[i].Key)
		}
		for i := range entries {
			if err := use(int(r.owners[entries[i].Input]), &entries[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *route) neighbour(entry *coprocessor.Entry) (ref, error) {
	neighbour, err := r.to.intern(entry.Key)
	if err != nil {
		return noRef, err
	}
	return neighbour, r.neighbourColumns.store(neighbour, entry)
}

// edge returns noRef if the plan has no use for edges.
func (r *route) edge(entry *coprocessor.Entry) (ref, error) {
	if !r.wantsEdges {
		return noRef, nil
	}
	edge, err := r.edges.intern(entry.EdgeKey)
	if err != nil {
		return noRef, err
	}
	return edge, r.edgeColumns.store(edge, entry)
}
