// Package vector holds columns of values of one class. Whoever makes a vector fills it; once it has been passed on
// it never changes, so anyone may keep it.
package vector

import (
	"slices"
	"time"
	"unsafe"

	"matchdb/sql/types"
)

// Vector is a column of values, of which only the slice of its class is used.
type Vector struct {
	class types.Class
	// nulls is nil if there are none.
	nulls     []bool
	integers  []int64
	floats    []float64
	decimals  []types.Exact
	strings   []string
	documents []types.Document
}

// Rows are positions in a vector.
type Rows = []int32

// New returns n values that are zero, and not NULL.
func New(class types.Class, n int) *Vector {
	v := &Vector{class: class}
	switch class {
	case types.Integers:
		v.integers = make([]int64, n)
	case types.Floats:
		v.floats = make([]float64, n)
	case types.Decimals:
		v.decimals = make([]types.Exact, n)
	case types.Strings:
		v.strings = make([]string, n)
	case types.Documents:
		v.documents = make([]types.Document, n)
	}
	return v
}

// WithRoom returns an empty vector to which so many values can be appended at no cost.
func WithRoom(class types.Class, n int) *Vector {
	v := New(class, n)
	v.integers, v.floats, v.decimals, v.strings, v.documents = v.integers[:0], v.floats[:0], v.decimals[:0], v.strings[:0], v.documents[:0]
	return v
}

// Element is a Go type that the values of a class can be seen as.
type Element interface {
	int64 | uint64 | types.Moment | types.Duration | float64 | types.Exact | string | types.Document
}

// Data returns the values. Those in the place of a NULL mean nothing.
func Data[T Element](v *Vector) []T {
	var slice unsafe.Pointer
	switch any((*T)(nil)).(type) {
	case *float64:
		slice = unsafe.Pointer(&v.floats)
	case *types.Exact:
		slice = unsafe.Pointer(&v.decimals)
	case *string:
		slice = unsafe.Pointer(&v.strings)
	case *types.Document:
		slice = unsafe.Pointer(&v.documents)
	default: // The other four are all 64 bits without pointers.
		slice = unsafe.Pointer(&v.integers)
	}
	return *(*[]T)(slice)
}

// Class returns how the values are held.
func (v *Vector) Class() types.Class { return v.class }

// Len returns the number of values.
func (v *Vector) Len() int {
	return len(v.integers) + len(v.floats) + len(v.decimals) + len(v.strings) + len(v.documents)
}

// MayHaveNulls is false only if no value is NULL.
func (v *Vector) MayHaveNulls() bool { return v.nulls != nil }

// IsNull reports whether a value is NULL.
func (v *Vector) IsNull(row int32) bool { return v.nulls != nil && v.nulls[row] }

// SetNull makes a value NULL.
func (v *Vector) SetNull(row int32) {
	if v.nulls == nil {
		v.nulls = make([]bool, v.Len())
	}
	v.nulls[row] = true
}

// SplitByNull returns those of some rows that have a value, and the others.
func (v *Vector) SplitByNull(rows Rows) (known, unknown Rows) {
	if v.nulls == nil {
		return rows, nil
	}
	known, unknown = make(Rows, len(rows)), make(Rows, len(rows))
	nulls := 0
	for at, row := range rows {
		isNull := 0
		if v.nulls[row] { // This compiles to no branch.
			isNull = 1
		}
		known[at-nulls], unknown[nulls], nulls = row, row, nulls+isNull
	}
	return known[:len(rows)-nulls], unknown[:nulls]
}

// Get returns a value.
func (v *Vector) Get(row int32) types.Value {
	if v.IsNull(row) {
		return types.Value{}
	}
	switch v.class {
	case types.Floats:
		return types.FloatValue(v.floats[row])
	case types.Decimals:
		return types.DecimalValue(v.decimals[row])
	case types.Strings:
		return types.StringValue(v.strings[row])
	case types.Documents:
		return types.DocumentValue(v.documents[row])
	default:
		return types.IntValue(v.integers[row])
	}
}

// Set replaces a value.
func (v *Vector) Set(row int32, value types.Value) {
	if value.IsNull() {
		v.SetNull(row)
		return
	}
	if v.nulls != nil {
		v.nulls[row] = false
	}
	switch v.class {
	case types.Integers:
		v.integers[row] = value.Int()
	case types.Floats:
		v.floats[row] = value.Float()
	case types.Decimals:
		v.decimals[row] = value.Decimal()
	case types.Strings:
		v.strings[row] = value.Text()
	case types.Documents:
		v.documents[row] = value.Document()
	}
}

// Append adds a value.
func (v *Vector) Append(value types.Value) {
	switch v.class {
	case types.Integers:
		v.integers = append(v.integers, value.Int())
	case types.Floats:
		v.floats = append(v.floats, value.Float())
	case types.Decimals:
		v.decimals = append(v.decimals, value.Decimal())
	case types.Strings:
		v.strings = append(v.strings, value.Text())
	case types.Documents:
		v.documents = append(v.documents, value.Document())
	}
	if v.nulls != nil {
		v.nulls = append(v.nulls, value.IsNull())
	} else if value.IsNull() {
		v.SetNull(int32(v.Len() - 1))
	}
}

