package match_test

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
	"matchdb/sql/vector"
)

// The rows are 40 MB in all, and all hang on one vertex.
func TestWideRowsAreFetchedAFewAtATime(t *testing.T) {
	const size, width = 400, 100_000
	s := newGraphOf(t, size+1, "SELECT 0, id FROM v WHERE id > 0")
	s.Exec("ALTER TABLE v ADD body LONGBLOB")
	s.Exec("UPDATE v SET body = REPEAT('x', ?)", width)
	const query = "SELECT LENGTH(y.body) FROM MATCH (x WHERE id = 0).OUT(e).(y)"
	s.Exec("SET matchdb_max_query_memory = 16000000")
	if got := s.Rows(query); !slices.Equal(got, slices.Repeat([]string{strconv.Itoa(width)}, size)) {
		t.Errorf("got %d rows, from %.1q", len(got), got)
	}
	for query, want := range map[string]string{
		"SELECT COUNT(*) FROM MATCH (x WHERE id = 0).OUT(e).(y) WHERE LENGTH(y.body) + x.id - y.id >= 99900": "100",
		"SELECT y.id FROM MATCH (x WHERE id = 0).OUT(e).(y) ORDER BY y.body, x.id - y.id LIMIT 1 OFFSET 300": "100",
	} {
		if got := s.Rows(query); got[0] != want {
			t.Errorf("%s: got %s, want %s", query, got, want)
		}
	}
	s.Exec("SET matchdb_max_query_memory = 50000")
	s.Fails(sqlerr.QueryMemoryExceeded, query)
}

// killing cancels its statement once that has given some rows.
type killing struct {
	enginetest.Answer
	cancel func()
}

func (k *killing) Batch(*vector.Batch) error {
	k.cancel()
	return nil
}

// There are more than 10^30 paths.
func TestASearchStopsWhenItsStatementDoes(t *testing.T) {
	s := newGraphOf(t, 30, "SELECT x.id, y.id FROM v x, v y")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := s.Execute(ctx, "SELECT y.id FROM MATCH ACYCLIC (x WHERE id = 0).OUT(e WHERE SQRT(w) > 0)+.(y WHERE id = 1)", &killing{cancel: cancel})
	if !sqlerr.Is(err, sqlerr.Interrupted) {
		t.Errorf("got %v", err)
	}
}

func TestAPlanServesOtherVertices(t *testing.T) {
	db := enginetest.Open(t)
	s := db.Session()
	s.Exec("CREATE TABLE v (id INT PRIMARY KEY, name VARCHAR(9))")
	s.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v)")
	const size = 10
	for id := range size {
		s.Exec("INSERT INTO v VALUES (?, ?)", id, fmt.Sprint("n", id))
	}
	s.Exec("INSERT INTO e SELECT id, (id + 1) % ? FROM v", size)
	before := db.ReusedPlans()
	for id := range size {
		want := fmt.Sprint("n", (id+1)%size)
		query := fmt.Sprintf("SELECT y.name FROM MATCH (x WHERE id = %d).OUT(e).(y WHERE name >= '%s')", id, want)
		if got := s.Rows(query); !slices.Equal(got, []string{want}) {
			t.Errorf("%s: got %q", query, got)
		}
	}
	if db.ReusedPlans() == before {
		t.Error("no plan was reused")
	}
}
