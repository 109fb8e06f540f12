package grammar

import (
	"strings"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

// shape is a query with a part that repeats before its middle, and one that repeats after it.
type shape struct{ start, before, middle, after string }

func (s shape) repeated(n int) string {
	return s.start + strings.Repeat(s.before, n) + s.middle + strings.Repeat(s.after, n)
}

func wantTooDeep(t *testing.T, text string) {
	t.Helper()
	if _, _, err := Parse(text, 0); !sqlerr.Is(err, sqlerr.NestingTooDeep) {
		t.Errorf("%.80s: got %v", text, err)
	}
}

func TestLongListsHaveNoLimit(t *testing.T) {
	for _, s := range []shape{
		{"", "SELECT 1 + 1 FROM a, b UNION ALL ", "SELECT 1", ""},
		{"", "(SELECT 1) INTERSECT ", "SELECT 1", ""},
		{"SELECT CASE", " WHEN a = 1 THEN 2", " END", ""},
		{"SELECT ", "a = 1 AND ", "1", " OR b = 2"},
		{"SELECT a IN (", "1 + 1, ", "1)", ""},
		{"SELECT ", "((SELECT 1) UNION SELECT 2), ", "''", " 'a'"},
	} {
		if err := roundTrip(mustParse(t, s.repeated(2*MaxChain)).Command.(*ast.Query)); err != nil {
			t.Errorf("%v: %.200v", s, err)
		}
	}
}

func TestNestingIsBounded(t *testing.T) {
	for _, s := range []shape{
		{"SELECT ", "(", "1", ")"},
		{"SELECT ", "(", "SELECT 1", ")"},
		{"", "(", "SELECT 1", ")"},
		{"SELECT ", "(SELECT ", "1", ")"},
		{"SELECT ", "f(", "1", ")"},
		{"SELECT ", "{x ", "1", "}"},
		{"SELECT ", "NOT ", "1", ""},
		{"SELECT ", "- ", "1", ""},
		{"SELECT ", "@a := ", "1", ""},
		{"SELECT ", "1 BETWEEN 1 AND ", "1", ""},
		{"SELECT ", "INTERVAL 1 DAY + ", "1", ""},
		{"SELECT ", "1 + INTERVAL ", "1", " DAY"},
		{"SELECT ", "CASE ", "1", " WHEN 1 THEN 1 END"},
		{"SELECT 1 FROM ", "(", "t", ")"},
		{"SELECT 1 FROM ", "{OJ ", "t", "}"},
		{"", "WITH a AS (", "SELECT 1", ") SELECT 1"},
	} {
		mustParse(t, s.repeated(MaxNesting))
		wantTooDeep(t, s.repeated(MaxNesting+1))
		wantTooDeep(t, s.repeated(100*MaxNesting))
	}
}

func TestChainsAreBounded(t *testing.T) {
	for _, s := range []shape{
		{"SELECT ", "", "1", " + 1"},
		{"SELECT ", "", "1", " IS NULL"},
		{"SELECT ", "", "1", " COLLATE x"},
		{"SELECT 1 FROM ", "", "t", ", t"},
		{"SELECT 1 FROM ", "t JOIN ", "t", " ON 1"},
	} {
		mustParse(t, s.repeated(MaxChain))
		wantTooDeep(t, s.repeated(MaxChain+1))
	}
	wantTooDeep(t, shape{"", "", "TABLE t", " UNION TABLE t EXCEPT TABLE t"}.repeated(MaxChain))

	// Chains that lie on top of each other count together.
	sums, tables := strings.Repeat("+1", MaxChain/2), strings.Repeat(",t", MaxChain/2)
	wantTooDeep(t, shape{"SELECT ", "(", "1", sums + ")"}.repeated(3))
	wantTooDeep(t, shape{"SELECT ", "INTERVAL (", "1", ")" + sums + " DAY + 1"}.repeated(3))
	wantTooDeep(t, shape{"SELECT 1 FROM ", "(", "t", tables + ")"}.repeated(3))
}

func FuzzParse(f *testing.F) {
	for _, text := range append(sampleQueries(f), sampleStatements...) {
		f.Add(text, uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, mode uint8) {
		_, _ = ParseView("CREATE VIEW v AS "+text, Mode(mode))
		statement, _, err := Parse(text, Mode(mode))
		if err != nil {
			return
		}
		ast.Walk(statement, func(ast.Node) bool { return true })
		query, isQuery := statement.Command.(*ast.Query)
		if !isQuery {
			return
		}
		if Mode(mode).has(Stored) {
			ast.Format(query) // Some of what only stored text may hold has no other spelling.
		} else if err := roundTrip(query); err != nil && !sqlerr.Is(err, sqlerr.NestingTooDeep) {
			t.Fatal(err)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	for name, text := range map[string]string{
		"point": "SELECT id, name, age FROM person WHERE id = 42",
		"join": "SELECT p.name, COUNT(*) AS n FROM person p JOIN knows k ON k.a = p.id " +
			"WHERE p.age > ? AND k.since IS NOT NULL GROUP BY p.name ORDER BY n DESC LIMIT 10",
		"match":  "SELECT f.name FROM MATCH (person WHERE id = 42).OUT(knows){1,2}.(f)",
		"dump":   "INSERT INTO person VALUES " + strings.Repeat("(1,'Ann',30.5,NULL),", 99_999) + "(1,'Ann',30.5,NULL)",
		"insert": "INSERT INTO person VALUES (1, 'Ann', 30)",
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, _, _ = Parse(text, 0)
			}
		})
	}
}
