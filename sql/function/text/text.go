// Package text binds SQL's functions on text and binary strings.
package text

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// Functions has the functions on strings, and LIKE.
var Functions = function.Set{
	"like": {Min: 2, Max: 3, Bind: bindLike},

	"concat":     {Min: 1, Max: function.Many, Bind: bindConcat},
	"concat_ws":  {Min: 2, Max: function.Many, Bind: bindConcatWithSeparator},
	"elt":        {Min: 2, Max: function.Many, Bind: bindElt},
	"make_set":   {Min: 2, Max: function.Many, Bind: bindMakeSet},
	"export_set": {Min: 3, Max: 5, Bind: bindExportSet},
	"repeat":     {Min: 2, Max: 2, Bind: bindRepeat},
	"space":      {Min: 1, Max: 1, Bind: bindSpace},
	"lpad":       pad("lpad"),
	"rpad":       pad("rpad"),

	"substring":       {Min: 2, Max: 3, Bind: bindSubstring},
	"substr":          {Min: 2, Max: 3, Bind: bindSubstring},
	"mid":             {Min: 3, Max: 3, Bind: bindSubstring},
	"left":            side("left", units.first),
	"right":           side("right", units.last),
	"substring_index": {Min: 3, Max: 3, Bind: bindSubstringIndex},
	"trim":            {Min: 1, Max: 3, Bind: bindTrim},
	"ltrim":           trimming("ltrim"),
	"rtrim":           trimming("rtrim"),

	"upper":   changeCase("upper", unicode.ToUpper, strings.ToUpper),
	"ucase":   changeCase("upper", unicode.ToUpper, strings.ToUpper),
	"lower":   changeCase("lower", unicode.ToLower, strings.ToLower),
	"lcase":   changeCase("lower", unicode.ToLower, strings.ToLower),
	"reverse": {Min: 1, Max: 1, Bind: bindReverse},
	"replace": {Min: 3, Max: 3, Bind: bindReplace},
	"insert":  {Min: 4, Max: 4, Bind: bindInsert},
	"quote":   {Min: 1, Max: 1, Bind: bindQuote},
	"soundex": {Min: 1, Max: 1, Bind: bindSoundex},

	"length":           measure("length", 9, byteLength),
	"octet_length":     measure("length", 9, byteLength),
	"bit_length":       measure("bit_length", 9, bitLength),
	"char_length":      measure("char_length", 9, characterLength),
	"character_length": measure("char_length", 9, characterLength),
	"ascii":            measure("ascii", 2, firstByte),
	"ord":              measure("ord", 20, firstCode),
	"locate":           {Min: 2, Max: 3, Bind: bindLocate},
	"instr":            {Min: 2, Max: 2, Bind: bindInstr},
	"field":            {Min: 2, Max: function.Many, Bind: bindField},
	"find_in_set":      {Min: 2, Max: 2, Bind: bindFindInSet},

	"hex":         {Min: 1, Max: 1, Bind: bindHex},
	"unhex":       {Min: 1, Max: 1, Bind: bindUnhex},
	"to_base64":   {Min: 1, Max: 1, Bind: bindToBase64},
	"from_base64": {Min: 1, Max: 1, Bind: bindFromBase64},
	"char":        {Min: 1, Max: function.Many, Bind: bindChar},
	"bin":         inBase(2),
	"oct":         inBase(8),
	"format":      {Min: 2, Max: 3, Bind: bindFormat},

	"charset":       collationName(func(id collation.ID) string { return id.Charset().Name() }),
	"collation":     collationName(collation.ID.Name),
	"coercibility":  {Min: 1, Max: 1, Bind: bindCoercibility},
	"weight_string": {Min: 1, Max: 3, Bind: bindWeightString},
}

// UnknownLength is that of a result whose size is not known before it is computed.
const UnknownLength = 1 << 24

// Call returns a call of a function that makes strings. MySQL takes all of those for nullable.
func Call(name string, t types.Type, f func(*expr.Context, []types.Value) types.Value, args ...expr.Expr) *expr.Call {
	return expr.NewCall(name, t.OrNull(), expr.MapValues(f), args...)
}

