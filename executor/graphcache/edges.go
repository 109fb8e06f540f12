package graphcache

import (
	"context"
	"slices"

	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// Edges is one version of an edge table's adjacency. Its edges may lead to vertices that do not exist.
type Edges struct {
	Out, In Lists
	// Values has the cached columns of the edges, if any.
	Values
	source, destination *Numbering
	dictionary          *dictionary
}

func (e *Edges) coded() bool { return len(e.dictionary.values.Ordinals) > 0 }

// endpointReader finds the endpoints' keys in an edge's row.
type endpointReader struct {
	table    *table.Table
	decoder  *table.Decoder
	ordinals []int
	row      types.Row
	key      []byte
}

func newEndpointReader(t *table.Table) *endpointReader {
	edge := t.Def.Edge
	ordinals := append(t.Def.Ordinals(edge.Source.Columns), t.Def.Ordinals(edge.Destination.Columns)...)
	return &endpointReader{table: t, decoder: t.Decoder(ordinals), ordinals: ordinals, row: make(types.Row, len(ordinals))}
}

// read returns nil for a row that is no edge. The keys are valid until the next call.
func (r *endpointReader) read(recordKey, value []byte) (source, destination []byte, err error) {
	if err := r.decoder.Decode(recordKey, value, r.row); err != nil {
		return nil, nil, err
	}
	r.key = r.key[:0]
	split := 0
	for i, value := range r.row {
		if value.IsNull() {
			return nil, nil, nil
		}
		if i == len(r.table.Def.Edge.Source.Columns) {
			split = len(r.key)
		}
		if r.key, err = graphcodec.AppendKeyValue(r.key, r.table.Def.Columns[r.ordinals[i]].Type, value); err != nil {
			return nil, nil, err
		}
	}
	return r.key[:split], r.key[split:], nil
}

// bytesToBuildEdge is what an edge takes while the lists are sorted.
const bytesToBuildEdge = 24

func buildEdges(ctx context.Context, reader kv.Reader, source, destination *Numbering, d *dictionary, fits func(extra int64) error) (*Edges, error) {
	e := &Edges{source: source, destination: destination, dictionary: d}
	var all edgeList
	endpoints := newEndpointReader(d.table)
	err := eachRow(ctx, reader, d.table, func() error { return fits(int64(len(all.from))*bytesToBuildEdge + d.size()) }, func(key, value []byte) error {
		from, to, err := endpoints.read(key, value)
		if from == nil || err != nil {
			return err
		}
		all.from, all.to = append(all.from, source.Number(from)), append(all.to, destination.Number(to))
		if e.coded() {
			code, err := d.code(key, value, Absent)
			all.codes = append(all.codes, code)
			return err
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	e.Out, e.In, e.Values = newLists(all), newLists(edgeList{all.to, all.from, all.codes}), d.current()
	return e, nil
}

// patched reads anew all edges between the vertices that each key names: an outbound key, or a row's.
func (e *Edges) patched(ctx context.Context, reader kv.Reader, keys []string) (version, error) {
	t := e.dictionary.table
	if t.Def.Via != nil {
		return e.withParentsOf(ctx, reader, keys)
	}
	edge, endpoints := t.Def.Edge, newEndpointReader(t)
	var out []replacement
	var ranges []kv.Range
	var pairs [][2][]byte
	seen := map[[2]uint32]bool{}
	for _, text := range keys {
		source, destination, err := e.endpointsOf(ctx, reader, []byte(text), endpoints)
		if err != nil {
			return nil, err
		}
		if source == nil {
			continue
		}
		if pair := [2]uint32{e.source.Number(source), e.destination.Number(destination)}; !seen[pair] {
			prefix := append(graphcodec.AppendEdgePrefix(nil, edge.Source.VertexTableID, source, graphcodec.Outbound, edge.ID), destination...)
			seen[pair], out, ranges = true, append(out, replacement{from: pair[0], to: pair[1]}), append(ranges, kv.PrefixRange(prefix))
			pairs = append(pairs, [2][]byte{prefix[graphcodec.VertexPrefixSize:][:len(source)], prefix[len(prefix)-len(destination):]})
		}
	}
	stored := reader.Scan(ctx, ranges, kv.Ascending)
	defer stored.Close()
	for stored.Next() {
		i := stored.RangeIndex()
		code, err := e.codeOf(ctx, reader, pairs[i], stored.Key()[len(ranges[i].Start):])
		if err != nil {
			return nil, err
		}
		out[i].codes = append(out[i].codes, code)
	}
	return e.replaced(out), stored.Err()
}

// withParentsOf is patched for a foreign key, where a row has at most one edge.
func (e *Edges) withParentsOf(ctx context.Context, reader kv.Reader, recordKeys []string) (version, error) {
	t := e.dictionary.table
	endpoints := newEndpointReader(t)
	var out []replacement
	for _, key := range slices.Compact(slices.Sorted(slices.Values(recordKeys))) {
		_, parent, err := e.endpointsOf(ctx, reader, []byte(key), endpoints)
		if err != nil {
			return nil, err
		}
		child := e.source.Number(t.AppendVertexKey(nil, []byte(key)))
		before, after := e.Out.Of(child), []uint32{}
		if parent != nil {
			after = append(after, e.destination.Number(parent))
		}
		if slices.Equal(before, after) {
			continue
		}
		for _, number := range before {
			out = append(out, replacement{from: child, to: number})
		}
		for _, number := range after {
			out = append(out, replacement{from: child, to: number, codes: []uint32{Absent}})
		}
	}
	return e.replaced(out), nil
}

func (e *Edges) replaced(out []replacement) *Edges {
	if len(out) == 0 {
		return e
	}
	in := make([]replacement, len(out))
	for i, change := range out {
		in[i] = replacement{from: change.to, to: change.from, codes: change.codes}
	}
	next := *e
	next.Out, next.In, next.Values = e.Out.replaced(out, e.coded()), e.In.replaced(in, e.coded()), e.dictionary.current()
	return &next
}

func (e *Edges) endpointsOf(ctx context.Context, reader kv.Reader, key []byte, endpoints *endpointReader) (source, destination []byte, err error) {
	if isEdgeKey(key) {
		parsed, err := graphcodec.ParseEdgeKey(key)
		if err == nil {
			destination, _, err = graphcodec.SplitKey(parsed.Rest, len(e.dictionary.table.Def.Edge.Destination.Columns))
		}
		return parsed.Vertex, destination, err
	}
	// A row that is gone, or was elsewhere, took an outbound key with it.
	value, err := reader.Get(ctx, key)
	if value == nil || err != nil {
		return nil, nil, err
	}
	return endpoints.read(key, value)
}

func (e *Edges) codeOf(ctx context.Context, reader kv.Reader, endpoints [2][]byte, handle []byte) (uint32, error) {
	if !e.coded() {
		return Absent, nil
	}
	t := e.dictionary.table
	key, err := t.AppendEdgeRecordKey(nil, endpoints[0], endpoints[1], handle)
	if err != nil {
		return 0, err
	}
	value, err := reader.Get(ctx, key)
	if err != nil {
		return 0, err
	}
	if value == nil {
		return 0, sqlerr.New(sqlerr.Inconsistent, "An edge key of %s leads to no row; run ADMIN CHECK TABLE", t.Def.TableName)
	}
	return e.dictionary.code(key, value, Absent)
}

func (e *Edges) size() int64 {
	return e.Out.size(e.coded()) + e.In.size(e.coded()) + e.dictionary.size()
}
