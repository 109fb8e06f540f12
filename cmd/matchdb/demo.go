package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"matchdb/engine"
	"matchdb/planner/bind"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

//go:embed demo.sql
var demoData string

var demoQueries = []struct{ question, query string }{
	{"Whom does Otter know, and where do they live?", `SELECT friend.name, town.name AS town
FROM MATCH (person WHERE name = 'Otter').OUT(knows).(friend).OUT(lives_in)
ORDER BY friend.name`},
	{"Which friends of friends could Otter meet, and through how many friends?", `SELECT c.name, COUNT(*) AS mutual
FROM MATCH (a WHERE name = 'Otter').BOTH(knows).BOTH(knows).(c WHERE c.id <> a.id)
GROUP BY c.id ORDER BY mutual DESC, c.name`},
	{"What is the shortest drive from Millpond to Saltmarsh?", `SELECT p.cost AS km, PATH_ARRAY(stop.name) AS via
FROM MATCH p = ANY CHEAPEST (town WHERE name = 'Millpond').(BOTH(road COST km).(stop))*.(b WHERE name = 'Saltmarsh')`},
}

func newDemoCommand() *cobra.Command {
	var at doors
	command := &cobra.Command{
		Use:   "demo",
		Short: "Serve a small sample graph from a temporary directory",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) (err error) {
			directory, err := os.MkdirTemp("", "matchdb-demo")
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, os.RemoveAll(directory)) }()
			s, err := startServer(command.Context(), &storage{directory: directory}, &security{}, &at)
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, s.close()) }()
			if err := showDemo(command.Context(), s.engine, command.OutOrStdout()); err != nil {
				return err
			}
			command.Printf("%sThe demo is running; Ctrl-C stops it and discards its data. Connect with:\n  %s demo\n", s.otherDoors(), s.connectCommand(command.Context()))
			<-command.Context().Done()
			return nil
		},
	}
	at.addFlags(command.Flags())
	return command
}

func showDemo(ctx context.Context, e *engine.Engine, out io.Writer) error {
	session := e.NewSession(engine.Client{})
	defer session.Close()
	for statement := range strings.SplitSeq(strings.TrimSuffix(strings.TrimSpace(demoData), ";"), ";") {
		if _, err := session.Execute(ctx, statement, nil); err != nil {
			return err
		}
	}
	for _, example := range demoQueries {
		table := &textTable{out: tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)}
		if _, err := fmt.Fprintf(out, "-- %s\n%s;\n\n", example.question, example.query); err != nil {
			return err
		}
		if _, err := session.Execute(ctx, example.query, table); err != nil {
			return err
		}
		if err := errors.Join(table.line(nil), table.out.Flush()); err != nil {
			return err
		}
	}
	return nil
}

// textTable prints a result in columns.
type textTable struct {
	out     *tabwriter.Writer
	columns []bind.Result
}

func (t *textTable) Columns(columns []bind.Result) error {
	t.columns = columns
	var names []string
	for _, column := range columns {
		names = append(names, column.Name)
	}
	return t.line(names)
}

func (t *textTable) Batch(batch *vector.Batch) (err error) {
	for row := int32(0); int(row) < batch.Len && err == nil; row++ {
		values := make([]string, len(t.columns))
		for at, value := range batch.Row(row) {
			values[at] = string(types.AppendText(nil, t.columns[at].Type, value))
		}
		err = t.line(values)
	}
	return err
}

func (t *textTable) line(cells []string) error {
	text := strings.Join(append([]string{""}, cells...), "\t")
	_, err := fmt.Fprintln(t.out, text)
	return err
}
