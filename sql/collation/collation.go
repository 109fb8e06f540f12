// Package collation compares text as the keys of format 1 do: by one weight for each character, without padding.
// Text of every character set is held as UTF-8, and binary strings as their bytes.
package collation

import (
	"cmp"
	"encoding/binary"
	"strings"
	"unicode/utf8"

	gms "github.com/dolthub/go-mysql-server/sql"
)

// ID is MySQL's number of a collation.
type ID uint16

// The collations that the engine itself gives to values.
const (
	Binary  ID = 63
	Default ID = 309
	// Exact tells all characters apart, and trailing spaces too.
	Exact ID = 309
	// System is that of names, such as USER() gives.
	System ID = 33
	// JSON is that of text which comes out of a document.
	JSON ID = 46
)

// Named returns the collation of a name, if text can be compared by it.
func Named(name string) (ID, bool) {
	id, err := gms.ParseCollation("", strings.ToLower(name), false)
	return ID(id), err == nil && id.Sorter() != nil && id.CharacterSet().Encoder() != nil
}

// Name returns MySQL's name.
func (id ID) Name() string { return gms.CollationID(id.Current()).Name() }

// Charset returns the character set that the collation belongs to.
func (id ID) Charset() Charset { return Charset(gms.CollationID(id.Current()).CharacterSet()) }

// IsBytewise reports whether text sorts as the bytes that hold it do.
func (id ID) IsBytewise() bool { return id == Binary || id == Exact || id.Current() == JSON }

// IsBin reports whether the collation tells all characters apart.
func (id ID) IsBin() bool { return id == Binary || strings.HasSuffix(id.Name(), "_bin") }

// Weights returns the function that gives a character's weight. It does not serve Binary.
func (id ID) Weights() func(rune) int32 { return gms.CollationID(id.Current()).Sorter() }

// Comparer returns the function that orders two strings.
func (id ID) Comparer() func(a, b string) int {
	if id.IsBytewise() {
		return strings.Compare
	}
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

// AppendKey appends bytes that are the same exactly for equal strings.
func (id ID) AppendKey(dst []byte, s string) []byte {
	if id.IsBytewise() {
		return append(binary.AppendUvarint(dst, uint64(len(s))), s...)
	}
	weight := id.Weights()
	dst = binary.AppendUvarint(dst, uint64(utf8.RuneCountInString(s)))
	for _, r := range s {
		dst = binary.AppendVarint(dst, int64(weight(r)))
	}
	return dst
}
