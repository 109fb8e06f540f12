package cypher_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

// randomPairTest returns a condition on the neighbours in a list. isOrdinary says that it covers just those.
func randomPairTest(random *rand.Rand, list, key string) (condition string, isOrdinary bool) {
	size := "size(" + list + ")"
	if strings.HasSuffix(list, "(p)") && random.IntN(2) == 0 {
		size = map[string]string{"relationships(p)": "length(p)", "nodes(p)": "length(p) + 1"}[list]
	}
	bounds, earlier, later := "0, "+size+" - 2", "i", "i + 1"
	switch choice := random.IntN(8); choice {
	case 0, 1, 2:
		bounds, earlier, later = "1, "+size+" - 1", "i - 1", "i"
	case 3:
		bounds = pick(random, "1, "+size+" - 2", "0, "+size+" - 3", "0, "+size+" - 1")
	}
	isOrdinary = bounds == "0, "+size+" - 2" || earlier == "i - 1"
	test := strings.NewReplacer("A", list+"["+earlier+"]."+key, "B", list+"["+later+"]."+key, "and", "AND").Replace(pick(random,
		"A < B", "A <= B", "B <= A", "A <> B", "B >= A and B <= A + 1", "A <= B and B > 0", "A > 0", "coalesce(A, 0) + 1 > B", "A IS NULL OR A < B"))
	return fmt.Sprintf("%s(i IN range(%s) WHERE %s)", pick(random, "all", "all", "none", "NOT any"), bounds, test), isOrdinary
}

// The oracle is the same condition in a spelling that is tested on finished paths.
func TestPairsOfNeighboursAreTestedOnTheWay(t *testing.T) {
	eachSeed(t, 6, func(t *testing.T, random *rand.Rand) {
		db := enginetest.Open(t)
		s := db.Session()
		randomGraph(s, random)
		for range 100 {
			list, key, name := pick(random, "r", "relationships(p)", "nodes(p)"), "w", ""
			switch list {
			case "nodes(p)":
				key = "x"
			case "r":
				name = "r"
			}
			length := pick(random, "*1..4", "*0..3", "*2..5", "*3", "*")
			hop := fmt.Sprintf(pick(random, "-[%s:link%s]->", "<-[%s:e%s]-", "-[%s:e%s]-"), name, length)
			ends := pick(random, [2]string{"", ""}, [2]string{" {id: 1}", ""}, [2]string{"", " {id: 2}"}, [2]string{" {id: 3}", " {id: 0}"})
			path, returned := "(a:v"+ends[0]+")"+hop+"(b:v"+ends[1]+")", "a.id, b.id, [x IN relationships(p) | x.w]"
			before := "WHERE "
			if choice := random.IntN(6); choice < 2 && (length == "*1..4" || length == "*") {
				path, returned = pick(random, "shortestPath", "allShortestPaths")+"("+path+")", "a.id, b.id, length(p)"
			} else if choice == 2 && name == "" {
				before, list = "WITH a, b, p, "+list+" AS named WHERE ", "named"
			} else if choice == 3 {
				returned = pick(random, "DISTINCT b.id", "count(*)")
			}
			condition, isOrdinary := randomPairTest(random, list, key)
			query := "MATCH p = " + path + " " + before + "%s RETURN " + returned
			s.Exec(fmt.Sprintf("SET matchdb_pushdown = %d, matchdb_graph_cache = %d", min(random.IntN(4), 1), random.IntN(2)))
			got, want := s.Rows("CYPHER "+fmt.Sprintf(query, condition)), s.Rows("CYPHER "+fmt.Sprintf(query, "("+condition+") = true"))
			slices.Sort(got)
			slices.Sort(want)
			plan := strings.Join(s.Rows("CYPHER EXPLAIN "+fmt.Sprintf(query, condition)), "\n")
			mustPrune := isOrdinary && length != "*3" && list != "named"
			if !slices.Equal(got, want) || mustPrune && !strings.Contains(plan, "prev(") {
				t.Fatalf("%s\n%v\n%v\n%s", fmt.Sprintf(query, condition), got, want, plan)
			}
			db.SettleGraphCache()
		}
	})
}
