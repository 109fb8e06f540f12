package temporal

import (
	"math"
	"strings"
	"time"
	"unicode"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func scannedType(format expr.Expr) types.Type {
	constant, isConstant := format.(*expr.Constant)
	if !isConstant || constant.Value.IsNull() {
		return datetimeType(microsecondDigits)
	}
	letters, _ := specifiers(constant.Value.Text())
	scale := 0
	if strings.Contains(letters, "f") {
		scale = microsecondDigits
	}
	switch {
	case !strings.ContainsAny(letters, "HISThiklrsf"):
		return types.DateType.OrNull()
	case strings.ContainsAny(letters, "MVUXYWabcjmvuxyw"):
		return datetimeType(scale)
	}
	return timeType(scale)
}

func textToDate(c *expr.Context, args []expr.Expr) expr.Expr {
	format := function.ToString(c, args[1])
	t := scannedType(format)
	kind := map[types.Code]string{types.Date: "date", types.Time: "time", types.Datetime: "datetime"}[t.Code]
	return expr.NewCall("str_to_date", t, expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		s := scanner{rest: args[0].Text()}
		if !s.scan(args[1].Text()) || !s.resolve() || !s.isAllowed(c.Mode, t) {
			c.Warnf(sqlerr.WrongValueForFunction, "Incorrect datetime value: '%.128s' for function str_to_date",
				args[0].Text())
			return types.Value{}
		}
		if strings.TrimSpace(s.rest) != "" {
			warnTruncated(c, kind, args[0].Text())
		}
		if t.Code == types.Time {
			return types.IntValue(types.Duration(s.Day)*types.Day + s.Clock())
		}
		return types.IntValue(s.Moment())
	}), function.ToString(c, args[0]), format)
}

// scanner reads a text by a format.
type scanner struct {
	types.Parts
	rest                      string
	isTwelveHour, isAfternoon bool
	// weekday counts from 1 for Monday.
	dayOfYear, weekday int
	week, weekYear     int
	// weekLetter and weekYearLetter are the specifiers that gave those.
	weekLetter, weekYearLetter byte
}

// scan is content with a text that ends before its format.
func (s *scanner) scan(format string) bool {
	for at := 0; at < len(format); at++ {
		if s.skip(unicode.IsSpace); s.rest == "" {
			break
		}
		switch {
		case format[at] == '%' && at+1 < len(format):
			if at++; !s.specifier(format[at]) {
				return false
			}
		case format[at] == s.rest[0]:
			s.rest = s.rest[1:]
		case !unicode.IsSpace(rune(format[at])):
			return false
		}
	}
	return true
}

func (s *scanner) skip(test func(rune) bool) (skipped string) {
	rest := strings.TrimLeftFunc(s.rest, test)
	skipped, s.rest = s.rest[:len(s.rest)-len(rest)], rest
	return skipped
}

// number returns how many digits it has read.
func (s *scanner) number(into *int, width int) (digits int) {
	if s.rest[0] == '+' {
		s.rest, width = s.rest[1:], width-1
	}
	for *into = 0; digits < min(width, len(s.rest)) && isDigit(rune(s.rest[digits])); digits++ {
		*into = *into*10 + int(s.rest[digits]-'0')
	}
	s.rest = s.rest[digits:]
	return digits
}

// name reads a word that begins exactly one of the names numbered 1 to count, each cut to a length.
func (s *scanner) name(into *int, count, length int, nameOf func(int) string) bool {
	word, matches := s.skip(unicode.IsLetter), 0
	for n := 1; n <= count; n++ {
		if name := nameOf(n); len(word) <= min(length, len(name)) && strings.EqualFold(word, name[:len(word)]) {
			*into, matches = n, matches+1
		}
	}
	return matches == 1
}

