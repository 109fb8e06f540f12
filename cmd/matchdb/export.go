package main

import (
	"errors"

	"github.com/spf13/cobra"

	"matchdb/cmd/exporter"
)

func newExportCommand() *cobra.Command {
	var options exporter.Options
	var passwordFile string
	command := &cobra.Command{
		Use:   "export --db DATABASE [--table TABLE | --query SQL] PATH",
		Short: "Write a query, a table or a whole graph as CSV, JSON Lines, Parquet or GraphML",
		Long: "Write a query, a table or a whole graph as CSV, JSON Lines, Parquet or GraphML, from one snapshot.\n" +
			"A whole graph is one GraphML file, or a folder with a file for each table. The path - is standard output.",
		Example: "  matchdb export --db air --table airport airport.parquet\n" +
			"  matchdb export --db air --query 'SELECT code, city FROM airport' --plain airport.csv\n" +
			"  matchdb export --db air air.graphml\n" +
			"  matchdb export --db air --format parquet air/",
		RunE: func(command *cobra.Command, arguments []string) error {
			if len(arguments) != 1 {
				return errors.New("export takes one file or folder, or - for standard output")
			}
			options.Path, options.Stdout, options.Log = arguments[0], command.OutOrStdout(), command.ErrOrStderr()
			if err := readPassword(&options.Server, passwordFile); err != nil {
				return err
			}
			summary, err := exporter.Run(command.Context(), options)
			if err == nil && options.Path != "-" {
				command.Println(summary)
			}
			return err
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&options.Database, "db", "", "the `database`")
	flags.StringVar(&options.Table, "table", "", "write only this `table` or view")
	flags.StringVar(&options.Query, "query", "", "write the rows of this `statement`, which may be CYPHER")
	flags.StringVar(&options.Format, "format", "", "the `format`, if the path's ending does not tell it: csv, jsonl, parquet or graphml")
	flags.BoolVar(&options.Plain, "plain", false, "write CSV without types in its header, and without a guard against formulas")
	flags.BoolVar(&options.Overwrite, "overwrite", false, "replace the file, or an earlier export's folder")
	addClientFlags(command, &options.Server, &passwordFile)
	return command
}
