package relational

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"matchdb/executor/spill"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

func (f *fixture) expect(t *testing.T, plan logical.Node, want ...string) {
	t.Helper()
	if rows, err := f.run(t, plan, setting{}); err != nil || !slices.Equal(show(rows), want) {
		t.Fatalf("got %q, %v; want %q", show(rows), err, want)
	}
}

func tableOf(n *logical.Scan) *table { return n.Table.(*table) }

func TestLimitReadsAndEvaluatesLittle(t *testing.T) {
	var f fixture
	numbers, evaluated := f.numbers(5000, 2), 0
	counted := effect(false, numbers.Output[0], func(n int64) int64 { evaluated++; return n })
	late := logical.Where(numbers, []expr.Expr{less(number(99), numbers.Output[1])})
	f.expect(t, &logical.Limit{Input: logical.Distinct(f.project(late, counted)), Count: 2}, "50 ", "51 ")
	if read := tableOf(numbers).read; read > 300 || evaluated > 6 {
		t.Errorf("read %d rows, and evaluated %d", read, evaluated)
	}
}

func TestWhatIsNotNeededIsNotOpened(t *testing.T) {
	var f fixture
	numbers := f.numbers(10, 1)
	f.expect(t, &logical.Limit{Input: numbers, Offset: 3})
	f.expect(t, &logical.Join{Kind: logical.LeftJoin, Left: f.numbers(0, 1), Right: numbers})
	null := expr.Null(integer)
	numbers.Ranges = []logical.Range{{Equal: []logical.Key{{Value: null}}}, {Low: &logical.Bound{Value: null}}}
	if f.expect(t, numbers); tableOf(numbers).opened > 0 {
		t.Error("the table was opened")
	}
}

func TestLimitTellsTheTotal(t *testing.T) {
	for _, n := range []logical.Limit{{Count: 0}, {Offset: 2, Count: 3}, {Offset: 5000, Count: math.MaxUint64}} {
		var f fixture
		var totals []uint64
		n.Input, n.Total = f.numbers(3000, 1), func(rows uint64) { totals = append(totals, rows) }
		if _, err := f.run(t, &n, setting{}); err != nil || !slices.Equal(totals, []uint64{3000}) {
			t.Errorf("%+v: %v, %v", n, totals, err)
		}
	}
}

func TestVolatileExpressionsGoRowByRow(t *testing.T) {
	var f fixture
	numbers, clock := f.numbers(2, 1), int64(0)
	tick := effect(true, numbers.Output[0], func(int64) int64 { clock++; return clock })
	f.expect(t, f.project(numbers, tick, tick), "1 2 ", "3 4 ")
	f.expect(t, f.project(logical.Where(numbers, []expr.Expr{tick, tick}), tick), "7 ", "10 ")
	each := &logical.Subquery{Query: f.project(&logical.Limit{Input: numbers, Count: 1}, tick), T: integer, IsVolatile: true}
	f.expect(t, f.project(f.numbers(2, 1), each), "11 ", "12 ")
}

func TestRecursionStreamsAndCountsItsRounds(t *testing.T) {
	var f fixture
	f.expect(t, &logical.Limit{Input: f.endless(math.MaxInt), Count: 3}, "1 ", "2 ", "3 ")
	for _, last := range []int{5, 6} {
		n := f.endless(5)
		n.Step = logical.Where(n.Step, []expr.Expr{less(n.Step.Columns()[0], number(last+1))})
		_, err := f.run(t, n, setting{})
		if last == 5 && err != nil || last == 6 && (err == nil || !strings.Contains(err.Error(), "after 6 iterations")) {
			t.Errorf("counting to %d: %v", last, err)
		}
	}
}

func TestScalarSubqueryRefusesTwoRows(t *testing.T) {
	var f fixture
	plan := f.project(f.numbers(1, 1), &logical.Subquery{Query: f.numbers(2, 1), T: integer})
	for _, batchSize := range []int{1, 0} {
		if _, err := f.run(t, plan, setting{batchSize: batchSize}); !sqlerr.Is(err, sqlerr.SubqueryRows) {
			t.Error(err)
		}
	}
}

