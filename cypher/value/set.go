package value

import "math"

// Set answers IN for one list without searching it.
type Set struct {
	items []any
	// plain has the items that equal only what DISTINCT takes for them, and others the rest.
	plain  Table
	others []any
}

func isPlain(v any) bool {
	number, isFloat := v.(float64)
	return v != nil && TypeOf(v)&(Lists|Maps) == 0 && !(isFloat && math.IsNaN(number))
}

// NewSet indexes a list.
func NewSet(items []any) *Set {
	s := &Set{items: items}
	for i, item := range items {
		if isPlain(item) {
			s.plain.Add(0, items[i:i+1])
		} else {
			s.others = append(s.others, item)
		}
	}
	return s
}

// In is the IN operator.
func (s *Set) In(v any) any {
	if !isPlain(v) {
		return In(v, s.items)
	}
	if s.plain.Has(0, []any{v}) {
		return true
	}
	return In(v, s.others)
}

// IsSameList reports whether two lists that are not empty are one in memory. A list never changes, so what is
// known of one then holds for the other.
func IsSameList(a, b []any) bool { return len(a) > 0 && len(a) == len(b) && &a[0] == &b[0] }
