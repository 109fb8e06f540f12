package cypher

import (
	"slices"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
)

var directions = map[syntax.Direction]pattern.Direction{syntax.Right: pattern.Out, syntax.Left: pattern.In, syntax.Either: pattern.Both}

func (ch *chain) plannedSelector() pattern.Selector {
	switch {
	case ch.selector == syntax.EveryPath:
		return pattern.Selector{}
	case ch.selector == syntax.AllShortestPaths || ch.selector == syntax.AllShortest:
		return pattern.Selector{Kind: pattern.AllShortest}
	case ch.selector == syntax.Any && ch.count == 1:
		return pattern.Selector{Kind: pattern.Any, Count: 1}
	}
	return pattern.Selector{Kind: pattern.Shortest, Count: max(ch.count, 1)}
}

// unrolled spells a relationship of a short, fixed length out as single ones, which the planner can order and count.
func unrolled(p *syntax.Pattern) *syntax.Pattern {
	const longest = 4
	isShort := func(r *syntax.Relationship) bool {
		return r.Repeated && r.Min == r.Max && r.Min > 0 && r.Min <= longest && r.Name == "" && r.Labels != nil
	}
	if p.Selector != syntax.EveryPath || !slices.ContainsFunc(p.Relationships, isShort) || len(p.Relationships) > longest {
		return p
	}
	spelled := &syntax.Pattern{Name: p.Name, Nodes: p.Nodes[:1:1]}
	for i, r := range p.Relationships {
		if isShort(r) {
			single := &syntax.Relationship{Element: r.Element, Direction: r.Direction}
			for range r.Min - 1 {
				spelled.Relationships, spelled.Nodes = append(spelled.Relationships, single), append(spelled.Nodes, &syntax.Node{})
			}
			r = single
		}
		spelled.Relationships, spelled.Nodes = append(spelled.Relationships, r), append(spelled.Nodes, p.Nodes[i+1])
	}
	return spelled
}

func (st *step) overlaps(other *step) bool {
	return st != other && slices.ContainsFunc(st.hops(), func(a *step) bool {
		return slices.ContainsFunc(other.hops(), func(b *step) bool { return len(intersection(a.edge.tables, b.edge.tables)) > 0 })
	})
}

// layOut cuts a pattern into the planner's paths. Each relationship of variable length is a trail of its own, so that
// the plan may start anywhere, unless it could take a relationship that another step takes.
func (ch *chain) layOut() {
	q := &ch.match.query
	whole := ch.selector != syntax.EveryPath || slices.ContainsFunc(ch.steps, func(st *step) bool {
		return st.Repeated && slices.ContainsFunc(ch.steps, st.overlaps)
	})
	q.Paths = append(q.Paths, pattern.Path{Start: ch.start.slot, Selector: ch.plannedSelector()})
	for i, st := range ch.steps {
		if i > 0 && !whole && (st.Repeated || ch.steps[i-1].Repeated) {
			q.Paths = append(q.Paths, pattern.Path{Start: st.from.slot})
		}
		st.path = len(q.Paths) - 1
		path := &q.Paths[st.path]
		if path.Steps = append(path.Steps, st.planned()); whole || st.Repeated {
			path.Mode = pattern.Trail
		}
	}
	if ch.selector == syntax.EveryPath || ch.selector.IsKeyword() || len(ch.steps) != 1 || ch.start == ch.steps[0].to {
		return
	}
	// Between two different nodes, a shortest walk repeats nothing anyway.
	only := ch.steps[0]
	if !only.Repeated || only.Min <= 1 && only.group == nil {
		q.Paths[only.path].Mode = pattern.Walk
	}
	if !only.Repeated || only.Min > 0 {
		q.Differ = append(q.Differ, [2]pattern.Slot{only.to.slot, ch.start.slot})
	}
}

