package text

import (
	"strings"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func totalLength(all []expr.Expr) (total uint64) {
	for _, e := range all {
		total += Length(e)
	}
	return total
}

// join puts a separator between the values that are not NULL.
func join(c *expr.Context, name string, values []types.Value, separator string) types.Value {
	size := -len(separator)
	for _, value := range values {
		if !value.IsNull() {
			size += len(separator) + len(value.Text())
		}
	}
	if !Fits(c, name, int64(size)) {
		return types.Value{}
	}
	var joined strings.Builder
	joined.Grow(max(size, 0))
	between := ""
	for _, value := range values {
		if !value.IsNull() {
			joined.WriteString(between)
			joined.WriteString(value.Text())
			between = separator
		}
	}
	return types.StringValue(joined.String())
}

func takingNull(call *expr.Call) *expr.Call {
	call.TakesNull = true
	return call
}

func bindConcat(c *expr.Context, args []expr.Expr) expr.Expr {
	args = function.ToCommonString(c, "concat", args)
	return Call("concat", resized(args[0], totalLength(args)), func(c *expr.Context, args []types.Value) types.Value {
		return join(c, "concat", args, "")
	}, args...)
}

func bindConcatWithSeparator(c *expr.Context, args []expr.Expr) expr.Expr {
	args = function.ToCommonString(c, "concat_ws", args)
	t := resized(args[0], totalLength(args[1:])+Length(args[0])*uint64(len(args)-2))
	return takingNull(Call("concat_ws", t, func(c *expr.Context, args []types.Value) types.Value {
		if args[0].IsNull() {
			return types.Value{}
		}
		return join(c, "concat_ws", args[1:], args[0].Text())
	}, args...))
}

// bindElt binds ELT as a CASE, so that only the chosen argument is evaluated.
func bindElt(c *expr.Context, args []expr.Expr) expr.Expr {
	choices := function.ToCommonString(c, "elt", args[1:])
	var longest uint64
	numbers := make([]expr.Expr, len(choices))
	for at, choice := range choices {
		longest, numbers[at] = max(longest, Length(choice)), expr.NewConstant(types.SignedType, types.IntValue(at+1))
	}
	chosen := expr.Fold(c, function.Case(c, function.ToSigned(c, args[0]), numbers, choices, nil))
	return chosenText(resized(choices[0], longest), function.ToString(c, chosen))
}

func chosenText(t types.Type, chosen expr.Expr) expr.Expr {
	return expr.NewCall("elt", t, expr.Map1(func(_ *expr.Context, s string) (string, bool) { return s, true }), chosen)
}

func bindMakeSet(c *expr.Context, args []expr.Expr) expr.Expr {
	members := function.ToCommonString(c, "make_set", args[1:])
	t := resized(members[0], totalLength(members)+uint64(len(members)-1))
	call := takingNull(Call("make_set", t, func(c *expr.Context, args []types.Value) types.Value {
		if args[0].IsNull() {
			return types.Value{}
		}
		var chosen []types.Value
		for at, member := range args[1:] {
			if args[0].Uint()>>at&1 != 0 {
				chosen = append(chosen, member)
			}
		}
		return join(c, "make_set", chosen, ",")
	}, append([]expr.Expr{function.ToSigned(c, args[0])}, members...)...))
	call.T.Nullable = expr.AnyNullable(call.Args) || t.Code == types.Text
	return call
}

func bindExportSet(c *expr.Context, args []expr.Expr) expr.Expr {
	const allBits = 64
	words := function.ToCommonString(c, "export_set", args[1:min(len(args), 4)])
	if len(words) == 2 {
		words = append(words, expr.NewConstant(resized(words[0], 1), types.StringValue(",")))
	}
	var count expr.Expr = expr.NewConstant(types.SignedType, types.IntValue(allBits))
	if len(args) == 5 {
		count = function.ToSigned(c, args[4])
	}
	t := resized(words[0], allBits*max(Length(words[0]), Length(words[1]))+(allBits-1)*Length(words[2]))
	return Call("export_set", t, func(c *expr.Context, args []types.Value) types.Value {
		chosen := make([]types.Value, min(args[4].Uint(), allBits))
		for at := range chosen {
			chosen[at] = args[2-args[0].Uint()>>at&1]
		}
		return join(c, "export_set", chosen, args[3].Text())
	}, function.ToSigned(c, args[0]), words[0], words[1], words[2], count)
}

func repeat(c *expr.Context, name, s string, count int64) types.Value {
	if count = max(count, 0); !Fits(c, name, int64(len(s))*count) {
		return types.Value{}
	}
	return types.StringValue(strings.Repeat(s, int(count)))
}

func bindRepeat(c *expr.Context, args []expr.Expr) expr.Expr {
	s, count := function.ToString(c, args[0]), ToCount(c, args[1])
	return Call("repeat", resized(s, timesCount(Length(s), count)), func(c *expr.Context, args []types.Value) types.Value {
		return repeat(c, "repeat", args[0].Text(), args[1].Int())
	}, s, count)
}

func bindSpace(c *expr.Context, args []expr.Expr) expr.Expr {
	count := ToCount(c, args[0])
	return Call("space", Plain(c, timesCount(1, count)), func(c *expr.Context, args []types.Value) types.Value {
		return repeat(c, "space", " ", args[0].Int())
	}, count)
}

func pad(name string) function.Function {
	return function.Function{Min: 3, Max: 3, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		subject, count := function.ToString(c, args[0]), ToCount(c, args[1])
		u, widest := unitsOf(subject), int64(subject.Type().Collation.Charset().MaxBytes())
		return Call(name, resized(subject, timesCount(1, count)), func(c *expr.Context, args []types.Value) types.Value {
			s, length, filler := args[0].Text(), args[1].Int(), args[2].Text()
			missing, each := length-u.count(s), u.count(filler)
			switch {
			case length < 0:
				return types.Value{}
			case missing <= 0:
				return types.StringValue(u.first(s, length))
			case !Fits(c, name, length*widest):
				return types.Value{}
			case each == 0:
				return types.StringValue("")
			}
			padding := strings.Repeat(filler, int(missing/each)) + u.first(filler, missing%each)
			if name == "lpad" {
				return types.StringValue(padding + s)
			}
			return types.StringValue(s + padding)
		}, subject, count, toStringLike(c, args[2], subject))
	}}
}
