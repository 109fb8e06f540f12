package jsonquery

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"matchdb/cypher/graph"
	"matchdb/storage/catalog"
)

// How many keys one statement asks for. It reads every combination of their parts, so it takes few keys if those are many.
const manyKeys, fewKeys, mostCombinations = 1000, 64, 4096

// batches splits the items to read among statements.
func batches[T any](items []T, keys func([]T) [][]any) (all [][]T) {
	for part := range slices.Chunk(items, manyKeys) {
		if combineWidely(keys(part)) {
			all = slices.AppendSeq(all, slices.Chunk(part, fewKeys))
		} else {
			all = append(all, part)
		}
	}
	return all
}

func combineWidely(keys [][]any) bool {
	combinations := 1
	for i := range keys[0] {
		if combinations *= len(distinctParts(keys, i)); combinations > mostCombinations {
			return true
		}
	}
	return false
}

// chosen returns the properties of a table that any of the elements asks for.
func chosen(def *catalog.Table, isEdge bool, elements ...*element) (columns []*catalog.Column) {
	for _, key := range graph.PropertyKeys(def, isEdge) {
		if slices.ContainsFunc(elements, func(e *element) bool {
			return e.columns == nil || slices.ContainsFunc(e.columns, func(name string) bool { return strings.EqualFold(name, key) })
		}) {
			columns = append(columns, graph.Column(def, key))
		}
	}
	return columns
}

func (c *cells) properties(columns []*catalog.Column) (map[string]any, error) {
	properties := make(map[string]any, len(columns))
	for _, column := range columns {
		properties[column.Name] = c.value()
	}
	const perProperty = 48
	return properties, c.memory.Grow(c.size() + perProperty*(len(columns)+4))
}

func keysOf(vertices []*vertex) (keys [][]any) {
	for _, v := range vertices {
		keys = append(keys, v.key)
	}
	return keys
}

// keysOfPairs joins the keys of each pair, since a statement may seek every source with every destination.
func keysOfPairs(pairs [][2]*vertex) (keys [][]any) {
	for _, pair := range pairs {
		keys = append(keys, slices.Concat(pair[0].key, pair[1].key))
	}
	return keys
}

func (r *runner) readNodes() (count int, err error) {
	for def, byKey := range r.found.vertices {
		var vertices []*vertex
		var elements []*element
		for _, name := range slices.Sorted(maps.Keys(byKey)) {
			vertices = append(vertices, byKey[name])
			for _, e := range byKey[name].shown {
				if !slices.Contains(elements, e) {
					elements = append(elements, e)
				}
			}
		}
		key, columns := keyColumns(def), chosen(def, false, elements...)
		count += len(vertices)
		for _, part := range batches(vertices, keysOf) {
			statement := clause("WHERE", amongKeys("n", key, keysOf(part))).within("SELECT "+columnList("n", slices.Concat(key, columns))+" FROM MATCH ("+tableNames(def)+" AS n", ")")
			err := r.execute(statement, func(c *cells) (err error) {
				v := c.vertex(def)
				if v.shown == nil || v.Properties != nil {
					return nil
				}
				v.Properties, err = c.properties(columns)
				wanted := chosen(def, false, v.shown...)
				maps.DeleteFunc(v.Properties, func(name string, _ any) bool { return !slices.Contains(wanted, graph.Column(def, name)) })
				return err
			})
			if err != nil {
				return 0, err
			}
		}
	}
	return count, nil
}

// edgeSource is an edge as one relationship of the query found it. Two that found the same one share it.
type edgeSource struct {
	edges    *catalog.Table
	from, to *vertex
}

