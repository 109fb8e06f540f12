// Package conformance runs the cases of go-mysql-server's enginetest on MatchDB's sessions.
package conformance

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
)

const (
	leastPercent = 98
	docsFile     = "../../docs/mysql.md"
)

// tally is a row of the table in docsFile.
type tally struct {
	cases, passed, translated int
	// listed counts by the kind of reason.
	listed map[string]int
}

func (c *tally) add(v verdict, why reason) {
	c.cases++
	switch {
	case v.problem != "":
		c.listed[why.kind]++
	case v.translated:
		c.translated++
		fallthrough
	default:
		c.passed++
	}
}

func (c *tally) row(name string) string {
	return fmt.Sprintf("| %s | %d | %d | %.1f%% | %d | %d | %d | %d |\n",
		name, c.cases, c.passed, c.percent(), c.translated, c.listed[notMySQL], c.listed[refused], c.listed[differs])
}

// percent leaves out the cases that expect what MySQL does not give.
func (c *tally) percent() float64 {
	return 100 * float64(c.passed) / float64(c.cases-c.listed[notMySQL])
}

func TestUpstream(t *testing.T) {
	known := readKnown(t)
	unmet := maps.Clone(known)
	all, table, whole := tally{listed: map[string]int{}}, "", true
	for _, g := range groups() {
		inGroup := tally{listed: map[string]int{}}
		for _, s := range g.suites {
			ran := false
			t.Run(s.name, func(t *testing.T) {
				ran = true
				s.run(t, func(c testCase, v verdict) {
					delete(unmet, c.id)
					inGroup.add(v, known[c.id])
					all.add(v, known[c.id])
					compareWithList(t, c, v, known[c.id])
				})
			})
			whole = whole && ran
		}
		table += inGroup.row(g.name)
	}
	if !whole || *mysqlDSN != "" {
		return
	}
	if len(unmet) > 0 {
		t.Errorf("%s lists cases that do not run: %v", knownFile, slices.Sorted(maps.Keys(unmet)))
	}
	if all.percent() < leastPercent {
		t.Errorf("%.1f%% pass, and %d%% must", all.percent(), leastPercent)
	}
	table += all.row("All")
	if docs, err := os.ReadFile(docsFile); err != nil || !strings.Contains(string(docs), table) {
		t.Errorf("%s (%v) must have these rows:\n%s", docsFile, err, table)
	}
}

func compareWithList(t *testing.T, c testCase, v verdict, why reason) {
	switch passes := v.problem == ""; {
	case *mysqlDSN != "":
		if passes && why.kind == notMySQL {
			t.Errorf("%s passes on MySQL, though %s says: %s", c.id, knownFile, why.text)
		} else if !passes {
			t.Logf("%s: %s\n%s", c.id, c.steps[0].Query, v.problem)
		}
	case passes && why != reason{}:
		t.Errorf("%s passes: take it out of %s", c.id, knownFile)
	case !passes && why == reason{}:
		t.Errorf("%s: %s\n%s", c.id, c.steps[0].Query, v.problem)
	}
}
