package tikv

import (
	"fmt"
	"log/slog"
)

// tidbMarks start keys that TiDB writes to PD's etcd. The first stays while no TiDB server runs, and the second is
// each running server's.
var tidbMarks = []string{"/tidb/ddl/global_schema_version", "/tidb/server/info/"}

// sharesWithTiDB reports whether a TiDB uses a realm. Only its own collector knows which versions it needs.
func (b *backend) sharesWithTiDB(r realm) (bool, error) {
	for _, mark := range tidbMarks {
		found, err := r.etcd.GetWithPrefix(r.etcdKey(mark))
		if err != nil {
			return false, fmt.Errorf("cannot tell whether a TiDB uses the cluster: %w", err)
		}
		if len(found) > 0 {
			b.leftLogged.Do(func() { slog.Info("garbage collection is left to the cluster's TiDB", "mark", r.etcdKey(mark)) })
			return true, nil
		}
	}
	return false, nil
}
