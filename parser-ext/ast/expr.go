package ast

import "cmp"

// Expr is an expression. Parentheses leave no trace.
type Expr interface {
	Node
	expr()
}

// LiteralKind is the form in which a constant was written.
type LiteralKind uint8

// The kinds of literal, and what their Text holds.
const (
	Null      LiteralKind = iota // nothing
	Bool                         // "1" or "0"
	Integer                      // digits as typed, of any length, without a sign
	Decimal                      // digits and a point, as typed
	Float                        // as typed, with an exponent
	String                       // the bytes, unescaped
	Hex                          // the bytes, decoded
	Bit                          // the bytes, decoded
	Date                         // the string after DATE
	Time                         // the string after TIME
	Timestamp                    // the string after TIMESTAMP
)

// Literal is a constant.
type Literal struct {
	Kind LiteralKind
	Text string
	// Charset is the introducer of a String, Hex or Bit, in lower case and without its underscore.
	// The prefix N and _utf8 give "utf8mb3".
	Charset string
	// First is the first of a String's adjacent pieces, which names its column. With one piece it is Text.
	First string
}

// Param is a ? placeholder. Index counts from 0, in the order of the text.
type Param struct{ Index int }

// Column is a name in an expression: of a column, an alias or a program's variable.
type Column struct{ Database, Table, Name string }

// UserVariable is @name.
type UserVariable struct{ Name string }

// Scope is the word before a system variable's name.
type Scope uint8

// The scopes. LOCAL is SessionScope.
const (
	DefaultScope Scope = iota
	SessionScope
	GlobalScope
)

// SystemVariable is @@[scope.]name. Name is in lower case, and may hold a dot.
type SystemVariable struct {
	Scope Scope
	Name  string
}

// Assign is @name := value.
type Assign struct {
	Name  string
	Value Expr
}

// LogicalOp is AND or OR.
type LogicalOp uint8

// The operators of Logical.
const (
	And LogicalOp = iota
	Or
)

// Logical is a run of two or more operands joined by one operator.
type Logical struct {
	Op   LogicalOp
	Args []Expr
}

// Call applies a function or an operator.
//
// The operators are "+", "-", "*", "/", "div", "%", "neg", "~", "&", "|", "^", "<<", ">>", "not", "xor", "=", "<>",
// "<", "<=", ">", ">=", "<=>", "isnull", "istrue", "isfalse", "between" (x, low, high), "like" (x, pattern[, escape]),
// "regexp_like" and "member of". A negated form is "not" around the plain one. IS UNKNOWN is "isnull".
//
// Functions with a syntax of their own take these arguments, where capitals are a *Keyword:
//
//	extract(UNIT, x)    timestampadd(UNIT, n, x)    timestampdiff(UNIT, a, b)    get_format(KIND, x)
//	trim(x)             trim(BOTH | LEADING | TRAILING, x[, remove])
//	locate(a, b)        for POSITION(a IN b)
//	substring(x, a[, b])                   for SUBSTR and MID too
//	weight_string(x[, CHAR | BINARY, n])
//	date_add(x, *Interval), date_sub(x, *Interval)    for ADDDATE, SUBDATE, + and - too
//	interval(n, a, ...) values(*Column)
//
// Other synonyms keep their names: CURRENT_DATE is current_date(), and MOD(a, b) is mod(a, b).
type Call struct {
	// Name is in lower case.
	Name string
	// Spelling is the name as typed, if that has capitals and may be a stored function's. See TypedName.
	Spelling string
	// Qualifier is the database in db.f(...).
	Qualifier string
	Args      []Expr
	Distinct  bool
	// Star is set for COUNT(*), which has no Args.
	Star bool
	// IgnoreNulls and FromLast are false for RESPECT NULLS and FROM FIRST.
	IgnoreNulls, FromLast bool
	// OrderBy and Separator are GROUP_CONCAT's. Separator is nil unless it was given.
	OrderBy   []Order
	Separator *string
	// Charset is the name in CHAR(... USING name), in lower case.
	Charset string
	// JSON holds the clauses of JSON_VALUE, and is nil if it has none.
	JSON *JSONValueClauses
	Over *Window
}

// TypedName returns the name of a function without a syntax of its own, in the case that it was typed in.
func (c *Call) TypedName() string { return cmp.Or(c.Spelling, c.Name) }

