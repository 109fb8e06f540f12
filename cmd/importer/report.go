package importer

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/go-sql-driver/mysql"

	"matchdb/cmd/client"
	"matchdb/cmd/importer/rows"
)

// Summary says what an import did.
type Summary struct {
	Table           string
	Loaded, Skipped int
	Elapsed         time.Duration
	// Tables counts those of a graph. Its vertices and edges are among the rows that were Loaded.
	Tables, Vertices, Edges int
}

func (s Summary) String() string {
	what, into := countOf(s.Loaded, "row"), s.Table
	if s.Tables > 0 {
		what, into = countOfGraph(s.Loaded, s.Vertices, s.Edges), countOf(s.Tables, "table")+" of "+s.Table
	}
	text := fmt.Sprintf("Imported %s into %s in %.1f s", what, into, s.Elapsed.Seconds())
	if s.Elapsed >= time.Second {
		text += fmt.Sprintf(" (%s a second)", countOf(int(float64(s.Loaded)/s.Elapsed.Seconds()), "row"))
	}
	if s.Skipped > 0 {
		text += fmt.Sprintf(", and skipped %s", countOf(s.Skipped, "bad row"))
	}
	return text + "."
}

func countOf(n int, thing string) string { return client.CountOf(n, thing) }

func countOfGraph(all, vertices, edges int) string {
	text := countOf(vertices, "vertex") + " and " + countOf(edges, "edge")
	if others := all - vertices - edges; others == all {
		return countOf(all, "row")
	} else if others > 0 {
		text += ", with " + countOf(others, "other row") + ","
	}
	return text
}

func atLine(unit string, line int, err error) error { return fmt.Errorf("%s %d: %w", unit, line, err) }

// plainly replaces the errors whose own words would not tell the user what happened.
func plainly(ctx context.Context, err error) error {
	_, onNetwork := errors.AsType[*net.OpError](err)
	switch {
	case ctx.Err() != nil:
		return errors.New("interrupted")
	case errors.Is(err, mysql.ErrInvalidConn), errors.Is(err, driver.ErrBadConn), onNetwork:
		return errors.New("the connection to the server was lost")
	}
	return err
}

// stopped adds to the cause of a stop what was loaded, and how to go on.
func (l *loader) stopped(ctx context.Context, cause error) error {
	if errors.Is(cause, errUnknownOutcome) {
		loaded := l.summary.Loaded
		return fmt.Errorf("%w\n%s The %s from there on that were being committed are either all stored or not at all.\n"+
			"If this run added %s to %s, run the command again with --resume-from %d; if it added %s, with --resume-from %d.",
			cause, l.loadedSoFar(), countOf(l.doubtfulRows, "row"),
			countOf(loaded, "row"), l.table, l.next, countOf(loaded+l.doubtfulRows, "row"), l.afterDoubtful)
	}
	if bad, ok := errors.AsType[*rows.BadRow](cause); ok {
		return fmt.Errorf("%w\n%s\nOnce that is settled, run the command again with --resume-from %d. With --skip-bad-rows it reports such rows and goes on.",
			atLine(l.unit, bad.Line, bad), l.loadedSoFar(), bad.Line)
	}
	return fmt.Errorf("%w\n%s\nTo go on, run the command again with --resume-from %d.", plainly(ctx, cause), l.loadedSoFar(), l.next)
}

func (l *loader) loadedSoFar() string {
	if l.summary.Loaded == 0 {
		return fmt.Sprintf("This run stopped at %s %d, and had loaded no row.", l.unit, l.next)
	}
	but := ""
	if l.summary.Skipped > 0 {
		but = " but the " + countOf(l.summary.Skipped, "bad row")
	}
	return fmt.Sprintf("This run loaded %s into %s: everything before %s %d%s.", countOf(l.summary.Loaded, "row"), l.table, l.unit, l.next, but)
}
