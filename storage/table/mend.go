package table

import (
	"bytes"
	"context"
	"slices"
	"sync"

	"matchdb/graphcodec"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Mend readies a transaction's view for a plain read, so that its indexes agree with the rows that it has written over
// newer ones than its snapshot has.
func Mend(ctx context.Context, txn *kv.Txn, schema *catalog.Schema) error {
	tables := sync.OnceValue(schema.Tables)
	hasCopies := sync.OnceValue(func() bool {
		return slices.ContainsFunc(tables(), func(def *catalog.Table) bool { return isIncluded(schema, def) })
	})
	matters := func(key []byte) bool {
		_, isRow := graphcodec.RecordKeyTable(key)
		return isRow || graphcodec.IsEdgeKey(key) && hasCopies()
	}
	return txn.Mend(ctx, matters, func(change kv.Change) (mutations []kv.Mutation, _ error) {
		if graphcodec.IsEdgeKey(change.Key) && change.Old == nil { // A newer edge, in which a copy has been refreshed.
			return []kv.Mutation{{Key: change.Key}}, nil
		}
		id, _ := graphcodec.RecordKeyTable(change.Key)
		at := slices.IndexFunc(tables(), func(def *catalog.Table) bool { return def.StorageID == id })
		if at < 0 {
			return nil, nil
		}
		old, err := Of(tables()[at]).keysOf(change.Key, change.Old)
		if err != nil {
			return nil, err
		}
		present, err := Of(tables()[at]).keysOf(change.Key, change.New)
		for _, m := range old {
			mutations = append(mutations, kv.Mutation{Key: m.Key})
		}
		return append(mutations, present...), err
	})
}

// keysOf returns the index entries, edge keys and words of a stored row, which may be nil.
func (t *Table) keysOf(recordKey, record []byte) (keys []kv.Mutation, _ error) {
	if record == nil {
		return nil, nil
	}
	row, err := t.decodeRow(recordKey, record)
	if err != nil {
		return nil, err
	}
	var im image
	if err := im.build(t, bytes.Clone(recordKey), row); err != nil {
		return nil, err
	}
	for _, e := range im.entries[1:] {
		keys = append(keys, e.Mutation)
	}
	for _, x := range t.words {
		for _, key := range x.keys(&im, row) {
			keys = append(keys, kv.Mutation{Key: key, Value: wordValue})
		}
	}
	return keys, nil
}
