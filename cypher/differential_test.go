package cypher_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

var seeds = flag.Int("seeds", 0, "how many seeds the random tests try, if more than their few")

func TestScripts(t *testing.T) { enginetest.RunScripts(t, "testdata/*.txt") }

func eachSeed(t *testing.T, few int, test func(t *testing.T, random *rand.Rand)) {
	if testing.Short() {
		few = 1 + few/10
	}
	for seed := range max(few, *seeds) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) { test(t, rand.New(rand.NewPCG(uint64(seed), 7))) })
	}
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// randomGraph has self-loops, parallel edges, NULLs and a foreign key.
func randomGraph(s *enginetest.Session, random *rand.Rand) {
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, x INT, name VARCHAR(9) COLLATE utf8mb4_0900_bin, boss INT, " +
		"CONSTRAINT up FOREIGN KEY (boss) REFERENCES v (id), KEY (x))")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT) LABELS (link)")
	s.Exec("CREATE TABLE f (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT, PRIMARY KEY (a, b)) LABELS (link)")
	const vertices = 7
	small := func() string { return pick(random, "NULL", "0", "1", "2", "3") }
	for id := range vertices {
		s.Exec(fmt.Sprintf("INSERT INTO v VALUES (%d, %s, %s, %s)", id, small(), pick(random, "NULL", "'a'", "'ab'", "'B'"), pick(random, "NULL", fmt.Sprint(random.IntN(id+1)))))
	}
	for range 11 {
		s.Exec(fmt.Sprintf("INSERT IGNORE INTO %s VALUES (%d, %d, %s)", pick(random, "e", "e", "f"), random.IntN(vertices), random.IntN(vertices), small()))
	}
}

// randomPattern writes one pattern in both languages. Its nodes are n0, n1 and so on.
func randomPattern(random *rand.Rand) (cypher, sql string, nodes int) {
	cypher, sql, nodes = "(n0:v)", "(v AS n0)", 1
	var conditions []string
	for hop := range 1 + random.IntN(3) {
		direction, edges := random.IntN(3), pick(random, "e", "e", "f", "link", "up")
		length, quantifier, properties, where := "", "", "", ""
		if random.IntN(3) == 0 {
			low := random.IntN(3)
			high := low + random.IntN(3)
			length, quantifier = fmt.Sprintf("*%d..%d", low, high), fmt.Sprintf("{%d,%d}", low, high)
		}
		if edges != "up" && random.IntN(4) == 0 {
			properties, where = " WHERE r"+fmt.Sprint(hop)+".w > 0", " WHERE r"+fmt.Sprint(hop)+".w > 0"
		}
		next := nodes
		if random.IntN(6) == 0 {
			next = random.IntN(nodes)
		}
		nodes = max(nodes, next+1)
		cypher += fmt.Sprintf([]string{"-[r%d:%s%s%s]->(n%d)", "<-[r%d:%s%s%s]-(n%d)", "-[r%d:%s%s%s]-(n%d)"}[direction], hop, edges, length, properties, next)
		sql += fmt.Sprintf(".%s(%s AS r%d%s)%s.(n%d)", []string{"OUT", "IN", "BOTH"}[direction], edges, hop, where, quantifier, next)
	}
	for range random.IntN(3) {
		a, b := random.IntN(nodes), random.IntN(nodes)
		conditions = append(conditions, pick(random,
			fmt.Sprintf("n%d.id = %d", a, random.IntN(7)), fmt.Sprintf("n%d.x >= 1", a), fmt.Sprintf("n%d.x < n%d.x", a, b), fmt.Sprintf("n%d.id <> n%d.id", a, b),
			fmt.Sprintf("(n%d.name = 'a' OR n%d.x IS NULL)", a, b), fmt.Sprintf("n%d.x + n%d.id > 3", a, b), fmt.Sprintf("NOT n%d.name > 'a'", a)))
	}
	if len(conditions) > 0 {
		cypher, sql = cypher+" WHERE "+strings.Join(conditions, " AND "), sql+" WHERE "+strings.Join(conditions, " AND ")
	}
	return cypher, sql, nodes
}

