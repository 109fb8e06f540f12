package tikv_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/graphcodec"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

var seeds = flag.Int("seeds", 2, "how many histories of the change log to try")

func rowKey(table int64, row int) []byte {
	return graphcodec.AppendID(append(graphcodec.AppendTablePrefix(nil, table), "_r"...), int64(row))
}

// logged is a mock cluster with a node that writes.
type logged struct {
	*testing.T
	cluster *mockcluster.Cluster
	options tikv.Options
	writer  *kv.Store
}

func newLogged(t *testing.T, notice time.Duration, regionKeys int) *logged {
	l := &logged{T: t}
	l.cluster, l.options = tikvtest.Mock(t, mockcluster.Options{RegionKeys: regionKeys})
	l.options.Notice = notice
	l.writer = openStore(t, l.options)
	return l
}

func (l *logged) write(table int64, rows ...int) {
	l.Helper()
	must(l, l.writer.Update(l.Context(), func(txn *kv.Txn) (err error) {
		for _, row := range rows {
			err = errors.Join(err, txn.Set(rowKey(table, row), fmt.Append(nil, txn.Timestamp())))
		}
		return err
	}))
}

func (l *logged) count() (entries, shards, announcements int) {
	l.Helper()
	byShard, announcements, err := tikv.CountLog(l.Context(), l.writer.Cluster())
	must(l, err)
	for _, count := range byShard {
		entries, shards = entries+count, shards+min(count, 1)
	}
	return entries, shards, announcements
}

// listener is another node, which keeps all that it hears.
type listener struct {
	*testing.T
	kv.Subscription
	store *kv.Store
	mu    sync.Mutex
	heard []kv.Changes
}

func (l *logged) listen(tables ...int64) *listener {
	r := &listener{T: l.T, store: openStore(l.T, l.options)}
	r.Subscription = r.store.Cluster().Subscribe(func(changes kv.Changes) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.heard = append(r.heard, changes)
	})
	l.Cleanup(r.Close)
	must(l, r.follow(tables...))
	return r
}

func (r *listener) follow(tables ...int64) error {
	var feeds []kv.Feed
	for _, id := range tables {
		feeds = append(feeds, kv.Feed{ID: id})
	}
	return r.Follow(r.Context(), feeds)
}

func (r *listener) catchUp() error {
	return r.store.Read(r.Context(), func(now kv.Reader) error {
		return r.CatchUp(r.Context(), now.(kv.Snapshot).Timestamp())
	})
}

// expect catches up, and requires so many changes of a table since the last call, or with -1 that they are not known.
func (r *listener) expect(table int64, want int) {
	r.Helper()
	must(r, r.catchUp())
	r.mu.Lock()
	defer r.mu.Unlock()
	if writes, isKnown := r.heard[len(r.heard)-1].Feeds[kv.Feed{ID: table}]; isKnown != (want >= 0) || isKnown && len(writes) != want {
		r.Fatalf("table %d has %d changes (known: %t); want %d", table, len(writes), isKnown, want)
	}
}

func (r *listener) rowsAt(timestamp uint64, table int64) map[string]string {
	rows, keys := map[string]string{}, kv.PrefixRange(graphcodec.AppendTablePrefix(nil, table))
	pairs := r.store.Cluster().ReaderAt(timestamp).Scan(r.Context(), []kv.Range{keys}, kv.Ascending)
	defer pairs.Close()
	for pairs.Next() {
		rows[string(pairs.Key())] = string(pairs.Value())
	}
	must(r, pairs.Err())
	return rows
}

