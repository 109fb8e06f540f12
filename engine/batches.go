package engine

import (
	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlquery"
	"matchdb/planner/bind"
	"matchdb/sql/vector"
)

// BatchSink is a Sink that takes the result of a query as our own engine makes it. It then gets no other call.
type BatchSink interface {
	// Results comes first.
	Results(ctx *sql.Context, columns []bind.Result) error
	// Batch has one vector for each column, and at least one row.
	Batch(*vector.Batch) error
}

func batchSinkOf(out Sink) BatchSink {
	if own, ok := out.(BatchSink); ok {
		return own
	}
	return &rowsFromBatches{out: out}
}

// rowsFromBatches gives a plain Sink go-mysql-server's types and values.
type rowsFromBatches struct {
	out     Sink
	ctx     *sql.Context
	columns []bind.Result
}

func schemaOf(columns []bind.Result) sql.Schema {
	schema := make(sql.Schema, len(columns))
	for at, column := range columns {
		schema[at] = &sql.Column{Name: column.Name, Type: sqlquery.StockType(column.Type), Nullable: column.Type.Nullable}
		if _, stored := sqlquery.StoredColumn(column); stored != nil {
			schema[at].Type = stored.Type
		}
	}
	return schema
}

func (r *rowsFromBatches) Results(ctx *sql.Context, columns []bind.Result) error {
	r.ctx, r.columns = ctx, columns
	return r.out.Columns(ctx, schemaOf(columns))
}

func (r *rowsFromBatches) Batch(batch *vector.Batch) (err error) {
	for _, at := range vector.First(batch.Len) {
		row := make(sql.Row, len(r.columns))
		for i, column := range r.columns {
			if row[i], err = sqlquery.StockValue(r.ctx, column.Type, batch.Vectors[i].Get(at)); err != nil {
				return err
			}
		}
		if err := r.out.Row(row); err != nil {
			return err
		}
	}
	return nil
}
