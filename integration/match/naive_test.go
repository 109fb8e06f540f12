package match_test

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/engine/scope"
	"matchdb/planner/rules"
)

// The tests here take their answers from loops over the rows that they wrote, and so share nothing with the engine.

// null is the NULL of a number. It sorts lowest.
const null = math.MinInt

// naiveRow is a vertex with its id and n, or an edge with its a, b and w.
type naiveRow map[string]int

type naiveGraph struct {
	vertices []naiveRow
	// out and in have each vertex's edges.
	out, in map[int][]naiveRow
}

func show(numbers ...int) string {
	texts := make([]string, len(numbers))
	for at, n := range numbers {
		if texts[at] = strconv.Itoa(n); n == null {
			texts[at] = "NULL"
		}
	}
	return strings.Join(texts, " | ")
}

func newNaiveGraph(s *enginetest.Session, random *rand.Rand, size int) *naiveGraph {
	g := &naiveGraph{out: map[int][]naiveRow{}, in: map[int][]naiveRow{}}
	values := pick(random, 5, 5, size)
	number := func() int {
		return pick(random, null, random.IntN(values)-2, random.IntN(values), random.IntN(values), random.IntN(values))
	}
	var vertices, edges []string
	for id := range size {
		g.vertices = append(g.vertices, naiveRow{"id": id, "n": number()})
		vertices = append(vertices, strings.ReplaceAll(show(id, g.vertices[id]["n"]), " |", ","))
	}
	for range 3 * size / 2 {
		e := naiveRow{"a": random.IntN(size), "b": random.IntN(pick(random, size, size, size, 1+size/50)), "w": number()}
		g.out[e["a"]], g.in[e["b"]] = append(g.out[e["a"]], e), append(g.in[e["b"]], e)
		edges = append(edges, strings.ReplaceAll(show(e["a"], e["b"], e["w"]), " |", ","))
	}
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT" + pick(random, "", ", KEY (n)") + ")")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v " +
		pick(random, "", "INCLUDE (n)") + ", w INT)")
	s.Exec("INSERT INTO v VALUES (" + strings.Join(vertices, "), (") + ")")
	s.Exec("INSERT INTO e VALUES (" + strings.Join(edges, "), (") + ")")
	s.Exec("ANALYZE TABLE v, e")
	return g
}

// naiveMatch has the rows of the elements x0, y0, x1, and so on.
type naiveMatch []naiveRow

type naiveColumn struct {
	element int
	name    string
}

func (c naiveColumn) String() string {
	return fmt.Sprintf("%c%d.%s", "xy"[c.element%2], c.element/2, c.name)
}

// of gives NULL for the match that an outer join did not find.
func (c naiveColumn) of(m naiveMatch) int {
	if m == nil {
		return null
	}
	return m[c.element][c.name]
}

// naivePattern is a path, with its matches.
type naivePattern struct {
	text    string
	hops    int
	matches []naiveMatch
}

func (g *naiveGraph) randomPattern(random *rand.Rand) *naivePattern {
	p := &naivePattern{text: "MATCH (v AS x0)", hops: 1 + random.IntN(2)}
	for _, v := range g.vertices {
		p.matches = append(p.matches, naiveMatch{v})
	}
	for hop := range p.hops {
		direction := pick(random, "OUT", "OUT", "IN", "BOTH")
		p.text += fmt.Sprintf(".%s(e AS y%d).(x%d)", direction, hop, hop+1)
		var longer []naiveMatch
		for _, m := range p.matches {
			at := m[len(m)-1]["id"]
			for _, e := range g.out[at] {
				if direction != "IN" {
					longer = append(longer, append(slices.Clip(m), e, g.vertices[e["b"]]))
				}
			}
			for _, e := range g.in[at] {
				if direction == "IN" || direction == "BOTH" && e["a"] != at {
					longer = append(longer, append(slices.Clip(m), e, g.vertices[e["a"]]))
				}
			}
		}
		p.matches = longer
	}
	return p
}

func (p *naivePattern) column(random *rand.Rand) naiveColumn {
	element := random.IntN(2*p.hops + 1)
	if element%2 == 1 {
		return naiveColumn{element, "w"}
	}
	return naiveColumn{element, pick(random, "id", "n")}
}

