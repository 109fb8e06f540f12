package cypher

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/internal/limit"
	"matchdb/sql/vector"
)

// sorting orders rows, and keeps only the first few of each part.
type sorting struct {
	*buffer
	keys  []expression
	order []syntax.SortItem
	// wanted is how many rows of each part count. partedBy is empty if there is one part.
	wanted   int64
	partedBy []expression
	// collected, unless nil, is null in the rows that do not count.
	collected eval
	// ranking may be nil. running is the present run.
	ranking *ranking
	running *sortRun
}

func (p *pipeline) sort(j *projection, following []syntax.Clause) {
	s := &sorting{keys: make([]expression, len(j.Order)), order: j.Order, wanted: j.wanted()}
	var partedBy []*formula
	canRank := true
	if len(following) > 0 && j.skip == 0 && j.limit == noLimit && j.Where == nil {
		partedBy, canRank = p.partFor(s, j, following[0])
	}
	for i, key := range j.Order {
		// A subquery has a formula only once it is compiled.
		if s.keys[i] = p.expression(p.scope, key.Expr); i == 0 && canRank {
			p.addRanking(s, partedBy)
		}
	}
	input := p.rows
	s.buffer, p.isOrdered = p.newBuffer(), true
	p.then("Sort", "", func(emit func() error) error { return s.run(input, emit) })
}

// partFor lets a sort drop all but the first rows of each group, if the next clause collects no more than those.
// It returns the formulas of what parts the rows, if there are such and every row counts.
func (p *pipeline) partFor(s *sorting, j *projection, next syntax.Clause) (_ []*formula, canRank bool) {
	grouping, ok := next.(*syntax.Projection)
	if !ok || grouping.Star || j.Returns {
		return nil, false
	}
	isUnfit := func(e syntax.Expr) bool {
		return isVolatile(e) || contains(e, isSubquery) || mentions(e, func(name string) bool {
			return !slices.ContainsFunc(j.items, func(item syntax.Item) bool { return item.Name == name })
		})
	}
	var keys []syntax.Expr
	var collected syntax.Expr
	var wanted int64
	for _, item := range grouping.Items {
		if len(aggregatesIn(item.Expr)) == 0 {
			keys = append(keys, item.Expr)
			continue
		}
		argument, count := firstCollected(item.Expr)
		if argument == nil || collected != nil || isUnfit(argument) || len(aggregatesIn(argument)) > 0 {
			return nil, false
		}
		collected, wanted = argument, count
	}
	if collected == nil || slices.ContainsFunc(keys, isUnfit) || len(aggregatesIn(grouping.Where)) > 0 ||
		slices.ContainsFunc(grouping.Order, func(key syntax.SortItem) bool { return len(aggregatesIn(key.Expr)) > 0 }) {
		return nil, false
	}
	projected := newScope(p.scope.parent)
	for _, item := range j.items {
		projected.variables[item.Name] = p.scope.variables[item.Name]
	}
	s.wanted, s.partedBy = max(wanted, 1), p.expressions(projected, keys)
	switch written := collected.(type) {
	case *syntax.List:
		collected = nil
	case *syntax.Map:
		collected = written.Of
	}
	if owner := neverNullIn(projected, collected); collected != nil && (owner == nil || owner.optional) {
		s.collected = p.expression(projected, collected).eval
		return nil, false
	}
	return p.batched.formulasFor(projected, keys)
}

// firstCollected reads head(collect(x)), collect(x)[n] and collect(x)[m..n] as x, and how many of its values count.
func firstCollected(e syntax.Expr) (argument syntax.Expr, count int64) {
	number := func(e syntax.Expr) int64 {
		if literal, ok := e.(*syntax.Literal); ok {
			if n, ok := literal.Value.(int64); ok && n < noLimit {
				return n
			}
		}
		return -1
	}
	list, count := argumentOf(e, "head"), int64(1)
	switch e := e.(type) {
	case *syntax.Index:
		if number(e.At) >= 0 {
			list, count = e.Of, number(e.At)+1
		}
	case *syntax.Slice:
		if number(e.To) >= 0 && (e.From == nil || number(e.From) >= 0) {
			list, count = e.Of, number(e.To)
		}
	}
	if argument = argumentOf(list, "collect"); argument == nil || list.(*syntax.Call).Distinct {
		return nil, 0
	}
	return argument, count
}

// sortedRow is the saved variables followed by the keys.
type sortedRow struct {
	values []any
	// number is its place among those that came in, which decides a tie.
	number int
	size   int
	// ranks stand for the first keys while many rows are sorted. Of two rows, one whose ranks are less comes first.
	ranks [2]int64
}

type sortedPart struct {
	rows []sortedRow
	// worst has the keys of the last of the best rows, once there are enough.
	worst []any
	// ranks are the best that the sieve has seen, in order. worstRank is the last, once there are enough.
	ranks     []int64
	worstRank int64
}

// sortRun is one run of a sorting.
type sortRun struct {
	*sorting
	account limit.Account
	table   value.Table
	parts   []sortedPart
	// uncounted are the rows that are kept whatever their place.
	uncounted       []sortedRow
	rank, partition []any
	last            [][]any
	count           int
	// These are the sieve's.
	recent  recentKeys
	ranks   []int64
	hopeful vector.Rows
	failure error
}

