package temporal

import (
	"maps"
	"slices"
	"strings"
	"time"

	"matchdb/cypher/fault"
)

// fields holds the components that are not used yet, under names in lower case. It keeps the first error.
type fields struct {
	left map[string]any
	err  error
}

func fieldsOf(components map[string]any) *fields {
	f := &fields{left: make(map[string]any, len(components))}
	for name, v := range components {
		f.left[strings.ToLower(name)] = v
	}
	return f
}

func (f *fields) fail(format string, args ...any) {
	if f.err == nil {
		f.err = fault.WrongArgument(format, args...)
	}
}

func (f *fields) has(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { _, ok := f.left[name]; return ok })
}

func take[T any](f *fields, name, wanted string) (v T, ok bool) {
	given, found := f.left[name]
	delete(f.left, name)
	if v, ok = given.(T); found && !ok {
		f.fail("The component %s must be %s", name, wanted)
	}
	return v, ok
}

func (f *fields) number(name string, fallback, least, most int) int {
	n, ok := take[int64](f, name, "an integer")
	if !ok {
		return fallback
	}
	if n < int64(least) || n > int64(most) {
		f.fail("The component %s must be from %d to %d, and is %d", name, least, most, n)
		return least
	}
	return int(n)
}

// noGaps requires each of the components to come with the one before it.
func (f *fields) noGaps(names ...string) {
	for i, name := range names[1:] {
		if f.has(name) && !f.has(names[i]) {
			f.fail("The component %s cannot be given without %s", name, names[i])
		}
	}
}

func (f *fields) zone() *time.Location {
	name, ok := take[string](f, "timezone", "a string")
	if !ok {
		return nil
	}
	zone, err := Zone(name)
	if f.err == nil {
		f.err = err
	}
	return zone
}

func (f *fields) finish(what string) error {
	for _, name := range slices.Sorted(maps.Keys(f.left)) {
		f.fail("The component %s does not fit this %s", name, what)
	}
	return f.err
}

// source takes the instant that other components start from.
func (f *fields) source(name string, has func(Kind) bool) *Instant {
	from, ok := take[Instant](f, name, "a temporal value")
	if !ok {
		return nil
	}
	if !has(from.Kind) {
		f.fail("A %s has no %s to take", from.Kind, name)
	}
	return &from
}

// date reads a day in any of the four calendars. What is not given comes from base, if there is one.
func (f *fields) date(base *Instant) time.Time {
	inherit := func(name string) int {
		if base == nil {
			return 1
		}
		n, _ := dateField(base.T, name)
		return n
	}
	read := func(name string, most int) int { return f.number(name, min(inherit(name), most), 1, most) }
	if base == nil {
		if !f.has("year") {
			f.fail("The component year must be given")
		}
		f.noGaps("month", "day")
		f.noGaps("week", "dayofweek")
		f.noGaps("quarter", "dayofquarter")
	}
	days := func(from, to time.Time) int { return int(to.Unix()-from.Unix()) / secondsPerDay }
	if f.has("week", "dayofweek") {
		year := f.number("year", inherit("weekyear"), -maxYear, maxYear)
		start := firstMonday(year)
		return start.AddDate(0, 0, (read("week", days(start, firstMonday(year+1))/7)-1)*7+read("dayofweek", 7)-1)
	}
	year := f.number("year", inherit("year"), -maxYear, maxYear)
	month, months, dayName := 1, 12, "ordinalday"
	switch {
	case f.has("ordinalday"):
	case f.has("quarter", "dayofquarter"):
		month, months, dayName = read("quarter", 4)*3-2, 3, "dayofquarter"
	default:
		month, months, dayName = read("month", 12), 1, "day"
	}
	return day(year, month, read(dayName, days(day(year, month, 1), day(year, month+months, 1))))
}

// clock reads a time of day. What is not given comes from base, or is zero.
func (f *fields) clock(base *Instant) time.Duration {
	var from time.Time
	if base != nil {
		from = base.T
	} else {
		for _, fraction := range []string{"millisecond", "microsecond", "nanosecond"} {
			f.noGaps("hour", "minute", "second", fraction)
		}
	}
	seconds := f.number("hour", from.Hour(), 0, 23)*3600 + f.number("minute", from.Minute(), 0, 59)*60 +
		f.number("second", from.Second(), 0, 59)
	nanos := from.Nanosecond()
	if f.has("millisecond", "microsecond", "nanosecond") {
		nanos = 0
		// Each part fills the digits that the larger ones leave.
		room := nanosPerSec
		for i, name := range []string{"millisecond", "microsecond", "nanosecond"} {
			if unit := [...]int{1e6, 1e3, 1}[i]; f.has(name) {
				nanos, room = nanos+f.number(name, 0, 0, room/unit-1)*unit, unit
			}
		}
	}
	return time.Duration(seconds)*time.Second + time.Duration(nanos)
}

