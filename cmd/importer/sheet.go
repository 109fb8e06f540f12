package importer

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"matchdb/cmd/importer/graphfile"
	"matchdb/cmd/importer/input"
	"matchdb/cmd/importer/rows"
)

// sheet is the vertices or the edges of a file.
type sheet struct {
	*dataFile
	open   func(*input.Source) (rows.Reader, error)
	isEdge bool
	// header has the names in the first row. It is nil unless the roles of the columns are still to be found.
	header []string
	// roles says by position what the file does not.
	roles map[int]rows.Column
	// labels are for the rows that name none, and shared for all. An edge's one label is its type.
	labels, shared []string
	// kindAt is the position of a column that is a property and also gives a label, or -1.
	kindAt int
	// guessed is set if only its place or its name makes a column the id, so that it may turn out to be none.
	guessed bool
	// isList is set for edges whose vertices need no file of their own.
	isList bool
}

func newSheet(f *dataFile, open func(*input.Source) (rows.Reader, error), isEdge bool, label string) *sheet {
	return &sheet{dataFile: f, open: open, isEdge: isEdge, labels: []string{label}, roles: map[int]rows.Column{}, kindAt: -1}
}

// columns joins what a reader has found so far with the sheet's roles.
func (s *sheet) columns(reader rows.Reader) []rows.Column {
	declared, names := reader.Layout().Columns, reader.Names()
	columns := make([]rows.Column, len(names))
	copy(columns, declared)
	for i := range columns {
		c := &columns[i]
		if role, ok := s.roles[i]; ok && role.List {
			c.Type, c.List = role.Type, true
		} else if ok {
			c.Role, c.Space = role.Role, role.Space
		}
		c.Name = names[i]
	}
	return columns
}

// within opens a file for the time of a call. Standard input stays open for the next.
func (g *graph) within(ctx context.Context, f *dataFile, use func(*input.Source) error) (err error) {
	source := g.streams[f]
	if source == nil {
		if source, err = input.Open(f.path, g.Stdin); err != nil {
			return err
		}
		if source.IsStream() {
			g.streams[f] = source
		} else {
			defer func() { err = errors.Join(err, source.Close()) }()
		}
		defer context.AfterFunc(ctx, source.Interrupt)()
		if _, err := source.Whole(); err != nil {
			return err
		}
	}
	if err := use(source); err != nil {
		return fmt.Errorf("%s: %w", f.name, err)
	}
	return nil
}

// ofText makes a sheet's way to open a format of text.
func (g *graph) ofText(open func(*input.Text) (rows.Reader, error)) func(*input.Source) (rows.Reader, error) {
	return func(source *input.Source) (rows.Reader, error) {
		text, err := input.Decode(source.Replay(), g.Encoding)
		if err != nil {
			return nil, err
		}
		return open(text)
	}
}

func (g *graph) ofTable(options rows.Options) func(*input.Source) (rows.Reader, error) {
	return func(source *input.Source) (rows.Reader, error) { return g.read(source, source.Replay(), options) }
}

// headOf returns nothing for Parquet.
func (g *graph) headOf(source *input.Source) (string, error) {
	text, err := input.Decode(source.Replay(), g.Encoding)
	if errors.Is(err, input.ErrParquet) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	head, _ := bufio.NewReaderSize(text, graphfile.HeadSize).Peek(graphfile.HeadSize) // The reader meets any error again.
	return string(head), input.CheckStart(string(head))
}

// findSheets looks at the start of each file. Those with a header alone come first, since others depend on them.
func (g *graph) findSheets(ctx context.Context, l *listing) error {
	isHeader := func(f *dataFile) bool { return f.table == nil && headerName.MatchString(f.stem) }
	others := slices.DeleteFunc(slices.Clone(l.files), isHeader)
	headers := map[*dataFile][]string{}
	for _, f := range l.files {
		if isHeader(f) {
			if err := g.within(ctx, f, func(source *input.Source) error { return g.lendHeader(f, source, others, headers) }); err != nil {
				return err
			}
		}
	}
	for _, f := range others {
		count := len(g.sheets)
		err := g.within(ctx, f, func(source *input.Source) error { return g.recognize(f, source, headers[f]) })
		if err != nil && !errors.Is(err, rows.ErrEmpty) {
			return err
		}
		if len(g.sheets) == count && f.table == nil {
			l.leftOut = append(l.leftOut, f.name)
		}
	}
	return nil
}

