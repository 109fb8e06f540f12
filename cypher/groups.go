package cypher

import (
	"matchdb/cypher/fault"
	"matchdb/cypher/function"
	"matchdb/cypher/value"
	"matchdb/internal/limit"
)

// groups is one run of a grouping.
type groups struct {
	*grouping
	account limit.Account
	emit    func() error
	// table numbers the groups. accumulators has those of each in turn.
	table        value.Table
	accumulators []function.Accumulator
	// seen has the values that each DISTINCT aggregation has taken, tagged with their groups. isNew says that all are.
	seen      []value.Table
	isNew     []bool
	keyValues []any
	// hasBegun says that a row has come, and isOpen that one has since the last group was passed on.
	hasBegun, isOpen bool
}

func (g *grouping) run(input source, emit func() error) error {
	count := len(g.aggregations)
	r := &groups{
		grouping: g, account: g.Memory.Account(), emit: emit,
		seen: make([]value.Table, count), isNew: make([]bool, count), keyValues: make([]any, len(g.keys)),
	}
	defer r.account.Release()
	if g.isStreaming = false; len(g.keys) == 0 {
		r.addGroup()
	}
	err := input(r.add)
	if g.isStreaming {
		g.driver.afterRow = nil
	}
	if err != nil || g.isStreaming {
		return err
	}
	return r.emitAll()
}

// begin looks at how the driver has come to run.
func (r *groups) begin() {
	if r.hasBegun = true; r.driver == nil {
		return
	}
	for i, a := range r.aggregations {
		r.isNew[i] = a.node != nil && r.driver.runner.GivesOnce(a.node.slot)
	}
	if r.node != nil && r.driver.runner.GivesOnce(r.node.slot) {
		r.addGroup()
		r.isStreaming, r.driver.afterRow = true, r.emitOpen
	}
}

func (r *groups) addGroup() {
	for _, a := range r.aggregations {
		r.accumulators = append(r.accumulators, a.New(&r.account))
	}
}

// find returns the number of the present row's group.
func (r *groups) find() (int, error) {
	if len(r.keys) == 0 || r.isStreaming {
		return 0, nil
	}
	if err := evalAll(r.keys, r.keyValues); err != nil {
		return 0, err
	}
	number, isNew := r.table.Add(0, r.keyValues)
	if !isNew {
		return number, nil
	}
	r.addGroup()
	return number, r.account.Grow(value.BytesPerRow + value.Size(r.keyValues) + len(r.aggregations)*bytesPerMapEntry)
}

func (r *groups) add() error {
	if !r.hasBegun {
		r.begin()
	}
	number, err := r.find()
	if err != nil {
		return err
	}
	weight, err := r.weight()
	r.isOpen = true
	for i := 0; i < len(r.aggregations) && err == nil; i++ {
		err = r.accumulate(number, i, weight)
	}
	return err
}

func (r *groups) accumulate(group, index int, weight int64) error {
	a, into := r.aggregations[index], r.accumulators[group*len(r.aggregations)+index]
	switch {
	case a.measure != nil:
		return a.measure(into)
	case r.isNew[index]:
		return into.Add(nil, 1)
	case a.isCount && (a.counted == nil || a.counted.matched):
		return into.Add(nil, weight)
	case a.isCount:
		return nil
	}
	if err := evalAll(a.args, a.values); err != nil || a.values[0] == nil {
		return err
	}
	for i, v := range a.values {
		if a.Takes[i] == value.Anything {
			continue
		}
		if given := value.TypeOf(v); !given.Within(a.Takes[i]) {
			return fault.WrongType("%s() takes a %v, not a %v", a.call.Name, a.Takes[i], given)
		}
	}
	if a.distinct {
		if _, isNew := r.seen[index].Add(group, a.values[:1]); !isNew {
			return nil
		}
		if err := r.account.Grow(value.Size(a.values[0])); err != nil {
			return err
		}
		weight = 1
	}
	return into.Add(a.values, weight)
}

// emitOpen passes on the one group of a streaming grouping, if it has rows, and empties it.
func (r *groups) emitOpen() (err error) {
	if !r.isOpen {
		return nil
	}
	for i, accumulator := range r.accumulators {
		if r.cells[len(r.keys)+i].value, err = accumulator.Result(); err != nil {
			return err
		}
		if accumulator.Reset(); r.seen[i].Len() > 0 {
			r.seen[i].Clear()
		}
	}
	if r.isOpen = false; r.account.Held() > 0 {
		r.account.Release()
	}
	return r.emit()
}

func (r *groups) emitAll() error {
	count, width := max(r.table.Len(), 1-min(len(r.keys), 1)), len(r.cells)
	r.seen = nil
	rows, values := make([][]any, 0, min(count, preloadRows)), make([]any, 0, min(count, preloadRows)*width)
	for number := range count {
		values = append(values, r.table.Row(number, len(r.keys))...)
		for _, accumulator := range r.accumulators[number*len(r.aggregations):][:len(r.aggregations)] {
			result, err := accumulator.Result()
			if values = append(values, result); err != nil {
				return err
			}
		}
		if rows = append(rows, values[len(values)-width:]); len(rows) == preloadRows || number == count-1 {
			if err := r.replay(rows, r.variables, r.cells, r.emit); err != nil {
				return err
			}
			rows, values = rows[:0], values[:0]
		}
	}
	return nil
}
