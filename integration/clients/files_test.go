package clients

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"matchdb/integration/harness"
)

func mustRun(t *testing.T, command *exec.Cmd) {
	t.Helper()
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command.Args, err, output)
	}
}

func TestNetworkXReadsOurGraphsAndWeReadItsOwn(t *testing.T) {
	harness.Need(t, "python3-networkx", exec.Command(python, "-c", "import networkx").Run())
	s, folder := harness.Serve(t, t.TempDir()), t.TempDir()
	s.Run(`CREATE DATABASE d; USE d; CREATE TABLE person (id INT PRIMARY KEY, zip TEXT, tall BOOLEAN, boss INT,
			CONSTRAINT works_for FOREIGN KEY (boss) REFERENCES person (id)) LABELS (Agent);
		CREATE TABLE knows (a INT SOURCE KEY REFERENCES person, b INT DESTINATION KEY REFERENCES person, weight DOUBLE);
		INSERT INTO person VALUES (1, '007', TRUE, NULL), (2, ' <&>\r\n', FALSE, 1); INSERT INTO knows VALUES (1, 2, 0.5), (1, 2, 2)`)
	mustRun(t, s.Tool("export", "d", filepath.Join(folder, "ours.graphml")))
	mustRun(t, exec.Command(python, "networkx/exchange.py", folder))
	for database, file := range map[string]string{"ml": "theirs.graphml", "js": "theirs.json", "el": "theirs.edgelist"} {
		mustRun(t, s.Tool("import", database, filepath.Join(folder, file)))
		s.Expect("USE "+database+"; CYPHER MATCH (a)-[r]->(b) RETURN a.id, b.id, r.weight, r.note ORDER BY r.weight",
			"1\t2\t1\t007", "1\t2\t1.5\tNULL", "2\t3\t4\tNULL")
		if database != "el" {
			s.Expect("USE "+database+"; SELECT id, zip, tall FROM node ORDER BY id", "1\t12\t1", "2\t2024-01-31\t0", "3\tNULL\tNULL")
		}
	}
	// What NetworkX saves of our graph is a graph like any other.
	mustRun(t, s.Tool("import", "again", filepath.Join(folder, "again.graphml")))
	s.Expect("USE again; CYPHER MATCH (a:person:Agent)-[r:knows]->(b) RETURN a.zip, sum(r.weight), b.id", "007\t2.5\t2")
}

func TestDuckDBReadsOurParquetAndWeReadItsOwn(t *testing.T) {
	_, err := os.Stat("duckdb/node_modules")
	harness.Need(t, "DuckDB (make clients)", err)
	s, folder := harness.Serve(t, t.TempDir()), t.TempDir()
	s.Run(`CREATE DATABASE d; CREATE TABLE d.t (z INT, huge BIGINT UNSIGNED, price DECIMAL(20,2), ratio DOUBLE, tall BOOLEAN, zip TEXT,
			raw BLOB, day DATE, moment DATETIME(6), stamp TIMESTAMP, doc JSON, absent INT);
		SET time_zone = '+00:00';
		INSERT INTO d.t VALUES (-1, 18446744073709551615, -0.05, 0.1, TRUE, '007', 0x00ff, '1969-12-31', '1960-01-02 03:04:05.000006',
			'2024-01-31 01:00:00', '{"a": [1]}', NULL)`)
	mustRun(t, s.Tool("export", "d", "--table", "t", filepath.Join(folder, "ours.parquet")))
	mustRun(t, exec.Command("node", "duckdb/exchange.js", folder))
	for _, codec := range []string{"snappy", "zstd", "gzip", "brotli", "lz4_raw", "uncompressed"} {
		mustRun(t, s.Tool("import", "d", "--table", codec, filepath.Join(folder, codec+".parquet")))
		s.Expect("SELECT COUNT(*), SUM(id), COUNT(odd), COUNT(DISTINCT zip) FROM d."+codec, "5000\t12497500\t2500\t10")
		s.Expect("SET time_zone = '+00:00'; SELECT zip, small, price, wide, ratio, day, moment, stamp, clock, token, HEX(raw), "+
			"list, nested, record, map FROM d."+codec+" WHERE id = 7",
			"007\t4294967295\t-1.25\t-12345678901234567890.5\t0.5\t1969-12-31\t1960-01-02 03:04:05.000006\t2024-01-31 00:00:00.000000\t"+
				"13:05:00.250000\t00112233-4455-6677-8899-aabbccddeeff\t00FF\t[7, null]\t[[1, 2], [], null, [3]]\t"+
				`{"a": null, "b": [{"c": "2024-01-31"}]}`+"\t"+`{"k": 1, "l": 2}`)
	}
}
