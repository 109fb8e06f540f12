package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"matchdb/executor/algo/algotest"
)

// analysis is a call of a graph algorithm. Its name is also that in algorithms.py.
type analysis struct {
	name, column, call string
	// isExact marks one that is too slow for any graph but people-small. isOursAlone marks one that igraph lacks.
	isExact, isOursAlone bool
}

const weightedKnows = "MATCH (a).OUT(knows COST w + 1).(b)"

var analyses = []analysis{
	{name: "PageRank", column: "score", call: "PAGERANK(knows)"},
	{name: "PageRank with COST", column: "score", call: "PAGERANK(" + weightedKnows + ")"},
	{name: "Components", column: "component", call: "COMPONENTS(knows)"},
	{name: "Strong components", column: "component", call: "STRONG_COMPONENTS(knows)"},
	{name: "Communities", column: "community", call: "COMMUNITIES(knows)"},
	{name: "Core numbers", column: "core", call: "CORE_NUMBERS(knows)"},
	{name: "Triangles", column: "clustering", call: "TRIANGLES(knows)"},
	{name: "Betweenness from 32 samples", column: "score", call: "BETWEENNESS(knows, samples => 32)", isOursAlone: true},
	{name: "Betweenness", column: "score", call: "BETWEENNESS(knows)", isExact: true},
	{name: "Betweenness with COST", column: "score", call: "BETWEENNESS(" + weightedKnows + ")", isExact: true},
}

// analysed is what one engine has made of an analysis.
type analysed struct {
	Elapsed time.Duration
	Values  []float64
	// These are MatchDB's alone. stored is the time without the cache.
	stored         time.Duration
	rounds, memory int64
}

// compareAlgorithms measures each graph beside igraph, but people-x10 only beside people.
func (o *options) compareAlgorithms(names string) error {
	wanted, err := regexp.Compile("(?i)" + names)
	if err != nil {
		return err
	}
	var m markdown
	var speedups []float64
	ours := map[string]map[string]analysed{}
	m.header("Algorithm", "Graph", "MatchDB, ms", "igraph, ms", "igraph / MatchDB",
		"Without the cache, ms", "Rounds", "Memory, MiB", "Modularity")
	for _, name := range append(slices.Clip(o.graphs), "people-small") {
		chosen := those(analyses, func(a analysis) bool { return wanted.MatchString(a.name) && a.isExact == (name == "people-small") })
		if len(chosen) == 0 {
			continue
		}
		g, err := loadGraph(name, o.data)
		if err != nil {
			return err
		}
		var theirs map[string]analysed
		if ours[name], theirs, err = o.analyseOnBoth(g, chosen); err != nil {
			return err
		}
		for _, a := range chosen {
			our, their, peerCells := ours[name][a.name], theirs[a.name], []string{"", ""}
			if their.Elapsed > 0 {
				peerCells = []string{milliseconds(their.Elapsed), ratio(their.Elapsed, our.Elapsed)}
				speedups = append(speedups, float64(their.Elapsed)/float64(our.Elapsed))
			}
			quality, err := a.judge(g, our.Values, their.Values)
			if err != nil {
				return fmt.Errorf("%s differs from igraph: %w", a.name, err)
			}
			m.row(a.name, name, milliseconds(our.Elapsed), peerCells[0], peerCells[1], milliseconds(our.stored), fmt.Sprint(our.rounds),
				mebibytes(our.memory), quality)
		}
	}
	if len(speedups) > 0 {
		logarithms := 0.0
		for _, speedup := range speedups {
			logarithms += math.Log(speedup)
		}
		m.line("\nigraph / MatchDB: at least %s (target 1), and %s in the geometric mean (target 2).",
			rounded(slices.Min(speedups)), rounded(math.Exp(logarithms/float64(len(speedups)))))
	}
	reportAlgorithmGrowth(&m, ours["people"], ours["people-x10"])
	fmt.Print(m.String())
	return nil
}

func reportAlgorithmGrowth(m *markdown, small, large map[string]analysed) {
	if small == nil || large == nil {
		return
	}
	m.header("At ten times the size", "Time", "Memory")
	for _, a := range analyses {
		if before, after := small[a.name], large[a.name]; before.Elapsed > 0 {
			m.row(a.name, ratio(after.Elapsed, before.Elapsed), rounded(float64(after.memory)/float64(before.memory)))
		}
	}
}

