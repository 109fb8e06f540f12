package suggest

import (
	"bytes"
	"context"
	"slices"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

const (
	// rowsFromEachEnd is half of a sample. The oldest rows and the newest often differ.
	rowsFromEachEnd = 500
	// mostPassed bounds the rows that are read for those, of which a policy may hide any number.
	mostPassed = 50_000
)

// verdict is what one row's reference has found.
type verdict uint8

const (
	// unset is NULL, or a 0 or an empty string that stands for it.
	unset verdict = iota
	missed
	matched
)

// count returns in how many rows all of some references are set, and in how many they all matched.
func count(references ...*reference) (sampled, found int) {
	for row := range references[0].verdicts {
		worst := matched
		for _, r := range references {
			worst = min(worst, r.verdicts[row])
		}
		if worst != unset {
			sampled++
		}
		if worst == matched {
			found++
		}
	}
	return sampled, found
}

func (r *reference) share() float64 {
	sampled, found := count(r)
	return float64(found) / float64(max(sampled, 1))
}

// measure looks up the references of a sample of a table's rows.
func measure(ctx context.Context, reader kv.Reader, child *named, references []*reference) error {
	var columns []int64
	for _, r := range references {
		columns = append(columns, r.columns...)
	}
	if columns = slices.Compact(slices.Sorted(slices.Values(columns))); len(columns) == 0 {
		return nil
	}
	rows, err := child.sample(ctx, reader, columns)
	for at := 0; at < len(references) && err == nil; at++ {
		err = references[at].lookUp(ctx, reader, columns, rows)
	}
	return err
}

func (n *named) sample(ctx context.Context, reader kv.Reader, columns []int64) (rows []types.Row, _ error) {
	t := table.Of(n.Table.Table)
	keys := t.RecordRange()
	for _, order := range []kv.Order{kv.Ascending, kv.Descending} {
		var last []byte
		wanted := len(rows) + rowsFromEachEnd
		err := n.eachVisible(ctx, reader, t.Primary(), []kv.Range{keys}, order, columns, func(recordKey []byte, row types.Row) (bool, error) {
			rows, last = append(rows, row), bytes.Clone(recordKey)
			return len(rows) < wanted, nil
		})
		if err != nil {
			return nil, err
		}
		if last != nil {
			keys.Start = kv.Successor(last)
		}
	}
	return rows, nil
}

// eachVisible gives some columns of the rows that the filter admits, for as long as visit wants more.
func (n *named) eachVisible(ctx context.Context, reader kv.Reader, path *table.AccessPath, ranges []kv.Range, order kv.Order, columns []int64,
	visit func(recordKey []byte, row types.Row) (wantsMore bool, _ error),
) error {
	ordinals := n.Ordinals(columns)
	if n.Filter != nil {
		ordinals = append(ordinals, n.Filter.Ordinals...)
	}
	rows := path.Scan(ctx, reader, ranges, order, ordinals)
	defer rows.Close()
	for passed := 0; passed < mostPassed && rows.Next(); passed++ {
		row, isVisible, wantsMore := rows.Row(), true, true
		var err error
		if n.Filter != nil {
			isVisible, err = n.Filter.Admits(nil, row[len(columns):])
		}
		if isVisible && err == nil {
			wantsMore, err = visit(rows.RecordKey(), slices.Clone(row[:len(columns)]))
		}
		if !wantsMore || err != nil {
			return err
		}
	}
	return rows.Err()
}

// keyOf encodes values of the referenced columns.
func (r *reference) keyOf(values types.Row) (_ string, err error) {
	var key []byte
	for at := 0; at < len(values) && err == nil; at++ {
		key, err = graphcodec.AppendKeyValue(key, r.parent.Column(r.key[at]).Type, values[at])
	}
	return string(key), err
}

// valuesIn returns the reference in a row of some columns, or nil if no vertex can have it, and its verdict if none does.
func (r *reference) valuesIn(columns []int64, row types.Row) (values types.Row, otherwise verdict) {
	canMatch := true
	for at, id := range r.columns {
		v, t := row[slices.Index(columns, id)], r.child.Column(id).Type
		if v.IsNull() {
			return nil, unset
		}
		if t.IsInteger() && v.Int() < 0 && t.Unsigned != r.parent.Column(r.key[at]).Type.Unsigned {
			canMatch = false
		}
		if values = append(values, v); (!t.IsInteger() || v.Int() != 0) && (!t.IsString() || v.Text() != "") {
			otherwise = missed
		}
	}
	if !canMatch {
		return nil, missed
	}
	return values, otherwise
}

func (r *reference) lookUp(ctx context.Context, reader kv.Reader, columns []int64, rows []types.Row) (err error) {
	path := table.Of(r.parent.Table.Table).PathOn(r.parent.Ordinals(r.key))
	keys, exists := make([]string, len(rows)), map[string]bool{}
	var ranges []kv.Range
	for at, row := range rows {
		values, otherwise := r.valuesIn(columns, row)
		if r.verdicts = append(r.verdicts, otherwise); values == nil {
			continue
		}
		if keys[at], err = r.keyOf(values); err != nil {
			return err
		}
		if _, isSought := exists[keys[at]]; !isSought {
			more, err := path.Ranges(values, nil, nil)
			if err != nil {
				return err
			}
			ranges, exists[keys[at]] = append(ranges, more...), false
		}
	}
	if len(ranges) == 0 {
		return nil
	}
	slices.SortFunc(ranges, func(a, b kv.Range) int { return bytes.Compare(a.Start, b.Start) })
	err = r.parent.eachVisible(ctx, reader, path, ranges, kv.Ascending, r.key, func(_ []byte, values types.Row) (bool, error) {
		key, err := r.keyOf(values)
		exists[key], r.distinct = true, r.distinct+1
		return true, err
	})
	for at, key := range keys {
		if exists[key] {
			r.verdicts[at] = matched
		}
	}
	return err
}
