package value

import (
	"bytes"
	"hash/maphash"
	"math"

	"matchdb/cypher/temporal"
	"matchdb/sql/vector"
)

var seed = maphash.MakeSeed()

// Table numbers, from 0, the rows of values that DISTINCT tells apart. All have the same length. Rows with different
// tags differ.
type Table struct {
	values []any
	tags   []int32
	// buckets has the high half of each row's hash over its number plus 1, by open addressing.
	buckets    []uint64
	key, other []byte
}

// BytesPerRow is what a table pays for a row, besides its values.
const BytesPerRow = 36

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.tags) }

// Row returns a row, which has so many values.
func (t *Table) Row(number, width int) []any { return t.values[number*width:][:width:width] }

// Clear drops all rows.
func (t *Table) Clear() {
	if len(t.buckets) > 16*(t.Len()+4) {
		t.buckets = nil
	}
	clear(t.buckets)
	t.values, t.tags = t.values[:0], t.tags[:0]
}

// Add returns the number of a row, of which it keeps a copy.
func (t *Table) Add(tag int, row []any) (number int, isNew bool) {
	if 2*t.Len() >= len(t.buckets) {
		t.grow()
	}
	bucket, hash := t.find(tag, row)
	if isNew = *bucket == 0; isNew {
		t.values, t.tags = vector.Doubling(t.values, row), append(t.tags, int32(tag))
		*bucket = hash<<32 | uint64(t.Len())
	}
	return int(uint32(*bucket)) - 1, isNew
}

// Has reports whether a row has been added.
func (t *Table) Has(tag int, row []any) bool {
	if t.Len() == 0 {
		return false
	}
	bucket, _ := t.find(tag, row)
	return *bucket != 0
}

func (t *Table) grow() {
	old := t.buckets
	t.buckets = make([]uint64, max(4*len(old), 16))
	mask := uint64(len(t.buckets) - 1)
	for _, bucket := range old {
		if bucket == 0 {
			continue
		}
		at := bucket >> 32
		for t.buckets[at&mask] != 0 {
			at++
		}
		t.buckets[at&mask] = bucket
	}
}

// find returns the bucket that has a row, or where it belongs.
func (t *Table) find(tag int, row []any) (_ *uint64, hash uint64) {
	hash = uint64(tag)
	for _, v := range row {
		hash = (hash ^ t.hash(v)) * 0x9e3779b97f4a7c15
	}
	hash >>= 32
	for at := hash; ; at++ {
		bucket := &t.buckets[at&uint64(len(t.buckets)-1)]
		if *bucket == 0 || *bucket>>32 == hash && t.holds(int(uint32(*bucket))-1, tag, row) {
			return bucket, hash
		}
	}
}

func (t *Table) hash(v any) uint64 {
	switch v := v.(type) {
	case int64:
		return hashInteger(v)
	case string:
		return maphash.String(seed, v)
	case *Entity:
		return maphash.String(seed, v.Key) + uint64(v.Table.ID)
	case float64:
		if whole, isWhole := Integral(v); isWhole {
			return hashInteger(whole)
		}
	}
	t.key = AppendKey(t.key[:0], v)
	return maphash.Bytes(seed, t.key)
}

func (t *Table) holds(number, tag int, row []any) bool {
	if t.tags[number] != int32(tag) {
		return false
	}
	for i, kept := range t.Row(number, len(row)) {
		if IsSame(kept, row[i]) {
			continue
		}
		if t.key, t.other = AppendKey(t.key[:0], kept), AppendKey(t.other[:0], row[i]); !bytes.Equal(t.key, t.other) {
			return false
		}
	}
	return true
}

// IsSame is true only for values that nothing can tell apart. It takes little time, and so may miss some that are.
func IsSame(a, b any) bool {
	switch a := a.(type) {
	case int64:
		other, ok := b.(int64)
		return ok && a == other
	case string:
		other, ok := b.(string)
		return ok && a == other
	case *Entity:
		other, ok := b.(*Entity)
		return ok && (a == other || a.Ref == other.Ref)
	case []any:
		other, ok := b.([]any)
		return ok && (IsSameList(a, other) || len(a)+len(other) == 0)
	case float64:
		other, ok := b.(float64)
		return ok && math.Float64bits(a) == math.Float64bits(other)
	case nil, bool, temporal.Instant, temporal.Duration:
		return a == b
	}
	return false
}
