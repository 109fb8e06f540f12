package sqlquery

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	stock "github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlvalue"
	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/types"
)

// ValueOf converts a value as storage gives it.
func ValueOf(t types.Type, value any) (types.Value, error) {
	switch v := value.(type) {
	case nil:
		return types.Value{}, nil
	case int64:
		return types.IntValue(v), nil
	case int32:
		return types.IntValue(int64(v)), nil
	case string:
		return types.StringValue(v), nil
	case []byte:
		return types.StringValue(string(v)), nil
	case float64:
		return types.FloatValue(v), nil
	case float32:
		return types.FloatValue(float64(v)), nil
	case bool:
		return types.BoolValue(v), nil
	case *apd.Decimal:
		return types.DecimalValue(exactOf(v).Round(int(t.Scale), types.HalfAway)), nil
	case time.Time:
		return types.IntValue(momentOf(v)), nil
	case stock.Timespan:
		return types.IntValue(v), nil
	case stock.GeometryValue:
		return types.StringValue(string(v.Serialize())), nil
	case sql.JSONWrapper:
		root, err := v.ToInterface(context.Background())
		return types.DocumentValue(types.Document{Root: documentOf(root)}), err
	}
	switch number := reflect.ValueOf(value); {
	case number.CanInt():
		return types.IntValue(number.Int()), nil
	case number.CanUint():
		return types.IntValue(number.Uint()), nil
	}
	return types.Value{}, fmt.Errorf("a value of the Go type %T cannot be read", value)
}

// convertedValue is ValueOf for what a function or a system table gives, which need not be of its declared type.
func convertedValue(ctx *sql.Context, typ sql.Type, t types.Type, value any) (types.Value, error) {
	if text, isText := value.(string); isText && t.IsString() {
		return types.StringValue(text), nil
	}
	if _, isShape := value.(stock.GeometryValue); isShape { // Several functions declare another shape than they give.
		return ValueOf(t, value)
	}
	if variable, ok := typ.(sql.SystemVariableType); ok {
		typ = variable.UnderlyingType()
	}
	value, _, err := typ.Convert(ctx, value)
	if err != nil {
		return types.Value{}, err
	}
	return ValueOf(t, value)
}

func exactOf(d *apd.Decimal) types.Exact {
	if d.Exponent <= 0 && d.Coeff.IsInt64() {
		if d.Negative {
			return types.NewExact(-d.Coeff.Int64(), int(-d.Exponent))
		}
		return types.NewExact(d.Coeff.Int64(), int(-d.Exponent))
	}
	exact, _ := types.ParseExact(d.Text('f')) // A stored number is finite.
	return exact
}

func decimalOf(d types.Exact) *apd.Decimal {
	return apd.NewWithBigInt(new(apd.BigInt).SetMathBigInt(new(big.Int).Set(d.Unscaled())), int32(-d.Scale()))
}

func momentOf(t time.Time) types.Moment {
	if t.Equal(stock.ZeroTime) {
		return 0
	}
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	return types.Parts{Year: year, Month: int(month), Day: day, Hour: hour, Minute: minute, Second: second, Microsecond: t.Nanosecond() / 1000}.Moment()
}

// timeOf also reports whether the moment is one that a time.Time can stand for.
func timeOf(m types.Moment) (_ time.Time, isExact bool) {
	if m == 0 {
		return stock.ZeroTime, true
	}
	p := m.Parts()
	t := time.Date(p.Year, time.Month(p.Month), p.Day, p.Hour, p.Minute, p.Second, p.Microsecond*1000, time.UTC)
	return t, momentOf(t) == m
}

// documentOf takes a whole double for an integer, since stored documents do not tell the two apart.
func documentOf(value any) any {
	switch v := value.(type) {
	case nil, bool, string, int64, uint64:
		return v
	case float64:
		if v == math.Trunc(v) && math.Abs(v) < sqlvalue.MaxExact {
			return int64(v)
		}
		return v
	case *apd.Decimal:
		return exactOf(v)
	case []any:
		items := make([]any, len(v))
		for at, item := range v {
			items[at] = documentOf(item)
		}
		return items
	case map[string]any:
		members := make(map[string]any, len(v))
		for name, member := range v {
			members[name] = documentOf(member)
		}
		return members
	}
	return typedDocumentOf(reflect.ValueOf(value))
}

// typedDocumentOf reads what only a function puts in a document, such as the coordinates of GeoJSON.
func typedDocumentOf(value reflect.Value) any {
	switch {
	case value.CanInt():
		return value.Int()
	case value.CanUint():
		return value.Uint()
	case value.CanFloat():
		return value.Float()
	case value.Kind() == reflect.Slice || value.Kind() == reflect.Array:
		items := make([]any, value.Len())
		for at := range items {
			if item := value.Index(at); item.CanFloat() {
				items[at] = item.Float()
			} else {
				items[at] = documentOf(item.Interface())
			}
		}
		return items
	}
	return fmt.Sprint(value)
}

// StockValue returns a value as one of StockType's. A date that no calendar has becomes its text.
func StockValue(ctx *sql.Context, t types.Type, v types.Value) (any, error) {
	if v.IsNull() {
		return nil, nil
	}
	var value any
	switch {
	case t.IsMoment():
		if moment, isExact := timeOf(v.Moment()); isExact {
			return moment, nil
		}
		return string(types.AppendText(nil, t, v)), nil
	case t.Code == types.Time:
		return stock.Timespan(v.Duration()), nil
	case t.Code == types.Decimal:
		return decimalOf(v.Decimal()), nil
	case t.Code == types.JSON:
		value = sqlvalue.ExactJSON(string(v.Document().Append(nil)))
	case t.Class() == types.Floats:
		value = v.Float()
	case t.Class() == types.Strings && t.Collation != collation.Binary:
		return v.Text(), nil
	case t.Class() == types.Strings:
		value = []byte(v.Text())
	case t.Code == types.Enum:
		return uint16(v.Uint()), nil
	case t.Code == types.Year:
		return int16(v.Int()), nil
	case t.Unsigned:
		value = v.Uint()
	default:
		value = v.Int()
	}
	if t.Code == types.Geometry && graphcodec.IsUnsafeShape(stock.GeometryType{}, value) {
		return nil, sqlerr.Geometry(sqlerr.WrongGeometry, "")
	}
	value, _, err := StockType(t).Convert(ctx, value)
	return value, err
}
