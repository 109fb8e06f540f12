package ddl

import (
	"bytes"
	"context"
	"slices"

	"matchdb/graphcodec"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// holdingKind values are stored.
type holdingKind int64

const (
	heldStorage holdingKind = iota + 1
	heldIndex
	heldEdge
	heldCounter
)

// holding is a set of keys that a definition owns. Once retired it is invisible, since its id is
// never used again, and it waits in the store to be swept.
type holding struct {
	Kind holdingKind `json:"kind"`
	ID   int64       `json:"id"`
	// Within is the storage of an index, or the vertex tables of an edge.
	Within [2]int64 `json:"within,omitzero"`
}

func (h holding) retiredKey() []byte {
	return catalog.RetiredSpace.Key(int64(h.Kind), h.ID, h.Within[0])
}

func retire(txn *kv.Txn, holdings []holding) error {
	for _, h := range holdings {
		if err := catalog.WriteRecord(txn, h.retiredKey(), h); err != nil {
			return err
		}
	}
	return nil
}

func holdingsOf(def *catalog.Table) []holding {
	if def == nil {
		return nil
	}
	holdings := []holding{{Kind: heldStorage, ID: def.StorageID}, {Kind: heldCounter, ID: def.AutoIncrement.ID}}
	for _, index := range def.Indexes {
		holdings = append(holdings, holding{Kind: heldIndex, ID: index.ID, Within: [2]int64{def.StorageID}})
	}
	if edge := def.Edge; edge != nil {
		vertexTables := [2]int64{edge.Source.VertexTableID, edge.Destination.VertexTableID}
		holdings = append(holdings, holding{Kind: heldEdge, ID: edge.ID, Within: vertexTables})
	}
	return holdings
}

func without(holdings, others []holding) []holding {
	return slices.DeleteFunc(slices.Clone(holdings), func(h holding) bool { return slices.Contains(others, h) })
}

// sweep erases every retired holding. Its record goes last, so a crash only repeats work.
func (r *Runner) sweep(ctx context.Context) error {
	retired, err := r.retired(ctx)
	edgeIDs := map[int64]bool{}
	for _, h := range retired {
		if h.Kind == heldEdge {
			edgeIDs[h.ID], edgeIDs[graphcodec.HalfEdgeID(h.ID)] = true, true
		}
	}
	for _, h := range retired {
		if err := r.erase(ctx, h, edgeIDs); err != nil {
			return err
		}
	}
	return err
}

func (r *Runner) retired(ctx context.Context) (retired []holding, err error) {
	err = r.store.Read(ctx, func(reader kv.Reader) error {
		records := reader.Scan(ctx, []kv.Range{catalog.RetiredSpace.Range()}, kv.Ascending)
		defer records.Close()
		for records.Next() {
			var h holding
			if err := catalog.DecodeRecord(records.Key(), records.Value(), &h); err != nil {
				return err
			}
			retired = append(retired, h)
		}
		return records.Err()
	})
	return retired, err
}

func (r *Runner) erase(ctx context.Context, h holding, edgeIDs map[int64]bool) (err error) {
	switch h.Kind {
	case heldStorage:
		err = r.eraseRange(ctx, kv.PrefixRange(graphcodec.AppendTablePrefix(nil, h.ID)))
	case heldIndex:
		err = r.eraseRange(ctx, kv.PrefixRange(graphcodec.AppendIndexPrefix(nil, h.Within[0], h.ID)))
	case heldEdge:
		err = r.eraseEdge(ctx, h, edgeIDs)
	}
	if err != nil {
		return err
	}
	return r.store.Update(ctx, func(txn *kv.Txn) (err error) {
		switch h.Kind {
		case heldStorage:
			err = r.counters.DropRowIDs(txn, h.ID)
		case heldCounter:
			err = r.counters.DropAutoIncrement(txn, h.ID)
		}
		if err != nil {
			return err
		}
		return txn.Delete(h.retiredKey())
	})
}

// eraseRange deletes a few keys one by one, because every range deletion slows reads until it is compacted.
func (r *Runner) eraseRange(ctx context.Context, keys kv.Range) error {
	next, err := r.deleteBatch(ctx, keys, func([]byte) (bool, error) { return true, nil })
	if next == nil {
		return err
	}
	return r.store.DestroyRange(ctx, kv.Range{Start: next, End: keys.End})
}

// eraseEdge has to pick an edge's keys out from among those of the other edges at the same vertices.
// It takes those of all retired edges along, so that the passes for the others need not read them again.
func (r *Runner) eraseEdge(ctx context.Context, h holding, edgeIDs map[int64]bool) (err error) {
	isRetired := func(key []byte) (bool, error) {
		parsed, err := graphcodec.ParseEdgeKey(key)
		return edgeIDs[parsed.EdgeID], err
	}
	for _, keys := range table.EdgeKeyRanges(h.Within[0], h.Within[1]) {
		for keys.Start != nil {
			if keys.Start, err = r.deleteBatch(ctx, keys, isRetired); err != nil {
				return err
			}
		}
	}
	return r.eraseRange(ctx, catalog.DanglingSpace.Range(h.ID))
}

// deleteBatch deletes the chosen keys among the first of a range. It returns the key to go on from, if any.
func (r *Runner) deleteBatch(ctx context.Context, keys kv.Range, choose func([]byte) (bool, error)) (next []byte, err error) {
	err = r.store.Update(ctx, func(txn *kv.Txn) error {
		next = nil
		pairs := txn.Scan(ctx, []kv.Range{keys}, kv.Ascending)
		defer pairs.Close()
		for count := 0; pairs.Next(); count++ {
			if count == batchRows {
				next = bytes.Clone(pairs.Key())
				break
			}
			chosen, err := choose(pairs.Key())
			if err == nil && chosen {
				err = txn.Delete(pairs.Key())
			}
			if err != nil {
				return err
			}
		}
		return pairs.Err()
	})
	if err != nil {
		return nil, err
	}
	return next, nil
}
