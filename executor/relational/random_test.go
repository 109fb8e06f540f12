package relational

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// generator makes random plans, whose first column is always an integer.
type generator struct {
	fixture
	*rand.Rand
	// size bounds the rows of a table.
	size int
	// spills has it sort wherever the order matters, since spilling changes that.
	spills bool
	outer  []*expr.Column
	steps  int
}

func oneOf[T any](g *generator, all ...T) T { return all[g.IntN(len(all))] }

func (g *generator) flip() bool { return g.IntN(2) == 0 }

func (g *generator) table() *logical.Scan {
	rows, nulls := make([]row, oneOf(g, 0, 1, g.size/4, g.size/2, g.size, g.size, g.size, g.size)), oneOf(g, 0, 0, 1, 4)
	for at := range rows {
		rows[at] = make(row, 3)
	}
	for column := range 3 {
		values := oneOf(g, 1, 3, 10, g.size, 2*g.size)
		for _, r := range rows {
			if n := g.IntN(values); g.IntN(10) < nulls {
				continue
			} else if r[column] = types.IntValue(n); column == 2 {
				r[column] = types.StringValue(fmt.Sprint("s", n))
			}
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return compareValues(integer, a[0], b[0]) })
	return g.scan(rows, integer, integer, text)
}

func (g *generator) columnOf(n logical.Node, t types.Type) expr.Expr {
	all := slices.DeleteFunc(slices.Clone(n.Columns()), func(c *expr.Column) bool { return c.T != t })
	if len(all) == 0 {
		return expr.Null(t)
	}
	return oneOf(g, all...)
}

func (g *generator) integer(n logical.Node) expr.Expr {
	switch column := g.columnOf(n, integer); {
	case len(g.outer) > 0 && g.IntN(3) == 0:
		return plus(column, oneOf(g, g.outer...))
	case g.IntN(4) == 0:
		return modulo(column, 2+g.IntN(20))
	default:
		return column
	}
}

func (g *generator) value(n logical.Node, t types.Type) expr.Expr {
	if t == integer {
		return g.integer(n)
	}
	return g.columnOf(n, t)
}

func (g *generator) types(least int) []types.Type {
	return oneOf(g, [][]types.Type{{}, {integer}, {integer}, {integer, text}, {integer, integer}}[least:]...)
}

func (g *generator) values(n logical.Node, of []types.Type) []expr.Expr {
	return logical.Map(of, func(t types.Type) expr.Expr { return g.value(n, t) })
}

func (g *generator) shaped(n logical.Node, of []types.Type) logical.Node {
	return g.project(n, g.values(n, of)...)
}

func (g *generator) sortKeys(n logical.Node, least int) []logical.SortKey {
	return logical.Map(g.values(n, g.types(least)), func(e expr.Expr) logical.SortKey {
		return logical.SortKey{Expr: e, Descending: g.flip()}
	})
}

func (g *generator) ordered(n logical.Node) logical.Node {
	if !g.spills {
		return n
	}
	columns := slices.DeleteFunc(slices.Clone(n.Columns()), func(c *expr.Column) bool { return c.T == types.DoubleType })
	return &logical.Sort{Input: n, Keys: ascending(logical.AsExprs(columns))}
}

// within makes a plan that may read a node's integers.
func (g *generator) within(n logical.Node, plan func() logical.Node) logical.Node {
	around := g.outer
	defer func() { g.outer = around }()
	g.outer = append(slices.Clone(around), n.Columns()[0])
	return plan()
}

var planKinds = []string{"join", "group", "sort", "set", "window", "subquery", "recursion", "other"}

func (g *generator) plan(depth int) logical.Node {
	if depth <= 0 {
		return g.table()
	}
	n := g.planOf(oneOf(g, planKinds...), depth)
	n = g.project(n, g.integer(n), g.columnOf(n, integer), g.columnOf(n, text))
	return &logical.Limit{Input: g.ordered(n), Count: uint64(2 * g.size)}
}

func (g *generator) planOf(kind string, depth int) logical.Node {
	input := g.plan(depth - 1)
	switch kind {
	case "join":
		return g.join(input, depth)
	case "group":
		return g.grouping(g.ordered(input))
	case "sort":
		n := &logical.Sort{Input: g.ordered(input), Keys: g.sortKeys(input, 1), Top: oneOf(g, 0, 1, 5, uint64(g.size/2))}
		if n.Top == 0 {
			return &logical.Limit{Input: n, Offset: oneOf[uint64](g, 0, 7), Count: math.MaxUint64}
		}
		return &logical.Limit{Input: n, Offset: n.Top / 3, Count: n.Top - n.Top/3}
	case "set":
		of := g.types(1)
		n := &logical.SetOp{Kind: logical.SetKind(g.IntN(5)), Parts: []logical.Node{g.shaped(input, of)}}
		for range 1 + g.IntN(3) {
			n.Parts = append(n.Parts, g.shaped(g.plan(depth-2), of))
		}
		n.Output = g.columns(of...)
		return n
	case "window":
		return g.window(g.ordered(input))
	case "subquery":
		return logical.Extend(input, g.columns(integer), []expr.Expr{g.subquery(input, depth)})
	case "recursion":
		last := &logical.RoundScan{ID: int(g.column(integer).ID), Output: g.columns(integer), Ordinals: []int{0}}
		edges := logical.Distinct(g.shaped(g.table(), []types.Type{integer}))
		step := &logical.Join{
			Left: last, Right: edges, Keys: []logical.JoinKey{{Left: last.Output[0], Right: edges.Output[0]}},
			Conditions: []expr.Expr{less(last.Output[0], number(8))},
		}
		return &logical.Recursion{
			ID: last.ID, Seed: g.project(input, modulo(g.integer(input), 30)), Output: g.columns(integer),
			Step: g.project(step, plus(last.Output[0], number(1))), Distinct: g.flip(), MaxRounds: 100,
		}
	}
	return g.other(input)
}

