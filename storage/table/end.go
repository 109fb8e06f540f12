package table

import (
	"bytes"
	"context"
	"slices"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// End translates between the vertices at one end of an edge table and the references to them. A reference is the end's
// columns of an edge's row, as a key in their own types. Wherever one is nil, there is none. It is safe for concurrent use.
type End struct {
	edges, vertices *Table
	// own decodes the end's columns, and referenced those that they name.
	own, referenced *Decoder
	// path finds the rows by their reference.
	path *AccessPath
	// unique is nil if the primary key is referenced.
	unique *AccessPath
}

// EndOf takes one of an edge table's two endpoints, and the table that it references.
func EndOf(edges *catalog.Table, end *catalog.Endpoint, vertices *catalog.Table) *End {
	e := &End{edges: Of(edges.Stored()), vertices: Of(vertices)}
	e.own, e.referenced = e.edges.Decoder(edges.Ordinals(end.Columns)), e.vertices.Decoder(end.ParentOrdinals(vertices))
	if e.path = e.edges.PathOn(e.own.ordinals); edges.Via == nil {
		name := DestinationName
		if end == &edges.Edge.Source {
			name = SourceName
		}
		e.path = e.edges.pathNamed(name)
	}
	if !end.NamesPrimaryKey(vertices) {
		e.unique = e.vertices.pathNamed(end.UniqueKey(vertices).Name)
	}
	return e
}

func (t *Table) pathNamed(name string) *AccessPath {
	return t.public[slices.IndexFunc(t.public, func(p *AccessPath) bool { return p.Name == name })]
}

// IsUnique reports whether it references a unique key, so that a change of a vertex's row can move its edges.
func (e *End) IsUnique() bool { return e.unique != nil }

// key returns the decoder's columns of a stored row, which may be nil, as a key. It is nil if they hold a NULL.
func (d *Decoder) key(recordKey, record []byte) (key []byte, _ error) {
	if record == nil {
		return nil, nil
	}
	row, err := d.parse(record)
	for at := 0; at < len(d.ordinals) && err == nil; at++ {
		var v types.Value
		if v, err = d.table.decodeColumn(d.ordinals[at], recordKey, &row); err != nil || v.IsNull() {
			return nil, err
		}
		key, err = graphcodec.AppendKeyValue(key, d.table.typeOf(d.ordinals[at]), v)
	}
	return key, err
}

// recoded returns a key of some columns as one of others, which may differ in sign. It is nil if those cannot hold its values.
func recoded(key []byte, from *Table, fromOrdinals []int, to *Table, toOrdinals []int) ([]byte, error) {
	for at := 0; at < len(fromOrdinals) && key != nil; at++ {
		own, other := from.typeOf(fromOrdinals[at]), to.typeOf(toOrdinals[at])
		if !own.IsInteger() || own.Unsigned == other.Unsigned {
			continue
		}
		before, rest, err := graphcodec.SplitKey(key, at)
		if err != nil {
			return nil, err
		}
		v, after, err := graphcodec.DecodeKeyValue(rest, own)
		if err != nil || v.Int() < 0 {
			return nil, err
		}
		if key, err = graphcodec.AppendKeyValue(before, other, v); err != nil {
			return nil, err
		}
		key = append(key, after...)
	}
	return key, nil
}

func (e *End) fromReferenced(key []byte) ([]byte, error) {
	return recoded(key, e.vertices, e.referenced.ordinals, e.edges, e.own.ordinals)
}

// ReferenceIn returns the reference in an edge's stored row, which may be nil.
func (e *End) ReferenceIn(recordKey, record []byte) ([]byte, error) {
	return e.own.key(recordKey, record)
}

// ReferenceTo returns the reference to a vertex, given its stored row, which may be nil.
func (e *End) ReferenceTo(recordKey, record []byte) ([]byte, error) {
	key, err := e.referenced.key(recordKey, record)
	if err != nil {
		return nil, err
	}
	return e.fromReferenced(key)
}

// ReferencesTo is ReferenceTo for the vertices with some record keys. It reads their rows only for a unique key.
func (e *End) ReferencesTo(ctx context.Context, r kv.Reader, recordKeys [][]byte) (references [][]byte, err error) {
	var records [][]byte
	if references = make([][]byte, len(recordKeys)); e.IsUnique() {
		records, err = r.BatchGet(ctx, recordKeys)
	}
	for at := 0; at < len(recordKeys) && err == nil; at++ {
		if e.IsUnique() {
			references[at], err = e.ReferenceTo(recordKeys[at], records[at])
		} else {
			references[at], err = e.fromReferenced(e.vertices.AppendVertexKey(nil, recordKeys[at]))
		}
	}
	return references, err
}

// Resolve replaces references by vertex keys, and by nil where it learns that there is no such vertex. It does not
// look for one that is referenced by its primary key, and then needs no reader.
func (e *End) Resolve(ctx context.Context, r kv.Reader, references [][]byte) (err error) {
	var keys [][]byte
	var places []int
	for at, reference := range references {
		if references[at], err = recoded(reference, e.edges, e.own.ordinals, e.vertices, e.referenced.ordinals); err != nil {
			return err
		}
		if references[at] != nil && e.IsUnique() {
			keys, places = append(keys, slices.Concat(e.unique.prefix, references[at])), append(places, at)
		}
	}
	if len(keys) == 0 {
		return nil
	}
	values, err := r.BatchGet(ctx, keys)
	var entry parsedEntry
	for at := 0; at < len(values) && err == nil; at++ {
		if references[places[at]] = nil; values[at] == nil {
			continue
		}
		if _, err = e.unique.parseEntry(keys[at], values[at], &entry); err == nil {
			references[places[at]] = e.vertices.AppendVertexKey(nil, entry.recordKey)
		}
	}
	return err
}

// ReferenceOf returns the reference of an edge whose columns valueOf gives by their ordinals.
func (e *End) ReferenceOf(valueOf func(ordinal int) types.Value) (reference []byte, err error) {
	for at := 0; at < len(e.own.ordinals) && err == nil; at++ {
		v := valueOf(e.own.ordinals[at])
		if v.IsNull() {
			return nil, nil
		}
		reference, err = graphcodec.AppendKeyValue(reference, e.edges.typeOf(e.own.ordinals[at]), v)
	}
	return reference, err
}

// Referrers returns the record keys of the rows that hold one of some references.
func (e *End) Referrers(ctx context.Context, r kv.Reader, references [][]byte) (recordKeys [][]byte, _ error) {
	var ranges []kv.Range
	for _, reference := range references {
		ranges = append(ranges, e.rangesOf(reference)...)
	}
	if len(ranges) == 0 {
		return nil, nil
	}
	rows := e.path.Scan(ctx, r, ranges, kv.Ascending, nil)
	defer rows.Close()
	for rows.Next() {
		recordKeys = append(recordKeys, bytes.Clone(rows.RecordKey()))
	}
	return recordKeys, rows.Err()
}

func (e *End) rangesOf(reference []byte) []kv.Range {
	if reference == nil {
		return nil
	}
	return e.path.rangesOf(reference, len(e.own.ordinals))
}