// Build makes an instant from components, as in date({year: 1984, week: 10}). now has the default zone.
func Build(kind Kind, components map[string]any, now time.Time) (Instant, error) {
	f := fieldsOf(components)
	zone := f.zone()
	if zone != nil && len(f.left) == 0 {
		return Of(kind, now.In(zone)), f.err
	}
	if zone != nil && !kind.HasZone() {
		f.fail("A %s has no time zone", kind)
	}
	date, clock := f.sources(kind, now)
	wall := Wall(now).Truncate(24 * time.Hour)
	if kind.HasDate() {
		wall = f.date(date)
	} else if clock == nil && !f.has("hour") {
		f.fail("The component hour must be given")
	}
	if kind.HasClock() {
		wall = wall.Add(f.clock(clock))
	}
	if err := f.finish(kind.String()); err != nil {
		return Instant{}, err
	}
	switch {
	case !kind.HasZone():
		return Checked(kind, wall)
	case clock != nil && clock.Kind.HasZone():
		t := withWall(Of(kind, clock.T).T, wall)
		if zone != nil {
			t = t.In(zone)
		}
		return Checked(kind, t)
	case zone == nil:
		zone = now.Location()
	}
	return Checked(kind, InZone(wall, zone))
}

func (f *fields) sources(kind Kind, now time.Time) (date, clock *Instant) {
	if kind == DateTime && f.has("epochseconds", "epochmillis") {
		var t time.Time
		if f.has("epochseconds") {
			t = time.Unix(int64(f.number("epochseconds", 0, -maxEpoch, maxEpoch)), 0)
		} else if millis, ok := take[int64](f, "epochmillis", "an integer"); ok {
			t = time.UnixMilli(millis)
		}
		both := &Instant{DateTime, t.In(now.Location())}
		return both, both
	}
	if f.has("datetime") {
		both := f.source("datetime", func(k Kind) bool { return k.HasDate() && k.HasClock() })
		return both, both
	}
	if kind.HasDate() {
		date = f.source("date", Kind.HasDate)
	}
	if kind.HasClock() {
		clock = f.source("time", Kind.HasClock)
	}
	return date, clock
}

// maxEpoch is past the last second of maxYear, and small enough for time.Unix.
const maxEpoch = (maxYear + 1) * 366 * secondsPerDay

// FromEpoch returns the moment that lies the given time after 1970 began.
func FromEpoch(kind Kind, seconds, nanos int64, zone *time.Location) (Instant, error) {
	if seconds < -maxEpoch || seconds > maxEpoch {
		return Instant{}, fault.Overflow("a " + kind.String())
	}
	return Checked(kind, time.Unix(seconds, nanos).In(zone))
}

// Convert makes an instant of one kind from another, as in date(datetime()).
func Convert(kind Kind, from Instant, now time.Time) (Instant, error) {
	part := "time"
	if kind.HasDate() {
		if part = "date"; from.Kind.HasClock() && kind.HasClock() {
			part = "datetime"
		}
	}
	return Build(kind, map[string]any{part: from}, now)
}

// Truncate drops what is smaller than the unit, then sets the given components.
func Truncate(kind Kind, unit string, from Instant, components map[string]any, now time.Time) (Instant, error) {
	unit = strings.ToLower(unit)
	wall, ok := truncated(Wall(from.T), unit)
	step, isClockUnit := clockUnits[unit]
	if !ok || kind.HasDate() && !from.Kind.HasDate() || !kind.HasDate() && (!isClockUnit || !from.Kind.HasClock()) ||
		isClockUnit && unit != "day" && (!kind.HasClock() || !from.Kind.HasClock()) {
		return Instant{}, fault.WrongArgument("A %s cannot be truncated to a %s by the unit %.40q", from.Kind, kind, unit)
	}
	f := fieldsOf(components)
	if isClockUnit && step < time.Second && !f.has("millisecond") {
		f.left["millisecond"] = int64(wall.Nanosecond() / 1e6)
		if unit == "microsecond" && !f.has("microsecond") {
			f.left["microsecond"] = int64(wall.Nanosecond() / 1e3 % 1e3)
		}
	}
	base := &Instant{LocalDateTime, wall}
	if wall = day(wall.Year(), int(wall.Month()), wall.Day()); kind.HasDate() {
		wall = f.date(base)
	}
	if kind.HasClock() {
		wall = wall.Add(f.clock(base))
	}
	if kind.HasZone() {
		switch zone := f.zone(); {
		case zone != nil:
			wall = InZone(wall, zone)
		case from.Kind.HasZone():
			wall = withWall(Of(kind, from.T).T, wall)
		default:
			wall = InZone(wall, now.Location())
		}
	}
	if err := f.finish(kind.String()); err != nil {
		return Instant{}, err
	}
	return Checked(kind, wall)
}

var clockUnits = map[string]time.Duration{
	"day": 24 * time.Hour, "hour": time.Hour, "minute": time.Minute, "second": time.Second,
	"millisecond": time.Millisecond, "microsecond": time.Microsecond,
}

func truncated(wall time.Time, unit string) (time.Time, bool) {
	year, month, date := wall.Date()
	midnight := day(year, int(month), date)
	if step, ok := clockUnits[unit]; ok {
		return midnight.Add(SinceMidnight(wall).Truncate(step)), true
	}
	if years, ok := map[string]int{"millennium": 1000, "century": 100, "decade": 10, "year": 1}[unit]; ok {
		return day(year-(year%years+years)%years, 1, 1), true
	}
	switch unit {
	case "weekyear":
		weekYear, _ := wall.ISOWeek()
		return firstMonday(weekYear), true
	case "quarter":
		return quarterStart(wall), true
	case "month":
		return day(year, int(month), 1), true
	case "week":
		return midnight.AddDate(0, 0, 1-weekday(wall)), true
	}
	return wall, false
}