func (o *options) analyseOnBoth(g *graph, chosen []analysis) (ours, theirs map[string]analysed, err error) {
	err = withFiles(g, func(dir string, files []csvFile) (err error) {
		files = those(files, func(file csvFile) bool { return file.table != "likes" })
		if ours, err = o.analyseOnMatchDB(g, chosen, dir, files); err != nil || g.name == "people-x10" || o.python == "" {
			return err
		}
		names := rowsOf(those(chosen, func(a analysis) bool { return !a.isOursAlone }), func(a analysis) string { return a.name })
		if len(names) == 0 {
			return nil
		}
		command := exec.Command(o.python, filepath.Join(o.scripts, "algorithms.py"), strconv.Itoa(len(g.people)), strings.Join(names, ","))
		for _, file := range those(files, func(file csvFile) bool { return file.table == "knows" }) {
			command.Args = append(command.Args, file.path)
		}
		command.Stderr = os.Stderr
		output, err := command.Output()
		if err != nil {
			return err
		}
		return json.Unmarshal(output, &theirs)
	})
	return ours, theirs, err
}

func (o *options) analyseOnMatchDB(g *graph, chosen []analysis, dir string, files []csvFile) (all map[string]analysed, err error) {
	var s *matchDB
	if o.server != "" {
		s, err = attachMatchDB(o.server, g, o.patience)
	} else if s, err = startMatchDB(o.binary, g, filepath.Join(dir, "store")); err == nil {
		_, _, err = s.load(files)
	}
	defer func() { err = errors.Join(err, s.close()) }()
	if err != nil {
		return nil, err
	}
	s.db.SetMaxOpenConns(1) // Its settings must hold for all queries.
	s.settle()
	err, all = s.exec("SET max_execution_time = 600000, matchdb_max_query_memory = 4 << 30"), map[string]analysed{}
	for at := 0; at < len(chosen) && err == nil; at++ {
		all[chosen[at].name], err = s.analyse(chosen[at])
	}
	return all, err
}

var computeLine = regexp.MustCompile(`rounds=(\d+) .*memory=(\d+)`)

// analyse times the query for the ten highest values, which takes all of them to be computed and sorted.
func (s *matchDB) analyse(a analysis) (found analysed, err error) {
	query := fmt.Sprintf("SELECT id, name, %s FROM %s ORDER BY %[1]s DESC LIMIT 10", a.column, a.call)
	var rows []string
	ask := func(text string) (elapsed time.Duration) {
		var run statement
		if err == nil {
			run, err = s.prepare(text, time.Hour)
		}
		if err == nil {
			rows, elapsed, err = run(trial{})
		}
		return elapsed
	}
	ask("SET matchdb_graph_cache = OFF")
	found.stored = ask(query)
	ask("SET matchdb_graph_cache = ON")
	err = errors.Join(err, s.awaitCache(query))
	ask("EXPLAIN ANALYZE " + query)
	if figures := computeLine.FindStringSubmatch(strings.Join(rows, "\n")); figures != nil {
		_, err = fmt.Sscan(figures[1]+" "+figures[2], &found.rounds, &found.memory)
	}
	ask(fmt.Sprintf("SELECT %s FROM %s ORDER BY id", a.column, a.call))
	for at := 0; at < len(rows) && err == nil; at++ {
		var value float64
		value, err = strconv.ParseFloat(rows[at], 64)
		found.Values = append(found.Values, value)
	}
	if err == nil {
		found.Elapsed, err = medianOver(time.Second, 3, func(trial) ([]string, time.Duration, error) {
			elapsed := ask(query)
			return nil, elapsed, err
		}, []trial{{}})
	}
	return found, err
}

// judge compares our values with igraph's, if there are any. Communities may differ, and it returns their modularities.
func (a analysis) judge(g *graph, ours, theirs []float64) (quality string, err error) {
	switch {
	case theirs == nil:
		return "", nil
	case a.column == "community":
		naive := algotest.Graph{Vertices: len(g.people)}
		for _, e := range g.knows.edges {
			naive.Edges = append(naive.Edges, algotest.Edge{From: int(e.from), To: int(e.to), Weight: 1})
		}
		return fmt.Sprintf("%.4f; igraph %.4f", naive.Modularity(ours, 1), naive.Modularity(theirs, 1)), nil
	case a.column == "component":
		names := map[float64]float64{}
		for vertex, label := range theirs {
			if names[label] == 0 {
				names[label] = float64(len(names) + 1)
			}
			theirs[vertex] = names[label]
		}
	}
	return "", algotest.Compare(ours, theirs, 1e-9)
}
