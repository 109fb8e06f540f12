package commands

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"matchdb/integration/harness"
)

const everyType = `CREATE TABLE %s (id INT PRIMARY KEY, tiny TINYINT, flag BOOLEAN, odd BOOLEAN, big BIGINT, huge BIGINT UNSIGNED,
	filled INT(5) ZEROFILL, bits BIT(64), bit1 BIT(1), yr YEAR, price DECIMAL(10,2), wide DECIMAL(65,30), single FLOAT, dbl DOUBLE,
	day DATE, moment DATETIME(6), stamp TIMESTAMP(3) NULL, span TIME(6), fixed CHAR(4), name VARCHAR(40) DEFAULT 'x', body LONGTEXT,
	latin VARCHAR(9) CHARACTER SET latin1, raw VARBINARY(300), padded BINARY(3), lob BLOB, choice ENUM('2', '1', 'a,b'), choices SET('x', 'y'),
	doc JSON, place GEOMETRY, twice BIGINT AS (id * 2))`

const everyValue = `INSERT INTO t VALUES
	(0, -128, TRUE, 5, -9223372036854775808, 18446744073709551615, 7, 0xFFFFFFFFFFFFFFFF, 1, 0, -0.05,
		-99999999999999999999999999999999999.999999999999999999999999999999, 3.4028234e38, -1.7976931348623157e308,
		'0001-01-01', '9999-12-31 23:59:59.999999', '2038-01-19 03:14:07.999', '-838:59:59', '007', 'NULL', '', 'é', 0x%s, 0x5c, '', '1', '',
		'null', POINT(1, 2), DEFAULT),
	(1, 0, FALSE, 0, 9007199254740993, 0, 0, 0x5c0a09, 0, 2155, 12345678.90, 0.5, 0.1, 5e-324,
		'2024-02-29', '1969-12-31 23:59:59.000001', '1970-01-01 00:00:01', '24:00:00.5', ' a', '=1+1', 'a\r\nb\rc\t"\\N" ,;', '', '', '', 0xff, 'a,b', 'x,y',
		'{"$base64": "AA=="}', ST_GeomFromText('LINESTRING(0 0, 1 1)'), DEFAULT),
	(2, 1, TRUE, 1, 1, 1, 1, 1, 1, 1901, 1, 1, 1.2345678, 2, '2024-01-01', '2024-01-01', '2024-01-01', '00:00:00', 'x', 'y', 'z', 'a', 'a', 'a', 'a', '2', 'y',
		'"2024-01-31"', NULL, DEFAULT),
	(3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
		NULL, NULL, NULL, NULL, NULL, DEFAULT);
	INSERT INTO t (id, doc) VALUES (4, '[1.0, -1, {"a": null}, "é\\n"]'), (5, '-1'), (6, '""'), (7, 'true')`

const everyColumn = `SELECT id, tiny, flag, odd, big, huge, filled + 0, bits + 0, bit1 + 0, yr + 0, price, wide, CAST(single AS DOUBLE), dbl, day,
	CAST(moment AS DATETIME(6)), CAST(stamp AS DATETIME(6)), span, HEX(fixed), HEX(name), HEX(body), HEX(CONVERT(latin USING utf8mb4)), HEX(raw),
	HEX(padded), HEX(lob), choice, choices, doc, doc IS NULL, HEX(place), twice FROM %s ORDER BY id`

func expectSame(t *testing.T, s *harness.Server, query, original, copied string) {
	t.Helper()
	if want, got := s.Run(fmt.Sprintf(query, original)), s.Run(fmt.Sprintf(query, copied)); got != want {
		t.Errorf("%s has\n%s\nand %s has\n%s", original, want, copied, got)
	}
}

func TestExportAndImportKeepEveryType(t *testing.T) {
	s, folder := harness.Serve(t, t.TempDir()), t.TempDir()
	var everyByte strings.Builder
	for b := range 256 {
		fmt.Fprintf(&everyByte, "%02x", b)
	}
	s.Run("CREATE DATABASE d; USE d; " + fmt.Sprintf(everyType, "t") + "; " + fmt.Sprintf(everyValue, everyByte.String()+"e25c0a"))
	for _, format := range []string{"csv", "jsonl", "parquet", "graphml"} {
		whole := filepath.Join(folder, format)
		importSucceeds(t, s.Tool("export", "d", "--format", format, whole))
		importSucceeds(t, s.Tool("import", format, whole))
		expectSame(t, s, everyColumn, "d.t", format+".t")
		expectSame(t, s, "SHOW CREATE TABLE %s", "d.t", format+".t")
		if format == "graphml" {
			continue
		}
		file := whole + "." + format
		importSucceeds(t, s.Tool("export", "d", "--table", "t", file), "Exported 8 rows")
		s.Run(fmt.Sprintf(everyType, format+".old"))
		importSucceeds(t, s.Tool("import", format, "--table", "old", file))
		expectSame(t, s, everyColumn, "d.t", format+".old")
		if format != "jsonl" {
			importSucceeds(t, s.Tool("import", format, "--table", "new", file))
			expectSame(t, s, everyColumn, "d.t", format+".new")
		}
	}
}