// audit compares all that was heard with the store's history, and returns how many changes that was.
func (r *listener) audit() (count int, _ error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for i, changes := range r.heard {
		if i > 0 && changes.After != r.heard[i-1].UpTo || changes.UpTo <= changes.After {
			return count, fmt.Errorf("stretch %d is (%d, %d]", i, changes.After, changes.UpTo)
		}
		for feed, writes := range changes.Feeds {
			before, after := r.rowsAt(changes.After, feed.ID), r.rowsAt(changes.UpTo, feed.ID)
			for at, w := range writes {
				if w.IsKnown && string(w.Value) != after[string(w.Key)] || at > 0 && bytes.Compare(writes[at-1].Key, w.Key) >= 0 {
					return count, fmt.Errorf("stretch %d has %q = %q, and the store %q", i, w.Key, w.Value, after[string(w.Key)])
				}
				delete(before, string(w.Key))
				delete(after, string(w.Key))
			}
			if count += len(writes); !maps.Equal(before, after) {
				return count, fmt.Errorf("stretch %d lacks a change of table %d", i, feed.ID)
			}
		}
	}
	return count, nil
}

// Writers meet on a few rows, overtake each other and die, while subscribers come and go between two tables.
func TestChangeLogTellsTheHistory(t *testing.T) {
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			l := newLogged(t, []time.Duration{tikvtest.ShortNotice, 600 * time.Millisecond}[seed%2], 48)
			listeners := []*listener{l.listen(1), l.listen(1)}
			l.cluster.SetFaultRate(0.01)
			tikvtest.Upset(l.cluster, seed)
			var writing, listening sync.WaitGroup
			var isOver atomic.Bool
			for node := range uint64(3) {
				store, random := openStore(t, l.options), rand.New(rand.NewPCG(seed, node))
				writing.Go(func() {
					for range 100 {
						if err := writeRandomly(t, store, random); err != nil && !errors.Is(err, kv.ErrConflict) {
							t.Error(err)
						}
					}
				})
			}
			repeat := func(pause time.Duration, work func() error) {
				listening.Go(func() {
					for ; !isOver.Load(); time.Sleep(rand.N(pause)) {
						if err := work(); err != nil {
							t.Error(err)
						}
					}
				})
			}
			for i, r := range listeners {
				// The second hears of many commits at once.
				repeat(time.Duration(20+100*i)*time.Millisecond, r.catchUp)
				repeat(time.Duration(20+100*i)*time.Millisecond, r.catchUp)
				repeat(200*time.Millisecond, func() error {
					return errors.Join(r.follow([]int64{1, 2}[:1+rand.IntN(2)]...), tikv.Renew(t.Context(), r.Subscription))
				})
			}
			repeat(300*time.Millisecond, func() error { return tikv.Trim(t.Context(), l.writer.Cluster()) })
			writing.Wait()
			isOver.Store(true)
			listening.Wait()
			l.cluster.SetHook(nil)
			l.cluster.SetFaultRate(0)
			for _, r := range listeners {
				if count, err := r.audit(); err != nil || count < 20 {
					t.Errorf("after %d changes: %v", count, err)
				}
			}
		})
	}
}

