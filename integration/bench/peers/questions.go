package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// start says what a question is asked about.
type start int

const (
	wholeGraph start = iota
	onePerson
	theHub
	twoPeople
)

// question has MatchDB's plain query, and for the peers several formulations of which the fastest counts.
// $a and $b are the people that it starts from.
type question struct {
	name  string
	start start
	match string
	// inCypher is match as one would write it for MatchDB in Cypher, where no edge is taken twice.
	inCypher string
	// sql is for both MariaDB and PostgreSQL.
	sql, postgres, cypher []string
	answer                func(g *graph, a, b int32) []string
}

// The questions that other measurements refer to.
const (
	neighboursQuestion = "Names of out-neighbours"
	sixHopsQuestion    = "People within 6 hops"
	hubQuestion        = "Hub's failed in-neighbours"
)

const (
	fromA       = "MATCH (person AS a WHERE a.id = $a)"
	cypherA     = "MATCH (a:person {id: $a})"
	firstHop    = "SELECT dst FROM knows WHERE src = $a"
	secondHop   = "SELECT DISTINCT k2.dst FROM knows k1 JOIN knows k2 ON k2.src = k1.dst WHERE k1.src = $a"
	inDegrees   = "(SELECT dst, COUNT(*) AS n FROM knows GROUP BY dst)"
	cypherWalks = "MATCH (a:person)-[:knows]->(b:person)-[:knows]->(c:person)"
)

