package temporal

import (
	"strconv"
	"strings"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

const (
	longestName  = 9
	abbreviation = 3
	// The formats that %r and %T stand for.
	twelveHours, twentyFourHours = "%I:%i:%S %p", "%H:%i:%S"
)

func requireEnglish(c *expr.Context) {
	if locale := c.Session.Setting("lc_time_names"); locale != "" && !strings.EqualFold(locale, "en_US") {
		c.Fail(sqlerr.Unsupported("lc_time_names = %s", locale))
	}
}

func nameOfDay(p types.Parts) string { return time.Weekday(weekday(p.DayNumber(), 0)).String() }

func dayName(c *expr.Context, args []expr.Expr) expr.Expr {
	requireEnglish(c)
	t := textType(c, longestName)
	t.Spelling = types.DayName
	return expr.NewCall("dayname", t,
		expr.Map1(func(_ *expr.Context, m types.Moment) (string, bool) {
			return nameOfDay(m.Parts()), true
		}), function.ToMoment(c, args[0], wholeDate))
}

func monthName(c *expr.Context, args []expr.Expr) expr.Expr {
	requireEnglish(c)
	return expr.NewCall("monthname", textType(c, longestName),
		expr.Map1(func(_ *expr.Context, m types.Moment) (string, bool) {
			month := m.Parts().Month
			return time.Month(month).String(), month > 0
		}), function.ToMoment(c, args[0], anyDate))
}

// specifiers returns the letters after each %, and the number of other bytes.
func specifiers(format string) (letters string, others int) {
	var found []byte
	for at := 0; at < len(format); at++ {
		if format[at] == '%' && at+1 < len(format) {
			at++
			found = append(found, format[at])
		}
	}
	return string(found), len(format) - 2*len(found)
}

var specifierLengths = map[string]int{
	"MW": 64, "ab": 32, "r": 11, "T": 8, "kH": 7, "f": 6, "DYxX": 4, "j": 3, "UuVvymdhIilpSsce": 2,
}

func formattedType(c *expr.Context, format expr.Expr) types.Type {
	constant, isConstant := format.(*expr.Constant)
	if !isConstant || strings.ContainsAny(constant.Value.Text(), "MWab") {
		requireEnglish(c)
	}
	if !isConstant {
		return textType(c, min(uint64(format.Type().Length), 1<<16)*10)
	}
	letters, length := specifiers(constant.Value.Text())
	length += len(letters)
	for group, size := range specifierLengths {
		for _, letter := range group {
			length += (size - 1) * strings.Count(letters, string(letter))
		}
	}
	return textType(c, uint64(length))
}

func dateFormat(c *expr.Context, args []expr.Expr) expr.Expr {
	format := function.ToString(c, args[1])
	return expr.NewCall("date_format", formattedType(c, format),
		expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			return formatted(c, make([]byte, 0, 32), args[0].Moment().Parts(), args[1].Text())
		}), function.ToMoment(c, args[0], anyDate), format)
}

func timeFormat(c *expr.Context, args []expr.Expr) expr.Expr {
	format := function.ToString(c, args[1])
	return expr.NewCall("time_format", formattedType(c, format),
		expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			if letters, _ := specifiers(args[1].Text()); strings.ContainsAny(letters, "MbWaDjUuVvXxw") {
				return types.Value{}
			}
			var sign []byte
			if args[0].Duration() < 0 {
				sign = []byte{'-'}
			}
			return formatted(c, sign, args[0].Duration().Parts(), args[1].Text())
		}), function.ToDuration(c, args[0]), format)
}

func formatted(c *expr.Context, prefix []byte, p types.Parts, format string) types.Value {
	text, ok := appendFormatted(prefix, p, format)
	if len(text) > expr.MaxString {
		c.Warnf(sqlerr.ResultTooLarge, "Result of date_format() was larger than max_allowed_packet (%d) - truncated",
			expr.MaxString)
	}
	if !ok || format == "" {
		return types.Value{}
	}
	return types.StringValue(string(text))
}

func appendFormatted(dst []byte, p types.Parts, format string) (text []byte, ok bool) {
	for at := 0; at < len(format); at++ {
		if format[at] != '%' || at+1 == len(format) {
			dst = append(dst, format[at])
			continue
		}
		at++
		if dst, ok = appendSpecifier(dst, p, format[at]); !ok || len(dst) > expr.MaxString {
			return dst, false
		}
	}
	return dst, len(dst) <= expr.MaxString
}

