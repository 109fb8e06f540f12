// Package random checks seeded random queries on small tables against each other, and if asked against MySQL.
package random

import (
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"matchdb/integration/querytest"
)

var (
	seeds = flag.Int("seeds", 12, "how many seeds each test tries")
	dsn   = flag.String("mysql", "", "the DSN of a MySQL to compare with")
)

const (
	database       = "random_queries"
	queriesPerSeed = 50
)

func eachSeed(t *testing.T, run func(t *testing.T, g *generator, tables []string)) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			tables := g.createTables()
			if run(t, g, tables); t.Failed() {
				t.Log("on these tables:\n" + strings.Join(tables, ";\n") + ";")
			}
		})
	}
}

func open(t *testing.T, tables []string) querytest.Session {
	s := querytest.Open(t, database)
	for _, statement := range tables {
		s.Exec(statement)
	}
	return s
}

func TestWhereKeepsTheRowsForWhichSelectGivesTrue(t *testing.T) {
	eachSeed(t, func(t *testing.T, g *generator, tables []string) {
		s := open(t, tables)
		for range queriesPerSeed {
			from, in := g.from(pick(g, 1, 1, 2), 1)
			condition := g.condition(in, 2)
			all := s.Rows(fmt.Sprintf("SELECT *, (%s) AS verdict FROM %s", condition, from))
			for test, verdict := range map[string]string{"%s": " | 1", "NOT (%s)": " | 0", "(%s) IS NULL": " | NULL"} {
				var want []string
				for _, row := range all {
					if values, passes := strings.CutSuffix(row, verdict); passes {
						want = append(want, values)
					}
				}
				query := "SELECT * FROM " + from + " WHERE " + fmt.Sprintf(test, condition)
				got := s.Rows(query)
				slices.Sort(got)
				if slices.Sort(want); !slices.Equal(got, want) {
					t.Errorf("%s\ngot:\n%s\nwant:\n%s", query, strings.Join(got, "\n"), strings.Join(want, "\n"))
				}
			}
		}
	})
}

func TestEveryWayGivesTheSameAnswer(t *testing.T) {
	eachSeed(t, func(t *testing.T, g *generator, tables []string) {
		s, ways := open(t, tables), querytest.Ways()
		for range queriesPerSeed {
			query := g.query(2)
			want := s.Ask(query, querytest.Way{})
			if want.Error != 0 {
				t.Errorf("%s\n%s", query, want.Message)
				continue
			}
			for _, way := range []querytest.Way{querytest.Unoptimized(), querytest.FromCache(), pick(g, ways...)} {
				if got := s.Ask(query, way); got.Outcome(query) != want.Outcome(query) {
					t.Errorf("%s\nwith %s: %s\n%s\nwant:\n%s", query, way.Name, got.Message, got.Outcome(query), want.Outcome(query))
					break
				}
			}
		}
	})
}

// MySQL has faults too, in about one query of 700: in semijoins and row comparisons beside an outer join, in NOT IN over
// a derived table with a LIMIT, and in frames that reach below an unsigned zero. So look at both sides of a failure.
func TestAnswersAreMySQLs(t *testing.T) {
	if *dsn == "" {
		t.Skip("needs -mysql")
	}
	eachSeed(t, func(t *testing.T, g *generator, tables []string) {
		ours, theirs := querytest.Serve(t, database), querytest.Connect(t, *dsn, database)
		for _, statement := range tables {
			ours.Exec(statement)
			theirs.Exec(statement)
		}
		for range queriesPerSeed {
			query := g.query(2)
			if got, want := ours.Ask(query), theirs.Ask(query); unscaled(got, query) != unscaled(want, query) {
				t.Errorf("%s\nours: %s\n%s\nMySQL's: %s\n%s", query, got.Message, got.Outcome(query), want.Message, want.Outcome(query))
			}
		}
	})
}

var zeroFraction = regexp.MustCompile(`\.0+\b`)

// unscaled leaves out the zeros after a point, which MySQL's CASE shows only if its value goes through a temporary table.
func unscaled(answer querytest.Answer, query string) string {
	for at, row := range answer.Rows {
		answer.Rows[at] = zeroFraction.ReplaceAllString(row, "")
	}
	return answer.Outcome(query)
}
