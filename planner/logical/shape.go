package logical

import (
	"slices"

	"matchdb/sql/expr"
)

// Columns implements Node.
func (n *Scan) Columns() []*expr.Column { return n.Output }

// Columns implements Node.
func (n *Values) Columns() []*expr.Column { return n.Output }

// Columns implements Node.
func (n *Generate) Columns() []*expr.Column { return n.Output }

// Columns implements Node.
func (n *Filter) Columns() []*expr.Column { return n.Input.Columns() }

// Columns implements Node.
func (n *Project) Columns() []*expr.Column { return n.Output }

// Columns implements Node.
func (n *Group) Columns() []*expr.Column { return n.Output }

// Columns implements Node.
func (n *Sort) Columns() []*expr.Column { return n.Input.Columns() }

// Columns implements Node.
func (n *Limit) Columns() []*expr.Column { return n.Input.Columns() }

// Columns implements Node.
func (n *SetOp) Columns() []*expr.Column { return n.Output }

// Columns implements Node.
func (n *Recursion) Columns() []*expr.Column { return n.Output }

// Columns implements Node.
func (n *RoundScan) Columns() []*expr.Column { return n.Output }

// Columns implements Node.
func (n *Shared) Columns() []*expr.Column { return n.Output }

// Columns implements Node.
func (n *Join) Columns() []*expr.Column {
	if n.Kind == SemiJoin || n.Kind == AntiJoin {
		return n.Left.Columns()
	}
	return slices.Concat(n.Left.Columns(), n.Right.Columns())
}

// Columns implements Node.
func (n *Window) Columns() []*expr.Column {
	columns := slices.Clone(n.Input.Columns())
	for _, call := range n.Calls {
		columns = append(columns, call.Output)
	}
	return columns
}

// Inputs implements Node.
func (*Scan) Inputs() []Node { return nil }

// Inputs implements Node.
func (*Values) Inputs() []Node { return nil }

// Inputs implements Node.
func (*Generate) Inputs() []Node { return nil }

// Inputs implements Node.
func (*RoundScan) Inputs() []Node { return nil }

// Inputs implements Node.
func (n *Shared) Inputs() []Node { return []Node{n.Query} }

// Inputs implements Node.
func (n *Join) Inputs() []Node { return []Node{n.Left, n.Right} }

// Inputs implements Node.
func (n *SetOp) Inputs() []Node { return n.Parts }

// Inputs implements Node.
func (n *Recursion) Inputs() []Node { return []Node{n.Seed, n.Step} }

// Inputs implements Node.
func (n *Filter) Inputs() []Node { return []Node{n.Input} }

// Inputs implements Node.
func (n *Project) Inputs() []Node { return []Node{n.Input} }

// Inputs implements Node.
func (n *Group) Inputs() []Node { return []Node{n.Input} }

// Inputs implements Node.
func (n *Sort) Inputs() []Node { return []Node{n.Input} }

// Inputs implements Node.
func (n *Limit) Inputs() []Node { return []Node{n.Input} }

// Inputs implements Node.
func (n *Window) Inputs() []Node { return []Node{n.Input} }
