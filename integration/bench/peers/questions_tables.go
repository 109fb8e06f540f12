package main

import (
	"cmp"
	"strings"
)

// tableQuestions read one table, and follow no edge.
var tableQuestions = []question{{
	name:   "Edges by weight",
	match:  "SELECT k.w, COUNT(*) FROM " + everyEdge + " GROUP BY k.w",
	cypher: "MATCH ()-[k:knows]->() RETURN k.w, count(*)",
	sql:    "SELECT w, COUNT(*) FROM knows GROUP BY w",
	answer: func(g *graph, _ people) []string {
		counts := groups[int]{}
		for _, e := range g.knows.edges {
			counts.add(e.weight(), 0)
		}
		return counts.rows(func(w int, s summary) string { return row(w, s.count) })
	},
}, {
	name:   "Top 10 by total weight sent",
	match:  "SELECT a.id, SUM(k.w) AS total FROM " + everyEdge + " GROUP BY a.id ORDER BY total DESC, a.id LIMIT 10",
	cypher: "MATCH (a:person)-[k:knows]->() RETURN a.id, sum(k.w) AS total ORDER BY total DESC, a.id LIMIT 10",
	sql:    "SELECT src, SUM(w) AS total FROM knows GROUP BY src ORDER BY total DESC, src LIMIT 10",
	answer: func(g *graph, _ people) []string {
		totals := map[int32]int{}
		for _, e := range g.knows.edges {
			totals[e.from] += e.weight()
		}
		return g.leaders(10, totals)
	},
}, {
	name:     "Edges and targets in a range of weights",
	match:    "SELECT COUNT(*), COUNT(DISTINCT b.id) FROM " + everyEdge + " WHERE k.w BETWEEN 10 AND 19",
	cypher:   "MATCH ()-[k:knows]->(b) WHERE k.w >= 10 AND k.w <= 19 RETURN count(*), count(DISTINCT b)",
	sql:      "SELECT COUNT(*), COUNT(DISTINCT dst) FROM knows WHERE w BETWEEN 10 AND 19",
	tunedSQL: []string{"SELECT SUM(n), COUNT(*) FROM (SELECT COUNT(*) AS n FROM knows WHERE w BETWEEN 10 AND 19 GROUP BY dst) d"},
	kuzu:     []string{"MATCH (:person)-[k:knows]->(b:person) WHERE k.w >= 10 AND k.w <= 19 RETURN count(*), count(DISTINCT id(b))"},
	answer: func(g *graph, _ people) []string {
		var targets []int32
		for _, e := range those(g.knows.edges, func(e edge) bool { return e.weight()/10 == 1 }) {
			targets = append(targets, e.to)
		}
		return []string{row(len(targets), len(distinct(targets...)))}
	},
}, {
	name:   "Ages by status",
	match:  "SELECT a.status, COUNT(*), AVG(a.age), MIN(a.age), MAX(a.age) FROM MATCH (person AS a) GROUP BY a.status",
	cypher: "MATCH (a:person) RETURN a.status, count(*), avg(a.age), min(a.age), max(a.age)",
	sql:    "SELECT status, COUNT(*), AVG(age), MIN(age), MAX(age) FROM person GROUP BY status",
	answer: func(g *graph, _ people) []string {
		ages := groups[string]{}
		for _, p := range g.people {
			ages.add(p.status(), p.age)
		}
		return ages.rows(func(status string, s summary) string { return row(status, s.count, s.mean(), s.least, s.most) })
	},
}, {
	name:   "Share of failed people by age",
	match:  "SELECT a.age, COUNT(*), SUM(CASE WHEN a.status = 'failed' THEN 1 ELSE 0 END) FROM MATCH (person AS a) GROUP BY a.age",
	cypher: "MATCH (a:person) RETURN a.age, count(*), sum(CASE WHEN a.status = 'failed' THEN 1 ELSE 0 END)",
	sql:    "SELECT age, COUNT(*), SUM(CASE WHEN status = 'failed' THEN 1 ELSE 0 END) FROM person GROUP BY age",
	answer: func(g *graph, _ people) []string {
		failures := groups[int]{}
		for v, p := range g.people {
			failures.add(p.age, len(g.failed([]int32{int32(v)})))
		}
		return failures.rows(func(age int, s summary) string { return row(age, s.count, s.sum) })
	},
}, {
	name:   "Search within names",
	match:  "SELECT a.id, a.name FROM MATCH (person AS a) WHERE a.name LIKE '%0123%' AND a.age < 40",
	cypher: "MATCH (a:person) WHERE a.name CONTAINS '0123' AND a.age < 40 RETURN a.id, a.name",
	sql:    "SELECT id, name FROM person WHERE name LIKE '%0123%' AND age < 40",
	answer: func(g *graph, _ people) []string {
		found := those(g.everyone(), func(a int32) bool { return strings.Contains(g.people[a].name, "0123") && g.people[a].age < 40 })
		return rowsOf(found, func(a int32) string { return row(g.key(a), g.people[a].name) })
	},
}, {
	name:   "Sixth page of people, oldest first",
	match:  "SELECT a.name, a.age FROM MATCH (person AS a) ORDER BY a.age DESC, a.name LIMIT 20 OFFSET 100",
	cypher: "MATCH (a:person) RETURN a.name, a.age ORDER BY a.age DESC, a.name SKIP 100 LIMIT 20",
	sql:    "SELECT name, age FROM person ORDER BY age DESC, name LIMIT 20 OFFSET 100",
	answer: func(g *graph, _ people) []string {
		oldest := first(120, g.people, func(x, y person) int { return cmp.Or(y.age-x.age, cmp.Compare(x.name, y.name)) })
		return rowsOf(oldest[100:], func(p person) string { return row(p.name, p.age) })
	},
}, {
	name: "The next 20 people after a key", start: anyPeople,
	match:  "SELECT a.id, a.name FROM MATCH (person AS a) WHERE a.id > $a ORDER BY a.id LIMIT 20",
	cypher: "MATCH (a:person) WHERE a.id > $a RETURN a.id, a.name ORDER BY a.id LIMIT 20",
	sql:    "SELECT id, name FROM person WHERE id > $a ORDER BY id LIMIT 20",
	answer: func(g *graph, p people) (rows []string) {
		for a := p.a + 1; a <= p.a+20 && int(a) < len(g.people); a++ {
			rows = append(rows, row(g.key(a), g.people[a].name))
		}
		return rows
	},
}}
