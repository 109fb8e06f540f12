package relational

import (
	"math"
	"math/bits"
	"slices"

	"matchdb/internal/radix"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// ranksOf returns a number for each value that sorts as the key does, or nil unless that is cheap. NULLs have any number.
func (key orderKey) ranksOf(v *vector.Vector) []uint64 {
	// Flipping bits puts negative numbers first, and turns the order round.
	var flip uint64
	if key.sign < 0 {
		flip = math.MaxUint64
	}
	if !key.isUnsigned || v.Class() != types.Integers {
		flip ^= 1 << 63
	}
	var ranks []uint64
	switch v.Class() {
	case types.Integers:
		ranks = make([]uint64, v.Len())
		for row, value := range vector.Data[uint64](v) {
			ranks[row] = value ^ flip
		}
	case types.Floats:
		ranks = make([]uint64, v.Len())
		for row, value := range vector.Data[float64](v) {
			pattern := math.Float64bits(value + 0) // Minus zero becomes zero.
			ranks[row] = pattern ^ uint64(int64(pattern)>>63)>>1 ^ flip
		}
	case types.Decimals:
		ranks = make([]uint64, v.Len())
		scale := -1
		for row, value := range vector.Data[types.Exact](v) {
			if v.IsNull(int32(row)) {
				continue
			}
			digits, fits := value.Small()
			if !fits || scale >= 0 && value.Scale() != scale {
				return nil
			}
			ranks[row], scale = uint64(digits)^flip, value.Scale()
		}
	}
	return ranks
}

// pack returns for each row a number with its leading keys above rowBits of its place, and how many keys that is.
func (o order) pack(b *vector.Batch, rowBits int) (packed []uint64, width, keys int) {
	packed = make([]uint64, b.Len)
	for _, key := range o {
		v := b.Vectors[key.position]
		ranks := key.ranksOf(v)
		if ranks == nil {
			break
		}
		low, high := uint64(math.MaxUint64), uint64(0)
		for row, rank := range ranks {
			if !v.IsNull(int32(row)) {
				low, high = min(low, rank), max(high, rank)
			}
		}
		// The lowest number and the highest are kept for NULL.
		spread := high - min(low, high)
		more := bits.Len64(spread + 2)
		if spread > math.MaxInt64 || width+more+rowBits > 64 {
			break
		}
		for row, rank := range ranks {
			if rank = rank - low + 1; v.IsNull(int32(row)) {
				rank = uint64(1-key.sign) / 2 * (spread + 2)
			}
			packed[row] = packed[row]<<more | rank
		}
		width, keys = width+more, keys+1
	}
	for row := range packed {
		packed[row] = packed[row]<<rowBits | uint64(row)
	}
	return packed, width, keys
}

const (
	// fewRows are as quickly sorted by comparing them.
	fewRows = 32
	// mostTextPasses bounds how often the sort key of a text is made, where texts part only little by little.
	mostTextPasses = 8
)

// sortRows keeps the order of equal rows, and stops when the statement fails.
func (r *run) sortRows(b *vector.Batch, o order) vector.Rows { return r.sortAfter(b, o, 0) }

// sortAfter sorts by numbers that stand for the leading keys, and then each run of equal numbers by the rest.
func (r *run) sortAfter(b *vector.Batch, o order, textPasses int) vector.Rows {
	if b.Len < 2 || len(o) == 0 {
		return vector.First(b.Len)
	}
	var packed []uint64
	var width, keys int
	rowBits := bits.Len(uint(b.Len - 1))
	if v := b.Vectors[o[0].position]; v.Class() != types.Strings || b.Len < fewRows || textPasses == mostTextPasses {
		packed, width, keys = o.pack(b, rowBits)
	} else if packed, width = r.packText(o[0], v, rowBits); width > 0 {
		textPasses++
	} else if !r.failed() {
		return r.sortAfter(b, o[1:], 0)
	}
	if packed = r.sortBits(packed, rowBits, rowBits+width); r.failed() {
		return nil
	}
	rows := make(vector.Rows, b.Len)
	for at, number := range packed {
		rows[at] = int32(number & (1<<rowBits - 1))
	}
	if keys == len(o) {
		return rows
	}
	rest, room := o[keys:], make(vector.Rows, b.Len)
	for start, end := 0, 1; start < b.Len; start, end = end, end+1 {
		for end < b.Len && packed[end]>>rowBits == packed[start]>>rowBits {
			end++
		}
		switch tied := rows[start:end]; {
		case len(tied) == 1:
		case len(tied) < fewRows || width == 0:
			if !r.mergeSort(tied, room, func(i, j int32) int { return rest.compare(b, i, b, j) }) {
				return nil
			}
		default:
			copy(room, tied)
			for at, place := range r.sortAfter(rest.keysAt(b, tied), rest, textPasses) {
				tied[at] = room[place]
			}
		}
	}
	return rows
}

// keysAt returns a batch with only the keys of some rows.
func (o order) keysAt(b *vector.Batch, rows vector.Rows) *vector.Batch {
	keys := &vector.Batch{Vectors: make([]*vector.Vector, len(b.Vectors)), Len: len(rows)}
	for _, key := range o {
		keys.Vectors[key.position] = b.Vectors[key.position].Gather(rows)
	}
	return keys
}

// sortBits sorts numbers that ascend in the bits below from, by a radix sort of those up to end.
func (r *run) sortBits(numbers []uint64, from, end int) []uint64 {
	const few = 256
	if len(numbers) < few {
		slices.Sort(numbers)
	}
	if slices.IsSorted(numbers) {
		return numbers
	}
	other := make([]uint64, len(numbers))
	for shift := from; shift < end && !r.failed(); shift += radix.DigitBits {
		radix.Pass(other, numbers, shift)
		numbers, other = other, numbers
	}
	return numbers
}

// mergeSort is stable, and returns false when the statement fails, which the library's sorts cannot.
func (r *run) mergeSort(rows, room vector.Rows, compare func(i, j int32) int) bool {
	count, from, to := len(rows), rows, room[:len(rows)]
	for width := 1; width < count; width *= 2 {
		for start := 0; start < count; start += 2 * width {
			middle, end := min(start+width, count), min(start+2*width, count)
			left, right, at := start, middle, start
			isInOrder := middle == end || width > 2 && compare(from[middle-1], from[middle]) <= 0
			for ; !isInOrder && left < middle && right < end; at++ {
				if at%32 == 0 && r.failed() {
					return false
				}
				if compare(from[left], from[right]) <= 0 {
					to[at], left = from[left], left+1
				} else {
					to[at], right = from[right], right+1
				}
			}
			at += copy(to[at:], from[left:middle])
			if copy(to[at:], from[right:end]); start%64 == 0 && r.failed() {
				return false
			}
		}
		from, to = to, from
	}
	copy(rows, from)
	return true
}
