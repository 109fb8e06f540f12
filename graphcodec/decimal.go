package graphcodec

import (
	"strconv"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
)

const (
	digitsPerGroup = 9
	maxPrecision   = 65
	// maxUint64Digits is how many digits always fit in a uint64.
	maxUint64Digits = 19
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
	if len(b) < 2 || b[0] == 0 || b[0] > maxPrecision || b[1] > b[0] {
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

func appendDecimal(dst []byte, typ sql.Type, v any) ([]byte, error) {
	d, err := as[*apd.Decimal](typ, v)
	if err != nil {
		return nil, err
	}
	column, ok := typ.(sql.DecimalType)
	if !ok || d.Form != apd.Finite {
		return nil, outOfRange(typ, v)
	}
	precision, scale := int(column.Precision()), int(column.Scale())
	if int(d.Exponent) != -scale {
		if d, err = sql.DecimalRound(d, int32(scale)); err != nil {
			return nil, outOfRange(typ, v)
		}
	}
	var space [maxPrecision]byte
	var digits []byte
	if d.Coeff.IsUint64() {
		digits = strconv.AppendUint(space[:0], d.Coeff.Uint64(), 10)
	} else {
		digits = []byte(d.Coeff.String())
	}
	leadingZeros := precision - len(digits)
	if leadingZeros < 0 {
		return nil, outOfRange(typ, v)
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
	if decimalSize(b) != len(b) {
		return false, corrupt("decimal", b)
	}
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

// decodeDecimal reads a decimal that fills b.
func decodeDecimal(b []byte) (any, error) {
	d := &apd.Decimal{}
	var small uint64
	var operand apd.BigInt
	isNegative, err := eachDecimalGroup(b, func(group, power uint64) {
		if b[0] <= maxUint64Digits {
			small = small*power + group
		} else {
			d.Coeff.Mul(&d.Coeff, operand.SetUint64(power))
			d.Coeff.Add(&d.Coeff, operand.SetUint64(group))
		}
	})
	if err != nil {
		return nil, err
	}
	if d.Exponent, d.Negative = -int32(b[1]), isNegative; b[0] <= maxUint64Digits {
		d.Coeff.SetUint64(small)
	}
	return d, nil
}
