package function

import (
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// AsJSONValue wraps a value as JSON_ARRAY does: text becomes a string, and is not parsed. NULL stays NULL.
func AsJSONValue(c *expr.Context, e expr.Expr) expr.Expr {
	switch t := e.Type(); {
	case t.Code == types.JSON || t.Code == types.Null:
		return Cast(c, e, types.JSONType)
	case t.Members != nil:
		e = ToString(c, e)
	}
	t := e.Type()
	return expr.Fold(c, expr.NewCall("json_value_of", types.JSONType,
		expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
			return types.DocumentValue(types.Document{Root: jsonScalar(t, args[0])})
		}), e))
}

func jsonScalar(t types.Type, v types.Value) any {
	switch {
	case t.IsBoolean:
		return v.Int() != 0
	case t.IsTemporal() || t.Code == types.Bit || t.Class() == types.Strings && t.Collation == collation.Binary:
		return types.Opaque{Type: t, Value: v}
	case t.Class() == types.Strings:
		return v.Text()
	case t.Class() == types.Floats:
		return v.Float()
	case t.Class() == types.Decimals:
		return v.Decimal()
	case t.Unsigned:
		return v.Uint()
	}
	return v.Int()
}