func (s *sorting) run(input source, emit func() error) error {
	r := &sortRun{sorting: s, account: s.Memory.Account(), rank: make([]any, len(s.keys)), partition: make([]any, len(s.partedBy))}
	defer r.account.Release()
	s.running = r
	err := input(r.add)
	if s.running, err = nil, cmp.Or(err, r.failure); err != nil {
		return err
	}
	all := r.uncounted
	for i := range r.parts {
		if int64(len(r.parts[i].rows)) > r.wanted {
			if err := r.trim(&r.parts[i]); err != nil {
				return err
			}
		}
		if all == nil {
			all = r.parts[i].rows
		} else {
			all = append(all, r.parts[i].rows...)
		}
	}
	if err := r.sortRows(all); err != nil {
		return err
	}
	rows := make([][]any, len(all))
	for i := range all {
		rows[i] = all[i].values
	}
	r.parts, r.uncounted = nil, nil
	return s.replay(rows, emit)
}

// partOfRow returns the number of the present row's part.
func (r *sortRun) partOfRow() (int, error) {
	number, isNew := 0, r.parts == nil
	if len(r.partedBy) > 0 {
		if err := evalAll(r.partedBy, r.partition); err != nil {
			return 0, err
		}
		number, isNew = r.table.Add(0, r.partition)
	}
	if !isNew {
		return number, nil
	}
	r.parts = append(r.parts, sortedPart{worstRank: math.MaxInt64})
	return number, r.account.Grow(4*value.BytesPerRow + value.Size(r.partition))
}

func (r *sortRun) add() error {
	number, err := r.partOfRow()
	if err != nil {
		return err
	}
	part := &r.parts[number]
	// A row that is worse than enough others is known by as few keys as it takes.
	isBetter := part.worst == nil
	for i := range r.keys {
		if r.rank[i], err = r.keys[i].eval(); err != nil {
			return err
		}
		if !isBetter {
			order := r.compareKey(i, r.rank[i], part.worst[i])
			if isBetter = order < 0; order > 0 {
				return nil
			}
		}
	}
	if !isBetter {
		return nil
	}
	return r.keep(part)
}

func (r *sortRun) keep(part *sortedPart) (err error) {
	before := r.account.Held()
	if r.last, err = r.save(&r.account, append(r.last[:0], r.last[max(len(r.last)-1, 0):]...), r.rank); err != nil {
		return err
	}
	row := sortedRow{values: r.last[len(r.last)-1], number: r.count, size: int(r.account.Held() - before)}
	if r.count++; r.collected != nil {
		if v, err := r.collected(); v == nil || err != nil {
			r.uncounted = append(r.uncounted, row)
			return err
		}
	}
	if part.rows = append(part.rows, row); int64(len(part.rows))/2 < max(r.wanted, 1) {
		return nil
	}
	return r.trim(part)
}

// trim leaves a part its best rows.
func (r *sortRun) trim(part *sortedPart) error {
	if err := r.sortRows(part.rows); err != nil {
		return err
	}
	kept, held := int(max(r.wanted, 1)), r.account.Held()
	for _, row := range part.rows {
		held -= int64(row.size)
	}
	part.rows = slices.Delete(part.rows, kept, len(part.rows))
	// A list that they shared with a row that is gone is now theirs to pay for.
	var pair [2][]any
	for i := range part.rows {
		pair[0], pair[1] = pair[1], part.rows[i].values
		part.rows[i].size = addedSize(pair[1-min(i, 1):], min(i, 1))
		held += int64(part.rows[i].size)
	}
	part.worst = part.rows[kept-1].values[len(r.saved):]
	return r.account.Resize(held)
}

func (s *sorting) compareKey(key int, a, b any) (order int) {
	x, isInteger := a.(int64)
	if y, ok := b.(int64); ok && isInteger {
		order = cmp.Compare(x, y)
	} else {
		order = value.Order(a, b)
	}
	if s.order[key].Descending {
		return -order
	}
	return order
}

// sortRows keeps rows that tie in their order, and gives up if the statement is interrupted.
func (s *sorting) sortRows(rows []sortedRow) (err error) {
	const manyRows = 64
	first := len(s.saved)
	for key, isExact := 0, len(rows) >= manyRows; isExact && key < min(len(s.keys), len(rows[0].ranks)); key++ {
		isExact = s.rankRows(rows, key)
	}
	slices.SortFunc(rows, func(a, b sortedRow) int {
		if err == nil {
			err = s.interrupted()
		}
		if len(rows) >= manyRows && a.ranks != b.ranks && err == nil {
			return cmp.Or(cmp.Compare(a.ranks[0], b.ranks[0]), cmp.Compare(a.ranks[1], b.ranks[1]))
		}
		for key := 0; key < len(s.keys) && err == nil; key++ {
			if order := s.compareKey(key, a.values[first+key], b.values[first+key]); order != 0 {
				return order
			}
		}
		return a.number - b.number
	})
	return err
}

// rankRows sets the ranks for a key, and clears those after it. It reports whether rows of one rank tie in that key.
func (s *sorting) rankRows(rows []sortedRow, key int) (isExact bool) {
	at, kinds, shared := len(s.saved)+key, value.Types(0), ""
	for i := range rows {
		if text, ok := rows[i].values[at].(string); ok && kinds == 0 {
			shared = text
		} else if ok {
			for !strings.HasPrefix(text, shared) {
				shared = shared[:min(len(shared)-1, len(text))]
			}
		}
		kinds |= value.TypeOf(rows[i].values[at])
		clear(rows[i].ranks[key:])
	}
	isExact = kinds == value.Integers
	for i := 0; (kinds == value.Integers || kinds == value.Strings) && i < len(rows); i++ {
		rank := int64(math.MaxInt64)
		switch v := rows[i].values[at].(type) {
		case int64:
			rank, isExact = v, isExact && v != rank
		case string:
			rank = rankOfText(v[len(shared):])
		}
		if s.order[key].Descending {
			rank = ^rank
		}
		rows[i].ranks[key] = rank
	}
	return isExact
}
