package policy

import (
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

const hasPrefixName = "has_prefix"

// HasPrefix is HAS_PREFIX(text, list [, separator]). It compares whole segments by their bytes, whatever the
// collation, and is NULL unless list is a JSON array.
var HasPrefix = function.Function{Min: 2, Max: 3, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
	list, separator := args[1], expr.Expr(textConstant("/", collation.Exact))
	if list.Type().Code != types.JSON {
		list = function.ToString(c, list)
	}
	if len(args) == 3 {
		separator = function.ToString(c, args[2])
	}
	kernel := expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
		stems, isList := stemsOf(list.Type(), args[1], args[2].Text())
		if !isList {
			return types.Value{}
		}
		return types.BoolValue(slices.ContainsFunc(stems, func(stem string) bool {
			rest, starts := strings.CutPrefix(args[0].Text(), stem)
			return starts && (rest == "" || strings.HasPrefix(rest, args[2].Text()))
		}))
	})
	return expr.NewCall(hasPrefixName, types.BooleanType.OrNull(), kernel, function.ToString(c, args[0]), list, separator)
}}

func textConstant(text string, id collation.ID) *expr.Constant {
	return expr.NewConstant(types.String(uint64(len(text)), id, types.Coercible), types.StringValue(text))
}

// stemsOf returns the prefixes in a list that cover something, without a separator at their end.
func stemsOf(t types.Type, list types.Value, separator string) (stems []string, isList bool) {
	document := list.Document()
	if t.Code != types.JSON {
		document, _ = types.ParseDocument(list.Text()) // What is no JSON is no list either.
	}
	items, isList := document.Root.([]any)
	for _, item := range items {
		prefix, _ := item.(string)
		if stem := strings.TrimSuffix(prefix, separator); stem != "" {
			stems = append(stems, stem)
		}
	}
	return stems, isList
}

// WithPrefixRanges respells each HAS_PREFIX as comparisons, which an index and the coprocessor can serve, where its text
// sorts by its bytes and its other operands are constants.
func WithPrefixRanges(c *expr.Context, condition expr.Expr) expr.Expr {
	return expr.Rewrite(condition, func(e expr.Expr) expr.Expr {
		if call, isCall := e.(*expr.Call); isCall && call.Name == hasPrefixName {
			if ranges := prefixRanges(c, call.Args[0], call.Args[1], call.Args[2]); ranges != nil {
				return expr.Or(ranges...)
			}
		}
		return e
	})
}

func prefixRanges(c *expr.Context, text, givenList, givenSeparator expr.Expr) (ranges []expr.Expr) {
	const most = 16
	list, isKnown := givenList.(*expr.Constant)
	separator, isSeparatorKnown := givenSeparator.(*expr.Constant)
	id := text.Type().Collation
	if !isKnown || !isSeparatorKnown || list.Value.IsNull() || separator.Value.IsNull() || !id.IsBytewise() {
		return nil
	}
	stems, _ := stemsOf(list.T, list.Value, separator.Value.Text())
	if len(stems) > most {
		return nil
	}
	is := func(operator, bound string) expr.Expr {
		return function.Operators[operator].Bind(c, []expr.Expr{text, textConstant(bound, id)})
	}
	for _, stem := range stems {
		below := stem + separator.Value.Text()
		end, hasEnd := AfterPrefix(below)
		if !hasEnd {
			return nil
		}
		within := []expr.Expr{is(">=", stem), is("<", end)}
		if below != stem {
			within = append(within, expr.Or(is(">=", below), is("=", stem)))
		}
		ranges = append(ranges, expr.And(within...))
	}
	return ranges
}

// AfterPrefix returns the first text, by code points, that follows all which begin with a prefix.
func AfterPrefix(prefix string) (_ string, ok bool) {
	last, size := utf8.DecodeLastRuneInString(prefix)
	return prefix[:len(prefix)-size] + string(last+1), last != utf8.RuneError && utf8.ValidRune(last+1)
}
