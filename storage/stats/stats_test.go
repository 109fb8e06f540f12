package stats_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	ct "matchdb/storage/catalog/catalogtest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/stats"
	"matchdb/storage/table"
)

var must = kvtest.Must

type fixture struct {
	*testing.T
	*stats.Tracker
	store    *kv.Store
	schemas  *catalog.Cache
	counters *catalog.Counters
	schema   *catalog.Schema
}

func newFixture(t *testing.T) *fixture {
	store := kvtest.NewStore(t)
	f := &fixture{T: t, store: store, schemas: catalog.NewCache(), counters: catalog.NewCounters(store), schema: &catalog.Schema{}}
	f.change(func(d *catalog.Draft) error {
		err := errors.Join(d.CreateDatabase(ct.Database, collation.Exact),
			d.CreateTable(ct.Table("v", "id int key", "n int", "name varchar(9) collate utf8mb4_general_ci")))
		end := func(column int64) catalog.Endpoint {
			return catalog.Endpoint{VertexTableID: 1, Reference: catalog.Reference{Columns: []int64{column}, Parent: ct.Name("v")}}
		}
		for _, name := range []string{"e", "other"} {
			def := ct.Table(name, "src int", "dst int")
			def.Edge = &catalog.Edge{ID: d.NewID(), Source: end(1), Destination: end(2)}
			err = errors.Join(err, d.CreateTable(def))
		}
		return err
	})
	f.open()
	t.Cleanup(func() { must(t, f.Close(context.Background())) })
	return f
}

func (f *fixture) open() {
	var err error
	f.Tracker, err = stats.Open(f.Context(), f.store, f.schemas)
	must(f, err)
}

func (f *fixture) change(edit func(*catalog.Draft) error) {
	draft := f.schema.Draft()
	must(f, errors.Join(edit(draft), f.store.Update(f.Context(), func(txn *kv.Txn) error { return draft.Save(f.Context(), txn) })))
	f.schema = draft.Schema()
}

func (f *fixture) def(name string) *catalog.Table { return f.schema.Table(ct.Name(name)) }

func (f *fixture) insert(name string, rows ...types.Row) {
	must(f, f.store.Update(f.Context(), func(txn *kv.Txn) (err error) {
		w := table.NewWriter(txn, f.schema, table.Options{Counters: f.counters})
		for _, row := range rows {
			err = errors.Join(err, w.Insert(f.Context(), table.Of(f.def(name)), row))
		}
		return err
	}))
}

func TestAnalyzeEstimatesDistinctValues(t *testing.T) {
	f := newFixture(t)
	var rows []types.Row
	for id := range 40_000 {
		rows = append(rows, ct.Row(id, id/2, []any{"a", "A", "b", nil}[id%4]))
	}
	f.insert("v", rows...)
	must(t, f.Analyze(t.Context(), f.def("v")))
	got := f.Table(f.def("v"))
	if got.Rows != 40_000 || got.Distinct(1) != 40_000 || math.Abs(got.Distinct(2)-20_000) > 1000 || got.Distinct(3) != 2 || got.Distinct(4) != 0 {
		t.Fatalf("got %+v", got)
	}
}

func TestDegreesRefreshAndSurviveARestart(t *testing.T) {
	f := newFixture(t)
	f.insert("other", ct.Row(1, 2), ct.Row(4, 4))
	f.insert("e", ct.Row(1, 2), ct.Row(1, 2), ct.Row(1, 3), ct.Row(2, 2), ct.Row(3, nil))
	if rows := f.Table(f.def("e")).Rows; rows != 5 {
		t.Fatalf("right after the commit there are %v rows", rows)
	}
	expect := func(want string) {
		t.Helper()
		if got := f.Table(f.def("e")); fmt.Sprint(got.Rows, got.Out, got.In) != want {
			t.Fatalf("got %+v; want %s", got, want)
		}
	}
	must(t, f.Refresh(t.Context()))
	expect("5 {2 3 10} {2 3 10}")

	// One row in six is too little change for another analysis.
	f.insert("e", ct.Row(9, 9))
	must(t, errors.Join(f.Refresh(t.Context()), f.Close(t.Context())))
	f.open()
	expect("6 {2 3 10} {2 3 10}")

	f.insert("e", ct.Row(1, 9))
	must(t, f.Refresh(t.Context()))
	expect("7 {3 4 18} {3 3 14}")

	f.change(func(d *catalog.Draft) error {
		return errors.Join(d.DropTable(ct.Name("e")), d.DropTable(ct.Name("other")))
	})
	must(t, f.Refresh(t.Context()))
	if records := kvtest.Keys(t, f.store, catalog.StatisticsSpace.Range()); len(records) != 1 {
		t.Fatalf("one table has the records %q", records)
	}
}
