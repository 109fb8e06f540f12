package querytest

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"matchdb/engine/diagnostic"
	"matchdb/engine/enginetest"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/planner/rules"
)

// Way is a manner of running a query that must not change its answer.
type Way struct {
	Name   string
	tuning scope.Tuning
	// variable has the value meanwhile.
	variable   *setting.Variable
	value      string
	parameters bool
	// repeats runs it until its plan comes from the cache, which no other way reaches.
	repeats bool
}

// Unoptimized runs the plan as it was bound.
func Unoptimized() Way {
	return Way{Name: "all rules off", tuning: scope.Tuning{RulesOff: rules.Names()}}
}

// FromStore has the adjacency cache off.
func FromStore() Way { return Way{Name: "graph cache off", variable: setting.GraphCache, value: "OFF"} }

// FromCache has plain SQL read the adjacency cache wherever it can.
func FromCache() Way {
	return Way{Name: "tables from the cache", tuning: scope.Tuning{PrefersCache: true}}
}

// FromCacheInPieces is FromCache with small batches.
func FromCacheInPieces() Way {
	return Way{Name: "tables from the cache in batches of 3", tuning: scope.Tuning{PrefersCache: true, BatchSize: 3}}
}

// WithoutPatternRules reads the store, and joins a pattern's plain matches as it would a table's rows.
func WithoutPatternRules() Way {
	off := slices.DeleteFunc(rules.Names(), func(name string) bool {
		return name == "match_conditions" || !strings.Contains(name, "match") && name != "join_subqueries"
	})
	return Way{Name: "no rules for patterns", tuning: scope.Tuning{RulesOff: off}, variable: setting.GraphCache, value: "OFF"}
}

// Ways returns all but the usual one, which is the zero Way.
func Ways() []Way {
	ways := []Way{
		Unoptimized(),
		FromCache(),
		{Name: "batches of 1", tuning: scope.Tuning{BatchSize: 1}},
		{Name: "batches of 3", tuning: scope.Tuning{BatchSize: 3}},
		{Name: "little memory", tuning: scope.Tuning{BatchSize: 16}, variable: setting.MaxQueryMemory, value: "65536"},
		FromStore(),
		{Name: "parameters", parameters: true},
		{Name: "plan cache", repeats: true},
	}
	for _, rule := range rules.Names() {
		ways = append(ways, Way{Name: rule + " off", tuning: scope.Tuning{RulesOff: []string{rule}}})
	}
	return ways
}

// Session is one on an engine of its own, in this process.
type Session struct {
	*enginetest.Session
	DB *enginetest.DB
}

// Open starts a session that is set up as a Client's is.
func Open(t testing.TB, database string) Session {
	t.Helper()
	db := enginetest.Open(t)
	s := Session{db.Session(), db}
	for _, statement := range setUp(database) {
		s.Exec(statement)
	}
	return s
}

// Ask gives only the rows, or the error.
func (s Session) Ask(statement string, way Way) (answer Answer) {
	s.Tune(way.tuning)
	defer s.Tune(scope.Tuning{})
	if way.variable != nil {
		set := "SET " + way.variable.Name + " = "
		defer s.Exec(set + s.Rows("SELECT @@" + way.variable.Name)[0])
		s.Exec(set + way.value)
	}
	var params []any
	if way.parameters {
		statement, params = withParameters(statement)
	}
	if way.tuning.PrefersCache {
		_, _ = s.Try("EXPLAIN "+strings.TrimPrefix(statement, "EXPLAIN "), params...) // It asks the cache for what it lacks. An error comes again.
		s.DB.SettleGraphCache()
	}
	got, err := s.Try(statement, params...)
	for run := 0; way.repeats && run < 2; run++ {
		got, err = s.Try(statement, params...)
	}
	if err != nil {
		failure := diagnostic.Classify(err)
		return Answer{Error: int(failure.Code), Message: failure.Message}
	}
	for _, row := range got.Rows {
		answer.Rows = append(answer.Rows, line([]string{row}))
	}
	return answer
}

// operand matches a plain constant after a comparison or a LIMIT, or else a string, so that none is looked into.
var operand = regexp.MustCompile(`( (?:[<=>]+|LIKE|LIMIT|OFFSET) )(\d{1,9}|'[\w %:.-]*')([ ,)\n]|$)|'(?:[^'\\]|\\.)*'`)

func withParameters(statement string) (text string, params []any) {
	text = operand.ReplaceAllStringFunc(statement, func(match string) string {
		parts := operand.FindStringSubmatch(match)
		if parts[1] == "" {
			return match
		}
		if number, err := strconv.ParseInt(parts[2], 10, 64); err == nil {
			params = append(params, number)
		} else {
			params = append(params, strings.Trim(parts[2], "'"))
		}
		return parts[1] + "?" + parts[3]
	})
	return text, params
}
