package types

import "fmt"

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

// AppendDate appends YYYY-MM-DD.
func (m Moment) AppendDate(dst []byte) []byte {
	p := m.Parts()
	return fmt.Appendf(dst, "%04d-%02d-%02d", p.Year, p.Month, p.Day)
}

// Append appends the date and the time, with so many digits of a second.
func (m Moment) Append(dst []byte, scale int) []byte {
	p := m.Parts()
	return appendFraction(fmt.Appendf(m.AppendDate(dst), " %02d:%02d:%02d", p.Hour, p.Minute, p.Second), p.Microsecond, scale)
}

// Duration is a TIME, in microseconds.
type Duration int64

// Append appends the time with so many digits of a second.
func (d Duration) Append(dst []byte, scale int) []byte {
	if d < 0 {
		dst, d = append(dst, '-'), -d
	}
	seconds := d / 1e6
	return appendFraction(fmt.Appendf(dst, "%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60), int(d%1e6), scale)
}

func appendFraction(dst []byte, microseconds, scale int) []byte {
	if scale == 0 {
		return dst
	}
	return fmt.Appendf(dst, ".%06d", microseconds)[:len(dst)+1+min(scale, 6)]
}
