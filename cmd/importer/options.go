package importer

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/cmd/client"
	"matchdb/cmd/importer/rows"
	"matchdb/cmd/importer/value"
)

// DefaultBatchRows makes statements large enough for the server's bulk path, at a modest cost in its memory.
const DefaultBatchRows = 250_000

// Options are the flags of the command, and errors call them by the flags' names.
type Options struct {
	Server          client.Server
	Database, Table string
	// Paths are files and folders, or "-" for Stdin. With a Table there is one file; without, they are a graph.
	Paths []string
	Stdin io.Reader

	Encoding string
	Rows     rows.Options
	// Decimal is "point" or "comma", and Dates is "dmy", "mdy", "ymd" or "serial". Either may be empty.
	Decimal, Dates string
	FirstYear      int
	Round          bool
	SkipColumns    []string
	// LiteralText says that NULL and backslashes between tabs are not those of mysql --batch.
	LiteralText bool

	// Types, each COLUMN=TYPE, and PrimaryKey shape a new table. The key "none" asks for none.
	Types      []string
	PrimaryKey []string
	// Source and Destination are COLUMN[,COLUMN...]:TABLE.
	Source, Destination string

	ResumeFrom  int
	SkipBadRows bool
	BatchRows   int
	// DryRun prints the plan to Out, and writes nothing.
	DryRun bool
	Out    io.Writer

	// Log takes notes and skipped rows. It also shows the progress if it is a terminal.
	Log io.Writer
}

var (
	decimalMarks = map[string]value.Mark{"point": value.Point, "comma": value.Comma}
	dateOrders   = map[string]value.Order{"dmy": value.DayFirst, "mdy": value.MonthFirst, "ymd": value.YearFirst}
	// typeSyntax admits a type and nothing more, since it becomes part of a statement.
	typeSyntax = regexp.MustCompile(`(?i)^[a-z]+ ?(\(\d+(, ?\d+)?\))?( unsigned)?$`)
)

// normalize checks the options, and fills in the defaults.
func (o *Options) normalize() error {
	if o.Rows.Delimiter == "tab" || o.Rows.Delimiter == `\t` {
		o.Rows.Delimiter = "\t"
	}
	o.Rows.IsMentioned = o.mentions
	if o.BatchRows == 0 {
		o.BatchRows = DefaultBatchRows
	}
	switch {
	case o.Database == "":
		return errors.New("import needs --db")
	case o.Table != "" && len(o.Paths) > 1:
		return errors.New("--table takes one file; without it, several files are imported as a graph")
	case o.Table == "" && (o.Source != "" || len(o.PrimaryKey)+len(o.Rows.Names) > 0 || o.ResumeFrom > 0):
		return errors.New("--source, --destination, --primary-key, --columns and --resume-from are for one file, and need --table")
	case (o.Source == "") != (o.Destination == ""):
		return errors.New("an edge needs both --source COLUMN:TABLE and --destination COLUMN:TABLE")
	case strings.ContainsAny(o.Rows.Delimiter, "\"\r\n") || !utf8.ValidString(o.Rows.Delimiter):
		return errors.New("--delimiter cannot be a quote or a line end")
	case o.Rows.NoHeader && o.Rows.HeaderLine != 0:
		return errors.New("--no-header and --header-line contradict each other; --skip-lines leaves out a title")
	case o.FirstYear != 0 && (o.FirstYear < 1000 || o.FirstYear > 9900):
		return errors.New("--first-year takes a year such as 1950")
	case o.BatchRows < 0 || o.ResumeFrom < 0 || o.Rows.HeaderLine < 0:
		return errors.New("--batch-rows, --resume-from and --header-line cannot be negative")
	}
	for _, given := range o.Types {
		if name, sqlType := cutLast(given, "="); name == "" || !typeSyntax.MatchString(sqlType) {
			return fmt.Errorf("--type %s: write COLUMN=TYPE, such as zip=CHAR(5) or price=DECIMAL(10,2)", given)
		}
	}
	return errors.Join(
		oneOf("--format", o.Rows.Format, "csv", "tsv", "jsonl"),
		oneOf("--decimal", o.Decimal, "point", "comma"),
		oneOf("--dates", o.Dates, "dmy", "mdy", "ymd", "serial"),
		oneOf("--totals", o.Rows.Totals, "skip", "keep"))
}

// mentions reports whether a flag names a column so.
func (o *Options) mentions(name string) bool {
	names := slices.Concat(o.PrimaryKey, o.SkipColumns)
	for _, typed := range o.Types {
		column, _ := cutLast(typed, "=")
		names = append(names, column)
	}
	for _, end := range []string{o.Source, o.Destination} {
		columns, _ := cutLast(end, ":")
		names = append(names, strings.Split(columns, ",")...)
	}
	loose := looseName(name)
	return loose != "" && slices.ContainsFunc(names, func(given string) bool { return looseName(given) == loose })
}

func oneOf(flag, given string, choices ...string) error {
	if given == "" || slices.Contains(choices, given) {
		return nil
	}
	return fmt.Errorf("%s %s: choose one of %s", flag, given, strings.Join(choices, ", "))
}

// cutLast returns two empty strings if the separator is missing.
func cutLast(text, separator string) (before, after string) {
	at := strings.LastIndex(text, separator)
	if at < 0 {
		return "", ""
	}
	return text[:at], text[at+len(separator):]
}
