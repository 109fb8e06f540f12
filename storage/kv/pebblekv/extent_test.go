package pebblekv

import (
	"bytes"
	"slices"
	"testing"

	"matchdb/storage/kv"
)

func TestAnExtentOfLongKeysIsSmallAndHoldsThem(t *testing.T) {
	var keys [][]byte
	var builder extentBuilder
	for n := range 2 * exactKeys {
		for _, length := range []int{longestBound - 1, longestBound, longestBound + 1, kv.MaxKeySize} {
			key := cachedKey(n)
			keys = append(keys, append(key, bytes.Repeat([]byte{byte(n % 2 * 0xff)}, length-len(key))...))
			builder.add(keys[len(keys)-1])
		}
	}
	written := builder.extent()
	if len(written) > 8<<10 {
		t.Errorf("it takes %d bytes", len(written))
	}
	ranges := slices.Collect(written.ranges())
	for _, key := range keys {
		if !slices.ContainsFunc(ranges, func(r kv.Range) bool { return r.Contains(key) }) {
			t.Errorf("it lacks %.20q of %d bytes", key, len(key))
		}
	}
}
