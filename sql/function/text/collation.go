package text

import (
	"encoding/binary"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func collationName(of func(collation.ID) string) function.Function {
	return function.Function{Min: 1, Max: 1, Bind: func(_ *expr.Context, args []expr.Expr) expr.Expr {
		t, id := types.String(64, collation.System, types.Coercible).OrNull(), args[0].Type().Collation
		if _, isColumn := args[0].(*expr.Column); isColumn && args[0].Type().Code == types.JSON {
			id = collation.Binary
		}
		return &expr.Constant{T: t, Value: types.StringValue(of(id))}
	}}
}

func bindCoercibility(_ *expr.Context, args []expr.Expr) expr.Expr {
	return expr.NewConstant(function.IntegerType(9, false), types.IntValue(int(args[0].Type().Coercibility)))
}

// bindWeightString serves the collations whose weights are the codes of the characters. Those that we have of the
// others sort as MySQL's do, but are other numbers.
func bindWeightString(c *expr.Context, args []expr.Expr) expr.Expr {
	if args[0].Type().Code == types.Null {
		return expr.Null(Binary(8))
	}
	if args[0].Type().IsInteger() && len(args) == 1 {
		var sign uint64
		if !args[0].Type().Unsigned {
			sign = 1 << 63
		}
		return Call("weight_string", Binary(8), func(_ *expr.Context, args []types.Value) types.Value {
			return types.StringValue(string(binary.BigEndian.AppendUint64(nil, args[0].Uint()^sign)))
		}, args[0])
	}
	s, count := function.ToString(c, args[0]), int64(0)
	if len(args) == 3 {
		count, _ = known(ToCount(c, args[2]))
		if args[1].String() == "BINARY" {
			fixed := function.Target{Type: Binary(uint64(count)), HasLength: true}
			s, count = function.ExplicitCast(c, s, fixed), 0
		}
	}
	id := s.Type().Collation
	if !id.IsBin() {
		c.Fail(sqlerr.Unsupported("WEIGHT_STRING in the collation %s", id.Name()))
	}
	widest := int64(id.Charset().MaxBytes())
	t := Binary(max(Length(s)*uint64(widest), uint64(count)) * uint64(widest))
	return Call("weight_string", t, func(c *expr.Context, args []types.Value) types.Value {
		text, count := args[0].Text(), args[1].Int()
		if !Fits(c, "weight_string", max(unitsOf(s).count(text), count)*widest) {
			return types.Value{}
		}
		if count > 0 {
			if text = unitsOf(s).first(text, count); id != collation.Default {
				text += strings.Repeat(" ", int(count-unitsOf(s).count(text)))
			}
		}
		return types.StringValue(codes(id, text))
	}, s, expr.NewConstant(types.SignedType, types.IntValue(count)))
}

func codes(id collation.ID, text string) string {
	widest := id.Charset().MaxBytes()
	if widest < 3 || id == collation.Default {
		encoded, _ := id.Charset().Encode(text)
		return encoded
	}
	var all []byte
	for _, r := range text {
		all = append(all, []byte{byte(r >> 16), byte(r >> 8), byte(r)}[4-widest:]...)
	}
	return string(all)
}
