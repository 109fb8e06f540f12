package relational

import (
	"context"
	"maps"
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// oracle runs plans by their definitions, a row at a time. Every column is an outer one to it.
type oracle struct {
	c      *expr.Context
	rounds map[int][]row
}

func expected(plan logical.Node) []row {
	o := &oracle{rounds: map[int][]row{}}
	o.c = &expr.Context{Context: context.Background(), Subqueries: o, Outer: map[vector.ColumnID]types.Value{}}
	return o.rows(plan)
}

func (o *oracle) bind(columns []*expr.Column, r row) {
	for at, column := range columns {
		o.c.Outer[column.ID] = r[at]
	}
}

func (o *oracle) value(e expr.Expr) types.Value { return expr.EvalAlone(o.c, e) }

func (o *oracle) values(input logical.Node, r row, exprs ...expr.Expr) row {
	o.bind(input.Columns(), r)
	return logical.Map(exprs, o.value)
}

func (o *oracle) holds(conditions []expr.Expr) bool {
	return !slices.ContainsFunc(conditions, func(e expr.Expr) bool { return o.value(e).Int() == 0 })
}

func pick(rows []row, ordinals []int) []row {
	return logical.Map(rows, func(r row) row { return logical.Map(ordinals, func(at int) types.Value { return r[at] }) })
}

func indexOf(rows []row, r row) int {
	return slices.IndexFunc(rows, func(other row) bool { return slices.Equal(other, r) })
}

func (o *oracle) rows(node logical.Node) (out []row) {
	switch n := node.(type) {
	case *logical.Scan:
		out = n.Table.(*table).rows
		for _, sought := range n.Ranges {
			key := o.value(sought.Equal[0].Value)
			out = slices.DeleteFunc(slices.Clone(out), func(r row) bool {
				return r[0] != key || key.IsNull() && !sought.Equal[0].MatchesNull
			})
		}
	case *logical.Values:
		return logical.Map(n.Rows, func(exprs []expr.Expr) row { return logical.Map(exprs, o.value) })
	case *logical.Generate:
		n.Rows(o.c, logical.Map(n.Args, o.value), func(r row) bool { out = append(out, slices.Clone(r)); return true })
	case *logical.Filter:
		for _, r := range o.rows(n.Input) {
			if o.bind(n.Columns(), r); o.holds(n.Conditions) {
				out = append(out, r)
			}
		}
	case *logical.Project:
		return logical.Map(o.rows(n.Input), func(r row) row { return o.values(n.Input, r, n.Exprs...) })
	case *logical.Limit:
		out = o.rows(n.Input)
		out = out[min(n.Offset, uint64(len(out))):]
		return out[:min(n.Count, uint64(len(out)))]
	case *logical.Sort:
		return o.sorted(n.Input, n.Keys)
	case *logical.Join:
		return o.join(n)
	case *logical.Group:
		return o.group(n)
	case *logical.SetOp:
		return o.setOp(n)
	case *logical.Window:
		return o.window(n)
	case *logical.Shared:
		return pick(o.rows(n.Query), n.Ordinals)
	case *logical.RoundScan:
		return pick(o.rounds[n.ID], n.Ordinals)
	case *logical.Recursion:
		for made := o.rows(n.Seed); len(made) > 0; made = o.rows(n.Step) {
			start := len(out)
			for _, r := range made {
				if !n.Distinct || indexOf(out, r) < 0 {
					out = append(out, r)
				}
			}
			o.rounds[n.ID] = out[start:]
		}
	}
	return out
}

func compareKeys(keys []logical.SortKey, a, b row) int {
	for at, key := range keys {
		if result := compareValues(key.Expr.Type(), a[at], b[at]); result != 0 && key.Descending {
			return -result
		} else if result != 0 {
			return result
		}
	}
	return 0
}

func (o *oracle) sorted(input logical.Node, keys []logical.SortKey) []row {
	rows := logical.Map(o.rows(input), func(r row) row { return append(o.values(input, r, sortExprs(keys)...), r...) })
	slices.SortStableFunc(rows, func(a, b row) int { return compareKeys(keys, a, b) })
	return logical.Map(rows, func(r row) row { return r[len(keys):] })
}

func (o *oracle) join(n *logical.Join) (out []row) {
	var rights []row
	isWhole, leftColumns, rightColumns := n.Method == logical.HashJoin, n.Left.Columns(), n.Right.Columns()
	if isWhole = isWhole || n.Kind == logical.FullJoin; isWhole {
		rights = o.rows(withoutRange(n.Right, n.Method))
	}
	isPaired := map[int]bool{}
	for _, left := range o.rows(n.Left) {
		if o.bind(leftColumns, left); !isWhole {
			rights = o.rows(n.Right)
		}
		found := false
		for at, right := range rights {
			o.bind(rightColumns, right)
			if slices.ContainsFunc(n.Keys, func(key logical.JoinKey) bool {
				value := o.value(key.Left)
				return value != o.value(key.Right) || value.IsNull() && !key.MatchesNull
			}) || !o.holds(n.Conditions) {
				continue
			}
			if found, isPaired[at] = true, true; n.Kind <= logical.FullJoin {
				out = append(out, slices.Concat(left, right))
			}
		}
		if n.Kind == logical.SemiJoin && found || n.Kind == logical.AntiJoin && !found {
			out = append(out, left)
		} else if !found && (n.Kind == logical.LeftJoin || n.Kind == logical.FullJoin) {
			out = append(out, slices.Concat(left, make(row, len(rightColumns))))
		}
	}
	for at, right := range rights {
		if n.Kind == logical.FullJoin && !isPaired[at] {
			out = append(out, slices.Concat(make(row, len(leftColumns)), right))
		}
	}
	return out
}

func withoutRange(n logical.Node, method logical.JoinMethod) logical.Node {
	if method != logical.LookupJoin {
		return n
	}
	if seek, ok := n.(*logical.Scan); ok {
		return &logical.Scan{Table: seek.Table, Output: seek.Output}
	}
	return logical.MapInputs(n, func(n logical.Node) logical.Node { return withoutRange(n, method) })
}

func (o *oracle) aggregate(a *function.Aggregate, args []row) types.Value {
	accumulator, v := a.New(o.c), vector.New(types.Integers, 0)
	for at, r := range args {
		if a.Distinct == 0 || indexOf(args, r) == at {
			v.Append(r[0])
		}
	}
	accumulator.Resize(1)
	accumulator.Add([]*vector.Vector{v}, vector.First(v.Len()), make([]int32, v.Len()))
	return accumulator.Result(0)
}

// split returns the rows for each value of some expressions.
func (o *oracle) split(input logical.Node, rows []row, by []expr.Expr) (parts [][]row) {
	var keys []row
	for _, r := range rows {
		key := o.values(input, r, by...)
		at := indexOf(keys, key)
		if at < 0 {
			at, keys, parts = len(keys), append(keys, key), append(parts, nil)
		}
		parts[at] = append(parts[at], r)
	}
	return parts
}

func (o *oracle) group(n *logical.Group) (out []row) {
	summary := func(rows []row, kept int) row {
		r := make(row, len(n.Keys)+len(n.Carried))
		if len(rows) > 0 {
			r = o.values(n.Input, rows[0], slices.Concat(n.Keys, n.Carried)...)
			clear(r[kept:len(n.Keys)])
		}
		for _, a := range n.Aggregates {
			r = append(r, o.aggregate(a, logical.Map(rows, func(r row) row { return o.values(n.Input, r, a.Args...) })))
		}
		return r
	}
	var rollUp func(rows []row, kept int)
	rollUp = func(rows []row, kept int) {
		for _, part := range o.split(n.Input, rows, n.Keys[:kept]) {
			if kept < len(n.Keys) {
				rollUp(part, kept+1)
			}
			out = append(out, append(summary(part, kept), types.IntValue(len(n.Keys)-kept)))
		}
	}
	switch {
	case n.Rollup:
		rollUp(o.sorted(n.Input, ascending(n.Keys)), 0)
		return out
	case len(n.Keys) == 0:
		return []row{summary(o.rows(n.Input), 0)}
	}
	return logical.Map(o.split(n.Input, o.rows(n.Input), n.Keys), func(rows []row) row { return summary(rows, len(n.Keys)) })
}

func (o *oracle) setOp(n *logical.SetOp) (out []row) {
	parts := logical.Map(n.Parts, o.rows)
	if n.Kind == logical.UnionAll {
		return slices.Concat(parts...)
	}
	for _, equal := range o.split(n.Parts[0], parts[0], logical.AsExprs(n.Parts[0].Columns())) {
		copies := len(equal)
		if n.Kind == logical.Intersect || n.Kind == logical.Except {
			copies = 1
		}
		for _, part := range parts[1:] {
			others := len(slices.DeleteFunc(slices.Clone(part), func(r row) bool { return !slices.Equal(r, equal[0]) }))
			if n.Kind <= logical.IntersectAll {
				copies = min(copies, others)
			} else {
				copies = max(copies-others, 0)
			}
		}
		out = append(out, equal[:copies]...)
	}
	return out
}

func (o *oracle) window(n *logical.Window) (out []row) {
	for _, rows := range o.split(n.Input, o.sorted(n.Input, append(ascending(n.Partition), n.Order...)), n.Partition) {
		results := logical.Map(rows, slices.Clone)
		keys := logical.Map(rows, func(r row) row { return o.values(n.Input, r, sortExprs(n.Order)...) })
		for _, call := range n.Calls {
			args := logical.Map(rows, func(r row) row { return o.values(n.Input, r, callExprs(call)...) })
			for at := range rows {
				results[at] = append(results[at], o.windowValue(n.Order, call, keys, args, at))
			}
		}
		out = append(out, results...)
	}
	return out
}

func (o *oracle) windowValue(order []logical.SortKey, call logical.WindowCall, keys, args []row, at int) types.Value {
	// side says whether a row lies before a bound, at it or after it.
	side := func(bound logical.FrameBound, other int) int {
		distance := int(bound.Rows) * (int(bound.Kind) - int(logical.CurrentRow))
		switch {
		case bound.Kind == logical.UnboundedPreceding:
			return 1
		case bound.Kind == logical.UnboundedFollowing:
			return -1
		case !call.Frame.IsRange:
			return other - at - distance
		case bound.Kind == logical.CurrentRow || keys[at][0].IsNull():
			return compareKeys(order, keys[other], keys[at])
		case order[0].Descending:
			distance = -distance
		}
		return compareKeys(order, keys[other], row{types.IntValue(keys[at][0].Int() + int64(distance))})
	}
	var frame []row
	var before, upTo, distinctBefore int
	for other := range keys {
		if side(call.Frame.Start, other) >= 0 && side(call.Frame.End, other) <= 0 {
			frame = append(frame, args[other])
		}
		result := compareKeys(order, keys[other], keys[at])
		if result <= 0 {
			upTo++
		}
		if result < 0 {
			if before++; other == 0 || !slices.Equal(keys[other], keys[other-1]) {
				distinctBefore++
			}
		}
	}
	valueAt := func(rows []row, place int, otherwise types.Value) types.Value {
		if place < 0 || place >= len(rows) {
			return otherwise
		}
		return rows[place][0]
	}
	switch n := int(call.N); call.Kind {
	case logical.RowNumber:
		return types.IntValue(at + 1)
	case logical.Rank:
		return types.IntValue(before + 1)
	case logical.DenseRank:
		return types.IntValue(distinctBefore + 1)
	case logical.PercentRank:
		return types.FloatValue(float64(before) / float64(max(len(keys)-1, 1)))
	case logical.CumeDist:
		return types.FloatValue(float64(upTo) / float64(len(keys)))
	case logical.Ntile:
		dealt := logical.Map(firstPositions(len(keys)), func(i int) int { return i%n + 1 })
		slices.Sort(dealt)
		return types.IntValue(dealt[at])
	case logical.Lag:
		return valueAt(args, at-n, args[at][1])
	case logical.Lead:
		return valueAt(args, at+n, args[at][1])
	case logical.FirstValue:
		return valueAt(frame, 0, types.Value{})
	case logical.LastValue:
		return valueAt(frame, len(frame)-1, types.Value{})
	case logical.NthValue:
		return valueAt(frame, n-1, types.Value{})
	}
	return o.aggregate(call.Aggregate, frame)
}

func (o *oracle) EvalSubquery(e expr.Expr, _ *vector.Batch, _ vector.Rows) *vector.Vector {
	n, around := e.(*logical.Subquery), o.c.Outer
	probes := logical.Map(n.Probes, o.value)
	o.c.Outer = maps.Clone(around)
	defer func() { o.c.Outer = around }()
	rows, result := o.rows(n.Query), types.BoolValue(false)
	switch n.Kind {
	case logical.Exists:
		result = types.BoolValue(len(rows) > 0)
	case logical.Scalar:
		result = append(rows[:len(rows):len(rows)], row{{}})[0][0]
	default:
		for at, id := range n.ProbeIDs {
			o.c.Outer[id] = probes[at]
		}
		for _, r := range rows {
			truth := types.BoolValue(true)
			for at, probe := range probes {
				if n.Test != nil {
					truth = o.values(n.Query, r, n.Test)[0]
				} else if probe.IsNull() || r[at].IsNull() {
					truth = types.Value{}
				} else if probe != r[at] {
					truth = types.BoolValue(false)
					break
				}
			}
			if result.Int() == 0 && truth != types.BoolValue(false) {
				result = truth
			}
		}
	}
	return expr.Repeat(n.T, result, 1, vector.First(1))
}
