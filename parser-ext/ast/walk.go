package ast

// Walk visits n and what lies under it, parents first. Where visit returns false, it skips that node's children.
// It enters subqueries, each at its *Query, and the bodies of programs. A table or a view that a command holds
// only as a TableName is visited as a *Table that is made for the visit.
func Walk(n Node, visit func(Node) bool) {
	if n != nil && visit(n) {
		children(func(child Node) { Walk(child, visit) }).of(n)
	}
}

// Contains reports whether n is of the type T, or has such a node under it.
func Contains[T Node](n Node) (found bool) {
	Walk(n, func(n Node) bool {
		_, is := n.(T)
		found = found || is
		return !found
	})
	return found
}

// Children returns the nodes directly under n, none of them nil.
func Children(n Node) []Node {
	var all []Node
	children(func(child Node) { all = append(all, child) }).of(n)
	return all
}

// children is called with each child of a node.
type children func(Node)

func (c children) of(n Node) {
	switch n := n.(type) {
	case *Query:
		c.query(n)
	case *Select:
		c.block(n)
	case *SetOp:
		for _, operand := range n.Operands {
			c(operand)
		}
	case *Values:
		for _, row := range n.Rows {
			c.exprs(row...)
		}
	case *Derived:
		c(n.Query)
	case *Join:
		c(n.Left)
		c(n.Right)
		c.exprs(n.On)
	case *JSONTable:
		c(n.Document)
		c.jsonColumns(n.Columns)
	case *TableFunction:
		c.exprs(n.Args...)
	case *Algorithm:
		c(n.Graph)
		for _, option := range n.Options {
			c(option.Value)
		}
	case *Match:
		c.match(n)
	case *Statement:
		if n.Command != nil {
			c(n.Command)
		}
	case Command:
		c.command(n)
	case TableClause:
		c.tableClause(n)
	case Expr:
		c.operands(n)
	}
}

func (c children) operands(e Expr) {
	switch e := e.(type) {
	case *Assign:
		c(e.Value)
	case *Logical:
		c.exprs(e.Args...)
	case *Call:
		c.exprs(e.Args...)
		c.orders(e.OrderBy)
		if e.JSON != nil {
			c.exprs(e.JSON.OnEmpty.Default, e.JSON.OnError.Default)
		}
		c.window(e.Over)
	case *Case:
		c.exprs(e.Operand)
		for _, when := range e.Whens {
			c.exprs(when.Condition, when.Result)
		}
		c.exprs(e.Else)
	case *Row:
		c.exprs(e.Items...)
	case *Subquery:
		c(e.Query)
	case *Exists:
		c(e.Query)
	case *InList:
		c(e.Expr)
		c.exprs(e.List...)
	case *Quantified:
		c(e.Expr)
		c(e.Query)
	case *Cast:
		c(e.Expr)
	case *Convert:
		c(e.Expr)
	case *Collate:
		c(e.Expr)
	case *Interval:
		c(e.Expr)
	case *FullText:
		for _, column := range e.Columns {
			c(column)
		}
		c(e.Against)
	case *Default:
		if e.Column != nil {
			c(e.Column)
		}
	}
}

func (c children) exprs(list ...Expr) {
	for _, e := range list {
		if e != nil {
			c(e)
		}
	}
}

func (c children) orders(list []Order) {
	for _, order := range list {
		c(order.Expr)
	}
}

func (c children) query(q *Query) {
	c.with(q.With)
	c(q.Body)
	c.orders(q.OrderBy)
	c.limit(q.Limit)
	if q.Into != nil {
		c.exprs(q.Into.Variables...)
	}
}

func (c children) with(with *With) {
	if with != nil {
		for _, table := range with.Tables {
			c(table.Query)
		}
	}
}

func (c children) limit(limit *Limit) {
	if limit != nil {
		c.exprs(limit.Count, limit.Offset)
	}
}

func (c children) items(items []SelectItem) {
	for i := range items {
		c.exprs(items[i].Expr)
	}
}

func (c children) block(s *Select) {
	c.items(s.Items)
	if s.From != nil {
		c(s.From)
	}
	c.exprs(s.Where)
	c.exprs(s.GroupBy...)
	c.exprs(s.Having)
	for _, named := range s.Windows {
		c.window(named.Window)
	}
}

func (c children) window(w *Window) {
	if w == nil {
		return
	}
	c.exprs(w.PartitionBy...)
	c.orders(w.OrderBy)
	if w.Frame != nil {
		c.exprs(w.Frame.Start.Offset, w.Frame.End.Offset)
	}
}

func (c children) jsonColumns(columns []*JSONColumn) {
	for _, column := range columns {
		c.exprs(column.OnEmpty.Default, column.OnError.Default)
		c.jsonColumns(column.Columns)
	}
}

func (c children) match(m *Match) {
	for _, path := range m.Paths {
		c.element(path.Start)
		for _, step := range path.Steps {
			for _, hop := range step.Hops {
				c.exprs(hop.Edge.Where, hop.Cost)
				c.element(hop.Vertex)
			}
			c.element(step.Vertex)
		}
	}
}

func (c children) element(e *Element) {
	if e != nil {
		c.exprs(e.Where)
	}
}
