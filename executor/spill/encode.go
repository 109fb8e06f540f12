package spill

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"

	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// The tags of what lies in a document.
const (
	nullTag byte = iota
	falseTag
	trueTag
	signedTag
	unsignedTag
	floatTag
	exactTag
	stringTag
	arrayTag
	objectTag
	opaqueTag
)

// The forms of a decimal's digits.
const (
	smallDigits byte = iota
	positiveDigits
	negativeDigits
)

// appendBatch encodes rows until they take so many bytes, and returns how many that were.
func appendBatch(dst []byte, b *vector.Batch, rows vector.Rows, bytes int) (_ []byte, taken int) {
	countAt := len(dst)
	dst = binary.AppendUvarint(append(dst, 0, 0, 0, 0), uint64(len(b.Vectors)))
	for _, v := range b.Vectors {
		dst = append(dst, byte(v.Class()))
	}
	for start := len(dst); taken < min(len(rows), vector.MaxBatch) && len(dst)-start <= bytes; taken++ {
		for _, v := range b.Vectors {
			dst = AppendValue(dst, v.Class(), v.Get(rows[taken]))
		}
	}
	binary.LittleEndian.PutUint32(dst[countAt:], uint32(taken))
	return dst, taken
}

// AppendValue appends bytes that are the same only for values that nothing can tell apart. None begin with another's.
func AppendValue(dst []byte, class types.Class, value types.Value) []byte {
	if value.IsNull() {
		return append(dst, 0)
	}
	dst = append(dst, 1)
	switch class {
	case types.Floats:
		return appendFloat(dst, value.Float())
	case types.Decimals:
		return appendExact(dst, value.Decimal())
	case types.Strings:
		return appendString(dst, value.Text())
	case types.Documents:
		return appendNode(dst, value.Document().Root)
	default:
		return binary.AppendVarint(dst, value.Int())
	}
}

func appendFloat(dst []byte, f float64) []byte {
	return binary.LittleEndian.AppendUint64(dst, math.Float64bits(f))
}

func appendString(dst []byte, s string) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(s))), s...)
}

func appendExact(dst []byte, d types.Exact) []byte {
	dst = binary.AppendVarint(dst, int64(d.Scale()))
	switch digits := d.Unscaled(); {
	case digits.IsInt64():
		return binary.AppendVarint(append(dst, smallDigits), digits.Int64())
	case digits.Sign() > 0:
		return appendString(append(dst, positiveDigits), string(digits.Bytes()))
	default:
		return appendString(append(dst, negativeDigits), string(digits.Bytes()))
	}
}

func appendNode(dst []byte, node any) []byte {
	switch x := node.(type) {
	case nil:
		return append(dst, nullTag)
	case bool:
		if x {
			return append(dst, trueTag)
		}
		return append(dst, falseTag)
	case int64:
		return binary.AppendVarint(append(dst, signedTag), x)
	case uint64:
		return binary.AppendUvarint(append(dst, unsignedTag), x)
	case float64:
		return appendFloat(append(dst, floatTag), x)
	case types.Exact:
		return appendExact(append(dst, exactTag), x)
	case string:
		return appendString(append(dst, stringTag), x)
	case []any:
		dst = binary.AppendUvarint(append(dst, arrayTag), uint64(len(x)))
		for _, element := range x {
			dst = appendNode(dst, element)
		}
		return dst
	case map[string]any:
		dst = binary.AppendUvarint(append(dst, objectTag), uint64(len(x)))
		for _, key := range slices.Sorted(maps.Keys(x)) {
			dst = appendNode(appendString(dst, key), x[key])
		}
		return dst
	case types.Opaque:
		return AppendValue(appendType(append(dst, opaqueTag), x.Type), x.Type.Class(), x.Value)
	}
	panic(fmt.Sprintf("spill: a document holds a %T", node))
}

// appendType leaves out the members, since no ENUM or SET is opaque.
func appendType(dst []byte, t types.Type) []byte {
	dst = append(dst, byte(t.Code), t.Scale, byte(t.Coercibility))
	for _, flag := range [...]bool{t.Unsigned, t.Nullable, t.IsBoolean, t.IsBitLiteral} {
		dst = append(dst, byte(types.BoolValue(flag).Int()))
	}
	return binary.AppendUvarint(binary.AppendUvarint(dst, uint64(t.Collation)), uint64(t.Length))
}