// endings are what is done with the matches, in Cypher and in SQL. A and B stand for two of the nodes.
var endings = [][3]string{
	{"RETURN A.id, B.name", "A.id, B.name", ""},
	{"RETURN count(*)", "COUNT(*)", ""},
	{"RETURN count(A), count(B.x), min(B.name)", "COUNT(*), COUNT(B.x), MIN(B.name)", ""},
	{"RETURN count(DISTINCT A)", "COUNT(DISTINCT A.id)", ""},
	{"RETURN count(DISTINCT A.id)", "COUNT(DISTINCT A.id)", ""},
	{"RETURN count(DISTINCT A.x), max(B.x)", "COUNT(DISTINCT A.x), MAX(B.x)", ""},
	{"WITH DISTINCT A RETURN count(*)", "COUNT(DISTINCT A.id)", ""},
	{"RETURN DISTINCT A.name", "DISTINCT A.name", ""},
	{"RETURN A.x, sum(B.id), count(*)", "A.x, SUM(B.id), COUNT(*)", "GROUP BY A.x"},
	{"RETURN A.x, size(collect(B))", "A.x, COUNT(*)", "GROUP BY A.x"},
	{"RETURN length(p), count(*)", "p.hops, COUNT(*)", "GROUP BY p.hops"},
	{"RETURN size(nodes(p)) - 1, B.id", "p.hops, B.id", ""},
	{"RETURN A.x, B.id AS b ORDER BY A.x, b DESC LIMIT 3", "A.x, B.id", "ORDER BY A.x IS NULL, A.x, B.id DESC LIMIT 3"},
	{"RETURN A.x ORDER BY A.x DESC SKIP 1 LIMIT 2", "A.x", "ORDER BY A.x IS NULL DESC, A.x DESC LIMIT 1, 2"},
	{"RETURN DISTINCT A.id ORDER BY A.id LIMIT 2", "DISTINCT A.id", "ORDER BY A.id LIMIT 2"},
	{"RETURN A.id, count(*) AS n ORDER BY n DESC, A.id LIMIT 2", "A.id, COUNT(*) AS n", "GROUP BY A.id ORDER BY n DESC, A.id LIMIT 2"},
	{"WITH A, count(B) AS n ORDER BY n, A.id LIMIT 2 RETURN A.name, n", "A.name, COUNT(*) AS n", "GROUP BY A.id ORDER BY n, A.id LIMIT 2"},
	{"OPTIONAL MATCH (A)-[:f]->(o) RETURN count(*), count(o)", "COALESCE(SUM(GREATEST((SELECT COUNT(*) FROM f WHERE a = A.id), 1)), 0), COALESCE(SUM((SELECT COUNT(*) FROM f WHERE a = A.id)), 0)", ""},
	{"RETURN B.id, COUNT { (A)<-[:e]-() }, EXISTS { (A)-[:f]->(B) }", "B.id, (SELECT COUNT(*) FROM e WHERE b = A.id), EXISTS (SELECT 1 FROM f WHERE a = A.id AND b = B.id)", ""},
}

func TestCypherEqualsMatchTrail(t *testing.T) {
	eachSeed(t, 12, func(t *testing.T, random *rand.Rand) {
		db := enginetest.Open(t)
		s := db.Session()
		randomGraph(s, random)
		for range 100 {
			cypher, sql, nodes := randomPattern(random)
			ending := pick(random, endings...)
			a, b := fmt.Sprint("n", random.IntN(nodes)), fmt.Sprint("n", random.IntN(nodes))
			names := strings.NewReplacer("A.", a+".", "B.", b+".", "A)", a+")", "B)", b+")", " A ", " "+a+" ", " A,", " "+a+",")
			cypher = names.Replace("CYPHER MATCH p = " + cypher + " " + ending[0])
			sql = names.Replace("SELECT " + ending[1] + " FROM MATCH p = TRAIL " + sql + " " + ending[2])
			s.Exec(fmt.Sprintf("SET matchdb_pushdown = %d, matchdb_graph_cache = %d", min(random.IntN(4), 1), random.IntN(2)))
			got, want := s.Rows(cypher), s.Rows(sql)
			if !strings.Contains(sql, "ORDER BY") {
				slices.Sort(got)
				slices.Sort(want)
			}
			if !slices.Equal(got, want) {
				t.Fatalf("%s\n%v\n%s\n%v", cypher, got, sql, want)
			}
			db.SettleGraphCache()
		}
	})
}

// typedColumns have values at which SQL's comparisons and Cypher's could part.
var typedColumns = [][]string{
	{"INT", "-1", "0", "1", "2"}, {"BIGINT", "9007199254740993", "9007199254740992", "1"}, {"BIGINT UNSIGNED", "0", "1", "18446744073709551615"},
	{"DOUBLE", "0.1", "1", "-0.0", "9007199254740992"}, {"FLOAT", "0.1", "1.5"}, {"DECIMAL(6,2)", "0.1", "1", "1.5"}, {"DECIMAL(30,0)", "1", "9007199254740993"},
	{"BOOLEAN", "0", "1", "2"}, {"VARCHAR(9)", "'a'", "'A'", "'ab'", "'a '", "''", "'é'", "'1'", "'b'"}, {"CHAR(4)", "'a'", "'ab'"},
	{"VARCHAR(9) COLLATE utf8mb4_0900_bin", "'a'", "'A'", "'a '", "'é'", "'B'"}, {"VARCHAR(9) COLLATE utf8mb4_bin", "'a'", "'a '", `'a\t'`, "'B'"},
	{"VARCHAR(9) COLLATE utf8mb4_general_ci", "'a'", "'A '", `'a\t'`, "'e'", "'é'", "'😀'"}, {"VARCHAR(9) CHARACTER SET latin1", "'a'", "'A'", "'é'"},
	{"ENUM('b', 'a')", "'a'", "'b'"}, {"VARBINARY(9)", "'a'", "''"}, {"JSON", "'1'", "'null'", `'"a"'`, "'1.5'"}, {"YEAR", "2001", "2020"},
	{"DATE", "'2020-01-01'", "'2020-01-02'"}, {"DATETIME(3)", "'2020-01-01'", "'2020-01-01 00:00:00.5'"}, {"TIMESTAMP", "'2020-01-01'", "'2020-01-01 01:00:00'"},
	{"TIME", "'01:00:00'", "'25:00:00'"},
}