// Plain returns the type of text in the connection's collation.
func Plain(c *expr.Context, length uint64) types.Type {
	return types.String(length, c.Collation, types.Coercible)
}

// Binary returns the type of a binary string.
func Binary(length uint64) types.Type { return types.String(length, collation.Binary, types.Coercible) }

// ToBytes converts an argument to the bytes that hold it in its character set.
func ToBytes(c *expr.Context, e expr.Expr) expr.Expr {
	e = function.ToString(c, e)
	t := e.Type()
	switch {
	case t.Collation == collation.Binary:
		return e
	case t.Coercibility == types.Numeric:
		return function.Cast(c, e, Binary(Length(e)))
	}
	return function.Cast(c, e, Binary(Length(e)*uint64(t.Collation.Charset().MaxBytes())))
}

// Length returns the most characters of a string.
func Length(e expr.Expr) uint64 { return uint64(e.Type().Length) }

// Fits reports whether a function may return so many bytes, and warns if not.
func Fits(c *expr.Context, name string, size int64) bool {
	if size > expr.MaxString {
		c.Warnf(sqlerr.ResultTooLarge, "Result of %s() was larger than max_allowed_packet (%d) - truncated",
			name, expr.MaxString)
	}
	return size <= expr.MaxString
}

// resized returns the type of a string with the collation of another.
func resized(e expr.Expr, length uint64) types.Type {
	switch t := e.Type(); t.Coercibility {
	case types.Ignorable:
		return types.String(length, collation.Binary, types.Ignorable).OrNull()
	case types.Numeric:
		return types.String(length, t.Collation, types.Coercible).OrNull()
	default:
		return types.String(length, t.Collation, t.Coercibility).OrNull()
	}
}

// toStringLike converts an argument to the character set of the string that a function works on.
func toStringLike(c *expr.Context, e, subject expr.Expr) expr.Expr {
	return function.ToStringIn(c, e, subject.Type().Collation)
}

// ToCount converts a position or a length. It is kept within 32 bits, which no string exceeds, so sums cannot overflow.
func ToCount(c *expr.Context, e expr.Expr) expr.Expr {
	number := function.NumberType(e.Type())
	isUnsigned := number.IsInteger() && number.Unsigned
	if isUnsigned {
		e = function.ToUnsigned(c, e)
	} else {
		e = function.ToSigned(c, e)
	}
	return expr.Fold(c, expr.NewCall("count", types.SignedType, expr.Map1(func(_ *expr.Context, n int64) (int64, bool) {
		if isUnsigned && n < 0 {
			return math.MaxInt32, true
		}
		return max(math.MinInt32, min(n, math.MaxInt32)), true
	}), e))
}

// Implicit is function.Implicit for the conversions of this package.
func Implicit(c *expr.Context, name string, t types.Type, operands []expr.Expr) expr.Expr {
	switch {
	case name == "count" && len(operands) == 1:
		return ToCount(c, operands[0])
	case name == "elt" && len(operands) == 1:
		return chosenText(t, operands[0])
	case (name == "ltrim" || name == "rtrim") && len(operands) == 2:
		return trim(c, name, operands)
	case name == "locate" && len(operands) >= 2:
		return bindLocate(c, slices.Concat(operands[1:2], operands[:1], operands[2:]))
	case name == "format" && len(operands) >= 2:
		return formatted(t, operands)
	}
	return nil
}

// known returns a count that is a constant other than NULL.
func known(count expr.Expr) (n int64, isKnown bool) {
	constant, isConstant := count.(*expr.Constant)
	if !isConstant || constant.Value.IsNull() {
		return 0, false
	}
	return constant.Value.Int(), true
}

// timesCount returns the length of so many pieces.
func timesCount(length uint64, count expr.Expr) uint64 {
	if n, isKnown := known(count); isKnown {
		return length * uint64(max(n, 0))
	}
	return UnknownLength
}

// WarnIncorrect warns of an argument that a function cannot read, which MySQL shows as it was written.
func WarnIncorrect(c *expr.Context, kind string, arg expr.Expr, name string) types.Value {
	c.Warnf(sqlerr.WrongValueForFunction, "Incorrect %s value: '%.128s' for function %s", kind, arg, name)
	return types.Value{}
}
