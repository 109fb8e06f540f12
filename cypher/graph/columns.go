package graph

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/cypher/fault"
	"matchdb/cypher/temporal"
	"matchdb/cypher/value"
)

// TypesOf returns the types that the values of a column have in Cypher.
func TypesOf(t sql.Type) value.Types {
	switch kind := t.Type(); {
	case IsBoolean(t):
		return value.Booleans
	case kind == sqltypes.Uint64 || kind == sqltypes.Bit || kind == sqltypes.Decimal && t.(sql.DecimalType).Scale() == 0:
		return value.Numbers // What an integer cannot hold becomes a float.
	case sqltypes.IsIntegral(kind):
		return value.Integers
	case sqltypes.IsFloat(kind) || kind == sqltypes.Decimal:
		return value.Floats
	case kind == sqltypes.Date:
		return value.Dates
	case kind == sqltypes.Datetime:
		return value.LocalDateTimes
	case kind == sqltypes.Timestamp:
		return value.DateTimes
	case kind == sqltypes.Time:
		return value.LocalTimes | value.Durations
	case kind == sqltypes.TypeJSON:
		return value.Maps | value.Lists | value.Strings | value.Booleans | value.Numbers
	case types.IsTextOnly(t) || types.IsEnum(t) || types.IsSet(t):
		return value.Strings
	}
	return value.Bytes
}

// IsBoolean reports whether a column was declared as BOOLEAN, which is TINYINT(1).
func IsBoolean(t sql.Type) bool {
	number, ok := t.(sql.NumberType)
	return ok && t.Type() == sqltypes.Int8 && number.DisplayWidth() == 1
}

// FromColumn turns a value of an SQL type into Cypher's.
func FromColumn(ctx *sql.Context, t sql.Type, v any) (any, error) {
	switch stored := v.(type) {
	case nil, int64, float64, bool:
		return v, nil
	case string:
		if types.IsBinaryType(t) && !types.IsTextOnly(t) {
			return []byte(stored), nil
		}
		return v, nil
	case []byte:
		if types.IsTextOnly(t) {
			return string(stored), nil
		}
		return v, nil
	case int32:
		return int64(stored), nil
	case int8:
		if IsBoolean(t) {
			return stored != 0, nil
		}
		return int64(stored), nil
	case float32:
		// 0.1 in a FLOAT column is 0.1, as SQL shows it.
		return strconv.ParseFloat(strconv.FormatFloat(float64(stored), 'g', -1, 32), 64)
	case *apd.Decimal:
		if whole, err := stored.Int64(); err == nil && stored.Exponent >= 0 {
			return whole, nil
		}
		return stored.Float64()
	case time.Time:
		return fromTime(t, stored), nil
	case types.Timespan:
		return fromTimespan(stored), nil
	case sql.JSONWrapper:
		document, err := stored.ToInterface(ctx)
		if err != nil {
			return nil, err
		}
		return fromJSON(ctx, document)
	}
	return fromRareColumn(ctx, t, v)
}

func fromRareColumn(ctx *sql.Context, t sql.Type, v any) (any, error) {
	if unsigned, ok := v.(uint64); ok && !types.IsSet(t) && unsigned > math.MaxInt64 {
		return float64(unsigned), nil
	}
	if TypesOf(t)&value.Integers != 0 {
		whole, _, err := types.Int64.Convert(ctx, v)
		return whole, err
	}
	shown, err := t.SQL(ctx, nil, v)
	if TypesOf(t) == value.Strings {
		return shown.ToString(), err
	}
	return shown.Raw(), err
}

func fromTime(t sql.Type, stored time.Time) any {
	switch {
	case t.Type() == sqltypes.Date:
		return temporal.Of(temporal.Date, stored)
	case t.Type() == sqltypes.Timestamp:
		return temporal.Of(temporal.DateTime, stored.In(temporal.Offset(0)))
	}
	return temporal.Of(temporal.LocalDateTime, stored)
}

// fromTimespan gives a time of day if the value is one.
func fromTimespan(stored types.Timespan) any {
	span := stored.AsTimeDuration()
	if span >= 0 && span < 24*time.Hour {
		return temporal.Of(temporal.LocalTime, time.Unix(0, int64(span)).UTC())
	}
	at := time.Unix(0, int64(span))
	return temporal.Duration{Seconds: at.Unix(), Nanos: int64(at.Nanosecond())}
}

