// Command peers times the same questions on MatchDB and on other databases, checks every answer, and prints
// the ratios as Markdown. "make bench" runs it.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

const postgresName = "PostgreSQL"

// peerNames has first those that win most often, so that the others can be cut short.
var peerNames = []string{"DuckDB", postgresName, "Ladybug", "Kuzu", mariaDBName}

type options struct {
	binary, scripts, data, python string
	// baseline, if it is set, is another build, which is then the only peer.
	baseline string
	// cluster has a node of a mock cluster measured, with the embedded store as the only peer.
	cluster bool
	// server, if it is set, is the address of a MatchDB that is running.
	server   string
	patience time.Duration
	// peerFile keeps the peers' times between runs.
	peerFile string
	// ldbc, if it is set, has the reference texts of LDBC's reads, which are then all that is measured.
	ldbc string

	graphs, detailedGraphs, engines []string
	languages                       []language
	questions                       []question
	spellings                       []spelling
}

// detailed tells whether to measure writes, the cache, and the store without it.
func (o *options) detailed(g *graph) bool { return slices.Contains(o.detailedGraphs, g.name) }

func (o *options) startPeer(name string, g *graph, dir string) (peer, error) {
	switch name {
	case mariaDBName:
		return startMariaDB(g, dir)
	case postgresName:
		return startPostgres(g, dir)
	case "DuckDB":
		e, err := startEmbedded(g, dir, filepath.Join(o.scripts, "duckdb.cjs"))
		if err != nil {
			return nil, err
		}
		return duckDB{e}, nil
	case "Kuzu", "Ladybug":
		module := map[string]string{"Kuzu": "kuzu", "Ladybug": "@ladybugdb/core"}[name]
		e, err := startEmbedded(g, dir, filepath.Join(o.scripts, "kuzu.cjs"), module, filepath.Join(dir, "graph"))
		if err != nil {
			return nil, err
		}
		return kuzu{e}, nil
	}
	return nil, errors.New("there is no such engine")
}

func main() {
	var o options
	flag.StringVar(&o.binary, "matchdb", "bin/matchdb", "the server to measure")
	flag.StringVar(&o.baseline, "against", "", "another build of MatchDB, to measure by turns with this one, in place of the peers")
	flag.BoolVar(&o.cluster, "cluster", false, "measure a warm node of a mock cluster beside the embedded store, in place of the peers")
	flag.StringVar(&o.server, "server", "",
		"HOST:PORT of a running MatchDB to measure alone, as root. A graph is loaded once, into a database of its name")
	flag.DurationVar(&o.patience, "patience", patience, "with -server, how long one query may run")
	flag.StringVar(&o.peerFile, "peers", "",
		"a file that keeps the peers' times, for later runs without them. Such ratios are only good for tuning")
	flag.StringVar(&o.scripts, "scripts", "integration/bench/peers", "the directory of the scripts that run Kuzu, Ladybug and DuckDB")
	flag.StringVar(&o.data, "data", "../shared/data", "the directory of the real graphs, which are skipped if absent")
	flag.StringVar(&o.ldbc, "ldbc", "",
		"measure LDBC's reads: a directory with the folders cypher and duckdb of ldbc_snb_interactive_v1_impls")
	graphs := flag.String("graphs", "people",
		"the graphs to load, of people, people-string-keys, ego-facebook, air-routes and people-x10")
	engines := flag.String("engines", matchDBName+","+strings.Join(peerNames, ","), "the databases to measure")
	detailed := flag.String("details", "people", "the graphs on which to measure writes and the cache too")
	spoken := flag.String("languages", "MATCH,Cypher,SQL", "the languages in which to ask MatchDB")
	only := flag.String("questions", "",
		`a regular expression for the questions to ask, matched against "basic: ", "application: " or "spelling: " and the name`)
	algorithms := flag.Bool("algorithms", false, "measure the graph algorithms beside igraph, in place of the questions; -questions picks some")
	flag.StringVar(&o.python, "python", "/usr/bin/python3", "with -algorithms, a Python that has igraph, or nothing to measure MatchDB alone")
	ordered := flag.Bool("ordered", false, "measure paths in order of time beside MariaDB, in place of the questions")
	list := flag.Bool("list", false, "only print the questions")
	csvDir := flag.String("csv", "", "only write the graph's files into this directory")
	flag.Parse()
	o.graphs, o.engines, o.detailedGraphs = strings.Split(*graphs, ","), strings.Split(*engines, ","), strings.Split(*detailed, ",")
	err := o.choose(*only, *spoken)
	if *ordered {
		o.questions, o.spellings, o.engines, o.detailedGraphs = orderedQuestions, nil, []string{matchDBName, mariaDBName}, nil
	}
	switch {
	case err != nil:
	case *list:
		o.list()
	case *algorithms:
		err = o.compareAlgorithms(*only)
	case o.ldbc != "":
		err = o.compareLDBC()
	case *csvDir != "":
		var g *graph
		if g, err = loadGraph(*graphs, o.data); err == nil {
			_, err = g.writeFiles(*csvDir)
		}
	default:
		err = o.run()
	}
	if err != nil {
		log.Fatal(err)
	}
}

func (o *options) choose(names, spoken string) error {
	wanted, err := regexp.Compile("(?i)" + names)
	if err != nil {
		return err
	}
	o.questions = those(allQuestions(), func(q question) bool {
		if q.basic {
			return wanted.MatchString("basic: " + q.name)
		}
		return wanted.MatchString("application: " + q.name)
	})
	o.spellings = those(spellings, func(s spelling) bool { return wanted.MatchString("spelling: " + s.name) })
	for name := range strings.SplitSeq(spoken, ",") {
		at := slices.IndexFunc(languages, func(l language) bool { return strings.EqualFold(name, string(l)) })
		if at < 0 {
			return fmt.Errorf("there is no language named %q", name)
		}
		o.languages = append(o.languages, languages[at])
	}
	return nil
}

func (o *options) list() {
	show := func(query string) { fmt.Printf("%s;\n", strings.Join(strings.Fields(query), " ")) }
	for _, q := range o.questions {
		fmt.Printf("\n-- %s\n", q.name)
		for _, l := range o.languages {
			show(q.text(l))
		}
	}
	for _, s := range o.spellings {
		fmt.Printf("\n-- Spellings: %s\n", s.name)
		for _, text := range s.texts {
			show(text)
		}
	}
}

func (o *options) run() error {
	done := map[string]*results{}
	var failures []error
	for _, name := range o.graphs {
		g, err := loadGraph(name, o.data)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			log.Printf("skipping %s: %v", name, err)
			continue
		case err != nil:
		case o.baseline != "":
			err = withFiles(g, func(dir string, files []csvFile) error { return compareBuilds(o, g, dir, files) })
		case o.cluster:
			err = withFiles(g, func(dir string, files []csvFile) error { return compareStores(o, g, dir, files) })
		default:
			if done[name], err = o.measure(g); err == nil {
				fmt.Print(done[name].report())
				failures = append(failures, done[name].failures...)
			}
		}
		if err != nil {
			return err
		}
	}
	if small, large := done["people"], done["people-x10"]; small != nil && large != nil && len(small.times) > 0 {
		fmt.Print(reportGrowth(small, large))
	}
	return errors.Join(failures...)
}

func (o *options) measure(g *graph) (r *results, err error) {
	if r = newResults(o, g); o.server != "" {
		o.engines = []string{matchDBName}
		err = r.runAttached()
	} else {
		err = withFiles(g, r.runAll)
	}
	if err == nil && o.peerFile != "" {
		err = r.exchangePeers(o.peerFile)
	}
	return r, err
}
