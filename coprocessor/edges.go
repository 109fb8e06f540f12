package coprocessor

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

const (
	// A g key is "g", a table id, the vertex key, a direction and an edge id, the neighbour's key, a handle.
	vertexKeyOffset     = 1 + 8
	directionAndIDBytes = 1 + 8
	// maxKnownNeighbours bounds the rows that a scan remembers, to save reading a hub's row again and again.
	maxKnownNeighbours = 1 << 16
)

// edgeScan reads g keys, and the rows of edges and neighbours only for columns that the keys and their values lack.
type edgeScan struct {
	entryBuffer
	reader           kv.Reader
	options          *pb.EdgeScan
	edges, vertices  *table.Table
	nearKey, farKey  int
	width            int
	keyColumns       []keyColumn
	edgeRow, farRow  rowColumns
	knownNeighbours  map[string]sql.Row
	recordKeys       [][]byte
	recordKeyScratch []byte
	// copies may be nil. needsRow tells, for each entry, whether its neighbour must be read.
	copies   *copyReader
	needsRow []bool
	// foreignKey is nil unless that is what the edges are.
	foreignKey *table.KeyEdges

	ctx             *sql.Context
	iterator        kv.Iterator
	checkNeighbours bool
	currentRange    int
	nearKeyEnd      int
	keysRead        int64
}

// keyColumn is a column whose value is the index-th of a vertex key.
type keyColumn struct {
	position, index int
	far             bool
	columnType      sql.Type
}

// rowColumns are the columns that come from one table's rows.
type rowColumns struct {
	positions, ordinals []int
	decoder             *table.Decoder
}

