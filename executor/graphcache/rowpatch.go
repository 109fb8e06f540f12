package graphcache

import (
	"bytes"
	"context"
	"iter"
	"slices"

	"matchdb/storage/kv"
)

// readsPerKnownRow is about how many reads a changed key takes where the edges know their rows.
const readsPerKnownRow = 3

// rowPatch finds what has changed since a version whose edges know their rows.
type rowPatch struct {
	*Edges
	ctx    context.Context
	reader kv.Reader
	// written has the numbers of the edges' rows that were written.
	written map[uint32]bool
}

// rowArc is the edge that a row now is, if any.
type rowArc struct {
	arc
	row uint32
}

// patchedByRows takes the keys of edges' rows and of vertices' rows.
func (e *Edges) patchedByRows(ctx context.Context, reader kv.Reader, keys [][]byte) (version, error) {
	p := rowPatch{Edges: e, ctx: ctx, reader: reader, written: map[uint32]bool{}}
	keys = sortedSet(keys)
	rows := slices.Clone(within(keys, e.dictionary.table.RecordRange()))
	for _, key := range rows {
		if row, isKnown := p.rowOf(key); isKnown {
			p.written[row] = true
		}
	}
	for side, end := range e.known.ends {
		if !end.IsUnique() {
			continue
		}
		moved, err := inChunks(within(keys, e.known.vertices[side].RecordRange()), func(vertices [][]byte) ([][]byte, error) {
			return p.movedRows(side, vertices)
		})
		if err != nil {
			return nil, err
		}
		rows = append(rows, moved...)
	}
	changed, err := inChunks(sortedSet(rows), p.readRows)
	if len(changed) == 0 || err != nil {
		return e, err
	}
	return e.withRows(changed)
}

// within returns those of some ascending keys that lie in a range.
func within(keys [][]byte, r kv.Range) [][]byte {
	first, _ := slices.BinarySearchFunc(keys, r.Start, bytes.Compare)
	end, _ := slices.BinarySearchFunc(keys, r.End, bytes.Compare)
	return keys[first:end]
}

func (p *rowPatch) rowOf(recordKey []byte) (row uint32, isKnown bool) {
	return p.known.numbering.Find(p.dictionary.table.AppendVertexKey(nil, recordKey))
}

// between returns the part of a vertex's Out list that has a neighbour.
func (e *Edges) between(from, to uint32) (first, end int) {
	first, _ = slices.BinarySearch(e.Out.Of(from), to)
	end, _ = slices.BinarySearch(e.Out.Of(from), to+1)
	return first, end
}

// rowsAt lists the rows of the edges that have a vertex, given by its record key, at one end.
func (p *rowPatch) rowsAt(side int, recordKey []byte) iter.Seq[uint32] {
	vertex, isKnown := p.numberingOf(side).Find(p.known.vertices[side].AppendVertexKey(nil, recordKey))
	if !isKnown {
		return slices.Values([]uint32(nil))
	} else if side == 0 {
		return slices.Values(p.known.out.CodesOf(vertex))
	}
	return func(yield func(uint32) bool) {
		for sources := p.In.Of(vertex); len(sources) > 0; {
			first, end := p.between(sources[0], vertex)
			for _, row := range p.known.out.CodesOf(sources[0])[first:end] {
				if !yield(row) {
					return
				}
			}
			sources = sources[end-first:]
		}
	}
}

// movedRows returns the keys of the rows that referenced one of some written vertices, or now do, unless its unique value is
// the same. One row that was its edge, and was not written, tells the old value.
func (p *rowPatch) movedRows(side int, vertices [][]byte) (rows [][]byte, _ error) {
	end := p.known.ends[side]
	references, err := end.ReferencesTo(p.ctx, p.reader, vertices)
	if err != nil {
		return nil, err
	}
	var witnesses [][]byte
	var places []int
	for at, vertex := range vertices {
		for row := range p.rowsAt(side, vertex) {
			if !p.written[row] {
				witnesses, places = append(witnesses, p.recordKey(row)), append(places, at)
				break
			}
		}
	}
	records, err := p.reader.BatchGet(p.ctx, witnesses)
	if err != nil {
		return nil, err
	}
	for i, at := range places {
		switch before, err := end.ReferenceIn(witnesses[i], records[i]); {
		case err != nil:
			return nil, err
		case before != nil && bytes.Equal(before, references[at]):
			references[at] = nil
		default:
			for row := range p.rowsAt(side, vertices[at]) {
				rows = append(rows, p.recordKey(row))
			}
		}
	}
	referrers, err := end.Referrers(p.ctx, p.reader, references)
	return append(rows, referrers...), err
}