func (g *generator) other(input logical.Node) logical.Node {
	switch {
	case g.flip() && len(g.outer) == 0:
		id := int(g.column(integer).ID)
		read := func() logical.Node {
			return &logical.Shared{ID: id, Query: input, Output: g.columns(integer, text), Ordinals: []int{1, 2}}
		}
		return &logical.SetOp{Parts: []logical.Node{read(), read()}, Output: g.columns(integer, text)}
	case g.flip():
		return &logical.Filter{Input: input, Conditions: []expr.Expr{less(g.integer(input), g.integer(input))}}
	}
	upTo := &logical.Generate{Output: g.columns(integer), Args: []expr.Expr{modulo(input.Columns()[0], 5)}}
	upTo.Rows = func(_ *expr.Context, args row, emit func(row) bool) {
		for i := int64(0); i < args[0].Int() && emit(row{types.IntValue(i)}); i++ {
			continue
		}
	}
	kind := oneOf(g, logical.LeftJoin, logical.SemiJoin)
	return &logical.Join{Kind: kind, Method: logical.ApplyJoin, Left: input, Right: upTo}
}

func (g *generator) join(left logical.Node, depth int) logical.Node {
	n := &logical.Join{Kind: logical.JoinKind(g.IntN(5)), Method: logical.JoinMethod(g.IntN(3)), Left: left}
	switch {
	case n.Method == logical.LookupJoin:
		seek, key := g.table(), logical.Key{Value: g.integer(left), MatchesNull: g.flip()}
		seek.Ranges = []logical.Range{{Equal: []logical.Key{key}}}
		n.Keys = []logical.JoinKey{{Left: key.Value, Right: seek.Output[0], MatchesNull: key.MatchesNull}}
		if n.Right = seek; g.flip() {
			n.Right = logical.Where(seek, []expr.Expr{modulo(seek.Output[1], 3)})
		}
	case n.Method == logical.ApplyJoin && n.Kind != logical.FullJoin:
		n.Right = g.within(left, func() logical.Node { return g.inner(depth) })
	default:
		n.Right = g.plan(depth - 1)
	}
	for _, t := range g.types(0) {
		n.Keys = append(n.Keys, logical.JoinKey{Left: g.value(left, t), Right: g.value(n.Right, t), MatchesNull: g.flip()})
	}
	if g.flip() {
		n.Conditions = []expr.Expr{less(g.integer(left), g.integer(n.Right))}
	}
	return n
}

// inner is a plan that runs for each row of another, and so is small.
func (g *generator) inner(depth int) logical.Node {
	size := g.size
	defer func() { g.size = size }()
	g.size = min(size, 8)
	return g.plan(min(depth, 2-len(g.outer)))
}

func (g *generator) grouping(input logical.Node) logical.Node {
	n := g.group(input, g.values(input, g.types(0)))
	if g.flip() || len(n.Keys) == 0 {
		n.Carried, n.Output = []expr.Expr{g.integer(input)}, append(n.Output, g.column(integer))
	}
	for range g.IntN(3) {
		a := digestOf(g.integer(input), 31, &g.steps)
		if g.flip() {
			a = digestOf(g.integer(input), 1, &g.steps)
			a.Distinct = 1
		}
		n.Aggregates, n.Output = append(n.Aggregates, a), append(n.Output, g.column(integer))
	}
	if n.Rollup = len(n.Keys) > 0 && g.IntN(3) == 0; n.Rollup {
		n.Output = append(n.Output, g.column(integer))
	}
	return n
}

func (g *generator) window(input logical.Node) logical.Node {
	n := &logical.Window{Input: input, Partition: g.values(input, g.types(0)), Order: g.sortKeys(input, 0)}
	for range 3 {
		call := logical.WindowCall{Output: g.column(integer), N: 1 + g.Uint64N(5), Frame: logical.Frame{IsRange: g.flip()}}
		if g.flip() {
			call.Kind = logical.WindowKind(g.IntN(int(logical.NthValue) + 1))
		}
		switch call.Kind {
		case logical.WindowAggregate:
			call.Aggregate = digestOf(g.integer(input), 31, &g.steps)
		case logical.PercentRank, logical.CumeDist:
			call.Output.T = types.DoubleType
		case logical.Lag, logical.Lead:
			call.Args = []expr.Expr{g.integer(input), g.integer(input)}
		case logical.FirstValue, logical.LastValue, logical.NthValue:
			call.Args = []expr.Expr{g.integer(input)}
		}
		call.Frame.Start, call.Frame.End = g.bound(n, call.Frame.IsRange, 0), g.bound(n, call.Frame.IsRange, 1)
		n.Calls = append(n.Calls, call)
	}
	return n
}

