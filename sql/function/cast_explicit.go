package function

import (
	"fmt"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// Target is the type that CAST names. HasLength tells CHAR(n) and BINARY(n) from CHAR and BINARY.
type Target struct {
	Type      types.Type
	HasLength bool
}

// ExplicitCast binds CAST(e AS target).
func ExplicitCast(c *expr.Context, e expr.Expr, target Target) expr.Expr {
	switch to := target.Type.WithNullable(false); {
	case to.IsInteger():
		return expr.Fold(c, explicitInteger(c, e, to))
	case to.Code == types.Decimal:
		return expr.Fold(c, explicitDecimal(c, e, to))
	case to.IsString():
		return expr.Fold(c, explicitString(c, e, target))
	default:
		return Cast(c, e, to)
	}
}

func explicitInteger(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	if from := e.Type(); !from.IsString() || from.IsBitLiteral {
		return Cast(c, e, to)
	}
	return expr.NewCall("cast", to, expr.Map1(func(c *expr.Context, text string) (int64, bool) {
		n, isNegative := readInteger(c, text)
		switch {
		case to.Unsigned && isNegative:
			c.Warnf(sqlerr.Internal, "Cast to unsigned converted negative integer to its positive complement")
		case !to.Unsigned && !isNegative && n < 0 && types.ExactOfInteger(n, true).Cmp(leadingExact(text)) == 0:
			c.Warnf(sqlerr.Internal, "Cast to signed converted positive out-of-range integer to its negative complement")
		}
		return n, true
	}), e)
}

func leadingExact(text string) types.Exact {
	d, _ := types.LeadingExact(text)
	return d
}

func explicitDecimal(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	const tooBig = "Too-big %s %d specified for '%.192s'. Maximum is %d."
	switch {
	case to.Length < uint32(to.Scale):
		c.Failf(sqlerr.ScaleOverPrecision, "For float(M,D), double(M,D) or decimal(M,D), M must be >= D (column '').")
	case to.Length > types.MaxPrecision:
		c.Failf(sqlerr.PrecisionTooBig, tooBig, "precision", to.Length, e, types.MaxPrecision)
	case to.Scale > types.MaxScale:
		c.Failf(sqlerr.ScaleTooBig, tooBig, "scale", to.Scale, e, types.MaxScale)
	case e.Type().Code == types.JSON:
		return Cast(c, e, to)
	default:
		return clampDecimal(ToDecimal(c, e), to)
	}
	return expr.Null(to)
}

func explicitString(c *expr.Context, e expr.Expr, target Target) expr.Expr {
	id := target.Type.Collation
	e = inCollation(c, ToString(c, e), id, types.Implicit)
	if !target.HasLength {
		return relabelNullable(e)
	}
	return toLength(e, types.String(uint64(target.Type.Length), id, types.Implicit).OrNull())
}

// toLength takes a string that has the type's collation.
func toLength(e expr.Expr, to types.Type) expr.Expr {
	id, length := to.Collation, int(to.Length)
	return expr.NewCall("cast", to, expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		if id == collation.Binary {
			return fitBytes(c, args[0].Text(), length)
		}
		text, count := args[0].Text(), 0
		for at := range text {
			if count++; count > length {
				warnTruncated(c, fmt.Sprintf("CHAR(%d)", length), text)
				return types.StringValue(text[:at])
			}
		}
		return args[0]
	}), e)
}

// relabelNullable says that a string can be NULL, as MySQL says of every one that it converts.
func relabelNullable(e expr.Expr) expr.Expr {
	call := relabel(e, e.Type()).(*expr.Call)
	call.T.Nullable = true
	return call
}

func fitBytes(c *expr.Context, bytes string, length int) types.Value {
	switch {
	case length > expr.MaxString:
		c.Warnf(sqlerr.ResultTooLarge, "Result of cast_as_binary() was larger than max_allowed_packet (%d) - truncated",
			expr.MaxString)
		return types.Value{}
	case len(bytes) > length:
		warnTruncated(c, fmt.Sprintf("BINARY(%d)", length), bytes)
		return types.StringValue(bytes[:length])
	}
	return types.StringValue(bytes + strings.Repeat("\x00", length-len(bytes)))
}

// inCollation converts a string to a collation, with room for all of it.
func inCollation(c *expr.Context, e expr.Expr, id collation.ID, coercibility types.Coercibility) expr.Expr {
	return Cast(c, e, types.String(lengthIn(e.Type(), id), id, coercibility))
}

func lengthIn(t types.Type, id collation.ID) uint64 {
	if id == collation.Binary && t.Coercibility != types.Numeric {
		return uint64(t.Length) * uint64(t.Collation.Charset().MaxBytes())
	}
	return uint64(t.Length)
}

// Convert binds CONVERT(e USING charset).
func Convert(c *expr.Context, e expr.Expr, charset collation.Charset) expr.Expr {
	return ExplicitCast(c, e, Target{Type: types.String(0, charset.Default(), types.Implicit)})
}

// CharUsing converts the bytes of CHAR(... USING charset), which stay as coercible as a literal.
func CharUsing(c *expr.Context, bytes expr.Expr, charset collation.Charset) expr.Expr {
	return inCollation(c, Convert(c, bytes, charset), charset.Default(), types.Coercible)
}

// Collate binds e COLLATE id.
func Collate(c *expr.Context, e expr.Expr, id collation.ID) expr.Expr {
	text := ToString(c, e)
	charset := text.Type().Collation.Charset()
	if e.Type().Code == types.Null {
		charset = collation.Bytes
	}
	if charset != id.Charset() && text.Type().Coercibility != types.Numeric {
		c.Failf(sqlerr.CollationMismatch, "COLLATION '%s' is not valid for CHARACTER SET '%s'", id.Name(), charset.Name())
	}
	return inCollation(c, text, id, types.Explicit)
}
