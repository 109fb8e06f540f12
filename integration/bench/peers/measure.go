package main

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"time"
)

// engine is a database that holds one graph.
type engine interface {
	// load fills it, and returns how long that took and the bytes on disk.
	load(files []csvFile) (time.Duration, int64, error)
	formulations(q *question) []string
	prepare(query string) (statement, error)
	close() error
}

// statement returns a trial's rows, each with "|" between its values, and how long the client waited.
type statement func(t trial) (rows []string, elapsed time.Duration, err error)

const (
	// patience is how long one query may run.
	patience = 10 * time.Second
	// timePerQuery is how long a formulation is measured, and warmUp how long it runs before that.
	timePerQuery = time.Second
	warmUp       = 300 * time.Millisecond
	maxRuns      = 2000
)

var (
	errTooSlow = errors.New("too slow")
	errWrong   = errors.New("wrong answer")
)

// wrong stands for the time of a peer all of whose formulations gave a wrong answer.
const wrong = 2 * patience

// measure returns the median time of an engine's fastest formulation, or patience if none finished.
func measure(e engine, q *question, trials []trial) (time.Duration, error) {
	best := wrong
	for _, query := range e.formulations(q) {
		run, err := e.prepare(query)
		elapsed := patience
		if err == nil {
			elapsed, err = median(run, trials, true)
		}
		if _, ours := e.(*matchDB); !ours && errors.Is(err, errWrong) {
			log.Printf("%s: %v", query, err)
			continue
		}
		if err != nil && !errors.Is(err, errTooSlow) {
			return 0, fmt.Errorf("%s: %w", query, err)
		}
		best = min(best, elapsed)
	}
	return best, nil
}

// median goes round the trials. A query of several seconds runs once, as its own warm-up.
func median(run statement, trials []trial, checked bool) (time.Duration, error) {
	var times []time.Duration
	for _, period := range []time.Duration{warmUp, timePerQuery} {
		times = times[:0]
		for began := time.Now(); len(times) < maxRuns && (time.Since(began) < period || len(times) < 5 && period != warmUp); {
			t := trials[len(times)%len(trials)]
			got, elapsed, err := run(t)
			if err != nil {
				return patience, err
			}
			if slices.Sort(got); checked && !slices.Equal(got, slices.Sorted(slices.Values(t.want))) {
				return 0, fmt.Errorf("%w from %v: %.80s, not %.80s", errWrong, t.a, fmt.Sprint(got), fmt.Sprint(t.want))
			}
			if times = append(times, elapsed); elapsed > 3*timePerQuery {
				return elapsed, nil
			}
		}
	}
	slices.Sort(times)
	return times[len(times)/2], nil
}

// pair is the times of two ways to do the same.
type pair [2]time.Duration

// inTurns runs each trial both ways, so that whatever else the machine does slows them alike.
func inTurns(first, second statement, trials []trial) (times pair, err error) {
	var firstTimes []time.Duration
	times[1], err = median(func(t trial) ([]string, time.Duration, error) {
		_, elapsed, err := first(t)
		if firstTimes = append(firstTimes, elapsed); err != nil {
			return nil, 0, err
		}
		return second(t)
	}, trials, true)
	slices.Sort(firstTimes)
	times[0] = firstTimes[len(firstTimes)/2]
	return times, err
}
