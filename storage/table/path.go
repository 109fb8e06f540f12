package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/graphcodec"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// PathKind tells what an access path reads.
type PathKind int

// The kinds of access path.
const (
	Primary PathKind = iota
	Secondary
	Source
	Destination
)

// The names of the paths that are no named index. No index can have them.
const (
	PrimaryName     = "PRIMARY"
	SourceName      = string(catalog.SourceLink)
	DestinationName = string(catalog.DestinationLink)
)

const topBit = 1 << 63

// AccessPath reaches all of a table's rows in the order of some columns, NULL first.
type AccessPath struct {
	Name     string
	Kind     PathKind
	Ordinals []int
	// PrefixLengths has an entry for each column: 0, or how many leading characters are indexed. With a
	// prefix, Ranges may give more rows than were asked for, and the order is that of the prefixes.
	PrefixLengths []int
	Unique        bool
	// Index is the definition of a Secondary path.
	Index *catalog.Index

	table  *Table
	state  catalog.State
	prefix []byte
	// restored lists the columns that an index value repeats, ascending by id.
	restored []int

	// These describe an edge key. Its neighbour is the other endpoint's columns.
	direction     graphcodec.Direction
	vertexTableID int64
	neighbour     []int
	hasHalfEdges  bool
}

// Bound is one end of a range of values. A nil Value is NULL, which is below all others.
type Bound struct {
	Value     any
	Inclusive bool
}

// Primary returns the path over the rows themselves. It has no columns if the table has no primary key.
func (t *Table) Primary() *AccessPath { return t.primary }

// AccessPaths returns the primary key if there is one, the complete indexes, and the edge keys.
func (t *Table) AccessPaths() []*AccessPath { return t.public }

// PathOn returns the best path whose leading columns are the given ones, whole, or nil if there is
// none. It falls back on one that is still being built.
func (t *Table) PathOn(ordinals []int) *AccessPath {
	for _, p := range slices.Concat(t.public, t.secondary) {
		n := len(ordinals)
		if n > 0 && len(p.Ordinals) >= n && slices.Equal(p.Ordinals[:n], ordinals) && slices.Max(p.PrefixLengths[:n]) == 0 {
			return p
		}
	}
	return nil
}

func (p *AccessPath) isEdgeKey() bool { return p.Kind == Source || p.Kind == Destination }

// Ranges returns, in value order, the keys of the rows whose leading columns are equal, with nil for
// IS NULL, and whose next column is within the bounds. Values are of their column's type. With only
// a high bound, NULL is left out; with neither, it is not.
func (p *AccessPath) Ranges(equal []any, low, high *Bound) ([]kv.Range, error) {
	bounded := low != nil || high != nil
	if len(equal) > len(p.Ordinals) || bounded && len(equal) == len(p.Ordinals) {
		return nil, fmt.Errorf("table: too many columns for %s of %s", p.Name, p.table.Def)
	}
	var key []byte
	for i, v := range equal {
		var err error
		if key, err = p.appendValue(key, i, v); err != nil {
			return nil, err
		}
	}
	if !bounded {
		return p.rangesOf(key, len(equal)), nil
	}
	return p.boundedRanges(slices.Clip(key), len(equal), low, high)
}

// Neighbour returns the columns of an edge key's other end.
func (p *AccessPath) Neighbour() []int { return p.neighbour }

// EdgeRange returns the keys of the rows between two vertices, given the values of Ordinals and then of Neighbour,
// none of which is nil.
func (p *AccessPath) EdgeRange(equal []any) (_ kv.Range, err error) {
	var key []byte
	for at, ordinal := range slices.Concat(p.Ordinals, p.neighbour) {
		if at == len(p.Ordinals) {
			key = graphcodec.AppendEdgePrefix(nil, p.vertexTableID, key, p.direction, p.table.Def.Edge.ID)
		}
		if key, err = graphcodec.AppendKeyValue(key, p.table.typeOf(ordinal), equal[at]); err != nil {
			return kv.Range{}, err
		}
	}
	return kv.PrefixRange(key), nil
}

