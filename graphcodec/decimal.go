package graphcodec

import (
	"strconv"

	"matchdb/sql/types"
)

const (
	digitsPerGroup = 9
	// mostSmallDigits is how many digits always fit in an int64.
	mostSmallDigits = 18
)

var (
	groupSizes  = [digitsPerGroup + 1]int{0, 1, 1, 2, 2, 3, 3, 4, 4, 4}
	powersOfTen = [digitsPerGroup + 1]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9}
)

// groupAt returns how many digits are in the group that starts at the given digit. The short groups
// are the first of the integer part and the last of the fraction.
func groupAt(digit, precision, scale int) int {
	if spare := (precision - scale) % digitsPerGroup; digit == 0 && spare > 0 {
		return spare
	}
	return min(digitsPerGroup, precision-digit)
}

// decimalSize returns the length of the decimal that b starts with, or -1 if b holds none.
func decimalSize(b []byte) int {
	if len(b) < 2 || b[0] == 0 || b[0] > types.MaxPrecision || b[1] > b[0] {
		return -1
	}
	size := 2
	for _, digits := range [2]int{int(b[0] - b[1]), int(b[1])} {
		size += digits/digitsPerGroup*groupSizes[digitsPerGroup] + groupSizes[digits%digitsPerGroup]
	}
	if size > len(b) {
		return -1
	}
	return size
}

func appendDecimal(dst []byte, t types.Type, d types.Exact) ([]byte, error) {
	precision, scale := int(t.Length), int(t.Scale)
	d = d.Round(scale, types.HalfAway)
	var space [types.MaxPrecision]byte
	var digits []byte
	// Moving the point to the end gives the digits as an integer.
	if whole, fits := d.Abs().Mul(types.NewExact(1, -scale)).Integer(true); fits {
		digits = strconv.AppendUint(space[:0], uint64(whole), 10)
	} else {
		digits = []byte(d.Abs().Unscaled().String())
	}
	leadingZeros := precision - len(digits)
	if leadingZeros < 0 {
		return nil, outOfRange(t, d)
	}
	var invert uint64
	if d.Sign() < 0 {
		invert = ^invert
	}
	dst = append(dst, byte(precision), byte(scale))
	first := len(dst)
	for at := 0; at < precision; {
		count := groupAt(at, precision, scale)
		var group uint64
		for i := max(at, leadingZeros); i < at+count; i++ {
			group = group*10 + uint64(digits[i-leadingZeros]-'0')
		}
		for i := groupSizes[count] - 1; i >= 0; i-- {
			dst = append(dst, byte((group^invert)>>(8*i)))
		}
		at += count
	}
	dst[first] ^= 0x80
	return dst, nil
}

// eachDecimalGroup visits the groups of digits of a decimal that fills b, each with the power of ten above it.
func eachDecimalGroup(b []byte, visit func(group, power uint64)) (isNegative bool, _ error) {
	precision, scale := int(b[0]), int(b[1])
	var invert byte
	if isNegative = b[2]&0x80 == 0; isNegative {
		invert = 0xff
	}
	body, signFlip := b[2:], byte(0x80)
	for at := 0; at < precision; {
		count := groupAt(at, precision, scale)
		var group uint64
		for _, c := range body[:groupSizes[count]] {
			group, signFlip = group<<8|uint64(c^invert^signFlip), 0
		}
		if group >= powersOfTen[count] {
			return false, corrupt("decimal", b)
		}
		visit(group, powersOfTen[count])
		body, at = body[groupSizes[count]:], at+count
	}
	return isNegative, nil
}

func readDecimal(b []byte) (types.Value, error) {
	if decimalSize(b) != len(b) {
		return types.Value{}, corrupt("decimal", b)
	}
	var small int64
	var large types.Exact
	isNegative, err := eachDecimalGroup(b, func(group, power uint64) {
		if b[0] <= mostSmallDigits {
			small = small*int64(power) + int64(group)
		} else {
			large = large.Mul(types.NewExact(int64(power), 0)).Add(types.NewExact(int64(group), 0))
		}
	})
	d := types.NewExact(small, int(b[1]))
	if b[0] > mostSmallDigits {
		d = large.Mul(types.NewExact(1, int(b[1])))
	}
	if isNegative {
		d = d.Neg()
	}
	return types.DecimalValue(d), err
}
