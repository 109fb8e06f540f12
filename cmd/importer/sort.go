package importer

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/cmd/importer/rows"
	"matchdb/cmd/importer/scratch"
	"matchdb/cmd/importer/value"
)

const (
	defaultVertexName = "node"
	defaultEdgeName   = "edge"
	// inSeveralTables is the number of an id that files without a space of their own have in common.
	inSeveralTables = math.MaxUint16
	maxLabels       = 64
)

// sorter leads the rows of a sheet to their groups.
type sorter struct {
	*graph
	*sheet
	reader   rows.Reader
	unit     string
	calendar value.Calendar
	columns  []rows.Column
	// at has the position of each role, or -1.
	at struct{ id, labels, table, source, destination int }
	// targets remembers the part for the text that named it.
	targets map[target]*part
	parts   map[*group]*part
	fields  []rows.Field
	// isLenient passes over bad rows, which a later reading reports.
	isLenient bool
}

type target struct {
	labels rows.Field
	kind   string
	ends   [2]*group
}

// badRow is a fault of the present row.
type badRow struct{ error }

func bad(format string, arguments ...any) error { return badRow{fmt.Errorf(format, arguments...)} }

func (g *graph) newSorter(s *sheet, reader rows.Reader) *sorter {
	t := &sorter{graph: g, sheet: s, reader: reader, unit: reader.Layout().Unit, targets: map[target]*part{}, parts: map[*group]*part{}}
	t.calendar = value.Calendar{Order: dateOrders[g.Dates], FirstYear: g.FirstYear}
	return t
}