func (st *step) planned() pattern.Step {
	planned := pattern.Step{Repeat: pattern.Repeat{Min: 1, Max: 1}, Quantified: st.Repeated, End: st.to.slot}
	for _, hop := range st.hops() {
		planned.Hops = append(planned.Hops, pattern.Hop{Direction: directions[hop.Direction], Edge: hop.edge.slot, Vertex: hop.arrival().slot})
	}
	if st.Repeated {
		if planned.Repeat = (pattern.Repeat{Min: st.Min, Max: st.Max}); st.Max == syntax.Unbounded {
			planned.Repeat.Max = pattern.Unbounded
		}
	}
	if planned.HasStart = st.group != nil; planned.HasStart {
		planned.Start = st.group.first.slot
	}
	return planned
}

// requireUniqueness keeps two steps of one MATCH from taking the same relationship, where no trail does.
func (m *matcher) requireUniqueness() {
	var earlier []*step
	for i, ch := range m.chains {
		if i > 0 && ch.clause != m.chains[i-1].clause {
			earlier = nil
		}
		for _, st := range ch.steps {
			for _, other := range earlier {
				switch {
				case !st.overlaps(other) || st.path == other.path && m.query.Paths[st.path].Mode == pattern.Trail:
				case st.Repeated || other.Repeated:
					m.requireDisjoint(st, other)
				default:
					m.query.Differ = append(m.query.Differ, [2]pattern.Slot{st.edge.slot, other.edge.slot})
				}
			}
			earlier = append(earlier, st)
		}
	}
}

func (m *matcher) requireDisjoint(a, b *step) {
	m.conditions = append(m.conditions, m.opaque(func() eval {
		first, second := a.entities((*step).relationship), b.entities((*step).relationship)
		return func() (any, error) {
			others := second()
			return !slices.ContainsFunc(first(), func(e *value.Entity) bool {
				return slices.ContainsFunc(others, func(other *value.Entity) bool { return e.Ref == other.Ref })
			}), nil
		}
	}))
}

func (st *step) relationship() *element { return st.edge }

// entities compiles a read of an element of each hop that a step takes, in their order.
func (st *step) entities(of func(hop *step) *element) func() []*value.Entity {
	if !st.Repeated {
		read := of(st).identity().read()
		return func() []*value.Entity {
			v, _ := read()
			return []*value.Entity{v.(*value.Entity)}
		}
	}
	var reads []eval
	for _, hop := range st.hops() {
		reads = append(reads, st.list(of(hop)).read())
	}
	return func() (entities []*value.Entity) {
		for hop, read := range reads {
			v, _ := read()
			if hop == 0 {
				entities = make([]*value.Entity, len(reads)*len(v.([]any)))
			}
			for repeat, item := range v.([]any) {
				entities[repeat*len(reads)+hop] = item.(*value.Entity)
			}
		}
		return entities
	}
}

// read compiles the value of a named path.
func (ch *chain) read() eval {
	start := ch.start.identity().read()
	var nodes, relationships []func() []*value.Entity
	for _, st := range ch.steps {
		nodes, relationships = append(nodes, st.entities((*step).arrival)), append(relationships, st.entities((*step).relationship))
	}
	return ch.match.ifMatched(func() (any, error) {
		first, _ := start()
		walk := &value.Walk{Nodes: []*value.Entity{first.(*value.Entity)}}
		for i := range nodes {
			walk.Nodes, walk.Relationships = append(walk.Nodes, nodes[i]()...), append(walk.Relationships, relationships[i]()...)
		}
		return walk, nil
	})
}

// length is length() without making the path, which lets the plan use the adjacency cache.
func (ch *chain) length() expression {
	m, fixed := ch.match, int64(0)
	var searched []eval
	for i, st := range ch.steps {
		switch path := &m.query.Paths[st.path]; {
		case !slices.ContainsFunc(path.Steps, func(s pattern.Step) bool { return s.Quantified }):
			fixed++
		case i == 0 || ch.steps[i-1].path != st.path:
			searched = append(searched, m.column(pattern.Column{
				Kind: pattern.Hops, Name: "length", Type: types.SignedType, Slot: pattern.NoSlot, Path: st.path,
			}, nil).read())
		}
	}
	return expression{shape: shape{types: value.Integers}, eval: m.ifMatched(func() (any, error) {
		total := fixed
		for _, hops := range searched {
			count, _ := hops()
			total += count.(int64)
		}
		return total, nil
	})}
}
