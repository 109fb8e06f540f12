package vector

import (
	"cmp"
	"encoding/binary"
	"math"
	"strings"

	"matchdb/sql/types"
)

// Comparer orders a value of one vector and a value of another.
type Comparer func(a *Vector, i int32, b *Vector, j int32) int

// ComparerOf returns the order of a type, in which NULL comes first and equals itself.
func ComparerOf(t types.Type) Comparer {
	values := valueComparer(t)
	return func(a *Vector, i int32, b *Vector, j int32) int {
		switch first, second := a.IsNull(i), b.IsNull(j); {
		case first && second:
			return 0
		case first:
			return -1
		case second:
			return 1
		}
		return values(a, i, b, j)
	}
}

func valueComparer(t types.Type) Comparer {
	switch t.Class() {
	case types.Floats:
		return func(a *Vector, i int32, b *Vector, j int32) int { return cmp.Compare(a.floats[i], b.floats[j]) }
	case types.Decimals:
		return func(a *Vector, i int32, b *Vector, j int32) int { return a.decimals[i].Cmp(b.decimals[j]) }
	case types.Strings:
		compare := t.Collation.Comparer()
		return func(a *Vector, i int32, b *Vector, j int32) int { return compare(a.strings[i], b.strings[j]) }
	case types.Documents:
		return func(a *Vector, i int32, b *Vector, j int32) int { return a.documents[i].Cmp(b.documents[j]) }
	}
	if t.Unsigned {
		return func(a *Vector, i int32, b *Vector, j int32) int {
			return cmp.Compare(uint64(a.integers[i]), uint64(b.integers[j]))
		}
	}
	return func(a *Vector, i int32, b *Vector, j int32) int { return cmp.Compare(a.integers[i], b.integers[j]) }
}

// AppendKey appends bytes that are the same exactly for values that the type's Comparer finds equal. No key is the
// beginning of another.
func (v *Vector) AppendKey(dst []byte, t types.Type, row int32) []byte {
	if v.IsNull(row) {
		return append(dst, 0)
	}
	dst = append(dst, 1)
	switch v.class {
	case types.Floats:
		return binary.LittleEndian.AppendUint64(dst, math.Float64bits(v.floats[row]+0)) // Minus zero becomes zero.
	case types.Decimals:
		digits := v.decimals[row].String()
		if v.decimals[row].Scale() > 0 {
			digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
		}
		return append(append(dst, digits...), 0)
	case types.Strings:
		return t.Collation.AppendKey(dst, v.strings[row])
	case types.Documents:
		return v.documents[row].AppendKey(dst)
	default:
		return binary.LittleEndian.AppendUint64(dst, uint64(v.integers[row]))
	}
}
