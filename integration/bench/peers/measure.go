package main

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"time"
)

// peer is another database, which holds one graph.
type peer interface {
	// load fills it, and returns how long that took and the bytes on disk.
	load(files []csvFile) (time.Duration, int64, error)
	// formulations has those that are likely to be fastest first.
	formulations(q *question) []string
	// prepare returns a statement that gives up after limit.
	prepare(query string, limit time.Duration) (statement, error)
	close() error
}

// statement returns a trial's rows, each with "|" between its values, and how long the client waited.
type statement func(t trial) (rows []string, elapsed time.Duration, err error)

const (
	// patience is how long one query may run.
	patience = 10 * time.Second
	// timePerQuery is how long a formulation is measured, and warmUp how long it runs before that.
	timePerQuery = 600 * time.Millisecond
	warmUp       = 200 * time.Millisecond
	maxRuns      = 2000
	// hopeless is the factor from which a formulation cannot become the best by being measured longer.
	hopeless = 3
)

var (
	errTooSlow = errors.New("too slow")
	errWrong   = errors.New("wrong answer")
)

// timing is zero where no formulation gave the right answer.
type timing struct {
	Elapsed time.Duration
	// Cut tells that the query was stopped then.
	Cut bool `json:",omitempty"`
}

func (t timing) finished() bool { return t.Elapsed > 0 && !t.Cut }

func faster(a, b timing) timing {
	if a.Elapsed == 0 || b.finished() && (a.Cut || b.Elapsed < a.Elapsed) {
		return b
	}
	return a
}

// timePeer returns the time of a peer's fastest formulation. It spends little on those that are far behind its own
// best or a rival's. A formulation that fails, or answers wrongly, is logged and does not count.
func timePeer(p peer, q *question, trials []trial, rival timing) (best timing) {
	for _, query := range p.formulations(q) {
		limit, toBeat := patience, time.Duration(0)
		if leader := faster(best, rival); leader.finished() {
			limit, toBeat = min(max(time.Second, hopeless*leader.Elapsed), patience), leader.Elapsed
		}
		if best.finished() {
			limit = min(limit, warmUp+hopeless*best.Elapsed)
		}
		run, err := p.prepare(query, limit)
		var elapsed time.Duration
		if err == nil {
			elapsed, err = median(checked(run), trials, hopeless*toBeat)
		}
		switch {
		case errors.Is(err, errTooSlow):
			best = faster(best, timing{Elapsed: limit, Cut: true})
		case err != nil:
			log.Printf("%s: %v\n\t%s", q.name, err, query)
		default:
			best = faster(best, timing{Elapsed: elapsed})
		}
	}
	return best
}

func checked(run statement) statement {
	return func(t trial) ([]string, time.Duration, error) {
		got, elapsed, err := run(t)
		if err == nil && !t.accepts(got) {
			err = fmt.Errorf("%w from %v: %.100s, not %.100s", errWrong, t.keys, fmt.Sprint(got), fmt.Sprint(t.want))
		}
		return got, elapsed, err
	}
}

// median goes round the trials. The warm-up is all that a query of seconds gets, and one that takes over enough,
// unless that is 0.
func median(run statement, trials []trial, enough time.Duration) (time.Duration, error) {
	if enough == 0 || enough > 2*time.Second {
		enough = 2 * time.Second
	}
	elapsed, err := medianOver(warmUp, 1, run, trials)
	if err != nil || elapsed > enough {
		return elapsed, err
	}
	return medianOver(timePerQuery, 3, run, trials)
}

func medianOver(period time.Duration, leastRuns int, run statement, trials []trial) (time.Duration, error) {
	var times []time.Duration
	for began := time.Now(); len(times) < leastRuns || len(times) < maxRuns && time.Since(began) < period; {
		_, elapsed, err := run(trials[len(times)%len(trials)])
		if err != nil {
			return patience, err
		}
		times = append(times, elapsed)
	}
	slices.Sort(times)
	return times[(len(times)-1)/2], nil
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
		return checked(second)(t)
	}, trials, 0)
	slices.Sort(firstTimes)
	times[0] = firstTimes[len(firstTimes)/2]
	return times, err
}
