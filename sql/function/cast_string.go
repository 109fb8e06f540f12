package function

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// memberNumber returns the ordinal of an ENUM's member, or 0.
func memberNumber(t types.Type, text string) int {
	compare := t.Collation.Comparer()
	return 1 + slices.IndexFunc(*t.Members, func(member string) bool { return compare(member, text) == 0 })
}

func castToMembers(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	switch from := e.Type(); {
	case from.Code == to.Code && slices.Equal(*from.Members, *to.Members):
		return relabel(e, to)
	case from.IsNumber():
		return retype("members", ToUnsigned(c, e), to)
	}
	return expr.NewCall("members", to, expr.Map1(func(_ *expr.Context, text string) (bits uint64, ok bool) {
		if to.Code == types.Enum {
			return uint64(memberNumber(to, text)), true
		}
		for member := range strings.SplitSeq(text, ",") {
			if number := memberNumber(to, member); number > 0 {
				bits |= 1 << (number - 1)
			}
		}
		return bits, true
	}), ToString(c, e))
}

func castToString(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	from := e.Type()
	if from.Class() != types.Strings {
		text := stringType(c, from)
		if from.Code != types.Bit && !from.HasCollation() && !to.Collation.Charset().IsWide() {
			text = to
		}
		return Cast(c, expr.Fold(c, expr.NewCall("text", text, textKernel(from), e)), to)
	}
	source, target := from.Collation.Charset(), to.Collation.Charset()
	switch {
	case source == target || source != collation.Bytes && target == collation.UTF8MB4,
		target == collation.Bytes && (source == collation.UTF8MB4 || source == collation.UTF8MB3),
		source == collation.ASCII && !target.IsWide() && target != collation.Bytes:
		return relabel(e, to)
	case target == collation.Bytes:
		return expr.NewCall("encode", to, expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
			encoded, _ := source.Encode(args[0].Text())
			return types.StringValue(encoded)
		}), e)
	}
	return expr.NewCall("convert", to.OrNull(), expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		encoded := args[0].Text()
		if source != collation.Bytes {
			encoded, _ = target.Encode(encoded)
		} else if unit, _ := target.Encode("0"); len(encoded)%len(unit) != 0 {
			encoded = strings.Repeat("\x00", len(unit)-len(encoded)%len(unit)) + encoded
		}
		text, isValid := target.Decode(encoded)
		if !isValid {
			c.Warnf(sqlerr.InvalidCharacters, "Invalid %s character string: '%.3X'", target.Name(), encoded)
			return types.Value{}
		}
		return types.StringValue(text)
	}), e)
}

func textKernel(from types.Type) expr.Kernel {
	return func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		var buffer []byte
		texts := vector.Data[string](out)
		for _, row := range rows {
			buffer = types.AppendText(buffer[:0], from, args[0].Get(row))
			texts[row] = string(buffer)
		}
	}
}

// ToStringIn converts an argument to the collation of another, which alone decides. It fails at a value that the
// character set cannot hold.
func ToStringIn(c *expr.Context, e expr.Expr, id collation.ID) expr.Expr {
	e = ToString(c, e)
	source, target := e.Type().Collation.Charset(), id.Charset()
	if source != target && target != collation.Bytes && (source == collation.Bytes || target != collation.UTF8MB4) {
		kernel := expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			_, isHeld := target.Encode(args[0].Text())
			if source == collation.Bytes {
				_, isHeld = target.Decode(args[0].Text())
			}
			if !isHeld {
				encoded, _ := source.Encode(args[0].Text())
				c.Failf(sqlerr.CannotConvertString, "Cannot convert string '%s' from %s to %s",
					escaped(encoded), source.Name(), target.Name())
			}
			return args[0]
		})
		e = expr.Fold(c, expr.NewCall("within_"+target.Name(), e.Type(), kernel, e))
	}
	return inCollation(c, e, id, e.Type().Coercibility)
}
