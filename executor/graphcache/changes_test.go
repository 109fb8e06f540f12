package graphcache_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/engine/scope"
)

// edgeKeys are the ways to key an edge table, each of which the cache follows differently.
var edgeKeys = []string{"", ", PRIMARY KEY (a, b)", ", PRIMARY KEY (b, a)", ", PRIMARY KEY (a)", ", PRIMARY KEY (w)"}

// expectAsStored compares the cache's answer with the store's, in one transaction.
func expectAsStored(t *testing.T, s *enginetest.Session, query string) {
	t.Helper()
	got := s.Rows(query)
	s.Exec("SET matchdb_graph_cache = OFF")
	want := s.Rows(query)
	s.Exec("SET matchdb_graph_cache = ON")
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Fatalf("%s\ngives %.500s\nand the store %.500s", query, fmt.Sprint(got), fmt.Sprint(want))
	}
}

func isCached(s *enginetest.Session, query string) bool {
	return !strings.Contains(strings.Join(s.Rows("EXPLAIN ANALYZE "+query), "\n"), "coprocessor:")
}

// Transactions of both kinds write, roll back to savepoints and read, while others commit.
func TestInterleavedTransactionsSeeWhatTheStoreHas(t *testing.T) {
	const size = 300
	queries := []string{
		"SELECT x.id, y.id FROM MATCH (x).OUT(e).(y)", "SELECT x.id, y.n FROM MATCH (x).IN(e).(y)",
		"SELECT x.id, y.id FROM MATCH (v AS x).OUT(v(parent)).(y)", "SELECT x.id, y.id FROM MATCH (v AS x).IN(v(parent)).(y)",
		"SELECT x.id, k.w, k.c, y.id FROM MATCH (x).OUT(e AS k).(y)", "SELECT x.id, k.c, y.id FROM MATCH (x).IN(e AS k).(y)",
	}
	for seed := range 2 * len(edgeKeys) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			db, random := enginetest.Open(t), rand.New(rand.NewPCG(uint64(seed), 0))
			root := db.Session()
			root.Exec("CREATE TABLE v (id INT PRIMARY KEY, n INT, parent INT, FOREIGN KEY (parent) REFERENCES v (id) ON DELETE SET NULL)")
			root.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v ON DELETE CASCADE, " +
				"b INT DESTINATION KEY REFERENCES v ON DELETE CASCADE, " +
				"w INT, c INT" + edgeKeys[seed/2] + ")")
			root.Exec("INSERT INTO v " + numbers(size) + " SELECT i, i % 7, NULLIF(i DIV 2, i) FROM r")
			root.Exec("INSERT INTO e SELECT id, id * 7 % ?, id, 0 FROM v WHERE id % 3 = 0", size)
			// Without columns, edges are followed by other keys.
			asked := queries[:len(queries)-seed%2*2]
			for _, query := range asked {
				warm(db, root, query)
			}
			// A few vertices, in several blocks, make the writes meet.
			vertex := func() int { return random.IntN(8) * 45 }
			write := func() string {
				return []string{
					fmt.Sprintf("INSERT IGNORE INTO e VALUES (%d, %d, %d, 1)", vertex(), vertex(), vertex()),
					fmt.Sprintf("INSERT IGNORE INTO e VALUES (%d, %d, %d, 2)", vertex(), vertex(), vertex()),
					fmt.Sprintf("UPDATE e SET c = c + 1 WHERE a = %d", vertex()),
					fmt.Sprintf("UPDATE IGNORE e SET b = %d WHERE w = %d", vertex(), vertex()),
					fmt.Sprintf("DELETE FROM e WHERE w = %d", vertex()),
					fmt.Sprintf("UPDATE IGNORE v SET n = n + 1, parent = %d WHERE id = %d", vertex(), vertex()),
					fmt.Sprintf("INSERT IGNORE INTO v VALUES (%d, 1, NULL), (%d, 2, NULL)", vertex(), vertex()),
					fmt.Sprintf("DELETE FROM v WHERE id = %d", vertex()),
				}[random.IntN(8)]
			}
			// One transaction at a time has locks, and nobody commits meanwhile, so that none waits.
			sessions, locker := []*enginetest.Session{db.Session(), db.Session(), db.Session()}, -1
			begin := func(i int) {
				sessions[i].Exec([]string{"BEGIN PESSIMISTIC", "BEGIN OPTIMISTIC"}[i%2])
				sessions[i].Exec("SELECT COUNT(*) FROM v")
				sessions[i].Exec("SAVEPOINT s")
			}
			for i, s := range sessions {
				s.Tune(scope.Tuning{PrefersCache: i != seed%4})
				begin(i)
			}
			for range 400 {
				i := random.IntN(len(sessions))
				switch s, action := sessions[i], random.IntN(20); {
				case action < 5 && locker < 0:
					root.Exec(write())
				case action < 10 && (i%2 == 1 || locker < 0 || locker == i):
					if s.Exec(write()); i%2 == 0 {
						locker = i
					}
				case action == 10:
					s.Exec("SAVEPOINT s")
				case action == 11:
					s.Exec("ROLLBACK TO s")
				case action == 12 && i == locker:
					s.Exec("COMMIT")
					begin(i)
					locker = -1
				case action == 12:
					s.Exec("ROLLBACK")
					begin(i)
				case action == 13:
					db.SettleGraphCache()
				case action == 14 && (locker < 0 || locker == i) && i%2 == 0:
					// This reads the latest rows, where the transaction's other queries read its snapshot.
					s.Exec("UPDATE v SET n = (SELECT COUNT(*) FROM MATCH (x).OUT(e).(y)) WHERE id = 1")
					locker = i
				default:
					expectAsStored(t, s, asked[random.IntN(len(asked))])
				}
			}
		})
	}
}

