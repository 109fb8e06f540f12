package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
)

// LIKE stands for the index: it reads every row, and shares no code with it.
func TestAFulltextIndexFollowsItsRows(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	words := strings.Fields("ant antler bee beetle cat cattle dog élan")
	word := func() string { return words[random.IntN(len(words))] }
	text := func() string { return " " + word() + " " + word() + " " + word() + " " }
	for _, key := range []string{"id INT PRIMARY KEY", "id BIGINT UNSIGNED PRIMARY KEY", "id VARCHAR(3) PRIMARY KEY", "id INT"} {
		s := enginetest.Open(t).Session()
		s.Exec("CREATE TABLE t (" + key + ", body TEXT)")
		found := 0
		for round := range 150 {
			switch id := random.IntN(30); random.IntN(5) {
			case 0:
				s.Exec(fmt.Sprintf("DELETE FROM t WHERE id = '%d'", id))
			case 1:
				s.Exec(fmt.Sprintf("UPDATE t SET body = '%s' WHERE id = '%d'", text(), id))
			case 2:
				s.Exec(fmt.Sprintf("UPDATE IGNORE t SET id = '%d' WHERE id = '%d'", random.IntN(30), id))
			default:
				s.Exec(fmt.Sprintf("REPLACE INTO t VALUES ('%d', '%s')", id, text()))
			}
			if round < 30 {
				continue
			} else if round == 30 {
				s.Exec("ALTER TABLE t ADD FULLTEXT (body)")
			}
			a, b := word(), word()
			for search, condition := range map[string]string{
				a + " " + b:             "body LIKE '% A %' OR body LIKE '% B %'",
				"+" + a + " -" + b:      "body LIKE '% A %' AND body NOT LIKE '% B %'",
				"+" + a + "* +" + b:     "body LIKE '% A%' AND body LIKE '% B %'",
				`"` + a + " " + b + `"`: "body LIKE '% A B %'",
			} {
				got := s.Rows("SELECT * FROM t WHERE MATCH (body) AGAINST ('" + search + "' IN BOOLEAN MODE) ORDER BY id, body")
				want := s.Rows("SELECT * FROM t WHERE " + strings.NewReplacer(" A", " "+a, " B", " "+b).Replace(strings.ReplaceAll(condition, " AND ", " && ")) + " ORDER BY id, body")
				if found += len(want); !slices.Equal(got, want) {
					t.Fatalf("%s, round %d, %s: got %q, want %q", key, round, search, got, want)
				}
			}
		}
		if s.Exec("ADMIN CHECK TABLE t"); found == 0 {
			t.Errorf("%s: no search found a row", key)
		}
	}
}
