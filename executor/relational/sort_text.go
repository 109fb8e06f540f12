package relational

import (
	"encoding/binary"
	"math/bits"

	"matchdb/sql/vector"
)

// packText is pack for a leading key of text. Its number has only the start of a text's sort key, after what all have in
// common. It is 0 bits wide if all are equal.
func (r *run) packText(key orderKey, v *vector.Vector, rowBits int) (packed []uint64, width int) {
	first, shared, following, areEqual := r.partings(key, v)
	common, firstWords := len(first), make([]byte, 8)
	for row, length := range shared {
		if !v.IsNull(int32(row)) {
			common = min(common, int(length))
		}
	}
	copy(firstWords, first[common:])
	start, packed := binary.BigEndian.Uint64(firstWords), following
	var differing uint64
	for row := range packed {
		if v.IsNull(int32(row)) {
			packed[row], areEqual = 0, areEqual && v.IsNull(0)
		} else {
			own := 8 * uint(int(shared[row])-common)
			packed[row], areEqual = 1<<63|(start&^(^uint64(0)>>own)|packed[row]>>own)>>1, areEqual && !v.IsNull(0)
		}
		differing |= packed[row] ^ packed[0]
	}
	if areEqual {
		return nil, 0
	}
	above := min(bits.LeadingZeros64(differing), 63)
	width = max(min(64-above-bits.TrailingZeros64(differing), 64-rowBits), 1)
	flip := uint64(int64(key.sign >> 1))
	for row, number := range packed {
		packed[row] = (number^flip)<<above>>(64-width)<<rowBits | uint64(row)
	}
	return packed, width
}

// partings compares the sort key of each text with the first. It returns how many bytes they share, and its own next eight.
func (r *run) partings(key orderKey, v *vector.Vector) (first []byte, shared []int32, following []uint64, areEqual bool) {
	texts := vector.Data[string](v)
	shared, following, areEqual = make([]int32, len(texts)), make([]uint64, len(texts)), true
	var own []byte
	last := -1
	for row, text := range texts {
		switch {
		case v.IsNull(int32(row)):
			continue
		case last >= 0 && text == texts[last]:
			shared[row], following[row] = shared[last], following[last]
			continue
		case (row%1024 == 0 || len(own) > 256) && r.failed():
			return first, shared, following, true
		case key.collation.IsBytewise():
			own = append(own[:0], text...)
		default:
			own = key.collation.AppendSortKey(own[:0], text)
		}
		if last < 0 {
			first = append(first, own...)
		}
		length := 0
		for length < min(len(own), len(first)) && own[length] == first[length] {
			length++
		}
		var next [8]byte
		copy(next[:], own[length:])
		shared[row], following[row], last = int32(length), binary.BigEndian.Uint64(next[:]), row
		areEqual = areEqual && length == len(own) && length == len(first)
	}
	return first, shared, following, areEqual
}
