package sqlvalue

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// The first byte of each value in a key.
const (
	nullTag byte = iota
	integerTag
	numberTag
	bytesTag
	timeTag
)

// AppendKey appends bytes that are the same for two values of a type exactly if GROUP BY and DISTINCT
// take them for one. Keys can be concatenated. They have no order.
func AppendKey(ctx *sql.Context, dst []byte, typ sql.Type, value any) ([]byte, error) {
	if value == nil {
		return append(dst, nullTag), nil
	}
	if text, ok := typ.(sql.StringType); ok {
		return appendStringKey(ctx, dst, text.Collation(), value)
	}
	switch v := value.(type) {
	case uint64:
		if v > math.MaxInt64 {
			return appendSized(append(dst, numberTag), strconv.FormatUint(v, 10)), nil
		}
	case float32:
		return appendFloatKey(dst, float64(v)), nil
	case float64:
		return appendFloatKey(dst, v), nil
	case *apd.Decimal:
		if n, err := v.Int64(); err == nil {
			return appendIntegerKey(dst, n), nil
		}
		var reduced apd.Decimal
		reduced.Reduce(v)
		return appendSized(append(dst, numberTag), reduced.Text('f')), nil
	case time.Time:
		return binary.AppendVarint(append(dst, timeTag), v.UnixMicro()), nil
	case types.Timespan:
		return binary.AppendVarint(append(dst, timeTag), int64(v)), nil
	}
	if n, ok := asInteger(value); ok {
		return appendIntegerKey(dst, n), nil
	}
	return appendStringKey(ctx, dst, sql.Collation_binary, value)
}

// asInteger returns the value of any Go integer that fits an int64.
func asInteger(value any) (int64, bool) {
	switch v := value.(type) {
	case int64:
		return v, true
	case int32:
		return int64(v), true
	case int16:
		return int64(v), true
	case int8:
		return int64(v), true
	case int:
		return int64(v), true
	case uint64:
		return int64(v), v <= math.MaxInt64
	case uint32:
		return int64(v), true
	case uint16:
		return int64(v), true
	case uint8:
		return int64(v), true
	case bool:
		if v {
			return 1, true
		}
		return 0, true
	}
	return 0, false
}

func appendIntegerKey(dst []byte, n int64) []byte {
	return binary.AppendVarint(append(dst, integerTag), n)
}

func appendFloatKey(dst []byte, f float64) []byte {
	if f == math.Trunc(f) && math.Abs(f) < math.MaxInt64 {
		return appendIntegerKey(dst, int64(f))
	}
	return appendSized(append(dst, numberTag), strconv.FormatFloat(f, 'f', -1, 64))
}

func appendSized[T string | []byte](dst []byte, s T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(s))), s...)
}

func appendStringKey(ctx *sql.Context, dst []byte, collation sql.CollationID, value any) ([]byte, error) {
	text, ok := value.(string)
	if !ok {
		data, err := types.ConvertToBytes(ctx, value, types.LongBlob, nil)
		if err != nil {
			data = fmt.Append(nil, value)
		}
		text = string(data)
	}
	dst = append(dst, bytesTag)
	if comparesBytes(collation) {
		return appendSized(dst, text), nil
	}
	weight := collation.Sorter()
	if weight == nil {
		return nil, sql.ErrCollationNotYetImplementedTemp.New(collation.Name())
	}
	for _, r := range text {
		dst = binary.AppendUvarint(dst, uint64(uint32(weight(r)))+1)
	}
	return append(dst, 0), nil
}

// comparesBytes reports whether only the same bytes are equal under a collation.
func comparesBytes(collation sql.CollationID) bool {
	switch collation {
	case sql.Collation_utf8mb4_0900_bin, sql.Collation_utf8mb4_bin, sql.Collation_binary, sql.Collation_Unspecified:
		return true
	}
	return false
}
