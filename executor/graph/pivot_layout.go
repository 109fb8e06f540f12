package graph

import (
	"slices"

	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
)

const (
	// maxCells bounds a pivot, and minPivotRows is the fewest matches for which one is worth laying out.
	maxCells     = 1 << 22
	minPivotRows = 2048
	// nearCells is as many as stay in the processor's cache.
	nearCells = 1 << 14
	// cellsPerRow is how many cells, or vertices to prepare, cost about as much as one row does the consumer.
	cellsPerRow = 16
)

// pivotLayout gives a cell to each combination of the values that are read of a match. It never changes once it is
// prepared, so a team shares it.
type pivotLayout struct {
	axes     []axis
	measures []measured
	cells    int
	// isByFirst says that no two vertices of the first stage share a cell, so that the members of a team share none.
	isByFirst bool
	// isByPart says, moreover, that it has cells for only one part of the first stage's scan, and is flushed after each.
	isByPart bool
	// conditions are those of the stages that the pivot stands in for.
	conditions []pattern.Expression
}

// axis is what is read of one element.
type axis struct {
	slot  pattern.Slot
	space *space
	// ordinals is nil if each element, or each code of an edge, has a place of its own. Otherwise the vertices that agree
	// in these columns share one.
	ordinals     []int
	size, stride uint32
	// outside has the bits of a number that all vertices of a part agree in, if only those of one have places.
	outside uint32
	// offsets has each vertex's place times the stride, and standIns a vertex for each place.
	offsets, standIns []uint32
}

// measured has the values that a measure aggregates, by the number of the element. Those of Greatest are complemented.
type measured struct {
	pattern.Measure
	slot   pattern.Slot
	space  *space
	values []int64
	// small, unless nil, has the same in less of the processor's cache.
	small []int16
	// isNull is nil if none is.
	isNull []bool
	// isNarrow says that a list's values add up within 64 bits.
	isNarrow bool
}

// placePivot has a pivot do the work of as many of the last stages as it can, if the consumer aggregates many matches that
// all come from the cache. They are expected to be so many times more than the planner did.
func (x *execution) placePivot(surplus float64) {
	demand, end := &x.query.Demand, len(x.plan.Stages)
	if demand.Duplicates == pattern.Kept || demand.Summary.Kind != pattern.NoSummary && demand.Summary.Kind != pattern.EachVertex ||
		demand.Limit > 0 && len(demand.Order) == 0 || x.isNarrowed() ||
		!slices.ContainsFunc(x.plan.Stages, func(s physical.Stage) bool { return surplus*s.EstimatedWork >= minPivotRows }) ||
		slices.ContainsFunc(x.stages[:end], func(s *stage) bool { return !s.isCached() }) {
		return
	}
	first := end
	for first > 1 && x.stages[first-1].onlyTests() {
		first--
	}
	for _, s := range x.stages[first:] {
		// Measures of few values are added up as any other column, which is less work than all but one sum along a list.
		var layout *pivotLayout
		if _, followsHop := x.stages[s.index-1].sink.(*cachedExpand); !followsHop || len(demand.Measures) > 1 {
			layout = s.layOutPivot(x.query.Consumed(), nil, nearCells, surplus)
		}
		if layout == nil {
			layout = s.layOutPivot(x.query.Output, demand.Measures, maxCells, surplus)
		}
		if layout == nil && len(demand.Measures) > 0 {
			layout = s.layOutPivot(x.query.Consumed(), nil, maxCells, surplus)
		}
		if layout != nil {
			if p := s.newPivot(layout); p != nil {
				s.sink, x.drainsParts = p, layout.isByPart
			}
			return
		}
	}
}

// expectHubs thinks again about a pivot, once the few vertices are known that the run starts from.
func (x *execution) expectHubs(starts []uint32) {
	hop, ok := x.stages[1].sink.(*cachedExpand)
	if !ok || x.wantsMatches || x.query.Demand.Duplicates == pattern.Kept {
		return
	}
	degree := 0.0
	for _, r := range hop.routes {
		for _, vertex := range starts {
			degree += float64(r.lists.Degree(vertex))
		}
	}
	isPivot := func(s *stage) bool { _, is := s.sink.(*pivot); return is }
	if expected := x.plan.Stages[1].EstimatedWork; degree >= minPivotRows && !hop.counts && !slices.ContainsFunc(x.stages, isPivot) {
		x.placePivot(degree / max(expected, 1))
	}
}

