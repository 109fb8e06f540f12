package match_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

// The oracle here is a naive enumerator: it lists every walk up to a length, and then applies the
// conditions, the mode and the selector by their definitions.

const longestWalk = 6

type graphEdge struct {
	id, from, to, weight int
	table                string
}

type graph struct {
	colours []int
	edges   []graphEdge
}

type walkHop struct {
	edge graphEdge
	to   int
}

// foundWalk has, for each step, the positions among its hops at which the step starts and ends.
type foundWalk struct {
	start  int
	hops   []walkHop
	bounds []int
}

func (w foundWalk) vertex(position int) int {
	if position == 0 {
		return w.start
	}
	return w.hops[position-1].to
}

func (w foundWalk) end() int { return w.vertex(len(w.hops)) }

// repeatTest is a condition on one hop of a repeat. It sees the whole walk.
type repeatTest func(g *graph, w foundWalk, position int) bool

type pathHop struct {
	direction string
	tables    []string
	test      repeatTest
	// cost is nil for a hop that costs 1.
	cost func(g *graph, hop walkHop) int
	// follows and surcharge may be nil. They see the same hop of the repeat before, which is nil at the first.
	follows   func(g *graph, w foundWalk, hop walkHop, before *walkHop) bool
	surcharge func(before *walkHop) int
}

type pathStep struct {
	hops     []pathHop
	min, max int
}

type pathQuestion struct {
	selector, mode string
	steps          []pathStep
	tests          []func(g *graph, w foundWalk) bool
	text           string
}

var quantifiers = []struct {
	text     string
	min, max int
}{{"", 1, 1}, {"{1,1}", 1, 1}, {"{2}", 2, 2}, {"{0,1}", 0, 1}, {"{,2}", 0, 2}, {"{1,3}", 1, 3}, {"{2,4}", 2, 4}, {"*", 0, 99}, {"+", 1, 99}, {"{3,}", 3, 99}}

func newPathQuestion(random *rand.Rand, selector, mode string, quantifier int, direction string) *pathQuestion {
	q := &pathQuestion{selector: selector, mode: mode}
	stepCount := pick(random, 1, 1, 1, 2, 2, 3)
	q.text = fmt.Sprintf("%s %s (v AS x0%s)", selector, mode, q.vertexCondition(random, 0, stepCount))
	for i := range stepCount {
		if i > 0 {
			quantifier, direction = pick(random, 0, 0, 3, 4, 5, 7), pick(random, "OUT", "IN", "BOTH")
		}
		bounds := quantifiers[quantifier]
		if bounds.max == 99 && selector == "ALL" && mode == "WALK" {
			bounds = quantifiers[3]
		}
		step := pathStep{min: bounds.min, max: bounds.max}
		grouped := bounds.text != "" && random.IntN(3) == 0
		text := step.addHop(random, i, stepCount, direction, grouped, bounds.text != "")
		if grouped && random.IntN(2) == 0 {
			text += "." + step.addHop(random, i, stepCount, pick(random, "OUT", "IN", "BOTH"), true, true)
		}
		if grouped {
			text = "(" + text + ")"
		}
		q.steps = append(q.steps, step)
		q.text += fmt.Sprintf(".%s%s.(v AS x%d%s)", text, bounds.text, i+1, q.vertexCondition(random, i+1, stepCount))
	}
	return q
}

func (q *pathQuestion) vertexCondition(random *rand.Rand, x, last int) string {
	n, other := random.IntN(4), random.IntN(last+1)
	at := func(w foundWalk, x int) int { return w.vertex(w.bounds[x]) }
	switch choice := random.IntN(12); {
	case choice < 5 && (x == 0 || x == last):
		q.tests = append(q.tests, func(_ *graph, w foundWalk) bool { return at(w, x) == n })
		return fmt.Sprint(" WHERE id = ", n)
	case choice == 5:
		q.tests = append(q.tests, func(g *graph, w foundWalk) bool { return g.colours[at(w, x)] != n })
		return fmt.Sprint(" WHERE c <> ", n)
	case choice == 6:
		q.tests = append(q.tests, func(g *graph, w foundWalk) bool { return g.colours[at(w, x)] >= g.colours[at(w, other)] })
		return fmt.Sprintf(" WHERE c >= x%d.c", other)
	}
	return ""
}

