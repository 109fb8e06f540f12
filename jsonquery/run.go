package jsonquery

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"matchdb/cypher/graph"
	"matchdb/engine"
	"matchdb/internal/limit"
	"matchdb/planner/bind"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// runner answers one query in a session. It finds the keys of the matches first, and then reads each node and
// each edge once, all in one snapshot.
type runner struct {
	*query
	ctx     context.Context
	session *engine.Session
	memory  limit.Account
	debug   *Debug
	// found is the result under way.
	found *result
}

// vertex is a node of the answer.
type vertex struct {
	Node
	table *catalog.Table
	key   []any
	// name is its key as text.
	name string
	// shown has the elements that it is in some match. Along a path it is shown as the last node is.
	shown []*element
}

// step is two vertices that follow each other in a match, and the edges between them.
type step struct {
	from, to *vertex
	edges    []*Edge
}

// match is one row of the result.
type match struct {
	vertices []*vertex
	steps    []*step
	values   []any
}

// result is what one run of a query found: its matches from start on, up to the limit.
type result struct {
	version int64
	columns []Column
	start   int
	matches []match
	// truncated says that more follow, and isSorted that another run would have them in the same order.
	truncated, isSorted bool
	// total counts all the query's matches. It is nil if they were too many to count.
	total        *int
	depthLimited bool
	bytes        int64

	// statement found the matches, whose vertices and steps these are.
	statement fragment
	vertices  map[*catalog.Table]map[string]*vertex
	// steps has, for each relationship, the pairs of vertices that matches join by it.
	steps map[*hop]map[[2]*vertex]*step
}

func (r *runner) execute(statement fragment, take func(*cells) error) error {
	prepared, err := r.session.PrepareForOneRun(r.ctx, statement.text)
	if err != nil {
		return err
	}
	out := &engine.RowSink{}
	out.Take = func(row types.Row) error { return take(&cells{runner: r, columns: out.Results, row: row}) }
	_, err = r.session.RunPrepared(r.ctx, prepared, statement.values, out)
	return err
}

// findMatches reads the keys of the matches from start on. It asks for one more than the limit, to tell if there are more.
func (r *runner) findMatches(statement fragment, columns []Column, start int) (*result, error) {
	res := &result{
		version: r.version, columns: columns, start: start, statement: statement.within("", fmt.Sprint(" LIMIT ", r.limit+1)),
		vertices: map[*catalog.Table]map[string]*vertex{}, steps: map[*hop]map[[2]*vertex]*step{},
	}
	if r.found = res; start > 0 {
		res.statement.text += fmt.Sprint(" OFFSET ", start)
	}
	return res, r.execute(res.statement, func(cells *cells) (err error) {
		if res.truncated = len(res.matches) == r.limit; res.truncated {
			return nil
		}
		if res.matches = append(res.matches, match{}); columns != nil {
			err = cells.readGroup(&res.matches[len(res.matches)-1], columns)
		} else {
			err = cells.readMatch(&res.matches[len(res.matches)-1])
		}
		return cmp.Or(err, r.memory.Grow(2*cells.size()))
	})
}

func (r *runner) run(s selection, start int) (*result, error) {
	began := time.Now()
	res, err := r.findPage(s, start)
	if err != nil {
		return nil, err
	}
	r.found = res
	r.debug.note("match", began, len(res.matches))
	for _, phase := range []struct {
		name string
		read func() (int, error)
	}{{"nodes", r.readNodes}, {"edges", r.readEdges}} {
		began := time.Now()
		count, err := phase.read()
		if err != nil {
			return nil, err
		}
		r.debug.note(phase.name, began, count)
	}
	res.bytes = r.memory.Held()
	return res, r.findWhatIsLeftOut(s, res)
}

// cells reads a row from left to right.
type cells struct {
	*runner
	columns []bind.Result
	row     types.Row
	at      int
}

func (c *cells) size() (bytes int) {
	for _, v := range c.row {
		bytes += table.ValueSize(v)
	}
	return bytes
}

func (c *cells) value() any {
	c.at++
	return FromSQL(c.columns[c.at-1].Type, c.row[c.at-1])
}

// vertex reads a key's columns.
func (c *cells) vertex(def *catalog.Table) *vertex {
	c.at += len(def.PrimaryKey)
	return c.vertexAt(def, c.row[c.at-len(def.PrimaryKey):c.at])
}

