package relational

import (
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Within an operator a batch may have more vectors than IDs. Those at the end are known by their position.

// noRows is what an operator yields that has found nothing yet.
var noRows = &vector.Batch{}

func idsOf(columns []*expr.Column) []vector.ColumnID {
	ids := make([]vector.ColumnID, len(columns))
	for at, column := range columns {
		ids[at] = column.ID
	}
	return ids
}

func typesOf[E expr.Expr](all []E) []types.Type {
	result := make([]types.Type, len(all))
	for at, e := range all {
		result[at] = e.Type()
	}
	return result
}

// firstPositions returns the numbers from 0 to n-1.
func firstPositions(n int) []int {
	positions := make([]int, n)
	for at := range positions {
		positions[at] = at
	}
	return positions
}

// span returns the rows from one up to another, which the caller must not change.
func span(from, to int) vector.Rows {
	if to <= vector.MaxBatch {
		return vector.First(to)[from:]
	}
	rows := make(vector.Rows, to-from)
	for at := range rows {
		rows[at] = int32(from + at)
	}
	return rows
}

func slice(b *vector.Batch, from, to int) *vector.Batch { return subset(b, span(from, to)) }

// subset is Gather for rows that ascend.
func subset(b *vector.Batch, rows vector.Rows) *vector.Batch {
	switch len(rows) {
	case b.Len:
		return b
	case 0:
		return noRows
	}
	return b.Gather(rows)
}

func vectorsAt(b *vector.Batch, positions []int) []*vector.Vector {
	vectors := make([]*vector.Vector, len(positions))
	for at, position := range positions {
		vectors[at] = b.Vectors[position]
	}
	return vectors
}

// renamed returns the leading vectors of a batch under other IDs.
func renamed(b *vector.Batch, ids []vector.ColumnID) *vector.Batch {
	return &vector.Batch{IDs: ids, Vectors: b.Vectors[:len(ids):len(ids)], Len: b.Len}
}

// appendGathered appends some rows of each of the vectors.
func appendGathered(dst, vectors []*vector.Vector, rows vector.Rows) []*vector.Vector {
	for _, v := range vectors {
		dst = append(dst, v.Gather(rows))
	}
	return dst
}

// appendNulls appends n NULLs for each of the columns.
func appendNulls(dst []*vector.Vector, columns []*expr.Column, n int) []*vector.Vector {
	for _, column := range columns {
		dst = append(dst, expr.Repeat(column.T, types.Value{}, n, vector.First(n)))
	}
	return dst
}

// emptyBatch returns a batch to which appendRow can add.
func emptyBatch(ids []vector.ColumnID, columns []*expr.Column) *vector.Batch {
	return &vector.Batch{IDs: ids, Vectors: appendNulls(make([]*vector.Vector, 0, len(columns)), columns, 0)}
}

func appendRow(b *vector.Batch, row []types.Value) {
	for at, v := range b.Vectors {
		v.Append(row[at])
	}
	b.Len++
}

// store is rows in one long batch. Since its vectors grow, only copies of them may be passed on.
type store struct {
	vector.Batch
	bytes int
}

func (s *store) add(b *vector.Batch) {
	if b.Len == 0 {
		return
	}
	if s.Len == 0 {
		s.IDs, s.Vectors = b.IDs, make([]*vector.Vector, len(b.Vectors))
		for at, v := range b.Vectors {
			s.Vectors[at] = vector.New(v.Class(), 0)
		}
	}
	for at, v := range b.Vectors {
		s.Vectors[at].AppendAll(v)
		s.bytes += v.Size() - emptyVectorSize
	}
	s.Len += b.Len
}

var emptyVectorSize = vector.New(types.Integers, 0).Size()
