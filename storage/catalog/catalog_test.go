package catalog_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/storage/catalog"
	ct "matchdb/storage/catalog/catalogtest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
)

var must = kvtest.Must

func change(t *testing.T, store *kv.Store, cache *catalog.Cache, edit func(*catalog.Draft) error) *catalog.Schema {
	t.Helper()
	base, err := cache.Latest(t.Context(), store)
	must(t, err)
	draft := base.Draft()
	must(t, edit(draft))
	must(t, store.Update(t.Context(), func(txn *kv.Txn) error { return draft.Save(t.Context(), txn) }))
	return draft.Schema()
}

// outline lists a schema through all of its lookups.
func outline(s *catalog.Schema) string {
	var lines []string
	for _, database := range s.Databases() {
		lines = append(lines, database.Name)
		for _, def := range database.Tables() {
			line := fmt.Sprint(s.TableByID(def.ID).Name, def.ID)
			for _, link := range s.ReferencesTo(def.TableName) {
				line += fmt.Sprint("<", link.Child.Name, link.ParentColumns)
			}
			lines = append(lines, line)
		}
		for _, view := range database.Views() {
			lines = append(lines, view.Select)
		}
		for _, program := range database.Programs(catalog.Trigger) {
			lines = append(lines, program.Create)
		}
	}
	return strings.Join(lines, " ")
}

func TestEachSnapshotHasItsSchema(t *testing.T) {
	store, cache := kvtest.NewStore(t), catalog.NewCache()
	child := ct.Table("child", "id int key", "p int")
	ct.AddForeignKey(child, "fk", 2, "PARENT", "id", catalog.Cascade)
	steps := []struct {
		want string
		edit func(*catalog.Draft) error
	}{
		{"DB child2 parent1<child[id] db2 view trigger", func(d *catalog.Draft) error {
			return errors.Join(d.CreateDatabase("DB", collation.Exact), d.CreateDatabase("db2", collation.Exact),
				d.CreateTable(ct.Table("parent", "id int key")), d.CreateTable(child),
				d.PutView("db2", &catalog.View{Name: "v", Select: "view"}),
				d.PutProgram("db2", &catalog.Program{Kind: catalog.Trigger, Name: "v", Create: "trigger"}))
		}},
		{"DB child1<parent[id] parent2 db2 view trigger", func(d *catalog.Draft) error {
			return errors.Join(d.RenameTable(ct.Name("parent"), ct.Name("spare")),
				d.RenameTable(ct.Name("child"), ct.Name("parent")), d.RenameTable(ct.Name("spare"), ct.Name("child")))
		}},
		{"DB child1<parent[key] parent2 db2", func(d *catalog.Draft) error {
			return errors.Join(d.DropDatabase("DB2"), d.CreateDatabase("db2", collation.Exact),
				d.EditTable(ct.Name("child"), func(def *catalog.Table) error {
					def.Columns[0].Name = "key"
					return nil
				}))
		}},
		{"DB child1 db2", func(d *catalog.Draft) error { return d.DropTable(ct.Name("parent")) }},
	}
	var snapshots []*kv.Txn
	var drafted []*catalog.Schema
	for _, step := range steps {
		drafted, snapshots = append(drafted, change(t, store, cache, step.edit)), append(snapshots, kvtest.Begin(t, store))
	}
	backwards := catalog.NewCache()
	for i, step := range slices.Backward(steps) {
		incremental, err := cache.At(t.Context(), snapshots[i])
		must(t, err)
		loaded, err := backwards.At(t.Context(), snapshots[i])
		must(t, err)
		for _, schema := range []*catalog.Schema{drafted[i], incremental, loaded} {
			if got := outline(schema); got != step.want || schema.Version != int64(i+1) {
				t.Errorf("version %d is %q; want %d, %q", schema.Version, got, i+1, step.want)
			}
		}
	}
}

func TestCacheReloadsOnlyWhatChanged(t *testing.T) {
	store, cache, idle := kvtest.NewStore(t), catalog.NewCache(), catalog.NewCache()
	change(t, store, cache, func(d *catalog.Draft) error {
		return errors.Join(d.CreateDatabase(ct.Database, collation.Exact), d.CreateTable(ct.Table("first", "id int")))
	})
	before, err := cache.Latest(t.Context(), store)
	must(t, err)
	_, err = idle.Latest(t.Context(), store)
	must(t, err)
	const moreThanTheLog = 300
	for i := range moreThanTheLog {
		change(t, store, cache, func(d *catalog.Draft) error { return d.CreateTable(ct.Table(fmt.Sprint("t", i), "id int")) })
	}
	if after, err := cache.Latest(t.Context(), store); err != nil || after.TableByID(1) != before.TableByID(1) {
		t.Errorf("an unchanged table was loaded again (%v)", err)
	}
	if after, err := idle.Latest(t.Context(), store); err != nil || len(after.Tables()) != 1+moreThanTheLog {
		t.Errorf("a cache that fell behind the log missed tables (%v)", err)
	}
	stale := before.Draft()
	if err := store.Update(t.Context(), func(txn *kv.Txn) error { return stale.Save(t.Context(), txn) }); !sqlerr.Is(err, sqlerr.SchemaChanged) {
		t.Errorf("saving a stale draft: %v", err)
	}
}

