// Package sqlvalue prints, stores, groups and seeks go-mysql-server's values as MySQL does.
package sqlvalue

import (
	"bytes"
	"math"
	"strconv"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
)

// AppendText appends a value that is not NULL as MySQL's text protocol shows it.
func AppendText(ctx *sql.Context, dst []byte, typ sql.Type, value any) ([]byte, error) {
	switch v := value.(type) {
	case string:
		// A date with a zero part comes as its text.
		if types.IsTime(typ) || types.IsTextOnly(typ) && ctx.GetCharacterSetResults() == sql.CharacterSet_utf8mb4 {
			return append(dst, v...), nil
		}
	case int32:
		if types.IsSigned(typ) {
			return strconv.AppendInt(dst, int64(v), 10), nil
		}
	case int64:
		if types.IsSigned(typ) {
			return strconv.AppendInt(dst, v, 10), nil
		}
	case float32:
		if types.IsFloat(typ) {
			return appendFloat(dst, float64(v), 32), nil
		}
	case float64:
		if types.IsFloat(typ) || types.IsTextOnly(typ) {
			return appendFloat(dst, v, 64), nil
		}
	case time.Time:
		// In a session's zone, a TIMESTAMP can show a time outside the type's range.
		if types.IsTimestampType(typ) {
			typ = types.MustCreateDatetimeType(sqltypes.Datetime, typ.(sql.DatetimeType).Precision())
		}
	case *apd.Decimal:
		// SUM and AVG are typed DOUBLE whatever they add up. An exact result keeps its digits.
		if types.IsFloat(typ) {
			return v.Append(dst, 'f'), nil
		}
	}
	if types.IsFloat(typ) {
		if converted, _, err := types.Float64.Convert(ctx, value); err == nil {
			return appendFloat(dst, converted.(float64), 64), nil
		}
	}
	text, err := typ.SQL(ctx, nil, value)
	if types.IsTimespan(typ) {
		// go-mysql-server has only TIME(6), and most columns are declared TIME.
		return append(dst, bytes.TrimSuffix(text.Raw(), []byte(".000000"))...), err
	}
	return append(dst, text.Raw()...), err
}

// appendFloat uses an exponent only from 1e15 up and below 1e-15, and writes it without padding.
func appendFloat(dst []byte, f float64, bits int) []byte {
	if size := math.Abs(f); size == 0 || size >= 1e-15 && size < 1e15 {
		return strconv.AppendFloat(dst, f, 'f', -1, bits)
	}
	text := strconv.AppendFloat(nil, f, 'e', -1, bits)
	return append(dst, bytes.Replace(text, []byte("e+"), []byte("e"), 1)...)
}

// RowSize estimates the bytes that holding a row takes.
func RowSize(row sql.Row) int {
	const sliceHeader = 24
	size := sliceHeader
	for _, value := range row {
		size += Size(value)
	}
	return size
}

// Size estimates the bytes that holding a value in an interface takes.
func Size(value any) int {
	const slot, header, word = 16, 24, 8
	switch v := value.(type) {
	case nil, bool, int8, uint8:
		return slot
	case int16, uint16, int32, uint32, int, int64, uint64, float32, float64:
		return slot + word
	case string:
		return slot + header + len(v)
	case []byte:
		return slot + header + len(v)
	case []any:
		return slot + RowSize(v)
	case map[string]any:
		size := slot + header
		for name, member := range v {
			size += Size(name) + Size(member)
		}
		return size
	case types.JSONDocument:
		return slot + Size(v.Val)
	default:
		return slot + 2*header
	}
}
