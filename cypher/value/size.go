package value

import (
	"matchdb/cypher/fault"
	"matchdb/internal/limit"
)

// MaxDepth bounds how deep lists and maps nest, so that no walk of a value overflows the stack.
const MaxDepth = 200

// ItemSize is what a list pays for each item, besides the item's own bytes.
const ItemSize = 24

// Size estimates the bytes of a value.
func Size(v any) int {
	size, _ := measure(v)
	return size
}

func measure(v any) (size, depth int) {
	note := func(item any) {
		itemSize, itemDepth := measure(item)
		size, depth = size+itemSize, max(depth, itemDepth+1)
	}
	switch v := v.(type) {
	case string:
		size = len(v)
	case []byte:
		size = len(v)
	case []any:
		for _, item := range v {
			note(item)
		}
	case map[string]any:
		for key, item := range v {
			size += 2*ItemSize + len(key)
			note(item)
		}
	case *Entity:
		size = 4*ItemSize + len(v.Key)
	case *Walk:
		size = 10 * ItemSize * len(v.Nodes)
	case *Node:
		size = 8*ItemSize + Size(v.Properties)
	case *Relationship:
		size = 8*ItemSize + Size(v.Properties)
	case *Path:
		size = Size(List(v.Nodes)) + Size(List(v.Relationships))
	}
	return size + ItemSize, depth
}

// Charge records an item of a list or map that is being made. A part that is held twice counts twice, so no
// value takes longer to compare or to send than the memory limit allows.
func Charge(account *limit.Account, item any) error {
	size, depth := measure(item)
	return charge(account, size, depth)
}

func charge(account *limit.Account, size, depth int) error {
	if depth >= MaxDepth {
		return fault.Refuse("lists and maps nested more than %d deep", MaxDepth)
	}
	return account.Grow(size)
}
