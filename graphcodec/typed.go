package graphcodec

import (
	"encoding/binary"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/sql/types"
)

// ValueReader is DecodeRowValue for the query engine's values, which need no memory of their own.
type ValueReader func(b []byte) (types.Value, error)

// mostSmallDigits is how many digits always fit in an int64.
const mostSmallDigits = 18

// ReaderOf returns nil for a type that only DecodeRowValue reads.
func ReaderOf(typ sql.Type) ValueReader {
	switch k := kindOf(typ); k {
	case kindSigned, kindUnsigned, kindDatetime:
		return func(b []byte) (types.Value, error) {
			bits, err := decodeShortInteger(b, k == kindSigned)
			return types.IntValue(bits), err
		}
	case kindText, kindBinary:
		return func(b []byte) (types.Value, error) { return types.StringValue(string(b)), nil }
	case kindFloat:
		return func(b []byte) (types.Value, error) {
			if len(b) != 8 {
				return types.Value{}, corrupt("float", b)
			}
			return types.FloatValue(floatOf(binary.BigEndian.Uint64(b))), nil
		}
	case kindDecimal:
		if typ.(sql.DecimalType).Precision() <= mostSmallDigits {
			return readSmallDecimal
		}
	}
	return nil
}

func readSmallDecimal(b []byte) (types.Value, error) {
	var unscaled int64
	isNegative, err := eachDecimalGroup(b, func(group, power uint64) { unscaled = unscaled*int64(power) + int64(group) })
	if err != nil || b[0] > mostSmallDigits {
		return types.Value{}, corrupt("decimal", b)
	}
	if isNegative {
		unscaled = -unscaled
	}
	return types.DecimalValue(types.NewExact(unscaled, int(b[1]))), nil
}