func appendSpecifier(dst []byte, p types.Parts, letter byte) (text []byte, ok bool) {
	hasWeekday := p.Year > 0 || p.Month > 0
	switch letter {
	case 'M':
		return append(dst, time.Month(p.Month).String()...), p.Month > 0
	case 'b':
		return append(dst, time.Month(p.Month).String()[:abbreviation]...), p.Month > 0
	case 'W':
		return append(dst, nameOfDay(p)...), hasWeekday
	case 'a':
		return append(dst, nameOfDay(p)[:abbreviation]...), hasWeekday
	case 'w':
		return appendPadded(dst, weekday(p.DayNumber(), 0), 1), hasWeekday
	case 'D':
		suffix := "th"
		if p.Day/10 != 1 && p.Day%10 <= 3 {
			suffix = [...]string{"th", "st", "nd", "rd"}[p.Day%10]
		}
		return append(appendPadded(dst, p.Day, 1), suffix...), true
	case 'p':
		return append(dst, "AP"[p.Hour%24/12], 'M'), true
	case 'r':
		return appendFormatted(dst, p, twelveHours)
	case 'T':
		return appendFormatted(dst, p, twentyFourHours)
	}
	if n, width := numberOf(p, letter); width > 0 {
		return appendPadded(dst, n, width), true
	}
	return append(dst, letter), true
}

// numberOf returns no width for a letter that stands for no number.
func numberOf(p types.Parts, letter byte) (n, width int) {
	switch letter {
	case 'Y':
		return p.Year, 4
	case 'y':
		return p.Year % 100, 2
	case 'm':
		return p.Month, 2
	case 'c':
		return p.Month, 1
	case 'd':
		return p.Day, 2
	case 'e':
		return p.Day, 1
	case 'j':
		return dayOfYear(p), 3
	case 'H':
		return p.Hour, 2
	case 'k':
		return p.Hour, 1
	case 'h', 'I':
		return (p.Hour+11)%12 + 1, 2
	case 'l':
		return (p.Hour+11)%12 + 1, 1
	case 'i':
		return p.Minute, 2
	case 'S', 's':
		return p.Second, 2
	case 'f':
		return p.Microsecond, microsecondDigits
	case 'U', 'u', 'V', 'v':
		return weekOfYear(p, weekLetters[letter]), 2
	case 'X', 'x':
		year, _ := yearAndWeek(p, weekLetters[letter])
		return year, 4
	}
	return 0, 0
}

var weekLetters = map[byte]weekRules{
	'U': wholeFirstWeek, 'V': wholeFirstWeek | noWeekZero, 'X': wholeFirstWeek | noWeekZero,
	'u': mondayFirst, 'v': isoWeeks, 'x': isoWeeks,
}

func appendPadded(dst []byte, n, width int) []byte {
	for rest := n / 10; width > 1; rest, width = rest/10, width-1 {
		if rest == 0 {
			dst = append(dst, '0')
		}
	}
	return strconv.AppendInt(dst, int64(n), 10)
}

// standardFormats has those of a date, of a time and of both.
var standardFormats = map[string][3]string{
	"USA":      {"%m.%d.%Y", "%h:%i:%s %p", "%Y-%m-%d %H.%i.%s"},
	"JIS":      {"%Y-%m-%d", "%H:%i:%s", "%Y-%m-%d %H:%i:%s"},
	"ISO":      {"%Y-%m-%d", "%H:%i:%s", "%Y-%m-%d %H:%i:%s"},
	"EUR":      {"%d.%m.%Y", "%H.%i.%s", "%Y-%m-%d %H.%i.%s"},
	"INTERNAL": {"%Y%m%d", "%H%i%s", "%Y%m%d%H%i%s"},
}

func getFormat(c *expr.Context, args []expr.Expr) expr.Expr {
	kind := keyword(args[0])
	at := map[string]int{"DATE": 0, "TIME": 1, "DATETIME": 2, "TIMESTAMP": 2}[kind]
	return expr.NewCall("get_format_"+strings.ToLower(kind), textType(c, 17),
		expr.Map1(func(_ *expr.Context, name string) (string, bool) {
			formats, isKnown := standardFormats[strings.ToUpper(name)]
			return formats[at], isKnown
		}), function.ToString(c, args[1]))
}
