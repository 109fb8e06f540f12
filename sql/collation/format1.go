package collation

import (
	"cmp"
	"encoding/binary"
	"unicode/utf8"

	gms "github.com/dolthub/go-mysql-server/sql"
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

// Weights returns the function that gives a character's weight in format 1, whatever the version. It is nil for the
// collations that format 1 lacks, and does not serve Binary.
func (id ID) Weights() func(rune) int32 { return gms.CollationID(id.Current()).Sorter() }

func (id ID) format1Comparer() func(a, b string) int {
	weight := id.Weights()
	return func(a, b string) int {
		for a != "" && b != "" {
			x, xSize := utf8.DecodeRuneInString(a)
			y, ySize := utf8.DecodeRuneInString(b)
			if x != y {
				if order := cmp.Compare(weight(x), weight(y)); order != 0 {
					return order
				}
			}
			a, b = a[xSize:], b[ySize:]
		}
		return cmp.Compare(len(a), len(b))
	}
}

func (id ID) appendFormat1Key(dst []byte, text string) []byte {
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