func (r *runner) vertexAt(def *catalog.Table, key types.Row) *vertex {
	v := &vertex{table: def, key: make([]any, len(key))}
	id := make([]any, len(key))
	for i, column := range keyColumns(def) {
		id[i], v.key[i] = FromSQL(column.Type, key[i]), parameterOf(column.Type, key[i])
		v.name += strconv.Quote(string(types.AppendText(nil, column.Type, key[i])))
	}
	if v.Type, v.ID = def.Name, id; len(id) == 1 {
		v.ID = id[0]
	}
	if r.found.vertices[def] == nil {
		r.found.vertices[def] = map[string]*vertex{}
	}
	if r.found.vertices[def][v.name] == nil {
		r.found.vertices[def][v.name] = v
	}
	return r.found.vertices[def][v.name]
}

// path reads the columns vertex_tables and vertices.
func (c *cells) path(among []*catalog.Table) (vertices []*vertex, err error) {
	lists := [...][]any{c.row[c.at].Document().Root.([]any), c.row[c.at+1].Document().Root.([]any)}
	c.at += len(lists)
	for i, name := range lists[0] {
		at := slices.IndexFunc(among, func(def *catalog.Table) bool { return def.Name == name })
		if at < 0 || slices.ContainsFunc(among, func(def *catalog.Table) bool { return def.Name == name && def != among[at] }) {
			return nil, mistake("relationships", "a path reaches two tables named %s; name the types to follow", name)
		}
		key, isComposite := lists[1][i].([]any)
		if !isComposite {
			key = lists[1][i : i+1]
		}
		values := make(types.Row, len(key))
		for j, column := range keyColumns(among[at]) {
			if values[j], err = graph.Stored(c.ctx, column, keyIn(column.Type, key[j])); err != nil {
				return nil, err
			}
		}
		vertices = append(vertices, c.vertexAt(among[at], values))
	}
	return vertices, nil
}

// keyIn returns a part of a key as a path's vertices have it.
func keyIn(t types.Type, item any) *expr.Constant {
	text := types.Document{Root: item}.Unquoted()
	if opaque, isOpaque := item.(types.Opaque); isOpaque {
		return expr.NewConstant(opaque.Type, opaque.Value)
	} else if t.Code == types.Bit {
		return function.IntegerLiteral(text)
	}
	return graph.ToSQL(text)
}

func (c *cells) node(e *element) (v *vertex, err error) {
	if len(e.tables) == 1 {
		v = c.vertex(e.tables[0])
	} else if path, pathErr := c.path(e.tables); pathErr == nil {
		v = path[0]
	} else {
		err = pathErr
	}
	if err == nil {
		v.show(e)
	}
	return v, err
}

func (v *vertex) show(as *element) {
	if !slices.Contains(v.shown, as) {
		v.shown = append(v.shown, as)
	}
}

func (c *cells) readGroup(m *match, columns []Column) error {
	for _, column := range columns {
		var v any
		var err error
		if column.node == nil {
			v = c.value()
		} else if node, nodeErr := c.node(column.node); nodeErr == nil {
			v, m.vertices = node.Key, append(m.vertices, node)
		} else {
			err = nodeErr
		}
		if m.values = append(m.values, v); err != nil {
			return err
		}
	}
	return nil
}

func (c *cells) readMatch(m *match) error {
	bound := map[*element]*vertex{}
	for _, e := range c.nodes {
		var err error
		if bound[e], err = c.node(e); err != nil {
			return err
		}
	}
	m.vertices = []*vertex{bound[c.nodes[0]]}
	for _, h := range c.hops {
		path := []*vertex{bound[h.from], bound[h.to]}
		if !h.isSingle() {
			among := slices.Clone(h.from.tables)
			for _, l := range h.links {
				among = append(among, l.from, l.to)
			}
			var err error
			if path, err = c.path(among); err != nil {
				return err
			}
		}
		for i, v := range path {
			if m.vertices = append(m.vertices, v); i > 0 {
				m.steps = append(m.steps, c.step(h, path[i-1], v))
			}
			if i > 0 && i < len(path)-1 {
				v.show(h.to)
			}
		}
	}
	return nil
}

func (r *runner) step(h *hop, from, to *vertex) *step {
	if r.found.steps[h] == nil {
		r.found.steps[h] = map[[2]*vertex]*step{}
	}
	pair := [2]*vertex{from, to}
	if r.found.steps[h][pair] == nil {
		r.found.steps[h][pair] = &step{from: from, to: to}
	}
	return r.found.steps[h][pair]
}