func writeRandomly(t *testing.T, store *kv.Store, random *rand.Rand) error {
	txn, err := store.Begin(t.Context())
	if err != nil {
		return err
	}
	defer txn.Rollback()
	if random.IntN(2) == 0 {
		txn.UseLocks()
	}
	key := func() []byte { return rowKey(1+random.Int64N(2), random.IntN(1+random.IntN(30))) }
	for range 1 + random.IntN(3) {
		// Some rows are too large to be logged, and some are deleted.
		value := bytes.Repeat(fmt.Append(nil, random.Int64()), []int{0, 1, 1, 1, 50}[random.IntN(5)])
		// A transaction that begins early and writes late has a low start and a high commit.
		time.Sleep(time.Duration(random.IntN(3)) * time.Millisecond)
		for m := (kv.Mutation{Key: key(), Value: value}); ; {
			if err = errors.Join(txn.Apply(m), txn.Secure(t.Context())); !errors.Is(err, kv.ErrStale) {
				break
			} else if err := txn.Refresh(t.Context()); err != nil {
				return err
			}
		}
		if errors.Is(err, kv.ErrDeadlock) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return txn.Commit(t.Context())
}

func TestALostEntryIsCaught(t *testing.T) {
	l := newLogged(t, tikvtest.ShortNotice, 0)
	r := l.listen(1)
	tikvtest.OnLogEntries(l.cluster, func(m *kvrpcpb.Mutation) { m.Op = kvrpcpb.Op_Lock })
	l.write(1, 7)
	must(t, r.catchUp())
	if _, err := r.audit(); err == nil || !strings.Contains(err.Error(), "lacks a change") {
		t.Errorf("the audit gave %v", err)
	}
}

// holdPrewrite runs something once a row has been prewritten, and before its writer hears so.
func (l *logged) holdPrewrite(meanwhile func()) {
	var isHeld atomic.Bool
	l.cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		isRow := func(m *kvrpcpb.Mutation) bool { return bytes.HasSuffix(m.Key, rowKey(1, 7)) }
		serve()
		if request.Type == tikvrpc.CmdPrewrite && slices.ContainsFunc(request.Prewrite().Mutations, isRow) && !isHeld.Swap(true) {
			meanwhile()
		}
		return nil
	})
}

func TestACommitUnderWayIsHeardOf(t *testing.T) {
	for name, follows := range map[string][]int64{"after a new announcement": nil, "after its deadline": {1}} {
		for _, locks := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", locks ", locks), func(t *testing.T) {
				l := newLogged(t, tikvtest.ShortNotice, 0)
				r := l.listen(follows...)
				l.write(1, 1) // Now the writer knows what is announced.
				l.holdPrewrite(func() {
					l.cluster.AdvanceClock(2 * time.Second)
					if err := errors.Join(r.follow(1), r.catchUp()); err != nil {
						t.Error(err)
					}
				})
				txn := kvtest.Begin(t, l.writer)
				if locks {
					txn.UseLocks()
				}
				must(t, errors.Join(txn.Set(rowKey(1, 7), []byte("v")), txn.Commit(t.Context())))
				r.expect(1, 1)
				r.expect(1, 0)
			})
		}
	}
}

func TestTheLogAddsNoRequestToACommit(t *testing.T) {
	l := newLogged(t, 0, 0)
	l.cluster.AdvanceClock(time.Second) // A writer must not depend on the same clock as PD's.
	r := l.listen(1)
	var requests atomic.Int64
	l.cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if request.Type == tikvrpc.CmdPrewrite || request.Type == tikvrpc.CmdCommit {
			requests.Add(1)
		}
		serve()
		return nil
	})
	// A busy machine may make some late.
	fewest := map[int64]int64{1: 100, 2: 100}
	for row := range 20 {
		for table := range fewest {
			meter, before := &kv.Meter{}, requests.Load()
			must(t, l.writer.Update(kv.WithMeter(t.Context(), meter), func(txn *kv.Txn) error {
				return txn.Set(rowKey(table, row), []byte("v"))
			}))
			fewest[table] = min(fewest[table], requests.Load()-before+int64(meter.Total().Requests))
		}
	}
	if fewest[1] != fewest[2] {
		t.Errorf("a commit takes %d requests with the log, and %d without", fewest[1], fewest[2])
	}
	r.expect(1, 20)
}

func TestOnlyWhatIsFollowedIsLogged(t *testing.T) {
	l := newLogged(t, tikvtest.ShortNotice, 0)
	expectLogged := func(when string, table int64, want bool) {
		t.Helper()
		l.cluster.AdvanceClock(time.Second)
		l.write(table, 1) // This one may go by what was announced before.
		before, _, _ := l.count()
		l.write(table, 1)
		if after, _, _ := l.count(); after > before != want {
			t.Errorf("%s, table %d has %d entries more", when, table, after-before)
		}
	}
	expectLogged("at first", 1, false)
	r := l.listen(1, 2)
	expectLogged("while it is followed", 2, true)
	expectLogged("while others are followed", 3, false)
	must(t, errors.Join(r.follow(1), tikv.Renew(t.Context(), r.Subscription)))
	expectLogged("once it is withdrawn", 2, false)
	r.expect(2, -1)
	tikv.Silence(r.Subscription)
	expectLogged("just after its subscriber has died", 1, true)
	l.cluster.AdvanceClock(30 * time.Second)
	expectLogged("long after its subscriber has died", 1, false)
	r.expect(1, -1)
	must(t, tikv.Trim(t.Context(), l.writer.Cluster()))
	if _, _, announcements := l.count(); announcements != 0 {
		t.Errorf("%d announcements are left", announcements)
	}
}

