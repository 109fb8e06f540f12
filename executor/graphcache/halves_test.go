package graphcache_test

import (
	"slices"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/executor/graphcache"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
)

func TestRowsWithoutAnEndpointAreKnown(t *testing.T) {
	db, s := open(t, 300, "SELECT id, NULLIF(id, 5), id FROM v")
	s.Exec("SET matchdb_graph_cache = OFF")
	// This cache takes the place of the engine's as the store's observer.
	ctx, schemas := t.Context(), catalog.NewCache()
	cache := graphcache.New(db.Store, schemas, func() int64 { return 1 << 30 }, func(*catalog.Table) float64 { return 0 })
	defer cache.Close()
	edgesAt := func(txn *kv.Txn) *graphcache.Edges {
		schema, err := schemas.At(ctx, txn.View())
		if err != nil {
			t.Fatal(err)
		}
		def := schema.Tables()[slices.IndexFunc(schema.Tables(), (*catalog.Table).IsEdge)]
		vertices := schema.Table(def.Edge.Source.Parent)
		edges, err := cache.View(txn.View(), true).Edges(ctx, def, vertices, vertices, nil)
		if err != nil {
			t.Fatal(err)
		}
		return edges
	}
	if enginetest.OnCluster() { // There a build serves only later snapshots.
		edgesAt(kvtest.Begin(t, db.Store))
		cache.Settle()
	}
	hasAll := map[*kv.Txn]bool{}
	for _, change := range []string{
		"DO 0", "UPDATE e SET b = 1 WHERE w = 5", "INSERT INTO e VALUES (NULL, NULL, -1), (NULL, 2, -2)", "DELETE FROM e WHERE w = -1",
		"UPDATE e SET w = -3 WHERE w = -2", "DELETE FROM e WHERE w < 0", "UPDATE e SET a = NULL WHERE w < 200", "DELETE FROM e WHERE a IS NULL",
		"INSERT INTO e SELECT id, NULL, 0 FROM v", "DELETE FROM e WHERE a > 0",
	} {
		s.Exec(change)
		txn, err := db.Store.Begin(ctx)
		if err != nil {
			t.Fatal(err)
		}
		defer txn.Rollback()
		if hasAll[txn] = s.Rows("SELECT COUNT(*) FROM e WHERE a + b IS NULL")[0] == "0"; edgesAt(txn) == nil {
			cache.Settle()
		}
		for txn, want := range hasAll {
			if edges := edgesAt(txn); edges != nil && edges.HasAllRows() != want {
				t.Errorf("after %s, the snapshot %d has all rows: %t", change, txn.Timestamp(), !want)
			}
		}
		if edgesAt(txn) == nil {
			t.Fatalf("the edges are not cached after %s", change)
		}
	}
}
