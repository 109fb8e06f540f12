package value

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"maps"
	"math"
	"slices"
	"strings"

	"matchdb/cypher/temporal"
)

// Equal is the = operator. It returns true, false or nil.
func Equal(a, b any) any {
	switch a := a.(type) {
	case int64:
		if b, ok := b.(int64); ok {
			return a == b
		}
	case string:
		if b, ok := b.(string); ok {
			return a == b
		}
	case *Entity:
		if b, ok := b.(*Entity); ok && (a.Key != b.Key || a.Ref == b.Ref) {
			return a.Ref == b.Ref
		}
	}
	ta, tb := TypeOf(a), TypeOf(b)
	switch {
	case a == nil || b == nil:
		return nil
	case ta == Lists && tb == Lists:
		return equalLists(a.([]any), b.([]any))
	case ta == Maps && tb == Maps:
		left, right := a.(map[string]any), b.(map[string]any)
		keys := sortedKeys(left)
		if !slices.Equal(keys, sortedKeys(right)) {
			return false
		}
		return equalLists(valuesOf(left, keys), valuesOf(right, keys))
	}
	return !isNaN(a) && Order(a, b) == 0
}

func equalLists(a, b []any) any {
	if len(a) != len(b) {
		return false
	}
	var verdict any = true
	for i := range a {
		switch Equal(a[i], b[i]) {
		case false:
			return false
		case nil:
			verdict = nil
		}
	}
	return verdict
}

// In is the IN operator.
func In(v any, list []any) any {
	var verdict any = false
	for _, item := range list {
		switch Equal(v, item) {
		case true:
			return true
		case nil:
			verdict = nil
		}
	}
	return verdict
}

// Less is < and, with orEqual, <=. It returns nil for values that have no order between them.
func Less(a, b any, orEqual bool) any {
	if a, ok := a.(int64); ok {
		if b, ok := b.(int64); ok {
			return a < b || orEqual && a == b
		}
	}
	switch ta, tb := TypeOf(a), TypeOf(b); {
	case a == nil || b == nil:
		return nil
	case (ta | tb).Within(Numbers):
		if isNaN(a) || isNaN(b) {
			return false
		}
	case ta != tb:
		return nil
	case ta == Lists:
		left, right := a.([]any), b.([]any)
		for i := range min(len(left), len(right)) {
			if Equal(left[i], right[i]) != true {
				return Less(left[i], right[i], false)
			}
		}
		return len(left) < len(right) || orEqual && len(left) == len(right)
	case !ta.Within(Strings | Booleans | Instants | Bytes):
		if orEqual && Equal(a, b) == true {
			return true
		}
		return nil
	}
	order := Order(a, b)
	return order < 0 || orEqual && order == 0
}

func isNaN(v any) bool {
	f, ok := v.(float64)
	return ok && math.IsNaN(f)
}

// Order is the total order of ORDER BY. Null comes last, and NaN just before it.
func Order(a, b any) int {
	switch a := a.(type) {
	case int64:
		switch b := b.(type) {
		case int64:
			return cmp.Compare(a, b)
		case float64:
			return orderMixed(a, b)
		}
	case float64:
		switch b := b.(type) {
		case int64:
			return -orderMixed(b, a)
		case float64:
			return -cmp.Compare(-a, -b) // Go puts NaN first.
		}
	case string:
		if b, ok := b.(string); ok {
			return strings.Compare(a, b)
		}
	}
	// Subtracting 1 takes null from the lowest type to the highest.
	if order := cmp.Compare(TypeOf(a)-1, TypeOf(b)-1); order != 0 {
		return order
	}
	switch a := a.(type) {
	case bool:
		return cmp.Compare(bit(a), bit(b.(bool)))
	case []byte:
		return bytes.Compare(a, b.([]byte))
	case []any:
		return slices.CompareFunc(a, b.([]any), Order)
	case map[string]any:
		other := b.(map[string]any)
		keys := sortedKeys(a)
		if order := cmp.Or(cmp.Compare(len(a), len(other)), slices.Compare(keys, sortedKeys(other))); order != 0 {
			return order
		}
		return Order(valuesOf(a, keys), valuesOf(other, keys))
	case *Entity:
		other := b.(*Entity)
		return cmp.Or(cmp.Compare(a.Table.ID, other.Table.ID), cmp.Compare(a.Table.EdgeName(), other.Table.EdgeName()), cmp.Compare(a.Key, other.Key))
	case *Walk:
		return Order(a.elements(), b.(*Walk).elements())
	case temporal.Instant:
		return a.Compare(b.(temporal.Instant))
	case temporal.Duration:
		return a.Compare(b.(temporal.Duration))
	}
	return 0
}

// orderMixed is exact, where converting the integer would round it.
func orderMixed(a int64, b float64) int {
	switch {
	case math.IsNaN(b) || b >= 1<<63:
		return -1
	case b < -(1 << 63):
		return 1
	}
	return cmp.Or(cmp.Compare(a, int64(b)), cmp.Compare(math.Trunc(b), b))
}

// Integral returns the integer that a float equals, if there is one.
func Integral(f float64) (int64, bool) {
	return int64(f), f == math.Trunc(f) && f >= -(1<<63) && f < 1<<63
}

func bit(b bool) byte {
	if b {
		return 1
	}
	return 0
}

func sortedKeys(m map[string]any) []string { return slices.Sorted(maps.Keys(m)) }

func valuesOf(m map[string]any, keys []string) []any {
	values := make([]any, len(keys))
	for i, key := range keys {
		values[i] = m[key]
	}
	return values
}

func (w *Walk) elements() []any {
	all := []any{w.Nodes[0]}
	for i, r := range w.Relationships {
		all = append(all, r, w.Nodes[i+1])
	}
	return all
}

// AppendKey appends bytes that are the same for two values exactly if DISTINCT takes them as one.
func AppendKey(key []byte, v any) []byte {
	switch v := v.(type) {
	case int64:
		return binary.AppendVarint(append(key, 'i'), v)
	case string:
		return append(binary.AppendUvarint(append(key, 's'), uint64(len(v))), v...)
	case float64:
		if n, ok := Integral(v); ok {
			return AppendKey(key, n)
		} else if math.IsNaN(v) {
			return append(key, 'N')
		}
		return binary.BigEndian.AppendUint64(append(key, 'f'), math.Float64bits(v))
	case bool:
		return append(key, 'b', bit(v))
	case []byte:
		return AppendKey(append(key, 'y'), string(v))
	case []any:
		for key = append(key, '['); len(v) > 0; v = v[1:] {
			key = AppendKey(key, v[0])
		}
		return append(key, ']')
	case map[string]any:
		keys := sortedKeys(v)
		return AppendKey(AppendKey(append(key, 'm'), List(keys)), valuesOf(v, keys))
	case *Entity:
		key = binary.AppendVarint(append(key, 'e', bit(v.IsEdge)), v.Table.ID)
		if v.Table.IsForeignKey() {
			key = AppendKey(append(key, 'k'), v.Table.Via.Name)
		}
		return append(binary.AppendUvarint(append(key, 's'), uint64(len(v.Key))), v.Key...)
	case *Walk:
		return AppendKey(append(key, 'p'), v.elements())
	case temporal.Instant:
		return binary.AppendVarint(binary.AppendVarint(append(key, 't', byte(v.Kind)), v.T.Unix()), int64(v.T.Nanosecond()))
	case temporal.Duration:
		return AppendKey(append(key, 'd'), []any{v.Months, v.Days, v.Seconds, v.Nanos})
	}
	return append(key, '0')
}
