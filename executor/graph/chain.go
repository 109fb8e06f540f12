package graph

import (
	"encoding/binary"
	"math"
	"slices"

	"matchdb/internal/intern"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// chain tests what relates the repeats of a step, and numbers the values that each passes on to the next, from 1.
type chain struct {
	*product
	*physical.Chain
	// first are the conditions for the first repeat as written, and later those for the others.
	first, later []expr.Expr
	// ids are those of the vectors that a test adds before the columns of its batch.
	ids []vector.ColumnID
	// last reads the LastColumns.
	last    *columnReader
	compare vector.Comparer

	numbers intern.Table
	// values has a vector for each that is passed on, with a row for each number.
	values []*vector.Vector
	// These are scratch.
	key     []byte
	tested  vector.Batch
	current []*vector.Vector
}

func (p *product) openChain(def *physical.Chain) *chain {
	if def == nil {
		return nil
	}
	c := &chain{product: p, Chain: def, last: p.readerOf(pattern.Expression{Columns: def.LastColumns})}
	for _, condition := range def.Conditions {
		if c.later = append(c.later, condition.Expr); !condition.SkipsFirst {
			c.first = append(c.first, condition.Expr)
		}
	}
	for _, previous := range def.Previous {
		c.ids = append(c.ids, previous.ID())
	}
	for _, e := range def.Passed {
		if def.IsBackward {
			c.ids = append(c.ids, e.(*expr.Column).ID)
		}
		c.compare = vector.ComparerOf(e.Type())
	}
	return c
}

func (c *chain) forget() {
	c.numbers, c.values = intern.Table{}, c.values[:0]
	for _, e := range c.Passed {
		c.values = append(c.values, vector.WithRoom(e.Type().Class(), 16))
	}
}

// covers tells whether a walk that has passed on some values can go wherever one with others can.
func (c *chain) covers(passed, other int32) bool {
	switch values := c.values[0]; {
	case passed == other:
		return true
	case passed == 0 || other == 0 || values.IsNull(passed-1):
		return false
	default:
		return values.IsNull(other-1) || c.compare(values, passed-1, values, other-1)*c.Better >= 0
	}
}

// link returns the rows of a finished repeat that fit the one before it in the search, and the batch on which their costs are
// evaluated. That is nil if they have none yet.
func (c *chain) link(passed int32, columns *vector.Batch, rows vector.Rows) (vector.Rows, *vector.Batch, error) {
	if c.IsBackward && passed == 0 {
		return rows, nil, nil
	}
	b, conditions := c.over(columns, passed, rows), c.later
	if passed == 0 {
		conditions = c.first
	}
	for at, previous := range c.Previous {
		switch {
		case c.IsBackward:
			b.Vectors[at] = previous.Argument.Eval(c.c, columns, rows)
		case passed == 0:
			b.Vectors[at] = previous.Initial.Eval(c.c, columns, rows)
		default:
			b.Vectors[at] = c.repeated(c.PlaceOf(previous), passed, columns.Len, rows)
		}
	}
	return expr.Select(c.c, b, rows, conditions...), b, c.c.Failure()
}

// over returns a batch with room for the values of PREV. In a backward search the columns that were passed on hide its own.
func (c *chain) over(columns *vector.Batch, passed int32, rows vector.Rows) *vector.Batch {
	b := &c.tested
	b.IDs, b.Len = append(append(b.IDs[:0], c.ids...), columns.IDs...), columns.Len
	b.Vectors = append(slices.Grow(b.Vectors[:0], len(b.IDs))[:len(c.ids)], columns.Vectors...)
	for at := range len(c.ids) - len(c.Previous) {
		b.Vectors[len(c.Previous)+at] = c.repeated(at, passed, columns.Len, rows)
	}
	return b
}

func (c *chain) repeated(place int, passed int32, size int, rows vector.Rows) *vector.Vector {
	return expr.Repeat(c.Passed[place].Type(), c.values[place].Get(passed-1), size, rows)
}

// leave tests the first repeat as written, which a backward search has met last, and returns its cost.
func (c *chain) leave(passed int32) (holds bool, cost float64, err error) {
	c.last.gather(c.bound)
	columns, err := c.last.readGathered()
	if err != nil {
		return false, 0, err
	}
	only := vector.First(1)
	b := c.over(columns, passed, only)
	for at, previous := range c.Previous {
		b.Vectors[at] = previous.Initial.Eval(c.c, b, only)
	}
	if len(expr.Select(c.c, b, only, c.first...)) == 0 || c.c.Failure() != nil {
		return false, 0, c.c.Failure()
	}
	var total [1]float64
	for _, edge := range c.Costs {
		if _, err := c.addCosts(total[:], edge, b, only, func(int) ref { return noRef }); err != nil {
			return false, 0, err
		}
	}
	return true, total[0], nil
}

// pass appends the number of what each of some rows passes on.
func (c *chain) pass(numbers []int32, columns *vector.Batch, rows vector.Rows) ([]int32, error) {
	c.current = c.current[:0]
	for _, e := range c.Passed {
		c.current = append(c.current, e.Eval(c.c, columns, rows))
	}
	if err := c.c.Failure(); err != nil {
		return nil, err
	}
	size := 0
	for _, row := range rows {
		c.key = c.key[:0]
		for at, v := range c.current {
			c.key = appendExactly(c.key, c.Passed[at].Type(), v, row)
		}
		number, isNew := c.numbers.Number(c.key)
		if numbers = append(numbers, int32(number)+1); isNew {
			for at, v := range c.current {
				c.values[at].Append(v.Get(row))
			}
			size += bytesPerElement + 2*len(c.key)
		}
	}
	return numbers, c.account.Grow(size)
}

// appendExactly appends bytes that tell a value from all others, also from those that a collation holds equal.
func appendExactly(key []byte, t types.Type, v *vector.Vector, row int32) []byte {
	switch {
	case v.IsNull(row):
		return append(key, 0)
	case v.Class() == types.Integers:
		return binary.BigEndian.AppendUint64(append(key, 1), uint64(vector.Data[int64](v)[row]))
	case v.Class() == types.Floats:
		return binary.BigEndian.AppendUint64(append(key, 1), math.Float64bits(v.Get(row).Float()))
	}
	text := v.Get(row).Text()
	if v.Class() == types.Decimals {
		text = v.Get(row).Decimal().String()
	} else if v.Class() == types.Documents {
		text = string(types.AppendText(nil, t, v.Get(row)))
	}
	return append(binary.AppendUvarint(append(key, 1), uint64(len(text))), text...)
}

// addPrevious gives a batch of all the repeats of a step, in the order written, the values of the PREVs in an expression.
func addPrevious(c *expr.Context, repeats *vector.Batch, e expr.Expr) {
	for _, previous := range pattern.AppendPrevious(nil, e) {
		v := vector.WithRoom(previous.Type().Class(), repeats.Len)
		if repeats.Len > 0 {
			v.Append(previous.Initial.Eval(c, repeats, vector.First(1)).Get(0))
			earlier := vector.First(repeats.Len - 1)
			v.AppendAll(previous.Argument.Eval(c, repeats, earlier).Gather(earlier))
		}
		repeats.IDs, repeats.Vectors = append(slices.Clip(repeats.IDs), previous.ID()), append(repeats.Vectors, v)
	}
}
