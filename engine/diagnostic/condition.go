// Package diagnostic gives errors and warnings the form in which clients and handlers see them.
package diagnostic

import (
	"context"
	"errors"

	"matchdb/cypher/fault"
	"matchdb/internal/sqlerr"
)

// Condition is an error, a warning or a note. As an error it wraps a *sqlerr.Error with the same number, and the cause.
type Condition struct {
	Level sqlerr.Level
	Code  sqlerr.Code
	// State is the SQLSTATE.
	State   string
	Message string
	// Items are what SIGNAL has set besides, such as TABLE_NAME.
	Items map[string]string
	cause error
}

func (c *Condition) Error() string { return c.Message }

// Unwrap serves errors.Is and errors.As.
func (c *Condition) Unwrap() []error {
	own := &sqlerr.Error{Code: c.Code, Message: c.Message}
	if c.cause == nil {
		return []error{own}
	}
	return []error{own, c.cause}
}

// ErrInterrupted is what KILL gives a statement.
var ErrInterrupted = sqlerr.New(sqlerr.Interrupted, "Query execution was interrupted")

// faultCodes numbers Cypher's errors for the MySQL protocol.
var faultCodes = map[fault.Class]sqlerr.Code{
	fault.Syntax: sqlerr.Syntax, fault.Semantic: sqlerr.WrongArguments, fault.Type: sqlerr.WrongArguments,
	fault.Argument: sqlerr.WrongArguments, fault.Arithmetic: sqlerr.ValueOutOfRange, fault.ParameterMissing: sqlerr.WrongArguments,
	fault.EntityNotFound: sqlerr.WrongArguments, fault.Constraint: sqlerr.RowIsReferenced, fault.Procedure: sqlerr.DoesNotExist,
	fault.Unsupported: sqlerr.NotSupportedYet, fault.Schema: sqlerr.NotUpdatable,
}

// Classify gives any error MySQL's number and SQLSTATE.
func Classify(err error) *Condition {
	if classified, ok := errors.AsType[*Condition](err); ok {
		return classified
	}
	code, message := sqlerr.Internal, err.Error()
	if ours, ok := errors.AsType[*sqlerr.Error](err); ok {
		code, message = ours.Code, ours.Message
	} else if mistake, ok := errors.AsType[*fault.Error](err); ok {
		code, message = faultCodes[mistake.Class], mistake.Message
	} else if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		code, message = sqlerr.Interrupted, ErrInterrupted.Error()
	}
	return &Condition{Level: sqlerr.Failure, Code: code, State: code.State(), Message: message, cause: err}
}

// CauseOf replaces an error that work met because its context ended by the reason why it ended.
func CauseOf(ctx context.Context, err error) error {
	if _, isOurs := errors.AsType[*sqlerr.Error](err); err != nil && ctx.Err() != nil && !isOurs {
		return context.Cause(ctx)
	}
	return err
}
