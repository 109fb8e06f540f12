package sqlzone

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
)

// Shift turns a moment into a clock time, or the reverse. It prints as its operand, which keeps the names of columns.
type Shift struct {
	expression.UnaryExpressionStub
	zone     *Zone
	toMoment bool
	typ      sql.Type
}

func (s *Shift) String() string                   { return s.Child.String() }
func (s *Shift) Type(*sql.Context) sql.Type       { return s.typ }
func (s *Shift) IsNullable(ctx *sql.Context) bool { return s.Child.IsNullable(ctx) }

// WithChildren implements sql.Expression.
func (s *Shift) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	changed := *s
	changed.Child = children[0]
	return &changed, nil
}

// Eval implements sql.Expression.
func (s *Shift) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := s.Child.Eval(ctx, row)
	if err != nil || !s.toMoment {
		return s.zone.Clock(value), err
	}
	// The present is known, even in the hour that clocks show twice.
	if clock, ok := value.(time.Time); ok {
		if _, isNow := s.Child.(*function.Now); isNow {
			return ctx.QueryTime().UTC().Truncate(time.Second).Add(time.Duration(clock.Nanosecond())), nil
		}
	}
	return s.zone.Moment(ctx, value, s.Child.Type(ctx)), nil
}

func isMoment(ctx *sql.Context, e sql.Expression) bool {
	shift, ok := e.(*Shift)
	return ok && shift.toMoment || types.IsTimestampType(e.Type(ctx))
}

func (z *Zone) asClock(ctx *sql.Context, e sql.Expression) sql.Expression {
	if !isMoment(ctx, e) {
		return e
	}
	typ := types.MustCreateDatetimeType(sqltypes.Datetime, e.Type(ctx).(sql.DatetimeType).Precision())
	return &Shift{UnaryExpressionStub: expression.UnaryExpressionStub{Child: e}, zone: z, typ: typ}
}

// asMoment gives a DATETIME, since a TIMESTAMP may be compared with what lies outside its range.
func (z *Zone) asMoment(ctx *sql.Context, e sql.Expression) sql.Expression {
	if shift, ok := e.(*Shift); ok && !shift.toMoment {
		return shift.Child
	}
	if isMoment(ctx, e) || e.Type(ctx) == types.Null {
		return e
	}
	return z.moment(e, types.DatetimeMaxPrecision)
}

func (z *Zone) moment(clock sql.Expression, typ sql.Type) sql.Expression {
	return &Shift{UnaryExpressionStub: expression.UnaryExpressionStub{Child: clock}, zone: z, toMoment: true, typ: typ}
}

// asValueOf fits an expression to a type, a column's or a row's, as a moment exactly where that has a TIMESTAMP.
func (z *Zone) asValueOf(ctx *sql.Context, typ sql.Type, e sql.Expression) sql.Expression {
	if items, ok := e.(expression.Tuple); ok {
		if each, ok := typ.(types.TupleType); ok && len(each) == len(items) {
			fitted := make(expression.Tuple, len(items))
			for i, item := range items {
				fitted[i] = z.asValueOf(ctx, each[i], item)
			}
			return fitted
		}
	}
	if types.IsTimestampType(typ) {
		return z.asMoment(ctx, e)
	}
	return z.asClock(ctx, e)
}
