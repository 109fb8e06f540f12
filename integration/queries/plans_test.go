package queries

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/engine/scope"
	"matchdb/integration/querytest"
	"matchdb/planner/rules"
)

var update = flag.Bool("update", false, "replace the snapshots of plans")

// Each rule has a script in testdata/plans, with queries whose plan it changes and queries that it must leave alone.
// The snapshot beside it says which is which.
func TestPlans(t *testing.T) {
	open := func(store string) querytest.Session {
		t.Setenv(enginetest.StoreVariable, store)
		session := querytest.Open(t, "plans")
		for _, s := range readScript(t, "testdata/plans/tables.sql") {
			session.Exec(s.text)
		}
		return session
	}
	embedded := open("")
	for _, rule := range rules.Names() {
		session := embedded
		if rule == "push_down" {
			session = open("coprocessor")
		}
		usesCache := slices.Contains([]string{"cached_tables", "sample_ranges", "unique_semijoin"}, rule)
		session.Exec("SET matchdb_graph_cache = ?", usesCache)
		explain := func(query string, off ...string) string {
			session.Tune(scope.Tuning{RulesOff: off, PrefersCache: usesCache})
			session.Exec("EXPLAIN " + query) // It has the cache filled.
			session.DB.SettleGraphCache()
			return strings.Join(session.Rows("EXPLAIN "+query), "\n")
		}
		var got []string
		verdicts := map[string]bool{}
		for _, s := range readScript(t, "testdata/plans/"+rule+".sql") {
			plan, verdict := explain(s.text), "applies"
			if plan == explain(s.text, rule) {
				verdict = "changes nothing"
			}
			verdicts[verdict] = true
			got = append(got, "> "+s.text+"\n-- "+rule+" "+verdict+"\n"+plan+"\n")
		}
		if len(verdicts) < 2 {
			t.Errorf("%s needs a query to which it applies, and one to which it does not", rule)
		}
		compareSnapshot(t, "testdata/plans/"+rule+".plans", got)
	}
}

func compareSnapshot(t *testing.T, path string, plans []string) {
	if *update {
		if err := os.WriteFile(path, []byte(strings.Join(plans, "\n")), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	want := strings.Split(strings.Join(readLines(t, path), "\n"), "\n\n")
	for _, plan := range plans {
		if !slices.Contains(want, strings.TrimSuffix(plan, "\n")) {
			t.Errorf("%s lacks this plan; if it is better, run with -update:\n%s", path, plan)
		}
	}
}
