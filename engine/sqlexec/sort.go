package sqlexec

import (
	"cmp"
	"io"
	"math"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/iters"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/engine/sqlvalue"
	"matchdb/graphcodec"
	"matchdb/internal/limit"
)

const (
	noLimit = math.MaxInt64
	// sortSlack is how many rows beyond twice the limit are gathered before the excess is dropped.
	sortSlack = 256
)

func (b Builder) buildSort(ctx *sql.Context, n *plan.Sort, row sql.Row) (sql.RowIter, error) {
	input, err := b.All.Build(ctx, n.Child, row)
	if err != nil {
		return nil, err
	}
	return newSorter(ctx, input, n.SortConditions, noLimit), nil
}

func (b Builder) buildTopN(ctx *sql.Context, n *plan.TopN, row sql.Row) (sql.RowIter, error) {
	count, err := iters.GetInt64Value(ctx, n.Limit)
	if err != nil {
		return nil, err
	}
	input, err := b.All.Build(ctx, n.Child, row)
	if err != nil {
		return nil, err
	}
	s := newSorter(ctx, input, n.SortConditions, count)
	s.countFoundRows = n.CalcFoundRows
	return s, nil
}

// sorter yields the first rows of its input in order. Rows that tie keep the input's order.
type sorter struct {
	input          sql.RowIter
	conditions     sql.SortConditions
	types          []graphcodec.Comparator
	limit          int64
	countFoundRows bool

	account limit.Account
	entries []sortEntry
	sorted  bool
	err     error
}

type sortEntry struct {
	keys, row sql.Row
	position  int64
}

func (e sortEntry) size() int { return sqlvalue.RowSize(e.keys) + sqlvalue.RowSize(e.row) }

func newSorter(ctx *sql.Context, input sql.RowIter, conditions sql.SortConditions, count int64) *sorter {
	if count < 0 { // An unsigned limit beyond the signed range.
		count = noLimit
	}
	s := &sorter{input: input, conditions: conditions, limit: count, account: newAccount(ctx)}
	for _, condition := range conditions {
		s.types = append(s.types, graphcodec.ComparatorOf(condition.Expr.Type(ctx)))
	}
	return s
}

func (s *sorter) Next(ctx *sql.Context) (sql.Row, error) {
	if !s.sorted {
		s.sorted = true
		if err := s.load(ctx); err != nil {
			return nil, err
		}
	}
	if len(s.entries) == 0 {
		return nil, io.EOF
	}
	row := s.entries[0].row
	s.entries = s.entries[1:]
	return row, nil
}

func (s *sorter) load(ctx *sql.Context) error {
	var seen int64
	var last *sortEntry // The last row within the limit so far, once that is known.
	keys := make(sql.Row, len(s.conditions))
	err := each(ctx, s.input, func(row sql.Row) (err error) {
		for i, condition := range s.conditions {
			if keys[i], err = condition.Expr.Eval(ctx, row); err != nil {
				return err
			}
		}
		seen++
		entry := sortEntry{keys: keys, row: row, position: seen}
		if s.limit == 0 || last != nil && s.compare(ctx, entry, *last) > 0 {
			return s.err
		}
		entry.keys = slices.Clone(keys)
		s.entries = append(s.entries, entry)
		if int64(len(s.entries)-sortSlack)/2 < s.limit {
			return s.account.Grow(entry.size())
		}
		if err := s.sortAndCut(ctx); err != nil {
			return err
		}
		last = new(s.entries[len(s.entries)-1])
		return s.recharge()
	})
	if err != nil {
		return err
	}
	if s.countFoundRows {
		ctx.GetLastQueryInfo().FoundRows.Store(seen)
	}
	return s.sortAndCut(ctx)
}

func (s *sorter) recharge() error {
	s.account.Release()
	size := 0
	for _, entry := range s.entries {
		size += entry.size()
	}
	return s.account.Grow(size)
}

func (s *sorter) sortAndCut(ctx *sql.Context) error {
	slices.SortFunc(s.entries, func(a, b sortEntry) int {
		if s.err == nil {
			s.err = interrupted(ctx)
		}
		if s.err != nil {
			return 0 // Among equal rows the sort ends at once.
		}
		return s.compare(ctx, a, b)
	})
	if int64(len(s.entries)) > s.limit {
		clear(s.entries[s.limit:])
		s.entries = s.entries[:s.limit]
	}
	return s.err
}

func (s *sorter) compare(ctx *sql.Context, a, b sortEntry) int {
	for i, condition := range s.conditions {
		x, y := a.keys[i], b.keys[i]
		if condition.Order == sql.Descending {
			x, y = y, x
		}
		switch {
		case x == nil && y == nil:
			continue
		case x == nil:
			return -1
		case y == nil:
			return 1
		}
		order, err := s.types[i].Compare(ctx, x, y)
		if err != nil {
			s.err = err
		}
		if order != 0 {
			return order
		}
	}
	return cmp.Compare(a.position, b.position)
}

func (s *sorter) Close(ctx *sql.Context) error {
	s.entries = nil
	s.account.Release()
	return s.input.Close(ctx)
}
