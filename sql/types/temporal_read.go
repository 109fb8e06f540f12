package types

import (
	"math"
	"strings"
)

// Reading is the date, the time or both that a text or a number spells. The day may lie beyond the end of its month.
type Reading struct {
	// Date is at midnight.
	Date Moment
	// Clock is the time of day, or without a date a TIME, which may be out of range.
	Clock            Duration
	HasDate, HasTime bool
	// Scale counts the digits of a second, up to 6. RoundsUp says that a seventh is 5 or more.
	Scale    int
	RoundsUp bool
	// Offset is that of a zone, in seconds.
	Offset    int
	HasOffset bool
	// IsTruncated says that something else follows.
	IsTruncated bool
	Oddity      Oddity
}

// Moment returns the date with the time.
func (r Reading) Moment() Moment { return r.Date | r.Clock.Parts().Moment() }

// Oddity is the first delimiter in a text that is not the standard one.
type Oddity struct {
	IsFound bool
	At      int
	// Standard is zero if there should be none.
	Standard byte
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }
func isBlank(b byte) bool { return b == ' ' || '\t' <= b && b <= '\r' }

// IsPunctuation reports whether a byte is a visible character of ASCII other than a letter or a digit.
func IsPunctuation(b byte) bool {
	return ' ' < b && b < 0x7f && !isDigit(b) && (b|0x20 < 'a' || b|0x20 > 'z')
}

type temporalScanner struct {
	Reading
	cursor
}

// cursor is a position in a text.
type cursor struct {
	text string
	at   int
}

// peek returns zero beyond the end.
func (s *cursor) peek(ahead int) byte {
	if s.at+ahead < len(s.text) {
		return s.text[s.at+ahead]
	}
	return 0
}

// number reads up to so many digits, and stops growing where no field is valid.
func (s *temporalScanner) number(width int) (n int) {
	for ; width > 0 && isDigit(s.peek(0)); width, s.at = width-1, s.at+1 {
		n = min(n*10+int(s.peek(0)-'0'), math.MaxUint32+1)
	}
	return n
}

func (s *temporalScanner) fraction() (microseconds int) {
	start := s.at
	microseconds = s.number(6)
	s.Scale, s.RoundsUp = s.at-start, isDigit(s.peek(0)) && s.peek(0) >= '5'
	s.number(len(s.text))
	return microseconds * int(powersOfTen[6-s.Scale])
}

func (s *temporalScanner) noteOddity(standard byte) {
	if !s.Oddity.IsFound {
		s.Oddity = Oddity{IsFound: true, At: s.at, Standard: standard}
	}
}

func (s *temporalScanner) skipBlanks() {
	for ; isBlank(s.peek(0)); s.at++ {
		s.noteOddity(0)
	}
}

// delimiters skips those after a field. Only the day may have blanks after it.
func (s *temporalScanner) delimiters(field int) (hasBlank bool) {
	standard := "-- ::"[field]
	for ; IsPunctuation(s.peek(0)) || isBlank(s.peek(0)); s.at, standard = s.at+1, 0 {
		if s.peek(0) != standard {
			s.noteOddity(standard)
		}
		hasBlank = hasBlank || isBlank(s.peek(0))
	}
	return hasBlank
}

// ReadOffset reads a zone such as +01:00, and returns it in seconds.
func ReadOffset(text string) (seconds int, ok bool) {
	sign, rest := cutSign(text)
	s := temporalScanner{cursor: cursor{text: rest}}
	hours := s.number(len(rest))
	if sign == "" || s.peek(0) != ':' || !isDigit(s.peek(1)) {
		return 0, false
	}
	s.at++
	minutes := s.number(len(rest))
	if seconds = hours*3600 + minutes*60; sign == "-" {
		seconds = -seconds
	}
	return seconds, s.at == len(rest) && minutes < 60 && -14*3600 < seconds && seconds <= 14*3600
}

// ReadMoment reads a date with an optional time.
func ReadMoment(text string) (Reading, bool) {
	s := temporalScanner{cursor: cursor{text: text}}
	isValid, _ := s.moment(false)
	return s.Reading, isValid
}

// moment reports too whether the text looks like a date at all. One that needsTime does not without a blank between
// its delimiters.
func (s *temporalScanner) moment(needsTime bool) (isValid, looksLikeOne bool) {
	s.skipBlanks()
	run := 0
	for isDigit(s.peek(run)) || s.peek(run) == 'T' {
		run++
	}
	yearWidth, width := len(s.text), len(s.text)
	if s.at+run == len(s.text) || s.peek(run) == '.' {
		if yearWidth, width = 2, 2; run == 4 || run == 8 || run >= 14 {
			yearWidth = 4
		}
	}
	var fields [7]int
	var count int
	var isDelimited, hasBlank bool
	for ; count < 6 && isDigit(s.peek(0)); count++ {
		if start := s.at; count == 0 {
			fields[0] = s.number(yearWidth)
			yearWidth = s.at - start
		} else {
			fields[count] = s.number(width)
		}
		if fields[count] > 999999 {
			return false, false
		}
		if end := s.at; count == 2 && s.peek(0) == 'T' && isDigit(s.peek(1)) {
			s.at++
		} else if count < 5 {
			isBlank := s.delimiters(count)
			if isDelimited, hasBlank = isDelimited || s.at > end, hasBlank || isBlank; isBlank && count != 2 {
				return false, false
			}
		}
	}
	if count == 0 || needsTime && isDelimited && !hasBlank {
		return false, false
	}
	if count == 6 {
		if s.peek(0) == '.' {
			s.at++
			fields[6] = s.fraction()
		}
		if s.peek(0) == '+' || s.peek(0) == '-' {
			zone := strings.TrimRight(s.text[s.at:], blanks)
			if s.Offset, s.HasOffset = ReadOffset(zone); !s.HasOffset || len(zone) != 6 || zone == "-00:00" {
				return false, false
			}
			s.at += len(zone)
		}
	}
	if yearWidth == 2 && fields != [7]int{} {
		fields[0] = CenturyYear(fields[0])
	}
	s.skipBlanks()
	s.IsTruncated, s.HasTime = s.at < len(s.text), count > 3
	return s.set(Parts{fields[0], fields[1], fields[2], fields[3], fields[4], fields[5], fields[6]}) && count >= 3, true
}

