package ast

// NamedWindow is one entry of a WINDOW clause.
type NamedWindow struct {
	Name   string
	Window *Window
}

// Window is what follows OVER.
type Window struct {
	// Name is the window that this one builds on, or is.
	Name string
	// Reference tells OVER w, which may name a window with a frame, from OVER (w), which may not.
	Reference   bool
	PartitionBy []Expr
	OrderBy     []Order
	// Frame is nil unless it was given.
	Frame *Frame
}

// Frame is ROWS or RANGE. Without BETWEEN, End is the current row.
type Frame struct {
	Rows       bool
	Start, End Bound
}

// BoundKind is the form of one end of a frame.
type BoundKind uint8

// The kinds of bound, from first to last.
const (
	UnboundedPreceding BoundKind = iota
	Preceding
	CurrentRow
	Following
	UnboundedFollowing
)

// Bound is one end of a frame.
type Bound struct {
	Kind BoundKind
	// Offset is a number's *Literal, a *Param or an *Interval, for Preceding and Following.
	Offset Expr
}