var operands = []string{
	"null", "0", "1", "-1", "1.0", "1.5", "0.1", "0.101", "1.499", "123456789.5", "2001", "9007199254740993", "9007199254740992.0", "1e30", "0.0 / 0.0", "true", "false",
	"'a'", "'A'", "'a '", "''", "'1'", "'é'", "'😀'", "'2020-01-01'", "[1]", "date('2020-01-01')", "localdatetime('2020-01-01T00:00:00.5')",
	"localdatetime('2020-01-01T00:00:00.0004')", "datetime('2020-01-01T00:00Z')", "datetime('2020-01-01T01:00+01:00')", "localtime('01:00')",
}

func randomCondition(random *rand.Rand, depth int) string {
	column := func() string { return fmt.Sprint("n.c", random.IntN(len(typedColumns))) }
	operand := func() string { return pick(random, "o", pick(random, operands...), pick(random, operands...)) }
	switch choice := random.IntN(12); {
	case choice < 2 && depth > 0:
		return "(" + randomCondition(random, depth-1) + pick(random, " AND ", " OR ") + randomCondition(random, depth-1) + ")"
	case choice < 4 && depth > 0:
		return "(NOT " + randomCondition(random, depth-1) + ")"
	case choice == 4:
		return fmt.Sprintf("%s IN [%s, %s]", column(), operand(), operand())
	case choice == 5:
		return column() + pick(random, " IS NULL", " IS NOT NULL", " STARTS WITH "+operand(), " STARTS WITH 'a'", " CONTAINS "+operand(), " ENDS WITH 'a'",
			" = "+column(), " < "+column())
	}
	return column() + " " + pick(random, "=", "=", "<>", "<", "<=", ">", ">=") + " " + operand()
}

// A condition after SKIP is evaluated by Cypher's own rules, which the TCK checks. One in the MATCH becomes SQL.
func TestPushedConditionsKeepCyphersMeaning(t *testing.T) {
	eachSeed(t, 4, func(t *testing.T, random *rand.Rand) {
		db := enginetest.Open(t)
		s := db.Session()
		definition := "id INT PRIMARY KEY"
		for i, column := range typedColumns {
			if definition += fmt.Sprintf(", c%d %s", i, column[0]); column[0] != "JSON" && random.IntN(2) == 0 {
				definition += fmt.Sprintf(", KEY (c%d)", i)
			}
		}
		s.Exec("CREATE TABLE t (" + definition + ")")
		for id := range 20 {
			row := fmt.Sprint(id)
			for _, column := range typedColumns {
				row += ", " + pick(random, append([]string{"NULL"}, column[1:]...)...)
			}
			s.Exec("INSERT INTO t VALUES (" + row + ")")
		}
		start := "CYPHER WITH [" + strings.Join(operands, ", ") + "] AS all UNWIND range(0, size(all) - 1) AS i WITH i, all[i] AS o MATCH (n:t) "
		for range 250 {
			condition := randomCondition(random, 2)
			s.Exec(fmt.Sprintf("SET matchdb_graph_cache = %d", random.IntN(2)))
			got, want := s.Rows(start+"WHERE "+condition+" RETURN i, n.id ORDER BY i, n.id"), s.Rows(start+"WITH * SKIP 0 WHERE "+condition+" RETURN i, n.id ORDER BY i, n.id")
			if !slices.Equal(got, want) {
				t.Fatalf("%s\ngot  %v\nwant %v", condition, got, want)
			}
			db.SettleGraphCache()
		}
	})
}

func TestAQueryThatRunsAgainReadsTheClockAgain(t *testing.T) {
	s := enginetest.Open(t).Session()
	const query = "CYPHER RETURN toString(datetime())"
	first := s.Rows(query)
	s.Exec("SELECT SLEEP(0.002)")
	if second := s.Rows(query); slices.Equal(first, second) {
		t.Errorf("the time stays %v", second)
	}
}
