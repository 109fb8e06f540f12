package graphcache

import (
	"context"
	"slices"
	"sync"
	"time"

	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

func (e *Edges) patchCost(keys int) time.Duration {
	if e.known != nil {
		return time.Duration(keys)*readsPerKnownRow*rereadCost + copyCost(3*e.Out.copiedFor(keys, true))
	}
	changed := keys
	if e.followsTwice { // A new edge comes as a row and an outbound key.
		changed = (keys + 1) / 2
	}
	return time.Duration(keys)*rereadCost + copyCost(e.Out.copiedFor(changed, e.coded())+e.In.copiedFor(changed, e.coded()))
}

// patched reads anew all edges between the vertices that each key names: an outbound key, or a row's.
func (e *Edges) patched(ctx context.Context, reader kv.Reader, keys [][]byte) (version, error) {
	if e.known != nil {
		return e.patchedByRows(ctx, reader, keys)
	}
	next := *e
	p := edgePatch{Edges: &next, ctx: ctx, reader: reader}
	read := p.readPairs
	switch t := e.dictionary.table; {
	case t.Def.IsForeignKey():
		read = p.readParents
	case isKeyedByEndpoints(t):
		read = p.readRows
	default:
		var err error
		if keys, err = p.pairsOf(keys); err != nil {
			return nil, err
		}
	}
	out, err := inChunks(sortedSet(keys), read)
	if len(out) == 0 || err != nil {
		return &next, err
	}
	return &next, next.replace(out)
}

// replace gives some pairs other edges, in a version that is not published yet.
func (e *Edges) replace(out []arc) error {
	in := make([]arc, len(out))
	for i := range out {
		out[i].order = uint32(i)
		in[i] = out[i]
		in[i].from, in[i].to = out[i].to, out[i].from
	}
	if e.Values = e.dictionary.current(); len(out) <= keysPerChunk {
		e.Out, e.In = e.Out.replaced(out, e.coded()), e.In.replaced(in, e.coded())
		return nil
	}
	coded := e.coded()
	return inParallel(2, func(direction int) error {
		if direction == 0 {
			e.Out = e.Out.replaced(out, coded)
		} else {
			e.In = e.In.replaced(in, coded)
		}
		return nil
	})
}

// edgePatch reads changed edges, for a version that is not published yet.
// A pair, for it, is the start of the outbound keys between two vertices.
type edgePatch struct {
	*Edges
	ctx    context.Context
	reader kv.Reader
	// mu is held to add to the halves.
	mu sync.Mutex
}

// outboundKey is one taken apart. A pair has no handle.
type outboundKey struct{ source, destination, handle []byte }

func (p *edgePatch) parse(key []byte) (outboundKey, error) {
	parsed, err := graphcodec.ParseEdgeKey(key)
	if err != nil {
		return outboundKey{}, err
	}
	destination, handle, err := graphcodec.SplitKey(parsed.Rest, len(p.dictionary.table.Def.Edge.Destination.Columns))
	return outboundKey{parsed.Vertex, destination, handle}, err
}

// absent returns the arc that stands for no edge between a pair.
func (p *edgePatch) absent(key outboundKey) arc {
	return arc{from: p.source.Number(key.source), to: p.destination.Number(key.destination)}
}

// pairsOf returns the pairs of some outbound keys and rows.
func (p *edgePatch) pairsOf(keys [][]byte) (pairs [][]byte, err error) {
	var rows [][]byte
	for _, key := range keys {
		if !graphcodec.IsEdgeKey(key) {
			rows = append(rows, key)
			continue
		}
		parsed, err := p.parse(key)
		if err != nil {
			return nil, err
		}
		pairs = append(pairs, key[:len(key)-len(parsed.handle)])
	}
	rows = sortedSet(rows)
	p.halves = p.halves.without(rows)
	more, err := inChunks(rows, p.pairsOfRows)
	return append(pairs, more...), err
}

// pairsOfRows leaves out the rows that are gone, since each took an outbound key with it.
func (p *edgePatch) pairsOfRows(rows [][]byte) (pairs [][]byte, err error) {
	edge := p.dictionary.table.Def.Edge
	err = p.eachRow(rows, func(row, source, destination []byte, exists bool) {
		if source == nil && exists {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.halves.add(row)
		} else if exists {
			prefix := graphcodec.AppendEdgePrefix(nil, edge.Source.VertexTableID, source, graphcodec.Outbound, edge.ID)
			pairs = append(pairs, append(prefix, destination...))
		}
	})
	return pairs, err
}

// eachRow gives no endpoints for a row that is gone or no edge.
func (p *edgePatch) eachRow(rows [][]byte, visit func(row, source, destination []byte, exists bool)) error {
	values, err := p.reader.BatchGet(p.ctx, rows)
	endpoints := newEndpointReader(p.dictionary.table)
	for i := 0; i < len(values) && err == nil; i++ {
		var source, destination []byte
		if values[i] != nil {
			source, destination, err = endpoints.read(rows[i], values[i])
		}
		if err == nil {
			visit(rows[i], source, destination, values[i] != nil)
		}
	}
	return err
}

// readRows is for a table that is keyed by its endpoints. It leaves out the edges that are as they were.
func (p *edgePatch) readRows(rows [][]byte) ([]arc, error) {
	values, err := p.reader.BatchGet(p.ctx, rows)
	if err != nil {
		return nil, err
	}
	arcs := make([]arc, 0, len(rows))
	for i, row := range rows {
		source, destination, err := endpointsInKey(p.dictionary.table, row)
		if err != nil {
			return nil, err
		}
		now, before := p.absent(outboundKey{source: source, destination: destination}), uint32(Absent)
		at, existed := slices.BinarySearch(p.Out.Of(now.from), now.to)
		if existed && p.coded() {
			before = p.Out.CodesOf(now.from)[at]
		}
		if now.exists = values[i] != nil; now.exists && p.coded() {
			if now.code, err = p.dictionary.code(row, values[i], before); err != nil {
				return nil, err
			}
		}
		if now.exists != existed || now.code != before {
			arcs = append(arcs, now)
		}
	}
	return arcs, nil
}

func (p *edgePatch) readPairs(pairs [][]byte) (_ []arc, err error) {
	ranges, parsed, gone := make([]kv.Range, len(pairs)), make([]outboundKey, len(pairs)), make([]bool, len(pairs))
	for i, pair := range pairs {
		if parsed[i], err = p.parse(pair); err != nil {
			return nil, err
		}
		ranges[i], gone[i] = kv.PrefixRange(pair), true
	}
	arcs := make([]arc, 0, len(pairs))
	var rows [][]byte
	stored := p.reader.Scan(p.ctx, ranges, kv.Ascending)
	defer stored.Close()
	for stored.Next() {
		i := stored.RangeIndex()
		found := p.absent(parsed[i])
		found.exists, gone[i] = true, false
		if arcs = append(arcs, found); p.coded() {
			row, err := p.dictionary.table.AppendEdgeRecordKey(nil, parsed[i].source, parsed[i].destination, stored.Key()[len(pairs[i]):])
			if err != nil {
				return nil, err
			}
			rows = append(rows, row)
		}
	}
	if err := stored.Err(); err != nil {
		return nil, err
	}
	if err := p.readCodes(rows, arcs); err != nil {
		return nil, err
	}
	for i := range pairs {
		if gone[i] {
			arcs = append(arcs, p.absent(parsed[i]))
		}
	}
	return arcs, nil
}

func (p *edgePatch) readCodes(rows [][]byte, arcs []arc) error {
	if len(rows) == 0 {
		return nil
	}
	values, err := p.reader.BatchGet(p.ctx, rows)
	for i := 0; i < len(values) && err == nil; i++ {
		if values[i] == nil {
			return sqlerr.New(sqlerr.Inconsistent, "An edge key of %s leads to no row; run ADMIN CHECK TABLE",
				p.dictionary.table.Def.TableName)
		}
		arcs[i].code, err = p.dictionary.code(rows[i], values[i], Absent)
	}
	return err
}

// readParents is for a foreign key, where a row has at most one edge.
func (p *edgePatch) readParents(rows [][]byte) (arcs []arc, err error) {
	var key []byte
	err = p.eachRow(rows, func(row, _, parent []byte, _ bool) {
		key = p.dictionary.table.AppendVertexKey(key[:0], row)
		child := p.source.Number(key)
		before := p.Out.Of(child)
		if parent != nil {
			after := p.destination.Number(parent)
			if len(before) > 0 && before[0] == after {
				return
			}
			arcs = append(arcs, arc{from: child, to: after, exists: true})
		}
		if len(before) > 0 {
			arcs = append(arcs, arc{from: child, to: before[0]})
		}
	})
	return arcs, err
}
