package match_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

const notEnforced = "NOT ENFORCED"

// otherIntegers differ from the integers of keyKinds in size, sign or both. Each has a value with the bits of one of theirs.
var otherIntegers = []keyKind{
	{[]string{"SMALLINT"}, [][]string{{"-1", "0", "1", "2", "3"}}},
	{[]string{"TINYINT UNSIGNED"}, [][]string{{"0", "1", "2", "3", "255"}}},
	{[]string{"BIGINT UNSIGNED"}, [][]string{{"0", "1", "2", "4", "18446744073709551615"}}},
}

func (w *world) looseEnd(v *vertexTable) edgeEnd {
	end := pick(w.random, edgeEnd{keyKind: v.key, referenced: "k"}, edgeEnd{keyKind: v.unique, referenced: "u"})
	if w.random.IntN(3) == 0 {
		return end
	}
	if end.action = notEnforced; strings.Contains(end.types[0], "INT") && w.random.IntN(2) == 0 {
		other := pick(w.random, otherIntegers...)
		end.keyKind = keyKind{slices.Concat(other.types, end.types[1:]), slices.Concat(other.values, end.values[1:])}
	}
	return end
}

func TestLooseEdgesEqualTheirJoins(t *testing.T) {
	eachSeed(t, 6, func(t *testing.T, random *rand.Rand) {
		w := newWorld(t, random, random.IntN(2) == 0, true)
		w.inRounds(5, w.ask)

		w.Exec("CREATE USER reader")
		w.Exec("GRANT SELECT ON " + enginetest.Database + ".* TO reader")
		w.write("CREATE POLICY some ON %s USING (n <> 2 OR s = 'a')", pick(random, w.vertices...).name)
		w.write("CREATE POLICY light ON %s USING (w < 3)", pick(random, w.edges...).name)
		w.Session = w.db.SessionOf("reader")
		w.Exec("USE " + enginetest.Database)
		for range 6 {
			w.ask()
		}
	})
}

// searches have @ for an edge table, % for its source's table, and # for a number.
var searches = []string{
	"SELECT a.n, b.n, b.s FROM MATCH ANY (% AS a).BOTH(@)+.(b)",
	"SELECT a.n, b.s, p.hops FROM MATCH p = ANY SHORTEST (% AS a WHERE n = #).BOTH(@)*.(b WHERE n = #)",
	"SELECT p.vertices FROM MATCH p = ALL SHORTEST (% WHERE n = #).BOTH(@)+.(b)",
	"SELECT p.vertices, PATH_ARRAY(y.w) FROM MATCH p = TRAIL (% WHERE n = #).BOTH(@ AS y){1,3}.(b)",
	"SELECT COUNT(*), COUNT(DISTINCT ELEMENT_KEY(y)) FROM MATCH TRAIL (%).OUT(@ AS y).IN(@).OUT(@)",
	"SELECT a.n, COUNT(*) FROM MATCH (% AS a).BOTH(@){1,3}.(b) GROUP BY a.n",
	"SELECT b.n, p.hops FROM MATCH p = TOP 2 ACYCLIC (% WHERE n = #).BOTH(@){1,3}.(b)",
	"SELECT b.n, p.cost FROM MATCH p = ANY CHEAPEST (% WHERE n = #).BOTH(@ AS y COST COALESCE(y.w, 1))+.(b)",
	"SELECT a.s FROM % a WHERE NOT EXISTS (SELECT 1 FROM MATCH (a).OUT(@))",
	"SELECT n, s, ROUND(score, 6) FROM PAGERANK(@)",
	"SELECT n, s, core FROM CORE_NUMBERS(MATCH (a).OUT(@ AS y WHERE y.w < 3).(b))",
	"CYPHER MATCH (a:%)-[r:@]->(b)<-[q:@]-(c) RETURN a.n, r.w, endNode(r).s, startNode(q).s, q.w",
	"CYPHER MATCH p = (a:% {n: #})-[:@*1..2]-(b) RETURN [r IN relationships(p) | [r.w, startNode(r).n, endNode(r).n]], b.s",
	"CYPHER MATCH (a:%) RETURN a.s, COUNT { (a)-[:@]->() }, EXISTS { (a)-[:@ {w: #}]-() }",
}

// copyEdges makes the database plain anew, with an edge table's joined rows under keys that are enforced.
func (w *world) copyEdges(e *edgeTable) *enginetest.Session {
	s := w.db.Session()
	s.Exec("DROP DATABASE IF EXISTS plain")
	s.Exec("CREATE DATABASE plain")
	s.Exec("USE plain")
	insert := func(table string, columns int, query string) {
		quoted := make([]string, columns)
		for i := range quoted {
			quoted[i] = fmt.Sprintf("QUOTE(c%d)", i)
		}
		names := strings.NewReplacer("QUOTE(", "", ")", "").Replace(strings.Join(quoted, ", "))
		if rows := w.Rows(fmt.Sprintf("SELECT CONCAT_WS(', ', %s) FROM (%s) d (%s)", strings.Join(quoted, ", "), query, names)); rows != nil {
			s.Exec("INSERT INTO " + table + " VALUES (" + strings.Join(rows, "), (") + ")")
		}
	}
	for _, v := range w.vertices {
		s.Exec(fmt.Sprintf("CREATE TABLE %s (%s, n INT, s VARCHAR(10), PRIMARY KEY (%s))", v.name, v.key.definitions("k"), v.key.list("k")))
		insert(v.name, len(v.key.types)+2, "SELECT "+v.key.list("k")+", n, s FROM "+v.name)
	}
	from, to := e.source.key, e.destination.key
	s.Exec(fmt.Sprintf("CREATE TABLE %s (%s, %s, w INT, SOURCE KEY (%s) REFERENCES %s, DESTINATION KEY (%s) REFERENCES %s)",
		e.name, from.definitions("a"), to.definitions("b"), from.list("a"), e.source.name, to.list("b"), e.destination.name))
	insert(e.name, len(from.types)+len(to.types)+1, fmt.Sprintf("SELECT %s, %s, y.w FROM %s x, %s y, %s z WHERE %s",
		from.list("x.k"), to.list("z.k"), e.source.name, e.name, e.destination.name, e.joining("x", "y", "z")))
	return s
}

func TestSearchesOnLooseEdgesEqualThoseOnACopy(t *testing.T) {
	eachSeed(t, 5, func(t *testing.T, random *rand.Rand) {
		w := newWorld(t, random, false, true)
		w.inRounds(1, func() {
			e := w.edges[0]
			plain := w.copyEdges(e)
			for _, query := range searches {
				query = strings.NewReplacer("@", e.name, "%", e.source.name, "#", fmt.Sprint(random.IntN(4))).Replace(query)
				w.expectEveryWay(query, plain.Rows(query), false)
			}
		})
	})
}
