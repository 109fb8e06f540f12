package mockcluster

import (
	"fmt"
	"math"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/oracle"
)

func conflict(key string, start uint64, primary []byte, with write) *kvrpcpb.KeyError {
	return &kvrpcpb.KeyError{Conflict: &kvrpcpb.WriteConflict{
		Key: []byte(key), Primary: primary, StartTs: start, ConflictTs: with.start, ConflictCommitTs: with.commit,
	}}
}

func abort(cause, key string) *kvrpcpb.KeyError {
	return &kvrpcpb.KeyError{Abort: fmt.Sprintf("%s { key: %q }", cause, key)}
}

func (v *versions) prewrite(request *kvrpcpb.PrewriteRequest) *kvrpcpb.PrewriteResponse {
	v.mu.Lock()
	defer v.mu.Unlock()
	reply := &kvrpcpb.PrewriteResponse{}
	for at := range request.Mutations {
		if refusal := v.refusePrewrite(request, at); refusal.GetLocked() != nil {
			reply.Errors = append(reply.Errors, refusal)
		} else if refusal != nil {
			return &kvrpcpb.PrewriteResponse{Errors: []*kvrpcpb.KeyError{refusal}}
		}
	}
	if len(reply.Errors) > 0 {
		return reply
	}
	for _, m := range request.Mutations {
		key := string(m.Key)
		l := &lock{
			kind: m.Op, primary: request.PrimaryLock, value: m.Value, start: request.StartVersion,
			forUpdate: request.ForUpdateTs, minCommit: request.MinCommitTs, ttl: request.LockTtl, size: request.TxnSize,
		}
		if own := v.lockOf(key, l.start); own != nil {
			l.ttl, l.minCommit = max(l.ttl, own.ttl), max(l.minCommit, own.minCommit)
		}
		v.locks.Set(key, l)
		if _, isEntered := v.writes.Get(key); !isEntered {
			v.writes.Set(key, nil)
		}
	}
	return reply
}

// refusePrewrite is as lax as TiKV: it does not check a key that a pessimistic transaction has not claimed to hold, and
// forgives a lost lock if nothing has been written since the transaction's start.
func (v *versions) refusePrewrite(request *kvrpcpb.PrewriteRequest, at int) *kvrpcpb.KeyError {
	m, start := request.Mutations[at], request.StartVersion
	key, action := string(m.Key), kvrpcpb.PrewriteRequest_DO_CONSTRAINT_CHECK
	if request.ForUpdateTs > 0 {
		action = request.PessimisticActions[at]
	}
	isClaimed := action == kvrpcpb.PrewriteRequest_DO_PESSIMISTIC_CHECK
	switch l, _ := v.locks.Get(key); {
	case !changesValue(m.Op) && m.Op != kvrpcpb.Op_Lock:
		return abort("the mock cluster does not support "+m.Op.String(), key)
	case l != nil && l.start == start && l.isPessimistic() && request.ForUpdateTs == 0:
		return abort("LockTypeNotMatch", key)
	case l != nil && l.start == start:
		return nil
	case isClaimed && (l != nil || v.newest(key).commit >= start):
		return abort("PessimisticLockNotFound", key)
	case l != nil:
		return &kvrpcpb.KeyError{Locked: l.describe(key)}
	case action == kvrpcpb.PrewriteRequest_DO_CONSTRAINT_CHECK && v.newest(key).commit >= start:
		return conflict(key, start, request.PrimaryLock, v.newest(key))
	}
	return nil
}

func (v *versions) commit(request *kvrpcpb.CommitRequest) *kvrpcpb.CommitResponse {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, key := range request.Keys {
		if l := v.lockOf(string(key), request.StartVersion); l == nil {
			if w, isKnown := v.fate(string(key), request.StartVersion); !isKnown || w.kind == kvrpcpb.Op_Rollback {
				return &kvrpcpb.CommitResponse{Error: &kvrpcpb.KeyError{Retryable: "TxnLockNotFound"}}
			}
		} else if l.minCommit > request.CommitVersion {
			return &kvrpcpb.CommitResponse{Error: &kvrpcpb.KeyError{CommitTsExpired: &kvrpcpb.CommitTsExpired{
				Key: key, StartTs: l.start, AttemptedCommitTs: request.CommitVersion, MinCommitTs: l.minCommit,
			}}}
		}
	}
	for _, key := range request.Keys {
		v.settle(string(key), request.StartVersion, request.CommitVersion)
	}
	return &kvrpcpb.CommitResponse{}
}

// settle ends a transaction's lock, if it has one. A commit timestamp of 0 rolls it back.
func (v *versions) settle(key string, start, commit uint64) {
	switch l := v.lockOf(key, start); {
	case l == nil:
		return
	case commit == 0:
		v.record(key, write{kind: kvrpcpb.Op_Rollback, start: start, commit: start})
	case !l.isPessimistic():
		v.record(key, write{kind: l.kind, start: start, commit: commit, value: l.value})
	}
	v.unlock(key)
}

