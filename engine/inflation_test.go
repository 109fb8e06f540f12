package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
)

func TestShortQueriesThatInflate(t *testing.T) {
	s := enginetest.Open(t).Session()
	numbers(s, 300)
	s.Exec("SET matchdb_max_query_memory = 100000000")
	common := "WITH c0 AS (SELECT id FROM n WHERE 0 IN (id" + strings.Repeat(", id + 1", 2000) + "))"
	for level := range 12 {
		common += fmt.Sprintf(", c%d AS (TABLE c%d UNION ALL TABLE c%[2]d)", level+1, level)
	}
	long := strings.Repeat(", REPEAT(text, 100000)", 30)
	for _, query := range []string{
		"SELECT " + nest("((", "id", ", 1) < (id, 2))", 60) + " FROM n",
		"SELECT " + nest("((", "id", ", 1) IN ((id, 2), (1, id)))", 60) + " FROM n",
		"SELECT " + nest("((1, 2) = (SELECT id, ", "id", " FROM n LIMIT 1))", 60),
		common + " TABLE c12",
		"SELECT id" + long + " FROM n LIMIT 1",
		"SELECT FIELD(text" + long + ") FROM n LIMIT 1",
	} {
		s.Fails(sqlerr.QueryMemoryExceeded, query)
	}
	if got := s.Rows("SELECT MAX(LENGTH(REPEAT(text, 10000))) FROM n")[0]; got != "1030000" {
		t.Errorf("long strings, of which a few fit in memory at once, gave %s", got)
	}
}

func TestEverySystemTableCanBeRead(t *testing.T) {
	s := enginetest.Open(t).Session()
	numbers(s, 1)
	for _, database := range []string{"mysql", "information_schema"} {
		for _, table := range s.Rows("SHOW TABLES FROM " + database) {
			s.Exec("SELECT * FROM " + database + ".`" + table + "`")
		}
	}
}
