package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"

	"matchdb/cmd/importer/graphfile"
	"matchdb/cmd/importer/rows"
)

// These are the keys of the groups for an export's table, and for the vertices that are made of a space's ids.
func exportedKey(name string) string { return "table\x00" + name }
func idsKey(space string) string     { return "ids\x00" + strings.ToLower(space) }

// addExported makes the groups of an export, each after those that it refers to.
func (g *graph) addExported(schema *graphfile.Schema) error {
	if len(schema.Tables) > maxTables {
		return fmt.Errorf("the export has more than %d tables", maxTables)
	}
	seen := map[string]bool{}
	var visit func(name string) error
	visit = func(name string) error {
		at := slices.IndexFunc(schema.Tables, func(t graphfile.Table) bool { return t.Name == name })
		if at < 0 || seen[name] {
			return nil
		}
		seen[name] = true
		t := &schema.Tables[at]
		for _, parent := range t.References {
			if err := visit(parent); err != nil {
				return err
			}
		}
		_, err := g.groupOf(exportedKey(name), func(fresh *group) {
			fresh.exported, fresh.name = t, name
			for _, column := range t.Columns {
				_, _ = fresh.place(rows.Column{Name: column}, 0) // Their number has been checked.
			}
		})
		return err
	}
	for _, t := range schema.Tables {
		if err := visit(t.Name); err != nil {
			return err
		}
	}
	return nil
}

// plan orders, names and designs the tables.
func (g *graph) plan(ctx context.Context) error {
	for _, edges := range []bool{false, true} {
		for _, of := range g.groups {
			if of.isEdge() == edges && (of.rows > 0 || of.exported != nil) {
				g.order = append(g.order, of)
			}
		}
	}
	g.nameEnds()
	if err := g.nameTables(); err != nil {
		return err
	}
	for _, of := range g.order {
		if err := g.planTable(ctx, of); err != nil {
			return fmt.Errorf("table %s: %w", of.name, err)
		}
	}
	return nil
}

// nameTables gives a table the name of a label that only it has. Any other starts with _, which Cypher takes for no
// label, so that a shared label means all its tables in SQL too.
func (g *graph) nameTables() error {
	users, taken := map[string]int{}, map[string]bool{}
	for _, of := range g.groups {
		if of.name != "" {
			taken[strings.ToLower(of.name)] = true
		}
	}
	for _, of := range g.order {
		for _, label := range of.labels {
			key := strings.ToLower(label)
			if users[key]++; of.name == "" && !of.isEdge() && g.byKey[idsKey(label)] != nil {
				return fmt.Errorf("edges refer to the ids of %s, but the vertices with that label have theirs in another space", label)
			}
		}
	}
	for _, of := range g.order {
		isOwn := func(label string) bool {
			return users[strings.ToLower(label)] == 1 && !taken[strings.ToLower(label)] && !strings.HasPrefix(label, "_")
		}
		switch own := slices.IndexFunc(of.labels, isOwn); {
		case of.name != "":
		case own >= 0:
			of.name = distinctName(of.labels[own], taken)
		case of.isEdge():
			source, destination := strings.TrimPrefix(of.ends[0].name, "_"), strings.TrimPrefix(of.ends[1].name, "_")
			of.name = distinctName(tidyName("_"+source+"_"+of.labels[0]+"_"+destination), taken)
		default:
			of.name = distinctName(tidyName("_"+strings.Join(of.labels, "_")), taken)
		}
	}
	return nil
}