func (s *scanner) specifier(letter byte) bool {
	length := longestName
	if letter == 'a' || letter == 'b' {
		length = abbreviation
	}
	switch letter {
	case 'M', 'b':
		return s.name(&s.Month, 12, length, func(n int) string { return time.Month(n).String() })
	case 'W', 'a':
		return s.name(&s.weekday, 7, length, func(n int) string { return time.Weekday(n % 7).String() })
	case 'p':
		half := strings.ToUpper(s.rest[:min(2, len(s.rest))])
		s.isAfternoon, s.rest = half == "PM", s.rest[min(2, len(s.rest)):]
		return s.isTwelveHour && (half == "AM" || half == "PM")
	case 'r':
		return s.scan(twelveHours)
	case 'T':
		return s.scan(twentyFourHours)
	case '.':
		s.skip(func(r rune) bool { return r < unicode.MaxASCII && types.IsPunctuation(byte(r)) })
	case '@':
		s.skip(unicode.IsLetter)
	case '#':
		s.skip(isDigit)
	default:
		return s.numericSpecifier(letter)
	}
	return true
}

func (s *scanner) numericSpecifier(letter byte) bool {
	var digits int
	switch letter {
	case 'Y', 'y':
		width := 2
		if letter == 'Y' {
			width = 4
		}
		if digits = s.number(&s.Year, width); digits <= 2 {
			s.Year = types.CenturyYear(s.Year)
		}
	case 'm', 'c':
		digits = s.number(&s.Month, 2)
	case 'd', 'e':
		digits = s.number(&s.Day, 2)
	case 'D':
		digits = s.number(&s.Day, 2)
		s.rest = s.rest[min(len("th"), len(s.rest)):]
	case 'h', 'I', 'l':
		digits, s.isTwelveHour = s.number(&s.Hour, 2), true
	case 'H', 'k':
		digits = s.number(&s.Hour, 2)
	case 'i':
		digits = s.number(&s.Minute, 2)
	case 'S', 's':
		digits = s.number(&s.Second, 2)
	case 'f':
		digits = s.number(&s.Microsecond, microsecondDigits)
		s.Microsecond *= int(math.Pow10(microsecondDigits - digits))
	case 'j':
		digits = s.number(&s.dayOfYear, 3)
	case 'w':
		if digits = s.number(&s.weekday, 1); s.weekday > 6 {
			return false
		}
		s.weekday = (s.weekday+6)%7 + 1
	case 'U', 'u', 'V', 'v':
		digits, s.weekLetter = s.number(&s.week, 2), letter
		return digits > 0 && s.week <= 53 && (s.week > 0 || weekLetters[letter]&noWeekZero == 0)
	case 'X', 'x':
		digits, s.weekYearLetter = s.number(&s.weekYear, 4), letter
	}
	return digits > 0
}

// resolve works out the parts that were given in other terms.
func (s *scanner) resolve() bool {
	if s.isTwelveHour {
		if s.Hour < 1 || s.Hour > 12 {
			return false
		}
		if s.Hour %= 12; s.isAfternoon {
			s.Hour += 12
		}
	}
	if s.dayOfYear > 0 && !s.setDay(newYearsDay(s.Year)+s.dayOfYear-1) {
		return false
	}
	if s.weekLetter != 0 && s.weekday > 0 {
		rules, year := weekLetters[s.weekLetter], s.Year
		if rules&noWeekZero != 0 {
			year = s.weekYear
		}
		if (rules&noWeekZero != 0 || s.weekYearLetter != 0) && weekLetters[s.weekYearLetter] != rules ||
			!s.setDay(firstWeek(year, rules)+(s.week-1)*7+(s.weekday-int(rules&mondayFirst))%7) {
			return false
		}
	}
	return s.Month <= 12 && s.Day <= 31 && s.Hour < 24 && s.Minute < 60 && s.Second < 60
}

func (s *scanner) setDay(number int) bool {
	date := types.DateOfDay(number)
	s.Year, s.Month, s.Day = date.Year, date.Month, date.Day
	return 0 < number && number <= types.LastDay
}

func (s *scanner) isAllowed(mode expr.Mode, t types.Type) bool {
	if t.Code == types.Time {
		return s.Day == 0 || mode&expr.NoZeroInDate == 0
	}
	return function.IsAllowedDate(s.Moment().Date(), mode) && (mode&expr.NoZeroDate == 0 || s.Year > 0 && !s.HasZeroPart())
}
