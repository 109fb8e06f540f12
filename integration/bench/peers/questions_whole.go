package main

import "cmp"

const (
	everyEdge       = "MATCH (a).OUT(knows AS k).(b)"
	cypherEveryEdge = "MATCH (a:person)-[k:knows]->(b:person)"
	joinedEnds      = "knows k JOIN person a ON a.id = k.src JOIN person b ON b.id = k.dst"
)

// wholeGraphQuestions are what a report asks.
var wholeGraphQuestions = []question{{
	name:   "Pairs who know each other",
	match:  "SELECT COUNT(*) FROM MATCH (a).OUT(knows).(b).OUT(knows).(a) WHERE a.id < b.id",
	cypher: "MATCH (a:person)-[:knows]->(b:person)-[:knows]->(a) WHERE a.id < b.id RETURN count(*)",
	sql:    "SELECT COUNT(*) FROM knows x JOIN knows y ON y.src = x.dst AND y.dst = x.src WHERE x.src < x.dst",
	tunedSQL: []string{"SELECT COUNT(*) FROM knows x JOIN knows y ON y.src = x.dst AND y.dst = x.src " +
		"WHERE x.src < x.dst AND y.src > y.dst"},
	answer: func(g *graph, _ people) []string {
		return g.knows.count(func(e edge) bool { return e.from < e.to && g.knows.has(e.to, e.from) })
	},
}, {
	name:   "Pairs who know and like",
	match:  "SELECT a.name, b.name FROM MATCH (a).OUT(knows).(b), (a).OUT(likes).(b)",
	cypher: "MATCH (a:person)-[:knows]->(b:person), (a)-[:likes]->(b) RETURN a.name, b.name",
	sql:    "SELECT a.name, b.name FROM " + joinedEnds + " JOIN likes l ON l.src = k.src AND l.dst = k.dst",
	answer: func(g *graph, _ people) []string {
		both := those(g.likes.edges, func(e edge) bool { return g.knows.has(e.from, e.to) })
		return rowsOf(both, func(e edge) string { return row(g.people[e.from].name, g.people[e.to].name) })
	},
}, {
	name:   "Histogram of out-degree",
	match:  "SELECT degree, COUNT(*) FROM (SELECT COUNT(*) AS degree FROM " + everyEdge + " GROUP BY a.id) degrees GROUP BY degree",
	cypher: "MATCH (a:person)-[:knows]->() WITH a, count(*) AS degree RETURN degree, count(*)",
	sql:    "SELECT degree, COUNT(*) FROM (SELECT COUNT(*) AS degree FROM knows GROUP BY src) degrees GROUP BY degree",
	kuzu:   []string{asWritten, "MATCH (a:person)-[:knows]->(:person) WITH id(a) AS a, count(*) AS degree RETURN degree, count(*)"},
	answer: func(g *graph, _ people) []string {
		return histogram(those(g.knows.out, func(list []int32) bool { return len(list) > 0 }))
	},
}, {
	name: "Histogram of likes received, with none",
	match: `SELECT n, COUNT(*) FROM (SELECT COUNT(b.id) AS n FROM person a LEFT JOIN MATCH (a).IN(likes).(b) ON TRUE GROUP BY a.id) counts
		GROUP BY n`,
	cypher: "MATCH (a:person) OPTIONAL MATCH (a)<-[:likes]-(b) WITH a, count(b) AS n RETURN n, count(*)",
	sql: "SELECT n, COUNT(*) FROM (SELECT COUNT(l.src) AS n FROM person p LEFT JOIN likes l ON l.dst = p.id GROUP BY p.id) counts " +
		"GROUP BY n",
	tunedSQL: []string{`SELECT COALESCE(n, 0), COUNT(*) FROM person p LEFT JOIN (SELECT dst, COUNT(*) AS n FROM likes GROUP BY dst) l
		ON l.dst = p.id GROUP BY n`},
	kuzu:   []string{asWritten, "MATCH (a:person) RETURN COUNT { MATCH (a)<-[:likes]-(:person) } AS n, count(*)"},
	answer: func(g *graph, _ people) []string { return histogram(g.likes.in) },
}, {
	name:   "Edges to someone ten years older",
	match:  "SELECT COUNT(*) FROM " + everyEdge + " WHERE b.age >= a.age + 10",
	cypher: cypherEveryEdge + " WHERE b.age >= a.age + 10 RETURN count(*)",
	sql:    "SELECT COUNT(*) FROM " + joinedEnds + " WHERE b.age >= a.age + 10",
	answer: func(g *graph, _ people) []string {
		return g.knows.count(func(e edge) bool { return g.people[e.to].age >= g.people[e.from].age+10 })
	},
}, {
	name:   "Edges between decades of age",
	match:  "SELECT FLOOR(a.age / 10) AS x, FLOOR(b.age / 10) AS y, COUNT(*), AVG(k.w) FROM " + everyEdge + " GROUP BY x, y",
	cypher: cypherEveryEdge + " RETURN a.age / 10 AS x, b.age / 10 AS y, count(*), avg(k.w)",
	sql:    "SELECT FLOOR(a.age / 10) AS x, FLOOR(b.age / 10) AS y, COUNT(*), AVG(k.w) FROM " + joinedEnds + " GROUP BY x, y",
	duckDB: []string{`WITH d AS (SELECT id, age // 10 AS decade FROM person) SELECT a.decade, b.decade, COUNT(*), AVG(k.w)
		FROM knows k JOIN d a ON a.id = k.src JOIN d b ON b.id = k.dst GROUP BY ALL`},
	answer: func(g *graph, _ people) []string {
		weights := groups[[2]int]{}
		for _, e := range g.knows.edges {
			weights.add([2]int{g.people[e.from].age / 10, g.people[e.to].age / 10}, e.weight())
		}
		return weights.rows(func(decades [2]int, w summary) string { return row(decades[0], decades[1], w.count, w.mean()) })
	},
}, {
	name: "Failed people with the widest 2-hop reach",
	match: `SELECT a.id, COUNT(DISTINCT c.id) AS reach FROM MATCH (person AS a WHERE a.status = 'failed').OUT(knows).OUT(knows).(c)
		GROUP BY a.id ORDER BY reach DESC, a.id LIMIT 10`,
	cypher: "MATCH (a:person {status: 'failed'})-[:knows]->()-[:knows]->(c) " +
		"RETURN a.id, count(DISTINCT c) AS reach ORDER BY reach DESC, a.id LIMIT 10",
	sql: "SELECT a.id, COUNT(DISTINCT y.dst) AS reach FROM " + joinedHops + ` JOIN person a ON a.id = x.src WHERE a.status = 'failed'
		GROUP BY a.id ORDER BY reach DESC, a.id LIMIT 10`,
	kuzu: []string{`MATCH (a:person {status: 'failed'})-[:knows]->(:person)-[:knows]->(c:person)
		RETURN a.id, count(DISTINCT id(c)) AS reach ORDER BY reach DESC, a.id LIMIT 10`},
	answer: func(g *graph, _ people) []string {
		reach := map[int32]int{}
		for _, a := range g.failed(g.everyone()) {
			if n := len(step(g.knows.out[a], g.knows.out)); n > 0 {
				reach[a] = n
			}
		}
		return g.leaders(10, reach)
	},
}, {
	name: "The three most followed of each age",
	match: `SELECT age, id, n FROM (SELECT b.age, b.id, COUNT(*) AS n,
		ROW_NUMBER() OVER (PARTITION BY b.age ORDER BY COUNT(*) DESC, b.id) AS place FROM ` + everyEdge +
		" GROUP BY b.id) ranked WHERE place <= 3",
	cypher: `MATCH (b:person)<-[:knows]-() WITH b, count(*) AS n ORDER BY n DESC, b.id
		WITH b.age AS age, collect({id: b.id, n: n})[..3] AS best UNWIND best AS one RETURN age, one.id, one.n`,
	sql: `SELECT age, id, n FROM (SELECT b.age, b.id, COUNT(*) AS n,
		ROW_NUMBER() OVER (PARTITION BY b.age ORDER BY COUNT(*) DESC, b.id) AS place
		FROM knows k JOIN person b ON b.id = k.dst GROUP BY b.id, b.age) ranked WHERE place <= 3`,
	tunedSQL: []string{`SELECT age, id, n FROM (SELECT age, id, n, ROW_NUMBER() OVER (PARTITION BY age ORDER BY n DESC, id) AS place
		FROM ` + inDegrees + " d JOIN person ON id = dst) ranked WHERE place <= 3"},
	kuzu: []string{`MATCH (b:person)<-[:knows]-(:person) WITH b.age AS age, b.id AS id, count(*) AS n ORDER BY n DESC, id LIMIT 10000000
		WITH age, list_slice(collect({id: id, n: n}), 1, 3) AS best UNWIND best AS one RETURN age, one.id, one.n`},
	answer: func(g *graph, _ people) (rows []string) {
		byAge := map[int][]int32{}
		for _, b := range step(g.everyone(), g.knows.out) {
			byAge[g.people[b].age] = append(byAge[g.people[b].age], b)
		}
		for age, all := range byAge {
			for _, b := range first(3, all, func(x, y int32) int { return len(g.knows.in[y]) - len(g.knows.in[x]) }) {
				rows = append(rows, row(age, g.key(b), len(g.knows.in[b])))
			}
		}
		return rows
	},
}, {
	name:   "People with 20 failed followers or more",
	match:  "SELECT b.name, COUNT(*) AS n FROM " + everyEdge + " WHERE a.status = 'failed' GROUP BY b.id HAVING n >= 20",
	cypher: cypherEveryEdge + " WHERE a.status = 'failed' WITH b, count(*) AS n WHERE n >= 20 RETURN b.name, n",
	sql:    "SELECT b.name, COUNT(*) FROM " + joinedEnds + " WHERE a.status = 'failed' GROUP BY b.id, b.name HAVING COUNT(*) >= 20",
	tunedSQL: []string{`SELECT name, n FROM (SELECT dst, COUNT(*) AS n FROM knows JOIN person ON id = src WHERE status = 'failed'
		GROUP BY dst HAVING COUNT(*) >= 20) c JOIN person ON id = dst`},
	answer: func(g *graph, _ people) (rows []string) {
		for b, n := range tally(walk(g.failed(g.everyone()), g.knows.out)) {
			if n >= 20 {
				rows = append(rows, row(g.people[b].name, n))
			}
		}
		return rows
	},
}, {
	name:   "Average age of the followers of the popular",
	match:  "SELECT b.name, AVG(a.age) FROM " + everyEdge + " GROUP BY b.id HAVING COUNT(*) >= 500",
	cypher: cypherEveryEdge + " WITH b, avg(a.age) AS age, count(*) AS n WHERE n >= 500 RETURN b.name, age",
	sql:    "SELECT b.name, AVG(a.age) FROM " + joinedEnds + " GROUP BY b.id, b.name HAVING COUNT(*) >= 500",
	tunedSQL: []string{`SELECT name, mean FROM (SELECT dst, AVG(age) AS mean FROM knows JOIN person ON id = src
		GROUP BY dst HAVING COUNT(*) >= 500) c JOIN person ON id = dst`},
	kuzu: []string{asWritten, cypherEveryEdge + " WITH b.name AS name, avg(a.age) AS age, count(*) AS n WHERE n >= 500 RETURN name, age"},
	answer: func(g *graph, _ people) []string {
		popular := those(g.everyone(), func(b int32) bool { return len(g.knows.in[b]) >= 500 })
		return rowsOf(popular, func(b int32) string { return row(g.people[b].name, g.ages(g.knows.in[b]).mean()) })
	},
}, {
	name:     "People whom nobody likes, by status",
	match:    "SELECT a.status, COUNT(*) FROM person a WHERE NOT EXISTS (SELECT 1 FROM MATCH (a).IN(likes).(b)) GROUP BY a.status",
	cypher:   "MATCH (a:person) WHERE NOT (a)<-[:likes]-() RETURN a.status, count(*)",
	sql:      "SELECT p.status, COUNT(*) FROM person p WHERE NOT EXISTS (SELECT 1 FROM likes l WHERE l.dst = p.id) GROUP BY p.status",
	tunedSQL: []string{"SELECT status, COUNT(*) FROM person WHERE id NOT IN (SELECT dst FROM likes) GROUP BY status"},
	answer: func(g *graph, _ people) []string {
		unliked := groups[string]{}
		for _, a := range those(g.everyone(), func(a int32) bool { return len(g.likes.in[a]) == 0 }) {
			unliked.add(g.people[a].status(), 0)
		}
		return unliked.rows(func(status string, s summary) string { return row(status, s.count) })
	},
}, {
	name:   "People older than all whom they know",
	match:  "SELECT COUNT(*) FROM person a WHERE a.age > (SELECT MAX(b.age) FROM MATCH (a).OUT(knows).(b))",
	cypher: cypherEveryEdge + " WITH a, max(b.age) AS oldest WHERE a.age > oldest RETURN count(*)",
	sql: "SELECT COUNT(*) FROM person a WHERE a.age > " +
		"(SELECT MAX(b.age) FROM knows k JOIN person b ON b.id = k.dst WHERE k.src = a.id)",
	tunedSQL: []string{`SELECT COUNT(*) FROM (SELECT src, MAX(age) AS oldest FROM knows JOIN person ON id = dst GROUP BY src) o
		JOIN person ON id = src WHERE age > oldest`},
	kuzu: []string{asWritten, cypherEveryEdge + " WITH id(a) AS a, a.age AS age, max(b.age) AS oldest WHERE age > oldest RETURN count(*)"},
	answer: func(g *graph, _ people) []string {
		return one(len(those(g.everyone(), func(a int32) bool {
			return len(g.knows.out[a]) > 0 && g.people[a].age > g.ages(g.knows.out[a]).most
		})))
	},
}, {
	name:   "Likes of a friend's friend",
	match:  "SELECT COUNT(*) FROM MATCH (a).OUT(knows).OUT(knows).(c), (a).OUT(likes).(c)",
	cypher: cypherWalks + ", (a)-[:likes]->(c) RETURN count(*)",
	sql:    "SELECT COUNT(*) FROM " + joinedHops + " JOIN likes l ON l.src = x.src AND l.dst = y.dst",
	tunedSQL: []string{
		`WITH wanted AS (SELECT x.dst AS b, l.dst AS c FROM likes l JOIN knows x ON x.src = l.src)
		SELECT COUNT(*) FROM wanted WHERE EXISTS (SELECT 1 FROM knows y WHERE y.src = b AND y.dst = c)`,
	},
	kuzu: []string{asWritten, `MATCH (a:person)-[l:likes]->(c:person), (a)-[x:knows]->(b:person), (c)<-[y:knows]-(b)
		HINT (((a JOIN l) JOIN c) MULTI_JOIN x MULTI_JOIN y) JOIN b RETURN count(*)`},
	answer: func(g *graph, _ people) []string {
		count := 0
		for _, e := range g.likes.edges {
			count += len(those(g.knows.out[e.from], func(b int32) bool { return g.knows.has(b, e.to) }))
		}
		return one(count)
	},
}, {
	name:   "The 20 strongest ties to failed people",
	match:  "SELECT a.name, b.name, k.w FROM " + everyEdge + " WHERE b.status = 'failed' ORDER BY k.w DESC, a.id, b.id LIMIT 20",
	cypher: cypherEveryEdge + " WHERE b.status = 'failed' RETURN a.name, b.name, k.w ORDER BY k.w DESC, a.id, b.id LIMIT 20",
	sql:    "SELECT a.name, b.name, k.w FROM " + joinedEnds + " WHERE b.status = 'failed' ORDER BY k.w DESC, a.id, b.id LIMIT 20",
	tunedSQL: []string{`SELECT a.name, k.name, k.w FROM (SELECT src, name, w FROM knows JOIN person ON id = dst WHERE status = 'failed'
		ORDER BY w DESC, src, dst LIMIT 20) k JOIN person a ON a.id = k.src`},
	answer: func(g *graph, _ people) []string {
		ties := those(g.knows.edges, func(e edge) bool { return g.people[e.to].failed })
		ties = first(20, ties, func(x, y edge) int { return cmp.Compare(y.weight(), x.weight()) })
		return rowsOf(ties, func(e edge) string { return row(g.people[e.from].name, g.people[e.to].name, e.weight()) })
	},
}}
