package graph

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/graphcodec"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// maxSpans bounds the product of IN lists. Past it, later columns do not narrow the scan.
const maxSpans = 1 << 16

// span is the values of an index's leading columns, and inclusive bounds on the next, or nil.
type span struct {
	equal     []any
	low, high any
}

// Expressions lists the values and bounds.
func (a *Access) Expressions() []pattern.Expression {
	all := slices.Concat(a.Equal...)
	for _, bound := range []*pattern.Expression{a.Low, a.High} {
		if bound != nil {
			all = append(all, *bound)
		}
	}
	return all
}

// isByKey tells whether the access gives values for all of the primary key.
func (a *Access) isByKey() bool {
	return a.Path.Kind == table.Primary && len(a.Equal) == len(a.Path.Ordinals) && !slices.ContainsFunc(a.Path.PrefixLengths, func(n int) bool { return n > 0 })
}

// spans evaluates an access on the current row. They do not overlap, and come in key order.
func (x *execution) spans(a *Access, def *catalog.Table) ([]span, error) {
	spans := []span{{}}
	columnType := func(i int) sql.Type { return def.Columns[a.Path.Ordinals[i]].Type }
	for i, choices := range a.Equal {
		values, usable, err := x.keyValues(choices, columnType(i))
		if err != nil || !usable || i > 0 && len(spans)*len(values) > maxSpans {
			return spans, err
		}
		longer := make([]span, 0, len(spans)*len(values))
		for _, s := range spans {
			for _, value := range values {
				longer = append(longer, span{equal: append(slices.Clip(s.equal), value)})
			}
		}
		spans = longer
	}
	var bounds [2]any
	for i, bound := range []*pattern.Expression{a.Low, a.High} {
		if bound == nil {
			continue
		}
		value, err := bound.Eval(x.ctx, x.row)
		if err != nil || value == nil {
			return nil, err
		}
		bounds[i], _ = nearestKeyValue(x.ctx, value, bound.Type(x.ctx), columnType(len(a.Equal)))
	}
	for i := range spans {
		spans[i].low, spans[i].high = bounds[0], bounds[1]
	}
	return spans, nil
}

// keyValues returns, in key order, the distinct values of a column that may equal one of the choices.
func (x *execution) keyValues(choices []pattern.Expression, columnType sql.Type) (values []any, usable bool, err error) {
	type keyed struct {
		key   []byte
		value any
	}
	var all []keyed
	for _, choice := range choices {
		value, err := choice.Eval(x.ctx, x.row)
		if err != nil {
			return nil, false, err
		}
		if value == nil {
			continue
		}
		value, unequal := nearestKeyValue(x.ctx, value, choice.Type(x.ctx), columnType)
		if unequal {
			continue
		}
		if value == nil {
			return nil, false, nil
		}
		key, err := graphcodec.AppendKeyValue(nil, columnType, value)
		if err != nil {
			return nil, false, nil
		}
		all = append(all, keyed{key, value})
	}
	slices.SortFunc(all, func(a, b keyed) int { return bytes.Compare(a.key, b.key) })
	for _, k := range slices.CompactFunc(all, func(a, b keyed) bool { return bytes.Equal(a.key, b.key) }) {
		values = append(values, k.value)
	}
	return values, true, nil
}

// maxExactFloat is where doubles, in which SQL compares mixed numbers, stop telling integers apart.
const maxExactFloat = 1 << 53

// nearestKeyValue returns the value of a column's type that v rounds to, which serves for an equality
// and as an inclusive bound. It returns nil if there is none or SQL compares them some other way;
// unequal then tells that no value of the column equals v.
func nearestKeyValue(ctx *sql.Context, v any, valueType, columnType sql.Type) (value any, unequal bool) {
	switch {
	case types.IsEnum(valueType) || types.IsSet(valueType) || types.IsJSON(valueType):
		return nil, false
	case types.IsInteger(columnType):
		return nearestInteger(ctx, v, columnType)
	case types.IsTextOnly(columnType) && types.IsTextOnly(valueType):
		if text, ok := v.(string); ok {
			return text, false
		}
		return nil, false
	case types.IsBinaryType(columnType) && types.IsText(valueType):
		switch v := v.(type) {
		case string:
			return []byte(v), false
		case []byte:
			return v, false
		}
		return nil, false
	case types.IsDecimal(columnType) && (types.IsDecimal(valueType) || types.IsInteger(valueType)),
		types.IsTime(columnType) && (types.IsTime(valueType) || types.IsTextOnly(valueType)),
		columnType == types.Float64 && types.IsNumber(valueType) && valueType != types.Float32,
		columnType.Equals(valueType):
		if value, inRange, err := columnType.Convert(ctx, v); err == nil && inRange == sql.InRange {
			return value, false
		}
	}
	return nil, false
}

func nearestInteger(ctx *sql.Context, v any, columnType sql.Type) (value any, unequal bool) {
	var f float64
	var err error
	switch n := v.(type) {
	case int, int8, int16, int32, int64, uint, uint8, uint16, uint32, uint64:
		if value, inRange, err := columnType.Convert(ctx, v); err == nil && inRange == sql.InRange {
			return value, false
		}
		return nil, true
	case float32:
		f = float64(n)
	case float64:
		f = n
	case string:
		f, err = strconv.ParseFloat(n, 64)
	case *apd.Decimal:
		if whole, err := n.Int64(); err == nil {
			return nearestInteger(ctx, whole, columnType)
		}
		f, err = n.Float64()
	default:
		return nil, false
	}
	if err != nil || math.IsNaN(f) || math.Abs(f) >= maxExactFloat {
		return nil, false
	}
	return nearestInteger(ctx, int64(math.Round(f)), columnType)
}

// rowRanges returns the keys that an access reads.
func (x *execution) rowRanges(a *Access, t *table.Table) ([]kv.Range, error) {
	if a.Path == nil {
		return []kv.Range{t.RecordRange()}, nil
	}
	spans, err := x.spans(a, t.Def)
	if err != nil {
		return nil, err
	}
	bound := func(value any) *table.Bound {
		if value == nil {
			return nil
		}
		return &table.Bound{Value: value, Inclusive: true}
	}
	var all []kv.Range
	for _, s := range spans {
		ranges, err := a.Path.Ranges(s.equal, bound(s.low), bound(s.high))
		if err != nil {
			return nil, err
		}
		all = append(all, ranges...)
	}
	return all, nil
}

// keySpan is the vertex keys from those that start with first to those that start with last.
type keySpan struct{ first, last []byte }

// neighbourSpans turns an access by primary key into spans of vertex keys.
func (x *execution) neighbourSpans(a *Access, def *catalog.Table) ([]keySpan, error) {
	if a.Path == nil {
		return []keySpan{{}}, nil
	}
	spans, err := x.spans(a, def)
	encode := func(equal []any, bound any) (key []byte) {
		for i, value := range append(slices.Clip(equal), bound) {
			if value != nil && err == nil {
				key, err = graphcodec.AppendKeyValue(key, def.Columns[a.Path.Ordinals[i]].Type, value)
			}
		}
		return key
	}
	var keys []keySpan
	for _, s := range spans {
		keys = append(keys, keySpan{encode(s.equal, s.low), encode(s.equal, s.high)})
	}
	return keys, err
}
