package tikv

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"log/slog"
	"math"
	"strconv"
	"time"

	clientkv "github.com/tikv/client-go/v2/kv"
	"github.com/tikv/client-go/v2/oracle"
	client "github.com/tikv/client-go/v2/tikv"
	"github.com/tikv/client-go/v2/txnkv/rangetask"

	"matchdb/storage/kv"
)

const (
	// collectorService is the name under which PD expects whoever collects garbage.
	collectorService = "gc_worker"
	// claimsPerInterval is how often a node looks whether a collection is due.
	claimsPerInterval = 10
	// deleteConcurrency is how many regions of a doomed range are erased at once.
	deleteConcurrency = 4
	// resolveConcurrency is how many stretches of regions have their old locks settled at once.
	resolveConcurrency = 8
)

// The keys among the chores.
var (
	roundKey    = []byte("round")
	doomedStart = []byte("doomed")
)

// round is the latest collection.
type round struct {
	Began uint64 `json:"began"`
	// Announced is the safe point that clients were told of, at the timestamp AnnouncedAt.
	Announced   uint64 `json:"announced"`
	AnnouncedAt uint64 `json:"announced_at"`
}

// choreBackend runs transactions on the backend's own records.
type choreBackend struct {
	*backend
	space space
}

func (c choreBackend) Snapshot(ctx context.Context) (kv.Snapshot, error) {
	return c.snapshotOf(ctx, c.space)
}

func (c choreBackend) NewLocker(ctx context.Context, label string) (kv.Locker, error) {
	return c.lockerOf(ctx, c.space, label)
}

// Holdings is empty, as chores share no locks.
func (choreBackend) Holdings(context.Context, []kv.NameRange) ([]kv.Holding, error) { return nil, nil }

func (b *backend) choreStore() *kv.Store { return b.ownStore(b.chores) }

func (b *backend) ownStore(keys space) *kv.Store {
	store := kv.NewStore(choreBackend{b, keys})
	store.SetBookkeeping(kv.Everything())
	return store
}

func repeat(ctx context.Context, interval time.Duration, what string, work func(context.Context) error) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if err := work(ctx); err != nil && ctx.Err() == nil {
			slog.Warn(what, "error", err)
		}
	}
}

// DestroyRange only records the range, as TiKV would erase it under open snapshots.
func (b *backend) DestroyRange(ctx context.Context, keys kv.Range) error {
	record, err := json.Marshal(keys)
	if err != nil {
		return err
	}
	return b.choreStore().Update(ctx, func(txn *kv.Txn) error { return txn.Set(doomedKey(txn.Timestamp()), record) })
}

func doomedKey(timestamp uint64) []byte {
	return binary.BigEndian.AppendUint64(doomedStart[:len(doomedStart):len(doomedStart)], timestamp)
}

// collectIfDue elects the collector of a round: it is the node whose claim commits.
func (b *backend) collectIfDue(ctx context.Context) error {
	var claimed round
	var due bool
	err := b.editRound(ctx, func(r *round, now uint64) bool {
		last := oracle.GetTimeFromTS(max(r.Began, r.AnnouncedAt))
		due = oracle.GetTimeFromTS(now).Sub(last) >= b.options.GCInterval
		r.Began = now
		claimed = *r
		return due
	})
	if !due || err != nil {
		return err
	}
	return b.runRound(ctx, claimed)
}

// runRound erases also when it cannot collect, since another may have moved the safe point.
func (b *backend) runRound(ctx context.Context, claimed round) (err error) {
	if !b.options.LeaveGC {
		err = b.collect(ctx, claimed)
	}
	return errors.Join(err, b.eraseDoomed(ctx))
}

func (b *backend) editRound(ctx context.Context, edit func(r *round, now uint64) (changed bool)) error {
	return b.choreStore().Update(ctx, func(txn *kv.Txn) error {
		var r round
		record, err := txn.Get(ctx, roundKey)
		if record != nil {
			err = json.Unmarshal(record, &r)
		}
		if err != nil || !edit(&r, txn.Timestamp()) {
			return err
		}
		if record, err = json.Marshal(r); err != nil {
			return err
		}
		return txn.Set(roundKey, record)
	})
}

