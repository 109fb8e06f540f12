package tikv

import (
	"time"

	"matchdb/kv"
)

// LearnSafePoint does at once what the client's poll does every ten seconds.
func LearnSafePoint(cluster kv.Cluster, safePoint uint64) {
	cluster.(*backend).store.UpdateSPCache(safePoint, time.Now())
}
