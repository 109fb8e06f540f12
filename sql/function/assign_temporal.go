package function

import (
	"math"
	"strings"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// reportTemporal gives a warning, in whose place a strict statement has one that shows the value.
func (s *storing) reportTemporal(v types.Value, report func(sqlerr.Code, string, ...any), lenient func()) {
	if !s.c.WarningsAreErrors {
		lenient()
		return
	}
	kind := "datetime"
	switch s.to.Code {
	case types.Date:
		kind = "date"
	case types.Time:
		kind = "time"
	}
	report(sqlerr.WrongTemporalValue, "Incorrect %s value: '%.128s'"+atRow, kind, s.shown(v), s.Column, s.row)
}

// refuseTemporal warns, and returns the zero of the destination's type.
func (s *storing) refuseTemporal(v types.Value, isOutOfRange bool) types.Value {
	if isOutOfRange {
		s.reportTemporal(v, s.c.Warnf, s.warnOutOfRange)
	} else {
		s.reportTemporal(v, s.c.Warnf, s.warnTruncated)
	}
	return types.IntValue(0)
}

// readDate also says, of a value that is no date, whether it counts as out of range rather than as truncated.
func (s *storing) readDate(v types.Value) (r types.Reading, ok, isOutOfRange bool) {
	rules := s.c.Mode & dateModes
	if s.to.Code == types.Timestamp {
		rules = rules&expr.NoZeroDate | expr.NoZeroInDate
	}
	switch {
	case s.from.IsTemporal():
		r, _ = ReadMoment(s.c, s.from, v, 0)
		return r, IsAllowedDate(r.Moment(), rules), true
	case s.from.IsNumber():
		n, billionths := splitNumber(s.from, v)
		r, ok = types.MomentOfNumber(n, billionths)
		r.IsTruncated = n != 0 && billionths != 0 && !r.HasTime
		return r, ok && IsAllowedDate(r.Moment(), rules), n <= 0 || n >= 1e14
	}
	r, ok = types.ReadMoment(v.Text())
	return r, ok && IsAllowedDate(r.Moment(), rules), ok || v.Text() != "" && strings.Trim(v.Text(), "0") == ""
}

func (s *storing) moment(v types.Value) types.Value {
	r, ok, isOutOfRange := s.readDate(v)
	if !ok {
		return s.refuseTemporal(v, isOutOfRange)
	}
	if zone := s.c.Zone; r.HasOffset && s.TakesInstants && s.to.Code == types.Timestamp && zone != time.UTC {
		defer func() { s.c.Zone = zone }()
		s.c.Zone = time.UTC
		return types.IntValue(s.moment(v).Moment().Instant())
	}
	var m types.Moment
	if r, ok = settle(s.c, r, v.Text()); ok {
		m, ok = withClock(s.c, r.Date, r.Clock.Round(int(s.to.Scale), truncates(s.c)))
	}
	if ok && s.to.Code == types.Timestamp && m != 0 {
		instant := m.In(s.c.Zone)
		if ok = m.Date() != 0 && instant.Unix() >= 1 && instant.Unix() <= math.MaxInt32; ok && types.MomentOf(instant) != m {
			m = types.MomentOf(instant) // The zone's clock skips it.
			s.reportTemporal(v, s.c.Warnf, func() {
				s.c.Warnf(sqlerr.InvalidTimestamp, "Invalid TIMESTAMP value in column '%s' at row %d", s.Column, s.row)
			})
		}
	}
	switch {
	case !ok:
		return s.refuseTemporal(v, true)
	case r.IsTruncated:
		s.refuseTemporal(v, false)
	case s.to.Code == types.Date && m != m.Date():
		s.reportTemporal(v, s.c.Notef, s.noteTruncated)
	}
	if s.to.Code == types.Date {
		m = m.Date()
	}
	return types.IntValue(m)
}

func (s *storing) duration(v types.Value) types.Value {
	const longest = 8385959
	var r types.Reading
	var ok bool
	switch {
	case s.from.Code == types.Time:
		r.Clock = v.Duration()
	case s.from.IsMoment():
		r.Clock = v.Moment().Clock()
	case s.from.IsNumber():
		n, billionths := splitNumber(s.from, v)
		if s.from.Class() == types.Integers && isUnsigned(s.from) && n < 0 {
			n = math.MaxInt64
		}
		if r, ok = types.DurationOfNumber(n, billionths); !ok && (n > longest || n < -longest) {
			r = types.Reading{Clock: types.Duration(max(min(n, 1), -1)) * (types.MaxDuration + 1)}
		} else if !ok {
			return s.refuseTemporal(v, true)
		}
	default:
		if r, ok = types.ReadDuration(v.Text()); !ok {
			return s.unreadableDuration(v, r)
		}
	}
	r, _ = settle(s.c, r, v.Text())
	if p := r.Date.Parts(); p.Year == 0 && p.Month == 0 { // Such a date counts days.
		r.Date, r.Clock = 0, r.Clock+types.Duration(p.Day)*types.Day
	}
	switch {
	case max(r.Clock, -r.Clock) > types.MaxDuration:
		s.refuseTemporal(v, true)
	case r.IsTruncated:
		s.refuseTemporal(v, false)
	case r.Date != 0:
		s.reportTemporal(v, s.c.Notef, s.noteTruncated)
	}
	return types.IntValue(max(min(r.Clock, types.MaxDuration), -types.MaxDuration).Round(int(s.to.Scale), truncates(s.c)))
}

// unreadableDuration follows MySQL, which takes nothing at all, and a number with an exponent, for zero without a word.
func (s *storing) unreadableDuration(v types.Value, r types.Reading) types.Value {
	text := strings.TrimPrefix(strings.TrimSpace(v.Text()), "-")
	if text == "" || text == "." || beginsWithNumber(text) && strings.Trim(strings.ToLower(text), "0123456789.+-") == "e" {
		return types.IntValue(0)
	}
	return s.refuseTemporal(v, beginsWithNumber(text) && !r.HasDate && leadingExact(text).WholeDigits() <= 10)
}
