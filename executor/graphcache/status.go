package graphcache

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/storage/catalog"
)

// State is how far the cache has got with something that queries have asked for.
type State string

// The states. What was refused is tried again when a query asks for it later.
const (
	Ready    State = "READY"
	Building State = "BUILDING"
	Refused  State = "TOO LARGE"
)

// Status describes one part of the cache.
type Status struct {
	Table *catalog.Table
	// Kind is EDGES, FOREIGN KEY, VERTICES or COLUMN.
	Kind string
	// Columns has the names of the cached columns, with commas between them.
	Columns string
	State   State
	Bytes   int64
}

// Statuses lists the parts of a cache, which may be nil.
func (c *Cache) Statuses() (all []Status) {
	if c == nil {
		return nil
	}
	c.mu.Lock()
	ready := c.contents.Load().ready
	for _, waiting := range []map[subject][]int{c.wanted, c.taken} {
		for s, ordinals := range waiting {
			all = append(all, s.status(ordinals, Building, 0))
		}
	}
	for s := range c.refused {
		all = append(all, s.status(nil, Refused, 0))
	}
	c.mu.Unlock()
	for s, e := range ready {
		all = append(all, s.status(e.ordinals, Ready, e.size()))
	}
	slices.SortFunc(all, func(a, b Status) int {
		return cmp.Or(cmp.Compare(a.Table.ID, b.Table.ID), cmp.Compare(b.Kind, a.Kind), cmp.Compare(a.Columns, b.Columns), cmp.Compare(a.State, b.State))
	})
	return slices.Compact(all)
}

func (s subject) status(ordinals []int, state State, bytes int64) Status {
	kind := "EDGES"
	if s.ordinal == existence {
		kind = "VERTICES"
	} else if s.source == nil {
		kind, ordinals = "COLUMN", []int{s.ordinal}
	}
	var names []string
	for _, ordinal := range ordinals {
		names = append(names, s.table.Columns[ordinal].Name)
	}
	if s.table.IsForeignKey() {
		kind, names = "FOREIGN KEY", s.table.Via.Child.ColumnNames(s.table.Edge.Destination.Columns)
	}
	return Status{Table: s.table, Kind: kind, Columns: strings.Join(names, ","), State: state, Bytes: bytes}
}
