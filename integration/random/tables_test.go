package random

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// family has the values that compare with each other without a conversion that could fail or depend on the plan.
type family int

const (
	numbers family = iota
	texts
	looseTexts
	dates
)

func (f family) isText() bool { return f == texts || f == looseTexts }

type kind struct {
	name   string
	family family
	values []string
}

var kinds = []kind{
	{"INT", numbers, []string{"-1", "0", "1", "2", "3", "5"}},
	{"TINYINT", numbers, []string{"-128", "0", "1", "2", "127"}},
	{"BIGINT UNSIGNED", numbers, []string{"0", "1", "2", "3", "300"}},
	{"DECIMAL(4,1)", numbers, []string{"-1", "0", "0.5", "1", "2", "2.5"}},
	{"DOUBLE", numbers, []string{"-1.5", "0", "0.5", "1", "3"}},
	{"VARCHAR(3)", texts, []string{"''", "'a'", "'A'", "'ab'", "'abc'", "'b'", "'é'"}},
	{"VARCHAR(3) COLLATE utf8mb4_0900_ai_ci", looseTexts, []string{"''", "'a'", "'A'", "'áB'", "'abc'", "'B'"}},
	{"DATE", dates, []string{"'2020-01-01'", "'2020-01-02'", "'2021-06-30'"}},
	{"DATETIME", dates, []string{"'2020-01-01 00:00:00'", "'2020-01-01 12:00:00'", "'2020-01-02 00:00:00'"}},
}

var constants = map[family][]string{
	numbers:    {"-129", "-1", "0", "1", "1", "2", "2", "3", "127", "300", "0.5", "2.55", "1e0", "2.5e0"},
	texts:      {"''", "'a'", "'A'", "'ab'", "'abc'", "'abcd'", "'b'", "'é'"},
	looseTexts: {"''", "'a'", "'Á'", "'ab'", "'ABC'", "'b'"},
	dates:      {"DATE '2020-01-01'", "DATE '2020-01-02'", "TIMESTAMP '2020-01-01 12:00:00'", "TIMESTAMP '2020-01-01 00:00:00.5'"},
}

type column struct {
	name   string
	family family
}

type table struct {
	name    string
	columns []column
}

type generator struct {
	*rand.Rand
	tables []table
	names  int
}

func newGenerator(seed int) *generator {
	return &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0))}
}

func pick[T any](g *generator, items ...T) T { return items[g.IntN(len(items))] }

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

// list joins between one and so many items.
func (g *generator) list(most int, item func() string) string {
	items := make([]string, 1+g.IntN(most))
	for at := range items {
		items[at] = item()
	}
	return strings.Join(items, ", ")
}

// createTables returns the statements that make and fill the tables.
func (g *generator) createTables() (statements []string) {
	for at := range 3 {
		statements = append(statements, g.createTable(fmt.Sprint("t", at), pick(g, 0, 1, 4, 7, 7, 12, 12, 30))...)
	}
	return statements
}

func (g *generator) createTable(name string, rows int) []string {
	made := table{name, []column{{"id", numbers}}}
	parts, values := []string{"id INT NOT NULL"}, [][]string{nil}
	for at, k := range []kind{kinds[0], pick(g, kinds[:5]...), pick(g, kinds...), pick(g, kinds[5:]...)} {
		c, constraint, possible := column{string(rune('a' + at)), k.family}, " NOT NULL", k.values
		if !g.oneIn(4) {
			constraint, possible = "", append([]string{"NULL", "NULL"}, possible...)
		}
		made.columns, parts, values = append(made.columns, c), append(parts, c.name+" "+k.name+constraint), append(values, possible)
	}
	g.tables = append(g.tables, made)
	parts = append(parts, pick(g, "PRIMARY KEY (id)", "PRIMARY KEY (id)", "UNIQUE KEY (id)", "UNIQUE KEY (a, id)", "KEY (id DESC)"))
	for at := range g.IntN(4) {
		parts = append(parts, fmt.Sprintf("KEY k%d (%s)", at, g.keyOf(made)))
	}
	statements := []string{fmt.Sprintf("CREATE TABLE %s (%s)", name, strings.Join(parts, ", "))}
	var tuples []string
	for _, id := range g.Perm(rows) {
		row := fmt.Sprint("(", id)
		for _, possible := range values[1:] {
			row += ", " + pick(g, possible...)
		}
		tuples = append(tuples, row+")")
	}
	if rows > 0 {
		statements = append(statements, "INSERT INTO "+name+" VALUES "+strings.Join(tuples, ", "))
	}
	if g.oneIn(2) {
		statements = append(statements, "ANALYZE TABLE "+name)
	}
	return statements
}

func (g *generator) keyOf(t table) string {
	var parts []string
	for _, at := range g.Perm(len(t.columns))[:1+g.IntN(3)] {
		part := t.columns[at].name
		if t.columns[at].family.isText() && g.oneIn(2) {
			part += "(2)"
		}
		parts = append(parts, part+pick(g, "", "", " DESC"))
	}
	return strings.Join(parts, ", ")
}
