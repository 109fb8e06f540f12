package temporal

import (
	"math"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// unit is what an interval counts.
type unit struct {
	name string
	// sizes are those of its fields, from the largest: in months if isMonthly, and else in microseconds.
	sizes     []types.Duration
	isMonthly bool
}

var (
	monthSizes = map[string]types.Duration{"YEAR": 12, "QUARTER": 3, "MONTH": 1}
	clockSizes = []types.Duration{types.Day, types.Hour, types.Minute, types.Second, 1}
	clockIndex = map[string]int{"DAY": 0, "HOUR": 1, "MINUTE": 2, "SECOND": 3, "MICROSECOND": 4}
)

func unitOf(c *expr.Context, word expr.Expr) unit {
	u := unit{name: keyword(word)}
	first, last, isCompound := strings.Cut(u.name, "_")
	if !isCompound {
		last = first
	}
	switch _, isClock := clockIndex[first]; {
	case isClock:
		u.sizes = clockSizes[clockIndex[first] : clockIndex[last]+1]
	case u.name == "YEAR_MONTH":
		u.sizes, u.isMonthly = []types.Duration{12, 1}, true
	case u.name == "WEEK":
		u.sizes = []types.Duration{7 * types.Day}
	default:
		if u.sizes, u.isMonthly = []types.Duration{monthSizes[u.name]}, true; u.sizes[0] == 0 {
			c.Failf(sqlerr.Syntax, "You have an error in your SQL syntax: a unit of time is missing")
		}
	}
	return u
}

func (u unit) smallest() types.Duration { return u.sizes[len(u.sizes)-1] }
func (u unit) hasDate() bool            { return u.isMonthly || u.sizes[0] >= types.Day }
func (u unit) hasClock() bool           { return !u.isMonthly && u.smallest() < types.Day }
func (u unit) hasMicroseconds() bool    { return !u.isMonthly && u.smallest() == 1 }

// times multiplies, but stops far beyond every valid result, where a few products can still be added.
func times(n int64, size types.Duration) int64 {
	most := 1 << 60 / int64(size)
	return max(min(n, most), -most) * int64(size)
}

// amount converts the value of an interval to months or microseconds.
func (u unit) amount(c *expr.Context, e expr.Expr) expr.Expr {
	var kernel expr.Kernel
	switch t := e.Type(); {
	case len(u.sizes) > 1:
		e, kernel = function.ToString(c, e), expr.Map1(u.read)
	case u.name == "SECOND" && !t.IsInteger():
		e, kernel = function.ToDecimal(c, e), expr.Map1(func(c *expr.Context, seconds types.Exact) (types.Duration, bool) {
			if _, fits := seconds.Integer(false); !fits {
				warnTruncated(c, "DECIMAL", seconds.String())
			}
			return microseconds(seconds, true), true
		})
	default:
		e = toInteger(c, e)
		size, isUnsigned := u.sizes[0], e.Type().Unsigned
		kernel = expr.Map1(func(_ *expr.Context, n int64) (int64, bool) {
			if isUnsigned && n < 0 {
				n = math.MaxInt64
			}
			return times(n, size), true
		})
	}
	return expr.Fold(c, expr.NewCall("interval_"+strings.ToLower(u.name), integerType(19), kernel, e))
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// read takes the numbers in a text for the last fields of a compound unit.
func (u unit) read(c *expr.Context, text string) (total int64, ok bool) {
	var numbers []int64
	var lastDigits int
	for digits := range strings.FieldsFuncSeq(text, func(r rune) bool { return !isDigit(r) }) {
		n, _, fits := types.LeadingInteger(digits)
		if !fits || n < 0 || len(numbers) == len(u.sizes) {
			function.WarnOverflow(c, "date_add_interval")
			return 0, false
		}
		numbers, lastDigits = append(numbers, n), len(digits)
	}
	for at, n := range numbers {
		size := u.sizes[len(u.sizes)-len(numbers)+at]
		if size == 1 && u.hasMicroseconds() {
			size = types.Duration(math.Pow10(max(microsecondDigits-lastDigits, 0)))
		}
		total += times(n, size)
	}
	if strings.HasPrefix(strings.TrimSpace(text), "-") {
		total = -total
	}
	return total, true
}

func (u unit) add(c *expr.Context, m types.Moment, amount int64) (sum types.Moment, ok bool) {
	if !u.isMonthly {
		sum, ok = types.MomentAfter(m.Elapsed() + types.Duration(amount))
	} else {
		p := m.Parts()
		months := p.Year*12 + p.Month - 1 + int(amount)
		if ok = 0 <= months && months < 10000*12; ok {
			p.Year, p.Month = months/12, months%12+1
			p.Day = min(p.Day, types.DaysInMonth(p.Year, p.Month))
			sum = p.Moment()
		}
	}
	if !ok {
		function.WarnOverflow(c, "datetime")
	}
	return sum, ok
}

func dateAdd(c *expr.Context, args []expr.Expr) expr.Expr {
	return shift(c, "date_add", 1, args[0], args[1], unitOf(c, args[2]))
}

func dateSub(c *expr.Context, args []expr.Expr) expr.Expr {
	return shift(c, "date_sub", -1, args[0], args[1], unitOf(c, args[2]))
}

func timestampAdd(c *expr.Context, args []expr.Expr) expr.Expr {
	return shift(c, "date_add", 1, args[2], args[1], unitOf(c, args[0]))
}

func shift(c *expr.Context, name string, sign int64, start, value expr.Expr, u unit) expr.Expr {
	if c.Failure() != nil {
		return nil
	}
	scale := int(start.Type().Scale)
	if u.hasMicroseconds() {
		scale = microsecondDigits
	} else if u.name == "SECOND" {
		scale = max(scale, function.SecondsScale(value))
	}
	return shiftBy(c, name+"_"+strings.ToLower(u.name), sign, start, u.amount(c, value), u, scale)
}

// Implicit makes a call again whose name ends in a keyword, or whose operands do not tell its type. Otherwise it returns nil.
func Implicit(c *expr.Context, name string, t types.Type, operands []expr.Expr) expr.Expr {
	if name == "convert_tz" && len(operands) == 3 {
		return inOtherZone(c, t, operands)
	}
	for _, prefix := range []string{"interval_", "extract_", "timestampdiff_", "date_add_", "date_sub_", "get_format_"} {
		rest, has := strings.CutPrefix(name, prefix)
		word := &function.Keyword{Word: strings.ToUpper(rest)}
		switch {
		case !has:
		case prefix == "interval_" && len(operands) == 1:
			return unitOf(c, word).amount(c, operands[0])
		case prefix == "extract_" && len(operands) == 1:
			return extract(c, []expr.Expr{word, operands[0]})
		case prefix == "get_format_" && len(operands) == 1:
			return getFormat(c, []expr.Expr{word, operands[0]})
		case len(operands) != 2:
		case prefix == "timestampdiff_":
			return timestampDiff(c, []expr.Expr{word, operands[0], operands[1]})
		case prefix == "date_add_":
			return shiftBy(c, name, 1, operands[0], operands[1], unitOf(c, word), int(t.Scale))
		case prefix == "date_sub_":
			return shiftBy(c, name, -1, operands[0], operands[1], unitOf(c, word), int(t.Scale))
		}
	}
	return nil
}

func shiftBy(c *expr.Context, name string, sign int64, start, amount expr.Expr, u unit, scale int) expr.Expr {
	from, t := start.Type(), datetimeType(scale)
	switch {
	case !from.IsTemporal():
		return shiftText(c, name, sign, function.ToReadable(c, start), amount, u)
	case from.Code == types.Time && (!u.hasDate() || u.name == "DAY_MICROSECOND"):
		return expr.NewCall(name, timeType(scale),
			expr.Map2(func(c *expr.Context, d types.Duration, n int64) (types.Duration, bool) {
				if d += types.Duration(sign * n); max(d, -d) > types.MaxDuration {
					function.WarnOverflow(c, "time")
					return 0, false
				}
				return d, true
			}), start, amount)
	case from.Code == types.Date && !u.hasClock():
		t = types.DateType.OrNull()
	}
	return expr.NewCall(name, t, expr.Map2(func(c *expr.Context, m types.Moment, n int64) (types.Moment, bool) {
		return u.add(c, m, sign*n)
	}), function.ToMoment(c, start, wholeDate), amount)
}

// shiftText gives a date or a date with a time, whichever each value needs.
func shiftText(c *expr.Context, name string, sign int64, start, amount expr.Expr, u unit) expr.Expr {
	from := start.Type()
	return expr.NewCall(name, temporalTextType(c), expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		r, ok := function.ReadMoment(c, from, args[0], wholeDate)
		if !ok {
			return types.Value{}
		}
		switch sum, ok := u.add(c, r.Moment(), sign*args[1].Int()); {
		case !ok:
			return types.Value{}
		case r.HasTime || u.hasClock():
			return types.StringValue(string(sum.Append(nil, neededScale(sum.Clock()))))
		default:
			return types.StringValue(string(sum.AppendDate(nil)))
		}
	}), start, amount)
}

