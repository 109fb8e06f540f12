package sqlexec

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/engine/sqlvalue"
	"matchdb/internal/limit"
)

// mapEntrySize is about what a map takes for an entry, besides the key's bytes.
const mapEntrySize = 48

// rowCounts counts rows that DISTINCT takes for one.
type rowCounts struct {
	schema  sql.Schema
	counts  map[string]int
	key     []byte
	account limit.Account
}

func newRowCounts(ctx *sql.Context, schema sql.Schema) *rowCounts {
	return &rowCounts{schema: schema, counts: map[string]int{}, account: newAccount(ctx)}
}

// find returns the row's count. In a subquery a row begins with the outer query's columns, which do not vary.
func (c *rowCounts) find(ctx *sql.Context, row sql.Row) (count int, err error) {
	c.key = c.key[:0]
	for i, value := range row[len(row)-len(c.schema):] {
		if c.key, err = sqlvalue.AppendKey(ctx, c.key, c.schema[i].Type, value); err != nil {
			return 0, err
		}
	}
	return c.counts[string(c.key)], nil
}

// add counts a row, and reports whether it is the first of its kind.
func (c *rowCounts) add(ctx *sql.Context, row sql.Row) (first bool, err error) {
	count, err := c.find(ctx, row)
	if err != nil {
		return false, err
	}
	c.counts[string(c.key)] = count + 1
	if count > 0 {
		return false, nil
	}
	return true, c.account.Grow(len(c.key) + mapEntrySize)
}

// take uncounts a row, and reports whether there was one.
func (c *rowCounts) take(ctx *sql.Context, row sql.Row) (bool, error) {
	count, err := c.find(ctx, row)
	if count > 0 {
		c.counts[string(c.key)] = count - 1
	}
	return count > 0, err
}

// filteredRows yields the rows that pass a test against some counted rows.
type filteredRows struct {
	input  sql.RowIter
	counts *rowCounts
	passes func(*sql.Context, sql.Row) (bool, error)
}

func (f *filteredRows) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		row, err := f.input.Next(ctx)
		if err != nil {
			return nil, err
		}
		if ok, err := f.passes(ctx, row); ok || err != nil {
			return row, err
		}
		if err := interrupted(ctx); err != nil {
			return nil, err
		}
	}
}

func (f *filteredRows) Close(ctx *sql.Context) error {
	f.counts.account.Release()
	return f.input.Close(ctx)
}

func distinct(ctx *sql.Context, input sql.RowIter, schema sql.Schema) sql.RowIter {
	seen := newRowCounts(ctx, schema)
	return &filteredRows{input: input, counts: seen, passes: seen.add}
}

func (b Builder) buildDistinct(ctx *sql.Context, n *plan.Distinct, row sql.Row) (sql.RowIter, error) {
	if len(n.DistinctOn()) > 0 {
		return nil, nil
	}
	input, err := b.All.Build(ctx, n.Child, row)
	if err != nil {
		return nil, err
	}
	return distinct(ctx, input, n.Child.Schema(ctx)), nil
}
