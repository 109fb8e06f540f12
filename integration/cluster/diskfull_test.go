package cluster

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/pingcap/kvproto/pkg/disk_usage"

	"matchdb/integration/harness"
	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

func TestRoomCanBeMadeInANearlyFullCluster(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	options.GCInterval, options.GCLifetime = 100*time.Millisecond, time.Millisecond
	connect := func(s *harness.InProcess) *node {
		n := &node{Server: &harness.Server{T: t, Address: s.Address()}}
		n.db = n.connect("")
		n.exec("CREATE DATABASE IF NOT EXISTS d")
		n.db = n.connect("d")
		return n
	}
	first := harness.Must(harness.ServeInProcess(t, tikvtest.Open(t, options)))
	n := connect(first)
	n.exec("CREATE TABLE v (id INT PRIMARY KEY, name INT, KEY (name))")
	n.exec(`CREATE TABLE e (a INT SOURCE KEY REFERENCES v ON DELETE CASCADE,
		b INT DESTINATION KEY REFERENCES v ON DELETE CASCADE)`)
	n.exec("CREATE TABLE note (id INT PRIMARY KEY, about INT, FOREIGN KEY (about) REFERENCES v (id) ON DELETE SET NULL)")
	n.exec("CREATE TABLE big (id INT PRIMARY KEY)")
	n.insert("v", 4, func(i int) string { return fmt.Sprintf("(%d, %d)", i, i) })
	n.exec("INSERT INTO e VALUES (0, 1), (1, 2), (2, 3)")
	n.exec("INSERT INTO note VALUES (1, 1)")
	// The sweep leaves part of so many rows to garbage collection.
	n.insert("big", 5000, func(i int) string { return fmt.Sprintf("(%d)", i) })

	cluster.SetDiskUsage(disk_usage.DiskUsage_AlmostFull)
	kvtest.Must(t, first.Close())
	second := harness.Must(harness.ServeInProcess(t, tikvtest.Open(t, options)))
	defer func() { kvtest.Must(t, second.Close()) }()
	kvtest.Must(t, second.Engine.ResetRoot(t.Context(), ""))
	n = connect(second)
	for _, growth := range []string{
		"INSERT INTO v VALUES (9, 9)", "UPDATE v SET name = 7", "CREATE INDEX i ON note (about, id)",
	} {
		if _, err := n.db.Exec(growth); harness.ErrorNumber(err) != uint16(sqlerr.DiskFull) {
			t.Errorf("%s: got %v", growth, err)
		}
	}
	n.exec("DELETE FROM v WHERE id = 1")
	got := n.rows("SELECT (SELECT COUNT(*) FROM v), (SELECT COUNT(*) FROM e), about IS NULL FROM note", nil)
	if !slices.Equal(got, []string{"3 1 1"}) {
		t.Errorf("the delete left %q", got)
	}
	n.exec("ADMIN CHECK TABLE v, e, note")
	n.exec("DROP INDEX name ON v")
	n.exec("TRUNCATE big")
	n.exec("DROP TABLE e")
	n.exec("DROP DATABASE d")
	rows := kv.PrefixRange([]byte("t"))
	for len(kvtest.Keys(t, second.Store, rows)) > 0 {
		time.Sleep(options.GCInterval)
	}
}