// run gives each row to take.
func (t *sorter) run(ctx context.Context, take func(context.Context, rows.Row) error) error {
	for ctx.Err() == nil {
		row, err := t.reader.Next()
		if err == io.EOF {
			return t.flush()
		}
		if err == nil {
			if len(row.Fields) > len(t.columns) || t.columns == nil {
				t.readColumns()
			}
			err = take(ctx, row)
		}
		if fault, ok := errors.AsType[badRow](err); ok {
			err = &rows.BadRow{Line: row.Line, Cause: fault.error}
		}
		if fault, ok := errors.AsType[*rows.BadRow](err); ok && t.isLenient {
			continue
		} else if ok && !t.SkipBadRows {
			return fmt.Errorf("%w\nWith --skip-bad-rows the import reports such rows and goes on.", atLine(t.unit, fault.Line, fault))
		} else if ok {
			t.summary.Skipped++
			t.console.say("Skipped " + atLine(t.where(), fault.Line, fault).Error())
		} else if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// isGraphML goes by the column that only that format has.
func (t *sorter) isGraphML() bool { return t.at.table >= 0 }

func (t *sorter) where() string { return t.name + ": " + t.unit }

func (t *sorter) flush() error {
	for _, p := range t.parts {
		p.record = nil
		if err := p.stream.Flush(); err != nil {
			return err
		}
	}
	return nil
}

func (t *sorter) readColumns() {
	t.columns = t.sheet.columns(t.reader)
	find := func(role rows.Role) int {
		return slices.IndexFunc(t.columns, func(c rows.Column) bool { return c.Role == role })
	}
	t.at.id, t.at.labels, t.at.table = find(rows.ID), find(rows.Labels), find(rows.Table)
	t.at.source, t.at.destination = find(rows.Source), find(rows.Destination)
}

func fieldAt(row rows.Row, position int) rows.Field {
	if position < 0 {
		return rows.Field{}
	}
	return row.Field(position)
}

func (t *sorter) take(ctx context.Context, row rows.Row) error {
	if exported := t.dataFile.table; exported != nil {
		return t.takeExported(row, exported.Name)
	}
	if t.schemas[t.dataFile] != nil {
		return t.takeExported(row, fieldAt(row, t.at.table).Text)
	}
	wanted := target{labels: fieldAt(row, t.at.labels), kind: fieldAt(row, t.kindAt).Text}
	for e, position := range []int{t.at.source, t.at.destination} {
		if t.isEdge {
			var err error
			if wanted.ends[e], err = t.findVertex(ctx, row, position); err != nil {
				return err
			}
		}
	}
	p, err := t.partFor(wanted)
	if err == nil {
		err = t.arrange(p, row)
	}
	if err == nil && !t.isEdge && t.at.id >= 0 {
		err = t.register(p.group, row)
	}
	if err != nil {
		return err
	}
	return p.add(row.Line, t.fields, t.calendar)
}

func (t *sorter) takeExported(row rows.Row, name string) error {
	of := t.byKey[exportedKey(name)]
	if of == nil {
		return bad("it belongs to none of the tables that the file describes")
	}
	p := t.partOf(of)
	if err := t.arrange(p, row); err != nil {
		return err
	}
	return p.add(row.Line, t.fields, t.calendar)
}

func (t *sorter) partOf(of *group) *part {
	if t.parts[of] == nil {
		t.parts[of] = t.newPart(of, t.where(), t.reader.Layout().Delimiter)
	}
	return t.parts[of]
}

func (t *sorter) partFor(wanted target) (*part, error) {
	if p := t.targets[wanted]; p != nil {
		return p, nil
	}
	labels, err := t.labelsOf(wanted)
	if err != nil {
		return nil, err
	}
	key := []string{"edges", strings.Join(labels, "\n")}
	if t.isEdge {
		key = append(key, fmt.Sprint(wanted.ends[0].number, wanted.ends[1].number))
	} else if key = []string{"vertices", strings.Join(slices.Sorted(slices.Values(labels)), "\n")}; t.at.id >= 0 {
		key = append(key, strings.ToLower(t.columns[t.at.id].Space), t.columns[t.at.id].Name)
	}
	of, err := t.groupOf(strings.Join(key, "\x00"), func(fresh *group) {
		fresh.labels, fresh.ends, fresh.inferKey = labels, wanted.ends, t.header != nil
	})
	if err != nil {
		return nil, err
	}
	// The same labels can be written in many orders.
	if len(t.targets) < 16*maxTables && len(wanted.labels.Text) < 1<<10 {
		wanted.labels.Text, wanted.kind = strings.Clone(wanted.labels.Text), strings.Clone(wanted.kind)
		t.targets[wanted] = t.partOf(of)
	}
	return t.partOf(of), nil
}

func (t *sorter) labelsOf(wanted target) (labels []string, err error) {
	var named []string
	switch field := wanted.labels; {
	case field.Kind == rows.JSONNested:
		if json.Unmarshal([]byte(field.Text), &named) != nil {
			return nil, bad("the labels %s are no list of strings", rows.Excerpt(field.Text))
		}
	case t.isEdge:
		named = []string{field.Text}
	default:
		named = strings.Split(field.Text, cmp.Or(t.Rows.ListDelimiter, ";"))
	}
	if named = slices.DeleteFunc(named, func(label string) bool { return strings.TrimSpace(label) == "" }); len(named) == 0 {
		for _, label := range t.labels {
			named = append(named, tidyName(label))
		}
	}
	if kind := wanted.kind; kind != "" && snbKinds[strings.ToLower(kind)] != "" {
		named = append([]string{strings.ToUpper(kind[:1]) + kind[1:]}, named...)
	}
	if len(named) > maxLabels || t.isEdge && len(named) > 1 {
		return nil, bad("it has %d labels; a vertex takes up to %d, and an edge one", len(named), maxLabels)
	}
	for _, label := range slices.Concat(named, t.shared) {
		label = strings.TrimSpace(label)
		if label == "" || utf8.RuneCountInString(label) > maxNameLength || strings.ContainsFunc(label, isUnfitForName) {
			return nil, bad("%s cannot be a label, which takes 1 to %d printable characters up to U+FFFF",
				rows.Excerpt(label), maxNameLength)
		}
		if label = t.spelling(label); !slices.Contains(labels, label) {
			labels = append(labels, label)
		}
	}
	return labels, nil
}

// spelling returns the first of the ways in which a label is written, since the server ignores letter case.
func (t *sorter) spelling(label string) string {
	key := fmt.Sprint(t.isEdge, strings.ToLower(label))
	first, ok := t.spellings[key]
	if !ok {
		first = strings.Clone(label)
		t.spellings[key] = first
	}
	if first != label {
		t.noteOnce(fmt.Sprintf("The labels %s and %s differ only in letter case, and are one label here.", first, label))
	}
	return first
}

// arrange puts a row's fields in the order of its group.
func (t *sorter) arrange(p *part, row rows.Row) error {
	of := p.group
	if len(p.positions) < len(t.columns) {
		if err := t.placeNewColumns(p); err != nil {
			return err
		}
	}
	t.fields = t.fields[:0]
	for i, field := range row.Fields {
		c := &t.columns[i]
		if field.IsNull() && (field.Kind != rows.Empty || p.positions[i] < 0) || !of.keeps(c) {
			continue
		}
		var err error
		if role, ok := t.roles[i]; ok && role.List && field.Kind != rows.JSONNested {
			field, _ = role.Read(field) // Any text is a list of strings.
		}
		if p.positions[i] < 0 {
			named := *c
			named.Name = cmp.Or(c.Name, fmt.Sprint("column_", i+1))
			if p.positions[i], err = of.place(named, t.twinsBefore(i)); err != nil {
				return err
			}
		}
		at := p.positions[i]
		for len(t.fields) <= at {
			t.fields = append(t.fields, rows.Field{})
		}
		if !t.fields[at].IsNull() {
			return bad("it has two values for %s", rows.Excerpt(c.Name))
		}
		t.fields[at] = field
	}
	return nil
}

// keeps reports whether a column's values go into the table.
func (g *group) keeps(c *rows.Column) bool {
	if g.exported != nil {
		return c.Role == ""
	}
	return c.Role != rows.Labels && c.Role != rows.Table
}

// placeNewColumns puts an edge's ends first. Where the rows name their tables, a table gets only the columns that it uses.
func (t *sorter) placeNewColumns(p *part) (err error) {
	of, first := p.group, len(p.positions)
	for range len(t.columns) - first {
		p.positions = append(p.positions, -1)
	}
	for _, i := range []int{t.at.source, t.at.destination} {
		if first == 0 && of.isEdge() {
			p.positions[i], _ = of.place(t.columns[i], 0) // These are the first.
		}
	}
	for i := first; i < len(t.columns) && err == nil; i++ {
		c := &t.columns[i]
		isKey := i == t.at.id && !of.isEdge() && of.exported == nil
		if p.positions[i] < 0 && of.keeps(c) && (isKey || t.at.labels < 0 && c.Name != "") {
			if p.positions[i], err = of.place(*c, t.twinsBefore(i)); isKey {
				of.keyAt = p.positions[i]
			}
		}
	}
	return err
}

// twinsBefore keeps apart the columns that a header names alike. Keys of GraphML with one name are one property.
func (t *sorter) twinsBefore(position int) (count int) {
	for _, c := range t.columns[:position] {
		if c.Name == t.columns[position].Name && c.Role != rows.Source && c.Role != rows.Destination && !t.isGraphML() {
			count++
		}
	}
	return count
}

// register notes in which group a vertex is.
func (t *sorter) register(of *group, row rows.Row) error {
	c, id := &t.columns[t.at.id], row.Field(t.at.id)
	key, fault := scratch.Key{Space: strings.ToLower(c.Space), ID: id.Text}, ""
	if id.IsNull() {
		fault = fmt.Sprintf("column %s has no value", c.Name)
	} else if t.ids.Get(key) != 0 {
		fault = fmt.Sprintf("an earlier vertex has the id %s too", rows.Excerpt(id.Text))
	}
	switch {
	case of.whyNoKey != "":
		return nil
	case fault != "" && t.guessed:
		of.whyNoKey = fmt.Sprintf("%s (%s %d)", fault, t.where(), row.Line)
		return nil
	case fault != "":
		return badRow{errors.New(fault)}
	}
	t.spaces[key.Space] = true
	if err := t.ids.Put(key, of.number); err != nil || !t.hasBareEnds || key.Space == "" || t.header == nil {
		return err
	}
	// Ends that name no space may mean the vertices of any plain file.
	key.Space, t.spaces[""] = "", true
	if t.ids.Get(key) != 0 {
		return t.ids.Put(key, inSeveralTables)
	}
	return t.ids.Put(key, of.number)
}

func (t *sorter) findVertex(ctx context.Context, row rows.Row, position int) (*group, error) {
	c, id := &t.columns[position], row.Field(position)
	if id.IsNull() {
		return nil, bad("the edge has no %s", c.Role)
	}
	space := strings.ToLower(c.Space)
	switch number := t.ids.Get(scratch.Key{Space: space, ID: id.Text}); {
	case number == inSeveralTables:
		return nil, bad("several files have a vertex with the id %s; "+
			"name this file after the two that it joins, as in Person_KNOWS_Person.csv",
			rows.Excerpt(id.Text))
	case number != 0:
		return t.groups[number-1], nil
	case t.spaces[space] || t.isGraphML():
		return nil, bad("the edge's %s, %s, is not among the vertices", c.Role, rows.Excerpt(id.Text))
	}
	if c.Space == "" && !t.isList && len(t.spaces) > 0 {
		return nil, errors.New("the vertices have id spaces, and these edges name none; write :START_ID(Space) and :END_ID(Space)")
	}
	return t.addVertex(ctx, c.Space, id, row.Line)
}

// addVertex is for an id whose space has no file. It joins a table that exists, or one that is made of the ids.
func (t *sorter) addVertex(ctx context.Context, space string, id rows.Field, line int) (*group, error) {
	isNew := false
	of, err := t.groupOf(idsKey(space), func(fresh *group) { fresh.ofIDs, isNew = true, true })
	if err != nil {
		return nil, err
	}
	if isNew {
		if of.name = space; space == "" {
			of.name = defaultVertexName
		}
		if of.table, err = t.session.describe(ctx, t.Database, of.name); err != nil {
			return nil, err
		}
		of.labels = []string{of.name}
		of.keyAt, _ = of.place(rows.Column{Name: "id", Role: rows.ID}, 0) // It is the first.
	}
	if of.table != nil {
		return of, nil
	}
	if err := t.ids.Put(scratch.Key{Space: strings.ToLower(space), ID: id.Text}, of.number); err != nil {
		return nil, err
	}
	return of, t.partOf(of).add(line, []rows.Field{id}, t.calendar)
}
