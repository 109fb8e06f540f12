package types

import "time"

// The numbers of some days, as TO_DAYS counts them.
const (
	firstDayOfYearOne = 366
	unixEpochDay      = 719528
	LastDay           = 3652424
)

// IsLeapYear reports whether a year has 366 days. In MySQL, the year 0 has not.
func IsLeapYear(year int) bool { return year%4 == 0 && (year%100 != 0 || year%400 == 0 && year != 0) }

// DaysInMonth takes a month from 1 to 12.
func DaysInMonth(year, month int) int {
	if month == 2 && IsLeapYear(year) {
		return 29
	}
	return [...]int{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}[month-1]
}

// CenturyYear returns the year that two digits stand for.
func CenturyYear(year int) int {
	if year < 70 {
		return year + 2000
	}
	return year + 1900
}

// HasZeroPart reports whether the month or the day is zero.
func (p Parts) HasZeroPart() bool { return p.Month == 0 || p.Day == 0 }

// IsPastMonthEnd reports whether the month has fewer days.
func (p Parts) IsPastMonthEnd() bool { return p.Month > 0 && p.Day > DaysInMonth(p.Year, p.Month) }

// DayNumber counts the days, of which 0000-01-01 is the first.
func (p Parts) DayNumber() int {
	if p.Year == 0 && p.Month == 0 {
		return 0
	}
	days, year := 365*p.Year+31*(p.Month-1)+p.Day, p.Year
	if p.Month <= 2 {
		year--
	} else {
		days -= (p.Month*4 + 23) / 10
	}
	return days + year/4 - (year/100+1)*3/4
}

// DateOfDay undoes DayNumber. Outside the years 1 to 9999 it returns the zero date.
func DateOfDay(number int) Parts {
	if number < firstDayOfYearOne || number > LastDay {
		return Parts{}
	}
	year, month, day := time.Unix(int64(number-unixEpochDay)*86400, 0).UTC().Date()
	return Parts{Year: year, Month: int(month), Day: day}
}

// Elapsed returns the time since the day number 0 began.
func (m Moment) Elapsed() Duration {
	p := m.Parts()
	return Duration(p.DayNumber())*Day + p.Clock()
}

// MomentAfter undoes Elapsed.
func MomentAfter(elapsed Duration) (m Moment, isInRange bool) {
	if elapsed < 0 || elapsed/Day > LastDay {
		return 0, false
	}
	return DateOfDay(int(elapsed/Day)).Moment() | (elapsed % Day).Parts().Moment(), true
}

// WithClock returns another time of the same day. It may be 24:00:00, which fails where no day follows.
func (m Moment) WithClock(clock Duration) (changed Moment, isInRange bool) {
	if clock < Day {
		return m.Date() | clock.Parts().Moment(), true
	}
	changed, isInRange = MomentAfter(m.Date().Elapsed() + clock)
	return changed, isInRange && !m.Parts().HasZeroPart()
}

// MomentOf returns what the clock shows in the time's own zone.
func MomentOf(t time.Time) Moment {
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	return Parts{year, int(month), day, hour, minute, second, t.Nanosecond() / 1e3}.Moment()
}

// In returns when a zone's clock first shows the moment, or when it skips it.
func (m Moment) In(zone *time.Location) time.Time {
	p := m.Parts()
	wall := time.Date(p.Year, time.Month(p.Month), p.Day, p.Hour, p.Minute, p.Second, p.Microsecond*1e3, time.UTC)
	for period := wall.Add(-24 * time.Hour).In(zone); ; {
		_, offset := period.Zone()
		start, end := period.ZoneBounds()
		switch t := wall.Add(-time.Duration(offset) * time.Second); {
		case !start.IsZero() && t.Before(start):
			return start.Add(time.Duration(wall.Nanosecond()))
		case end.IsZero() || t.Before(end) || !end.After(period):
			return t.In(zone)
		}
		period = end
	}
}
