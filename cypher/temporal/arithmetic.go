package temporal

import (
	"time"

	"matchdb/cypher/fault"
)

// Add returns i plus sign times d: months, then days, then seconds. A kind ignores the parts that it lacks,
// except that a date takes the whole days among the seconds.
func (i Instant) Add(d Duration, sign int64) (Instant, error) {
	if !i.Kind.HasDate() {
		return Of(i.Kind, i.T.Add(time.Duration(sign*(d.Seconds%secondsPerDay*nanosPerSec+d.Nanos)))), nil
	}
	beyond := func(n, seconds int64) bool { return n > 2*maxEpoch/seconds || n < -2*maxEpoch/seconds }
	if beyond(d.Months, secondsPerMonth) || beyond(d.Days, secondsPerDay) || beyond(d.Seconds, 1) {
		return Instant{}, fault.Overflow("a " + i.Kind.String())
	}
	if !i.Kind.HasClock() {
		if d.Seconds < 0 && d.Nanos > 0 {
			d.Seconds++
		}
		d = Duration{Months: d.Months, Days: d.Days + d.Seconds/secondsPerDay}
	}
	t := addDays(addMonths(i.T, sign*d.Months), sign*d.Days)
	return Checked(i.Kind, time.Unix(t.Unix()+sign*d.Seconds, int64(t.Nanosecond())+sign*d.Nanos).In(t.Location()))
}

// addMonths stops at the end of a month that is too short.
func addMonths(t time.Time, months int64) time.Time {
	year, month, date := t.Date()
	target := int(month) + int(months)
	return withWall(t, day(year, target, min(date, day(year, target+1, 0).Day())).Add(SinceMidnight(t)))
}

func addDays(t time.Time, days int64) time.Time { return withWall(t, Wall(t).AddDate(0, 0, int(days))) }

// Measure says in which units to give the time between two instants.
type Measure uint8

// The measures.
const (
	AllUnits Measure = iota
	WholeMonths
	WholeDays
	OnlySeconds
)

// Between returns the time from a to b. Where one lacks a date or a zone, it takes the other's.
func Between(a, b Instant, measure Measure) Duration {
	from, to := a.completedBy(b), b.completedBy(a)
	to = to.In(from.Location())
	var d Duration
	if a.Kind.HasDate() && b.Kind.HasDate() {
		if measure == AllUnits || measure == WholeMonths {
			end := lastWholeDay(from, to)
			// Counting a month as 32 days drops one that is not complete.
			position := func(t time.Time) int64 { return (int64(t.Year())*12+int64(t.Month()))*32 + int64(t.Day()) }
			d.Months = (position(end) - position(from)) / 32
			from = addMonths(from, d.Months)
		}
		if measure == AllUnits || measure == WholeDays {
			d.Days = (lastWholeDay(from, to).Unix() - Of(Date, from).T.Unix()) / secondsPerDay
			from = addDays(from, d.Days)
		}
	}
	if measure == AllUnits || measure == OnlySeconds {
		d.Seconds, d.Nanos = to.Unix()-from.Unix(), int64(to.Nanosecond()-from.Nanosecond())
		if d.Nanos < 0 {
			d.Seconds, d.Nanos = d.Seconds-1, d.Nanos+nanosPerSec
		}
	}
	return d
}

// lastWholeDay returns the date that whole days from from reach without passing to.
func lastWholeDay(from, to time.Time) time.Time {
	start, end := Of(Date, from).T, Of(Date, to).T
	switch {
	case end.After(start) && SinceMidnight(to) < SinceMidnight(from):
		return end.AddDate(0, 0, -1)
	case end.Before(start) && SinceMidnight(to) > SinceMidnight(from):
		return end.AddDate(0, 0, 1)
	}
	return end
}

func (i Instant) completedBy(other Instant) time.Time {
	t := i.T
	if !i.Kind.HasDate() && other.Kind.HasDate() {
		t = withWall(t, Of(Date, other.T).T.Add(SinceMidnight(t)))
	}
	if !i.Kind.HasZone() && other.Kind.HasZone() {
		t = InZone(t, other.T.Location())
	}
	return t
}
