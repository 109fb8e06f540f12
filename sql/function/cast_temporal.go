package function

import (
	"math"
	"strconv"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// dateModes are the modes that say which dates are valid.
const dateModes = expr.NoZeroDate | expr.NoZeroInDate | expr.AllowInvalidDates

// TemporalType returns a TIME or a DATETIME with so many digits of a second, or the most that there are.
func TemporalType(code types.Code, scale int) types.Type {
	if code == types.Date {
		return types.DateType
	}
	return types.Of(code, 0, uint8(min(scale, 6)))
}

// castToTemporal converts from any type but JSON.
func castToTemporal(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	from := e.Type()
	to.Nullable = false
	isWidening := from.IsTemporal() && from.IsMoment() == to.IsMoment() && from.Scale <= to.Scale
	switch {
	case isWidening && (to.Code != types.Date || from.Code == types.Date):
		return relabel(e, to)
	case to.Code == types.Time:
		if e = ToDuration(c, e); e.Type().Scale <= to.Scale && from.IsTemporal() {
			return relabel(expr.Fold(c, e), to)
		}
		return expr.NewCall("round_time", to, expr.Map1(func(c *expr.Context, d types.Duration) (types.Duration, bool) {
			return d.Round(int(to.Scale), truncates(c)), true
		}), e)
	case !from.IsMoment():
		e = ToMoment(c, e, c.Mode&dateModes)
	}
	if to.Code == types.Date {
		return expr.NewCall("date", to, expr.Map1(func(_ *expr.Context, m types.Moment) (types.Moment, bool) {
			return m.Date(), true
		}), e)
	}
	return expr.NewCall("round_datetime", to.OrNull(),
		expr.Map1(func(c *expr.Context, m types.Moment) (types.Moment, bool) {
			return withClock(c, m, m.Clock().Round(int(to.Scale), truncates(c)))
		}), e)
}

func truncates(c *expr.Context) bool { return c.Mode&expr.TimeTruncateFractional != 0 }

func withClock(c *expr.Context, m types.Moment, clock types.Duration) (types.Moment, bool) {
	m, isInRange := m.WithClock(clock)
	if !isInRange {
		WarnOverflow(c, "datetime")
	}
	return m, isInRange
}

// WarnOverflow says that the result of a function is no valid date or time.
func WarnOverflow(c *expr.Context, field string) {
	c.Warnf(sqlerr.DatetimeOverflow, "Datetime function: %s field overflow", field)
}

const toMomentPrefix = "as_datetime"

// ToMoment converts an argument that is wanted as a date with a time, and keeps its fraction. It is NULL for the dates
// that the rules, which are modes, forbid.
func ToMoment(c *expr.Context, e expr.Expr, rules expr.Mode) expr.Expr {
	name := toMomentPrefix + strconv.Itoa(int(rules))
	switch from := e.Type(); {
	case from.IsMoment() && rules&(expr.NoZeroDate|expr.NoZeroInDate) == 0:
		return e
	case from.IsMoment():
		return expr.Fold(c, expr.NewCall(name, from.OrNull(),
			expr.Map1(func(_ *expr.Context, m types.Moment) (types.Moment, bool) {
				return m, IsAllowedDate(m, rules|expr.AllowInvalidDates) && (m != 0 || rules&expr.NoZeroInDate == 0)
			}), e))
	case from.Code == types.Time:
		t := TemporalType(types.Datetime, int(from.Scale))
		return expr.Fold(c, expr.NewCall("today_at", t,
			expr.Map1(func(c *expr.Context, d types.Duration) (types.Moment, bool) {
				return todayAt(c, d), true
			}), e))
	}
	e = ToReadable(c, e)
	from := e.Type()
	return expr.Fold(c, expr.NewCall(name, finestDatetime.OrNull(),
		expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			if r, ok := ReadMoment(c, from, args[0], rules); ok {
				return types.IntValue(r.Moment())
			}
			return types.Value{}
		}), e))
}

func todayAt(c *expr.Context, d types.Duration) types.Moment {
	m, _ := types.MomentAfter(types.MomentOf(c.Second().In(c.Zone)).Date().Elapsed() + d)
	return m
}

