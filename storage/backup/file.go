// Package backup copies a store into a checksummed stream, and loads such a stream into an empty store.
// docs/backup.md describes the bytes.
package backup

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"matchdb/storage/kv"
)

const (
	magic = "MatchDB backup\n"
	// The first block holds the format version and the time.
	headerSize = 4 + 8
	// A block is closed once its pairs fill blockSize, so one pair can overshoot that.
	blockSize = 1 << 20
	// maxBlockSize bounds a block, compressed or not, so that a damaged length cannot exhaust memory.
	maxBlockSize = blockSize + kv.MaxEntrySize + 64<<10
)

// ErrDamaged says that a backup has been cut short or changed.
var ErrDamaged = errors.New("the backup is damaged")

// Summary describes a backup.
type Summary struct {
	FormatVersion int
	Taken         time.Time
	// Pairs counts the store's keys, and Bytes is the length of the backup.
	Pairs, Bytes int64
}

func (s Summary) String() string {
	return fmt.Sprintf("%d keys in %d bytes, taken at %s, format version %d", s.Pairs, s.Bytes, s.Taken.UTC().Format(time.RFC3339), s.FormatVersion)
}

// chain is the checksum of a block and of all before it, so that no block can be lost, repeated or moved.
type chain [sha256.Size]byte

func (c *chain) add(block []byte) {
	hash := sha256.New()
	hash.Write(c[:])
	hash.Write(binary.BigEndian.AppendUint32(nil, uint32(len(block))))
	hash.Write(block)
	hash.Sum(c[:0])
}