func TestExportedTextStaysText(t *testing.T) {
	s, folder := harness.Serve(t, t.TempDir()), t.TempDir()
	s.Run("CREATE DATABASE d")
	for i, texts := range []string{
		`'007'), ('NULL'), (''), (NULL), (' '), ('\\N'), ('v:string'), ('# note'), ('Total'), ('---`,
		`'12'), ('1.50`, `'2024-01-31'), ('31 Jan 2024`, `'true'), ('false`,
		`'=1+1'), ('''=1+1'), ('="007"'), ('-'), ('@a'), ('''a'), ('\t+1'), ('<a b="c">&amp;]]>`,
		"'e\u0301'), ('a\\n\ufeffb'), (' a\\r\\n'), ('\ufffd😀",
	} {
		s.Run(fmt.Sprintf("SET NAMES utf8mb4; CREATE TABLE d.t%d (v TEXT); INSERT INTO d.t%[1]d VALUES (%s')", i, texts))
		for _, format := range []string{"csv.gz", "jsonl", "parquet", "graphml"} {
			file, database := filepath.Join(folder, fmt.Sprint(i, ".", format)), fmt.Sprint(strings.ReplaceAll(format, ".", ""), i)
			importSucceeds(t, s.Tool("export", "d", "--query", fmt.Sprint("SELECT v FROM t", i), file))
			arguments := []string{"--table", "node", "--primary-key", "none", file}
			if format == "graphml" {
				arguments = arguments[4:]
			}
			importSucceeds(t, s.Tool("import", database, arguments...))
			expectSame(t, s, "SELECT HEX(v) FROM %s ORDER BY 1", fmt.Sprint("d.t", i), database+".node")
		}
	}
	const query = `SELECT '=1+1' AS "@a", -1 AS n, 'x' AS n`
	for flag, want := range map[string]string{
		"--plain=false": "'@a:string,n:long,n_2:string\n\"'=1+1\",-1,\"x\"\n", "--plain": "@a,n,n_2\n\"=1+1\",-1,\"x\"\n",
	} {
		if got := importSucceeds(t, s.Tool("export", "d", flag, "--query", query, "-")); got != want {
			t.Errorf("%s gave %q", flag, got)
		}
	}
}

const tangledGraph = `CREATE DATABASE d; USE d;
	CREATE TABLE person (name VARCHAR(9) PRIMARY KEY, mail VARCHAR(20) UNIQUE, boss VARCHAR(9), label INT, born DATE,
		CONSTRAINT works_for FOREIGN KEY (boss) REFERENCES person (name), CHECK (label > 0)) COMMENT 'it''s (all) # of them' LABELS (agent);
	CREATE TABLE ` + "`a/b`" + ` (org INT, id INT AUTO_INCREMENT, labels TEXT, PRIMARY KEY (id, org), FULLTEXT (labels));
	CREATE TABLE _knows (id INT PRIMARY KEY, a VARCHAR(9) SOURCE KEY REFERENCES person,
		b VARCHAR(20) DESTINATION KEY REFERENCES person (mail), label TEXT) LABELS (KNOWS);
	CREATE TABLE doubts (who VARCHAR(9) SOURCE KEY REFERENCES person, what INT DESTINATION KEY REFERENCES _knows);
	CREATE TABLE owns (who VARCHAR(9), id INT, org INT, FOREIGN KEY (who) REFERENCES person (name),
		FOREIGN KEY (id, org) REFERENCES ` + "`a/b`" + ` (id, org));
	CREATE TABLE unused (id INT PRIMARY KEY); CREATE VIEW seen AS SELECT 1;
	INSERT INTO person VALUES ('zed', 'z@x', NULL, 1, '2000-01-01'), ('a:b', 'a@x', 'ZED', 2, NULL);
	INSERT INTO ` + "`a/b`" + ` VALUES (1, 1, ':x'); INSERT INTO owns VALUES ('zed', 1, 1), ('zed', 1, 1);
	INSERT INTO _knows VALUES (1, 'Zed', 'a@x', 'old'), (2, 'zed', 'z@x', NULL); INSERT INTO doubts VALUES ('a:b', 2)`

