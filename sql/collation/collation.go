// Package collation holds MySQL's collations and character sets, and the older version of each that format 1 stored.
// Text of every character set is held as UTF-8, and binary strings as their bytes.
package collation

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// ID is MySQL's number of a collation, perhaps marked as format 1's version.
type ID uint16

// The collations that the engine itself gives to values.
const (
	Binary ID = 63
	// Default is utf8mb4_0900_ai_ci.
	Default ID = 255
	// Exact tells all characters apart, and trailing spaces too.
	Exact ID = 309
	// System is that of names, such as USER() gives.
	System ID = 33
	// JSON is that of text which comes out of a document.
	JSON ID = 46
)

// IsBytewise reports whether text sorts as the bytes that hold it do.
func (id ID) IsBytewise() bool { return id == Binary || id == Exact || id == JSON|format1 }

// Comparer returns the function that orders two strings. It gives -1, 0 or 1.
func (id ID) Comparer() func(a, b string) int {
	switch {
	case id.IsBytewise():
		return strings.Compare
	case id.IsOfFormat1():
		return id.format1Comparer()
	}
	return id.rules().comparer
}

// UnpaddedComparer is Comparer for searches within text, to which trailing spaces always count.
func (id ID) UnpaddedComparer() func(a, b string) int {
	if !id.Pads() {
		return id.Comparer()
	}
	r := id.rules()
	return func(a, b string) int { return r.compare(a, b, false) }
}

// CharacterMatcher returns the test of whether LIKE takes one character for another.
func (id ID) CharacterMatcher() func(a, b rune) bool {
	switch {
	case id.IsBin():
		return func(a, b rune) bool { return a == b }
	case id.IsOfFormat1():
		weight := id.Weights()
		return func(a, b rune) bool { return a == b || weight(a) == weight(b) }
	}
	return id.rules().matches
}

// AppendSortKey appends bytes that order and equate as the text does. Stored keys hold them, so they never change.
// Where the collation IsBytewise they are the text. One key may be the beginning of another.
func (id ID) AppendSortKey(dst []byte, text string) []byte {
	switch {
	case id == Binary:
		return append(dst, text...)
	case id.IsBytewise():
		return append(dst, wellFormed(text)...)
	case id.IsOfFormat1():
		return id.appendFormat1Key(dst, text)
	}
	return id.rules().appendSortKey(dst, text)
}

// AppendKey appends bytes that are the same exactly for equal strings. No key is the beginning of another.
func (id ID) AppendKey(dst []byte, s string) []byte {
	if id.IsBytewise() {
		return append(binary.AppendUvarint(dst, uint64(len(s))), s...)
	}
	start := len(dst)
	dst = id.AppendSortKey(append(dst, 0), s)
	size := len(dst) - start - 1
	if dst[start] = byte(min(size, math.MaxUint8)); size >= math.MaxUint8 {
		dst = slices.Insert(dst, start+1, binary.AppendUvarint(nil, uint64(size))...)
	}
	return dst
}

// AppendWeightString appends what WEIGHT_STRING gives, which is MySQL's whatever the version.
func (id ID) AppendWeightString(dst []byte, text string) []byte {
	return known[id.Current()].weigh(dst, text)
}

// wellFormed puts the replacement character for each stray byte.
func wellFormed(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	return string([]rune(text))
}
