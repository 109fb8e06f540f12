package temporal

import (
	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func addTime(c *expr.Context, args []expr.Expr) expr.Expr {
	return sumOfTimes(c, "addtime", 1, args[0], args[1])
}
func subTime(c *expr.Context, args []expr.Expr) expr.Expr {
	return sumOfTimes(c, "subtime", -1, args[0], args[1])
}

func sumOfTimes(c *expr.Context, name string, sign types.Duration, start, addend expr.Expr) expr.Expr {
	t, scale := temporalTextType(c), max(function.DurationScale(start), function.DurationScale(addend))
	if start.Type().IsMoment() {
		t = datetimeType(scale)
	} else if start.Type().Code == types.Time {
		t = timeType(scale)
	}
	if _, isColumn := addend.(*expr.Column); addend.Type().IsMoment() && !isColumn {
		addend = function.ToDuration(c, addend)
	}
	start, addend = function.ToReadable(c, start), function.ToReadable(c, addend)
	startType, addendType := start.Type(), addend.Type()
	return expr.NewCall(name, t, expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		a, ok := function.ReadDuration(c, startType, args[0])
		if !ok {
			return types.Value{}
		}
		b, ok := function.ReadDuration(c, addendType, args[1])
		if !ok || b.HasDate {
			return types.Value{}
		}
		sum := a.Date.Elapsed() + a.Clock + sign*b.Clock
		if a.HasDate {
			return momentSum(c, t, sum)
		}
		if sum = clamp(c, sum, neededScale(sum)); t.IsString() {
			return types.StringValue(string(sum.Append(nil, neededScale(sum))))
		}
		return types.IntValue(sum)
	}), start, addend)
}

func momentSum(c *expr.Context, t types.Type, elapsed types.Duration) types.Value {
	m, ok := types.MomentAfter(elapsed)
	switch {
	case !ok && elapsed > 0:
		function.WarnOverflow(c, "add_time")
	case m.Date() == 0:
	case t.IsString():
		return types.StringValue(string(m.Append(nil, neededScale(elapsed))))
	default:
		return types.IntValue(m)
	}
	return types.Value{}
}

func timeDiff(c *expr.Context, args []expr.Expr) expr.Expr {
	scale := max(function.DurationScale(args[0]), function.DurationScale(args[1]))
	left, right := function.ToReadable(c, args[0]), function.ToReadable(c, args[1])
	operands := [2]types.Type{left.Type(), right.Type()}
	hasDate := operands[0].IsMoment() || operands[1].IsMoment()
	return expr.NewCall("timediff", timeType(scale), expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		var r [2]types.Reading
		for at, t := range operands {
			var ok bool
			if hasDate && t.Code != types.Time {
				r[at], ok = function.ReadMoment(c, t, args[at], anyDate)
			} else {
				r[at], ok = function.ReadDuration(c, t, args[at])
			}
			if !ok {
				return types.Value{}
			}
		}
		if r[0].HasDate != r[1].HasDate || r[0].HasTime != r[1].HasTime {
			return types.Value{}
		}
		return types.IntValue(clamp(c, r[0].Date.Elapsed()+r[0].Clock-r[1].Date.Elapsed()-r[1].Clock, scale))
	}), left, right)
}

func dateDiff(c *expr.Context, args []expr.Expr) expr.Expr {
	return expr.NewCall("datediff", integerType(8), expr.Map2(func(_ *expr.Context, a, b types.Moment) (int64, bool) {
		return int64(a.Parts().DayNumber() - b.Parts().DayNumber()), true
	}), function.ToMoment(c, args[0], wholeDate), function.ToMoment(c, args[1], wholeDate))
}

// periodMonths counts the months before YYMM or YYYYMM.
func periodMonths(c *expr.Context, name string, period int64) uint64 {
	year, month := int(period/100), period%100
	if month < 1 || month > 12 {
		c.Failf(sqlerr.WrongArguments, "Incorrect arguments to %s", name)
	}
	if year < 100 {
		year = types.CenturyYear(year)
	}
	return uint64(year)*12 + uint64(month) - 1
}

func periodAdd(c *expr.Context, args []expr.Expr) expr.Expr {
	const name = "period_add"
	return expr.NewCall(name, function.IntegerType(20, false),
		expr.Map2(func(c *expr.Context, period, n int64) (uint64, bool) {
			months := periodMonths(c, name, period) + uint64(n)
			year := months / 12
			if months == 0 {
				return 0, true
			} else if year < 100 {
				year = uint64(types.CenturyYear(int(year)))
			}
			return year*100 + months%12 + 1, true
		}), function.ToSigned(c, args[0]), function.ToSigned(c, args[1]))
}

func periodDiff(c *expr.Context, args []expr.Expr) expr.Expr {
	const name = "period_diff"
	return expr.NewCall(name, function.IntegerType(20, false), expr.Map2(func(c *expr.Context, a, b int64) (uint64, bool) {
		return periodMonths(c, name, a) - periodMonths(c, name, b), true
	}), function.ToSigned(c, args[0]), function.ToSigned(c, args[1]))
}
