package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"matchdb/graphcodec"
	"matchdb/sql/types"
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

// Bound is one end of a range of values. NULL is below all others.
type Bound struct {
	Value     types.Value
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

// Ranges returns, in value order, the keys of the rows whose leading columns are equal, with NULL for
// IS NULL, and whose next column is within the bounds. With only a high bound, NULL is left out; with neither, it is not.
// A value is of its column's class, and is read with its sign. If the column could not hold it, there may be more rows.
func (p *AccessPath) Ranges(equal []types.Value, low, high *Bound) (_ []kv.Range, err error) {
	bounded := low != nil || high != nil
	if len(equal) > len(p.Ordinals) || bounded && len(equal) == len(p.Ordinals) {
		return nil, fmt.Errorf("table: too many columns for %s of %s", p.Name, p.table.Def)
	}
	var key []byte
	for position, v := range equal {
		if !v.IsNull() && p.cutAt(position) == cutOutOfOrder {
			return p.disorderedRanges(key, position, &Bound{Value: v}, &Bound{Value: v}), nil
		}
		v, fit := fitted(p.table.typeOf(p.Ordinals[position]), v)
		if fit == outside {
			return nil, nil
		}
		if key, err = p.appendValue(key, position, v); err != nil {
			return nil, err
		}
	}
	if !bounded {
		return p.rangesOf(key, len(equal)), nil
	}
	position := len(equal)
	if p.cutAt(position) == cutOutOfOrder {
		return p.disorderedRanges(key, position, low, high), nil
	}
	t := p.table.typeOf(p.Ordinals[position])
	return p.boundedRanges(slices.Clip(key), position, low.fitted(t), high.fitted(t))
}

// Merged returns the keys of several results of Ranges or EdgeRanges, each once and in value order. It reorders its argument.
func (p *AccessPath) Merged(ranges []kv.Range) (merged []kv.Range) {
	slices.SortFunc(ranges, func(a, b kv.Range) int { return bytes.Compare(a.Start, b.Start) })
	for _, r := range ranges {
		if last := len(merged) - 1; last < 0 || bytes.Compare(r.Start, merged[last].End) >= 0 {
			merged = append(merged, r)
		} else if bytes.Compare(r.End, merged[last].End) > 0 {
			merged[last].End = r.End
		}
	}
	// The upper half of unsigned handles lies before the lowest value.
	lowest := p.rangesOf(nil, 0)[0].Start
	first, _ := slices.BinarySearchFunc(merged, lowest, func(r kv.Range, key []byte) int { return bytes.Compare(r.Start, key) })
	return slices.Concat(merged[first:], merged[:first])
}

// Neighbour returns the columns of an edge key's other end.
func (p *AccessPath) Neighbour() []int { return p.neighbour }

// EdgeRanges is Ranges for the rows between two vertices, given the values of Ordinals and then of Neighbour.
// With a NULL among them there may be more rows.
func (p *AccessPath) EdgeRanges(equal []types.Value) (_ []kv.Range, err error) {
	if slices.ContainsFunc(equal, types.Value.IsNull) {
		return p.Ranges(equal[:len(p.Ordinals)], nil, nil)
	}
	var key []byte
	for at, ordinal := range slices.Concat(p.Ordinals, p.neighbour) {
		if at == len(p.Ordinals) {
			key = p.edgePrefix(nil, key)
		}
		v, fit := fitted(p.table.typeOf(ordinal), equal[at])
		if fit == outside {
			return nil, nil
		}
		if key, err = graphcodec.AppendKeyValue(key, p.table.typeOf(ordinal), v); err != nil {
			return nil, err
		}
	}
	return []kv.Range{kv.PrefixRange(key)}, nil
}

func (p *AccessPath) boundedRanges(key []byte, position int, low, high *Bound) ([]kv.Range, error) {
	if low == nil {
		low = &Bound{}
	}
	// Values on both sides of a bound can share its prefix.
	includes := func(b *Bound) bool { return b.Inclusive || !b.Value.IsNull() && p.PrefixLengths[position] > 0 }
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
		if !low.Value.IsNull() {
			first = binary.BigEndian.Uint64(lowKey[1:])
		}
		if high != nil {
			last = binary.BigEndian.Uint64(highKey[1:])
		}
		return p.handleRanges(first, last, low.Value.IsNull() || low.Inclusive, high == nil || high.Inclusive), nil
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

// EdgeKeyRanges returns where the g keys of an edge between two vertex tables lie, among those of other edges.
func EdgeKeyRanges(sourceTableID, destinationTableID int64) []kv.Range {
	var ranges []kv.Range
	for _, id := range slices.Compact([]int64{sourceTableID, destinationTableID}) {
		ranges = append(ranges, kv.PrefixRange(graphcodec.AppendVertexTablePrefix(nil, id)))
	}
	return ranges
}
