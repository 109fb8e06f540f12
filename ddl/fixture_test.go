package ddl_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"matchdb/ddl"
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	ct "matchdb/storage/catalog/catalogtest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/table"
)

var must = kvtest.Must

type edit = func(*catalog.Draft) error

type fixture struct {
	*testing.T
	store    *kv.Store
	schemas  *catalog.Cache
	counters *catalog.Counters
	runner   *ddl.Runner
	checks   bool
}

func open(t *testing.T, store *kv.Store) *fixture {
	f := &fixture{T: t, store: store, schemas: catalog.NewCache(), counters: catalog.NewCounters(store), checks: true}
	f.runner = ddl.NewRunner(store, f.schemas, f.counters, compiler{})
	t.Cleanup(f.runner.Close)
	return f
}

// newGraph has users(id, name) 1 to 3, and the plain table follows(id, a, b) with 1→2, 2→3 and 3→NULL.
func newGraph(t *testing.T, store *kv.Store) *fixture {
	f := open(t, store)
	must(t, f.change(
		func(d *catalog.Draft) error { return d.CreateDatabase(ct.Database, collation.Exact) },
		create(ct.Table("users", "id int key", "name varchar(9)")), create(ct.Table("follows", "id int key", "a int", "b int"))))
	must(t, f.insert("users", ct.Row(1, "ann"), ct.Row(2, "Ann"), ct.Row(3, nil)))
	must(t, f.insert("follows", ct.Row(1, 1, 2), ct.Row(2, 2, 3), ct.Row(3, 3, nil)))
	return f
}

// compiler stands in for the engine's. It knows a few expressions, and converts by way of text.
type compiler struct{}

func (compiler) Rules(def *catalog.Table) (*table.Rules, error) {
	id, rules := def.OrdinalOf("id"), &table.Rules{}
	expressions := map[string]table.Expression{
		"7":      func(types.Row) (types.Value, error) { return types.IntValue(7), nil },
		"id * 2": func(row types.Row) (types.Value, error) { return types.IntValue(2 * row[id].Int()), nil },
	}
	conditions := map[string]table.Condition{"id < 3": func(row types.Row) (bool, error) { return row[id].Int() < 3, nil }}
	for _, column := range def.Columns {
		rules.Defaults, rules.Generated = append(rules.Defaults, expressions[column.Default]), append(rules.Generated, expressions[column.Generated])
	}
	for _, check := range def.Checks {
		rules.Checks = append(rules.Checks, conditions[check.Expression])
	}
	return rules, nil
}

func (compiler) Conversion(from types.Type, _ *catalog.Table, to *catalog.Column) (table.Conversion, error) {
	return func(v types.Value, _ int64) (types.Value, error) {
		text := string(types.AppendText(nil, from, v))
		number, isNumber := types.LeadingExact(text)
		switch t := to.Type; {
		case t.IsString() && len(text) > int(t.Length):
			return v, sqlerr.New(sqlerr.DataTooLong, "Data too long")
		case t.IsString():
			return types.StringValue(text), nil
		case t.Code == types.Enum:
			return types.IntValue(slices.Index(*t.Members, text) + 1), nil
		case t.IsMoment():
			moment, _ := v.Moment().WithClock(v.Moment().Clock().Round(int(t.Scale), false))
			return types.IntValue(moment), nil
		case !isNumber:
			return v, sqlerr.New(sqlerr.WrongValue, "Incorrect value: '%s'", text)
		case t.Code == types.Decimal:
			return types.DecimalValue(number), nil
		}
		whole, _ := number.Integer(false)
		return types.IntValue(whole), nil
	}, nil
}

func (f *fixture) text(name string) string { return fmt.Sprint(ct.Texts(f.def(name), f.rows(name)...)) }

func (f *fixture) change(edits ...edit) error { return f.changeWithin(f.Context(), edits...) }

func (f *fixture) changeWithin(ctx context.Context, edits ...edit) error {
	return f.runner.Change(ctx, func(d *catalog.Draft) (err error) {
		for _, e := range edits {
			err = errors.Join(err, e(d))
		}
		return err
	}, ddl.Options{ForeignKeyChecks: f.checks, Compiler: compiler{}})
}

func create(def *catalog.Table) edit {
	return func(d *catalog.Draft) error { return d.CreateTable(def) }
}
func drop(name string) edit {
	return func(d *catalog.Draft) error { return d.DropTable(ct.Name(name)) }
}

func truncate(name string) edit {
	return func(d *catalog.Draft) error { return d.TruncateTable(ct.Name(name)) }
}

func alter(name string, change func(*catalog.Table)) edit {
	return func(d *catalog.Draft) error {
		return d.EditTable(ct.Name(name), func(def *catalog.Table) error {
			change(def)
			return nil
		})
	}
}

func modify(name string, ordinal int, spec string) edit {
	return alter(name, func(def *catalog.Table) {
		column := ct.Column(spec)
		column.ID, def.Columns[ordinal] = def.Columns[ordinal].ID, column
	})
}

