package coprocessor

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/graphcodec"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

const (
	// A g key is "g", a table id, the vertex key, a direction and an edge id, the neighbour's key, a handle.
	vertexKeyOffset     = 1 + 8
	directionAndIDBytes = 1 + 8
)

// edgeScan reads g keys, and the rows of edges and neighbours only for columns that the keys and their values lack.
type edgeScan struct {
	sourceBuffer
	c               *expr.Context
	reader          kv.Reader
	options         *pb.EdgeScan
	edges, vertices *table.Table
	nearKey, farKey int
	keyColumns      []keyColumn
	readsNearKey    bool
	edgeRow         rowColumns
	neighbours      neighbourRows
	// copies may be nil.
	copies *copyReader
	// trustsCarried says that the edge's columns may come from its key's value. lacksCarried says that one in this batch did not.
	trustsCarried, lacksCarried bool
	// onlyCounts says that nothing of an edge is asked for but its range.
	onlyCounts bool
	// counter is nil unless the pairs of a range are counted at once.
	counter kv.Counter
	// foreignKey is nil if g keys list the edges by vertex.
	foreignKey *table.KeyEdges
	// found has, for each entry, where its columns come from.
	found         []foundEdge
	neighbourKeys [][]byte
	// borrowed is where the scan's buffers go back to.
	borrowed         *scratch
	recordKeyScratch []byte

	ctx             context.Context
	iterator        kv.Iterator
	checkNeighbours bool
	isOneList       bool
	currentRange    int
	nearKeyEnd      int
	keysRead        int64
}

type foundEdge struct {
	near, carried []byte
	// copies has the neighbour's columns, or else row says where the scan holds them.
	copies types.Row
	row    int32
	// needsRow tells whether the neighbour must be read.
	needsRow bool
}

// keyColumn is a column whose value is the index-th of a vertex key.
type keyColumn struct {
	position, index int
	far             bool
	columnType      types.Type
}

// rowColumns are the columns that come from one table's rows.
type rowColumns struct {
	positions, ordinals []int
	decoder             *table.Decoder
	fetcher
}

func (l Local) edgeSource(c *expr.Context, def *catalog.Table, scan *pb.GraphScan) (source, []*catalog.Column, error) {
	if name := scan.GetEdges().ForeignKey; name != "" {
		def = l.Schema.KeyEdge(def, name)
	} else if !def.IsEdge() {
		def = l.Schema.LinkEdge(def)
	}
	if def == nil {
		return nil, nil, fmt.Errorf("coprocessor: the table with id %d has no such edges", scan.GetTableId())
	}
	near, far := def.Edge.Source, def.Edge.Destination
	if scan.GetEdges().Inbound {
		near, far = far, near
	}
	own, neighbours := l.Schema.Table(near.Parent), l.Schema.Table(far.Parent)
	if own == nil || neighbours == nil {
		return nil, nil, fmt.Errorf("coprocessor: a table that %s references does not exist", def.TableName)
	}
	foreignKey := table.NewKeyEdges(l.Schema, def, scan.GetEdges().Inbound)
	inKeys := func(end *catalog.Endpoint, vertices *catalog.Table) []int64 {
		if end.HoldsVertexKey(def, vertices) {
			return end.Columns
		}
		return nil
	}
	s := &edgeScan{
		sourceBuffer: newSourceBuffer(len(scan.Columns), l.Memory), c: c, reader: l.Reader, options: scan.GetEdges(),
		foreignKey: foreignKey, edges: table.Of(def), vertices: table.Of(neighbours), nearKey: len(near.Columns), farKey: len(far.Columns),
	}
	columns := make([]*catalog.Column, len(scan.Columns))
	for position, column := range scan.Columns {
		owner, row, nearIDs, farIDs := def, &s.edgeRow, inKeys(&near, own), inKeys(&far, neighbours)
		if column.GetOfNeighbour() {
			owner, row, nearIDs, farIDs = neighbours, &s.neighbours.rowColumns, nil, neighbours.PrimaryKey
		}
		ordinal, err := columnOrdinal(owner, column.GetId())
		if err != nil {
			return nil, nil, err
		}
		columns[position] = owner.Columns[ordinal]
		if !s.takeFromKey(position, columns[position], nearIDs, false) && !s.takeFromKey(position, columns[position], farIDs, true) {
			row.positions, row.ordinals = append(row.positions, position), append(row.ordinals, ordinal)
		}
	}
	s.edgeRow.decoder, s.edgeRow.fetcher = s.edges.Decoder(s.edgeRow.ordinals), newFetcher(l.Reader, def)
	s.neighbours.decoder, s.neighbours.fetcher = s.vertices.Decoder(s.neighbours.ordinals), newFetcher(l.Reader, neighbours)
	if !kv.IsMixed(l.Reader) { // There a copy can be of another version of the row.
		s.copies = newCopyReader(&far, neighbours, &s.neighbours.rowColumns)
		s.trustsCarried = len(s.edgeRow.ordinals) > 0 && def.Via == nil &&
			!slices.ContainsFunc(s.edgeRow.ordinals, func(ordinal int) bool { return !s.edges.Carries(ordinal) })
	}
	return s, columns, nil
}

