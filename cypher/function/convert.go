package function

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/value"
)

func defineConversions() {
	defineConversion("toBoolean", value.Booleans, value.Booleans|value.Strings|value.Integers, toBoolean)
	defineConversion("toInteger", value.Integers, value.Booleans|value.Strings|value.Numbers, toInteger)
	defineConversion("toFloat", value.Floats, value.Strings|value.Numbers, toFloat)
	defineConversion("toString", value.Strings, value.Printable, func(v any) (any, error) { return value.Text(v), nil })
}

// defineConversion adds a function, its OrNull form, and its List form.
func defineConversion(name string, returns, takes value.Types, convert func(any) (any, error)) {
	orNull := func(v any) any {
		if v == nil || !value.TypeOf(v).Within(takes) {
			return nil
		}
		converted, _ := convert(v)
		return converted
	}
	define(name, returns, func(_ *Environment, args []any) (any, error) { return convert(args[0]) }, takes)
	define(name+"OrNull", returns, unary(orNull), value.Anything)
	define(name+"List", value.Lists, unary(func(list []any) []any {
		converted := make([]any, len(list))
		for i, item := range list {
			converted[i] = orNull(item)
		}
		return converted
	}), value.Lists)
}

func toBoolean(v any) (any, error) {
	switch v := v.(type) {
	case int64:
		return v != 0, nil
	case string:
		if word := strings.ToLower(strings.TrimSpace(v)); word == "true" || word == "false" {
			return word == "true", nil
		}
		return nil, nil
	}
	return v, nil
}

func toInteger(v any) (any, error) {
	switch given := v.(type) {
	case bool:
		if given {
			return int64(1), nil
		}
		return int64(0), nil
	case string:
		if whole, err := strconv.ParseInt(strings.TrimSpace(given), 10, 64); err == nil {
			return whole, nil
		}
		number, _ := toFloat(given)
		return toInteger(number)
	case float64:
		if whole, fits := value.Integral(math.Trunc(given)); fits {
			return whole, nil
		} else if math.IsNaN(given) {
			return nil, nil
		}
		return nil, fault.Overflow("an integer")
	}
	return v, nil
}

// decimalText leaves out what only Go reads as a number, such as 0x1p4 and "inf".
var decimalText = regexp.MustCompile(`^[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|Infinity)$|^NaN$`)

func toFloat(v any) (any, error) {
	text, isText := v.(string)
	if !isText {
		return value.Float(v), nil
	}
	if text = strings.TrimSpace(text); !decimalText.MatchString(text) {
		return nil, nil
	}
	number, _ := strconv.ParseFloat(text, 64) // Too large a number is an infinity.
	return number, nil
}
