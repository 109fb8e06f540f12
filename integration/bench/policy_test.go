package bench

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"matchdb/engine/enginetest"
)

const peoplePerTenant, friendsEach = 5000, 10

// tenants returns a session of the application's, with the claims of tenant 0, on a graph of so many tenants.
// Without a policy it sees them all.
func tenants(b *testing.B, count int, guarded bool) (*enginetest.DB, *enginetest.Session) {
	db := enginetest.Open(b)
	root := db.Session()
	root.Exec("CREATE TABLE person (org INT, id INT, age INT, PRIMARY KEY (org, id))")
	root.Exec("CREATE TABLE knows (org INT, a INT, b INT, PRIMARY KEY (org, a, b), SOURCE KEY (org, a) REFERENCES person, DESTINATION KEY (org, b) REFERENCES person)")
	for org := range count {
		var people, edges []string
		for random, id := rand.New(rand.NewPCG(uint64(org), 3)), 0; id < peoplePerTenant; id++ {
			people = append(people, fmt.Sprintf("(%d, %d, %d)", org, id, random.IntN(80)))
			for range friendsEach {
				edges = append(edges, fmt.Sprintf("(%d, %d, %d)", org, id, random.IntN(peoplePerTenant)))
			}
		}
		root.Exec("INSERT INTO person VALUES " + strings.Join(people, ","))
		root.Exec("INSERT IGNORE INTO knows VALUES " + strings.Join(edges, ","))
	}
	root.Exec("ANALYZE TABLE person, knows")
	for _, table := range []string{"person", "knows"} {
		if guarded {
			root.Exec("CREATE POLICY tenant ON " + table + " USING (org = CLAIM('org'))")
		}
	}
	root.Exec("CREATE USER app")
	root.Exec("GRANT SELECT ON test.* TO app")
	db.Restart() // So that a small graph is read from the store's files too, and not from its write buffer.
	app := db.SessionOf("app")
	app.Exec("USE test")
	app.Exec("SET matchdb_token = ?", enginetest.Token("app", map[string]any{"org": 0}))
	return db, app
}

// inTurns asks two sessions the same queries by turns, and returns the ratio of the second's median time to the first's.
func inTurns(b *testing.B, dbs [2]*enginetest.DB, sessions [2]*enginetest.Session, query string) float64 {
	const warmUp, rounds = 5, 300
	var times [2][]time.Duration
	for round := range warmUp + rounds {
		var answers [2][]string
		for i, s := range sessions {
			began := time.Now()
			if answers[i] = s.Rows(strings.ReplaceAll(query, "$id", fmt.Sprint(round))); round >= warmUp {
				times[i] = append(times[i], time.Since(began))
			} else {
				dbs[i].SettleGraphCache()
			}
		}
		if !slices.Equal(answers[0], answers[1]) {
			b.Fatalf("%s gave %v", query, answers)
		}
	}
	slices.Sort(times[0])
	slices.Sort(times[1])
	return float64(times[1][rounds/2]) / float64(times[0][rounds/2])
}

func BenchmarkPolicies(b *testing.B) {
	const threeHops = "SELECT COUNT(DISTINCT d.org, d.id) FROM MATCH (person AS a WHERE org = 0 AND id = $id).OUT(knows).OUT(knows).OUT(knows).(d)"
	openDB, open := tenants(b, 2, false)
	smallDB, small := tenants(b, 2, true)
	largeDB, large := tenants(b, 11, true)
	for _, cache := range []string{"ON", "OFF"} {
		b.Run("cache="+cache, func(b *testing.B) {
			for _, s := range []*enginetest.Session{open, small, large} {
				s.Exec("SET matchdb_graph_cache = " + cache)
			}
			b.ReportMetric(inTurns(b, [2]*enginetest.DB{openDB, smallDB}, [2]*enginetest.Session{open, small}, threeHops), "policy/none")
			// These name no tenant, so only the policy keeps them from reading the others' rows.
			for name, query := range map[string]string{
				"hops": strings.Replace(threeHops, "org = 0 AND ", "", 1), "scan": "SELECT COUNT(*) FROM person WHERE age > 40", "match": "SELECT COUNT(*) FROM MATCH (person WHERE age = 40).OUT(knows)",
			} {
				b.ReportMetric(inTurns(b, [2]*enginetest.DB{smallDB, largeDB}, [2]*enginetest.Session{small, large}, query), name+"-tenfold/small")
			}
		})
	}
}
