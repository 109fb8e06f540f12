package match_test

import (
	"regexp"
	"slices"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/integration/querytest"
)

func TestScripts(t *testing.T) { enginetest.RunScripts(t, "testdata/*.txt", everyWay) }

var (
	readsPattern = regexp.MustCompile(`(?s)^(SELECT|WITH) .*(MATCH|(PAGERANK|COMPONENTS|COMMUNITIES|CORE_NUMBERS|TRIANGLES|BETWEENNESS)\()`)
	// Without their rules, long walks would be listed for ever.
	walksFar = regexp.MustCompile(`\d\d}`)
)

// everyWay compares a query's first answer with those from a warm graph cache, from none, and by other plans.
func everyWay(t *testing.T, db *enginetest.DB, s *enginetest.Session, step enginetest.Step) {
	// A conflict ends the transaction, and so does not come again.
	if !readsPattern.MatchString(step.Statement) || walksFar.MatchString(step.Statement) || slices.Contains(step.Want, "error 1213") {
		return
	}
	session := querytest.Session{Session: s, DB: db}
	want := session.Ask(step.Statement, querytest.Way{}).Outcome(step.Statement)
	for _, way := range querytest.Ways() {
		db.SettleGraphCache()
		if got := session.Ask(step.Statement, way); got.Outcome(step.Statement) != want {
			t.Errorf("line %d with %s: %s\ngot: %s\n%s\nwant:\n%s", step.Line, way.Name, step.Statement,
				got.Message, got.Outcome(step.Statement), want)
			break
		}
	}
}