func (s *edgeScan) takeFromKey(position int, column *catalog.Column, keyIDs []int64, far bool) bool {
	for index, id := range keyIDs {
		if id == column.ID && graphcodec.KeyIsLossless(column.Type) {
			s.keyColumns = append(s.keyColumns, keyColumn{position, index, far, column.Type})
			s.readsNearKey = s.readsNearKey || !far
			return true
		}
	}
	return false
}

// KeyValue decodes the index-th value of a vertex key.
func KeyValue(key []byte, index int, columnType types.Type) (value types.Value, err error) {
	if index > 0 {
		if _, key, err = graphcodec.SplitKey(key, index); err != nil {
			return value, err
		}
	}
	value, _, err = graphcodec.DecodeKeyValue(key, columnType)
	return value, err
}

func (s *edgeScan) open(ctx context.Context, input Input) cursor {
	if s.ctx = ctx; s.foreignKey != nil {
		s.iterator = s.foreignKey.Scan(ctx, s.reader, input.Ranges)
	} else {
		s.iterator = s.reader.Scan(ctx, input.Ranges, kv.Ascending)
	}
	s.checkNeighbours, s.currentRange, s.keysRead = input.CheckNeighbours, -1, 0
	s.isOneList, s.borrowed = len(input.Ranges) == 1, s.borrow()
	s.found, s.neighbourKeys = s.borrowed.found, s.borrowed.keys
	if s.counter = nil; s.onlyCounts && s.foreignKey == nil && !s.checkNeighbours {
		s.counter, _ = s.iterator.(kv.Counter)
	}
	return s
}

func (s *edgeScan) Next(limit int) ([]Entry, error) {
	for {
		s.reset()
		s.found, s.lacksCarried = s.found[:0], !s.trustsCarried
		for len(s.entries) < limit && s.iterator.Next() {
			if s.keysRead++; s.keysRead%drainBatch == 0 && s.ctx.Err() != nil {
				return nil, context.Cause(s.ctx)
			}
			if err := s.add(s.iterator.Key()); err != nil {
				return nil, err
			}
		}
		if len(s.entries) == 0 {
			return nil, s.iterator.Err()
		}
		if err := s.readNeighbours(); err != nil {
			return nil, err
		}
		if len(s.entries) > 0 {
			return s.withColumns()
		}
	}
}

