package logical

import (
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// SubqueryKind is what an expression makes of a query's rows.
type SubqueryKind uint8

// The kinds of subquery.
const (
	// Scalar is the one column of the one row, NULL without a row, and error 1242 with more.
	Scalar SubqueryKind = iota
	Exists
	// Any is 1 if a test holds for some row, else NULL if it is NULL for one, and else 0.
	Any
)

// Subquery is an expression that runs a query, anew for each value of the outer columns that it reads.
type Subquery struct {
	expr.Unique
	Kind  SubqueryKind
	Query Node
	T     types.Type
	// Outer are the columns that the query reads of the rows around it, at any depth. OuterValues gives their values.
	Outer       []vector.ColumnID
	OuterValues []expr.Expr
	// Probes are what Any compares with the rows. If Test is nil, the test is that each equals the query's column in
	// its place, which has its type. Otherwise Test reads the query's columns, and the probes as the outer ProbeIDs.
	Probes   []expr.Expr
	ProbeIDs []vector.ColumnID
	Test     expr.Expr
	// IsVolatile says that the query holds a volatile expression.
	IsVolatile bool
}

// Type implements expr.Expr.
func (s *Subquery) Type() types.Type { return s.T }

// Varies implements expr.Varying.
func (s *Subquery) Varies() bool { return s.IsVolatile }

// Eval implements expr.Expr.
func (s *Subquery) Eval(c *expr.Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	return c.Subqueries.EvalSubquery(s, b, rows)
}

// Operands implements expr.Expr. They are all that it reads of the row that it is evaluated on.
func (s *Subquery) Operands() []expr.Expr {
	return append(s.Probes[:len(s.Probes):len(s.Probes)], s.OuterValues...)
}

// WithOperands implements expr.Expr.
func (s *Subquery) WithOperands(operands []expr.Expr) expr.Expr {
	changed := *s
	changed.Probes, changed.OuterValues = operands[:len(s.Probes)], operands[len(s.Probes):]
	return &changed
}

func (s *Subquery) String() string {
	return [...]string{Scalar: "subquery", Exists: "exists", Any: "any"}[s.Kind] + "(" + expr.Join(s.Operands(), ", ") + ")"
}
