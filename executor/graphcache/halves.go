package graphcache

import (
	"bytes"
	"slices"

	"matchdb/storage/catalog"
)

// maxHalves is how many rows without an endpoint are known by their keys.
const maxHalves = 256

// halves are the rows of an edge table that have a NULL in an endpoint, and so are no edges.
type halves struct {
	rows [][]byte
	// areMany tells that they were once too many to keep track of.
	areMany bool
}

// HasAllRows is true only if each of the table's rows is an edge. It is not for a foreign key, a link table or a unique key.
func (e *Edges) HasAllRows() bool {
	return e.dictionary.table.Def.Via == nil && e.known == nil && len(e.halves.rows) == 0 && !e.halves.areMany
}

func mayHaveHalves(def *catalog.Table) bool {
	ordinals := def.Ordinals(slices.Concat(def.Edge.Source.Columns, def.Edge.Destination.Columns))
	return slices.ContainsFunc(ordinals, func(ordinal int) bool { return def.Columns[ordinal].Nullable })
}

func (h *halves) add(rows ...[]byte) {
	if h.areMany = h.areMany || len(h.rows)+len(rows) > maxHalves; h.areMany {
		h.rows = nil
		return
	}
	for _, row := range rows {
		h.rows = append(h.rows, bytes.Clone(row))
	}
}

// without returns a copy that lacks some rows, which are in order.
func (h halves) without(rows [][]byte) halves {
	h.rows = slices.DeleteFunc(slices.Clone(h.rows), func(row []byte) bool {
		_, found := slices.BinarySearchFunc(rows, row, bytes.Compare)
		return found
	})
	return h
}