func (s *edgeScan) add(key []byte) error {
	var found foundEdge
	if s.copies != nil || s.trustsCarried {
		if isRejected, err := s.readValue(&found); isRejected || err != nil {
			return err
		}
	}
	near, far, recordKey, err := s.parse(key)
	if far == nil || err != nil || s.options.SkipSelfLoops && bytes.Equal(near, far) {
		return err
	}
	entry := Entry{Input: s.currentRange, Key: s.keep(far), Count: 1}
	if s.needsEdgeKeys() {
		entry.EdgeKey = s.keep(recordKey)
	}
	if s.counter != nil {
		rest := s.counter.CountRest()
		entry.Count, s.keysRead = uint64(1+rest), s.keysRead+int64(rest)
	}
	if s.entries = append(s.entries, entry); len(s.ids) == 0 && !s.checkNeighbours {
		return nil
	}
	if s.readsNearKey {
		found.near = s.keep(near)
	}
	found.needsRow = s.checkNeighbours || len(s.neighbours.ordinals) > 0 && found.copies == nil
	s.found = append(s.found, found)
	return nil
}

// readValue takes what the current pair's value has of the edge's columns and the neighbour's.
func (s *edgeScan) readValue(found *foundEdge) (isRejected bool, _ error) {
	carried, copies, err := graphcodec.SplitEdgeValue(s.iterator.Value())
	if err == nil && s.copies != nil {
		c, err := s.copies.read(s.c, copies)
		if err != nil || c.rejected {
			return true, err
		}
		if s.copies.suffices {
			found.copies = c.row
		}
	}
	if s.lacksCarried = s.lacksCarried || !s.edges.HasCarried(carried, s.edgeRow.ordinals); !s.lacksCarried {
		found.carried = s.keep(carried)
	}
	return false, err
}

func (s *edgeScan) needsEdgeKeys() bool { return s.options.EdgeKeys || len(s.edgeRow.ordinals) > 0 }

// parse returns the vertex keys in the current pair, and if it is needed the edge's record key. far is nil for no edge.
func (s *edgeScan) parse(key []byte) (near, far, recordKey []byte, err error) {
	index := s.iterator.RangeIndex()
	if s.foreignKey != nil {
		s.currentRange = index
		return s.foreignKey.Read(key, s.iterator.Value())
	}
	if index != s.currentRange {
		if near, _, err = graphcodec.SplitKey(key[min(vertexKeyOffset, len(key)):], s.nearKey); err != nil {
			return nil, nil, nil, err
		}
		s.currentRange, s.nearKeyEnd = index, vertexKeyOffset+len(near)
	}
	if len(key) < s.nearKeyEnd+directionAndIDBytes {
		return nil, nil, nil, fmt.Errorf("coprocessor: %x is no edge key", key)
	}
	near = key[vertexKeyOffset:s.nearKeyEnd]
	far, handle, err := graphcodec.SplitKey(key[s.nearKeyEnd+directionAndIDBytes:], s.farKey)
	if err != nil || !s.needsEdgeKeys() {
		return near, far, nil, err
	}
	source, destination := near, far
	if s.options.Inbound {
		source, destination = far, near
	}
	s.recordKeyScratch, err = s.edges.AppendEdgeRecordKey(s.recordKeyScratch[:0], source, destination, handle)
	return near, far, s.recordKeyScratch, err
}

func (s *edgeScan) followsTo(input Input) (rows []kv.Range) {
	if s.foreignKey != nil {
		rows = s.foreignKey.FollowsTo()
	}
	if len(s.edgeRow.ordinals) > 0 {
		rows = append(rows, s.edges.RecordRange())
	}
	if input.CheckNeighbours || len(s.neighbours.ordinals) > 0 {
		rows = append(rows, s.vertices.RecordRange())
	}
	return rows
}

func (s *edgeScan) skipRange(input int) {
	if input == s.currentRange {
		s.iterator.SkipRange()
	}
}

func (s *edgeScan) KeysRead() int64 { return s.keysRead }
func (s *edgeScan) Close() {
	if s.neighbours.bytes > lightBytes {
		s.neighbours.forget()
	}
	if s.borrowed != nil {
		s.borrowed.found, s.borrowed.keys = s.found, s.neighbourKeys
		s.giveBack(s.borrowed)
		s.borrowed, s.found, s.neighbourKeys = nil, nil, nil
	}
	s.account.Release()
	s.iterator.Close()
}
