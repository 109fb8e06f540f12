// Package pebblekv is the embedded kv backend. Keys carry no versions: isolation comes from Pebble's
// snapshots, and conflicts are found in memory, since one process owns the directory.
package pebblekv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/vfs"

	"matchdb/internal/limit"
	"matchdb/storage/kv"
)

const (
	// MinCacheSize leaves room for blocks beside the memtables, which count against it.
	MinCacheSize                     = 16 << 20
	minMemTableSize, maxMemTableSize = 2 << 20, 64 << 20
	logFilesPerMemTable              = 8
	bloomBitsPerKey                  = 10
	// closeGrace is how long Close waits for transactions that are just ending.
	closeGrace = 5 * time.Second
)

var (
	// ErrInUse says that another server has the directory open.
	ErrInUse  = errors.New("another MatchDB server is using it")
	errClosed = errors.New("the store is closed")
)

// Options adjusts a store. The zero value is right for a server.
type Options struct {
	// FS replaces the operating system's file system, and is left to choose the files' permissions.
	FS vfs.FS
	// CacheSize is the bytes that the memtables, the block cache and the range cache share.
	CacheSize int64
}

// DefaultCacheSize is an eighth of the memory that the process may use, within bounds.
func DefaultCacheSize() int64 { return min(max(limit.MachineMemory()/8, MinCacheSize), 16<<30) }

type backend struct {
	db   *pebble.DB
	lock *pebble.Lock
	halt *halt

	log       commitLog
	memtables memtables
	committer committer
	stager    stager
	locks     lockTable
	ranges    rangeCache

	mu sync.Mutex
	// current is the newest durable state, and nil once the store is closed.
	current *snapshot
	// ahead is the newest state that has been applied.
	ahead   *snapshot
	live    map[*snapshot]struct{}
	drained chan struct{}
	// released are the live ones that nobody uses, which are closed together.
	released []*snapshot

	// reshaped is signalled after each flush and compaction.
	reshaped    chan struct{}
	stopJanitor context.CancelFunc
	janitor     sync.WaitGroup
}

// Open opens the store in dir, and creates it if there is none.
func Open(dir string, options Options) (kv.Backend, error) {
	b, err := open(dir, options)
	if err != nil {
		return nil, fmt.Errorf("cannot open the data directory %s: %w", dir, err)
	}
	return b, nil
}

func open(dir string, options Options) (*backend, error) {
	files := cmp.Or[vfs.FS](options.FS, privateFS{vfs.Default})
	lock, err := lockDirectory(files, dir)
	if err != nil {
		return nil, err
	}
	b := &backend{
		lock: lock, halt: newHalt(), live: map[*snapshot]struct{}{}, drained: make(chan struct{}), reshaped: make(chan struct{}, 1),
	}
	cacheSize := cmp.Or(options.CacheSize, DefaultCacheSize())
	b.ranges.budget, b.ranges.filters, b.ranges.dueFilters = cacheSize/4, map[string]*filter{}, make(chan *filter)
	settings := &pebble.Options{
		FS:                          logFirstFS{markingFS{haltingFS{files, b.halt}}, &b.log},
		DisableWAL:                  true,
		Lock:                        lock,
		Logger:                      logger{},
		CacheSize:                   cacheSize - b.ranges.budget,
		FormatMajorVersion:          pebble.FormatTableFormatV6,
		MemTableSize:                uint64(min(max(cacheSize/8, minMemTableSize), maxMemTableSize)),
		MemTableStopWritesThreshold: 4,
		L0CompactionThreshold:       2,
		L0StopWritesThreshold:       64,
		EventListener:               b.listener(),
	}
	for i := range settings.Levels {
		settings.Levels[i].FilterPolicy = bloom.FilterPolicy(bloomBitsPerKey)
	}
	settings.Experimental.DisableIngestAsFlushable = func() bool { return true } // That would rely on Pebble's log.
	settings.EnsureDefaults()
	b.log.halt, b.log.idle.L, b.log.files.fs, b.log.files.dir = b.halt, &b.log.mu, files, dir
	b.memtables.log, b.memtables.halt, b.memtables.fileSize = &b.log, b.halt, int(settings.MemTableSize/logFilesPerMemTable)
	b.stager.files, b.stager.dir = files, dir
	names, err := files.List(dir)
	if err == nil {
		err = checkComplete(files, dir, names)
	}
	if err == nil && options.FS == nil {
		err = makePrivate(dir, os.Chmod)
	}
	if err == nil {
		err = b.stager.removeLeftovers(names)
	}
	if err == nil {
		err = b.recover(dir, names, settings)
	}
	if err != nil {
		return nil, errors.Join(err, b.log.close(), lock.Close())
	}
	b.stager.options = settings.MakeWriterOptions(0, b.db.TableFormat())
	b.committer.backend, b.committer.last, b.committer.memo = b, &history{}, &sync.Map{}
	b.committer.previous, b.committer.hurry = &group{settled: make(chan struct{})}, make(chan struct{}, 1)
	close(b.committer.previous.settled)
	b.publish(b.advance(b.committer.last))

	ctx, cancel := context.WithCancel(context.Background())
	b.stopJanitor = cancel
	go b.halt.serve(ctx) // Nobody waits for it, since a halt may leave it parked.
	b.janitor.Go(func() { b.buildFilters(ctx) })
	b.janitor.Go(func() { b.tidy(ctx) })
	return b, nil
}

