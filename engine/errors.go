package engine

import (
	"context"
	"errors"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/analyzer/analyzererrors"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"

	"matchdb/cypher/fault"
	"matchdb/engine/sqlmatch"
	"matchdb/internal/sqlerr"
)

// Error is a failure as a client sees it. It wraps a *sqlerr.Error with the same number, and the cause.
type Error struct {
	Code sqlerr.Code
	// State is the SQLSTATE.
	State   string
	Message string
	cause   error
}

func (e *Error) Error() string { return e.Message }

// Unwrap serves errors.Is and errors.As.
func (e *Error) Unwrap() []error {
	return []error{&sqlerr.Error{Code: e.Code, Message: e.Message}, e.cause}
}

// Classify gives any error MySQL's number and SQLSTATE.
func Classify(err error) *Error {
	var classified *Error
	if errors.As(err, &classified) {
		return classified
	}
	numbered := func(code sqlerr.Code, message string) *Error {
		return &Error{Code: code, State: code.State(), Message: sqlmatch.WithoutHiddenNames(message), cause: err}
	}
	if ours := findOurs(err); ours != nil {
		return numbered(ours.Code, ours.Message)
	}
	if mistake := (*fault.Error)(nil); errors.As(err, &mistake) {
		return numbered(faultCodes[mistake.Class], mistake.Message)
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return numbered(sqlerr.Interrupted, errInterrupted.Error())
	}
	for cause := err; cause != nil; cause = unwrap(cause) {
		for _, known := range stockErrors {
			for _, kind := range known.kinds {
				if kind.Is(cause) {
					return numbered(known.code, cause.Error())
				}
			}
		}
	}
	if strings.Contains(err.Error(), "exceeded max analysis iterations") {
		return numbered(sqlerr.NestingTooDeep, "The statement nests too deeply: the limit on nested subqueries is 100")
	}
	// SIGNAL chooses its own number and state, and go-mysql-server knows a few more.
	stock := sql.CastSQLError(err)
	classified = numbered(sqlerr.Code(stock.Num), stock.Message)
	if stock.State != mysql.SSUnknownSQLState {
		classified.State = stock.State
	}
	return classified
}

func findOurs(err error) (ours *sqlerr.Error) {
	for cause := err; cause != nil && !errors.As(cause, &ours); {
		cause = unwrap(cause)
	}
	return ours
}

// unwrap also looks into go-mysql-server's wrappers, which package errors cannot.
func unwrap(err error) error {
	switch wrapper := err.(type) {
	case sql.WrappedInsertError:
		return wrapper.Cause
	case sql.WrappedTypeConversionError:
		return wrapper.Err
	case interface{ Cause() error }:
		return wrapper.Cause()
	}
	return errors.Unwrap(err)
}

// causeOf replaces an error that work met because its context ended by the reason why it ended.
func causeOf(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil && findOurs(err) == nil {
		return context.Cause(ctx)
	}
	return err
}

type kinds []interface{ Is(error) bool }

