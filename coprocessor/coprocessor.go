// Package coprocessor runs the part of a query that touches storage: a scan, a selection, and
// then a TopN, a limit or a partial aggregate. Local does it in this process, and Distributed
// region by region in the processes of package service.
package coprocessor

import (
	"context"

	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/kv"
)

// The files go by their whole paths, since TiKV's messages have taken the name coprocessor.proto.
//go:generate protoc -I .. --go_out=paths=source_relative:.. --go-grpc_out=paths=source_relative:.. coprocessor/coprocessorpb/coprocessor.proto coprocessor/coprocessorpb/service.proto

// Client runs plans on one snapshot.
type Client interface {
	// Prepare readies a program for one run, whose expressions are evaluated in c.
	Prepare(c *expr.Context, program *Program) (Scanner, error)
}

// Scanner runs one plan, on one input at a time.
type Scanner interface {
	Open(ctx context.Context, input Input) Stream
}

// Input is what a plan reads. The caller leaves it unchanged until it closes the stream.
type Input struct {
	// Ranges are visited in this order, also by a descending scan.
	Ranges []kv.Range
	// Keys are the record keys of a RowLookup.
	Keys [][]byte
	// CheckNeighbours drops the edges that lead to a vertex that does not exist.
	CheckNeighbours bool
}

// Stream gives a plan's entries: sorted under a TopN, otherwise in the order of the input.
type Stream interface {
	// Next returns at most limit entries, and none at the end. The entries and their keys are valid
	// until the next call or Close; their columns may be kept.
	Next(limit int) ([]Entry, error)
	// KeysRead is the number of stored keys read so far.
	KeysRead() int64
	Close()
}

// Entry is a row or an edge.
type Entry struct {
	// Input is the index of the range of edges, or of the key, that it came from. In a RowScan it means nothing.
	Input int
	// Key is a row's record key, or the vertex key of an edge's neighbour.
	Key []byte
	// EdgeKey is the record key of an edge, if the plan asks for it.
	EdgeKey []byte
	// Columns has its values at Row, in a vector for each of the plan's columns. Those not marked as output may be nil.
	Columns *vector.Batch
	Row     int32
	// Count is how many entries this one stands for: 1, except after an Aggregate.
	Count uint64
}

// Value returns one of the plan's columns.
func (e *Entry) Value(position int) types.Value { return e.Columns.Vectors[position].Get(e.Row) }

// LeadingRows returns the rows of the first entries that share their Columns.
func LeadingRows(entries []Entry) vector.Rows {
	rows := make(vector.Rows, 0, len(entries))
	for at := 0; at < len(entries) && entries[at].Columns == entries[0].Columns; at++ {
		rows = append(rows, entries[at].Row)
	}
	return rows
}
