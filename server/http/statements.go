package api

import (
	"encoding/json"
	"errors"
	"fmt"

	"matchdb/cypher"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/engine"
	"matchdb/internal/jsonnumber"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/jsonquery"
	"matchdb/planner/bind"
	"matchdb/sql/vector"
)

// table is the answer to a statement of SQL or Cypher.
type table struct {
	Columns []column `json:"columns"`
	Rows    [][]any  `json:"rows"`
	// Truncated says that the limit on rows left some out.
	Truncated    bool             `json:"truncated"`
	RowsAffected uint64           `json:"rows_affected,omitempty"`
	LastInsertID any              `json:"last_insert_id,omitempty"`
	Counters     map[string]int64 `json:"counters,omitempty"`
	Plan         []string         `json:"plan,omitempty"`
	Warnings     []string         `json:"warnings,omitempty"`

	most   int
	memory limit.Account
}

type column struct {
	Name string `json:"name"`
	Type string `json:"type,omitempty"`
}

func (a *API) newTable(c *call, database string) (*table, error) {
	t := &table{Columns: []column{}, Rows: [][]any{}, most: a.options.Rows, memory: c.session.ResultMemory().Account()}
	if database == "" {
		names, err := c.session.Databases(c.ctx)
		if len(names) != 1 {
			return t, err
		}
		database = names[0]
	}
	return t, c.session.Use(c.ctx, database)
}

// add takes a row of values as JSON will have them.
func (t *table) add(row []any) error {
	if t.Truncated = len(t.Rows) == t.most; t.Truncated {
		return engine.ErrEnoughRows
	}
	t.Rows = append(t.Rows, row)
	return t.memory.Grow(value.Size(row))
}

type sqlSink struct {
	*table
	results []bind.Result
	// drains says that the statement must run to its end, whatever becomes of its rows.
	drains bool
}

func (s *sqlSink) Columns(results []bind.Result) error {
	if s.results != nil {
		return &jsonquery.Mistake{Field: "query", Message: "gives more than one result set, which only the MySQL protocol carries"}
	}
	s.results = results
	for _, c := range results {
		s.table.Columns = append(s.table.Columns, column{c.Name, c.Type.AsColumn().Definition()})
	}
	return nil
}

func (s *sqlSink) Batch(batch *vector.Batch) error {
	for _, row := range vector.First(batch.Len) {
		values := make([]any, len(s.results))
		for i, v := range batch.Row(row) {
			values[i] = jsonquery.FromSQL(s.results[i].Type, v)
		}
		if err := s.add(values); err != nil && (!s.Truncated || !s.drains) {
			return err
		}
	}
	return nil
}

func (a *API) sql(c *call) (any, error) {
	var request struct {
		Database   string `json:"database"`
		Query      string `json:"query"`
		Parameters []any  `json:"parameters"`
		Explain    bool   `json:"explain"`
	}
	if err := jsonquery.Decode(c.body, &request); err != nil {
		return nil, err
	}
	t, err := a.newTable(c, request.Database)
	if err != nil {
		return nil, err
	}
	prepared, err := c.session.PrepareForOneRun(c.ctx, request.Query)
	if err == nil && request.Explain {
		prepared, err = prepared.Explained()
	}
	if err != nil {
		return nil, err
	}
	if prepared.Params != len(request.Parameters) {
		return nil, &jsonquery.Mistake{Field: "parameters", Message: fmt.Sprintf("the query has %d placeholders, and there are %d values", prepared.Params, len(request.Parameters))}
	}
	for i, parameter := range request.Parameters {
		request.Parameters[i] = sqlParameter(parameter)
	}
	result, err := c.session.RunPrepared(c.ctx, prepared, request.Parameters, &sqlSink{table: t, drains: prepared.Writes})
	if err != nil && !errors.Is(err, engine.ErrEnoughRows) {
		return nil, err
	}
	if c.session.TransactionState().Open {
		return nil, &jsonquery.Mistake{Field: "query", Message: "leaves a transaction open, which would end with this request. Use the MySQL protocol or Bolt"}
	}
	if t.RowsAffected = result.RowsAffected; result.LastInsertID != 0 {
		t.LastInsertID = jsonquery.FromCypher(int64(result.LastInsertID))
	}
	for _, warning := range c.session.Warnings() {
		if warning.Level != sqlerr.Failure {
			t.Warnings = append(t.Warnings, warning.Message)
		}
	}
	return t, nil
}

// sqlParameter gives a list or an object as its JSON text.
func sqlParameter(v any) any {
	switch v := v.(type) {
	case json.Number:
		return jsonnumber.Parse(v)
	case []any, map[string]any:
		text, _ := json.Marshal(v) // It was read from JSON.
		return string(text)
	}
	return v
}

type cypherSink struct{ *table }

func (s cypherSink) Columns(columns []cypher.Column) error {
	for _, c := range columns {
		s.table.Columns = append(s.table.Columns, column{Name: c.Name})
	}
	return nil
}

func (s cypherSink) Row(row []any) error { return s.add(jsonquery.FromCypher(row).([]any)) }

func (a *API) cypher(c *call) (any, error) {
	var request struct {
		Database   string         `json:"database"`
		Query      string         `json:"query"`
		Parameters map[string]any `json:"parameters"`
		Explain    bool           `json:"explain"`
	}
	if err := jsonquery.Decode(c.body, &request); err != nil {
		return nil, err
	}
	t, err := a.newTable(c, request.Database)
	if err != nil {
		return nil, err
	}
	parameters, err := cypherParameter(request.Parameters, 0)
	if err != nil {
		return nil, err
	}
	asked := engine.CypherRequest{Text: request.Query, Parameters: parameters.(map[string]any), Explain: request.Explain}
	summary, err := c.session.Cypher(c.ctx, asked, cypherSink{t})
	if err != nil {
		return nil, err
	}
	if summary.Writes {
		t.Counters = map[string]int64{}
		names, counts := summary.Counts()
		for i, count := range counts {
			t.Counters[names[i]] = count
		}
	}
	t.Plan = summary.Plan.Lines(summary.Mode == syntax.Profile)
	for _, warning := range summary.Warnings {
		t.Warnings = append(t.Warnings, warning.Message)
	}
	return t, nil
}

// cypherParameter converts the numbers in a value, in place.
func cypherParameter(v any, depth int) (_ any, err error) {
	if depth > value.MaxDepth {
		return nil, &jsonquery.Mistake{Field: "parameters", Message: fmt.Sprintf("may nest %d deep", value.MaxDepth)}
	}
	switch v := v.(type) {
	case json.Number:
		if _, tooLarge := jsonnumber.Parse(v).(uint64); tooLarge {
			return nil, &jsonquery.Mistake{Field: "parameters", Message: v.String() + " is too large for an integer"}
		}
		return jsonnumber.Parse(v), nil
	case []any:
		for i := 0; i < len(v) && err == nil; i++ {
			v[i], err = cypherParameter(v[i], depth+1)
		}
	case map[string]any:
		for key, item := range v {
			if v[key], err = cypherParameter(item, depth+1); err != nil {
				break
			}
		}
	}
	return v, err
}
