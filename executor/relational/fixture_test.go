package relational

import (
	"context"
	"slices"
	"strconv"
	"testing"

	"matchdb/executor/spill"
	"matchdb/internal/limit"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

type row = []types.Value

var (
	integer = types.SignedType.OrNull()
	text    = types.String(20, collation.Exact, types.Implicit).OrNull()
)

// table is in the order of its first column, which is its one index.
type table struct {
	logical.Table
	types              []types.Type
	rows               []row
	opened, open, read int
}

func compareValues(t types.Type, a, b types.Value) int {
	switch {
	case a.IsNull() || b.IsNull():
		return int(types.BoolValue(b.IsNull()).Int() - types.BoolValue(a.IsNull()).Int())
	case t.Class() == types.Strings:
		return t.Collation.Comparer()(a.Text(), b.Text())
	}
	return int(a.Int() - b.Int())
}

func (t *table) Open(_ *expr.Context, read logical.Read) (logical.Cursor, error) {
	t.opened, t.open = t.opened+1, t.open+1
	rows := t.rows
	if len(read.Ranges) > 0 {
		rows = nil
		for _, r := range t.rows {
			if slices.ContainsFunc(read.Ranges, func(k logical.KeyRange) bool { return k.Equal[0] == r[0] }) {
				rows = append(rows, r)
			}
		}
	}
	return &cursor{t, read.Ordinals, rows}, nil
}

type cursor struct {
	table    *table
	ordinals []int
	rows     []row
}

func (c *cursor) Next(most int) ([]*vector.Vector, int, error) {
	n := min(most, len(c.rows))
	columns := make([]*vector.Vector, len(c.ordinals))
	for at, ordinal := range c.ordinals {
		columns[at] = vector.New(c.table.types[ordinal].Class(), n)
		for i, r := range c.rows[:n] {
			columns[at].Set(int32(i), r[ordinal])
		}
	}
	c.rows, c.table.read = c.rows[n:], c.table.read+n
	return columns, n, nil
}

func (c *cursor) Close() { c.table.open-- }

// fixture makes the parts of plans, and runs them.
type fixture struct {
	tables []*table
	lastID vector.ColumnID
}

func (f *fixture) column(t types.Type) *expr.Column {
	f.lastID++
	return &expr.Column{ID: f.lastID, Name: "c" + strconv.Itoa(int(f.lastID)), T: t}
}

func (f *fixture) columns(of ...types.Type) []*expr.Column { return logical.Map(of, f.column) }

func (f *fixture) scan(rows []row, of ...types.Type) *logical.Scan {
	t := &table{types: of, rows: rows}
	f.tables = append(f.tables, t)
	return &logical.Scan{Table: t, Output: f.columns(of...), Ordinals: firstPositions(len(of))}
}

// numbers has the columns i / step and i, for i from 0.
func (f *fixture) numbers(n, step int) *logical.Scan {
	rows := make([]row, n)
	for i := range rows {
		rows[i] = row{types.IntValue(i / step), types.IntValue(i)}
	}
	return f.scan(rows, integer, integer)
}

func (f *fixture) project(input logical.Node, exprs ...expr.Expr) *logical.Project {
	return &logical.Project{Input: input, Exprs: exprs, Output: f.columns(typesOf(exprs)...)}
}

func (f *fixture) group(input logical.Node, keys []expr.Expr, all ...*function.Aggregate) *logical.Group {
	output := f.columns(typesOf(keys)...)
	for _, each := range all {
		output = append(output, f.column(each.T))
	}
	return &logical.Group{Input: input, Keys: keys, Aggregates: all, Output: output}
}

// endless counts from 1.
func (f *fixture) endless(rounds int) *logical.Recursion {
	last := &logical.RoundScan{ID: 1, Output: f.columns(integer), Ordinals: []int{0}}
	return &logical.Recursion{
		ID: 1, Seed: &logical.Values{Output: f.columns(integer), Rows: [][]expr.Expr{{number(1)}}},
		Step: f.project(last, plus(last.Output[0], number(1))), Output: f.columns(integer), MaxRounds: rounds,
	}
}

type setting struct {
	batchSize int
	// memory is 0 for plenty.
	memory  int64
	spills  bool
	context context.Context
	profile *Profile
}

// run fails the test if the plan leaves anything behind.
func (f *fixture) run(t testing.TB, plan logical.Node, s setting) (rows []row, err error) {
	t.Helper()
	if s.memory == 0 {
		s.memory = 1 << 32
	}
	if s.context == nil {
		s.context = context.Background()
	}
	c := &expr.Context{Context: s.context, Memory: (*limit.Pool)(nil).NewMemory(s.memory)}
	options, space := Options{BatchSize: s.batchSize, Profile: s.profile}, spill.NewSpace("", 1<<30)
	defer space.Close()
	if s.spills {
		options.Spill = space
	}
	ids := idsOf(plan.Columns())
	err = Run(c, plan, options, func(b *vector.Batch) error {
		if b.Len == 0 || b.Len > vector.MaxBatch || s.batchSize > 0 && b.Len > s.batchSize ||
			!slices.Equal(b.IDs, ids) || len(b.Vectors) != len(ids) {
			t.Fatalf("a batch has %d rows, the IDs %v and %d vectors", b.Len, b.IDs, len(b.Vectors))
		}
		for at := range int32(b.Len) {
			rows = append(rows, logical.Map(b.Vectors, func(v *vector.Vector) types.Value { return v.Get(at) }))
		}
		return nil
	})
	if files, bytes := space.Usage(); files != 0 || bytes != 0 {
		t.Fatalf("%d files of %d bytes are left", files, bytes)
	}
	const accountStep = 4 << 10
	if all := c.Memory.Account(); all.Resize(s.memory-accountStep) != nil || all.Resize(2*s.memory+4*accountStep) == nil {
		t.Fatal("the memory is not as it was")
	}
	if len(c.Outer) > 0 || slices.ContainsFunc(f.tables, func(t *table) bool { return t.open != 0 }) {
		t.Fatal("an outer value or a cursor is left")
	}
	return rows, err
}

func number(n int) expr.Expr { return expr.NewConstant(integer, types.IntValue(n)) }

func operation(name string, a, b expr.Expr, f func(a, b int64) int64) expr.Expr {
	kernel := expr.Map2(func(_ *expr.Context, a, b int64) (int64, bool) { return f(a, b), true })
	return expr.NewCall(name, integer, kernel, a, b)
}

func plus(a, b expr.Expr) expr.Expr {
	return operation("+", a, b, func(a, b int64) int64 { return a + b })
}

func modulo(a expr.Expr, n int) expr.Expr {
	return operation("%", a, number(n), func(a, b int64) int64 { return a % b })
}

func less(a, b expr.Expr) expr.Expr {
	return operation("<", a, b, func(a, b int64) int64 { return types.BoolValue(a < b).Int() })
}

// effect calls a function for each row.
func effect(isVolatile bool, arg expr.Expr, f func(int64) int64) expr.Expr {
	kernel := expr.Map1(func(_ *expr.Context, n int64) (int64, bool) { return f(n), true })
	call := expr.NewCall("effect", integer, kernel, arg)
	call.IsVolatile = isVolatile
	return call
}

// digest is a polynomial of the values, which with a base other than 1 depends on their order.
type digest struct {
	base   int64
	states []digestState
	steps  *int
}

type digestState struct{ sum, power int64 }

const prime = 1009

func digestOf(arg expr.Expr, base int64, steps *int) *function.Aggregate {
	return &function.Aggregate{
		Name: "digest", Args: []expr.Expr{arg}, T: integer,
		New: func(*expr.Context) function.Accumulator { return &digest{base: base, steps: steps} },
	}
}

func (d *digest) Resize(n int) {
	for d.states = d.states[:min(n, len(d.states))]; len(d.states) < n; {
		d.states = append(d.states, digestState{})
	}
}

func (d *digest) take(group int32, later digestState) {
	if *d.steps++; later.power != 0 {
		s := d.states[group]
		d.states[group] = digestState{(s.sum*later.power + later.sum) % prime, max(s.power, 1) * later.power % prime}
	}
}

func (d *digest) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	for _, at := range rows {
		if !args[0].IsNull(at) {
			d.take(groups[at], digestState{(args[0].Get(at).Int()%prime + prime) % prime, d.base})
		}
	}
}

func (d *digest) Merge(into, from int32) { d.take(into, d.states[from]) }

func (d *digest) Result(group int32) types.Value {
	if d.states[group].power == 0 {
		return types.Value{}
	}
	return types.IntValue(d.states[group].sum)
}

func (d *digest) Size() int { return 16 * len(d.states) }

func show(rows []row) []string {
	return logical.Map(rows, func(r row) (line string) {
		for _, value := range r {
			switch {
			case value.IsNull():
				line += "NULL "
			case value.Text() != "":
				line += value.Text() + " "
			default:
				line += strconv.FormatInt(value.Int(), 10) + " "
			}
		}
		return line
	})
}
