package collation

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"strings"
	"sync"
	"unicode/utf8"
)

const (
	// tabled bounds the characters whose weights are looked up: those of one or two bytes.
	tabled = 0x800
	// notSingle stands for no weight, or several.
	notSingle = -1
)

// rules are what is worked out from a collation's weights when it is first used. They never change.
type rules struct {
	*entry
	// weights appends those that text is ordered by, in units of one or two bytes.
	weights func(dst []byte, text string) []byte
	unit    int
	// space is the first weight of a space.
	space int32
	// hasLevels says that the weights of all letters are followed by a zero, and then by those of accents and case.
	hasLevels bool
	// contracting are the letters of ASCII that are weighed together with some that may follow, as c is in Czech.
	contracting string
	// isPerCharacter says that the weights of a text are those of its characters, one after another.
	isPerCharacter bool
	single         [tabled]int32
	code           code
	comparer       func(a, b string) int
}

func newRules(e *entry) *rules {
	r := &rules{entry: e, weights: e.weigh}
	if e.isBin && e.charset.IsUnicode() { // UTF-8 is in the order of the code points, and shorter.
		r.weights = func(dst []byte, text string) []byte {
			if e.charset.MaxBytes() < utf8.UTFMax {
				text, _ = UTF8MB3.Encode(text)
			}
			return append(dst, wellFormed(text)...)
		}
	}
	space := r.weights(nil, " ")
	r.unit, r.hasLevels = min(len(space), 2), len(space) > 2
	r.space = r.first(space)
	r.contracting = r.findContracting()
	r.isPerCharacter = !r.hasLevels && r.contracting == ""
	var buffer []byte
	for c := range rune(tabled) {
		r.single[c] = notSingle
		if buffer = r.weights(buffer[:0], string(c)); len(buffer) == r.unit {
			r.single[c] = r.first(buffer)
		}
	}
	r.code = newCode(r)
	r.comparer = func(a, b string) int { return r.compare(a, b, r.pads) }
	return r
}

func (r *rules) first(weights []byte) int32 {
	if r.unit == 1 {
		return int32(weights[0])
	}
	return int32(weights[0])<<8 | int32(weights[1])
}

// appendPrimary appends the weights of the first level.
func (r *rules) appendPrimary(dst []byte, text string) []byte {
	start := len(dst)
	dst = r.weights(dst, text)
	for at := start; r.hasLevels && at < len(dst); at += r.unit {
		if r.first(dst[at:]) == 0 {
			return dst[:at]
		}
	}
	return dst
}

func (r *rules) findContracting() (letters string) {
	const alphabet = "abcdefghijklmnopqrstuvwxyz"
	var together, apart []byte
	for _, first := range alphabet {
		for _, second := range alphabet + "ž" {
			together = r.appendPrimary(together[:0], string(first)+string(second))
			apart = r.appendPrimary(r.appendPrimary(apart[:0], string(first)), string(second))
			if !bytes.Equal(together, apart) {
				letters += string(first) + strings.ToUpper(string(first))
				break
			}
		}
	}
	return letters
}

// next returns the one weight of the first character, or notSingle.
func (r *rules) next(s string) (weight int32, size int) {
	if s[0] < utf8.RuneSelf {
		return r.single[s[0]], 1
	}
	if c, size := utf8.DecodeRuneInString(s); c < tabled {
		return r.single[c], size
	}
	return notSingle, 0
}

func (r *rules) compare(a, b string, pads bool) int {
	if !r.isPerCharacter {
		return r.compareWeights(a, b, pads)
	}
	for a != "" && b != "" {
		if same := sharedASCII(a, b); same > 0 {
			if a, b = a[same:], b[same:]; a == "" || b == "" {
				break
			}
		}
		x, xSize := r.next(a)
		y, ySize := r.next(b)
		if x == notSingle || y == notSingle {
			return r.compareWeights(a, b, pads)
		}
		if x != y {
			return cmp.Compare(x, y)
		}
		a, b = a[xSize:], b[ySize:]
	}
	if a == "" {
		return -r.compareWithEnd(b, pads)
	}
	return r.compareWithEnd(a, pads)
}

// sharedASCII returns the length of the longest beginning in ASCII that two texts share.
func sharedASCII(a, b string) (length int) {
	const word, highBits = 8, 0x8080808080808080
	for ; length+word <= min(len(a), len(b)); length += word {
		x, y := binary.LittleEndian.Uint64([]byte(a[length:length+word])), binary.LittleEndian.Uint64([]byte(b[length:length+word]))
		if stops := (x ^ y) | x&highBits; stops != 0 {
			return length + bits.TrailingZeros64(stops)/8
		}
	}
	for length < min(len(a), len(b)) && a[length] == b[length] && a[length] < utf8.RuneSelf {
		length++
	}
	return length
}

// compareWithEnd orders what is left of one text when the other has ended.
func (r *rules) compareWithEnd(rest string, pads bool) int {
	for rest != "" {
		weight, size := r.next(rest)
		switch {
		case weight == notSingle:
			return r.compareWeights(rest, "", pads)
		case !pads:
			return 1
		case weight != r.space:
			return cmp.Compare(weight, r.space)
		}
		rest = rest[size:]
	}
	return 0
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

func release(buffer *[]byte) {
	const largestKept = 1 << 16
	if cap(*buffer) <= largestKept {
		buffers.Put(buffer)
	}
}

func (r *rules) compareWeights(a, b string, pads bool) int {
	if a == b {
		return 0
	}
	buffer := buffers.Get().(*[]byte)
	defer release(buffer)
	*buffer = r.weights((*buffer)[:0], a)
	split := len(*buffer)
	*buffer = r.weights(*buffer, b)
	x, y := (*buffer)[:split], (*buffer)[split:]
	if !pads {
		return bytes.Compare(x, y)
	}
	common := min(len(x), len(y))
	return cmp.Or(bytes.Compare(x[:common], y[:common]), r.compareWithSpaces(x[common:]), -r.compareWithSpaces(y[common:]))
}

func (r *rules) compareWithSpaces(weights []byte) int {
	for ; len(weights) > 0; weights = weights[r.unit:] {
		if weight := r.first(weights); weight != r.space {
			return cmp.Compare(weight, r.space)
		}
	}
	return 0
}

func (r *rules) matches(a, b rune) bool {
	switch {
	case a == b:
		return true
	case a < tabled && b < tabled && r.single[a] != notSingle && r.single[b] != notSingle:
		return r.single[a] == r.single[b]
	case r.isOldUCA && max(a, b) > lastOfBasicPlane && !strings.Contains(r.name, "_520_"):
		return false // These all weigh the same, but LIKE tells them apart.
	}
	return r.compareWeights(string(a), string(b), false) == 0
}
