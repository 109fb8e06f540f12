package types

import (
	"cmp"
	"math/big"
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

// Cmp orders two numbers.
func (d Exact) Cmp(other Exact) int {
	if d.scale == other.scale && d.large == nil && other.large == nil {
		return cmp.Compare(d.small, other.small)
	}
	scale := max(d.scale, other.scale)
	return d.widened(scale).Cmp(other.widened(scale))
}

func (d Exact) widened(scale int32) *big.Int {
	power := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale-d.scale)), nil)
	return power.Mul(power, d.Unscaled())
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