// A subscriber that stalls must not take its renewal to cover the time in which it had expired.
func TestAGapBetweenAnnouncementsIsKnown(t *testing.T) {
	l := newLogged(t, tikvtest.ShortNotice, 0)
	r := l.listen(1)
	l.cluster.AdvanceClock(35 * time.Second)
	l.write(1, 1)
	must(t, errors.Join(tikv.Renew(t.Context(), r.Subscription), r.follow(1)))
	l.write(1, 2, 3)
	r.expect(1, 2)
	if _, err := r.audit(); err != nil {
		t.Error(err)
	}
}

func TestTheLogIsShardedAndTrimmed(t *testing.T) {
	l := newLogged(t, tikvtest.ShortNotice, 0)
	r := l.listen(1)
	for row := range 60 {
		l.write(1, row)
	}
	must(t, tikv.Trim(t.Context(), l.writer.Cluster()))
	if entries, shards, _ := l.count(); entries < 60 || shards < 2 {
		t.Errorf("there are %d entries in %d shards", entries, shards)
	}
	// The subscriber keeps its announcement alive, and does not read the log.
	for range 4 {
		l.cluster.AdvanceClock(20 * time.Second)
		must(t, tikv.Announce(t.Context(), r.Subscription))
	}
	l.write(1, 100)
	must(t, tikv.Trim(t.Context(), l.writer.Cluster()))
	if entries, _, _ := l.count(); entries < 1 || entries > 10 {
		t.Errorf("%d entries are left", entries)
	}
	r.expect(1, -1)
	l.write(1, 101)
	r.expect(1, 1)
}

func TestALargeCommitOnlyNamesItsTable(t *testing.T) {
	l := newLogged(t, tikvtest.ShortNotice, 0)
	r := l.listen(1, 2)
	for _, rows := range []int{100, 2000} {
		must(t, l.writer.Update(t.Context(), func(txn *kv.Txn) error {
			err := txn.Set(rowKey(2, rows), []byte("v"))
			for row := range rows {
				err = errors.Join(err, txn.Set(append(rowKey(1, row), make([]byte, 1000)...), []byte("v")))
			}
			return err
		}))
		if rows == 100 {
			r.expect(1, rows)
			// The entry is large, and its deadline has not passed, so it is gone round.
			meter := &kv.Meter{}
			must(t, r.store.Read(t.Context(), func(now kv.Reader) error {
				return r.CatchUp(kv.WithMeter(t.Context(), meter), now.(kv.Snapshot).Timestamp())
			}))
			if read := meter.Total().Bytes; read > 10_000 {
				t.Errorf("%d bytes are read again", read)
			}
		} else if r.expect(1, -1); len(r.heard[len(r.heard)-1].Feeds[kv.Feed{ID: 2}]) != 1 {
			t.Error("the commit's other table is not listed")
		}
	}
}

func TestADamagedEntryLeavesAllUnknown(t *testing.T) {
	l := newLogged(t, tikvtest.ShortNotice, 0)
	r := l.listen(1)
	tikvtest.OnLogEntries(l.cluster, func(m *kvrpcpb.Mutation) { m.Value = m.Value[:len(m.Value)-3] })
	l.write(1, 7)
	r.expect(1, -1)
}
