// Package importer loads a CSV, TSV or JSON Lines file into a table, as an ordinary MySQL client.
//
// It reads the file twice. The survey finds the columns' types and conventions, and raises every question
// before anything is written. The load then stores the rows in order, one transaction for each batch.
package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"matchdb/cmd/importer/input"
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
	summary  Summary
}

// Run imports a file. After a stop, its error says what was loaded and how to go on.
func Run(ctx context.Context, options Options) (Summary, error) {
	started := time.Now()
	j := &job{Options: options, summary: Summary{Table: options.Database + "." + options.Table}}
	err := j.run(ctx)
	j.summary.Elapsed = time.Since(started)
	return j.summary, err
}

func (j *job) run(ctx context.Context) (err error) {
	if err := j.normalize(); err != nil {
		return err
	}
	if j.source, err = input.Open(j.Path, j.Stdin); err != nil {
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

	m, err := j.prepare(ctx)
	if err != nil {
		return fmt.Errorf("nothing was loaded: %w", plainly(ctx, err))
	}
	return j.load(ctx, m)
}

func (j *job) read(raw io.Reader) (rows.Reader, error) {
	text, err := input.Decode(raw, j.Encoding)
	if err != nil {
		return nil, err
	}
	return rows.NewReader(text, j.Rows)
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
	if refersToItself(ends) {
		j.lateKeys, keys = keys, nil
	}
	if err := j.session.create(ctx, t, keys); err != nil {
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
	if len(ends) == 0 {
		return m, nil
	}
	keys, err := edgeKeys(j.table, ends)
	if err != nil {
		return nil, err
	}
	if isEdge, err := j.session.isEdge(ctx, j.table, ends); isEdge || err != nil {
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
	l := &loader{job: j, unit: m.survey.layout.Unit, next: max(1, j.ResumeFrom)}
	j.console.advance(0, 0)
	reader, err := j.read(j.source.Replay())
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
