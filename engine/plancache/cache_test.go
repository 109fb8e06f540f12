package plancache_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"matchdb/engine/diagnostic"
	"matchdb/engine/enginetest"
	"matchdb/engine/plancache"
)

func TestTemplate(t *testing.T) {
	for _, c := range []struct {
		text, want string
		values     []any
	}{
		{"SELECT a = 1 FROM t WHERE b = 2 AND c<'x' GROUP BY a = 1;", "SELECT a = 1 FROM t WHERE b = ? AND c<? GROUP BY a = 1", []any{int64(2), "x"}},
		{"SELECT 1 FROM t WHERE a IN (1, -2, f(3)) AND b BETWEEN 4 AND 5 AND 6", "SELECT 1 FROM t WHERE a IN (?, ?, f(3)) AND b BETWEEN ? AND ? AND 6",
			[]any{int64(1), int64(-2), int64(4), int64(5)}},
		{"WITH c AS (SELECT a FROM t WHERE b = 2) SELECT a = 1 FROM c WHERE a < 3 GROUP BY a UNION SELECT a = 4 FROM t WHERE a = 5 UNION VALUES ROW(6)",
			"WITH c AS (SELECT a FROM t WHERE b = ?) SELECT a = 1 FROM c WHERE a < ? GROUP BY a UNION SELECT a = 4 FROM t WHERE a = ? UNION VALUES ROW(6)",
			[]any{int64(2), int64(3), int64(5)}},
		{"INSERT INTO t (a) VALUES (1, 'a=1'), (2, CONCAT('b', 3))", "INSERT INTO t (a) VALUES (?, ?), (?, CONCAT('b', 3))", []any{int64(1), "a=1", int64(2)}},
		{text: "SELECT 1 FROM t WHERE a = 'it''s' AND b = 'x' 'y' AND c = 1e3 AND d = 0x1F AND e = 1.5 AND f = 18446744073709551615"},
		{text: "SELECT 1 FROM t WHERE j->'$.a' AND j->>'$.b' AND `a = 1` AND \"b = 2\" /* c = 3 */ AND d = _binary'x' AND e = 1st"},
	} {
		if c.want == "" {
			c.want = c.text
		}
		if got, values, ok := plancache.Template(c.text); !ok || got != c.want || !reflect.DeepEqual(values, c.values) {
			t.Errorf("%s\ngave %s, %v, %v", c.text, got, values, ok)
		}
	}
	for _, text := range []string{"", "SET a = 1", "SELECT 1; SELECT 2", `SELECT 'a\'' FROM t`, "SELECT 1 -- x", "SELECT /*! 1 */", "SELECT ?", "SELECT 'a", "SELECT /*"} {
		if _, _, ok := plancache.Template(text); ok {
			t.Errorf("%q has a template", text)
		}
	}
}

func newPeople(t *testing.T) (*enginetest.DB, *enginetest.Session) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE p (id BIGINT UNSIGNED PRIMARY KEY, age INT, name VARCHAR(9) COLLATE utf8mb4_general_ci, d DECIMAL(4,1))")
	s.Exec("CREATE TABLE k (a BIGINT UNSIGNED SOURCE KEY REFERENCES p, b BIGINT UNSIGNED DESTINATION KEY REFERENCES p, w INT)")
	for i := range 9 {
		s.Exec(fmt.Sprintf("INSERT INTO p VALUES (%d, %d, 'N%d', %d.5)", i, i%4, i%3, i))
	}
	s.Exec("INSERT INTO k SELECT x.id, y.id, x.id + y.id FROM p x, p y WHERE (x.id * 3 + y.id) % 4 = 0")
	return db, s
}

