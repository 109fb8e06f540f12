// Command peers times the same questions on MatchDB and on other databases, checks every answer, and prints
// the ratios as Markdown. "make bench" runs it.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"regexp"
	"slices"
	"strings"
)

type options struct {
	binary, script string
	// baseline, if it is set, is another build, which is then the only peer.
	baseline  string
	engines   []string
	questions []question
	// details adds the measurements of writes, of the cache, and without it.
	details bool
	// cypher adds those of MatchDB in Cypher.
	cypher bool
}

func (o *options) start(name string, g *graph, dir string) (engine, error) {
	switch name {
	case matchDBName:
		return startMatchDB(o.binary, g, dir)
	case mariaDBName:
		return startMariaDB(g, dir)
	case "PostgreSQL":
		return startPostgres(g, dir)
	case "Kuzu":
		return startEmbedded(o.script, "kuzu", g, dir)
	case "Ladybug":
		return startEmbedded(o.script, "@ladybugdb/core", g, dir)
	}
	return nil, errors.New("there is no such engine")
}

func main() {
	var o options
	flag.StringVar(&o.binary, "matchdb", "bin/matchdb", "the server to measure")
	flag.StringVar(&o.baseline, "against", "", "another build of MatchDB, to measure by turns with this one, in place of the peers")
	flag.StringVar(&o.script, "script", "integration/bench/peers/embedded.cjs", "the script that runs Kuzu and Ladybug")
	flag.BoolVar(&o.cypher, "cypher", false, "also time MatchDB in Cypher, beside MATCH TRAIL")
	data := flag.String("data", "../shared/data", "the directory of the real graphs, which are skipped if absent")
	graphs := flag.String("graphs", "people,people-string-keys,ego-facebook,air-routes,people-x10", "the graphs to load")
	engines := flag.String("engines", "MatchDB,Kuzu,Ladybug,MariaDB,PostgreSQL", "the databases to measure")
	detailed := flag.String("details", "people", "the graphs on which to measure writes and the cache too")
	only := flag.String("questions", "", "a regular expression for the names of the questions to ask")
	flag.Parse()
	wanted, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}
	o.engines = strings.Split(*engines, ",")
	o.questions = slices.DeleteFunc(questions, func(q question) bool { return !wanted.MatchString(q.name) })
	done := map[string]*results{}
	for name := range strings.SplitSeq(*graphs, ",") {
		g, err := loadGraph(name, *data)
		if errors.Is(err, fs.ErrNotExist) {
			log.Printf("skipping %s: %v", name, err)
			continue
		}
		if o.details = slices.Contains(strings.Split(*detailed, ","), name); err == nil {
			err = withFiles(g, func(dir string, files []csvFile) (err error) {
				if o.baseline != "" {
					return compareBuilds(&o, g, dir, files)
				}
				if done[name], err = run(&o, g, dir, files); err != nil {
					return err
				}
				if fmt.Print(done[name].report()); o.cypher {
					fmt.Print(done[name].reportCypher())
				}
				return nil
			})
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	if done["people"] != nil && done["people-x10"] != nil && slices.Contains(o.engines, matchDBName) {
		fmt.Print(reportGrowth(done["people"], done["people-x10"]))
	}
}
