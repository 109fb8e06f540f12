package graphcodec

import (
	"encoding/binary"
	"math"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/sqltypes"
)

const (
	signBit = 1 << 63
	// IDSize is the length of an id or an integer handle in a key.
	IDSize = 8
)

// AppendID appends a signed integer so that byte order is numeric order.
func AppendID(dst []byte, id int64) []byte {
	return binary.BigEndian.AppendUint64(dst, uint64(id)^signBit)
}

// DecodeID reads what AppendID wrote from the first IDSize bytes of b.
func DecodeID(b []byte) int64 { return int64(binary.BigEndian.Uint64(b) ^ signBit) }

// integerBits returns a value of a signed or unsigned kind as 64 bits.
func integerBits(typ sql.Type, k kind, v any) (uint64, error) {
	if bits, ok := exactBits(k, v); ok {
		return bits, nil
	}
	converted, err := convert(typ, v)
	if err != nil {
		return 0, err
	}
	if bits, ok := exactBits(k, converted); ok {
		return bits, nil
	}
	return 0, outOfRange(typ, v)
}

func exactBits(k kind, v any) (bits uint64, ok bool) {
	switch n := v.(type) {
	case int64:
		return uint64(n), k == kindSigned
	case int32:
		return uint64(n), k == kindSigned
	case int16:
		return uint64(n), k == kindSigned
	case int8:
		return uint64(n), k == kindSigned
	case uint64:
		return n, k == kindUnsigned
	case uint32:
		return uint64(n), k == kindUnsigned
	case uint16:
		return uint64(n), k == kindUnsigned
	case uint8:
		return uint64(n), k == kindUnsigned
	}
	return 0, false
}

// IntegerValue returns 64 bits as the Go value of an integer, YEAR, BIT, ENUM or SET type.
func IntegerValue(typ sql.Type, bits uint64) any {
	switch typ.Type() {
	case sqltypes.Int64:
		return int64(bits)
	case sqltypes.Int32, sqltypes.Int24:
		return int32(bits)
	case sqltypes.Int16, sqltypes.Year:
		return int16(bits)
	case sqltypes.Int8:
		return int8(bits)
	case sqltypes.Uint32, sqltypes.Uint24:
		return uint32(bits)
	case sqltypes.Uint16, sqltypes.Enum:
		return uint16(bits)
	case sqltypes.Uint8:
		return uint8(bits)
	}
	return bits
}

func appendFloat(dst []byte, typ sql.Type, v any) ([]byte, error) {
	var f float64
	var err error
	if typ.Type() == sqltypes.Float32 {
		var narrow float32
		narrow, err = as[float32](typ, v)
		f = float64(narrow)
	} else {
		f, err = as[float64](typ, v)
	}
	if err != nil {
		return nil, err
	}
	if math.IsNaN(f) {
		return nil, outOfRange(typ, v)
	}
	bits := math.Float64bits(f)
	if f >= 0 {
		bits |= signBit
	} else {
		bits = ^bits
	}
	return binary.BigEndian.AppendUint64(dst, bits), nil
}

func floatOf(bits uint64) float64 {
	if bits&signBit != 0 {
		return math.Float64frombits(bits &^ signBit)
	}
	return math.Float64frombits(^bits)
}

func floatValue(typ sql.Type, bits uint64) any {
	if typ.Type() == sqltypes.Float32 {
		return float32(floatOf(bits))
	}
	return floatOf(bits)
}

// appendShortInteger appends the shortest of 1, 2, 4 or 8 little-endian bytes that hold the number.
func appendShortInteger(dst []byte, bits uint64, signed bool) []byte {
	size := 1
	for size < 8 && extend(bits, size, signed) != bits {
		size *= 2
	}
	return binary.LittleEndian.AppendUint64(dst, bits)[:len(dst)+size]
}

func decodeShortInteger(b []byte, signed bool) (uint64, error) {
	switch len(b) {
	case 1:
		return extend(uint64(b[0]), 1, signed), nil
	case 2:
		return extend(uint64(binary.LittleEndian.Uint16(b)), 2, signed), nil
	case 4:
		return extend(uint64(binary.LittleEndian.Uint32(b)), 4, signed), nil
	case 8:
		return binary.LittleEndian.Uint64(b), nil
	}
	return 0, corrupt("integer", b)
}

// extend widens the low size bytes of bits to 64 bits.
func extend(bits uint64, size int, signed bool) uint64 {
	shift := 64 - 8*size
	if signed {
		return uint64(int64(bits<<shift) >> shift)
	}
	return bits << shift >> shift
}