// addHop returns the text of a hop, with its vertex if it stands in a group.
func (s *pathStep) addHop(random *rand.Rand, step, last int, direction string, grouped, repeats bool) string {
	hop := pathHop{direction: direction, tables: pick(random, []string{"e"}, []string{"e"}, []string{"e", "f"})}
	name := fmt.Sprintf("%d_%d", step, len(s.hops))
	n, other := random.IntN(3), random.IntN(last+1)
	onEdge, onVertex, cost := "", "", ""
	switch choice := random.IntN(14); {
	case choice == 0:
		onEdge, hop.test = fmt.Sprint(" WHERE w <> ", n), func(_ *graph, w foundWalk, i int) bool { return w.hops[i].edge.weight != n }
	case choice == 1:
		onEdge, hop.test = fmt.Sprint(" WHERE ABS(w) <> ", n), func(_ *graph, w foundWalk, i int) bool { return w.hops[i].edge.weight != n }
	case choice == 2:
		onEdge = fmt.Sprintf(" WHERE w <> x%d.c", other)
		hop.test = func(g *graph, w foundWalk, i int) bool {
			return w.hops[i].edge.weight != g.colours[w.vertex(w.bounds[other])]
		}
	case choice < 6 && grouped:
		onVertex, hop.test = fmt.Sprint(" WHERE c <> ", n), func(g *graph, w foundWalk, i int) bool { return g.colours[w.hops[i].to] != n }
	case choice < 8 && grouped:
		onVertex = " WHERE c <> r" + name + ".w"
		hop.test = func(g *graph, w foundWalk, i int) bool { return g.colours[w.hops[i].to] != w.hops[i].edge.weight }
	}
	if choice := random.IntN(6); choice == 0 && grouped {
		cost, hop.cost = " COST w + m"+name+".c", func(g *graph, h walkHop) int { return h.edge.weight + g.colours[h.to] }
	} else if choice < 5 {
		cost, hop.cost = " COST w", func(_ *graph, h walkHop) int { return h.edge.weight }
	}
	if repeats && random.IntN(2) == 0 {
		condition := hop.lookBack(random, name, other, grouped)
		if onEdge += map[bool]string{true: " WHERE ", false: " AND "}[onEdge == ""] + condition; cost != "" && random.IntN(3) == 0 {
			cost, hop.surcharge = cost+" + 2 * PREV(w, 1)", func(before *walkHop) int { return 2 * weightOr(before, 1) }
		}
	}
	s.hops = append(s.hops, hop)
	text := fmt.Sprintf("%s(%s AS r%s%s%s)", direction, strings.Join(hop.tables, "|"), name, onEdge, cost)
	if grouped {
		text += fmt.Sprintf(".(v AS m%s%s)", name, onVertex)
	}
	return text
}

func weightOr(hop *walkHop, initial int) int {
	if hop == nil {
		return initial
	}
	return hop.edge.weight
}

