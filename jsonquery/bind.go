package jsonquery

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"matchdb/cypher/graph"
	"matchdb/storage/catalog"
)

// Limits bound a query.
type Limits struct{ Depth, Rows int }

// maxParts bounds each list in a query: its nodes, relationships, aggregations, groups and sort keys.
const maxParts = 16

// element is a node or a relationship of a query, with the tables that it can lie in.
type element struct {
	// field is where the request has it, and alias what the SQL calls it.
	field, alias string
	isEdge       bool
	tables       []*catalog.Table
	filters      map[string]any
	ids          []any
	// columns is nil for all.
	columns []string
}

// hop is a relationship of a query.
type hop struct {
	element
	from, to         *element
	forward, back    bool
	minHops, maxHops int
	links            []link
	// isLimited says that maxHops only limits a search for ways of any length, so the answer tells if it cut one off.
	isLimited bool
}

// anyHops is the maxHops of a search that goes as far as it must.
const anyHops = math.MaxInt32

func (h *hop) isSingle() bool { return h.minHops == 1 && h.maxHops == 1 && !h.isLimited }

// query is a request whose names have been found.
type query struct {
	*Request
	*view
	nodes []*element
	hops  []*hop
	// byID has the nodes, and the relationships of one hop that have an id.
	byID  map[string]*element
	limit int
}

func bindRequest(r *Request, v *view, limits Limits) (*query, error) {
	q := &query{Request: r, view: v, byID: map[string]*element{}, limit: limits.Rows}
	if r.Limit != nil {
		if q.limit = *r.Limit; q.limit < 1 || q.limit > limits.Rows {
			return nil, mistake("limit", "must be from 1 to %d", limits.Rows)
		}
	}
	if err := r.checkForm(); err != nil {
		return nil, err
	}
	for i, node := range r.Nodes {
		if err := q.bindNode(fmt.Sprintf("nodes[%d]", i), node); err != nil {
			return nil, err
		}
	}
	relationships := r.Relationships
	if len(relationships) == 0 && (r.QueryType == neighbors || r.QueryType == pathFinding) {
		relationships = []Relationship{{}}
	}
	for i, relationship := range relationships {
		if err := q.bindHop(fmt.Sprintf("relationships[%d]", i), relationship, limits.Depth); err != nil {
			return nil, err
		}
	}
	if err := q.fit(); err != nil {
		return nil, err
	}
	return q, q.checkShape(limits.Depth)
}

// forms has, for each type of query, the fewest and the most nodes, and then relationships.
var forms = map[string][4]int{
	search: {1, 1, 0, 0}, traversal: {1, maxParts, 1, maxParts}, neighbors: {1, 2, 0, 1}, pathFinding: {2, 2, 0, 1}, aggregation: {1, maxParts, 0, maxParts},
}

func (r *Request) checkForm() error {
	form, known := forms[r.QueryType]
	if !known {
		return unknownName("query_type", "type of query", r.QueryType, slices.Collect(maps.Keys(forms)))
	}
	aggregates := 0
	if r.QueryType == aggregation {
		aggregates = maxParts
	}
	for _, list := range []struct {
		field               string
		count, fewest, most int
	}{
		{"nodes", len(r.Nodes), form[0], form[1]}, {"relationships", len(r.Relationships), form[2], form[3]},
		{"aggregations", len(r.Aggregations), min(aggregates, 1), aggregates}, {"group_by", len(r.GroupBy), 0, aggregates},
		{"having", len(r.Having), 0, aggregates}, {"order_by", len(r.OrderBy), 0, maxParts},
	} {
		if list.count < list.fewest || list.count > list.most {
			return mistake(list.field, "a query of type %s takes from %d to %d, not %d", r.QueryType, list.fewest, list.most, list.count)
		}
	}
	switch {
	case r.AllShortest && r.QueryType != pathFinding:
		return mistake("all_shortest", "is only for path_finding")
	case r.Cursor != nil && (r.Cursor.Offset < 0 || r.Cursor.Offset > math.MaxInt32):
		return mistake("cursor.offset", "must be from 0 to %d", math.MaxInt32)
	case r.Cursor != nil && r.Cursor.PageSize < 1:
		return mistake("cursor.page_size", "must be at least 1")
	}
	return nil
}

