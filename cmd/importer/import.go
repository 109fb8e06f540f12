// Package importer loads a file into a table, or files into the tables of a graph, as an ordinary MySQL client.
//
// It reads the rows twice. The survey finds the columns' types and conventions, and raises every question
// before anything is written. The load then stores the rows in order, one transaction for each batch.
// For a graph, the survey also sorts the rows by their tables into a temporary file, from which they are loaded.
package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"matchdb/cmd/importer/input"
	"matchdb/cmd/importer/parquetfile"
	"matchdb/cmd/importer/rows"
)

// job is one import.
type job struct {
	Options
	source  *input.Source
	session *session
	console *console
	// table is nil until it exists.
	table *table
	// lateKeys make the table an edge after the load, because a row may refer to one further down.
	lateKeys []string
	// newVertices has the vertex tables that are to be made of an edge list's ids.
	newVertices *graph
	summary     Summary
}

// Run imports a file or a graph. After a stop, its error says what was loaded and how to go on.
func Run(ctx context.Context, options Options) (Summary, error) {
	started := time.Now()
	j := &job{Options: options, summary: Summary{Table: strings.TrimSuffix(options.Database+"."+options.Table, ".")}}
	err := j.run(ctx)
	j.summary.Elapsed = time.Since(started)
	return j.summary, err
}

func (j *job) run(ctx context.Context) (err error) {
	if err := j.normalize(); err != nil {
		return err
	}
	if j.Table == "" {
		return j.importGraph(ctx)
	}
	if j.source, err = input.Open(j.Paths[0], j.Stdin); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, j.source.Close()) }()
	defer context.AfterFunc(ctx, j.source.Interrupt)()
	if j.session, err = connect(ctx, j.Server, j.Database); err != nil {
		return err
	}
	defer j.session.close()
	j.console = newConsole(j.Log, j.source.Size(), j.source.Offset)
	defer j.console.close()

	j.newVertices = newGraph(j)
	defer func() { err = errors.Join(err, j.newVertices.close()) }()
	m, err := j.prepare(ctx)
	if made := j.newVertices.loadedSoFar(); err != nil && made != "" {
		return fmt.Errorf("%w\n%s", plainly(ctx, err), made)
	} else if err != nil {
		return fmt.Errorf("nothing was loaded: %w", plainly(ctx, err))
	}
	if j.DryRun {
		return nil
	}
	return j.load(ctx, m)
}

// read opens the table in a file. raw is the reading of source that has just begun.
func (j *job) read(source *input.Source, raw io.Reader, options rows.Options) (rows.Reader, error) {
	text, err := input.Decode(raw, j.Encoding)
	if errors.Is(err, input.ErrParquet) {
		whole, err := source.Whole()
		if err != nil {
			return nil, err
		}
		return parquetfile.NewReader(whole, options.Names, source.Advance)
	} else if err != nil {
		return nil, err
	}
	return rows.NewReader(text, options)
}

// prepare surveys the file and readies the table.
func (j *job) prepare(ctx context.Context) (_ *mapping, err error) {
	if j.table, err = j.session.describe(ctx, j.Database, j.Table); err != nil {
		return nil, err
	}
	ends, err := j.endpoints(ctx)
	if err != nil {
		return nil, err
	}
	if j.table != nil && len(j.Rows.Names) == 0 {
		j.Rows.IsColumn = j.table.nameTest()
	}
	hasNewVertices := slices.ContainsFunc(ends, func(end *endpoint) bool { return end.isNew })
	if hasNewVertices {
		if _, err := j.source.Whole(); err != nil {
			return nil, err
		}
	}
	s, err := j.survey(ctx)
	if err != nil {
		return nil, err
	}
	if len(ends) > 0 {
		if err := s.tellEndsApart(ends); err != nil {
			return nil, err
		}
		j.Source, j.Destination = ends[0].String(), ends[1].String()
	}
	if hasNewVertices {
		if err := j.newVertices.planFromEnds(ctx, s, ends); err != nil {
			return nil, err
		}
	}
	if j.table == nil {
		return j.createTable(ctx, s, ends)
	}
	return j.adoptTable(ctx, s, ends)
}

func (j *job) createTable(ctx context.Context, s *survey, ends []*endpoint) (*mapping, error) {
	if j.ResumeFrom > 1 {
		return nil, fmt.Errorf("--resume-from: there is no table %s to go on with; leave the flag out to start afresh", j.summary.Table)
	}
	t, notes, err := s.design(&j.Options, ends)
	if err != nil {
		return nil, err
	}
	m, err := newMapping(t, s, &j.Options)
	if err != nil {
		return nil, err
	}
	keys, err := edgeKeys(t, ends)
	if err != nil {
		return nil, err
	}
	if j.DryRun {
		j.console.say(notes...)
		return m, j.newVertices.print(fmt.Sprintf("-- %s\n%s;", countOf(s.rows, "row"), t.definition(keys)))
	}
	if err := j.newVertices.loadAside(ctx); err != nil {
		return nil, err
	}
	if refersToItself(ends) {
		j.lateKeys, keys = keys, nil
	}
	if err := j.session.create(ctx, t.definition(keys)); err != nil {
		return nil, fmt.Errorf("cannot create %s (%s): %w", t, t.outline(), err)
	}
	j.table = t
	j.console.say(fmt.Sprintf("Created %s (%s).", t, t.outline()))
	if len(keys) > 0 {
		j.announceEdge()
	}
	j.console.say(notes...)
	return m, nil
}

func (j *job) adoptTable(ctx context.Context, s *survey, ends []*endpoint) (*mapping, error) {
	m, err := newMapping(j.table, s, &j.Options)
	if err != nil {
		return nil, err
	}
	if len(j.Types)+len(j.PrimaryKey) > 0 && j.ResumeFrom == 0 {
		j.console.say("The table exists, so --type and --primary-key have no effect.")
	}
	if j.DryRun {
		return m, j.newVertices.print(fmt.Sprintf("-- %s exists, and gets the columns %s", j.table, listNames(m.targets())))
	}
	if len(ends) == 0 {
		return m, nil
	}
	keys, err := edgeKeys(j.table, ends)
	if err != nil {
		return nil, err
	}
	isEdge, err := j.session.isEdge(ctx, j.table, ends)
	if err == nil {
		err = j.newVertices.loadAside(ctx)
	}
	if isEdge || err != nil {
		return m, err
	}
	if refersToItself(ends) {
		j.lateKeys = keys
		return m, nil
	}
	return m, j.makeEdge(ctx, keys)
}

func (j *job) makeEdge(ctx context.Context, keys []string) error {
	err := j.session.addEdgeKeys(ctx, j.table, keys)
	if err == nil {
		j.announceEdge()
	}
	return err
}

func (j *job) announceEdge() {
	j.console.say(fmt.Sprintf("%s is now an edge from %s to %s.", j.table, j.Source, j.Destination))
}

func (j *job) load(ctx context.Context, m *mapping) error {
	l := &loader{job: j, feed: j.source, unit: m.survey.layout.Unit, next: max(1, j.ResumeFrom)}
	j.console.advance(0, 0)
	reader, err := j.read(j.source, j.source.Replay(), j.Rows)
	if err == nil {
		err = l.run(ctx, &batcher{reader: reader, mapping: m, options: &j.Options})
		j.console.say(append(reader.Notes(), m.notes()...)...)
	}
	if err == nil && len(j.lateKeys) > 0 {
		err = j.makeEdge(ctx, j.lateKeys)
	}
	if err != nil {
		return l.stopped(ctx, err)
	}
	return nil
}
