package collation

import (
	"math"
	"slices"
	"sort"
	"strings"
)

// code spells weights in few bytes, and keeps their order. It cuts the range of weights into spans. A weight is the
// number of its span, and then its place in the span, if that has several. Each weight of printable ASCII has a span
// to itself, and so takes one byte.
//
// Under PAD SPACE the space has three spans: for one that comes before something lower than a space, for the end of
// the text, which stands for all trailing spaces, and for one that comes before something higher.
type code struct {
	// starts has the first weight of each span, and then the limit of all.
	starts []int32
	end    byte
	// ofByte has the code of the characters that always take one byte, and 0 for any other byte.
	ofByte [256]byte
}

func newCode(r *rules) (c code) {
	const spans = 256
	var own []int32
	for b := ' '; b <= '~'; b++ {
		for weights := r.weights(nil, string(b)); len(weights) > 0; weights = weights[r.unit:] {
			own = append(own, r.first(weights))
		}
	}
	slices.Sort(own)
	next, limit := int32(0), int32(1)<<(8*r.unit)
	for _, weight := range slices.Compact(own) {
		if weight > next {
			c.starts = append(c.starts, next)
		}
		if r.pads && weight == r.space {
			c.starts = append(c.starts, weight, weight)
			c.end = byte(len(c.starts) - 1)
		}
		c.starts, next = append(c.starts, weight), weight+1
	}
	// The spans that are left shorten the alphabets which follow the Latin one.
	for ; next < limit && len(c.starts) < spans; next += limit / spans {
		c.starts = append(c.starts, next)
	}
	c.starts = append(c.starts, limit)
	for b := ' '; b <= '~' && r.isPerCharacter; b++ {
		if weight := r.single[b]; weight > r.space || b == ' ' {
			c.ofByte[b] = c.append(nil, weight)[0]
		}
	}
	return c
}

func (c *code) append(dst []byte, weight int32) []byte {
	span := sort.Search(len(c.starts), func(at int) bool { return c.starts[at] > weight }) - 1
	switch place, size := weight-c.starts[span], c.starts[span+1]-c.starts[span]; {
	case size == 1:
		return append(dst, byte(span))
	case size <= math.MaxUint8+1:
		return append(dst, byte(span), byte(place))
	default:
		return append(dst, byte(span), byte(place>>8), byte(place))
	}
}

func (r *rules) appendSortKey(dst []byte, text string) []byte {
	if r.hasLevels { // Even the empty text has the zeros between them.
		return r.appendCoded(dst, text)
	}
	if r.pads {
		text = strings.TrimRight(text, " ")
	}
	start := len(dst)
	for at := range len(text) {
		b := r.code.ofByte[text[at]]
		if b == 0 {
			dst = r.appendCoded(dst[:start], text)
			break
		}
		dst = append(dst, b)
	}
	if r.pads {
		dst = append(dst, r.code.end)
	}
	return dst
}

// appendCoded serves any text. It leaves out the end.
func (r *rules) appendCoded(dst []byte, text string) []byte {
	buffer := buffers.Get().(*[]byte)
	defer release(buffer)
	*buffer = r.weights((*buffer)[:0], text)
	spaces := 0
	for weights := *buffer; len(weights) > 0; weights = weights[r.unit:] {
		weight := r.first(weights)
		if r.pads && weight == r.space {
			spaces++
			continue
		}
		for ; spaces > 0; spaces-- {
			if weight < r.space {
				dst = append(dst, r.code.end-1)
			} else {
				dst = append(dst, r.code.end+1)
			}
		}
		dst = r.code.append(dst, weight)
	}
	return dst
}
