package value

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Printable are the types that Text takes.
const Printable = Strings | Numbers | Booleans | Instants | Durations

// Text writes a value as toString does.
func Text(v any) string {
	switch v := v.(type) {
	case string:
		return v
	case float64:
		return floatText(v)
	}
	return fmt.Sprint(v)
}

// floatText follows Java, as Neo4j does: 1.0, 0.001, 1.0E7.
func floatText(f float64) string {
	format := byte('f')
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 0):
		return strings.TrimPrefix(fmt.Sprint(f), "+") + "inity"
	case size != 0 && (size < 1e-3 || size >= 1e7):
		format = 'e'
	}
	digits, exponent, scientific := strings.Cut(strconv.FormatFloat(f, format, -1, 64), "e")
	if !strings.Contains(digits, ".") {
		digits += ".0"
	}
	if power, _ := strconv.Atoi(exponent); scientific {
		digits += "E" + strconv.Itoa(power)
	}
	return digits
}

// ForJSON returns a result's value as encoding/json should write it. A float keeps its decimal point. What JSON has
// no type for becomes a string: temporal values, NaN and the infinities, and bytes in base 64.
func ForJSON(v any) any {
	switch v := v.(type) {
	case nil, bool, int64, string:
		return v
	case float64:
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			return json.Number(floatText(v))
		}
	case []byte:
		return base64.StdEncoding.EncodeToString(v)
	case []any:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = ForJSON(item)
		}
		return list
	case map[string]any:
		object := make(map[string]any, len(v))
		for key, item := range v {
			object[key] = ForJSON(item)
		}
		return object
	case *Node:
		return map[string]any{"elementId": v.ElementID, "labels": List(v.Labels), "properties": ForJSON(v.Properties)}
	case *Relationship:
		return map[string]any{
			"elementId": v.ElementID, "type": v.Type, "startNodeElementId": v.Start.ElementID, "endNodeElementId": v.End.ElementID,
			"properties": ForJSON(v.Properties),
		}
	case *Path:
		return map[string]any{"nodes": ForJSON(List(v.Nodes)), "relationships": ForJSON(List(v.Relationships))}
	}
	return Text(v)
}
