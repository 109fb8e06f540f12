package main

import (
	"fmt"
	"slices"
)

const (
	toB       = ".(person AS b WHERE b.id = $b)"
	cypherToB = "(b:person {id: $b})"
	// walksFromA has each walk of up to three hops.
	walksFromA = `WITH RECURSIVE walk (id, hops, cost) AS (SELECT id, 0, 0 FROM person WHERE id = $a
		UNION ALL SELECT k.dst, hops + 1, cost + k.w FROM walk JOIN knows k ON k.src = walk.id WHERE hops < 3) `
	twoHopsToB   = " FROM " + joinedHops + " WHERE x.src = $a AND y.dst = $b"
	threeHopsToB = " FROM " + joinedHops + " JOIN knows z ON z.src = y.dst WHERE x.src = $a AND z.dst = $b"
)

// pathQuestions need a quantifier, or in plain SQL a recursive CTE.
var pathQuestions = []question{{
	name: "Paths of up to 3 hops, with their edges", start: nearPair,
	match: "SELECT p.edges FROM MATCH p = (person AS a WHERE a.id = $a).OUT(knows){2,3}" + toB,
	cypher: "MATCH p = (a:person {id: $a})-[:knows*2..3]->" + cypherToB +
		" RETURN [r IN relationships(p) | [startNode(r).id, endNode(r).id]]",
	sql: "SELECT CONCAT_WS(',', x.src, x.dst, y.src, y.dst)" + twoHopsToB +
		" UNION ALL SELECT CONCAT_WS(',', x.src, x.dst, y.src, y.dst, z.src, z.dst)" + threeHopsToB,
	kuzu: []string{cypherA + "-[:knows]->(x)-[:knows]->" + cypherToB + " RETURN [a.id, x.id, x.id, b.id] AS edges UNION ALL " +
		cypherA + "-[:knows]->(x)-[:knows]->(y)-[:knows]->" + cypherToB + " RETURN [a.id, x.id, x.id, y.id, y.id, b.id] AS edges"},
	answer: func(g *graph, p people) []string {
		return rowsOf(g.nearPaths(p.a, p.b), func(path []edge) (text string) {
			for _, e := range path {
				text += fmt.Sprint(",", g.key(e.from), ",", g.key(e.to))
			}
			return text[1:]
		})
	},
}, {
	name: "Cheapest route of up to 3 hops", start: nearPair,
	match: "SELECT p.cost FROM MATCH p = ANY CHEAPEST (person AS a WHERE a.id = $a).OUT(knows COST w){1,3}" + toB,
	cypher: "MATCH p = (a:person {id: $a})-[:knows*1..3]->" + cypherToB +
		" RETURN min(reduce(cost = 0, r IN relationships(p) | cost + r.w))",
	sql: walksFromA + "SELECT MIN(cost) FROM walk WHERE id = $b",
	tunedSQL: []string{"SELECT MIN(cost) FROM (SELECT w AS cost FROM knows WHERE src = $a AND dst = $b UNION ALL SELECT x.w + y.w" +
		twoHopsToB + " UNION ALL SELECT x.w + y.w + z.w" + threeHopsToB + ") routes"},
	kuzu: []string{cypherA + "-[e:knows*1..3]->" + cypherToB + " RETURN min(list_sum(properties(rels(e), 'w')))"},
	answer: func(g *graph, p people) []string {
		var costs summary
		for _, path := range g.nearPaths(p.a, p.b) {
			cost := 0
			for _, e := range path {
				cost += e.weight()
			}
			costs.add(cost)
		}
		return one(costs.least)
	},
}, {
	name: "How many shortest paths", start: nearPair,
	match:  "SELECT COUNT(*) FROM MATCH ALL SHORTEST (person AS a WHERE a.id = $a).OUT(knows){1,3}" + toB,
	cypher: "MATCH p = allShortestPaths((a:person {id: $a})-[:knows*..3]->" + cypherToB + ") RETURN count(p)",
	sql:    walksFromA + "SELECT COUNT(*) FROM walk WHERE id = $b GROUP BY hops ORDER BY hops LIMIT 1",
	tunedSQL: []string{"SELECT COALESCE((SELECT 1 FROM knows WHERE src = $a AND dst = $b), (SELECT NULLIF(COUNT(*), 0)" + twoHopsToB +
		"), (SELECT COUNT(*)" + threeHopsToB + "))"},
	kuzu: []string{cypherA + "-[:knows* ALL SHORTEST 1..3]->" + cypherToB + " RETURN count(*)"},
	answer: func(g *graph, p people) []string {
		paths := g.nearPaths(p.a, p.b)
		shortest := slices.MinFunc(paths, func(x, y []edge) int { return len(x) - len(y) })
		return one(len(those(paths, func(path []edge) bool { return len(path) == len(shortest) })))
	},
}, {
	name: "People by distance, up to 3", start: anyPeople,
	match: `SELECT p.hops, COUNT(*) FROM MATCH p = ANY SHORTEST (person AS a WHERE a.id = $a).OUT(knows){1,3}.(b)
		WHERE b.id <> a.id GROUP BY p.hops`,
	cypher: "MATCH p = (a:person {id: $a})-[:knows*1..3]->(b) WHERE b <> a WITH b, min(length(p)) AS hops RETURN hops, count(*)",
	sql: `WITH RECURSIVE r (id, hops) AS (SELECT id, 0 FROM person WHERE id = $a
		UNION SELECT k.dst, r.hops + 1 FROM r JOIN knows k ON k.src = r.id WHERE r.hops < 3)
		SELECT hops, COUNT(*) FROM (SELECT MIN(hops) AS hops FROM r GROUP BY id) nearest WHERE hops > 0 GROUP BY hops`,
	tunedSQL: []string{"WITH l1 AS (" + firstHop + `), l2 AS (SELECT DISTINCT k.dst FROM l1 JOIN knows k ON k.src = l1.dst)
		SELECT hops, COUNT(*) FROM (SELECT MIN(hops) AS hops FROM (SELECT dst, 1 AS hops FROM l1 UNION ALL SELECT dst, 2 FROM l2
		UNION ALL SELECT k.dst, 3 FROM l2 JOIN knows k ON k.src = l2.dst) r WHERE dst <> $a GROUP BY dst) nearest GROUP BY hops`},
	kuzu: []string{cypherA + "-[e:knows* SHORTEST 1..3]->(b:person) RETURN length(e) AS hops, count(*)"},
	answer: func(g *graph, p people) (rows []string) {
		for hops, size := range levelSizes(p.a, 3, func(v int32) []int32 { return g.knows.out[v] })[1:] {
			rows = append(rows, row(hops+1, size))
		}
		return rows
	},
}, {
	name: "Within 5 hops over strong ties", start: anyPeople,
	match: "SELECT COUNT(DISTINCT b.id) FROM " + fromA + ".OUT(knows AS k WHERE k.w >= 80){1,5}.(b) WHERE b.id <> a.id",
	cypher: `MATCH p = (a:person {id: $a})-[:knows*1..5]->(b) WHERE b <> a AND all(r IN relationships(p) WHERE r.w >= 80)
		RETURN count(DISTINCT b)`,
	sql: `WITH RECURSIVE r (id, hops) AS (SELECT id, 0 FROM person WHERE id = $a
		UNION SELECT k.dst, r.hops + 1 FROM r JOIN knows k ON k.src = r.id WHERE r.hops < 5 AND k.w >= 80)
		SELECT COUNT(DISTINCT id) FROM r WHERE id <> $a`,
	kuzu: []string{cypherA + "-[:knows* SHORTEST 1..5 (r, n | WHERE r.w >= 80)]->(b:person) RETURN count(*)"},
	answer: func(g *graph, p people) []string {
		return one(total(levelSizes(p.a, 5, func(v int32) []int32 { return heavy(v, g.knows.out[v], 80) })) - 1)
	},
}, {
	name: "All that a chain of likes reaches", start: anyPeople, spreads: true,
	match:  "SELECT COUNT(*) FROM MATCH ANY (person AS a WHERE a.id = $a).OUT(likes)*.(b)",
	cypher: cypherA + "-[:likes*0..]->(b) RETURN count(DISTINCT b)",
	sql: `WITH RECURSIVE r (id) AS (SELECT id FROM person WHERE id = $a UNION SELECT l.dst FROM r JOIN likes l ON l.src = r.id)
		SELECT COUNT(*) FROM r`,
	kuzu: []string{cypherA + "-[:likes* SHORTEST 1..100]->(b:person) RETURN count(*) + 1"},
	answer: func(g *graph, p people) []string {
		return one(total(levelSizes(p.a, len(g.people), func(v int32) []int32 { return g.likes.out[v] })))
	},
}, {
	name: "Names along chains of strong likes", start: anyPeople,
	match:  "SELECT b.name FROM MATCH ANY (person AS a WHERE a.id = $a).OUT(likes AS l WHERE l.w >= 60)*.(b)",
	cypher: "MATCH p = (a:person {id: $a})-[:likes*0..]->(b) WHERE all(l IN relationships(p) WHERE l.w >= 60) RETURN DISTINCT b.name",
	sql: `WITH RECURSIVE r (id) AS (SELECT id FROM person WHERE id = $a
		UNION SELECT l.dst FROM r JOIN likes l ON l.src = r.id WHERE l.w >= 60) SELECT p.name FROM r JOIN person p ON p.id = r.id`,
	kuzu: []string{cypherA + "-[:likes* SHORTEST 1..100 (r, n | WHERE r.w >= 60)]->(b:person) RETURN b.name AS name UNION ALL " +
		cypherA + " RETURN a.name AS name"},
	answer: func(g *graph, p people) []string {
		return g.names(slices.Concat(levels(p.a, len(g.people), func(v int32) []int32 { return heavy(v, g.likes.out[v], 60) })...))
	},
}}