func TestDraftChecksNames(t *testing.T) {
	d := new(catalog.Schema).Draft()
	must(t, errors.Join(d.CreateDatabase(ct.Database, collation.Exact),
		d.CreateTable(ct.Table("t", "id int")), d.PutView(ct.Database, &catalog.View{Name: "v"})))
	for i, c := range []struct {
		err  error
		code sqlerr.Code
	}{
		{d.CreateDatabase("DB", collation.Exact), sqlerr.DatabaseExists},
		{d.CreateDatabase("a\x00", collation.Exact), sqlerr.WrongDatabaseName},
		{d.CreateTable(ct.Table("T", "id int")), sqlerr.TableExists},
		{d.RenameTable(ct.Name("t"), ct.Name("V")), sqlerr.TableExists},
		{d.PutView(ct.Database, &catalog.View{Name: "t"}), sqlerr.TableExists},
		{d.RenameTable(ct.Name("t"), catalog.TableName{Database: "none", Name: "t"}), sqlerr.UnknownDatabase},
		{d.DropTable(ct.Name("none")), sqlerr.NoSuchTable},
	} {
		if !sqlerr.Is(c.err, c.code) {
			t.Errorf("case %d: got %v; want error %d", i, c.err, c.code)
		}
	}
}

func TestOlderFormatIsRaisedAndNewerRefused(t *testing.T) {
	store := kvtest.NewStore(t)
	must(t, store.Update(t.Context(), func(txn *kv.Txn) error { return catalog.StampFormat(txn, 1) }))
	must(t, errors.Join(catalog.CheckFormat(t.Context(), store), catalog.CheckFormat(t.Context(), store)))
	if stamp, err := kvtest.Begin(t, store).Get(t.Context(), []byte("mF")); string(stamp) != "2" {
		t.Fatalf("the stamp is %q, %v", stamp, err)
	}
	must(t, store.Update(t.Context(), func(txn *kv.Txn) error { return txn.Set([]byte("mF"), []byte("3")) }))
	before := kvtest.Begin(t, store).Timestamp()
	if err := catalog.CheckFormat(t.Context(), store); err == nil || !strings.Contains(err.Error(), "format version 3") {
		t.Fatalf("got %v", err)
	}
	if kvtest.Begin(t, store).Timestamp() != before {
		t.Fatal("the store was written to")
	}
}

func TestAutoIncrement(t *testing.T) {
	ctx, store := t.Context(), kvtest.NewStore(t)
	def, counters := &catalog.Table{AutoIncrement: catalog.Counter{ID: 1, Start: 10}}, catalog.NewCounters(store)
	expect := func(want uint64) {
		t.Helper()
		peeked, peekErr := counters.PeekAutoIncrement(ctx, def)
		if got, err := counters.NextAutoIncrement(ctx, def); got != want || peeked != want || errors.Join(err, peekErr) != nil {
			t.Fatalf("peeked %d and got %d (%v, %v); want %d", peeked, got, peekErr, err, want)
		}
	}
	must(t, counters.ObserveAutoIncrement(ctx, def, 3))
	expect(10)
	must(t, counters.ObserveAutoIncrement(ctx, def, 12))
	expect(13)
	must(t, errors.Join(counters.ObserveAutoIncrement(ctx, def, 1000), counters.ObserveAutoIncrement(ctx, def, 5)))
	expect(1001)

	must(t, counters.Close(ctx))
	counters = catalog.NewCounters(store)
	expect(1002)

	afterCrash := catalog.NewCounters(store)
	if got, err := afterCrash.NextAutoIncrement(ctx, def); got <= 1002 {
		t.Fatalf("after a crash got %d, %v", got, err)
	}
	must(t, afterCrash.ObserveAutoIncrement(ctx, def, math.MaxUint64))
	if _, err := afterCrash.NextAutoIncrement(ctx, def); !sqlerr.Is(err, sqlerr.AutoIncrementExhausted) {
		t.Fatalf("past the last value got %v", err)
	}
}

func TestRowIDsAreUniqueAcrossNodes(t *testing.T) {
	store, def := kvtest.NewStore(t), &catalog.Table{StorageID: 1}
	nodes := []*catalog.Counters{catalog.NewCounters(store), catalog.NewCounters(store)}
	var seen sync.Map
	var group sync.WaitGroup
	for worker := range 4 {
		group.Go(func() {
			for range 1000 {
				id, err := nodes[worker%2].NextRowID(context.Background(), def)
				if _, repeated := seen.LoadOrStore(id, true); repeated || err != nil {
					t.Errorf("id %d: repeated %v, %v", id, repeated, err)
				}
			}
		})
	}
	group.Wait()
}
