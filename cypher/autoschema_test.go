package cypher_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
)

func TestTheDDLOfARefusalIsAllThatItsStatementNeeds(t *testing.T) {
	s := enginetest.Open(t).Session()
	s.Exec("CREATE TABLE site (zone CHAR(2), n INT UNSIGNED, PRIMARY KEY (zone, n))")
	s.Exec("INSERT INTO site VALUES ('no', 1)")
	for _, statement := range []string{
		"UNWIND [{a: 1}, {b: 'x', a: 1.5}, {c: [1], d: datetime()}] AS row CREATE (n:Thing) SET n += row",
		"MATCH (n) MERGE (m:Mark:Red {at: date()}) MERGE (n)-[r:HAS]->(m) ON CREATE SET r.sure = true",
		"UNWIND ['A', 'B'] AS l CALL apoc.merge.node([l], {k: l}) YIELD node " +
			"CALL apoc.merge.relationship(node, 'TO' + l, {}, {w: 1}, node) YIELD rel RETURN 1",
		"CREATE (:`it's`:`a``b` {`c``d`: 1})",
		"CREATE CONSTRAINT FOR (p:Part) REQUIRE p.code IS UNIQUE",
		"CREATE (:Part {code: 5})",
	} {
		_, ddl, _ := strings.Cut(s.Fails(sqlerr.NotUpdatable, "CYPHER "+statement), "first: ")
		ddl, _, _ = strings.Cut(ddl, "; Or ")
		for part := range strings.SplitSeq(ddl, "; ") {
			s.Exec(part)
		}
		s.Exec("CYPHER " + statement)
	}
	if got := s.Rows("CYPHER MATCH ()-[r:HAS {sure: true}]->(:Red) RETURN count(r)"); !slices.Equal(got, []string{"4"}) {
		t.Errorf("there are %v relationships", got)
	}
}

func TestSessionsExtendOneSchemaAtOnce(t *testing.T) {
	const sessions, labels = 4, 4
	db := enginetest.Open(t)
	db.Session().Exec("ALTER DATABASE test AUTO_SCHEMA = ON")
	var writing sync.WaitGroup
	for i := range sessions {
		s := db.Session()
		statements := []string{[]string{"DO 0", "BEGIN", "BEGIN", "BEGIN OPTIMISTIC"}[i]}
		for label := range labels {
			statements = append(statements, fmt.Sprintf("CYPHER CREATE (:L%d {n: 1, own%d: 1})-[:TO {w: 1}]->(:Hub)", label, i))
		}
		writing.Go(func() {
			for _, statement := range append(statements, "COMMIT") {
				if _, err := s.Try(statement); err != nil {
					t.Errorf("%s: %v", statement, err)
				}
			}
		})
	}
	writing.Wait()
	s := db.Session()
	got := s.Rows("CYPHER MATCH (a)-[r:TO]->(:Hub) RETURN sum(a.n), sum(r.w), sum(size(keys(a)))")
	if want := fmt.Sprintf("%d | %[1]d | %d", sessions*labels, 2*sessions*labels); !slices.Equal(got, []string{want}) {
		t.Errorf("got %v, want %s", got, want)
	}
	if tables := s.Rows("SHOW TABLES"); len(tables) != 2*labels+1 {
		t.Errorf("the tables are %v", tables)
	}
}

func TestAPreparedWriteMakesItsSchemaWhenItRuns(t *testing.T) {
	s := enginetest.Open(t).Session()
	s.Exec("ALTER DATABASE test AUTO_SCHEMA = ON")
	s.Exec("PREPARE w FROM 'CYPHER CREATE (n:Thing {n: ?}) RETURN n.n + 1'")
	if tables := s.Rows("SHOW TABLES"); len(tables) > 0 {
		t.Errorf("preparing has made %v", tables)
	}
	s.Exec("SET @n = 1")
	if got := s.Rows("EXECUTE w USING @n"); !slices.Equal(got, []string{"2"}) {
		t.Errorf("got %v", got)
	}
}

func TestLoadCSVInBatchesMakesItsSchema(t *testing.T) {
	s := withFiles(t, map[string]string{"pairs.csv": "a,b,note\n1,2,\n2,3,\n3,1,last\n"}).Session()
	s.Exec("ALTER DATABASE test AUTO_SCHEMA = ON")
	s.Exec("CYPHER CREATE CONSTRAINT FOR (p:Stop) REQUIRE p.id IS UNIQUE")
	s.Exec(`CYPHER LOAD CSV WITH HEADERS FROM 'file:///pairs.csv' AS r CALL (r) {
		MERGE (a:Stop {id: toInteger(r.a)}) MERGE (b:Stop {id: toInteger(r.b)})
		CREATE (a)-[:NEXT {note: r.note}]->(b) } IN TRANSACTIONS OF 2 ROWS`)
	got := s.Rows("CYPHER MATCH (a:Stop)-[r:NEXT]->(b) RETURN a.id, b.id, r.note ORDER BY a.id")
	if !slices.Equal(got, []string{"1 | 2 | NULL", "2 | 3 | NULL", "3 | 1 | last"}) {
		t.Errorf("got %v", got)
	}
}
