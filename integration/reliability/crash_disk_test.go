package reliability

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"matchdb/integration/harness"
	"matchdb/storage/kv/pebblekv"
)

// diskFault is how a disk behaves from some operation on.
type diskFault struct {
	name       string
	failsReads bool
	// loses says that a power cut takes the disk back to when the fault began.
	loses bool
	// inject is told how many operations it has failed so far.
	inject func(op errorfs.OpKind, failed int, random *rand.Rand) error
}

func failIf(condition bool, err error) error {
	if condition {
		return err
	}
	return nil
}

func isWrite(op errorfs.OpKind) bool { return op.ReadOrWrite() == errorfs.OpIsWrite }

var (
	powerCut = diskFault{name: "power cut", inject: func(op errorfs.OpKind, _ int, _ *rand.Rand) error {
		return failIf(isWrite(op), syscall.EIO)
	}}
	fullDisk = diskFault{name: "full disk", inject: func(op errorfs.OpKind, _ int, _ *rand.Rand) error {
		return failIf(op == errorfs.OpCreate || op == errorfs.OpFileWrite || op == errorfs.OpFileWriteAt, syscall.ENOSPC)
	}}
	// Most operations are on the log. Sparing most of those spreads the one failure over all kinds.
	writeError = diskFault{name: "one write error", inject: func(op errorfs.OpKind, failed int, random *rand.Rand) error {
		isCommon := op == errorfs.OpFileWrite || op == errorfs.OpFileWriteAt || op == errorfs.OpFileSyncData
		return failIf(failed == 0 && isWrite(op) && random.IntN(map[bool]int{true: 1000, false: 5}[isCommon]) == 0, syscall.EIO)
	}}
	readErrors = diskFault{name: "read errors", failsReads: true, inject: func(op errorfs.OpKind, _ int, random *rand.Rand) error {
		return failIf(!isWrite(op) && random.IntN(20) == 0, syscall.EIO)
	}}
	// ignoredSyncs breaks the disk's own promise. No store can survive it, so the check must notice.
	ignoredSyncs = diskFault{name: "ignored syncs", loses: true, inject: func(errorfs.OpKind, int, *rand.Rand) error { return nil }}
)

// disk is a file system in memory that knows what has been synced.
type disk struct {
	files  *vfs.MemFS
	struck atomic.Bool

	mu        sync.Mutex
	fault     diskFault
	countdown int64
	failed    int
	random    *rand.Rand
	earlier   *vfs.MemFS
}

func newDisk(files *vfs.MemFS) *disk { return &disk{files: files} }

func (d *disk) serve(t *testing.T) (*harness.InProcess, error) {
	// The cache is small, so that reads reach the disk.
	backend, err := pebblekv.Open("data", pebblekv.Options{FS: errorfs.Wrap(d.files, errorfs.InjectorFunc(d.inject)), CacheSize: 1 << 20})
	if err != nil {
		return nil, err
	}
	return harness.ServeInProcess(t, backend)
}

// arm lets a number of writes through before the fault begins.
func (d *disk) arm(fault diskFault, writes int64, seed uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.fault, d.countdown, d.random = fault, writes, rand.New(rand.NewPCG(seed, 0))
}

func (d *disk) inject(op errorfs.Op) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.fault.inject == nil {
		return nil
	}
	if d.countdown > 0 {
		if isWrite(op.Kind) && op.Kind != errorfs.OpFileWriteAt {
			d.countdown--
		}
		return nil
	}
	if d.fault.loses && !d.struck.Swap(true) {
		d.earlier = d.files.CrashClone(vfs.CrashCloneCfg{})
	}
	err := d.fault.inject(op.Kind, d.failed, d.random)
	if err != nil {
		d.failed++
		d.struck.Store(true)
	}
	return err
}

// cutPower kills the disk, and returns one with what was synced and a random share of the rest.
func (d *disk) cutPower(random *rand.Rand) *disk {
	d.arm(powerCut, 0, 0)
	if d.earlier != nil {
		return newDisk(d.earlier)
	}
	return newDisk(d.files.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: []int{0, 0, 50, 90}[random.IntN(4)], RNG: random}))
}
