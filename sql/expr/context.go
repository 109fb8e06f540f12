package expr

import (
	"context"
	"fmt"
	"time"

	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Mode is the SQL modes that bear on expressions.
type Mode uint16

// The modes.
const (
	Strict Mode = 1 << iota
	ErrorForDivisionByZero
	NoZeroDate
	NoZeroInDate
	AllowInvalidDates
	NoUnsignedSubtraction
	TimeTruncateFractional
	OnlyFullGroupBy
	RealAsFloat
	ANSI
	PadCharToFullLength
)

// DefaultMode is MySQL 8's.
const DefaultMode = Strict | ErrorForDivisionByZero | NoZeroDate | NoZeroInDate | OnlyFullGroupBy

// MaxString is max_allowed_packet. A function whose result would be longer gives NULL and a warning.
const MaxString = 64 << 20

// Session is what expressions know of the session that they run in.
type Session interface {
	Warn(level sqlerr.Level, code sqlerr.Code, message string)
	// Setting returns a system variable, such as div_precision_increment, as text.
	Setting(name string) string
}

// Context is one execution of one statement, from binding to its last row. It is not safe for concurrent use.
type Context struct {
	context.Context
	Session Session
	Mode    Mode
	// Collation is the connection's.
	Collation collation.ID
	Zone      *time.Location
	Began     time.Time
	Memory    *limit.Memory
	// Params has the values of the Parameters.
	Params []types.Value
	// IsOneOff says that what has been bound holds for this execution alone.
	IsOneOff bool
	// Premises, unless nil, collects what a plan that is made for reuse has taken for granted.
	Premises *[]Premise
	// Outer has the present values of the columns that a subquery reads of the rows around it.
	Outer map[vector.ColumnID]types.Value
	// Subqueries is set by the executor.
	Subqueries Subqueries
	// WarningsAreErrors makes a warning about a bad value the statement's error, as in a strict write without IGNORE.
	WarningsAreErrors bool
	// IsIgnoring says that a write has IGNORE, under which a subquery with too many rows gives NULL and a warning.
	IsIgnoring bool
	// RowsBefore counts the rows that came before the batch, for the messages that say "at row N".
	RowsBefore int64

	err    error
	states map[any]any
	// During Try, hasWarned stands in for the session.
	isTrying, hasWarned bool
}

// Subqueries evaluates the expressions that hold a plan.
type Subqueries interface {
	EvalSubquery(e Expr, b *vector.Batch, rows vector.Rows) *vector.Vector
}

// Now is the same all through the statement.
func (c *Context) Now() time.Time {
	c.IsOneOff = true
	return c.Began
}

// Second is Now without its fraction, which a plan may rest on.
func (c *Context) Second() time.Time {
	second := c.Began.Unix()
	c.Assume(func(later *Context) bool { return later.Began.Unix() == second })
	return time.Unix(second, 0)
}

// Premise reports whether a value that binding has read is the same in another execution.
type Premise func(later *Context) bool

// Assume notes that what is being bound holds only under a premise.
func (c *Context) Assume(premise Premise) {
	if c.Premises == nil {
		c.IsOneOff = true
	} else {
		*c.Premises = append(*c.Premises, premise)
	}
}

// KnownInteger returns the value of a signed constant or parameter. What is being planned then serves only that value.
func (c *Context) KnownInteger(e Expr) (value int64, isKnown bool) {
	switch known := e.(type) {
	case *Constant:
		value, isKnown = known.Value.Int(), !known.Value.IsNull() && known.T.IsInteger()
	case *Parameter:
		if value, isKnown = c.Params[known.Index].Int(), known.T.IsInteger(); isKnown {
			c.Assume(func(later *Context) bool { return later.Params[known.Index].Int() == value })
		}
	}
	return value, isKnown && (value >= 0 || !e.Type().Unsigned)
}

// Fail records the statement's first error. Evaluation may go on, but its results mean nothing.
func (c *Context) Fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// Failf is Fail for a new error.
func (c *Context) Failf(code sqlerr.Code, format string, args ...any) {
	if c.err == nil {
		c.err = sqlerr.New(code, format, args...)
	}
}

// Amend replaces the error that Fail has recorded, if there is one.
func (c *Context) Amend(change func(error) error) {
	if c.err != nil {
		c.err = change(c.err)
	}
}

// Failure returns the error that Fail recorded, or else the cause of the statement's cancellation, or nil.
func (c *Context) Failure() error {
	if c.err == nil && c.Err() != nil {
		c.err = context.Cause(c.Context)
	}
	return c.err
}

// Warnf gives the session a warning, or fails if WarningsAreErrors and it is about a bad value.
func (c *Context) Warnf(code sqlerr.Code, format string, args ...any) {
	if c.WarningsAreErrors && code.IsStrict() {
		c.Failf(code, format, args...)
	} else {
		c.report(sqlerr.Warning, code, format, args)
	}
}

// Notef gives the session a note, which no mode turns into an error.
func (c *Context) Notef(code sqlerr.Code, format string, args ...any) {
	c.report(sqlerr.Note, code, format, args)
}

func (c *Context) report(level sqlerr.Level, code sqlerr.Code, format string, args []any) {
	switch {
	case c.isTrying:
		c.hasWarned = true
	case c.err == nil:
		c.IsOneOff = true
		c.Session.Warn(level, code, fmt.Sprintf(format, args...))
	}
}

// Try does work whose warnings and error are dropped, and reports whether it had none.
func (c *Context) Try(work func()) (isClean bool) {
	if c.err != nil {
		return false
	}
	wasTrying, hadWarned := c.isTrying, c.hasWarned
	c.isTrying, c.hasWarned = true, false
	work()
	isClean = c.err == nil && !c.hasWarned
	c.isTrying, c.hasWarned, c.err = wasTrying, hadWarned, nil
	return isClean
}

// State returns what an expression keeps for the length of the statement, such as a compiled pattern.
func State[T any](c *Context, owner any) *T {
	state, known := c.states[owner].(*T)
	if !known {
		if state = new(T); c.states == nil {
			c.states = map[any]any{}
		}
		c.states[owner] = state
	}
	return state
}