// AppendAll adds the values of another vector of the same class.
func (v *Vector) AppendAll(other *Vector) {
	switch {
	case other.nulls != nil:
		v.nulls = Doubling(append(v.nulls, make([]bool, v.Len()-len(v.nulls))...), other.nulls)
	case v.nulls != nil:
		v.nulls = Doubling(v.nulls, make([]bool, other.Len()))
	}
	v.integers, v.floats = Doubling(v.integers, other.integers), Doubling(v.floats, other.floats)
	v.decimals, v.strings = Doubling(v.decimals, other.decimals), Doubling(v.strings, other.strings)
	v.documents = Doubling(v.documents, other.documents)
}

// Doubling is append, which grows a long slice by only a quarter, and so copies each value five times.
func Doubling[T any](values, more []T) []T {
	if len(values)+len(more) > cap(values) {
		values = slices.Grow(values, max(len(values), len(more)))
	}
	return append(values, more...)
}

// NoRow stands among the rows to gather for a NULL.
const NoRow = -1

// Gather returns the values at some rows, in their order.
func (v *Vector) Gather(rows Rows) *Vector {
	out := New(v.class, len(rows))
	var lowest int32
	switch v.class {
	case types.Integers:
		lowest = gatherIntegers(out.integers, v.integers, rows)
	case types.Floats:
		lowest = gather(out.floats, v.floats, rows)
	case types.Decimals:
		lowest = gather(out.decimals, v.decimals, rows)
	case types.Strings:
		lowest = gather(out.strings, v.strings, rows)
	case types.Documents:
		lowest = gather(out.documents, v.documents, rows)
	}
	if v.nulls != nil {
		for at, row := range rows {
			if row == NoRow || v.nulls[row] {
				out.SetNull(int32(at))
			}
		}
	} else if lowest == NoRow {
		out.nulls = make([]bool, len(rows))
		for at, row := range rows {
			out.nulls[at] = row == NoRow
		}
	}
	return out
}

// gatherIntegers is gather without a branch, since any integer may stand for a NULL.
func gatherIntegers(dst, src []int64, rows Rows) (lowest int32) {
	if len(src) == 0 {
		return gather(dst, src, rows)
	}
	for at, row := range rows[:len(dst)] {
		dst[at], lowest = src[row&^(row>>31)], lowest|row>>31
	}
	return lowest
}

// gather returns NoRow if that is among the rows.
func gather[T any](dst, src []T, rows Rows) (lowest int32) {
	for at, row := range rows[:len(dst)] {
		if row == NoRow {
			lowest = NoRow
		} else {
			dst[at] = src[row]
		}
	}
	return lowest
}

// CopyFrom takes over another vector's values at some rows.
func (v *Vector) CopyFrom(other *Vector, rows Rows) {
	switch {
	case v.class == types.Integers && other.class == v.class:
		copyRows(v.integers, other.integers, rows)
	case v.class == types.Strings && other.class == v.class:
		copyRows(v.strings, other.strings, rows)
	default:
		for _, row := range rows {
			v.Set(row, other.Get(row))
		}
		return
	}
	for at := 0; at < len(rows) && (v.nulls != nil || other.nulls != nil); at++ {
		if row := rows[at]; other.IsNull(row) {
			v.SetNull(row)
		} else if v.nulls != nil {
			v.nulls[row] = false
		}
	}
}

func copyRows[T any](dst, src []T, rows Rows) {
	for _, row := range rows {
		dst[row] = src[row]
	}
}

// Size estimates the bytes that holding the vector takes.
func (v *Vector) Size() int {
	size := int(unsafe.Sizeof(*v)) + len(v.nulls) + 8*(len(v.integers)+len(v.floats)) + 32*len(v.decimals) + 16*len(v.strings)
	for _, s := range v.strings {
		size += len(s)
	}
	for _, d := range v.documents {
		size += 16 + d.Size()
	}
	return size
}

// OnClock returns stored TIMESTAMPs as a zone's clocks show them.
func (v *Vector) OnClock(zone *time.Location) *Vector {
	if zone == time.UTC {
		return v
	}
	shifted := &Vector{class: v.class, nulls: v.nulls, integers: make([]int64, len(v.integers))}
	for row, moment := range Data[types.Moment](v) {
		if !v.IsNull(int32(row)) {
			shifted.integers[row] = int64(moment.OnClock(zone))
		}
	}
	return shifted
}

// Scatter replaces the values at some rows by those of another vector, in turn.
func (v *Vector) Scatter(rows Rows, other *Vector) {
	if v.class != types.Integers || other.nulls != nil || v.nulls != nil {
		for at, row := range rows {
			v.Set(row, other.Get(int32(at)))
		}
		return
	}
	for at, row := range rows {
		v.integers[row] = other.integers[at]
	}
}
