package table

import (
	"fmt"
	"slices"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/kv"
)

var edgeValue = []byte{graphcodec.EdgeValueFormat}

// entry is a row's key and value in one access path.
type entry struct {
	kv.Mutation
	path *AccessPath
	// unique says that the key lacks the handle, so another row may want it too.
	unique bool
}

// image is all that is stored for one row. Its memory is reused by the next build.
type image struct {
	// entries holds the record, and then one entry for each of the table's secondary paths.
	entries []entry
	space   []byte
	builder graphcodec.RowBuilder
	column  []byte
}

func (im *image) recordKey() []byte { return im.entries[0].Key }

// build encodes a row. The record key is used only if the table has no primary key.
func (im *image) build(t *Table, recordKey []byte, row types.Row) error {
	if len(row) != len(t.all) {
		return fmt.Errorf("table: a row of %d values for the %d columns of %s", len(row), len(t.all), t.Def)
	}
	const usualEntry = 96
	count := 1 + len(t.secondary)
	im.entries, im.space = slices.Grow(im.entries[:0], count), slices.Grow(im.space[:0], usualEntry*count)
	recordKey, err := im.buildRecordKey(t, recordKey, row)
	if err != nil {
		return err
	}
	value, err := im.buildRow(t, t.inRow, row, false)
	if err != nil {
		return err
	}
	im.entries = append(im.entries, entry{kv.Mutation{Key: recordKey, Value: value}, t.primary, t.Def.IsVertex()})
	if value, err = im.buildEdgeValue(t, row); err != nil {
		return err
	}
	for _, p := range t.secondary {
		e := entry{path: p}
		if p.isEdgeKey() {
			e.Value, err = value, im.buildEdgeEntry(&e, recordKey[graphcodec.PrefixSize:], row)
		} else {
			err = im.buildIndexEntry(&e, recordKey[graphcodec.PrefixSize:], row)
		}
		if err != nil {
			return err
		}
		im.entries = append(im.entries, e)
	}
	return nil
}

// keep takes over the result of appending to the image's space, and returns what was appended.
func (im *image) keep(grown []byte) []byte {
	added := slices.Clip(grown[len(im.space):])
	im.space = grown
	return added
}

func (im *image) keepKey(t *Table, ordinals []int, row types.Row) ([]byte, error) {
	grown, err := t.appendKey(im.space, ordinals, row)
	if err != nil {
		return nil, err
	}
	return im.keep(grown), nil
}

func (im *image) buildRecordKey(t *Table, recordKey []byte, row types.Row) ([]byte, error) {
	if !t.Def.IsVertex() {
		if len(recordKey) != graphcodec.PrefixSize+graphcodec.IDSize {
			return nil, fmt.Errorf("table: a row of %s needs its record key, as there is no primary key", t.Def)
		}
		return im.keep(append(im.space, recordKey...)), nil
	}
	for _, ordinal := range t.primary.Ordinals {
		if row[ordinal].IsNull() {
			return nil, nullError(t.Def.Columns[ordinal])
		}
	}
	vertexKey, err := im.keepKey(t, t.primary.Ordinals, row)
	if err != nil {
		return nil, err
	}
	return im.keep(t.AppendRecordKey(im.space, vertexKey)), nil
}

// buildRow encodes some columns. A missing one reads as NULL, and TiDB spells a NULL out only where there
// is a default. An index value must not depend on defaults, so it has all its NULLs.
func (im *image) buildRow(t *Table, ordinals []int, row types.Row, allNulls bool) ([]byte, error) {
	im.builder.Reset()
	for _, ordinal := range ordinals {
		if column := t.Def.Columns[ordinal]; !row[ordinal].IsNull() || allNulls || column.Default != "" {
			if err := im.builder.Add(column.ID, column.Type, row[ordinal]); err != nil {
				return nil, err
			}
		}
	}
	return im.keep(im.builder.AppendTo(im.space)), nil
}

func (im *image) buildIndexEntry(e *entry, handle []byte, row types.Row) (err error) {
	p, t := e.path, e.path.table
	key := append(im.space, p.prefix...)
	for position, ordinal := range p.Ordinals {
		if key, err = p.appendValue(key, position, row[ordinal]); err != nil {
			return err
		}
	}
	if e.unique = p.Unique && !hasNull(p.Ordinals, row); !e.unique {
		key, handle = t.handleKind.AppendSuffix(key, handle), nil
	}
	e.Key = im.keep(key)
	var restored []byte
	if len(p.restored) > 0 {
		if restored, err = im.buildRow(t, p.restored, row, true); err != nil {
			return err
		}
	}
	e.Value = im.keep(t.handleKind.AppendIndexValue(im.space, handle, restored))
	return nil
}

func (im *image) buildEdgeEntry(e *entry, handle []byte, row types.Row) error {
	p, t := e.path, e.path.table
	vertexKey, err := im.keepKey(t, p.Ordinals, row)
	if err != nil {
		return err
	}
	edgeID := t.Def.Edge.ID
	if hasNull(p.Ordinals, row) || hasNull(p.neighbour, row) {
		edgeID = graphcodec.HalfEdgeID(edgeID)
	}
	key, err := t.appendKey(graphcodec.AppendEdgePrefix(im.space, p.vertexTableID, vertexKey, p.direction, edgeID), p.neighbour, row)
	if err != nil {
		return err
	}
	if t.EdgeKeysHoldHandle() {
		key = t.handleKind.AppendSuffix(key, handle)
	}
	e.Key = im.keep(key)
	return nil
}

// parsedEntry is an index entry or an edge key taken apart. Only recordKey has memory of its own.
type parsedEntry struct {
	recordKey                   []byte
	values, neighbour, restored []byte
	carried                     []byte
}

// parseEntry fills e from a pair in one of the path's ranges, and reports whether it belongs to the path.
func (p *AccessPath) parseEntry(key, value []byte, e *parsedEntry) (ours bool, err error) {
	if p.isEdgeKey() {
		if e.carried, _, err = graphcodec.SplitEdgeValue(value); err != nil {
			return true, err
		}
		return p.parseEdgeEntry(key, e)
	}
	t := p.table
	var suffix []byte
	if e.values, suffix, err = graphcodec.SplitKey(key[len(p.prefix):], len(p.Ordinals)); err != nil {
		return true, err
	}
	e.recordKey, e.restored, err = t.handleKind.ParseIndexValue(append(e.recordKey[:0], t.recordPrefix...), value)
	if err != nil || len(e.recordKey) > graphcodec.PrefixSize {
		return true, err
	}
	handle, err := t.handleKind.ParseSuffix(suffix)
	e.recordKey = append(e.recordKey, handle...)
	return true, err
}

func (p *AccessPath) parseEdgeEntry(key []byte, e *parsedEntry) (ours bool, err error) {
	parsed, err := graphcodec.ParseEdgeKey(key)
	edgeID := p.table.Def.Edge.ID
	if err != nil || parsed.Direction != p.direction || parsed.EdgeID != edgeID && parsed.EdgeID != graphcodec.HalfEdgeID(edgeID) {
		return false, err
	}
	var suffix []byte
	if e.neighbour, suffix, err = graphcodec.SplitKey(parsed.Rest, len(p.neighbour)); err != nil {
		return true, err
	}
	e.values = parsed.Vertex
	source, destination := e.values, e.neighbour
	if p.Kind == Destination {
		source, destination = destination, source
	}
	e.recordKey, err = p.table.AppendEdgeRecordKey(e.recordKey[:0], source, destination, suffix)
	return true, err
}