// stockErrors numbers the errors that go-mysql-server reports as 1105, or with no SQLSTATE.
var stockErrors = []struct {
	code  sqlerr.Code
	kinds kinds
}{
	{sqlerr.NoDatabaseSelected, kinds{sql.ErrNoDatabaseSelected}},
	{sqlerr.NullNotAllowed, kinds{sql.ErrColumnDefaultReturnedNull}},
	{sqlerr.UnknownDatabase, kinds{sql.ErrDatabaseNotFound}},
	{sqlerr.TableExists, kinds{sql.ErrTableAlreadyExists, sql.ErrExistingView}},
	{sqlerr.UnknownTable, kinds{sql.ErrUnknownTable, sql.ErrViewDoesNotExist}},
	{sqlerr.AmbiguousName, kinds{sql.ErrAmbiguousColumnName, sql.ErrAmbiguousColumnOrAliasName, sql.ErrAmbiguousColumnInOrderBy}},
	{sqlerr.UnknownColumn, kinds{sql.ErrColumnNotFound, sql.ErrTableColumnNotFound, sql.ErrUnknownColumn, sql.ErrMisusedAlias, analyzer.ErrOrderByColumnIndex}},
	{sqlerr.NotInGroupBy, kinds{analyzererrors.ErrValidationGroupBy, analyzererrors.ErrValidationGroupByOrderBy}},
	{sqlerr.NameTooLong, kinds{sql.ErrInvalidIdentifier, sql.ErrIdentifierIsTooLong}},
	{sqlerr.DuplicateColumn, kinds{sql.ErrDuplicateColumn, sql.ErrColumnExists}},
	{sqlerr.WrongColumnSpecifier, kinds{sql.ErrInvalidColumnSpecifier, sql.ErrInvalidColTypeDefinition}},
	{sqlerr.Syntax, kinds{sql.ErrSyntaxError, sql.ErrInvalidSyntax, sql.ErrInvalidTypeForLimit, sql.ErrStarUnsupported}},
	{sqlerr.DuplicateAlias, kinds{sql.ErrDuplicateAliasOrTable}},
	{sqlerr.InvalidDefault, kinds{
		sql.ErrInvalidColumnDefaultValue, sql.ErrIncompatibleDefaultType, sql.ErrColumnDefaultDatetimeOnlyFunc,
		sql.ErrColumnDefaultSubquery, sql.ErrColumnDefaultUserVariable, sql.ErrInvalidDefaultValueOrder,
	}},
	{sqlerr.ColumnTooLong, kinds{types.ErrLengthTooLarge}},
	{sqlerr.WrongAutoKey, kinds{sql.ErrWrongAutoKey, sql.ErrInvalidAutoIncCols}},
	{sqlerr.NoTablesUsed, kinds{sql.ErrNoTablesUsed}},
	{sqlerr.ColumnTwice, kinds{sql.ErrColumnSpecifiedTwice}},
	{sqlerr.MisusedAggregate, kinds{sql.ErrAggregationUnsupported, sql.ErrWindowUnsupported, analyzererrors.ErrValidationOrderBy}},
	{sqlerr.UnknownCharacterSet, kinds{sql.ErrCharSetUnknown}},
	{sqlerr.WrongValueCount, kinds{sql.ErrInsertIntoMismatchValueCount, sql.ErrColValCountMismatch}},
	{sqlerr.MixedAggregate, kinds{sql.ErrNonAggregatedColumnWithoutGroupBy}},
	{sqlerr.NoSuchTable, kinds{sql.ErrTableNotFound}},
	{sqlerr.TooManyRows, kinds{sql.ErrMoreThanOneRow}},
	{sqlerr.UnknownVariable, kinds{sql.ErrUnknownSystemVariable}},
	{sqlerr.WrongArguments, kinds{sql.ErrInvalidArgument, sql.ErrInvalidArgumentType, sql.ErrInvalidArgumentDetails}},
	{sqlerr.WrongUsage, kinds{sql.ErrGeneratedColumnWithDefault}},
	{sqlerr.ColumnCountMismatch, kinds{sql.ErrColumnNumberDoesNotMatch, sql.ErrColumnCountMismatch, planbuilder.ErrUnionSchemasDifferentLength}},
	{sqlerr.SessionVariable, kinds{sql.ErrSystemVariableSessionOnly}},
	{sqlerr.GlobalVariable, kinds{sql.ErrSystemVariableGlobalOnly}},
	{sqlerr.WrongVariableValue, kinds{sql.ErrInvalidSystemVariableValue}},
	{sqlerr.NotSupportedYet, kinds{
		sql.ErrUnsupportedFeature, sql.ErrUnsupportedSyntax, sql.ErrAsOfNotSupported, sql.ErrNoFullTextIndexFound, sql.ErrFullTextNotSupported,
		sql.ErrCollationNotYetImplementedTemp, sql.ErrCharSetNotYetImplementedTemp, sql.ErrVirtualColumnPrimaryKey,
	}},
	{sqlerr.ReadOnlyVariable, kinds{sql.ErrSystemVariableReadOnly}},
	{sqlerr.OperandColumns, kinds{sql.ErrInvalidOperandColumns}},
	{sqlerr.SubqueryRows, kinds{sql.ErrExpectedSingleRow}},
	{sqlerr.CollationMismatch, kinds{sql.ErrCollationInvalidForCharSet}},
	{sqlerr.ColumnOutOfRange, kinds{sql.ErrValueOutOfRange, types.ErrConvertToDecimalLimit}},
	{sqlerr.UnknownCollation, kinds{sql.ErrCollationUnknown}},
	{sqlerr.NotUpdatable, kinds{plan.ErrUpdateNotSupported, plan.ErrUpdateForTableNotSupported, plan.ErrDeleteFromNotSupported, plan.ErrInsertIntoNotSupported}},
	{sqlerr.WrongTemporalValue, kinds{types.ErrConvertingToTime, types.ErrConvertingToTimeOutOfRange, types.ErrConvertingToTimeType, sql.ErrTruncatedIncorrect}},
	{sqlerr.InvalidOnUpdate, kinds{sql.ErrInvalidOnUpdate}},
	{sqlerr.UnknownTimeZone, kinds{sql.ErrInvalidTimeZone}},
	{sqlerr.ProcedureExists, kinds{sql.ErrStoredProcedureAlreadyExists}},
	{sqlerr.DoesNotExist, kinds{sql.ErrFunctionNotFound, sql.ErrTableFunctionNotFound, sql.ErrStoredProcedureDoesNotExist}},
	{sqlerr.WrongArgumentCount, kinds{sql.ErrCallIncorrectParameterCount}},
	{sqlerr.WrongObject, kinds{sql.ErrExpectedTableFoundView, plan.ErrNotView}},
	{sqlerr.InvalidView, kinds{sql.ErrInvalidRefInView}},
	{sqlerr.NoSuchTrigger, kinds{sql.ErrTriggerDoesNotExist}},
	{sqlerr.DataTooLong, kinds{types.ErrLengthBeyondLimit}},
	{sqlerr.TableUsedByTrigger, kinds{sql.ErrTriggerTableInUse}},
	{sqlerr.WrongParameterCount, kinds{sql.ErrInvalidArgumentNumber}},
	{sqlerr.GeneratedValue, kinds{sql.ErrGeneratedColumnValue}},
	{sqlerr.InvalidJSON, kinds{sql.ErrInvalidJson}},
}
