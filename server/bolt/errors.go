package bolt

import (
	"errors"
	"fmt"
	"slices"

	"matchdb/cypher/fault"
	"matchdb/engine/diagnostic"
	"matchdb/internal/sqlerr"
	"matchdb/internal/token"
)

// protocolError is a message that makes no sense.
type protocolError struct{ error }

func invalid(format string, args ...any) error { return protocolError{fmt.Errorf(format, args...)} }

func unreadable(err error) error {
	if errors.As(err, new(*fault.Error)) {
		return err
	}
	return invalid("A message was refused: %w", err)
}

const (
	syntaxError       = "Neo.ClientError.Statement.SyntaxError"
	semanticError     = "Neo.ClientError.Statement.SemanticError"
	typeError         = "Neo.ClientError.Statement.TypeError"
	unsupported       = "Neo.ClientError.Statement.UnsupportedOperationError"
	constraintFailure = "Neo.ClientError.Schema.ConstraintValidationFailed"
	executionFailure  = "Neo.DatabaseError.Statement.ExecutionFailed"
)

var faultStatuses = map[fault.Class]string{
	fault.Syntax: syntaxError, fault.Semantic: semanticError, fault.Type: typeError, fault.Schema: semanticError,
	fault.Constraint: constraintFailure, fault.Unsupported: unsupported,
	fault.Argument:         "Neo.ClientError.Statement.ArgumentError",
	fault.Arithmetic:       "Neo.ClientError.Statement.ArithmeticError",
	fault.ParameterMissing: "Neo.ClientError.Statement.ParameterMissing",
	fault.EntityNotFound:   "Neo.ClientError.Statement.EntityNotFound",
	fault.Procedure:        "Neo.ClientError.Procedure.ProcedureNotFound",
}

// statuses has Neo4j's codes for SQL's errors. Drivers try a transaction again after a TransientError.
var statuses = map[string][]sqlerr.Code{
	"Neo.TransientError.Transaction.Outdated":                            {sqlerr.Conflict, sqlerr.SchemaChanged, sqlerr.SnapshotTooOld},
	"Neo.TransientError.Transaction.LockAcquisitionTimeout":              {sqlerr.LockWaitTimeout},
	"Neo.TransientError.General.DatabaseUnavailable":                     {sqlerr.StoreUnavailable, sqlerr.ShuttingDown},
	"Neo.TransientError.Request.NoThreadsAvailable":                      {sqlerr.TooManyConnections, sqlerr.TooManyUserConnections},
	"Neo.TransientError.General.MemoryPoolOutOfMemoryError":              {sqlerr.ServerMemoryExceeded},
	"Neo.ClientError.Transaction.TransactionTimedOut":                    {sqlerr.IdleTooLong},
	"Neo.DatabaseError.Transaction.TransactionCommitFailed":              {sqlerr.CommitUnknown},
	"Neo.ClientError.Transaction.Terminated":                             {sqlerr.Interrupted},
	"Neo.ClientError.Transaction.TransactionTimedOutClientConfiguration": {sqlerr.Timeout},
	"Neo.ClientError.General.TransactionOutOfMemoryError":                {sqlerr.QueryMemoryExceeded, sqlerr.TransactionTooLarge},
	"Neo.ClientError.Security.Unauthorized":                              {sqlerr.AccessDenied, sqlerr.AccountLocked, sqlerr.InsecureTransport},
	"Neo.ClientError.Security.Forbidden":                                 {sqlerr.TableAccessDenied, sqlerr.DatabaseAccessDenied, sqlerr.PrivilegeNeeded},
	"Neo.ClientError.Database.DatabaseNotFound":                          {sqlerr.UnknownDatabase, sqlerr.NoDatabaseSelected},
	"Neo.ClientError.Statement.AccessMode":                               {sqlerr.ReadOnlyTransaction},
	unsupported:                                                          {sqlerr.NotSupportedYet, sqlerr.PatternTooLarge, sqlerr.TooManyHops, sqlerr.RowTooLarge, sqlerr.KeyTooLong},
	semanticError: {
		sqlerr.WrongColumnName, sqlerr.WrongTableName, sqlerr.NameTooLong, sqlerr.TooManyColumns, sqlerr.TooManyKeys, sqlerr.JSONKey,
		sqlerr.BadFulltextColumn,
	},
	typeError: {
		sqlerr.ColumnOutOfRange, sqlerr.DataTooLong, sqlerr.DataTruncated, sqlerr.WrongValue, sqlerr.WrongTemporalValue, sqlerr.InvalidCharacters,
		sqlerr.InvalidJSON, sqlerr.JSONTooDeep,
	},
	constraintFailure: {
		sqlerr.DuplicateKey, sqlerr.NullNotAllowed, sqlerr.NoDefault, sqlerr.CheckViolated, sqlerr.RowIsReferenced, sqlerr.NoReferencedRow,
		sqlerr.CascadeDuplicate,
	},
}

func describeError(err error) map[string]any {
	described := func(status, message string) map[string]any { return map[string]any{"code": status, "message": message} }
	if mistake := (*fault.Error)(nil); errors.As(err, &mistake) {
		if mistake.Class == fault.Schema && mistake.Detail != "" {
			return described("Neo.ClientError.Schema."+mistake.Detail, mistake.Message)
		}
		return described(faultStatuses[mistake.Class], mistake.Message)
	}
	if errors.As(err, new(protocolError)) {
		return described("Neo.ClientError.Request.Invalid", err.Error())
	}
	classified := diagnostic.Classify(err)
	if errors.Is(err, token.ErrExpired) {
		return described("Neo.ClientError.Security.TokenExpired", classified.Message)
	}
	message := classified.Message
	if classified.Code == sqlerr.NoDatabaseSelected {
		message += ": name one in the driver's session, or start the server with --bolt-database"
	}
	for status, codes := range statuses {
		if slices.Contains(codes, classified.Code) {
			return described(status, message)
		}
	}
	const signalled = "45000" // By a trigger.
	if classified.State == signalled {
		return described(constraintFailure, message)
	}
	return described(executionFailure, message)
}
