package sqlvalue

import (
	"math"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/graphcodec"
)

// maxPlainDigits cannot overflow an int64.
const maxPlainDigits = 18

// PlainInteger converts a sign and digits for an integer column that they fit. For anything else it
// returns nil, and ForColumn has the answer.
func PlainInteger[T string | []byte](typ sql.Type, text T) any {
	negative := len(text) > 0 && text[0] == '-'
	if negative {
		text = text[1:]
	}
	if len(text) == 0 || len(text) > maxPlainDigits {
		return nil
	}
	var n int64
	for i := range len(text) {
		digit := text[i] - '0'
		if digit > 9 {
			return nil
		}
		n = 10*n + int64(digit)
	}
	if negative {
		n = -n
	}
	if !holdsInteger(typ, n) {
		return nil
	}
	return graphcodec.IntegerValue(typ, uint64(n))
}

// fittingInteger is the common case of ForColumn. It returns nil for the others.
func fittingInteger(typ sql.Type, value any) any {
	var n int64
	switch v := value.(type) {
	case string:
		return PlainInteger(typ, v)
	case int64:
		if n = v; typ.Type() == sqltypes.Int64 {
			return value
		}
	case int32:
		if n = int64(v); typ.Type() == sqltypes.Int32 {
			return value
		}
	case int16:
		n = int64(v)
	case int8:
		n = int64(v)
	case uint32:
		n = int64(v)
	case uint16:
		n = int64(v)
	case uint8:
		n = int64(v)
	default:
		return nil
	}
	if !holdsInteger(typ, n) {
		return nil
	}
	return graphcodec.IntegerValue(typ, uint64(n))
}

func holdsInteger(typ sql.Type, n int64) bool {
	signed := func(bits int) bool { return n>>(bits-1) == n>>63 }
	switch typ.Type() {
	case sqltypes.Int8:
		return signed(8)
	case sqltypes.Int16:
		return signed(16)
	case sqltypes.Int24:
		return signed(24)
	case sqltypes.Int32:
		return signed(32)
	case sqltypes.Int64:
		return true
	case sqltypes.Uint8:
		return n >= 0 && n <= math.MaxUint8
	case sqltypes.Uint16:
		return n >= 0 && n <= math.MaxUint16
	case sqltypes.Uint24:
		return n >= 0 && n < 1<<24
	case sqltypes.Uint32:
		return n >= 0 && n <= math.MaxUint32
	case sqltypes.Uint64:
		return n >= 0
	}
	return false
}
