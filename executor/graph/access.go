package graph

import (
	"bytes"
	"math"
	"slices"

	"matchdb/graphcodec"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// maxSpans bounds the product of IN lists. Past it, later columns do not narrow the scan.
const maxSpans = 1 << 16

// span is the values of an index's leading columns, and inclusive bounds on the next, or NULL.
type span struct {
	equal     []types.Value
	low, high types.Value
}

// isByKey tells whether an access gives values for all of the primary key.
func isByKey(a *physical.Access) bool {
	return a.Path.Kind == table.Primary && len(a.Equal) == len(a.Path.Ordinals) && slices.Max(a.Path.PrefixLengths) == 0
}

// noColumns is what an expression is evaluated on that reads nothing of a match.
var noColumns = &vector.Batch{Len: 1}

// valueOf evaluates an expression on a batch of one match.
func (x *execution) valueOf(e expr.Expr, match *vector.Batch) types.Value {
	switch known := e.(type) {
	case *expr.Constant:
		return known.Value
	case *expr.Parameter:
		return x.c.Params[known.Index]
	}
	return e.Eval(x.c, match, vector.First(1)).Get(0)
}

// spans evaluates an access on one match. They do not overlap, and come in key order.
func (x *execution) spans(a *physical.Access, def *catalog.Table, match *vector.Batch) ([]span, error) {
	spans := []span{{}}
	columnType := func(i int) types.Type { return def.Columns[a.Path.Ordinals[i]].Type }
	for i, choices := range a.Equal {
		values, err := x.keyValues(choices, columnType(i), match)
		if err != nil || values == nil || i > 0 && len(spans)*len(values) > max(maxSpans, len(spans)) {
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
	var bounds [2]types.Value
	for i, bound := range []*pattern.Expression{a.Low, a.High} {
		if bound == nil {
			continue
		}
		value := x.valueOf(bound.Expr, match)
		if err := x.c.Failure(); err != nil || value.IsNull() {
			return nil, err
		}
		if value, fit := nearest(columnType(len(a.Equal)), bound.Type(), value); fit == near {
			bounds[i] = value
		}
	}
	for i := range spans {
		spans[i].low, spans[i].high = bounds[0], bounds[1]
	}
	return spans, nil
}

// keyValues returns, in key order, the distinct values of a column that may equal one of the choices. It returns
// nil if they cannot be listed.
func (x *execution) keyValues(choices []pattern.Expression, columnType types.Type, match *vector.Batch) ([]types.Value, error) {
	values := make([]types.Value, 0, len(choices))
	for _, choice := range choices {
		switch value, fit := nearest(columnType, choice.Type(), x.valueOf(choice.Expr, match)); fit {
		case near:
			values = append(values, value)
		case vague:
			return nil, x.c.Failure()
		case outside:
		}
	}
	if err := x.c.Failure(); err != nil || len(values) < 2 {
		return values, err
	}
	type keyed struct {
		key   []byte
		value types.Value
	}
	all := make([]keyed, len(values))
	for i, value := range values {
		key, err := graphcodec.AppendKeyValue(nil, columnType, value)
		if all[i] = (keyed{key, value}); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(all, func(a, b keyed) int { return bytes.Compare(a.key, b.key) })
	values = values[:0]
	for _, k := range slices.CompactFunc(all, func(a, b keyed) bool { return bytes.Equal(a.key, b.key) }) {
		values = append(values, k.value)
	}
	return values, nil
}

// fit says how a value of a column stands for one that is sought.
type fit uint8

const (
	// near serves for an equality, and as an inclusive bound.
	near fit = iota
	// outside says that no value of the column is equal, and vague that several may be.
	outside
	vague
)

func nearest(column, soughtType types.Type, sought types.Value) (types.Value, fit) {
	// doubleDigits is how many digits a double tells apart.
	const doubleDigits = 15
	if sought.IsNull() {
		return sought, outside
	}
	if soughtType.Class() != column.Class() {
		number := sought.Decimal()
		if soughtType.Class() == types.Floats {
			if math.Abs(sought.Float()) >= math.Pow10(doubleDigits-int(column.Scale)) {
				return sought, vague
			}
			number = types.ExactOfFloat(sought.Float())
		}
		number = number.Round(int(column.Scale), types.HalfAway)
		if sought = types.DecimalValue(number); column.IsInteger() {
			bits, fits := number.Integer(column.Unsigned)
			if sought = types.IntValue(bits); !fits {
				return sought, outside
			}
		}
	}
	if value, ok := table.Nearest(column, sought); ok {
		return value, near
	}
	return sought, outside
}

// rowRanges returns the keys that an access reads.
func (x *execution) rowRanges(a *physical.Access, t *table.Table, match *vector.Batch) ([]kv.Range, error) {
	if a.Path == nil {
		return []kv.Range{t.RecordRange()}, nil
	}
	spans, err := x.spans(a, t.Def, match)
	if err != nil {
		return nil, err
	}
	bound := func(value types.Value) *table.Bound {
		if value.IsNull() {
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
		if a.NullsLast && len(ranges) == 1 && s.low.IsNull() && s.high.IsNull() {
			nulls, err := a.Path.Ranges(append(slices.Clip(s.equal), types.Value{}), nil, nil)
			if err != nil {
				return nil, err
			}
			ranges[0].Start = nulls[len(nulls)-1].End
			ranges = append(ranges, nulls...)
		}
		all = append(all, ranges...)
	}
	// Values that differ can share a prefix.
	if len(spans) > 1 && slices.Max(a.Path.PrefixLengths) > 0 {
		all = a.Path.Merged(all)
	}
	return all, nil
}

// keySpan is the vertex keys from those that start with first to those that start with last.
type keySpan struct{ first, last []byte }

var allKeys = []keySpan{{}}

// neighbourSpans turns an access by primary key into spans of vertex keys.
func (x *execution) neighbourSpans(a *physical.Access, def *catalog.Table) ([]keySpan, error) {
	if a.Path == nil {
		return allKeys, nil
	}
	spans, err := x.spans(a, def, noColumns)
	encode := func(equal []types.Value, bound types.Value) (key []byte) {
		for i, value := range append(slices.Clip(equal), bound) {
			if !value.IsNull() && err == nil {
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

// widen has a table be scanned in the cache if its index has too many entries to be worth following.
func (s *stage) widen(t *tableSource) error {
	if t.WideFrom == 0 || s.env.Cache == nil || s.isForecast() || s.query.Demand.Limit > 0 && len(s.query.Demand.Order) == 0 {
		return nil
	}
	ranges, err := s.rowRanges(&t.Access, t.space.table, noColumns)
	if err != nil {
		return err
	}
	// Single rows are not worth a look, which on a cluster would take a request for each.
	count := len(ranges)
	if !t.space.table.AreSingleRows(ranges) {
		entries := s.env.Reader.Scan(s.ctx, ranges, kv.Ascending)
		defer entries.Close()
		for count = 0; count < t.WideFrom && entries.Next(); {
			count++
		}
		err = entries.Err()
	}
	if count < t.WideFrom {
		return err
	}
	if t.cached = s.newVertexTest(t.space, t.Conditions); t.cached != nil {
		t.TableScan = &physical.TableScan{Request: t.Request}
	}
	return nil
}
