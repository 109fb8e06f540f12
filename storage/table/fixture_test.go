package table_test

import (
	"fmt"
	"slices"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	ct "matchdb/storage/catalog/catalogtest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/table"
)

var must = kvtest.Must

type fixture struct {
	testing.TB
	store    *kv.Store
	schema   *catalog.Schema
	counters *catalog.Counters
	compiler table.Compiler
}

// newFixture creates the tables, which get the IDs 1, 2 and so on.
func newFixture(t testing.TB, defs ...*catalog.Table) *fixture {
	draft := new(catalog.Schema).Draft()
	must(t, draft.CreateDatabase(ct.Database, collation.Exact))
	for _, def := range defs {
		must(t, draft.CreateTable(def))
	}
	store := kvtest.NewStore(t)
	return &fixture{TB: t, store: store, schema: draft.Schema(), counters: catalog.NewCounters(store)}
}

// asEdge makes def an edge between rows of the fixture's first table.
func asEdge(def *catalog.Table, vertices string, source, destination []int64, action catalog.Action) *catalog.Table {
	end := func(columns []int64) catalog.Endpoint {
		return catalog.Endpoint{VertexTableID: 1, Reference: catalog.Reference{
			Columns: columns, Parent: ct.Name(vertices), OnDelete: action, OnUpdate: action,
		}}
	}
	def.Edge = &catalog.Edge{ID: 100 + int64(len(def.Name)), Source: end(source), Destination: end(destination)}
	return def
}

func (f *fixture) table(name string) *table.Table { return table.Of(f.schema.Table(ct.Name(name))) }

type session struct {
	*fixture
	*table.Writer
	txn    *kv.Txn
	checks bool
}

func (f *fixture) begin(checks bool) *session { return f.join(kvtest.Begin(f, f.store), checks) }

func (f *fixture) join(txn *kv.Txn, checks bool) *session {
	options := table.Options{ForeignKeyChecks: checks, Counters: f.counters, Compiler: f.compiler}
	return &session{f, table.NewWriter(txn, f.schema, options), txn, checks}
}

func (s *session) insert(name string, row ...any) error {
	return s.Insert(s.Context(), s.table(name), ct.Row(row...))
}

func (s *session) delete(name string, row ...any) error {
	return s.Delete(s.Context(), s.table(name), nil, ct.Row(row...))
}

func (s *session) commit() error { return s.txn.Commit(s.Context()) }

func (s *session) read(p *table.AccessPath, ranges []kv.Range, order kv.Order, ordinals []int) (rows []types.Row, keys [][]byte) {
	s.Helper()
	it := p.Scan(s.Context(), s.txn, ranges, order, ordinals)
	defer it.Close()
	for it.Next() {
		rows, keys = append(rows, it.Row()), append(keys, slices.Clone(it.RecordKey()))
	}
	must(s, it.Err())

	// Batches must hold the same.
	batches, at := p.Scan(s.Context(), s.txn, ranges, order, ordinals).WithRecordKeys(), 0
	defer batches.Close()
	for columns, count := batches.NextBatch(3, 150); count > 0; columns, count = batches.NextBatch(3, 150) {
		for i := range int32(count) {
			want := append(slices.Clone(rows[at]), types.StringValue(string(keys[at])))
			if at++; count > 3 || !slices.EqualFunc(columns, want, func(c *vector.Vector, v types.Value) bool { return c.Get(i) == v }) {
				s.Fatalf("a batch of %d differs from %v", count, want)
			}
		}
	}
	if at != len(rows) || batches.Err() != nil {
		s.Fatalf("batches gave %d of %d rows, %v", at, len(rows), batches.Err())
	}
	return rows, keys
}

func (s *session) all(name string) (rows []types.Row, keys [][]byte) {
	t := s.table(name)
	return s.read(t.Primary(), []kv.Range{t.RecordRange()}, kv.Ascending, t.AllColumns())
}

func (s *session) check(name string) error {
	return table.Check(s.Context(), s.txn, s.schema, s.table(name).Def)
}

func (s *session) expectRows(name, want string) {
	s.Helper()
	if rows, _ := s.all(name); fmt.Sprint(ct.Texts(s.table(name).Def, rows...)) != want {
		s.Fatalf("%s holds %v; want %s", name, rows, want)
	}
	must(s, s.check(name))
}

func expectCode(t testing.TB, err error, code sqlerr.Code) {
	t.Helper()
	if code == 0 && err != nil || code != 0 && !sqlerr.Is(err, code) {
		t.Fatalf("got %v; want error %d", err, code)
	}
}

func sortedText(rows []types.Row) []string {
	texts := make([]string, len(rows))
	for i, row := range rows {
		for _, v := range row {
			texts[i] += fmt.Sprintf("%v", v)
		}
	}
	slices.Sort(texts)
	return texts
}
