package graphcodec

import (
	"encoding/binary"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
)

const (
	chunkSize = 8
	// fullChunk follows a chunk with no fill. Each byte of fill takes one off it.
	fullChunk = 0xff
)

// appendChunked appends bytes so that they keep their order and delimit themselves.
func appendChunked[T string | []byte](dst []byte, data T) []byte {
	for ; len(data) >= chunkSize; data = data[chunkSize:] {
		dst = append(append(dst, data[:chunkSize]...), fullChunk)
	}
	var zeros [chunkSize]byte
	dst = append(append(dst, data...), zeros[len(data):]...)
	return append(dst, fullChunk-byte(chunkSize-len(data)))
}

// chunkedSize returns the length of the chunks that b starts with, or -1 if b holds none.
func chunkedSize(b []byte) int {
	for marker := chunkSize; marker < len(b); marker += chunkSize + 1 {
		if b[marker] < fullChunk-chunkSize {
			break
		}
		if b[marker] != fullChunk {
			return marker + 1
		}
	}
	return -1
}

// appendUnchunked appends the bytes held in chunks, whose length chunkedSize has given.
func appendUnchunked(dst, chunks []byte) []byte {
	for ; len(chunks) > 0; chunks = chunks[chunkSize+1:] {
		dst = append(dst, chunks[:chunkSize-(fullChunk-chunks[chunkSize])]...)
	}
	return dst
}

func collationOf(typ sql.Type) sql.CollationID {
	if collated, ok := typ.(sql.TypeWithCollation); ok && collated.Collation() != sql.Collation_Unspecified {
		return collated.Collation()
	}
	return sql.Collation_Default
}

// ordersByCodePoint reports whether a collation's order is that of UTF-8 bytes.
func ordersByCodePoint(collation sql.CollationID) bool {
	return collation == sql.Collation_utf8mb4_0900_bin || collation == sql.Collation_utf8mb4_bin
}

// appendSortKey appends bytes that order and equate as go-mysql-server compares text: by one weight
// for each character, with trailing spaces significant in every collation.
func appendSortKey(dst []byte, collation sql.CollationID, text string) []byte {
	if ordersByCodePoint(collation) {
		if !utf8.ValidString(text) {
			// The comparison reads each stray byte as U+FFFD, and so does this conversion.
			text = string([]rune(text))
		}
		return appendChunked(dst, text)
	}
	var space [128]byte
	weights, weigh := space[:0], collation.Sorter()
	for _, r := range text {
		weights = appendWeight(weights, weigh(r))
	}
	return appendChunked(dst, weights)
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
