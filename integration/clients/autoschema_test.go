package clients

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"matchdb/integration/harness"
)

// birdsScript is written as a Neo4j user would: rules first, and then the whole graph in one statement.
const birdsScript = `
CREATE CONSTRAINT IF NOT EXISTS FOR (b:Bird) REQUIRE b.name IS UNIQUE;
CREATE CONSTRAINT ringed FOR (b:Bird) REQUIRE b.ring IS UNIQUE;
CREATE INDEX IF NOT EXISTS FOR (l:Lake) ON (l.depth);
CREATE FULLTEXT INDEX calls FOR (b:Bird) ON EACH [b.call];
CREATE (heron:Bird {name: 'Heron', ring: 17, call: 'A harsh CROAK'})
CREATE (coot:Bird {name: "Coot", ring: 18})
CREATE (mere:Lake {name: 'Mere', depth: 4}), (tarn:Lake {name: 'Tarn', depth: 11.5})
CREATE (heron)-[:VISITS {months: ['May', 'June']}]->(mere), (coot)-[:VISITS]->(tarn),
	(heron)-[:VISITS]->(coot), (tarn)-[:FEEDS]->(mere)`

func TestAScriptForNeo4jMakesItsOwnSchema(t *testing.T) {
	t.Parallel()
	s, address := harness.ServeBolt(t, "--bolt-database", "birds")
	s.Run("CREATE DATABASE birds AUTO_SCHEMA = ON")
	c := harness.DialBolt(t, "neo4j://"+address, "root", "")
	var counted []string
	for statement := range strings.SplitSeq(birdsScript+"; DROP CONSTRAINT ringed; DROP INDEX index_Lake_depth", ";") {
		n := c.Query(statement, nil).Summary.Counters()
		counted = append(counted,
			fmt.Sprint(n.ConstraintsAdded(), n.IndexesAdded(), n.NodesCreated(), n.RelationshipsCreated(),
				n.ConstraintsRemoved(), n.IndexesRemoved()))
	}
	const want = "1 0 0 0 0 0, 1 0 0 0 0 0, 0 1 0 0 0 0, 0 1 0 0 0 0, 0 0 4 4 0 0, 0 0 0 0 1 0, 0 0 0 0 0 1"
	if got := strings.Join(counted, ", "); got != want {
		t.Errorf("the counters are %s", got)
	}
	c.Expect("MATCH (:Bird {name: 'Heron'})-[v:VISITS]->(l:Lake) RETURN v.months, l.depth", []any{"May", "June"}, 4.0)
	c.Expect("CALL db.index.fulltext.queryNodes('calls', 'croak') YIELD node RETURN node.ring", int64(17))
	c.Refuses("Schema.ConstraintValidationFailed", "CREATE (:Bird {name: 'Coot'})")
	c.Refuses("Schema.EquivalentSchemaRuleAlreadyExists", "CREATE CONSTRAINT FOR (b:Bird) REQUIRE b.name IS UNIQUE")
	c.Refuses("Statement.AccessMode", "DROP INDEX calls", neo4j.ExecuteQueryWithReadersRouting())
	system := neo4j.ExecuteQueryWithDatabase("system")
	got := harness.Must(neo4j.ExecuteQuery(t.Context(), c, "SHOW DATABASES", nil, neo4j.EagerResultTransformer, system))
	if len(got.Records) != 2 {
		t.Errorf("the databases are %v", got.Records)
	}
}

func TestLangChain(t *testing.T) {
	t.Parallel()
	_, err := os.Stat("neo4j/node_modules/@langchain/neo4j")
	harness.Need(t, "LangChain (make clients)", err)
	s, address := harness.ServeBolt(t)
	s.Run("CREATE DATABASE notes AUTO_SCHEMA = ON")
	output(t, exec.Command("node", "neo4j/langchain.test.js", "neo4j://"+address))
}
