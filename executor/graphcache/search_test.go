package graphcache_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

type arc struct{ from, to, weight int }

// distances is a plain breadth-first search. A walk of no hops counts.
func distances(arcs []arc, source int) map[int]int {
	found := map[int]int{source: 0}
	for hops, grew := 0, true; grew; hops++ {
		grew = false
		for _, a := range arcs {
			if d, ok := found[a.from]; ok && d == hops {
				if _, seen := found[a.to]; !seen {
					found[a.to], grew = hops+1, true
				}
			}
		}
	}
	return found
}

// The graph is large enough for searches to start at both ends, and for a frontier to grow dense.
func TestSearchesEqualPlainOnes(t *testing.T) {
	const size = 500
	random := rand.New(rand.NewPCG(1, 1))
	var edges []arc
	var rows []string
	for range 3 * size {
		e := arc{random.IntN(size), random.IntN(1 + random.IntN(size)), random.IntN(5)}
		edges, rows = append(edges, e), append(rows, fmt.Sprintf("(%d, %d, %d)", e.from, e.to, e.weight))
	}
	db, s := open(t, size, "VALUES "+strings.Join(rows, ", "))
	s.Exec("ANALYZE TABLE v, e")
	for round := range 240 {
		direction, least, most := []string{"OUT", "IN", "BOTH"}[round%3], round/3%2, []int{3, 5, 99}[random.IntN(3)]
		var arcs []arc
		for _, e := range edges {
			if e.weight >= least && direction != "IN" {
				arcs = append(arcs, e)
			}
			if e.weight >= least && direction != "OUT" {
				arcs = append(arcs, arc{e.to, e.from, e.weight})
			}
		}
		source, target := random.IntN(size), random.IntN(size)
		step := fmt.Sprintf("(x WHERE id = %d).%s(e AS r%s){0,%d}", source, direction, []string{"", " WHERE w > 0"}[least], most)
		count, shortest := "SELECT COUNT(*) FROM MATCH ANY "+step+".(y)",
			fmt.Sprintf("SELECT p.vertices, PATH_ARRAY(r.w) FROM MATCH p = ANY SHORTEST %s %s.(y WHERE id = %d)", []string{"", "ACYCLIC"}[round%2], step, target)
		if plan := warm(db, s, shortest); most > 3 && !strings.Contains(plan, "from both ends") {
			t.Fatalf("the search starts at one end:\n%s", plan)
		}
		want, reached := distances(arcs, source), 0
		for _, hops := range want {
			if hops <= most {
				reached++
			}
		}
		for _, cache := range []string{"OFF", "ON"} {
			s.Exec("SET matchdb_graph_cache = " + cache)
			if got := s.Rows(count); got[0] != fmt.Sprint(reached) {
				t.Fatalf("%s gives %s, not %d, with the cache %s", count, got, reached, cache)
			}
			hops, connected := want[target]
			if got := s.Rows(shortest); (len(got) == 1) != (connected && hops <= most) || len(got) > 0 && !isPath(got[0], arcs, source, target, hops) {
				t.Fatalf("%s gives %q with the cache %s; the distance is %d", shortest, got, cache, hops)
			}
		}
	}
}

func isPath(row string, arcs []arc, source, target, hops int) bool {
	var vertices, weights []int
	columns := strings.Split(row, " | ")
	if json.Unmarshal([]byte(columns[0]), &vertices) != nil || json.Unmarshal([]byte(columns[1]), &weights) != nil ||
		len(vertices) != hops+1 || len(weights) != hops || vertices[0] != source || vertices[hops] != target {
		return false
	}
	for i, weight := range weights {
		if !slices.Contains(arcs, arc{vertices[i], vertices[i+1], weight}) {
			return false
		}
	}
	return true
}
