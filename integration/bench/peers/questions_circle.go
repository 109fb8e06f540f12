package main

const (
	twoHops       = fromA + ".OUT(knows).(b).OUT(knows).(c)"
	cypherTwoHops = cypherA + "-[:knows]->(b)-[:knows]->(c)"
	joinedHops    = "knows x JOIN knows y ON y.src = x.dst"
)

// circleQuestions look two or three hops round one person.
var circleQuestions = []question{{
	name: "Friend suggestions", start: anyPeople,
	match: "SELECT c.id, COUNT(*) AS mutual FROM " + twoHops + ` WHERE c.id <> a.id
		AND NOT EXISTS (SELECT 1 FROM knows k WHERE k.src = a.id AND k.dst = c.id) GROUP BY c.id ORDER BY mutual DESC, c.id LIMIT 10`,
	cypher: cypherTwoHops + " WHERE c <> a AND NOT (a)-[:knows]->(c) RETURN c.id, count(*) AS mutual ORDER BY mutual DESC, c.id LIMIT 10",
	sql: "SELECT y.dst, COUNT(*) AS mutual FROM " + joinedHops + ` WHERE x.src = $a AND y.dst <> x.src
		AND NOT EXISTS (SELECT 1 FROM knows k WHERE k.src = x.src AND k.dst = y.dst) GROUP BY y.dst ORDER BY mutual DESC, y.dst LIMIT 10`,
	tunedSQL: []string{"SELECT y.dst, COUNT(*) AS mutual FROM " + joinedHops + " WHERE x.src = $a AND y.dst <> $a AND y.dst NOT IN (" +
		firstHop + ") GROUP BY y.dst ORDER BY mutual DESC, y.dst LIMIT 10"},
	kuzu: []string{asWritten, cypherA + "-[:knows]->(f:person) WITH collect(f.id) AS known " + cypherTwoHops + `
		WHERE c.id <> $a AND NOT list_contains(known, c.id) RETURN c.id, count(*) AS mutual ORDER BY mutual DESC, c.id LIMIT 10`},
	answer: func(g *graph, p people) []string {
		strangers := those(walk(g.knows.out[p.a], g.knows.out), func(c int32) bool { return c != p.a && !g.knows.has(p.a, c) })
		return g.leaders(10, tally(strangers))
	},
}, {
	name: "Friends of friends who are older", start: anyPeople,
	match:  "SELECT COUNT(DISTINCT c.id) FROM " + twoHops + " WHERE c.age > a.age",
	cypher: cypherTwoHops + " WHERE c.age > a.age RETURN count(DISTINCT c)",
	sql: "SELECT COUNT(DISTINCT c.id) FROM " + joinedHops + ` JOIN person a ON a.id = x.src JOIN person c ON c.id = y.dst
		WHERE a.id = $a AND c.age > a.age`,
	tunedSQL: []string{
		"SELECT COUNT(*) FROM (" + secondHop + ") f JOIN person c ON c.id = f.dst WHERE c.age > (SELECT age FROM person WHERE id = $a)",
	},
	kuzu: []string{cypherTwoHops + " WHERE c.age > a.age RETURN count(DISTINCT id(c))"},
	answer: func(g *graph, p people) []string {
		return one(len(those(step(g.knows.out[p.a], g.knows.out), func(c int32) bool { return g.people[c].age > g.people[p.a].age })))
	},
}, {
	name: "Ages at three hops", start: anyPeople,
	match:  "SELECT AVG(d.age), MIN(d.age), MAX(d.age) FROM " + twoHops + ".OUT(likes).(d)",
	cypher: cypherTwoHops + "-[:likes]->(d) RETURN avg(d.age), min(d.age), max(d.age)",
	sql: "SELECT AVG(d.age), MIN(d.age), MAX(d.age) FROM " + joinedHops + `
		JOIN likes l ON l.src = y.dst JOIN person d ON d.id = l.dst WHERE x.src = $a`,
	answer: func(g *graph, p people) []string {
		ages := g.ages(walk(g.knows.out[p.a], g.knows.out, g.likes.out))
		if ages.count == 0 {
			return []string{"||"}
		}
		return []string{row(ages.mean(), ages.least, ages.most)}
	},
}, {
	name: "Each friend's two strongest ties", start: anyPeople,
	match: `SELECT friend, tie FROM (SELECT b.id AS friend, c.id AS tie,
		ROW_NUMBER() OVER (PARTITION BY b.id ORDER BY k.w DESC, c.id) AS place
		FROM ` + fromA + ".OUT(knows).(b).OUT(knows AS k).(c)) ranked WHERE place <= 2",
	cypher: cypherA + `-[:knows]->(b)-[k:knows]->(c) WITH b, c ORDER BY k.w DESC, c.id
		WITH b, collect(c.id)[..2] AS ties UNWIND ties AS tie RETURN b.id, tie`,
	sql: `SELECT src, dst FROM (SELECT y.src, y.dst, ROW_NUMBER() OVER (PARTITION BY y.src ORDER BY y.w DESC, y.dst) AS place
		FROM ` + joinedHops + " WHERE x.src = $a) ranked WHERE place <= 2",
	postgres: []string{
		"SELECT x.dst, y.dst FROM knows x, " +
			"LATERAL (SELECT dst FROM knows WHERE src = x.dst ORDER BY w DESC, dst LIMIT 2) y WHERE x.src = $a",
	},
	kuzu: []string{cypherA + `-[:knows]->(b)-[k:knows]->(c) WITH b.id AS friend, c.id AS id, k.w AS w ORDER BY w DESC, id LIMIT 1000000
		WITH friend, list_slice(collect(id), 1, 2) AS ties UNWIND ties AS tie RETURN friend, tie`},
	answer: func(g *graph, p people) (rows []string) {
		for _, b := range g.knows.out[p.a] {
			rows = append(rows, rowsOf(g.strongest(b, 2), func(c int32) string { return row(g.key(b), g.key(c)) })...)
		}
		return rows
	},
}, {
	name: "The circles of the five closest friends", start: anyPeople,
	match: "WITH closest AS (SELECT b.id FROM " + fromA + `.OUT(knows AS k).(b) ORDER BY k.w DESC, b.id LIMIT 5)
		SELECT f.name, COUNT(*), AVG(c.age) FROM closest JOIN MATCH (person AS f).OUT(knows).(c) ON f.id = closest.id GROUP BY f.id`,
	cypher: cypherA + `-[k:knows]->(b) WITH b ORDER BY k.w DESC, b.id LIMIT 5
		MATCH (b)-[:knows]->(c) RETURN b.name, count(*), avg(c.age)`,
	sql: `WITH closest AS (SELECT dst FROM knows WHERE src = $a ORDER BY w DESC, dst LIMIT 5)
		SELECT f.name, COUNT(*), AVG(c.age) FROM closest JOIN person f ON f.id = closest.dst
		JOIN knows k ON k.src = f.id JOIN person c ON c.id = k.dst GROUP BY f.id, f.name`,
	kuzu: []string{cypherA + `-[k:knows]->(b) WITH b, k.w AS w ORDER BY w DESC, b.id LIMIT 5
		MATCH (b)-[:knows]->(c) RETURN b.name, count(*), avg(c.age)`},
	answer: func(g *graph, p people) (rows []string) {
		for _, b := range g.strongest(p.a, 5) {
			if ages := g.ages(g.knows.out[b]); ages.count > 0 {
				rows = append(rows, row(g.people[b].name, ages.count, ages.mean()))
			}
		}
		return rows
	},
}, {
	name: "Friends who know a failed person", start: anyPeople,
	match: "SELECT b.name FROM " + fromA + ".OUT(knows).(b) " +
		"WHERE EXISTS (SELECT 1 FROM MATCH (b).OUT(knows).(c WHERE c.status = 'failed'))",
	cypher: cypherA + "-[:knows]->(b) WHERE EXISTS { MATCH (b)-[:knows]->(c) WHERE c.status = 'failed' } RETURN b.name",
	sql: `SELECT b.name FROM knows x JOIN person b ON b.id = x.dst WHERE x.src = $a
		AND EXISTS (SELECT 1 FROM knows y JOIN person c ON c.id = y.dst WHERE y.src = b.id AND c.status = 'failed')`,
	tunedSQL: []string{"SELECT name FROM person WHERE id IN (SELECT y.src FROM " + joinedHops +
		" JOIN person c ON c.id = y.dst WHERE x.src = $a AND c.status = 'failed')"},
	kuzu: []string{asWritten, cypherTwoHops + " WHERE c.status = 'failed' RETURN DISTINCT b.name"},
	answer: func(g *graph, p people) []string {
		return g.names(those(g.knows.out[p.a], func(b int32) bool { return len(g.failed(g.knows.out[b])) > 0 }))
	},
}, {
	name: "Ties among one's friends", start: anyPeople,
	match:  "SELECT COUNT(*) FROM " + twoHops + ", (a).OUT(knows).(c)",
	cypher: cypherTwoHops + ", (a)-[:knows]->(c) RETURN count(*)",
	sql:    "SELECT COUNT(*) FROM " + joinedHops + " JOIN knows z ON z.src = x.src AND z.dst = y.dst WHERE x.src = $a",
	tunedSQL: []string{
		"SELECT COUNT(*) FROM " + joinedHops + " WHERE x.src = $a AND COALESCE(y.dst, y.dst) IN (" + firstHop + ")",
		"SELECT COUNT(*) FROM knows WHERE src IN (" + firstHop + ") AND dst IN (" + firstHop + ")",
	},
	answer: func(g *graph, p people) []string {
		return one(len(those(walk(g.knows.out[p.a], g.knows.out), func(c int32) bool { return g.knows.has(p.a, c) })))
	},
}, {
	name: "People with the most similar friends", start: anyPeople, spreads: true,
	match: "SELECT c.id, COUNT(*) AS shared FROM " + fromA + `.OUT(knows).IN(knows).(c)
		WHERE c.id <> a.id GROUP BY c.id ORDER BY shared DESC, c.id LIMIT 10`,
	cypher: cypherA + "-[:knows]->()<-[:knows]-(c) WHERE c <> a RETURN c.id, count(*) AS shared ORDER BY shared DESC, c.id LIMIT 10",
	sql: `SELECT y.src, COUNT(*) AS shared FROM knows x JOIN knows y ON y.dst = x.dst
		WHERE x.src = $a AND y.src <> x.src GROUP BY y.src ORDER BY shared DESC, y.src LIMIT 10`,
	answer: func(g *graph, p people) []string {
		return g.leaders(10, tally(those(walk(g.knows.out[p.a], g.knows.in), func(c int32) bool { return c != p.a })))
	},
}, {
	name: "What the circle likes, by a score", start: anyPeople,
	match: "SELECT d.id, SUM(k.w * l.w) AS score FROM " + fromA + `.OUT(knows).OUT(knows AS k).OUT(likes AS l).(d)
		WHERE d.status = 'ok' GROUP BY d.id ORDER BY score DESC, d.id LIMIT 10`,
	cypher: cypherA + `-[:knows]->()-[k:knows]->()-[l:likes]->(d) WHERE d.status = 'ok'
		RETURN d.id, sum(k.w * l.w) AS score ORDER BY score DESC, d.id LIMIT 10`,
	sql: "SELECT d.id, SUM(y.w * l.w) AS score FROM " + joinedHops + ` JOIN likes l ON l.src = y.dst JOIN person d ON d.id = l.dst
		WHERE x.src = $a AND d.status = 'ok' GROUP BY d.id ORDER BY score DESC, d.id LIMIT 10`,
	answer: func(g *graph, p people) []string {
		scores := map[int32]int{}
		for _, b := range g.knows.out[p.a] {
			for _, c := range g.knows.out[b] {
				for _, d := range those(g.likes.out[c], func(d int32) bool { return !g.people[d].failed }) {
					scores[d] += edge{b, c}.weight() * edge{c, d}.weight()
				}
			}
		}
		return g.leaders(10, scores)
	},
}}
