package graphcodec

import (
	"encoding/binary"
	"fmt"

	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
)

// The flag that starts each value in a key.
const (
	// NullFlag is the whole of a NULL, which sorts first.
	NullFlag     = 0x00
	bytesFlag    = 0x01
	signedFlag   = 0x03
	unsignedFlag = 0x04
	floatFlag    = 0x05
	decimalFlag  = 0x06
	timeFlag     = 0x07
)

// AppendKeyValue appends a value, which may be NULL, so that byte order is the type's order and
// equal values have equal bytes.
func AppendKeyValue(dst []byte, t types.Type, v types.Value) ([]byte, error) {
	if v.IsNull() {
		return append(dst, NullFlag), nil
	}
	switch kindOf(t) {
	case kindSigned:
		return AppendSignedKey(dst, v.Int()), nil
	case kindUnsigned:
		return binary.BigEndian.AppendUint64(append(dst, unsignedFlag), v.Uint()), nil
	case kindFloat:
		return appendFloat(append(dst, floatFlag), t, v.Float())
	case kindDecimal:
		return appendDecimal(append(dst, decimalFlag), t, v.Decimal())
	case kindString:
		return chunkFrom(t.Collation.AppendSortKey(append(dst, bytesFlag), v.Text()), len(dst)+1), nil
	case kindTime:
		return AppendID(append(dst, timeFlag), v.Int()*nanosPerMicro), nil
	}
	return nil, sqlerr.Unsupported("keys of type %s", t.DataType())
}

// IsSigned reports whether AppendSignedKey can stand in for AppendKeyValue with a type's values, but for NULL.
func IsSigned(t types.Type) bool { return kindOf(t) == kindSigned }

// AppendSignedKey is AppendKeyValue for a signed integer.
func AppendSignedKey(dst []byte, n int64) []byte { return AppendID(append(dst, signedFlag), n) }

// AppendSortKey is AppendKeyValue for a string, given its sort key or a part of that.
func AppendSortKey(dst, sortKey []byte) []byte {
	return chunkFrom(append(append(dst, bytesFlag), sortKey...), len(dst)+1)
}

// KeyIsLossless reports whether DecodeKeyValue can give back a value of the type. It cannot for text
// that is keyed by its collation's weights.
func KeyIsLossless(t types.Type) bool {
	return Keyable(t) && (!t.IsString() || t.Collation.IsBytewise())
}

// DecodeKeyValue reads the value that b starts with. The type's keys must be lossless.
func DecodeKeyValue(b []byte, t types.Type) (v types.Value, rest []byte, err error) {
	size := keyValueSize(b)
	if size < 0 {
		return v, nil, corrupt("key", b)
	}
	flag, body, rest := b[0], b[1:size], b[size:]
	switch k := kindOf(t); {
	case flag == NullFlag:
	case flag == signedFlag && k == kindSigned:
		v = types.IntValue(DecodeID(body))
	case flag == unsignedFlag && k == kindUnsigned:
		v = types.IntValue(binary.BigEndian.Uint64(body))
	case flag == floatFlag && k == kindFloat:
		v, err = readFloat(body)
	case flag == decimalFlag && k == kindDecimal:
		v, err = readDecimal(body)
	case flag == timeFlag && k == kindTime:
		v = types.IntValue(DecodeID(body) / nanosPerMicro)
	case flag == bytesFlag && k == kindString:
		if !t.Collation.IsBytewise() {
			return v, nil, fmt.Errorf("graphcodec: a key in %s does not hold its value", t.Collation.Name())
		}
		var space [64]byte
		v = types.StringValue(string(appendUnchunked(space[:0], body)))
	default:
		err = corrupt(t.DataType()+" key", b)
	}
	return v, rest, err
}

// SplitKey cuts b after its first few values.
func SplitKey(b []byte, columns int) (key, rest []byte, err error) {
	rest = b
	for range columns {
		size := keyValueSize(rest)
		if size < 0 {
			return nil, nil, corrupt("key", b)
		}
		rest = rest[size:]
	}
	size := len(b) - len(rest)
	return b[:size:size], rest, nil
}

// keyValueSize returns the length of the value that b starts with, flag included, or -1 if there is none.
func keyValueSize(b []byte) int {
	if len(b) == 0 {
		return -1
	}
	body := -1
	switch b[0] {
	case NullFlag:
		body = 0
	case signedFlag, unsignedFlag, floatFlag, timeFlag:
		if len(b) > IDSize {
			body = IDSize
		}
	case bytesFlag:
		body = chunkedSize(b[1:])
	case decimalFlag:
		body = decimalSize(b[1:])
	}
	if body < 0 {
		return -1
	}
	return 1 + body
}
