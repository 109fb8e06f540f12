package bench

import (
	"fmt"
	"testing"
	"time"

	"matchdb/engine/enginetest"
)

// Each step takes every job of a queue, one statement for each. Ten times the jobs should take ten times as long.
func BenchmarkGrowthOfAQueue(b *testing.B) {
	const take = "DELETE FROM job ORDER BY id LIMIT 1"
	for _, c := range []struct {
		name, begin string
		statements  []string
		// beside is run by another session after every tenth job.
		beside string
	}{
		{name: "autocommit", begin: "DO 0", statements: []string{take}},
		{name: "transaction", begin: "BEGIN", statements: []string{take}},
		{name: "optimistic", begin: "BEGIN OPTIMISTIC", statements: []string{take}},
		{name: "beside-commits", begin: "BEGIN", statements: []string{take}, beside: "UPDATE other SET n = n + 1"},
		{name: "descending", begin: "BEGIN", statements: []string{"DELETE FROM job ORDER BY id DESC LIMIT 1"}},
		{name: "index", begin: "BEGIN", statements: []string{"DELETE FROM job WHERE state = 1 ORDER BY id LIMIT 1"}},
		{name: "read-first", begin: "BEGIN", statements: []string{"SELECT id FROM job ORDER BY id LIMIT 1", take}},
		{name: "lock-first", begin: "BEGIN", statements: []string{"SELECT id FROM job ORDER BY id LIMIT 1 FOR UPDATE", take}},
	} {
		b.Run(c.name, func(b *testing.B) {
			tenfold(b, 10_000, func(g *growth, n int) {
				g.Exec("CREATE TABLE job (id INT PRIMARY KEY, state INT, KEY (state))")
				g.Exec("CREATE TABLE other AS SELECT 0 AS n")
				g.Exec("INSERT INTO job VALUES " + list(n, "(#, 1)", ","))
				another := g.db.Session()
				g.once("take", func() {
					g.Exec(c.begin)
					for i := range n {
						for _, statement := range c.statements {
							g.Exec(statement)
						}
						if c.beside != "" && i%10 == 0 {
							another.Exec(c.beside)
						}
					}
					g.Exec("COMMIT")
				})
				g.expect(0, "SELECT COUNT(*) FROM job")
			})
		})
	}
}

func BenchmarkGrowthOfInsertsBetweenRangeReads(b *testing.B) {
	tenfold(b, 20_000, func(g *growth, n int) {
		g.Exec(vertexTable)
		g.once("alternate", func() {
			g.Exec("BEGIN")
			for i := range n {
				g.Exec(fmt.Sprintf("INSERT INTO v VALUES (%d, %[1]d, 0, 'n')", i))
				g.expect(min(i+1, 5), fmt.Sprintf("SELECT COUNT(*) FROM v WHERE indexed > %d", i-5))
			}
			g.Exec("COMMIT")
		})
	})
}

// The same statements under autocommit, and in a transaction that locks what they write.
func BenchmarkBulkWritesUnderLocks(b *testing.B) {
	steps := []struct{ name, statement string }{
		{"insert", "INSERT INTO e SELECT x.id, y.id FROM v x, v y"},
		{"update", "UPDATE v2 SET plain = plain + 1"},
		{"delete", "DELETE FROM v2"},
	}
	const vertices, rows = 500, 200_000
	costs := map[string]time.Duration{}
	for _, begin := range []string{"DO 0", "BEGIN"} {
		db := enginetest.OpenOn(b, enginetest.Store{Dir: b.TempDir()})
		g := &growth{db.Session(), b, db, costs}
		g.loops(vertices)
		g.Exec("TRUNCATE e")
		g.Exec("CREATE TABLE v2 LIKE v")
		g.Exec("INSERT INTO v2 VALUES " + list(rows, "(#, #, #, 'n#')", ","))
		for _, step := range steps {
			g.once(step.name+begin, func() {
				g.Exec(begin)
				g.Exec(step.statement)
				g.Exec("COMMIT")
			})
		}
		g.expect(vertices*vertices, "SELECT COUNT(*) FROM e")
		g.expect(0, "SELECT COUNT(*) FROM v2")
		db.Restart()
	}
	for _, step := range steps {
		b.ReportMetric(milliseconds(costs[step.name+"BEGIN"]), step.name+"-ms")
		b.ReportMetric(float64(costs[step.name+"BEGIN"])/float64(costs[step.name+"DO 0"]), step.name+"-locked/autocommit")
	}
	b.ReportMetric(0, "ns/op")
}
