package function

import (
	"slices"
	"strings"

	"matchdb/sql/expr"
	"matchdb/sql/types"
)

var daysFromMonday = []string{"Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"}

// asNumeral rewrites text whose number is not the one that it begins with. It leaves any other expression alone.
func asNumeral(e expr.Expr) expr.Expr {
	t := e.Type()
	if t.Spelling != types.TemporalText && t.Spelling != types.DayName {
		return e
	}
	return expr.NewCall("numeral", t.Plain(), expr.Map1(func(_ *expr.Context, text string) (string, bool) {
		if t.Spelling == types.DayName {
			return string(rune('0' + slices.Index(daysFromMonday, text))), true
		}
		sign := min(len(text), 1)
		return text[:sign] + temporalDelimiters.Replace(text[sign:]), true
	}), e)
}

var temporalDelimiters = strings.NewReplacer("-", "", ":", "", " ", "")

// chosenSpelling returns that of IF or CASE, which show and read each result as it would be on its own.
func chosenSpelling(merged types.Type, results []types.Type) types.Spelling {
	results = slices.DeleteFunc(slices.Clone(results), func(t types.Type) bool { return t.Code == types.Null })
	isTemporal := func(t types.Type) bool { return t.IsTemporal() || t.Spelling == types.TemporalText }
	isPadded := func(t types.Type) bool { return t.Scale == merged.Scale && t.Spelling == types.Usual }
	switch {
	case merged.Code == types.Decimal && !every(results, isPadded), merged.IsTimeOfFormat1():
		return types.Unpadded
	case merged.IsString() && every(results, isTemporal):
		return types.TemporalText
	case merged.IsString() && every(results, func(t types.Type) bool { return t.Spelling == types.DayName }):
		return types.DayName
	}
	return types.Usual
}

// withOwnZeros gives a DECIMAL the trailing zeros of its type, before it gets a type that adds none.
func withOwnZeros(c *expr.Context, e expr.Expr) expr.Expr {
	t := e.Type()
	if t.Code != types.Decimal || t.Spelling == types.Unpadded {
		return e
	}
	return expr.Fold(c, expr.NewCall("padded", t, expr.Map1(func(_ *expr.Context, d types.Exact) (types.Exact, bool) {
		return d.Round(max(d.Scale(), int(t.Scale)), types.TowardZero), true
	}), e))
}
