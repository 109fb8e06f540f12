package function

import (
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

var bitsType = IntegerType(21, true)

func isBinaryString(t types.Type) bool { return t.IsString() && t.Collation == collation.Binary }

// HasBytewiseBits reports whether bit operations take a value as a string of bytes, and not as a number.
func HasBytewiseBits(t types.Type) bool { return isBinaryString(t) && !t.IsBitLiteral }

// ToBits converts the operand of a bit operation to 64 bits.
func ToBits(c *expr.Context, e expr.Expr) expr.Expr {
	if t := e.Type(); t.Class() == types.Integers && !t.IsTemporal() {
		return e
	}
	return ToSigned(c, e)
}

// CombineBytes applies a bit operation to two binary strings, which must be as long as each other.
func CombineBytes(c *expr.Context, a, b string, combine func(a, b uint64) uint64) string {
	if len(a) != len(b) {
		c.Failf(sqlerr.BitwiseOperandSizes, "Binary operands of bitwise operators must be of equal length")
		return a
	}
	result := make([]byte, len(a))
	for at := range result {
		result[at] = byte(combine(uint64(a[at]), uint64(b[at])))
	}
	return string(result)
}

func bytesType(length uint32) types.Type {
	return types.String(uint64(length), collation.Binary, types.Coercible)
}

func bitwise(name string, combine func(a, b uint64) uint64) Function {
	return Function{2, 2, func(c *expr.Context, args []expr.Expr) expr.Expr {
		a, b := args[0].Type(), args[1].Type()
		if isBinaryString(a) && isBinaryString(b) && (!a.IsBitLiteral || !b.IsBitLiteral) {
			kernel := expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
				return types.StringValue(CombineBytes(c, args[0].Text(), args[1].Text(), combine))
			})
			return expr.NewCall(name, bytesType(max(a.Length, b.Length)), kernel, args...)
		}
		return expr.NewCall(name, bitsType, expr.Map2(func(_ *expr.Context, a, b uint64) (uint64, bool) {
			return combine(a, b), true
		}), convertAll(c, args, ToBits)...)
	}}
}

func bindInvert(c *expr.Context, args []expr.Expr) expr.Expr {
	if t := args[0].Type(); HasBytewiseBits(t) {
		return expr.NewCall("~", bytesType(t.Length), expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			return types.StringValue(CombineBytes(c, args[0].Text(), args[0].Text(), func(a, _ uint64) uint64 { return ^a }))
		}), args...)
	}
	invert := expr.Map1(func(_ *expr.Context, n uint64) (uint64, bool) { return ^n, true })
	return expr.NewCall("~", bitsType, invert, ToBits(c, args[0]))
}

func shift(name string) Function {
	isLeft := name == "<<"
	return Function{2, 2, func(c *expr.Context, args []expr.Expr) expr.Expr {
		if t := args[0].Type(); HasBytewiseBits(t) {
			kernel := expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
				return types.StringValue(shiftBytes(args[0].Text(), args[1].Uint(), isLeft))
			})
			return expr.NewCall(name, bytesType(t.Length), kernel, args[0], ToBits(c, args[1]))
		}
		return expr.NewCall(name, bitsType, expr.Map2(func(_ *expr.Context, n, count uint64) (uint64, bool) {
			if isLeft {
				return n << count, true
			}
			return n >> count, true
		}), convertAll(c, args, ToBits)...)
	}}
}

func shiftBytes(bytes string, count uint64, isLeft bool) string {
	byteAt := func(at int) byte {
		if at < 0 || at >= len(bytes) {
			return 0
		}
		return bytes[at]
	}
	result, whole, rest := make([]byte, len(bytes)), int(count/8), count%8
	for at := range result {
		if isLeft {
			result[at] = byteAt(at+whole)<<rest | byteAt(at+whole+1)>>(8-rest)
		} else {
			result[at] = byteAt(at-whole)>>rest | byteAt(at-whole-1)<<(8-rest)
		}
	}
	return string(result)
}
