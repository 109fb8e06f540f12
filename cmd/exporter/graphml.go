package exporter

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"matchdb/cmd/client"
	"matchdb/cmd/importer/scratch"
)

func (j *job) writeGraphML(ctx context.Context, out io.Writer) error {
	if j.Query != "" {
		return j.writeQueryAsGraph(ctx, out, j.Query, nil)
	}
	tables, relations, err := j.describeGraph(ctx)
	if err != nil {
		return err
	}
	if j.Table != "" {
		at := slices.IndexFunc(tables, func(t *table) bool { return strings.EqualFold(t.name, j.Table) })
		if at < 0 || !tables[at].isVertex && !tables[at].isEdge {
			t, err := j.describe(ctx, j.Table)
			if err != nil {
				return err
			}
			return j.writeQueryAsGraph(ctx, out, t.selectAll(), t.columns)
		}
		tables, relations = around(tables[at], tables, relations)
	}
	tables = slices.DeleteFunc(tables, func(t *table) bool {
		isLeftOut := !t.isVertex && !slices.ContainsFunc(relations, func(r relation) bool { return r.table == t })
		if isLeftOut {
			j.note("The table %s was left out, since it holds neither vertices nor edges between them. A folder takes all tables.", t.name)
		}
		return isLeftOut
	})
	return j.writeGraph(ctx, out, tables, relations)
}

// around keeps a table, and all that its keys lead to, since an edge needs its ends.
func around(t *table, tables []*table, relations []relation) ([]*table, []relation) {
	kept := []*table{t}
	for i := 0; i < len(kept); i++ {
		for _, other := range tables {
			if slices.Contains(kept[i].references, other.name) && !slices.Contains(kept, other) {
				kept = append(kept, other)
			}
		}
	}
	return kept, slices.DeleteFunc(relations, func(r relation) bool { return !slices.Contains(kept, r.table) })
}

func (j *job) writeGraph(ctx context.Context, out io.Writer, tables []*table, relations []relation) error {
	w, err := newGraphWriter(out, schemaOf(tables))
	if err != nil {
		return err
	}
	w.print(`<key id="labels" for="node" attr.name="%s" attr.type="string" m:labels=""/>`+"\n", unusedName("labels", tables, true))
	w.print(`<key id="label" for="edge" attr.name="%s" attr.type="string" m:labels=""/>`+"\n", unusedName("label", tables, false))
	for _, t := range tables {
		if t.isVertex {
			w.declare("node", t.columns)
		}
		if t.isEdge {
			w.declare("edge", t.columns)
		}
	}
	if err := w.beginGraph(); err != nil {
		return err
	}
	for _, t := range tables {
		if t.isVertex {
			if err := j.writeVertices(ctx, w, t); err != nil {
				return fmt.Errorf("table %s: %w", t.name, err)
			}
		}
	}
	for _, r := range relations {
		if err := j.writeEdges(ctx, w, r); err != nil {
			return fmt.Errorf("table %s: %w", r.table.name, err)
		}
	}
	return w.close()
}

// unusedName keeps the labels from hiding a column, in programs that know keys by their names.
func unusedName(name string, tables []*table, ofVertices bool) string {
	for slices.ContainsFunc(tables, func(t *table) bool {
		return (ofVertices && t.isVertex || !ofVertices && t.isEdge) &&
			slices.ContainsFunc(t.columns, func(c column) bool { return c.name == name })
	}) {
		name = "_" + name
	}
	return name
}

// cypherLabels follows Cypher, for which a name that starts with _ is no label.
func (t *table) cypherLabels() []string {
	if strings.HasPrefix(t.name, "_") || slices.Contains(t.labels, t.name) {
		return t.labels
	}
	return append([]string{t.name}, t.labels...)
}

