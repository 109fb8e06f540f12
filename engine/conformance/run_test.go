package conformance

import (
	"slices"
	"strings"
	"testing"
	"time"
)

const showWarnings = "SHOW WARNINGS"

type report func(testCase, verdict)

func (c testCase) leftOut() bool { return c.skipped || c.otherDialect }

func (s script) leftOut() bool {
	return !slices.ContainsFunc(s.cases, func(c testCase) bool { return !c.leftOut() })
}

// run reports on each case that is not left out. To pass, it must do so both as written and with parameters.
func (s suite) run(t *testing.T, report report) {
	asWritten := map[string]verdict{}
	s.runEach(t, false, func(c testCase, v verdict) { asWritten[c.id] = v })
	s.runEach(t, true, func(c testCase, v verdict) {
		if asWritten[c.id].problem != "" {
			v = asWritten[c.id]
		} else if v.problem != "" {
			v.problem = "with parameters: " + v.problem
		}
		report(c, v)
	})
}

func (s suite) runEach(t *testing.T, prepared bool, report report) {
	size := 1
	if s.shared {
		size = len(s.scripts)
	}
	for scripts := range slices.Chunk(slices.DeleteFunc(slices.Clone(s.scripts), script.leftOut), size) {
		s.runOnOneDatabase(t, scripts, prepared, report)
	}
}

// shortLived is a test whose cleanups run early, so that one database is open at a time.
type shortLived struct {
	testing.TB
	cleanups []func()
}

func (s *shortLived) Cleanup(cleanup func()) { s.cleanups = append(s.cleanups, cleanup) }

func (s *shortLived) end() {
	for _, cleanup := range slices.Backward(s.cleanups) {
		cleanup()
	}
}

func (s suite) runOnOneDatabase(parent *testing.T, scripts []script, prepared bool, report report) {
	t := &shortLived{TB: parent}
	defer t.end()
	var db server
	if *mysqlDSN != "" {
		db = openMySQL(t)
	} else {
		db = openMatchDB(t, s.files)
	}
	clients := map[string]client{"": db.connect()}
	// MySQL takes the dates in the shared data only when it is not strict, and upstream allows deeper recursion.
	lenient := slices.Concat([]string{"SET sql_mode = '', cte_max_recursion_depth = 10000"}, s.data, []string{"SET sql_mode = @@global.sql_mode"})
	noData := setUp(clients[""], lenient, s.setUpTime)
	for _, script := range scripts {
		broken := noData
		if broken.problem == "" {
			broken = setUp(clients[""], script.setUp, s.setUpTime)
		}
		for _, c := range script.cases {
			if clients[c.client] == nil || c.steps[0].NewSession {
				clients[c.client] = db.connect()
				clients[c.client].run("USE mydb", nil, time.Time{})
			}
			switch {
			case c.leftOut():
			case broken.problem != "":
				report(c, broken)
			default:
				report(c, c.run(clients[c.client], prepared && !c.literalsOnly, s.checkTime))
			}
		}
	}
}

func setUp(c client, statements []string, now time.Time) verdict {
	for _, statement := range statements {
		if got := c.run(statement, nil, now); got.failure != nil {
			return wrong("setting up: %s\ngot %v", statement, got)
		}
	}
	return verdict{}
}

func (c testCase) run(client client, prepared bool, now time.Time) (v verdict) {
	warnings := func() (numbers []string) {
		for _, row := range client.run(showWarnings, nil, now).rows {
			numbers = append(numbers, string(row[1]))
		}
		return numbers
	}
	for _, step := range c.steps {
		statement, params := step.Query, step.params()
		// A parameter would show in the title of a column, and in the words of an error.
		if prepared && params == nil && step.ExpectedColumns == nil && step.ExpectedErrStr == "" && !strings.Contains(statement, "?") {
			statement, params = withParams(statement)
		}
		if v = step.judge(client.run(statement, params, now), warnings); v.problem != "" {
			break
		}
	}
	return v
}
