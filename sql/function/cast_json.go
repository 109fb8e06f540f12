package function

import (
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

func castJSON(c *expr.Context, e expr.Expr, to types.Type) expr.Expr { return castScalar(c, e, to) }

// jsonAsTemporalText returns the text in which a document may spell a date or a time.
func jsonAsTemporalText(e expr.Expr) expr.Expr {
	t := types.String(uint64(types.JSONType.Length), types.JSONType.Collation, types.Implicit)
	return expr.NewCall("json_unquote", t, expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
		switch root := args[0].Document().Root.(type) {
		case string:
			return types.StringValue(root)
		case types.Opaque:
			return types.StringValue(string(types.AppendText(nil, root.Type, root.Value)))
		}
		return types.StringValue(string(args[0].Document().Append(nil)))
	}), e)
}
