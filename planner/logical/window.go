package logical

import (
	"matchdb/sql/expr"
	"matchdb/sql/function"
)

// Window adds to its input the columns of the functions that share a partitioning and an order. The rows leave it
// sorted by both.
type Window struct {
	Input     Node
	Partition []expr.Expr
	Order     []SortKey
	Calls     []WindowCall
	// Top, unless it is 0, says that no row is wanted before which so many others of its partition sort. Beside a
	// DenseRank, those that are peers count as one.
	Top int
}

// WindowKind is a window function.
type WindowKind uint8

// The window functions. The ranks and NTILE give unsigned integers, and the two fractions doubles.
const (
	WindowAggregate WindowKind = iota
	RowNumber
	Rank
	DenseRank
	PercentRank
	CumeDist
	Ntile
	Lag
	Lead
	FirstValue
	LastValue
	NthValue
)

// WindowCall is one window function.
type WindowCall struct {
	Kind   WindowKind
	Output *expr.Column
	// Aggregate is set for WindowAggregate.
	Aggregate *function.Aggregate
	// Args has the value for the functions from Lag on, and for Lag and Lead also the default. Both have Output's type.
	Args []expr.Expr
	// N is the number of tiles, the distance of Lag and Lead, or the place of NthValue, from 1.
	N     uint64
	Frame Frame
}

// Frame is the rows of its partition that a function sees.
type Frame struct {
	// IsRange counts by the values of the order, so that CurrentRow takes in its peers.
	IsRange    bool
	Start, End FrameBound
}

// FrameBoundKind is a kind of FrameBound.
type FrameBoundKind uint8

// The kinds, in their order.
const (
	UnboundedPreceding FrameBoundKind = iota
	Preceding
	CurrentRow
	Following
	UnboundedFollowing
)

// FrameBound is one end of a frame.
type FrameBound struct {
	Kind FrameBoundKind
	// Rows is the distance of Preceding or Following in a frame of rows.
	Rows uint64
	// In a range, Limit is the current row's key moved by the distance, and Key a row's key in the same type. Where
	// the current row's key is NULL, the bound is that of its peers.
	Key, Limit expr.Expr
}
