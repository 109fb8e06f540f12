package kv

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
)

const (
	wordSize   = 8
	fetchAhead = 64
	// minRadixItems is how many items repay the counting of a radix sort.
	minRadixItems = 48
	// overwritten is the place of an item whose key was written again.
	overwritten = ^place(0)
)

// item is a pair being sorted. word caches some bytes of its key, so that most steps need not fetch it.
type item struct {
	word uint64
	at   place
}

// sorted yields the latest write of each key, ascending, and reports whether all were taken. It keeps to those between two
// places in the order of all writes. It may run concurrently, but the lane must not grow meanwhile.
func (l *lane) sorted(from, to int, yield func(key, value []byte) bool) bool {
	if l.last != nil {
		return l.asWritten(from, to, yield)
	}
	var pairs [fetchAhead]Mutation
	for part := range slices.Chunk(l.inOrder()[from:to], len(pairs)) {
		// Fetched together, the pairs' cache misses overlap.
		n := 0
		for _, it := range part {
			if it.at != overwritten {
				pairs[n].Key, pairs[n].Value = l.pair(it.at)
				n++
			}
		}
		for _, pair := range pairs[:n] {
			if !yield(pair.Key, pair.Value) {
				return false
			}
		}
	}
	return true
}

func (l *lane) inOrder() []item {
	l.sorting.Lock()
	defer l.sorting.Unlock()
	if len(l.items) != l.count {
		l.items = make([]item, l.count)
		var end place
		for i := range l.items {
			l.items[i].at, end, _, _ = l.after(end)
		}
		l.sort(l.items, make([]item, l.count), laneWidth)
	}
	return l.items
}

func (l *lane) asWritten(from, to int, yield func(key, value []byte) bool) bool {
	var end place
	for i := range to {
		var key, value []byte
		if _, end, key, value = l.after(end); i >= from && !yield(key, value) {
			return false
		}
	}
	return true
}

// sort orders, stably, items whose keys agree up to depth when padded with zeros.
func (l *lane) sort(items, spare []item, depth int) {
	var differing uint64
	for ; differing == 0; depth += wordSize {
		longest := 0
		for i := range items {
			key, _ := l.pair(items[i].at)
			items[i].word, longest = wordAt(key, depth), max(longest, len(key))
			differing |= items[i].word ^ items[0].word
		}
		if longest <= depth {
			l.sortByLength(items)
			return
		}
	}
	sortByWord(items, spare[:len(items)], differing)
	for len(items) > 0 {
		n := 1
		for n < len(items) && items[n].word == items[0].word {
			n++
		}
		if n > 1 && !l.ascends(items[:n]) {
			l.sort(items[:n], spare, depth)
		}
		items = items[n:]
	}
}

// ascends is mostly true of the keys of one vertex, whose edges tend to come in order.
func (l *lane) ascends(items []item) bool {
	var previous []byte
	for _, it := range items {
		key, _ := l.pair(it.at)
		if bytes.Compare(previous, key) >= 0 {
			return false
		}
		previous = key
	}
	return true
}

func wordAt(key []byte, depth int) uint64 {
	if depth+wordSize <= len(key) {
		return binary.BigEndian.Uint64(key[depth:])
	}
	// Keys are longer than a word, so the last one is shifted into place.
	return binary.BigEndian.Uint64(key[len(key)-wordSize:]) << (8 * (depth + wordSize - len(key)))
}

// sortByLength finishes keys that differ at most in trailing zeros.
func (l *lane) sortByLength(items []item) {
	for i := range items {
		key, _ := l.pair(items[i].at)
		items[i].word = uint64(len(key))
	}
	slices.SortStableFunc(items, func(a, b item) int { return cmp.Compare(a.word, b.word) })
	for i := range len(items) - 1 {
		if items[i].word == items[i+1].word {
			items[i].at = overwritten
		}
	}
}

// sortByWord is stable. It passes over the bytes in which no two words differ.
func sortByWord(items, spare []item, differing uint64) {
	if len(items) < minRadixItems {
		for i, it := range items {
			for ; i > 0 && items[i-1].word > it.word; i-- {
				items[i] = items[i-1]
			}
			items[i] = it
		}
		return
	}
	from, to := items, spare
	for shift := 0; shift < 64; shift += 8 {
		if byte(differing>>shift) == 0 {
			continue
		}
		var starts [256]int
		for _, it := range from {
			starts[byte(it.word>>shift)]++
		}
		total := 0
		for digit, count := range starts {
			starts[digit], total = total, total+count
		}
		for _, it := range from {
			digit := byte(it.word >> shift)
			to[starts[digit]] = it
			starts[digit]++
		}
		from, to = to, from
	}
	copy(items, from)
}