func (g *generator) bound(n *logical.Window, isRange bool, least int) logical.FrameBound {
	b := logical.FrameBound{Kind: logical.FrameBoundKind(least + g.IntN(4)), Rows: oneOf[uint64](g, 0, 1, 3, 50, 90)}
	switch {
	case !isRange || b.Kind != logical.Preceding && b.Kind != logical.Following:
	case len(n.Order) != 1:
		b.Kind = logical.CurrentRow
	case b.Kind == logical.Preceding == n.Order[0].Descending:
		b.Key, b.Limit = n.Order[0].Expr, plus(n.Order[0].Expr, number(int(b.Rows)))
	default:
		b.Key, b.Limit = n.Order[0].Expr, plus(n.Order[0].Expr, number(-int(b.Rows)))
	}
	return b
}

func (g *generator) subquery(input logical.Node, depth int) expr.Expr {
	n := &logical.Subquery{Kind: oneOf(g, logical.Scalar, logical.Exists, logical.Any, logical.Any, logical.Any), T: integer}
	of := g.types(1)
	if g.flip() {
		n.Query = g.within(input, func() logical.Node { return g.shaped(g.inner(depth), of) })
	} else {
		n.Query = g.shaped(g.table(), of)
	}
	for _, column := range logical.OuterColumns(n.Query) {
		n.Outer, n.OuterValues = append(n.Outer, column.ID), append(n.OuterValues, column)
	}
	switch {
	case n.Kind == logical.Scalar:
		n.Query = &logical.Limit{Input: g.ordered(n.Query), Count: 1}
	case n.Kind == logical.Any && g.IntN(3) == 0:
		probe := g.column(integer)
		n.Probes, n.ProbeIDs = []expr.Expr{g.integer(input)}, []vector.ColumnID{probe.ID}
		n.Test = less(probe, n.Query.Columns()[0])
	case n.Kind == logical.Any:
		n.Probes = g.values(input, of)
	}
	return n
}

// countdown is cancelled once it has been asked so often.
type countdown struct {
	context.Context
	left *int
}

func (c countdown) Err() error {
	if *c.left--; *c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestRandomPlansAgreeWithTheOracle(t *testing.T) {
	for _, kind := range planKinds {
		t.Run(kind, func(t *testing.T) {
			seeds := uint64(100)
			if kind == "join" {
				seeds = 300
			}
			for seed := range seeds {
				g := &generator{Rand: rand.New(rand.NewPCG(seed, 1)), size: 150, spills: seed%2 == 0}
				depth := 1
				if seed%5 < 2 {
					g.size, depth = 24, 3
				}
				g.check(t, seed, g.planOf(kind, depth))
			}
		})
	}
}

func (g *generator) check(t *testing.T, seed uint64, plan logical.Node) {
	want := show(expected(plan))
	_, keepsOrder := plan.(*logical.Limit)
	if keepsOrder = !g.spills || keepsOrder; !keepsOrder {
		slices.Sort(want)
	}
	for _, batchSize := range []int{1, 3, 1024} {
		s := setting{batchSize: batchSize}
		if g.spills {
			s.spills, s.memory = true, oneOf[int64](g, 4<<10, 8<<10, 16<<10)
		}
		rows, err := g.run(t, plan, s)
		for g.spills && sqlerr.Is(err, sqlerr.QueryMemoryExceeded) && !canAlwaysSpill(plan) {
			s.memory *= 2
			rows, err = g.run(t, plan, s)
		}
		got := show(rows)
		if !keepsOrder {
			slices.Sort(got)
		}
		if err != nil || !slices.Equal(got, want) {
			t.Fatalf("seed %d, %+v: %v\n got %q\nwant %q", seed, s, err, got[:min(len(got), 30)], want[:min(len(want), 30)])
		}
		left := g.IntN(1 << g.IntN(12))
		s.context = countdown{context.Background(), &left}
		if _, err := g.run(t, plan, s); errors.Is(err, context.Canceled) != (left < 0) {
			t.Fatalf("seed %d, %+v: a cancellation gave %v", seed, s, err)
		}
	}
}

// canAlwaysSpill is false for plans that must hold a whole partition, or all rows of a recursion.
func canAlwaysSpill(plan logical.Node) bool {
	can := true
	logical.Walk(plan, func(n logical.Node) {
		switch n.(type) {
		case *logical.Window, *logical.Recursion:
			can = false
		}
		logical.EachExpr(n, func(e expr.Expr) {
			if inner, ok := e.(*logical.Subquery); ok {
				can = can && canAlwaysSpill(inner.Query)
			}
		})
	})
	return can
}