func TestSubqueriesAreRememberedByBytesAndGroupsByCollation(t *testing.T) {
	var f fixture
	id, _ := collation.Named("utf8mb4_0900_ai_ci")
	words := f.scan(logical.Map([]string{"a", "A", "a", "A"}, func(s string) row { return row{types.StringValue(s)} }),
		types.String(1, id, types.Implicit))
	one, word := f.numbers(1, 1), words.Output[0]
	echo := &logical.Subquery{
		Query: f.project(one, word), T: word.T, Outer: []vector.ColumnID{word.ID}, OuterValues: []expr.Expr{word},
	}
	if f.expect(t, f.project(words, echo), "a ", "A ", "a ", "A "); tableOf(one).opened != 2 {
		t.Errorf("the subquery ran %d times", tableOf(one).opened)
	}
	f.expect(t, logical.Distinct(words), "a ")
}

func TestProfileCountsAndConstantRightSideIsKept(t *testing.T) {
	var f fixture
	var profile Profile
	join := &logical.Join{Left: f.numbers(2, 1), Right: f.numbers(3, 1)}
	plan := &logical.Join{Method: logical.ApplyJoin, Left: f.numbers(10, 1), Right: join}
	if _, err := f.run(t, plan, setting{profile: &profile}); err != nil {
		t.Fatal(err)
	}
	for n, want := range map[logical.Node]counts{plan: {60, 1}, join: {60, 10}, join.Right: {6, 2}} {
		if rows, loops := profile.Of(n); (counts{rows, loops}) != want {
			t.Errorf("got %d rows in %d loops, want %v", rows, loops, want)
		}
	}
}

func TestWideProjectionsAndLongUnions(t *testing.T) {
	var f fixture
	numbers := f.numbers(3, 1)
	first := f.project(numbers, logical.Map(firstPositions(100), func(n int) expr.Expr {
		return plus(numbers.Output[0], number(n))
	})...)
	second := f.project(first, logical.Map(first.Output, func(c *expr.Column) expr.Expr {
		return plus(c, first.Output[7])
	})...)
	f.expect(t, second, show(expected(second))...)
	union := &logical.SetOp{Parts: slices.Repeat([]logical.Node{numbers}, 10000), Output: f.columns(integer, integer)}
	if rows, err := f.run(t, union, setting{}); err != nil || len(rows) != 30000 {
		t.Errorf("%d rows, %v", len(rows), err)
	}
}

func TestFramesAreNotQuadratic(t *testing.T) {
	const size = 10000
	for _, frame := range []logical.Frame{
		{End: logical.FrameBound{Kind: logical.CurrentRow}},
		{Start: logical.FrameBound{Kind: logical.CurrentRow}, End: logical.FrameBound{Kind: logical.UnboundedFollowing}},
		{Start: logical.FrameBound{Kind: logical.Preceding, Rows: 3000}, End: logical.FrameBound{Kind: logical.CurrentRow}},
	} {
		var f fixture
		numbers, steps := f.numbers(size, 1), 0
		sum := digestOf(numbers.Output[0], 31, &steps)
		call := logical.WindowCall{Output: f.column(integer), Aggregate: sum, Frame: frame}
		_, err := f.run(t, &logical.Window{Input: numbers, Calls: []logical.WindowCall{call}}, setting{})
		if err != nil || steps > 50*size {
			t.Errorf("%+v: %d steps, %v", frame, steps, err)
		}
	}
}