// collect frees the versions below the safe point that the previous round announced, which every client
// has learnt of by now, and announces the next.
func (b *backend) collect(ctx context.Context, r round) error {
	own, exists := b.ownRealm()
	if !exists {
		b.leftLogged.Do(func() {
			slog.Info("garbage collection is left to the cluster's collector, as the keyspace has no safe point of its own")
		})
		return nil
	}
	// A TiDB that starts after this reads at timestamps above the round's.
	if shared, err := b.sharesWithTiDB(own); shared || err != nil {
		return err
	}
	if err := own.checkApart(ctx, b.service); err != nil {
		return err
	}
	if r.Announced > 0 {
		if err := b.resolveLocks(ctx, r.Announced); err != nil {
			return err
		}
		if _, err := own.advance(ctx, r.Announced); err != nil {
			return err
		}
	}
	safePoint, err := own.announce(ctx, earlier(r.Began, b.options.GCLifetime))
	if err != nil {
		return err
	}
	return b.editRound(ctx, func(r *round, now uint64) bool {
		r.Announced, r.AnnouncedAt = safePoint, now
		return true
	})
}

// resolveLocks settles all that are older than a safe point. In a keyspace the client reaches no others.
func (b *backend) resolveLocks(ctx context.Context, safePoint uint64) error {
	resolver := client.NewRegionLockResolver("matchdb", b.store)
	resolve := func(ctx context.Context, keys clientkv.KeyRange) (rangetask.TaskStat, error) {
		return client.ResolveLocksForRange(
			ctx, resolver, safePoint, keys.StartKey, keys.EndKey, client.NewGcResolveLockMaxBackoffer, client.GCScanLockLimit)
	}
	return rangetask.NewRangeTaskRunner("resolve-locks", b.store, resolveConcurrency, resolve).RunOnRange(ctx, nil, nil)
}

// announce makes clients refuse reads below the target, or below the lowest hold, and returns which it was.
func (r realm) announce(ctx context.Context, target uint64) (uint64, error) {
	// Another prefix's collector may have gone further, and then newer PDs answer the target with an error.
	if known, err := r.announced(); known >= target || err != nil {
		return target, err
	}
	held, err := r.hold(ctx, collectorService, math.MaxInt64, target)
	if err != nil {
		return 0, err
	}
	safePoint := min(target, held)
	// Newer PDs have told the clients themselves.
	if known, err := r.announced(); known >= safePoint || err != nil {
		return safePoint, err
	}
	return safePoint, r.etcd.Put(r.etcdKey(client.GcSavedSafePoint), strconv.FormatUint(safePoint, 10))
}

// eraseDoomed erases the ranges that were destroyed before a safe point, whoever moved that. None passes this store's holds.
func (b *backend) eraseDoomed(ctx context.Context) error {
	var safePoint uint64
	for _, r := range b.realms {
		present, err := r.advance(ctx, 0)
		if err != nil {
			return err
		}
		safePoint = max(safePoint, present)
	}
	return b.choreStore().Update(ctx, func(txn *kv.Txn) error {
		return eachDoomed(ctx, txn, safePoint, func(record []byte, keys kv.Range) error {
			keys = b.data.keys(keys)
			if _, err := b.store.DeleteRange(ctx, keys.Start, keys.End, deleteConcurrency); err != nil {
				return err
			}
			return txn.Delete(record)
		})
	})
}

// eachDoomed visits the ranges that were destroyed before a timestamp, with the keys of their records.
func eachDoomed(ctx context.Context, chores kv.Reader, before uint64, visit func(record []byte, keys kv.Range) error) error {
	records := chores.Scan(ctx, []kv.Range{{Start: doomedStart, End: doomedKey(before)}}, kv.Ascending)
	defer records.Close()
	for records.Next() {
		var keys kv.Range
		if err := json.Unmarshal(records.Value(), &keys); err != nil {
			return err
		}
		if err := visit(records.Key(), keys); err != nil {
			return err
		}
	}
	return records.Err()
}

var _ kv.LingeringSnapshot = (*snapshot)(nil)

func (s *snapshot) DestroyedRanges(ctx context.Context) (ranges []kv.Range, err error) {
	chores := &reader{backend: s.backend, space: s.backend.chores, timestamp: s.timestamp}
	err = eachDoomed(ctx, chores, s.timestamp, func(_ []byte, keys kv.Range) error {
		ranges = append(ranges, keys)
		return nil
	})
	return ranges, err
}
