package mockcluster

import (
	"fmt"
	"slices"
	"sort"
	"sync"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tidwall/btree"
)

// versions is the data of all stores, and the locks on it. client-go's mock of this part cannot commit a key that was
// changed between a transaction's start and its pessimistic lock, and has no queues.
type versions struct {
	mu sync.RWMutex
	// writes are ordered by their commit timestamps. A key is entered when it is prewritten.
	writes btree.Map[string, []write]
	locks  btree.Map[string, *lock]
	// queues has each key's waiters, oldest transaction first.
	queues map[string][]*waiter
}

// write is a put, a delete, the trace of a lock, or a rollback, which counts as committed at its start.
type write struct {
	kind          kvrpcpb.Op
	start, commit uint64
	value         []byte
}

type lock struct {
	kind                                   kvrpcpb.Op
	primary, value                         []byte
	start, forUpdate, minCommit, ttl, size uint64
}

func (l *lock) isPessimistic() bool { return l.kind == kvrpcpb.Op_PessimisticLock }

func (l *lock) describe(key string) *kvrpcpb.LockInfo {
	return &kvrpcpb.LockInfo{
		Key: []byte(key), PrimaryLock: l.primary, LockType: l.kind, LockVersion: l.start,
		LockForUpdateTs: l.forUpdate, MinCommitTs: l.minCommit, LockTtl: l.ttl, TxnSize: l.size,
	}
}

// span is some keys. An empty end is none.
type span struct{ start, end string }

func (s span) has(key string) bool { return key >= s.start && (s.end == "" || key < s.end) }

func (s span) cut(start, end []byte) span {
	s.start = max(s.start, string(start))
	if len(end) > 0 && (s.end == "" || string(end) < s.end) {
		s.end = string(end)
	}
	return s
}

// upTo counts the writes that were committed by a timestamp.
func upTo(writes []write, timestamp uint64) int {
	return sort.Search(len(writes), func(i int) bool { return writes[i].commit > timestamp })
}

func changesValue(kind kvrpcpb.Op) bool { return kind == kvrpcpb.Op_Put || kind == kvrpcpb.Op_Del }

func (v *versions) record(key string, w write) {
	writes, _ := v.writes.Get(key)
	v.writes.Set(key, slices.Insert(writes, upTo(writes, w.commit), w))
}

// newest is zero if the key has no write.
func (v *versions) newest(key string) write {
	if writes, _ := v.writes.Get(key); len(writes) > 0 {
		return writes[len(writes)-1]
	}
	return write{}
}

// fate returns what a transaction has left at a key.
func (v *versions) fate(key string, start uint64) (_ write, isKnown bool) {
	writes, _ := v.writes.Get(key)
	for _, w := range writes[upTo(writes, start-1):] {
		if w.start == start {
			return w, true
		}
	}
	return write{}, false
}

func (v *versions) lockOf(key string, start uint64) *lock {
	if l, _ := v.locks.Get(key); l != nil && l.start == start {
		return l
	}
	return nil
}

// lockedIn returns the keys whose locks match, up to a limit unless that is 0.
func (v *versions) lockedIn(keys span, limit int, matches func(*lock) bool) (found []string) {
	v.locks.Ascend(keys.start, func(key string, l *lock) bool {
		if keys.has(key) && matches(l) {
			found = append(found, key)
		}
		return keys.has(key) && (limit == 0 || len(found) < limit)
	})
	return found
}

// read returns a value, a lock that is in the way, or nil.
func (v *versions) read(key string, writes []write, timestamp uint64, known *kvrpcpb.Context) *kvrpcpb.KvPair {
	var value []byte
	switch l, _ := v.locks.Get(key); {
	case l == nil || !changesValue(l.kind) || max(l.start, l.minCommit) > timestamp || slices.Contains(known.ResolvedLocks, l.start):
		for _, w := range slices.Backward(writes[:upTo(writes, timestamp)]) {
			if changesValue(w.kind) {
				value = w.value
				break
			}
		}
	case slices.Contains(known.CommittedLocks, l.start):
		value = l.value
	default:
		return &kvrpcpb.KvPair{Error: &kvrpcpb.KeyError{Locked: l.describe(key)}}
	}
	if len(value) == 0 {
		return nil
	}
	return &kvrpcpb.KvPair{Key: []byte(key), Value: value}
}

