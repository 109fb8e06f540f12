package ast

// The commands of this file stand only in stored programs. The parser matches a closing label with its opening one,
// and resolves no other name: of a label, a variable, a condition or a cursor.

// Block is BEGIN ... END.
type Block struct {
	isCommand
	Label string
	// Statements begin with the declarations, which are in the order written.
	Statements []*Statement
}

// DeclareVariables is DECLARE name, ... type [DEFAULT value].
type DeclareVariables struct {
	isCommand
	Names   []string
	Type    Type
	Default Expr
}

// DeclareCondition names an ErrorNumber or an SQLState.
type DeclareCondition struct {
	isCommand
	Name      string
	Condition Condition
}

// DeclareCursor is DECLARE name CURSOR FOR query. The Command of Query is a *Query without INTO.
type DeclareCursor struct {
	isCommand
	Name  string
	Query *Statement
}

// DeclareHandler declares an EXIT or a CONTINUE handler.
type DeclareHandler struct {
	isCommand
	Exit       bool
	Conditions []Condition
	Body       *Statement
}

// Branch is a condition, or a value to compare with, and what follows its THEN.
type Branch struct {
	When Expr
	Then []*Statement
}

// If is IF, with a further branch for each ELSEIF.
type If struct {
	isCommand
	Branches []Branch
	Else     []*Statement
}

// CaseStatement is CASE ... END CASE. Else is nil without ELSE.
type CaseStatement struct {
	isCommand
	Operand  Expr
	Branches []Branch
	Else     []*Statement
}

// Loop is WHILE if it has While, REPEAT if it has Until, and otherwise LOOP.
type Loop struct {
	isCommand
	Label        string
	While, Until Expr
	Statements   []*Statement
}

// Leave is LEAVE.
type Leave struct {
	isCommand
	Label string
}

// Iterate is ITERATE.
type Iterate struct {
	isCommand
	Label string
}

// Return is RETURN. It stands only in a function.
type Return struct {
	isCommand
	Value Expr
}

// OpenCursor is OPEN.
type OpenCursor struct {
	isCommand
	Cursor string
}

// Fetch is FETCH cursor INTO variable, ...
type Fetch struct {
	isCommand
	Cursor    string
	Variables []string
}

// CloseCursor is CLOSE.
type CloseCursor struct {
	isCommand
	Cursor string
}
