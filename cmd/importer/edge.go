package importer

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// endpoint is the source or the destination of an edge.
type endpoint struct {
	// flag is --source or --destination, and keyword the same in SQL.
	flag, keyword string
	columns       []string
	vertexName    string
	// vertex is nil if the vertices are in the imported table itself.
	vertex *table
}

func (e *endpoint) String() string { return strings.Join(e.columns, ",") + ":" + e.vertexName }

// endpoints returns both ends, or none.
func (j *job) endpoints(ctx context.Context) ([]*endpoint, error) {
	if j.Source == "" {
		return nil, nil
	}
	source, err := j.endpoint(ctx, "source", j.Source)
	if err != nil {
		return nil, err
	}
	destination, err := j.endpoint(ctx, "destination", j.Destination)
	return []*endpoint{source, destination}, err
}

func (j *job) endpoint(ctx context.Context, role, given string) (_ *endpoint, err error) {
	columns, vertexName := cutLast(given, ":")
	end := &endpoint{flag: "--" + role, keyword: strings.ToUpper(role), columns: strings.Split(columns, ","), vertexName: vertexName}
	if columns == "" || vertexName == "" {
		return nil, fmt.Errorf("%s %s: write COLUMN:TABLE, such as src:airport", end.flag, given)
	}
	if strings.EqualFold(vertexName, j.Table) {
		return end, nil
	}
	if end.vertex, err = j.session.describe(ctx, j.Database, vertexName); err != nil {
		return nil, err
	}
	if end.vertex == nil {
		return nil, fmt.Errorf("%s: there is no table %s.%s; import the vertices before the edges", end.flag, j.Database, vertexName)
	}
	return end, end.checkKey(end.vertex)
}

func (e *endpoint) checkKey(vertex *table) error {
	if len(vertex.primaryKey) == 0 {
		return fmt.Errorf("%s: %s has no primary key, so it is no vertex table; add one with ALTER TABLE, or import it with --primary-key", e.flag, vertex)
	}
	if len(vertex.primaryKey) != len(e.columns) {
		return fmt.Errorf("%s: name one column for each of the primary key of %s, which is (%s)", e.flag, vertex, listNames(vertex.primaryKey))
	}
	return nil
}

func refersToItself(ends []*endpoint) bool {
	return slices.ContainsFunc(ends, func(end *endpoint) bool { return end.vertex == nil })
}

// tellEndsApart is for a header such as Person.id|Person.id. If both ends give a name that it has twice, the source
// is the first and the destination the second.
func (s *survey) tellEndsApart(ends []*endpoint) error {
	given := [2][]string{slices.Clone(ends[0].columns), slices.Clone(ends[1].columns)}
	for e, end := range ends {
		for k, name := range given[e] {
			twins, other := s.namesakes(name), given[1-e]
			switch {
			case len(twins) < 2:
			case len(twins) == 2 && isAmong(s.names, twins[0], other):
				end.columns[k] = s.names[twins[e]]
			case !slices.ContainsFunc(twins[1:], func(twin int) bool { return isAmong(s.names, twin, other) }):
				return fmt.Errorf("%s: line %d has %d columns named %s; tell them apart with --columns",
					end.flag, s.layout.HeaderLine, len(twins), name)
			}
		}
	}
	return nil
}

// namesakes returns the positions of the columns that the header names as it does the wanted one.
func (s *survey) namesakes(wanted string) (positions []int) {
	first := indexOfName(s.names, wanted)
	for i := first; first >= 0 && i < len(s.header); i++ {
		if s.header[i] != "" && tidyName(s.header[i]) == s.names[first] {
			positions = append(positions, i)
		}
	}
	return positions
}

// edgeKeys returns the table elements that make t an edge.
func edgeKeys(t *table, ends []*endpoint) (keys []string, err error) {
	var sourceColumns []*column
	for _, end := range ends {
		columns, err := t.findAll(end.flag, end.columns)
		if err == nil && slices.Equal(columns, sourceColumns) {
			err = fmt.Errorf("--source and --destination both name %s, and one column cannot be both ends of an edge; "+
				"the table's columns are %s", listNames(columns), listNames(t.columns))
		}
		sourceColumns = columns
		if err == nil && end.vertex == nil {
			err = end.checkKey(t)
		}
		if err != nil {
			return nil, err
		}
		keys = append(keys, fmt.Sprintf("%s KEY (%s) REFERENCES %s.%s", end.keyword, quoteAll(columns), quote(t.database), quote(end.vertexName)))
	}
	return keys, nil
}

// isEdge reports whether t has these ends already. It fails if t has others.
func (s *session) isEdge(ctx context.Context, t *table, ends []*endpoint) (bool, error) {
	edges, err := s.query(ctx, "SELECT * FROM information_schema.GRAPH_EDGES WHERE LOWER(TABLE_SCHEMA) = LOWER(?) AND LOWER(TABLE_NAME) = LOWER(?) AND FOREIGN_KEY = ''", t.database, t.name)
	if err != nil || len(edges) == 0 {
		return false, err
	}
	// A link table is listed too, and has no edge keys yet.
	shown, err := s.query(ctx, "SHOW CREATE TABLE "+t.quoted())
	if err != nil || !strings.Contains(shown[0]["Create Table"], "\n  /*!99999 , SOURCE KEY ") {
		return false, err
	}
	for _, edge := range edges {
		if !slices.ContainsFunc(ends, func(end *endpoint) bool { return !end.isListedAs(edge) }) {
			return true, nil
		}
	}
	edge := edges[0]
	return false, fmt.Errorf("%s is already an edge, with --source %s:%s --destination %s:%s; give these, or neither flag",
		t, edge["SOURCE_COLUMNS"], edge["SOURCE_TABLE"], edge["DESTINATION_COLUMNS"], edge["DESTINATION_TABLE"])
}

func (e *endpoint) isListedAs(edge map[string]string) bool {
	sameName := func(a, b string) bool { return looseName(a) == looseName(b) }
	return strings.EqualFold(edge[e.keyword+"_TABLE"], e.vertexName) && slices.EqualFunc(strings.Split(edge[e.keyword+"_COLUMNS"], ","), e.columns, sameName)
}

func (s *session) addEdgeKeys(ctx context.Context, t *table, keys []string) error {
	if _, err := s.ExecContext(ctx, "ALTER TABLE "+t.quoted()+" ADD "+strings.Join(keys, ", ADD ")); err != nil {
		return fmt.Errorf("cannot make %s an edge: %w", t, err)
	}
	return nil
}