// The oracle is a session without the cache.
func TestReusedPlansGiveTheSameAnswers(t *testing.T) {
	db, s := newPeople(t)
	plain := db.Session()
	plain.Exec("SET matchdb_plan_cache = OFF")
	for _, c := range []struct {
		query  string
		reused bool
	}{
		{"SELECT y.name FROM MATCH (p AS x WHERE id = #).OUT(k).(y)", true},
		{"SELECT COUNT(DISTINCT y.id) FROM MATCH ANY (p AS x WHERE id IN (#, 7)).OUT(k WHERE w > #){1,2}.(y)", true},
		{"SELECT y.name, SUM(w) FROM MATCH (p AS x).BOTH(k).(y) WHERE x.name = 'n#' AND y.d BETWEEN # AND 7 GROUP BY y.name HAVING SUM(w) > 3", true},
		{"SELECT DISTINCT y.id FROM MATCH (p AS x WHERE id = '#').OUT(k).(y WHERE y.age + x.age <> #) ORDER BY y.id LIMIT 2", true},
		{"SELECT y.id FROM MATCH (p AS x WHERE name LIKE '%#').OUT(k).(y) LIMIT 9#", false},
		{"SELECT y.id FROM MATCH (p AS x).OUT(k).(y) WHERE 2 > # AND x.id = 1", true},
		{"SELECT * FROM p WHERE id = #", true},
		{"SELECT x.name FROM p x WHERE x.age <> 2 AND x.name = 'n#' ORDER BY id LIMIT 1", true},
		{"SELECT x.name, w FROM p x LEFT JOIN k ON a = id AND w > # WHERE id IN (#, 3) AND EXISTS (SELECT 1 FROM k WHERE b = id AND a <> #)", true},
		{"SELECT id FROM p WHERE id > -# AND id < '#'", false},
		{"SELECT name FROM p WHERE id IN ('#', '07') AND age < '#'", true},
		{"SELECT name FROM p WHERE id IN ('#', '7x')", false},
		{"SELECT name FROM p WHERE id = '#.5'", false},
		{"SELECT * FROM (SELECT id = # FROM p) d", false},
		{"SELECT id, NOW() > '2020-01-01' FROM p WHERE id = #", true},
		{"SELECT DISTINCT name FROM p WHERE id BETWEEN # AND 6 ORDER BY name", true},
		{"SELECT name FROM p WHERE id > # ORDER BY id LIMIT 2", true},
		{"SELECT name FROM p WHERE id > # AND age = 1", true},
		{"SELECT name FROM p WHERE id = # AND age < @v", false},
		{"SELECT COUNT(*) FROM p WHERE age = #", true},
		{"SELECT name FROM p WHERE id = # OR id = 3", true},
		{"SELECT y.id FROM MATCH (p AS x WHERE id = @v).OUT(k).(y)", false},
		{"SELECT y.id FROM MATCH (p AS x WHERE id = (SELECT MAX(id) FROM p WHERE id < #)).OUT(k).(y)", true},
		{"SELECT id FROM p WHERE age = # UNION SELECT a FROM k WHERE w < #", true},
		{"WITH c AS (SELECT id FROM p WHERE age = #) SELECT b FROM c JOIN k ON a = id WHERE w > #", true},
		{"SELECT a, b FROM (SELECT a, b, RANK() OVER (ORDER BY w) AS place FROM k) d WHERE place <= #", false},
		{"SELECT a, b FROM (SELECT a, b, RANK() OVER (ORDER BY w) AS place FROM k) d WHERE place <= 3 AND a <> #", true},
		{"WITH RECURSIVE r AS (SELECT 1 AS id, 0 AS n UNION ALL SELECT b, n + 1 FROM r JOIN k ON a = id WHERE n < #) SELECT n FROM r WHERE id = 1", false},
		{"SELECT y.nothing FROM MATCH (p AS x WHERE id = #).OUT(k).(y)", false},
	} {
		before := db.ReusedPlans()
		for i := range 9 {
			query := strings.ReplaceAll(c.query, "#", fmt.Sprint(i))
			s.Exec(fmt.Sprint("SET @v = ", i))
			plain.Exec(fmt.Sprint("SET @v = ", i))
			got, gotErr := s.Try(query)
			want, wantErr := plain.Try(query)
			slices.Sort(got.Rows)
			slices.Sort(want.Rows)
			if !slices.Equal(got.Rows, want.Rows) || fmt.Sprint(gotErr) != fmt.Sprint(wantErr) {
				t.Errorf("%s: got %q, %v; want %q, %v", query, got.Rows, gotErr, want.Rows, wantErr)
			}
			db.SettleGraphCache()
		}
		if reused := db.ReusedPlans() > before; reused != c.reused {
			t.Errorf("%s: reused is %v", c.query, reused)
		}
	}
}

