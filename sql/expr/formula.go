package expr

import (
	"slices"

	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Formula is an expression that is evaluated on one row at a time, as a write needs it.
type Formula struct {
	// Expr may be replaced by one that reads the same columns.
	Expr Expr
	// Reads has each column that it reads, once.
	Reads []*Column
	ids   []vector.ColumnID
}

// NewFormula finds what an expression reads.
func NewFormula(e Expr) *Formula {
	f := &Formula{Expr: e}
	Any(e, func(part Expr) bool {
		if column, isColumn := part.(*Column); isColumn && !slices.Contains(f.ids, column.ID) {
			f.Reads, f.ids = append(f.Reads, column), append(f.ids, column.ID)
		}
		return false
	})
	return f
}

// Eval asks valueOf for each column that it reads.
func (f *Formula) Eval(c *Context, valueOf func(*Column) types.Value) types.Value {
	switch e := f.Expr.(type) {
	case *Constant:
		return e.Value
	case *Parameter:
		return c.Params[e.Index]
	case *Column:
		return valueOf(e)
	}
	batch := &vector.Batch{IDs: f.ids, Vectors: make([]*vector.Vector, len(f.ids)), Len: 1}
	for at, column := range f.Reads {
		batch.Vectors[at] = Repeat(column.T, valueOf(column), 1, vector.First(1))
	}
	return f.Expr.Eval(c, batch, vector.First(1)).Get(0)
}
