package graph

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// columnReader makes vectors of some of the pattern's columns.
type columnReader struct {
	*stage
	// columns are their indexes in the pattern, in the order of the vectors.
	columns []int
	ids     []vector.ColumnID
	slots   []slotReader
	// gathered has matches that stand in no batch of a stage.
	gathered *batch
	// These are scratch.
	rows, places vector.Rows
	own          []ref
}

type slotReader struct {
	slot pattern.Slot
	// positions are those of the element's columns among the reader's.
	positions []int
	tables    []tableReader
}

type tableReader struct {
	*loader
	// sources has the table's column for each of the slot's positions, or -1.
	sources []int
	// casts is set if one of the pattern's columns has a wider type than the table's. Each reads castID.
	casts []expr.Expr
}

const castID vector.ColumnID = 0

func (s *stage) newColumnReader(columns []int) *columnReader {
	c := &columnReader{stage: s, columns: columns, ids: make([]vector.ColumnID, len(columns))}
	for position, index := range columns {
		column := &s.query.Columns[index]
		c.ids[position] = column.ID
		switch at := slices.IndexFunc(c.slots, func(r slotReader) bool { return r.slot == column.Slot }); {
		case column.Kind == pattern.Multiplicity || column.Kind.OfPath():
		case at >= 0:
			c.slots[at].positions = append(c.slots[at].positions, position)
		default:
			c.slots = append(c.slots, slotReader{slot: column.Slot, positions: []int{position}})
		}
	}
	for i := range c.slots {
		reader := &c.slots[i]
		element := &s.query.Elements[reader.slot]
		for _, def := range element.Tables {
			reader.tables = append(reader.tables, c.newTableReader(s.space(def, element.IsEdge), reader.positions))
			if element.IsEdge && s.env.Cache != nil {
				reader.tables = append(reader.tables, c.newTableReader(s.codedSpace(def), reader.positions))
			}
			if element.IsEdge && s.placesEdges {
				reader.tables = append(reader.tables, c.newTableReader(s.placedSpace(def), reader.positions))
			}
		}
	}
	return c
}

func (c *columnReader) newTableReader(space *space, positions []int) tableReader {
	def := space.table.Def
	t := tableReader{sources: make([]int, len(positions))}
	var ordinals []int
	for i, position := range positions {
		column := &c.query.Columns[c.columns[position]]
		if t.sources[i] = -1; column.Kind == pattern.Property && (column.Only == nil || column.Only == def) {
			t.sources[i] = def.OrdinalOf(column.Name)
		}
		if t.sources[i] < 0 {
			continue
		}
		ordinals = append(ordinals, t.sources[i])
		if stored := def.Columns[t.sources[i]]; !pattern.SameType(stored.Type, column.Type) {
			if t.casts == nil {
				t.casts = make([]expr.Expr, len(positions))
			}
			t.casts[i] = function.Cast(c.c, &expr.Column{ID: castID, Name: stored.Name, T: stored.ValueType()}, column.Type)
		}
	}
	t.loader = c.newLoader(space, ordinals)
	return t
}

// readerOf returns a reader of the columns that the expressions read.
func (s *stage) readerOf(expressions ...pattern.Expression) *columnReader {
	var columns []int
	for _, e := range expressions {
		columns = append(columns, e.Columns...)
	}
	slices.Sort(columns)
	return s.newColumnReader(slices.Compact(columns))
}

// isCached tells whether it reads the cache alone, and evaluates nothing, given that all edges came from the cache.
func (c *columnReader) isCached() bool {
	for _, reader := range c.slots {
		for _, t := range reader.tables {
			if (t.space.isCoded || !t.space.isEdge) && (!t.isCached || t.casts != nil) {
				return false
			}
		}
	}
	return !c.readsPaths() && !slices.ContainsFunc(c.columns, func(index int) bool {
		column := &c.query.Columns[index]
		return column.Kind == pattern.Identity && c.query.Elements[column.Slot].IsEdge
	})
}

func (c *columnReader) readsPaths() bool {
	return slices.ContainsFunc(c.columns, func(index int) bool { return c.query.Columns[index].Kind.OfPath() })
}

// prefetchSlot loads the columns of many elements at once, which will be read a few at a time.
func (c *columnReader) prefetchSlot(slot pattern.Slot, refs []ref) error {
	for _, reader := range c.slots {
		for i := 0; reader.slot == slot && i < len(reader.tables); i++ {
			if err := reader.tables[i].load(refs...); err != nil {
				return err
			}
		}
	}
	return nil
}