func TestPreparedPlansFollowTheirParameters(t *testing.T) {
	db, s := newPeople(t)
	s.Exec("PREPARE q FROM 'SELECT y.id FROM MATCH (p AS x WHERE id = ? AND name LIKE ?).OUT(k).(y) ORDER BY y.id LIMIT ?'")
	for _, id := range []string{"1", "2", "3", "4e0", "5e0", "1.5", "'2'", "'3'", "'x'", "NULL", "-1", "2"} {
		for _, rest := range [][2]string{{"'n%'", "9"}, {"'n%'", "1"}, {"'%2'", "9"}} {
			s.Exec(fmt.Sprintf("SET @id = %s, @name = %s, @n = %s", id, rest[0], rest[1]))
			want := s.Rows("SELECT b FROM k JOIN p ON id = a WHERE id + 0 = @id AND name LIKE @name COLLATE utf8mb4_general_ci ORDER BY b LIMIT " + rest[1])
			if got := s.Rows("EXECUTE q USING @id, @name, @n"); !slices.Equal(got, want) {
				t.Errorf("%s, %s: got %q, want %q", id, rest, got, want)
			}
		}
	}
	if db.ReusedPlans() == 0 {
		t.Error("no plan was reused")
	}
}

func TestInsertPlansFollowTheSchema(t *testing.T) {
	db := enginetest.Open(t)
	s, other := db.Session(), db.Session()
	s.Exec("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, n TINYINT, u CHAR(36) DEFAULT (UUID()) UNIQUE)")
	s.Exec("CREATE TABLE seen (n INT)")
	insert := func(from, to int) {
		for n := from; n < to; n++ {
			s.Exec(fmt.Sprintf("INSERT INTO t (n) VALUES (%d)", n))
			if got := s.Rows("SELECT LAST_INSERT_ID()"); got[0] != fmt.Sprint(n) {
				t.Fatalf("row %d has the id %s", n, got)
			}
		}
	}
	insert(1, 6)
	if db.ReusedPlans() == 0 {
		t.Error("no plan was reused")
	}
	other.Exec("CREATE INDEX n ON t (n)")
	insert(6, 9)
	other.Exec("CREATE TRIGGER note AFTER INSERT ON t FOR EACH ROW INSERT INTO seen VALUES (NEW.n)")
	insert(9, 12)
	s.Exec("ADMIN CHECK TABLE t")
	if got := s.Rows("SELECT SUM(n), (SELECT SUM(n) FROM seen) FROM t"); got[0] != "66 | 30" {
		t.Errorf("got %q", got)
	}
	const outOfRange = 1264
	if _, err := s.Try("INSERT INTO t (n) VALUES (300)"); err == nil || diagnostic.Classify(err).Code != outOfRange {
		t.Errorf("got %v", err)
	}
}

