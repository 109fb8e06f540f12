package match_test

import (
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
)

// ring has 3,000 people with even ids. Each knows the next five, and one in a hundred is rare.
type ring struct {
	*enginetest.Session
	t  *testing.T
	db *enginetest.DB
}

func openRing(t *testing.T) ring {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE person (id INT PRIMARY KEY, kind VARCHAR(8), born INT, KEY (born))")
	s.Exec("CREATE TABLE knows (a INT SOURCE KEY REFERENCES person, b INT DESTINATION KEY REFERENCES person, w INT, PRIMARY KEY (a, b))")
	s.Exec("SET cte_max_recursion_depth = 3000")
	s.Exec(`INSERT INTO person WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 2999)
		SELECT 2 * i, IF(i % 100 = 0, 'rare', 'usual'), i FROM n`)
	s.Exec("INSERT INTO knows SELECT p.id, (p.id + d.id) % 6000, d.id FROM person p JOIN person d ON d.id BETWEEN 2 AND 10")
	s.Exec("ANALYZE TABLE person, knows")
	return ring{s, t, db}
}

// expect checks a query's rows with a cold cache and with a warm one, and whether the latter is read.
func (r ring) expect(isCached bool, query string, want ...string) {
	r.t.Helper()
	for range 2 {
		if got := r.Rows(query); !slices.Equal(got, want) {
			r.t.Errorf("%s\ngot %q, want %q", query, got, want)
		}
		r.db.SettleGraphCache()
	}
	if plan := strings.Join(r.Rows("EXPLAIN "+query), "\n"); strings.Contains(plan, "Cached ") != isCached {
		r.t.Errorf("%s\nshould read the cache: %v\n%s", query, isCached, plan)
	}
}

func TestPlainSQLReadsTheCacheByItself(t *testing.T) {
	r := openRing(t)
	r.expect(true, "SELECT COUNT(*), SUM(w) FROM knows", "15000 | 90000")
	r.expect(true, "SELECT COUNT(DISTINCT y.b) FROM knows x JOIN knows y ON y.a = x.b WHERE x.a = 10", "9")
	r.expect(true, "SELECT SUM((SELECT COUNT(*) FROM knows WHERE b = p.id)) FROM person p WHERE kind = 'rare'", "150")
	r.expect(true, "SELECT COUNT(*) FROM person WHERE born >= 100 AND kind = 'rare'", "29")
	r.Exec("SET matchdb_graph_cache = OFF")
	r.expect(false, "SELECT COUNT(*), SUM(w) FROM knows", "15000 | 90000")
}

func TestFewRowsAndWholeTablesAreLeftToTheStore(t *testing.T) {
	r := openRing(t)
	r.expect(false, "SELECT kind FROM person WHERE id = 200", "rare")
	r.expect(false, "SELECT SUM(born) FROM person WHERE id BETWEEN 2 AND 8", "10")
	r.expect(false, "SELECT MAX(kind) FROM person WHERE born > 2995", "usual")
	r.expect(false, "SELECT id FROM person ORDER BY id DESC LIMIT 1", "5998")
	r.Exec("SELECT * FROM person")
	r.Exec("SELECT * FROM knows")
	if size := r.db.SettleGraphCache(); size > 0 {
		t.Errorf("the cache holds %d bytes", size)
	}
}

func TestATableKeepsTheOrderOfItsKey(t *testing.T) {
	r := openRing(t)
	const rare = " FROM person WHERE kind = 'rare' AND id % 2000 < 2"
	r.expect(true, "SELECT id"+rare, "0", "2000", "4000")
	r.Exec("INSERT INTO person VALUES (2001, 'rare', 0), (1, 'rare', 0)")
	r.expect(true, "SELECT id"+rare, "0", "1", "2000", "2001", "4000")
	r.expect(true, "SELECT GROUP_CONCAT(id)"+rare, "0,1,2000,2001,4000")
}

func TestDanglingEdgesAreRowsAllTheSame(t *testing.T) {
	r := openRing(t)
	const query = "SELECT COUNT(*) FROM knows x JOIN knows y ON y.a = x.b"
	r.expect(true, query, "75000")
	r.Exec("SET foreign_key_checks = 0")
	r.Exec("INSERT INTO knows VALUES (0, -1, 1), (-1, -3, 1)")
	r.expect(false, query, "75006")
}