// isCached tells whether a stage reads nothing but the cache, and gives its numbers and codes.
func (s *stage) isCached() bool {
	switch sink := s.sink.(type) {
	case *scan:
		return !slices.ContainsFunc(sink.tables, func(t tableSource) bool { return t.cached == nil })
	case *checker:
		return !slices.ContainsFunc(sink.mask.tables, func(t maskTable) bool { return t.cached == nil })
	case *filter:
		return sink.test.reader.isCached()
	case *probe:
		return sink.cached != nil
	case *search:
		return sink.reach != nil && sink.reach.flood.routes != nil
	case *given:
		return !slices.ContainsFunc(sink.spaces, func(s *space) bool { return s.cachedVertices() == nil })
	case *among:
		return !slices.ContainsFunc(sink.spaces, func(s *space) bool { return s.cachedVertices() == nil })
	case *cachedExpand, *givenJoin, *differ, *merge, *frontier, *multiplicities, *total:
		return true
	}
	return false
}

// onlyTests tells whether a stage does no more than merge matches, or drop some by their values.
func (s *stage) onlyTests() bool {
	switch op := s.plan.Stages[s.index].Operator.(type) {
	case *physical.Merge:
		return true
	case *physical.Check:
		// A hop has seen to it that its vertices exist, but a seed may name none.
		return !slices.Contains(s.query.Given, op.Slot) && len(op.Requests) == 1 && len(s.query.Elements[op.Slot].Tables) == 1
	case *physical.Filter:
		return !slices.ContainsFunc(exprsOf(op.Conditions), expr.IsVolatile)
	}
	return false
}

// layOutPivot returns nil unless one is worth having in the place of this stage and those after it.
func (s *stage) layOutPivot(read []int, measures []pattern.Measure, mostCells int, surplus float64) *pivotLayout {
	l, read := &pivotLayout{cells: 1}, slices.Clone(read)
	for _, later := range s.plan.Stages[s.index:] {
		switch op := later.Operator.(type) {
		case *physical.Check:
			l.conditions = append(l.conditions, op.Requests[0].Conditions...)
		case *physical.Filter:
			l.conditions = append(l.conditions, op.Conditions...)
		}
	}
	for _, c := range l.conditions {
		read = append(read, c.Columns...)
	}
	if slices.ContainsFunc(read, func(index int) bool { return s.query.Columns[index].Kind.OfPath() }) {
		return nil
	}
	prepared, parts, summary := 0, 1, s.query.Demand.Summary
	for _, slot := range s.plan.Stages[s.index-1].Live.Slots {
		columns := slices.DeleteFunc(slices.Clone(read), func(index int) bool { return s.query.Columns[index].Slot != slot })
		isGrouped := summary.Kind == pattern.EachVertex && slot == summary.By
		if len(columns) == 0 && !isGrouped {
			continue
		}
		a, ok := s.axisOf(slot, columns, isGrouped)
		isByFirst := ok && slot == s.firstSlot() && a.ordinals == nil
		if isByFirst && len(l.conditions) > 0 {
			return nil // Testing each match costs less than several cells for each vertex do.
		}
		if size := partSize(a.size); isByFirst && mostCells == maxCells && s.canPivotByPart() {
			l.isByPart, parts, a.size, a.outside = true, int(a.size/size)+1, size, ^(size - 1)
		}
		if a.stride, l.cells = uint32(l.cells), l.cells*int(a.size); !ok || l.cells > mostCells {
			return nil
		}
		if l.axes = append(l.axes, a); a.ordinals != nil {
			prepared += a.space.numbersBound()
		}
	}
	for _, measure := range measures {
		slot, space := s.measuredIn(measure.Argument)
		if space == nil {
			return nil
		}
		l.measures, prepared = append(l.measures, measured{Measure: measure, slot: slot, space: space}), prepared+space.numbersBound()
	}
	rows := surplus * s.plan.Stages[s.index-1].EstimatedWork
	if len(l.axes)+len(l.measures) == 0 || rows < minPivotRows || float64(l.cells*parts+prepared) > cellsPerRow*rows {
		return nil
	}
	if summary.Kind == pattern.EachVertex && len(l.axes) != 1 {
		return nil
	}
	first := s.firstSlot()
	if l.isByFirst = slices.ContainsFunc(l.axes, func(a axis) bool { return a.slot == first && a.ordinals == nil }); l.isByFirst && s.comesOnce() {
		return nil
	}
	return l
}

