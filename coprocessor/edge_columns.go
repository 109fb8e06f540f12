package coprocessor

import (
	"slices"

	"matchdb/internal/intern"
	"matchdb/internal/sqlerr"
	"matchdb/sql/vector"
	"matchdb/storage/table"
)

// maxKnownNeighbours bounds the rows that a scan remembers, to save reading a hub's row again and again.
const maxKnownNeighbours = 1 << 16

// longList is how many edges of a lone vertex show that its neighbours, which seldom repeat, are not worth remembering.
const longList = 256

// neighbourRows are the columns of the neighbours that a scan of edges has read.
type neighbourRows struct {
	rowColumns
	// known numbers them, and rows has by that number each one's row in vectors, or NoRow if it does not exist.
	known   intern.Table
	rows    vector.Rows
	vectors []*vector.Vector
	// existing is the length of the vectors.
	existing int32
	bytes    int
}

func (n *neighbourRows) forget() {
	n.known, n.rows, n.vectors, n.existing, n.bytes = intern.Table{}, nil, nil, 0, 0
}

// readNeighbours reads those that it must, and drops the entries whose neighbour is missing.
func (s *edgeScan) readNeighbours() error {
	if !slices.ContainsFunc(s.found, func(found foundEdge) bool { return found.needsRow }) {
		return nil
	}
	n := &s.neighbours
	remembers := !s.isOneList || s.keysRead < longList
	if n.vectors == nil || !remembers || len(n.known.Keys()) < len(n.rows) || len(n.rows) > maxKnownNeighbours || n.bytes > maxBatchBytes {
		n.forget()
		n.vectors = n.decoder.NewVectors(len(s.entries))
	}
	for i := 0; i < len(s.entries) && n.known.IsLarge(); i++ {
		n.known.Warm(s.entries[i].Key)
	}
	keys := s.neighbourKeys[:0]
	for i := range s.entries {
		if !s.found[i].needsRow {
			continue
		}
		key := s.entries[i].Key
		number, isNew := uint32(len(keys)), true
		if remembers {
			number, isNew = n.known.Number(key)
		}
		if s.found[i].row = int32(number); isNew {
			s.recordKeyScratch = s.vertices.AppendRecordKey(s.recordKeyScratch[:0], key)
			keys = append(keys, s.keep(s.recordKeyScratch))
		}
	}
	s.neighbourKeys = keys
	err := s.readRows(&n.rowColumns, keys, n.vectors, &n.bytes, func(exists bool) error {
		if n.rows = append(n.rows, vector.NoRow); exists {
			n.rows[len(n.rows)-1] = n.existing
			n.existing++
		}
		return nil
	})
	if err != nil {
		n.forget()
		return err
	}
	kept := 0
	for i, found := range s.found {
		if found.needsRow {
			found.row = n.rows[found.row]
		}
		if found.row != vector.NoRow {
			s.entries[kept], s.found[kept] = s.entries[i], found
			kept++
		}
	}
	s.entries, s.found = s.entries[:kept], s.found[:kept]
	return nil
}

// readRows appends the rows that exist to the vectors, and adds their size to bytes.
func (s *edgeScan) readRows(from *rowColumns, keys [][]byte, vectors []*vector.Vector, bytes *int, note func(exists bool) error) error {
	for at := 0; at < len(keys); {
		values, err := from.getSome(s.ctx, keys[at:])
		if err != nil {
			return err
		}
		s.keysRead += int64(len(values))
		for _, value := range values {
			if err = note(value != nil); err == nil && value != nil && len(vectors) > 0 {
				err = from.decoder.Append(keys[at], value, vectors)
				*bytes += storedSize(value, vectors)
			}
			if at++; err != nil {
				return err
			}
		}
		if err := s.hold(s.weight + s.neighbours.bytes); err != nil {
			return err
		}
	}
	return nil
}

// storedSize bounds what the last row of the vectors takes. Only a wide row is worth measuring.
func storedSize(stored []byte, vectors []*vector.Vector) (size int) {
	const narrow = 256
	if len(stored) <= narrow {
		return len(stored)
	}
	for _, v := range vectors {
		size += table.ValueSize(v.Get(int32(v.Len() - 1)))
	}
	return size
}

// withColumns returns the entries, with the columns from their keys, their copies and their rows.
func (s *edgeScan) withColumns() (_ []Entry, err error) {
	vectors := make([]*vector.Vector, len(s.ids))
	for _, column := range s.keyColumns {
		if vectors[column.position], err = s.fromKeys(column); err != nil {
			return nil, err
		}
	}
	for at, position := range s.neighbours.positions {
		vectors[position] = s.ofNeighbours(at)
	}
	if len(s.edgeRow.ordinals) > 0 {
		own, err := s.readEdgeRows()
		if err != nil {
			return nil, err
		}
		for at, position := range s.edgeRow.positions {
			vectors[position] = own[at]
		}
	}
	s.weight += s.neighbours.bytes
	return s.finish(vectors)
}

func (s *edgeScan) fromKeys(column keyColumn) (*vector.Vector, error) {
	v := vector.New(column.columnType.Class(), len(s.entries))
	for row := range s.entries {
		key := s.found[row].near
		if column.far {
			key = s.entries[row].Key
		}
		value, err := KeyValue(key, column.index, column.columnType)
		if err != nil {
			return nil, err
		}
		v.Set(int32(row), value)
	}
	return v, nil
}

func (s *edgeScan) ofNeighbours(at int) *vector.Vector {
	n := &s.neighbours
	v := vector.New(s.vertices.Def.Columns[n.ordinals[at]].Type.Class(), len(s.entries))
	for row := range s.found {
		if found := &s.found[row]; found.copies != nil {
			v.Set(int32(row), found.copies[at])
		} else {
			v.Set(int32(row), n.vectors[at].Get(found.row))
		}
	}
	return v
}

func (s *edgeScan) readEdgeRows() ([]*vector.Vector, error) {
	vectors := s.edgeRow.decoder.NewVectors(len(s.entries))
	if !s.lacksCarried {
		for at := range s.entries {
			if err := s.edgeRow.decoder.AppendCarried(s.entries[at].EdgeKey, s.found[at].carried, vectors); err != nil {
				return nil, err
			}
		}
		return vectors, nil
	}
	keys := make([][]byte, len(s.entries))
	for at := range keys {
		keys[at] = s.entries[at].EdgeKey
	}
	return vectors, s.readRows(&s.edgeRow, keys, vectors, &s.weight, func(exists bool) error {
		if !exists {
			return sqlerr.New(sqlerr.Inconsistent, "An edge key of %s leads to no row; run ADMIN CHECK TABLE", s.edges.Def.TableName)
		}
		return nil
	})
}
