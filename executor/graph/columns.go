package graph

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/coprocessor"
	"matchdb/executor/graphcache"
	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/planner/pattern"
)

// loader reads some columns of one space's elements, those that it lacks.
type loader struct {
	*stage
	space    *space
	ordinals []int
	// keyIndexes is set if all the columns can be decoded from the vertex key.
	keyIndexes []int
	// isCached tells that the cache has them all.
	isCached bool
	scanner  coprocessor.Scanner
	fetched  fetched
	missing  []ref
}

func (s *stage) newLoader(space *space, ordinals []int) *loader {
	l := &loader{stage: s, space: space, ordinals: ordinals}
	def := space.table.Def
	l.isCached = true
	for _, ordinal := range ordinals {
		l.isCached = (space.isCoded || space.cachedColumn(ordinal) != nil) && l.isCached
	}
	for _, ordinal := range ordinals {
		index := slices.Index(def.PrimaryKey, def.Columns[ordinal].ID)
		if space.isEdge || index < 0 || !graphcodec.KeyIsLossless(def.Columns[ordinal].Type) {
			l.keyIndexes = nil
			break
		}
		l.keyIndexes = append(l.keyIndexes, index)
	}
	return l
}

// load skips the elements of other spaces.
func (l *loader) load(refs ...ref) error {
	if l.isCached {
		l.warm(refs)
		return nil
	}
	l.missing = l.missing[:0]
	for _, r := range refs {
		if l.space.holds(r) && l.lacks(r) {
			l.missing = append(l.missing, r)
		}
	}
	switch {
	case len(l.missing) == 0:
		return nil
	case l.keyIndexes != nil:
		return l.decodeKeys()
	}
	slices.Sort(l.missing)
	l.missing = slices.Compact(l.missing)
	return l.readRows()
}

func (l *loader) warm(refs []ref) {
	if l.space.isCoded || len(refs) < 4 {
		return
	}
	var numbers [graphcache.WarmSize]uint32
	for part := range slices.Chunk(refs, len(numbers)) {
		for _, ordinal := range l.ordinals {
			l.space.cached[ordinal].Warm(l.space.numbersOf(numbers[:0], part))
		}
	}
}

func (l *loader) lacks(r ref) bool {
	for _, ordinal := range l.ordinals {
		if _, known := l.space.value(r, ordinal); !known {
			return true
		}
	}
	return false
}