// canPivotByPart tells whether all matches of one part of the first stage's scan reach a stage before those of the next.
func (s *stage) canPivotByPart() bool {
	return s.scansInParts() && s.canRelay() && !slices.ContainsFunc(s.stages[:s.index], func(earlier *stage) bool {
		_, gathers := earlier.sink.(*multiplicities)
		return gathers
	})
}

// comesOnce tells whether each vertex of the first stage's scan leads to one match at most.
func (s *stage) comesOnce() bool {
	return s.firstSlot() != pattern.NoSlot && !slices.ContainsFunc(s.stages[1:s.index], func(earlier *stage) bool {
		switch sink := earlier.sink.(type) {
		case *cachedExpand:
			return !sink.countsOnce()
		case *checker, *filter, *probe, *differ:
			return false
		}
		return true
	})
}

// measuredIn returns the space of the one element whose cached columns an expression reads, or nil.
func (s *stage) measuredIn(e pattern.Expression) (pattern.Slot, *space) {
	slot := s.query.Columns[e.Columns[0]].Slot
	space := s.cachedSpaceOf(slot)
	for _, index := range e.Columns {
		column := &s.query.Columns[index]
		if space == nil || column.Slot != slot || space.ordinalOf(column) < 0 || !space.isCoded && space.cachedColumn(space.ordinalOf(column)) == nil {
			return slot, nil
		}
	}
	return slot, space
}

// cachedSpaceOf returns nil unless the elements of a slot lie in one space, whose numbers the cache bounds.
func (s *stage) cachedSpaceOf(slot pattern.Slot) *space {
	element := &s.query.Elements[slot]
	if len(element.Tables) != 1 {
		return nil
	}
	if element.IsEdge && s.codedSpace(element.Tables[0]).coded != nil && !s.isPlacedAt(slot) {
		return s.codedSpace(element.Tables[0])
	}
	if !element.IsEdge && s.space(element.Tables[0], false).cachedVertices() != nil {
		return s.space(element.Tables[0], false)
	}
	return nil
}

// ordinalOf returns that of the table's column whose values a pattern's column has unchanged, or -1.
func (s *space) ordinalOf(column *pattern.Column) int {
	ordinal := s.table.Def.OrdinalOf(column.Name)
	if column.Kind != pattern.Property || ordinal < 0 || !pattern.SameType(s.table.Def.Columns[ordinal].Type, column.Type) {
		return -1
	}
	return ordinal
}

// numbersBound is above the numbers of all elements of a space that cachedSpaceOf has returned.
func (s *space) numbersBound() int {
	if s.isCoded {
		return s.coded.Codes()
	}
	return int(s.cachedVertices().Vertices())
}

func (s *stage) axisOf(slot pattern.Slot, columns []int, keepsApart bool) (a axis, ok bool) {
	if a.slot, a.space = slot, s.cachedSpaceOf(slot); a.space == nil {
		return a, false
	}
	if a.size = uint32(a.space.numbersBound()); a.space.isCoded {
		return a, !slices.ContainsFunc(columns, func(index int) bool { return a.space.ordinalOf(&s.query.Columns[index]) < 0 })
	}
	if keepsApart {
		return a, true
	}
	ordinals, places := []int{}, 1
	for _, index := range columns {
		ordinal := a.space.ordinalOf(&s.query.Columns[index])
		if ordinal < 0 || a.space.cachedColumn(ordinal) == nil {
			return a, true
		}
		if !slices.Contains(ordinals, ordinal) {
			ordinals, places = append(ordinals, ordinal), places*a.space.cached[ordinal].Codes()
		}
		if places > int(a.size)/2 {
			return a, true
		}
	}
	a.ordinals, a.size = ordinals, uint32(places)
	return a, true
}
