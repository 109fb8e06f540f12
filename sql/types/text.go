package types

import (
	"bytes"
	"math"
	"slices"
	"strconv"
)

// AppendText appends a value that is not NULL as MySQL shows it.
func AppendText(dst []byte, t Type, v Value) []byte {
	if t.Zerofill {
		return appendFilled(dst, t, v)
	}
	switch t.Code {
	case Float, Double:
		return AppendFloat(dst, t, v.Float())
	case Decimal:
		return append(dst, t.Shown(v.Decimal()).String()...)
	case Date:
		return v.Moment().AppendDate(dst)
	case Datetime, Timestamp:
		return v.Moment().Append(dst, int(t.Scale))
	case Time:
		if t.IsTimeOfFormat1() && v.Duration()%Second == 0 {
			t.Scale = 0
		}
		return v.Duration().Append(dst, int(t.Scale))
	case JSON:
		return v.Document().Append(dst)
	case Enum, Set:
		return appendMembers(dst, t, v.Uint())
	case Bit:
		for at := int(t.Length+7) / 8; at > 0; at-- {
			dst = append(dst, byte(v.Uint()>>(8*(at-1))))
		}
		return dst
	case Year:
		if v.Int() == 0 && t.Spelling != Unpadded {
			return append(dst, "0000"...)
		}
	}
	switch {
	case t.Class() == Strings:
		return append(dst, v.Text()...)
	case t.Unsigned:
		return strconv.AppendUint(dst, v.Uint(), 10)
	}
	return strconv.AppendInt(dst, v.Int(), 10)
}

func appendFilled(dst []byte, t Type, v Value) []byte {
	start, width := len(dst), int(DisplayLength(t))
	if t.IsInteger() {
		width = int(t.Width)
	}
	t.Zerofill = false
	dst = AppendText(dst, t, v)
	return slices.Insert(dst, start, bytes.Repeat([]byte("0"), max(width-len(dst[start:]), 0))...)
}

func appendMembers(dst []byte, t Type, n uint64) []byte {
	first := len(dst)
	for at, member := range *t.Members {
		if t.Code == Enum && n == uint64(at+1) {
			return append(dst, member...)
		}
		if t.Code == Set && n>>at&1 != 0 {
			if len(dst) > first {
				dst = append(dst, ',')
			}
			dst = append(dst, member...)
		}
	}
	return dst
}

// AppendFloat uses an exponent only for whole numbers from 1e15 up and below 1e-15, and writes it without padding.
// A FLOAT shows six digits.
func AppendFloat(dst []byte, t Type, f float64) []byte {
	if t.Scale < FloatingScale {
		if shortest := ExactOfFloat(f); f != 0 && shortest.Scale() <= int(t.Scale) {
			return append(dst, shortest.Round(int(t.Scale), HalfAway).String()...)
		}
		return strconv.AppendFloat(dst, f, 'f', int(t.Scale), 64)
	}
	if t.Code == Float {
		f, _ = strconv.ParseFloat(strconv.FormatFloat(f, 'e', 5, 64), 64)
	}
	if size := math.Abs(f); size == 0 || size >= 1e-15 && (size < 1e15 || f != math.Trunc(f)) {
		return strconv.AppendFloat(dst, f, 'f', -1, 64)
	}
	return append(dst, bytes.Replace(strconv.AppendFloat(nil, f, 'e', -1, 64), []byte("e+"), []byte("e"), 1)...)
}

// DisplayLength returns the most characters that a value takes, with its sign and point. A BIT counts its bits.
func DisplayLength(t Type) uint32 {
	var sign, point uint32
	if !t.Unsigned && !t.IsBoolean {
		sign = 1
	}
	if t.Scale > 0 {
		point = 1
	}
	switch {
	case t.IsInteger():
		return t.Length + sign
	case t.Code == Decimal:
		return t.Length + sign + point
	case t.Code == Year:
		return 4
	case t.Code == Date:
		return 10
	case t.Code == Time:
		return 10 + point + uint32(t.Scale)
	case t.IsMoment():
		return 19 + point + uint32(t.Scale)
	}
	return t.Length
}
