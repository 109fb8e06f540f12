package coprocessor

import (
	"context"
	"fmt"
	"slices"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

func (l Local) rowSource(def *catalog.Table, scan *pb.GraphScan) (source, []*catalog.Column, error) {
	ordinals := make([]int, len(scan.Columns))
	columns := make([]*catalog.Column, len(scan.Columns))
	for i, column := range scan.Columns {
		var err error
		if ordinals[i], err = columnOrdinal(def, column.GetId()); err != nil {
			return nil, nil, err
		}
		columns[i] = def.Columns[ordinals[i]]
	}
	t := table.Of(def)
	rows := &rowReader{
		sourceBuffer: newSourceBuffer(len(ordinals), l.Memory), reader: l.Reader, ordinals: ordinals, decoder: t.Decoder(ordinals),
		order: kv.Order(scan.GetRows().GetDescending()),
	}
	switch index := scan.GetRows().GetIndex(); {
	case scan.GetLookup() != nil:
		return &lookup{rowReader: rows, rows: newFetcher(l.Reader, def)}, columns, nil
	case index == "":
		return &recordScan{rowReader: rows, table: t}, columns, nil
	default:
		for _, path := range t.AccessPaths() {
			if path.Name == index {
				return &indexScan{rowReader: rows, path: path, records: t.RecordRange()}, columns, nil
			}
		}
		return nil, nil, fmt.Errorf("coprocessor: table %s has no index %s", def.TableName, index)
	}
}

// rowReader is what the three ways to read rows share.
type rowReader struct {
	sourceBuffer
	reader   kv.Reader
	ordinals []int
	decoder  *table.Decoder
	order    kv.Order
	// vectors are those of the batch that is being read.
	vectors []*vector.Vector
}

// begin starts a batch that is expected to have so many rows.
func (r *rowReader) begin(rows int) {
	if r.reset(); len(r.ordinals) > 0 {
		r.vectors = r.decoder.NewVectors(rows)
	}
}

func (r *rowReader) add(input int, key, value []byte) error {
	if r.entries = append(r.entries, Entry{Input: input, Key: key, Count: 1}); len(r.ordinals) == 0 {
		return nil
	}
	r.weight += len(value)
	return r.decoder.Append(key, value, r.vectors)
}

// skipRange does nothing, since a limit per range is for edges.
func (r *rowReader) skipRange(int) {}

func (r *rowReader) followsTo(Input) []kv.Range { return nil }

type recordScan struct {
	*rowReader
	table    *table.Table
	iterator kv.Iterator
	keysRead int64
}

func (s *recordScan) open(ctx context.Context, input Input) cursor {
	s.iterator, s.keysRead = s.table.ScanRecords(ctx, s.reader, input.Ranges, s.order), 0
	return s
}

func (s *recordScan) Next(limit int) ([]Entry, error) {
	if !s.iterator.Next() {
		return nil, s.iterator.Err()
	}
	s.begin(min(max(len(s.entries), 1), limit))
	for more := true; more; more = len(s.entries) < limit && !s.isHeavy() && s.iterator.Next() {
		s.keysRead++
		if err := s.add(0, s.keep(s.iterator.Key()), s.iterator.Value()); err != nil {
			return nil, err
		}
	}
	if err := s.iterator.Err(); err != nil {
		return nil, err
	}
	return s.finish(s.vectors)
}

func (s *recordScan) KeysRead() int64 { return s.keysRead }
func (s *recordScan) Close() {
	s.account.Release()
	s.iterator.Close()
}

type indexScan struct {
	*rowReader
	path    *table.AccessPath
	records kv.Range
	rows    *table.RowIterator
}

func (s *indexScan) followsTo(Input) []kv.Range { return []kv.Range{s.records} }

func (s *indexScan) open(ctx context.Context, input Input) cursor {
	ranges := input.Ranges
	if s.order == kv.Descending {
		// They come in the order to visit them, and the path wants them in the order of their values.
		ranges = slices.Clone(ranges)
		slices.Reverse(ranges)
	}
	s.rows = s.path.Scan(ctx, s.reader, ranges, s.order, s.ordinals).WithRecordKeys()
	return s
}

func (s *indexScan) Next(limit int) ([]Entry, error) {
	vectors, rows := s.rows.NextBatch(limit, maxBatchBytes)
	if s.reset(); rows == 0 {
		return nil, s.rows.Err()
	}
	for _, key := range vector.Data[string](vectors[len(s.ordinals)]) {
		s.entries = append(s.entries, Entry{Key: s.keep([]byte(key)), Count: 1})
	}
	vectors = vectors[:len(s.ordinals)]
	s.weight = sizeOf(vectors)
	return s.finish(vectors)
}

func (s *indexScan) KeysRead() int64 { return int64(s.rows.KeysRead()) }
func (s *indexScan) Close() {
	s.account.Release()
	s.rows.Close()
}

type lookup struct {
	*rowReader
	ctx  context.Context
	rows fetcher
	keys [][]byte
	next int
}

func (s *lookup) open(ctx context.Context, input Input) cursor {
	s.ctx, s.keys, s.next = ctx, input.Keys, 0
	return s
}

func (s *lookup) Next(limit int) ([]Entry, error) {
	s.reset()
	for len(s.entries) == 0 && s.next < len(s.keys) {
		keys := s.keys[s.next:min(s.next+limit, len(s.keys))]
		values, err := s.rows.getSome(s.ctx, keys)
		if err != nil {
			return nil, err
		}
		s.begin(len(values))
		for i, value := range values {
			if value == nil {
				continue
			}
			if err := s.add(s.next+i, keys[i], value); err != nil {
				return nil, err
			}
		}
		s.next += len(values)
	}
	return s.finish(s.vectors)
}

func (s *lookup) KeysRead() int64 { return int64(s.next) }
func (s *lookup) Close()          { s.account.Release() }
