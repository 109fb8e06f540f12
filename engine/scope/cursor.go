package scope

import (
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/table"
)

// cursor reads the rows of a table that exist for the user.
type cursor struct {
	*Table
	st       *Statement
	rows     *table.RowIterator
	ordinals []int
	// width is the number of the stored columns that are wanted. Those that the restriction reads follow them.
	width int
	// found counts the visible rows that it has read, and claim, unless nil, locks what it has not found.
	found int
	claim func()
}

// mostBatchBytes ends a batch of wide rows early.
const mostBatchBytes = 4 << 20

func (c *cursor) Next(most int) ([]*vector.Vector, int, error) {
	for c.st.Context.Failure() == nil {
		read, count := c.rows.NextBatch(most, mostBatchBytes)
		if count == 0 {
			return nil, 0, c.rows.Err()
		}
		if c.restriction != nil {
			visible := c.restriction.Select(c.st.Context, read[c.width:][:len(c.restriction.Ordinals)], vector.First(count))
			if len(visible) == 0 || c.st.Context.Failure() != nil {
				continue
			}
			if len(visible) < count {
				read, count = (&vector.Batch{Vectors: read}).Gather(visible).Vectors, len(visible)
			}
		}
		c.found += count
		return c.wanted(read), count, nil
	}
	return nil, 0, c.st.Context.Failure()
}

// wanted returns the columns that were asked for, as expressions have them.
func (c *cursor) wanted(read []*vector.Vector) []*vector.Vector {
	columns, stored := make([]*vector.Vector, len(c.ordinals)), read
	for at, ordinal := range c.ordinals {
		if ordinal == c.KeyOrdinal() {
			columns[at] = read[len(read)-1]
			continue
		}
		if columns[at], stored = stored[0], stored[1:]; c.columns[ordinal].Type.Code == types.Timestamp {
			columns[at] = columns[at].OnClock(c.st.Context.Zone)
		}
	}
	return columns
}

func (c *cursor) Close() {
	if c.claim != nil && c.rows.Err() == nil {
		c.claim()
	}
	c.rows.Close()
}
