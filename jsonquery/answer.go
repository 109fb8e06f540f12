package jsonquery

import (
	"context"
	"time"

	"matchdb/engine"
)

// Answer is what every type of query gives.
type Answer struct {
	QueryType  string      `json:"query_type"`
	Nodes      []*Node     `json:"nodes"`
	Edges      []*Edge     `json:"edges"`
	Columns    []Column    `json:"columns,omitzero"`
	Rows       [][]any     `json:"rows,omitzero"`
	Pagination *Pagination `json:"pagination,omitempty"`
	// DepthLimited says that a limit on hops has cut off longer ways, or may have.
	DepthLimited bool   `json:"depth_limited,omitempty"`
	Debug        *Debug `json:"debug,omitempty"`
}

// Key names a node. A key of several columns is a list.
type Key struct {
	Type string `json:"type"`
	ID   any    `json:"id"`
}

// Node is a row of an entity.
type Node struct {
	Key
	Properties map[string]any `json:"properties"`
}

// Edge is a relationship, in its own direction.
type Edge struct {
	Type       string         `json:"type"`
	From       Key            `json:"from"`
	To         Key            `json:"to"`
	Properties map[string]any `json:"properties"`
	// row tells it from the others between the same nodes.
	row string
}

// Pagination counts matches, or the rows of an aggregation.
type Pagination struct {
	Offset   int `json:"offset"`
	PageSize int `json:"page_size"`
	// Total and HasMore are about all matches, whatever the limit. Total is left out if they are too many to count.
	Total   *int `json:"total,omitempty"`
	HasMore bool `json:"has_more"`
	// NextCursor leads to the matches after these.
	NextCursor *Cursor `json:"next_cursor,omitempty"`
	// Truncated says that the limit left matches out, and Fresh that the query has just run.
	Truncated bool `json:"truncated"`
	Fresh     bool `json:"fresh"`
}

// Debug tells how an answer came about.
type Debug struct {
	SQL        string  `json:"sql"`
	Parameters []any   `json:"parameters"`
	Phases     []Phase `json:"phases"`
}

// Phase is one step of that, and the number of things that it gave.
type Phase struct {
	Name         string  `json:"name"`
	Milliseconds float64 `json:"milliseconds"`
	Count        int     `json:"count"`
}

func (d *Debug) note(name string, began time.Time, count int) {
	d.Phases = append(d.Phases, Phase{name, float64(time.Since(began).Microseconds()) / 1000, count})
}

// Service answers queries. It is safe for concurrent use.
type Service struct {
	Limits Limits
	Pages  *Pages
}

// Answer runs a query in a new session. caller is the same for two requests only if they may see the same rows.
func (s *Service) Answer(ctx context.Context, session *engine.Session, caller string, r *Request) (*Answer, error) {
	began, debug := time.Now(), &Debug{Parameters: []any{}}
	if _, err := session.Execute(ctx, "START TRANSACTION READ ONLY", nil); err != nil {
		return nil, err
	}
	v, err := openView(ctx, session, r.Database)
	if err != nil {
		return nil, err
	}
	q, selected, err := compile(r, v, s.Limits)
	if err != nil {
		return nil, err
	}
	debug.note("compile", began, len(selected.values))
	cursor := Cursor{PageSize: q.limit}
	if r.Cursor != nil {
		cursor = Cursor{r.Cursor.Offset, min(r.Cursor.PageSize, q.limit)}
	}
	var res *result
	if cursor.Offset > 0 {
		res = s.Pages.find(pageName(caller, *r), v.version, cursor)
	}
	fresh := res == nil
	if fresh {
		run := &runner{query: q, ctx: ctx, session: session, memory: session.ResultMemory().Account(), debug: debug}
		if res, err = run.run(selected, cursor.Offset); err != nil {
			return nil, err
		}
		if r.Cursor != nil && !session.SightMayChange() {
			s.Pages.keep(pageName(caller, *r), res)
		}
	}
	answer := res.page(r, cursor, fresh)
	if r.Debug {
		answer.Debug, debug.SQL = debug, res.statement.text
		for _, parameter := range res.statement.values {
			debug.Parameters = append(debug.Parameters, shownParameter(parameter))
		}
	}
	return answer, nil
}

func compile(r *Request, v *view, limits Limits) (q *query, selected selection, err error) {
	switch q, err = bindRequest(r, v, limits); {
	case err != nil:
	case r.QueryType == aggregation:
		selected, err = q.aggregate()
	default:
		selected, err = q.matches()
	}
	return q, selected, err
}

// holds tells whether a page can be taken from the result.
func (res *result) holds(page Cursor) bool {
	return page.Offset >= res.start && (!res.truncated || page.Offset+page.PageSize <= res.start+len(res.matches))
}

func (res *result) page(r *Request, cursor Cursor, fresh bool) *Answer {
	answer := &Answer{QueryType: r.QueryType, Nodes: []*Node{}, Edges: []*Edge{}, Columns: res.columns}
	answer.DepthLimited = res.depthLimited
	rest := res.matches[min(cursor.Offset-res.start, len(res.matches)):]
	if r.Cursor != nil || res.truncated {
		answer.Pagination = &Pagination{
			Offset: cursor.Offset, PageSize: cursor.PageSize, Total: res.total,
			HasMore: res.truncated || len(rest) > cursor.PageSize, Truncated: res.truncated, Fresh: fresh,
		}
		if answer.Pagination.HasMore && res.isSorted {
			answer.Pagination.NextCursor = &Cursor{cursor.Offset + cursor.PageSize, cursor.PageSize}
		}
	}
	if res.columns != nil {
		answer.Rows = [][]any{}
	}
	seen := map[any]bool{}
	for _, m := range rest[:min(cursor.PageSize, len(rest))] {
		if res.columns != nil {
			answer.Rows = append(answer.Rows, m.values)
		}
		for _, v := range m.vertices {
			if !seen[v] {
				answer.Nodes, seen[v] = append(answer.Nodes, &v.Node), true
			}
		}
		for _, s := range m.steps {
			for _, edge := range s.edges {
				if !seen[edge] {
					answer.Edges, seen[edge] = append(answer.Edges, edge), true
				}
			}
		}
	}
	return answer
}
