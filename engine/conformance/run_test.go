package conformance

import (
	"slices"
	"strconv"
	"testing"
	"time"
)

// report takes what is wrong with a case, or "".
type report func(c testCase, problem string)

func (c testCase) leftOut() bool { return c.skipped || c.otherDialect }

// run reports on each case that is not left out.
func (s suite) run(t *testing.T, report report) {
	if s.shared {
		s.runOnOneDatabase(t, s.scripts, report)
		return
	}
	for i, script := range s.scripts {
		if slices.ContainsFunc(script.cases, func(c testCase) bool { return !c.leftOut() }) {
			t.Run(strconv.Itoa(i), func(t *testing.T) { s.runOnOneDatabase(t, s.scripts[i:i+1], report) })
		}
	}
}

func (s suite) runOnOneDatabase(t *testing.T, scripts []script, report report) {
	var db server
	if *mysqlDSN != "" {
		db = openMySQL(t)
	} else {
		db = openMatchDB(t, s.files)
	}
	clients := map[string]client{"": db.connect()}
	noData := setUp(clients[""], s.data, s.setUpTime)
	for _, script := range scripts {
		broken := noData
		if broken == "" && slices.ContainsFunc(script.cases, func(c testCase) bool { return !c.leftOut() }) {
			broken = setUp(clients[""], script.setUp, s.setUpTime)
		}
		for _, c := range script.cases {
			if clients[c.client] == nil || c.steps[0].NewSession {
				clients[c.client] = db.connect()
				clients[c.client].run("USE mydb", nil, time.Time{})
			}
			switch {
			case c.leftOut():
			case broken != "":
				report(c, broken)
			default:
				report(c, c.run(clients[c.client], s.checkTime))
			}
		}
	}
}

func setUp(c client, statements []string, now time.Time) (problem string) {
	for _, statement := range statements {
		if got := c.run(statement, nil, now); got.failure != nil {
			return "setting up: " + statement + "\ngot " + got.String()
		}
	}
	return ""
}

func (c testCase) run(client client, now time.Time) (problem string) {
	warnings := func() (numbers []string) {
		for _, row := range client.run(showWarnings, nil, now).rows {
			numbers = append(numbers, string(row[1]))
		}
		return numbers
	}
	for _, step := range c.steps {
		if problem := step.judge(client.run(step.Query, step.params(), now), warnings); problem != "" {
			return problem
		}
	}
	return ""
}
