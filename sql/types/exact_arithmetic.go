package types

import (
	"math"
	"math/big"
	"math/bits"
)

// MySQL computes with nine words of nine digits, which is more than a column holds.
const (
	wordDigits = 9
	// WorkingPrecision is the most digits of an intermediate result.
	WorkingPrecision = 9 * wordDigits
)

var powersOfTen = [...]int64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
}

func bigPowerOfTen(n int) *big.Int {
	if n < len(powersOfTen) {
		return big.NewInt(powersOfTen[n])
	}
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil)
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

func smallProduct(a, b int64) (product int64, fits bool) {
	high, low := bits.Mul64(magnitude(a), magnitude(b))
	return a * b, high == 0 && low <= math.MaxInt64
}

// padded returns the same number with a scale that is no smaller.
func (d Exact) padded(scale int) Exact {
	zeros := scale - d.Scale()
	if zeros == 0 {
		return d
	}
	if d.large == nil && zeros < len(powersOfTen) {
		if product, fits := smallProduct(d.small, powersOfTen[zeros]); fits {
			return NewExact(product, scale)
		}
	}
	return ExactOfBig(new(big.Int).Mul(d.Unscaled(), bigPowerOfTen(zeros)), scale)
}

func aligned(a, b Exact) (Exact, Exact) {
	scale := max(a.Scale(), b.Scale())
	return a.padded(scale), b.padded(scale)
}

// Neg returns -d.
func (d Exact) Neg() Exact {
	if d.large == nil && d.small != math.MinInt64 {
		return Exact{small: -d.small, scale: d.scale}
	}
	return ExactOfBig(new(big.Int).Neg(d.Unscaled()), d.Scale())
}

// Abs returns the number without its sign.
func (d Exact) Abs() Exact {
	if d.Sign() < 0 {
		return d.Neg()
	}
	return d
}

// Add returns the sum.
func (d Exact) Add(other Exact) Exact {
	if d.scale != other.scale {
		d, other = aligned(d, other)
	}
	if sum := d.small + other.small; d.large == nil && other.large == nil && (sum^d.small)&(sum^other.small) >= 0 {
		return Exact{small: sum, scale: d.scale}
	}
	return ExactOfBig(new(big.Int).Add(d.Unscaled(), other.Unscaled()), d.Scale())
}

// Sub returns the difference.
func (d Exact) Sub(other Exact) Exact { return d.Add(other.Neg()) }

// Mul returns the product, whose scale is the sum of both.
func (d Exact) Mul(other Exact) Exact {
	if product, fits := smallProduct(d.small, other.small); fits && d.large == nil && other.large == nil {
		return Exact{small: product, scale: d.scale + other.scale}
	}
	return ExactOfBig(new(big.Int).Mul(d.Unscaled(), other.Unscaled()), d.Scale()+other.Scale())
}

// Div divides by a number that is not zero. Like MySQL it keeps at least increment more digits than both operands
// have, in whole words, and cuts off the rest.
func (d Exact) Div(other Exact, increment int) Exact {
	scale := max(inWholeWords(d.Scale())+inWholeWords(other.Scale()), inWholeWords(d.Scale()+other.Scale()+increment))
	return d.Quotient(other, scale)
}

func inWholeWords(digits int) int { return (digits + wordDigits - 1) / wordDigits * wordDigits }

// Quotient divides by a number that is not zero, and cuts the result off at a scale.
func (d Exact) Quotient(other Exact, scale int) Exact {
	d = d.padded(max(d.Scale(), scale+other.Scale()))
	other = other.padded(d.Scale() - scale)
	if d.large == nil && other.large == nil && d.small != math.MinInt64 {
		return NewExact(d.small/other.small, scale)
	}
	return ExactOfBig(new(big.Int).Quo(d.Unscaled(), other.Unscaled()), scale)
}

// Mod returns the remainder, with the sign of d, of a division by a number that is not zero.
func (d Exact) Mod(other Exact) Exact {
	d, other = aligned(d, other)
	if d.large == nil && other.large == nil {
		return Exact{small: d.small % other.small, scale: d.scale}
	}
	return ExactOfBig(new(big.Int).Rem(d.Unscaled(), other.Unscaled()), d.Scale())
}

// Bounded cuts off the fraction that goes beyond WorkingPrecision, and reports whether the rest fits.
func (d Exact) Bounded() (bounded Exact, fits bool) {
	if d.scale <= 4*wordDigits && (d.large == nil || d.large.BitLen() < 128) {
		return d, true
	}
	room := WorkingPrecision - inWholeWords(d.WholeDigits())
	return d.Round(min(d.Scale(), max(room, 0)), TowardZero), room >= 0
}

// Rounding says where a number goes that lies between two others.
type Rounding uint8

// The ways to round.
const (
	HalfAway Rounding = iota
	TowardZero
	Floor
	Ceiling
)

// Round returns the number with exactly so many digits after the point. A negative count rounds to tens, hundreds
// and so on.
func (d Exact) Round(scale int, how Rounding) Exact {
	dropped := d.Scale() - scale
	if dropped <= 0 {
		return d.padded(scale)
	}
	var kept Exact
	var isExact, isHalfOrMore bool
	if d.large == nil && dropped < len(powersOfTen) {
		unit := powersOfTen[dropped]
		rest := magnitude(d.small % unit)
		kept, isExact, isHalfOrMore = NewExact(d.small/unit, scale), rest == 0, 2*rest >= uint64(unit)
	} else {
		unit := bigPowerOfTen(dropped)
		quotient, rest := new(big.Int).QuoRem(d.Unscaled(), unit, new(big.Int))
		kept, isExact, isHalfOrMore = ExactOfBig(quotient, scale), rest.Sign() == 0, rest.Lsh(rest, 1).CmpAbs(unit) >= 0
	}
	sign := d.Sign()
	if how == HalfAway && isHalfOrMore || !isExact && (how == Floor && sign < 0 || how == Ceiling && sign > 0) {
		kept = kept.Add(NewExact(int64(sign), scale))
	}
	return kept.padded(max(scale, 0))
}
