package text

import (
	"math"
	"strings"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

func bindSubstring(c *expr.Context, args []expr.Expr) expr.Expr {
	operands := []expr.Expr{function.ToString(c, args[0]), ToCount(c, args[1])}
	u, length := unitsOf(operands[0]), int64(Length(operands[0]))
	if start, isKnown := known(operands[1]); isKnown {
		switch {
		case start > 0:
			length = max(length-start+1, 0)
		case start < 0 && -start <= length:
			length = -start
		default:
			length = 0
		}
	}
	if len(args) == 3 {
		operands = append(operands, ToCount(c, args[2]))
		if n, isKnown := known(operands[2]); isKnown {
			length = min(length, max(n, 0))
		}
	}
	kernel := func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		texts, starts, results := vector.Data[string](args[0]), vector.Data[int64](args[1]), vector.Data[string](out)
		for _, row := range rows {
			skipped, most := starts[row]-1, int64(math.MaxInt32)
			if skipped < 0 {
				skipped = u.count(texts[row]) + starts[row]
			}
			if len(args) == 3 {
				most = vector.Data[int64](args[2])[row]
			}
			if skipped >= 0 {
				results[row] = u.first(u.after(texts[row], skipped), most)
			}
		}
	}
	return expr.NewCall("substr", resized(operands[0], uint64(length)), kernel, operands...)
}

func side(name string, take func(units, string, int64) string) function.Function {
	return function.Function{Min: 2, Max: 2, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		s, count := function.ToString(c, args[0]), ToCount(c, args[1])
		u, length := unitsOf(s), Length(s)
		if n, isKnown := known(count); isKnown {
			length = min(length, uint64(max(n, 0)))
		}
		return expr.NewCall(name, resized(s, length), expr.Map2(func(_ *expr.Context, s string, n int64) (string, bool) {
			return take(u, s, n), true
		}), s, count)
	}}
}

func bindSubstringIndex(c *expr.Context, args []expr.Expr) expr.Expr {
	s := function.ToString(c, args[0])
	return Call("substring_index", resized(s, Length(s)), func(_ *expr.Context, args []types.Value) types.Value {
		return types.StringValue(upToDelimiter(args[0].Text(), args[1].Text(), args[2].Int()))
	}, s, toStringLike(c, args[1], s), ToCount(c, args[2]))
}

func upToDelimiter(s, delimiter string, count int64) string {
	if delimiter == "" || count == 0 {
		return ""
	}
	passed := count
	if count < 0 {
		passed += int64(strings.Count(s, delimiter)) + 1
	}
	rest := s
	for ; passed > 0; passed-- {
		var isFound bool
		if _, rest, isFound = strings.Cut(rest, delimiter); !isFound {
			return s
		}
	}
	if count < 0 {
		return rest
	}
	return s[:len(s)-len(rest)-len(delimiter)]
}

func bindTrim(c *expr.Context, args []expr.Expr) expr.Expr {
	if ends, hasEnds := args[0].(*function.Keyword); hasEnds {
		return trim(c, map[string]string{"BOTH": "trim", "LEADING": "ltrim", "TRAILING": "rtrim"}[ends.Word], args[1:])
	}
	return trim(c, "trim", args)
}

func trimming(name string) function.Function {
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		return trim(c, name, args)
	}}
}

func trim(c *expr.Context, name string, args []expr.Expr) expr.Expr {
	s := function.ToString(c, args[0])
	var removed expr.Expr = expr.NewConstant(resized(s, 1), types.StringValue(" "))
	if len(args) > 1 {
		removed = toStringLike(c, args[1], s)
	}
	trimsLeft, trimsRight := name != "rtrim", name != "ltrim"
	return expr.NewCall(name, resized(s, Length(s)), expr.Map2(func(_ *expr.Context, s, removed string) (string, bool) {
		for trimsLeft && removed != "" && strings.HasPrefix(s, removed) {
			s = s[len(removed):]
		}
		for trimsRight && removed != "" && strings.HasSuffix(s, removed) {
			s = s[:len(s)-len(removed)]
		}
		return s, true
	}), s, removed)
}
