package temporal

import (
	"fmt"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func dateOf(c *expr.Context, args []expr.Expr) expr.Expr {
	return function.ExplicitCast(c, args[0], function.Target{Type: types.DateType})
}

func timeOf(c *expr.Context, args []expr.Expr) expr.Expr {
	return function.ExplicitCast(c, args[0], function.Target{Type: timeType(function.DurationScale(args[0]))})
}

func timestampOf(c *expr.Context, args []expr.Expr) expr.Expr {
	t := datetimeType(function.MomentScale(args[0]))
	if len(args) == 1 {
		return function.ExplicitCast(c, args[0], function.Target{Type: t})
	}
	return sumOfTimes(c, "addtime", 1, function.Cast(c, function.ToMoment(c, args[0], anyDate), t), args[1])
}

func lastDay(c *expr.Context, args []expr.Expr) expr.Expr {
	return expr.NewCall("last_day", types.DateType.OrNull(),
		expr.Map1(func(c *expr.Context, m types.Moment) (types.Moment, bool) {
			p := m.Parts()
			if p.Month == 0 {
				c.Warnf(sqlerr.WrongTemporalValue, "Incorrect datetime value: '%s'", m.AppendDate(nil))
				return 0, false
			}
			return types.Parts{Year: p.Year, Month: p.Month, Day: types.DaysInMonth(p.Year, p.Month)}.Moment(), true
		}), function.ToMoment(c, args[0], anyDate))
}

func fromDays(c *expr.Context, args []expr.Expr) expr.Expr {
	// From this day on, MySQL gives the zero date again.
	const firstIgnored = 3652500
	days := function.ToSigned(c, args[0])
	return expr.NewCall("from_days", types.DateType.OrNull(),
		expr.Map1(func(c *expr.Context, n int64) (types.Moment, bool) {
			if types.LastDay < n && n < firstIgnored {
				function.WarnOverflow(c, "from_days")
				return 0, false
			}
			return types.DateOfDay(int(n)).Moment(), true
		}), days)
}

func makeDate(c *expr.Context, args []expr.Expr) expr.Expr {
	return expr.NewCall("makedate", types.DateType.OrNull(),
		expr.Map2(func(_ *expr.Context, year, day int64) (types.Moment, bool) {
			if year < 0 || year > 9999 || day < 1 || day > types.LastDay {
				return 0, false
			} else if year < 100 {
				year = int64(types.CenturyYear(int(year)))
			}
			m := types.DateOfDay(newYearsDay(int(year)) + int(day) - 1).Moment()
			return m, m != 0
		}), function.ToSigned(c, args[0]), function.ToSigned(c, args[1]))
}

func makeTime(c *expr.Context, args []expr.Expr) expr.Expr {
	scale, hours := function.SecondsScale(args[2]), toInteger(c, args[0])
	isUnsigned := hours.Type().Unsigned
	return expr.NewCall("maketime", timeType(scale), expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		hours, minutes, seconds := types.ExactOfInteger(args[0].Int(), isUnsigned), args[1].Int(), args[2].Decimal()
		if minutes < 0 || minutes > 59 || seconds.Sign() < 0 || seconds.Cmp(types.NewExact(60, 0)) >= 0 {
			return types.Value{}
		}
		size, _ := hours.Abs().Integer(false)
		rest := types.Duration(minutes)*types.Minute + microseconds(seconds, truncates(c))
		d := types.Duration(times(size, types.Hour)) + rest
		if d > types.MaxDuration {
			warnTruncated(c, "time", fmt.Sprintf("%s%s", hours, rest.Append(nil, scale)[len("00"):]))
		}
		if d = min(d, types.MaxDuration); hours.Sign() < 0 {
			d = -d
		}
		return types.IntValue(d)
	}), hours, function.ToSigned(c, args[1]), function.ToDecimal(c, args[2]))
}

// toInteger keeps the signedness of an integer.
func toInteger(c *expr.Context, e expr.Expr) expr.Expr {
	if t := e.Type(); t.Unsigned && t.Class() == types.Integers {
		return function.ToUnsigned(c, e)
	}
	return function.ToSigned(c, e)
}

func secondsToTime(c *expr.Context, args []expr.Expr) expr.Expr {
	t := timeType(function.SecondsScale(args[0]))
	return expr.NewCall("sec_to_time", t, expr.Map1(func(c *expr.Context, seconds types.Exact) (types.Duration, bool) {
		d := microseconds(seconds, truncates(c)).Round(int(t.Scale), truncates(c))
		if max(d, -d) > types.MaxDuration {
			warnTruncated(c, "time", seconds.String())
		}
		return max(min(d, types.MaxDuration), -types.MaxDuration), true
	}), function.ToDecimal(c, args[0]))
}
