package main

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

type matchDB struct {
	mysqlServer
	binary string
	// store has the flags that say where the data is.
	store   []string
	address string
	// patience is the sessions' max_execution_time.
	patience time.Duration
}

func startMatchDB(binary string, g *graph, dir string) (*matchDB, error) {
	return startMatchDBOn(binary, g, dir, "--data", dir)
}

func startMatchDBOn(binary string, g *graph, dir string, store ...string) (*matchDB, error) {
	s := &matchDB{mysqlServer: mysqlServer{server{graph: g, dir: dir}}, binary: binary, store: store, patience: patience}
	err := s.serve("")
	if err == nil {
		err = s.exec("CREATE DATABASE IF NOT EXISTS test")
	}
	if err == nil {
		err = s.restart("")
	}
	return s, err
}

// attachMatchDB uses a running server, and there a database with the graph's name, which it fills if it is new.
func attachMatchDB(address string, g *graph, limit time.Duration) (s *matchDB, err error) {
	s = &matchDB{mysqlServer: mysqlServer{server{graph: g}}, patience: limit}
	database, source := strings.ReplaceAll(g.name, "-", "_"), "root@tcp("+address+")/"
	if s.db, err = sql.Open("mysql", source); err != nil {
		return s, err
	}
	if err := errors.Join(s.exec("CREATE DATABASE IF NOT EXISTS "+database), s.close()); err != nil {
		return s, err
	}
	if s.db, err = sql.Open("mysql", source+database+s.settings()); err != nil {
		return s, err
	}
	var tables int
	err = s.db.QueryRow("SELECT COUNT(*) FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE()").Scan(&tables)
	if err != nil || tables > 0 {
		return s, err
	}
	return s, withFiles(g, func(_ string, files []csvFile) error {
		_, err := s.fill(files, edgeKeys, "")
		return err
	})
}

func (s *matchDB) settings() string {
	return fmt.Sprint("?max_execution_time=", s.patience.Milliseconds()+1)
}

// restart takes further settings for the sessions, each after an ampersand.
func (s *matchDB) restart(settings string) error { return s.serve("test" + s.settings() + settings) }

func (s *matchDB) serve(source string) error {
	port, err := freePort()
	if err == nil {
		err = s.close()
	}
	if err != nil {
		return err
	}
	s.address = "127.0.0.1:" + strconv.Itoa(port)
	arguments := append([]string{"serve", "--listen", s.address}, s.store...)
	return s.connect(exec.Command(s.binary, arguments...), port, source)
}

const edgeKeys = "SOURCE KEY (src) REFERENCES person, DESTINATION KEY (dst) REFERENCES person"

// load measures the size after a restart, which leaves out the write-ahead log, as the peers' figures do.
func (s *matchDB) load(files []csvFile) (time.Duration, int64, error) {
	elapsed, err := s.fill(files, edgeKeys, "")
	if err == nil {
		err = s.restart("")
	}
	if err != nil {
		return 0, 0, err
	}
	size, err := sizeOnDisk(s.dir)
	return elapsed, size, err
}

// prepareWarm also waits for the adjacency cache, as the peers' buffers are warm from loading.
func (s *matchDB) prepareWarm(query string) (statement, error) {
	run, err := s.prepare(query, s.patience)
	if err == nil {
		err = s.awaitCache(query)
	}
	return run, err
}

// awaitCache has EXPLAIN ask the cache for what a query reads, and waits until that is built.
func (s *matchDB) awaitCache(query string) error {
	explain, err := s.prepare("EXPLAIN "+query, s.patience)
	if err == nil {
		_, _, err = explain(s.graph.trial(0, 1, 2, 3, 4))
	}
	if err != nil {
		return err
	}
	return s.awaitBuilds()
}

func (s *matchDB) awaitBuilds() error {
	for {
		var pending int
		err := s.db.QueryRow("SELECT COUNT(*) FROM information_schema.GRAPH_CACHE WHERE STATE = 'BUILDING'").Scan(&pending)
		if err != nil || pending == 0 {
			return err
		}
		time.Sleep(5 * time.Millisecond)
	}
}

// time asks once before it measures, since a run may want more of the cache than EXPLAIN could tell.
func (s *matchDB) time(query string, trials []trial) (timing, error) {
	run, err := s.prepareWarm(query)
	if err == nil {
		_, _, err = run(trials[0])
	}
	if err == nil {
		err = s.awaitBuilds()
	}
	var elapsed time.Duration
	if err == nil {
		elapsed, err = median(checked(run), trials, 0)
	}
	if errors.Is(err, errTooSlow) {
		return timing{Elapsed: s.patience, Cut: true}, nil
	}
	return timing{Elapsed: elapsed}, err
}

// peakMemory is the most that the server has had resident, where Linux shows it.
func (s *matchDB) peakMemory() (bytes int64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.process.Process.Pid))
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(line, &bytes)
	return bytes << 10
}

func (s *matchDB) cacheBytes() (bytes int64, err error) {
	err = s.db.QueryRow("SELECT COALESCE(SUM(BYTES), 0) FROM information_schema.GRAPH_CACHE").Scan(&bytes)
	return bytes, err
}
