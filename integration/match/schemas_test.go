package match_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/engine/scope"
	"matchdb/storage/kv/tikv/tikvtest"
)

// createWiki makes 2,000 pages. Each has a parent, two links by title and two tags, and a tenth of the parents and links dangle.
func createWiki(s *enginetest.Session) {
	s.Exec("SET cte_max_recursion_depth = 2000")
	s.Exec("CREATE TABLE page (id INT UNSIGNED PRIMARY KEY, parent INT UNSIGNED NOT NULL, title VARCHAR(9) UNIQUE, n INT)")
	s.Exec("CREATE TABLE link (page INT UNSIGNED, title VARCHAR(9), PRIMARY KEY (page, title))")
	s.Exec("CREATE TABLE tag (id INT PRIMARY KEY, n INT)")
	s.Exec("CREATE TABLE pages_tags (page INT UNSIGNED REFERENCES page (id), tag INT REFERENCES tag (id))")
	s.Exec(`INSERT INTO page WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 2000)
		SELECT i, IF(i % 10, (i + 1) DIV 2, 0), CONCAT('T', i), i % 5 FROM r`)
	s.Exec("INSERT INTO link SELECT p.id, CONCAT(IF(p.id % 10, 'T', 'X'), (p.id + d.id) % 2000 + 1) FROM page p, page d WHERE d.id <= 2")
	s.Exec("INSERT INTO tag SELECT id, n FROM page WHERE id <= 2")
	s.Exec("INSERT INTO pages_tags SELECT page.id, tag.id FROM page, tag")
}

var wikiEdges = []string{
	"ALTER TABLE page ADD SOURCE KEY (id) REFERENCES page, ADD DESTINATION KEY (parent) REFERENCES page NOT ENFORCED",
	"ALTER TABLE link ADD SOURCE KEY (page) REFERENCES page, ADD DESTINATION KEY (title) REFERENCES page (title) NOT ENFORCED",
}

func TestTheApplicationWritesOnWhileItsTablesBecomeEdges(t *testing.T) {
	db := enginetest.Open(t)
	s, application := db.Session(), db.Session()
	createWiki(s)
	var writing sync.WaitGroup
	hasBegun, altered := make(chan struct{}), make(chan struct{})
	writing.Go(func() {
		for id, left := 3000, 20; left > 0; id++ {
			for _, statement := range []string{
				"INSERT INTO page VALUES (#, IF(# % 2, 0, # + 1), 'N#', 0)", "INSERT INTO link VALUES (#, CONCAT('N', # + 1)), (#, 'none')",
				"UPDATE page SET title = 'M#' WHERE id = # % 2000",
			} {
				if _, err := application.Try(strings.ReplaceAll(statement, "#", fmt.Sprint(id))); err != nil {
					t.Error(err)
				}
			}
			if id == 3000 {
				close(hasBegun)
			}
			select {
			case <-altered:
				left--
			default:
			}
		}
	})
	<-hasBegun
	for _, statement := range wikiEdges {
		if _, err := s.Try(statement); err != nil {
			t.Error(err)
		}
	}
	close(altered)
	writing.Wait()
	s.Exec("ADMIN CHECK TABLE page, link")
	for pattern, join := range map[string]string{
		"(a).OUT(page).(b)": "page a JOIN page b ON b.id = a.parent",
		"(a).OUT(link).(b)": "page a JOIN link l ON l.page = a.id JOIN page b ON b.title = l.title",
	} {
		const totals = "SELECT COUNT(*), SUM(a.id * b.id) FROM "
		if got, want := s.Rows(totals+"MATCH "+pattern), s.Rows(totals+join); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", pattern, got, want)
		}
	}
}

func TestJoinsAlongLooseEndsAreHopsOnlyWithTheirVertices(t *testing.T) {
	db := enginetest.Open(t)
	r := ring{db.Session(), t, db}
	createWiki(r.Session)
	for _, statement := range append(wikiEdges, "ANALYZE TABLE page, link, tag, pages_tags") {
		r.Exec(statement)
	}
	r.Tune(scope.Tuning{PrefersCache: true})
	for _, c := range []struct{ from, count, hop string }{
		{"page a JOIN page b ON b.id = a.parent", "1800", "(page)"},
		{"link l JOIN page b ON b.title = l.title", "3600", "(l)"},
		{"page a JOIN pages_tags pt ON pt.page = a.id JOIN tag ON tag.id = pt.tag", "4000", "(pt)"},
		{"page a JOIN link l ON l.page = a.id", "4000", ""},
		{"page a JOIN pages_tags pt ON pt.page = a.id", "4000", ""},
	} {
		query := "SELECT COUNT(*) FROM " + c.from
		r.expect(true, query, c.count)
		plan := strings.Join(r.Rows("EXPLAIN "+query), "\n")
		if strings.Contains(plan, "Expand") != (c.hop != "") || !strings.Contains(plan, c.hop) {
			t.Errorf("%s\nshould have the hop %q:\n%s", query, c.hop, plan)
		}
	}
}

func TestAnotherNodesCacheFollowsAUniqueValue(t *testing.T) {
	cluster := enginetest.Store{Cluster: tikvtest.Empty(t)}
	writer, db := enginetest.OpenOn(t, cluster).Session(), enginetest.OpenOn(t, cluster)
	writer.Exec("CREATE TABLE page (id INT PRIMARY KEY, title VARCHAR(9) UNIQUE)")
	writer.Exec("CREATE TABLE link (a INT SOURCE KEY REFERENCES page, title VARCHAR(9) DESTINATION KEY REFERENCES page (title) NOT ENFORCED)")
	writer.Exec("INSERT INTO page VALUES (1, 'a'), (2, 'b'), (3, NULL)")
	writer.Exec("INSERT INTO link VALUES (1, 'b'), (2, 'c')")
	const query = "SELECT x.id, y.id FROM MATCH (x).OUT(link).(y) ORDER BY x.id"
	reader := db.Session()
	reader.Tune(scope.Tuning{PrefersCache: true})
	reader.Exec(query)
	db.SettleGraphCache()
	for _, step := range [][]string{
		{"UPDATE page SET title = 'c' WHERE id = 2", "2 | 2"},
		{"UPDATE page SET title = 'B' WHERE id = 3", "1 | 3", "2 | 2"},
		{"DELETE FROM page WHERE id = 3", "2 | 2"},
		{"INSERT INTO page VALUES (4, 'b')", "1 | 4", "2 | 2"},
	} {
		writer.Exec(step[0])
		if got := reader.Rows(query); !slices.Equal(got, step[1:]) {
			t.Errorf("after %s: got %q", step[0], got)
		}
		if plan := strings.Join(reader.Rows("EXPLAIN ANALYZE "+query), "\n"); strings.Contains(plan, "coprocessor:") {
			t.Errorf("after %s the store is read:\n%s", step[0], plan)
		}
	}
}
