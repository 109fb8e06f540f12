package cypher

import (
	"slices"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
)

var (
	directions = map[syntax.Direction]pattern.Direction{syntax.Right: pattern.Out, syntax.Left: pattern.In, syntax.Either: pattern.Both}
	selectors  = map[syntax.Selector]pattern.Selector{syntax.ShortestPath: {Kind: pattern.Shortest, Count: 1}, syntax.AllShortestPaths: {Kind: pattern.AllShortest}}
)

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
	return st != other && len(intersection(st.edge.tables, other.edge.tables)) > 0
}

// layOut cuts a pattern into the planner's paths. Each relationship of variable length is a trail of its own, so that
// the plan may start anywhere, unless it could take a relationship that another step takes.
func (ch *chain) layOut() {
	q := &ch.match.query
	whole := ch.selector != syntax.EveryPath || slices.ContainsFunc(ch.steps, func(st *step) bool {
		return st.Repeated && slices.ContainsFunc(ch.steps, st.overlaps)
	})
	q.Paths = append(q.Paths, pattern.Path{Start: ch.start.slot, Selector: selectors[ch.selector]})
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
	if ch.selector == syntax.EveryPath || len(ch.steps) != 1 || ch.start == ch.steps[0].to {
		return
	}
	// Between two different nodes, a shortest walk repeats nothing anyway.
	only := ch.steps[0]
	if !only.Repeated || only.Min <= 1 {
		q.Paths[only.path].Mode = pattern.Walk
	}
	if !only.Repeated || only.Min > 0 {
		q.Differ = append(q.Differ, [2]pattern.Slot{only.to.slot, ch.start.slot})
	}
}

func (st *step) planned() pattern.Step {
	hop := pattern.Hop{Direction: directions[st.Direction], Edge: st.edge.slot, Vertex: st.to.slot}
	repeat := pattern.Repeat{Min: 1, Max: 1}
	if st.Repeated {
		hop.Vertex, repeat = st.inner.slot, pattern.Repeat{Min: st.Min, Max: st.Max}
		if st.Max == syntax.Unbounded {
			repeat.Max = pattern.Unbounded
		}
	}
	return pattern.Step{Hops: []pattern.Hop{hop}, Repeat: repeat, Quantified: st.Repeated, End: st.to.slot}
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
		first, second := a.entities(a.edge, a.edge), b.entities(b.edge, b.edge)
		return func() (any, error) {
			others := second()
			return !slices.ContainsFunc(first(), func(e *value.Entity) bool {
				return slices.ContainsFunc(others, func(other *value.Entity) bool { return e.Ref == other.Ref })
			}), nil
		}
	}))
}

// entities compiles a read of what a step takes: the repeated element's values, or else the single one.
func (st *step) entities(repeated, single *element) func() []*value.Entity {
	var read eval
	if st.Repeated {
		read = st.list(repeated).read()
	} else {
		read = single.identity().read()
	}
	return func() (entities []*value.Entity) {
		v, _ := read()
		if !st.Repeated {
			return []*value.Entity{v.(*value.Entity)}
		}
		for _, item := range v.([]any) {
			entities = append(entities, item.(*value.Entity))
		}
		return entities
	}
}

// read compiles the value of a named path.
func (ch *chain) read() eval {
	start := ch.start.identity().read()
	var nodes, relationships []func() []*value.Entity
	for _, st := range ch.steps {
		nodes, relationships = append(nodes, st.entities(st.inner, st.to)), append(relationships, st.entities(st.edge, st.edge))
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
