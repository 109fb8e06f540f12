package graph

import (
	"slices"

	"matchdb/coprocessor"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
)

// probe keeps the matches at which a hop has an edge, or those at which it has none.
type probe struct {
	extender
	op *physical.Probe
	// It has routes of one kind.
	cached []*cachedRoute
	stored []*route
	found  []bool
	marked *bitset
}

func (s *stage) openProbe(op *physical.Probe) (_ sink, err error) {
	p := &probe{extender: newExtender(s), op: op, marked: s.newBitset()}
	if p.cached, err = s.openCachedRoutes(&op.Hop); p.cached == nil && err == nil {
		p.stored, err = s.openRoutes(&op.Hop)
	}
	return p, err
}

func (p *probe) push(in *batch) error {
	p.found = append(p.found[:0], make([]bool, in.size)...)
	from := in.refs[p.op.From]
	var to []ref
	if p.op.To != pattern.NoSlot {
		to = in.refs[p.op.To]
	}
	for _, r := range p.cached {
		if to != nil {
			p.findPairs(r, from, to)
		} else if err := p.findAny(r, from); err != nil {
			return err
		}
	}
	for _, r := range p.stored {
		if err := p.findStored(r, from, to); err != nil {
			return err
		}
	}
	for i, isFound := range p.found {
		if isFound != p.op.IsNegated {
			p.parents = append(p.parents, int32(i))
		}
	}
	return p.send(in)
}

func (p *probe) findAny(r *cachedRoute, from []ref) error {
	for i, vertex := range from {
		if p.found[i] || !r.from.holds(vertex) {
			continue
		}
		degree, err := r.degree(vertex.number())
		if p.found[i] = degree > 0; err != nil {
			return err
		}
	}
	return nil
}

// findPairs goes by the list of whichever end stays the same for longer. Both ends exist, so the lists are all that counts.
func (p *probe) findPairs(r *cachedRoute, from, to []ref) {
	const marksPerProbe = 8
	for i := 0; i < len(from); {
		steady, others, own, far, lists, back := from[i:], to[i:], r.from, r.to, r.lists, r.reverse
		run := leadingRun(steady)
		if other := leadingRun(others); other > run {
			run, steady, others, own, far, lists, back = other, others, steady, far, own, back, lists
		}
		found := p.found[i : i+run]
		if i += run; !own.holds(steady[0]) {
			continue
		}
		list := lists.Of(steady[0].number())
		if run == 1 || len(list) > marksPerProbe*run {
			for at, other := range others[:run] {
				if far.holds(other) && !found[at] {
					found[at] = hasEither(list, other.number(), back.Of(other.number()), steady[0].number())
				}
			}
			continue
		}
		p.marked.addEach(list)
		for at, other := range others[:run] {
			found[at] = found[at] || far.holds(other) && p.marked.has(other.number())
		}
		p.marked.removeAll(list)
	}
}

// hasEither searches the shorter of two lists, each of which holds its number exactly if the other does.
func hasEither(list []uint32, number uint32, other []uint32, otherNumber uint32) bool {
	if len(other) < len(list) {
		list, number = other, otherNumber
	}
	_, has := slices.BinarySearch(list, number)
	return has
}

// leadingRun counts the elements at the start that are the same.
func leadingRun(refs []ref) int {
	run := 1
	for run < len(refs) && refs[run] == refs[0] {
		run++
	}
	return run
}

func (p *probe) findStored(r *route, from, to []ref) error {
	for i, vertex := range from {
		switch {
		case p.found[i] || !r.from.holds(vertex) || to != nil && !r.to.holds(to[i]):
		case to == nil || r.foreignKey != nil:
			r.addVertex(vertex, i)
		default:
			r.addPair(vertex, to[i], i)
		}
	}
	return r.readEdges(fullBatch, func(i int, entry *coprocessor.Entry) error {
		p.found[i] = p.found[i] || to == nil || r.to.key(to[i]) == string(entry.Key)
		return nil
	})
}
