package bench

import (
	"fmt"
	"slices"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/integration/datasets"
)

// onDisk starts an engine without the adjacency cache, so that a MATCH reads the same store as plain SQL.
func onDisk(b *testing.B) *enginetest.Session {
	s := enginetest.OpenOn(b, enginetest.Store{Dir: b.TempDir()}).Session()
	s.Exec("SET matchdb_graph_cache = OFF")
	return s
}

func airRoutes(b *testing.B) *enginetest.Session {
	load := datasets.AirRoutes(b)
	s := onDisk(b)
	for _, statement := range append(load, "ANALYZE TABLE airport, route") {
		s.Exec(statement)
	}
	return s
}

// compare reports how many times faster a MATCH is than plain SQL that gives the same rows.
func compare(b *testing.B, s *enginetest.Session, match, plain string) {
	var got, want []string
	fast, slow := median(15, func() { got = s.Rows(match) }), median(3, func() { want = s.Rows(plain) })
	slices.Sort(got)
	if slices.Sort(want); len(want) == 0 || !slices.Equal(got, want) {
		b.Fatalf("%s gives %d rows, which are not the %d of %s", match, len(got), len(want), plain)
	}
	b.ReportMetric(milliseconds(fast), "match-ms")
	b.ReportMetric(milliseconds(slow), "sql-ms")
	b.ReportMetric(float64(slow)/float64(fast), "times-faster")
}

func BenchmarkAirRoutes(b *testing.B) {
	s := airRoutes(b)
	b.Run("first 100 of all three-hop walks", func(b *testing.B) {
		var rows []string
		match := median(15, func() {
			rows = s.Rows("SELECT * FROM MATCH (p1).BOTH(route).BOTH(route).BOTH(route).(p2) ORDER BY name LIMIT 100")
		})
		// The cheapest way to read every row: none is sent.
		scan := median(15, func() { s.Rows("SELECT MAX(dist) FROM route") })
		if len(rows) != 100 {
			b.Fatalf("got %d rows", len(rows))
		}
		b.ReportMetric(milliseconds(match), "match-ms")
		b.ReportMetric(milliseconds(scan), "scan-ms")
		b.ReportMetric(float64(match)/float64(scan), "scans")
	})
	b.Run("distinct airports three flights from AUS", func(b *testing.B) {
		compare(b, s, "SELECT DISTINCT b.id FROM MATCH (a WHERE code = 'AUS').OUT(route).OUT(route).OUT(route).(b)",
			`SELECT DISTINCT r3.dst FROM airport a JOIN route r1 ON r1.src = a.id JOIN route r2 ON r2.src = r1.dst
			JOIN route r3 ON r3.src = r2.dst WHERE a.code = 'AUS'`)
	})
	for _, pair := range [][2]string{{"AUS", "WLG"}, {"LYR", "USH"}} {
		b.Run(fmt.Sprintf("fewest flights from %s to %s", pair[0], pair[1]), func(b *testing.B) {
			match := fmt.Sprintf("SELECT p.hops FROM MATCH p = ANY SHORTEST (a WHERE code = '%s').OUT(route)*.(b WHERE code = '%s')", pair[0], pair[1])
			// The CTE is told how deep to go, and meets each airport once per level.
			compare(b, s, match, fmt.Sprintf(`WITH RECURSIVE reach (id, hops) AS (
				SELECT id, 0 FROM airport WHERE code = '%s'
				UNION SELECT dst, hops + 1 FROM reach JOIN route ON src = reach.id WHERE hops < %s)
				SELECT MIN(hops) FROM reach JOIN airport USING (id) WHERE code = '%s'`, pair[0], s.Rows(match)[0], pair[1]))
		})
	}
}
