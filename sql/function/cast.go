package function

import (
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// Cast converts a value as MySQL does where one of another type is wanted, with its warnings. The result has the
// type to, apart from its nullability. If nothing needs to change, it is e itself.
func Cast(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	from := e.Type()
	switch {
	case from.OrNull() == to.OrNull():
		return e
	case from.Code == types.Null:
		return expr.Null(to)
	case to.Code == types.JSON || from.Code == types.JSON:
		e = castJSON(c, e, to)
	case to.IsTemporal():
		e = castToTemporal(c, e, to)
	default:
		e = castScalar(c, e, to)
	}
	return expr.Fold(c, e)
}

// ToSigned converts an argument that is wanted as a whole number.
func ToSigned(c *expr.Context, e expr.Expr) expr.Expr { return Cast(c, e, types.SignedType) }

// ToDouble converts an argument that is wanted as a floating-point number.
func ToDouble(c *expr.Context, e expr.Expr) expr.Expr { return Cast(c, e, types.DoubleType) }

// ToString converts an argument that is wanted as text or bytes. A string keeps its type.
func ToString(c *expr.Context, e expr.Expr) expr.Expr {
	t := e.Type()
	switch {
	case t.IsString():
		return e
	case t.HasCollation() || t.Code == types.JSON:
		return Cast(c, e, types.String(uint64(t.Length), t.Collation, t.Coercibility))
	}
	return Cast(c, e, types.String(uint64(t.Length), collation.Default, t.Coercibility))
}

func castScalar(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	c.Fail(sqlerr.Unsupported("this conversion"))
	return expr.Null(to)
}
