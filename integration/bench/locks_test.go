package bench

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"matchdb/integration/sysbench"
)

const (
	contenders   = 8
	turnsEach    = 250
	transactions = contenders * turnsEach
)

// contended is a transaction for whose rows all clients compete. Its check counts the transactions that have been done.
type contended struct {
	name, schema, check string
	work                func(ctx context.Context, txn *sql.Tx) error
}

var contendedWork = []contended{
	{
		"counter", "CREATE TABLE t (id INT PRIMARY KEY, n INT); INSERT INTO t VALUES (1, 0)", "SELECT n FROM t",
		func(ctx context.Context, txn *sql.Tx) error {
			_, err := txn.ExecContext(ctx, "UPDATE t SET n = n + 1 WHERE id = 1")
			return err
		},
	},
	{
		"queue", "CREATE TABLE t (id INT PRIMARY KEY, runs INT DEFAULT 0, KEY (runs)); INSERT INTO t (id) VALUES " + list(transactions+contenders, "(#)", ", "),
		"SELECT COUNT(*) FROM t WHERE runs = 1",
		func(ctx context.Context, txn *sql.Tx) error {
			var id int
			err := txn.QueryRowContext(ctx, "SELECT id FROM t WHERE runs = 0 ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED").Scan(&id)
			if err == nil {
				_, err = txn.ExecContext(ctx, "UPDATE t SET runs = runs + 1 WHERE id = ?", id)
			}
			return err
		},
	},
}

// rate returns the transactions of a second. No client retries.
func (c contended) rate(b *testing.B, db *sql.DB) float64 {
	_, err := db.Exec("DROP TABLE IF EXISTS t; " + c.schema)
	must(b, err)
	var clients errgroup.Group
	start := time.Now()
	for range contenders {
		clients.Go(func() error {
			for range turnsEach {
				txn, err := db.Begin()
				if err == nil {
					err = errors.Join(c.work(b.Context(), txn), txn.Commit())
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
	}
	must(b, clients.Wait())
	took := time.Since(start)
	var done int
	if must(b, db.QueryRow(c.check).Scan(&done)); done != transactions {
		b.Errorf("%s counts %d of %d transactions", c.check, done, transactions)
	}
	return transactions / took.Seconds()
}

func connectTo(b *testing.B, address string) *sql.DB {
	open := func(database string) *sql.DB {
		db, err := sql.Open("mysql", fmt.Sprintf("root@tcp(%s)/%s?multiStatements=true&interpolateParams=true", address, database))
		must(b, err)
		b.Cleanup(func() { must(b, db.Close()) })
		db.SetMaxIdleConns(contenders)
		return db
	}
	_, err := open("").Exec("CREATE DATABASE bench")
	must(b, err)
	return open("bench")
}

// reportMedians takes figures in several rounds.
func reportMedians(b *testing.B, round func() map[string]float64) {
	figures := map[string][]float64{}
	for range *sysbenchRounds {
		for unit, value := range round() {
			figures[unit] = append(figures[unit], value)
		}
	}
	for unit, values := range figures {
		slices.Sort(values)
		b.ReportMetric(values[len(values)/2], unit)
	}
	b.ReportMetric(0, "ns/op")
}

// BenchmarkLocksContended gives MatchDB and MariaDB turns. Both sync each commit.
func BenchmarkLocksContended(b *testing.B) {
	ours, theirs := connectTo(b, serveMatchDB(b)), connectTo(b, serveMariaDB(b))
	for _, c := range contendedWork {
		b.Run(c.name, func(b *testing.B) {
			reportMedians(b, func() map[string]float64 {
				our, their := c.rate(b, ours), c.rate(b, theirs)
				return map[string]float64{"matchdb-tx/s": our, "mariadb-tx/s": their, "matchdb/mariadb": our / their}
			})
		})
	}
}

// BenchmarkLocksUncontended runs sysbench with one client, by turns with locks and without.
func BenchmarkLocksUncontended(b *testing.B) {
	address := serveMatchDB(b)
	target, db := prepareSysbench(b, address), connectTo(b, address)
	run := func(b *testing.B, workload, mode string) sysbench.Report {
		_, err := db.Exec("SET GLOBAL tidb_txn_mode = ?", mode)
		must(b, err)
		report, err := target.Run(workload, "--threads=1", fmt.Sprintf("--time=%d", *sysbenchSeconds))
		must(b, err)
		return report
	}
	for _, workload := range []string{"oltp_read_write", "oltp_write_only"} {
		b.Run(workload, func(b *testing.B) {
			reportMedians(b, func() map[string]float64 {
				with, without := run(b, workload, "pessimistic").PerSecond, run(b, workload, "optimistic").PerSecond
				return map[string]float64{"locking-tx/s": with, "optimistic-tx/s": without, "locking/optimistic": with / without}
			})
		})
	}
}