func addColumn(name, spec string, adjust func(*catalog.Column)) edit {
	return alter(name, func(def *catalog.Table) {
		def.Columns = append(def.Columns, ct.Column(spec))
		if adjust != nil {
			adjust(def.Columns[len(def.Columns)-1])
		}
	})
}

func dropColumn(name string, ordinal int) edit {
	return alter(name, func(def *catalog.Table) { def.Columns = append(def.Columns[:ordinal], def.Columns[ordinal+1:]...) })
}

func addIndex(name string, unique bool, columnIDs ...int64) edit {
	return alter(name, func(def *catalog.Table) { ct.AddIndex(def, fmt.Sprint("k", def.LastIndexID+1), unique, columnIDs...) })
}

func addForeignKey(columnID int64, parentColumn string, action catalog.Action) edit {
	return alter("follows", func(def *catalog.Table) { ct.AddForeignKey(def, "fk", columnID, "users", parentColumn, action) })
}

func edgeKey(kind catalog.LinkKind, column, parent string, parentColumns ...string) ddl.EdgeKey {
	return ddl.EdgeKey{Kind: kind, Columns: []string{column}, Parent: ct.Name(parent), ParentColumns: parentColumns}
}

var source, destination = edgeKey(catalog.SourceLink, "a", "users"), edgeKey(catalog.DestinationLink, "b", "users")

func addKeys(keys ...ddl.EdgeKey) edit {
	return func(d *catalog.Draft) error { return ddl.SetEdgeKeys(d, ct.Name("follows"), keys, nil, false) }
}

func dropKeys(kinds ...catalog.LinkKind) edit {
	return func(d *catalog.Draft) error { return ddl.SetEdgeKeys(d, ct.Name("follows"), nil, kinds, true) }
}

var makeEdge = addKeys(source, destination)

func (f *fixture) schema() *catalog.Schema {
	schema, err := f.schemas.Latest(f.Context(), f.store)
	must(f, err)
	return schema
}

func (f *fixture) def(name string) *catalog.Table { return f.schema().Table(ct.Name(name)) }

func (f *fixture) writer(txn *kv.Txn, name string) (*table.Writer, *table.Table) {
	schema, err := f.schemas.At(f.Context(), txn)
	if err != nil {
		panic(err)
	}
	options := table.Options{ForeignKeyChecks: f.checks, Counters: f.counters}
	return table.NewWriter(txn, schema, options), table.Of(schema.Table(ct.Name(name)))
}

func (f *fixture) insert(name string, rows ...types.Row) error {
	return f.store.Update(f.Context(), func(txn *kv.Txn) error {
		w, t := f.writer(txn, name)
		for _, row := range rows {
			if err := w.Insert(f.Context(), t, row); err != nil {
				return err
			}
		}
		return nil
	})
}

func (f *fixture) delete(name string, row types.Row) error {
	return f.store.Update(f.Context(), func(txn *kv.Txn) error {
		w, t := f.writer(txn, name)
		return w.Delete(f.Context(), t, nil, row)
	})
}

func (f *fixture) rows(name string) (all []types.Row) {
	t := table.Of(f.def(name))
	rows := t.ScanAll(f.Context(), kvtest.Begin(f, f.store), t.AllColumns())
	defer rows.Close()
	for rows.Next() {
		all = append(all, rows.Row())
	}
	must(f, rows.Err())
	return all
}

func (f *fixture) mayDangle() bool {
	marked, err := table.MayDangle(f.Context(), kvtest.Begin(f, f.store), f.def("follows").Edge)
	must(f, err)
	return marked
}

// audit checks every table, and that after a sweep the store holds their keys and no others.
func (f *fixture) audit() {
	f.Helper()
	must(f, f.runner.Maintain(f.Context()))
	want := 0
	for _, def := range f.schema().Tables() {
		must(f, table.Check(f.Context(), kvtest.Begin(f, f.store), f.schema(), def))
		perRow := 1 + len(def.Indexes)
		if def.Edge != nil {
			perRow += 2
		}
		paths := len(table.Of(def).AccessPaths())
		if !def.IsVertex() {
			paths++
		}
		if def.Frozen || paths != perRow {
			f.Fatalf("%s was left in the middle of a change", def)
		}
		want += perRow * len(f.rows(def.Name))
	}
	got := 0
	for _, prefix := range []string{"t", "g", string(catalog.JobSpace), string(catalog.RetiredSpace)} {
		got += len(kvtest.Keys(f, f.store, kv.PrefixRange([]byte(prefix))))
	}
	if got != want {
		f.Fatalf("the store has %d keys of rows and jobs; want %d", got, want)
	}
}

func expectError(t *testing.T, err error, code sqlerr.Code, words string) {
	t.Helper()
	if !sqlerr.Is(err, code) || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v; want error %d with %q", err, code, words)
	}
}