func (g *graph) planTable(ctx context.Context, of *group) error {
	of.settleColumns()
	if t := of.exported; t != nil && t.Rows != nil && *t.Rows != of.rows {
		g.noteOnce(fmt.Sprintf("%s has %s, and had %d when it was exported.", t.File, countOf(of.rows, "row"), *t.Rows))
	}
	existing, err := g.session.describe(ctx, g.Database, of.name)
	if err != nil {
		return err
	}
	if existing != nil {
		return g.adopt(ctx, of, existing)
	}
	if of.exported != nil {
		of.statement = of.exported.Create
		return nil
	}
	ends, err := of.endpoints()
	if err != nil {
		return err
	}
	options := g.optionsFor(of)
	t, notes, err := of.design(options, ends)
	if err != nil {
		return err
	}
	for _, note := range notes {
		g.noteOnce("Table " + of.name + ": " + note)
	}
	t.collation, t.labels = exactCollation, slices.DeleteFunc(slices.Clone(of.labels), func(label string) bool { return label == of.name })
	if len(t.primaryKey) > 0 && of.inferKey && !t.primaryKey[0].suitsKey() && t.primaryKey[0].family != textFamily {
		of.whyNoKey, t.primaryKey = fmt.Sprintf("column %s is %s", t.primaryKey[0].name, t.primaryKey[0].sqlType), nil
	}
	if of.ofIDs && g.Table == "" {
		g.noteOnce(fmt.Sprintf("Table %s is made of the edges' ids, since no file has their vertices.", of.name))
	}
	if of.whyNoKey != "" {
		g.noteOnce(fmt.Sprintf("Table %s has no primary key and holds no vertices, because %s.", of.name, of.whyNoKey))
	}
	keys, err := edgeKeys(t, ends)
	if err != nil {
		return err
	}
	of.table, of.statement = t, t.definition(keys)
	return g.rehearse(ctx, of)
}

// nameEnds lets a property keep its name, if that is the one that an end would get. All edges follow, since a
// pattern can read an end's column by name.
func (g *graph) nameEnds() {
	edges := slices.DeleteFunc(slices.Clone(g.order), func(of *group) bool { return !of.isEdge() })
	for e := range 2 {
		isTaken := slices.ContainsFunc(edges, func(of *group) bool {
			return slices.ContainsFunc(of.header[2:], func(name string) bool { return strings.EqualFold(name, of.header[e]) })
		})
		for i := 0; isTaken && i < len(edges); i++ {
			edges[i].header[e] = "_" + edges[i].header[e]
		}
	}
}

// settleColumns also gives the ids their type.
func (g *group) settleColumns() {
	g.names = columnNames(g.header)
	for i, p := range g.profiles {
		// Cypher divides integers otherwise than floats.
		if c := &g.layout.Columns[i]; c.Type == "" && c.Role == "" && p.hasFloat && p.isAll(p.numbers) && !p.ranges[0].beyondDouble {
			c.Type = rows.Double
		}
	}
	if g.keyAt < 0 || g.inferKey || g.layout.Columns[g.keyAt].Type != "" {
		return
	}
	if g.layout.Columns[g.keyAt].Type = rows.Long; g.hasTextID {
		g.layout.Columns[g.keyAt].Type = rows.String
	}
}

func (g *group) endpoints() (ends []*endpoint, err error) {
	for e, role := range []string{"source", "destination"} {
		if vertex := g.ends[e]; vertex != nil {
			if vertex.whyNoKey != "" {
				return nil, fmt.Errorf("its %s is in %s, which has no key, because %s", role, vertex.name, vertex.whyNoKey)
			}
			end := &endpoint{flag: "its " + role, keyword: strings.ToUpper(role), columns: g.names[e : e+1]}
			end.vertexName, end.vertex = vertex.name, vertex.table
			if err := end.checkKey(vertex.table); err != nil {
				return nil, err
			}
			ends = append(ends, end)
		}
	}
	return ends, nil
}

