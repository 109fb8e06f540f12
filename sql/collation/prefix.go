package collation

import (
	"bytes"
	"strings"
	"unicode/utf8"
)

// PrefixRange returns bounds of all text that is LIKE a prefix and a percent sign. The low one is included, and the
// high one is not. One that is empty is no bound.
func (id ID) PrefixRange(prefix string) (low, high string) {
	const longest = 64
	if cut := longest; len(prefix) > cut {
		for cut > 0 && !utf8.RuneStart(prefix[cut]) {
			cut--
		}
		prefix = prefix[:cut]
	}
	primary := id.AppendSortKey
	if !id.IsBytewise() && !id.IsOfFormat1() {
		r := id.rules()
		prefix, primary = r.steadyPart(prefix), r.appendPrimary
	}
	low, high = prefix, id.textBeside(prefix, primary, 1)
	if id.Pads() { // A tab after the prefix sorts before the prefix alone.
		if low = id.textBeside(prefix, primary, -1); low != "" {
			low += id.highCharacter()
		}
	}
	return low, high
}

// steadyPart cuts a prefix before the first character whose weights may depend on its neighbours.
func (r *rules) steadyPart(prefix string) string {
	hasContext := r.contracting != "" || strings.Contains(r.name, "_ja_") || strings.Contains(r.name, "_zh_")
	for at, c := range prefix {
		if hasContext && c >= utf8.RuneSelf || strings.ContainsRune(r.contracting, c) {
			return prefix[:at]
		}
	}
	return prefix
}

// textBeside returns text that sorts shortly after all which begins with a prefix, or before it if side is -1, and stays
// there whatever is appended. It changes the last character that it can, to one of ASCII or a neighbour.
func (id ID) textBeside(prefix string, primary func([]byte, string) []byte, side int) string {
	const neighbours = 8
	own := primary(nil, prefix)
	var weights, nearestWeights []byte
	for prefix != "" {
		last, size := utf8.DecodeLastRuneInString(prefix)
		prefix = prefix[:len(prefix)-size]
		nearest := ""
		for c := range rune(utf8.RuneSelf + neighbours) {
			if c >= utf8.RuneSelf {
				c = last + rune(side)*(c+1-utf8.RuneSelf)
			}
			if !utf8.ValidRune(c) || id.Charset().Size(c) == 0 {
				continue
			}
			other := prefix + string(c)
			weights = primary(weights[:0], other)
			common := min(len(weights), len(own))
			if bytes.Compare(weights[:common], own[:common]) == side && (nearest == "" || bytes.Compare(nearestWeights, weights) == side) {
				nearest, nearestWeights = other, append(nearestWeights[:0], weights...)
			}
		}
		if nearest != "" {
			return nearest
		}
	}
	return ""
}

// highCharacter returns one that sorts after all of ASCII, or nearly. It is no letter of ASCII, which could contract.
func (id ID) highCharacter() string {
	highest, compare := "_", id.Comparer()
	for _, c := range "~\x7fþÿ\uffff" {
		if id.Charset().Size(c) > 0 && compare(string(c), highest) > 0 {
			highest = string(c)
		}
	}
	return highest
}
