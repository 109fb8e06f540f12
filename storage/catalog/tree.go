package catalog

import (
	"strings"

	"github.com/tidwall/btree"
)

// tree is an immutable ordered map. An edit returns a new tree that shares most of its nodes.
type tree[V any] struct{ items btree.Map[string, V] }

func (t tree[V]) get(key string) V {
	value, _ := t.items.Get(key)
	return value
}

func (t tree[V]) with(key string, value V) tree[V] {
	items := t.items.Copy()
	items.Set(key, value)
	return tree[V]{*items}
}

func (t tree[V]) without(key string) tree[V] {
	items := t.items.Copy()
	items.Delete(key)
	return tree[V]{*items}
}

// under returns the values whose keys start with prefix, in key order.
func (t tree[V]) under(prefix string) []V {
	var values []V
	t.items.Ascend(prefix, func(key string, value V) bool {
		if !strings.HasPrefix(key, prefix) {
			return false
		}
		values = append(values, value)
		return true
	})
	return values
}
