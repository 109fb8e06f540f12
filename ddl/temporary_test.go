package ddl_test

import (
	"errors"
	"testing"

	"matchdb/ddl"
	"matchdb/internal/limit"
	"matchdb/sql/collation"
	"matchdb/storage/catalog"
	ct "matchdb/storage/catalog/catalogtest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/table"
)

func (f *fixture) temporaryKeys() (count int) {
	must(f.T, f.store.Read(f.Context(), func(r kv.Reader) error {
		pairs := r.Scan(f.Context(), catalog.TemporaryRanges(0, catalog.TemporaryBlocks), kv.Ascending)
		defer pairs.Close()
		for pairs.Next() {
			count++
		}
		return pairs.Err()
	}))
	return count
}

func (f *fixture) writeRow(txn *kv.Txn, draft *catalog.Draft, name string) error {
	writer := table.NewWriter(txn, draft.Schema(), table.Options{Counters: f.counters})
	return writer.Insert(f.Context(), table.Of(draft.Schema().Table(ct.Name(name))), ct.Row(1))
}

func (f *fixture) temporaryWithRow() *ddl.Temporary {
	own := f.runner.NewTemporary(limit.Account{})
	must(f.T, own.Change(f.Context(), func(d *catalog.Draft) error {
		return errors.Join(d.CreateDatabase(ct.Database, collation.Exact), d.CreateTable(ct.Table("own", "id int key")))
	}, func(d *catalog.Draft) error {
		return f.store.Update(f.Context(), func(txn *kv.Txn) error { return f.writeRow(txn, d, "own") })
	}, ddl.Options{}))
	return own
}

func TestTemporaryRowsAreErased(t *testing.T) {
	f := newGraph(t, kvtest.NewStore(t))
	version, expect := f.schema().Version, func(f *fixture, when string, want int) {
		t.Helper()
		if must(t, f.runner.Maintain(t.Context())); f.temporaryKeys() != want {
			t.Errorf("%s: %d keys, want %d", when, f.temporaryKeys(), want)
		}
	}
	own := f.temporaryWithRow()
	f.temporaryWithRow()
	own.DropAll()
	expect(f, "before the transaction ends", 2)
	own.Settle()
	expect(f, "after one session", 1)
	if f.schema().Version != version {
		t.Error("temporary tables changed the schema's version")
	}
	f.runner.Close()
	expect(open(t, f.store), "after a crash", 0)
}

func TestTableAppearsWithItsRowsOrNotAtAll(t *testing.T) {
	f := newGraph(t, kvtest.NewStore(t))
	errCrash := errors.New("crash")
	for _, outcome := range []error{errCrash, nil} {
		fill := func(d *catalog.Draft, publish func(*kv.Txn) error) error {
			return f.store.Update(t.Context(), func(txn *kv.Txn) error {
				err := errors.Join(f.writeRow(txn, d, "filled"), publish(txn), outcome)
				if f.def("filled") != nil {
					t.Error("the table is there before its rows")
				}
				return err
			})
		}
		err := f.runner.Change(t.Context(), create(ct.Table("filled", "id int key")), ddl.Options{Fill: fill})
		if !errors.Is(err, outcome) || (f.def("filled") != nil) != (outcome == nil) {
			t.Fatalf("with the outcome %v: error %v, table %v", outcome, err, f.def("filled"))
		}
	}
	if rows := f.rows("filled"); len(rows) != 1 {
		t.Errorf("got %d rows, want 1", len(rows))
	}
}
