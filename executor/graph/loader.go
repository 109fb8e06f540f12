package graph

import (
	"slices"

	"matchdb/coprocessor"
	"matchdb/executor/graphcache"
	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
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
	for _, ordinal := range l.ordinals {
		// Numbers are gathered by loops that wait for many at once anyway, and few values stay near.
		if column := l.space.cached[ordinal]; column.Vector(0).Class() == types.Strings && column.Codes() > maxBatch {
			for part := range slices.Chunk(refs, len(numbers)) {
				column.Warm(l.space.numbersOf(numbers[:0], part))
			}
		}
	}
}

func (l *loader) lacks(r ref) bool {
	for _, ordinal := range l.ordinals {
		if !l.space.has(r, ordinal) {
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
	if err := l.space.findKeys(l.missing); err != nil {
		return err
	}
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
