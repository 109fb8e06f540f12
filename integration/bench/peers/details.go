package main

import (
	"errors"
	"fmt"
	"time"
)

// details are MatchDB's times on the basic questions, in MATCH, when things are not at their best.
type details struct {
	// cold is the first round without the cache, after a restart, and uncached the second.
	cold, uncached, whileWriting timings
	writeRate                    float64
	included, bareSearch         timing
	firstQuery, cacheBuild       time.Duration
	adjacencyBytes               int64
}

func (r *results) basicQuestions() []question {
	return those(r.questions, func(q question) bool { return q.basic })
}

func (r *results) measureDetails(s *matchDB) error {
	for _, step := range []func(*matchDB) error{r.measureStart, r.measureUncached, r.measureBesideWrites} {
		if err := step(s); err != nil {
			return err
		}
	}
	return r.measureInserts(matchDBName, &s.server)
}

func (r *results) measureInserts(name string, s *server) error {
	s.settle()
	const period = 3 * time.Second
	alone, err := s.insertRate(loneStream, 1, period)
	together, togetherErr := s.insertRate(firstOfEight, 8, period)
	r.insertRates[name] = [2]float64{alone, together}
	return errors.Join(err, togetherErr)
}

// measureStart times the first query after a restart and the cache's build, and the bare search.
func (r *results) measureStart(s *matchDB) error {
	if err := s.restart(""); err != nil {
		return err
	}
	const query = "SELECT COUNT(DISTINCT d.id) FROM " + fromA + ".OUT(knows).OUT(knows).OUT(knows).(d)"
	began := time.Now()
	first, err := s.prepare(query, patience)
	if err == nil {
		_, _, err = first(r.graph.trial(1))
	}
	r.firstQuery = time.Since(began)
	if err := errors.Join(err, s.awaitCache(query)); err != nil {
		return err
	}
	r.cacheBuild = time.Since(began)
	if r.adjacencyBytes, err = s.cacheBytes(); err != nil || r.trials[sixHopsQuestion] == nil {
		return err
	}
	keys := map[any]int32{}
	for _, v := range r.graph.everyone() {
		keys[r.graph.key(v)] = v
	}
	r.bareSearch.Elapsed, err = median(checked(func(t trial) ([]string, time.Duration, error) {
		began := time.Now()
		reached, _ := r.graph.breadthFirst(keys[t.keys[0]], -1, 6)
		return one(reached), time.Since(began), nil
	}), r.trials[sixHopsQuestion], 0)
	return err
}

func (r *results) measureUncached(s *matchDB) (err error) {
	if err := s.restart("&matchdb_graph_cache=0"); err != nil {
		return err
	}
	r.cold, r.uncached = timings{}, timings{}
	for _, round := range []timings{r.cold, r.uncached} {
		for _, q := range r.basicQuestions() {
			if round[q.name] = r.cold[q.name]; !round[q.name].Cut {
				round[q.name], err = s.time(q.match, r.trials[q.name])
			}
			if err != nil {
				return fmt.Errorf("%s: %w", q.match, err)
			}
		}
	}
	for _, q := range those(r.basicQuestions(), func(q question) bool { return q.name == hubQuestion }) {
		if r.included, err = timeIncluded(s, q.match, r.trials[q.name]); err != nil {
			return err
		}
	}
	return s.restart("")
}

// timeIncluded asks a question while knows includes its source's status.
func timeIncluded(s *matchDB, query string, trials []trial) (timing, error) {
	const restate = "ALTER TABLE knows DROP SOURCE KEY, ADD SOURCE KEY (src) REFERENCES person"
	if err := s.exec(restate + " INCLUDE (status)"); err != nil {
		return timing{}, err
	}
	s.settle()
	t, err := s.time(query, trials)
	err = errors.Join(err, s.exec(restate))
	s.settle()
	return t, err
}

// measureBesideWrites cannot check its answers, which change as it goes.
func (r *results) measureBesideWrites(s *matchDB) (err error) {
	statements := map[string]statement{}
	for _, q := range r.basicQuestions() {
		if statements[q.name], err = s.prepareWarm(q.match); err != nil {
			return err
		}
	}
	s.settle()
	r.whileWriting = timings{}
	r.writeRate, err = s.whileWriting(func() error {
		for _, q := range r.basicQuestions() {
			elapsed, err := median(statements[q.name], r.trials[q.name], 0)
			if err != nil {
				return err
			}
			r.whileWriting[q.name] = timing{Elapsed: elapsed}
		}
		return nil
	})
	return err
}

func (r *results) reportDetails(m *markdown) {
	quiet := r.times[inMatch]
	m.header("Question", fmt.Sprintf("Beside %s commits a second ÷ quiet", rounded(r.writeRate)), "Cache off, ms", "MariaDB ÷ cache off")
	for _, q := range r.basicQuestions() {
		uncached := r.uncached[q.name]
		m.row(q.name, r.whileWriting[q.name].over(quiet[q.name]), uncached.String(), r.peerTimes[mariaDBName][q.name].over(uncached))
	}
	m.targetHeader()
	for at, round := range []timings{r.uncached, r.cold} {
		var s ratios
		for _, q := range r.basicQuestions() {
			if maria := r.peerTimes[mariaDBName][q.name]; !maria.Cut || !round[q.name].Cut {
				s.add(q.name, maria, round[q.name])
			}
		}
		s.report(m, "MariaDB ÷ cache off"+[...]string{"", ", in the first round after a restart"}[at], s.least, [...]string{"Mean 1", ""}[at])
	}
	m.line("\n- After a restart the first 3-hop query takes %s ms, and the cache is ready after %s ms.",
		milliseconds(r.firstQuery), milliseconds(r.cacheBuild))
	m.line("- The cache takes %s bytes an edge for both directions and the vertex keys, and %s MiB with all the columns used.",
		rounded(float64(r.adjacencyBytes)/float64(len(r.graph.knows.edges))), mebibytes(r.cacheBytes))
	if r.bareSearch.finished() {
		m.line("- A bare search over arrays finds those within 6 hops in %s ms; MatchDB takes %s times that.",
			r.bareSearch, quiet[sixHopsQuestion].over(r.bareSearch))
	}
	if r.included.finished() {
		m.line("- With the cache off, INCLUDE (status) answers the hub question in %s ms, %s times faster.",
			r.included, r.uncached[hubQuestion].over(r.included))
	}
}
