package sqltime

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/engine/sqlzone"
)

const (
	day       = 24 * time.Hour
	maxDigits = types.MaxDatetimePrecision
	// lastSecond is the end of what MySQL takes for a Unix time.
	lastSecond = 32536771199
)

func init() {
	inUTC := func(*sql.Context) *sqlzone.Zone { return nil }
	define(presentDate(sqlzone.Of), "curdate", "current_date")
	define(presentDate(inUTC), "utc_date")
	define(presentTime(sqlzone.Of), "curtime", "current_time")
	define(presentTime(inUTC), "utc_time")
	define(definition{most: 1, readsClock: true, typeOf: withGivenDigits, eval: func(ctx *sql.Context, _ *call, digits []any) (any, error) {
		return present(ctx, nil, digits), nil
	}}, "utc_timestamp")
	define(definition{most: 1, takesMoments: true, typeOf: unixType, eval: toUnix}, "unix_timestamp")

	const name = "from_unixtime"
	define(definition{least: 1, most: 1, eval: fromUnix, typeOf: func(ctx *sql.Context, arguments []sql.Expression) (sql.Type, error) {
		return types.CreateDatetimeType(sqltypes.Datetime, digitsOf(arguments[0].Type(ctx)))
	}}, name)
	unformatted := Functions[name]
	Functions[name] = sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
		if len(arguments) != 2 {
			return unformatted.NewInstance(ctx, arguments)
		}
		clock, err := unformatted.NewInstance(ctx, arguments[:1])
		return function.NewDateFormat(ctx, clock, arguments[1]), err
	}}
}

func presentDate(zoneOf func(*sql.Context) *sqlzone.Zone) definition {
	// As a DATE it would gain a time wherever go-mysql-server turns it into text.
	return definition{readsClock: true, typeOf: always(types.LongText), eval: func(ctx *sql.Context, _ *call, _ []any) (any, error) {
		return present(ctx, zoneOf(ctx), nil).Format(time.DateOnly), nil
	}}
}

func presentTime(zoneOf func(*sql.Context) *sqlzone.Zone) definition {
	typeOf := func(ctx *sql.Context, arguments []sql.Expression) (sql.Type, error) {
		_, err := withGivenDigits(ctx, arguments)
		return types.Time, err
	}
	return definition{most: 1, readsClock: true, typeOf: typeOf, eval: func(ctx *sql.Context, _ *call, digits []any) (any, error) {
		return present(ctx, zoneOf(ctx), digits).Format("15:04:05.999999"), nil
	}}
}

// withGivenDigits returns the DATETIME that has as many digits as a function's only argument, if any, asks for.
func withGivenDigits(_ *sql.Context, arguments []sql.Expression) (sql.Type, error) {
	if len(arguments) == 0 {
		return types.Datetime, nil
	}
	digits, err := expression.LiteralToInt(arguments[0])
	if err != nil {
		return nil, sql.ErrInvalidArgumentType.New("a precision")
	}
	if digits > maxDigits {
		return nil, function.ErrTooHighPrecision.New(digits, "now", maxDigits)
	}
	return types.CreateDatetimeType(sqltypes.Datetime, digits)
}

// present returns what a zone's clocks showed when the statement began, to the second unless digits has a number.
func present(ctx *sql.Context, zone *sqlzone.Zone, digits []any) time.Time {
	kept := 0
	if len(digits) > 0 {
		kept, _ = types.CoalesceInt(digits[0])
	}
	return zone.Clock(ctx.QueryTime().UTC().Truncate(step(kept))).(time.Time)
}

// step is the least difference between times with so many digits after the second.
func step(digits int) time.Duration { return time.Second / time.Duration(math.Pow10(digits)) }

// digitsOf returns how many digits after the second a value of a type can have.
func digitsOf(typ sql.Type) int {
	switch t := typ.(type) {
	case sql.DatetimeType:
		return t.Precision()
	case sql.DecimalType:
		return min(int(t.Scale()), maxDigits)
	}
	if types.IsInteger(typ) {
		return 0
	}
	return maxDigits
}

// unixType has as many decimals as the argument can have. Constant text has those that it shows.
func unixType(ctx *sql.Context, arguments []sql.Expression) (sql.Type, error) {
	digits := 0
	if len(arguments) > 0 {
		digits = digitsOf(arguments[0].Type(ctx))
		if types.IsText(arguments[0].Type(ctx)) && isConstant(ctx, arguments[0]) {
			value, _ := arguments[0].Eval(ctx, nil) // Its execution reports a failure.
			text, _ := value.(string)
			_, fraction, _ := strings.Cut(strings.TrimSpace(text), ".")
			digits = min(len(fraction), maxDigits)
		}
	}
	if digits == 0 {
		return types.Int64, nil
	}
	return types.CreateDecimalType(19, uint8(digits))
}

func isConstant(ctx *sql.Context, e sql.Expression) bool {
	return !transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		switch e := e.(type) {
		case *expression.Literal, *expression.Convert, *expression.Interval, *expression.Arithmetic, *function.Now, *call:
			return false
		case sql.FunctionExpression:
			return !slices.Contains([]string{"concat", "date_add", "date_sub", "date_format"}, strings.ToLower(e.FunctionName()))
		}
		return true
	})
}

func toUnix(ctx *sql.Context, c *call, values []any) (any, error) {
	moment := ctx.QueryTime()
	if len(values) > 0 {
		from := c.arguments[0].Type(ctx)
		var ok bool
		if moment, ok = asDatetime(ctx, values[0], from); !ok {
			warnIncorrect(ctx, "datetime", values[0])
		} else if !types.IsTimestampType(from) {
			moment, _ = asDatetime(ctx, sqlzone.Of(ctx).Moment(ctx, values[0], from), from)
		}
	}
	if moment.Unix() < 1 || moment.Unix() > lastSecond {
		moment = time.Unix(0, 0)
	}
	if digits := digitsOf(c.typ); digits > 0 {
		return apd.New(moment.UnixMicro()/step(digits).Microseconds(), -int32(digits)), nil
	}
	return moment.Unix(), nil
}

func fromUnix(ctx *sql.Context, c *call, values []any) (any, error) {
	converted, _, err := types.Float64.Convert(ctx, values[0])
	if err != nil {
		warnIncorrect(ctx, "DOUBLE", values[0])
	}
	seconds, ok := converted.(float64)
	if !ok || seconds < 0 || seconds >= lastSecond+1 {
		return nil, nil
	}
	whole, fraction := math.Modf(seconds)
	moment := time.Unix(int64(whole), int64(fraction*1e9)).UTC().Round(step(digitsOf(c.typ)))
	return sqlzone.Of(ctx).Clock(moment), nil
}