func (q *query) name(id string, e *element) error {
	if q.byID[id] != nil {
		return mistake(e.field+".id", "%.64q is used twice", id)
	}
	if id != "" {
		q.byID[id] = e
	}
	return nil
}

func (q *query) bindNode(field string, node NodePattern) (err error) {
	e := &element{field: field, alias: fmt.Sprint("n", len(q.nodes)), tables: q.entities, filters: node.Filters, ids: node.NodeIDs, columns: node.Columns}
	q.nodes = append(q.nodes, e)
	if node.Entity != "" {
		e.tables, err = lookUp(field+".entity", "entity", q.entities, node.Entity)
	} else if len(e.tables) == 0 {
		err = mistake(field+".entity", "you may read no entity of this database")
	}
	if err != nil {
		return err
	}
	return q.name(node.ID, e)
}

func (q *query) target(field, id string, edgesToo bool) (*element, error) {
	var known []string
	for other, e := range q.byID {
		if edgesToo || !e.isEdge {
			known = append(known, other)
		}
	}
	if !slices.Contains(known, id) {
		return nil, unknownName(field, "node with the id", id, known)
	}
	return q.byID[id], nil
}

// end finds an end of a relationship. In the types of query that have only one, it may be left out.
func (q *query) end(field, id string, other *element) (*element, error) {
	if id != "" || q.QueryType != neighbors && q.QueryType != pathFinding {
		return q.target(field, id, false)
	}
	if len(q.nodes) == 1 && other != nil {
		if err := q.bindNode("nodes[1]", NodePattern{}); err != nil {
			return nil, err
		}
	}
	return q.nodes[max(slices.IndexFunc(q.nodes, func(e *element) bool { return e != other }), 0)], nil
}

func (q *query) bindHop(field string, r Relationship, depth int) (err error) {
	h := &hop{element: element{field: field, alias: fmt.Sprint("e", len(q.hops)), isEdge: true, filters: r.Filters, columns: r.Columns}}
	q.hops = append(q.hops, h)
	if r.From == "" && r.To != "" {
		if h.to, err = q.end(field+".to", r.To, nil); err == nil {
			h.from, err = q.end(field+".from", "", h.to)
		}
	} else if h.from, err = q.end(field+".from", r.From, nil); err == nil {
		h.to, err = q.end(field+".to", r.To, h.from)
	}
	if err != nil {
		return err
	}
	direction, directions := r.Direction, []string{"outgoing", "incoming", "both"}
	if direction == "" {
		if direction = "outgoing"; q.QueryType == neighbors && r.To == "" {
			direction = "both"
		}
	}
	if !slices.Contains(directions, direction) {
		return unknownName(field+".direction", "direction", direction, directions)
	}
	h.forward, h.back = direction != "incoming", direction != "outgoing"
	if err := h.bindLength(r, q.QueryType == pathFinding, depth); err != nil {
		return err
	}
	if r.ID != "" && !h.isSingle() {
		return mistake(field+".id", "only a relationship of one hop can have an id")
	}
	if err := q.name(r.ID, &h.element); err != nil {
		return err
	}
	return h.bindTypes(r.Type, q.view)
}

// bindLength does not hold a shortest path to the depth, since its search visits no node twice.
func (h *hop) bindLength(r Relationship, isPath bool, depth int) error {
	if h.minHops, h.maxHops = 1, 1; r.MinHops != nil {
		h.minHops = *r.MinHops
	}
	most := depth
	if isPath {
		most = anyHops
	}
	if r.MaxHops != nil {
		h.maxHops, h.isLimited = *r.MaxHops, isPath && r.ID == ""
	} else if isPath || r.MinHops != nil {
		h.maxHops, h.isLimited = most, !isPath && r.ID == ""
	}
	switch {
	case h.maxHops < 1 || h.maxHops > most:
		return mistake(h.field+".max_hops", "must be from 1 to %d", most)
	case h.minHops < 0 || h.minHops > min(h.maxHops, depth):
		return mistake(h.field+".min_hops", "must be from 0 to %d", min(h.maxHops, depth))
	}
	return nil
}