func (r *Reading) set(p Parts) (isValid bool) {
	r.HasDate, r.Date, r.Clock = true, Parts{Year: p.Year, Month: p.Month, Day: p.Day}.Moment(), p.Clock()
	return p.Year <= 9999 && p.Month <= 12 && p.Day <= 31 && p.Hour < 24 && p.Minute < 60 && p.Second < 60
}

// ReadDuration reads a time, or a date with one.
func ReadDuration(text string) (Reading, bool) {
	s := temporalScanner{cursor: cursor{text: text}}
	s.skipBlanks()
	isNegative := s.peek(0) == '-'
	if isNegative {
		s.at++
	}
	if whole := (temporalScanner{cursor: s.cursor}); len(text)-s.at >= 12 {
		if isValid, looksLikeOne := whole.moment(true); looksLikeOne {
			return whole.Reading, isValid
		}
	}
	start := s.at
	first := s.number(len(text))
	end := s.at
	s.skipBlanks()
	var p Parts
	switch hasDays := s.at > end && isDigit(s.peek(0)) && s.peek(1) != 0; {
	case hasDays || s.peek(0) == ':' && isDigit(s.peek(1)):
		if p.Hour = first; hasDays {
			p.Hour = first*24 + s.number(len(text))
		}
		for _, field := range []*int{&p.Minute, &p.Second} {
			if s.peek(0) == ':' && isDigit(s.peek(1)) {
				s.at++
				*field = s.number(len(text))
			}
		}
	default:
		p = Parts{Hour: first / 1e4, Minute: first / 100 % 100, Second: first % 100}
	}
	if s.peek(0) == '.' && (isDigit(s.peek(1)) || s.at+1 == len(text)) {
		s.at++
		p.Microsecond = s.fraction()
	}
	hasExponent := s.peek(0)|0x20 == 'e' &&
		(isDigit(s.peek(1)) || (s.peek(1) == '+' || s.peek(1) == '-') && isDigit(s.peek(2)))
	isValid := s.at > start && !hasExponent && first <= math.MaxUint32 && p.Minute < 60 && p.Second < 60
	s.skipBlanks()
	p.Hour = min(p.Hour, 1e6)
	if s.Clock, s.HasTime, s.IsTruncated, s.Oddity = p.Clock(), true, s.at < len(text), (Oddity{}); isNegative {
		s.Clock = -s.Clock
	}
	return s.Reading, isValid
}

// SplitSeconds returns the whole part of a number and its billionths, both with its sign.
func SplitSeconds(d Exact) (whole, billionths int64) {
	truncated := d.Round(0, TowardZero)
	whole, _ = truncated.Integer(false)
	billionths, _ = d.Sub(truncated).Mul(NewExact(1e9, 0)).Round(0, TowardZero).Integer(false)
	return whole, billionths
}

// MomentOfNumber reads YYYYMMDD or YYYYMMDDhhmmss, in which the century may be missing.
func MomentOfNumber(n, billionths int64) (r Reading, isValid bool) {
	switch {
	case n < 0 || billionths < 0 || 0 < n && n < 101 || 691231 < n && n < 700101 || 99991231 < n && n < 101e6,
		691231235959 < n && n < 700101e6:
		return r, false
	case n == 0:
	case n <= 991231:
		n = (int64(CenturyYear(int(n/1e4)))*1e4 + n%1e4) * 1e6
	case n <= 99991231:
		n *= 1e6
	case n <= 991231235959:
		n, r.HasTime = int64(CenturyYear(int(n/1e10)))*1e10+n%1e10, true
	default:
		r.HasTime = true
	}
	p := Parts{int(n / 1e10), int(n / 1e8 % 100), int(n / 1e6 % 100), int(n / 1e4 % 100), int(n / 100 % 100), int(n % 100), 0}
	if r.HasTime {
		p.Microsecond, r.RoundsUp = int(billionths/1e3), billionths%1e3 >= 500
	}
	isValid = r.set(p)
	return r, isValid
}

// DurationOfNumber reads hhmmss, or a date with a time.
func DurationOfNumber(n, billionths int64) (r Reading, isValid bool) {
	if n >= 1e10 {
		return MomentOfNumber(n, billionths)
	}
	r.Clock = Parts{0, 0, 0, int(n / 1e4), int(n / 100 % 100), int(n % 100), int(billionths / 1e3)}.Clock()
	r.HasTime, r.RoundsUp = true, max(billionths, -billionths)%1e3 >= 500
	size := max(n, -n)
	return r, 0 <= size && size <= 8385959 && size/100%100 < 60 && size%100 < 60
}
