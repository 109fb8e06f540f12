// Package value reads numbers, dates and truth values as people and spreadsheets spell them.
package value

import (
	"errors"
	"math/big"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/width"
)

var (
	// ErrInvalid means that the text is no value of the kind asked for.
	ErrInvalid = errors.New("invalid value")
	// ErrAmbiguous means that the conventions still possible give different values.
	ErrAmbiguous = errors.New("ambiguous value")
)

// Mark is what is known of the decimal mark. The other of point and comma groups thousands.
type Mark int

const (
	EitherMark Mark = iota
	Point
	Comma
	// LikelyPoint takes 1.234 for a fraction, but still finds 1,234 ambiguous.
	LikelyPoint
)

// maxExponent is beyond the range of a DOUBLE, and bounds the zeros that an exponent can add.
const maxExponent = 400

// Number is an exact decimal number.
type Number struct {
	Negative bool
	// Whole has no leading zeros and Fraction no trailing ones, so both are empty for zero.
	Whole, Fraction string
	// Code is set for spellings such as 007, 12E3 and +4930123456, which say more than the number does.
	Code bool
	// Scientific is set if the text had an exponent.
	Scientific bool
}

// IsPlainInteger reports whether text is already the shortest spelling of a 64-bit integer.
func IsPlainInteger(text string) bool {
	digits := strings.TrimPrefix(text, "-")
	return text == "0" || len(digits) > 0 && len(digits) <= 18 && digits[0] != '0' && allDigits(digits)
}

// ReadNumber reads text under what is known of the decimal mark.
func ReadNumber(text string, mark Mark) (Number, error) {
	switch {
	case mark == Point, mark == LikelyPoint && !strings.Contains(text, ","):
		return parseNumber(text, '.', ',')
	case mark == Comma:
		return parseNumber(text, ',', '.')
	}
	withPoint, pointErr := parseNumber(text, '.', ',')
	withComma, commaErr := parseNumber(text, ',', '.')
	switch {
	case pointErr != nil:
		return withComma, commaErr
	case commaErr == nil && withComma != withPoint:
		return Number{}, ErrAmbiguous
	}
	return withPoint, nil
}

var typographicSigns = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")

func parseNumber(text string, decimal, thousands byte) (n Number, err error) {
	if !isASCII(text) {
		text = typographicSigns.Replace(width.Narrow.String(text))
	}
	plus := strings.HasPrefix(text, "+")
	text, n.Negative = cutSign(text)
	whole, rest := cutDigits(text)
	if whole != "" && len(rest) > 1 && (rest[0] == thousands || rest[0] == ' ' || rest[0] == '\'') {
		if whole, rest, err = joinGroups(whole, rest); err != nil {
			return Number{}, err
		}
	}
	var fraction string
	if rest != "" && rest[0] == decimal {
		fraction, rest = cutDigits(rest[1:])
	}
	if whole == "" && fraction == "" {
		return Number{}, ErrInvalid
	}
	n.Code = len(whole) > 1 && whole[0] == '0' || plus && fraction == "" && len(whole) >= 7
	if rest != "" {
		if rest[0] != 'e' && rest[0] != 'E' {
			return Number{}, ErrInvalid
		}
		exponent, err := strconv.Atoi(rest[1:])
		if err != nil || exponent > maxExponent || exponent < -maxExponent {
			return Number{}, ErrInvalid
		}
		// Programs write an exponent after one digit or a fraction, or with a sign. 12E3 is a part number or a hash.
		n.Code = n.Code || len(whole) > 1 && fraction == "" && isDigit(rest[1])
		whole, fraction = shiftPoint(whole, fraction, exponent)
		n.Scientific = true
	}
	n.Whole, n.Fraction = strings.TrimLeft(whole, "0"), strings.TrimRight(fraction, "0")
	n.Negative = n.Negative && (n.Whole != "" || n.Fraction != "")
	return n, nil
}

// cutSign also knows the accountants' (12) and 12-.
func cutSign(text string) (unsigned string, negative bool) {
	switch last := len(text) - 1; {
	case last < 1:
		return text, false
	case text[0] == '-', text[0] == '+':
		return text[1:], text[0] == '-'
	case text[0] == '(' && text[last] == ')':
		return text[1:last], true
	case text[last] == '-':
		return text[:last], true
	}
	return text, false
}

// joinGroups reads the groups that follow first: 1,234,567, or as in India 12,34,567.
func joinGroups(first, text string) (digits, rest string, err error) {
	if len(first) > 3 || first[0] == '0' {
		return "", "", ErrInvalid
	}
	separator, group, sawThree := text[0], "", false
	for digits, rest = first, text; rest != "" && rest[0] == separator; digits += group {
		group, rest = cutDigits(rest[1:])
		indian := len(group) == 2 && separator == ',' && len(first) <= 2 && !sawThree
		if sawThree = len(group) == 3; !sawThree && !indian {
			return "", "", ErrInvalid
		}
	}
	if !sawThree {
		return "", "", ErrInvalid
	}
	return digits, rest, nil
}

func shiftPoint(whole, fraction string, by int) (string, string) {
	digits, point := whole+fraction, len(whole)+by
	if point < 0 {
		return "", strings.Repeat("0", -point) + digits
	}
	digits += strings.Repeat("0", max(0, point-len(digits)))
	return digits[:point], digits[point:]
}

// Append writes the number as SQL reads it.
func (n Number) Append(to []byte) []byte {
	if n.Negative {
		to = append(to, '-')
	}
	if to = append(to, n.Whole...); n.Whole == "" {
		to = append(to, '0')
	}
	if n.Fraction != "" {
		to = append(append(to, '.'), n.Fraction...)
	}
	return to
}

func (n Number) String() string { return string(n.Append(nil)) }

// Round keeps scale decimals, with halves going away from zero as in SQL.
func (n Number) Round(scale int) Number {
	exact, _ := new(big.Rat).SetString(n.String())
	rounded, _ := parseNumber(exact.FloatString(scale), '.', ',') // Both texts are plain decimals.
	return rounded
}

// FitsInt64 reports whether the number is whole and in the range of a BIGINT.
func (n Number) FitsInt64() bool {
	if n.Fraction != "" || len(n.Whole) <= 18 {
		return n.Fraction == ""
	}
	_, err := strconv.ParseInt(n.String(), 10, 64)
	return err == nil
}

// FitsDouble reports whether a DOUBLE keeps all the digits.
func (n Number) FitsDouble() bool {
	if len(n.Whole)+len(n.Fraction) <= 15 {
		return true
	}
	exact := n.String()
	nearest, err := strconv.ParseFloat(exact, 64)
	if err != nil {
		return false
	}
	if strconv.FormatFloat(nearest, 'f', -1, 64) == exact {
		return true
	}
	// Programs also print a DOUBLE with more digits than it needs.
	return n.Fraction != "" && strconv.FormatFloat(nearest, 'f', len(n.Fraction), 64) == exact
}

func cutDigits(text string) (digits, rest string) {
	i := 0
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	return text[:i], text[i:]
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func allDigits(text string) bool {
	digits, rest := cutDigits(text)
	return digits != "" && rest == ""
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
