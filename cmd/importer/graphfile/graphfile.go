// Package graphfile reads the formats that hold a whole graph, or edges without a header. A reader yields either the
// vertices or the edges, as rows whose columns have roles.
package graphfile

import (
	"fmt"
	"io"
	"regexp"

	"matchdb/cmd/importer/rows"
)

// maxDepth bounds the nesting of XML's elements.
const maxDepth = 64

// Format is the kind of a file, as its start shows.
type Format int

const (
	Other Format = iota
	GraphML
	NodeLink
)

// HeadSize is how much of a text FormatOf needs.
const HeadSize = 64 << 10

var (
	graphMLStart  = regexp.MustCompile(`^\s*(<[?!](?s:.*))?<(\w+:)?graphml[\s>/]`)
	nodeLinkStart = regexp.MustCompile(`^\s*\{\s*"(directed|multigraph|graph|nodes|links|edges)"\s*:`)
	nodeLinkMark  = regexp.MustCompile(`"multigraph"\s*:|"(nodes|links|edges)"\s*:\s*\[\s*[{\]]`)
)

func FormatOf(head string) Format {
	switch {
	case graphMLStart.MatchString(head):
		return GraphML
	case nodeLinkStart.MatchString(head) && nodeLinkMark.MatchString(head):
		return NodeLink
	}
	return Other
}

const undirectedNote = "The graph is undirected. Each edge is stored once, so match it in both directions."

// columnSet is the columns that a reader has found so far, and the fields of its present row.
type columnSet struct {
	unit    string
	columns []rows.Column
	names   []string
	fields  []rows.Field
	byName  map[string]int
}

func (s *columnSet) add(c rows.Column) (position int, err error) {
	if len(s.columns) == rows.MaxColumns {
		return 0, fmt.Errorf("the file has more than %d different properties", rows.MaxColumns)
	}
	s.columns, s.names, s.fields = append(s.columns, c), append(s.names, c.Name), append(s.fields, rows.Field{})
	return len(s.columns) - 1, nil
}

// start adds the columns that every row has.
func (s *columnSet) start(columns ...rows.Column) {
	s.byName = map[string]int{}
	for _, c := range columns {
		s.byName[c.Name], _ = s.add(c) // These are few.
	}
}

// set gives the row a property, which may be new.
func (s *columnSet) set(name string, field rows.Field, line int) (err error) {
	position, ok := s.byName[name]
	if !ok {
		if position, err = s.add(rows.Column{Name: name}); err != nil {
			return err
		}
		s.byName[name] = position
	}
	if s.fields[position].Kind != rows.Absent {
		return &rows.BadRow{Line: line, Cause: fmt.Errorf("the key %s appears twice", rows.Excerpt(name))}
	}
	s.fields[position] = field
	return nil
}

func (s *columnSet) Names() []string     { return s.names }
func (s *columnSet) Layout() rows.Layout { return rows.Layout{Unit: s.unit, Columns: s.columns} }

// rationed fails once a decoder has read a row's worth of text without a call of renew.
type rationed struct {
	io.Reader
	taken int
}

var errTooLong = fmt.Errorf("a single vertex, edge or value takes more than %d MiB", rows.MaxRowSize>>20)

func (r *rationed) Read(p []byte) (int, error) {
	if r.taken > rows.MaxRowSize {
		return 0, errTooLong
	}
	n, err := r.Reader.Read(p[:min(len(p), HeadSize)])
	r.taken += n
	return n, err
}

func (r *rationed) renew() { r.taken = 0 }
