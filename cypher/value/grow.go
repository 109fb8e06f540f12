package value

import (
	"slices"

	"matchdb/internal/limit"
)

// Appender is + for a list on the left. If that is its own last result, as in reduce, it copies and measures
// only what is added. No list changes by that, since none can see beyond its own end.
type Appender struct {
	last []any
	size int
}

// Add returns the list with an item, or with the items of another list. It fails if that is too large for the memory.
func (a *Appender) Add(memory *limit.Memory, list []any, more any) ([]any, error) {
	items, isList := more.([]any)
	if !isList {
		items = []any{more}
	}
	added := items
	if IsSameList(list, a.last) {
		a.last = append(a.last, items...)
	} else {
		a.last, a.size = slices.Concat(list, items), 0
		added = a.last
	}
	size, depth := measure(added)
	a.size += size - ItemSize
	account := memory.Account()
	defer account.Release()
	return slices.Clip(a.last), charge(&account, a.size+ItemSize, depth)
}
