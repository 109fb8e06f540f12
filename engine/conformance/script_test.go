package conformance

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/dolthub/go-mysql-server/enginetest/queries"
	"github.com/dolthub/go-mysql-server/enginetest/scriptgen/setup"
)

// suite is one of upstream's lists, whose several forms all become scripts.
type suite struct {
	name    string
	data    []string
	scripts []script
	// shared runs all the scripts on one database, in order.
	shared bool
	// files lets statements read upstream's data files.
	files bool
	// setUpTime and checkTime stop the clock, unless they are zero.
	setUpTime, checkTime time.Time
}

type script struct {
	setUp []string
	cases []testCase
}

// testCase is what the counts count: one statement, or a write and the query that checks it.
type testCase struct {
	// id is the list's name and the place in it, counted from 0: QueryTests/12, or ScriptTests/3/0 within a script.
	id    string
	steps []step
	// client names the session, in the scripts that have several.
	client                string
	skipped, otherDialect bool
	// literalsOnly is upstream's mark on a case that means something else with parameters.
	literalsOnly bool
}

type step struct {
	queries.ScriptTestAssertion
	// mustFail asks for an error, and leaves open which.
	mustFail bool
}

// steersPlans finds the statements of a set-up that MySQL does not take, and that serve only upstream's tests of plans.
var steersPlans = regexp.MustCompile(`(?i)update histogram|comp_vector_index`)

func newSuite(name string, scripts []script, parts []data) suite {
	s := suite{name: name, scripts: scripts}
	for _, statements := range slices.Concat(setup.MydbData, slices.Concat(parts...)) {
		s.data = append(s.data, slices.DeleteFunc(slices.Clone(statements), steersPlans.MatchString)...)
	}
	return s
}

func (s suite) chained() suite {
	s.shared = true
	return s
}

func (s suite) withFiles() suite {
	s.files = true
	return s
}

func (s suite) at(setUp, check time.Time) suite {
	if s.setUpTime, s.checkTime = setUp, check; check.IsZero() {
		s.checkTime = setUp
	}
	return s
}

func isOther(dialect string) bool { return dialect != "" && dialect != "mysql" }

// singles makes a script of each case.
func singles[T any](name string, tests []T, parts []data, convert func(T) testCase) suite {
	scripts := make([]script, len(tests))
	for i, test := range tests {
		c := convert(test)
		c.id = fmt.Sprintf("%s/%d", name, i)
		scripts[i].cases = []testCase{c}
	}
	return newSuite(name, scripts, parts)
}

func reads(name string, tests []queries.QueryTest, parts ...data) suite {
	return singles(name, tests, parts, func(t queries.QueryTest) testCase {
		check := queries.ScriptTestAssertion{
			Query: t.Query, Bindings: t.Bindings, Expected: t.Expected, ExpectedColumns: t.ExpectedColumns,
			ExpectedErr: t.ExpectedErr, ExpectedErrStr: t.ExpectedErrStr, ExpectedWarning: t.ExpectedWarning,
			ExpectedWarningsCount: t.ExpectedWarningsCount,
		}
		return testCase{steps: []step{{ScriptTestAssertion: check}}, skipped: t.Skip, otherDialect: isOther(t.Dialect), literalsOnly: t.SkipPrepared}
	}).chained()
}

func writes(name string, tests []queries.WriteQueryTest, parts ...data) suite {
	return singles(name, tests, parts, func(t queries.WriteQueryTest) testCase {
		return testCase{skipped: t.Skip, otherDialect: isOther(t.Dialect), steps: []step{
			{ScriptTestAssertion: queries.ScriptTestAssertion{Query: t.WriteQuery, Expected: t.ExpectedWriteResult}},
			{ScriptTestAssertion: queries.ScriptTestAssertion{Query: t.SelectQuery, Expected: t.ExpectedSelect}},
		}}
	})
}

func mistakes(name string, tests []queries.QueryErrorTest, parts ...data) suite {
	return singles(name, tests, parts, func(t queries.QueryErrorTest) testCase {
		check := queries.ScriptTestAssertion{Query: t.Query, ExpectedErr: t.ExpectedErr, ExpectedErrStr: t.ExpectedErrStr}
		return testCase{steps: []step{{ScriptTestAssertion: check, mustFail: true}}}
	})
}

func failures(name string, tests []queries.GenericErrorQueryTest, parts ...data) suite {
	return singles(name, tests, parts, func(t queries.GenericErrorQueryTest) testCase {
		return testCase{steps: []step{{ScriptTestAssertion: queries.ScriptTestAssertion{Query: t.Query}, mustFail: true}}}
	})
}

func scripts(name string, tests []queries.ScriptTest, parts ...data) suite {
	scripts := make([]script, len(tests))
	for i, t := range tests {
		if len(t.Assertions) == 0 {
			t.Assertions = []queries.ScriptTestAssertion{{Query: t.Query, Expected: t.Expected, ExpectedErr: t.ExpectedErr}}
		}
		scripts[i].setUp = slices.DeleteFunc(slices.Clone(t.SetUpScript), steersPlans.MatchString)
		for j, check := range t.Assertions {
			scripts[i].cases = append(scripts[i].cases, testCase{
				id: fmt.Sprintf("%s/%d/%d", name, i, j), steps: []step{{ScriptTestAssertion: check}},
				skipped: t.Skip || check.Skip, otherDialect: isOther(t.Dialect) || isOther(check.Dialect), literalsOnly: t.SkipPrepared,
			})
		}
	}
	return newSuite(name, scripts, parts)
}

var clientComment = regexp.MustCompile(`/\* *client (\w+)`)

func transactions(name string, tests []queries.TransactionTest) suite {
	plain := make([]queries.ScriptTest, len(tests))
	for i, t := range tests {
		plain[i] = queries.ScriptTest{SetUpScript: t.SetUpScript, Assertions: t.Assertions}
	}
	s := scripts(name, plain)
	for _, script := range s.scripts {
		for i, c := range script.cases {
			script.cases[i].client = clientComment.FindStringSubmatch(c.steps[0].Query)[1]
		}
	}
	return s
}
