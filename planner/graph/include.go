package graph

import (
	"slices"

	"matchdb/coprocessor"
	"matchdb/graphcodec"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// inKeys lists the neighbour's columns that a way's keys hold: its key if they spell it, and those included.
func (w way) inKeys() (ids []int64) {
	for _, column := range w.to.Columns {
		if w.includes(column) || slices.Contains(w.to.PrimaryKey, column.ID) && graphcodec.KeyIsLossless(column.Type) {
			ids = append(ids, column.ID)
		}
	}
	return ids
}

func (w way) includes(column *catalog.Column) bool {
	return w.edges.Edge.Far(w.inbound).CopyID(w.to, column.ID) != 0
}

// isIncluded tells whether every way has a copy of one of the pattern's columns.
func (p *planner) isIncluded(ways []way, index int) bool {
	column := p.query.Columns[index]
	return column.Kind == pattern.Property && !slices.ContainsFunc(ways, func(w way) bool {
		ordinal := w.to.OrdinalOf(column.Name)
		return ordinal < 0 || !w.includes(w.to.Columns[ordinal])
	})
}

// readsOnlyCopies tells whether the columns take some of the far vertex's, and all of those from INCLUDE.
func (p *planner) readsOnlyCopies(ways []way, far pattern.Slot, columns []int) (found bool) {
	for _, index := range columns {
		if p.query.Columns[index].Slot != far {
			continue
		}
		if found = p.isIncluded(ways, index); !found {
			break
		}
	}
	return found
}

// pushOnCopies moves into a hop the conditions that need nothing of its far vertex but included columns.
func (p *planner) pushOnCopies(conditions *[]*condition, r *hopRequest) {
	*conditions = slices.DeleteFunc(*conditions, func(c *condition) bool {
		if c.differ != nil || !p.readsOnlyCopies(r.ways, r.far, c.Columns) || !p.canPush(c.Expression, r.hop.Edge, r.far) {
			return false
		}
		r.pushed = append(r.pushed, c)
		return true
	})
}

// outputCopies has a scan of edges return the included columns that are read above it, and with them
// the key's, so that no row is fetched for those.
func (b *builder) outputCopies(program *coprocessor.Program, far pattern.Slot, w way) {
	var read []*catalog.Column
	for index, column := range b.query.Columns {
		if ordinal := w.to.OrdinalOf(column.Name); column.Slot == far && column.Kind == pattern.Property && b.read[index] && ordinal >= 0 {
			read = append(read, w.to.Columns[ordinal])
		}
	}
	if !slices.ContainsFunc(read, w.includes) {
		return
	}
	for _, column := range read {
		if slices.Contains(w.inKeys(), column.ID) {
			program.Output(coprocessor.Field{Column: column, OfNeighbour: true})
		}
	}
}

// groupByCopies has the coprocessor count a last hop's edges by included columns, if nothing else of the
// far vertex is read. One neighbour then stands for all that agree with it.
func (b *builder) groupByCopies(r *hopRequest) bool {
	var read []int
	for index := range b.query.Columns {
		if b.read[index] {
			read = append(read, index)
		}
	}
	demand := b.query.Demand
	if !b.Pushdown || r.edges || demand.Duplicates == pattern.Kept || demand.Summary.Kind != pattern.NoSummary ||
		!b.readsOnlyCopies(r.ways, r.far, read) || slices.ContainsFunc(read, func(index int) bool { return b.query.Columns[index].Kind.OfPath() }) {
		return false
	}
	r.finish = func(program *coprocessor.Program, _ coprocessor.Resolver) { program.Aggregate() }
	return true
}
