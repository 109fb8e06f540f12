package types

import (
	"math"
	"strconv"
	"strings"
)

// numeral is the number that a text begins with.
type numeral struct {
	sign, whole, fraction, exponent string
	// rest is what follows, apart from blanks.
	rest string
}

const blanks = " \t\n\v\f\r"

func cutSign(text string) (sign, rest string) {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[:1], text[1:]
	}
	return "", text
}

func cutDigits(text string) (digits, rest string) {
	end := 0
	for end < len(text) && '0' <= text[end] && text[end] <= '9' {
		end++
	}
	return text[:end], text[end:]
}

func scanNumeral(text string) (n numeral) {
	text = strings.Trim(text, blanks)
	n.sign, n.rest = cutSign(text)
	if n.whole, n.rest = cutDigits(n.rest); strings.HasPrefix(n.rest, ".") {
		n.fraction, n.rest = cutDigits(n.rest[1:])
	}
	if n.whole == "" && n.fraction == "" {
		return numeral{rest: text}
	}
	if n.rest != "" && (n.rest[0] == 'e' || n.rest[0] == 'E') {
		sign, unsigned := cutSign(n.rest[1:])
		if digits, rest := cutDigits(unsigned); digits != "" {
			n.exponent, n.rest = sign+digits, rest
		}
	}
	return n
}

// LeadingFloat reads the number that a text begins with. It is clean if it is in range and only blanks follow.
func LeadingFloat(text string) (f float64, isClean bool) {
	text = strings.Trim(text, blanks)
	rest := scanNumeral(text).rest
	if len(rest) == len(text) {
		return 0, text == ""
	}
	f, err := strconv.ParseFloat(text[:len(text)-len(rest)], 64)
	if err != nil {
		return math.Copysign(math.MaxFloat64, f), false
	}
	return f, rest == ""
}

// LeadingExact is LeadingFloat for a DECIMAL, for which a text without digits is never clean.
func LeadingExact(text string) (d Exact, isClean bool) {
	n := scanNumeral(text)
	isClean = n.rest == "" && n.whole+n.fraction != ""
	exponent, _ := strconv.ParseInt(n.exponent, 10, 32)
	digits := strings.TrimLeft(n.whole+n.fraction, "0")
	scale := len(n.fraction) - int(exponent)
	if digits != "" && len(digits)-scale > WorkingPrecision {
		d, _ = ParseExact(n.sign + strings.Repeat("9", MaxPrecision))
		return d, false
	}
	if excess := scale - WorkingPrecision; excess > 0 {
		digits, scale = digits[:max(len(digits)-excess, 0)], WorkingPrecision
	}
	if digits == "" {
		return NewExact(0, max(scale, 0)), isClean
	}
	d, _ = ParseExact(n.sign + digits)
	d.scale = int32(scale)
	return d.padded(max(scale, 0)), isClean
}

// LeadingInteger reads the digits that a text begins with, as a signed number if it has a minus and else as an
// unsigned one. It is clean if there are some, in range, and only blanks follow.
func LeadingInteger(text string) (bits int64, isNegative, isClean bool) {
	// Only spaces and tabs may come before an integer.
	sign, unsigned := cutSign(strings.TrimLeft(strings.TrimRight(text, blanks), " \t"))
	digits, rest := cutDigits(unsigned)
	if sign == "-" && digits != "" {
		n, err := strconv.ParseInt(sign+digits, 10, 64)
		return n, true, err == nil && rest == ""
	}
	n, err := strconv.ParseUint(digits, 10, 64)
	return int64(n), false, err == nil && rest == ""
}
