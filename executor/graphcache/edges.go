package graphcache

import (
	"context"
	"slices"

	"matchdb/graphcodec"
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
	halves              halves
	// followsTwice tells that both rows and outbound keys are followed.
	followsTwice bool
	// known is nil unless the subject needsRows.
	known *knownRows
}

func (e *Edges) coded() bool { return len(e.dictionary.values.Ordinals) > 0 }

func (e *Edges) rows() int64 { return e.Out.arcs }

func (e *Edges) size() int64 {
	return e.Out.size(e.coded()) + e.In.size(e.coded()) + e.dictionary.size() + e.known.size()
}

func (e *Edges) waste() int64 { return e.dictionary.waste(e.rows()) + e.known.waste() }

func (e *Edges) unshared(other version) int64 {
	return e.Out.unshared(&other.(*Edges).Out) + e.In.unshared(&other.(*Edges).In) + e.known.unshared(other.(*Edges).known)
}

// isKeyedByEndpoints tells whether the primary key is the source's and then the destination's columns, so that
// a row's key names its edge.
func isKeyedByEndpoints(t *table.Table) bool {
	key, source := t.Def.PrimaryKey, t.Def.Edge.Source.Columns
	return !t.Def.IsForeignKey() && len(key) > len(source) && slices.Equal(key[:len(source)], source) &&
		slices.Equal(key[len(source):], t.Def.Edge.Destination.Columns)
}

func endpointsInKey(t *table.Table, recordKey []byte) (source, destination []byte, err error) {
	source, rest, err := graphcodec.SplitKey(recordKey[graphcodec.PrefixSize:], len(t.Def.Edge.Source.Columns))
	if err == nil {
		destination, _, err = graphcodec.SplitKey(rest, len(t.Def.Edge.Destination.Columns))
	}
	return source, destination, err
}

// endpointReader finds the endpoints' keys in an edge's row.
type endpointReader struct {
	table    *table.Table
	decoder  *table.Decoder
	ordinals []int
	isKey    bool
	row      types.Row
	key      []byte
}

func newEndpointReader(t *table.Table) *endpointReader {
	edge := t.Def.Edge
	ordinals := append(t.Def.Ordinals(edge.Source.Columns), t.Def.Ordinals(edge.Destination.Columns)...)
	return &endpointReader{
		table: t, decoder: t.Decoder(ordinals), ordinals: ordinals, row: make(types.Row, len(ordinals)),
		isKey: isKeyedByEndpoints(t),
	}
}

// read returns nil for a row that is no edge. The keys are valid until the next call, and while the record key is.
func (r *endpointReader) read(recordKey, value []byte) (source, destination []byte, err error) {
	edge := r.table.Def.Edge
	if r.isKey {
		return endpointsInKey(r.table, recordKey)
	}
	if err := r.decoder.Decode(recordKey, value, r.row); err != nil {
		return nil, nil, err
	}
	r.key = r.key[:0]
	split := 0
	for i, value := range r.row {
		if value.IsNull() {
			return nil, nil, nil
		}
		if i == len(edge.Source.Columns) {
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

// edgePart has some edges, whose codes are of its own dictionary.
type edgePart struct {
	edgeList
	edges      *Edges
	endpoints  *endpointReader
	halves     halves
	dictionary *dictionary
}

func (p *edgePart) add(key, value []byte) error {
	from, to, err := p.endpoints.read(key, value)
	if from == nil || err != nil {
		p.halves.add(key)
		return err
	}
	return p.addEdge(p.edges.source.Number(from), p.edges.destination.Number(to), key, value)
}

func (p *edgePart) addEdge(from, to uint32, key, value []byte) error {
	if p.from, p.to = append(p.from, from), append(p.to, to); !p.edges.coded() {
		return nil
	}
	code, err := p.dictionary.code(key, value, Absent)
	p.codes = append(p.codes, code)
	return err
}

func (p *edgePart) size() (int64, error) {
	return int64(len(p.from))*bytesToBuildEdge + p.dictionary.size(), nil
}

func buildEdges(ctx context.Context, reader kv.Reader, source, destination *Numbering, d *dictionary, fits roomCheck) (*Edges, error) {
	e := &Edges{source: source, destination: destination, dictionary: d}
	e.followsTwice = len(edgeFeeds(d.table.Def, d.values.Ordinals)) > 1
	newPart := func() *edgePart {
		return &edgePart{edges: e, endpoints: newEndpointReader(d.table), dictionary: d.sibling()}
	}
	parts, err := readParts(ctx, reader, d.table.RecordRange(), newPart, fits)
	if err != nil {
		return nil, err
	}
	return e, e.fill(parts)
}

// fill makes the lists of a new version.
func (e *Edges) fill(parts []*edgePart) error {
	var out, in []edgeList
	for _, p := range parts {
		if err := e.dictionary.absorb(p.dictionary, p.codes); err != nil {
			return err
		}
		e.halves.areMany = e.halves.areMany || p.halves.areMany
		if e.halves.add(p.halves.rows...); len(p.from) > 0 {
			out, in = append(out, p.edgeList), append(in, edgeList{p.to, p.from, p.codes})
		}
	}
	e.Values = e.dictionary.current()
	return inParallel(2, func(direction int) (err error) {
		if direction == 0 {
			e.Out, err = newLists(out)
		} else {
			e.In, err = newLists(in)
		}
		return err
	})
}