var questions = []question{{
	name: neighboursQuestion, start: onePerson,
	match:    "SELECT b.name FROM " + fromA + ".OUT(knows).(b)",
	sql:      []string{"SELECT p.name FROM knows k JOIN person p ON p.id = k.dst WHERE k.src = $a"},
	cypher:   []string{cypherA + "-[:knows]->(b:person) RETURN b.name"},
	inCypher: cypherA + "-[:knows]->(b) RETURN b.name",
	answer:   func(g *graph, a, _ int32) []string { return g.names(g.knows.out[a]) },
}, {
	name: "2 hops, over 30, first 20 by name", start: onePerson,
	match: "SELECT DISTINCT c.name FROM " + fromA + ".OUT(knows).OUT(knows).(c WHERE c.age > 30) ORDER BY c.name LIMIT 20",
	sql: []string{
		"SELECT p.name FROM (" + secondHop + ") f JOIN person p ON p.id = f.dst WHERE p.age > 30 ORDER BY p.name LIMIT 20",
		`SELECT DISTINCT p.name FROM knows k1 JOIN knows k2 ON k2.src = k1.dst JOIN person p ON p.id = k2.dst
		WHERE k1.src = $a AND p.age > 30 ORDER BY p.name LIMIT 20`,
	},
	cypher: []string{
		cypherA + "-[:knows]->(:person)-[:knows]->(c:person) WHERE c.age > 30 RETURN DISTINCT c.name ORDER BY c.name LIMIT 20",
		cypherA + "-[:knows]->(:person)-[:knows]->(c:person) WITH DISTINCT c WHERE c.age > 30 RETURN c.name ORDER BY c.name LIMIT 20",
	},
	inCypher: cypherA + "-[:knows]->()-[:knows]->(c) WHERE c.age > 30 RETURN DISTINCT c.name ORDER BY c.name LIMIT 20",
	answer:   func(g *graph, a, _ int32) []string { return g.firstOver30(a) },
}, {
	name: "Distinct people at 3 hops", start: onePerson,
	match: "SELECT COUNT(DISTINCT d.id) FROM " + fromA + ".OUT(knows).OUT(knows).OUT(knows).(d)",
	sql: []string{
		"SELECT COUNT(DISTINCT k.dst) FROM (" + secondHop + ") f JOIN knows k ON k.src = f.dst",
		"SELECT COUNT(*) FROM (SELECT DISTINCT k.dst FROM (" + secondHop + ") f JOIN knows k ON k.src = f.dst) d",
	},
	cypher: []string{
		cypherA + "-[:knows]->(:person)-[:knows]->(:person)-[:knows]->(d:person) RETURN count(DISTINCT d.id)",
		cypherA + "-[:knows]->(:person)-[:knows]->(:person)-[:knows]->(d:person) RETURN count(DISTINCT id(d))",
		cypherA + "-[:knows]->(:person)-[:knows]->(c:person) WITH DISTINCT c MATCH (c)-[:knows]->(d:person) RETURN count(DISTINCT id(d))",
		cypherA + "-[:knows*3..3]->(d:person) RETURN count(DISTINCT id(d))",
	},
	inCypher: cypherA + "-[:knows]->()-[:knows]->()-[:knows]->(d) RETURN count(DISTINCT d)",
	answer: func(g *graph, a, _ int32) []string {
		return one(len(step(step(g.knows.out[a], g.knows.out), g.knows.out)))
	},
}, {
	name: sixHopsQuestion, start: onePerson,
	match: "SELECT COUNT(*) FROM MATCH ANY (person AS a WHERE a.id = $a).OUT(knows){0,6}.(b)",
	sql: []string{withinHops(6), `WITH RECURSIVE r (id, hops) AS (SELECT id, 0 FROM person WHERE id = $a
		UNION SELECT k.dst, r.hops + 1 FROM r JOIN knows k ON k.src = r.id WHERE r.hops < 6) SELECT COUNT(DISTINCT id) FROM r`},
	cypher:   []string{cypherA + "-[:knows* SHORTEST 1..6]->(b:person) RETURN count(*) + 1"},
	inCypher: cypherA + "-[:knows*0..6]->(b) RETURN count(DISTINCT b)",
	answer: func(g *graph, a, _ int32) []string {
		reached, _ := g.breadthFirst(a, -1, 6)
		return one(reached)
	},
}, {
	name: "Shortest path", start: twoPeople,
	match:    "SELECT p.hops FROM MATCH p = ANY SHORTEST (person AS a WHERE a.id = $a).OUT(knows)*.(person AS b WHERE b.id = $b)",
	sql:      []string{meetWithin(maxDistance)},
	postgres: []string{"SELECT shortest($a, $b)"},
	cypher:   []string{cypherA + "-[e:knows* SHORTEST 1..30]->(b:person {id: $b}) RETURN length(e)"},
	inCypher: "MATCH p = shortestPath((a:person {id: $a})-[:knows*]->(b:person {id: $b})) RETURN length(p)",
	answer: func(g *graph, a, b int32) []string {
		_, hops := g.breadthFirst(a, b, maxDistance)
		return one(hops)
	},
}, {
	name:  "All 2-hop walks",
	match: "SELECT COUNT(*) FROM MATCH (a).OUT(knows).OUT(knows).(c)",
	sql: []string{
		"SELECT SUM(i.n * o.n) FROM " + inDegrees + " i JOIN (SELECT src, COUNT(*) AS n FROM knows GROUP BY src) o ON o.src = i.dst",
	},
	cypher:   []string{cypherWalks + " RETURN count(*)"},
	inCypher: cypherWalks + " RETURN count(*)",
	answer:   func(g *graph, _, _ int32) []string { return one(g.sumOverWalks(func(person) int { return 1 })) },
}, {
	name:  "Directed triangles",
	match: "SELECT COUNT(*) FROM MATCH (a).OUT(knows).OUT(knows).OUT(knows).(a)",
	sql:   []string{"SELECT COUNT(*) FROM knows x JOIN knows y ON y.src = x.dst JOIN knows z ON z.src = y.dst AND z.dst = x.src"},
	cypher: []string{
		`MATCH (a:person)-[x:knows]->(b:person)-[y:knows]->(c:person), (a)<-[z:knows]-(c)
		HINT (((a JOIN x) JOIN b) MULTI_JOIN y MULTI_JOIN z) JOIN c RETURN count(*)`,
		cypherWalks + "-[:knows]->(a) RETURN count(*)",
	},
	inCypher: cypherWalks + "-[:knows]->(a) RETURN count(*)",
	answer:   func(g *graph, _, _ int32) []string { return one(g.triangles()) },
}, {
	name: hubQuestion, start: theHub,
	match:    "SELECT b.id FROM " + fromA + ".IN(knows).(b WHERE b.status = 'failed')",
	sql:      []string{"SELECT p.id FROM knows k JOIN person p ON p.id = k.src WHERE k.dst = $a AND p.status = 'failed'"},
	cypher:   []string{cypherA + "<-[:knows]-(b:person) WHERE b.status = 'failed' RETURN b.id"},
	inCypher: cypherA + "<-[:knows]-(b {status: 'failed'}) RETURN b.id",
	answer:   func(g *graph, a, _ int32) []string { return g.failedFollowers(a) },
}, {
	name:  "Top 10 by in-degree",
	match: "SELECT b.id, COUNT(*) AS n FROM MATCH (a).OUT(knows).(b) GROUP BY b.id ORDER BY n DESC, b.id LIMIT 10",
	sql:   []string{"SELECT dst, n FROM " + inDegrees + " d ORDER BY n DESC, dst LIMIT 10"},
	cypher: []string{
		"MATCH (b:person)<-[:knows]-(a:person) RETURN b.id, count(*) AS n ORDER BY n DESC, b.id LIMIT 10",
		"MATCH (b:person)<-[e:knows]-(a:person) HINT (b JOIN e) JOIN a RETURN b.id, count(*) AS n ORDER BY n DESC, b.id LIMIT 10",
	},
	inCypher: "MATCH ()-[:knows]->(b) RETURN b.id, count(*) AS n ORDER BY n DESC, b.id LIMIT 10",
	answer:   func(g *graph, _, _ int32) []string { return g.mostFollowed() },
}, {
	name: "2 hops over edges with w >= 50", start: onePerson,
	match: "SELECT COUNT(DISTINCT c.id) FROM " + fromA + ".OUT(knows AS x WHERE x.w >= 50).OUT(knows AS y WHERE y.w >= 50).(c)",
	sql:   []string{"SELECT COUNT(DISTINCT y.dst) FROM knows x JOIN knows y ON y.src = x.dst WHERE x.src = $a AND x.w >= 50 AND y.w >= 50"},
	cypher: []string{
		cypherA + "-[x:knows]->(:person)-[y:knows]->(c:person) WHERE x.w >= 50 AND y.w >= 50 RETURN count(DISTINCT id(c))",
		cypherA + `-[x:knows]->(b:person) WITH b, x.w AS w WHERE w >= 50
		MATCH (b)-[y:knows]->(c:person) WITH c, y.w AS w WHERE w >= 50 RETURN count(DISTINCT id(c))`,
	},
	inCypher: cypherA + "-[x:knows]->()-[y:knows]->(c) WHERE x.w >= 50 AND y.w >= 50 RETURN count(DISTINCT c)",
	answer:   func(g *graph, a, _ int32) []string { return one(len(g.heavyNeighbours(g.heavyNeighbours([]int32{a})))) },
}, {
	name: "2 hops in both directions", start: onePerson,
	match: "SELECT COUNT(DISTINCT c.id) FROM " + fromA + ".BOTH(knows).BOTH(knows).(c)",
	sql: []string{`WITH f AS (` + firstHop + ` UNION SELECT src FROM knows WHERE dst = $a) SELECT COUNT(*) FROM (
		SELECT k.dst FROM f JOIN knows k ON k.src = f.dst UNION SELECT k.src FROM f JOIN knows k ON k.dst = f.dst) d`},
	cypher:   []string{cypherA + "-[:knows]-(:person)-[:knows]-(c:person) RETURN count(DISTINCT id(c))"},
	inCypher: cypherA + "-[:knows]-()-[:knows]-(c) RETURN count(DISTINCT c)",
	answer: func(g *graph, a, _ int32) []string {
		return one(len(step(step([]int32{a}, g.knows.out, g.knows.in), g.knows.out, g.knows.in)))
	},
}, {
	name: "Sum of w at the second hop", start: onePerson,
	match:    "SELECT COALESCE(SUM(y.w), 0) FROM " + fromA + ".OUT(knows).OUT(knows AS y).(c)",
	sql:      []string{"SELECT COALESCE(SUM(y.w), 0) FROM knows x JOIN knows y ON y.src = x.dst WHERE x.src = $a"},
	cypher:   []string{cypherA + "-[:knows]->(:person)-[y:knows]->(:person) RETURN coalesce(sum(y.w), 0)"},
	inCypher: cypherA + "-[:knows]->()-[y:knows]->() RETURN sum(y.w)",
	answer:   func(g *graph, a, _ int32) []string { return one(g.secondWeights(a)) },
}, {
	name:  "Sum of ages over all 2-hop walks",
	match: "SELECT SUM(c.age) FROM MATCH (a).OUT(knows).OUT(knows).(c)",
	sql:   []string{"SELECT SUM(i.n * p.age) FROM " + inDegrees + " i JOIN knows k ON k.src = i.dst JOIN person p ON p.id = k.dst"},
	cypher: []string{
		cypherWalks + " RETURN sum(c.age)",
		"MATCH (b:person)<-[:knows]-(:person) WITH b, count(*) AS n MATCH (b)-[:knows]->(c:person) RETURN sum(n * c.age)",
	},
	inCypher: cypherWalks + " RETURN sum(c.age)",
	answer:   func(g *graph, _, _ int32) []string { return one(g.sumOverWalks(func(p person) int { return p.age })) },
}, {
	name: "Two hops of knows, then likes", start: onePerson,
	match:    "SELECT COUNT(DISTINCT d.id) FROM " + fromA + ".OUT(knows).OUT(knows).OUT(likes).(d)",
	sql:      []string{"SELECT COUNT(DISTINCT l.dst) FROM (" + secondHop + ") f JOIN likes l ON l.src = f.dst"},
	cypher:   []string{cypherA + "-[:knows]->(:person)-[:knows]->(:person)-[:likes]->(d:person) RETURN count(DISTINCT id(d))"},
	inCypher: cypherA + "-[:knows]->()-[:knows]->()-[:likes]->(d) RETURN count(DISTINCT d)",
	answer: func(g *graph, a, _ int32) []string {
		return one(len(step(step(g.knows.out[a], g.knows.out), g.likes.out)))
	},
}}

