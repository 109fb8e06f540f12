package main

// spelling is one question in several texts of one language, which should all take about the same time.
type spelling struct {
	name   string
	start  start
	texts  []string
	answer oracle
}

const allWalks = " FROM MATCH (a).OUT(knows).(b).OUT(knows).(c)"

func countWalks(g *graph, _ people) []string {
	return one(g.sumOverWalks(func(person) int { return 1 }))
}

func averageOverWalks(g *graph, _ people) []string {
	ages := summary{count: g.sumOverWalks(func(person) int { return 1 }), sum: g.sumOverWalks(func(p person) int { return p.age })}
	return []string{row(ages.mean())}
}

func countStrangers(g *graph, p people) []string {
	return one(len(those(step(g.knows.out[p.a], g.knows.out), func(c int32) bool { return !g.knows.has(p.a, c) })))
}

func countFriendsOfTwo(g *graph, p people) []string {
	return one(len(g.knows.out[p.a]) + len(g.knows.out[p.b]))
}

var spellings = []spelling{{
	name: "Counting walks",
	texts: []string{"SELECT COUNT(*)" + allWalks, "SELECT COUNT(c.id)" + allWalks,
		"SELECT COUNT(a.id)" + allWalks, "SELECT SUM(1)" + allWalks},
	answer: countWalks,
}, {
	name: "Counting walks in Cypher",
	texts: []string{
		"CYPHER " + cypherWalks + " RETURN count(*)", "CYPHER " + cypherWalks + " RETURN count(c)",
		"CYPHER MATCH (:person)-[:knows*2]->(c) RETURN count(c.id)",
		"CYPHER MATCH (a)-[:knows]->(b) MATCH (b)-[:knows]->(c) RETURN count(*)",
	},
	answer: countWalks,
}, {
	name: "An average over walks",
	texts: []string{
		"SELECT AVG(c.age)" + allWalks, "SELECT SUM(c.age) / COUNT(*)" + allWalks, "SELECT SUM(c.age) / COUNT(c.age)" + allWalks,
		"SELECT AVG(age) FROM (SELECT c.age" + allWalks + ") walks",
	},
	answer: averageOverWalks,
}, {
	name: "Distinct people at 3 hops", start: anyPeople,
	texts: []string{
		"SELECT COUNT(DISTINCT d.id) FROM " + twoHops + ".OUT(knows).(d)",
		"SELECT COUNT(DISTINCT d.id) FROM " + fromA + ".OUT(knows){3}.(d)",
		"SELECT COUNT(DISTINCT d.id) FROM MATCH (d).IN(knows).IN(knows).IN(knows).(a) WHERE a.id = $a",
		"SELECT COUNT(*) FROM (SELECT DISTINCT d.id FROM " + twoHops + ".OUT(knows).(d)) reached",
		"SELECT COUNT(*) FROM (SELECT d.id FROM " + twoHops + ".OUT(knows).(d) GROUP BY d.id) reached",
	},
	answer: func(g *graph, p people) []string {
		return one(len(step(step(g.knows.out[p.a], g.knows.out), g.knows.out)))
	},
}, {
	name: "Strangers at 2 hops", start: anyPeople,
	texts: []string{
		"SELECT COUNT(DISTINCT c.id) FROM " + twoHops + " WHERE NOT EXISTS (SELECT 1 FROM knows k WHERE k.src = a.id AND k.dst = c.id)",
		"SELECT COUNT(DISTINCT c.id) FROM " + twoHops + " WHERE NOT EXISTS (SELECT 1 FROM MATCH (a).OUT(knows).(c))",
		"SELECT COUNT(DISTINCT c.id) FROM " + twoHops + " WHERE c.id NOT IN (" + firstHop + ")",
		"SELECT COUNT(DISTINCT c.id) FROM " + twoHops + " LEFT JOIN knows k ON k.src = a.id AND k.dst = c.id WHERE k.src IS NULL",
	},
	answer: countStrangers,
}, {
	name: "Strangers at 2 hops in Cypher", start: anyPeople,
	texts: []string{
		"CYPHER " + cypherTwoHops + " WHERE NOT (a)-[:knows]->(c) RETURN count(DISTINCT c)",
		"CYPHER " + cypherTwoHops + " WHERE NOT EXISTS { MATCH (a)-[:knows]->(c) } RETURN count(DISTINCT c.id)",
		"CYPHER " + cypherTwoHops + " OPTIONAL MATCH (a)-[k:knows]->(c) WITH c, k WHERE k IS NULL RETURN count(DISTINCT c)",
	},
	answer: countStrangers,
}, {
	name: "Two keys", start: anyPeople,
	texts: []string{
		"SELECT COUNT(*) FROM " + everyEdge + " WHERE a.id IN ($a, $b)",
		"SELECT COUNT(*) FROM " + everyEdge + " WHERE a.id = $a OR a.id = $b",
		"SELECT COUNT(*) FROM " + everyEdge + " WHERE k.src IN ($a, $b)",
		"SELECT COUNT(*) FROM person p JOIN MATCH (p).OUT(knows).(b) WHERE p.id IN ($a, $b)",
	},
	answer: countFriendsOfTwo,
}, {
	name: "Two keys in Cypher", start: anyPeople,
	texts: []string{
		"CYPHER " + cypherEveryEdge + " WHERE a.id IN [$a, $b] RETURN count(*)",
		"CYPHER " + cypherEveryEdge + " WHERE a.id = $a OR a.id = $b RETURN count(*)",
		"CYPHER UNWIND [$a, $b] AS key MATCH (a:person {id: key})-[:knows]->(b) RETURN count(*)",
	},
	answer: countFriendsOfTwo,
}, {
	name: "Edges from failed people, in plain SQL",
	texts: []string{
		"SELECT COUNT(*) FROM knows k JOIN person p ON p.id = k.src WHERE p.status = 'failed'",
		"SELECT COUNT(*) FROM person p, knows k WHERE p.status = 'failed' AND k.src = p.id",
		"SELECT COUNT(*) FROM knows WHERE src IN (SELECT id FROM person WHERE status = 'failed')",
		"SELECT COUNT(*) FROM knows k WHERE EXISTS (SELECT 1 FROM person p WHERE p.id = k.src AND p.status = 'failed')",
		"SELECT SUM((SELECT COUNT(*) FROM knows k WHERE k.src = p.id)) FROM person p WHERE p.status = 'failed'",
	},
	answer: func(g *graph, _ people) []string {
		return g.knows.count(func(e edge) bool { return g.people[e.from].failed })
	},
}}
