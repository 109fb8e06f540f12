package numeric

import (
	"hash/crc32"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func bindCRC32(c *expr.Context, args []expr.Expr) expr.Expr {
	e := function.ToString(c, args[0])
	charset := e.Type().Collation.Charset()
	return expr.NewCall("crc32", function.IntegerType(10, true), expr.Map1(func(_ *expr.Context, text string) (int64, bool) {
		encoded, _ := charset.Encode(text)
		return int64(crc32.ChecksumIEEE([]byte(encoded))), true
	}), e)
}

func bindBitCount(c *expr.Context, args []expr.Expr) expr.Expr {
	t := function.IntegerType(20, false)
	if !function.HasBytewiseBits(args[0].Type()) {
		count := expr.Map1(func(_ *expr.Context, n uint64) (int64, bool) { return int64(bits.OnesCount64(n)), true })
		return expr.NewCall("bit_count", t, count, function.ToBits(c, args[0]))
	}
	return expr.NewCall("bit_count", t, expr.Map1(func(_ *expr.Context, bytes string) (count int64, ok bool) {
		for _, b := range []byte(bytes) {
			count += int64(bits.OnesCount8(b))
		}
		return count, true
	}), args...)
}

// bindConv binds CONV, in which a negative base says that the number has a sign.
func bindConv(c *expr.Context, args []expr.Expr) expr.Expr {
	isBits := args[0].Type().Code == types.Bit || args[0].Type().IsBitLiteral
	number := function.ToString(c, args[0])
	if isBits {
		number = function.ToNumber(c, args[0])
	}
	isBase := func(n int64) bool { return 2 <= max(n, -n) && max(n, -n) <= 36 }
	kernel := expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		n, from, to := args[0].Uint(), args[1].Int(), args[2].Int()
		if !isBase(from) || !isBase(to) || !isBits && args[0].Text() == "" {
			return types.Value{}
		}
		if !isBits {
			n = readInBase(c, args[0].Text(), int(max(from, -from)), from < 0)
		}
		if to < 0 {
			return types.StringValue(strings.ToUpper(strconv.FormatInt(int64(n), int(-to))))
		}
		return types.StringValue(strings.ToUpper(strconv.FormatUint(n, int(to))))
	})
	t := types.String(65, c.Collation, types.Coercible).OrNull()
	return expr.NewCall("conv", t, kernel, number, function.ToSigned(c, args[1]), function.ToSigned(c, args[2]))
}

func readInBase(c *expr.Context, text string, base int, isSigned bool) uint64 {
	const alphabet = "0123456789abcdefghijklmnopqrstuvwxyz"
	digits, isNegative := strings.CutPrefix(strings.TrimLeft(text, " \t\n\v\f\r"), "-")
	if !isNegative {
		digits = strings.TrimPrefix(digits, "+")
	}
	digits = digits[:len(digits)-len(strings.TrimLeft(digits, alphabet[:base]+strings.ToUpper(alphabet[:base])))]
	n, err := strconv.ParseUint(digits, base, 64)
	largest := uint64(math.MaxUint64)
	if isSigned {
		if largest = math.MaxInt64; isNegative {
			largest++
		}
	}
	if err != nil || n > largest {
		c.Warnf(sqlerr.WrongTemporalValue, "Truncated incorrect DECIMAL value: '%.128s'", text)
	}
	if n = min(n, largest); isNegative && (err == nil || isSigned) {
		return -n
	}
	return n
}