func TestWritesByKeyReuseTheirPlans(t *testing.T) {
	db := enginetest.Open(t)
	s, plain := db.Session(), db.Session()
	plain.Exec("SET matchdb_plan_cache = OFF")
	for _, table := range []string{"t", "u"} {
		s.Exec("CREATE TABLE " + table + " (a INT, b VARCHAR(5) COLLATE utf8mb4_general_ci, n TINYINT, twice INT AS (n * 2), UNIQUE (a, b), KEY (n))")
		s.Exec("INSERT INTO " + table + " (a, b, n) VALUES (1, 'x', 1), (1, 'y', 2), (2, 'x', 3), (3, 'x', 4), (4, NULL, 5), (5, '5', 6)")
	}
	for _, statement := range []string{
		"UPDATE @ SET n = n + ? WHERE a = ? AND b = ?", "UPDATE @ SET n = ? WHERE a = ? AND b = ?", "DELETE FROM @ WHERE n <> ? AND a = ? AND b = ?",
	} {
		before := db.ReusedPlans()
		for _, values := range [][]any{{1, 1, "X"}, {2, 1, "y"}, {3, 2, "x"}, {4, 9, "x"}, {500, 3, "x"}, {1, 4, nil}, {5, 1.5, "x"}, {6, 3.0, "X"}, {7, 5, 5}, {8, 1 << 40, "x"}} {
			got, gotErr := s.Try(strings.Replace(statement, "@", "t", 1), values...)
			want, wantErr := plain.Try(strings.Replace(statement, "@", "u", 1), values...)
			if got.Result != want.Result || fmt.Sprint(gotErr) != fmt.Sprint(wantErr) || !slices.Equal(s.Rows("SELECT * FROM t"), s.Rows("SELECT * FROM u")) {
				t.Fatalf("%s with %v: got %+v, %v; want %+v, %v", statement, values, got.Result, gotErr, want.Result, wantErr)
			}
		}
		if db.ReusedPlans() == before {
			t.Errorf("%s reused no plan", statement)
		}
	}
	s.Exec("ADMIN CHECK TABLE t")
}

func TestPatternsOfLikeAreNotRemembered(t *testing.T) {
	_, s := newPeople(t)
	for _, query := range []string{
		"SELECT COUNT(*) FROM MATCH (p AS x WHERE name LIKE IF(? = 1, 'n1', 'x'))",
		"SELECT COUNT(*) FROM MATCH (p AS x WHERE name NOT LIKE CASE WHEN ? IN (1) THEN '%2' ELSE '%' END AND name <> 'n0')",
		"SELECT COUNT(*) FROM MATCH (p AS x WHERE name LIKE 'n1' ESCAPE IF(? = 1, 'x', 'n'))",
	} {
		for i := range 6 {
			// A third of the nine people are called N1.
			if got, want := s.Rows(query, i%2)[0], fmt.Sprint(i%2*3); got != want {
				t.Errorf("%s with %d: got %s, want %s", query, i%2, got, want)
			}
		}
	}
}

func TestNumbersFindDateKeys(t *testing.T) {
	s := enginetest.Open(t).Session()
	s.Exec("CREATE TABLE t (d DATE PRIMARY KEY, at DATETIME UNIQUE, n INT)")
	s.Exec("INSERT INTO t SELECT d, d + INTERVAL 1 HOUR, DAY(d) FROM (SELECT DATE('2020-01-01') + INTERVAL column_0 DAY AS d FROM (VALUES ROW(0), ROW(1), ROW(2), ROW(3)) v) days")
	for _, query := range []string{"SELECT n FROM t WHERE d = 2020010%d", "SELECT n FROM t WHERE at = 2020010%d010000"} {
		for day := 1; day <= 4; day++ {
			if got := s.Rows(fmt.Sprintf(query, day)); !slices.Equal(got, []string{fmt.Sprint(day)}) {
				t.Errorf("%s with %d: got %q", query, day, got)
			}
		}
	}
}

func TestDecimalZeroHasNoSign(t *testing.T) {
	s := enginetest.Open(t).Session()
	s.Exec("CREATE TABLE t (text CHAR(9))")
	for range 3 {
		s.Exec("INSERT INTO t VALUES (-0.0)")
	}
	if got := s.Rows("SELECT DISTINCT text FROM t"); !slices.Equal(got, []string{"0.0"}) {
		t.Errorf("got %q", got)
	}
}

func TestStatementsInALoopAreAllSighted(t *testing.T) {
	var cache plancache.Cache
	for round := range 2 {
		for i := range 100 {
			if seen := cache.Sight(plancache.Key{Text: fmt.Sprint("SELECT ", i)}); seen != (round > 0) {
				t.Fatalf("statement %d in round %d: seen is %v", i, round, seen)
			}
		}
	}
}

