package logical

import (
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// ColumnSet is a set of columns. The zero value is empty.
type ColumnSet struct{ words []uint64 }

// SetOf returns the set of some columns.
func SetOf(columns []*expr.Column) (set ColumnSet) {
	for _, column := range columns {
		set.Add(column.ID)
	}
	return set
}

// Add puts a column in the set.
func (s *ColumnSet) Add(id vector.ColumnID) {
	for len(s.words) <= int(id>>6) {
		s.words = append(s.words, 0)
	}
	s.words[id>>6] |= 1 << (id & 63)
}

// AddAll puts in those of another set.
func (s *ColumnSet) AddAll(other ColumnSet) {
	s.words = append(s.words, make([]uint64, max(len(other.words)-len(s.words), 0))...)
	for at, word := range other.words {
		s.words[at] |= word
	}
}

// AddReadBy puts in the columns that expressions read.
func (s *ColumnSet) AddReadBy(all ...expr.Expr) {
	for _, e := range all {
		EachColumn(e, func(column *expr.Column) { s.Add(column.ID) })
	}
}

// Has reports whether a column is in the set.
func (s ColumnSet) Has(id vector.ColumnID) bool {
	return int(id>>6) < len(s.words) && s.words[id>>6]&(1<<(id&63)) != 0
}

// Clone returns a set that can change apart from this one.
func (s ColumnSet) Clone() ColumnSet { return ColumnSet{slices.Clone(s.words)} }

// IsReadBy reports whether an expression reads any column of the set.
func (s ColumnSet) IsReadBy(e expr.Expr) bool {
	return expr.Any(e, func(e expr.Expr) bool {
		column, ok := e.(*expr.Column)
		return ok && s.Has(column.ID)
	})
}

// EachColumn calls visit for every mention of a column in an expression.
func EachColumn(e expr.Expr, visit func(*expr.Column)) {
	if column, ok := e.(*expr.Column); ok {
		visit(column)
	}
	for _, operand := range e.Operands() {
		EachColumn(operand, visit)
	}
}

// OuterColumns returns the columns that a plan reads and does not make itself.
func OuterColumns(root Node) (outer []*expr.Column) {
	var made ColumnSet
	var read []*expr.Column
	Walk(root, func(n Node) {
		switch n := n.(type) {
		case *Filter, *Join, *Sort, *Limit, *Remote:
		case *Match:
			for _, column := range n.Query.Columns {
				made.Add(column.ID)
			}
		case *Algorithm:
			for _, column := range slices.Concat(n.Hop.Query.Columns, n.Vertices.Query.Columns) {
				made.Add(column.ID)
			}
			made.AddAll(SetOf(n.Results))
		case *Window:
			for _, call := range n.Calls {
				made.Add(call.Output.ID)
			}
		default:
			for _, column := range n.Columns() {
				made.Add(column.ID)
			}
		}
		EachExpr(n, func(e expr.Expr) { EachColumn(e, func(column *expr.Column) { read = append(read, column) }) })
	})
	for _, column := range read {
		if !made.Has(column.ID) {
			made.Add(column.ID)
			outer = append(outer, column)
		}
	}
	return outer
}
