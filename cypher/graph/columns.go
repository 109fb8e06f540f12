package graph

import (
	"bytes"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"matchdb/cypher/fault"
	"matchdb/cypher/temporal"
	"matchdb/cypher/value"
	"matchdb/internal/sqlerr"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// TypesOf returns the types that the values of a column have in Cypher.
func TypesOf(t types.Type) value.Types {
	switch {
	case IsBoolean(t):
		return value.Booleans
	case t.Code == types.BigInt && t.Unsigned || t.Code == types.Bit || t.Code == types.Decimal && t.Scale == 0:
		return value.Numbers // What an integer cannot hold becomes a float.
	case t.IsInteger() || t.Code == types.Year:
		return value.Integers
	case t.IsNumber():
		return value.Floats
	case t.Code == types.Date:
		return value.Dates
	case t.Code == types.Datetime:
		return value.LocalDateTimes
	case t.Code == types.Timestamp:
		return value.DateTimes
	case t.Code == types.Time:
		return value.LocalTimes | value.Durations
	case t.Code == types.JSON:
		return value.Maps | value.Lists | value.Strings | value.Booleans | value.Numbers
	case t.IsString() && t.Collation != collation.Binary, t.Code == types.Enum, t.Code == types.Set:
		return value.Strings
	}
	return value.Bytes
}

// IsBoolean reports whether a type is a condition's, or BOOLEAN, which is TINYINT(1).
func IsBoolean(t types.Type) bool {
	return t.IsBoolean || t.Code == types.TinyInt && t.Width == 1 && !t.Unsigned
}

// FromColumn turns a stored value of an SQL type into Cypher's.
func FromColumn(t types.Type, v types.Value) any {
	if v.IsNull() {
		return nil
	}
	switch t.Code {
	case types.Char, types.Varchar, types.Text, types.Geometry, types.Vector:
		if t.Collation == collation.Binary {
			return []byte(v.Text())
		}
		return v.Text()
	case types.Double:
		return v.Float()
	case types.Float: // 0.1 in a FLOAT column is 0.1, as SQL shows it.
		shown, _ := strconv.ParseFloat(strconv.FormatFloat(v.Float(), 'g', -1, 32), 64)
		return shown
	case types.Decimal:
		return fromDecimal(v.Decimal(), t.Scale == 0)
	case types.Date:
		return temporal.Of(temporal.Date, v.Moment().In(time.UTC))
	case types.Datetime:
		return temporal.Of(temporal.LocalDateTime, v.Moment().In(time.UTC))
	case types.Timestamp:
		return temporal.Of(temporal.DateTime, v.Moment().In(time.UTC).In(temporal.Offset(0)))
	case types.Time:
		return fromSpan(time.Duration(v.Duration()) * time.Microsecond)
	case types.Enum, types.Set:
		return string(types.AppendText(nil, t, v))
	case types.JSON:
		return fromJSON(v.Document().Root)
	}
	if IsBoolean(t) {
		return v.Int() != 0
	} else if t.Unsigned && v.Int() < 0 {
		return float64(v.Uint())
	}
	return v.Int()
}

// MayRefuse reports whether FromProperty can fail for a column.
func MayRefuse(def *catalog.Table, column *catalog.Column) bool {
	return TypesOf(column.Type) == value.Numbers && (slices.Contains(def.PrimaryKey, column.ID) || def.Edge != nil && isEnd(def, column))
}

// FromProperty is FromColumn, but refuses a key that no integer holds. As a float it would be that of other rows too.
func FromProperty(def *catalog.Table, column *catalog.Column, v types.Value) (any, error) {
	converted := FromColumn(column.Type, v)
	if _, isRounded := converted.(float64); isRounded && MayRefuse(def, column) {
		return nil, fault.Arithmetic.New("Overflow", "The key %s.%s is %s, which does not fit in Cypher's 64-bit integers. Read it with SQL, "+
			"or tell such rows apart by elementId()", def.Name, column.Name, types.AppendText(nil, column.Type, v))
	}
	return converted, nil
}

func fromDecimal(d types.Exact, isWhole bool) any {
	if whole, fits := d.Integer(false); isWhole && fits {
		return whole
	}
	return d.Float()
}

// fromSpan gives a time of day if the value is one.
func fromSpan(span time.Duration) any {
	at := time.Unix(0, int64(span)).UTC()
	if span >= 0 && span < 24*time.Hour {
		return temporal.Of(temporal.LocalTime, at)
	}
	return temporal.Duration{Seconds: at.Unix(), Nanos: int64(at.Nanosecond())}
}

func fromJSON(document any) any {
	switch document := document.(type) {
	case nil, bool, string, int64, float64:
		return document
	case uint64:
		return FromColumn(types.UnsignedType, types.IntValue(document))
	case types.Exact:
		return fromDecimal(document, document.Scale() == 0)
	case []any:
		list := make([]any, len(document))
		for i, item := range document {
			list[i] = fromJSON(item)
		}
		return list
	case map[string]any:
		entries := make(map[string]any, len(document))
		for key, item := range document {
			entries[key] = fromJSON(item)
		}
		return entries
	}
	return types.Document{Root: document}.Unquoted()
}

// ToSQL returns a scalar of Cypher's as a constant of SQL's, or nil if there is no such type. An instant is in UTC.
func ToSQL(v any) *expr.Constant {
	const secondDigits = 6
	span := func(microseconds int64) *expr.Constant {
		return expr.NewConstant(types.Of(types.Time, 0, secondDigits), types.IntValue(microseconds))
	}
	switch v := v.(type) {
	case bool:
		return expr.Bool(v)
	case int64:
		return expr.NewConstant(types.SignedType, types.IntValue(v))
	case float64:
		return expr.NewConstant(types.DoubleType, types.FloatValue(v))
	case string:
		return bind.StringConstant(v, collation.Exact)
	case []byte:
		return bind.StringConstant(string(v), collation.Binary)
	case temporal.Duration:
		return span(v.Seconds*1e6 + v.Nanos/1000)
	case temporal.Instant:
		const lastYear = 9999
		if utc := v.T.UTC(); v.Kind == temporal.LocalTime {
			return span(temporal.SinceMidnight(v.T).Microseconds())
		} else if v.Kind != temporal.Time && utc.Year() >= 0 && utc.Year() <= lastYear {
			return expr.NewConstant(types.Of(types.Datetime, 0, secondDigits), types.IntValue(types.MomentOf(utc)))
		}
	}
	return nil
}

// toColumn returns what to assign for a value that is not null, or false if the column is of another type. A float
// that is a whole number counts as an integer, since JavaScript sends no other.
func toColumn(t types.Type, v any) (assigned *expr.Constant, fits bool, err error) {
	wanted := TypesOf(t)
	if t.Code == types.JSON {
		return expr.NewConstant(types.JSONType, types.DocumentValue(types.Document{Root: v})), true, checkJSON(v)
	}
	assigned = ToSQL(v)
	switch given := v.(type) {
	case float64:
		if whole, isWhole := value.Integral(given); wanted&value.Integers != 0 {
			if isWhole {
				return ToSQL(whole), true, nil
			}
			return assigned, wanted&value.Floats != 0 && given == math.Trunc(given), checkJSON(v)
		}
		return assigned, wanted == value.Floats, checkJSON(v)
	case int64:
		return assigned, wanted&value.Numbers != 0, nil
	case string:
		return assigned, wanted == value.Strings && !isMemberNumber(t, given), nil
	case temporal.Instant:
		fits = wanted&value.TypeOf(v) != 0 || wanted == value.LocalDateTimes && given.Kind == temporal.DateTime
		if given.T.Nanosecond()%1000 != 0 {
			err = fault.Refuse("storing a time that is finer than a microsecond, such as %v", given)
		} else if assigned == nil {
			err = sqlerr.New(sqlerr.WrongTemporalValue, "Incorrect datetime value: '%v' is beyond the years 0 to 9999", given)
		}
		return assigned, fits, err
	case temporal.Duration:
		const longestTime = 839 * 3600
		if given.Months != 0 || given.Days != 0 || given.Nanos%1000 != 0 || max(given.Seconds, -given.Seconds) >= longestTime {
			err = fault.Refuse("storing the duration %v: a TIME column holds up to 838 hours, to the microsecond, and no days or months", given)
		}
		return assigned, wanted&value.Durations != 0, err
	}
	return assigned, wanted == value.TypeOf(v), nil
}

// isMemberNumber tells whether SQL would read a text as the number of an ENUM's member, or as the bits of a SET.
func isMemberNumber(t types.Type, text string) bool {
	if t.Members == nil {
		return false
	}
	_, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return err == nil && strings.ContainsAny(text, "0123456789") && !slices.Contains(*t.Members, text)
}

// Stored converts a value for a column, strictly and in UTC, whatever the session's settings.
func Stored(ctx context.Context, column *catalog.Column, given *expr.Constant) (types.Value, error) {
	c := &expr.Context{Context: ctx, Session: unwatched{}, Mode: expr.DefaultMode, Collation: collation.Exact, Zone: time.UTC, WarningsAreErrors: true}
	assigned := function.Assign(c, given, column.Type, function.Destination{Column: column.Name, SRID: column.SRID, HasSRID: column.HasSRID})
	if c.Failure() != nil {
		return types.Value{}, c.Failure()
	}
	return expr.EvalAlone(c, assigned), c.Failure()
}

// unwatched drops the notes of an assignment, which reads no setting.
type unwatched struct{ expr.Session }

func (unwatched) Warn(sqlerr.Level, sqlerr.Code, string) {}

// identical reports whether two values of a type are stored alike.
func identical(t types.Type, a, b types.Value) bool {
	return a.IsNull() == b.IsNull() && (a.IsNull() || bytes.Equal(types.AppendText(nil, t, a), types.AppendText(nil, t, b)))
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