func TestAnExportedGraphComesBackTheSame(t *testing.T) {
	s, folder := harness.Serve(t, t.TempDir()), t.TempDir()
	s.Run(tangledGraph)
	for _, format := range []string{"csv", "jsonl", "parquet", "graphml"} {
		path := filepath.Join(folder, format)
		importSucceeds(t, s.Tool("export", "d", "--format", format, path), "The view seen was left out")
		importSucceeds(t, s.Tool("import", format, path))
		for _, query := range []string{
			"CYPHER MATCH (n) RETURN labels(n), properties(n) ORDER BY n.name, n.id, labels(n)",
			"CYPHER MATCH (a)-[r]->(b) RETURN properties(a), type(r), properties(r), properties(b) ORDER BY type(r), r.id",
			"SHOW CREATE TABLE person; SHOW CREATE TABLE _knows; SHOW CREATE TABLE `a/b`; SELECT * FROM unused; SELECT * FROM owns",
		} {
			expectSame(t, s, "USE %s; "+query, "d", format)
		}
	}
	importSucceeds(t, s.Tool("export", "d", "--table", "doubts", filepath.Join(folder, "doubts.graphml")), "4 vertices and 4 edges")

	s.Run("USE d; SET sql_mode = ''; UPDATE person SET born = IF(label = 1, '1985-07-00', '0000-00-00'); INSERT INTO doubts VALUES ('zed', NULL)")
	harness.ImportFails(t, s.Tool("export", "d", "--format", "parquet", filepath.Join(folder, "zero")), "table person", "column born", "no day")
	for _, format := range []string{"csv", "jsonl", "graphml"} {
		path := filepath.Join(folder, format)
		output := importSucceeds(t, s.Tool("export", "d", "--overwrite", "--format", format, path))
		if strings.Contains(output, "1 row left out") != (format == "graphml") {
			t.Errorf("%s: %s", format, output)
		}
		importSucceeds(t, s.Tool("import", format+"2", path))
		expectSame(t, s, "SELECT born FROM %s.person ORDER BY name", "d", format+"2")
	}
}

func TestExportLeavesNoHalfFileAndReplacesOnlyWhatItMay(t *testing.T) {
	s, folder := harness.Serve(t, t.TempDir()), t.TempDir()
	s.Run("CREATE DATABASE d; CREATE TABLE d.t (id INT PRIMARY KEY, v TEXT); INSERT INTO d.t VALUES (1, 'a'), (2, 0x01)")
	file := filepath.Join(folder, "t.graphml")
	harness.ImportFails(t, s.Tool("export", "d", file), "was not written", "row 2", "column v", "U+0001")
	harness.ImportFails(t, s.Tool("export", "d", "--query", "DELETE FROM t", file))
	s.Expect("SELECT COUNT(*) FROM d.t", "2")
	if left := harness.Must(os.ReadDir(folder)); len(left) > 0 {
		t.Fatalf("a failed export left %v", left)
	}
	importSucceeds(t, s.Tool("export", "d", "--query", "SELECT 1 AS source, 2 AS target", file), "2 vertices and 1 edge")
	written := string(harness.Must(os.ReadFile(file)))
	harness.ImportFails(t, s.Tool("export", "d", "--query", "SELECT 1", file), "--overwrite")
	harness.ImportFails(t, s.Tool("export", "d", "--overwrite", file), "U+0001")
	harness.ImportFails(t, s.Tool("export", "d", "--overwrite", folder), "t.graphml, which no export wrote")
	if now := string(harness.Must(os.ReadFile(file))); now != written {
		t.Errorf("the file has become %s", now)
	}
}

func TestExportReadsOneSnapshot(t *testing.T) {
	s, folder := harness.Serve(t, t.TempDir()), t.TempDir()
	s.Run("CREATE DATABASE d; CREATE TABLE d.a (n INT PRIMARY KEY); CREATE TABLE d.b (n INT PRIMARY KEY)")
	db, stop, stopped := s.Connect(), make(chan struct{}), make(chan error)
	go func() {
		for n := 0; ; n++ {
			select {
			case <-stop:
				stopped <- nil
				return
			default:
			}
			transaction := harness.Must(db.Begin())
			harness.Must(transaction.Exec("INSERT INTO d.a VALUES (?)", n))
			harness.Must(transaction.Exec("INSERT INTO d.b VALUES (?)", n))
			if err := transaction.Commit(); err != nil {
				<-stop
				stopped <- err
				return
			}
		}
	}()
	for range 5 {
		importSucceeds(t, s.Tool("export", "d", "--overwrite", folder))
		if a, b := harness.Must(os.ReadFile(folder+"/a.csv")), harness.Must(os.ReadFile(folder+"/b.csv")); string(a) != string(b) {
			t.Errorf("one table has %d bytes, and the other %d", len(a), len(b))
		}
	}
	if close(stop); <-stopped != nil {
		t.Error("a commit failed")
	}
}
