package sqltime

import (
	"fmt"
	"regexp"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlvalue"
	"matchdb/internal/sqlerr"
)

// parts have the sign of their TIME.
var parts = map[string]func(time.Duration) int32{
	"hour":        func(span time.Duration) int32 { return int32(span / time.Hour) },
	"minute":      func(span time.Duration) int32 { return int32(span % time.Hour / time.Minute) },
	"second":      func(span time.Duration) int32 { return int32(span % time.Minute / time.Second) },
	"microsecond": func(span time.Duration) int32 { return int32(span % time.Second / time.Microsecond) },
}

// The stock functions know only the time of a date, so they give NULL for '10:30' and wrap a TIME around at 24 hours.
func init() {
	for name, of := range parts {
		define(ofSpan(func(span time.Duration) int32 { return of(span.Abs()) }), name)
	}
	define(ofSpan(func(span time.Duration) int32 { return int32(span / time.Second) }), "time_to_sec")
}

func ofSpan(of func(time.Duration) int32) definition {
	return definition{least: 1, most: 1, typeOf: always(types.Int32), eval: func(ctx *sql.Context, c *call, values []any) (any, error) {
		if span, ok := asSpan(ctx, values[0], c.arguments[0].Type(ctx)); ok {
			return of(span), nil
		}
		warnIncorrect(ctx, "time", values[0])
		return nil, nil
	}}
}

func timeOfDay(clock time.Time) time.Duration { return clock.Sub(clock.Truncate(day)) }

var (
	startsWithDate = regexp.MustCompile(`^\s*(\d+-\d+-\d|\d{12})`)
	startsWithDays = regexp.MustCompile(`^\s*(-?)(\d\d?) +(\d.*)$`)
)

// asSpan reads a value as a TIME. Of a date and time, that is the time.
func asSpan(ctx *sql.Context, value any, from sql.Type) (time.Duration, bool) {
	switch v := value.(type) {
	case time.Time:
		return timeOfDay(v), true
	case types.Timespan:
		return v.AsTimeDuration(), true
	case bool:
		if v {
			return time.Second, true
		}
		return 0, true
	}
	text := textOf(value)
	if startsWithDate.MatchString(text) {
		clock, ok := asDatetime(ctx, value, from)
		return timeOfDay(clock), ok
	}
	if found := startsWithDays.FindStringSubmatch(text); found != nil {
		days, _ := time.ParseDuration(found[2] + "h")
		span, ok := asSpan(ctx, found[3], from)
		if span += 24 * days; found[1] != "" {
			span = -span
		}
		return span, ok
	}
	span, err := types.Time.ConvertToTimeDuration(text)
	return span, err == nil
}

func asDatetime(ctx *sql.Context, value any, from sql.Type) (time.Time, bool) {
	converted, err := sqlvalue.ForColumn(ctx, "", types.DatetimeMaxPrecision, value, from, 0)
	clock, ok := converted.(time.Time)
	return clock, ok && err == nil
}

func textOf(value any) string {
	if data, ok := value.([]byte); ok {
		return string(data)
	}
	return fmt.Sprint(value)
}

func warnIncorrect(ctx *sql.Context, kind string, value any) {
	ctx.Warn(int(sqlerr.WrongTemporalValue), "Incorrect %s value: '%.128s'", kind, textOf(value))
}
