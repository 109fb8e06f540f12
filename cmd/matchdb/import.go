package main

import (
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"matchdb/cmd/importer"
)

func newImportCommand() *cobra.Command {
	var options importer.Options
	var passwordFile string
	command := &cobra.Command{
		Use:   "import --db DATABASE {--table TABLE FILE | FOLDER | FILE...}",
		Short: "Load a file into a table, or a folder of files as a graph",
		Long: "With --table, load a CSV, TSV, JSON Lines or Parquet file into that table, which is created if it is missing.\n" +
			"Without it, load files and folders as one graph. These may also be GraphML, node-link JSON or lists of edges,\n" +
			"have the headers of Neo4j's and Neptune's loaders, or be laid out as LDBC's data is.\n" +
			"Text may be gzipped, and - is standard input.",
		Example: "  matchdb import --db air --table airport airport.csv\n" +
			"  matchdb import --db air --table route --source src:airport --destination dst:airport route.csv.gz\n" +
			"  matchdb import --db snb --dry-run social_network/",
		RunE: func(command *cobra.Command, arguments []string) error {
			if len(arguments) == 0 {
				return errors.New("import takes files or folders, or - for standard input")
			}
			options.Paths, options.Stdin = arguments, command.InOrStdin()
			options.Out, options.Log = command.OutOrStdout(), command.ErrOrStderr()
			if err := readPassword(&options.Server, passwordFile); err != nil {
				return err
			}
			summary, err := importer.Run(command.Context(), options)
			if err == nil && !options.DryRun {
				command.Println(summary)
			}
			return err
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	addImportTableFlags(flags, &options)
	addClientFlags(command, &options.Server, &passwordFile)
	addImportFileFlags(flags, &options)
	return command
}

func addImportTableFlags(flags *pflag.FlagSet, o *importer.Options) {
	flags.StringVar(&o.Database, "db", "", "the `database`, created if missing")
	flags.StringVar(&o.Table, "table", "", "the `table` of a single file, created if missing")
	flags.BoolVar(&o.DryRun, "dry-run", false, "check the files, print the tables that they would make, and write nothing")
	flags.StringVar(&o.Source, "source", "", "make the table an edge from `COLUMN:TABLE`")
	flags.StringVar(&o.Destination, "destination", "", "make the table an edge to `COLUMN:TABLE`")
	flags.StringSliceVar(&o.PrimaryKey, "primary-key", nil, "the `columns` of a new table's primary key, or none")
	flags.StringArrayVar(&o.Types, "type", nil, "a `COLUMN=TYPE` of a new table; may be repeated")
	flags.BoolVar(&o.SkipBadRows, "skip-bad-rows", false, "report bad rows and go on")
	flags.IntVar(&o.ResumeFrom, "resume-from", 0, "go on from this `line`, as an earlier run said")
	flags.IntVar(&o.BatchRows, "batch-rows", importer.DefaultBatchRows, "the most `rows` in one transaction")
}

func addImportFileFlags(flags *pflag.FlagSet, o *importer.Options) {
	flags.StringVar(&o.Rows.Format, "format", "", "the `format`: csv, tsv or jsonl")
	flags.StringVar(&o.Encoding, "encoding", "",
		"the `encoding` of a file that is not UTF-8 and has no byte-order mark, such as windows-1252")
	flags.StringVar(&o.Rows.Delimiter, "delimiter", "", "the `text` between fields; or tab, or spaces for runs of them")
	flags.StringVar(&o.Rows.ListDelimiter, "list-delimiter", ";", "the `text` between labels, and between the items of a typed list")
	flags.StringVar(&o.Rows.Comment, "comment", "", "leave out the lines that start with this `text`; none keeps all")
	flags.BoolVar(&o.Rows.NoQuotes, "no-quotes", false, `read " as an ordinary character`)
	flags.BoolVar(&o.Rows.BackslashEscapes, "backslash-escapes", false, `read \t, \n, \" and \\ as MySQL and PostgreSQL write them`)
	flags.BoolVar(&o.LiteralText, "literal-text", false, "NULL and backslashes in tab-separated text are ordinary text")
	flags.IntVar(&o.Rows.HeaderLine, "header-line", 0, "the `line` that names the columns")
	flags.BoolVar(&o.Rows.NoHeader, "no-header", false, "the first row is data")
	flags.StringSliceVar(&o.Rows.Names, "columns", nil, "`names` for all the file's columns, in place of the header's")
	flags.StringSliceVar(&o.SkipColumns, "skip-columns", nil, "`columns` of the file to leave out")
	flags.IntSliceVar(&o.Rows.SkipLines, "skip-lines", nil, "`lines` to leave out, such as 2,7")
	flags.StringVar(&o.Rows.Totals, "totals", "", "`skip` or keep a last row that looks like totals")
	flags.BoolVar(&o.Rows.PadShortRows, "pad-short-rows", false, "fill up short rows with NULL")
	flags.StringArrayVar(&o.Rows.Nulls, "null", nil, "a `text` that means NULL in every column; may be repeated")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal `mark`: point or comma")
	flags.StringVar(&o.Dates, "dates", "", "the `order` in dates: dmy, mdy or ymd; or serial for a spreadsheet's day numbers")
	flags.IntVar(&o.FirstYear, "first-year", 0, "the earliest `year` that two digits stand for")
	flags.BoolVar(&o.Round, "round", false, "round numbers and times that are finer than their column")
	flags.BoolVar(&o.Rows.Verbatim, "verbatim", false, "keep the spaces, line ends and Unicode form of text")
}
