package bench

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"net"
	"sync"
	"testing"

	_ "github.com/go-sql-driver/mysql"

	"matchdb/engine"
	"matchdb/integration/mariadb"
	"matchdb/integration/sysbench"
	"matchdb/internal/limit"
	mysqlproto "matchdb/mysql-proto"
	"matchdb/storage/kv"
	"matchdb/storage/kv/pebblekv"
)

var (
	sysbenchRows    = flag.Int("sysbench.rows", 100_000, "rows in the table")
	sysbenchSeconds = flag.Int("sysbench.seconds", 3, "seconds of each run")
	sysbenchRounds  = flag.Int("sysbench.rounds", 5, "runs on each server, of which the median counts")
)

// BenchmarkSysbench gives MatchDB and MariaDB turns, so that other load on the machine slows both.
func BenchmarkSysbench(b *testing.B) {
	ours, theirs := prepareSysbench(b, serveMatchDB(b)), prepareSysbench(b, serveMariaDB(b))
	for _, workload := range []string{"oltp_point_select", "oltp_read_write"} {
		for _, threads := range []int{1, 8} {
			b.Run(fmt.Sprintf("%s/threads=%d", workload, threads), func(b *testing.B) {
				run := func(target sysbench.Target, seconds int) sysbench.Report {
					report, err := target.Run(workload, fmt.Sprintf("--threads=%d", threads), fmt.Sprintf("--time=%d", seconds))
					must(b, err)
					return report
				}
				run(ours, 1)
				run(theirs, 1)
				reportMedians(b, func() map[string]float64 {
					our, their := run(ours, *sysbenchSeconds), run(theirs, *sysbenchSeconds)
					return map[string]float64{
						"matchdb-tx/s": our.PerSecond, "mariadb-tx/s": their.PerSecond, "matchdb/mariadb": our.PerSecond / their.PerSecond,
						"matchdb-retries/tx": our.Retries / our.Transactions,
					}
				})
			})
		}
	}
}

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

var tuneCollector = sync.OnceFunc(limit.TuneCollector)

// serveMatchDB serves as `matchdb serve` does, in this process so that -cpuprofile sees it.
func serveMatchDB(b *testing.B) (address string) {
	tuneCollector()
	backend, err := pebblekv.Open(b.TempDir(), pebblekv.Options{})
	must(b, err)
	store := kv.NewStore(backend)
	e, err := engine.Open(context.Background(), store)
	must(b, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(b, err)
	server := mysqlproto.Serve(listener, e, mysqlproto.Options{})
	b.Cleanup(func() {
		server.Close()
		must(b, errors.Join(e.Close(), store.Close()))
	})
	return listener.Addr().String()
}

func serveMariaDB(b *testing.B) (address string) {
	server, err := mariadb.Start(b.TempDir(), "--innodb-flush-log-at-trx-commit=1", "--innodb-buffer-pool-size=2G", "--innodb-log-file-size=1G")
	must(b, err)
	b.Cleanup(func() { must(b, server.Stop()) })
	return server.Address
}

// prepareSysbench fills the table, and checks at the end that the workloads have neither lost nor added a row.
func prepareSysbench(b *testing.B, address string) sysbench.Target {
	db, err := sql.Open("mysql", "root@tcp("+address+")/")
	must(b, err)
	_, err = db.Exec("CREATE DATABASE sbtest")
	must(b, err)
	target := sysbench.Target{Address: address, Rows: *sysbenchRows}
	must(b, target.Prepare())
	b.Cleanup(func() {
		var rows int
		must(b, errors.Join(db.QueryRow("SELECT COUNT(*) FROM sbtest.sbtest1").Scan(&rows), db.Close()))
		if rows != target.Rows {
			b.Errorf("%s has %d rows, and began with %d", address, rows, target.Rows)
		}
	})
	return target
}