// numbers is a table r of the integers i from 0, up to a million.
func numbers(count int) string {
	return fmt.Sprintf(`WITH RECURSIVE d (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM d WHERE i < 999),
		r (i) AS (SELECT x.i * 1000 + y.i FROM d x, d y WHERE x.i <= %d AND x.i * 1000 + y.i < %d)`, count/1000, count)
}

// The tables are large enough to be built in parts, and the writes to be applied in chunks.
func TestBulkWritesLeaveNoGap(t *testing.T) {
	const size, hop = 20_000, "SELECT y.name FROM MATCH (v AS x WHERE n = 5).OUT(e AS k WHERE c > 0).(y)"
	const digest = "SELECT COUNT(*), SUM(CRC32(CONCAT(x.id, y.name, k.c))) FROM MATCH (x).%s(e AS k).(y)"
	for _, shape := range []struct{ keyType, key, edgeKey string }{
		{"INT", "%s", ", PRIMARY KEY (a, b)"},
		{"BIGINT", "(%s) * (%[1]s) * 1000 - 5000000", ""}, {"VARCHAR(20)", "CONCAT('Key', %s)", ", PRIMARY KEY (a, b)"},
	} {
		db := enginetest.Open(t)
		s, key := db.Session(), func(number string) string { return fmt.Sprintf(shape.key, number) }
		s.Exec("CREATE TABLE v (id " + shape.keyType + " PRIMARY KEY, n INT, name VARCHAR(20))")
		s.Exec(fmt.Sprintf("CREATE TABLE e (a %s SOURCE KEY REFERENCES v, b %[1]s DESTINATION KEY REFERENCES v, c INT%s)",
			shape.keyType, shape.edgeKey))
		s.Exec("INSERT INTO v " + numbers(size) + " SELECT " + key("i") + ", i, CONCAT('n', i) FROM r")
		insert := func(count, step int) string {
			return fmt.Sprintf("INSERT IGNORE INTO e %s SELECT %s, %s, i %% 9 FROM r", numbers(count),
				key(fmt.Sprint("i * 7 % ", size)), key(fmt.Sprintf("(i DIV 3 * %d) %% %d", step, size)))
		}
		s.Exec(insert(2*size, 31))
		warm(db, s, hop)
		for _, change := range []string{"DO 0", insert(5000, 31), insert(5000, 17),
			"UPDATE e SET c = c + 1 WHERE c = 3", "DELETE FROM e WHERE c = 7"} {
			warm(db, s, fmt.Sprintf(digest, "OUT"))
			if s.Exec(change); enginetest.OnCluster() {
				db.SettleGraphCache() // There the commit does not wait for the cache.
			}
			if !isCached(s, hop) {
				t.Errorf("the cache is not used after %s", change)
			}
			expectAsStored(t, s, fmt.Sprintf(digest, "OUT"))
			expectAsStored(t, s, fmt.Sprintf(digest, "IN"))
		}
	}
}

const (
	smallQuery = "SELECT y.id FROM MATCH (x WHERE id = 1).OUT(e).(y)"
	largeQuery = "SELECT COUNT(*) FROM MATCH (x).OUT(e).OUT(e).OUT(e).(x)"
	moreEdges  = "INSERT INTO e SELECT id, id * 17 % 3000, 1 FROM v"
)

func openDense(t *testing.T) (*enginetest.DB, *enginetest.Session) {
	db, s := open(t, 3000, "SELECT x.id, (x.id * 31 + y.id * 7) % 3000, y.id FROM v x, v y WHERE y.id < 8")
	s.Exec("ANALYZE TABLE v, e")
	warm(db, s, smallQuery)
	warm(db, s, largeQuery)
	return db, s
}