var idEscapes = strings.NewReplacer(`\`, `\\`, ":", `\:`)

// idOf joins a table's name and a key with colons, as in person:7.
func idOf(t *table, key []cell) string {
	id := idEscapes.Replace(t.name)
	for _, part := range key {
		id += ":" + idEscapes.Replace(part.asText())
	}
	return id
}

func noStart([]column) error { return nil }

func (j *job) writeVertices(ctx context.Context, w *graphWriter, t *table) error {
	labels, key := ":"+strings.Join(t.cypherLabels(), ":"), make([]cell, len(t.key))
	count, err := j.each(ctx, t.selectAll(), t.columns, noStart, func(values []cell) error {
		for i, position := range t.key {
			key[i] = values[position]
		}
		if w.print(`<node id="%s" m:table="%s">`, idOf(t, key), t.name); labels != ":" {
			w.print(`<data key="labels">%s</data>`, labels)
		}
		return w.finish("node", values)
	})
	j.summary.Vertices += count
	return err
}

// writeEdges asks a pattern for the ends' keys, since a row may spell them otherwise, or hold other unique columns.
func (j *job) writeEdges(ctx context.Context, w *graphWriter, r relation) error {
	var selected []string
	var columns []column
	for alias, t := range []*table{r.source, r.destination} {
		for _, position := range t.key {
			selected = append(selected, fmt.Sprintf("`end %d`.%s", alias, client.Quote(t.columns[position].name)))
			columns = append(columns, t.columns[position])
		}
	}
	name, label, sources, ends := r.foreignKey, r.foreignKey, len(r.source.key), len(columns)
	if r.foreignKey == "" {
		name, label = r.table.name, append(r.table.cypherLabels(), r.table.name)[0]
		selected, columns = append(selected, r.table.quotedColumns("`the edge`.")...), append(columns, r.table.columns...)
	}
	query := fmt.Sprintf("SELECT %s FROM MATCH (%s AS `end 0`).OUT(%s AS `the edge`).(%s AS `end 1`)",
		strings.Join(selected, ", "), client.Quote(r.source.name), client.Quote(name), client.Quote(r.destination.name))
	count, err := j.each(ctx, query, columns, noStart, func(values []cell) error {
		w.print(`<edge source="%s" target="%s" `, idOf(r.source, values[:sources]), idOf(r.destination, values[sources:ends]))
		// A row is imported once, and that is as a node if it is one.
		if r.table.isVertex {
			w.print(`m:derived="">`)
		} else {
			w.print(`m:table="%s">`, r.table.name)
		}
		w.print(`<data key="label">%s</data>`, label)
		return w.finish("edge", values[ends:])
	})
	if j.summary.Edges += count; err != nil || r.table.isVertex {
		return err
	}
	counted, err := j.query(ctx, "SELECT COUNT(*) AS n FROM "+client.Quote(r.table.name))
	if err != nil {
		return err
	}
	if all, _ := strconv.Atoi(counted[0]["n"]); all > count {
		j.note("Of %s, %s left out for a NULL or missing end. A folder takes all rows.", r.table.name, client.CountOf(all-count, "row"))
	}
	return nil
}

// writeQueryAsGraph makes edges of rows with a source and a target, and nodes of any others.
func (j *job) writeQueryAsGraph(ctx context.Context, out io.Writer, query string, columns []column) (err error) {
	w, err := newGraphWriter(out, nil)
	if err != nil {
		return err
	}
	seen := scratch.NewIndex()
	defer func() { err = errors.Join(err, seen.Close()) }()
	// ids has the positions of the source and the target, or of a node's id, or none.
	var ids []int
	element := "node"
	start := func(columns []column) error {
		find := func(name string) int {
			return slices.IndexFunc(columns, func(c column) bool { return strings.EqualFold(c.name, name) })
		}
		if source, target := find("source"), find("target"); source >= 0 && target >= 0 {
			ids, element = []int{source, target}, "edge"
		} else if id := find("id"); id >= 0 {
			ids = []int{id}
		}
		w.declare(element, without(columns, ids))
		return w.beginGraph()
	}
	_, err = j.each(ctx, query, columns, start, func(values []cell) error {
		if len(ids) == 0 {
			w.print(`<node id="%s">`, strconv.Itoa(j.summary.Vertices))
			j.summary.Vertices++
		}
		for _, position := range ids {
			id := values[position]
			isNew := seen.Get(scratch.Key{ID: id.text}) == 0
			if id.isNull || !isNew && element == "node" {
				return fmt.Errorf("column %s is NULL or repeats, so it names no node; give it another name", id.column.name)
			}
			if !isNew {
				continue
			}
			if err := seen.Put(scratch.Key{ID: id.text}, 1); err != nil {
				return err
			}
			j.summary.Vertices++
			if w.print(`<node id="%s">`, id.asText()); element == "edge" {
				w.print("</node>\n")
			}
		}
		if element == "edge" {
			j.summary.Edges++
			w.print(`<edge source="%s" target="%s">`, values[ids[0]].asText(), values[ids[1]].asText())
		}
		return w.finish(element, without(values, ids))
	})
	if err != nil {
		return err
	}
	return w.close()
}

func without[T any](items []T, positions []int) (kept []T) {
	for i, item := range items {
		if !slices.Contains(positions, i) {
			kept = append(kept, item)
		}
	}
	return kept
}