// filter returns a condition, and drops the matches that fail it.
func (p *naivePattern) filter(random *rand.Rand) string {
	a, b, k := p.column(random), p.column(random), random.IntN(5)
	type test struct {
		text  string
		holds func(a, b int) bool
	}
	chosen := pick(random,
		test{"TRUE", func(int, int) bool { return true }},
		test{"TRUE", func(int, int) bool { return true }},
		test{fmt.Sprint(a, " = ", k), func(a, _ int) bool { return a == k }},
		test{fmt.Sprint(a, " > ", k), func(a, _ int) bool { return a > k }},
		test{fmt.Sprint(a, " + 1 BETWEEN ", k, " AND 40"), func(a, _ int) bool { return a+1 >= k && a+1 <= 40 }},
		test{fmt.Sprint(a, " <= ", b), func(a, b int) bool { return a != null && a <= b }},
		test{fmt.Sprint("(", a, " IS NULL OR ", b, " IN (1, 3))"), func(a, b int) bool { return a == null || b == 1 || b == 3 }},
		test{fmt.Sprint("ABS(", a, ") % 2 = 0"), func(a, _ int) bool { return a != null && a%2 == 0 }},
	)
	p.matches = slices.DeleteFunc(p.matches, func(m naiveMatch) bool { return !chosen.holds(a.of(m), b.of(m)) })
	return chosen.text
}

// naiveAggregate computes its result from the values that are not NULL, and the number of all rows.
type naiveAggregate struct {
	format  string
	compute func(values []int, rows int) string
}

func sumOf(values []int) (sum int) {
	for _, value := range values {
		sum += value
	}
	return sum
}

func unlessEmpty(compute func(values []int) string) func([]int, int) string {
	return func(values []int, _ int) string {
		if len(values) == 0 {
			return "NULL"
		}
		return compute(values)
	}
}

var naiveAggregates = []naiveAggregate{
	{"COUNT(*)%.0s", func(_ []int, rows int) string { return show(rows) }},
	{"COUNT(%s)", func(values []int, _ int) string { return show(len(values)) }},
	{"COUNT(DISTINCT %s)", func(values []int, _ int) string {
		return show(len(slices.Compact(slices.Sorted(slices.Values(values)))))
	}},
	{"SUM(%s)", unlessEmpty(func(values []int) string { return show(sumOf(values)) })},
	{"SUM(%s * 0.5)", unlessEmpty(func(values []int) string { return big.NewRat(int64(sumOf(values)), 2).FloatString(1) })},
	{"SUM(%s * 1e0)", unlessEmpty(func(values []int) string { return show(sumOf(values)) })},
	{"AVG(%s)", unlessEmpty(func(values []int) string {
		return strings.Replace(big.NewRat(int64(sumOf(values)), int64(len(values))).FloatString(4), "-0.0000", "0.0000", 1)
	})},
	{"MIN(%s)", unlessEmpty(func(values []int) string { return show(slices.Min(values)) })},
	{"MAX(%s)", unlessEmpty(func(values []int) string { return show(slices.Max(values)) })},
}

// randomAggregates returns a select list, and what it gives for a group.
func (p *naivePattern) randomAggregates(random *rand.Rand) (string, func(group []naiveMatch) string) {
	var texts []string
	var computations []func([]naiveMatch) string
	for range 1 + random.IntN(2) {
		aggregate, column := pick(random, naiveAggregates...), p.column(random)
		texts = append(texts, fmt.Sprintf(aggregate.format, column))
		computations = append(computations, func(group []naiveMatch) string {
			var values []int
			for _, m := range group {
				if value := column.of(m); value != null {
					values = append(values, value)
				}
			}
			return aggregate.compute(values, len(group))
		})
	}
	return strings.Join(texts, ", "), func(group []naiveMatch) string {
		results := make([]string, len(computations))
		for at, compute := range computations {
			results[at] = compute(group)
		}
		return strings.Join(results, " | ")
	}
}

func (p *naivePattern) groupedBy(key naiveColumn) map[int][]naiveMatch {
	groups := map[int][]naiveMatch{}
	for _, m := range p.matches {
		groups[key.of(m)] = append(groups[key.of(m)], m)
	}
	return groups
}

// randomQuery returns one whose rows have a fixed order, and those rows.
func (g *naiveGraph) randomQuery(random *rand.Rand) (query string, want []string) {
	p := g.randomPattern(random)
	condition, key, other := p.filter(random), p.column(random), p.column(random)
	from, groups := " FROM "+p.text+" WHERE "+condition, p.groupedBy(key)
	keys, most := slices.Sorted(maps.Keys(groups)), pick(random, 1, 3, 10, 2000)
	aggregates, compute := p.randomAggregates(random)
	switch random.IntN(9) {
	case 0:
		return "SELECT " + aggregates + from, []string{compute(p.matches)}
	case 1:
		least := random.IntN(4)
		for _, value := range keys {
			if len(groups[value]) > least {
				want = append(want, show(value)+" | "+compute(groups[value]))
			}
		}
		return fmt.Sprintf("SELECT %s, %s%s GROUP BY %[1]s HAVING COUNT(*) > %[4]d ORDER BY 1", key, aggregates, from, least), want
	case 2:
		sign := pick(random, 1, -1)
		slices.SortStableFunc(keys, func(a, b int) int { return sign * (len(groups[a]) - len(groups[b])) })
		for _, value := range keys[:min(len(keys), most)] {
			want = append(want, show(value, len(groups[value])))
		}
		order := map[int]string{1: "ASC", -1: "DESC"}[sign]
		return fmt.Sprintf("SELECT %s, COUNT(x0.id) AS c%s GROUP BY %[1]s ORDER BY c %[3]s, 1 LIMIT %d", key, from, order, most), want
	case 3:
		slices.SortFunc(p.matches, func(a, b naiveMatch) int {
			return cmp.Or(cmp.Compare(key.of(b), key.of(a)), cmp.Compare(other.of(a), other.of(b)))
		})
		for _, m := range p.matches {
			want = append(want, show(key.of(m), other.of(m)))
		}
		distinct := pick(random, "", "DISTINCT ")
		if distinct != "" {
			want = slices.Compact(want)
		}
		return fmt.Sprintf("SELECT %s%s, %s%s ORDER BY 1 DESC, 2 LIMIT %d", distinct, key, other, from, most), want[:min(len(want), most)]
	case 4:
		return fmt.Sprintf("SELECT COUNT(*) FROM (SELECT DISTINCT %s%s) d", key, from), []string{show(len(keys))}
	}
	return g.joinedQuery(random, p, condition, key)
}

