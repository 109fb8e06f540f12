package tikv

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/tikv/client-go/v2/oracle"

	"matchdb/graphcodec"
	"matchdb/storage/kv"
)

// The change log lets a process learn what all others commit. A subscriber that has heard of everything up to the
// timestamp C scans the log at a snapshot S. It finds every commit in (C, S] to a feed that it follows, for these reasons.
// All times are PD's timestamps. A process's own clock only guesses deadlines, and a wrong guess costs round trips.
//
//  1. An entry is a key of the transaction that it describes. So a scan at S sees it exactly if S holds that commit,
//     also if the writer has died halfway: the scan settles the locks that it meets, or pushes their commit past S.
//  2. An entry is filed under a deadline, and no request to commit leaves with a timestamp above the deadline of the
//     transaction's last entry. A commit after C so has an entry after C, whatever the order in which writers began.
//     A writer that is late adds an entry with a later deadline, and then takes a new timestamp. See logwriter.go.
//  3. A writer logs the feeds that are announced. It goes by a reading of the announcements at some R, and no request to
//     commit leaves with a timestamp outside [R, R + notice]. An announcement that committed at A is so obeyed by every
//     commit after A + notice, also by transactions that were open or prewritten at A, until it expires. See announce.go.
//  4. An entry is deleted only by a transaction that began over a retention after its deadline. So all are there
//     if C is within a retention of S.
//
// Where the conditions of 3 or 4 fail, or a commit was too large to list, the subscriber is told that it knows nothing of the feed.
// Commits in one phase, and asynchronous ones, choose their timestamp in TiKV. They would break 2 and 3, and must stay off.
const (
	// logShards keeps the entries, whose keys rise, from all going to one region.
	logShards = 4
	retention = time.Minute
	// A process trims every trimInterval, and from the log's very start once in so many times.
	trimInterval, trimsPerSweep = 20 * time.Second, 30
	trimmedAtOnce               = 1024
)

func later(timestamp uint64, by time.Duration) uint64 {
	return timestamp + oracle.ComposeTS(by.Milliseconds(), 0)
}

// entryKey ends in the transaction's start, which no other has.
func entryKey(deadline, start uint64) []byte {
	return binary.BigEndian.AppendUint64(deadlineKey(byte(start*scatter>>56)%logShards, deadline), start)
}

func deadlineKey(shard byte, deadline uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte{shard}, deadline)
}

func deadlineOf(key []byte) uint64 { return binary.BigEndian.Uint64(key[1:]) }

// entriesBetween returns the keys of a shard whose deadlines are from first up to, and not including, end.
func entriesBetween(shard byte, first, end uint64) kv.Range {
	return kv.Range{Start: deadlineKey(shard, first), End: deadlineKey(shard, end)}
}

// logEntry is what one commit did to the announced feeds.
type logEntry struct {
	// rank is at or above the commit of each earlier write to its keys, and below its own. So of two commits that write
	// one key, the later has the higher rank.
	rank uint64
	// unlisted are the feeds with too many changes.
	unlisted []kv.Feed
	// writes are in ascending order.
	writes []kv.Written
}

// encode gives each key as what it adds to a part of the last.
func (e logEntry) encode() []byte {
	b := binary.AppendUvarint(binary.AppendUvarint(nil, e.rank), uint64(len(e.unlisted)))
	for _, feed := range e.unlisted {
		if b = append(binary.AppendUvarint(b, uint64(feed.ID)), 0); feed.IsEdges {
			b[len(b)-1] = 1
		}
	}
	var last []byte
	for _, w := range e.writes {
		shared := 0
		for shared < min(len(last), len(w.Key)) && last[shared] == w.Key[shared] {
			shared++
		}
		b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(shared)), uint64(len(w.Key)-shared))
		if b, last = append(b, w.Key[shared:]...), w.Key; w.IsKnown {
			b = append(binary.AppendUvarint(b, uint64(len(w.Value))+1), w.Value...)
		} else {
			b = append(b, 0)
		}
	}
	return b
}

var errBadEntry = fmt.Errorf("%w: an entry of the change log", graphcodec.ErrCorrupt)

func decodeEntry(b []byte) (e logEntry, err error) {
	number := func() uint64 {
		n, size := binary.Uvarint(b)
		if size <= 0 {
			b, err = nil, errBadEntry
			return 0
		}
		b = b[size:]
		return n
	}
	take := func(from []byte, n uint64) (taken, rest []byte) {
		if n > uint64(len(from)) {
			err = errBadEntry
		} else if n > 0 {
			return from[:n:n], from[n:]
		}
		return nil, from
	}
	e.rank = number()
	for count := number(); count > 0 && err == nil; count-- {
		e.unlisted = append(e.unlisted, kv.Feed{ID: int64(number()), IsEdges: number() == 1})
	}
	for last := []byte(nil); len(b) > 0 && err == nil; {
		var w kv.Written
		var own []byte
		shared, _ := take(last, number())
		size := number()
		own, b = take(b, size)
		w.Key = append(shared, own...) // The shared part has no room, so this copies.
		if size = number(); size > 0 {
			w.Value, b = take(b, size-1)
			w.IsKnown = true
		}
		e.writes, last = append(e.writes, w), w.Key
	}
	return e, err
}

// trimmer deletes old entries and expired announcements. Every process has one, and they need not agree.
type trimmer struct {
	*backend
	// done is the deadline up to which it has trimmed. Starting there spares it the deleted entries that await collection.
	done  uint64
	trims int
}

func (t *trimmer) trim(ctx context.Context) error {
	now, err := t.now(ctx)
	if err != nil {
		return err
	}
	// A commit that was very late may have left its first entry among those.
	if t.trims++; t.trims%trimsPerSweep == 0 {
		t.done = 0
	}
	end := earlier(now, retention)
	for shard := range byte(logShards) {
		for keys := entriesBetween(shard, t.done, end); !isEmpty(keys); {
			if keys.Start, err = t.deleteFirst(ctx, keys); errors.Is(err, kv.ErrConflict) {
				return nil // Another process is at it.
			} else if err != nil {
				return err
			}
		}
	}
	t.done = end
	return t.dropExpiredAnnouncements(ctx)
}

// deleteFirst returns the key to go on from.
func (t *trimmer) deleteFirst(ctx context.Context, keys kv.Range) (next []byte, _ error) {
	txn, err := t.ownStore(t.changes).Begin(ctx)
	if err != nil {
		return nil, err
	}
	defer txn.Rollback()
	entries := txn.Scan(ctx, []kv.Range{keys}, kv.Ascending)
	defer entries.Close()
	next = keys.End
	for count := 1; count <= trimmedAtOnce && entries.Next(); count++ {
		if err := txn.Delete(entries.Key()); err != nil {
			return nil, err
		}
		if count == trimmedAtOnce {
			next = kv.Successor(entries.Key())
		}
	}
	if err := entries.Err(); err != nil {
		return nil, err
	}
	return next, txn.Commit(ctx)
}