// withinHops keeps a distinct frontier for each level.
func withinHops(hops int) string {
	levels, seen := []string{"l0 AS (SELECT id AS dst FROM person WHERE id = $a)"}, "SELECT dst FROM l0"
	for i := 1; i <= hops; i++ {
		levels = append(levels, fmt.Sprintf("l%d AS (SELECT DISTINCT k.dst FROM l%d f JOIN knows k ON k.src = f.dst)", i, i-1))
		seen += fmt.Sprintf(" UNION SELECT dst FROM l%d", i)
	}
	return "WITH " + strings.Join(levels, ", ") + " SELECT COUNT(*) FROM (" + seen + ") d"
}

// maxDistance bounds the pairs that are asked for, since plain SQL has to spell out each length.
const maxDistance = 8

// meetWithin tries each length in turn, from both ends.
func meetWithin(hops int) string {
	frontier := func(hops int, near, far, start string) string {
		query := "SELECT id FROM person WHERE id = " + start
		for range hops {
			query = fmt.Sprintf("SELECT DISTINCT k.%s AS id FROM (%s) f JOIN knows k ON k.%s = f.id", far, query, near)
		}
		return query
	}
	query := "SELECT CASE"
	for length := 1; length <= hops; length++ {
		query += fmt.Sprintf(" WHEN EXISTS (SELECT 1 FROM (%s) x JOIN (%s) y ON x.id = y.id) THEN %d",
			frontier(length-length/2, "src", "dst", "$a"), frontier(length/2, "dst", "src", "$b"), length)
	}
	return query + " END"
}

// trial is one asking of a question.
type trial struct {
	a, b any
	want []string
}

// trials draws the people to start from, the same for every engine.
func (q *question) trials(g *graph) (trials []trial) {
	if q.start == wholeGraph || q.start == theHub {
		return []trial{{a: g.key(g.hub), want: q.answer(g, g.hub, 0)}}
	}
	const count = 200
	random := rand.New(rand.NewPCG(5, 6))
	for len(trials) < count {
		a, b := int32(random.IntN(len(g.people))), int32(random.IntN(len(g.people)))
		if a == b || len(g.knows.out[a]) == 0 {
			continue
		}
		if want := q.answer(g, a, b); q.start != twoPeople || want[0] != "-1" {
			trials = append(trials, trial{g.key(a), g.key(b), want})
		}
	}
	return trials
}
