package reliability

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"matchdb/integration/harness"
	"matchdb/storage/backup"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
)

var (
	crashRounds = flag.Int("crashes", 4, "how many times each crash test strikes")
	crashSeed   = flag.Uint64("crash-seed", 1, "the seed of the crash tests; 0 picks one")
)

func seeded(t *testing.T) (*rand.Rand, *workload) {
	seed := *crashSeed
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Logf("-crash-seed %d", seed)
	return rand.New(rand.NewPCG(seed, seed)), newWorkload(seed)
}

func TestCrashByKill(t *testing.T) {
	random, w := seeded(t)
	directory := t.TempDir()
	s := harness.Serve(t, directory)
	kvtest.Must(t, harness.CreateDatabase(s.Address, crashSchema))
	for round := range *crashRounds {
		var killed atomic.Bool
		process, target, delay := s.Process.Process, w.commits.Load()+1+random.Int64N(400), time.Duration(random.IntN(3000))*time.Microsecond
		kvtest.Must(t, w.run(t.Context(), s.Address, killed.Load, func() {
			if w.commits.Load() >= target && !killed.Swap(true) {
				time.AfterFunc(delay, func() { _ = process.Kill() }) // If it has ended by itself, its log tells.
			}
		}))
		if s.Kill(); strings.Contains(s.Stderr.String(), "panic") {
			t.Fatalf("round %d: %s", round, &s.Stderr)
		}
		if round%4 == 3 {
			killWhileStarting(t, directory, time.Duration(random.IntN(300))*time.Millisecond)
		}
		s = harness.Serve(t, directory)
		if err := w.verify(s.Address); err != nil {
			t.Fatalf("after kill %d: %v", round+1, err)
		}
	}
	t.Logf("%d kills under load, and %d while starting: %s", *crashRounds, *crashRounds/4, w)
}

func killWhileStarting(t *testing.T, directory string, after time.Duration) {
	ctx, cancel := context.WithTimeout(t.Context(), after+time.Millisecond)
	defer cancel()
	if output, err := exec.CommandContext(ctx, harness.Binary, "serve", "--data", directory, "--listen", "127.0.0.1:0").CombinedOutput(); ctx.Err() == nil {
		t.Fatalf("the server ended by itself: %v\n%s", err, output)
	}
}

func TestCrashByDisk(t *testing.T) {
	for _, fault := range []diskFault{powerCut, fullDisk, writeError, readErrors} {
		t.Run(fault.name, func(t *testing.T) { kvtest.Must(t, crashDisk(t, fault, *crashRounds)) })
	}
}

func TestCrashCheckCatchesADiskThatDoesNotSync(t *testing.T) {
	if err := crashDisk(t, ignoredSyncs, 50); !errors.Is(err, errWrongRows) {
		t.Errorf("got %v, want rows to be missed", err)
	}
}

// crashDisk strikes a running server with the fault, cuts the power, and checks a new server on what is left.
func crashDisk(t *testing.T, fault diskFault, rounds int) error {
	random, w := seeded(t)
	d := newDisk(vfs.NewCrashableMem())
	s := harness.Must(d.serve(t))
	defer func() {
		if s != nil {
			_ = s.Close() // The disk may be broken.
		}
	}()
	kvtest.Must(t, harness.CreateDatabase(s.Address(), crashSchema))
	for round := range rounds {
		d.arm(fault, random.Int64N(600), random.Uint64())
		ctx, stop := context.WithCancel(t.Context())
		var afterFault atomic.Int64
		err := w.run(ctx, s.Address(), d.struck.Load, func() {
			if d.struck.Load() && afterFault.Add(1) > 100 {
				stop()
			}
		})
		if stop(); err == nil {
			err = w.verifyReads(s.Address(), fault.failsReads)
		}
		if err != nil {
			return fmt.Errorf("in round %d: %w", round+1, err)
		}
		d = d.cutPower(random)
		_ = s.Close() // The disk is dead.
		if round%4 == 3 {
			d.arm(fault, random.Int64N(40), random.Uint64())
			s, err = d.serve(t)
			if d = d.cutPower(random); err == nil {
				_ = s.Close() // So is this one.
			}
		}
		if s, err = d.serve(t); err == nil {
			err = w.verify(s.Address())
		}
		if err != nil {
			return fmt.Errorf("after round %d: %w", round+1, err)
		}
	}
	t.Logf("%d faults under load, and %d while starting: %s", rounds, rounds/4, w)
	return nil
}

func TestBackupsUnderLoadAreConsistent(t *testing.T) {
	_, w := seeded(t)
	s := harness.Must(harness.ServeInProcess(t, kvtest.OpenBackend(t, vfs.NewMem())))
	kvtest.Must(t, harness.CreateDatabase(s.Address(), crashSchema))
	ctx, stop := context.WithCancel(t.Context())
	pool, ended := harness.Dial(s.Address(), "d"), make(chan error)
	go func() { ended <- w.run(ctx, s.Address(), func() bool { return false }, func() {}) }()
	// Only those count that hold a schema change under way, which the restored store must finish or undo.
	for midway := 0; midway < max(2, *crashRounds/10); {
		var file bytes.Buffer
		harness.Must(backup.Fetch(ctx, pool, &file))
		files := vfs.NewMem()
		store := kv.NewStore(kvtest.OpenBackend(t, files))
		harness.Must(backup.Restore(ctx, &file, store))
		if kvtest.Keys(t, store, kv.PrefixRange([]byte("mJ"))) != nil {
			midway++
		}
		kvtest.Must(t, store.Close())
		restored := harness.Must(harness.ServeInProcess(t, kvtest.OpenBackend(t, files)))
		reader := harness.Dial(restored.Address(), "d")
		kvtest.Must(t, errors.Join(checkInvariants(reader), reader.Close(), restored.Close()))
		select {
		case err := <-ended:
			t.Fatalf("the writers ended: %v", err)
		default:
		}
	}
	stop()
	kvtest.Must(t, errors.Join(<-ended, w.verify(s.Address()), pool.Close(), s.Close()))
}