// JSONValueClauses is what follows the path in JSON_VALUE.
type JSONValueClauses struct {
	// Returning may be nil.
	Returning        *Type
	OnEmpty, OnError JSONFallback
}

// Keyword is a word, in upper case, among the arguments of a Call.
type Keyword struct{ Word string }

// Case is CASE [operand] WHEN ... [ELSE ...] END.
type Case struct {
	Operand Expr
	Whens   []When
	Else    Expr
}

// When is one arm of a Case.
type When struct{ Condition, Result Expr }

// Row is (a, b, ...) or ROW(a, b, ...).
type Row struct{ Items []Expr }

// Subquery is a query that stands for its only row.
type Subquery struct{ Query *Query }

// Exists is EXISTS (query).
type Exists struct{ Query *Query }

// InList is x IN (a, ...). NOT IN is "not" around it.
type InList struct {
	Expr Expr
	List []Expr
}

// Quantified is x op ANY (query) or x op ALL (query). IN (query) is = ANY, and NOT IN is "not" around that.
type Quantified struct {
	Expr Expr
	// Op is "=", "<>", "<", "<=", ">" or ">=".
	Op    string
	All   bool
	Query *Query
}

// Cast is CAST(x AS type), CONVERT(x, type) or BINARY x.
type Cast struct {
	Expr Expr
	Type Type
	// TimeZone is the string in CAST(x AT TIME ZONE '...' AS DATETIME).
	TimeZone string
}

// Type is the target of a cast, or the type of a column or of a program's variable.
type Type struct {
	// Name is in lower case. In a cast it is binary, char, signed, unsigned, decimal, float, double, date, time,
	// datetime, year, json or a spatial type. A column's has its synonyms resolved: INTEGER is int, NUMERIC is decimal,
	// BOOL is tinyint(1). It may be vector.
	Name string
	// Length is the first number in parentheses: a length, a precision, or the digits of a second.
	Length, Scale       int64
	HasLength, HasScale bool
	// Charset and Collation are in lower case. NCHAR is char in utf8mb3, and ASCII is latin1.
	Charset, Collation string
	// Binary asks for the character set's binary collation, as in CHAR(3) BINARY.
	Binary             bool
	Unsigned, Zerofill bool
	// Members are those of an ENUM or a SET.
	Members []string
}

// Convert is CONVERT(x USING charset). Charset is in lower case.
type Convert struct {
	Expr    Expr
	Charset string
}

// Collate is x COLLATE name. Collation is in lower case.
type Collate struct {
	Expr      Expr
	Collation string
}

// Interval is the second argument of date_add or date_sub, or a bound of a frame. Unit is in upper case: DAY_HOUR.
type Interval struct {
	Expr Expr
	Unit string
}

// FullText is MATCH (columns) AGAINST (x). With neither flag it is in natural language mode.
type FullText struct {
	Columns            []*Column
	Against            Expr
	Boolean, Expansion bool
}

// Default is DEFAULT(column). Without a Column it is the bare word, which stands only as a whole value in a write or a SET.
type Default struct{ Column *Column }

func (*Literal) node()        {}
func (*Param) node()          {}
func (*Column) node()         {}
func (*UserVariable) node()   {}
func (*SystemVariable) node() {}
func (*Assign) node()         {}
func (*Logical) node()        {}
func (*Call) node()           {}
func (*Keyword) node()        {}
func (*Case) node()           {}
func (*Row) node()            {}
func (*Subquery) node()       {}
func (*Exists) node()         {}
func (*InList) node()         {}
func (*Quantified) node()     {}
func (*Cast) node()           {}
func (*Convert) node()        {}
func (*Collate) node()        {}
func (*Interval) node()       {}
func (*FullText) node()       {}
func (*Default) node()        {}

func (*Literal) expr()        {}
func (*Param) expr()          {}
func (*Column) expr()         {}
func (*UserVariable) expr()   {}
func (*SystemVariable) expr() {}
func (*Assign) expr()         {}
func (*Logical) expr()        {}
func (*Call) expr()           {}
func (*Keyword) expr()        {}
func (*Case) expr()           {}
func (*Row) expr()            {}
func (*Subquery) expr()       {}
func (*Exists) expr()         {}
func (*InList) expr()         {}
func (*Quantified) expr()     {}
func (*Cast) expr()           {}
func (*Convert) expr()        {}
func (*Collate) expr()        {}
func (*Interval) expr()       {}
func (*FullText) expr()       {}
func (*Default) expr()        {}