// lookBack gives a hop a condition with PREV, and returns its text.
func (h *pathHop) lookBack(random *rand.Rand, name string, other int, grouped bool) (text string) {
	n := random.IntN(3)
	compare := func(test func(weight, before int) bool) {
		h.follows = func(_ *graph, _ foundWalk, hop walkHop, before *walkHop) bool {
			return test(hop.edge.weight, weightOr(before, n))
		}
	}
	switch choice := random.IntN(9); {
	case choice < 2:
		compare(func(weight, before int) bool { return weight >= before })
		return fmt.Sprintf("w >= PREV(w, %d)", n)
	case choice == 2:
		compare(func(weight, before int) bool { return before > weight })
		return fmt.Sprintf("PREV(w, %d) > w", n)
	case choice == 3:
		compare(func(weight, before int) bool { return weight != before })
		return fmt.Sprintf("w <> PREV(w, %d)", n)
	case choice == 4:
		compare(func(weight, before int) bool { return weight >= before && weight <= before+1 })
		return fmt.Sprintf("w >= PREV(w, %d) AND w <= PREV(w, %[1]d) + 1", n)
	case choice == 5:
		h.follows = func(g *graph, w foundWalk, hop walkHop, before *walkHop) bool {
			return hop.edge.weight <= weightOr(before, g.colours[w.vertex(w.bounds[other])])
		}
		return fmt.Sprintf("w <= PREV(w, x%d.c)", other)
	case choice == 6:
		h.follows = func(_ *graph, _ foundWalk, hop walkHop, before *walkHop) bool {
			return hop.edge.weight > weightOr(before, hop.edge.weight-1)
		}
		return "w > PREV(w, w - 1)"
	case choice == 7 && grouped:
		h.follows = func(g *graph, _ foundWalk, hop walkHop, before *walkHop) bool {
			return before == nil || hop.edge.weight >= g.colours[before.to]
		}
		return "w >= PREV(m" + name + ".c, 0)"
	}
	h.follows = func(_ *graph, _ foundWalk, _ walkHop, before *walkHop) bool { return weightOr(before, 0) != n+1 }
	return fmt.Sprintf("PREV(CONCAT('w', w), '') <> 'w%d'", n+1)
}

// enumerate visits the paths of at most so many hops. If only is not nil, it has the edge of each hop.
func (q *pathQuestion) enumerate(g *graph, longest int, only []int, visit func(foundWalk)) {
	var extend func(w foundWalk, step, taken int)
	extend = func(w foundWalk, step, taken int) {
		if step == len(q.steps) {
			if q.holds(g, w) {
				visit(w)
			}
			return
		}
		s := q.steps[step]
		if repeats := taken / len(s.hops); taken%len(s.hops) == 0 {
			if repeats >= s.min {
				extend(foundWalk{w.start, w.hops, append(slices.Clone(w.bounds), len(w.hops))}, step+1, 0)
			}
			if repeats == s.max {
				return
			}
		}
		hop := s.hops[taken%len(s.hops)]
		for _, e := range g.edges {
			if len(w.hops) == longest || !slices.Contains(hop.tables, e.table) || only != nil && only[len(w.hops)] != e.id {
				continue
			}
			to := -1
			if e.from == w.end() && hop.direction != "IN" {
				to = e.to
			} else if e.to == w.end() && hop.direction != "OUT" {
				to = e.from
			}
			if next := (foundWalk{w.start, append(slices.Clone(w.hops), walkHop{e, to}), w.bounds}); to >= 0 && q.obeysMode(next) {
				extend(next, step, taken+1)
			}
		}
	}
	for start := range g.colours {
		extend(foundWalk{start: start, bounds: []int{0}}, 0, 0)
	}
}

func (q *pathQuestion) obeysMode(w foundWalk) bool {
	for j := 1; j <= len(w.hops); j++ {
		for i := range j {
			closes := q.mode == "SIMPLE" && i == 0 && j == len(w.hops)
			if q.mode == "TRAIL" && i > 0 && w.hops[i-1].edge == w.hops[j-1].edge ||
				(q.mode == "ACYCLIC" || q.mode == "SIMPLE") && !closes && w.vertex(i) == w.vertex(j) {
				return false
			}
		}
	}
	return true
}

func (q *pathQuestion) eachHop(w foundWalk, visit func(hop pathHop, position int, before *walkHop)) {
	for i, step := range q.steps {
		for position := w.bounds[i]; position < w.bounds[i+1]; position++ {
			var before *walkHop
			if earlier := position - len(step.hops); earlier >= w.bounds[i] {
				before = &w.hops[earlier]
			}
			visit(step.hops[(position-w.bounds[i])%len(step.hops)], position, before)
		}
	}
}

func (q *pathQuestion) holds(g *graph, w foundWalk) bool {
	holds := !slices.ContainsFunc(q.tests, func(test func(*graph, foundWalk) bool) bool { return !test(g, w) })
	q.eachHop(w, func(hop pathHop, position int, before *walkHop) {
		holds = holds && (hop.test == nil || hop.test(g, w, position)) && (hop.follows == nil || hop.follows(g, w, w.hops[position], before))
	})
	return holds
}

