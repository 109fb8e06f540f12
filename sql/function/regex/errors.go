package regex

import (
	"errors"

	"vitess.io/vitess/go/mysql/icuregex"
	icuerrors "vitess.io/vitess/go/mysql/icuregex/errors"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
)

var (
	errIllegalArgument = sqlerr.New(sqlerr.RegexpIllegalArgument, "Illegal argument to a regular expression.")
	errInternal        = sqlerr.New(sqlerr.RegexpInternal, "Internal error in the regular expression library.")
	errGroupName       = sqlerr.New(sqlerr.RegexpGroupName, "A capture group has an invalid name.")
)

var compileErrors = map[icuregex.CompileErrorCode]error{
	icuregex.BadEscapeSequence: sqlerr.New(sqlerr.RegexpBadEscape, "Unrecognized escape sequence in regular expression."),
	icuregex.MismatchedParen:   sqlerr.New(sqlerr.RegexpParenthesis, "Mismatched parenthesis in regular expression."),
	icuregex.NumberTooBig:      sqlerr.New(sqlerr.RegexpNumberTooBig, "Decimal number in regular expression is too large."),
	icuregex.BadInterval:       sqlerr.New(sqlerr.RegexpBadInterval, "Incorrect description of a {min,max} interval."),
	icuregex.InvalidBackRef:    sqlerr.New(sqlerr.RegexpBackReference, "Invalid back-reference in regular expression."),
	icuregex.InvalidFlag:       sqlerr.New(sqlerr.RegexpBadFlag, "Invalid match mode flag in regular expression."),
	icuregex.Unimplemented: sqlerr.New(sqlerr.RegexpUnimplemented,
		"The regular expression contains a feature that is not implemented in this library version."),
	icuregex.MaxLtMin: sqlerr.New(sqlerr.RegexpMaxBelowMin,
		"The maximum is less than the minumum in a {min,max} interval."), //nolint:misspell // As MySQL spells it.
	icuregex.LookBehindLimit: sqlerr.New(sqlerr.RegexpLookBehind,
		"The look-behind assertion exceeds the limit in regular expression."),
	icuregex.MissingCloseBracket: sqlerr.New(sqlerr.RegexpOpenBracket,
		"The regular expression contains an unclosed bracket expression."),
	icuregex.InvalidRange: sqlerr.New(sqlerr.RegexpBadRange,
		"The regular expression contains an [x-y] character range where x comes after y."),
	icuregex.PatternTooBig: sqlerr.New(sqlerr.RegexpTooBig,
		"The regular expression pattern exceeds limits on size or complexity."),
	icuregex.PropertySyntax:          errIllegalArgument,
	icuregex.InvalidCaptureGroupName: errGroupName,
}

// translate returns MySQL's error for one of the library.
func translate(err error) error {
	if failed, ok := errors.AsType[*icuregex.CompileError](err); ok {
		if failed.Code == icuregex.RuleSyntax {
			return sqlerr.New(sqlerr.RegexpSyntax, "Syntax error in regular expression on line %d, character %d.",
				failed.Line, failed.Offset)
		}
		if known, ok := compileErrors[failed.Code]; ok {
			return known
		}
	}
	failed, isOfMatch := errors.AsType[*icuregex.MatchError](err)
	switch {
	case isOfMatch && failed.Code == icuregex.TimeOut:
		return sqlerr.New(sqlerr.RegexpTimeout, "Timeout exceeded in regular expression match.")
	case isOfMatch && failed.Code == icuregex.StackOverflow:
		return sqlerr.New(sqlerr.RegexpStackOverflow, "Overflow in the regular expression backtrack stack.")
	case errors.Is(err, icuerrors.ErrIllegalArgument):
		return errIllegalArgument
	case errors.Is(err, icuerrors.ErrUnsupported):
		return compileErrors[icuregex.Unimplemented]
	}
	return errInternal
}

// refusePanic is deferred around the library, which panics at the few features of ICU that it lacks, and when it is
// interrupted.
func refusePanic(c *expr.Context) {
	if recover() != nil && c.Failure() == nil {
		c.Fail(errInternal)
	}
}

func failOutOfBounds(c *expr.Context) {
	c.Failf(sqlerr.RegexpOutOfBounds, "Index out of bounds in regular expression search.")
}
