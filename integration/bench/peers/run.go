package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"
)

const matchDBName, mariaDBName = "MatchDB", "MariaDB"

// results are the figures for one graph. Maps are by engine, and slices by question.
type results struct {
	graph       *graph
	engines     []string
	questions   []question
	times       map[string][]time.Duration
	load        map[string]time.Duration
	size        map[string]int64
	insertRates map[string][2]float64

	// The rest is MatchDB's alone.
	uncached, whileWriting        []time.Duration
	languages                     []pair
	writeRate                     float64
	included, bareSearch          time.Duration
	firstQuery, cacheBuild        time.Duration
	adjacencyBytes, allCacheBytes int64
}

// withFiles gives work a temporary directory that holds a graph's files.
func withFiles(g *graph, work func(dir string, files []csvFile) error) (err error) {
	dir, err := os.MkdirTemp("", "matchdb-bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	// PostgreSQL's account must be able to read the files.
	if err := os.Chmod(dir, 0o755); err != nil {
		return err
	}
	files, err := g.writeFiles(dir)
	if err != nil {
		return err
	}
	return work(dir, files)
}

// run takes one engine at a time, so that they do not compete for the machine.
func run(o *options, g *graph, dir string, files []csvFile) (*results, error) {
	r := &results{
		graph: g, engines: o.engines, questions: o.questions, times: map[string][]time.Duration{}, load: map[string]time.Duration{},
		size: map[string]int64{}, insertRates: map[string][2]float64{},
	}
	var trials [][]trial
	for _, q := range r.questions {
		trials = append(trials, q.trials(g))
	}
	for _, name := range o.engines {
		log.Printf("%s: %s", g.name, name)
		e, err := o.start(name, g, filepath.Join(dir, name))
		if err == nil {
			err = r.measure(name, e, files, trials, o.details)
		}
		if ours, ok := e.(*matchDB); ok && o.cypher && err == nil {
			err = r.measureCypher(ours, trials)
		}
		if e != nil {
			err = errors.Join(err, e.close())
		}
		if err != nil {
			return nil, fmt.Errorf("%s on %s: %w", name, g.name, err)
		}
	}
	return r, nil
}

func (r *results) measure(name string, e engine, files []csvFile, trials [][]trial, details bool) (err error) {
	if r.load[name], r.size[name], err = e.load(files); err != nil {
		return err
	}
	if r.times[name], err = r.askAll(e, trials); err != nil || !details {
		return err
	}
	switch e := e.(type) {
	case *mariaDB:
		return r.measureInserts(name, &e.server)
	case *matchDB:
		for _, step := range []func(*matchDB, [][]trial) error{r.measureStart, r.measureUncached, r.measureBesideWrites} {
			if err := step(e, trials); err != nil {
				return err
			}
		}
		return r.measureInserts(name, &e.server)
	}
	return nil
}

func (r *results) askAll(e engine, trials [][]trial) ([]time.Duration, error) {
	if s, ok := e.(interface{ settle() }); ok {
		s.settle()
	}
	times := make([]time.Duration, len(r.questions))
	for i := range r.questions {
		var err error
		if times[i], err = measure(e, &r.questions[i], trials[i]); err != nil {
			return nil, err
		}
	}
	return times, nil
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
func (r *results) measureStart(s *matchDB, trials [][]trial) error {
	if err := errors.Join(s.db.QueryRow("SELECT SUM(BYTES) FROM information_schema.GRAPH_CACHE").Scan(&r.allCacheBytes), s.restart("test")); err != nil {
		return err
	}
	const query = "SELECT COUNT(DISTINCT d.id) FROM " + fromA + ".OUT(knows).OUT(knows).OUT(knows).(d)"
	began := time.Now()
	first, err := s.server.prepare(query)
	if err == nil {
		_, _, err = first(trial{a: r.graph.key(1)})
	}
	r.firstQuery = time.Since(began)
	if err := errors.Join(err, s.awaitCache(query)); err != nil {
		return err
	}
	r.cacheBuild = time.Since(began)
	if i := r.indexOf(sixHopsQuestion); i >= 0 {
		keys := map[any]int32{}
		for v := range int32(len(r.graph.people)) {
			keys[r.graph.key(v)] = v
		}
		r.bareSearch, err = median(func(t trial) ([]string, time.Duration, error) {
			began := time.Now()
			reached, _ := r.graph.breadthFirst(keys[t.a], -1, 6)
			return one(reached), time.Since(began), nil
		}, trials[i], true)
	}
	return errors.Join(err, s.db.QueryRow("SELECT SUM(BYTES) FROM information_schema.GRAPH_CACHE").Scan(&r.adjacencyBytes))
}

func (r *results) measureUncached(s *matchDB, trials [][]trial) (err error) {
	if err := s.restart(fmt.Sprint("test?matchdb_graph_cache=0&max_execution_time=", patience.Milliseconds())); err != nil {
		return err
	}
	if r.uncached, err = r.askAll(s, trials); err != nil {
		return err
	}
	if i := r.indexOf(hubQuestion); i >= 0 {
		if r.included, err = measureIncluded(s, &r.questions[i], trials[i]); err != nil {
			return err
		}
	}
	return s.restart("test")
}

// measureIncluded asks a question while knows includes its source's status.
func measureIncluded(s *matchDB, q *question, trials []trial) (time.Duration, error) {
	const restate = "ALTER TABLE knows DROP SOURCE KEY, ADD SOURCE KEY (src) REFERENCES person"
	if err := s.exec(restate + " INCLUDE (status)"); err != nil {
		return 0, err
	}
	s.settle()
	elapsed, err := measure(s, q, trials)
	return elapsed, errors.Join(err, s.exec(restate))
}

// measureBesideWrites cannot check its answers, which change as it goes.
func (r *results) measureBesideWrites(s *matchDB, trials [][]trial) (err error) {
	statements := make([]statement, len(r.questions))
	for i, q := range r.questions {
		if statements[i], err = s.prepare(q.match); err != nil {
			return err
		}
	}
	s.settle()
	r.whileWriting = make([]time.Duration, len(r.questions))
	r.writeRate, err = s.whileWriting(func() (err error) {
		for i := 0; i < len(statements) && err == nil; i++ {
			r.whileWriting[i], err = median(statements[i], trials[i], false)
		}
		return err
	})
	return err
}
