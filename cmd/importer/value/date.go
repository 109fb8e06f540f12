package value

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"
)

// ErrShortYear means that a year has two digits, and nothing says in which century it lies.
var ErrShortYear = errors.New("two-digit year")

// Order is what is known of a date such as 01/02/2024.
type Order int

const (
	EitherOrder Order = iota
	DayFirst
	MonthFirst
	// YearFirst matters only for two-digit years. Longer ones show where they are.
	YearFirst
)

// Calendar holds the conventions that a date does not show by itself.
type Calendar struct {
	Order Order
	// FirstYear starts the hundred years in which two-digit years lie. It is 0 if unknown.
	FirstYear int
}

// Moment is a date, perhaps with a time of day.
type Moment struct {
	// Time is in UTC.
	Time     time.Time
	HasClock bool
	// Shifted is set if the text had an offset from UTC other than zero.
	Shifted bool
}

// FractionDigits is how many digits the fraction of the second needs.
func (m Moment) FractionDigits() int {
	digits := 9
	for n := m.Time.Nanosecond(); digits > 0 && n%10 == 0; n /= 10 {
		digits--
	}
	return digits
}

// ReadMoment reads a date with an optional time and offset.
func ReadMoment(text string, calendar Calendar) (Moment, error) {
	if len(text) < len("1/1/24") || len(text) > 64 {
		return Moment{}, ErrInvalid
	}
	dateText, clockText := cutClock(text)
	var sinceMidnight, offset time.Duration
	if clockText != "" {
		var ok bool
		if sinceMidnight, offset, ok = parseClock(clockText); !ok {
			return Moment{}, ErrInvalid
		}
	}
	day, err := parseDate(dateText, calendar)
	if err != nil {
		return Moment{}, err
	}
	return Moment{Time: day.Add(sinceMidnight - offset), HasClock: clockText != "", Shifted: offset != 0}, nil
}

// ReadCompactDate reads 20240131, which is a date only where one is expected.
func ReadCompactDate(text string) (Moment, error) {
	if len(text) != 8 || !allDigits(text) {
		return Moment{}, ErrInvalid
	}
	day, err := makeDate(text[:4], text[4:6], text[6:], 0)
	return Moment{Time: day}, err
}

// SerialMoment converts a spreadsheet's count of days, to the nearest second.
func SerialMoment(n Number) (Moment, error) {
	// Before March 1900 the spreadsheets disagree with each other.
	const march1900, year10000, secondsPerDay = 61, 2958466, 24 * 60 * 60
	days, err := strconv.ParseFloat(n.String(), 64)
	if err != nil || days < march1900 || days >= year10000 {
		return Moment{}, ErrInvalid
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC).Unix()
	return Moment{Time: time.Unix(epoch+int64(math.Round(days*secondsPerDay)), 0).UTC(), HasClock: n.Fraction != ""}, nil
}

func parseDate(text string, calendar Calendar) (time.Time, error) {
	first, rest := cutDigits(text)
	if first != "" && rest != "" && strings.IndexByte("-/.", rest[0]) >= 0 {
		second, third, _ := strings.Cut(rest[1:], rest[:1])
		if allDigits(second) && allDigits(third) {
			return numericDate(first, second, third, rest[0], calendar)
		}
	}
	if year, rest, ok := strings.Cut(text, "年"); ok {
		month, day, _ := strings.Cut(strings.TrimSuffix(rest, "日"), "月")
		return makeDate(year, month, day, calendar.FirstYear)
	}
	return wordedDate(text, calendar)
}

func numericDate(first, second, third string, separator byte, calendar Calendar) (time.Time, error) {
	// 1.2.10 is more likely a version or a section.
	if len(first) < 4 && len(third) < 4 && separator != '/' && len(first)+len(second)+len(third) < 6 && calendar.FirstYear == 0 {
		return time.Time{}, ErrInvalid
	}
	switch {
	case len(first) == 4, calendar.Order == YearFirst:
		return makeDate(first, second, third, calendar.FirstYear)
	case calendar.Order == DayFirst:
		return makeDate(third, second, first, calendar.FirstYear)
	case calendar.Order == MonthFirst:
		return makeDate(third, first, second, calendar.FirstYear)
	}
	dayFirst, dayErr := makeDate(third, second, first, calendar.FirstYear)
	monthFirst, monthErr := makeDate(third, first, second, calendar.FirstYear)
	switch {
	case dayErr == ErrInvalid:
		return monthFirst, monthErr
	// No country that writes dates with points puts the month first.
	case dayErr == nil && monthErr == nil && !dayFirst.Equal(monthFirst) && separator != '.':
		return time.Time{}, ErrAmbiguous
	}
	return dayFirst, dayErr
}

// wordedDate reads 31 Jan 2024, 31-JAN-24, 2024-Jan-31 and Wednesday, January 31st, 2024.
func wordedDate(text string, calendar Calendar) (time.Time, error) {
	var numbers []string
	month := 0
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(" ,./-", r) }) {
		digits, suffix := cutDigits(word)
		switch {
		case digits != "" && (suffix == "" || suffix == "st" || suffix == "nd" || suffix == "rd" || suffix == "th"):
			numbers = append(numbers, digits)
		case month == 0 && monthNamed(word) != 0:
			month = monthNamed(word)
		case !isWeekday(word):
			return time.Time{}, ErrInvalid
		}
	}
	if month == 0 || len(numbers) != 2 {
		return time.Time{}, ErrInvalid
	}
	day, year := numbers[0], numbers[1]
	if len(day) == 4 || calendar.Order == YearFirst && len(year) < 4 {
		day, year = year, day
	}
	return makeDate(year, strconv.Itoa(month), day, calendar.FirstYear)
}

func monthNamed(word string) int {
	for month := time.January; month <= time.December; month++ {
		if abbreviates(word, month.String()) {
			return int(month)
		}
	}
	return 0
}

func isWeekday(word string) bool {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if abbreviates(word, day.String()) {
			return true
		}
	}
	return false
}

func abbreviates(word, name string) bool {
	return len(word) >= 3 && len(word) <= len(name) && strings.EqualFold(word, name[:len(word)])
}

func makeDate(yearText, monthText, dayText string, firstYear int) (time.Time, error) {
	if len(yearText) != 2 && len(yearText) != 4 || len(monthText) > 2 || len(dayText) > 2 ||
		!allDigits(yearText) || !allDigits(monthText) || !allDigits(dayText) {
		return time.Time{}, ErrInvalid
	}
	year, month, day := smallInteger(yearText), smallInteger(monthText), smallInteger(dayText)
	short := len(yearText) == 2
	if short {
		year = firstYear + (year-firstYear%100+100)%100
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	switch _, actualMonth, actualDay := date.Date(); {
	case int(actualMonth) != month || actualDay != day:
		return time.Time{}, ErrInvalid
	case short && firstYear == 0:
		return time.Time{}, ErrShortYear
	}
	return date, nil
}

// smallInteger is for at most nine digits.
func smallInteger(digits string) (n int) {
	for i := range len(digits) {
		n = 10*n + int(digits[i]-'0')
	}
	return n
}
