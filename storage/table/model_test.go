package table_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
	ct "matchdb/storage/catalog/catalogtest"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// keyTypes gives a few values of each kind of key. Some of the strings are equal in their collation.
var keyTypes = map[string][]any{
	"bigint":                                 {int64(math.MinInt64), int64(-1), int64(0), int64(255), int64(math.MaxInt64)},
	"bigint unsigned":                        {uint64(0), uint64(math.MaxInt64), uint64(1 << 63), uint64(1<<63 + 1), uint64(math.MaxUint64)},
	"varchar(20) collate utf8mb4_0900_ai_ci": {"", "a", "A", "a ", "abcd", "ÁBCD", "abce"},
	"varchar(20) collate utf8mb4_0900_bin":   {"", "a", "A", "éa", "éab", "abcdefgh"},
	"decimal(3,1)":                           {apd.New(-10, -1), apd.New(0, -1), apd.New(5, -1), apd.New(999, -1)},
}

// world is the naive model: v(id, tag) with a unique tag, and e(n, src, dst) between its rows.
type world struct {
	keyType sql.Type
	action  catalog.Action
	// edgeKey lists the ordinals of e's primary key.
	edgeKey []int
	rows    map[string][]sql.Row
}

func (w *world) same(a, b any) bool {
	if n, ok := a.(int32); ok {
		return n == b
	}
	order, err := w.keyType.Compare(sql.NewEmptyContext(), a, b)
	return a != nil && b != nil && order == 0 && err == nil
}

func (w *world) hasVertex(id any) bool {
	return slices.ContainsFunc(w.rows["v"], func(row sql.Row) bool { return w.same(row[0], id) })
}

func (w *world) hasDuplicate(name string, key []int) bool {
	for i, a := range w.rows[name] {
		for _, b := range w.rows[name][:i] {
			if len(key) > 0 && !slices.ContainsFunc(key, func(ordinal int) bool { return !w.same(a[ordinal], b[ordinal]) }) {
				return true
			}
		}
	}
	return false
}

// apply changes the model, which the caller discards if the result is an error code.
func (w *world) apply(name string, old, row sql.Row, checks bool) sqlerr.Code {
	rows := slices.Clone(w.rows[name])
	if old != nil {
		at := slices.IndexFunc(rows, func(r sql.Row) bool { return slices.Equal(sortedText([]sql.Row{r}), sortedText([]sql.Row{old})) })
		rows = slices.Delete(rows, at, at+1)
	}
	if row != nil {
		rows = append(rows, row)
	}
	w.rows[name] = rows
	if w.hasDuplicate("v", []int{0}) || w.hasDuplicate("v", []int{1}) || w.hasDuplicate("e", w.edgeKey) {
		return sqlerr.DuplicateKey
	}
	for end := 1; end <= 2 && name == "e" && row != nil && checks; end++ {
		if row[end] != nil && (old == nil || !w.same(old[end], row[end])) && !w.hasVertex(row[end]) {
			return sqlerr.NoReferencedRow
		}
	}
	if name == "v" && checks && old != nil && !w.hasVertex(old[0]) {
		return w.orphan(old[0], row)
	}
	return 0
}

func (w *world) orphan(id any, successor sql.Row) sqlerr.Code {
	var edges []sql.Row
	for _, edge := range w.rows["e"] {
		edge = slices.Clone(edge)
		for end := 1; end <= 2 && edge != nil; end++ {
			switch {
			case !w.same(edge[end], id):
			case w.action == catalog.Restrict:
				return sqlerr.RowIsReferenced
			case w.action == catalog.SetNull:
				edge[end] = nil
			case successor == nil:
				edge = nil
			default:
				edge[end] = successor[0]
			}
		}
		if edge != nil {
			edges = append(edges, edge)
		}
	}
	if w.rows["e"] = edges; w.hasDuplicate("e", w.edgeKey) {
		return sqlerr.CascadeDuplicate
	}
	return 0
}

func TestWritesMatchModel(t *testing.T) {
	for keyType, values := range keyTypes {
		for _, action := range []catalog.Action{catalog.Restrict, catalog.Cascade, catalog.SetNull} {
			for _, edgeKey := range [][]int{nil, {0}, {2, 1}, {1, 0}} {
				if action != catalog.SetNull || len(edgeKey) < 2 {
					t.Run(fmt.Sprint(keyType, action, edgeKey), func(t *testing.T) { runModel(t, keyType, values, action, edgeKey) })
				}
			}
		}
	}
}

