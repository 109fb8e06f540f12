package logical

import (
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Locking is a locking clause.
type Locking struct {
	Shared, NoWait, SkipLocked bool
	// IsImplied says that it has not been asked for, but a write reads the table.
	IsImplied bool
}

// Lockable is a Table whose last column has each row's record key.
type Lockable interface{ KeyOrdinal() int }

// Locked is a column that names rows to lock.
type Locked struct {
	Locking
	// Column has record keys or, if there is an Element, its identities: one, or a JSON array of them.
	Column  *expr.Column
	Element *pattern.Element
}

// RowLocker is the session of a plan that locks.
type RowLocker interface {
	// LockRow takes a value of each column, and reports false if the row is to be skipped.
	LockRow(columns []Locked, values []types.Value) bool
}

// Lock returns the condition that locks each row that it is asked about.
func Lock(columns []Locked) expr.Expr {
	kernel := func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		for _, row := range rows {
			out.Set(row, types.BoolValue(c.Session.(RowLocker).LockRow(columns, (&vector.Batch{Vectors: args}).Row(row))))
		}
	}
	args := Map(columns, func(locked Locked) expr.Expr { return locked.Column })
	return &expr.Call{Name: "lock", Args: args, T: types.BooleanType, Kernel: kernel, TakesNull: true, IsVolatile: true}
}
