package graph

import (
	"slices"

	"matchdb/coprocessor"
	pb "matchdb/coprocessor/coprocessorpb"
	physical "matchdb/planner/graph"
	"matchdb/storage/kv"
)

// minDenseFrontier keeps a search among few vertices from scanning a table whose statistics are behind.
const minDenseFrontier = 1024

// storedFlood is what a flood needs to read the store in place of the cache.
type storedFlood struct {
	hop           *physical.Hop
	lists         *adjacency
	tableEstimate float64
	// reverse and everyVertex are made when it first looks back.
	reverse     *adjacency
	everyVertex []ref
	vertices    []ref
}

// newStoredFlood is newFlood for a hop that the cache does not serve. It reads whole levels, so it is not for a LIMIT.
func newStoredFlood(p *product, tableEstimate float64) *flood {
	move := p.floodedMove()
	if move == nil || move.lists.cached != nil || p.query.Demand.Limit > 0 {
		return nil
	}
	return &flood{
		stage: p.stage, space: move.lists.routes[0].from, seen: p.newBitset(), inFrontier: p.newBitset(),
		stored: &storedFlood{hop: &move.Hop, lists: move.lists, tableEstimate: tableEstimate},
	}
}

func (f *flood) advanceStored(frontier []uint32) error {
	s := f.stored
	// Looking back costs a scan of the vertices, and then the edges of those not yet reached.
	unseen := s.tableEstimate - float64(len(f.queue))
	if len(frontier) >= minDenseFrontier && float64(len(frontier)) > max(unseen, s.tableEstimate/denseShare) &&
		!slices.ContainsFunc(s.hop.Routes, func(r physical.Route) bool {
			return len(r.Program.Plan.Selection) > 0 || r.Neighbours.Path != nil
		}) {
		return f.lookBackStored(frontier)
	}
	s.vertices = appendRefs(s.vertices[:0], f.space.base, frontier)
	return f.readLists(s.lists, s.vertices, func(_ ref, arcs []arc) {
		for _, a := range arcs {
			if f.seen.add(a.neighbour.number()) {
				f.queue = append(f.queue, a.neighbour.number())
			}
		}
	})
}

func (f *flood) lookBackStored(frontier []uint32) error {
	s := f.stored
	if s.reverse == nil {
		if err := f.openReverse(); err != nil {
			return err
		}
	}
	for _, vertex := range frontier {
		f.inFrontier.add(vertex)
	}
	defer clear(*f.inFrontier)
	s.vertices = slices.DeleteFunc(append(s.vertices[:0], s.everyVertex...), func(vertex ref) bool { return f.seen.has(vertex.number()) })
	return f.readLists(s.reverse, s.vertices, func(vertex ref, arcs []arc) {
		if slices.ContainsFunc(arcs, func(a arc) bool { return f.inFrontier.has(a.neighbour.number()) }) {
			f.seen.add(vertex.number())
			f.queue = append(f.queue, vertex.number())
		}
	})
}

func (f *flood) openReverse() error {
	s, back := f.stored, &physical.Hop{Edge: f.stored.hop.Edge}
	for _, r := range s.hop.Routes {
		program := coprocessor.ScanEdges(r.Table, &pb.EdgeScan{Inbound: !r.Inbound})
		back.Routes = append(back.Routes, physical.Route{
			Request: physical.Request{Table: r.Table, Program: program}, Inbound: !r.Inbound, From: r.To, To: r.From,
		})
	}
	scanner, err := f.prepare(coprocessor.ScanRows(f.space.table.Def, "", false))
	if err == nil {
		s.reverse, err = f.openAdjacency(back, false)
	}
	if err != nil {
		return err
	}
	return f.read(scanner, coprocessor.Input{Ranges: []kv.Range{f.space.table.RecordRange()}}, fullBatch, func(entries []coprocessor.Entry) error {
		for i := range entries {
			vertex, err := f.space.internRecord(entries[i].Key)
			if err != nil {
				return err
			}
			s.everyVertex = append(s.everyVertex, vertex)
		}
		return nil
	})
}

// readLists visits the vertices in the store's order, so that reading their edges is one sweep.
func (f *flood) readLists(lists *adjacency, vertices []ref, visit func(ref, []arc)) error {
	slices.SortFunc(vertices, f.compareKeys)
	for len(vertices) > 0 {
		part := vertices[:min(f.nextBatchSize(), len(vertices))]
		vertices = vertices[len(part):]
		if err := lists.load(part); err != nil {
			return err
		}
		for _, vertex := range part {
			arcs, err := lists.of(vertex)
			if err == nil {
				err = f.interrupted()
			}
			if err != nil {
				return err
			}
			visit(vertex, arcs)
		}
	}
	return nil
}
