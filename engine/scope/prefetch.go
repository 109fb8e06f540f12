package scope

import (
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/storage/kv"
)

var _ logical.Prefetcher = (*Table)(nil)

// IsDistant implements logical.Prefetcher.
func (t *Table) IsDistant(c *expr.Context) bool {
	reader, err := Of(c).Reader()
	return err == nil && kv.PrefetcherOf(reader) != nil
}

// Prefetch implements logical.Prefetcher. It gives out no row, so policies do not concern it.
func (t *Table) Prefetch(c *expr.Context, read logical.Read) error {
	reader, err := Of(c).Reader()
	if err != nil || read.Index == logical.NoIndex {
		return err
	}
	path, ordinals := t.layout.AccessPaths()[read.Index], t.storedOrdinals(read.Ordinals)
	if t.restriction != nil {
		ordinals = append(ordinals, t.restriction.Ordinals...)
	}
	var all []kv.Range
	for _, asked := range read.Ranges {
		if ranges, err := t.keysOf(c.Zone, path, asked); err == nil {
			all = append(all, ranges...)
		}
	}
	return path.Prefetch(c, kv.PrefetcherOf(reader), all, ordinals)
}
