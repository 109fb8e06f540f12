package collation

import (
	"encoding/binary"
	"unicode/utf8"
)

// format1 marks the version of a collation that the keys of format 1 hold: one weight for each character, and no padding.
const format1 ID = 1 << 15

// OfFormat1 returns the version that a column stored by format 1 keeps. Binary and Exact have only one.
func (id ID) OfFormat1() ID {
	if id == Binary || id == Exact {
		return id
	}
	return id | format1
}

// IsOfFormat1 reports whether it differs from MySQL's collation of the same name.
func (id ID) IsOfFormat1() bool { return id&format1 != 0 }

// Current returns MySQL's version, which is also its number on the wire.
func (id ID) Current() ID { return id &^ format1 }

// AppendSortKey appends bytes that order and equate as the text does. Stored keys hold them, so they never change.
// Where the collation IsBytewise they are the text.
func (id ID) AppendSortKey(dst []byte, text string) []byte {
	if id.IsBytewise() {
		if id != Binary && !utf8.ValidString(text) {
			text = string([]rune(text))
		}
		return append(dst, text...)
	}
	weigh := id.Weights()
	for _, r := range text {
		dst = appendWeight(dst, weigh(r))
	}
	return dst
}

// appendWeight appends two bytes for most weights, as TiDB does, and three or five for the high ones.
// The first byte tells the length, so order is kept. No weight is negative.
func appendWeight(dst []byte, weight int32) []byte {
	switch {
	case weight < 0xe000:
		return binary.BigEndian.AppendUint16(dst, uint16(weight))
	case weight < 0x1f0000:
		return binary.BigEndian.AppendUint16(append(dst, 0xe0+byte(weight>>16)), uint16(weight))
	}
	return binary.BigEndian.AppendUint32(append(dst, 0xff), uint32(weight))
}
