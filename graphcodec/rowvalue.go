package graphcodec

import (
	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
)

// A TIME is stored in nanoseconds.
const nanosPerMicro = 1000

// AppendRowValue appends a value that is not NULL, as a row holds it.
func AppendRowValue(dst []byte, t types.Type, v types.Value) ([]byte, error) {
	switch k := kindOf(t); k {
	case kindSigned, kindUnsigned:
		return appendShortInteger(dst, v.Uint(), k == kindSigned), nil
	case kindFloat:
		return appendFloat(dst, t, v.Float())
	case kindDecimal:
		return appendDecimal(dst, t, v.Decimal())
	case kindString, kindOpaque:
		return append(dst, v.Text()...), nil
	case kindTime:
		return appendShortInteger(dst, uint64(v.Int()*nanosPerMicro), true), nil
	case kindJSON:
		return appendJSON(dst, v.Document())
	}
	return nil, unstorable(t)
}

func unstorable(t types.Type) error {
	return sqlerr.Unsupported("storing values of type %s", t.DataType())
}

// ValueReader reads what AppendRowValue wrote, which fills b.
type ValueReader func(b []byte) (types.Value, error)

// ReaderOf returns the reader of a type's values.
func ReaderOf(t types.Type) ValueReader {
	switch kindOf(t) {
	case kindSigned:
		return readSigned
	case kindUnsigned:
		return readUnsigned
	case kindFloat:
		return readFloat
	case kindDecimal:
		return readDecimal
	case kindString, kindOpaque:
		return readString
	case kindTime:
		return readTime
	case kindJSON:
		return readJSON
	}
	return func([]byte) (types.Value, error) { return types.Value{}, unstorable(t) }
}

func readSigned(b []byte) (types.Value, error) {
	bits, err := decodeShortInteger(b, true)
	return types.IntValue(bits), err
}

func readUnsigned(b []byte) (types.Value, error) {
	bits, err := decodeShortInteger(b, false)
	return types.IntValue(bits), err
}

func readTime(b []byte) (types.Value, error) {
	nanos, err := decodeShortInteger(b, true)
	return types.IntValue(int64(nanos) / nanosPerMicro), err
}

func readString(b []byte) (types.Value, error) { return types.StringValue(string(b)), nil }
