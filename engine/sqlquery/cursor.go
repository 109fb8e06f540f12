package sqlquery

import (
	"io"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/planner/logical"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// cursor makes batches of rows.
type cursor struct {
	ctx      *sql.Context
	rows     sql.RowIter
	columns  []logical.TableColumn
	ordinals []int
	// values is the present row. convert gives its columns, unless it is nil because rows has put them there.
	values  []types.Value
	convert func(row sql.Row, at int) (types.Value, error)
	isDone  bool
}

// mostBatchBytes ends a batch of wide rows early.
const mostBatchBytes = 4 << 20

func (c *cursor) Next(most int) (columns []*vector.Vector, count int, err error) {
	for size := 0; count < most && size < mostBatchBytes && !c.isDone; count++ {
		row, err := c.rows.Next(c.ctx)
		for at := 0; c.convert != nil && at < len(c.values) && err == nil; at++ {
			c.values[at], err = c.convert(row, at)
		}
		if c.isDone = err == io.EOF; c.isDone {
			break
		} else if err != nil {
			return nil, 0, err
		}
		if columns == nil {
			columns = logical.Map(c.ordinals, func(ordinal int) *vector.Vector { return vector.WithRoom(c.columns[ordinal].Type.Class(), most) })
		}
		for at, column := range columns {
			value := &c.values[at]
			if column.Append(*value); column.Class() == types.Documents {
				size += value.Document().Size()
			}
			size += len(value.Text())
		}
	}
	return columns, count, nil
}

func (c *cursor) Close() { _ = c.rows.Close(c.ctx) } // Closing a scan cannot fail.
