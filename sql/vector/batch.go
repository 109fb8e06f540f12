package vector

import (
	"slices"

	"matchdb/sql/types"
)

// ColumnID names a column within one query. Each mention of a table gets new ones.
type ColumnID int32

// Batch is some rows, by column. Like its vectors it never changes once it has been passed on.
type Batch struct {
	IDs     []ColumnID
	Vectors []*Vector
	// Len is the number of rows, which a batch without columns has too.
	Len int
}

// MaxBatch is the most rows that an operator passes on at once.
const MaxBatch = 1024

var ascending = func() Rows {
	rows := make(Rows, MaxBatch)
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}()

// First returns the rows from 0 to n-1, which the caller must not change.
func First(n int) Rows {
	rows := slices.Clip(ascending[:min(n, MaxBatch)])
	for len(rows) < n {
		rows = append(rows, int32(len(rows)))
	}
	return rows
}

// Column returns a column's values, or nil if the batch lacks it.
func (b *Batch) Column(id ColumnID) *Vector {
	if at := slices.Index(b.IDs, id); at >= 0 {
		return b.Vectors[at]
	}
	return nil
}

// Gather returns some of the rows, in their order.
func (b *Batch) Gather(rows Rows) *Batch {
	out := &Batch{IDs: b.IDs, Vectors: make([]*Vector, len(b.Vectors)), Len: len(rows)}
	for at, v := range b.Vectors {
		out.Vectors[at] = v.Gather(rows)
	}
	return out
}

// Size estimates the bytes that holding the batch takes.
func (b *Batch) Size() (size int) {
	for _, v := range b.Vectors {
		size += v.Size()
	}
	return size
}

// Row returns one row's values.
func (b *Batch) Row(row int32) types.Row {
	values := make(types.Row, len(b.Vectors))
	for at, v := range b.Vectors {
		values[at] = v.Get(row)
	}
	return values
}