func TestAnOpenSnapshotKeepsItsVersion(t *testing.T) {
	db, s := openDense(t)
	old, alone := db.Session(), db.SettleGraphCache()
	old.Exec("START TRANSACTION WITH CONSISTENT SNAPSHOT")
	if enginetest.OnCluster() {
		old.Exec(smallQuery) // Or the log would not tell which commits come before the snapshot.
	}
	for range 3 {
		s.Exec(moreEdges)
	}
	both := db.SettleGraphCache()
	if !isCached(old, smallQuery) {
		t.Error("the old snapshot reads the store")
	}
	expectAsStored(t, old, "SELECT x.id, y.id FROM MATCH (x).OUT(e).(y)")
	old.Exec("COMMIT")
	if after := db.SettleGraphCache(); after <= alone || after >= both-alone/4 {
		t.Errorf("the cache takes %d bytes before, %d with the snapshot and %d after it", alone, both, after)
	}
}

func TestOnlyALargeQueryPaysForManyOwnWrites(t *testing.T) {
	_, s := openDense(t)
	s.Exec("BEGIN")
	s.Exec(moreEdges)
	if isCached(s, smallQuery) {
		t.Error("one hop has applied 3,000 writes")
	}
	if !isCached(s, largeQuery) || !isCached(s, smallQuery) {
		t.Error("the writes are not applied once for all")
	}
	for id := range 50 {
		if s.Exec("INSERT INTO e VALUES (1, ?, 1)", id); !isCached(s, smallQuery) {
			t.Fatal("one more write is not applied alone")
		}
	}
	expectAsStored(t, s, smallQuery)
}

func TestWhatIsOnlyWrittenIsDropped(t *testing.T) {
	db, s := openDense(t)
	const edges = "SELECT COUNT(*) FROM information_schema.GRAPH_CACHE WHERE KIND = 'EDGES'"
	s.Exec("SET matchdb_graph_cache = OFF")
	for round := 0; s.Rows(edges)[0] != "0"; round++ {
		if round == 20 {
			t.Fatal("the cache still follows the edges")
		}
		s.Exec("UPDATE e SET b = (b + 1) % 3000")
		db.SettleGraphCache()
	}
	s.Exec("SET matchdb_graph_cache = ON")
	if warm(db, s, smallQuery); !isCached(s, smallQuery) {
		t.Error("the edges are not built again")
	}
	expectAsStored(t, s, sumMatch)
}

func TestALongQueryWaitsForTheBuild(t *testing.T) {
	db, s := openDense(t)
	const weighted = "SELECT COUNT(*), SUM(k.w * z.n) FROM MATCH (x).OUT(e).OUT(e AS k).(z).OUT(e).(x)"
	const join = "SELECT COUNT(*), SUM(f.w * n) FROM e JOIN e f ON f.a = e.b JOIN v ON id = f.b JOIN e g ON g.a = f.b AND g.b = e.a"
	empty := func() {
		s.Exec("SET GLOBAL matchdb_graph_cache_size = 0")
		db.SettleGraphCache()
		s.Exec("SET GLOBAL matchdb_graph_cache_size = DEFAULT")
	}
	for _, query := range []string{weighted, "CYPHER MATCH (x)-[:e]->()-[k:e]->(z)-[:e]->(x) RETURN z.n, count(*), sum(k.w)", join} {
		empty()
		expectAsStored(t, s, query)
	}
	if enginetest.OnCluster() {
		return // There a build serves only later snapshots.
	}
	// A commit in the background, such as of statistics, rightly ends the wait.
	for range 3 {
		if empty(); isCached(s, "SELECT COUNT(*) FROM MATCH (x)"+strings.Repeat(".OUT(e)", 4)+".(x)") {
			return
		}
	}
	t.Error("the first query reads the store")
}

// A commit's rows are logged with it, and must not be taken for those of later ones.
func TestChangesAfterABulkCommitCount(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	const query = "SELECT x.id, x.t, k.w, y.id FROM MATCH (x).OUT(e AS k).(y)"
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, t VARCHAR(200))")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v, w INT, PRIMARY KEY (a, b))")
	s.Exec("INSERT INTO v " + numbers(200) + " SELECT i, '' FROM r")
	s.Exec("INSERT INTO e SELECT id, id * 7 % 200, 0 FROM v")
	s.Tune(scope.Tuning{PrefersCache: true})
	warm(db, s, query)
	old := db.Session()
	old.Tune(scope.Tuning{PrefersCache: true})
	for round := range 10 {
		// These are too small for the commit to apply them itself.
		s.Exec("UPDATE e SET w = w + 1")
		s.Exec("UPDATE v SET t = IF(id = 150, REPEAT('x', 150), ?)", round)
		old.Exec("START TRANSACTION WITH CONSISTENT SNAPSHOT")
		s.Exec("UPDATE e SET w = -w WHERE a % 40 = ?", round)
		s.Exec("DELETE FROM e WHERE a = ?", 190+round)
		s.Exec("UPDATE v SET t = 'later' WHERE id = ?", 180+round)
		if expectAsStored(t, s, query); round%2 == 1 {
			s.Exec("UPDATE e SET w = w + 3")
			db.SettleGraphCache()
		}
		expectAsStored(t, old, query)
	}
}
