// Package tikvtest gives tests a TiKV cluster: the real one that MATCHDB_TEST_PD names, or else a mock.
package tikvtest

import (
	"context"
	"crypto/rand"
	"os"
	"strings"
	"testing"
	"time"

	"matchdb/storage/kv"
	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
)

// PDVariable is the environment variable that lists the PD addresses of a real cluster.
const PDVariable = "MATCHDB_TEST_PD"

// smallRegion spreads even a small test's keys over several regions.
const smallRegion = 256

// ShortNotice lets a test have many tables cached in little time. Most commits then take longer ways to be logged.
const ShortNotice = 5 * time.Millisecond

// Empty returns the options that lead to an empty store. On a real cluster it has a prefix of its own,
// which is left behind, and it never moves the safe point.
func Empty(t testing.TB) tikv.Options {
	if addresses := os.Getenv(PDVariable); addresses != "" {
		return tikv.Options{PD: strings.Split(addresses, ","), Prefix: "matchdb-test-" + rand.Text()[:10], LeaveGC: true, Notice: ShortNotice}
	}
	_, options := Mock(t, mockcluster.Options{RegionKeys: smallRegion})
	options.Notice = ShortNotice
	return options
}

// Mock starts a mock cluster that lasts as long as the test, and returns the options that lead to it.
func Mock(t testing.TB, options mockcluster.Options) (*mockcluster.Cluster, tikv.Options) {
	t.Helper()
	cluster, err := mockcluster.Start(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := cluster.Close(); err != nil {
			t.Error(err)
		}
	})
	return cluster, tikv.Options{PD: []string{cluster.Address}}
}

// Open connects as one node would. The caller closes the backend.
func Open(t testing.TB, options tikv.Options) kv.Cluster {
	t.Helper()
	backend, err := tikv.Open(context.Background(), options)
	if err != nil {
		t.Fatal(err)
	}
	return backend
}
