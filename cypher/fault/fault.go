// Package fault names what can go wrong in a Cypher statement, in openCypher's terms.
package fault

import "fmt"

// Class is a kind of error. Each has a status code over Bolt and a number over the MySQL protocol.
type Class string

// The classes. All but Unsupported and Schema are openCypher's.
const (
	Syntax           Class = "SyntaxError"
	Semantic         Class = "SemanticError"
	Type             Class = "TypeError"
	Argument         Class = "ArgumentError"
	Arithmetic       Class = "ArithmeticError"
	ParameterMissing Class = "ParameterMissing"
	EntityNotFound   Class = "EntityNotFound"
	Constraint       Class = "ConstraintVerificationFailed"
	Procedure        Class = "ProcedureError"
	// Unsupported is valid Cypher that MatchDB does not run.
	Unsupported Class = "Unsupported"
	// Schema is a write for which the tables have no place.
	Schema Class = "SchemaError"
)

// Error is a user's mistake in a Cypher statement.
type Error struct {
	Class Class
	// Detail is openCypher's name for the cause, such as UndefinedVariable.
	Detail  string
	Message string
}

func (e *Error) Error() string { return e.Message }

// New returns an error of the class.
func (c Class) New(detail, format string, args ...any) error {
	return &Error{Class: c, Detail: detail, Message: fmt.Sprintf(format, args...)}
}

// Refuse names a feature that is not supported.
func Refuse(format string, args ...any) error {
	return Unsupported.New("", "MatchDB's Cypher does not support "+format, args...)
}

// WrongType reports an operand of a type that its operator does not take.
func WrongType(format string, args ...any) error {
	return Type.New("InvalidArgumentType", format, args...)
}

// WrongArgument reports a value that a function cannot use.
func WrongArgument(format string, args ...any) error {
	return Argument.New("InvalidArgumentValue", format, args...)
}

// Overflow reports a result that does not fit its type.
func Overflow(what string) error {
	return Arithmetic.New("Overflow", "The result does not fit in %s", what)
}
