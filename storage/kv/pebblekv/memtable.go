package pebblekv

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/batchrepr"
	"github.com/cockroachdb/pebble/v2/vfs"

	"matchdb/storage/kv"
)

const (
	// mostDirectBytes bounds a batch that cannot bring on a stall by itself.
	mostDirectBytes = 64 << 10
	// flushAheadFrom is how much must await a flush for a large commit to begin that while it writes its tables.
	flushAheadFrom = 1 << 20
)

// memtables keeps Pebble's memtables in step with the log. Only the holder of the committer's applying lock may write.
type memtables struct {
	db   *pebble.DB
	log  *commitLog
	halt *halt
	// fileSize is the size at which a file of the log ends, and inFile what the present one has been given.
	fileSize, inFile int
	// sinceCheckpoint counts bytes too.
	sinceCheckpoint atomic.Int64
	// lastSequence is Pebble's number of the last batch, and flushed that of the last write that is in a table.
	lastSequence uint64
	flushed      atomic.Uint64
	// reshaping counts the flushes and compactions under way, and compactionFailure is the outcome of the last compaction.
	reshaping         atomic.Int64
	compactionFailure atomic.Pointer[error]
}

// write logs and applies batches, and returns the count that a sync of the log must reach for them.
func (m *memtables) write(requests []*request) (count uint64, _ error) {
	if m.inFile >= m.fileSize {
		if err := m.turnLog(); err != nil {
			return 0, err
		}
	}
	for _, r := range requests {
		if !r.batch.Empty() {
			count, m.inFile = m.log.add(r.batch.Repr()), m.inFile+r.batch.Len()
			m.sinceCheckpoint.Add(int64(r.batch.Len()))
		}
	}
	m.log.start()
	for _, r := range requests {
		run := m.halt.await
		if r.batch.Len() <= mostDirectBytes && m.isCalm() {
			run = m.halt.contain
		}
		if err := run(func() error { return m.apply(r.batch) }); err != nil {
			return 0, err
		}
	}
	return count, nil
}

// isCalm tells that Pebble has no background work that it might make a batch wait for, which a halt would make endless.
func (m *memtables) isCalm() bool { return m.reshaping.Load() == 0 && m.failedCompaction() == nil }

func (m *memtables) failedCompaction() error {
	if err := m.compactionFailure.Load(); err != nil {
		return *err
	}
	return nil
}

func (m *memtables) apply(batch *pebble.Batch) error {
	if batch.Empty() {
		return nil
	}
	// A large batch gives up its bytes, in which it is numbered.
	numbered := batch.Repr()
	if err := batch.Commit(pebble.NoSync); err != nil {
		return err
	}
	sequence := uint64(batchrepr.ReadSeqNum(numbered))
	if sequence <= m.lastSequence {
		return errors.New("pebble has not numbered a batch")
	}
	m.lastSequence = sequence
	return nil
}

func (m *memtables) turnLog() error {
	m.inFile = 0
	return m.log.turn(m.lastSequence)
}

// replay applies what the log held at the start.
func (m *memtables) replay(batches [][]byte) error {
	return m.halt.await(func() error {
		for _, stored := range batches {
			batch := m.db.NewBatch()
			if err := batch.SetRepr(stored); err != nil {
				return err
			}
			if err := m.apply(batch); err != nil {
				return err
			}
		}
		return nil
	})
}

// checkpoint puts all that has been applied into tables, and empties the log.
func (m *memtables) checkpoint() error {
	if err := m.halt.await(m.db.Flush); err != nil {
		return err
	}
	if err := m.turnLog(); err != nil {
		return err
	}
	m.sinceCheckpoint.Store(0)
	return m.log.files.removeUpTo(math.MaxUint64)
}

// ingest adds staged tables. The log knows nothing of them, so nothing older may be applied again after a crash.
func (m *memtables) ingest(tables []string) error {
	if m.sinceCheckpoint.Load() > 0 {
		if err := m.checkpoint(); err != nil {
			return err
		}
	}
	return m.halt.await(func() error { return m.db.Ingest(context.Background(), tables) })
}

// expectIngest starts on the flush that it will need.
func (m *memtables) expectIngest() error {
	if m.sinceCheckpoint.Load() < flushAheadFrom {
		return nil
	}
	return m.halt.await(func() error { _, err := m.db.AsyncFlush(); return err })
}

// noteFlush relies on flushes going in order, and never taking only a part of a batch.
func (m *memtables) noteFlush(info pebble.FlushInfo) {
	if info.Err == nil {
		for _, table := range info.Output {
			m.flushed.Store(max(m.flushed.Load(), uint64(table.LargestSeqNum)))
		}
	}
}

// trimLog removes the files that flushes have made needless.
func (m *memtables) trimLog() {
	if m.halt.err() != nil {
		return
	}
	if err := m.log.files.removeUpTo(m.flushed.Load()); err != nil {
		m.halt.set(err)
	}
}

var _ kv.CheckpointingBackend = (*backend)(nil)

func (b *backend) Checkpoint() error {
	b.committer.applying.Lock()
	defer b.committer.applying.Unlock()
	if err := b.memtables.checkpoint(); err != nil {
		b.halt.set(err)
	}
	return b.Halted()
}

// logFirstFS syncs the log before a table is begun. A memtable may have batches that are not synced yet, and applying only
// the older ones again after a crash would undo a part of them.
type logFirstFS struct {
	vfs.FS
	log *commitLog
}

func (fs logFirstFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	if strings.HasSuffix(name, ".sst") {
		_ = fs.log.syncAll() // A failure halts the store, and then nothing is created.
	}
	return fs.FS.Create(name, category)
}
