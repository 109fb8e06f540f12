package clients

import (
	"os"
	"strings"
	"testing"

	"matchdb/integration/harness"
	"matchdb/integration/mariadb"
)

// shopRows reads every stored value of testdata/shop.sql.
const shopRows = `USE shop; SET time_zone = '+00:00';
SELECT id, name, referrer, code, token, joined, seen, born, vintage, level, tags, flags + 0, settings, HEX(portrait), HEX(hash), story, ratio = -1e300, weight, active
  FROM customer ORDER BY id;
SELECT * FROM bill ORDER BY id;
SELECT * FROM audit ORDER BY seq;`

// shopAtWork changes the shop, so that its defaults, keys, views, triggers and procedures all show.
const shopAtWork = `USE shop;
SELECT * FROM owed ORDER BY id; SELECT * FROM debtors ORDER BY who; SELECT * FROM unbilled;
SELECT check_option FROM information_schema.views WHERE table_schema = DATABASE() AND table_name = 'small';
INSERT INTO customer (name) VALUES ('New'); SELECT id, code, LENGTH(token), level, flags + 0, active FROM customer WHERE name = 'New';
INSERT INTO bill (id, customer) VALUES (20, 4); SELECT what FROM audit ORDER BY seq;
UPDATE bill SET amount = 1000 WHERE id = 8; UPDATE customer SET id = 9 WHERE id = 2; SELECT * FROM bill ORDER BY id;
CALL settle(1, @paid); SELECT @paid; CALL quoted();
DELETE FROM customer WHERE id IN (3, 9); SELECT id, referrer FROM customer ORDER BY id; SELECT id FROM bill;`

// shopGraph makes a graph of the shop in every way that a dump must keep.
const shopGraph = `USE shop;
CREATE TABLE pays (payer INT UNSIGNED SOURCE KEY REFERENCES customer ON DELETE CASCADE ON UPDATE CASCADE,
  payee INT UNSIGNED DESTINATION KEY REFERENCES customer INCLUDE (name) ON DELETE CASCADE ON UPDATE CASCADE, word VARCHAR(5), KEY (word)) LABELS (deals);
CREATE TABLE word (text VARCHAR(5) PRIMARY KEY) COLLATE utf8mb4_0900_bin; INSERT INTO word VALUES ('a'), ('A'), ('a ');
INSERT INTO pays VALUES (1, 2, 'a'), (1, 2, 'A'), (2, 3, NULL), (NULL, 3, NULL);
CREATE VIEW chains AS SELECT a.name AS payer, z.name AS payee, p.hops /* at most two */ FROM MATCH p = (customer AS a).OUT(deals){1,2}.(z);`

const shopMatches = `USE shop; SELECT * FROM chains ORDER BY 1, 2;
SELECT a.name, b.name FROM MATCH (customer AS a).OUT(referred).OUT(referred).(b);
ADMIN CHECK TABLE customer, bill, pays;`

func shopSchema(t *testing.T) string {
	script, err := os.ReadFile("testdata/shop.sql")
	if err != nil {
		t.Fatal(err)
	}
	return "SET time_zone = '+00:00';\n" + string(script)
}

// serveMariaDB starts Debian's server. Only the methods that run clients work on what it returns.
func serveMariaDB(t *testing.T) *harness.Server {
	_, err := mariadb.Program()
	harness.Need(t, "mariadb-server", err)
	started, err := mariadb.Start(t.TempDir(), "--character-set-server=utf8mb4", "--innodb-flush-log-at-trx-commit=0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := started.Stop(); err != nil {
			t.Error(err)
		}
	})
	return &harness.Server{T: t, Address: started.Address}
}

func dumpOf(s *harness.Server, options ...string) string {
	s.T.Helper()
	return output(s.T, s.Client("mysqldump", options...))
}

// expectAs requires a script to print what it has printed on another server.
func expectAs(s *harness.Server, printed, script string) {
	s.T.Helper()
	if printed == "" {
		s.T.Fatalf("%s\nprinted nothing to compare", script)
	}
	s.Expect(script, printed)
}

func TestDumpsOfAndForMariaDB(t *testing.T) {
	t.Parallel()
	maria, directory := serveMariaDB(t), t.TempDir()
	maria.Run(shopSchema(t))
	dump := dumpOf(maria, "--routines", "--databases", "shop")
	rows, atWork := maria.Run(shopRows), maria.Run(shopAtWork)

	restored := harness.Serve(t, directory)
	restored.Run(dump)
	restored.Run(dump)
	restored.Stop()
	restored = harness.Serve(t, directory)
	expectAs(restored, rows, shopRows)
	restored.Expect("USE shop; SELECT a.name, b.name FROM MATCH (customer AS a).OUT(referred).OUT(referred).(b)", "Bob\tÉmile 😀")
	back := dumpOf(restored, "--single-transaction", "--routines", "--databases", "shop")
	expectAs(restored, atWork, shopAtWork)

	maria.Run("DROP DATABASE shop;\n" + back)
	expectAs(maria, rows, shopRows)
	expectAs(maria, atWork, shopAtWork)

	// A database that began here has our collation and our clauses.
	native := harness.Serve(t, t.TempDir())
	native.Run(shopSchema(t) + shopGraph)
	maria.Run("DROP DATABASE shop;\n" + dumpOf(native, "--single-transaction", "--ignore-table=shop.chains", "--databases", "shop"))
	const graphRows = shopRows + "SELECT * FROM pays ORDER BY payer, word; SELECT CONCAT(text, '.') FROM word ORDER BY text"
	expectAs(maria, native.Run(graphRows), graphRows)
	expectAs(native, atWork, shopAtWork)
}

