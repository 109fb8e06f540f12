package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"
)

// builds are the baseline and the build under test, each with its own copy of a graph.
type builds struct {
	servers [2]*matchDB
	graph   *graph
	markdown
}

// compareBuilds prints the times of two builds of MatchDB, which take turns.
func compareBuilds(o *options, g *graph, dir string, files []csvFile) (err error) {
	b := &builds{graph: g}
	var loads pair
	for at, binary := range []string{o.baseline, o.binary} {
		started, startErr := startMatchDB(binary, g, filepath.Join(dir, fmt.Sprint(at)))
		defer func() { err = errors.Join(err, started.close()) }()
		if b.servers[at] = started; startErr != nil {
			return startErr
		}
		if loads[at], _, err = started.load(files); err != nil {
			return err
		}
		b.servers[at].settle()
	}
	b.line("\n### %s", g.name)
	b.header("Times in ms", "Baseline", "This build", "This build ÷ baseline")
	b.row("Load", rounded(loads[0].Seconds()*1000), rounded(loads[1].Seconds()*1000), ratio(loads[1], loads[0]))
	if err = b.ask(o.questions, "", ""); err == nil && o.detailed(g) {
		err = errors.Join(b.ask(o.questions, "&matchdb_graph_cache=0", ", cache off"), b.insert(loneStream, 1), b.insert(firstOfEight, 8))
	}
	fmt.Print(b.String())
	return err
}

func (b *builds) report(title string, times pair) {
	b.row(title, milliseconds(times[0]), milliseconds(times[1]), ratio(times[1], times[0]))
}

func (b *builds) ask(questions []question, settings, remark string) (err error) {
	for _, s := range b.servers {
		if err := s.restart(settings); err != nil {
			return err
		}
	}
	for _, q := range questions {
		var statements [2]statement
		for at, s := range b.servers {
			if statements[at], err = s.prepareWarm(q.match); err != nil {
				return err
			}
		}
		times, err := inTurns(statements[0], statements[1], q.start.trials(b.graph, q.answer))
		if err != nil && !errors.Is(err, errTooSlow) {
			return fmt.Errorf("%s: %w", q.match, err)
		}
		b.report(q.name+remark, times)
	}
	return nil
}

func (b *builds) insert(firstStream, clients int) error {
	const turns, period = 9, 500 * time.Millisecond
	var times [2][]time.Duration
	for range turns {
		for at, s := range b.servers {
			rate, err := s.insertRate(firstStream, clients, period)
			if err != nil {
				return err
			}
			times[at] = append(times[at], time.Duration(float64(time.Second)/rate))
		}
	}
	slices.Sort(times[0])
	slices.Sort(times[1])
	b.report(fmt.Sprintf("An insert, from %d clients", clients), pair{times[0][turns/2], times[1][turns/2]})
	return nil
}