func TestTheCacheShowsNoMoreThanTheTables(t *testing.T) {
	r := openRing(t)
	r.Exec("CREATE USER reader")
	r.Exec("GRANT SELECT ON knows TO reader")
	reader := ring{r.db.SessionOf("reader"), t, r.db}
	reader.Exec("USE " + enginetest.Database)
	const query = "SELECT COUNT(DISTINCT b) FROM knows"
	reader.expect(true, query, "3000")
	reader.Fails(sqlerr.TableAccessDenied, "SELECT COUNT(*) FROM knows JOIN person ON id = b")
	r.Exec("CREATE POLICY light ON knows USING (w = 2 AND a < 20)")
	reader.expect(false, query, "10")
}

func TestAConditionStaysBehindItsGuard(t *testing.T) {
	r := openRing(t)
	r.Exec("ALTER TABLE person ADD large BIGINT NOT NULL DEFAULT 1")
	r.Exec("UPDATE person SET large = 9223372036854775807 WHERE id = 10")
	r.expect(true, "SELECT COUNT(*) FROM person WHERE id % 5000 <> 10 AND large + 1 = 2", "2998")
	r.expect(true, "SELECT COUNT(*) FROM person WHERE large <= id AND large + 1 = 2", "2998")
	r.expect(true, "SELECT COUNT(*) FROM person WHERE CRC32(id) <> CRC32(10) AND CRC32(large + 1) > 0", "2999")
	r.expect(true, "SELECT COUNT(*) FROM knows JOIN person ON id = b WHERE large <= id AND large + 1 = 2", "14990")
	r.Exec("DELETE FROM knows WHERE a = 5998 AND w = 2")
	r.expect(true, "SELECT COUNT(*) FROM knows WHERE w = 2 AND a + 9223372036854769810 > 0", "2999")
}

func TestAllCoresCompareWithASubqueryOrAFunction(t *testing.T) {
	r := openRing(t)
	r.Exec("INSERT INTO knows SELECT p.id, (p.id + d.id) % 6000, d.id FROM person p JOIN person d ON d.id BETWEEN 12 AND 20")
	r.Exec("ANALYZE TABLE knows")
	r.expect(true, "SELECT COUNT(*) FROM knows WHERE w >= (SELECT MAX(w) FROM knows)", "3000")
	r.expect(true, "SELECT COUNT(*) FROM knows JOIN person ON id = b WHERE kind = (SELECT MIN(kind) FROM person)", "300")
	r.Exec("CREATE FUNCTION lower_than(x INT) RETURNS INT DETERMINISTIC RETURN (SELECT COUNT(*) FROM person WHERE born < x)")
	r.expect(true, "SELECT COUNT(*) FROM knows JOIN person ON id = b WHERE born < lower_than(500)", "5000")
}

func TestAJoinStartsFromANarrowRange(t *testing.T) {
	r := openRing(t)
	r.Exec("ALTER TABLE knows ADD KEY (w)")
	r.Exec("UPDATE knows SET w = 100 + a WHERE a < 4")
	const query = "SELECT SUM(born) FROM knows JOIN person ON id = b WHERE w BETWEEN 100 AND 200"
	for range 2 {
		if got := r.Rows(query); !slices.Equal(got, []string{"35"}) {
			t.Errorf("got %q", got)
		}
		r.db.SettleGraphCache()
	}
	if plan := strings.Join(r.Rows("EXPLAIN "+query), "\n"); !strings.Contains(plan, "Scan knows by w") {
		t.Errorf("the index is not read:\n%s", plan)
	}
}

func TestTheStoreTakesOverWhenMemoryIsShort(t *testing.T) {
	r := openRing(t)
	r.Exec("ALTER TABLE person ADD about JSON")
	r.Exec("UPDATE person SET about = JSON_OBJECT('n', 2)")
	r.Exec("SET matchdb_max_query_memory = 131072")
	r.expect(true, "SELECT SUM(JSON_LENGTH(about)) FROM knows JOIN person ON id = a", "15000")
}

func TestAnAggregateIsNotEvaluatedOnHiddenRows(t *testing.T) {
	r := openRing(t)
	r.Exec("CREATE FUNCTION noted(x INT) RETURNS INT DETERMINISTIC BEGIN SET @most = GREATEST(@most + 0, x); RETURN 1; END")
	r.Exec("CREATE USER reader")
	r.Exec("GRANT SELECT, EXECUTE ON " + enginetest.Database + ".* TO reader")
	r.Exec("CREATE POLICY early ON person USING (born < 2000)")
	reader := ring{r.db.SessionOf("reader"), t, r.db}
	reader.Exec("USE " + enginetest.Database)
	reader.Exec("SET @most = 0")
	reader.expect(false, "SELECT SUM(noted(y.born)) FROM MATCH (person AS x).OUT(knows).(y)", "9985")
	reader.expect(false, "SELECT @most + 0", "1999")
}
