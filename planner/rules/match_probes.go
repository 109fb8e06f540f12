package rules

import (
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

// matchProbes has a pattern itself look for the edge that a semijoin or an antijoin asks about.
func (*optimizer) matchProbes(root logical.Node) logical.Node {
	return bottomUp(root, func(node logical.Node) logical.Node {
		join, ok := node.(*logical.Join)
		if !ok || !onlyFilters(join) || join.Method == logical.ApplyJoin {
			return node
		}
		right, ok := join.Right.(*logical.Match)
		if !ok || len(right.Query.Conditions)+len(right.Query.Probes)+len(right.Query.Differ) > 0 || len(right.Query.Paths) != 1 {
			return node
		}
		keys := cost.KeysOf(join.Conditions, logical.SetOf(join.Left.Columns()), logical.SetOf(right.Output))
		if len(keys) < len(join.Conditions) || slices.ContainsFunc(keys, func(key logical.JoinKey) bool { return key.MatchesNull }) {
			return node
		}
		sought := logical.Map(keys, func(key logical.JoinKey) int { return right.ColumnOf(key.Right) })
		probed := intoMatch(join.Left, logical.Map(keys, func(key logical.JoinKey) expr.Expr { return key.Left }),
			func(left *logical.Match, given []int) *logical.Match {
				return withProbe(left, given, right, sought, join.Kind == logical.AntiJoin)
			})
		if probed == nil {
			return node
		}
		return probed
	})
}

// intoMatch lets change filter the pattern whose columns some expressions are. It returns nil if there is none, or if change does.
func intoMatch(node logical.Node, exprs []expr.Expr, change func(match *logical.Match, indexes []int) *logical.Match) logical.Node {
	inputs := node.Inputs()
	switch n := node.(type) {
	case *logical.Match:
		if indexes := logical.Map(exprs, n.ColumnOf); !slices.Contains(indexes, -1) {
			if changed := change(n, indexes); changed != nil {
				return changed
			}
		}
	case *logical.Filter, *logical.Sort:
	case *logical.Project:
		exprs = logical.Map(exprs, logical.Substitution(n.Output, n.Exprs))
	case *logical.Join:
		if n.Kind == logical.FullJoin {
			return nil
		} else if n.Kind != logical.InnerJoin {
			inputs = inputs[:1]
		}
	default:
		return nil
	}
	for _, input := range inputs {
		if changed := intoMatch(input, exprs, change); changed != nil && !isVolatile(node) {
			return logical.Replace(node, input, changed)
		}
	}
	return nil
}

// oneHop is a pattern of one edge, with the columns of it that are sought.
type oneHop struct {
	edge      pattern.Element
	direction pattern.Direction
	ends      [2]pattern.Element
	// places has, for each end whose key is sought, where its parts stand among the columns.
	places [2][]int
}

// asOneHop also takes a table whose foreign key is sought as the hop along that.
func asOneHop(match *logical.Match, sought []int) *oneHop {
	query := &match.Query
	path := query.Paths[0]
	if len(path.Steps) == 0 && query.IsOfTables {
		child := query.Elements[path.Start]
		for _, edge := range match.Graph.Schema().KeyEdges(child.Tables[0]) {
			places := logical.Map(child.Tables[0].ColumnNames(edge.Edge.Destination.Columns), func(name string) int {
				return slices.IndexFunc(sought, func(index int) bool { return index >= 0 && query.Columns[index].Name == name })
			})
			if !slices.Contains(places, -1) && edge.HoldsVertexKeys(match.Graph.Schema().Ends(edge)) {
				parent := pattern.Element{Tables: []*catalog.Table{match.Graph.Schema().Table(edge.Edge.Destination.Parent)}}
				via := pattern.Element{Name: edge.EdgeName(), IsEdge: true, Tables: []*catalog.Table{edge}}
				return &oneHop{via, pattern.Out, [2]pattern.Element{child, parent}, [2][]int{nil, places}}
			}
		}
	}
	if len(path.Steps) != 1 || !query.IsFixed() || path.Mode != pattern.Walk || path.Start == path.End() {
		return nil
	}
	hop, keyed := path.Steps[0].Hops[0], query.KeyedVertices(sought)
	return &oneHop{
		query.Elements[hop.Edge], hop.Direction, [2]pattern.Element{query.Elements[path.Start], query.Elements[path.End()]},
		[2][]int{keyed[path.Start], keyed[path.End()]},
	}
}

// withProbe returns nil unless the columns that are given of the left pattern, and sought of the right, are whole keys of
// the same tables.
func withProbe(left *logical.Match, given []int, right *logical.Match, sought []int, isNegated bool) *logical.Match {
	hop := asOneHop(right, sought)
	if hop == nil {
		return nil
	}
	for at := range sought {
		if !slices.Contains(hop.places[0], at) && !slices.Contains(hop.places[1], at) {
			return nil
		}
	}
	ends, own := [2]pattern.Slot{pattern.NoSlot, pattern.NoSlot}, slices.Clone(hop.edge.Tables)
	for end, places := range hop.places {
		if places == nil {
			own = append(own, hop.ends[end].Tables...)
			continue
		}
		for vertex, parts := range left.Query.KeyedVertices(pick(given, places)) {
			if left.Query.Elements[vertex].Tables[0] == hop.ends[end].Tables[0] && slices.IsSorted(parts) {
				ends[end] = max(ends[end], vertex)
			}
		}
		if ends[end] == pattern.NoSlot {
			return nil
		}
	}
	if !every(own, right.Graph.IsUnrestricted) || ends == [2]pattern.Slot{pattern.NoSlot, pattern.NoSlot} {
		return nil
	}
	if ends[0] == pattern.NoSlot {
		ends, hop.ends[1], hop.direction = [2]pattern.Slot{ends[1], pattern.NoSlot}, hop.ends[0], hop.direction.Reverse()
	}
	probed := left.Extended()
	query := &probed.Query
	if ends[1] == pattern.NoSlot {
		ends[1] = query.AddElement(hop.ends[1])
	}
	edge := query.AddElement(hop.edge)
	query.Probes = append(slices.Clip(query.Probes), pattern.Probe{
		From: ends[0], Hop: pattern.Hop{Direction: hop.direction, Edge: edge, Vertex: ends[1]}, IsNegated: isNegated,
	})
	probed.Graph, query.IsOfTables = left.Graph.With(right.Graph), query.IsOfTables || right.Query.IsOfTables
	query.AllEdges = slices.Concat(query.AllEdges, right.Query.AllEdges)
	return probed
}
