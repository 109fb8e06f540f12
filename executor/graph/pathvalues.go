package graph

import (
	"math"
	"slices"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/sqlerr"
	"matchdb/planner/pattern"
)

// pathReader recovers from a walk the elements inside the path, and computes the path's columns.
type pathReader struct {
	*stage
	op      *Search
	product *product
	// inner are the elements that the search binds besides its last vertex, without the repeated ones.
	inner []pattern.Slot
	bound []ref
	// conditions reads the element columns of op.Conditions; folds and costs those of their expressions.
	conditions *columnReader
	folds      map[int]*columnReader
	costs      map[pattern.Slot]*columnReader
	keys       *keyReader
	// repeats has, for each repeat of each step, the position in the walk at which it starts.
	repeats []repeat
}

type repeat struct{ step, start int }

func newPathReader(s *stage, op *Search, p *product) *pathReader {
	r := &pathReader{stage: s, op: op, product: p, conditions: s.readerOf(op.Conditions...), folds: map[int]*columnReader{}}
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

// read sets bound, and puts the path's columns in the row.
func (r *pathReader) read(steps walk) error {
	r.bind(steps)
	for _, index := range r.op.Columns {
		var value any
		var err error
		switch column := r.query.Columns[index]; column.Kind {
		case pattern.Hops:
			value = int64(len(steps) - 1)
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
		r.row[r.query.OuterWidth+index] = value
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

// eachRepeat binds and visits, in the order written, the repeats of the steps that are wanted.
func (r *pathReader) eachRepeat(steps walk, wanted func(step *productStep) bool, visit func(step *productStep) error) error {
	for _, at := range r.repeats {
		if step := &r.product.steps[at.step]; wanted(step) {
			r.bindRepeat(steps, at)
			if err := visit(step); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *pathReader) cost(steps walk, resultType sql.Type) (any, error) {
	total := newSum(resultType)
	err := r.eachRepeat(steps, func(*productStep) bool { return true }, func(step *productStep) error {
		for _, move := range step.moves {
			var cost any = int64(1)
			if edge := move.Hop.Edge; !move.UnitCost {
				err := r.costs[edge].fillBound(r.bound)
				if err == nil {
					cost, _, err = r.evaluateCost(edge, r.bound[edge])
				}
				if err != nil {
					return err
				}
			}
			if err := total.add(r.ctx, cost); err != nil {
				return err
			}
		}
		return nil
	})
	return total.value(), err
}

// unnamedCostError is a bad COST at an edge from the cache, which does not have the edge's key.
type unnamedCostError struct{ error }

// evaluateCost evaluates a COST on the current row.
func (s *stage) evaluateCost(slot pattern.Slot, edge ref) (exact any, approximate float64, err error) {
	if exact, err = s.query.Costs[slot].Eval(s.ctx, s.row); err != nil {
		return nil, 0, err
	}
	problem := "NULL"
	if exact != nil {
		converted, _, err := types.Float64.Convert(s.ctx, exact)
		if err != nil {
			return nil, 0, err
		}
		if approximate = converted.(float64); approximate >= 0 && !math.IsInf(approximate, 0) {
			return exact, approximate, nil
		}
		problem = "negative"
	}
	if space := s.spaces[edge.space()]; space.isCoded {
		return nil, 0, unnamedCostError{sqlerr.New(sqlerr.WrongArguments, "The COST of %s is %s at an edge of table %s",
			s.query.Elements[slot].Name, problem, space.table.Def.Name)}
	}
	key, err := s.newKeyReader().keyOf(edge)
	if err != nil {
		return nil, 0, err
	}
	return nil, 0, sqlerr.New(sqlerr.WrongArguments, "The COST of %s is %s at the edge %s of table %s",
		s.query.Elements[slot].Name, problem, types.JSONDocument{Val: key}, s.spaces[edge.space()].table.Def.Name)
}

func (r *pathReader) fold(steps walk, index int) (any, error) {
	column, argument := r.query.Columns[index], r.query.Folds[index]
	var values []any
	inStep := func(step *productStep) bool {
		return slices.ContainsFunc(step.moves, func(m productMove) bool { return m.Hop.Edge == column.Slot })
	}
	err := r.eachRepeat(steps, inStep, func(*productStep) error {
		if err := r.folds[index].fillBound(r.bound); err != nil {
			return err
		}
		value, err := argument.Eval(r.ctx, r.row)
		values = append(values, value)
		return err
	})
	if err != nil {
		return nil, err
	}
	switch column.Kind {
	case pattern.PathList:
		return values, nil
	case pattern.PathArray:
		return r.jsonArray(values, argument.Type(r.ctx))
	}
	// As SUM, MIN and MAX do, the folds skip NULLs, and are NULL over nothing.
	if values = slices.DeleteFunc(values, func(v any) bool { return v == nil }); len(values) == 0 {
		return nil, nil
	}
	if column.Kind == pattern.PathSum {
		total := newSum(column.Type)
		for _, value := range values {
			if err := total.add(r.ctx, value); err != nil {
				return nil, err
			}
		}
		return total.value(), nil
	}
	best := values[0]
	for _, value := range values[1:] {
		order, err := column.Type.Compare(r.ctx, value, best)
		if err != nil {
			return nil, err
		}
		if order != 0 && (order < 0) == (column.Kind == pattern.PathMin) {
			best = value
		}
	}
	return best, nil
}

// sum adds exactly where its type is DECIMAL.
type sum struct {
	exact       *apd.Decimal
	approximate float64
}

func newSum(resultType sql.Type) *sum {
	if decimal, ok := resultType.(sql.DecimalType); ok {
		return &sum{exact: apd.New(0, -int32(decimal.Scale()))}
	}
	return &sum{}
}

func (s *sum) add(ctx *sql.Context, value any) error {
	if s.exact == nil {
		converted, _, err := types.Float64.Convert(ctx, value)
		if err == nil {
			s.approximate += converted.(float64)
		}
		return err
	}
	decimal, err := types.InternalDecimalType.ConvertToDecimal(value)
	if err == nil {
		_, err = sql.DecimalCtx.Add(s.exact, s.exact, decimal)
	}
	return err
}

func (s *sum) value() any {
	if s.exact != nil {
		return s.exact
	}
	return s.approximate
}