func (l *loader) decodeKeys() error {
	for _, r := range l.missing {
		for i, ordinal := range l.ordinals {
			value, err := coprocessor.KeyValue([]byte(l.space.key(r)), l.keyIndexes[i], l.space.table.Def.Columns[ordinal].Type)
			if err == nil {
				err = l.space.setValue(r, ordinal, value)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *loader) readRows() (err error) {
	def := l.space.table.Def
	if l.scanner == nil {
		program := coprocessor.LookUpRows(def)
		for _, ordinal := range l.ordinals {
			program.Output(coprocessor.Field{Column: def.Columns[ordinal]})
		}
		l.fetched = newFetched(l.space, program, false)
		if l.scanner, err = l.prepare(program); err != nil {
			return err
		}
	}
	found := 0
	err = l.lookUp(l.scanner, &l.fetched, l.missing, func(ref) { found++ })
	if err == nil && found < len(l.missing) {
		return sqlerr.New(sqlerr.Inconsistent, "An edge leads to a row that %s lacks; run ADMIN CHECK TABLE on the edge table", def.TableName)
	}
	return err
}

// lookUp runs a RowLookup on elements, stores what it returns, and names those that it found.
func (s *stage) lookUp(scanner coprocessor.Scanner, f *fetched, refs []ref, found func(ref)) error {
	keys := make([][]byte, len(refs))
	for i, r := range refs {
		keys[i] = f.space.recordKey(r)
	}
	return s.read(scanner, coprocessor.Input{Keys: keys}, func() int { return maxDistantBatch }, func(entries []coprocessor.Entry) error {
		for i := range entries {
			r := refs[entries[i].Input]
			found(r)
			if err := f.store(r, &entries[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

// columnReader puts some of the pattern's columns into the row on which expressions are evaluated.
type columnReader struct {
	*stage
	slots       []slotReader
	pathColumns []int
}

type slotReader struct {
	slot    pattern.Slot
	columns []int
	tables  []tableReader
}

type tableReader struct {
	*loader
	// sources has the table's column for each of the slot's columns, or -1.
	sources []int
	// converted tells where the pattern's column has a wider type than the table's.
	converted []bool
}

func (s *stage) newColumnReader(columns []int) *columnReader {
	c := &columnReader{stage: s}
	columns = slices.Compact(slices.Sorted(slices.Values(columns)))
	for _, index := range columns {
		column := s.query.Columns[index]
		switch at := slices.IndexFunc(c.slots, func(r slotReader) bool { return r.slot == column.Slot }); {
		case column.Kind == pattern.Multiplicity:
		case column.Kind.OfPath():
			c.pathColumns = append(c.pathColumns, index)
		case at >= 0:
			c.slots[at].columns = append(c.slots[at].columns, index)
		default:
			c.slots = append(c.slots, slotReader{slot: column.Slot, columns: []int{index}})
		}
	}
	for i := range c.slots {
		element := s.query.Elements[c.slots[i].slot]
		for _, def := range element.Tables {
			c.slots[i].tables = append(c.slots[i].tables, s.newTableReader(s.space(def, element.IsEdge), c.slots[i].columns))
			if element.IsEdge && s.env.Cache != nil {
				c.slots[i].tables = append(c.slots[i].tables, s.newTableReader(s.codedSpace(def), c.slots[i].columns))
			}
		}
	}
	return c
}

func (s *stage) newTableReader(space *space, columns []int) tableReader {
	def := space.table.Def
	t := tableReader{sources: make([]int, len(columns)), converted: make([]bool, len(columns))}
	var ordinals []int
	for i, index := range columns {
		t.sources[i] = -1
		if column := s.query.Columns[index]; column.Kind == pattern.Property && (column.Only == nil || column.Only == def) {
			if t.sources[i] = def.OrdinalOf(column.Name); t.sources[i] >= 0 {
				ordinals = append(ordinals, t.sources[i])
				t.converted[i] = !def.Columns[t.sources[i]].Type.Equals(column.Type)
			}
		}
	}
	t.loader = s.newLoader(space, ordinals)
	return t
}

// readerOf returns a reader of the columns that the expressions read.
func (s *stage) readerOf(expressions ...pattern.Expression) *columnReader {
	var columns []int
	for _, e := range expressions {
		columns = append(columns, e.Columns...)
	}
	return s.newColumnReader(columns)
}

// prefetch loads a whole batch's columns at once, which fill would do row by row.
func (c *columnReader) prefetch(b *batch) error {
	for _, reader := range c.slots {
		if err := c.prefetchSlot(reader.slot, b.refs[reader.slot]); err != nil {
			return err
		}
	}
	return nil
}

func (c *columnReader) prefetchSlot(slot pattern.Slot, refs []ref) error {
	for _, reader := range c.slots {
		for _, t := range reader.tables {
			if reader.slot != slot {
				break
			}
			if err := t.load(refs...); err != nil {
				return err
			}
		}
	}
	return nil
}

// fill reads the i-th match of a batch.
func (c *columnReader) fill(b *batch, i int) error {
	for _, column := range c.pathColumns {
		c.row[c.query.OuterWidth+column] = b.values[column][i]
	}
	for r := range c.slots {
		if err := c.fillSlot(&c.slots[r], b.refs[c.slots[r].slot][i]); err != nil {
			return err
		}
	}
	return nil
}

// fillBound reads the elements of one match, which are indexed by slot.
func (c *columnReader) fillBound(bound []ref) error {
	for r := range c.slots {
		if err := c.fillSlot(&c.slots[r], bound[c.slots[r].slot]); err != nil {
			return err
		}
	}
	return nil
}

func (c *columnReader) fillSlot(reader *slotReader, r ref) error {
	t := &reader.tables[0]
	for i := 1; !t.space.holds(r); i++ {
		t = &reader.tables[i]
	}
	def := t.space.table.Def
	for i, index := range reader.columns {
		var value any
		switch column, ordinal := &c.query.Columns[index], t.sources[i]; {
		case column.Kind == pattern.Label:
			value = def.Name
		case column.Kind == pattern.TableID:
			value = def.ID
		case column.Kind == pattern.Identity:
			element := pattern.Ref{Table: def, Key: t.space.key(r), IsEdge: t.space.isEdge}
			if value = element; column.AsBytes {
				value = element.Bytes()
			}
		case ordinal >= 0:
			var known bool
			var err error
			if value, known = t.space.value(r, ordinal); !known {
				err = t.load(r)
				value, _ = t.space.value(r, ordinal)
			}
			if err == nil && value != nil && t.converted[i] {
				value, _, err = types.TypeAwareConversion(c.ctx, value, def.Columns[ordinal].Type, column.Type)
			}
			if err != nil {
				return err
			}
		}
		c.row[c.query.OuterWidth+index] = value
	}
	return nil
}
