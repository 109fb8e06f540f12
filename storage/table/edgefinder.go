package table

import (
	"bytes"
	"context"
	"slices"

	"matchdb/graphcodec"
	"matchdb/storage/kv"
)

// verticesAtOnce bounds the rows of near vertices that an edgeFinder holds, and edgeRowsAtOnce those of edges.
const verticesAtOnce, edgeRowsAtOnce = 256, 256

// edgeFinder joins vertices with the rows that reference them, and those with the vertices at their other end, a batch
// at a time. Each of its keys is the two vertex keys and then the edge's record key.
type edgeFinder struct {
	*KeyEdges
	ctx    context.Context
	reader kv.Reader
	// vertices start at the record keys of the near vertices. Those from opened on are yet to be looked at.
	vertices []kv.Range
	opened   int
	// entries reads the near end's path. owners has the vertex of each of its ranges.
	entries kv.Iterator
	owners  []int

	found             []foundEdge
	at, size, skipped int
	key               []byte
	err               error
}

type foundEdge struct {
	owner                 int
	far, recordKey, value []byte
}

func (f *edgeFinder) Next() bool {
	for f.err == nil {
		for f.at++; f.at < len(f.found); f.at++ {
			if edge := &f.found[f.at]; edge.far != nil && edge.owner != f.skipped {
				f.key = f.near.vertices.AppendVertexKey(f.key[:0], f.vertices[edge.owner].Start)
				f.key = append(append(f.key, edge.far...), edge.recordKey...)
				return true
			}
		}
		switch f.found, f.at = f.found[:0], -1; {
		case f.entries != nil:
			f.err = f.fill()
		case f.opened < len(f.vertices):
			f.err = f.open()
		default:
			return false
		}
	}
	return false
}

func (f *edgeFinder) open() error {
	var recordKeys [][]byte
	for _, vertex := range f.vertices[f.opened:min(f.opened+verticesAtOnce, len(f.vertices))] {
		recordKeys = append(recordKeys, vertex.Start)
	}
	references, err := f.near.ReferencesTo(f.ctx, f.reader, recordKeys)
	if err != nil {
		return err
	}
	var ranges []kv.Range
	f.owners = f.owners[:0]
	for _, reference := range references {
		for _, keys := range f.near.rangesOf(reference) {
			ranges, f.owners = append(ranges, keys), append(f.owners, f.opened)
		}
		f.opened++
	}
	if len(ranges) > 0 {
		f.entries = f.reader.Scan(f.ctx, ranges, kv.Ascending)
	}
	return context.Cause(f.ctx)
}

func (f *edgeFinder) fill() error {
	for len(f.found) < f.size && f.entries != nil {
		var err error
		if f.entries.Next() {
			err = f.add(f.entries.Key(), f.entries.Value())
		} else {
			err = f.entries.Err()
			f.Close()
		}
		if err != nil {
			return err
		}
	}
	f.size = min(4*f.size, maxFetch)
	references := make([][]byte, len(f.found))
	for at := range f.found {
		references[at] = f.found[at].far
	}
	if f.farInKeys == nil && f.near.path.Kind != Primary {
		if err := f.readReferences(references); err != nil {
			return err
		}
	}
	err := f.far.Resolve(f.ctx, f.reader, references)
	for at := range f.found {
		f.found[at].far = references[at]
	}
	return err
}

// add notes an entry's edge, with the reference to its far end if the entry has that.
func (f *edgeFinder) add(key, value []byte) (err error) {
	path, edge := f.near.path, foundEdge{owner: f.owners[f.entries.RangeIndex()], value: edgeValue}
	if edge.owner == f.skipped {
		f.entries.SkipRange()
		return nil
	}
	if path.Kind != Primary {
		if ours, err := path.parseEntry(key, value, &f.entry); !ours || err != nil {
			return err
		}
		key = f.entry.recordKey
	}
	if edge.recordKey = bytes.Clone(key); path.isEdgeKey() && len(value) > len(edgeValue) {
		edge.value = bytes.Clone(value)
	}
	switch {
	case f.farInKeys != nil:
		edge.far, err = f.referenceInKeys(key)
	case path.Kind == Primary:
		edge.far, err = f.far.ReferenceIn(key, value)
	}
	f.found = append(f.found, edge)
	return err
}

func (f *edgeFinder) referenceInKeys(recordKey []byte) (reference []byte, _ error) {
	f.childKey = f.child.AppendVertexKey(append(append(f.childKey[:0], f.entry.values...), f.entry.neighbour...), recordKey)
	for _, position := range f.farInKeys {
		value, err := keyValueAt(f.childKey, position)
		if err != nil || value[0] == graphcodec.NullFlag {
			return nil, err
		}
		reference = append(reference, value...)
	}
	return reference, nil
}

// placesInKeys returns where some columns stand among the values of a path's keys and the handle, or nil unless all do.
func (p *AccessPath) placesInKeys(ordinals []int) (places []int) {
	var held []int
	if p.Kind != Primary {
		held = slices.Concat(p.Ordinals, p.neighbour)
		for at, length := range p.PrefixLengths {
			if length > 0 {
				held[at] = -1
			}
		}
	}
	held = append(held, p.table.primary.Ordinals...)
	for _, ordinal := range ordinals {
		places = append(places, slices.Index(held, ordinal))
	}
	if slices.Contains(places, -1) {
		return nil
	}
	return places
}

func (f *edgeFinder) readReferences(references [][]byte) error {
	for first := 0; first < len(f.found); first += edgeRowsAtOnce {
		var keys [][]byte
		for _, edge := range f.found[first:min(first+edgeRowsAtOnce, len(f.found))] {
			keys = append(keys, edge.recordKey)
		}
		records, err := f.reader.BatchGet(f.ctx, keys)
		for at := 0; at < len(records) && err == nil; at++ {
			references[first+at], err = f.far.ReferenceIn(keys[at], records[at])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *edgeFinder) Key() []byte     { return f.key }
func (f *edgeFinder) Value() []byte   { return f.found[f.at].value }
func (f *edgeFinder) RangeIndex() int { return f.found[f.at].owner }
func (f *edgeFinder) Err() error      { return f.err }

func (f *edgeFinder) SkipRange() {
	if f.at >= 0 && f.at < len(f.found) {
		f.skipped = f.RangeIndex()
	}
}

func (f *edgeFinder) Close() {
	if f.entries != nil {
		f.entries.Close()
		f.entries = nil
	}
}