func temporalTextType(c *expr.Context) types.Type {
	t := textType(c, 29)
	t.Code, t.Spelling = types.Char, types.TemporalText
	return t
}

func neededScale(d types.Duration) int {
	if d%types.Second == 0 {
		return 0
	}
	return microsecondDigits
}

func timestampDiff(c *expr.Context, args []expr.Expr) expr.Expr {
	u := unitOf(c, args[0])
	return expr.NewCall("timestampdiff_"+strings.ToLower(u.name), integerType(20),
		expr.Map2(func(_ *expr.Context, from, to types.Moment) (int64, bool) {
			switch {
			case !u.isMonthly:
				return int64((to.Elapsed() - from.Elapsed()) / u.sizes[0]), true
			case from > to:
				return -wholeMonths(to, from) / int64(u.sizes[0]), true
			}
			return wholeMonths(from, to) / int64(u.sizes[0]), true
		}), function.ToMoment(c, args[1], wholeDate), function.ToMoment(c, args[2], wholeDate))
}

func wholeMonths(earlier, later types.Moment) int64 {
	a, b := earlier.Parts(), later.Parts()
	months := (b.Year-a.Year)*12 + b.Month - a.Month
	if b.Day < a.Day || b.Day == a.Day && b.Clock() < a.Clock() {
		months--
	}
	return int64(months)
}
