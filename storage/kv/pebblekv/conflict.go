package pebblekv

import (
	"hash/maphash"
	"slices"
	"sync/atomic"

	"matchdb/internal/radix"
	"matchdb/storage/kv"
)

// Keys and the two kinds of guard are hashed apart. A collision can only cause a needless retry.
var keySeed, sharedSeed, exclusiveSeed = maphash.MakeSeed(), maphash.MakeSeed(), maphash.MakeSeed()

// footprint is what a commit touches, as sorted hashes.
type footprint struct {
	// written are the keys written or locked, which both harm others and can be harmed.
	written []uint64
	// guards are what else later commits may conflict with.
	guards []uint64
	// fears are what else must not have been committed since the snapshot.
	fears []uint64
}

func (f *footprint) addIntents(intents map[string]kv.Intent) {
	f.fears = slices.Grow(f.fears, len(intents))
	for key, intent := range intents {
		if intent&kv.Locked != 0 {
			f.written = append(f.written, maphash.String(keySeed, key))
		}
		if intent&kv.Watched != 0 {
			f.fears = append(f.fears, maphash.String(keySeed, key))
		}
		if intent&kv.SharedGuard != 0 {
			f.guards = append(f.guards, maphash.String(sharedSeed, key))
			f.fears = append(f.fears, maphash.String(exclusiveSeed, key))
		}
		if intent&kv.ExclusiveGuard != 0 {
			f.guards = append(f.guards, maphash.String(exclusiveSeed, key))
			f.fears = append(f.fears, maphash.String(exclusiveSeed, key), maphash.String(sharedSeed, key))
		}
	}
}

func (f *footprint) sort() {
	f.written, f.guards, f.fears = sortedHashes(f.written), sortedHashes(f.guards), sortedHashes(f.fears)
}

// sortedHashes may reorder its argument. Hashes are spread evenly, so two passes over their top bits leave little to do.
func sortedHashes(hashes []uint64) []uint64 {
	const fewHashes = 1 << 12
	if len(hashes) < fewHashes {
		slices.Sort(hashes)
		return hashes
	}
	from, to := hashes, make([]uint64, len(hashes))
	for shift := 64 - 2*radix.DigitBits; shift < 64; shift += radix.DigitBits {
		radix.Pass(to, from, shift)
		from, to = to, from
	}
	for i, hash := range from {
		for ; i > 0 && from[i-1] > hash; i-- {
			from[i] = from[i-1]
		}
		from[i] = hash
	}
	return from
}

// history is one commit in a list that runs from old to new. A snapshot points at the last commit
// that it holds, so the garbage collector frees whatever no open transaction can conflict with.
type history struct {
	sequence        uint64
	written, guards []uint64
	next            atomic.Pointer[history]
}

// validate checks the commits after seen. It returns the last of them, or nil if one conflicts.
func (f *footprint) validate(seen *history) *history {
	for {
		other := seen.next.Load()
		if other == nil {
			return seen
		}
		if intersect(f.written, other.written) || intersect(f.fears, other.written) || intersect(f.fears, other.guards) {
			return nil
		}
		seen = other
	}
}

func intersect(a, b []uint64) bool {
	if len(a) > len(b) {
		a, b = b, a
	}
	for _, hash := range a {
		at, found := slices.BinarySearch(b, hash)
		if found {
			return true
		}
		b = b[at:]
	}
	return false
}
