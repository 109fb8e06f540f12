package main

// orderedQuestions take the weight of an edge as its time. Only MariaDB is asked beside MatchDB.
var orderedQuestions = []question{{
	name: "Paths of five hops in order of time", start: anyPeople,
	match:  "SELECT COUNT(*) FROM " + fromA + ".OUT(knows AS k WHERE k.w > PREV(k.w, -1)){5}.(b)",
	cypher: cypherA + "-[r:knows*5]->(b) WHERE " + inOrderOfTime + " RETURN count(*)",
	sql:    orderedWalks("UNION ALL") + "SELECT COUNT(*) FROM r WHERE hops = 5",
	answer: func(g *graph, p people) []string {
		paths := 0
		g.eachOrderedStep(p.a, -1, 5, func(_ int32, left int) {
			if left == 0 {
				paths++
			}
		})
		return one(paths)
	},
}, {
	name: "People within five hops in order of time", start: anyPeople,
	match:    "SELECT COUNT(*) FROM MATCH ANY (person AS a WHERE a.id = $a).OUT(knows AS k WHERE k.w > PREV(k.w, -1)){1,5}.(b)",
	cypher:   cypherA + "-[r:knows*1..5]->(b) WHERE " + inOrderOfTime + " RETURN count(DISTINCT b)",
	sql:      orderedWalks("UNION") + "SELECT COUNT(DISTINCT id) FROM r WHERE hops > 0",
	tunedSQL: []string{orderedWalks("UNION ALL") + "SELECT COUNT(DISTINCT id) FROM r WHERE hops > 0"},
	answer: func(g *graph, p people) []string {
		reached := map[int32]bool{}
		g.eachOrderedStep(p.a, -1, 5, func(v int32, _ int) { reached[v] = true })
		return one(len(reached))
	},
}}

const inOrderOfTime = "all(i IN range(0, size(r) - 2) WHERE r[i].w < r[i + 1].w)"

func orderedWalks(union string) string {
	return "WITH RECURSIVE r (id, w, hops) AS (SELECT id, -1, 0 FROM person WHERE id = $a " + union +
		" SELECT k.dst, k.w, r.hops + 1 FROM r JOIN knows k ON k.src = r.id AND k.w > r.w WHERE r.hops < 5) "
}

// eachOrderedStep visits the end of each walk whose weights rise, with the hops that it has left.
func (g *graph) eachOrderedStep(from int32, after, left int, visit func(v int32, left int)) {
	for _, to := range g.knows.out[from] {
		if weight := (edge{from, to}).weight(); weight > after && left > 0 {
			visit(to, left-1)
			g.eachOrderedStep(to, weight, left-1, visit)
		}
	}
}
