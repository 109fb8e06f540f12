package importer

import (
	"fmt"
	"strconv"

	"matchdb/cmd/importer/graphfile"
	"matchdb/cmd/importer/rows"
	"matchdb/cmd/importer/value"
)

// maxTables bounds what a column of labels can ask for.
const maxTables = 2000

// labelDecimalsKept is how many numbers a column remembers for its trailingZeros, of which a graph has many.
const labelDecimalsKept = 2000

var endColumns = map[rows.Role]string{rows.Source: "src", rows.Destination: "dst"}

// group is the rows of one table of a graph: the vertices with the same labels, or the edges of one type between
// the same two tables.
type group struct {
	survey
	// number stands for the group in the index of ids.
	number uint16
	labels []string
	// ends is set for edges.
	ends [2]*group
	// keyAt is the position of a vertex's id, or -1. whyNoKey is set once a guessed one has turned out to be none.
	keyAt    int
	whyNoKey string
	// inferKey is set if the ids get their type as any column does. Otherwise they are text, unless all are plain integers.
	inferKey, hasTextID bool
	// ofIDs is set if the vertices are made of the edges' ends.
	ofIDs     bool
	positions map[string]int
	parts     []*part
	// exported is set for a table that an export has described.
	exported *graphfile.Table

	name string
	// table is nil until it is designed, or found to exist. statement is empty if it does.
	table     *table
	statement string
	isCreated bool
	loaded    int
}

func (g *group) isEdge() bool { return g.ends[0] != nil }

// groupOf returns the group of a key, which start sets up if it is new.
func (g *graph) groupOf(key string, start func(*group)) (*group, error) {
	if found := g.byKey[key]; found != nil {
		return found, nil
	}
	if len(g.groups) == maxTables {
		return nil, fmt.Errorf("the graph needs more than %d tables, one for each set of labels and for each type between two of those",
			maxTables)
	}
	fresh := &group{number: uint16(len(g.groups) + 1), keyAt: -1, positions: map[string]int{}}
	start(fresh)
	g.groups, g.byKey[key] = append(g.groups, fresh), fresh
	return fresh, nil
}

// place returns the position of a column, which may be new. twin counts the columns of that name before it in a header.
func (g *group) place(c rows.Column, twin int) (int, error) {
	key := strconv.Itoa(twin) + " " + c.Name
	if c.Role == rows.Source || c.Role == rows.Destination {
		key, c = string(c.Role), rows.Column{Name: endColumns[c.Role], Role: c.Role}
	}
	if at, ok := g.positions[key]; ok {
		if known := &g.layout.Columns[at]; g.profiles[at].values == 0 {
			known.Type, known.List, g.profiles[at].isTemporal = c.Type, c.List, newProfile(c.Type).isTemporal
		} else {
			*known = commonType(*known, c)
		}
		return at, nil
	}
	if len(g.header) == rows.MaxColumns {
		return 0, fmt.Errorf("a table would have more than %d columns", rows.MaxColumns)
	}
	p := newProfile(c.Type)
	p.zeros = newTrailingZeros(labelDecimalsKept)
	g.positions[key] = len(g.header)
	g.header, g.layout.Columns, g.profiles = append(g.header, c.Name), append(g.layout.Columns, c), append(g.profiles, p)
	return len(g.header) - 1, nil
}

func (g *graph) newPart(of *group, unit, delimiter string) *part {
	p := &part{group: of, unit: unit, stream: g.spool.NewStream()}
	if of.parts = append(of.parts, p); len(of.parts) == 1 {
		of.layout.Unit, of.layout.Delimiter = unit, delimiter
	} else {
		of.layout.Unit = "in one of its files, line"
	}
	return p
}

// add takes fields in the order of the group's columns.
func (p *part) add(line int, fields []rows.Field, calendar value.Calendar) error {
	g := p.group
	g.rows++
	for i := 0; i < len(fields) && g.exported == nil; i++ {
		// An end takes the type of its vertex's key.
		if !g.isEdge() || i > 1 {
			g.profiles[i].add(line, fields[i], calendar)
		}
	}
	if g.keyAt >= 0 && !g.hasTextID {
		id := fields[g.keyAt]
		g.hasTextID = id.Kind == rows.Text || id.Kind == rows.JSONString || !isCanonicalInteger(id.Text)
	}
	return p.write(line, fields)
}

func isCanonicalInteger(text string) bool {
	if value.IsPlainInteger(text) {
		return true
	}
	n, err := strconv.ParseInt(text, 10, 64)
	return err == nil && strconv.FormatInt(n, 10) == text
}
