// Package temporal holds the functions of dates and times.
package temporal

import (
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// Functions are those of dates and times.
var Functions = function.Set{
	"now": now, "current_timestamp": now, "localtime": now, "localtimestamp": now,
	"curdate": today, "current_date": today, "curtime": timeOfDay, "current_time": timeOfDay,
	"utc_timestamp":  present("utc_timestamp", types.Datetime, inUTC),
	"utc_date":       present("utc_date", types.Date, inUTC),
	"utc_time":       present("utc_time", types.Time, inUTC),
	"sysdate":        {Min: 0, Max: 1, Bind: sysdate},
	"unix_timestamp": {Min: 0, Max: 1, Bind: unixTimestamp},
	"from_unixtime":  {Min: 1, Max: 2, Bind: fromUnixtime},
	"convert_tz":     {Min: 3, Max: 3, Bind: convertZone},

	"date_add":      {Min: 3, Max: 3, Bind: dateAdd},
	"date_sub":      {Min: 3, Max: 3, Bind: dateSub},
	"timestampadd":  {Min: 3, Max: 3, Bind: timestampAdd},
	"timestampdiff": {Min: 3, Max: 3, Bind: timestampDiff},
	"addtime":       {Min: 2, Max: 2, Bind: addTime},
	"subtime":       {Min: 2, Max: 2, Bind: subTime},
	"timediff":      {Min: 2, Max: 2, Bind: timeDiff},
	"datediff":      {Min: 2, Max: 2, Bind: dateDiff},
	"period_add":    {Min: 2, Max: 2, Bind: periodAdd},
	"period_diff":   {Min: 2, Max: 2, Bind: periodDiff},

	"year":       {Min: 1, Max: 1, Bind: year},
	"quarter":    ofDate("quarter", 1, anyDate, quarter),
	"month":      ofDate("month", 2, anyDate, func(p types.Parts) int { return p.Month }),
	"day":        dayOfMonth,
	"dayofmonth": dayOfMonth,
	"dayofyear":  ofDate("dayofyear", 3, wholeDate, dayOfYear),
	"dayofweek":  ofDate("dayofweek", 1, wholeDate, func(p types.Parts) int { return weekday(p.DayNumber(), 0) + 1 }),
	"weekday":    ofDate("weekday", 1, wholeDate, func(p types.Parts) int { return weekday(p.DayNumber(), mondayFirst) }),
	"weekofyear": ofDate("weekofyear", 2, wholeDate, func(p types.Parts) int { return weekOfYear(p, isoWeeks) }),
	"to_days":    ofDate("to_days", 7, wholeDate, types.Parts.DayNumber),
	"to_seconds": ofDate("to_seconds", 20, wholeDate,
		func(p types.Parts) int { return int(p.Moment().Elapsed() / types.Second) }),
	"week":        {Min: 1, Max: 2, Bind: week},
	"yearweek":    {Min: 1, Max: 2, Bind: yearWeek},
	"hour":        ofTime("hour", 3, func(d types.Duration) int { return d.Parts().Hour }),
	"minute":      ofTime("minute", 2, func(d types.Duration) int { return d.Parts().Minute }),
	"second":      ofTime("second", 2, func(d types.Duration) int { return d.Parts().Second }),
	"microsecond": ofTime("microsecond", 20, func(d types.Duration) int { return d.Parts().Microsecond }),
	"time_to_sec": ofTime("time_to_sec", 9, func(d types.Duration) int { return int(d / types.Second) }),
	"extract":     {Min: 2, Max: 2, Bind: extract},

	"date":        {Min: 1, Max: 1, Bind: dateOf},
	"time":        {Min: 1, Max: 1, Bind: timeOf},
	"timestamp":   {Min: 1, Max: 2, Bind: timestampOf},
	"last_day":    {Min: 1, Max: 1, Bind: lastDay},
	"from_days":   {Min: 1, Max: 1, Bind: fromDays},
	"makedate":    {Min: 2, Max: 2, Bind: makeDate},
	"maketime":    {Min: 3, Max: 3, Bind: makeTime},
	"sec_to_time": {Min: 1, Max: 1, Bind: secondsToTime},

	"dayname":     {Min: 1, Max: 1, Bind: dayName},
	"monthname":   {Min: 1, Max: 1, Bind: monthName},
	"date_format": {Min: 2, Max: 2, Bind: dateFormat},
	"time_format": {Min: 2, Max: 2, Bind: timeFormat},
	"get_format":  {Min: 2, Max: 2, Bind: getFormat},
	"str_to_date": {Min: 2, Max: 2, Bind: textToDate},
}

// Which dates a function takes.
const (
	anyDate   expr.Mode = 0
	wholeDate           = expr.NoZeroDate | expr.NoZeroInDate
)

const microsecondDigits = 6

func datetimeType(scale int) types.Type { return function.TemporalType(types.Datetime, scale).OrNull() }
func timeType(scale int) types.Type     { return function.TemporalType(types.Time, scale).OrNull() }
func integerType(digits int) types.Type { return function.IntegerType(digits, false).OrNull() }

func textType(c *expr.Context, length uint64) types.Type {
	return types.String(length, c.Collation, types.Coercible).OrNull()
}

func truncates(c *expr.Context) bool { return c.Mode&expr.TimeTruncateFractional != 0 }

// microseconds converts a number of seconds. It keeps far from overflow, and far beyond every valid result.
func microseconds(seconds types.Exact, truncates bool) types.Duration {
	const most = 1 << 40
	whole, billionths := types.SplitSeconds(seconds)
	if !truncates {
		billionths += int64(seconds.Sign()) * 500
	}
	return types.Duration(max(min(whole, most), -most))*types.Second + types.Duration(billionths/1e3)
}

func warnTruncated(c *expr.Context, kind, value string) {
	c.Warnf(sqlerr.WrongTemporalValue, "Truncated incorrect %s value: '%.128s'", kind, value)
}

// clamp keeps a TIME within its range.
func clamp(c *expr.Context, d types.Duration, scale int) types.Duration {
	clamped := max(min(d, types.MaxDuration), -types.MaxDuration)
	if clamped != d {
		warnTruncated(c, "time", string(d.Append(nil, scale)))
	}
	return clamped
}

func keyword(e expr.Expr) string {
	if word, ok := e.(*function.Keyword); ok {
		return strings.TrimPrefix(word.Word, "SQL_TSI_")
	}
	return ""
}