// optionsFor leaves of the flags that name columns those which a table has.
func (g *graph) optionsFor(of *group) *Options {
	options := g.Options
	options.Table, options.PrimaryKey, options.Types, options.SkipColumns = of.name, []string{"none"}, nil, nil
	options.Rows.NoHeader, options.Rows.Names = false, nil
	if of.keyAt >= 0 && of.whyNoKey == "" {
		options.PrimaryKey = []string{of.names[of.keyAt]}
	}
	if g.Table != "" {
		return &options
	}
	for _, typed := range g.Types {
		if name, _ := cutLast(typed, "="); indexOfName(of.names, name) >= 0 {
			options.Types, g.usedFlags[typed] = append(options.Types, typed), true
		}
	}
	for _, name := range g.SkipColumns {
		if indexOfName(of.names, name) >= 0 {
			options.SkipColumns, g.usedFlags[name] = append(options.SkipColumns, name), true
		}
	}
	return &options
}

// adopt takes a table that was made for the graph. One with rows may well hold it already.
func (g *graph) adopt(ctx context.Context, of *group, existing *table) error {
	found, err := g.session.query(ctx, "SELECT 1 FROM "+existing.quoted()+" LIMIT 1")
	if err == nil && len(found) > 0 {
		err = errors.New("it exists and has rows; import into another database, drop the table, or add one file to it with --table")
	}
	if of.table = existing; err != nil || of.exported != nil {
		return err
	}
	ends, err := of.endpoints()
	if err == nil && len(ends) > 0 {
		var isEdge bool
		if isEdge, err = g.session.isEdge(ctx, existing, ends); err == nil && !isEdge {
			err = errors.New("it exists and is no edge table; drop it, or give it the keys that --dry-run shows for another database")
		}
	}
	if err != nil {
		return err
	}
	return g.rehearse(ctx, of)
}

func (g *graph) mappingOf(p *part) (*mapping, error) {
	s := p.group.survey
	s.layout.Unit = p.unit
	return newMapping(p.group.table, &s, g.optionsFor(p.group))
}

// rehearse converts the rows without storing them, so that a value which its type cannot hold stops the import early.
func (g *graph) rehearse(ctx context.Context, of *group) error {
	var line []byte
	isDeclared := func(c rows.Column) bool { return c.Type != "" && c.Type != rows.String && c.Role == "" }
	mayNotFit := of.statement == "" || len(g.Types) > 0 || slices.ContainsFunc(of.layout.Columns, isDeclared)
	for _, p := range of.parts {
		m, err := g.mappingOf(p)
		if err != nil {
			return err
		}
		for reader := p.newReader(new(atomic.Int64)); mayNotFit && !g.SkipBadRows && ctx.Err() == nil; {
			row, err := reader.Next()
			if err == io.EOF {
				break
			} else if err != nil {
				return err
			}
			if line, err = m.appendRow(line[:0], row); err != nil {
				return atLine(p.unit, row.Line, err)
			}
		}
	}
	return ctx.Err()
}

// print writes the plan as SQL, and then more lines.
func (g *graph) print(more ...string) error {
	var lines []string
	for _, of := range g.order {
		var files []string
		for _, p := range of.parts {
			name, _ := cutLast(p.unit, ": ")
			files = append(files, name)
		}
		comment := "-- " + of.describe(of.rows)
		if len(files) > 0 {
			comment += ", from " + someOf(slices.Compact(files))
		}
		if of.statement == "" {
			lines = append(lines, comment+", into "+strings.Map(printable, of.name)+", which exists")
		} else {
			lines = append(lines, comment+"\n"+of.statement+";")
		}
	}
	g.console.close()
	_, err := fmt.Fprintln(g.Out, strings.Join(append(lines, more...), "\n"))
	return err
}

func (g *group) isVertices() bool { return g.keyAt >= 0 && g.whyNoKey == "" }

func (g *group) describe(count int) string {
	switch {
	case g.isEdge():
		return fmt.Sprintf("%s %s from %s to %s", countOf(count, "edge"), g.labels[0], g.ends[0].name, g.ends[1].name)
	case g.ofIDs:
		return countOf(count, "vertex") + " made of the edges' ids"
	case g.isVertices():
		return countOf(count, "vertex")
	}
	return countOf(count, "row")
}