// read returns the columns of a batch's matches.
func (c *columnReader) read(b *batch) (*vector.Batch, error) {
	out := &vector.Batch{IDs: c.ids, Vectors: make([]*vector.Vector, len(c.ids)), Len: b.size}
	for i := 0; i < len(c.slots) && b.size > 0; i++ {
		if err := c.readSlot(&c.slots[i], b.refs[c.slots[i].slot][:b.size], out.Vectors); err != nil {
			return nil, err
		}
	}
	for position, index := range c.columns {
		if out.Vectors[position] != nil {
			continue
		}
		column := &c.query.Columns[index]
		v := vector.New(column.Type.Class(), b.size)
		if out.Vectors[position] = v; column.Kind == pattern.Multiplicity {
			for row, counts := 0, vector.Data[uint64](v); row < b.size; row++ {
				counts[row] = b.count(row)
			}
			continue
		}
		values := b.values[index][:b.size]
		if column.Kind == pattern.Hops {
			for row, hops := 0, vector.Data[int64](v); row < len(values); row++ {
				hops[row] = values[row].Int()
			}
			continue
		}
		for row, value := range values {
			v.Set(int32(row), value)
		}
	}
	return out, nil
}

func (c *columnReader) readSlot(reader *slotReader, refs []ref, out []*vector.Vector) error {
	isMixed := len(reader.tables) > 1 && !areInOneSpace(refs)
	for i := range reader.tables {
		t, own := &reader.tables[i], refs
		var places vector.Rows
		if isMixed {
			c.own, c.places = t.space.among(c.own[:0], c.places[:0], refs)
			own, places = c.own, c.places
		}
		if len(own) == 0 || !t.space.holds(own[0]) {
			continue
		}
		if err := t.load(own...); err != nil {
			return err
		}
		for at, position := range reader.positions {
			column := &c.query.Columns[c.columns[position]]
			if column.Kind == pattern.Identity {
				if err := t.space.findKeys(own); err != nil {
					return err
				}
			}
			v := c.readColumn(t, at, column, own)
			if !isMixed {
				out[position] = v
				continue
			}
			if out[position] == nil {
				out[position] = vector.New(v.Class(), len(refs))
			}
			out[position].Scatter(places, v)
		}
	}
	return nil
}

func areInOneSpace(refs []ref) bool {
	var differences ref
	for _, r := range refs {
		differences |= r ^ refs[0]
	}
	return differences.space() == 0
}

// among appends those elements that the space holds, and where they stand.
func (s *space) among(own []ref, places vector.Rows, refs []ref) ([]ref, vector.Rows) {
	for place, r := range refs {
		if s.holds(r) {
			own, places = append(own, r), append(places, int32(place))
		}
	}
	return own, places
}

func (c *columnReader) readColumn(t *tableReader, at int, column *pattern.Column, refs []ref) *vector.Vector {
	def, ordinal := t.space.table.Def, t.sources[at]
	var same types.Value
	switch {
	case column.Kind == pattern.Label:
		same = types.StringValue(def.Name)
	case column.Kind == pattern.TableID:
		same = types.IntValue(pattern.TableIDOf(def))
	case column.Kind == pattern.Identity && column.Type.IsInteger():
		v := vector.New(types.Integers, len(refs))
		for row, handles := 0, vector.Data[uint64](v); row < len(refs); row++ {
			handles[row] = uint64(refs[row])
		}
		return v
	case column.Kind == pattern.Identity:
		v := vector.New(types.Strings, len(refs))
		for row, identities := 0, vector.Data[string](v); row < len(refs); row++ {
			identities[row] = t.space.identity(refs[row])
		}
		return v
	case ordinal >= 0:
		v := t.space.cachedIntegers(refs, ordinal)
		if v == nil {
			v, c.rows = t.space.locate(c.rows, refs, ordinal)
			v = v.Gather(c.rows)
		}
		if t.casts == nil || t.casts[at] == nil {
			return v
		}
		if def.Columns[ordinal].Type.Code == types.Timestamp && column.Type.Code != types.Timestamp {
			v = v.OnClock(c.c.Zone)
		}
		b := &vector.Batch{IDs: []vector.ColumnID{castID}, Vectors: []*vector.Vector{v}, Len: len(refs)}
		return t.casts[at].Eval(c.c, b, vector.First(b.Len))
	}
	return expr.Repeat(column.Type, same, len(refs), vector.First(len(refs)))
}

// scratch returns the matches that have been gathered.
func (c *columnReader) scratch() *batch {
	if c.gathered == nil {
		if c.gathered = (&batch{refs: make([][]ref, len(c.query.Elements))}); c.readsPaths() {
			c.gathered.values = map[int][]types.Value{}
		}
	}
	return c.gathered
}

// gather adds a match of a search, whose elements are indexed by slot.
func (c *columnReader) gather(bound []ref) {
	b := c.scratch()
	for i := range c.slots {
		slot := c.slots[i].slot
		b.refs[slot] = append(b.refs[slot], bound[slot])
	}
	if b.size++; b.values == nil {
		return
	}
	for _, index := range c.columns {
		if c.query.Columns[index].Kind.OfPath() {
			b.values[index] = append(b.values[index], c.pathValues[index])
		}
	}
}

// readGathered returns the columns of the gathered matches, and forgets those.
func (c *columnReader) readGathered() (*vector.Batch, error) {
	defer c.scratch().truncate()
	return c.read(c.gathered)
}
