package coprocessor_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"matchdb/coprocessor/service"
	"matchdb/coprocessor/service/servicetest"
	"matchdb/engine/diagnostic"
	"matchdb/engine/enginetest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

// sales has the same rows on the embedded store, where nothing is pushed, and in several regions behind services.
type sales struct {
	embedded, remote *enginetest.Session
	db               *enginetest.DB
	store            enginetest.Store
}

func newSales(t *testing.T) *sales {
	t.Setenv(enginetest.StoreVariable, "")
	_, options := tikvtest.Mock(t, mockcluster.Options{RegionKeys: 9000})
	s := &sales{embedded: enginetest.Open(t).Session(), store: enginetest.Store{Cluster: options, Coprocessors: servicetest.Addresses(t, options, 2)}}
	s.db = enginetest.OpenOn(t, s.store)
	s.remote = s.db.Session()
	s.exec("SET GLOBAL matchdb_graph_cache_size = 0")
	s.exec(`CREATE TABLE sale (id INT PRIMARY KEY, shop INT, price DECIMAL(7,2), rate DOUBLE, item VARCHAR(9), day DATE, at TIMESTAMP NULL,
		size ENUM('s', 'l'), notes JSON, KEY (shop))`)
	s.exec("SET cte_max_recursion_depth = 20000")
	s.exec(`INSERT INTO sale WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 12000)
		SELECT n, NULLIF(n % 7, 3), NULLIF(n * 37 % 1009, 5) / 8, 1e0 / n, ELT(1 + n % 5, 'pen', 'Pen', 'ink', '12x'), '2020-01-01' + INTERVAL n % 400 DAY,
			'2020-01-01' + INTERVAL n MINUTE, 1 + n % 2, JSON_OBJECT('n', n % 3, 'price', n / 4) FROM c`)
	s.exec("ANALYZE TABLE sale")
	return s
}

func (s *sales) exec(statement string) {
	s.embedded.Exec(statement)
	s.remote.Exec(statement)
}

// pushedQueries have, each after its text, the first operator that runs in the coprocessor.
var pushedQueries = [][2]string{
	{"SELECT shop, COUNT(*), COUNT(price), SUM(price), AVG(price), AVG(id), MIN(item), MAX(day), BIT_XOR(id) FROM sale GROUP BY shop", "Group"},
	{"SELECT item, size, SUM(price / 3), AVG(price / 7) FROM sale GROUP BY item, size WITH ROLLUP", "Group"},
	{"SELECT id % 5000 AS k, COUNT(*), ANY_VALUE(day) FROM sale GROUP BY k", "Group"},
	{"SELECT COUNT(DISTINCT item), COUNT(DISTINCT shop, size), SUM(DISTINCT price), COUNT(*) FROM sale", "Group"},
	{"SELECT COUNT(*), SUM(price), MIN(id) FROM sale WHERE item = 'none'", "Group"},
	{"SELECT DISTINCT MONTHNAME(day), WEEK(day) FROM sale", "Group"},
	{"SELECT SUM(CASE WHEN day + INTERVAL 1 MONTH < '2020-06-01' THEN price ELSE COALESCE(shop, 0) END) FROM sale", "Group"},
	{"SELECT SUM(rate), GROUP_CONCAT(id) FROM sale WHERE id % 1000 = 1", "Project"},
	{"SELECT * FROM sale WHERE notes->>'$.n' = '2' AND UPPER(item) = 'INK'", "Project"},
	{"SELECT notes->'$.price' FROM sale WHERE id > 100", "Project"},
	{"SELECT id, item FROM sale ORDER BY price DESC, item LIMIT 30, 5", "Project"},
	{"SELECT id FROM sale WHERE shop IN (1, 4) ORDER BY shop DESC, id DESC LIMIT 2000", "Project"},
	{"SELECT id FROM sale WHERE price > 126 ORDER BY id DESC LIMIT 9", "Project"},
	{"SELECT a.id, (SELECT COUNT(*) FROM sale b WHERE b.price > a.price + a.id) FROM sale a WHERE a.id < 3", "Group"},
	{"SELECT COUNT(*) FROM sale WHERE item = 12", "Group"},
	{"SELECT COUNT(NULLIF(shop, 2)), SUM(LOCATE('n', LTRIM(item))), MAX(ELT(shop, 'a', item)), MIN(FORMAT(price, 1)) FROM sale", "Group"},
	{"SELECT id FROM sale WHERE item = 12 LIMIT 100", "Project"},
	{"SELECT COUNT(*) FROM sale WHERE id * 1000000000000000 > 0", "Group"},
}

