package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"matchdb/cmd/importer/graphfile"
	"matchdb/cmd/importer/input"
	"matchdb/cmd/importer/rows"
	"matchdb/cmd/importer/scratch"
)

// graph is the import of files whose rows go to many tables.
type graph struct {
	*job
	sheets []*sheet
	// streams has the copies of what can be read only once, and schemas those that GraphML files hold.
	streams    map[*dataFile]*input.Source
	schemas    map[*dataFile]*graphfile.Schema
	delimiters map[*dataFile]string

	spool scratch.Spool
	// ids leads from a vertex to its group. spaces has those that files fill.
	ids    *scratch.Index
	spaces map[string]bool
	// hasBareEnds is set if some edges do not say in which space their ends are.
	hasBareEnds bool
	groups      []*group
	byKey       map[string]*group
	spellings   map[string]string
	// order has the groups that become tables, vertices first.
	order []*group

	noted, usedFlags map[string]bool
	// The progress of the survey is that of the present file, after those before it.
	surveyed  atomic.Int64
	surveying atomic.Pointer[input.Source]
	// taken is how much of the spool has been read for the load.
	taken atomic.Int64
}

func newGraph(j *job) *graph {
	return &graph{
		job: j, streams: map[*dataFile]*input.Source{}, schemas: map[*dataFile]*graphfile.Schema{}, delimiters: map[*dataFile]string{},
		ids: scratch.NewIndex(), spaces: map[string]bool{}, byKey: map[string]*group{}, spellings: map[string]string{},
		noted: map[string]bool{}, usedFlags: map[string]bool{},
	}
}

func (g *graph) close() error {
	err := errors.Join(g.spool.Close(), g.ids.Close())
	for _, source := range g.streams {
		err = errors.Join(err, source.Close())
	}
	return err
}

func (g *graph) noteOnce(note string) {
	const maxNotes = 1000
	if !g.noted[note] && len(g.noted) < maxNotes {
		g.noted[note] = true
		g.console.say(note)
	}
}

func (j *job) importGraph(ctx context.Context) (err error) {
	l, err := listFiles(j.Paths)
	if err != nil {
		return err
	}
	if j.session, err = connect(ctx, j.Server, j.Database); err != nil {
		return err
	}
	defer j.session.close()
	g := newGraph(j)
	defer func() { err = errors.Join(err, g.close()) }()
	j.console = newConsole(j.Log, l.size(), g.surveyOffset)
	defer j.console.close()

	if err := g.prepare(ctx, l); err != nil {
		return fmt.Errorf("nothing was loaded: %w", plainly(ctx, err))
	}
	if g.DryRun {
		g.tally(func(of *group) int { return of.rows })
		all := strings.TrimSuffix(countOfGraph(g.summary.Loaded, g.summary.Vertices, g.summary.Edges), ",")
		return g.print(fmt.Sprintf("-- %s in %s", all, countOf(len(g.order), "table")))
	}
	err = g.load(ctx)
	if g.tally(func(of *group) int { return of.loaded }); err != nil {
		return fmt.Errorf("%w\n%s", plainly(ctx, err), cmp.Or(g.loadedSoFar(), "Nothing was loaded."))
	}
	return nil
}

func (g *graph) tally(count func(*group) int) {
	s := &g.summary
	s.Tables, s.Loaded = len(g.order), 0
	for _, of := range g.order {
		if s.Loaded += count(of); of.isEdge() {
			s.Edges += count(of)
		} else if of.isVertices() {
			s.Vertices += count(of)
		}
	}
}

func (g *graph) surveyOffset() int64 {
	offset := g.surveyed.Load()
	if source := g.surveying.Load(); source != nil {
		offset += source.Offset()
	}
	return offset
}

