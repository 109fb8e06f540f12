package coprocessor

import (
	"context"
	"sync"

	"matchdb/internal/limit"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

const (
	// maxBatchBytes ends a batch of wide rows early.
	maxBatchBytes = 4 << 20
	// lightBytes is the most that is not worth counting.
	lightBytes = 64 << 10
)

// entryBuffer holds the entries of one call of Next.
type entryBuffer struct {
	entries []Entry
	bytes   []byte
	// weight is the bytes of their columns.
	weight int
}

func (b *entryBuffer) reset() { b.entries, b.bytes, b.weight = b.entries[:0], b.bytes[:0], 0 }

// scratch is the memory of a closed stream. Growing it anew would be much of the cost of a short query.
type scratch struct {
	entries []Entry
	bytes   []byte
	found   []foundEdge
	keys    [][]byte
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func (b *entryBuffer) borrow() *scratch {
	s := scratches.Get().(*scratch)
	b.entries, b.bytes = s.entries[:0], s.bytes[:0]
	return s
}

func (b *entryBuffer) giveBack(s *scratch) {
	s.entries, s.bytes, b.entries, b.bytes = b.entries, b.bytes, nil, nil
	scratches.Put(s)
}

func (b *entryBuffer) isHeavy() bool { return b.weight > maxBatchBytes }

// keep copies a key. If the buffer grows, earlier keys keep the old array.
func (b *entryBuffer) keep(key []byte) []byte {
	start := len(b.bytes)
	b.bytes = append(b.bytes, key...)
	return b.bytes[start:len(b.bytes):len(b.bytes)]
}

// adopt adds an entry of another stream.
func (b *entryBuffer) adopt(entry Entry) {
	if len(b.entries) == 0 || b.entries[len(b.entries)-1].Columns != entry.Columns {
		b.weight += sizeOf(entry.Columns.Vectors)
	}
	entry.Key, entry.EdgeKey = b.keep(entry.Key), b.keep(entry.EdgeKey)
	b.entries = append(b.entries, entry)
}

func sizeOf(vectors []*vector.Vector) (size int) {
	for _, v := range vectors {
		if v != nil {
			size += v.Size()
		}
	}
	return size
}

// size estimates the bytes that a kept entry holds.
func (e *Entry) size() int {
	size := 128 + len(e.Key) + len(e.EdgeKey)
	for _, v := range e.Columns.Vectors {
		if v != nil {
			size += table.ValueSize(v.Get(e.Row))
		}
	}
	return size
}

// sourceBuffer is the entryBuffer of a GraphScan, whose entries are the rows of one batch.
type sourceBuffer struct {
	entryBuffer
	ids     []vector.ColumnID
	account limit.Account
	// bare is the batch of a scan without columns.
	bare vector.Batch
}

func newSourceBuffer(width int, memory *limit.Memory) sourceBuffer {
	return sourceBuffer{ids: columnIDs(width), account: memory.Account()}
}

func columnIDs(width int) []vector.ColumnID {
	ids := make([]vector.ColumnID, width)
	for position := range ids {
		ids[position] = columnID(position)
	}
	return ids
}

// finish gives the entries their columns.
func (b *sourceBuffer) finish(vectors []*vector.Vector) ([]Entry, error) {
	columns := &b.bare
	if len(b.ids) > 0 && len(b.entries) > 0 {
		columns = &vector.Batch{IDs: b.ids, Vectors: vectors}
	}
	columns.Len = len(b.entries)
	for row := range b.entries {
		b.entries[row].Columns, b.entries[row].Row = columns, int32(row)
	}
	return b.entries, b.hold(b.weight)
}

func (b *sourceBuffer) hold(bytes int) error {
	if bytes <= lightBytes && b.account.Held() == 0 {
		return nil
	}
	return b.account.Resize(int64(bytes))
}

// fetcher gets a table's rows by their keys, fewer at a time the wider they are.
type fetcher struct {
	reader kv.Reader
	most   int
}

const maxFetch = 4096

func newFetcher(reader kv.Reader, def *catalog.Table) fetcher {
	// Few rows are as wide as their columns allow.
	const firstBytes, fewest = 16 * maxBatchBytes, 8
	widest := int64(1)
	for _, column := range def.Columns {
		widest += int64(column.Type.Length)
	}
	return fetcher{reader, int(min(max(firstBytes/widest, fewest), maxFetch))}
}

// getSome returns the rows of the first keys, at least one. A missing row is nil.
func (f *fetcher) getSome(ctx context.Context, keys [][]byte) ([][]byte, error) {
	const growth = 16
	values, err := f.reader.BatchGet(ctx, keys[:min(len(keys), f.most)])
	size := 1
	for _, value := range values {
		size += len(value)
	}
	f.most = max(min(maxBatchBytes*len(values)/size, growth*f.most, maxFetch), 1)
	return values, err
}
