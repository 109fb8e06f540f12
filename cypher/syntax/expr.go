package syntax

// Expr is a pointer to one of the types in this file.
type Expr interface{ isExpr() }

type expr struct{}

func (expr) isExpr() {}

// Literal holds nil, a bool, an int64, a float64 or a string.
type Literal struct {
	expr
	Value any
}

// Parameter is $Name.
type Parameter struct {
	expr
	Name string
}

// Variable is a name.
type Variable struct {
	expr
	Name string
}

// Property is Of.Key.
type Property struct {
	expr
	Of  Expr
	Key string
}

// Index is Of[At].
type Index struct {
	expr
	Of, At Expr
}

// Slice is Of[From..To]. Either bound may be nil.
type Slice struct {
	expr
	Of, From, To Expr
}

// List is [a, b].
type List struct {
	expr
	Items []Expr
}

// Map is {key: value}, or the projection Of{.*, .key, key: value}.
type Map struct {
	expr
	Of            Expr
	AllProperties bool
	Keys          []string
	Values        []Expr
}

// Unary is one of -, +, NOT, IS NULL and IS NOT NULL.
type Unary struct {
	expr
	Op      string
	Operand Expr
}

// Binary is arithmetic, a comparison, IN, =~, STARTS WITH, ENDS WITH or CONTAINS.
type Binary struct {
	expr
	Op          string
	Left, Right Expr
}

// Logical joins operands by one of AND, OR and XOR.
type Logical struct {
	expr
	Op       string
	Operands []Expr
}

// HasLabels is Of:Label.
type HasLabels struct {
	expr
	Of     Expr
	Labels Labels
}

// Case is CASE. Subject and Else may be nil.
type Case struct {
	expr
	Subject      Expr
	Whens, Thens []Expr
	Else         Expr
}

// Call calls a function. Name is in lower case. count(*) has Star set.
type Call struct {
	expr
	Name           string
	Distinct, Star bool
	Args           []Expr
}

// Comprehension is [Name IN List WHERE Where | Map], or, if Quantifier is all, any, none or single, a test
// of the same shape.
type Comprehension struct {
	expr
	Quantifier       string
	Name             string
	List, Where, Map Expr
}

// Reduce is reduce(Total = Start, Name IN List | Step).
type Reduce struct {
	expr
	Total, Name       string
	Start, List, Step Expr
}

// PatternComprehension is [Pattern WHERE Where | Map].
type PatternComprehension struct {
	expr
	Pattern    *Pattern
	Where, Map Expr
}

// PatternPredicate is a bare pattern, which is true if it matches.
type PatternPredicate struct {
	expr
	Pattern *Pattern
}

// Subquery is EXISTS, COUNT or COLLECT, as Kind says, before a query in braces.
type Subquery struct {
	expr
	Kind  string
	Query *Query
}
