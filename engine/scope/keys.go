package scope

import (
	"slices"
	"time"

	"matchdb/planner/logical"
	"matchdb/sql/types"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// keyRanges returns the keys of at least the rows in some ranges, each once and in order.
func (t *Table) keyRanges(zone *time.Location, path *table.AccessPath, asked []logical.KeyRange) (all []kv.Range, _ error) {
	if asked == nil {
		return path.Ranges(nil, nil, nil)
	}
	for _, r := range asked {
		ranges, err := t.keysOf(zone, path, r)
		if err != nil || len(asked) == 1 {
			return ranges, err
		}
		all = append(all, ranges...)
	}
	return path.Merged(all), nil
}

func (t *Table) keysOf(zone *time.Location, path *table.AccessPath, r logical.KeyRange) ([]kv.Range, error) {
	low, high := (*table.Bound)(r.Low), (*table.Bound)(r.High)
	if zone != time.UTC {
		r.Equal, low, high = t.inUTC(zone, slices.Concat(path.Ordinals, path.Neighbour()), r)
	}
	own := len(path.Ordinals)
	switch {
	case len(path.Neighbour()) > 0 && len(r.Equal) == own+len(path.Neighbour()):
		return path.EdgeRanges(r.Equal)
	case len(r.Equal) >= own:
		return path.Ranges(r.Equal[:own], nil, nil)
	}
	return path.Ranges(r.Equal, low, high)
}

// inUTC turns a range's TIMESTAMPs into stored ones.
func (t *Table) inUTC(zone *time.Location, ordinals []int, r logical.KeyRange) (equal []types.Value, low, high *table.Bound) {
	isShifted := func(at int, v types.Value) bool {
		return t.columns[ordinals[at]].Type.Code == types.Timestamp && !v.IsNull()
	}
	for at, value := range r.Equal {
		if isShifted(at, value) {
			if low, high = storedBound(zone, value, -1), storedBound(zone, value, 1); low == nil || high == nil || *low != *high {
				return equal, low, high
			}
			value = low.Value
		}
		equal = append(equal, value)
	}
	low, high = (*table.Bound)(r.Low), (*table.Bound)(r.High)
	if low != nil && isShifted(len(equal), low.Value) {
		low = storedBound(zone, low.Value, -1)
	}
	if high != nil && isShifted(len(equal), high.Value) {
		high = storedBound(zone, high.Value, 1)
	}
	return equal, low, high
}

// storedBound returns the earliest instant, if outward is -1, or else the latest at which a zone's clocks can show a time.
// Around a change of its offset they skip or repeat. It returns nil where a range has to stay open.
func storedBound(zone *time.Location, clock types.Value, outward int) *table.Bound {
	const day, firstYear, lastYear = 24 * time.Hour, 1900, 2100
	parts := clock.Moment().Parts()
	if parts.Year < firstYear || parts.Year > lastYear || parts.HasZeroPart() || parts.IsPastMonthEnd() {
		return nil
	}
	wall := clock.Moment().In(time.UTC)
	_, before := wall.Add(-day).In(zone).Zone()
	_, after := wall.Add(day).In(zone).Zone()
	offset := min(before, after)
	if outward < 0 {
		offset = max(before, after)
	}
	return &table.Bound{Value: types.IntValue(types.MomentOf(wall.Add(-time.Duration(offset) * time.Second))), Inclusive: true}
}
