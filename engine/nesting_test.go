package engine_test

import (
	"slices"
	"strings"
	"testing"

	"matchdb/engine/diagnostic"
	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
)

func nest(open, inner, shut string, depth int) string {
	return strings.Repeat(open, depth) + inner + strings.Repeat(shut, depth)
}

func TestNestingBeyondTheStockParser(t *testing.T) {
	session := enginetest.Open(t).Session()
	sum := nest("(1+", "1", ")", 498)
	for _, step := range []struct{ statement, want string }{
		{"CREATE TABLE p (id INT PRIMARY KEY)", ""},
		{"INSERT INTO p VALUES (1), (2)", ""},
		{"SELECT " + sum, "499"},
		{"SELECT LENGTH(" + nest("CONCAT('a', ", "'b'", ")", 480) + ")", "481"},
		{"SELECT * FROM " + nest("(SELECT * FROM ", "MATCH (p WHERE "+nest("(", "id = 2", ")", 220)+")", ") q", 210), "2"},
		{"CREATE VIEW v AS SELECT " + sum + " AS x", ""},
		{"SELECT x FROM v", "499"},
		{"PREPARE s FROM 'SELECT CONCAT(?, " + nest("CONCAT(", "?", ")", 350) + ", ?)'", ""},
		{"SET @a = 1, @b = 2, @c = 3", ""},
		{"EXECUTE s USING @a, @b, @c", "123"},
	} {
		answer, err := session.Try(step.statement)
		if got := strings.Join(answer.Rows, "\n"); err != nil || got != step.want {
			t.Errorf("%.60s: got %q, %v; want %q", step.statement, got, err, step.want)
		}
	}
	if answer, err := session.Try("SELECT 0 + " + sum); err != nil || !slices.Equal(answer.Names, []string{("0 + " + sum)[:255]}) {
		t.Errorf("the title is %.60q, %v; want as much of the expression as MySQL shows", answer.Names, err)
	}
	for _, query := range []string{nest("(", "1", ")", 501), nest("(SELECT ", "1", ")", 501)} {
		if _, err := session.Try("SELECT " + query); err == nil || diagnostic.Classify(err).Code != sqlerr.NestingTooDeep {
			t.Errorf("%.60s: got %v, want error %d", query, err, sqlerr.NestingTooDeep)
		}
	}
}