// ToDuration converts an argument that is wanted as a TIME, and keeps its fraction.
func ToDuration(c *expr.Context, e expr.Expr) expr.Expr {
	switch from := e.Type(); {
	case from.Code == types.Time:
		return e
	case from.IsMoment():
		t := TemporalType(types.Time, int(from.Scale))
		return expr.Fold(c, expr.NewCall("time", t, expr.Map1(func(_ *expr.Context, m types.Moment) (types.Duration, bool) {
			return m.Clock(), true
		}), e))
	}
	e = ToReadable(c, e)
	from := e.Type()
	return expr.Fold(c, expr.NewCall("as_time", finestTime.OrNull(),
		expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			if r, ok := ReadDuration(c, from, args[0]); ok {
				return types.IntValue(r.Clock)
			}
			return types.Value{}
		}), e))
}

// ToReadable converts an argument to a type that ReadMoment and ReadDuration take.
func ToReadable(c *expr.Context, e expr.Expr) expr.Expr {
	switch t := e.Type(); {
	case t.Code == types.JSON:
		return jsonAsTemporalText(c, e)
	case t.IsNumber() || t.IsTemporal():
		return e
	}
	return ToString(c, e)
}

// IsAllowedDate reports whether the rules, which are modes, take a date.
func IsAllowedDate(m types.Moment, rules expr.Mode) bool {
	if m == 0 {
		return rules&expr.NoZeroDate == 0
	}
	p := m.Parts()
	return (rules&expr.NoZeroInDate == 0 || !p.HasZeroPart()) && (rules&expr.AllowInvalidDates != 0 || !p.IsPastMonthEnd())
}

func splitNumber(t types.Type, v types.Value) (whole, billionths int64) {
	switch t.Class() {
	case types.Floats:
		integer, fraction := math.Modf(max(min(v.Float(), 1e18), -1e18))
		return int64(integer), max(min(int64(math.Round(fraction*1e9)), 1e9-1), 1-1e9)
	case types.Decimals:
		return types.SplitSeconds(v.Decimal())
	default:
		return v.Int(), 0
	}
}

// ReadMoment reads a value as a date with an optional time, or warns.
func ReadMoment(c *expr.Context, t types.Type, v types.Value, rules expr.Mode) (r types.Reading, ok bool) {
	switch {
	case t.IsTemporal():
		m := v.Moment()
		if t.Code == types.Time {
			m = todayAt(c, v.Duration())
		}
		r = types.Reading{Date: m.Date(), Clock: m.Clock(), HasDate: true, HasTime: t.Code != types.Date}
		return r, IsAllowedDate(m, rules|expr.AllowInvalidDates)
	case t.IsNumber():
		r, ok = types.MomentOfNumber(splitNumber(t, v))
	default:
		r, ok = types.ReadMoment(v.Text())
		rules |= c.Mode & (expr.NoZeroDate | expr.AllowInvalidDates)
	}
	if !ok || !IsAllowedDate(r.Moment(), rules) {
		c.Warnf(sqlerr.WrongTemporalValue, "Incorrect datetime value: '%.128s'", types.AppendText(nil, t, v))
		return r, false
	}
	if r.IsTruncated && r.HasTime {
		warnTruncated(c, "datetime", v.Text())
	} else if r.IsTruncated {
		warnTruncated(c, "date", v.Text())
	}
	return settle(c, r, v.Text())
}

// ReadDuration reads a value as a TIME or as a date with a time, or warns.
func ReadDuration(c *expr.Context, t types.Type, v types.Value) (r types.Reading, ok bool) {
	switch {
	case t.Code == types.Time:
		return types.Reading{Clock: v.Duration(), HasTime: true}, true
	case t.IsMoment():
		return ReadMoment(c, t, v, 0)
	case t.IsNumber():
		r, ok = types.DurationOfNumber(splitNumber(t, v))
	default:
		r, ok = types.ReadDuration(v.Text())
	}
	ok = ok && IsAllowedDate(r.Date, 0)
	if !ok || r.IsTruncated || max(r.Clock, -r.Clock) > types.MaxDuration {
		warnTruncated(c, "time", string(types.AppendText(nil, t, v)))
	}
	if !ok {
		return r, false
	}
	r, ok = settle(c, r, v.Text())
	r.Clock = max(min(r.Clock, types.MaxDuration), -types.MaxDuration)
	return r, ok
}

