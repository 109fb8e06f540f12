package algo

import "slices"

// simple is a graph without direction, loops or parallel edges.
type simple struct {
	run      *Run
	vertices int
	out, in  Adjacency
}

func (r *Run) simpleGraph(g *Graph) (simple, error) {
	in, err := r.inbound(g)
	return simple{r, g.Vertices, g.Out, in}, err
}

func (s simple) bound(vertex uint32) int { return s.out.Bound(vertex) + s.in.Bound(vertex) }

// inParts shares the vertices among the workers, each with a reader of its own. No vertex may be read twice.
func (s simple) inParts(work func(reader *simpleReader, first, end uint32)) error {
	defer s.run.releaseDownTo(s.run.account.Held())
	workers, err := s.run.hire(partsOf(s.vertices), 4*s.vertices)
	if err != nil {
		return err
	}
	readers := make([]simpleReader, workers)
	for at := range readers {
		readers[at] = simpleReader{simple: s, metAt: make([]uint32, s.vertices)}
	}
	return s.run.inPartsAmong(workers, s.vertices, func(worker int, first, end uint32) { work(&readers[worker], first, end) })
}

type simpleReader struct {
	simple
	// metAt has, for each vertex, the last in whose list it was, plus 1.
	metAt []uint32
	list  []uint32
	rooms rooms
}

// of returns a vertex's neighbours in no order. They are valid until the next call.
func (s *simpleReader) of(vertex uint32) []uint32 {
	s.list, s.metAt[vertex] = s.list[:0], vertex+1
	s.addNew(s.out.Of(vertex, &s.rooms.out), vertex+1)
	s.addNew(s.in.Of(vertex, &s.rooms.in), vertex+1)
	return s.list
}

func (s *simpleReader) addNew(neighbours []uint32, mark uint32) {
	size, metAt := len(s.list), s.metAt
	list := slices.Grow(s.list, len(neighbours))[:size+len(neighbours)]
	for _, neighbour := range neighbours {
		list[size] = neighbour
		size += oneIf(metAt[neighbour] != mark)
		metAt[neighbour] = mark
	}
	s.list = list[:size]
}
