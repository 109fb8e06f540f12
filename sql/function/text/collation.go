package text

import (
	"encoding/binary"
	"strings"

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
	id, u, padding := s.Type().Collation.Current(), unitsOf(s), ""
	if id == collation.Binary {
		padding = "\x00"
	} else if id.Pads() {
		padding = " "
	}
	widest := uint64(id.Charset().MaxBytes())
	t := Binary(max(Length(s)*widest, uint64(count)) * widest)
	if !id.IsBin() {
		t = Binary(uint64(t.Length) * uint64(max(id.SortLength(), len(id.AppendWeightString(nil, " ")))))
	}
	return Call("weight_string", t, func(c *expr.Context, args []types.Value) types.Value {
		text, count := args[0].Text(), args[1].Int()
		if !Fits(c, "weight_string", max(u.count(text), count)*int64(widest)) {
			return types.Value{}
		}
		if count > 0 {
			text = u.first(text, count)
			text += strings.Repeat(padding, int(count-u.count(text)))
		}
		weights := id.AppendWeightString(nil, text)
		if !Fits(c, "weight_string", int64(len(weights))) {
			return types.Value{}
		}
		return types.StringValue(string(weights))
	}, s, expr.NewConstant(types.SignedType, types.IntValue(count)))
}