func (f *fixture) largePlans(size int) map[string]logical.Node {
	all, pairs, same, few := f.numbers(size, 1), f.numbers(size, 2), f.numbers(size, size), f.numbers(3, 2)
	scattered := modulo(operation("*", all.Output[0], number(7919), func(a, b int64) int64 { return a * b }), size/2)
	distinct := digestOf(scattered, 1, new(int))
	distinct.Distinct = 1
	on := func(left, right *logical.Scan) []logical.JoinKey {
		return []logical.JoinKey{{Left: left.Output[0], Right: right.Output[0]}}
	}
	in := &logical.Subquery{Kind: logical.Any, Query: f.project(pairs, pairs.Output[0]), T: integer}
	in.Probes = []expr.Expr{all.Output[0]}
	return map[string]logical.Node{
		"sort":           &logical.Sort{Input: all, Keys: ascending([]expr.Expr{scattered})},
		"group":          f.group(all, []expr.Expr{scattered}, digestOf(all.Output[1], 31, new(int))),
		"distinct":       f.group(all, []expr.Expr{scattered}),
		"count distinct": f.group(all, nil, distinct),
		"join":           &logical.Join{Kind: logical.FullJoin, Left: all, Right: pairs, Keys: on(all, pairs)},
		"skewed join":    &logical.Join{Kind: logical.LeftJoin, Left: few, Right: same, Keys: on(few, same)},
		"except":         &logical.SetOp{Kind: logical.Except, Parts: []logical.Node{all, pairs}, Output: all.Output},
		"in":             f.project(all, in),
		"window": &logical.Window{
			Input: all, Partition: []expr.Expr{scattered},
			Calls: []logical.WindowCall{{Kind: logical.RowNumber, Output: f.column(integer)}},
		},
	}
}

func TestLargeInputsSpillOrFail(t *testing.T) {
	var f fixture
	for name, plan := range f.largePlans(30000) {
		want, _ := f.run(t, plan, setting{})
		got, err := f.run(t, plan, setting{memory: 64 << 10, spills: true})
		if err != nil || !slices.Equal(slices.Sorted(slices.Values(show(got))), slices.Sorted(slices.Values(show(want)))) {
			t.Errorf("%s: %d rows instead of %d, %v", name, len(got), len(want), err)
		}
		if _, err := f.run(t, plan, setting{memory: 64 << 10}); !sqlerr.Is(err, sqlerr.QueryMemoryExceeded) {
			t.Errorf("%s without a space: %v", name, err)
		}
		c := &expr.Context{Context: t.Context(), Memory: (*limit.Pool)(nil).NewMemory(64 << 10)}
		space := spill.NewSpace("", 9999)
		err = Run(c, plan, Options{Spill: space}, func(*vector.Batch) error { return nil })
		if files, _ := space.Usage(); !sqlerr.Is(err, sqlerr.DiskFull) || files > 0 {
			t.Errorf("%s with a small space: %v, %d files", name, err, files)
		}
	}
}

func TestTopAndLookupNeedLittleMemory(t *testing.T) {
	var f fixture
	left, right := f.numbers(100, 1), f.numbers(20000, 200)
	top := &logical.Sort{Input: right, Keys: []logical.SortKey{{Expr: right.Output[0], Descending: true}}, Top: 2}
	rows, err := f.run(t, top, setting{memory: 32 << 10})
	if err != nil || !slices.Equal(show(rows), []string{"99 19800 ", "99 19801 "}) {
		t.Errorf("%q, %v", show(rows), err)
	}
	right.Ranges = []logical.Range{{Equal: []logical.Key{{Value: left.Output[0]}}}}
	keys := []logical.JoinKey{{Left: left.Output[0], Right: right.Output[0]}}
	join := &logical.Join{Method: logical.LookupJoin, Left: left, Right: right, Keys: keys}
	rows, err = f.run(t, join, setting{memory: 32 << 10})
	isInOrder := slices.IsSortedFunc(rows, func(a, b row) int { return int(a[3].Int() - b[3].Int()) })
	if err != nil || len(rows) != 20000 || !isInOrder {
		t.Errorf("%d rows, %v", len(rows), err)
	}
}

func TestPointQueryAllocatesLittle(t *testing.T) {
	var f fixture
	numbers := f.numbers(10, 1)
	numbers.Ranges = []logical.Range{{Equal: []logical.Key{{Value: number(3)}}}}
	plan := f.project(logical.Where(numbers, []expr.Expr{numbers.Output[0]}), numbers.Output[1])
	allocations := testing.AllocsPerRun(10, func() {
		_ = Run(&expr.Context{Context: context.Background()}, plan, Options{}, func(*vector.Batch) error { return nil })
	})
	if allocations > 30 {
		t.Errorf("%v allocations, with those of the table", allocations)
	}
}
