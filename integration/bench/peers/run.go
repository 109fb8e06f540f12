package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"maps"
	"os"
	"path/filepath"
	"time"
)

const matchDBName, mariaDBName = "MatchDB", "MariaDB"

// timings are by the question's name.
type timings map[string]timing

// results are the figures for one graph. Maps are by engine, unless they say otherwise.
type results struct {
	*options
	graph       *graph
	trials      map[string][]trial // By question.
	peerTimes   map[string]timings
	load        map[string]time.Duration
	size        map[string]int64
	insertRates map[string][2]float64

	// The rest is MatchDB's alone.
	times                     map[language]timings
	spellingTimes             [][]timing
	failures                  []error
	cacheBytes, residentBytes int64
	details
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

func newResults(o *options, g *graph) *results {
	r := &results{
		options: o, graph: g, trials: map[string][]trial{}, peerTimes: map[string]timings{}, load: map[string]time.Duration{},
		size: map[string]int64{}, insertRates: map[string][2]float64{}, times: map[language]timings{},
	}
	for _, q := range o.questions {
		r.trials[q.name] = q.start.trials(g, q.answer)
	}
	return r
}

// runAll takes one engine at a time, so that they do not compete for the machine.
func (r *results) runAll(dir string, files []csvFile) error {
	for _, name := range r.engines {
		log.Printf("%s: %s", r.graph.name, name)
		run := r.runPeer
		if name == matchDBName {
			run = r.runMatchDB
		}
		if err := run(name, filepath.Join(dir, name), files); err != nil {
			return fmt.Errorf("%s on %s: %w", name, r.graph.name, err)
		}
	}
	return nil
}

func (r *results) runPeer(name, dir string, files []csvFile) (err error) {
	p, err := r.startPeer(name, r.graph, dir)
	if p != nil {
		defer func() { err = errors.Join(err, p.close()) }()
	}
	if err == nil {
		r.load[name], r.size[name], err = p.load(files)
	}
	if err != nil {
		return err
	}
	if s, ok := p.(interface{ settle() }); ok {
		s.settle()
	}
	maria, _ := p.(*mariaDB)
	detailed := maria != nil && r.detailed(r.graph)
	r.peerTimes[name] = timings{}
	for _, q := range r.questions {
		// MatchDB without its cache is compared with MariaDB, which so must not be cut short.
		rival, _ := r.bestPeer(q.name)
		if detailed && q.basic {
			rival = timing{}
		}
		r.peerTimes[name][q.name] = timePeer(p, &q, r.trials[q.name], rival)
	}
	if detailed {
		return r.measureInserts(name, &maria.server)
	}
	return nil
}

func (r *results) bestPeer(question string) (best timing, name string) {
	for _, peer := range peerNames {
		if t := r.peerTimes[peer][question]; faster(best, t) != best {
			best, name = t, peer
		}
	}
	return best, name
}

func (r *results) runMatchDB(name, dir string, files []csvFile) (err error) {
	s, err := startMatchDB(r.binary, r.graph, dir)
	defer func() { err = errors.Join(err, s.close()) }()
	if err == nil {
		r.load[name], r.size[name], err = s.load(files)
	}
	if err != nil {
		return err
	}
	s.settle()
	r.askMatchDB(s)
	r.residentBytes = s.peakMemory()
	if r.cacheBytes, err = s.cacheBytes(); err != nil || !r.detailed(r.graph) {
		return err
	}
	return r.measureDetails(s)
}

// runAttached measures a server that is already running.
func (r *results) runAttached() error {
	s, err := attachMatchDB(r.server, r.graph, r.patience)
	if err == nil {
		r.askMatchDB(s)
	}
	return errors.Join(err, s.close())
}

// askMatchDB goes on after a failure, which then ends the whole run in an error.
func (r *results) askMatchDB(s *matchDB) {
	ask := func(query string, trials []trial) timing {
		t, err := s.time(query, trials)
		if err != nil {
			r.failures = append(r.failures, fmt.Errorf("%s on %s: %w", query, r.graph.name, err))
			return timing{}
		}
		return t
	}
	for _, l := range r.languages {
		r.times[l] = timings{}
	}
	for _, q := range r.questions {
		for _, l := range r.languages {
			trials := r.trials[q.name]
			if l == inCypher && q.trailAnswer != nil {
				trials = q.start.trials(r.graph, q.trailAnswer)
			}
			r.times[l][q.name] = ask(q.text(l), trials)
		}
	}
	for _, equal := range r.spellings {
		trials := equal.start.trials(r.graph, equal.answer)
		var times []timing
		for _, text := range equal.texts {
			times = append(times, ask(text, trials))
		}
		r.spellingTimes = append(r.spellingTimes, times)
	}
}

// savedPeers are the peers' times by graph and engine, as a file keeps them between runs.
type savedPeers map[string]map[string]timings

func readPeers(path string) (saved savedPeers, err error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		return savedPeers{}, nil
	}
	if err == nil {
		err = json.Unmarshal(text, &saved)
	}
	return saved, err
}

// exchangePeers adds this run's peers to a file, and takes from it those that did not run.
func (r *results) exchangePeers(path string) error {
	saved, err := readPeers(path)
	if err != nil {
		return err
	}
	measured := len(r.peerTimes) > 0
	for name, times := range saved[r.graph.name] {
		maps.Copy(times, r.peerTimes[name])
		r.peerTimes[name] = times
	}
	if !measured {
		return nil
	}
	saved[r.graph.name] = r.peerTimes
	text, err := json.Marshal(saved)
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o644)
}
