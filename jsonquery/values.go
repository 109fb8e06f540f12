package jsonquery

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"matchdb/cypher/graph"
	"matchdb/cypher/value"
	"matchdb/internal/jsonnumber"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// maxExact is the largest integer up to which JavaScript holds all.
const maxExact = 1<<53 - 1

// FromSQL returns a value as answers hold it. A number that JavaScript would round becomes a string.
func FromSQL(t types.Type, v types.Value) any {
	switch {
	case v.IsNull():
		return nil
	case t.IsNumber() && t.Class() == types.Integers && t.Unsigned && v.Uint() > maxExact:
		return strconv.FormatUint(v.Uint(), 10)
	case t.Code == types.Decimal:
		exact, text := v.Decimal(), string(types.AppendText(nil, t, v))
		if types.ExactOfFloat(exact.Float()).Cmp(exact) != 0 || math.Abs(exact.Float()) > maxExact {
			return text
		}
		return json.Number(exact.String())
	case t.IsMoment() && (v.Moment().Parts().HasZeroPart() || v.Moment().Parts().IsPastMonthEnd()), t.Code == types.Time:
		return strings.TrimSuffix(string(types.AppendText(nil, t, v)), ".000000")
	case t.IsMoment():
		return v.Moment().In(time.UTC).Format(cmp.Or(layouts[graph.TypesOf(t)], "2006-01-02T15:04:05.999999"))
	}
	return FromCypher(graph.FromColumn(t, v))
}

// parameterOf returns what finds a column's value again.
func parameterOf(t types.Type, v types.Value) any {
	switch {
	case t.Code == types.Decimal:
		return v.Decimal()
	case t.Class() == types.Floats:
		return v.Float()
	case t.IsNumber() && t.Unsigned:
		return v.Uint()
	case t.IsNumber():
		return v.Int()
	case graph.TypesOf(t) == value.Bytes:
		return []byte(v.Text())
	}
	return string(types.AppendText(nil, t, v))
}

var layouts = map[value.Types]string{value.Dates: time.DateOnly, value.DateTimes: time.RFC3339Nano}

func shownParameter(v any) any {
	switch v := v.(type) {
	case uint64, types.Exact:
		return fmt.Sprint(v)
	case time.Time:
		return v.Format("2006-01-02 15:04:05.999999")
	}
	return FromCypher(v)
}

// FromCypher is FromSQL for a value of Cypher's.
func FromCypher(v any) any {
	switch v := v.(type) {
	case nil, bool, string, []byte:
		return v
	case int64:
		if v > maxExact || v < -maxExact {
			return strconv.FormatInt(v, 10)
		}
		return v
	case float64:
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			return v
		}
	case []any:
		return eachFromCypher(v)
	case map[string]any:
		entries := make(map[string]any, len(v))
		for key, item := range v {
			entries[key] = FromCypher(item)
		}
		return entries
	case *value.Node:
		return map[string]any{"element_id": v.ElementID, "labels": value.List(v.Labels), "properties": FromCypher(v.Properties)}
	case *value.Relationship:
		return map[string]any{"element_id": v.ElementID, "type": v.Type, "start": v.Start.ElementID, "end": v.End.ElementID, "properties": FromCypher(v.Properties)}
	case *value.Path:
		return map[string]any{"nodes": eachFromCypher(v.Nodes), "relationships": eachFromCypher(v.Relationships)}
	}
	return value.Text(v)
}

func eachFromCypher[T any](items []T) []any {
	list := make([]any, len(items))
	for i, item := range items {
		list[i] = FromCypher(item)
	}
	return list
}

// parameterFor returns what a column is compared with for a JSON value, which must be as answers give that column's.
func parameterFor(field string, t types.Type, v any) (any, error) {
	holds := graph.TypesOf(t)
	text, isText := v.(string)
	number, isNumber := v.(json.Number)
	switch flag, isFlag := v.(bool); {
	case t.Code == types.JSON:
		return nil, mistake(field, "a JSON column can only be tested with is_null")
	case isFlag && holds == value.Booleans:
		return map[bool]int64{true: 1}[flag], nil
	case holds&(value.Numbers|value.Booleans) != 0 && (isNumber || isText):
		if parameter, ok := numberFor(t, text+number.String()); ok {
			return parameter, nil
		}
	case isText && holds == value.Strings:
		return text, nil
	case isText && holds == value.Bytes:
		if data, err := base64.StdEncoding.DecodeString(text); err == nil {
			return data, nil
		}
	case isText && t.Code == types.Time:
		if _, err := graph.Stored(context.Background(), &catalog.Column{Type: t}, graph.ToSQL(text)); err == nil {
			return text, nil
		}
	case isText:
		for _, layout := range []string{time.RFC3339Nano, "2006-01-02T15:04:05", time.DateTime, time.DateOnly} {
			if moment, err := time.Parse(layout, text); err == nil {
				return moment.UTC(), nil
			}
		}
	}
	return nil, mistake(field, "must be %s", describeType(t))
}

func numberFor(t types.Type, text string) (any, bool) {
	const mostDigits = 100
	if len(text) > mostDigits || !json.Valid([]byte(text)) {
		return nil, false
	}
	exact, isExact := types.LeadingExact(text)
	if _, err := strconv.ParseFloat(text, 64); err != nil {
		return nil, false
	}
	number := jsonnumber.Parse(json.Number(text))
	if t.Code == types.Float { // Answers give the shortest digits that stand for the stored value.
		if single, err := strconv.ParseFloat(text, 32); err == nil {
			return single, true
		}
	}
	approximate, isFloat := number.(float64)
	if isFloat && isExact && t.Class() != types.Floats && exact.Scale() <= types.MaxScale && exact.WholeDigits() <= types.MaxPrecision-types.MaxScale {
		return exact, true
	}
	return number, !math.IsInf(approximate, 0)
}

func describeType(t types.Type) string {
	switch holds := graph.TypesOf(t); {
	case holds == value.Booleans:
		return "true or false"
	case holds.Within(value.Numbers):
		return "a number"
	case holds == value.Bytes:
		return "a string in base 64"
	case holds == value.Strings:
		return "a string"
	case t.Code == types.Time:
		return "a time such as 13:30:00"
	}
	return "a date such as 2024-05-31, or 2024-05-31T13:30:00Z"
}
