package cypher

import (
	"maps"
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/internal/limit"
)

// rowsParameter has the rows that one part of a statement hands to the next.
const rowsParameter = hiddenPrefix + "rows"

// Transactions runs a statement with CALL { } IN TRANSACTIONS as several: what comes before the call, the call for each batch of
// those rows, and what comes after.
type Transactions struct {
	// Run runs a part in a transaction of its own, with Setting.HandsOn.
	Run        func(part *syntax.Statement, parameters map[string]any) (columns []Column, rows [][]any, err error)
	OpenFile   FileOpener
	Parameters map[string]any
	// Account is charged for the rows that wait.
	Account *limit.Account
	// Committed counts the batches that have been.
	Committed int
}

// handed are rows between two parts.
type handed struct {
	names []string
	rows  [][]any
}

func isBatched(clause syntax.Clause) bool {
	call, ok := clause.(*syntax.SubqueryCall)
	return ok && call.BatchSize != nil
}

// HasTransactions reports whether a statement commits as it goes.
func HasTransactions(statement *syntax.Statement) bool {
	return statement.Mode != syntax.Explain && slices.ContainsFunc(slices.Concat(statement.Query.Parts...), isBatched)
}

// RunBatches runs all up to the last such call, and returns the rest of the statement with its parameters.
func (t *Transactions) RunBatches(statement *syntax.Statement) (rest *syntax.Statement, _ map[string]any, err error) {
	clauses, in := statement.Query.Parts[0], handed{rows: [][]any{{}}}
	written := slices.IndexFunc(clauses, func(c syntax.Clause) bool { return syntax.IsWrite(c) && !isBatched(c) })
	if len(statement.Query.Parts) > 1 || statement.Mode == syntax.Profile || written >= 0 && slices.ContainsFunc(clauses[written:], isBatched) {
		return nil, nil, fault.Refuse("IN TRANSACTIONS in a UNION, under PROFILE, or after a write outside it")
	}
	for at := slices.IndexFunc(clauses, isBatched); at >= 0; at = slices.IndexFunc(clauses, isBatched) {
		if in, err = t.runCall(in, clauses, at); err != nil {
			return nil, nil, err
		}
		clauses = clauses[at+1:]
	}
	rest, parameters := t.after(in, clauses)
	return rest, parameters, nil
}

func (t *Transactions) runCall(in handed, clauses []syntax.Clause, at int) (out handed, err error) {
	call, later := *clauses[at].(*syntax.SubqueryCall), clauses[at+1:]
	size, err := t.batchSize(call.BatchSize)
	if err != nil {
		return out, err
	}
	call.BatchSize = nil
	var waiting handed
	runBatch := func() error {
		batch := handed{waiting.names, waiting.rows[:min(size, len(waiting.rows))]}
		results, err := t.run(batch, []syntax.Clause{&call}, later)
		if err != nil {
			return err
		}
		t.Committed += min(len(batch.rows), 1)
		out.names, out.rows = results.names, append(out.rows, results.rows...)
		err = t.Account.Resize(t.Account.Held() + int64(sizeOf(results.rows)-sizeOf(batch.rows)))
		clear(batch.rows)
		waiting.rows = waiting.rows[len(batch.rows):]
		return err
	}
	err = t.eachInput(in, clauses, at, func(more handed) (err error) {
		waiting.names, waiting.rows = more.names, append(waiting.rows, more.rows...)
		for err = t.Account.Grow(sizeOf(more.rows)); err == nil && len(waiting.rows) >= size; {
			err = runBatch()
		}
		return err
	})
	if err == nil {
		err = runBatch() // Even an empty one tells the names.
	}
	return out, err
}

func sizeOf(rows [][]any) (size int) {
	for _, row := range rows {
		size += value.Size(row)
	}
	return size
}

// eachInput gives the rows that reach a call. Those of a file come a chunk at a time, if each record makes its own.
func (t *Transactions) eachInput(in handed, clauses []syntax.Clause, at int, use func(handed) error) error {
	feed := func(in handed, first int) error {
		rows, err := t.run(in, clauses[first:at], clauses[at:])
		if err != nil {
			return err
		}
		return use(rows)
	}
	load, isFile := clauses[0].(*syntax.LoadCSV)
	if !isFile || len(in.names) > 0 || len(in.rows) != 1 || usesGraph(clauses[1:at]) || slices.ContainsFunc(clauses[1:at], func(c syntax.Clause) bool {
		with, projects := c.(*syntax.Projection)
		return projects && (rowByRow(with) == nil || with.Distinct || with.Order != nil)
	}) {
		return feed(in, 0)
	}
	location, err := t.valueOf(load.URL)
	if err == nil {
		err = feed(handed{names: []string{load.Name}}, 1)
	}
	if err != nil {
		return err
	}
	return eachChunk(t.OpenFile, load, location, func(records []any) error {
		return feed(handed{[]string{load.Name}, slices.Collect(slices.Chunk(records, 1))}, 1)
	})
}