// pathRow is a result row, with what the selector orders by.
type pathRow struct {
	text       string
	ends       [2]int
	hops, rank int
}

func (q *pathQuestion) row(g *graph, w foundWalk) pathRow {
	cost, vertices, edges, named := 0, []int{w.start}, []int{}, []string{}
	q.eachHop(w, func(hop pathHop, position int, before *walkHop) {
		if hop.surcharge != nil {
			cost += hop.surcharge(before)
		}
		if cost++; hop.cost != nil {
			cost += hop.cost(g, w.hops[position]) - 1
		}
		vertices, edges = append(vertices, w.hops[position].to), append(edges, w.hops[position].edge.id)
	})
	for _, position := range w.bounds {
		named = append(named, strconv.Itoa(w.vertex(position)))
	}
	list := func(numbers []int) string { return strings.ReplaceAll(fmt.Sprint(numbers), " ", ", ") }
	r := pathRow{
		text: fmt.Sprintf("%s | %s | %d | %d | %s", list(edges), list(vertices), len(w.hops), cost, strings.Join(named, " | ")),
		ends: [2]int{w.start, w.end()}, hops: len(w.hops), rank: len(w.hops),
	}
	if strings.HasSuffix(q.selector, "CHEAPEST") {
		r.rank = cost
	} else if q.selector == "ANY" || q.selector == "ALL" {
		r.rank = 0
	}
	return r
}

// choose applies the selector to the paths between two vertices.
func (q *pathQuestion) choose(rows []pathRow) []pathRow {
	slices.SortStableFunc(rows, func(a, b pathRow) int { return a.rank - b.rank })
	switch {
	case strings.HasPrefix(q.selector, "ALL"):
		return slices.DeleteFunc(slices.Clone(rows), func(r pathRow) bool { return r.rank > rows[0].rank })
	case strings.HasPrefix(q.selector, "TOP"):
		return rows[:min(3, len(rows))]
	}
	return rows[:1]
}

// check compares the server's paths with the enumerator's. Paths that it gives may be longer than the
// enumerator goes, so each is first shown to be real, and then added to the candidates.
func (q *pathQuestion) check(s *enginetest.Session, g *graph) error {
	columns := "p.edges, p.vertices, p.hops, p.cost"
	for x := range len(q.steps) + 1 {
		columns += fmt.Sprintf(", x%d.id", x)
	}
	answer, err := s.Try("SELECT " + columns + " FROM MATCH p = " + q.text)
	if err != nil {
		return err
	}
	candidates, real, followed := map[[2]int][]pathRow{}, map[string][]pathRow{}, map[string]bool{}
	note := func(w foundWalk) {
		r := q.row(g, w)
		candidates[r.ends], real[r.text] = append(candidates[r.ends], r), append(real[r.text], r)
	}
	q.enumerate(g, longestWalk, nil, note)
	got := map[[2]int][]int{}
	for _, text := range answer.Rows {
		list, _, _ := strings.Cut(text, " | ")
		var edges []int
		if err := json.Unmarshal([]byte(list), &edges); err != nil {
			return err
		}
		if len(edges) > longestWalk && !followed[list] {
			followed[list] = true
			q.enumerate(g, len(edges), edges, func(w foundWalk) {
				if len(w.hops) == len(edges) {
					note(w)
				}
			})
		}
		if len(real[text]) == 0 {
			return fmt.Errorf("%s is no path of the pattern, or comes too often", text)
		}
		r := real[text][0]
		real[text], got[r.ends] = real[text][1:], append(got[r.ends], r.rank)
	}
	var pairs, targets []string
	for ends, rows := range candidates {
		var want []int
		for _, r := range q.choose(rows) {
			want = append(want, r.rank)
		}
		if slices.Sort(got[ends]); !slices.Equal(got[ends], want) {
			return fmt.Errorf("between %v the paths rank %v, and should rank %v; the best is %s", ends, got[ends], want, rows[0].text)
		}
		pairs, targets = append(pairs, fmt.Sprintf("%d | %d", ends[0], ends[1])), append(targets, strconv.Itoa(ends[1]))
	}
	// Without their edges, paths can come from the cache.
	if withoutEdges, err := s.Try("SELECT p.hops, p.cost FROM MATCH p = " + q.text); err != nil || !q.sameRanks(answer.Rows, withoutEdges.Rows) {
		return fmt.Errorf("without edges the paths are %q, %v; with them %q", withoutEdges.Rows, err, answer.Rows)
	}
	return q.checkWithoutPaths(s, len(answer.Rows), pairs, targets)
}