// check compares rows in their order, errors, and whether there are warnings.
func (s *sales) check(t *testing.T, more ...string) {
	t.Helper()
	outcome := func(session *enginetest.Session, query string) string {
		answer, err := session.Try(query)
		if err != nil {
			return fmt.Sprint("error ", diagnostic.Classify(err).Code)
		}
		return fmt.Sprint(len(session.Rows("SHOW WARNINGS")) > 0, answer.Rows)
	}
	for _, pair := range pushedQueries {
		more = append(more, pair[0])
	}
	for _, query := range more {
		if got, want := outcome(s.remote, query), outcome(s.embedded, query); got != want {
			t.Errorf("%s\ngives %.300s\nwant  %.300s", query, got, want)
		}
	}
}

func (s *sales) traffic(t *testing.T, query string) kv.Traffic {
	var meter kv.Meter
	_, err := s.remote.Execute(kv.WithMeter(t.Context(), &meter), query, &enginetest.Answer{})
	kvtest.Must(t, err)
	return meter.Total()
}

func TestPlainSQLInTheCoprocessor(t *testing.T) {
	s := newSales(t)
	t.Run("plans", func(t *testing.T) {
		for _, pair := range pushedQueries {
			plan := strings.Join(s.remote.Rows("EXPLAIN "+pair[0]), "\n")
			if !regexp.MustCompile(`In the coprocessor.*\n[^A-Z]*` + pair[1]).MatchString(plan) {
				t.Errorf("%s\n%s", pair[0], plan)
			}
		}
	})
	t.Run("answers", func(t *testing.T) { s.check(t) })
	t.Run("bytes", func(t *testing.T) {
		const query = "SELECT shop, SUM(price) FROM sale GROUP BY shop"
		pushed := s.traffic(t, query)
		s.remote.Exec("SET matchdb_pushdown = OFF")
		defer s.remote.Exec("SET matchdb_pushdown = ON")
		if plain := s.traffic(t, query); 100*pushed.Bytes > plain.Bytes {
			t.Errorf("it costs %v, and %v without pushdown", pushed, plain)
		}
	})
	t.Run("a limited scan for each outer row stays", func(t *testing.T) {
		const query = "SELECT (SELECT item FROM sale b WHERE b.price > a.price LIMIT 1) FROM sale a WHERE a.id <= 200"
		plan := strings.Join(s.remote.Rows("EXPLAIN "+query), "\n")
		if _, subquery, has := strings.Cut(plan, "Subquery"); !has || strings.Contains(subquery, "In the coprocessor") {
			t.Error(plan)
		}
	})
	t.Run("settings", func(t *testing.T) {
		s.exec("SET time_zone = '+05:30', lc_time_names = 'de_DE', default_week_format = 3, div_precision_increment = 7")
		s.check(t, "SELECT HOUR(at), COUNT(*) FROM sale GROUP BY 1", "SELECT SUM(UNIX_TIMESTAMP(day)) FROM sale")
	})
	t.Run("own writes", func(t *testing.T) {
		s.exec("BEGIN")
		defer s.exec("ROLLBACK")
		s.exec("UPDATE sale SET price = 999 WHERE id % 1000 = 0")
		s.check(t)
	})
	t.Run("broken streams", func(t *testing.T) {
		pool, err := service.Dial(s.store.Coprocessors, s.db.Store.Cluster(), service.TLS{})
		kvtest.Must(t, err)
		t.Cleanup(func() { kvtest.Must(t, pool.Close()) })
		s.db.UseCoprocessors(breaking{pool, 1})
		s.check(t)
	})
}

// A node goes ahead on the schema that it knows, and a service answers by that.
func TestServicesShowNoRowsOfAnOutdatedSchema(t *testing.T) {
	s := newSales(t)
	other := enginetest.OpenOn(t, s.store).Session()
	for at, query := range []string{"SELECT price FROM sale WHERE id % 6000 = 1", "SELECT price FROM MATCH (sale WHERE id * 0 = 0 AND price > 126)"} {
		s.remote.Exec(query)
		other.Exec("ALTER TABLE sale RENAME COLUMN price TO cost")
		if answer, err := s.remote.Try(query); err == nil || len(answer.Rows) > 0 {
			t.Errorf("query %d gives %d rows and %v", at, len(answer.Rows), err)
		}
		other.Exec("ALTER TABLE sale RENAME COLUMN cost TO price")
	}
}
