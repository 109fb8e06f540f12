package function

import (
	"math"
	"strings"

	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// asStoredNumber leaves a value of the class Integers, Floats, Decimals or Strings that is not temporal.
func asStoredNumber(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	switch from := e.Type(); {
	case from.IsBitLiteral && from.Length > 8:
		return DecimalLiteral(strings.Repeat("9", types.MaxPrecision))
	case from.IsBitLiteral:
		return ToNumber(c, e)
	case from.Members != nil && !isColumn(e):
		return ToString(c, e)
	case !from.IsTemporal() && from.Code != types.JSON:
		return e
	case to.IsInteger():
		return Cast(c, e, IntegerType(20, to.Unsigned && from.Code == types.JSON))
	case to.Code == types.Decimal:
		return ToDecimal(c, e)
	}
	return ToDouble(c, e)
}

func beginsWithNumber(text string) bool {
	text = strings.TrimLeft(text, " \t\n\v\f\r")
	if text != "" && (text[0] == '-' || text[0] == '+') {
		text = text[1:]
	}
	text = strings.TrimPrefix(text, ".")
	return text != "" && '0' <= text[0] && text[0] <= '9'
}

// readWhole rounds the number that a text begins with. An exponent without digits leaves it clean.
func (s *storing) readWhole(v types.Value) (d types.Exact, isClean, isNumber bool) {
	if !beginsWithNumber(v.Text()) {
		s.warnIncorrect("integer", s.shown(v))
		return d, false, false
	}
	d, isClean = types.LeadingExact(v.Text())
	text := strings.TrimRight(v.Text(), " ")
	if last := text[len(text)-1]; last == '+' || last == '-' {
		text = text[:len(text)-1]
	}
	if !isClean && text[len(text)-1]|0x20 == 'e' {
		_, isClean = types.LeadingExact(text[:len(text)-1])
	}
	return d.Round(0, types.HalfAway), isClean, true
}

// wholeOfDecimal rounds to the range of a BIGINT.
func (s *storing) wholeOfDecimal(d types.Exact, isUnsigned bool) int64 {
	n, fits := d.Integer(isUnsigned)
	if !fits || isUnsigned && d.Sign() < 0 {
		s.warnOutOfRange()
	}
	return n
}

// clamp returns the value of the destination's integer type that is nearest to some bits.
func (s *storing) clamp(n int64, isUnsigned bool) (clamped int64, fits bool) {
	unused := [...]int{56, 48, 40, 32, 0}[s.to.Code-types.TinyInt]
	switch most := int64(math.MaxInt64) >> unused; {
	case s.to.Unsigned && n < 0 && !isUnsigned:
		return 0, false
	case s.to.Unsigned:
		clamped = int64(min(uint64(n), uint64(math.MaxUint64)>>unused))
	case n < 0 && isUnsigned:
		return most, false
	default:
		clamped = max(min(n, most), ^most)
	}
	return clamped, clamped == n
}

func (s *storing) integer(v types.Value) types.Value {
	n, unsigned, isInRange, isClean := v.Int(), s.to.Unsigned, true, true
	switch s.from.Class() {
	case types.Decimals:
		n = s.wholeOfDecimal(v.Decimal(), unsigned)
	case types.Floats:
		f := math.RoundToEven(v.Float())
		if n, isInRange = types.ExactOfFloat(f).Integer(unsigned); f >= math.MinInt64 && f < math.MaxInt64 && isInRange {
			n = int64(f)
		} else if isInRange && f > 0 {
			n = int64(uint64(f))
		}
	case types.Strings:
		d, isWhole, isNumber := s.readWhole(v)
		n, isInRange = d.Integer(unsigned)
		isClean = isWhole || !isNumber
	default:
		unsigned = isUnsigned(s.from)
	}
	n, fits := s.clamp(n, unsigned)
	if !fits || !isInRange {
		s.warnOutOfRange()
	} else if !isClean {
		s.warnTruncated()
	}
	return types.IntValue(n)
}

func (s *storing) decimal(v types.Value) types.Value {
	var d types.Exact
	switch s.from.Class() {
	case types.Decimals:
		d = v.Decimal()
	case types.Floats:
		d = types.ExactOfFloat(v.Float())
	case types.Strings:
		var isClean bool
		if d, isClean = types.LeadingExact(v.Text()); !isClean && (s.c.WarningsAreErrors || !beginsWithNumber(v.Text())) {
			s.warnIncorrect("decimal", s.shown(v))
		} else if !isClean && d.WholeDigits() < types.MaxPrecision {
			s.noteTruncated()
		}
	default:
		d = types.ExactOfInteger(v.Int(), isUnsigned(s.from))
	}
	rounded := d.Round(int(s.to.Scale), types.HalfAway)
	switch {
	case s.to.Unsigned && d.Sign() < 0:
		s.warnOutOfRange()
		rounded = types.NewExact(0, int(s.to.Scale))
	case rounded.WholeDigits() > WholeDigits(s.to):
		s.warnOutOfRange()
		rounded = types.LargestExact(int(s.to.Length), int(s.to.Scale)).Mul(types.NewExact(int64(d.Sign()), 0))
	case rounded.Cmp(d) != 0:
		s.noteTruncated()
	}
	return types.DecimalValue(rounded)
}

// floatOf takes a number.
func (s *storing) floatOf(v types.Value) float64 {
	switch {
	case s.from.Class() == types.Floats:
		return v.Float()
	case s.from.Class() == types.Decimals:
		return v.Decimal().Float()
	case isUnsigned(s.from):
		return float64(v.Uint())
	}
	return float64(v.Int())
}

func (s *storing) float(v types.Value) types.Value {
	f, most := s.floatOf(v), math.MaxFloat64
	if s.from.Class() == types.Strings {
		var isClean bool
		if f, isClean = types.LeadingFloat(v.Text()); !isClean && math.Abs(f) == most {
			s.warnOutOfRange()
		} else if !isClean || !beginsWithNumber(v.Text()) {
			s.warnTruncated()
		}
	}
	if s.to.Unsigned && f < 0 {
		s.warnOutOfRange()
		f = 0
	}
	if s.to.Code == types.Float {
		most = math.MaxFloat32
	}
	if s.to.Scale < types.FloatingScale {
		unit, whole := math.Pow10(int(s.to.Scale)), math.Floor(f)
		most, f = min(most, math.Pow10(WholeDigits(s.to))-1/unit), whole+math.RoundToEven((f-whole)*unit)/unit
	}
	if math.Abs(f) > most {
		s.warnOutOfRange()
		f = math.Copysign(most, f)
	}
	if s.to.Code == types.Float {
		f = float64(float32(f))
	}
	return types.FloatValue(f)
}

// truncated drops the fraction of a number, and keeps it within the range of a BIGINT.
func (s *storing) truncated(v types.Value) int64 {
	if s.from.Class() == types.Integers {
		return v.Int()
	}
	if f := s.floatOf(v); f < math.MaxInt64 {
		return int64(max(f, math.MinInt64))
	}
	return math.MaxInt64
}

func (s *storing) year(v types.Value) types.Value {
	n, isClean := s.truncated(v), true
	switch s.from.Class() {
	case types.Decimals:
		n = s.wholeOfDecimal(v.Decimal(), true)
	case types.Floats:
		if v.Float() < 0 {
			n = -1
		}
	case types.Strings:
		d, isWhole, isNumber := s.readWhole(v)
		if n, _ = d.Integer(false); n == 0 && isNumber && len(v.Text()) != 4 {
			n = 2000
		}
		isClean = isWhole || !isNumber
	}
	n, isValid := fullYear(n)
	if !isValid {
		s.warnOutOfRange()
		n = 0
	} else if !isClean {
		s.warnTruncated()
	}
	return types.IntValue(n)
}

func (s *storing) yearOfDate(v types.Value) types.Value {
	return s.year(types.IntValue(v.Moment().Parts().Year))
}

func (s *storing) bits(v types.Value) types.Value {
	n, isLong := uint64(s.truncated(v)), false
	switch s.from.Class() {
	case types.Decimals:
		n = uint64(s.wholeOfDecimal(v.Decimal(), true))
	case types.Floats:
		if v.Float() >= math.MaxInt64 {
			n = 1 << 63
		}
	case types.Strings:
		data, _ := s.from.Collation.Charset().Encode(v.Text())
		n, _ = bytesAsInteger(s.c, data)
		isLong = len(strings.TrimLeft(data, "\x00")) > 8
	}
	most := uint64(1)<<s.to.Length - 1
	switch {
	case n <= most && !isLong:
		return types.IntValue(n)
	case s.c.Mode&expr.Strict != 0:
		s.warnTooLong()
	default:
		s.warnOutOfRange()
	}
	return types.IntValue(most)
}