func (q *pathQuestion) sameRanks(full, short []string) bool {
	ranks := func(rows []string, hopsAt int) (ranks []string) {
		for _, row := range rows {
			switch values := strings.Split(row, " | ")[hopsAt:]; {
			case q.selector == "ANY":
				ranks = append(ranks, "")
			case strings.HasSuffix(q.selector, "CHEAPEST"):
				ranks = append(ranks, values[1])
			default:
				ranks = append(ranks, values[0])
			}
		}
		return slices.Sorted(slices.Values(ranks))
	}
	return slices.Equal(ranks(full, 2), ranks(short, 0))
}

// checkWithoutPaths asks in the ways that let a plan reach or count instead of listing.
func (q *pathQuestion) checkWithoutPaths(s *enginetest.Session, count int, pairs, targets []string) error {
	last := fmt.Sprintf("x%d.id", len(q.steps))
	questions := map[string][]string{
		"COUNT(*)": {strconv.Itoa(count)}, "DISTINCT x0.id, " + last: pairs, "DISTINCT " + last: targets,
		"1": slices.Repeat([]string{"1"}, count), "COUNT(DISTINCT " + last + ")": {strconv.Itoa(len(slices.Compact(slices.Sorted(slices.Values(targets)))))},
	}
	for _, selected := range slices.Sorted(maps.Keys(questions)) {
		answer, err := s.Try("SELECT " + selected + " FROM MATCH " + q.text)
		want := slices.Sorted(slices.Values(questions[selected]))
		if selected != "1" {
			want = slices.Compact(want)
		}
		if slices.Sort(answer.Rows); err != nil || !slices.Equal(answer.Rows, want) {
			return fmt.Errorf("SELECT %s: got %q, %v; want %q", selected, answer.Rows, err, want)
		}
	}
	return nil
}

// newGraph fills the tables anew. Its last edges stay uncommitted.
func newGraph(random *rand.Rand, s *enginetest.Session) *graph {
	g := &graph{}
	for _, statement := range []string{"ROLLBACK", "DELETE FROM e", "DELETE FROM f", "DELETE FROM v"} {
		s.Exec(statement)
	}
	for id := range 4 + random.IntN(2) {
		g.colours = append(g.colours, random.IntN(3))
		s.Exec("INSERT INTO v VALUES (?, ?)", id, g.colours[id])
	}
	count := 4 + random.IntN(4)
	for id := range count {
		if id == count-2 && random.IntN(2) == 0 {
			s.Exec("BEGIN")
			s.Exec("DELETE FROM " + g.edges[0].table + " WHERE id = 0")
			g.edges = g.edges[1:]
		}
		e := graphEdge{id, random.IntN(len(g.colours)), random.IntN(len(g.colours)), random.IntN(3), pick(random, "e", "e", "e", "f")}
		g.edges = append(g.edges, e)
		s.Exec("INSERT INTO "+e.table+" VALUES (?, ?, ?, ?)", e.id, e.from, e.to, e.weight)
	}
	return g
}