// rollBack leaves a record even without a lock, to stop a prewrite that comes late.
func (v *versions) rollBack(key string, start uint64) {
	v.settle(key, start, 0)
	if _, isKnown := v.fate(key, start); !isKnown {
		v.record(key, write{kind: kvrpcpb.Op_Rollback, start: start, commit: start})
	}
}

func (v *versions) batchRollback(request *kvrpcpb.BatchRollbackRequest) *kvrpcpb.BatchRollbackResponse {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, key := range request.Keys {
		if w, isKnown := v.fate(string(key), request.StartVersion); isKnown && w.kind != kvrpcpb.Op_Rollback {
			return &kvrpcpb.BatchRollbackResponse{Error: abort("Committed", string(key))}
		}
	}
	for _, key := range request.Keys {
		v.rollBack(string(key), request.StartVersion)
	}
	return &kvrpcpb.BatchRollbackResponse{}
}

func (v *versions) resolveLock(request *kvrpcpb.ResolveLockRequest, region span) *kvrpcpb.ResolveLockResponse {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, key := range request.Keys {
		v.settle(string(key), request.StartVersion, request.CommitVersion)
	}
	fates := request.TxnInfos
	if request.StartVersion > 0 && len(request.Keys) == 0 {
		fates = []*kvrpcpb.TxnInfo{{Txn: request.StartVersion, Status: request.CommitVersion}}
	}
	for _, fate := range fates {
		for _, key := range v.lockedIn(region, 0, func(l *lock) bool { return l.start == fate.Txn }) {
			v.settle(key, fate.Txn, fate.Status)
		}
	}
	return &kvrpcpb.ResolveLockResponse{}
}

func (v *versions) checkTxnStatus(request *kvrpcpb.CheckTxnStatusRequest) *kvrpcpb.CheckTxnStatusResponse {
	v.mu.Lock()
	defer v.mu.Unlock()
	key, start, caller := string(request.PrimaryKey), request.LockTs, request.CallerStartTs
	l := v.lockOf(key, start)
	if l == nil {
		return v.statusWithoutLock(request)
	}
	if oracle.ExtractPhysical(start)+int64(l.ttl) < oracle.ExtractPhysical(request.CurrentTs) {
		if request.ResolvingPessimisticLock && l.isPessimistic() {
			v.unlock(key)
			return &kvrpcpb.CheckTxnStatusResponse{Action: kvrpcpb.Action_TTLExpirePessimisticRollback}
		}
		v.rollBack(key, start)
		return &kvrpcpb.CheckTxnStatusResponse{Action: kvrpcpb.Action_TTLExpireRollback}
	}
	if l.minCommit > 0 && caller >= l.minCommit && caller != math.MaxUint64 {
		l.minCommit = max(caller+1, request.CurrentTs)
	}
	reply := &kvrpcpb.CheckTxnStatusResponse{LockTtl: l.ttl, LockInfo: l.describe(key)}
	if caller == math.MaxUint64 || caller > 0 && l.minCommit > caller {
		reply.Action = kvrpcpb.Action_MinCommitTSPushed
	}
	return reply
}

func (v *versions) statusWithoutLock(request *kvrpcpb.CheckTxnStatusRequest) *kvrpcpb.CheckTxnStatusResponse {
	switch w, isKnown := v.fate(string(request.PrimaryKey), request.LockTs); {
	case isKnown && w.kind == kvrpcpb.Op_Rollback:
		return &kvrpcpb.CheckTxnStatusResponse{}
	case isKnown:
		return &kvrpcpb.CheckTxnStatusResponse{CommitVersion: w.commit}
	case !request.RollbackIfNotExist:
		return &kvrpcpb.CheckTxnStatusResponse{Error: notFound(request.PrimaryKey, request.LockTs)}
	case request.ResolvingPessimisticLock:
		return &kvrpcpb.CheckTxnStatusResponse{Action: kvrpcpb.Action_LockNotExistDoNothing}
	}
	v.rollBack(string(request.PrimaryKey), request.LockTs)
	return &kvrpcpb.CheckTxnStatusResponse{Action: kvrpcpb.Action_LockNotExistRollback}
}

func notFound(primary []byte, start uint64) *kvrpcpb.KeyError {
	return &kvrpcpb.KeyError{TxnNotFound: &kvrpcpb.TxnNotFound{PrimaryKey: primary, StartTs: start}}
}

func (v *versions) heartBeat(request *kvrpcpb.TxnHeartBeatRequest) *kvrpcpb.TxnHeartBeatResponse {
	v.mu.Lock()
	defer v.mu.Unlock()
	l := v.lockOf(string(request.PrimaryLock), request.StartVersion)
	if l == nil {
		return &kvrpcpb.TxnHeartBeatResponse{Error: notFound(request.PrimaryLock, request.StartVersion)}
	}
	l.ttl = max(l.ttl, request.AdviseLockTtl)
	return &kvrpcpb.TxnHeartBeatResponse{LockTtl: l.ttl}
}
