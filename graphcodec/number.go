package graphcodec

import (
	"encoding/binary"
	"math"

	"matchdb/sql/types"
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

func appendFloat(dst []byte, t types.Type, f float64) ([]byte, error) {
	if math.IsNaN(f) {
		return nil, outOfRange(t, f)
	}
	bits := math.Float64bits(f)
	if f >= 0 {
		bits |= signBit
	} else {
		bits = ^bits
	}
	return binary.BigEndian.AppendUint64(dst, bits), nil
}

func readFloat(b []byte) (types.Value, error) {
	if len(b) != 8 {
		return types.Value{}, corrupt("float", b)
	}
	bits := binary.BigEndian.Uint64(b)
	if bits&signBit != 0 {
		return types.FloatValue(math.Float64frombits(bits &^ signBit)), nil
	}
	return types.FloatValue(math.Float64frombits(^bits)), nil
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
