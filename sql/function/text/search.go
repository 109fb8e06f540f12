package text

import (
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func measure(name string, digits int, of func(collation.Charset, string) int) function.Function {
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		s := function.ToString(c, args[0])
		t, charset := function.IntegerType(digits, false), s.Type().Collation.Charset()
		return expr.NewCall(name, t, expr.Map1(func(_ *expr.Context, s string) (int64, bool) {
			return int64(of(charset, s)), true
		}), s)
	}}
}

func byteLength(charset collation.Charset, s string) int {
	encoded, _ := charset.Encode(s)
	return len(encoded)
}

func bitLength(charset collation.Charset, s string) int { return 8 * byteLength(charset, s) }

func characterLength(charset collation.Charset, s string) int {
	return int(units(charset == collation.Bytes).count(s))
}

func firstEncoded(charset collation.Charset, s string) []byte {
	encoded, _ := charset.Encode(units(charset == collation.Bytes).first(s, 1))
	return []byte(encoded)
}

func firstByte(charset collation.Charset, s string) int {
	if s == "" {
		return 0
	}
	return int(firstEncoded(charset, s)[0])
}

func firstCode(charset collation.Charset, s string) (code int) {
	for _, b := range firstEncoded(charset, s) {
		code = code<<8 | int(b)
	}
	return code
}

func bindInstr(c *expr.Context, args []expr.Expr) expr.Expr {
	return bindLocate(c, []expr.Expr{args[1], args[0]})
}

func bindLocate(c *expr.Context, args []expr.Expr) expr.Expr {
	s := function.ToString(c, args[1])
	operands := []expr.Expr{s, toStringLike(c, args[0], s)}
	if len(args) == 3 {
		operands = append(operands, ToCount(c, args[2]))
	}
	u, index := unitsOf(s), indexer(s.Type().Collation)
	t := function.IntegerType(10, false)
	return expr.NewCall("locate", t, expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		s, skipped := args[0].Text(), int64(0)
		if len(args) == 3 {
			if skipped = args[2].Int() - 1; skipped < 0 || skipped > u.count(s) {
				return types.IntValue(0)
			}
			s = u.after(s, skipped)
		}
		at := index(c, s, args[1].Text())
		if at < 0 {
			return types.IntValue(0)
		}
		return types.IntValue(skipped + u.count(s[:at]) + 1)
	}), operands...)
}

// indexer returns strings.Index for a collation. Like MySQL it finds only what has as many bytes as the text sought.
func indexer(id collation.ID) func(c *expr.Context, s, sought string) int {
	if id.IsBin() {
		return func(_ *expr.Context, s, sought string) int { return strings.Index(s, sought) }
	}
	compare, u := id.UnpaddedComparer(), inCharacters
	isUTF8 := id.Charset() == collation.UTF8MB4 || id.Charset() == collation.UTF8MB3
	return func(c *expr.Context, s, sought string) int {
		if sought == "" {
			return 0
		}
		work, length := 0, u.count(sought)
		for at := range s {
			if work += len(sought); work > stepsBetweenChecks {
				if work = 0; c.Failure() != nil {
					break
				}
			}
			end := at + len(sought)
			if !isUTF8 {
				end = at + len(u.first(s[at:], length))
			}
			if end > len(s) {
				break
			}
			if (end == len(s) || utf8.RuneStart(s[end])) && compare(s[at:end], sought) == 0 {
				return at
			}
		}
		return -1
	}
}

func bindField(c *expr.Context, args []expr.Expr) expr.Expr {
	all := func(test func(types.Type) bool) bool {
		return !slices.ContainsFunc(args, func(e expr.Expr) bool { return !test(e.Type()) })
	}
	var equal func(a, b types.Value) bool
	var convert func(*expr.Context, expr.Expr) expr.Expr
	switch {
	case all(func(t types.Type) bool { return !t.IsNumber() }):
		sought := function.ToString(c, args[0])
		compare := sought.Type().Collation.Comparer()
		convert = func(c *expr.Context, e expr.Expr) expr.Expr { return toStringLike(c, e, sought) }
		equal = func(a, b types.Value) bool { return compare(a.Text(), b.Text()) == 0 }
	case all(func(t types.Type) bool { return t.IsNumber() && t.Class() == types.Integers }):
		convert, equal = function.ToSigned, func(a, b types.Value) bool { return a.Int() == b.Int() }
	case all(func(t types.Type) bool { return t.IsNumber() && t.Class() != types.Floats }):
		convert, equal = function.ToDecimal, func(a, b types.Value) bool { return a.Decimal().Cmp(b.Decimal()) == 0 }
	default:
		convert, equal = function.ToDouble, func(a, b types.Value) bool { return a.Float() == b.Float() }
	}
	call := &expr.Call{Name: "field", T: function.IntegerType(2, false), TakesNull: true}
	for _, arg := range args {
		call.Args = append(call.Args, convert(c, arg))
	}
	call.Kernel = expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
		return types.IntValue(1 + slices.IndexFunc(args[1:], func(v types.Value) bool {
			return !args[0].IsNull() && !v.IsNull() && equal(args[0], v)
		}))
	})
	return call
}

func bindFindInSet(c *expr.Context, args []expr.Expr) expr.Expr {
	both := function.ToComparableString(c, "find_in_set", args)
	compare := both[0].Type().Collation.UnpaddedComparer()
	// Among the members of a SET, MySQL counts those that are absent too.
	var members []string
	if _, isConstant := args[0].(*expr.Constant); isConstant && args[1].Type().Code == types.Set {
		members = *args[1].Type().Members
	}
	kernel := expr.Map2(func(_ *expr.Context, sought, list string) (place int64, ok bool) {
		for member := range strings.SplitSeq(list, ",") {
			if place++; list != "" && compare(sought, member) == 0 {
				if members != nil {
					place = int64(slices.Index(members, member)) + 1
				}
				return place, true
			}
		}
		return 0, true
	})
	return expr.NewCall("find_in_set", function.IntegerType(2, false), kernel, both...)
}
