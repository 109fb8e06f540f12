package function

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Settings are the system variables that scalar functions read.
var Settings = []string{"block_encryption_mode", "default_week_format", "div_precision_increment", "lc_time_names"}

// IsInflating reports whether the call of a name can make a huge string of a small row.
func IsInflating(name string) bool {
	return slices.Contains([]string{"repeat", "space", "lpad", "rpad", "load_file"}, name)
}

// NameOf returns what tells, with its type and its operands, what an expression computes. It is "" if nothing does.
func NameOf(e expr.Expr) string {
	switch e := e.(type) {
	case *expr.Logical:
		if e.IsOr {
			return "or"
		}
		return "and"
	case *firstKnown:
		return "coalesce"
	case *choice:
		return "case"
	}
	if call, ok := CallOf(e); ok {
		return call.Name
	}
	return ""
}

// Implicit returns the expression of a name and a type that the binder makes without a call being written, or nil.
func Implicit(c *expr.Context, name string, t types.Type, operands []expr.Expr) expr.Expr {
	switch {
	case name == "and" || name == "or":
		return &expr.Logical{IsOr: name == "or", Args: operands}
	case name == "coalesce":
		return &firstKnown{operands, t}
	case name == "case" && len(operands)%2 == 1:
		return &choice{args: operands, t: t}
	case name == "case" && len(operands) > 2:
		compared := []expr.Expr{operands[len(operands)-1]}
		for arm := range slices.Chunk(operands[:len(operands)-2], 2) {
			compared = append(compared, arm[0])
		}
		return &choice{operands, t, vector.ComparerOf(ComparisonType(compared))}
	case name == "in_any" && len(operands) > 1:
		return inAny(c, operands)
	case len(operands) != 1:
		return nil
	case name == "cast" && t.IsInteger():
		return explicitInteger(c, operands[0], t)
	case name == "cast" && t.HasCollation() && t.Collation != collation.Binary: // BINARY(n) pads, and so inflates.
		return toLength(operands[0], t)
	case name == "as_datetime":
		return momentOrZero(c, operands[0])
	case name == "json_temporal":
		return jsonAsTemporalText(c, operands[0])
	case name == "json_value_of":
		return AsJSONValue(c, operands[0])
	case name == "nonzero":
		return ToCondition(c, operands[0])
	case name == "as_time" || name == "time":
		return ToDuration(c, operands[0])
	case name == "today_at" || strings.HasPrefix(name, toMomentPrefix):
		rules, _ := strconv.Atoi(strings.TrimPrefix(name, toMomentPrefix))
		return ToMoment(c, operands[0], expr.Mode(rules))
	case name == "exact" && t.OrNull() == widestDecimal.OrNull():
		return ToDecimal(c, operands[0])
	case name == "padded":
		return withOwnZeros(c, operands[0])
	case name == "rescale":
		return rescale(c, operands[0], t)
	}
	var position int
	var function string
	if _, err := fmt.Sscanf(name, documentArgument, &position, &function); err == nil {
		return ToDocument(c, operands[0], function, position)
	}
	return Cast(c, operands[0], t)
}
