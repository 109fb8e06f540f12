package cypher_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

// repeatedGroup is a quantified path pattern. In its texts, # stands for the number of a repeat.
type repeatedGroup struct {
	hops      []string
	condition string
	min, max  int
}

func randomGroup(random *rand.Rand) repeatedGroup {
	g := repeatedGroup{min: random.IntN(3)}
	for at := range 1 + random.IntN(2) {
		g.hops = append(g.hops, fmt.Sprintf(pick(random, "-[r%d#:link]->", "<-[r%d#:e]-", "-[r%d#:e]-", "-[r%d#]->"), at))
	}
	g.max = max(g.min, 1) + random.IntN(4-len(g.hops))
	g.condition = pick(random, "true", "true", "s#.x > 0", "s#.x <= t#.x", "r0#.w <> 1", "coalesce(r0#.w, 1) >= s#.x", "t#.x <> a.x", "s# <> t#",
		"t#.id <> b.id", "EXISTS { (s#)-[:f]->() }")
	return g
}

func (g repeatedGroup) body() string { return strings.Join(g.hops, "()") }

// spelledOut returns the query for a number of repeats, without a quantifier.
func (g repeatedGroup) spelledOut(repeats int, first, last string) string {
	path, conditions, starts := "(a:v"+first+")", []string{"true"}, []string{}
	for at := range repeats {
		names := strings.NewReplacer("s#", fmt.Sprint("n", at), "t#", fmt.Sprint("n", at+1), "#", fmt.Sprint("_", at))
		path += names.Replace(g.body() + "(t#)")
		conditions, starts = append(conditions, names.Replace(g.condition)), append(starts, fmt.Sprintf("n%d.id", at))
	}
	return fmt.Sprintf("MATCH p = %s WITH *, a AS n0, last(nodes(p)) AS b MATCH (b:v%s) WHERE %s RETURN a.id, b.id, length(p), [%s], %s",
		path, last, strings.Join(conditions, " AND "), strings.Join(starts, ", "), "[n IN nodes(p) | n.id], [r IN relationships(p) | r.w]")
}

func TestQuantifiedPathPatternsEqualTheirSpellings(t *testing.T) {
	eachSeed(t, 4, func(t *testing.T, random *rand.Rand) {
		db := enginetest.Open(t)
		s := db.Session()
		randomGraph(s, random)
		for range 40 {
			g, first, last := randomGroup(random), pick(random, "", " {id: 1}"), pick(random, "", "", " {id: 2}")
			var all []string
			for repeats := g.min; repeats <= g.max; repeats++ {
				all = append(all, s.Rows("CYPHER "+g.spelledOut(repeats, first, last))...)
			}
			path := strings.ReplaceAll(fmt.Sprintf("(a:v%s) ((s)%s(t) WHERE %s){%d,%d} (b:v%s)", first, g.body(), g.condition, g.min, g.max, last), "#", "")
			s.Exec(fmt.Sprintf("SET matchdb_pushdown = %d, matchdb_graph_cache = %d", min(random.IntN(4), 1), random.IntN(2)))
			check := func(query string, want []string) {
				if got := s.Rows("CYPHER " + query); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
					t.Fatalf("%s\ngot  %q\nwant %q", query, got, want)
				}
			}
			check("MATCH p = "+path+" RETURN a.id, b.id, length(p), [n IN s | n.id], [n IN nodes(p) | n.id], [r IN relationships(p) | r.w]", all)
			check("MATCH "+path+" RETURN count(*)", []string{fmt.Sprint(len(all))})
			check("MATCH p = SHORTEST 2 "+path+" RETURN a.id, b.id, length(p)", chosen(all, func(rank int, _ bool) bool { return rank < 2 }))
			shortest := chosen(all, func(_ int, isShortest bool) bool { return isShortest })
			check("MATCH p = ALL SHORTEST "+path+" RETURN a.id, b.id, length(p)", shortest)
			// The WHERE of the MATCH sees only the paths that have been chosen.
			check("MATCH p = ALL SHORTEST "+path+" WHERE length(p) = 2 RETURN a.id, b.id, length(p)",
				slices.DeleteFunc(shortest, func(row string) bool { return !strings.HasSuffix(row, " | 2") }))
			var ends []string
			for _, row := range chosen(all, func(rank int, _ bool) bool { return rank == 0 }) {
				ends = append(ends, row[:strings.LastIndex(row, " | ")])
			}
			check("MATCH ANY "+path+" RETURN a.id, b.id", ends)
			check("MATCH "+path+" RETURN DISTINCT a.id, b.id", ends)
			db.SettleGraphCache()
		}
	})
}

// chosen returns the ends and the lengths of those paths that a selector keeps, given their rank by length between their ends.
func chosen(paths []string, keeps func(rank int, isShortest bool) bool) (kept []string) {
	lengths := map[string][]string{}
	for _, path := range paths {
		cells := strings.Split(path, " | ")
		lengths[cells[0]+" | "+cells[1]] = append(lengths[cells[0]+" | "+cells[1]], cells[2])
	}
	for ends, all := range lengths {
		for rank, length := range all { // They come by their number of repeats.
			if keeps(rank, length == all[0]) {
				kept = append(kept, ends+" | "+length)
			}
		}
	}
	return kept
}
