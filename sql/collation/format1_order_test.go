package collation

import (
	"bytes"
	"cmp"
	"math"
	"testing"
)

func TestWeightsOfFormat1KeepTheirOrder(t *testing.T) {
	edges := []int32{0, 0xff, 0xdfff, 0xe000, 0xffff, 0x10000, 0x1effff, 0x1f0000, math.MaxInt32}
	for _, a := range edges {
		for _, b := range edges {
			// What follows a weight must not affect the order.
			if a != b && bytes.Compare(append(appendWeight(nil, a), 0xff), append(appendWeight(nil, b), 0xff)) != cmp.Compare(a, b) {
				t.Errorf("weights %#x and %#x are out of order", a, b)
			}
		}
	}
}
