package function

import (
	"slices"

	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// shortList is the most items that an IN evaluates for every batch.
const shortList = 32

// longIn is a call of "in" with many constants, which it never evaluates, since its kernel has them in a set.
type longIn struct{ *expr.Call }

// CallOf returns the call that an expression is. Unlike a type assertion, it also finds an IN with a long list.
func CallOf(e expr.Expr) (*expr.Call, bool) {
	if long, ok := e.(*longIn); ok {
		return long.Call, true
	}
	call, ok := e.(*expr.Call)
	return call, ok
}

func (e *longIn) WithOperands(operands []expr.Expr) expr.Expr {
	return &longIn{e.Call.WithOperands(operands).(*expr.Call)}
}

func (e *longIn) Eval(c *expr.Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	return e.Call.WithOperands(e.Args[:1]).Eval(c, b, rows)
}

func bindIn(c *expr.Context, args []expr.Expr) expr.Expr {
	if len(args) == 2 {
		return compare(c, "=", args[0], args[1])
	}
	args, _ = fitConstants(c, "in", args)
	if len(listsByDomain(args)) == 1 && (len(args) <= 1+shortList || every(args[1:], isConstant)) {
		return in(toDomain(c, "in", args))
	}
	return inAny(c, args)
}

func inAny(c *expr.Context, args []expr.Expr) expr.Expr {
	return compose("in_any", args, true, func(args []expr.Expr) expr.Expr {
		var alternatives []expr.Expr
		for _, list := range listsByDomain(args) {
			alternatives = append(alternatives, in(toDomain(c, "in", list)))
		}
		return expr.Or(alternatives...)
	})
}

// listsByDomain groups the items by what MySQL compares each with the value as. Every list begins with the value.
func listsByDomain(args []expr.Expr) [][]expr.Expr {
	var lists [][]expr.Expr
	var domains []domain
	for _, item := range args[1:] {
		at := 0
		if item.Type().Code != types.Null || len(lists) == 0 {
			wanted := domainOf(args[0].Type(), item.Type())
			if item.Type().Code == types.Null && args[0].Type().Members != nil {
				wanted = domainOf(typesOf(args)...)
			}
			if at = slices.Index(domains, wanted); at < 0 {
				at, domains, lists = len(lists), append(domains, wanted), append(lists, []expr.Expr{args[0]})
			}
		}
		lists[at] = append(lists[at], item)
	}
	return lists
}

// in binds operands that are comparable.
func in(args []expr.Expr) expr.Expr {
	t, value, items := ComparisonType(args), args[0], args[1:]
	if every(items, isConstant) {
		call := nullAware("in", expr.AnyNullable(args), lookupKernel(t, items), args...)
		if len(items) > shortList {
			return &longIn{call}
		}
		return call
	}
	if len(items) <= shortList {
		return nullAware("in", expr.AnyNullable(args), searchKernel(t), args...)
	}
	constants := slices.DeleteFunc(slices.Clone(items), func(e expr.Expr) bool { return !isConstant(e) })
	alternatives := []expr.Expr{in(append([]expr.Expr{value}, constants...))}
	for chunk := range slices.Chunk(slices.DeleteFunc(slices.Clone(items), isConstant), shortList) {
		alternatives = append(alternatives, in(append([]expr.Expr{value}, chunk...)))
	}
	return expr.Or(alternatives...)
}

func lookupKernel(t types.Type, items []expr.Expr) expr.Kernel {
	isIntegers, hasNull := t.Class() == types.Integers, false
	integers, keys, one := map[int64]bool{}, map[string]bool{}, vector.New(t.Class(), 1)
	for _, item := range items {
		switch value := item.(*expr.Constant).Value; {
		case value.IsNull():
			hasNull = true
		case isIntegers:
			integers[value.Int()] = true
		default:
			one.Set(0, value)
			keys[string(one.AppendKey(nil, t, 0))] = true
		}
	}
	return func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		var key []byte
		values, bits, truths := args[0], vector.Data[int64](args[0]), vector.Data[int64](out)
		for _, row := range rows {
			switch {
			case values.IsNull(row):
				out.SetNull(row)
			case isIntegers:
				truths[row] = truth(integers[bits[row]])
			default:
				key = values.AppendKey(key[:0], t, row)
				truths[row] = truth(keys[string(key)])
			}
			if hasNull && truths[row] == 0 {
				out.SetNull(row)
			}
		}
	}
}

func searchKernel(t types.Type) expr.Kernel {
	order := vector.ComparerOf(t)
	return func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		for _, row := range rows {
			for _, item := range args[1:] {
				if args[0].IsNull(row) || item.IsNull(row) {
					out.SetNull(row)
				} else if order(args[0], row, item, row) == 0 {
					out.Set(row, types.BoolValue(true))
					break
				}
			}
		}
	}
}