func TestDumpKeepsTheGraph(t *testing.T) {
	t.Parallel()
	original := harness.Serve(t, t.TempDir())
	original.Run(shopSchema(t) + shopGraph)
	const edges = "SELECT * FROM information_schema.graph_edges ORDER BY table_name, foreign_key;"
	rows, definitions := original.Run(shopRows), original.Run(edges)
	latest := original
	for _, options := range [][]string{{"--single-transaction"}, {"--lock-tables"}, {"--hex-blob", "--skip-extended-insert", "--complete-insert", "--events"}} {
		dump := dumpOf(latest, append(options, "--routines", "--databases", "shop")...)
		latest = harness.Serve(t, t.TempDir()) // What was restored must dump again.
		latest.Run(dump)
		latest.Run(dump) // This time it drops tables that others refer to.
		expectAs(latest, rows, shopRows)
		expectAs(latest, definitions, edges)
		latest.Expect(shopMatches, "Ann\tBob\t1", "Ann\tBob\t1", "Ann\tÉmile 😀\t2", "Ann\tÉmile 😀\t2", "Bob\tÉmile 😀\t1", "Bob\tÉmile 😀")
	}

	// Without --databases, a dump names no database and loads into any.
	latest.Run("CREATE DATABASE moved; USE moved;\n" + dumpOf(original, "--routines", "shop") + "DROP DATABASE shop")
	expectAs(latest, original.Run(shopAtWork), strings.Replace(shopAtWork, "USE shop", "USE moved", 1))
}

func TestADumpThatWouldLackRowsFails(t *testing.T) {
	t.Parallel()
	s := harness.Serve(t, t.TempDir())
	s.Run(`CREATE DATABASE d; USE d; CREATE TABLE t (id INT PRIMARY KEY, owner VARCHAR(20)); INSERT INTO t VALUES (1, 'a'), (2, 'b');
		CREATE USER copier; GRANT ALL ON d.* TO copier`)
	dump := func() (string, error) {
		printed, err := s.Client("mysqldump", "-u", "copier", "--single-transaction", "--databases", "d").CombinedOutput()
		return string(printed), err
	}
	for _, condition := range []string{"owner = CURRENT_USER()", "owner = CLAIM('user')"} {
		s.Run("CREATE OR REPLACE POLICY p ON d.t USING (" + condition + ")")
		if printed, err := dump(); err == nil || !strings.Contains(printed, "BYPASS_POLICY") {
			t.Errorf("under %s the dump gave %v:\n%s", condition, err, printed)
		}
	}
	s.Run("GRANT BYPASS_POLICY ON *.* TO copier; DROP POLICY p ON d.t")
	whole, err := dump()
	if err != nil {
		t.Fatal(whole)
	}
	s.Run("DROP DATABASE d;\n" + whole)
	s.Expect("SELECT COUNT(*) FROM d.t", "2")
	if printed := s.Run("SHOW CREATE DATABASE d"); !strings.Contains(printed, "REQUIRE_POLICY = ON") {
		t.Errorf("the dump has opened the database: %s", printed)
	}
}

func TestDumpKeepsKeysThatAreNotEnforced(t *testing.T) {
	t.Parallel()
	s := harness.Serve(t, t.TempDir())
	s.Run(`CREATE DATABASE wiki; USE wiki; CREATE TABLE writer (id BIGINT UNSIGNED PRIMARY KEY);
		CREATE TABLE page (id INT PRIMARY KEY, title VARCHAR(9) UNIQUE, author INT REFERENCES writer NOT ENFORCED);
		CREATE TABLE link (a INT SOURCE KEY REFERENCES page, b VARCHAR(9) DESTINATION KEY REFERENCES page (title) NOT ENFORCED);
		CREATE VIEW cited AS SELECT w.id FROM MATCH (page).OUT(link).OUT(author).(w);
		INSERT INTO writer VALUES (7); INSERT INTO page VALUES (1, 'a', 0), (2, 'b', 7); INSERT INTO link VALUES (1, 'b'), (1, 'c')`)
	dump := dumpOf(s, "wiki")
	s.Run("CREATE DATABASE moved; USE moved;\n" + dump + dump + "DROP DATABASE wiki")
	s.Expect("USE moved; INSERT INTO link VALUES (2, 'd'); INSERT INTO page VALUES (3, 'c', 7), (4, 'd', 8); SELECT * FROM cited", "7", "7")
}
