// Package sqlerr holds the errors that MatchDB reports to its users, under MySQL's numbers.
package sqlerr

import (
	"errors"
	"fmt"
)

// Error is a mistake, conflict or limit that a client can tell by its number.
type Error struct {
	Code    Code
	Message string
}

// New returns an *Error with a formatted message.
func New(code Code, format string, args ...any) error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Unsupported refuses a feature by name.
func Unsupported(format string, args ...any) error {
	return New(NotSupportedYet, "MatchDB does not support %s", fmt.Sprintf(format, args...))
}

func (e *Error) Error() string { return e.Message }

// Is reports whether err is, or wraps, an *Error with the given code.
func Is(err error, code Code) bool {
	if err == nil { // Most are, and errors.As allocates.
		return false
	}
	var e *Error
	return errors.As(err, &e) && e.Code == code
}

// Geometry returns the error for a shape that a column cannot hold: WrongSRID or WrongGeometry.
func Geometry(code Code, column string) error {
	if code == WrongSRID {
		return New(code, "The SRID of the geometry does not match the SRID of the column '%s'.", column)
	}
	return New(code, "Cannot get geometry object from data you send to the GEOMETRY field '%s'", column)
}
