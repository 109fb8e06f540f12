package function

import "matchdb/sql/expr"

// Operators has the operators, and the functions that choose among their arguments.
var Operators = Set{
	"+":   {2, 2, addition.bind},
	"-":   {2, 2, subtraction.bind},
	"*":   {2, 2, multiplication.bind},
	"/":   {2, 2, bindDivide},
	"div": {2, 2, bindIntegerDivide},
	"%":   {2, 2, bindModulo},
	"neg": {1, 1, bindNegate},

	"~":  {1, 1, bindInvert},
	"&":  bitwise("&", func(a, b uint64) uint64 { return a & b }),
	"|":  bitwise("|", func(a, b uint64) uint64 { return a | b }),
	"^":  bitwise("^", func(a, b uint64) uint64 { return a ^ b }),
	"<<": shift("<<"),
	">>": shift(">>"),

	"=":       comparison("="),
	"<>":      comparison("<>"),
	"<":       comparison("<"),
	"<=":      comparison("<="),
	">":       comparison(">"),
	">=":      comparison(">="),
	"<=>":     {2, 2, bindNullSafeEqual},
	"between": {3, 3, bindBetween},
	"in":      {2, Many, bindIn},
	"strcmp":  {2, 2, bindStrcmp},

	"not":     truthTest("not", false),
	"istrue":  truthTest("istrue", true),
	"isfalse": truthTest("isfalse", false),
	"isnull":  {1, 1, bindIsNull},
	"xor":     {2, 2, bindXor},

	"if":       {3, 3, bindIf},
	"ifnull":   {2, 2, func(c *expr.Context, args []expr.Expr) expr.Expr { return coalesce(c, "ifnull", args) }},
	"coalesce": {1, Many, func(c *expr.Context, args []expr.Expr) expr.Expr { return coalesce(c, "coalesce", args) }},
	"nullif":   {2, 2, bindNullIf},
	"greatest": extreme("greatest", 1),
	"least":    extreme("least", -1),
	"interval": {2, Many, bindInterval},
	"any_value": {1, 1, func(_ *expr.Context, args []expr.Expr) expr.Expr {
		return retype("any_value", args[0], args[0].Type().Plain())
	}},
	"name_const": {2, 2, bindNameConst},
}
