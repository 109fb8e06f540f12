package tikv

import (
	"context"
	"time"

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