func runModel(t *testing.T, keyType string, values []any, action catalog.Action, edgeKey []int) {
	v, e := ct.Table("v", "id "+keyType+" key", "tag "+keyType), ct.Table("e", "n int", "src "+keyType, "dst "+keyType)
	ct.AddIndex(v, "tag", true, 2)
	if index := ct.AddIndex(e, "dst_n", false, 3, 1); strings.HasPrefix(keyType, "varchar") {
		index.Columns[0].PrefixLength = 2
	}
	for _, ordinal := range edgeKey {
		e.PrimaryKey, e.Columns[ordinal].Nullable = append(e.PrimaryKey, e.Columns[ordinal].ID), false
	}
	// A second edge table puts its g keys among those of e.
	other := asEdge(ct.Table("other", "src "+keyType, "dst "+keyType), "v", []int64{1}, []int64{2}, catalog.Cascade)
	f := newFixture(t, v, asEdge(e, "v", []int64{2}, []int64{3}, action), other)
	w := &world{keyType: v.Columns[0].Type, action: action, edgeKey: edgeKey, rows: map[string][]sql.Row{}}

	random := rand.New(rand.NewPCG(uint64(len(keyType)), uint64(len(edgeKey))))
	draw := func(column *catalog.Column) any {
		switch {
		case column.Nullable && random.IntN(5) == 0:
			return nil
		case column.Name == "n":
			return int32(random.IntN(12))
		}
		return values[random.IntN(len(values))]
	}
	s := f.begin(true)
	for step := range 250 {
		if step%10 == 0 {
			must(t, s.commit())
			s = f.begin(step < 150 || random.IntN(2) == 0)
			if vertices, _ := s.all("v"); len(vertices) > 0 {
				must(t, s.insert("other", vertices[0][0], vertices[len(vertices)-1][0]))
			}
		}
		name := []string{"v", "e", "e"}[random.IntN(3)]
		var old, row sql.Row
		var key []byte
		if rows, keys := s.all(name); len(rows) > 0 && random.IntN(2) == 0 {
			at := random.IntN(len(rows))
			old, key = rows[at], keys[at]
		}
		if old == nil || random.IntN(3) > 0 {
			for ordinal, column := range f.table(name).Def.Columns {
				if row = append(row, draw(column)); old != nil && random.IntN(2) == 0 {
					row[ordinal] = old[ordinal]
				}
			}
		}
		before := map[string][]sql.Row{"v": w.rows["v"], "e": w.rows["e"]}
		want := w.apply(name, old, row, s.checks)
		if want != 0 {
			w.rows = before
		}
		expectCode(t, s.write(name, key, old, row), want)
		for name, rows := range w.rows {
			if got, _ := s.all(name); !slices.Equal(sortedText(got), sortedText(rows)) {
				t.Fatalf("step %d, %v to %v: %s holds %v; want %v", step, old, row, name, got, rows)
			}
			must(t, s.check(name))
		}
		for _, p := range f.table(name).AccessPaths() {
			s.checkPath(random, f.table(name).Def, p, w.rows[name], draw)
		}
	}
}

func (s *session) write(name string, key []byte, old, row sql.Row) error {
	switch {
	case old == nil:
		return s.insert(name, row...)
	case row == nil:
		return s.Delete(s.Context(), s.table(name), key, old)
	}
	return s.Update(s.Context(), s.table(name), key, old, row)
}

// checkPath compares a random range of a path with filtering and sorting the model's rows.
func (s *session) checkPath(random *rand.Rand, def *catalog.Table, p *table.AccessPath, rows []sql.Row, draw func(*catalog.Column) any) {
	column := func(position int) *catalog.Column { return def.Columns[p.Ordinals[position]] }
	compare := func(position int, a, b any) int {
		order, err := column(position).Type.Compare(s.Context(), a, b)
		must(s, err)
		if a == nil || b == nil {
			return -order // go-mysql-server's Compare puts NULL last.
		}
		return order
	}
	equal := make([]any, random.IntN(len(p.Ordinals)+1))
	for i := range equal {
		equal[i] = draw(column(i))
	}
	var bounds [2]*table.Bound
	for i := range bounds {
		if len(equal) < len(p.Ordinals) && random.IntN(2) == 0 {
			bounds[i] = &table.Bound{Value: draw(column(len(equal))), Inclusive: random.IntN(2) == 0}
		}
	}
	outside := func(row sql.Row) bool {
		for i, v := range equal {
			if compare(i, row[p.Ordinals[i]], v) != 0 {
				return true
			}
		}
		for i, bound := range bounds {
			if bound == nil {
				continue
			}
			v := row[p.Ordinals[len(equal)]]
			if order := compare(len(equal), v, bound.Value); order == 2*i-1 || order == 0 && !bound.Inclusive || v == nil && bounds[0] == nil {
				return true
			}
		}
		return false
	}
	ranges, err := p.Ranges(equal, bounds[0], bounds[1])
	must(s, err)
	order, layout := kv.Order(random.IntN(2) == 0), table.Of(def)
	got, _ := s.read(p, ranges, order, layout.AllColumns())

	// Reading fewer columns may use the keys alone, and must give the same values.
	ordinal := random.IntN(len(def.Columns))
	narrow, _ := s.read(p, ranges, order, []int{ordinal})
	if !slices.EqualFunc(got, narrow, func(a, b sql.Row) bool { return fmt.Sprint(a[ordinal]) == fmt.Sprint(b[0]) }) {
		s.Fatalf("%s gives column %d of %v as %v", p.Name, ordinal, got, narrow)
	}
	if slices.Max(p.PrefixLengths) > 0 {
		got = slices.DeleteFunc(got, outside)
	} else {
		if order == kv.Descending {
			slices.Reverse(got)
		}
		sorted := slices.IsSortedFunc(got, func(a, b sql.Row) (order int) {
			for i := 0; i < len(p.Ordinals) && order == 0; i++ {
				order = compare(i, a[p.Ordinals[i]], b[p.Ordinals[i]])
			}
			return order
		})
		if !sorted {
			s.Fatalf("%s is out of order: %v", p.Name, got)
		}
	}
	if want := slices.DeleteFunc(slices.Clone(rows), outside); !slices.Equal(sortedText(got), sortedText(want)) {
		s.Fatalf("%s = %v, from %v to %v: got %v; want %v", p.Name, equal, bounds[0], bounds[1], got, want)
	}
}