// run runs some clauses on rows, and returns of their variables those that later clauses may read.
func (t *Transactions) run(in handed, clauses, later []syntax.Clause) (out handed, _ error) {
	if len(later) > 0 {
		clauses = append(slices.Clip(clauses), &syntax.Projection{Returns: true, Star: true, Items: []syntax.Item{placeholder}})
	}
	columns, rows, err := t.Run(t.after(in, clauses))
	var kept []int
	for at, column := range columns {
		if column.Name != placeholder.Name && mayReadVariable(later, column.Name) {
			kept, out.names = append(kept, at), append(out.names, column.Name)
		}
	}
	for at, row := range rows {
		rows[at] = make([]any, len(kept))
		for to, from := range kept {
			rows[at][to] = detached(row[from])
		}
	}
	out.rows = rows
	return out, err
}

// placeholder is an item for a projection that may have no other.
var placeholder = syntax.Item{Expr: &syntax.Literal{}, Name: hiddenPrefix + "nothing", Aliased: true}

func mayReadVariable(clauses []syntax.Clause, name string) bool {
	return isMentionedIn(clauses, name) || slices.ContainsFunc(clauses, func(clause syntax.Clause) bool {
		switch clause := clause.(type) {
		case *syntax.Projection:
			return clause.Star
		case *syntax.SubqueryCall:
			return slices.ContainsFunc(clause.Query.Parts, func(part []syntax.Clause) bool { return mayReadVariable(part, name) })
		}
		return false
	})
}

// after returns the statement that runs some clauses on rows.
func (t *Transactions) after(in handed, clauses []syntax.Clause) (*syntax.Statement, map[string]any) {
	row := &syntax.Variable{Name: hiddenPrefix + "row"}
	with := &syntax.Projection{Items: []syntax.Item{placeholder}}
	for at, name := range in.names {
		with.Items = append(with.Items, syntax.Item{Expr: &syntax.Index{Of: row, At: &syntax.Literal{Value: int64(at)}}, Name: name, Aliased: true})
	}
	parameters := map[string]any{rowsParameter: value.List(in.rows)}
	maps.Copy(parameters, t.Parameters)
	unwind := &syntax.Unwind{List: &syntax.Parameter{Name: rowsParameter}, Name: row.Name}
	return &syntax.Statement{Query: queryOf(unwind, append([]syntax.Clause{with}, clauses...)...)}, parameters
}

func (t *Transactions) valueOf(e syntax.Expr) (any, error) {
	returned := &syntax.Projection{Returns: true, Items: []syntax.Item{{Expr: e, Name: "value", Aliased: true}}}
	_, rows, err := t.Run(&syntax.Statement{Query: queryOf(returned)}, t.Parameters)
	if len(rows) == 0 {
		return nil, err
	}
	return rows[0][0], err
}

func (t *Transactions) batchSize(e syntax.Expr) (int, error) {
	v, err := t.valueOf(e)
	size, _ := v.(int64)
	if number, isFloat := v.(float64); isFloat {
		size, _ = value.Integral(number)
	}
	if err == nil && size <= 0 {
		err = fault.WrongArgument("IN TRANSACTIONS OF takes a positive integer")
	}
	return int(size), err
}

// takeOver gives the entities that an earlier part has handed on the tables of this one's schema.
func (c *compiler) takeOver() {
	rows, isPart := c.Parameters[rowsParameter]
	if !isPart {
		return
	}
	schema := c.Planning.Schema
	c.Parameters = maps.Clone(c.Parameters)
	c.Parameters[rowsParameter] = mapEntities(rows, func(e *value.Entity) *value.Entity {
		ref := e.Ref
		if ref.Table = schema.Current(ref.Table); ref.Table == nil {
			check(fault.EntityNotFound.New("DeletedEntityAccess", "The table %s has been dropped meanwhile", e.Table.Name))
		}
		return &value.Entity{Ref: ref}
	})
}
