package ast

// Body is what gives a query its rows: *Select, *SetOp, *Values, or a *Query in parentheses.
type Body interface {
	Node
	body()
}

// Query is a body with the clauses around it. Parentheses around a whole query leave no trace.
type Query struct {
	With    *With
	Body    Body
	OrderBy []Order
	Limit   *Limit
	Locks   []Lock
	// Into is set only on a query that is a Command, wherever in it the clause stood.
	Into *Into
}

// With lists common table expressions.
type With struct {
	Recursive bool
	Tables    []*CommonTable
}

// CommonTable is name (columns) AS (query).
type CommonTable struct {
	Name    string
	Columns []string
	Query   *Query
}

// Order is one key of an ORDER BY.
type Order struct {
	Expr       Expr
	Descending bool
}

// Limit holds an Integer *Literal that fits a uint64, a *Param, or a *Column that names a program's variable.
// Stored text may also hold a *UserVariable.
type Limit struct {
	Count Expr
	// Offset may be nil.
	Offset Expr
}

// Lock is FOR UPDATE or FOR SHARE. LOCK IN SHARE MODE is the latter.
type Lock struct {
	Share              bool
	Of                 []TableName
	NoWait, SkipLocked bool
}

// IntoKind is where INTO sends rows.
type IntoKind uint8

// The kinds of INTO.
const (
	IntoVariables IntoKind = iota
	IntoOutfile
	IntoDumpfile
)

// Into is an INTO clause.
type Into struct {
	Kind IntoKind
	// Variables holds a *UserVariable, or a *Column for a program's variable.
	Variables []Expr
	File      string
	// FileFormat is for OUTFILE.
	FileFormat
}

// Select is one query block. TABLE t is SELECT * FROM t.
type Select struct {
	Distinct, CalcFoundRows, StraightJoin bool
	// Hints is what stands between /*+ and */ after SELECT.
	Hints string
	Items []SelectItem
	// From is nil without FROM, and for FROM DUAL.
	From    TableExpr
	Where   Expr
	GroupBy []Expr
	Rollup  bool
	Having  Expr
	Windows []NamedWindow
}

// FirstSelect returns the block whose options and hints hold for a whole query. It is empty if that begins with VALUES.
func FirstSelect(body Body) *Select {
	switch body := body.(type) {
	case *Query:
		return FirstSelect(body.Body)
	case *SetOp:
		return FirstSelect(body.Operands[0])
	case *Select:
		return body
	}
	return &Select{}
}

// SelectItem is a star, or an expression.
type SelectItem struct {
	Star bool
	// Database and Table qualify a star.
	Database, Table string
	Expr            Expr
	Alias           string
	HasAlias        bool
	// Text is the expression as typed.
	Text string
}

// SetOperator is UNION, INTERSECT or EXCEPT.
type SetOperator uint8

// The set operators.
const (
	Union SetOperator = iota
	Intersect
	Except
)

// SetOp applies one operator from left to right to two or more operands. Where the operator or All changes,
// the run so far is the first operand of the next. An operand that was in parentheses is a *Query.
type SetOp struct {
	Op       SetOperator
	All      bool
	Operands []Body
}

// Values is VALUES ROW(...), ...
type Values struct{ Rows [][]Expr }

func (*Query) node()  {}
func (*Select) node() {}
func (*SetOp) node()  {}
func (*Values) node() {}

func (*Query) body()  {}
func (*Select) body() {}
func (*SetOp) body()  {}
func (*Values) body() {}
