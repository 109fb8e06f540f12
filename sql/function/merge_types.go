package function

import (
	"slices"
	"strings"

	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// MergeTypes returns the type that holds the values of all the given ones. It is nullable if one of them is.
func MergeTypes(c *expr.Context, operation string, all []types.Type) types.Type {
	isNullable := slices.ContainsFunc(all, func(t types.Type) bool { return t.Nullable })
	all = slices.DeleteFunc(slices.Clone(all), func(t types.Type) bool { return t.Code == types.Null })
	if len(all) == 0 {
		return types.NullType
	}
	merged := all[0].Plain()
	switch {
	case every(all, types.Type.IsTimeOfFormat1):
		merged = types.TimeOfFormat1
	case every(all, func(t types.Type) bool { return t.Code == merged.Code }) && !merged.HasCollation() &&
		!merged.IsInteger() && merged.Code != types.Decimal:
		whole := 0
		for _, t := range all {
			merged.Length, merged.Scale = max(merged.Length, t.Length), max(merged.Scale, t.Scale)
			merged.Unsigned, whole = merged.Unsigned && t.Unsigned, max(whole, WholeDigits(t))
		}
		if merged.Class() == types.Floats && merged.Scale < types.FloatingScale {
			merged.Length = uint32(whole) + uint32(merged.Scale)
		}
	case every(all, types.Type.IsNumber):
		merged = mergeNumbers(all)
	case every(all, types.Type.IsTemporal):
		merged = mergeTemporals(all)
	default:
		merged = mergeStrings(c, operation, all)
	}
	return merged.WithNullable(isNullable)
}

func every[T any](all []T, test func(T) bool) bool {
	return !slices.ContainsFunc(all, func(one T) bool { return !test(one) })
}

func mergeTemporals(all []types.Type) types.Type {
	merged := types.Of(all[0].Code, 0, 0)
	for _, t := range all {
		if merged.Scale = max(merged.Scale, t.Scale); t.Code != merged.Code {
			merged.Code = types.Datetime
		}
	}
	return merged
}

func mergeNumbers(all []types.Type) types.Type {
	var whole, scale int
	var signed, unsigned, other types.Code
	for _, t := range all {
		number := NumberType(t)
		if t.Class() == types.Floats {
			number = t
		}
		whole, scale = max(whole, WholeDigits(number)), max(scale, int(t.Scale))
		switch {
		case t.Code == types.Year:
			unsigned = max(unsigned, types.TinyInt)
		case !number.IsInteger():
			other = max(other, t.Code)
		case number.Unsigned:
			unsigned = max(unsigned, number.Code)
		default:
			signed = max(signed, t.Code)
		}
	}
	switch {
	case other >= types.Float:
		merged := types.DoubleType
		if staysFloat(all) {
			merged.Code = types.Float
		}
		if scale < types.FloatingScale {
			merged.Length, merged.Scale = uint32(whole+scale+2), uint8(scale)
		}
		return merged
	case other == types.Decimal || signed != 0 && unsigned == types.BigInt:
		return DecimalType(whole+scale, scale)
	}
	merged := IntegerType(whole, signed == 0)
	if merged.Code = max(signed, unsigned); signed != 0 && unsigned >= signed {
		merged.Code++
	}
	return merged
}

// staysFloat reports whether numbers merge into a FLOAT. MySQL lets a BIGINT do so only after the first FLOAT.
func staysFloat(all []types.Type) bool {
	hasFloat := false
	for _, t := range all {
		hasFloat = hasFloat || t.Code == types.Float
		if t.Code >= types.Int && t.Code != types.Year && t.Code != types.Float && (t.Code != types.BigInt || !hasFloat) {
			return false
		}
	}
	return true
}

func mergeStrings(c *expr.Context, operation string, all []types.Type) types.Type {
	claims := make([]claim, len(all))
	for at, t := range all {
		claims[at] = claimOf(c, t)
	}
	winner := mergeClaims(c, operation, claims)
	if winner.strength == types.Conflicting && strings.EqualFold(operation, "union") {
		failMix(c, operation, nil)
	}
	var length uint64
	for _, t := range all {
		length = max(length, lengthIn(stringType(c, t), winner.id))
	}
	has := func(code types.Code) bool {
		return slices.ContainsFunc(all, func(t types.Type) bool { return t.Code == code })
	}
	merged := types.String(length, winner.id, winner.strength)
	switch {
	case has(types.Text) || has(types.Geometry):
		merged.Code = types.Text
	case merged.Code == types.Varchar && has(types.Char) && !has(types.Varchar):
		merged.Code = types.Char
	}
	return merged
}
