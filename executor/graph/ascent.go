package graph

import (
	"cmp"
	"math"
	"slices"

	"matchdb/executor/graphcache"
	"matchdb/internal/limit"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// Equal arrivals are merged in a level of over mostUnmerged, and in every level after unmergedHops.
const mostUnmerged, unmergedHops = 1 << 17, 8

// ascent is reach, or a count of walks, on the cache, for one repeated hop whose edges must be in the order of a column.
// It takes the values so that they rise in the direction of the search.
type ascent struct {
	reach
	*physical.Ordering
	routes []*cachedRoute
	// values has, for each route, the column's by code. flip is all ones if they fall, and otherwise 0.
	values []*vector.Vector
	flip   int64
	// highest bounds the values of all edges.
	highest int64

	level, next []arrival
	// best has the lowest demand with which each vertex has been reached. kept lists those vertices.
	best    sparse[bestArrival]
	kept    []uint32
	given   *bitset
	targets []uint32
	held    *limit.Account
}

// arrival is some walks to a vertex, which can go on by an edge whose value is at least least.
type arrival struct {
	least  int64
	count  uint64
	vertex uint32
	// isStuck says that they can go on by none.
	isStuck bool
}

type bestArrival struct {
	least int64
	isSet bool
}

// newAscent returns nil for a search that it does not serve.
func newAscent(s *search) *ascent {
	move := s.forward.soleMove()
	if move == nil || move.chain == nil || move.chain.Ordering == nil || move.lists.cached == nil || s.isRestricted() || s.op.ToBound ||
		!s.op.Counting && !s.asksOnlyWhom() {
		return nil
	}
	step, arrive, table := &s.forward.steps[0], &move.arrive, move.Hop.Routes[0].From
	if step.entry.Same || step.entry.tests(table) || arrive.Same || arrive.mask != nil || len(arrive.conditions) > 0 ||
		arrive.Tables != nil && !slices.Contains(arrive.Tables, table) {
		return nil
	}
	a := &ascent{Ordering: move.chain.Ordering, routes: move.lists.cached, given: s.newBitset(), held: s.newAccount()}
	if a.reach = (reach{search: s, space: a.routes[0].from, step: step}); a.Rises == s.op.Reversed {
		a.flip = -1
	}
	for _, r := range a.routes {
		if r.Identity {
			return nil
		}
		coded := r.edges.coded
		a.values = append(a.values, coded.Vector(slices.Index(coded.Ordinals, r.Table.OrdinalOf(a.Column.Name))))
	}
	return a
}

// from returns the walk of no hops. Since the values are in order, what holds of the first edge as written holds of all.
func (a *ascent) from(source uint32) (arrival, error) {
	start := arrival{least: math.MinInt64, count: 1, vertex: source}
	if a.highest = math.MaxInt64; a.Initial == nil {
		return start, nil
	}
	initial := a.valueOf(a.Initial, noColumns)
	switch bound := initial.Int() ^ a.flip; {
	case initial.IsNull() || a.op.Reversed && a.IsStrict && bound == math.MinInt64:
		start.isStuck = true
	case !a.op.Reversed:
		start = a.after(start, source, bound)
	case a.IsStrict:
		a.highest = bound - 1
	default:
		a.highest = bound
	}
	return start, a.c.Failure()
}

func (a *ascent) after(before arrival, vertex uint32, value int64) arrival {
	if a.IsStrict {
		return arrival{value + 1, before.count, vertex, value == math.MaxInt64}
	}
	return arrival{value, before.count, vertex, false}
}

func (a *ascent) run(source ref) error {
	if !a.space.holds(source) {
		if a.step.Min > 0 {
			return nil
		}
		return a.giveIfPasses(source, 0, 1)
	}
	start, err := a.from(source.number())
	defer a.forget()
	a.next = append(a.next[:0], start)
	for hops := 0; err == nil; hops++ {
		if a.level, a.next = a.next, a.level[:0]; len(a.level) == 0 {
			break
		}
		if err = a.checkHops(hops); err == nil && hops >= a.step.Min {
			err = a.giveArrivals(hops)
		}
		if err != nil || hops == a.step.Max {
			break
		}
		if err = a.thin(hops); err == nil {
			err = a.advance(hops)
		}
	}
	return err
}

func (a *ascent) forget() {
	a.forgetBest()
	a.given.removeAll(a.targets)
	a.targets = a.targets[:0]
	a.held.Release()
}

func (a *ascent) forgetBest() {
	for _, vertex := range a.kept {
		*a.best.at(vertex) = bestArrival{}
	}
	a.kept = a.kept[:0]
}

func (a *ascent) giveArrivals(hops int) (err error) {
	if a.op.Counting {
		for i := 0; i < len(a.level) && err == nil; i++ {
			err = a.giveIfPasses(a.space.base|ref(a.level[i].vertex), hops, a.level[i].count)
		}
		return err
	}
	known := len(a.targets)
	for _, at := range a.level {
		if a.given.add(at.vertex) {
			a.targets = append(a.targets, at.vertex)
		}
	}
	return a.giveLevel(a.targets[known:], hops)
}

// thin drops the arrivals of the level that others make needless, or merges those that are counted.
func (a *ascent) thin(hops int) error {
	if a.level = slices.DeleteFunc(a.level, func(at arrival) bool { return at.isStuck }); a.op.Counting {
		if len(a.level) > mostUnmerged || hops > unmergedHops {
			return a.merge(&a.level)
		}
		return nil
	}
	if hops <= a.step.Min { // Below the lower bound, a vertex has to be reached again.
		a.forgetBest()
	}
	a.level = slices.DeleteFunc(a.level, func(at arrival) bool {
		best := a.best.at(at.vertex)
		if !best.isSet {
			a.kept = append(a.kept, at.vertex)
		} else if best.least <= at.least {
			return true
		}
		*best = bestArrival{at.least, true}
		return false
	})
	a.level = slices.DeleteFunc(a.level, func(at arrival) bool { return a.best.get(at.vertex).least < at.least })
	return nil
}

func (a *ascent) merge(list *[]arrival) (err error) {
	slices.SortFunc(*list, func(x, y arrival) int { return cmp.Or(cmp.Compare(x.vertex, y.vertex), cmp.Compare(x.least, y.least)) })
	merged := (*list)[:0]
	for _, at := range *list {
		if last := len(merged) - 1; last < 0 || merged[last] != (arrival{at.least, merged[last].count, at.vertex, at.isStuck}) {
			merged = append(merged, at)
		} else if merged[last].count, err = addCounts(merged[last].count, at.count); err != nil {
			return err
		}
	}
	*list = merged
	return nil
}

func (a *ascent) advance(hops int) error {
	const bytesPerArrival = 24
	var vertices [graphcache.WarmSize]uint32
	mergeAt := 8 * mostUnmerged
	for part := range slices.Chunk(a.level, len(vertices)) {
		for i, at := range part {
			vertices[i] = at.vertex
		}
		for index, r := range a.routes {
			r.lists.Warm(vertices[:len(part)])
			r.lists.WarmCodes(vertices[:len(part)])
			for _, at := range part {
				if err := a.extend(at, r, a.values[index], hops); err != nil {
					return err
				}
			}
		}
		if a.op.Counting && len(a.next) > mergeAt {
			if err := a.merge(&a.next); err != nil {
				return err
			}
			mergeAt = max(mergeAt, 2*len(a.next))
		}
		if err := cmp.Or(a.cancelled(), a.held.Resize(int64(bytesPerArrival*(cap(a.level)+cap(a.next)+len(a.kept))))); err != nil {
			return err
		}
	}
	return nil
}

func (a *ascent) extend(from arrival, r *cachedRoute, values *vector.Vector, hops int) error {
	neighbours, codes, err := r.arcs(from.vertex)
	byCode := vector.Data[int64](values)
	for i, neighbour := range neighbours {
		switch value := byCode[codes[i]] ^ a.flip; {
		case values.IsNull(int32(codes[i])):
			if hops == 0 && a.Initial == nil { // A lone edge is compared with nothing.
				a.next = append(a.next, arrival{count: 1, vertex: neighbour, isStuck: true})
			}
		case value >= from.least && value <= a.highest:
			a.next = append(a.next, a.after(from, neighbour, value))
		}
	}
	return err
}

// asksOnlyWhom tells that nothing is read of a path but its last vertex, and the fewest hops that lead there.
func (s *search) asksOnlyWhom() bool {
	kind := s.op.Selector.Kind
	return (kind == pattern.Any || kind == pattern.Shortest) && s.op.Selector.Count == 1 && !s.needsWalks &&
		!slices.ContainsFunc(s.op.Columns, func(index int) bool { return s.query.Columns[index].Kind != pattern.Hops })
}
