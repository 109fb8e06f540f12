// Package policy says which rows of a table exist for a user. The two readers of rows, SQL's table scan and the
// planner of patterns, and the writer of rows all take it from here.
package policy

import (
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// Source returns the restriction on a table for the running statement, or nil if there is none.
type Source func(*catalog.Table) (*Restriction, error)

// Restriction is all the policies of a table, with one user's claims. It holds no state of a run.
type Restriction struct {
	Table *catalog.Table
	// Ordinals are the columns that Select reads.
	Ordinals []int
	// Select returns those of the rows that exist, given a vector of stored values for each of Ordinals. It gives no
	// warning, and no error that quotes a row.
	Select func(c *expr.Context, columns []*vector.Vector, rows vector.Rows) vector.Rows
	// Plain are conjuncts of it that are leakproof, over stored values. IsPlain says that there are no others.
	Plain   []expr.Expr
	IsPlain bool
	// IsCostly says that it has subqueries.
	IsCostly bool
	// Edge is set if the rows are also judged by their ends.
	Edge *EdgeRestriction
}

// ColumnID returns the ID by which Plain reads a column of the table.
func ColumnID(ordinal int) vector.ColumnID { return vector.ColumnID(ordinal + 1) }

// OrdinalOf undoes ColumnID.
func OrdinalOf(id vector.ColumnID) int { return int(id) - 1 }

// EdgeRestriction is what remains to be tested of an edge whose ends are tested apart.
type EdgeRestriction struct {
	// Own is nil unless the edge table's own policies hide rows.
	Own *Restriction
	// Required are the columns of the ends that must exist.
	Required []int
}

// WithoutEnds returns the restriction, which may be nil, for a reader that visits both ends of an edge anyway.
func (r *Restriction) WithoutEnds() *Restriction {
	if r == nil || r.Edge == nil {
		return r
	}
	return r.Edge.Own
}

// Condition returns Select as a condition on one expression for each of Ordinals.
func (r *Restriction) Condition(columns []expr.Expr) expr.Expr {
	kernel := func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		truths := vector.Data[int64](out)
		for _, row := range r.Select(c, args, rows) {
			truths[row] = 1
		}
	}
	return &expr.Call{Name: "policy_of_" + r.Table.String(), Args: columns, T: types.BooleanType, Kernel: kernel, TakesNull: true}
}

// Admits tests the stored values of the columns in Ordinals.
func (r *Restriction) Admits(c *expr.Context, values types.Row) (bool, error) {
	columns := make([]*vector.Vector, len(r.Ordinals))
	for at, ordinal := range r.Ordinals {
		columns[at] = expr.Repeat(r.Table.Columns[ordinal].Type, values[at], 1, vector.First(1))
	}
	admits := len(r.Select(c, columns, vector.First(1))) == 1
	return admits && c.Failure() == nil, c.Failure()
}

// AdmitsRow tests a whole stored row. A nil restriction admits all.
func (r *Restriction) AdmitsRow(c *expr.Context, row types.Row) (bool, error) {
	if r == nil {
		return true, nil
	}
	values := make(types.Row, len(r.Ordinals))
	for at, ordinal := range r.Ordinals {
		values[at] = row[ordinal]
	}
	return r.Admits(c, values)
}

// AdmitsWritten tests a whole row that is about to be written. Its ends are for the writer to look up.
func (r *Restriction) AdmitsWritten(c *expr.Context, row types.Row) (bool, error) {
	if r != nil && r.Edge != nil && slices.ContainsFunc(r.Edge.Required, func(ordinal int) bool { return row[ordinal].IsNull() }) {
		return false, nil
	}
	return r.WithoutEnds().AdmitsRow(c, row)
}
