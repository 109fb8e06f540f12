package jsonfn

import (
	"slices"
	"strconv"

	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// follow returns the value at a member or a cell. Anything but an array counts as an array of itself.
func (l leg) follow(parent any) (child any, exists bool) {
	if l.kind == member {
		object, _ := parent.(map[string]any)
		child, exists = object[l.key]
		return child, exists
	}
	array := asArray(parent)
	if at := l.from.in(len(array)); 0 <= at && at < len(array) {
		return array[at], true
	}
	return nil, false
}

func asArray(value any) []any {
	if array, isArray := value.([]any); isArray {
		return array
	}
	return []any{value}
}

func isArray(value any) bool {
	_, is := value.([]any)
	return is
}

// follow returns the value at the end of members and cells.
func follow(value any, legs []leg) (found any, exists bool) {
	for _, l := range legs {
		if value, exists = l.follow(value); !exists {
			return nil, false
		}
	}
	return value, true
}

// find returns the values that the path matches.
func (p Path) find(c *expr.Context, root any) []any {
	if !p.isWild {
		if value, exists := follow(root, p.legs); exists {
			return []any{value}
		}
		return nil
	}
	places := p.places(c, &place{value: root}, true)
	values := make([]any, len(places))
	for at, found := range places {
		values[at] = found.value
	}
	return values
}

// place is where a value lies in a document. There is only one for each, which tells equal values apart.
type place struct {
	value  any
	parent *place
	// key or position says where it lies in its parent.
	key      string
	position int
	children []*place
}

func (p *place) within() []*place {
	if p.children != nil {
		return p.children
	}
	switch value := p.value.(type) {
	case []any:
		for at, item := range value {
			p.children = append(p.children, &place{value: item, parent: p, position: at})
		}
	case map[string]any:
		for _, key := range types.SortedKeys(value) {
			p.children = append(p.children, &place{value: value[key], parent: p, key: key})
		}
	}
	return p.children
}

func (p *place) appendPath(dst []byte) []byte {
	if p.parent == nil {
		return append(dst, '$')
	}
	switch dst = p.parent.appendPath(dst); {
	case isArray(p.parent.value):
		return append(strconv.AppendInt(append(dst, '['), int64(p.position), 10), ']')
	case isIdentifier(p.key):
		return append(append(dst, '.'), p.key...)
	}
	return types.Document{Root: p.key}.Append(append(dst, '.'))
}

// placeSet keeps the order in which places are first added.
type placeSet struct {
	all  []*place
	seen map[*place]bool
}

func (s *placeSet) add(places ...*place) {
	if s.seen == nil {
		s.seen = map[*place]bool{}
	}
	for _, p := range places {
		if !s.seen[p] {
			s.seen[p], s.all = true, append(s.all, p)
		}
	}
}

func (s *placeSet) addTree(p *place) {
	s.add(p)
	for _, child := range p.within() {
		s.addTree(child)
	}
}

// places returns those that the path matches. If wraps, anything but an array counts as an array of itself.
func (p Path) places(c *expr.Context, root *place, wraps bool) []*place {
	found := []*place{root}
	for _, l := range p.legs {
		if c.Failure() != nil {
			return nil
		}
		var next placeSet
		for _, from := range found {
			l.addPlaces(&next, from, wraps)
		}
		found = next.all
	}
	return found
}

func (l leg) addPlaces(found *placeSet, from *place, wraps bool) {
	children, inArray := from.within(), isArray(from.value)
	switch {
	case l.kind == descendants:
		found.addTree(from)
	case l.kind == everyCell && inArray, l.kind == everyMember && !inArray:
		found.add(children...)
	case l.kind == member && !inArray:
		if at := slices.IndexFunc(children, func(child *place) bool { return child.key == l.key }); at >= 0 {
			found.add(children[at])
		}
	case (l.kind == cell || l.kind == cellRange) && (inArray || wraps):
		if !inArray {
			children = []*place{from}
		}
		if first, last := max(l.from.in(len(children)), 0), min(l.to.in(len(children)), len(children)-1); first <= last {
			found.add(children[first : last+1]...)
		}
	}
}
