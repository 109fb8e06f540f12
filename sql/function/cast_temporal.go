package function

import (
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

func castToTemporal(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	return castScalar(c, e, to)
}
