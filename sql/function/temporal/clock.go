package temporal

import (
	"strings"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// lastUnixSecond is the last that MySQL converts between zones.
const lastUnixSecond = 32536771199

var (
	now       = present("now", types.Datetime, inSession)
	today     = present("curdate", types.Date, inSession)
	timeOfDay = present("curtime", types.Time, inSession)
)

func inSession(c *expr.Context) *time.Location { return c.Zone }
func inUTC(*expr.Context) *time.Location       { return time.UTC }

func present(name string, code types.Code, zone func(*expr.Context) *time.Location) function.Function {
	f := function.Function{Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		digits, read := precision(c, name, args), (*expr.Context).Now
		if digits == 0 {
			read = (*expr.Context).Second
		}
		return clockCall(name, function.TemporalType(code, digits), func(c *expr.Context) time.Time { return read(c).In(zone(c)) })
	}}
	if code == types.Date {
		f.Max = 0
	}
	return f
}

func sysdate(c *expr.Context, args []expr.Expr) expr.Expr {
	t := function.TemporalType(types.Datetime, precision(c, "sysdate", args))
	call := clockCall("sysdate", t, func(c *expr.Context) time.Time { return time.Now().In(c.Zone) })
	call.IsVolatile = true
	return call
}

func precision(c *expr.Context, name string, args []expr.Expr) int {
	if len(args) == 0 {
		return 0
	}
	digits, ok := args[0].(*expr.Constant)
	switch {
	case !ok || !digits.T.IsInteger() || digits.Value.Int() < 0:
		c.Failf(sqlerr.Syntax, "You have an error in your SQL syntax: %s takes a number of digits", name)
	case digits.Value.Int() > microsecondDigits:
		c.Failf(sqlerr.PrecisionTooBig, "Too-big precision %s specified for '%s'. Maximum is 6.", digits, name)
	default:
		return int(digits.Value.Int())
	}
	return 0
}

func clockCall(name string, t types.Type, read func(*expr.Context) time.Time) *expr.Call {
	return expr.NewCall(name, t, expr.MapValues(func(c *expr.Context, _ []types.Value) types.Value {
		m := types.MomentOf(read(c))
		switch clock := m.Clock().Round(int(t.Scale), true); t.Code {
		case types.Date:
			return types.IntValue(m.Date())
		case types.Time:
			return types.IntValue(clock)
		default:
			return types.IntValue(m.Date() | clock.Parts().Moment())
		}
	}))
}

// sinceEpoch returns zero for a moment that is out of range.
func sinceEpoch(m types.Moment, zone *time.Location) types.Duration {
	if m.Parts().HasZeroPart() {
		return 0
	}
	instant := m.In(zone)
	if instant.Unix() < 1 || instant.Unix() > lastUnixSecond {
		return 0
	}
	return types.Duration(instant.UnixMicro())
}

func unixTimestamp(c *expr.Context, args []expr.Expr) expr.Expr {
	if len(args) == 0 {
		return expr.NewCall("unix_timestamp", function.IntegerType(20, false),
			expr.MapValues(func(c *expr.Context, _ []types.Value) types.Value {
				return types.IntValue(c.Second().Unix())
			}))
	}
	return unixTimestampIn(c, args[0], c.Zone)
}

// UnixTimestampOfUTC is UNIX_TIMESTAMP for a moment that is not on the session's clock.
func UnixTimestampOfUTC(c *expr.Context, moment expr.Expr) expr.Expr {
	return unixTimestampIn(c, moment, time.UTC)
}

func unixTimestampIn(c *expr.Context, moment expr.Expr, zone *time.Location) expr.Expr {
	const name, wholeDigits = "unix_timestamp", 11
	scale, arg := function.MomentScale(moment), function.ToReadable(c, moment)
	t, from := function.IntegerType(20, false), arg.Type()
	if scale > 0 {
		t = function.DecimalType(wholeDigits+scale, scale)
	}
	return expr.NewCall(name, t, expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		var elapsed types.Duration
		if r, ok := function.ReadMoment(c, from, args[0], anyDate); ok {
			elapsed = sinceEpoch(r.Moment(), zone)
		}
		if scale == 0 {
			return types.IntValue(elapsed / types.Second)
		}
		return types.DecimalValue(types.NewExact(int64(elapsed), microsecondDigits).Round(scale, types.TowardZero))
	}), arg)
}

func fromUnixtime(c *expr.Context, args []expr.Expr) expr.Expr {
	t := datetimeType(function.SecondsScale(args[0]))
	call := expr.NewCall("from_unixtime", t, expr.Map1(func(c *expr.Context, seconds types.Exact) (types.Moment, bool) {
		elapsed := microseconds(seconds, truncates(c)).Round(int(t.Scale), truncates(c))
		if seconds.Sign() < 0 || elapsed/types.Second > lastUnixSecond {
			return 0, false
		}
		return types.MomentOf(time.UnixMicro(int64(elapsed)).In(c.Zone)), true
	}), function.ToDecimal(c, args[0]))
	if len(args) == 2 {
		return dateFormat(c, []expr.Expr{expr.Fold(c, call), args[1]})
	}
	return call
}

// zoneCache spares a statement from loading a zone for each row.
type zoneCache map[string]*time.Location

func (cache *zoneCache) find(name string) *time.Location {
	const mostZones, longestName = 1000, 64
	zone, isKnown := (*cache)[name]
	if !isKnown && len(name) <= longestName {
		if *cache == nil || len(*cache) == mostZones {
			*cache = zoneCache{}
		}
		zone = types.ZoneNamed(name)
		(*cache)[strings.Clone(name)] = zone
	}
	return zone
}

func convertZone(c *expr.Context, args []expr.Expr) expr.Expr {
	return inOtherZone(c, datetimeType(function.MomentScale(args[0])), args)
}

func inOtherZone(c *expr.Context, t types.Type, args []expr.Expr) expr.Expr {
	const name = "convert_tz"
	return expr.NewCall(name, t,
		expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			zones := expr.State[zoneCache](c, name)
			from, to := zones.find(args[1].Text()), zones.find(args[2].Text())
			if from == nil || to == nil {
				return types.Value{}
			}
			if elapsed := sinceEpoch(args[0].Moment(), from); elapsed > 0 {
				return types.IntValue(types.MomentOf(time.UnixMicro(int64(elapsed)).In(to)))
			}
			return args[0]
		}), function.ToMoment(c, args[0], wholeDate), function.ToString(c, args[1]), function.ToString(c, args[2]))
}
