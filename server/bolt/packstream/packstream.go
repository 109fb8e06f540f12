// Package packstream reads and writes the values in Bolt's messages.
package packstream

import (
	"encoding/binary"
	"math"
)

// The markers that begin a value. Those of tiny values hold the size in their low four bits.
const (
	tinyString, tinyList, tinyMap, tinyStructure = 0x80, 0x90, 0xA0, 0xB0

	null, float, no, yes = 0xC0, 0xC1, 0xC2, 0xC3
	// Each of these is followed by the markers for sizes of two and four bytes, and integers of eight too.
	int8Marker, bytes8, string8, list8, map8 = 0xC8, 0xCC, 0xD0, 0xD4, 0xD8
)

// Structure is a message, or a value that PackStream has no type for.
type Structure struct {
	Tag    byte
	Fields []any
}

// Append appends nil, a bool, an int64, a float64, a string, a []byte, a Structure, or a []any or map[string]any of
// values. other returns one of those for any other value.
func Append(out []byte, v any, other func(any) any) []byte {
	switch v := v.(type) {
	case nil:
		return append(out, null)
	case bool:
		if v {
			return append(out, yes)
		}
		return append(out, no)
	case int64:
		return appendInteger(out, v)
	case float64:
		return binary.BigEndian.AppendUint64(append(out, float), math.Float64bits(v))
	case string:
		return append(appendSize(out, tinyString, string8, len(v)), v...)
	case []byte:
		return append(appendSize(out, 0, bytes8, len(v)), v...)
	case []any:
		return appendAll(appendSize(out, tinyList, list8, len(v)), v, other)
	case Structure:
		return appendAll(append(out, tinyStructure|byte(len(v.Fields)), v.Tag), v.Fields, other)
	case map[string]any:
		out = appendSize(out, tinyMap, map8, len(v))
		for key, item := range v {
			out = Append(append(appendSize(out, tinyString, string8, len(key)), key...), item, other)
		}
		return out
	}
	return Append(out, other(v), other)
}

func appendAll(out []byte, items []any, other func(any) any) []byte {
	for _, item := range items {
		out = Append(out, item, other)
	}
	return out
}

func appendInteger(out []byte, n int64) []byte {
	switch {
	case n >= -16 && n <= math.MaxInt8:
		return append(out, byte(n))
	case n == int64(int8(n)):
		return append(out, int8Marker, byte(n))
	case n == int64(int16(n)):
		return binary.BigEndian.AppendUint16(append(out, int8Marker+1), uint16(n))
	case n == int64(int32(n)):
		return binary.BigEndian.AppendUint32(append(out, int8Marker+2), uint32(n))
	}
	return binary.BigEndian.AppendUint64(append(out, int8Marker+3), uint64(n))
}

func appendSize(out []byte, tiny, sized byte, size int) []byte {
	switch {
	case size < 16 && tiny != 0:
		return append(out, tiny|byte(size))
	case size <= math.MaxUint8:
		return append(out, sized, byte(size))
	case size <= math.MaxUint16:
		return binary.BigEndian.AppendUint16(append(out, sized+1), uint16(size))
	}
	return binary.BigEndian.AppendUint32(append(out, sized+2), uint32(size))
}
