package value

import "math"

// Set answers IN for one list without searching it.
type Set struct {
	items []any
	// keys has the items that equal only what has the same key, and others the rest.
	keys   map[string]struct{}
	others []any
	key    []byte
}

func isPlain(v any) bool {
	number, isFloat := v.(float64)
	return v != nil && TypeOf(v)&(Lists|Maps) == 0 && !(isFloat && math.IsNaN(number))
}

// NewSet indexes a list.
func NewSet(items []any) *Set {
	s := &Set{items: items, keys: make(map[string]struct{}, len(items))}
	for _, item := range items {
		if isPlain(item) {
			s.keys[string(AppendKey(nil, item))] = struct{}{}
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
	s.key = AppendKey(s.key[:0], v)
	if _, found := s.keys[string(s.key)]; found {
		return true
	}
	return In(v, s.others)
}

// IsSameList reports whether two lists that are not empty are one in memory. A list never changes, so what is
// known of one then holds for the other.
func IsSameList(a, b []any) bool { return len(a) > 0 && len(a) == len(b) && &a[0] == &b[0] }
