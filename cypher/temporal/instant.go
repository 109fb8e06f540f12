// Package temporal implements Cypher's dates, times and durations.
package temporal

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"matchdb/cypher/fault"
)

// Kind is one of the five types of instant, in the order in which Cypher sorts them.
type Kind uint8

// The kinds.
const (
	DateTime Kind = iota
	LocalDateTime
	Date
	Time
	LocalTime
)

// Kinds lists them all.
var Kinds = []Kind{DateTime, LocalDateTime, Date, Time, LocalTime}

func (k Kind) String() string {
	return [...]string{"DateTime", "LocalDateTime", "Date", "Time", "LocalTime"}[k]
}

// HasDate reports whether values of the kind name a day.
func (k Kind) HasDate() bool { return k <= Date }

// HasClock reports whether they name a time of day.
func (k Kind) HasClock() bool { return k != Date }

// HasZone reports whether they have a time zone.
func (k Kind) HasZone() bool { return k == DateTime || k == Time }

const (
	maxYear       = 999_999_999
	secondsPerDay = 86400
	nanosPerSec   = 1_000_000_000
)

// Instant is a value of any Kind. What the kind lacks is fixed in T: the day at 1970-01-01, the clock at
// midnight, the zone at UTC. A zone that is only an offset has no name.
type Instant struct {
	Kind Kind
	T    time.Time
}

// Of keeps the parts of t that the kind has.
func Of(kind Kind, t time.Time) Instant {
	if kind == DateTime {
		return Instant{kind, t}
	}
	year, month, day := 1970, time.January, 1
	if kind.HasDate() {
		year, month, day = t.Date()
	}
	zone := time.UTC
	if kind.HasZone() {
		zone = Offset(offsetOf(t))
	}
	midnight := time.Date(year, month, day, 0, 0, 0, 0, zone)
	if !kind.HasClock() {
		return Instant{kind, midnight}
	}
	return Instant{kind, midnight.Add(SinceMidnight(t))}
}

// Checked is Of for a time that may lie outside the years that Cypher has.
func Checked(kind Kind, t time.Time) (Instant, error) {
	if year := t.Year(); kind.HasDate() && (year < -maxYear || year > maxYear) {
		return Instant{}, fault.Overflow("a " + kind.String())
	}
	return Of(kind, t), nil
}

// SinceMidnight returns what t's clock shows.
func SinceMidnight(t time.Time) time.Duration {
	hour, minute, second := t.Clock()
	return time.Duration(hour*3600+minute*60+second)*time.Second + time.Duration(t.Nanosecond())
}

// ZoneName returns the name of the zone, or "" for a plain offset.
func (i Instant) ZoneName() string {
	if i.Kind != DateTime {
		return ""
	}
	return i.T.Location().String()
}

// Compare orders instants by kind, then by the moment that they name.
func (i Instant) Compare(other Instant) int {
	return cmp.Or(cmp.Compare(i.Kind, other.Kind), i.T.Compare(other.T))
}

// String writes ISO 8601.
func (i Instant) String() string {
	var parts []string
	if i.Kind.HasDate() {
		format := "%04d-%02d-%02d"
		if year := i.T.Year(); year < 0 || year > 9999 {
			format = "%+05d-%02d-%02d"
		}
		parts = append(parts, fmt.Sprintf(format, i.T.Year(), i.T.Month(), i.T.Day()))
	}
	if i.Kind.HasClock() {
		parts = append(parts, i.T.Format(clockLayout(i.T)))
	}
	text := strings.Join(parts, "T")
	if i.Kind.HasZone() {
		text += formatOffset(offsetOf(i.T))
	}
	if name := i.ZoneName(); name != "" {
		text += "[" + name + "]"
	}
	return text
}

func clockLayout(t time.Time) string {
	switch nanos := t.Nanosecond(); {
	case nanos%1e3 != 0:
		return "15:04:05.000000000"
	case nanos%1e6 != 0:
		return "15:04:05.000000"
	case nanos != 0:
		return "15:04:05.000"
	case t.Second() != 0:
		return "15:04:05"
	}
	return "15:04"
}

// Field returns a component, such as year or offset, as an int64 or a string.
func (i Instant) Field(name string) (any, error) {
	lower := strings.ToLower(name)
	if n, ok := dateField(i.T, lower); ok && i.Kind.HasDate() {
		return int64(n), nil
	}
	if n, ok := clockField(i.T, lower); ok && i.Kind.HasClock() {
		return int64(n), nil
	}
	switch offset := offsetOf(i.T); {
	case !i.Kind.HasZone():
	case lower == "timezone":
		return cmp.Or(i.ZoneName(), formatOffset(offset)), nil
	case lower == "offset":
		return formatOffset(offset), nil
	case lower == "offsetminutes":
		return int64(offset / 60), nil
	case lower == "offsetseconds":
		return int64(offset), nil
	case i.Kind != DateTime:
	case lower == "epochseconds":
		return i.T.Unix(), nil
	case lower == "epochmillis":
		return scaled(i.T.Unix(), 1e3, int64(i.T.Nanosecond())/1e6)
	}
	return nil, fault.WrongType("A %s has no component %s", i.Kind, name)
}

func dateField(t time.Time, name string) (int, bool) {
	switch name {
	case "year":
		return t.Year(), true
	case "quarter":
		return (int(t.Month()) + 2) / 3, true
	case "month":
		return int(t.Month()), true
	case "week":
		_, week := t.ISOWeek()
		return week, true
	case "weekyear":
		year, _ := t.ISOWeek()
		return year, true
	case "day":
		return t.Day(), true
	case "ordinalday":
		return t.YearDay(), true
	case "dayofweek", "weekday":
		return weekday(t), true
	case "dayofquarter", "quarterday":
		return t.YearDay() - quarterStart(t).YearDay() + 1, true
	}
	return 0, false
}

func clockField(t time.Time, name string) (int, bool) {
	switch name {
	case "hour":
		return t.Hour(), true
	case "minute":
		return t.Minute(), true
	case "second":
		return t.Second(), true
	case "millisecond":
		return t.Nanosecond() / 1e6, true
	case "microsecond":
		return t.Nanosecond() / 1e3, true
	case "nanosecond":
		return t.Nanosecond(), true
	}
	return 0, false
}

func day(year, month, day int) time.Time {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
}

// weekday counts from Monday, which is 1.
func weekday(t time.Time) int { return (int(t.Weekday())+6)%7 + 1 }

func quarterStart(t time.Time) time.Time { return day(t.Year(), (int(t.Month())-1)/3*3+1, 1) }

// firstMonday returns the start of week 1, the week that holds 4 January.
func firstMonday(weekYear int) time.Time {
	fourth := day(weekYear, 1, 4)
	return fourth.AddDate(0, 0, 1-weekday(fourth))
}
