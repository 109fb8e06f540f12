// Package exporter writes a query, a table or a graph to files, as an ordinary MySQL client and from one snapshot.
package exporter

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"matchdb/cmd/client"
	"matchdb/cmd/importer/graphfile"
)

// Options are the flags of the command, and errors call them by the flags' names.
type Options struct {
	Server   client.Server
	Database string
	// Without a Table or a Query, the whole database is written.
	Table, Query string
	// Path is a file, "-" for Stdout, or the folder of a graph. Its ending gives the Format, unless that is set.
	Path, Format string
	// Plain leaves the types out of CSV's header, and the guard off its text.
	Plain, Overwrite bool
	// Log takes notes on what was left out.
	Stdout, Log io.Writer
}

// Summary says what an export did.
type Summary struct {
	Path                  string
	Rows, Vertices, Edges int
	Elapsed               time.Duration
}

func (s Summary) String() string {
	what := client.CountOf(s.Rows, "row")
	if s.Vertices+s.Edges > 0 {
		what = client.CountOf(s.Vertices, "vertex") + " and " + client.CountOf(s.Edges, "edge")
	}
	return fmt.Sprintf("Exported %s to %s in %.1f s.", what, s.Path, s.Elapsed.Seconds())
}

var formats = []string{"csv", "jsonl", "parquet", "graphml"}

// job is one export.
type job struct {
	Options
	conn    *sql.Conn
	summary Summary
}

// Run leaves nothing under the final name unless all is written.
func Run(ctx context.Context, options Options) (Summary, error) {
	started := time.Now()
	j := &job{Options: options, summary: Summary{Path: options.Path}}
	err := j.run(ctx)
	if err != nil && ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	j.summary.Elapsed = time.Since(started)
	return j.summary, err
}

func (j *job) isGraph() bool  { return j.Table == "" && j.Query == "" }
func (j *job) isFolder() bool { return j.isGraph() && j.Format != "graphml" }

func (j *job) normalize() error {
	ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(j.Path, ".gz")), "."))
	if ending == "ndjson" {
		ending = "jsonl"
	}
	hasEnding := slices.Contains(formats, ending)
	if j.Format == "" && hasEnding {
		j.Format = ending
	} else if j.Format == "" && (j.Path == "-" || j.isGraph()) {
		j.Format = "csv"
	}
	switch {
	case j.Database == "":
		return errors.New("export needs --db")
	case j.Table != "" && j.Query != "":
		return errors.New("export takes --table or --query, or neither for the whole graph")
	case !slices.Contains(formats, j.Format):
		return fmt.Errorf("name the format with --format or by the file's ending: %s", strings.Join(formats, ", "))
	case j.isFolder() && (hasEnding || j.Path == "-"):
		return fmt.Errorf("a whole graph in %s is a folder with a file for each table; name a folder, or a file that ends in .graphml, "+
			"or add --table or --query", j.Format)
	case j.Plain && (j.Format != "csv" || j.isGraph()):
		return errors.New("--plain is for one table or query in CSV")
	case j.Format == "parquet" && strings.HasSuffix(j.Path, ".gz"):
		return errors.New("a Parquet file is compressed already; leave out .gz")
	}
	return nil
}

func (j *job) run(ctx context.Context) (err error) {
	if err := j.normalize(); err != nil {
		return err
	}
	if err := j.checkTarget(); err != nil {
		return err
	}
	pool, err := j.Server.Open(ctx)
	if err != nil {
		return err
	}
	// Closing the connection ends the transaction, which has written nothing.
	defer func() { _ = pool.Close() }()
	if j.conn, err = pool.Conn(ctx); err != nil {
		return err
	}
	defer func() { _ = j.conn.Close() }()
	for _, statement := range []string{
		"USE " + client.Quote(j.Database),
		"SET SESSION time_zone = '+00:00', sql_select_limit = DEFAULT, transaction_isolation = 'REPEATABLE-READ'",
		"START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY",
	} {
		if _, err := j.conn.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	// Some modes change how a table's definition and its values are shown. A query keeps those that its author expects.
	if j.Query == "" {
		if _, err := j.conn.ExecContext(ctx, "SET SESSION sql_mode = '', sql_quote_show_create = ON"); err != nil {
			return err
		}
	}
	if j.isFolder() {
		return j.toFolder(func(folder string) error { return j.writeFolder(ctx, folder) })
	}
	return j.toFile(func(out io.Writer) error { return j.writeFile(ctx, out) })
}

func (j *job) note(format string, arguments ...any) {
	_, _ = fmt.Fprintf(j.Log, format+"\n", arguments...) // There is nowhere left to report a failure.
}

func (j *job) writeFile(ctx context.Context, out io.Writer) error {
	if j.Format == "graphml" {
		return j.writeGraphML(ctx, out)
	}
	if j.Query != "" {
		return j.writeRows(ctx, out, j.Query, nil)
	}
	t, err := j.describe(ctx, j.Table)
	if err != nil {
		return err
	}
	return j.writeRows(ctx, out, t.selectAll(), t.columns)
}

// rowWriter takes values in the spelling of cursor.
type rowWriter interface {
	write(values []cell) error
	close() error
}

// writeRows takes the columns from the result, unless they are given.
func (j *job) writeRows(ctx context.Context, out io.Writer, query string, columns []column) error {
	var w rowWriter
	start := func(columns []column) (err error) {
		switch j.Format {
		case "csv":
			w, err = newCSVWriter(out, columns, j.Plain)
		case "jsonl":
			w = &jsonWriter{out: out}
		default:
			w, err = newParquetWriter(out, columns)
		}
		return err
	}
	count, err := j.each(ctx, query, columns, start, func(values []cell) error { return w.write(values) })
	if j.summary.Rows += count; err != nil {
		return err
	}
	return w.close()
}

func (j *job) writeFolder(ctx context.Context, folder string) error {
	tables, _, err := j.describeGraph(ctx)
	if err != nil {
		return err
	}
	schema := schemaOf(tables)
	for i, t := range tables {
		before, entry := j.summary.Rows, &schema.Tables[i]
		entry.File = fileNameOf(t.name) + "." + j.Format
		err := create(filepath.Join(folder, entry.File), func(out io.Writer) error {
			return j.writeRows(ctx, out, t.selectAll(), t.columns)
		})
		if err != nil {
			return fmt.Errorf("table %s: %w", t.name, err)
		}
		entry.Rows = new(j.summary.Rows - before)
	}
	return create(filepath.Join(folder, graphfile.SchemaFile), func(out io.Writer) error {
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		return encoder.Encode(schema)
	})
}

// fileNameOf escapes what a path cannot hold, and a point that would hide the file.
func fileNameOf(table string) string {
	var name strings.Builder
	for _, r := range table {
		if r == '.' {
			name.WriteString("%2E")
		} else if r < 0x80 {
			name.WriteString(url.QueryEscape(string(r)))
		} else {
			name.WriteRune(r)
		}
	}
	return name.String()
}
