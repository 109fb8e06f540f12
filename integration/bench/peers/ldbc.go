package main

import (
	"cmp"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"
)

// ldbcCopies is how many linked copies of LDBC's test data are loaded, and ldbcExtra how many parameters are added to its own.
const ldbcCopies, ldbcExtra = "30", "5"

// compareLDBC has the tools in the directory "tools/snb", beside the data, time LDBC's reads on MatchDB and DuckDB.
func (o *options) compareLDBC() (err error) {
	dir, err := os.MkdirTemp("", "matchdb-bench")
	if err != nil {
		return err
	}
	s := &matchDB{mysqlServer: mysqlServer{server{dir: filepath.Join(dir, "store")}}}
	defer func() { err = errors.Join(err, s.close(), os.RemoveAll(dir)) }()
	port, err := freePort()
	boltPort, boltErr := freePort()
	modules, pathErr := filepath.Abs(filepath.Join(o.scripts, "node_modules"))
	if err := errors.Join(err, boltErr, pathErr); err != nil {
		return err
	}
	serve := exec.Command(o.binary, "serve", "--data", s.dir,
		"--listen", fmt.Sprint("127.0.0.1:", port), "--bolt", fmt.Sprint("127.0.0.1:", boltPort))
	if err := s.connect(serve, port, ""); err != nil {
		return err
	}
	run := func(arguments ...string) (string, error) {
		command := exec.Command(arguments[0], arguments[1:]...)
		command.Env, command.Stderr = append(os.Environ(), "MATCHDB="+o.binary, "NODE_PATH="+modules), os.Stderr
		output, err := command.Output()
		log.Printf("%s", output)
		return string(output), err
	}
	tools, split := filepath.Join(o.data, "..", "tools", "snb"), filepath.Join(dir, "split")
	_, err = run(filepath.Join(tools, "load.py"), filepath.Join(o.data, "ldbc-snb"), split, strconv.Itoa(port), "snb", ldbcCopies)
	var output string
	// The first round warms the cache.
	for _, extra := range []string{"0", ldbcExtra} {
		if s.settle(); err == nil {
			output, err = run("node", "--require", filepath.Join(modules, "..", "lambdas.cjs"),
				filepath.Join(tools, "compare.js"), o.ldbc, split, strconv.Itoa(boltPort), "snb", extra)
		}
	}
	if err != nil {
		return err
	}
	report, err := reportLDBC(output)
	fmt.Print(report)
	return err
}

var ldbcLine = regexp.MustCompile(`(?m)^(\S+) +same (\d+)/(\d+) .*?median ms: matchdb (\S+) duckdb (\S+)( +MATCHDB)?`)

// disputedReads are those whose reference texts in Cypher and in SQL mean different things.
var disputedReads = map[string]bool{"complex-12": true, "complex-13": true, "short-7": true}

func reportLDBC(output string) (_ string, failures error) {
	var m markdown
	m.line("\n### LDBC's interactive reads, %s copies\n\nTimes are in ms, with a warm cache.", ldbcCopies)
	m.header("Read", "MatchDB", "DuckDB", "DuckDB ÷ MatchDB", "Equal answers")
	parse := func(text string) timing {
		ms, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return timing{}
		}
		// The tool prints tenths of a millisecond.
		return timing{Elapsed: time.Duration(cmp.Or(ms, 0.05) * float64(time.Millisecond))}
	}
	var all ratios
	for _, found := range ldbcLine.FindAllStringSubmatch(output, -1) {
		name, same, asked, ours, theirs := found[1], found[2], found[3], parse(found[4]), parse(found[5])
		m.row(name, ours.String(), theirs.String(), theirs.over(ours), same+" of "+asked)
		all.add(name, theirs, ours)
		if found[6] != "" || same != asked && !disputedReads[name] {
			failures = errors.Join(failures, fmt.Errorf("%s: only %s of %s answers are equal", name, same, asked))
		}
	}
	if all.count == 0 {
		return "", errors.New("no read was timed")
	}
	m.targetHeader()
	all.report(&m, "DuckDB ÷ MatchDB", all.least, "Mean 4, worst 1")
	return m.String(), failures
}
