package relational

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// wide is the number of columns from which searching a batch for each of as many expressions is too slow.
const wide = 32

// finder returns a function that gives the first position of an ID among the columns, or -1.
func finder(columns []*expr.Column) func(vector.ColumnID) int {
	if len(columns) < wide {
		return func(id vector.ColumnID) int {
			return slices.IndexFunc(columns, func(column *expr.Column) bool { return column.ID == id })
		}
	}
	places := make(map[vector.ColumnID]int, len(columns))
	for at, column := range slices.Backward(columns) {
		places[column.ID] = at + 1
	}
	return func(id vector.ColumnID) int { return places[id] - 1 }
}

// selection is some of the columns of an input.
type selection struct {
	ids       []vector.ColumnID
	positions []int
}

// selectRead returns the columns that some expressions read, of those that can be found, by ascending position.
func selectRead(find func(vector.ColumnID) int, all ...expr.Expr) (s selection) {
	for _, e := range all {
		logical.EachColumn(e, func(column *expr.Column) {
			if find(column.ID) >= 0 {
				s.ids = append(s.ids, column.ID)
			}
		})
	}
	slices.SortFunc(s.ids, func(a, b vector.ColumnID) int { return find(a) - find(b) })
	s.ids = slices.Compact(s.ids)
	for _, id := range s.ids {
		s.positions = append(s.positions, find(id))
	}
	return s
}

func (s selection) of(b *vector.Batch) *vector.Batch {
	return &vector.Batch{IDs: s.ids, Vectors: vectorsAt(b, s.positions), Len: b.Len}
}

// evaluator computes a list of expressions on the batches of one input.
type evaluator struct {
	exprs []expr.Expr
	// reads has the columns of each expression, if both they and the input's columns are many.
	reads []selection
}

func newEvaluator(exprs []expr.Expr, input []*expr.Column) evaluator {
	e := evaluator{exprs: exprs}
	if len(exprs) >= wide && len(input) >= wide {
		find := finder(input)
		for _, each := range exprs {
			e.reads = append(e.reads, selectRead(find, each))
		}
	}
	return e
}

// appendTo appends a vector for each expression. They are all there only if the statement has not failed.
func (e evaluator) appendTo(dst []*vector.Vector, c *expr.Context, b *vector.Batch, rows vector.Rows) []*vector.Vector {
	dst = slices.Grow(dst, len(e.exprs))
	account := c.Memory.Account()
	defer account.Release()
	for at, each := range e.exprs {
		read := b
		if e.reads != nil {
			read = e.reads[at].of(b)
		}
		if dst = append(dst, each.Eval(c, read, rows)); c.Failure() != nil {
			break
		}
		c.Hold(&account, each, dst[len(dst)-1])
	}
	return dst
}

// widened adds to an input's batches the values of those expressions that are not among its columns.
type widened struct {
	*run
	operator
	added evaluator
}

// widen also returns where each expression's vector lies.
func (r *run) widen(input operator, columns []*expr.Column, exprs []expr.Expr) (operator, []int) {
	var added []expr.Expr
	find, positions := finder(columns), make([]int, len(exprs))
	for at, e := range exprs {
		if column, ok := e.(*expr.Column); ok && find(column.ID) >= 0 {
			positions[at] = find(column.ID)
		} else {
			positions[at], added = len(columns)+len(added), append(added, e)
		}
	}
	if added == nil {
		return input, positions
	}
	return &widened{r, input, newEvaluator(added, columns)}, positions
}

func (w *widened) next(want int) *vector.Batch {
	b := w.operator.next(want)
	if b == nil {
		return nil
	}
	vectors := w.added.appendTo(slices.Clip(b.Vectors), w.c, b, vector.First(b.Len))
	if w.failed() {
		return nil
	}
	return &vector.Batch{IDs: b.IDs, Vectors: vectors, Len: b.Len}
}

// binding makes some columns outer ones for a while.
type binding struct {
	ids    []vector.ColumnID
	hidden []hiddenValue
}

type hiddenValue struct {
	id    vector.ColumnID
	value types.Value
}

// enter remembers the values that set will replace, and that leave puts back.
func (b *binding) enter(c *expr.Context) {
	b.hidden = b.hidden[:0]
	for _, id := range b.ids {
		if value, isSet := c.Outer[id]; isSet {
			b.hidden = append(b.hidden, hiddenValue{id, value})
		}
	}
}

func (b *binding) set(c *expr.Context, vectors []*vector.Vector, row int32) {
	for at, id := range b.ids {
		c.Outer[id] = vectors[at].Get(row)
	}
}

func (b *binding) leave(c *expr.Context) {
	for _, id := range b.ids {
		delete(c.Outer, id)
	}
	for _, hidden := range b.hidden {
		c.Outer[hidden.id] = hidden.value
	}
}

// contents is what a plan's rows depend on, besides its tables.
type contents struct {
	exprs []expr.Expr
	// varies says that it reads a round of a recursion or a table function, which may give other rows each time.
	varies bool
}

func contentsOf(root logical.Node, more ...expr.Expr) *contents {
	all := &contents{exprs: slices.Clone(more)}
	logical.Walk(root, func(n logical.Node) {
		switch n.(type) {
		case *logical.RoundScan, *logical.Generate:
			all.varies = true
		}
		logical.EachExpr(n, func(e expr.Expr) { all.exprs = append(all.exprs, e) })
	})
	return all
}

// isConstant reports whether the plan yields the same rows each time that it is started from here.
func (all *contents) isConstant(c *expr.Context) bool {
	readsOuter := func(e expr.Expr) (isOuter bool) {
		if column, ok := e.(*expr.Column); ok {
			_, isOuter = c.Outer[column.ID]
		}
		return isOuter
	}
	return !all.varies && !slices.ContainsFunc(all.exprs, func(e expr.Expr) bool {
		return expr.IsVolatile(e) || expr.Any(e, readsOuter)
	})
}