func (h *hop) bindTypes(given any, v *view) error {
	if h.links = v.relationships; given == nil {
		return nil
	}
	all := slices.Concat(v.relationships, v.namedOnly)
	var tables, wanted []*catalog.Table
	for _, l := range all {
		tables = append(tables, l.edges)
	}
	names, isList := given.([]any)
	if !isList {
		names = []any{given}
	}
	for _, item := range names {
		name, ok := item.(string)
		if !ok {
			return mistake(h.field+".type", "must be a name, or a list of names")
		}
		found, err := lookUp(h.field+".type", "relationship", tables, name)
		if err != nil {
			return err
		}
		wanted = append(wanted, found...)
	}
	h.links = slices.DeleteFunc(all, func(l link) bool { return !slices.Contains(wanted, l.edges) })
	return nil
}

// fit drops the tables that the relationships rule out.
func (q *query) fit() error {
	for range len(q.hops) {
		for _, h := range q.hops {
			if err := h.fit(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (h *hop) fit() error {
	var links []link
	var departures, arrivals []*catalog.Table
	for _, l := range h.links {
		fits := false
		for i, way := range [][2]*catalog.Table{{l.from, l.to}, {l.to, l.from}} {
			joinsEnds := slices.Contains(h.from.tables, way[0]) && slices.Contains(h.to.tables, way[1])
			if []bool{h.forward, h.back}[i] && (h.maxHops > 1 || h.isLimited || joinsEnds) {
				fits, departures, arrivals = true, append(departures, way[0]), append(arrivals, way[1])
			}
		}
		if fits {
			links = append(links, l)
		}
	}
	if h.minHops == 0 {
		departures, arrivals = append(departures, h.to.tables...), append(arrivals, h.from.tables...)
	}
	from := graph.Filter(h.from.tables, func(def *catalog.Table) bool { return slices.Contains(departures, def) })
	to := graph.Filter(h.to.tables, func(def *catalog.Table) bool { return slices.Contains(arrivals, def) })
	if len(links) == 0 || len(from) == 0 || len(to) == 0 {
		m := mistake(h.field, "no such relationship joins these entities in this direction")
		for _, l := range h.links[:min(len(h.links), 5)] {
			m.Suggestions = append(m.Suggestions, fmt.Sprintf("%s from %s to %s", l.edges.EdgeName(), l.from.Name, l.to.Name))
		}
		return m
	}
	h.links, h.from.tables, h.to.tables, h.tables = links, from, to, nil
	for _, l := range links {
		h.tables = append(h.tables, l.edges)
	}
	return nil
}

// checkShape refuses nodes that nothing joins, since every pair would be a match, and too long a chain.
func (q *query) checkShape(depth int) error {
	if q.QueryType == pathFinding {
		depth = anyHops
	}
	reached := map[*element]bool{}
	var longest func(at *element, passed []*element, budget int) bool
	longest = func(at *element, passed []*element, budget int) (fits bool) {
		reached[at], fits = true, budget >= 0
		for _, h := range q.hops {
			for _, ends := range [][2]*element{{h.from, h.to}, {h.to, h.from}} {
				if fits && ends[0] == at && ends[1] != at && !slices.Contains(passed, ends[1]) {
					fits = longest(ends[1], append(passed, at), budget-h.maxHops)
				}
			}
		}
		return fits
	}
	for i, node := range q.nodes {
		if i > 0 && !reached[node] {
			return mistake(node.field, "no relationship joins it to the first node")
		}
		if !longest(node, nil, depth) {
			return mistake("relationships", "they make a chain of more than %d hops", depth)
		}
	}
	for _, e := range q.elements() {
		for _, name := range e.columns {
			if _, err := e.column(e.field+".columns", name); err != nil {
				return err
			}
		}
	}
	return nil
}

func (q *query) elements() []*element {
	all := slices.Clone(q.nodes)
	for _, h := range q.hops {
		all = append(all, &h.element)
	}
	return all
}

// column finds a property in any of the element's tables.
func (e *element) column(field, name string) (*catalog.Column, error) {
	var known []string
	for _, def := range e.tables {
		keys := graph.PropertyKeys(def, e.isEdge)
		if at := slices.IndexFunc(keys, func(key string) bool { return strings.EqualFold(key, name) }); at >= 0 {
			return graph.Column(def, keys[at]), nil
		}
		known = append(known, keys...)
	}
	return nil, unknownName(field, "property", name, known)
}
