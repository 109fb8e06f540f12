package function

import (
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Aggregate is a bound call of an aggregate function.
type Aggregate struct {
	Name string
	// Args are converted already. Those of GROUP_CONCAT end with the keys of its ORDER BY.
	Args []expr.Expr
	// Distinct is how many of the leading arguments the executor must keep from coming twice in a group, or 0.
	Distinct int
	// SortsRows says that it puts its rows in an order of its own, in which only those that give the same text tie.
	SortsRows bool
	T         types.Type
	// New returns an accumulator without groups.
	New func(c *expr.Context) Accumulator
}

// Accumulator holds an aggregate's state for each of many groups, which are numbered from 0.
type Accumulator interface {
	// Resize keeps the first n groups, and adds empty ones if there are fewer.
	Resize(n int)
	// Add takes some rows of the arguments, NULLs included. groups has the group of every row of the vectors.
	Add(args []*vector.Vector, rows vector.Rows, groups []int32)
	// Merge adds to one group what another has taken, as if it came later. The other stays as it is.
	Merge(into, from int32)
	// Result returns a group's value so far. The group can take more afterwards.
	Result(group int32) types.Value
	// Size estimates, in constant time, the bytes that all groups hold.
	Size() int
}

// Counter is an Accumulator whose results can be read at once.
type Counter interface {
	// Counts has one for each group.
	Counts() []int64
}
