package graphcodec

import (
	"encoding/binary"
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/internal/sqlerr"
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

// AppendKeyValue appends v, a value of the type or nil, so that byte order is the type's order and
// equal values have equal bytes.
func AppendKeyValue(dst []byte, typ sql.Type, v any) ([]byte, error) {
	if v == nil {
		return append(dst, NullFlag), nil
	}
	switch k := kindOf(typ); k {
	case kindSigned:
		bits, err := integerBits(typ, k, v)
		return AppendID(append(dst, signedFlag), int64(bits)), err
	case kindUnsigned:
		bits, err := integerBits(typ, k, v)
		return binary.BigEndian.AppendUint64(append(dst, unsignedFlag), bits), err
	case kindFloat:
		return appendFloat(append(dst, floatFlag), typ, v)
	case kindDecimal:
		return appendDecimal(append(dst, decimalFlag), typ, v)
	case kindText:
		text, err := as[string](typ, v)
		return appendSortKey(append(dst, bytesFlag), collationOf(typ), text), err
	case kindBinary:
		if text, ok := v.(string); ok {
			return appendChunked(append(dst, bytesFlag), text), nil
		}
		data, err := as[[]byte](typ, v)
		return appendChunked(append(dst, bytesFlag), data), err
	case kindDatetime:
		packed, err := packDatetime(typ, v)
		return binary.BigEndian.AppendUint64(append(dst, unsignedFlag), packed), err
	case kindTime:
		nanos, err := timeNanos(typ, v)
		return AppendID(append(dst, timeFlag), nanos), err
	}
	return nil, sqlerr.Unsupported("keys of type %s", typ)
}

// KeyIsLossless reports whether DecodeKeyValue can give back a value of the type. It cannot for text
// that is keyed by its collation's weights.
func KeyIsLossless(typ sql.Type) bool {
	return Keyable(typ) && (kindOf(typ) != kindText || ordersByCodePoint(collationOf(typ)))
}

// DecodeKeyValue reads the value that b starts with. The type's keys must be lossless.
func DecodeKeyValue(b []byte, typ sql.Type) (v any, rest []byte, err error) {
	size := keyValueSize(b)
	if size < 0 {
		return nil, nil, corrupt("key", b)
	}
	flag, body, rest := b[0], b[1:size], b[size:]
	switch k := kindOf(typ); {
	case flag == NullFlag:
	case flag == signedFlag && k == kindSigned:
		v = IntegerValue(typ, uint64(DecodeID(body)))
	case flag == unsignedFlag && k == kindUnsigned:
		v = IntegerValue(typ, binary.BigEndian.Uint64(body))
	case flag == unsignedFlag && k == kindDatetime:
		v = unpackDatetime(binary.BigEndian.Uint64(body))
	case flag == floatFlag && k == kindFloat:
		v = floatValue(typ, binary.BigEndian.Uint64(body))
	case flag == decimalFlag && k == kindDecimal:
		v, err = decodeDecimal(body)
	case flag == timeFlag && k == kindTime:
		v = timeValue(DecodeID(body))
	case flag == bytesFlag && k == kindBinary:
		v = appendUnchunked(make([]byte, 0, len(body)), body)
	case flag == bytesFlag && k == kindText:
		if !KeyIsLossless(typ) {
			return nil, nil, fmt.Errorf("graphcodec: a key of type %s does not hold its value", typ)
		}
		var space [64]byte
		v = string(appendUnchunked(space[:0], body))
	default:
		err = corrupt(typ.String()+" key", b)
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
