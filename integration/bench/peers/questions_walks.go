package main

import (
	"fmt"
	"strings"
)

// The questions that other measurements refer to.
const (
	neighboursQuestion = "Names of out-neighbours"
	sixHopsQuestion    = "People within 6 hops"
	trianglesQuestion  = "Directed triangles"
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

// walkQuestions count and list what a few hops reach.
var walkQuestions = []question{{
	name: neighboursQuestion, start: anyPeople,
	match:  "SELECT b.name FROM " + fromA + ".OUT(knows).(b)",
	sql:    "SELECT p.name FROM knows k JOIN person p ON p.id = k.dst WHERE k.src = $a",
	kuzu:   []string{cypherA + "-[:knows]->(b:person) RETURN b.name"},
	cypher: cypherA + "-[:knows]->(b) RETURN b.name",
	answer: func(g *graph, p people) []string { return g.names(g.knows.out[p.a]) },
}, {
	name: "2 hops, over 30, first 20 by name", start: anyPeople,
	match: "SELECT DISTINCT c.name FROM " + fromA + ".OUT(knows).OUT(knows).(c WHERE c.age > 30) ORDER BY c.name LIMIT 20",
	sql: `SELECT DISTINCT p.name FROM knows k1 JOIN knows k2 ON k2.src = k1.dst JOIN person p ON p.id = k2.dst
		WHERE k1.src = $a AND p.age > 30 ORDER BY p.name LIMIT 20`,
	tunedSQL: []string{
		"SELECT p.name FROM (" + secondHop + ") f JOIN person p ON p.id = f.dst WHERE p.age > 30 ORDER BY p.name LIMIT 20",
	},
	kuzu: []string{
		cypherA + "-[:knows]->(:person)-[:knows]->(c:person) WHERE c.age > 30 RETURN DISTINCT c.name ORDER BY c.name LIMIT 20",
		cypherA + "-[:knows]->(:person)-[:knows]->(c:person) WITH DISTINCT c WHERE c.age > 30 RETURN c.name ORDER BY c.name LIMIT 20",
	},
	cypher: cypherA + "-[:knows]->()-[:knows]->(c) WHERE c.age > 30 RETURN DISTINCT c.name ORDER BY c.name LIMIT 20",
	answer: func(g *graph, p people) []string { return g.firstOver30(p.a) },
}, {
	name: "Distinct people at 3 hops", start: anyPeople,
	match: "SELECT COUNT(DISTINCT d.id) FROM " + fromA + ".OUT(knows).OUT(knows).OUT(knows).(d)",
	sql:   "SELECT COUNT(DISTINCT z.dst) FROM " + joinedHops + " JOIN knows z ON z.src = y.dst WHERE x.src = $a",
	tunedSQL: []string{
		"SELECT COUNT(DISTINCT k.dst) FROM (" + secondHop + ") f JOIN knows k ON k.src = f.dst",
		"SELECT COUNT(*) FROM (SELECT DISTINCT k.dst FROM (" + secondHop + ") f JOIN knows k ON k.src = f.dst) d",
	},
	kuzu: []string{
		cypherA + "-[:knows]->(:person)-[:knows]->(:person)-[:knows]->(d:person) RETURN count(DISTINCT d.id)",
		cypherA + "-[:knows]->(:person)-[:knows]->(:person)-[:knows]->(d:person) RETURN count(DISTINCT id(d))",
		cypherA + "-[:knows]->(:person)-[:knows]->(c:person) WITH DISTINCT c MATCH (c)-[:knows]->(d:person) RETURN count(DISTINCT id(d))",
		cypherA + "-[:knows*3..3]->(d:person) RETURN count(DISTINCT id(d))",
	},
	cypher: cypherA + "-[:knows]->()-[:knows]->()-[:knows]->(d) RETURN count(DISTINCT d)",
	answer: func(g *graph, p people) []string {
		return one(len(step(step(g.knows.out[p.a], g.knows.out), g.knows.out)))
	},
	trailAnswer: func(g *graph, p people) []string { return one(len(g.trailEnds(p.a, 3, false))) },
}, {
	name: sixHopsQuestion, start: anyPeople, spreads: true,
	match:    "SELECT COUNT(*) FROM MATCH ANY (person AS a WHERE a.id = $a).OUT(knows){0,6}.(b)",
	tunedSQL: []string{withinHops(6)},
	sql: `WITH RECURSIVE r (id, hops) AS (SELECT id, 0 FROM person WHERE id = $a
		UNION SELECT k.dst, r.hops + 1 FROM r JOIN knows k ON k.src = r.id WHERE r.hops < 6) SELECT COUNT(DISTINCT id) FROM r`,
	kuzu:   []string{cypherA + "-[:knows* SHORTEST 1..6]->(b:person) RETURN count(*) + 1"},
	cypher: cypherA + "-[:knows*0..6]->(b) RETURN count(DISTINCT b)",
	answer: func(g *graph, p people) []string {
		reached, _ := g.breadthFirst(p.a, -1, 6)
		return one(reached)
	},
}, {
	name: "Shortest path", start: connectedPair,
	match: "SELECT p.hops FROM MATCH p = ANY SHORTEST (person AS a WHERE a.id = $a).OUT(knows)*.(person AS b WHERE b.id = $b)",
	sql: fmt.Sprintf(`WITH RECURSIVE r (id, hops) AS (SELECT id, 0 FROM person WHERE id = $a
		UNION SELECT k.dst, r.hops + 1 FROM r JOIN knows k ON k.src = r.id WHERE r.hops < %d)
		SELECT MIN(hops) FROM r WHERE id = $b`, maxDistance),
	tunedSQL: []string{meetWithin(maxDistance)},
	postgres: []string{"SELECT shortest($a, $b)"},
	kuzu:     []string{cypherA + "-[e:knows* SHORTEST 1..30]->(b:person {id: $b}) RETURN length(e)"},
	cypher:   "MATCH p = shortestPath((a:person {id: $a})-[:knows*]->(b:person {id: $b})) RETURN length(p)",
	answer: func(g *graph, p people) []string {
		_, hops := g.breadthFirst(p.a, p.b, maxDistance)
		return one(hops)
	},
}, {
	name:  "All 2-hop walks",
	match: "SELECT COUNT(*) FROM MATCH (a).OUT(knows).OUT(knows).(c)",
	sql:   "SELECT COUNT(*) FROM " + joinedHops,
	tunedSQL: []string{
		"SELECT SUM(i.n * o.n) FROM " + inDegrees + " i JOIN (SELECT src, COUNT(*) AS n FROM knows GROUP BY src) o ON o.src = i.dst",
	},
	kuzu:   []string{cypherWalks + " RETURN count(*)"},
	cypher: cypherWalks + " RETURN count(*)",
	answer: countWalks,
}, {
	name:  trianglesQuestion,
	match: "SELECT COUNT(*) FROM MATCH (a).OUT(knows).OUT(knows).OUT(knows).(a)",
	sql:   "SELECT COUNT(*) FROM knows x JOIN knows y ON y.src = x.dst JOIN knows z ON z.src = y.dst AND z.dst = x.src",
	kuzu: []string{
		`MATCH (a:person)-[x:knows]->(b:person)-[y:knows]->(c:person), (a)<-[z:knows]-(c)
		HINT (((a JOIN x) JOIN b) MULTI_JOIN y MULTI_JOIN z) JOIN c RETURN count(*)`,
		cypherWalks + "-[:knows]->(a) RETURN count(*)",
	},
	cypher: cypherWalks + "-[:knows]->(a) RETURN count(*)",
	answer: func(g *graph, _ people) []string { return one(g.triangles()) },
}, {
	name: hubQuestion, start: theHub,
	match:  "SELECT b.id FROM " + fromA + ".IN(knows).(b WHERE b.status = 'failed')",
	sql:    "SELECT p.id FROM knows k JOIN person p ON p.id = k.src WHERE k.dst = $a AND p.status = 'failed'",
	kuzu:   []string{cypherA + "<-[:knows]-(b:person) WHERE b.status = 'failed' RETURN b.id"},
	cypher: cypherA + "<-[:knows]-(b {status: 'failed'}) RETURN b.id",
	answer: func(g *graph, p people) []string { return g.failedFollowers(p.a) },
}, {
	name:  "Top 10 by in-degree",
	match: "SELECT b.id, COUNT(*) AS n FROM MATCH (a).OUT(knows).(b) GROUP BY b.id ORDER BY n DESC, b.id LIMIT 10",
	sql:   "SELECT dst, COUNT(*) AS n FROM knows GROUP BY dst ORDER BY n DESC, dst LIMIT 10",
	kuzu: []string{
		"MATCH (b:person)<-[:knows]-(a:person) RETURN b.id, count(*) AS n ORDER BY n DESC, b.id LIMIT 10",
		"MATCH (b:person)<-[e:knows]-(a:person) HINT (b JOIN e) JOIN a RETURN b.id, count(*) AS n ORDER BY n DESC, b.id LIMIT 10",
	},
	cypher: "MATCH ()-[:knows]->(b) RETURN b.id, count(*) AS n ORDER BY n DESC, b.id LIMIT 10",
	answer: func(g *graph, _ people) []string { return g.mostFollowed() },
}, {
	name: "2 hops over edges with w >= 50", start: anyPeople,
	match: "SELECT COUNT(DISTINCT c.id) FROM " + fromA + ".OUT(knows AS x WHERE x.w >= 50).OUT(knows AS y WHERE y.w >= 50).(c)",
	sql:   "SELECT COUNT(DISTINCT y.dst) FROM knows x JOIN knows y ON y.src = x.dst WHERE x.src = $a AND x.w >= 50 AND y.w >= 50",
	kuzu: []string{
		cypherA + "-[x:knows]->(:person)-[y:knows]->(c:person) WHERE x.w >= 50 AND y.w >= 50 RETURN count(DISTINCT id(c))",
		cypherA + `-[x:knows]->(b:person) WITH b, x.w AS w WHERE w >= 50
		MATCH (b)-[y:knows]->(c:person) WITH c, y.w AS w WHERE w >= 50 RETURN count(DISTINCT id(c))`,
	},
	cypher: cypherA + "-[x:knows]->()-[y:knows]->(c) WHERE x.w >= 50 AND y.w >= 50 RETURN count(DISTINCT c)",
	answer: func(g *graph, p people) []string { return one(len(g.heavyNeighbours(g.heavyNeighbours([]int32{p.a})))) },
}, {
	name: "2 hops in both directions", start: anyPeople,
	match: "SELECT COUNT(DISTINCT c.id) FROM " + fromA + ".BOTH(knows).BOTH(knows).(c)",
	sql: `WITH f AS (` + firstHop + ` UNION SELECT src FROM knows WHERE dst = $a) SELECT COUNT(*) FROM (
		SELECT k.dst FROM f JOIN knows k ON k.src = f.dst UNION SELECT k.src FROM f JOIN knows k ON k.dst = f.dst) d`,
	kuzu:   []string{cypherA + "-[:knows]-(:person)-[:knows]-(c:person) RETURN count(DISTINCT id(c))"},
	cypher: cypherA + "-[:knows]-()-[:knows]-(c) RETURN count(DISTINCT c)",
	answer: func(g *graph, p people) []string {
		return one(len(step(step([]int32{p.a}, g.knows.out, g.knows.in), g.knows.out, g.knows.in)))
	},
	trailAnswer: func(g *graph, p people) []string { return one(len(g.trailEnds(p.a, 2, true))) },
}, {
	name: "Sum of w at the second hop", start: anyPeople,
	match:  "SELECT COALESCE(SUM(y.w), 0) FROM " + fromA + ".OUT(knows).OUT(knows AS y).(c)",
	sql:    "SELECT COALESCE(SUM(y.w), 0) FROM knows x JOIN knows y ON y.src = x.dst WHERE x.src = $a",
	kuzu:   []string{cypherA + "-[:knows]->(:person)-[y:knows]->(:person) RETURN coalesce(sum(y.w), 0)"},
	cypher: cypherA + "-[:knows]->()-[y:knows]->() RETURN sum(y.w)",
	answer: func(g *graph, p people) []string { return one(g.secondWeights(p.a)) },
}, {
	name:     "Sum of ages over all 2-hop walks",
	match:    "SELECT SUM(c.age) FROM MATCH (a).OUT(knows).OUT(knows).(c)",
	sql:      "SELECT SUM(c.age) FROM " + joinedHops + " JOIN person c ON c.id = y.dst",
	tunedSQL: []string{"SELECT SUM(i.n * p.age) FROM " + inDegrees + " i JOIN knows k ON k.src = i.dst JOIN person p ON p.id = k.dst"},
	kuzu: []string{
		cypherWalks + " RETURN sum(c.age)",
		"MATCH (b:person)<-[:knows]-(:person) WITH b, count(*) AS n MATCH (b)-[:knows]->(c:person) RETURN sum(n * c.age)",
	},
	cypher: cypherWalks + " RETURN sum(c.age)",
	answer: func(g *graph, _ people) []string { return one(g.sumOverWalks(func(p person) int { return p.age })) },
}, {
	name: "Two hops of knows, then likes", start: anyPeople,
	match:    "SELECT COUNT(DISTINCT d.id) FROM " + fromA + ".OUT(knows).OUT(knows).OUT(likes).(d)",
	sql:      "SELECT COUNT(DISTINCT l.dst) FROM " + joinedHops + " JOIN likes l ON l.src = y.dst WHERE x.src = $a",
	tunedSQL: []string{"SELECT COUNT(DISTINCT l.dst) FROM (" + secondHop + ") f JOIN likes l ON l.src = f.dst"},
	kuzu:     []string{cypherA + "-[:knows]->(:person)-[:knows]->(:person)-[:likes]->(d:person) RETURN count(DISTINCT id(d))"},
	cypher:   cypherA + "-[:knows]->()-[:knows]->()-[:likes]->(d) RETURN count(DISTINCT d)",
	answer: func(g *graph, p people) []string {
		return one(len(step(step(g.knows.out[p.a], g.knows.out), g.likes.out)))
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
