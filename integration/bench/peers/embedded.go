package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// embedded is Kuzu, Ladybug or DuckDB, in a Node process that times each query itself.
type embedded struct {
	graph    *graph
	dir      string
	process  *exec.Cmd
	requests io.WriteCloser
	replies  *json.Decoder
}

func startEmbedded(g *graph, dir string, arguments ...string) (_ *embedded, err error) {
	e := &embedded{graph: g, dir: dir, process: exec.Command("node", arguments...)}
	e.process.Stderr = os.Stderr
	if e.requests, err = e.process.StdinPipe(); err != nil {
		return nil, err
	}
	replies, err := e.process.StdoutPipe()
	if err == nil {
		err = os.Mkdir(dir, 0o700)
	}
	if err != nil {
		return nil, err
	}
	e.replies = json.NewDecoder(replies)
	return e, e.process.Start()
}

func (e *embedded) ask(query string, parameters map[string]any, timeout time.Duration) ([]string, time.Duration, error) {
	var reply struct {
		Rows        []string
		Nanoseconds time.Duration
		Error       string
	}
	request := map[string]any{"query": query, "parameters": parameters, "timeout": timeout.Milliseconds() + 2}
	err := json.NewEncoder(e.requests).Encode(request)
	if err == nil {
		err = e.replies.Decode(&reply)
	}
	if err == nil && reply.Error != "" {
		if err = errors.New(reply.Error); reply.Nanoseconds >= timeout || strings.Contains(reply.Error, "buffer pool is full") {
			err = errTooSlow
		}
	}
	return reply.Rows, reply.Nanoseconds, err
}

// run returns how long some statements took.
func (e *embedded) run(statements ...string) (total time.Duration, err error) {
	for _, statement := range statements {
		_, elapsed, err := e.ask(statement, nil, time.Hour)
		if total += elapsed; err != nil {
			return 0, fmt.Errorf("%s: %w", statement, err)
		}
	}
	return total, nil
}

// pathsOf lists a table's files, as Cypher and DuckDB both write it.
func pathsOf(table string, files []csvFile) string {
	files = those(files, func(file csvFile) bool { return file.table == table })
	return "[" + strings.Join(rowsOf(files, func(file csvFile) string { return "'" + file.path + "'" }), ", ") + "]"
}

// kuzu is also Ladybug, which continues it.
type kuzu struct{ *embedded }

func (e kuzu) load(files []csvFile) (total time.Duration, size int64, err error) {
	statements := []string{
		"CREATE NODE TABLE person (id " + e.graph.keyType("STRING", "INT64") + " PRIMARY KEY, name STRING, age INT64, status STRING)",
		"CREATE REL TABLE knows (FROM person TO person, w INT64)", "CREATE REL TABLE likes (FROM person TO person, w INT64)",
	}
	for _, table := range []string{"person", "knows", "likes"} {
		statements = append(statements, fmt.Sprintf("COPY %s FROM %s (header = false)", table, pathsOf(table, files)))
	}
	if total, err = e.run(append(statements, "CHECKPOINT", "CALL var_length_extend_max_depth = 100")...); err != nil {
		return 0, 0, err
	}
	size, err = sizeOnDisk(e.dir)
	return total, size, err
}

func (kuzu) formulations(q *question) []string {
	if q.kuzu == nil {
		return []string{q.cypher}
	}
	return rowsOf(q.kuzu, func(query string) string { return cmp.Or(query, q.cypher) })
}

type duckDB struct{ *embedded }

// load times the way into a file. The questions then go to a copy in memory, which is faster.
func (e duckDB) load(files []csvFile) (total time.Duration, size int64, err error) {
	key := e.graph.keyType("VARCHAR", "INT")
	statements := []string{"ATTACH '" + filepath.Join(e.dir, "stored") + "' AS stored", "USE stored",
		"CREATE TABLE person (id " + key + " PRIMARY KEY, name VARCHAR, age INT, status VARCHAR)",
		fmt.Sprintf("CREATE TABLE knows (src %s, dst %[1]s, w INT)", key), "CREATE TABLE likes AS FROM knows",
	}
	for _, table := range []string{"person", "knows", "likes"} {
		statements = append(statements, fmt.Sprintf("INSERT INTO %s FROM read_csv(%s, header = false)", table, pathsOf(table, files)))
	}
	if total, err = e.run(append(statements, "CHECKPOINT")...); err != nil {
		return 0, 0, err
	}
	if size, err = sizeOnDisk(e.dir); err != nil {
		return 0, 0, err
	}
	statements = []string{"COPY FROM DATABASE stored TO memory", "USE memory", "DETACH stored",
		"SET perfect_ht_threshold = 20", "SET preserve_insertion_order = false"}
	for _, table := range []string{"knows", "likes"} {
		statements = append(statements, fmt.Sprintf("CREATE INDEX %s_src ON %[1]s (src); CREATE INDEX %[1]s_dst ON %[1]s (dst)", table))
	}
	_, err = e.run(append(statements, "ANALYZE")...)
	return total, size, err
}

func (duckDB) formulations(q *question) []string {
	return slices.Concat(q.duckDB, q.tunedSQL, []string{q.sql})
}

func (e *embedded) prepare(query string, limit time.Duration) (statement, error) {
	names := placeholder.FindAllString(query, -1)
	return func(t trial) ([]string, time.Duration, error) {
		parameters := map[string]any{}
		for _, name := range names {
			parameters[name[1:]] = t.key(name)
		}
		return e.ask(query, parameters, limit)
	}, nil
}

func (e *embedded) close() error { return errors.Join(e.requests.Close(), e.process.Wait()) }
