package types

import (
	"cmp"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// The most digits of a DECIMAL, in all and after the point.
const (
	MaxPrecision = 65
	MaxScale     = 30
)

// Exact is a DECIMAL's value: an integer over a power of ten. It never changes, and its zero value is 0.
type Exact struct {
	// small is the integer, unless large is set because it does not fit.
	small int64
	large *big.Int
	scale int32
}

// NewExact returns unscaled / 10^scale.
func NewExact(unscaled int64, scale int) Exact { return Exact{small: unscaled, scale: int32(scale)} }

// ExactOfBig is NewExact for any integer, which must not change afterwards.
func ExactOfBig(unscaled *big.Int, scale int) Exact {
	if unscaled.IsInt64() {
		return NewExact(unscaled.Int64(), scale)
	}
	return Exact{large: unscaled, scale: int32(scale)}
}

// ExactOfInteger returns the number that the bits of a BIGINT stand for.
func ExactOfInteger(bits int64, isUnsigned bool) Exact {
	if isUnsigned && bits < 0 {
		return Exact{large: new(big.Int).SetUint64(uint64(bits))}
	}
	return Exact{small: bits}
}

// ExactOfFloat returns the shortest number that reads back as f, which must be finite.
func ExactOfFloat(f float64) Exact {
	d, _ := ParseExact(strconv.FormatFloat(f, 'f', -1, 64))
	return d
}

// LargestExact returns the greatest value of DECIMAL(precision, scale).
func LargestExact(precision, scale int) Exact {
	return ExactOfBig(new(big.Int).Sub(bigPowerOfTen(precision), big.NewInt(1)), scale)
}

// ParseExact reads digits with an optional sign and point.
func ParseExact(numeral string) (Exact, bool) {
	whole, fraction, _ := strings.Cut(numeral, ".")
	if small, err := strconv.ParseInt(whole+fraction, 10, 64); err == nil {
		return NewExact(small, len(fraction)), true
	}
	large, ok := new(big.Int).SetString(whole+fraction, 10)
	return Exact{large: large, scale: int32(len(fraction))}, ok
}

// Scale returns the number of digits after the point.
func (d Exact) Scale() int { return int(d.scale) }

// Unscaled returns the digits as an integer, which the caller must not change.
func (d Exact) Unscaled() *big.Int {
	if d.large != nil {
		return d.large
	}
	return big.NewInt(d.small)
}

// Sign returns -1, 0 or 1.
func (d Exact) Sign() int {
	if d.large != nil {
		return d.large.Sign()
	}
	return cmp.Compare(d.small, 0)
}

// WholeDigits counts the digits before the point, of which a fraction has none.
func (d Exact) WholeDigits() int {
	if d.large != nil {
		return max(len(strings.TrimPrefix(d.large.String(), "-"))-d.Scale(), 0)
	}
	digits, _ := slices.BinarySearchFunc(powersOfTen[:], magnitude(d.small), func(power int64, n uint64) int {
		return cmp.Compare(uint64(power), n+1)
	})
	return max(digits-d.Scale(), 0)
}

// Cmp orders two numbers.
func (d Exact) Cmp(other Exact) int {
	if d.scale != other.scale {
		d, other = aligned(d, other)
	}
	if d.large == nil && other.large == nil {
		return cmp.Compare(d.small, other.small)
	}
	return d.Unscaled().Cmp(other.Unscaled())
}

// Small is Unscaled, if that fits.
func (d Exact) Small() (unscaled int64, fits bool) { return d.small, d.large == nil }

// Float returns the nearest DOUBLE.
func (d Exact) Float() float64 {
	if d.large == nil && magnitude(d.small) < 1<<53 && d.Scale() < len(powersOfTen) {
		return float64(d.small) / float64(powersOfTen[d.scale])
	}
	f, _ := strconv.ParseFloat(d.String(), 64)
	return f
}

// Integer rounds the number to the bits of a BIGINT, signed or not. Beyond the range it returns the nearer bound.
func (d Exact) Integer(isUnsigned bool) (bits int64, fits bool) {
	d = d.Round(0, HalfAway)
	switch {
	case isUnsigned && d.Sign() < 0:
		return 0, false
	case d.large == nil:
		return d.small, true
	case isUnsigned && d.large.IsUint64():
		return int64(d.large.Uint64()), true
	case isUnsigned:
		return -1, false
	case d.Sign() < 0:
		return math.MinInt64, false
	}
	return math.MaxInt64, false
}

// String returns all digits.
func (d Exact) String() string {
	digits, sign := strconv.FormatInt(d.small, 10), ""
	if d.large != nil {
		digits = d.large.String()
	}
	if d.scale == 0 {
		return digits
	}
	if digits[0] == '-' {
		digits, sign = digits[1:], "-"
	}
	digits = strings.Repeat("0", max(int(d.scale)+1-len(digits), 0)) + digits
	point := len(digits) - int(d.scale)
	return sign + digits[:point] + "." + digits[point:]
}
