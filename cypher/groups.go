package cypher

import (
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/function"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	executor "matchdb/executor/graph"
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
	seen  []value.Table
	isNew []bool
	// integers stands in for seen for integers and for the numbers of nodes. It has a set for each accumulator.
	integers []value.IntegerSet
	// unnumbered are the tables of which a node has come without a number.
	unnumbered []int64
	keyValues  []any
	// last is the group of the row before.
	last int
	// hasBegun says that a row has come, and isOpen that one has since the last group was passed on.
	hasBegun, isOpen bool
	// afterRow is where it has asked to be told of the end of a group.
	afterRow *func() error
	recent   recentKeys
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
	if g.batched != nil {
		r.recent.formulas, g.batched.taker.take = g.keyFormulas, r.addBatch
		defer func() { g.batched.taker.take = nil }()
	}
	err := input(r.add)
	if r.afterRow != nil {
		*r.afterRow = nil
	}
	if err != nil || g.isStreaming {
		return err
	}
	return r.emitAll()
}

// begin looks at how the rows have come to be made.
func (r *groups) begin() {
	r.hasBegun = true
	for i, a := range r.aggregations {
		r.isNew[i] = a.node != nil && r.driver.runner.GivesOnce(a.node.slot)
	}
	switch readsRows := func(v *variable) bool { return v.needsRow || v.properties != nil }; {
	case (r.environment == nil || r.environment.Cache == nil) && slices.ContainsFunc(r.variables, readsRows):
		return // The store is better read for many groups at a time.
	case r.unique != nil:
		r.afterRow = &r.unique.afterRow
	case r.node != nil && r.driver.runner.GivesOnce(r.node.slot):
		r.afterRow = &r.driver.afterRow
	default:
		return
	}
	r.addGroup()
	r.isStreaming, *r.afterRow = true, r.emitOpen
}

func (r *groups) addGroup() {
	for _, a := range r.aggregations {
		if r.accumulators = append(r.accumulators, a.New(&r.account)); a.distinct {
			r.integers = append(r.integers, make([]value.IntegerSet, len(r.accumulators)-len(r.integers))...)
		}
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
	if r.table.Len() > 0 && slices.EqualFunc(r.table.Row(r.last, len(r.keys)), r.keyValues, value.IsSame) {
		return r.last, nil
	}
	number, isNew := r.table.Add(0, r.keyValues)
	if r.last = number; !isNew {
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
		return a.measure.addTo(into)
	case r.isNew[index]:
		return into.Add(nil, 1)
	case a.isCount && (a.counted == nil || a.counted.matched):
		return into.Add(nil, weight)
	case a.isCount:
		return nil
	}
	isKnownNew := false
	if a.identity != nil && a.identity.source != nil {
		if number, ok := r.numberOf(a.identity); ok {
			if isKnownNew = r.integers[group*len(r.aggregations)+index].Add(number); !isKnownNew {
				return nil
			}
			if err := r.account.Grow(value.BytesPerInteger); err != nil {
				return err
			}
			if a.call.Name == "count" {
				return into.Add(nil, 1)
			}
		}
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
	if !a.distinct {
		return into.Add(a.values, weight)
	}
	if !isKnownNew {
		if isNew, err := r.note(group, index, a.values[:1]); !isNew || err != nil {
			return err
		}
	}
	return into.Add(a.values, 1)
}

// numberOf returns the number by which a DISTINCT aggregation knows a node. The cache may start to number a table between
// two runs of a pattern, and its nodes are then still known by their keys.
func (r *groups) numberOf(identity *column) (int64, bool) {
	number, ok := identity.number()
	if table := executor.TableOfNumber(number); slices.Contains(r.unnumbered, table) {
		return 0, false
	} else if !ok {
		r.unnumbered = append(r.unnumbered, table)
	}
	return number, ok
}

// note reports whether a DISTINCT aggregation of a group takes a value for the first time.
func (r *groups) note(group, index int, taken []any) (isNew bool, _ error) {
	whole, isWhole := taken[0].(int64)
	if number, isFloat := taken[0].(float64); isFloat {
		whole, isWhole = value.Integral(number)
	}
	size := value.BytesPerInteger
	if isWhole {
		isNew = r.integers[group*len(r.aggregations)+index].Add(whole)
	} else if _, isNew = r.seen[index].Add(group, taken); isNew {
		size = value.Size(taken[0])
	}
	if !isNew {
		return false, nil
	}
	return true, r.account.Grow(size)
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
	clear(r.integers)
	if r.isOpen = false; r.account.Held() > 0 {
		r.account.Release()
	}
	return r.emit()
}

// orderOfNodes returns, for many groups whose key is a node, the cache's number of that over each one's own, sorted.
// The next pattern then goes through the cache as it lies in memory.
func (r *groups) orderOfNodes() (order []uint64) {
	const many = 1024
	if r.table.Len() < many || !r.feedsPattern {
		return nil
	}
	for number := range r.table.Len() {
		node, _ := r.table.Row(number, len(r.keys))[0].(*value.Entity)
		if node == nil || node.Number == 0 {
			return nil
		}
		order = append(order, uint64(node.Number)<<32|uint64(number))
	}
	slices.Sort(order)
	return order
}

func (r *groups) emitAll() error {
	count, width := max(r.table.Len(), 1-min(len(r.keys), 1)), len(r.cells)
	r.seen, r.integers = nil, nil
	rows, values := make([][]any, 0, min(count, preloadRows)), make([]any, 0, min(count, preloadRows)*width)
	order := r.orderOfNodes()
	for at := range count {
		number := at
		if order != nil {
			number = int(uint32(order[at]))
		}
		values = append(values, r.table.Row(number, len(r.keys))...)
		for _, accumulator := range r.accumulators[number*len(r.aggregations):][:len(r.aggregations)] {
			result, err := accumulator.Result()
			if values = append(values, result); err != nil {
				return err
			}
		}
		if rows = append(rows, values[len(values)-width:]); len(rows) == preloadRows || at == count-1 {
			if err := r.replay(rows, r.variables, r.cells, r.emit); err != nil {
				return err
			}
			rows, values = rows[:0], values[:0]
		}
	}
	return nil
}

// uniqueRows are those of a grouping or a DISTINCT, of which no two agree in all keys.
type uniqueRows struct {
	// variables are all that it sets, the keys first.
	keys, variables []*variable
	// afterRow, unless nil, is called once the later clauses are through with a row.
	afterRow func() error
}

// watched returns a source that calls afterRow.
func (u *uniqueRows) watched(rows source) source {
	return func(emit func() error) error {
		return rows(func() error {
			if err := emit(); err != nil || u.afterRow == nil {
				return err
			}
			return u.afterRow()
		})
	}
}

// areGroups tells whether some later keys make one group of all that comes of each row.
func (u *uniqueRows) areGroups(s *scope, keys []syntax.Expr) bool {
	var whole []*variable
	for _, key := range keys {
		v := s.variableFor(key)
		if property, ok := key.(*syntax.Property); ok && v == nil {
			v = s.variableFor(property.Of)
		} else {
			whole = append(whole, v)
		}
		if !slices.Contains(u.variables, v) {
			return false
		}
	}
	return len(keys) > 0 && !slices.ContainsFunc(u.keys, func(key *variable) bool { return !slices.Contains(whole, key) })
}
