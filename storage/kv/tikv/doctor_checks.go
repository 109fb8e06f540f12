package tikv

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	client "github.com/tikv/client-go/v2/tikv"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/graphcodec"
	"matchdb/storage/kv"
)

// unless returns an error with a text, unless something holds.
func unless(holds bool, otherwise string) error {
	if holds {
		return nil
	}
	return errors.New(otherwise)
}

// inOrder runs steps up to the first that fails.
func inOrder(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func keysIn(ctx context.Context, r kv.Reader, keys kv.Range, order kv.Order) (found []string, _ error) {
	pairs := r.Scan(ctx, []kv.Range{keys}, order)
	defer pairs.Close()
	for pairs.Next() {
		found = append(found, string(pairs.Key()))
	}
	return found, pairs.Err()
}

func (e *examination) set(ctx context.Context, value string, keys ...string) error {
	return e.user.Update(ctx, func(txn *kv.Txn) (err error) {
		for _, key := range keys {
			err = cmp.Or(err, txn.Set([]byte(key), []byte(value)))
		}
		return err
	})
}

// expect reads a key by a scan and by a look-up. An empty value stands for none.
func expect(ctx context.Context, r kv.Reader, key, want string) error {
	found, err := keysIn(ctx, r, kv.Range{Start: []byte(key), End: kv.Successor([]byte(key))}, kv.Ascending)
	if err != nil {
		return err
	}
	value, err := r.Get(ctx, []byte(key))
	if err == nil && (string(value) != want || len(found) > 0 != (want != "")) {
		return fmt.Errorf("%.20q is %.20q, and not %.20q, and a scan finds it %d times", key, value, want, len(found))
	}
	return err
}

func (e *examination) expectNow(ctx context.Context, key, want string) error {
	return e.user.Read(ctx, func(now kv.Reader) error { return expect(ctx, now, key, want) })
}

func (e *examination) snapshotsStay(ctx context.Context) error {
	if err := e.set(ctx, "old", "changed"); err != nil {
		return err
	}
	return e.user.Read(ctx, func(before kv.Reader) error {
		return cmp.Or(e.set(ctx, "new", "changed", "added"),
			expect(ctx, before, "changed", "old"), expect(ctx, before, "added", ""), e.expectNow(ctx, "changed", "new"))
	})
}

func (e *examination) scansAreWhole(ctx context.Context) error {
	want := make([]string, 1000)
	for i := range want {
		want[i] = fmt.Sprintf("scan/%04d", i)
	}
	if err := e.set(ctx, "v", want...); err != nil {
		return err
	}
	return e.user.Read(ctx, func(r kv.Reader) error {
		keys := kv.Range{Start: []byte(want[1]), End: []byte(want[len(want)-1])}
		up, upErr := keysIn(ctx, r, keys, kv.Ascending)
		down, downErr := keysIn(ctx, r, keys, kv.Descending)
		slices.Reverse(down)
		return cmp.Or(upErr, downErr, unless(slices.Equal(up, want[1:len(want)-1]), "a scan gave other keys than were written"),
			unless(slices.Equal(down, up), "a backward scan gave other keys than a forward one"))
	})
}

func (e *examination) largestPairsFit(ctx context.Context) error {
	key, value := string(bytes.Repeat([]byte("k"), kv.MaxKeySize)), string(bytes.Repeat([]byte("v"), kv.MaxEntrySize-kv.MaxKeySize))
	return cmp.Or(e.set(ctx, value, key), e.expectNow(ctx, key, value))
}

// commitsConflict also tries a key that is only locked, by which an edge keeps its vertex from being deleted.
func (e *examination) commitsConflict(ctx context.Context) error {
	key := []byte("contested")
	write := func(txn *kv.Txn) error { return txn.Set(key, []byte("v")) }
	lock := func(txn *kv.Txn) error { txn.Lock(key); return txn.Set([]byte("other"), []byte("v")) }
	race := func(winner, loser func(*kv.Txn) error, otherwise string) error {
		txn, err := e.user.Begin(ctx)
		if err != nil {
			return err
		}
		defer txn.Rollback()
		if err := cmp.Or(loser(txn), e.user.Update(ctx, winner)); err != nil {
			return err
		}
		if err := txn.Commit(ctx); !errors.Is(err, kv.ErrConflict) {
			return cmp.Or(err, errors.New(otherwise))
		}
		return nil
	}
	return cmp.Or(race(write, write, "two writes of one key have both committed"),
		race(write, lock, "a lock has missed a write"), race(lock, write, "a write has missed a lock"))
}

// stalled is a transaction that is prewritten, and goes no further by itself. The first of its keys is the primary.
type stalled struct {
	*examination
	start uint64
	keys  []string
}

func (e *examination) stall(ctx context.Context, lifetime time.Duration, keys ...string) (s stalled, err error) {
	s = stalled{examination: e, keys: keys}
	if s.start, err = e.now(ctx); err != nil {
		return s, err
	}
	for _, key := range keys {
		refusal, err := e.prewrite(ctx, &kvrpcpb.PrewriteRequest{
			Mutations:   []*kvrpcpb.Mutation{{Op: kvrpcpb.Op_Put, Key: e.data.key([]byte(key)), Value: []byte("stalled")}},
			PrimaryLock: e.data.key([]byte(keys[0])), StartVersion: s.start, MinCommitTs: s.start + 1,
			LockTtl: uint64(lifetime.Milliseconds()), TxnSize: 1,
		})
		if err = cmp.Or(err, unless(refusal == nil, "a prewrite was refused: "+refusal.String())); err != nil {
			return s, err
		}
	}
	return s, nil
}

// commitPrimary takes a new timestamp if it is given none.
func (s stalled) commitPrimary(ctx context.Context, timestamp uint64) (refusal *kvrpcpb.KeyError, err error) {
	if timestamp == 0 {
		if timestamp, err = s.now(ctx); err != nil {
			return nil, err
		}
	}
	request := &kvrpcpb.CommitRequest{StartVersion: s.start, CommitVersion: timestamp, Keys: [][]byte{s.data.key([]byte(s.keys[0]))}}
	err = s.inBatches(ctx, request.Keys, func(backoff *client.Backoffer, part batch) ([][]byte, error) {
		reply, err := send[kvrpcpb.CommitResponse](s.backend, backoff, part.region, tikvrpc.CmdCommit, request)
		if reply == nil {
			return part.keys, err
		}
		refusal = reply.Error
		return nil, nil
	})
	return refusal, err
}

func (s stalled) finish(ctx context.Context) error {
	refusal, err := s.commitPrimary(ctx, 0)
	return cmp.Or(err, unless(refusal == nil, "a commit was refused: "+refusal.String()))
}

func (e *examination) readersPush(ctx context.Context) error {
	writer, err := e.stall(ctx, lockLifetime, "pushed")
	if err != nil {
		return err
	}
	early, err := e.now(ctx)
	if err != nil {
		return err
	}
	return e.user.Read(ctx, func(reader kv.Reader) error {
		return inOrder(
			func() error { return expect(ctx, reader, "pushed", "") },
			func() error {
				refusal, err := writer.commitPrimary(ctx, early)
				return cmp.Or(err, unless(refusal.GetCommitTsExpired() != nil, "a commit was let in below a reader"))
			},
			func() error { return writer.finish(ctx) },
			func() error { return cmp.Or(expect(ctx, reader, "pushed", ""), e.expectNow(ctx, "pushed", "stalled")) })
	})
}

func (e *examination) deadWritersAreSettled(ctx context.Context) error {
	after, err := e.stall(ctx, lockLifetime, "done/1", "done/2")
	if err != nil {
		return err
	}
	before, err := e.stall(ctx, time.Millisecond, "undone/1", "undone/2")
	if err != nil {
		return err
	}
	return inOrder(
		func() error { return after.finish(ctx) },
		func() error { return e.expectNow(ctx, "done/2", "stalled") },
		func() error { return e.set(ctx, "taken", "undone/2") },
		func() error {
			refusal, err := before.commitPrimary(ctx, 0)
			return cmp.Or(err, unless(refusal != nil, "a transaction has committed after its locks were cleared"))
		},
		func() error { return e.expectNow(ctx, "undone/1", "") })
}

// latestIsRead tries Peek on both kinds of lock, since TiKV passes over a primary's by itself and leaves the others to the client.
func (e *examination) latestIsRead(ctx context.Context) error {
	keys := []string{"latest/1", "latest/2"}
	expectLatest := func(want string) error {
		for _, key := range keys {
			if value, err := e.Peek(ctx, []byte(key)); err != nil || string(value) != want {
				return cmp.Or(err, fmt.Errorf("%q is %q, and not %q", key, value, want))
			}
		}
		return nil
	}
	var writer stalled
	return inOrder(
		func() error { return expectLatest("") },
		func() error { return e.set(ctx, "old", keys...) },
		func() error { return expectLatest("old") },
		func() error { return e.expectNow(ctx, keys[1], "old") }, // It clears a lock that the commit may have left.
		func() (err error) { writer, err = e.stall(ctx, lockLifetime, keys...); return err },
		func() error { return expectLatest("old") },
		func() error { return writer.finish(ctx) },
		func() error { return expectLatest("stalled") })
}

func (e *examination) withLockers(ctx context.Context, check func(a, b kv.Locker) error) error {
	a, err := e.NewLocker(ctx, "a")
	if err != nil {
		return err
	}
	defer a.Close()
	b, err := e.NewLocker(ctx, "b")
	if err != nil {
		return err
	}
	defer b.Close()
	return check(a, b)
}

func (e *examination) locksExclude(ctx context.Context) error {
	const name = string(kv.KeyLock) + "locked"
	return e.withLockers(ctx, func(a, b kv.Locker) error {
		return e.user.Read(ctx, func(before kv.Reader) error {
			return inOrder(
				func() error { return e.set(ctx, "v", name[1:]) },
				func() error {
					isStale, err := a.Lock(ctx, name, before.(kv.Snapshot))
					return cmp.Or(err, unless(isStale, "a lock did not tell that its key had changed"))
				},
				func() error {
					taken, _, err := b.TryLock(ctx, []string{name}, nil)
					return cmp.Or(err, unless(taken == 0, "two transactions hold one lock"), e.expectNow(ctx, name[1:], "v"))
				},
				func() error {
					held, err := e.Holdings(ctx, []kv.NameRange{{Start: name, End: name + "\x00"}})
					return cmp.Or(err, unless(slices.Equal(held, []kv.Holding{{Name: name, Label: "a"}}), "a lock is not listed"))
				},
				func() error {
					a.Unlock([]string{name})
					taken, _, err := b.TryLock(ctx, []string{name}, nil)
					return cmp.Or(err, unless(taken == 1, "a lock that was released cannot be had"))
				})
		})
	})
}

func (e *examination) deadlocksAreFound(ctx context.Context) error {
	return e.withLockers(ctx, func(a, b kv.Locker) error {
		lockers, names := []kv.Locker{a, b}, []string{string(kv.KeyLock) + "left", string(kv.KeyLock) + "right"}
		for i, l := range lockers {
			if _, err := l.Lock(ctx, names[i], nil); err != nil {
				return err
			}
		}
		var waiting sync.WaitGroup
		var outcomes [2]error
		for i, l := range lockers {
			waiting.Go(func() {
				_, outcomes[i] = l.Lock(ctx, names[1-i], nil)
				l.Unlock(names[i : i+1])
			})
		}
		waiting.Wait()
		if errors.Is(outcomes[0], kv.ErrDeadlock) || errors.Is(outcomes[1], kv.ErrDeadlock) {
			return nil
		}
		return cmp.Or(outcomes[0], outcomes[1], errors.New("both transactions got their locks"))
	})
}

func (e *examination) commitsAreLogged(ctx context.Context) error {
	feed := kv.Feed{ID: 1}
	key := graphcodec.AppendID(append(graphcodec.AppendTablePrefix(nil, feed.ID), "_r"...), 1)
	var mu sync.Mutex
	var heard []byte
	subscription := e.Subscribe(func(changes kv.Changes) {
		mu.Lock()
		defer mu.Unlock()
		for _, w := range changes.Feeds[feed] {
			heard = w.Value
		}
	})
	defer subscription.Close()
	unannounced := e.board.latest.Load()
	if err := subscription.Follow(ctx, []kv.Feed{feed}); err != nil {
		return err
	}
	for _, kind := range []string{"late optimistic", "late pessimistic", "timely optimistic", "timely pessimistic"} {
		if strings.HasPrefix(kind, "late") {
			e.board.latest.Store(unannounced) // The writer then learns only after its prewrite that it must log.
		}
		err := e.user.Update(ctx, func(txn *kv.Txn) error {
			if strings.HasSuffix(kind, "pessimistic") && !txn.UsesLocks() {
				txn.UseLocks()
			}
			return txn.Set(key, []byte(kind))
		})
		if err == nil {
			err = e.user.Read(ctx, func(now kv.Reader) error { return subscription.CatchUp(ctx, now.(kv.Snapshot).Timestamp()) })
		}
		mu.Lock()
		err = cmp.Or(err, unless(string(heard) == kind, "a "+kind+" commit is not in the log"))
		if mu.Unlock(); err != nil {
			return err
		}
	}
	return nil
}
