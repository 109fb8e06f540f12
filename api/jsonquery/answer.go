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
	Debug      *Debug      `json:"debug,omitempty"`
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
	Offset   int  `json:"offset"`
	PageSize int  `json:"page_size"`
	Total    int  `json:"total"`
	HasMore  bool `json:"has_more"`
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
	q, statement, columns, err := compile(r, v, s.Limits)
	if err != nil {
		return nil, err
	}
	debug.SQL = statement.text
	for _, parameter := range statement.values {
		debug.Parameters = append(debug.Parameters, shownParameter(parameter))
	}
	debug.note("compile", began, len(statement.values))
	var res *result
	if r.Cursor != nil && r.Cursor.Offset > 0 {
		res = s.Pages.find(pageName(caller, *r), v.version)
	}
	fresh := res == nil
	if fresh {
		if res, err = (&runner{query: q, ctx: ctx, session: session, memory: session.ResultMemory().Account(), debug: debug}).run(statement, columns); err != nil {
			return nil, err
		}
		if r.Cursor != nil && !session.ReadIncidentalClaim() {
			s.Pages.keep(pageName(caller, *r), res)
		}
	}
	answer := res.page(r, fresh)
	if r.Debug {
		answer.Debug = debug
	}
	return answer, nil
}

func compile(r *Request, v *view, limits Limits) (q *query, statement fragment, columns []Column, err error) {
	switch q, err = bind(r, v, limits); {
	case err != nil:
	case r.QueryType == aggregation:
		statement, columns, err = q.aggregate()
	default:
		statement, err = q.matches()
	}
	return q, statement, columns, err
}

func (res *result) page(r *Request, fresh bool) *Answer {
	answer := &Answer{QueryType: r.QueryType, Nodes: []*Node{}, Edges: []*Edge{}, Columns: res.columns}
	cursor := Cursor{PageSize: len(res.matches)}
	if r.Cursor != nil {
		cursor = *r.Cursor
	}
	rest := res.matches[min(cursor.Offset, len(res.matches)):]
	if r.Cursor != nil || res.truncated {
		answer.Pagination = &Pagination{cursor.Offset, cursor.PageSize, len(res.matches), len(rest) > cursor.PageSize, res.truncated, fresh}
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
