package table

import (
	"encoding/binary"
	"slices"

	"matchdb/graphcodec"
)

// maxKeySetBytes bounds a keySet's memory, counting keySetOverhead for each key and wordBytes for a short one.
const (
	maxKeySetBytes = 256 << 20
	keySetOverhead = 32
	wordBytes      = 16
)

// keySet remembers keys of the same columns that were found, to save looking them up again. When full it starts afresh.
type keySet struct {
	keys map[string]struct{}
	// words has the keys that are a flag and 8 bytes, as numbers are. The flag is the same in all.
	// An entry has a bit for each of 64 neighbouring keys, so that dense ids fit the processor's cache.
	words map[uint64]uint64
	bytes int
	// first are the first such keys, which are all that most statements have. They spare those the maps.
	first      [2]uint64
	firstCount int
}

func (s *keySet) isFull() bool { return s.bytes > maxKeySetBytes }

func (s *keySet) has(key []byte) bool {
	if len(key) == 1+graphcodec.IDSize {
		word := binary.BigEndian.Uint64(key[1:])
		return s.words[word/64]>>(word%64)&1 != 0 || slices.Contains(s.first[:s.firstCount], word)
	}
	_, ok := s.keys[string(key)]
	return ok
}

func (s *keySet) add(key []byte) {
	if len(key) == 1+graphcodec.IDSize && s.firstCount < len(s.first) {
		s.first[s.firstCount] = binary.BigEndian.Uint64(key[1:])
		s.firstCount++
		return
	}
	if s.keys == nil || s.isFull() {
		s.keys, s.words, s.bytes = map[string]struct{}{}, map[uint64]uint64{}, 0
	}
	if len(key) == 1+graphcodec.IDSize {
		word := binary.BigEndian.Uint64(key[1:])
		s.words[word/64] |= 1 << (word % 64)
		s.bytes += wordBytes
	} else {
		s.keys[string(key)] = struct{}{}
		s.bytes += len(key) + keySetOverhead
	}
}
