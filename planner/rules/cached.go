package rules

import (
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// cachedTables makes patterns of a plan's tables, so that they are read from the adjacency cache. Joins along edge keys and
// foreign keys become hops.
func (o *optimizer) cachedTables(root logical.Node) logical.Node {
	if !o.usesCache {
		return root
	}
	return o.asPatterns(o.pruneColumns(root), reading{seesOrder: !o.consumer.ignoresOrder, isPlain: !o.consumer.ignoresOrder})
}

// sampleRanges finds out which tables an index narrows to a few rows, before anything is decided for the cache.
func (o *optimizer) sampleRanges(root logical.Node) logical.Node {
	if !o.usesCache {
		return root
	}
	return bottomUp(root, func(node logical.Node) logical.Node {
		scan, conditions := logical.FilteredScan(node)
		if scan == nil || conditions == nil || scan.Sample != nil || o.graphOf(scan) == nil {
			return node
		}
		sampled := *scan
		sampled.Sample = cost.SampleOf(o.c, scan, conditions)
		return logical.Where(&sampled, conditions)
	})
}

// reading is what becomes of a node's rows.
type reading struct {
	// seesOrder says that their order shows in the result. It does not if each is a group of its own by groupedBy.
	seesOrder bool
	groupedBy []expr.Expr
	// isPlain says that all of them go to the client, for which the cache is not worth filling.
	isPlain bool
	// joinedOn are conditions that a row must meet to count.
	joinedOn []expr.Expr
}

func (o *optimizer) asPatterns(node logical.Node, r reading) logical.Node {
	if scan, _ := logical.FilteredScan(node); scan != nil {
		return o.loneTable(node, r)
	}
	below := reading{seesOrder: r.seesOrder, groupedBy: r.groupedBy}
	switch n := node.(type) {
	case *logical.Join:
		if isInnerJoin(n) {
			return o.joinedTables(n, r)
		}
		join := *n
		right := reading{seesOrder: n.Method == logical.ApplyJoin}
		if n.Kind != logical.FullJoin {
			right.joinedOn = n.Conditions
		}
		join.Left, join.Right = o.asPatterns(n.Left, below), o.asPatterns(n.Right, right)
		return &join
	case *logical.Project:
		below.isPlain, below.groupedBy = r.isPlain, logical.Map(r.groupedBy, logical.Substitution(n.Output, n.Exprs))
	case *logical.Limit:
		below = reading{seesOrder: true, isPlain: r.isPlain}
	case *logical.SetOp:
		below.isPlain, below.groupedBy = r.isPlain, nil
	case *logical.Sort:
		below = reading{}
	case *logical.Window:
		below = reading{seesOrder: len(n.Order) == 0 && slices.ContainsFunc(n.Calls, callSeesOrder)}
	case *logical.Group:
		if below = (reading{seesOrder: len(n.Carried) > 0, groupedBy: n.Keys}); slices.ContainsFunc(n.Aggregates, seesOrder) {
			below = reading{seesOrder: true}
		}
	}
	below.seesOrder = below.seesOrder || isVolatile(node)
	return logical.MapNamedInputs(node, func(input logical.Node) logical.Node { return o.asPatterns(input, below) })
}

// seesOrder reports whether an aggregate can change with the order of its rows, as a sum of floating-point numbers does.
func seesOrder(a *function.Aggregate) bool {
	if a.Name == "sum" || a.Name == "avg" {
		return a.T.Class() == types.Floats
	}
	return !a.SortsRows && !slices.Contains([]string{"count", "min", "max", "bit_and", "bit_or", "bit_xor"}, a.Name)
}

func callSeesOrder(call logical.WindowCall) bool {
	return call.Kind != logical.WindowAggregate || !call.Frame.IsRange || seesOrder(call.Aggregate)
}

// loneTable keeps the order of the primary key where it shows, since applications count on it.
func (o *optimizer) loneTable(node logical.Node, r reading) logical.Node {
	scan, conditions := logical.FilteredScan(node)
	m := o.memberOf(node, r.joinedOn)
	if m == nil || r.isPlain && len(conditions) == 0 || !m.isAllCacheable() || !m.isEdge && !cost.IsWide(scan, conditions) {
		return node
	}
	match := o.merge([]*member{m}, nil)
	grouped := logical.Map(r.groupedBy, match.ColumnOf)
	if !r.seesOrder || !m.isEdge && len(match.Query.KeyedVertices(grouped)) > 0 {
		match.Source = node
		return match
	}
	if m.isEdge || !cost.ReadsAll(scan, conditions) {
		return node
	}
	sorted, output := &logical.Sort{}, match.Query.Output
	for position := range m.def.PrimaryKey {
		index := o.keyColumn(&match.Query, pattern.KeyPart{Vertex: m.ports[0].slot, Position: position})
		if sorted.Keys = append(sorted.Keys, logical.SortKey{Expr: match.Query.Read(index)}); !slices.Contains(output, index) {
			output = append(output, index)
		}
	}
	sorted.Input = match.Giving(output)
	return sorted
}

func isInnerJoin(node logical.Node) bool {
	join, ok := node.(*logical.Join)
	return ok && join.Kind == logical.InnerJoin && join.Method != logical.ApplyJoin && !join.IsStraight && !isVolatile(join)
}

// mostMerged bounds the time that planning one pattern takes.
const mostMerged = 16

// joinedTables makes one pattern of each set of tables and patterns in a run of inner joins that keys connect.
func (o *optimizer) joinedTables(root *logical.Join, r reading) logical.Node {
	var leaves []logical.Node
	var conditions []expr.Expr
	var gather func(logical.Node)
	gather = func(node logical.Node) {
		if !isInnerJoin(node) {
			leaves = append(leaves, node)
			return
		}
		conditions = append(conditions, node.(*logical.Join).Conditions...)
		gather(node.Inputs()[0])
		gather(node.Inputs()[1])
	}
	gather(root)
	joinedOn := slices.Concat(conditions, r.joinedOn)
	members, loose := make([]*member, len(leaves)), make([]*member, len(leaves))
	for at := 0; at < len(leaves) && len(leaves) <= mostMerged; at++ {
		members[at], loose[at] = o.memberOf(leaves[at], joinedOn), o.looseMemberOf(leaves[at], joinedOn)
	}
	var plan logical.Node
	for _, connected := range connect(members, loose, conditions) {
		side := leaves[connected[0]]
		if len(connected) == 1 {
			side = o.asPatterns(side, reading{joinedOn: joinedOn})
		} else {
			var columns []*expr.Column
			var within []expr.Expr
			for _, at := range connected {
				columns = append(columns, leaves[at].Columns()...)
			}
			others := logical.SetOf(slices.DeleteFunc(slices.Clone(root.Columns()), func(column *expr.Column) bool {
				return logical.SetOf(columns).Has(column.ID)
			}))
			conditions, within = partition(conditions, others.IsReadBy)
			side = o.merge(pick(members, connected), within)
		}
		if plan != nil {
			side = &logical.Join{Left: plan, Right: side}
		}
		plan = side
	}
	return o.push(plan, conditions)
}