func (p *AccessPath) boundedRanges(key []byte, position int, low, high *Bound) ([]kv.Range, error) {
	if low == nil {
		low = &Bound{}
	}
	// Values on both sides of a bound can share its prefix.
	includes := func(b *Bound) bool { return b.Inclusive || b.Value != nil && p.PrefixLengths[position] > 0 }
	lowKey, err := p.appendValue(key, position, low.Value)
	if err != nil {
		return nil, err
	}
	keys := kv.Range{Start: slices.Concat(p.prefix, lowKey), End: kv.AppendPrefixEnd(nil, slices.Concat(p.prefix, key))}
	var highKey []byte
	if high != nil {
		if highKey, err = p.appendValue(key, position, high.Value); err != nil {
			return nil, err
		}
		if keys.End = slices.Concat(p.prefix, highKey); includes(high) {
			keys.End = kv.AppendPrefixEnd(nil, keys.End)
		}
	}
	if !includes(low) {
		keys.Start = kv.AppendPrefixEnd(nil, keys.Start)
	}
	switch {
	case bytes.Compare(keys.Start, keys.End) >= 0:
		return nil, nil
	case bytes.Equal(lowKey, highKey):
		return p.rangesOf(lowKey, position+1), nil
	case p.hasIntegerHandle():
		first, last := uint64(0), uint64(math.MaxUint64)
		if low.Value != nil {
			first = binary.BigEndian.Uint64(lowKey[1:])
		}
		if high != nil {
			last = binary.BigEndian.Uint64(highKey[1:])
		}
		return p.handleRanges(first, last, low.Value == nil || low.Inclusive, high == nil || high.Inclusive), nil
	}
	return []kv.Range{keys}, nil
}

func (p *AccessPath) hasIntegerHandle() bool {
	return p.Kind == Primary && p.table.handleKind != graphcodec.CommonHandle
}

// rangesOf returns the keys of the rows whose first few columns encode as key.
func (p *AccessPath) rangesOf(key []byte, columns int) []kv.Range {
	switch {
	case p.hasIntegerHandle() && columns == 0:
		return p.handleRanges(0, math.MaxUint64, true, true)
	case p.hasIntegerHandle() && key[0] == graphcodec.NullFlag:
		return nil
	case p.hasIntegerHandle():
		return []kv.Range{kv.PrefixRange(p.table.AppendRecordKey(nil, key))}
	case p.isEdgeKey() && columns == len(p.Ordinals):
		under := func(edgeID int64) kv.Range {
			return kv.PrefixRange(graphcodec.AppendEdgePrefix(nil, p.vertexTableID, key, p.direction, edgeID))
		}
		edgeID := p.table.Def.Edge.ID
		if p.hasHalfEdges {
			return []kv.Range{under(graphcodec.HalfEdgeID(edgeID)), under(edgeID)}
		}
		return []kv.Range{under(edgeID)}
	}
	return []kv.Range{kv.PrefixRange(slices.Concat(p.prefix, key))}
}

// handleRanges returns the record keys between two integers, given as the bodies of their key values.
func (p *AccessPath) handleRanges(first, last uint64, withFirst, withLast bool) []kv.Range {
	between := func(first, last uint64, withFirst, withLast bool) kv.Range {
		if p.table.handleKind == graphcodec.UnsignedHandle {
			first, last = first^topBit, last^topBit
		}
		keys := kv.Range{Start: binary.BigEndian.AppendUint64(p.prefix, first), End: binary.BigEndian.AppendUint64(p.prefix, last)}
		if !withFirst {
			keys.Start = append(keys.Start, 0)
		}
		if withLast {
			keys.End = append(keys.End, 0)
		}
		return keys
	}
	if p.table.handleKind == graphcodec.UnsignedHandle && first < topBit && last >= topBit {
		return []kv.Range{between(first, topBit-1, withFirst, true), between(topBit, last, true, withLast)}
	}
	return []kv.Range{between(first, last, withFirst, withLast)}
}

// appendValue appends a value of the path's column at the given position.
func (p *AccessPath) appendValue(dst []byte, position int, v any) ([]byte, error) {
	typ := p.table.typeOf(p.Ordinals[position])
	if length := p.PrefixLengths[position]; length > 0 && v != nil {
		whole, err := graphcodec.AppendRowValue(nil, typ, v)
		if err != nil {
			return nil, err
		}
		v = leadingCharacters(typ, string(whole), length)
	}
	return graphcodec.AppendKeyValue(dst, typ, v)
}

// leadingCharacters cuts text after some characters, and a binary string after as many bytes.
func leadingCharacters(typ sql.Type, s string, count int) string {
	if !types.IsTextOnly(typ) {
		return s[:min(count, len(s))]
	}
	for at := range s {
		if count--; count < 0 {
			return s[:at]
		}
	}
	return s
}

// EdgeKeyRanges returns where the g keys of an edge between two vertex tables lie, among those of other edges.
func EdgeKeyRanges(sourceTableID, destinationTableID int64) []kv.Range {
	var ranges []kv.Range
	for _, id := range slices.Compact([]int64{sourceTableID, destinationTableID}) {
		ranges = append(ranges, kv.PrefixRange(graphcodec.AppendVertexTablePrefix(nil, id)))
	}
	return ranges
}