// recover opens Pebble, which applies the log of an older release itself, and applies ours.
func (b *backend) recover(dir string, names []string, settings *pebble.Options) error {
	found, err := b.log.files.read(names)
	switch b.log.lastFrame = found.lastFrame; {
	case err != nil:
		return err
	case len(found.batches) > 0 && !slices.ContainsFunc(names, markerName.MatchString):
		return errors.New("it holds commits but no marker.manifest file, so it is an incomplete copy of a store")
	case len(b.log.files.kept) == 0:
		// Pebble is about to note in its options that the store has such a log.
		if err := b.log.turn(0); err != nil {
			return err
		}
	}
	err = b.halt.await(func() (err error) {
		b.db, err = pebble.Open(dir, settings)
		return err
	})
	if err != nil {
		return err
	}
	b.memtables.db = b.db
	if err = b.memtables.replay(found.batches); err == nil {
		err = b.memtables.checkpoint()
	}
	if err != nil {
		b.halt.set(err) // Pebble must write no more once the directory is unlocked.
	}
	return err
}

func (b *backend) listener() *pebble.EventListener {
	m := &b.memtables
	return &pebble.EventListener{
		FlushBegin:      func(pebble.FlushInfo) { m.reshaping.Add(1) },
		CompactionBegin: func(pebble.CompactionInfo) { m.reshaping.Add(1) },
		FlushEnd: func(info pebble.FlushInfo) {
			m.noteFlush(info)
			b.signalReshaped()
		},
		CompactionEnd: func(info pebble.CompactionInfo) {
			m.compactionFailure.Store(&info.Err)
			b.signalReshaped()
		},
		WriteStallBegin: func(info pebble.WriteStallBeginInfo) {
			// Commits would wait for a compaction that may never succeed.
			if err := m.failedCompaction(); err != nil && strings.HasPrefix(info.Reason, "L0") {
				b.halt.set(err)
			}
		},
		// Unless someone listens, Pebble ends the process. The read that met the damage gets an error.
		DataCorruption: func(info pebble.DataCorruptionInfo) {
			b.halt.set(fmt.Errorf("%s is damaged: %w", info.Path, info.Details))
		},
	}
}

// tidy follows each flush and compaction.
func (b *backend) tidy(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-b.reshaped:
			b.retireIterators()
			b.memtables.trimLog()
		}
	}
}

func (b *backend) signalReshaped() {
	b.memtables.reshaping.Add(-1)
	select {
	case b.reshaped <- struct{}{}:
	default:
	}
}

func (b *backend) Close() error {
	if !b.committer.shutDown() {
		return errClosed
	}
	b.stopJanitor()
	b.janitor.Wait()
	b.mu.Lock()
	last := b.current
	b.current = nil
	b.mu.Unlock()
	last.Release()
	go b.closeReleased()
	select {
	case <-b.drained:
		return errors.Join(b.halt.await(b.db.Close), b.log.close(), b.lock.Close())
	case <-b.halt.happened:
		return errors.Join(b.halt.err(), b.log.close(), b.lock.Close())
	case <-time.After(closeGrace):
		// Closing Pebble under a reader would crash it. Everything acknowledged is durable already.
		return errors.New("cannot close the store: a transaction or a scan is still open")
	}
}

// fatalError is how Pebble's demand to stop reaches the call that caused it.
type fatalError struct{ error }

type logger struct{}

func (logger) Infof(format string, args ...any)  { slog.Debug(fmt.Sprintf(format, args...)) }
func (logger) Errorf(format string, args ...any) { slog.Error(fmt.Sprintf(format, args...)) }
func (logger) Fatalf(format string, args ...any) { panic(fatalError{fmt.Errorf(format, args...)}) }
