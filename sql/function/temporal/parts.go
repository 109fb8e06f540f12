package temporal

import (
	"strings"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

var dayOfMonth = ofDate("day", 2, anyDate, func(p types.Parts) int { return p.Day })

func datePart(c *expr.Context, name string, t types.Type, e expr.Expr, rules expr.Mode,
	part func(types.Parts) int) expr.Expr {
	return expr.NewCall(name, t, expr.Map1(func(_ *expr.Context, m types.Moment) (int64, bool) {
		return int64(part(m.Parts())), true
	}), function.ToMoment(c, e, rules))
}

func ofDate(name string, digits int, rules expr.Mode, part func(types.Parts) int) function.Function {
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		return datePart(c, name, integerType(digits), args[0], rules, part)
	}}
}

func ofTime(name string, digits int, part func(types.Duration) int) function.Function {
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		return expr.NewCall(name, integerType(digits), expr.Map1(func(_ *expr.Context, d types.Duration) (int64, bool) {
			return int64(part(d)), true
		}), function.ToDuration(c, args[0]))
	}}
}

func year(c *expr.Context, args []expr.Expr) expr.Expr {
	t := types.Of(types.Year, 4, 0).OrNull()
	t.Unsigned, t.Spelling = true, types.Unpadded
	return datePart(c, "year", t, args[0], anyDate, func(p types.Parts) int { return p.Year })
}

func quarter(p types.Parts) int { return (p.Month + 2) / 3 }

func newYearsDay(year int) int { return types.Parts{Year: year, Month: 1, Day: 1}.DayNumber() }

func dayOfYear(p types.Parts) int { return p.DayNumber() - newYearsDay(p.Year) + 1 }

// weekRules say how weeks are counted.
type weekRules int

const (
	mondayFirst weekRules = 1 << iota
	// noWeekZero gives the days before the first week to the year before, and so too at the year's end.
	noWeekZero
	// wholeFirstWeek has the first week lie wholly in its year. Otherwise four of its days do.
	wholeFirstWeek

	isoWeeks = mondayFirst | noWeekZero
)

func rulesOfMode(mode int64) weekRules {
	rules := weekRules(mode & 7)
	if rules&mondayFirst == 0 {
		rules ^= wholeFirstWeek
	}
	return rules
}

// weekday counts from 0.
func weekday(dayNumber int, rules weekRules) int { return (dayNumber + 6 - int(rules&mondayFirst)) % 7 }

// firstWeek returns the number of the day on which a year's week 1 begins.
func firstWeek(year int, rules weekRules) int {
	first := newYearsDay(year)
	if year < 0 {
		first = newYearsDay(0) - 365
	}
	late := (weekday(first, rules) + 7) % 7
	if late >= 4 || late > 0 && rules&wholeFirstWeek != 0 {
		return first - late + 7
	}
	return first - late
}

func yearAndWeek(p types.Parts, rules weekRules) (year, week int) {
	year, day := p.Year, p.DayNumber()
	if rules&noWeekZero != 0 && day < firstWeek(year, rules) {
		year--
	} else if rules&noWeekZero != 0 && day >= firstWeek(year+1, rules) {
		year++
	}
	return year, (day - firstWeek(year, rules) + 7) / 7
}

func weekOfYear(p types.Parts, rules weekRules) int {
	_, week := yearAndWeek(p, rules)
	return week
}

func defaultWeekMode(c *expr.Context) int64 {
	mode, _, _ := types.LeadingInteger(c.Session.Setting("default_week_format"))
	return mode
}

func week(c *expr.Context, args []expr.Expr) expr.Expr {
	return weekCall(c, "week", 2, args, defaultWeekMode(c), weekOfYear)
}

func yearWeek(c *expr.Context, args []expr.Expr) expr.Expr {
	return weekCall(c, "yearweek", 6, args, 0, func(p types.Parts, rules weekRules) int {
		year, week := yearAndWeek(p, rules|noWeekZero)
		return year*100 + week
	})
}

// weekCall takes a NULL mode for 0.
func weekCall(c *expr.Context, name string, digits int, args []expr.Expr, usualMode int64,
	count func(types.Parts, weekRules) int,
) expr.Expr {
	var mode expr.Expr = expr.NewConstant(types.SignedType, types.IntValue(usualMode))
	if len(args) == 2 {
		mode = function.ToSigned(c, args[1])
	}
	call := expr.NewCall(name, integerType(digits), expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
		if args[0].IsNull() {
			return args[0]
		}
		return types.IntValue(count(args[0].Moment().Parts(), rulesOfMode(args[1].Int())))
	}), function.ToMoment(c, args[0], wholeDate), mode)
	call.TakesNull = true
	return call
}

var extractedDigits = map[string]int{
	"YEAR": 4, "YEAR_MONTH": 6, "QUARTER": 1, "MONTH": 2, "WEEK": 2, "DAY": 2, "DAY_HOUR": 8, "DAY_MINUTE": 10,
	"DAY_SECOND": 12, "HOUR": 3, "HOUR_MINUTE": 5, "HOUR_SECOND": 7, "MINUTE": 2, "MINUTE_SECOND": 4, "SECOND": 2,
	"MICROSECOND": 6, "DAY_MICROSECOND": 19, "HOUR_MICROSECOND": 12, "MINUTE_MICROSECOND": 10, "SECOND_MICROSECOND": 8,
}

func extract(c *expr.Context, args []expr.Expr) expr.Expr {
	u := unitOf(c, args[0])
	name, t := "extract_"+strings.ToLower(u.name), integerType(extractedDigits[u.name])
	if !u.hasClock() {
		rules := rulesOfMode(defaultWeekMode(c))
		return datePart(c, name, t, args[1], anyDate, map[string]func(types.Parts) int{
			"YEAR":       func(p types.Parts) int { return p.Year },
			"YEAR_MONTH": func(p types.Parts) int { return p.Year*100 + p.Month },
			"QUARTER":    quarter,
			"MONTH":      func(p types.Parts) int { return p.Month },
			"WEEK":       func(p types.Parts) int { return weekOfYear(p, rules) },
			"DAY":        func(p types.Parts) int { return p.Day },
		}[u.name])
	}
	arg, first := function.ToReadable(c, args[1]), clockIndex[strings.Split(u.name, "_")[0]]
	from := arg.Type()
	return expr.NewCall(name, t, expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		r, ok := function.ReadDuration(c, from, args[0])
		if !ok {
			return types.Value{}
		}
		p, n := r.Clock.Parts(), 0
		fields := [...]int{r.Date.Parts().Day, p.Hour, p.Minute, p.Second, p.Microsecond}
		for at := first; at < first+len(u.sizes); at++ {
			n = n*[...]int{1, 100, 100, 100, 1e6}[at] + fields[at]
		}
		if r.Clock < 0 {
			n = -n
		}
		return types.IntValue(n)
	}), arg)
}
