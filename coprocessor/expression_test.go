package coprocessor

import (
	"testing"

	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/builtin"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

func TestOnlyWhatArrivesTheSameIsPushed(t *testing.T) {
	c, _ := contextOf(t.Context(), nil)
	call := func(name string, args ...expr.Expr) expr.Expr {
		f, _ := builtin.Find(name)
		return f.Bind(c, args)
	}
	textType := types.String(9, collation.Default, types.Implicit)
	number, unsigned := &expr.Column{ID: 1, T: types.SignedType}, &expr.Column{ID: 2, T: types.UnsignedType}
	text, moment := &expr.Column{ID: 3, T: textType}, &expr.Column{ID: 4, T: types.DateType}
	outer, one := &expr.Column{ID: 10, T: types.SignedType}, function.IntegerLiteral("1")
	word := expr.NewConstant(types.String(2, collation.Default, types.Coercible), types.StringValue("a%"))
	verdicts := map[expr.Expr]bool{
		call("<", call("+", number, one), unsigned):                         true,
		call("=", text, one):                                                true,
		call("like", text, word):                                            true,
		call("between", number, &expr.Parameter{T: types.SignedType}, one):  true,
		expr.Or(call("isnull", text), call("in", number, one, outer)):       true,
		call("=", number, call("abs", outer)):                               true,
		call("-", unsigned, one):                                            true,
		call("=", call("abs", number), one):                                 true,
		call("nullif", number, one):                                         true,
		call("=", call("repeat", text, number), word):                       false,
		call("<", number, call("rand")):                                     false,
		call("=", moment, text):                                             true,
		call("=", number, &expr.Parameter{T: types.JSONType}):               false,
		expr.And(call("isnull", text), call("isnull", call("upper", text))): true,
	}
	for target, isPushed := range map[function.Target]bool{
		{Type: types.SignedType}: true, {Type: types.UnsignedType}: true, {Type: types.String(2, collation.Default, types.Implicit), HasLength: true}: true,
		{Type: types.String(1<<20, collation.Binary, types.Implicit), HasLength: true}: false,
	} {
		verdicts[function.ExplicitCast(c, text, target)] = isPushed
	}
	// This one is bound under another mode than the session's.
	c.Mode |= expr.NoUnsignedSubtraction
	verdicts[call("-", unsigned, one)] = false
	c.Mode &^= expr.NoUnsignedSubtraction
	for e, want := range verdicts {
		if got := CanPush(c, e, func(id vector.ColumnID) bool { return id < outer.ID }); got != want {
			t.Errorf("CanPush(%s) is %v", e, got)
		}
	}
	if err := c.Failure(); err != nil {
		t.Error(err)
	}
}
