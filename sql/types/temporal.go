package types

import "strconv"

// Moment is a date with a time, of which any part may be zero. It is packed as in stored rows, and sorts as a number.
type Moment int64

// Parts is a Moment taken apart.
type Parts struct{ Year, Month, Day, Hour, Minute, Second, Microsecond int }

// Moment packs the parts, each of which must be within its range.
func (p Parts) Moment() Moment {
	date := (p.Year*13+p.Month)<<5 | p.Day
	return Moment((date<<17|p.Hour<<12|p.Minute<<6|p.Second)<<24 | p.Microsecond)
}

// Parts takes the moment apart.
func (m Moment) Parts() Parts {
	clock, date := int(m>>24)&(1<<17-1), int(m>>41)
	return Parts{date >> 5 / 13, date >> 5 % 13, date & 31, clock >> 12, clock >> 6 & 63, clock & 63, int(m) & (1<<24 - 1)}
}

// Date returns the midnight that begins the moment's day.
func (m Moment) Date() Moment { return m >> 41 << 41 }

// Clock returns the time of day.
func (m Moment) Clock() Duration { return m.Parts().Clock() }

// Clock returns the time of day, or the TIME of so many hours.
func (p Parts) Clock() Duration {
	return Duration(p.Hour)*Hour + Duration(p.Minute)*Minute + Duration(p.Second)*Second + Duration(p.Microsecond)
}

// AppendDate appends YYYY-MM-DD.
func (m Moment) AppendDate(dst []byte) []byte {
	p := m.Parts()
	dst = appendPair(appendPair(dst, p.Year/100), p.Year%100)
	return appendPair(append(appendPair(append(dst, '-'), p.Month), '-'), p.Day)
}

// Append appends the date and the time, with so many digits of a second.
func (m Moment) Append(dst []byte, scale int) []byte {
	return m.Parts().appendClock(append(m.AppendDate(dst), ' '), scale)
}

// Duration is a TIME, in microseconds.
type Duration int64

// Some lengths of time. MaxDuration is the longest TIME.
const (
	Second      Duration = 1e6
	Minute               = 60 * Second
	Hour                 = 60 * Minute
	Day                  = 24 * Hour
	MaxDuration          = 839*Hour - Second
)

// Parts takes the time apart, without its sign.
func (d Duration) Parts() Parts {
	d = max(d, -d)
	return Parts{0, 0, 0, int(d / Hour), int(d / Minute % 60), int(d / Second % 60), int(d % Second)}
}

// Append appends the time with so many digits of a second.
func (d Duration) Append(dst []byte, scale int) []byte {
	if d < 0 {
		dst = append(dst, '-')
	}
	return d.Parts().appendClock(dst, scale)
}

func (p Parts) appendClock(dst []byte, scale int) []byte {
	if p.Hour > 99 {
		dst = strconv.AppendInt(dst, int64(p.Hour/100), 10)
	}
	dst = appendPair(append(appendPair(append(appendPair(dst, p.Hour%100), ':'), p.Minute), ':'), p.Second)
	if scale == 0 {
		return dst
	}
	n, end := p.Microsecond, len(dst)+1+min(scale, 6)
	return appendPair(appendPair(appendPair(append(dst, '.'), n/1e4), n/100%100), n%100)[:end]
}

func appendPair(dst []byte, n int) []byte { return append(dst, byte('0'+n/10), byte('0'+n%10)) }

// Round keeps so many digits of a second.
func (d Duration) Round(scale int, truncates bool) Duration {
	unit := Duration(powersOfTen[6-min(scale, 6)])
	switch {
	case truncates:
	case d < 0:
		d -= unit / 2
	default:
		d += unit / 2
	}
	return d - d%unit
}
