package main

import (
	"cmp"
	"slices"
)

// profileQuestions are what a page about one or a few people asks. Whom one knows is a friend, and who knows one a follower.
var profileQuestions = []question{{
	name: "Profile with three counts", start: anyPeople,
	match: `SELECT a.name, (SELECT COUNT(*) FROM MATCH (a).OUT(knows).(b)), (SELECT COUNT(*) FROM MATCH (a).IN(knows).(b)),
		(SELECT COUNT(*) FROM MATCH (a).IN(likes).(b)) FROM person a WHERE a.id = $a`,
	cypher: cypherA + " RETURN a.name, COUNT { (a)-[:knows]->() }, COUNT { (a)<-[:knows]-() }, COUNT { (a)<-[:likes]-() }",
	sql: `SELECT p.name, (SELECT COUNT(*) FROM knows WHERE src = p.id), (SELECT COUNT(*) FROM knows WHERE dst = p.id),
		(SELECT COUNT(*) FROM likes WHERE dst = p.id) FROM person p WHERE p.id = $a`,
	tunedSQL: []string{`SELECT name, (SELECT COUNT(*) FROM knows WHERE src = $a), (SELECT COUNT(*) FROM knows WHERE dst = $a),
		(SELECT COUNT(*) FROM likes WHERE dst = $a) FROM person WHERE id = $a`},
	kuzu: []string{cypherA + ` RETURN a.name, COUNT { MATCH (a)-[:knows]->(:person) } AS x,
		COUNT { MATCH (a)<-[:knows]-(:person) } AS y, COUNT { MATCH (a)<-[:likes]-(:person) } AS z`},
	answer: func(g *graph, p people) []string {
		return []string{row(g.people[p.a].name, len(g.knows.out[p.a]), len(g.knows.in[p.a]), len(g.likes.in[p.a]))}
	},
}, {
	name: "Friends with their follower counts", start: anyPeople,
	match:  "SELECT b.name, (SELECT COUNT(*) FROM MATCH (b).IN(knows).(f)) AS followers FROM " + fromA + ".OUT(knows).(b)",
	cypher: cypherA + "-[:knows]->(b) RETURN b.name, COUNT { (b)<-[:knows]-() } AS followers",
	sql: `SELECT p.name, (SELECT COUNT(*) FROM knows f WHERE f.dst = p.id) AS followers
		FROM knows k JOIN person p ON p.id = k.dst WHERE k.src = $a`,
	tunedSQL: []string{`SELECT p.name, n FROM (SELECT k.dst, COUNT(*) AS n FROM knows k JOIN knows f ON f.dst = k.dst
		WHERE k.src = $a GROUP BY k.dst) c JOIN person p ON p.id = c.dst`},
	kuzu: []string{
		cypherA + "-[:knows]->(b:person)<-[:knows]-(:person) RETURN b.name, count(*)",
		cypherA + "-[:knows]->(b:person) RETURN b.name, COUNT { MATCH (b)<-[:knows]-(:person) } AS followers",
	},
	answer: func(g *graph, p people) []string {
		return rowsOf(g.knows.out[p.a], func(b int32) string { return row(g.people[b].name, len(g.knows.in[b])) })
	},
}, {
	name: "Friends with their strong likes, if any", start: anyPeople,
	match: "SELECT b.id, COUNT(c.id) FROM " + fromA + `.OUT(knows).(b)
		LEFT JOIN MATCH (b).OUT(likes AS l WHERE l.w >= 50).(c) ON TRUE GROUP BY b.id`,
	cypher: cypherA + "-[:knows]->(b) OPTIONAL MATCH (b)-[l:likes]->(c) WHERE l.w >= 50 RETURN b.id, count(c)",
	sql:    "SELECT k.dst, COUNT(l.dst) FROM knows k LEFT JOIN likes l ON l.src = k.dst AND l.w >= 50 WHERE k.src = $a GROUP BY k.dst",
	tunedSQL: []string{
		"SELECT k.dst, (SELECT COUNT(*) FROM likes l WHERE l.src = k.dst AND l.w >= 50) FROM knows k WHERE k.src = $a",
	},
	answer: func(g *graph, p people) []string {
		return rowsOf(g.knows.out[p.a], func(b int32) string { return row(g.key(b), len(heavy(b, g.likes.out[b], 50))) })
	},
}, {
	name: "Followers who are not followed back", start: anyPeople,
	match:  "SELECT b.name FROM " + fromA + ".IN(knows).(b) WHERE NOT EXISTS (SELECT 1 FROM MATCH (a).OUT(knows).(b))",
	cypher: cypherA + "<-[:knows]-(b) WHERE NOT (a)-[:knows]->(b) RETURN b.name",
	sql: `SELECT p.name FROM knows k JOIN person p ON p.id = k.src LEFT JOIN knows back ON back.src = k.dst AND back.dst = k.src
		WHERE k.dst = $a AND back.src IS NULL`,
	tunedSQL: []string{"SELECT p.name FROM knows k JOIN person p ON p.id = k.src WHERE k.dst = $a AND k.src NOT IN (" + firstHop + ")"},
	answer: func(g *graph, p people) []string {
		return g.names(those(g.knows.in[p.a], func(b int32) bool { return !g.knows.has(p.a, b) }))
	},
}, {
	name: "Friends in common", start: pairWithFriend,
	match:  "SELECT m.name FROM " + fromA + ".OUT(knows).(m).IN(knows).(person AS b WHERE b.id = $b)",
	cypher: cypherA + "-[:knows]->(m)<-[:knows]-(b:person {id: $b}) RETURN m.name",
	sql:    "SELECT p.name FROM knows x JOIN knows y ON y.dst = x.dst JOIN person p ON p.id = x.dst WHERE x.src = $a AND y.src = $b",
	tunedSQL: []string{
		"SELECT name FROM person WHERE id IN (" + firstHop + " INTERSECT SELECT dst FROM knows WHERE src = $b)",
	},
	kuzu: []string{asWritten, cypherA + "-[:knows]->(m:person) WITH m MATCH (b:person {id: $b})-[:knows]->(m) RETURN m.name"},
	answer: func(g *graph, p people) []string {
		return g.names(those(g.knows.out[p.a], func(m int32) bool { return g.knows.has(p.b, m) }))
	},
}, {
	name: "Friends of a list of five", start: anyPeople,
	match:  "SELECT a.id, b.name FROM MATCH (person AS a).OUT(knows).(b) WHERE a.id IN ($a, $b, $c, $d, $e)",
	cypher: "MATCH (a:person)-[:knows]->(b) WHERE a.id IN [$a, $b, $c, $d, $e] RETURN a.id, b.name",
	sql:    "SELECT k.src, p.name FROM knows k JOIN person p ON p.id = k.dst WHERE k.src IN ($a, $b, $c, $d, $e)",
	answer: func(g *graph, p people) (rows []string) {
		for _, a := range distinct(p.a, p.b, p.c, p.d, p.e) {
			rows = append(rows, rowsOf(g.knows.out[a], func(b int32) string { return row(g.key(a), g.people[b].name) })...)
		}
		return rows
	},
}, {
	name: "Strongest tie of either of two", start: anyPeople,
	match:  "SELECT a.name, MAX(k.w) FROM MATCH (person AS a).OUT(knows AS k).(b) WHERE a.id = $a OR a.id = $b GROUP BY a.id",
	cypher: "MATCH (a:person)-[k:knows]->() WHERE a.id = $a OR a.id = $b RETURN a.name, max(k.w)",
	sql:    "SELECT p.name, MAX(k.w) FROM person p JOIN knows k ON k.src = p.id WHERE p.id = $a OR p.id = $b GROUP BY p.id, p.name",
	tunedSQL: []string{
		"SELECT p.name, w FROM (SELECT src, MAX(w) AS w FROM knows WHERE src IN ($a, $b) GROUP BY src) k JOIN person p ON p.id = k.src",
	},
	kuzu: []string{asWritten, cypherA + `-[k:knows]->(:person) RETURN a.name, max(k.w)
		UNION ALL MATCH (a:person {id: $b})-[k:knows]->(:person) RETURN a.name, max(k.w)`},
	answer: func(g *graph, p people) (rows []string) {
		for _, a := range distinct(p.a, p.b) {
			for _, b := range g.strongest(a, 1) {
				rows = append(rows, row(g.people[a].name, edge{a, b}.weight()))
			}
		}
		return rows
	},
}, {
	name: "Everyone known or liked", start: anyPeople,
	match:  "SELECT b.name FROM " + fromA + ".OUT(knows).(b) UNION SELECT b.name FROM " + fromA + ".OUT(likes).(b)",
	cypher: cypherA + "-[:knows]->(b) RETURN b.name AS name UNION " + cypherA + "-[:likes]->(b) RETURN b.name AS name",
	sql: `SELECT p.name FROM knows k JOIN person p ON p.id = k.dst WHERE k.src = $a
		UNION SELECT p.name FROM likes l JOIN person p ON p.id = l.dst WHERE l.src = $a`,
	tunedSQL: []string{"SELECT name FROM person WHERE id IN (" + firstHop + " UNION ALL SELECT dst FROM likes WHERE src = $a)"},
	kuzu:     []string{asWritten, cypherA + "-[:knows|likes]->(b:person) RETURN DISTINCT b.name"},
	answer:   func(g *graph, p people) []string { return g.names(step([]int32{p.a}, g.knows.out, g.likes.out)) },
}, {
	name: "Third page of the hub's followers, by name", start: theHub,
	match:  "SELECT b.name, b.age FROM " + fromA + ".IN(knows).(b) ORDER BY b.name LIMIT 20 OFFSET 40",
	cypher: cypherA + "<-[:knows]-(b) RETURN b.name, b.age ORDER BY b.name SKIP 40 LIMIT 20",
	sql:    "SELECT p.name, p.age FROM knows k JOIN person p ON p.id = k.src WHERE k.dst = $a ORDER BY p.name LIMIT 20 OFFSET 40",
	answer: func(g *graph, p people) []string {
		byName := first(60, g.knows.in[p.a], func(x, y int32) int { return cmp.Compare(g.people[x].name, g.people[y].name) })
		return rowsOf(byName[min(40, len(byName)):], func(b int32) string { return row(g.people[b].name, g.people[b].age) })
	},
}, {
	name: "The hub's next 20 followers after a key", start: theHub,
	match:  "SELECT b.id, b.name FROM " + fromA + ".IN(knows).(b) WHERE b.id > $b ORDER BY b.id LIMIT 20",
	cypher: cypherA + "<-[:knows]-(b) WHERE b.id > $b RETURN b.id, b.name ORDER BY b.id LIMIT 20",
	sql:    "SELECT p.id, p.name FROM knows k JOIN person p ON p.id = k.src WHERE k.dst = $a AND k.src > $b ORDER BY k.src LIMIT 20",
	tunedSQL: []string{
		"SELECT p.id, p.name FROM (SELECT src FROM knows WHERE dst = $a AND src > $b ORDER BY src LIMIT 20) k " +
			"JOIN person p ON p.id = k.src",
	},
	answer: func(g *graph, p people) []string {
		at, _ := slices.BinarySearch(g.knows.in[p.a], p.b+1)
		return rowsOf(first(20, g.knows.in[p.a][at:], cmp.Compare), func(b int32) string { return row(g.key(b), g.people[b].name) })
	},
}, {
	name: "The hub's followers by age group", start: theHub,
	match:  "SELECT " + ageGroup + " AS age_group, COUNT(*), AVG(k.w) FROM " + fromA + ".IN(knows AS k).(b) GROUP BY age_group",
	cypher: cypherA + "<-[k:knows]-(b) RETURN " + ageGroup + " AS age_group, count(*), avg(k.w)",
	sql: "SELECT " + ageGroup + ` AS age_group, COUNT(*), AVG(k.w)
		FROM knows k JOIN person b ON b.id = k.src WHERE k.dst = $a GROUP BY age_group`,
	answer: func(g *graph, p people) []string {
		weights := groups[string]{}
		for _, b := range g.knows.in[p.a] {
			group := "senior"
			if age := g.people[b].age; age < 30 {
				group = "young"
			} else if age < 60 {
				group = "adult"
			}
			weights.add(group, edge{b, p.a}.weight())
		}
		return weights.rows(func(group string, w summary) string { return row(group, w.count, w.mean()) })
	},
}}

const ageGroup = "CASE WHEN b.age < 30 THEN 'young' WHEN b.age < 60 THEN 'adult' ELSE 'senior' END"