// The oracle computes the key, so that it can only scan.
func TestRangesOfAKeyReuseTheirPlans(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	bounds := []any{int64(2), int64(0), int64(100), int64(300), int64(-200), int64(-1), uint64(1) << 63, 1.5, "2", nil}
	for i, typ := range []string{"TINYINT", "BIGINT UNSIGNED", "DECIMAL(4,1)"} {
		table := fmt.Sprint("t", i)
		s.Exec("CREATE TABLE " + table + " (id " + typ + ", n INT, PRIMARY KEY (id, n))")
		s.Exec("INSERT INTO " + table + " VALUES (0, 1), (1, 1), (2, 1), (2, 2), (100, 3), (127, 4)")
		for _, condition := range []string{"# BETWEEN ? AND ?", "# > ? AND # < ?", "# <= ? AND # < ?"} {
			query := "SELECT COUNT(*), SUM(id * n) FROM " + table + " AS r WHERE " + condition
			before := db.ReusedPlans()
			for _, low := range bounds {
				for _, high := range bounds {
					got, want := s.Rows(strings.ReplaceAll(query, "#", "r.id"), low, high), s.Rows(strings.ReplaceAll(query, "#", "id + 0e0"), low, high)
					if !slices.Equal(got, want) {
						t.Errorf("%s, %s, %v, %v: got %q, want %q", typ, condition, low, high, got, want)
					}
				}
			}
			if db.ReusedPlans() == before {
				t.Errorf("%s, %s: no plan was reused", typ, condition)
			}
		}
	}
}

func TestPlansThatReadTheClockOrTheSessionServeUntilThoseChange(t *testing.T) {
	db, s := newPeople(t)
	s.Exec("CREATE TABLE stamped (at DATETIME(6))")
	s.Exec("SET timestamp = 1700000000.25, @least = 7, @name = 'N1'")
	expect := func(query string, want ...string) {
		t.Helper()
		before := db.ReusedPlans()
		for range 4 {
			if got, err := s.Try(query); err != nil || !slices.Equal(got.Rows, want) {
				t.Errorf("%s: got %q, %v; want %q", query, got.Rows, err, want)
			}
		}
		if db.ReusedPlans() == before {
			t.Errorf("%s was planned each time", query)
		}
	}
	expect("SELECT NOW(), CURDATE(), UNIX_TIMESTAMP()", "2023-11-14 22:13:20 | 2023-11-14 | 1700000000")
	expect("SELECT DATABASE(), CURRENT_USER()", "test | root@%")
	expect("INSERT INTO stamped VALUES (NOW(6))")

	const byVariables = "SELECT id FROM p WHERE id >= @least AND name = @name COLLATE utf8mb4_general_ci"
	expect(byVariables, "7")
	s.Exec("SET @name = 'N2'")
	expect(byVariables, "8")
	s.Exec("SET @least = 8.5")
	expect(byVariables)

	const global = "SELECT @@GLOBAL.max_error_count"
	expect(global, "1024")
	db.Session().Exec("SET GLOBAL max_error_count = 9")
	expect(global, "9")

	// No setting changes here, so only its premise can end the plan.
	s.Exec("SET timestamp = DEFAULT")
	s.Exec("DELETE FROM stamped")
	for began := time.Now(); time.Since(began) < 1100*time.Millisecond; time.Sleep(20 * time.Millisecond) {
		s.Exec("INSERT INTO stamped VALUES (NOW(6))")
		least := time.Now().Unix()
		got, err := s.Try("SELECT UNIX_TIMESTAMP(NOW())")
		if err != nil || got.Rows[0] < fmt.Sprint(least) {
			t.Fatalf("got %q, %v at %d", got.Rows, err, least)
		}
	}
	expect("SELECT COUNT(*) - COUNT(DISTINCT at) FROM stamped", "0")
}