func fromJSON(ctx *sql.Context, document any) (_ any, err error) {
	switch document := document.(type) {
	case []any:
		list := make([]any, len(document))
		for i, item := range document {
			if list[i], err = fromJSON(ctx, item); err != nil {
				return nil, err
			}
		}
		return list, nil
	case map[string]any:
		entries := make(map[string]any, len(document))
		for key, item := range document {
			if entries[key], err = fromJSON(ctx, item); err != nil {
				return nil, err
			}
		}
		return entries, nil
	case json.Number:
		if whole, err := document.Int64(); err == nil {
			return whole, nil
		}
		return document.Float64()
	case time.Time:
		return document.Format(sql.TimestampDatetimeLayout), nil
	}
	return FromColumn(ctx, types.ApproximateTypeFromValue(document), document)
}

// toColumn returns what the write path takes for a value that is not null, or false if the column is of another
// type. A float that is a whole number counts as an integer, since JavaScript sends no other.
func toColumn(t sql.Type, v any) (stored any, fits bool, err error) {
	wanted := TypesOf(t)
	if types.IsJSON(t) {
		return types.JSONDocument{Val: v}, true, checkJSON(v)
	}
	switch given := v.(type) {
	case float64:
		if whole, isWhole := value.Integral(given); wanted&value.Integers != 0 {
			if isWhole {
				return whole, true, nil
			}
			return given, wanted&value.Floats != 0 && given == math.Trunc(given), checkJSON(v)
		}
		return v, wanted == value.Floats, checkJSON(v)
	case int64:
		return v, wanted&value.Numbers != 0, nil
	case string:
		return v, wanted == value.Strings && !isMemberNumber(t, given), nil
	case temporal.Instant:
		if given.T.Nanosecond()%1000 != 0 && wanted&value.TypeOf(v) != 0 {
			return nil, true, fault.Refuse("storing a time that is finer than a microsecond, such as %v", given)
		}
		if given.Kind == temporal.LocalTime {
			return types.Timespan(temporal.SinceMidnight(given.T).Microseconds()), wanted&value.LocalTimes != 0, nil
		}
		return given.T.UTC(), wanted == value.TypeOf(v) || wanted == value.LocalDateTimes && given.Kind == temporal.DateTime, nil
	case temporal.Duration:
		const longestTime = 839 * 3600
		if wanted&value.Durations != 0 && (given.Months != 0 || given.Days != 0 || given.Nanos%1000 != 0 || max(given.Seconds, -given.Seconds) >= longestTime) {
			return nil, true, fault.Refuse("storing the duration %v: a TIME column holds up to 838 hours, to the microsecond, and no days or months", given)
		}
		return types.Timespan(given.Seconds*1e6 + given.Nanos/1000), wanted&value.Durations != 0, nil
	}
	return v, wanted == value.TypeOf(v), nil
}

// isMemberNumber tells whether SQL would read a text as the number of an ENUM's member, or as the bits of a SET.
func isMemberNumber(t sql.Type, text string) bool {
	members, hasMembers := t.(interface{ Values() []string })
	if !hasMembers {
		return false
	}
	_, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return err == nil && strings.ContainsAny(text, "0123456789") && !slices.Contains(members.Values(), text)
}

// checkJSON refuses what JSON would not give back as it was.
func checkJSON(v any) error {
	switch v := v.(type) {
	case nil, bool, int64, string:
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fault.Refuse("storing %s, which no column type holds", value.Text(v))
		}
	case []any:
		for _, item := range v {
			if err := checkJSON(item); err != nil {
				return err
			}
		}
	case map[string]any:
		for _, item := range v {
			if err := checkJSON(item); err != nil {
				return err
			}
		}
	case *value.Entity, *value.Walk:
		return fault.Type.New("InvalidPropertyType", "A property cannot hold a %v", value.TypeOf(v))
	default:
		return fault.Refuse("storing a %v in a JSON column; toString() makes text of it", value.TypeOf(v))
	}
	return nil
}