// lendHeader gives the header in movies-header.csv to movies.csv, movies-part1.csv and movies2.csv.
func (g *graph) lendHeader(f *dataFile, source *input.Source, others []*dataFile, headers map[*dataFile][]string) error {
	options := g.Rows
	options.HeaderLine = 1
	reader, err := g.ofTable(options)(source)
	if err != nil {
		return err
	}
	if _, err := reader.Next(); err != io.EOF {
		return errors.New("the file is named like a header for other files, but has rows too; rename it")
	}
	stem, found := headerName.ReplaceAllString(f.stem, ""), false
	for _, other := range others {
		number, ok := strings.CutPrefix(other.stem, stem)
		if ok && strings.Trim(number, "-_.0123456789") == "" && filepath.Dir(other.path) == filepath.Dir(f.path) {
			other.stem, headers[other], found = stem, reader.Layout().Header, true
			g.delimiters[other] = reader.Layout().Delimiter
		}
	}
	if !found {
		return fmt.Errorf("the file has only a header, and no file beside it is named like %s.csv or %[1]s-part1.csv", stem)
	}
	return nil
}

func (g *graph) recognize(f *dataFile, source *input.Source, header []string) error {
	head, err := g.headOf(source)
	if err != nil && f.mayBeOther {
		return nil
	} else if err != nil {
		return err
	}
	options, format := g.Rows, graphfile.FormatOf(head)
	isFree := options.Format == "" && options.Delimiter == "" && options.HeaderLine == 0 && header == nil
	switch {
	case f.table != nil:
		if options.Verbatim = true; jsonLinesName.MatchString(f.base()) {
			options.Format = "jsonl"
		}
		g.sheets = append(g.sheets, newSheet(f, g.ofTable(options), false, ""))
	case isFree && format == graphfile.GraphML:
		return g.addGraphML(f, source)
	case isFree && format == graphfile.NodeLink && !jsonLinesName.MatchString(f.base()):
		g.addBoth(f, func(text *input.Text, edges bool) (rows.Reader, error) {
			return graphfile.NewNodeLinkReader(text, edges), nil
		})
	case header == nil && options.NoHeader, isFree && (graphfile.IsEdgeList(head) || isNamedEdgeList(f)):
		s := newSheet(f, g.ofText(graphfile.NewEdgeListReader), true, f.stem)
		s.isList, g.sheets = true, append(g.sheets, s)
	case f.mayBeOther:
	case header != nil:
		options.NoHeader, options.Header, options.Delimiter = true, header, g.delimiters[f]
		return g.addTable(f, source, options)
	default:
		// LDBC's generator neither quotes nor trims.
		top, _, _ := strings.Cut(head, "\n")
		if ldbcPart.MatchString(f.base()) && strings.Contains(top, "|") && !strings.Contains(top, `"`) {
			options.NoQuotes, options.Verbatim, options.Delimiter, options.Totals = true, true, "|", "keep"
		}
		return g.addTable(f, source, options)
	}
	return nil
}

// isNamedEdgeList tells KONECT's out.name from out.csv.
func isNamedEdgeList(f *dataFile) bool {
	return edgeListName.MatchString(f.base()) &&
		(!strings.HasPrefix(f.base(), "out.") || !dataName.MatchString(f.base()) && !f.mayBeOther)
}

func (g *graph) addBoth(f *dataFile, open func(text *input.Text, edges bool) (rows.Reader, error)) {
	for i, label := range []string{defaultVertexName, defaultEdgeName} {
		one := g.ofText(func(text *input.Text) (rows.Reader, error) { return open(text, i == 1) })
		g.sheets = append(g.sheets, newSheet(f, one, i == 1, label))
	}
}

func (g *graph) addGraphML(f *dataFile, source *input.Source) error {
	open := func(text *input.Text, edges bool) (rows.Reader, error) {
		reader, err := graphfile.NewGraphMLReader(text, edges)
		if err == nil && reader.Schema != nil {
			g.schemas[f] = reader.Schema
		}
		return reader, err
	}
	g.addBoth(f, open)
	_, err := g.sheets[len(g.sheets)-1].open(source)
	return err
}

func (g *graph) addTable(f *dataFile, source *input.Source, options rows.Options) error {
	s := newSheet(f, g.ofTable(options), false, f.stem)
	reader, err := s.open(source)
	if err != nil {
		return err
	}
	_, _ = reader.Next() // JSON shows its names in a row, and the survey meets any error again.
	counts := map[rows.Role]int{}
	for _, c := range reader.Layout().Columns {
		if counts[c.Role]++; c.Role == rows.ID && c.Space != "" {
			s.labels = []string{c.Space}
		}
		if c.Label != "" {
			s.shared = append(s.shared, c.Label)
		}
	}
	if s.isEdge = counts[rows.Source]+counts[rows.Destination] > 0; len(s.shared) > 0 {
		s.labels = nil
	}
	switch {
	case s.isEdge && (counts[rows.Source] != 1 || counts[rows.Destination] != 1) || counts[rows.ID] > 1:
		return errors.New("a graph's file takes one column for an id, or one for each end; for a composite key, import it with --table")
	case !s.isEdge && counts[rows.ID] == 0:
		s.header = slices.Clone(reader.Names())
	}
	g.sheets = append(g.sheets, s)
	return nil
}