// joinedQuery joins the pattern to some of the vertices.
func (g *naiveGraph) joinedQuery(random *rand.Rand, p *naivePattern, condition string, key naiveColumn) (query string, want []string) {
	groups, few := p.groupedBy(key), pick(random, 1, 8, 60)
	aggregates, compute := p.randomAggregates(random)
	on := fmt.Sprintf("%s = t.id AND %s", key, condition)
	kind := pick(random, "JOIN", "LEFT JOIN", "RIGHT JOIN", "LATERAL", "EXISTS", "NOT EXISTS", "IN")
	for id := range min(few, len(g.vertices)) {
		switch group := groups[id]; {
		case kind == "EXISTS" || kind == "NOT EXISTS" || kind == "IN":
			if (group == nil) == (kind == "NOT EXISTS") {
				want = append(want, show(id))
			}
		case group != nil || kind == "LATERAL":
			want = append(want, show(id)+" | "+compute(group))
		case kind != "JOIN":
			want = append(want, show(id)+" | "+compute([]naiveMatch{nil}))
		}
	}
	switch kind {
	case "JOIN", "LEFT JOIN":
		query = fmt.Sprintf("SELECT t.id, %s FROM v t %s %s ON %s WHERE t.id < %d GROUP BY t.id", aggregates, kind, p.text, on, few)
	case "RIGHT JOIN":
		query = fmt.Sprintf("SELECT t.id, %s FROM %s RIGHT JOIN v t ON %s WHERE t.id < %d GROUP BY t.id", aggregates, p.text, on, few)
	case "LATERAL":
		query = fmt.Sprintf("SELECT t.id, d.* FROM v t, LATERAL (SELECT %s, 0 FROM %s WHERE %s) d (%s) WHERE t.id < %d",
			aggregates, p.text, on, map[int]string{0: "c, z", 1: "c, d, z"}[strings.Count(aggregates, ", ")], few)
		for at := range want {
			want[at] += " | 0"
		}
	case "IN":
		query = fmt.Sprintf("SELECT t.id FROM v t WHERE t.id < %d AND t.id IN (SELECT %s FROM %s WHERE %s)", few, key, p.text, condition)
	default:
		query = fmt.Sprintf("SELECT t.id FROM v t WHERE t.id < %d AND %s (SELECT 1 FROM %s WHERE %s)", few, kind, p.text, on)
	}
	return query + " ORDER BY 1", want
}

func TestMatchEqualsNaiveLoops(t *testing.T) {
	eachSeed(t, 6, func(t *testing.T, random *rand.Rand) {
		db := enginetest.Open(t)
		s := db.Session()
		g := newNaiveGraph(s, random, pick(random, 6, 40, 40, 1200))
		for range 40 {
			query, want := g.randomQuery(random)
			for _, way := range []struct {
				settings string
				tuning   scope.Tuning
			}{
				{"matchdb_pushdown = ON, matchdb_graph_cache = OFF", scope.Tuning{}},
				{"matchdb_graph_cache = ON", scope.Tuning{RulesOff: []string{pick(random, rules.Names()...)}, BatchSize: 3}},
				{"matchdb_pushdown = " + pick(random, "ON", "ON", "OFF"), scope.Tuning{}},
			} {
				s.Exec("SET " + way.settings)
				s.Tune(way.tuning)
				if got := s.Rows(query); !slices.Equal(got, want) {
					t.Fatalf("%s\nat %v\ngot  %.600q\nwant %.600q\n%s", query, way, got, want,
						strings.Join(s.Rows("EXPLAIN "+query), "\n"))
				}
				db.SettleGraphCache()
			}
		}
	})
}
