package logical

import (
	"matchdb/sql/expr"
)

// Remote has a small plan run next to the data, once for each part of the table. A Sort or a Limit in it thus only drops rows that
// none above wants, and its groups may come several times. The plan is a Project or a Group, on at most one Sort with Top or
// Limit, on a Scan with or without a Filter.
type Remote struct {
	Input Node
	// Program is set once nothing more changes the plan.
	Program Program
}

// Columns implements Node.
func (n *Remote) Columns() []*expr.Column { return n.Input.Columns() }

// Inputs implements Node.
func (n *Remote) Inputs() []Node { return []Node{n.Input} }

// Scan returns the one that its plan reads.
func (n *Remote) Scan() *Scan {
	node := n.Input
	for len(node.Inputs()) > 0 {
		node = node.Inputs()[0]
	}
	return node.(*Scan)
}

// Distant is a Table that other processes may read.
type Distant interface {
	// CanPush reports whether they can run a scan, and evaluate some expressions on its rows.
	CanPush(c *expr.Context, scan *Scan, exprs ...expr.Expr) bool
	Compile(remote *Remote) Program
}

// Program is the plan of a Remote as it travels. It holds no state of a run.
type Program interface {
	// Open yields the Remote's columns, in batches of any size. It returns nil if the plan must run here this time.
	Open(c *expr.Context, read Read) (Cursor, error)
}
