package tikv

import (
	"context"
	"errors"
	"time"

	client "github.com/tikv/client-go/v2/tikv"

	"matchdb/storage/kv"
)

// LearnSafePoint does at once what the client's poll does every ten seconds.
func LearnSafePoint(cluster kv.Cluster, safePoint uint64) {
	cluster.(*backend).store.UpdateSPCache(safePoint, time.Now())
}

// Hold does at once what a node does every ten seconds.
func Hold(ctx context.Context, cluster kv.Cluster) error {
	return cluster.(*backend).holdSafePoint(ctx)
}

// RunRound does at once what the node that wins a round of garbage collection does.
func RunRound(ctx context.Context, cluster kv.Cluster) error {
	b := cluster.(*backend)
	var claimed round
	err := b.editRound(ctx, func(r *round, now uint64) bool {
		r.Began = now
		claimed = *r
		return true
	})
	if err != nil {
		return err
	}
	return b.runRound(ctx, claimed)
}

// Beat does at once what a locker does every few seconds.
func Beat(ctx context.Context, l kv.Locker) error { return l.(*locker).beat(ctx) }

// Abandon leaves a locker's locks behind, as the death of its process would.
func Abandon(l kv.Locker) {
	clear(l.(*locker).held)
	l.Close()
}

// Trim does at once what a node does every twenty seconds.
func Trim(ctx context.Context, cluster kv.Cluster) error {
	return (&trimmer{backend: cluster.(*backend)}).trim(ctx)
}

// Renew does at once what a subscription does every ten seconds.
func Renew(ctx context.Context, s kv.Subscription) error { return s.(*subscription).renew(ctx) }

// Silence leaves a subscription's announcement behind, as the death of its process would.
func Silence(s kv.Subscription) {
	s.(*subscription).stopRenewing()
	s.(*subscription).renewing.Wait()
	s.(*subscription).mayBeStored = false
}

// CountLog returns how many entries the change log has in each shard, and how many announcements there are.
func CountLog(ctx context.Context, cluster kv.Cluster) (entries [logShards]int, announcements int, _ error) {
	b := cluster.(*backend)
	err := b.ownStore(b.changes).Read(ctx, func(r kv.Reader) error {
		pairs := r.Scan(ctx, []kv.Range{kv.Everything()}, kv.Ascending)
		defer pairs.Close()
		for pairs.Next() {
			entries[pairs.Key()[0]]++
		}
		return pairs.Err()
	})
	err = errors.Join(err, b.choreStore().Read(ctx, func(r kv.Reader) error {
		return eachAnnouncement(ctx, r, func([]byte, announcement) error { announcements++; return nil })
	}))
	return entries, announcements, err
}

// Announce is the first half of Renew.
func Announce(ctx context.Context, s kv.Subscription) error { return s.(*subscription).announce(ctx) }

// Stall stops a member's work and leaves its seat behind, as the death of its process would.
func Stall(m kv.Member) {
	m.(*member).stop()
	m.(*member).working.Wait()
}

// AnswerMail has a stalled member read its questions.
func AnswerMail(ctx context.Context, m kv.Member) error { return m.(*member).answerMail(ctx) }

// CatchUp does at once what a member does every few seconds.
func CatchUp(ctx context.Context, m kv.Member) error {
	return errors.Join(m.(*member).renewSeat(ctx), m.(*member).backend.dropOldMail(ctx))
}

// CountMail returns how many messages between members are stored.
func CountMail(ctx context.Context, m kv.Member) (count int, _ error) {
	err := m.(*member).backend.choreStore().Read(ctx, func(r kv.Reader) error {
		keys, err := keysIn(ctx, r, kv.PrefixRange([]byte(mailStart)), kv.Ascending)
		count = len(keys)
		return err
	})
	return count, err
}

// RewindSeats has the numbers of members begin again, as they do after the last.
func RewindSeats(ctx context.Context, m kv.Member) error {
	return m.(*member).backend.choreStore().Update(ctx, func(txn *kv.Txn) error { return txn.Delete([]byte(nextSeatKey)) })
}

// PolledSafePoint returns what the client's poll would find.
func PolledSafePoint(cluster kv.Cluster) (string, error) {
	return cluster.(*backend).store.GetSafePointKV().Get(client.GcSavedSafePoint)
}
