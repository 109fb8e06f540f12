package misc

import (
	"strings"
	"unicode"

	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

func bindDatetime(c *expr.Context, args []expr.Expr) expr.Expr {
	return function.Cast(c, args[0], function.TemporalType(types.Datetime, function.MomentScale(args[0])))
}

// bindICUVersion gives that of the library whose regular expressions ours follow.
func bindICUVersion(*expr.Context, []expr.Expr) expr.Expr {
	return expr.NewConstant(types.String(4, collation.System, types.SystemConstant), types.StringValue("73.1"))
}

// bindIsBinary looks for a zero byte near the beginning.
func bindIsBinary(c *expr.Context, args []expr.Expr) expr.Expr {
	const searched = 8000
	kernel := expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
		data := args[0].Text()
		return types.BoolValue(strings.IndexByte(data[:min(len(data), searched)], 0) >= 0)
	})
	return &expr.Call{Name: "is_binary", Args: []expr.Expr{text.ToBytes(c, args[0])}, T: types.BooleanType, Kernel: kernel, TakesNull: true}
}

// bindPasswordStrength goes by the default policy of MySQL's validate_password, without a dictionary.
func bindPasswordStrength(c *expr.Context, args []expr.Expr) expr.Expr {
	isSpecial := func(r rune) bool { return !unicode.IsNumber(r) && !unicode.IsUpper(r) && !unicode.IsLower(r) }
	return expr.NewCall("validate_password_strength", function.IntegerType(10, false), expr.Map1(func(_ *expr.Context, s string) (int64, bool) {
		has := func(kind func(rune) bool) bool { return strings.ContainsFunc(s, kind) }
		switch {
		case len(s) < 4:
			return 0, true
		case len(s) < 8:
			return 25, true
		case !has(unicode.IsNumber) || !has(unicode.IsUpper) || !has(unicode.IsLower) || !has(isSpecial):
			return 50, true
		}
		return 100, true
	}), function.ToString(c, args[0]))
}
