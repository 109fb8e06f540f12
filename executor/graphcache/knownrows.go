package graphcache

import (
	"cmp"
	"context"
	"slices"

	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// needsRows tells whether a changed key may not name the two vertices whose edges it changes. That is so for an end that
// is no vertex key, and for a link table whose primary key is not its two ends.
func (s subject) needsRows() bool {
	return !s.table.HoldsVertexKeys(s.source, s.destination) || s.table.IsLinkTable() && !isKeyedByEndpoints(table.Of(s.table))
}

// rowFeeds are the edges' rows, and those of the vertices that they reference by a unique key.
func (s subject) rowFeeds() []kv.Feed {
	feeds := []kv.Feed{{ID: s.table.StorageID}}
	for side, vertices := range s.vertexTables() {
		if feed := (kv.Feed{ID: vertices.StorageID}); !s.table.Edge.Far(side == 0).NamesPrimaryKey(vertices) && !slices.Contains(feeds, feed) {
			feeds = append(feeds, feed)
		}
	}
	return feeds
}

// knownRows says which row each edge is. Its arrays have the source first, and then the destination.
type knownRows struct {
	ends     [2]*table.End
	vertices [2]*table.Table
	// numbering is that of the rows. By it, at has each edge's vertices as their numbers plus 1.
	numbering *Numbering
	at        [2]*Column
	// out is like the Out lists, with the rows' numbers for codes.
	out Lists
}

// KnowsRows reports whether RecordKeyAt can be called.
func (e *Edges) KnowsRows() bool { return e.known != nil }

// RecordKeyAt returns the key of the row of the edge at a position.
func (e *Edges) RecordKeyAt(position uint32) []byte { return e.recordKey(e.known.out.codeAt(position)) }

func (e *Edges) recordKey(row uint32) []byte {
	return e.dictionary.table.AppendRecordKey(nil, []byte(e.known.numbering.Keys()[row]))
}

func (k *knownRows) size() int64 {
	if k == nil {
		return 0
	}
	return k.numbering.size() + k.out.size(true) + 2*int64(len(k.at[0].blocks))*(8+4*blockSize)
}

func (k *knownRows) waste() int64 {
	if k == nil {
		return 0
	}
	numbers := int64(len(k.numbering.Keys()))
	return k.numbering.size() / max(numbers, 1) * (numbers - k.out.arcs)
}

func (k *knownRows) unshared(other *knownRows) int64 {
	if k == nil {
		return 0
	}
	return k.out.unshared(&other.out) + k.at[0].unshared(other.at[0]) + k.at[1].unshared(other.at[1])
}

// referencePart has the references to some vertices, with their numbers.
type referencePart struct {
	end        *table.End
	vertices   *table.Table
	numbering  *Numbering
	references []string
	numbers    []uint32
	bytes      int64
}

func (p *referencePart) add(key, value []byte) error {
	reference, err := p.end.ReferenceTo(key, value)
	if reference != nil {
		p.references, p.numbers = append(p.references, string(reference)), append(p.numbers, p.numbering.Number(p.vertices.AppendVertexKey(nil, key)))
		p.bytes += int64(bytesPerKey + len(reference))
	}
	return err
}

func (p *referencePart) size() (int64, error) { return p.bytes, nil }

// numbersByReference reads the vertices that are referenced by a unique key, and returns the bytes that this takes too.
func (k *knownRows) numbersByReference(ctx context.Context, reader kv.Reader, side int, n *Numbering, fits roomCheck,
) (map[string]uint32, int64, error) {
	newPart := func() *referencePart {
		return &referencePart{end: k.ends[side], vertices: k.vertices[side], numbering: n}
	}
	parts, err := readParts(ctx, reader, k.vertices[side].RecordRange(), newPart, fits)
	numbers, bytes := map[string]uint32{}, int64(0)
	for _, p := range parts {
		for at, reference := range p.references {
			numbers[reference] = p.numbers[at]
		}
		bytes += p.bytes
	}
	return numbers, bytes, err
}

// rowPart is an edgePart that keeps the keys of its edges' rows.
type rowPart struct {
	edgePart
	rows keyPart
	ctx  context.Context
	// byReference is nil for an end that references a primary key.
	byReference *[2]map[string]uint32
}

func (p *rowPart) add(key, value []byte) (err error) {
	var ends [2]uint32
	for side, end := range p.edges.known.ends {
		var one [1][]byte
		if one[0], err = end.ReferenceIn(key, value); err == nil && !end.IsUnique() {
			err = end.Resolve(p.ctx, nil, one[:])
		}
		isEdge := one[0] != nil && err == nil
		if isEdge && end.IsUnique() {
			ends[side], isEdge = p.byReference[side][string(one[0])]
		} else if isEdge {
			ends[side] = p.edges.numberingOf(side).Number(one[0])
		}
		if !isEdge {
			return err
		}
	}
	return cmp.Or(p.rows.add(key, value), p.addEdge(ends[0], ends[1], key, value))
}

func (p *rowPart) size() (int64, error) {
	edges, err := p.edgePart.size()
	rows, _ := p.rows.size()
	return edges + rows, err
}

func (e *Edges) numberingOf(side int) *Numbering { return [2]*Numbering{e.source, e.destination}[side] }

func (e *entry) buildByRows(ctx context.Context, reader kv.Reader, fits roomCheck) (_ *Edges, err error) {
	t, k := table.Of(e.table), &knownRows{numbering: &Numbering{}, at: [2]*Column{{}, {}}}
	edges := &Edges{source: e.numberings[0], destination: e.numberings[1], dictionary: newDictionary(t, e.ordinals), known: k}
	var byReference [2]map[string]uint32
	var held int64
	fitsBeside := func(bytes int64) error { return fits(held + bytes) }
	for side, vertices := range e.vertexTables() {
		k.ends[side], k.vertices[side] = table.EndOf(e.table, e.table.Edge.Far(side == 0), vertices), table.Of(vertices)
		if k.ends[side].IsUnique() {
			var bytes int64
			if byReference[side], bytes, err = k.numbersByReference(ctx, reader, side, e.numberings[side], fitsBeside); err != nil {
				return nil, err
			}
			held += bytes
		}
	}
	parts, err := readParts(ctx, reader, t.RecordRange(), func() *rowPart {
		return &rowPart{edgePart{edges: edges, dictionary: edges.dictionary.sibling()}, keyPart{table: t}, ctx, &byReference}
	}, fitsBeside)
	if err != nil {
		return nil, err
	}
	var keys []string
	var lists []edgeList
	var edgeParts []*edgePart
	for _, p := range parts {
		list := edgeList{from: p.from, to: p.to}
		for at := range p.from {
			row := uint32(len(keys) + at)
			k.at[0].set(row, p.from[at]+1, nil)
			k.at[1].set(row, p.to[at]+1, nil)
			list.codes = append(list.codes, row)
		}
		if keys, edgeParts = p.rows.appendTo(keys), append(edgeParts, &p.edgePart); len(p.from) > 0 {
			lists = append(lists, list)
		}
	}
	k.numbering.begin(keys)
	if k.out, err = newLists(lists); err != nil {
		return nil, err
	}
	return edges, edges.fill(edgeParts)
}