func (v *versions) batchGet(keys [][]byte, timestamp uint64, known *kvrpcpb.Context) (pairs []*kvrpcpb.KvPair) {
	v.mu.RLock()
	defer v.mu.RUnlock()
	for _, key := range keys {
		writes, _ := v.writes.Get(string(key))
		if pair := v.read(string(key), writes, timestamp, known); pair != nil {
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

func (v *versions) get(request *kvrpcpb.GetRequest) *kvrpcpb.GetResponse {
	if pairs := v.batchGet([][]byte{request.Key}, request.Version, request.Context); len(pairs) > 0 {
		return &kvrpcpb.GetResponse{Value: pairs[0].Value, Error: pairs[0].Error}
	}
	return &kvrpcpb.GetResponse{NotFound: true}
}

func (v *versions) scan(request *kvrpcpb.ScanRequest, region span) *kvrpcpb.ScanResponse {
	v.mu.RLock()
	defer v.mu.RUnlock()
	reply, keys := &kvrpcpb.ScanResponse{}, region.cut(request.StartKey, request.EndKey)
	if request.Reverse {
		keys = region.cut(request.EndKey, request.StartKey)
	}
	visit := func(key string, writes []write) bool {
		if !keys.has(key) || len(reply.Pairs) >= int(request.Limit) {
			return key == keys.end
		}
		if pair := v.read(key, writes, request.Version, request.Context); pair != nil {
			reply.Pairs = append(reply.Pairs, pair)
		}
		return true
	}
	switch {
	case !request.Reverse:
		v.writes.Ascend(keys.start, visit)
	case keys.end == "":
		v.writes.Reverse(visit)
	default:
		v.writes.Descend(keys.end, visit)
	}
	return reply
}

func (v *versions) scanLock(request *kvrpcpb.ScanLockRequest, region span) *kvrpcpb.ScanLockResponse {
	v.mu.RLock()
	defer v.mu.RUnlock()
	reply := &kvrpcpb.ScanLockResponse{}
	isOldEnough := func(l *lock) bool { return l.start <= request.MaxVersion }
	for _, key := range v.lockedIn(region.cut(request.StartKey, request.EndKey), int(request.Limit), isOldEnough) {
		l, _ := v.locks.Get(key)
		reply.Locks = append(reply.Locks, l.describe(key))
	}
	return reply
}

func (v *versions) deleteRange(keys span) *kvrpcpb.DeleteRangeResponse {
	v.mu.Lock()
	defer v.mu.Unlock()
	var doomed []string
	v.writes.Ascend(keys.start, func(key string, _ []write) bool {
		if keys.has(key) {
			doomed = append(doomed, key)
		}
		return keys.has(key)
	})
	for _, key := range doomed {
		v.writes.Delete(key)
	}
	for _, key := range v.lockedIn(keys, 0, func(*lock) bool { return true }) {
		v.unlock(key)
	}
	return &kvrpcpb.DeleteRangeResponse{}
}

// collect removes what no read at or above the safe point can see.
func (v *versions) collect(keys span, safePoint uint64) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	if old := v.lockedIn(keys, 1, func(l *lock) bool { return l.start <= safePoint }); len(old) > 0 {
		return fmt.Errorf("the lock on %q is older than the safe point %d", old[0], safePoint)
	}
	for _, key := range v.writes.Keys() {
		if !keys.has(key) {
			continue
		}
		writes, _ := v.writes.Get(key)
		old := upTo(writes, safePoint)
		var kept []write
		for _, w := range writes[:old] {
			switch w.kind {
			case kvrpcpb.Op_Put:
				kept = append(kept[:0], w)
			case kvrpcpb.Op_Del:
				kept = nil
			}
		}
		kept = append(kept, writes[old:]...)
		if _, isLocked := v.locks.Get(key); isLocked || len(kept) > 0 {
			v.writes.Set(key, kept)
		} else {
			v.writes.Delete(key)
		}
	}
	return nil
}