func (g *graph) prepare(ctx context.Context, l *listing) error {
	if err := g.findSheets(ctx, l); err != nil {
		return err
	}
	if len(l.leftOut) > 0 {
		g.console.say("Left out, as empty or as no files of a graph: " + strings.Map(printable, someOf(l.leftOut)) + ".")
	}
	for _, f := range l.files {
		if g.schemas[f] != nil && len(l.files) > 1 {
			return fmt.Errorf("%s is an export; import that file by itself", f.name)
		}
		l.schema = cmp.Or(l.schema, g.schemas[f])
	}
	if l.schema != nil {
		if err := g.addExported(l.schema); err != nil {
			return err
		}
	}
	findRoles(g.sheets)
	if err := g.sortRows(ctx); err != nil {
		return err
	}
	if err := g.plan(ctx); err != nil {
		return err
	}
	if len(g.order) == 0 {
		return errors.New("there are no vertices or edges to import")
	}
	for _, flag := range slices.Concat(g.Types, g.SkipColumns) {
		if !g.usedFlags[flag] {
			return fmt.Errorf("--type or --skip-columns %s: no new table has such a column", flag)
		}
	}
	return nil
}

// sortRows reads all vertices before any edge, since an edge's table depends on those of its ends.
func (g *graph) sortRows(ctx context.Context) error {
	var size int64
	for _, s := range g.sheets {
		size += s.size
		g.hasBareEnds = g.hasBareEnds || s.isEdge && (len(s.roles) == 0 || slices.ContainsFunc(slices.Collect(maps.Values(s.roles)),
			func(c rows.Column) bool { return c.Space == "" }))
	}
	g.console.resize(size)
	for _, edges := range []bool{false, true} {
		for _, s := range g.sheets {
			if s.isEdge != edges {
				continue
			}
			if err := g.within(ctx, s.dataFile, func(source *input.Source) error { return g.sortSheet(ctx, s, source) }); err != nil {
				return err
			}
		}
	}
	return nil
}

func (g *graph) sortSheet(ctx context.Context, s *sheet, source *input.Source) error {
	reader, err := s.open(source)
	if errors.Is(err, rows.ErrEmpty) || err == io.EOF {
		return nil
	} else if err != nil {
		return err
	}
	g.surveying.Store(source)
	t := g.newSorter(s, reader)
	err = t.run(ctx, t.take)
	g.surveying.Store(nil)
	g.surveyed.Add(s.size)
	for _, note := range reader.Notes() {
		// An export's rows span lines wherever its text does.
		if s.table == nil {
			g.noteOnce(s.name + ": " + note)
		}
	}
	return err
}

// planFromEnds designs the vertex tables that a single file's ends name, and that do not exist.
func (g *graph) planFromEnds(ctx context.Context, s *survey, ends []*endpoint) error {
	reader, err := g.read(g.source, g.source.Replay(), g.Rows)
	if err != nil {
		return err
	}
	positions := make([]int, len(ends))
	for e, end := range ends {
		if positions[e], err = s.position(end.flag, end.columns[0]); err != nil {
			return err
		}
	}
	t := g.newSorter(newSheet(newDataFile(g.Paths[0], g.Paths[0], 0), nil, true, ""), reader)
	t.isLenient = true
	err = t.run(ctx, func(ctx context.Context, row rows.Row) (err error) {
		for e, end := range ends {
			id := row.Field(positions[e])
			if err == nil && end.isNew && !id.IsNull() && g.ids.Get(scratch.Key{Space: strings.ToLower(end.vertexName), ID: id.Text}) == 0 {
				_, err = t.addVertex(ctx, end.vertexName, id, row.Line)
			}
		}
		return err
	})
	if err == nil {
		err = g.plan(ctx)
	}
	for _, end := range ends {
		if of := g.byKey[idsKey(end.vertexName)]; end.isNew && of != nil {
			end.vertex = of.table
		} else if end.isNew && err == nil {
			err = fmt.Errorf("%s: there is no table %s.%s, and the file has no ids to make it of", end.flag, g.Database, end.vertexName)
		}
	}
	return err
}

// loadAside loads the tables of planFromEnds, whose rows the job's summary does not count.
func (g *graph) loadAside(ctx context.Context) error {
	if len(g.order) == 0 {
		return nil
	}
	own := *g.job
	own.ResumeFrom, own.SkipBadRows = 0, false
	g.job = &own
	if err := g.load(ctx); err != nil {
		return err
	}
	for _, of := range g.order {
		g.console.say(fmt.Sprintf("Created %s (%s), with %s.", of.table, of.table.outline(), of.describe(of.loaded)))
	}
	return nil
}