// readRows leaves out those that are known to be as they were.
func (p *rowPatch) readRows(keys [][]byte) (changed []rowArc, _ error) {
	records, err := p.reader.BatchGet(p.ctx, keys)
	var ends [2][][]byte
	for side, end := range p.known.ends {
		ends[side] = make([][]byte, len(keys))
		for at := 0; at < len(keys) && err == nil; at++ {
			ends[side][at], err = end.ReferenceIn(keys[at], records[at])
		}
		if err == nil {
			err = end.Resolve(p.ctx, p.reader, ends[side])
		}
	}
	for at := 0; at < len(keys) && err == nil; at++ {
		var now rowArc
		if now.exists = ends[0][at] != nil && ends[1][at] != nil; !now.exists {
			if row, isKnown := p.rowOf(keys[at]); isKnown && p.known.arcOf(row).exists {
				changed = append(changed, rowArc{row: row})
			}
			continue
		}
		now.row = p.known.numbering.Number(p.dictionary.table.AppendVertexKey(nil, keys[at]))
		if now.from, now.to = p.source.Number(ends[0][at]), p.destination.Number(ends[1][at]); p.coded() {
			now.code, err = p.dictionary.code(keys[at], records[at], Absent)
		}
		if p.coded() || now.arc != p.known.arcOf(now.row) {
			changed = append(changed, now)
		}
	}
	return changed, err
}

// arcOf has no code.
func (k *knownRows) arcOf(row uint32) arc {
	if k.at[0].Code(row) == Absent {
		return arc{}
	}
	return arc{from: k.at[0].Code(row) - 1, to: k.at[1].Code(row) - 1, exists: true}
}

// withRows returns the version in which some rows are other edges, or none.
func (e *Edges) withRows(changed []rowArc) (*Edges, error) {
	next, known := *e, *e.known
	for side, at := range known.at {
		known.at[side] = &Column{blocks: slices.Clone(at.blocks), count: at.count}
	}
	// A pair's edges are replaced all at once: by those that stay, and then the new ones.
	var arcs, rows []arc
	add := func(a arc, row uint32) {
		a.order = uint32(len(arcs))
		arcs = append(arcs, a)
		a.code = row
		rows = append(rows, a)
	}
	isChanged, isListed := make(map[uint32]bool, len(changed)), map[[2]uint32]bool{}
	for _, c := range changed {
		isChanged[c.row] = true
	}
	for _, c := range changed {
		for _, pair := range [2]arc{e.known.arcOf(c.row), c.arc} {
			if !pair.exists || isListed[[2]uint32{pair.from, pair.to}] {
				continue
			}
			isListed[[2]uint32{pair.from, pair.to}] = true
			add(arc{from: pair.from, to: pair.to}, 0)
			for at, end := e.between(pair.from, pair.to); at < end; at++ {
				if e.coded() {
					pair.code = e.Out.CodesOf(pair.from)[at]
				}
				if row := e.known.out.CodesOf(pair.from)[at]; !isChanged[row] {
					add(pair, row)
				}
			}
		}
		ends := [2]uint32{Absent, Absent}
		if c.exists {
			add(c.arc, c.row)
			ends = [2]uint32{c.from + 1, c.to + 1}
		}
		for side, at := range known.at {
			at.set(c.row, ends[side], e.known.at[side].blocks)
		}
	}
	known.out, next.known = known.out.replaced(rows, true), &known
	return &next, next.replace(arcs)
}
