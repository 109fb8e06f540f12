package graph

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/coprocessor"
	"matchdb/internal/limit"
	physical "matchdb/planner/graph"
)

// arc is an edge as seen from one of its vertices.
type arc struct{ neighbour, edge ref }

const bytesPerArc = 16

// adjacency keeps the arcs of the vertices that a stage has asked for, up to a share of the memory limit.
type adjacency struct {
	*stage
	routes []*route
	// cached, if set, stands in for routes and lists.
	cached []*cachedRoute
	arcs   []arc
	// only, unless nil, has the neighbours that the cache's lists are narrowed to.
	only *bitset
	// sorted has each list ordered by neighbour.
	sorted  bool
	lists   byRef[[]arc]
	account *limit.Account
	missing []ref
	found   []foundArc
}

type foundArc struct {
	arc
	owner int
}

func (s *stage) openAdjacency(hop *physical.Hop, sorted bool) (*adjacency, error) {
	a := &adjacency{stage: s, sorted: sorted}
	var err error
	if a.cached, err = s.openCachedRoutes(hop); a.cached == nil && err == nil {
		a.account = s.newAccount()
		a.routes, err = s.openRoutes(hop)
	}
	return a, err
}

func (a *adjacency) isLoaded(vertex ref) bool { return a.cached != nil || a.lists.get(vertex) != nil }

// degree returns about how many arcs a vertex has, or 1 if only a read would tell.
func (a *adjacency) degree(vertex ref) int {
	degree := 1
	for _, r := range a.cached {
		if r.from.holds(vertex) {
			degree += len(r.lists.Of(vertex.number()))
		}
	}
	return degree
}

// of returns a vertex's arcs, which are valid until the next call.
func (a *adjacency) of(vertex ref) ([]arc, error) {
	if a.cached != nil {
		return a.fromCache(vertex)
	}
	if list := a.lists.get(vertex); list != nil {
		return list, nil
	}
	err := a.load([]ref{vertex})
	return a.lists.get(vertex), err
}

func (a *adjacency) fromCache(vertex ref) ([]arc, error) {
	a.arcs = a.arcs[:0]
	for _, r := range a.cached {
		if !r.from.holds(vertex) {
			continue
		}
		neighbours, codes, err := r.arcs(vertex.number())
		if err != nil {
			return nil, err
		}
		for i, neighbour := range neighbours {
			if a.only == nil || a.only.has(neighbour) {
				a.arcs = append(a.arcs, arc{r.to.base | ref(neighbour), r.edge(codes, i)})
			}
		}
	}
	return a.arcs, nil
}

// load reads the arcs of many vertices in one request for each route.
func (a *adjacency) load(vertices []ref) error {
	if a.cached != nil {
		return nil
	}
	if a.account.Held() > a.c.Memory.Limit()/8 {
		a.lists = byRef[[]arc]{}
		a.account.Release()
	}
	a.missing, a.found = a.missing[:0], a.found[:0]
	for _, vertex := range vertices {
		if list := a.lists.at(vertex); *list == nil {
			*list = []arc{}
			a.missing = append(a.missing, vertex)
		}
	}
	slices.SortFunc(a.missing, a.compareKeys)
	for _, r := range a.routes {
		for owner, vertex := range a.missing {
			if r.from.holds(vertex) {
				r.addVertex(vertex, owner)
			}
		}
		if err := r.readEdges(fullBatch, func(owner int, entry *coprocessor.Entry) error { return a.keep(r, owner, entry) }); err != nil {
			return err
		}
	}
	a.file()
	return a.account.Grow(24 * len(a.missing))
}

func (a *adjacency) keep(r *route, owner int, entry *coprocessor.Entry) (err error) {
	found := foundArc{owner: owner}
	if found.neighbour, err = r.neighbour(entry); err != nil {
		return err
	}
	if found.edge, err = r.edge(entry); err != nil {
		return err
	}
	a.found = append(a.found, found)
	return a.account.Grow(bytesPerArc)
}

// file deals the arcs found out to their vertices, from one array.
func (a *adjacency) file() {
	degrees := make([]int, len(a.missing))
	for _, found := range a.found {
		degrees[found.owner]++
	}
	all := make([]arc, len(a.found))
	for owner, vertex := range a.missing {
		*a.lists.at(vertex), all = all[:0:degrees[owner]], all[degrees[owner]:]
	}
	for _, found := range a.found {
		list := a.lists.at(a.missing[found.owner])
		*list = append(*list, found.arc)
	}
	if a.sorted {
		for _, vertex := range a.missing {
			slices.SortFunc(*a.lists.at(vertex), func(x, y arc) int { return cmp.Compare(x.neighbour, y.neighbour) })
		}
	}
}

// between returns the arcs of a sorted list that lead to one neighbour.
func between(arcs []arc, neighbour ref) []arc {
	first, _ := slices.BinarySearchFunc(arcs, neighbour, func(a arc, r ref) int { return cmp.Compare(a.neighbour, r) })
	end := first
	for end < len(arcs) && arcs[end].neighbour == neighbour {
		end++
	}
	return arcs[first:end]
}

// compareKeys orders vertices as the store does, which makes each seek a short step forward.
func (x *execution) compareKeys(a, b ref) int {
	if a.space() != b.space() || a == b {
		return cmp.Compare(a, b)
	}
	space := x.spaces[a.space()]
	return strings.Compare(space.key(a), space.key(b))
}
