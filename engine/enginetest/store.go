package enginetest

import (
	"cmp"
	"os"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"matchdb/coprocessor/service"
	"matchdb/coprocessor/service/servicetest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/pebblekv"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/tikvtest"
)

// StoreVariable is the environment variable that moves Open from the embedded store to a cluster:
// "tikv", or "coprocessor" for a cluster with two services. Package tikvtest says which cluster.
const StoreVariable = "MATCHDB_TEST_STORE"

// Store is where an engine keeps its data.
type Store struct {
	// Cluster leads to a cluster, if it has addresses, and Coprocessors to its services.
	Cluster      tikv.Options
	Coprocessors []string
	// Dir is where the embedded store lies on disk, unless files is set.
	Dir   string
	files vfs.FS
	// CacheSize is the embedded store's, and small unless it is set.
	CacheSize int64
}

// OnCluster reports whether Open uses a cluster.
func OnCluster() bool { return os.Getenv(StoreVariable) != "" }

func emptyStore(t testing.TB) Store {
	switch kind := os.Getenv(StoreVariable); kind {
	case "":
		return Store{files: vfs.NewMem()}
	case "tikv":
		return Store{Cluster: tikvtest.Empty(t)}
	case "coprocessor":
		cluster := tikvtest.Empty(t)
		return Store{Cluster: cluster, Coprocessors: servicetest.Addresses(t, cluster, 2)}
	default:
		t.Fatalf("%s is %q, and not tikv or coprocessor", StoreVariable, kind)
		return Store{}
	}
}

// open returns a nil pool if there are no services.
func (s Store) open(t testing.TB) (backend kv.Backend, pool *service.Pool, err error) {
	if s.Cluster.PD == nil {
		backend, err = pebblekv.Open(cmp.Or(s.Dir, "data"), pebblekv.Options{FS: s.files, CacheSize: cmp.Or(s.CacheSize, 64<<20)})
		return backend, nil, err
	}
	cluster := tikvtest.Open(t, s.Cluster)
	if s.Coprocessors != nil {
		pool, err = service.Dial(s.Coprocessors, cluster, service.TLS{})
	}
	return cluster, pool, err
}
