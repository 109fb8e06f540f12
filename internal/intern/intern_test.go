package intern

import (
	"math/rand/v2"
	"testing"
)

func TestNumbersEqualThoseOfAMap(t *testing.T) {
	var table Table
	want, random := map[string]uint32{}, rand.New(rand.NewPCG(1, 2))
	for range 200_000 {
		// Few letters, with zero among them, make keys that differ only in their length or in one byte.
		key := make([]byte, random.IntN(16))
		for at := range key {
			key[at] = "\x00\x01\xff"[random.IntN(3)]
		}
		number, isKnown := want[string(key)]
		if !isKnown {
			number = uint32(len(want))
			want[string(key)] = number
		}
		if got, isNew := table.Number(key); got != number || isNew == isKnown {
			t.Fatalf("%x: got %d, %v; want %d, %v", key, got, isNew, number, !isKnown)
		}
	}
	for key, number := range want {
		if got := table.Keys()[number]; got != key {
			t.Fatalf("key %d is %x, want %x", number, got, key)
		}
	}
}