func TestPathsEqualNaiveEnumeration(t *testing.T) {
	withAndWithoutInclude(t, 1, func(t *testing.T, random *rand.Rand, includes bool) {
		db := enginetest.Open(t)
		s := db.Session()
		s.Exec("CREATE TABLE v (id INT PRIMARY KEY, c INT)")
		parent := "v"
		if includes {
			parent += " INCLUDE (c)"
		}
		for _, table := range []string{"e", "f"} {
			s.Exec("CREATE TABLE " + table + " (id INT PRIMARY KEY, a INT SOURCE KEY REFERENCES " + parent + ", b INT DESTINATION KEY REFERENCES " + parent + ", w INT)")
		}
		for _, selector := range []string{"ALL", "ANY", "ANY SHORTEST", "ALL SHORTEST", "TOP 3", "ANY CHEAPEST", "TOP 3 CHEAPEST"} {
			for _, mode := range []string{"WALK", "TRAIL", "ACYCLIC", "SIMPLE"} {
				for _, direction := range []string{"OUT", "IN", "BOTH"} {
					if testing.Short() && random.IntN(4) > 0 {
						continue
					}
					g := newGraph(random, s)
					s.Exec("SET matchdb_pushdown = " + pick(random, "ON", "ON", "OFF") + ", matchdb_graph_cache = " + pick(random, "ON", "OFF"))
					db.SettleGraphCache()
					for quantifier := range quantifiers {
						q := newPathQuestion(random, selector, mode, quantifier, direction)
						if err := q.check(s, g); err != nil {
							plan, _ := s.Try("EXPLAIN SELECT p.hops FROM MATCH p = " + q.text)
							t.Fatalf("%s\non %+v\n%v\n%s", q.text, *g, err, strings.Join(plan.Rows, "\n"))
						}
					}
				}
			}
		}
	})
}

// One repeated hop in the order of a column has a search of its own, on the cache.
func TestOrderedPathsEqualNaiveEnumeration(t *testing.T) {
	eachSeed(t, 2, func(t *testing.T, random *rand.Rand) {
		db := enginetest.Open(t)
		s := db.Session()
		s.Exec("CREATE TABLE v (id INT PRIMARY KEY, c INT)")
		for _, table := range []string{"e", "f"} {
			s.Exec("CREATE TABLE " + table + " (id INT PRIMARY KEY, a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT)")
		}
		for range 20 {
			g := newGraph(random, s)
			for range 8 {
				db.SettleGraphCache()
				q := newOrderedQuestion(random)
				if err := q.check(s, g); err != nil {
					t.Fatalf("%s\non %+v\n%v", q.text, *g, err)
				}
			}
		}
	})
}

func newOrderedQuestion(random *rand.Rand) *pathQuestion {
	q := &pathQuestion{selector: pick(random, "ALL", "ALL", "ANY", "ANY SHORTEST"), mode: pick(random, "WALK", "WALK", "TRAIL")}
	bounds := quantifiers[1+random.IntN(len(quantifiers)-1)]
	if bounds.max == 99 && q.selector == "ALL" && q.mode == "WALK" {
		bounds = quantifiers[6]
	}
	operator, initial := pick(random, "<", "<=", ">", ">="), random.IntN(5)-1
	hop := pathHop{direction: pick(random, "OUT", "IN", "BOTH"), tables: pick(random, []string{"e"}, []string{"e", "f"})}
	hop.follows = func(_ *graph, _ foundWalk, hop walkHop, before *walkHop) bool {
		order := cmp.Compare(hop.edge.weight, weightOr(before, initial))
		return strings.Contains(operator, [...]string{"<", "=", ">"}[order+1])
	}
	q.steps = []pathStep{{hops: []pathHop{hop}, min: bounds.min, max: bounds.max}}
	q.text = fmt.Sprintf("%s %s (v AS x0%s).%s(%s AS r WHERE w %s PREV(w, %d))%s.(v AS x1%s)", q.selector, q.mode,
		q.vertexCondition(random, 0, 1), hop.direction, strings.Join(hop.tables, "|"), operator, initial, bounds.text, q.vertexCondition(random, 1, 1))
	return q
}

func TestOrderedWalksAreCountedWithoutListingThem(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY)")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, at INT)")
	s.Exec("INSERT INTO v VALUES (1)")
	s.Exec("INSERT INTO e VALUES (1, 1, 7), (1, 1, 7), (1, 1, 7), (1, 1, 7)")
	for range 2 { // Any of the four loops may follow any.
		if got := s.Rows("SELECT COUNT(*) FROM MATCH (x WHERE id = 1).OUT(e WHERE at >= PREV(at, 0)){30}.(y)"); got[0] != fmt.Sprint(1<<60) {
			t.Errorf("got %s", got)
		}
		db.SettleGraphCache()
	}
}
