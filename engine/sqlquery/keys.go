package sqlquery

import (
	"slices"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	stock "github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlstore"
	"matchdb/engine/sqlzone"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// keyRanges returns the keys of at least the rows in some ranges, each once and in order.
func (t *Table) keyRanges(path *table.AccessPath, asked []logical.KeyRange) (all []kv.Range, err error) {
	if asked == nil {
		return path.Ranges(nil, nil, nil)
	}
	for _, r := range asked {
		if ends := t.bothEnds(path, r); ends != nil {
			keys, err := path.EdgeRange(ends)
			if err != nil {
				return nil, err
			}
			all = append(all, keys)
			continue
		}
		r.Equal = r.Equal[:min(len(r.Equal), len(path.Ordinals))]
		equal, low, high, isEmpty := t.seekable(path, r)
		if isEmpty {
			continue
		}
		ranges, err := path.Ranges(equal, low, high)
		if err != nil {
			return nil, err
		}
		all = append(all, ranges...)
	}
	if len(asked) == 1 {
		return all, nil
	}
	return sqlstore.InValueOrder(path, all)
}

// bothEnds returns nil unless a range names the two vertices of an edge.
func (t *Table) bothEnds(path *table.AccessPath, r logical.KeyRange) (ends []any) {
	if len(path.Neighbour()) == 0 || len(r.Equal) < len(path.Ordinals)+len(path.Neighbour()) {
		return nil
	}
	for at, ordinal := range slices.Concat(path.Ordinals, path.Neighbour()) {
		key, fit := t.keyValue(ordinal, r.Equal[at])
		if key == nil || fit == vague {
			return nil
		}
		ends = append(ends, key)
	}
	return ends
}

func (t *Table) seekable(path *table.AccessPath, r logical.KeyRange) (equal []any, low, high *table.Bound, isEmpty bool) {
	for at, value := range r.Equal {
		switch key, fit := t.keyValue(path.Ordinals[at], value); fit {
		case exact, nearest:
			equal = append(equal, key)
		case outside:
			return nil, nil, nil, true
		case vague:
			r.Low, r.High = &logical.KeyBound{Value: value}, &logical.KeyBound{Value: value}
			return equal, t.bound(path.Ordinals[at], r.Low, -1), t.bound(path.Ordinals[at], r.High, 1), false
		}
	}
	if r.Low != nil || r.High != nil {
		ordinal := path.Ordinals[len(equal)]
		low, high = t.bound(ordinal, r.Low, -1), t.bound(ordinal, r.High, 1)
	}
	return equal, low, high, false
}

// bound returns nil where a range has to stay open. outward is -1 for a low bound and 1 for a high one.
func (t *Table) bound(ordinal int, asked *logical.KeyBound, outward time.Duration) *table.Bound {
	if asked == nil {
		return nil
	}
	switch key, fit := t.keyValue(ordinal, asked.Value); fit {
	case outside:
		return nil
	case vague:
		const widestOffset = 15 * time.Hour
		moved := key.(time.Time).Add(outward * widestOffset)
		if moved.Year() < 1 || moved.Year() > 9999 {
			return nil
		}
		return &table.Bound{Value: moved, Inclusive: true}
	default:
		return &table.Bound{Value: key, Inclusive: asked.Inclusive || fit == nearest}
	}
}

// fit says how a value of a column's own type stands for one that is sought.
type fit uint8

const (
	exact fit = iota
	// nearest says that no value of the column lies between the two.
	nearest
	// outside says that the column has no equal value, and none to bound it by.
	outside
	// vague is for the clock time of a TIMESTAMP around a change of the zone's offset, where clocks skip or repeat.
	vague
)

func (t *Table) keyValue(ordinal int, v types.Value) (any, fit) {
	column, typ := t.columns[ordinal].Type, t.Def().Columns[ordinal].Type
	switch {
	case v.IsNull():
		return nil, exact
	case column.IsString() && column.Collation == collation.Binary:
		return []byte(v.Text()), exact
	case column.IsString():
		return v.Text(), exact
	case column.IsMoment():
		return t.momentKey(column, v.Moment())
	case column.Code == types.Time:
		return stock.Timespan(v.Duration()), exact
	case column.Code == types.Double:
		return v.Float(), exact
	case column.Code == types.Float:
		return converted(t.ctx, typ, v.Float(), nearest)
	case column.Code == types.Decimal:
		return converted(t.ctx, typ, decimalOf(v.Decimal().Round(int(column.Scale), types.HalfAway)), nearest)
	case column.Code == types.Year:
		if v.Int() != int64(int16(v.Int())) {
			return nil, outside
		}
		return int16(v.Int()), exact
	case column.Code == types.Enum:
		if v.Uint() > uint64(len(*column.Members)) {
			return nil, outside
		}
		return uint16(v.Uint()), exact
	case column.Unsigned && column.Code >= types.BigInt:
		return v.Uint(), exact
	}
	return converted(t.ctx, typ, v.Int(), exact)
}

func converted(ctx *sql.Context, typ sql.Type, value any, ifInRange fit) (any, fit) {
	key, inRange, err := typ.Convert(ctx, value)
	if err != nil || inRange != sql.InRange {
		return nil, outside
	}
	return key, ifInRange
}

func (t *Table) momentKey(column types.Type, m types.Moment) (any, fit) {
	clock, isExact := timeOf(m)
	switch zone := sqlzone.Of(t.ctx); {
	case !isExact:
		return nil, outside
	case m == 0:
		return clock, exact
	case column.Code == types.Date:
		if day := clock.Truncate(24 * time.Hour); !day.Equal(clock) {
			return day, nearest
		}
	case column.Code == types.Timestamp && zone != nil:
		offset, isSteady := zone.OffsetAround(clock)
		if !isSteady || clock.Year() <= 1 || clock.Year() >= 9999 {
			return clock, vague
		}
		return clock.Add(-offset), exact
	}
	return clock, exact
}
