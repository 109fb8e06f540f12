package mockcluster

import (
	"slices"
	"sort"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
)

// longestWait is TiKV's wait-for-lock-timeout.
const longestWait = time.Second

type lockReply = kvrpcpb.PessimisticLockResponse

// waiter is a request in a key's queue.
type waiter struct {
	request *kvrpcpb.PessimisticLockRequest
	key     string
	reply   chan *lockReply
}

func isForced(request *kvrpcpb.PessimisticLockRequest) bool {
	return request.WakeUpMode == kvrpcpb.PessimisticLockWakeUpMode_WakeUpModeForceLock
}

func refuseLock(request *kvrpcpb.PessimisticLockRequest, refusal *kvrpcpb.KeyError) *lockReply {
	reply := &lockReply{Errors: []*kvrpcpb.KeyError{refusal}}
	if isForced(request) {
		reply.Results = []*kvrpcpb.PessimisticLockKeyResult{{Type: kvrpcpb.PessimisticLockKeyResultType_LockResultFailed}}
	}
	return reply
}

// pessimisticLock returns a reply or a waiter.
func (v *versions) pessimisticLock(request *kvrpcpb.PessimisticLockRequest) any {
	v.mu.Lock()
	defer v.mu.Unlock()
	reply := v.acquire(request)
	if len(reply.Errors) == 0 || reply.Errors[0].Locked == nil || request.WaitTimeout < 0 {
		return reply
	}
	held := reply.Errors[0].Locked
	if !request.IsFirstLock && v.waitsFor(held.LockVersion, request.StartVersion, map[uint64]bool{}) {
		return refuseLock(request, &kvrpcpb.KeyError{Deadlock: &kvrpcpb.Deadlock{LockTs: held.LockVersion, LockKey: held.Key}})
	}
	w := &waiter{request: request, key: string(held.Key), reply: make(chan *lockReply, 1)}
	queue := v.queues[w.key]
	place := sort.Search(len(queue), func(i int) bool { return queue[i].request.StartVersion > request.StartVersion })
	v.queues[w.key] = slices.Insert(queue, place, w)
	return w
}

// acquire takes all the keys or none.
func (v *versions) acquire(request *kvrpcpb.PessimisticLockRequest) *lockReply {
	start, forUpdate := request.StartVersion, request.ForUpdateTs
	for _, m := range request.Mutations {
		key := string(m.Key)
		_, hasEnded := v.fate(key, start)
		switch l, _ := v.locks.Get(key); {
		case m.Op != kvrpcpb.Op_PessimisticLock:
			return refuseLock(request, abort("the mock cluster does not support "+m.Op.String(), key))
		case isForced(request) && len(request.Mutations) > 1:
			return refuseLock(request, abort("only a single key can be locked with a conflict", key))
		case l != nil && l.start != start:
			return refuseLock(request, &kvrpcpb.KeyError{Locked: l.describe(key)})
		case l != nil && !l.isPessimistic():
			return refuseLock(request, abort("LockTypeNotMatch", key))
		case l != nil && isForced(request):
			forUpdate = max(forUpdate, l.forUpdate)
		case l != nil:
		case v.newest(key).commit > forUpdate && !isForced(request):
			return refuseLock(request, conflict(key, start, request.PrimaryLock, v.newest(key)))
		case hasEnded:
			return refuseLock(request, abort("PessimisticLockRolledBack", key))
		default:
			forUpdate = max(forUpdate, v.newest(key).commit)
		}
	}
	for _, m := range request.Mutations {
		if own := v.lockOf(string(m.Key), start); own == nil || own.forUpdate < forUpdate {
			v.locks.Set(string(m.Key), &lock{
				kind: m.Op, primary: request.PrimaryLock, start: start,
				forUpdate: forUpdate, minCommit: request.MinCommitTs, ttl: request.LockTtl,
			})
		}
	}
	if !isForced(request) {
		return &lockReply{}
	}
	result := &kvrpcpb.PessimisticLockKeyResult{}
	if forUpdate > request.ForUpdateTs {
		result.Type, result.LockedWithConflictTs = kvrpcpb.PessimisticLockKeyResultType_LockResultLockedWithConflict, forUpdate
	}
	return &lockReply{Results: []*kvrpcpb.PessimisticLockKeyResult{result}}
}

// waitsFor follows the queues from one transaction, and reports whether they lead to another.
func (v *versions) waitsFor(from, to uint64, seen map[uint64]bool) bool {
	if from == to || seen[from] {
		return from == to
	}
	seen[from] = true
	for key, queue := range v.queues {
		if slices.ContainsFunc(queue, func(w *waiter) bool { return w.request.StartVersion == from }) {
			if holder, _ := v.locks.Get(key); v.waitsFor(holder.start, to, seen) {
				return true
			}
		}
	}
	return false
}

func (v *versions) await(w *waiter) *lockReply {
	patience := time.Duration(w.request.WaitTimeout) * time.Millisecond
	if patience == 0 || patience > longestWait {
		patience = longestWait
	}
	select {
	case reply := <-w.reply:
		return reply
	case <-time.After(patience):
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if slices.Contains(v.queues[w.key], w) {
		v.answer(w)
	}
	return <-w.reply
}

// answer takes a waiter out of its queue, with the lock if that is free.
func (v *versions) answer(w *waiter) {
	v.queues[w.key] = slices.DeleteFunc(v.queues[w.key], func(other *waiter) bool { return other == w })
	if len(v.queues[w.key]) == 0 {
		delete(v.queues, w.key)
	}
	w.reply <- v.acquire(w.request)
}

// unlock hands the key on at once, so that nobody jumps its queue.
func (v *versions) unlock(key string) {
	v.locks.Delete(key)
	for isLocked := false; !isLocked && len(v.queues[key]) > 0; _, isLocked = v.locks.Get(key) {
		v.answer(v.queues[key][0])
	}
}

// pessimisticRollback without keys is for the whole region.
func (v *versions) pessimisticRollback(request *kvrpcpb.PessimisticRollbackRequest, region span) *kvrpcpb.PessimisticRollbackResponse {
	v.mu.Lock()
	defer v.mu.Unlock()
	matches := func(l *lock) bool {
		return l != nil && l.isPessimistic() && l.start == request.StartVersion && l.forUpdate <= request.ForUpdateTs
	}
	for _, key := range request.Keys {
		if l, _ := v.locks.Get(string(key)); matches(l) {
			v.unlock(string(key))
		}
	}
	if len(request.Keys) == 0 {
		for _, key := range v.lockedIn(region, 0, matches) {
			v.unlock(key)
		}
	}
	return &kvrpcpb.PessimisticRollbackResponse{}
}

// LoseLocks forgets all pessimistic locks, as a leader that crashes does with those that it kept in memory.
func (c *Cluster) LoseLocks() {
	c.data.mu.Lock()
	defer c.data.mu.Unlock()
	for _, key := range c.data.lockedIn(span{}, 0, (*lock).isPessimistic) {
		c.data.unlock(key)
	}
}

// Locks returns how many keys are locked.
func (c *Cluster) Locks() int {
	c.data.mu.RLock()
	defer c.data.mu.RUnlock()
	return c.data.locks.Len()
}