func (r *runner) readEdges() (count int, err error) {
	found := map[edgeSource]map[*hop][]*Edge{}
	for _, h := range r.hops {
		for _, l := range h.links {
			// along has the steps by the ends of the edges that would make them.
			along := map[[2]*vertex][]*step{}
			for _, s := range r.found.steps[h] {
				for i, ends := range [][2]*vertex{{s.from, s.to}, {s.to, s.from}} {
					if []bool{h.forward, h.back}[i] && ends[0].table == l.from && ends[1].table == l.to && !slices.Contains(along[ends], s) {
						along[ends] = append(along[ends], s)
					}
				}
			}
			pairs := slices.SortedFunc(maps.Keys(along), func(a, b [2]*vertex) int {
				return cmp.Or(cmp.Compare(a[0].name, b[0].name), cmp.Compare(a[1].name, b[1].name))
			})
			for _, part := range batches(pairs, keysOfPairs) {
				err := r.readLink(h, l, part, func(ends [2]*vertex, row string, edge *Edge) {
					source := edgeSource{l.edges, ends[0], ends[1]}
					if found[source] == nil {
						found[source] = map[*hop][]*Edge{}
					}
					edge = shared(found[source], h, row, edge)
					for _, s := range along[ends] {
						s.edges = append(s.edges, edge)
					}
					count++
				})
				if err != nil {
					return 0, err
				}
			}
		}
	}
	return count, nil
}

// shared returns the edge that another relationship has found for the same row, with the properties of both, or else the new one.
func shared(byHop map[*hop][]*Edge, h *hop, row string, edge *Edge) *Edge {
	edge.row = row
	for other, edges := range byHop {
		for _, known := range edges {
			if other != h && known.row == row && !slices.Contains(byHop[h], known) {
				maps.Copy(known.Properties, edge.Properties)
				byHop[h] = append(byHop[h], known)
				return known
			}
		}
	}
	byHop[h] = append(byHop[h], edge)
	return edge
}

// readLink reads the edges of one table that join some pairs, and pass a relationship's filters.
func (r *runner) readLink(h *hop, l link, pairs [][2]*vertex, take func(ends [2]*vertex, row string, edge *Edge)) error {
	filtered := h.element
	filtered.tables, filtered.filters = []*catalog.Table{l.edges}, map[string]any{}
	for name, filter := range h.filters {
		// What a table lacks is NULL, which only a test for that lets through.
		operators, _ := filter.(map[string]any)
		if _, err := filtered.column("", name); err == nil {
			filtered.filters[name] = filter
		} else if filter != nil && (len(operators) != 1 || operators["is_null"] != true) {
			return nil
		}
	}
	written, err := filtered.written()
	if err != nil {
		return err
	}
	var ends [2]fragment
	var selected []string
	for i, def := range []*catalog.Table{l.from, l.to} {
		alias := []string{"s", "d"}[i]
		var vertices []*vertex
		for _, pair := range pairs {
			vertices = append(vertices, pair[i])
		}
		ends[i] = clause("WHERE", amongKeys(alias, keyColumns(def), keysOf(vertices))).within("("+tableNames(def)+" AS "+alias, ")")
		selected = append(selected, columnList(alias, keyColumns(def)))
	}
	// With one relationship no edge comes twice. With several, all its columns tell which it is.
	wanted, columns := chosen(l.edges, true, &h.element), chosen(l.edges, true, &element{})
	if len(r.hops) == 1 {
		columns = wanted
	}
	if len(columns) > 0 {
		selected = append(selected, columnList(h.alias, columns))
	}
	statement := joined("", []fragment{ends[0], written.within(".OUT", "."), ends[1]}).within("SELECT "+strings.Join(selected, ", ")+" FROM MATCH ", "")
	asked := make(map[[2]*vertex]bool, len(pairs))
	for _, pair := range pairs {
		asked[pair] = true
	}
	return r.execute(statement, func(c *cells) (err error) {
		source, destination := c.vertex(l.from), c.vertex(l.to)
		if !asked[[2]*vertex{source, destination}] {
			return nil
		}
		edge := &Edge{Type: l.edges.EdgeName(), From: source.Key, To: destination.Key}
		edge.Properties, err = c.properties(columns)
		whole := fmt.Sprintf("%#v", edge.Properties)
		maps.DeleteFunc(edge.Properties, func(name string, _ any) bool { return !slices.Contains(wanted, graph.Column(l.edges, name)) })
		take([2]*vertex{source, destination}, whole, edge)
		return err
	})
}