// settle rounds what has been read to microseconds, and moves it to the session's zone.
func settle(c *expr.Context, r types.Reading, text string) (settled types.Reading, ok bool) {
	warnOddity(c, r.Oddity, text)
	if r.RoundsUp && !truncates(c) {
		if r.Clock < 0 {
			r.Clock--
		} else {
			r.Clock++
		}
	}
	if !r.HasDate || r.Clock < types.Day && !r.HasOffset {
		return r, true
	}
	m, ok := withClock(c, r.Date, r.Clock)
	if ok && r.HasOffset {
		instant := m.In(time.FixedZone("", r.Offset)).In(c.Zone)
		if ok = !m.Parts().HasZeroPart() && instant.Year() >= 0 && instant.Year() <= 9999; !ok {
			c.Warnf(sqlerr.WrongTemporalValue, "Incorrect datetime value: '%.128s'", text)
		}
		m = types.MomentOf(instant)
	}
	r.Date, r.Clock = m.Date(), m.Clock()
	return r, ok
}

func warnOddity(c *expr.Context, oddity types.Oddity, text string) {
	const where = "Delimiter '%c' in position %d in datetime value '%.128s' at row 1 is "
	switch {
	case !oddity.IsFound:
	case oddity.Standard == 0:
		c.Warnf(sqlerr.SuperfluousDelimiter, where+"superfluous and is deprecated. Please remove.",
			text[oddity.At], oddity.At, text)
	default:
		c.Warnf(sqlerr.DeprecatedDelimiter, where+"deprecated. Prefer the standard '%c'.",
			text[oddity.At], oddity.At, text, oddity.Standard)
	}
}

// TemporalLiteral binds DATE, TIME or TIMESTAMP before a text.
func TemporalLiteral(c *expr.Context, code types.Code, text string) expr.Expr {
	read, name := types.ReadMoment, "DATE"
	if code == types.Time {
		read, name = types.ReadDuration, "TIME"
	} else if code != types.Date {
		code, name = types.Datetime, "DATETIME"
	}
	r, ok := read(text)
	ok = ok && !r.IsTruncated && r.HasDate == (code != types.Time) && r.HasTime == (code != types.Date) &&
		max(r.Clock, -r.Clock) <= types.MaxDuration && (!r.HasDate || IsAllowedDate(r.Moment(), c.Mode))
	if ok {
		r, ok = settle(c, r, text)
	}
	switch t := TemporalType(code, r.Scale); {
	case !ok:
		c.Failf(sqlerr.IncorrectValue, "Incorrect %s value: '%.128s'", name, text)
		return expr.Null(t)
	case code == types.Time:
		return expr.NewConstant(t, types.IntValue(r.Clock))
	default:
		return expr.NewConstant(t, types.IntValue(r.Moment()))
	}
}

// MomentScale returns the digits of a second that an argument can have as a date with a time.
func MomentScale(e expr.Expr) int { return scaleOf(e, types.ReadMoment) }

// DurationScale is MomentScale for a TIME.
func DurationScale(e expr.Expr) int { return scaleOf(e, types.ReadDuration) }

// SecondsScale is MomentScale for a number of seconds.
func SecondsScale(e expr.Expr) int { return int(min(NumberType(e.Type()).Scale, finestTime.Scale)) }

// scaleOf finds the digits of a constant text by reading it.
func scaleOf(e expr.Expr, read func(string) (types.Reading, bool)) int {
	isVariable := e.Type().Code == types.Text && e.Type().Coercibility == types.Implicit // To MySQL, @x is no constant.
	if constant, ok := e.(*expr.Constant); ok && e.Type().IsString() && !isVariable {
		if r, isValid := read(constant.Value.Text()); isValid {
			return r.Scale
		}
	}
	return SecondsScale(e)
}
