package kvtest

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"matchdb/storage/kv"
)

// A run of writes is long enough to be locked as a set, by a backend that can. It has the even keys.
const runLength, lateInRun = 800, 1400

func runKey(n int) []byte { return fmt.Appendf(nil, "bulk/locked/%05d", n) }

func beginLocking(t *testing.T, store *kv.Store) *kv.Txn {
	txn := Begin(t, store)
	txn.UseLocks()
	return txn
}

func writeRun(t *testing.T, txn *kv.Txn, first int) {
	for n := range runLength {
		Must(t, txn.Set(runKey(first+2*(runLength-1-n)), []byte("run")))
	}
}

// impatient fails with ErrBusy in place of a wait.
func impatient(t *testing.T) context.Context {
	return kv.WithClient(t.Context(), func() kv.Client { return kv.Client{} })
}

func expectError(t *testing.T, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("%s gave %v, want %v", what, err, want)
	}
}

// rivals are the ways to want a key, which are each tried on one of a run and on one between those.
var rivals = map[string]func(txn *kv.Txn, key []byte){
	"write": func(txn *kv.Txn, key []byte) { _ = txn.Set(key, []byte("rival")) }, // It passes no limit.
	"lock":  func(txn *kv.Txn, key []byte) { txn.Lock(key) },
	"share": func(txn *kv.Txn, key []byte) { txn.Watch(key) },
	"range": func(txn *kv.Txn, key []byte) { txn.ClaimGaps(kv.Range{Start: key, End: kv.Successor(key)}, kv.Mode{}) },
}

func runsOfWritesAreLocked(t *testing.T, store *kv.Store) {
	const inLane, inBuffer = 2, lateInRun
	holder := beginLocking(t, store)
	for _, first := range []int{0, 10_000} {
		writeRun(t, holder, first)
		Must(t, holder.Secure(t.Context()))
		holder.Savepoint()
	}
	for name, want := range rivals {
		for n, outcome := range map[int]error{inLane: kv.ErrBusy, inBuffer: kv.ErrBusy, 10_000 + inLane: kv.ErrBusy, inLane + 1: nil} {
			rival := beginLocking(t, store)
			want(rival, runKey(n))
			expectError(t, fmt.Sprint(name, " of ", n), rival.Secure(impatient(t)), outcome)
			rival.Rollback()
		}
	}
	optimist := Begin(t, store)
	Must(t, optimist.Set(runKey(inLane), []byte("optimist")))
	expectError(t, "an optimistic write", optimist.Commit(t.Context()), kv.ErrConflict)

	for first, outcome := range map[int]error{1: nil, 10_000 - 2: kv.ErrBusy} {
		rival := beginLocking(t, store)
		writeRun(t, rival, first)
		expectError(t, fmt.Sprint("a run from ", first), rival.Secure(impatient(t)), outcome)
		rival.Rollback()
	}
	Must(t, holder.Delete(runKey(inLane+2)))
	Must(t, holder.Secure(impatient(t)))

	waiter := beginLocking(t, store)
	waited := waitFor(t, store, waiter, runKey(inLane))
	Must(t, holder.Commit(t.Context()))
	expectError(t, "a wait", <-waited, kv.ErrStale)
	expectValue(t, Begin(t, store), string(runKey(inLane)), "run")
}

// waitFor returns once the transaction is seen to wait for a key.
func waitFor(t *testing.T, store *kv.Store, txn *kv.Txn, key []byte) <-chan error {
	ended := make(chan error, 1)
	txn.Lock(key)
	go func() { ended <- txn.Secure(t.Context()) }()
	for {
		select {
		case err := <-ended:
			t.Fatalf("there was no wait for %s: %v", key, err)
		case <-time.After(20 * time.Millisecond):
		}
		waits, err := store.Waits(t.Context())
		if Must(t, err); len(waits) > 0 {
			return ended
		}
	}
}

func runsOfWritesRespectOthers(t *testing.T, store *kv.Store) {
	for name, want := range rivals {
		for n, outcome := range map[int]error{2: kv.ErrBusy, 3: nil} {
			rival, writer := beginLocking(t, store), beginLocking(t, store)
			want(rival, runKey(n))
			Must(t, rival.Secure(t.Context()))
			writeRun(t, writer, 0)
			if expectError(t, fmt.Sprint("a run after a ", name, " of ", n), writer.Secure(impatient(t)), outcome); outcome != nil {
				rival.Lock(runKey(4))
				expectError(t, "a key of a run that has failed", rival.Secure(impatient(t)), nil)
			}
			rival.Rollback()
			writer.Rollback()
		}
	}
	for n, outcome := range map[int]error{2: kv.ErrStale, 3: nil} {
		writer := beginLocking(t, store)
		put(t, store, string(runKey(n)), "newer")
		writeRun(t, writer, 0)
		expectError(t, fmt.Sprint("a run after a commit of ", n), writer.Secure(t.Context()), outcome)
		writer.Rollback()
	}
}

func runOfWritesCanDeadlock(t *testing.T, store *kv.Store) {
	holder, other := beginLocking(t, store), beginLocking(t, store)
	writeRun(t, holder, 0)
	other.Lock([]byte("x"))
	Must(t, errors.Join(holder.Secure(t.Context()), other.Secure(t.Context())))
	waited := waitFor(t, store, other, runKey(2))
	holder.Lock([]byte("x"))
	closed := make(chan error, 1)
	go func() { closed <- holder.Secure(t.Context()) }()
	select {
	case err := <-closed:
		expectError(t, "closing the cycle", err, kv.ErrDeadlock)
		holder.Rollback()
		Must(t, <-waited)
	case err := <-waited:
		expectError(t, "the first wait", err, kv.ErrDeadlock)
		other.Rollback()
		Must(t, <-closed)
	}
}