func (l Local) edgeSource(def *catalog.Table, scan *pb.GraphScan) (source, []*catalog.Column, error) {
	var foreignKey *table.KeyEdges
	if name := scan.GetEdges().ForeignKey; name != "" {
		if def = l.Schema.KeyEdge(def, name); def == nil {
			return nil, nil, fmt.Errorf("coprocessor: the foreign key %s is no edge", name)
		}
		foreignKey = table.NewKeyEdges(def, scan.GetEdges().Inbound)
	}
	if !def.IsEdge() {
		return nil, nil, fmt.Errorf("coprocessor: %s is no edge table", def.TableName)
	}
	near, far := def.Edge.Source, def.Edge.Destination
	if scan.GetEdges().Inbound {
		near, far = far, near
	}
	neighbours := l.Schema.Table(far.Parent)
	if neighbours == nil {
		return nil, nil, fmt.Errorf("coprocessor: table %s does not exist", far.Parent)
	}
	s := &edgeScan{
		reader: l.Reader, options: scan.GetEdges(), edges: table.Of(def), vertices: table.Of(neighbours),
		nearKey: len(near.Columns), farKey: len(far.Columns), width: len(scan.Columns), foreignKey: foreignKey,
	}
	columns := make([]*catalog.Column, len(scan.Columns))
	for position, column := range scan.Columns {
		owner, row, nearIDs, farIDs := def, &s.edgeRow, near.Columns, far.Columns
		if column.GetOfNeighbour() {
			owner, row, nearIDs, farIDs = neighbours, &s.farRow, nil, neighbours.PrimaryKey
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
	s.edgeRow.decoder, s.farRow.decoder = s.edges.Decoder(s.edgeRow.ordinals), s.vertices.Decoder(s.farRow.ordinals)
	s.copies = newCopyReader(&far, neighbours, &s.farRow, s.width)
	return s, columns, nil
}

func (s *edgeScan) takeFromKey(position int, column *catalog.Column, keyIDs []int64, far bool) bool {
	for index, id := range keyIDs {
		if id == column.ID && graphcodec.KeyIsLossless(column.Type) {
			s.keyColumns = append(s.keyColumns, keyColumn{position, index, far, column.Type})
			return true
		}
	}
	return false
}

// KeyValue decodes the index-th value of a vertex key.
func KeyValue(key []byte, index int, columnType sql.Type) (any, error) {
	if index > 0 {
		var err error
		if _, key, err = graphcodec.SplitKey(key, index); err != nil {
			return nil, err
		}
	}
	value, _, err := graphcodec.DecodeKeyValue(key, columnType)
	return value, err
}

func (s *edgeScan) open(ctx *sql.Context, input Input) cursor {
	s.ctx, s.iterator = ctx, s.reader.Scan(ctx, input.Ranges, kv.Ascending)
	s.checkNeighbours, s.currentRange, s.keysRead = input.CheckNeighbours, -1, 0
	return s
}

func (s *edgeScan) Next(limit int) ([]Entry, error) {
	for {
		s.reset()
		s.needsRow = s.needsRow[:0]
		for len(s.entries) < limit && s.iterator.Next() {
			s.keysRead++
			if err := s.add(s.iterator.Key()); err != nil {
				return nil, err
			}
		}
		if len(s.entries) == 0 {
			return nil, s.iterator.Err()
		}
		if slices.Contains(s.needsRow, true) {
			if err := s.readNeighbours(); err != nil {
				return nil, err
			}
		}
		if len(s.entries) > 0 {
			return s.entries, s.readEdgeRows()
		}
	}
}

func (s *edgeScan) add(key []byte) error {
	var copies sql.Row
	if s.copies != nil {
		c, err := s.copies.read(s.ctx, s.iterator.Value())
		if err != nil || c.rejected {
			return err
		}
		if s.copies.suffices {
			copies = c.row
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
	if s.width > 0 {
		entry.Row = s.newRow(s.width)
		copy(entry.Row, copies)
	}
	for _, column := range s.keyColumns {
		from := near
		if column.far {
			from = far
		}
		if entry.Row[column.position], err = KeyValue(from, column.index, column.columnType); err != nil {
			return err
		}
	}
	s.entries = append(s.entries, entry)
	s.needsRow = append(s.needsRow, s.checkNeighbours || len(s.farRow.ordinals) > 0 && copies == nil)
	return nil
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

// readNeighbours fills in the neighbours' columns, and drops the entries whose neighbour is missing.
func (s *edgeScan) readNeighbours() error {
	if s.knownNeighbours == nil || len(s.knownNeighbours) > maxKnownNeighbours {
		s.knownNeighbours = map[string]sql.Row{}
	}
	var unknown []string
	s.recordKeys = s.recordKeys[:0]
	for i, entry := range s.entries {
		if _, known := s.knownNeighbours[string(entry.Key)]; !known && s.needsRow[i] {
			unknown = append(unknown, string(entry.Key))
			s.knownNeighbours[unknown[len(unknown)-1]] = nil
			s.recordKeyScratch = s.vertices.AppendRecordKey(s.recordKeyScratch[:0], entry.Key)
			s.recordKeys = append(s.recordKeys, s.keep(s.recordKeyScratch))
		}
	}
	err := s.readRows(&s.farRow, func(i int, row sql.Row) error {
		s.knownNeighbours[unknown[i]] = row
		return nil
	})
	if err != nil {
		s.knownNeighbours = nil
		return err
	}
	kept := s.entries[:0]
	for i, entry := range s.entries {
		if !s.needsRow[i] {
			kept = append(kept, entry)
		} else if row := s.knownNeighbours[string(entry.Key)]; row != nil {
			s.farRow.place(row, entry.Row)
			kept = append(kept, entry)
		}
	}
	s.entries = kept
	return nil
}

func (s *edgeScan) readEdgeRows() error {
	if len(s.edgeRow.ordinals) == 0 {
		return nil
	}
	s.recordKeys = s.recordKeys[:0]
	for _, entry := range s.entries {
		s.recordKeys = append(s.recordKeys, entry.EdgeKey)
	}
	return s.readRows(&s.edgeRow, func(i int, row sql.Row) error {
		if row == nil {
			return sqlerr.New(sqlerr.Inconsistent, "An edge key of %s leads to no row; run ADMIN CHECK TABLE", s.edges.Def.TableName)
		}
		s.edgeRow.place(row, s.entries[i].Row)
		return nil
	})
}

// readRows gets the rows of s.recordKeys. A missing one is nil.
func (s *edgeScan) readRows(columns *rowColumns, found func(i int, row sql.Row) error) error {
	if len(s.recordKeys) == 0 {
		return nil
	}
	values, err := s.reader.BatchGet(s.ctx, s.recordKeys)
	if err != nil {
		return err
	}
	s.keysRead += int64(len(values))
	width := len(columns.ordinals)
	slab := make([]any, width*len(values))
	for i, value := range values {
		var row sql.Row
		if value != nil {
			row = slab[i*width : (i+1)*width]
			if err := columns.decoder.Decode(s.recordKeys[i], value, row); err != nil {
				return err
			}
		}
		if err := found(i, row); err != nil {
			return err
		}
	}
	return nil
}

func (c *rowColumns) place(from, to sql.Row) {
	for i, position := range c.positions {
		to[position] = from[i]
	}
}

func (s *edgeScan) followsTo(input Input) (rows []kv.Range) {
	if len(s.edgeRow.ordinals) > 0 {
		rows = append(rows, s.edges.RecordRange())
	}
	if input.CheckNeighbours || len(s.farRow.ordinals) > 0 {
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
func (s *edgeScan) Close()          { s.iterator.Close() }
