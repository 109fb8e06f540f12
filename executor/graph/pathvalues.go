package graph

import (
	"slices"

	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// pathReader recovers from a walk the elements inside the path, and computes the path's columns.
type pathReader struct {
	*stage
	op      *physical.Search
	product *product
	// inner are the elements that the search binds besides its last vertex, without the repeated ones.
	inner []pattern.Slot
	bound []ref
	// conditions has one for each of the search's. folds and costs read the columns of their expressions.
	conditions []*condition
	folds      map[int]*columnReader
	costs      map[pattern.Slot]*columnReader
	keys       *keyReader
	// repeats has, for each repeat of each step, the position in the walk at which it starts.
	repeats []repeat
}

type repeat struct{ step, start int }

func newPathReader(s *stage, op *physical.Search, p *product) *pathReader {
	r := &pathReader{stage: s, op: op, product: p, folds: map[int]*columnReader{}}
	for _, whole := range op.Conditions {
		r.conditions = append(r.conditions, s.newCondition([]pattern.Expression{whole.Expression}))
	}
	r.bound = make([]ref, len(p.bound))
	r.costs, r.keys = map[pattern.Slot]*columnReader{}, s.newKeyReader()
	note := func(slot pattern.Slot) {
		if slot != pattern.NoSlot && slot != op.From && slot != op.To && !s.query.Elements[slot].Repeated && !slices.Contains(r.inner, slot) {
			r.inner = append(r.inner, slot)
		}
	}
	for _, step := range p.steps {
		note(step.exit.Slot)
		for _, move := range step.moves {
			note(move.Hop.Edge)
			note(move.Arrive.Slot)
			if !move.UnitCost {
				r.costs[move.Hop.Edge] = s.readerOf(s.query.Costs[move.Hop.Edge])
			}
		}
		note(step.entry.Slot)
	}
	for _, column := range op.Columns {
		if argument, ok := s.query.Folds[column]; ok {
			r.folds[column] = s.readerOf(argument)
		}
	}
	return r
}

// read sets bound, and the stage's pathValues.
func (r *pathReader) read(steps walk) error {
	r.bind(steps)
	for _, index := range r.op.Columns {
		var value types.Value
		var err error
		switch column := r.query.Columns[index]; column.Kind {
		case pattern.Hops:
			value = types.IntValue(len(steps) - 1)
		case pattern.Cost:
			value, err = r.cost(steps, column.Type)
		case pattern.Vertices, pattern.VertexTables, pattern.Edges, pattern.EdgeTables:
			value, err = r.listElements(steps, column.Kind)
		default:
			value, err = r.fold(steps, index)
		}
		if err != nil {
			return err
		}
		r.pathValues[index] = value
	}
	return nil
}

// bind finds the repeats, and the elements that are not repeated.
func (r *pathReader) bind(steps walk) {
	copy(r.bound, r.product.bound)
	r.repeats = r.repeats[:0]
	position := 0
	for index := range r.product.steps {
		step := &r.product.steps[index]
		for int(steps[position].to.step) == index {
			r.repeats = append(r.repeats, repeat{index, position})
			r.bindRepeat(steps, r.repeats[len(r.repeats)-1])
			position += len(step.moves)
		}
		r.set(step.exit.Slot, steps[position].to.vertex)
	}
	if r.op.Reversed {
		slices.Reverse(r.repeats)
	}
}

func (r *pathReader) bindRepeat(steps walk, at repeat) {
	step := &r.product.steps[at.step]
	r.set(step.entry.Slot, steps[at.start].to.vertex)
	for i, move := range step.moves {
		r.set(move.Hop.Edge, steps[at.start+i+1].edge)
		r.set(move.Arrive.Slot, steps[at.start+i+1].to.vertex)
	}
}

func (r *pathReader) set(slot pattern.Slot, element ref) {
	if slot != pattern.NoSlot {
		r.bound[slot] = element
	}
}

// readRepeats returns what a reader reads at each repeat of a step, in the order written.
func (r *pathReader) readRepeats(steps walk, step int, reader *columnReader) (*vector.Batch, error) {
	for _, at := range r.repeats {
		if at.step == step {
			r.bindRepeat(steps, at)
			reader.gather(r.bound)
		}
	}
	return reader.readGathered()
}

func (r *pathReader) stepOf(edge pattern.Slot) int {
	return slices.IndexFunc(r.product.steps, func(step productStep) bool {
		return slices.ContainsFunc(step.moves, func(m productMove) bool { return m.Hop.Edge == edge })
	})
}

// holds tests the search's conditions on a walk that has been read. One of a quantified step must hold at every repeat.
func (r *pathReader) holds(steps walk) (_ bool, err error) {
	for at, whole := range r.op.Conditions {
		test := r.conditions[at]
		var columns *vector.Batch
		if whole.Repeats == pattern.NoSlot {
			test.reader.gather(r.bound)
			columns, err = test.reader.readGathered()
		} else if columns, err = r.readRepeats(steps, r.stepOf(whole.Repeats), test.reader); err == nil {
			addPrevious(r.c, columns, whole.Expr)
		}
		if err != nil {
			return false, err
		}
		rows := vector.First(columns.Len)
		if whole.SkipsFirst {
			rows = rows[min(1, len(rows)):]
		}
		if len(rows) > 0 && len(expr.Select(r.c, columns, rows, test.conjuncts...)) < len(rows) || r.c.Failure() != nil {
			return false, r.c.Failure()
		}
	}
	return true, nil
}

func (r *pathReader) cost(steps walk, resultType types.Type) (types.Value, error) {
	total, unitHops := sum{t: resultType}, len(steps)-1
	for index := range r.product.steps {
		for m, move := range r.product.steps[index].moves {
			if move.UnitCost {
				continue
			}
			edge := move.Hop.Edge
			columns, err := r.readRepeats(steps, index, r.costs[edge])
			if err != nil {
				return types.Value{}, err
			}
			addPrevious(r.c, columns, r.query.Costs[edge].Expr)
			edgeAt := func(at int) ref {
				repeats := slices.DeleteFunc(slices.Clone(r.repeats), func(other repeat) bool { return other.step != index })
				return steps[repeats[at].start+m+1].edge
			}
			costs, err := r.addCosts(nil, edge, columns, vector.First(columns.Len), edgeAt)
			if err != nil {
				return types.Value{}, err
			}
			total.addAll(r.query.Costs[edge].Type(), costs)
			unitHops -= columns.Len
		}
	}
	total.add(types.SignedType, types.IntValue(unitHops))
	return total.value()
}

func (r *pathReader) fold(steps walk, index int) (types.Value, error) {
	column, argument := r.query.Columns[index], r.query.Folds[index]
	columns, err := r.readRepeats(steps, r.stepOf(column.Slot), r.folds[index])
	if err != nil {
		return types.Value{}, err
	}
	values := argument.Eval(r.c, columns, vector.First(columns.Len))
	if err := r.c.Failure(); err != nil {
		return types.Value{}, err
	}
	// As SUM, MIN and MAX do, the folds skip NULLs, and are NULL over nothing.
	switch column.Kind {
	case pattern.PathList, pattern.PathArray:
		return arrayOf(values), nil
	case pattern.PathSum:
		total := sum{t: column.Type}
		total.addAll(argument.Type(), values)
		return total.value()
	case pattern.PathProduct:
		return productOf(column.Type, argument.Type(), values)
	}
	best, compare := int32(vector.NoRow), vector.ComparerOf(column.Type)
	for row := range int32(values.Len()) {
		if values.IsNull(row) {
			continue
		}
		if best == vector.NoRow {
			best = row
		} else if order := compare(values, row, values, best); order != 0 && (order < 0) == (column.Kind == pattern.PathMin) {
			best = row
		}
	}
	if best == vector.NoRow {
		return types.Value{}, nil
	}
	return values.Get(best), nil
}
