// Package misc binds what MySQL calls its miscellaneous functions: addresses, UUIDs, vectors, delays and readable units.
package misc

import (
	"fmt"
	"math"

	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/text"
	"matchdb/sql/types"
)

// Functions has the miscellaneous functions.
var Functions = function.Set{
	"inet_aton":      {Min: 1, Max: 1, Bind: bindAddressToNumber},
	"inet_ntoa":      {Min: 1, Max: 1, Bind: bindNumberToAddress},
	"inet6_aton":     {Min: 1, Max: 1, Bind: bindAddressToBytes},
	"inet6_ntoa":     {Min: 1, Max: 1, Bind: bindBytesToAddress},
	"is_ipv4":        test("is_ipv4", types.BooleanType, isIPv4),
	"is_ipv6":        test("is_ipv6", types.BooleanType, isIPv6),
	"is_ipv4_compat": test("is_ipv4_compat", types.BooleanType, isCompatible),
	"is_ipv4_mapped": test("is_ipv4_mapped", types.BooleanType, isMapped),

	"uuid":        {Bind: bindUUID},
	"uuid_short":  {Bind: bindShortUUID},
	"uuid_to_bin": {Min: 1, Max: 2, Bind: bindUUIDToBytes},
	"bin_to_uuid": {Min: 1, Max: 2, Bind: bindBytesToUUID},
	"is_uuid":     test("is_uuid", types.BooleanType.OrNull(), func(s string) bool { return parseUUID(s) != nil }),

	"string_to_vector":        {Min: 1, Max: 1, Bind: bindToVector},
	"to_vector":               {Min: 1, Max: 1, Bind: bindToVector},
	"vec_fromtext":            {Min: 1, Max: 1, Bind: bindToVector},
	"vector_to_string":        {Min: 1, Max: 1, Bind: bindFromVector},
	"from_vector":             {Min: 1, Max: 1, Bind: bindFromVector},
	"vec_totext":              {Min: 1, Max: 1, Bind: bindFromVector},
	"distance":                {Min: 3, Max: 3, Bind: bindDistance},
	"vec_distance":            distanceBy("L2_SQUARED"),
	"vec_distance_l2_squared": distanceBy("L2_SQUARED"),
	"vec_distance_euclidean":  distanceBy("EUCLIDEAN"),
	"vec_distance_cosine":     distanceBy("COSINE"),

	"datetime":                   {Min: 1, Max: 1, Bind: bindDatetime},
	"gtid_subtract":              {Min: 2, Max: 2, Bind: bindGTIDSubtract},
	"icu_version":                {Bind: bindICUVersion},
	"is_binary":                  {Min: 1, Max: 1, Bind: bindIsBinary},
	"validate_password_strength": {Min: 1, Max: 1, Bind: bindPasswordStrength},

	"sleep":     {Min: 1, Max: 1, Bind: bindSleep},
	"benchmark": {Min: 2, Max: 2, Bind: bindBenchmark},

	"format_bytes": readable("format_bytes", "%4d bytes", []unit{
		{"KiB", 1 << 10}, {"MiB", 1 << 20}, {"GiB", 1 << 30}, {"TiB", 1 << 40}, {"PiB", 1 << 50}, {"EiB", 1 << 60},
	}),
	"format_pico_time": readable("format_pico_time", "%3d ps", []unit{
		{"ns", 1e3}, {"us", 1e6}, {"ms", 1e9}, {"s", 1e12}, {"min", 60e12}, {"h", 3600e12}, {"d", 86400e12},
	}),
}

func test(name string, t types.Type, holds func(string) bool) function.Function {
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		return expr.NewCall(name, t, expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
			return types.BoolValue(holds(args[0].Text()))
		}), function.ToString(c, args[0]))
	}}
}

func systemText(length uint64) types.Type {
	return types.String(length, collation.System, types.Coercible)
}

type unit struct {
	name string
	size float64
}

// readable shows a quantity in the largest unit that it reaches.
func readable(name, smallest string, units []unit) function.Function {
	show := func(_ *expr.Context, args []types.Value) types.Value {
		quantity := args[0].Float()
		shown := fmt.Sprintf(smallest, int64(quantity))
		for _, u := range units {
			if count := quantity / u.size; math.Abs(count) >= 1e5 {
				shown = fmt.Sprintf("%4.2e %s", count, u.name)
			} else if math.Abs(count) >= 1 {
				shown = fmt.Sprintf("%4.2f %s", count, u.name)
			}
		}
		return types.StringValue(shown)
	}
	return function.Function{Min: 1, Max: 1, Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		return text.Call(name, systemText(11), show, function.ToDouble(c, args[0]))
	}}
}
