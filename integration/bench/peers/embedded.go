package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// embedded is Kuzu or Ladybug, in a Node process that times each query itself.
type embedded struct {
	graph    *graph
	dir      string
	process  *exec.Cmd
	requests io.WriteCloser
	replies  *json.Decoder
}

func startEmbedded(script, module string, g *graph, dir string) (_ engine, err error) {
	e := &embedded{graph: g, dir: dir, process: exec.Command("node", script, module, filepath.Join(dir, "graph"))}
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
	err := json.NewEncoder(e.requests).Encode(map[string]any{"query": query, "parameters": parameters, "timeout": timeout.Milliseconds()})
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

func (e *embedded) load(files []csvFile) (total time.Duration, size int64, err error) {
	statements := []string{
		"CREATE NODE TABLE person (id " + e.graph.keyType("STRING", "INT64") + " PRIMARY KEY, name STRING, age INT64, status STRING)",
		"CREATE REL TABLE knows (FROM person TO person, w INT64)", "CREATE REL TABLE likes (FROM person TO person, w INT64)",
	}
	paths := map[string][]string{}
	for _, file := range files {
		paths[file.table] = append(paths[file.table], "'"+file.path+"'")
	}
	for _, table := range []string{"person", "knows", "likes"} {
		statements = append(statements, fmt.Sprintf("COPY %s FROM [%s] (header = false)", table, strings.Join(paths[table], ", ")))
	}
	for _, statement := range append(statements, "CHECKPOINT") {
		_, elapsed, err := e.ask(statement, nil, time.Hour)
		if total += elapsed; err != nil {
			return 0, 0, fmt.Errorf("%s: %w", statement, err)
		}
	}
	size, err = sizeOnDisk(e.dir)
	return total, size, err
}

func (*embedded) formulations(q *question) []string { return q.cypher }

func (e *embedded) prepare(query string) (statement, error) {
	return func(t trial) ([]string, time.Duration, error) {
		parameters := map[string]any{}
		for name, value := range map[string]any{"a": t.a, "b": t.b} {
			if strings.Contains(query, "$"+name) {
				parameters[name] = value
			}
		}
		return e.ask(query, parameters, patience)
	}, nil
}

func (e *embedded) close() error { return errors.Join(e.requests.Close(), e.process.Wait()) }
