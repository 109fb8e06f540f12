package table_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	ct "matchdb/storage/catalog/catalogtest"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// keyTypes gives a few values of each kind of key. Some of the strings are equal in their collation.
var keyTypes = map[string]types.Row{
	"bigint":                                 ct.Row(int64(math.MinInt64), int64(-1), int64(0), int64(255), int64(math.MaxInt64)),
	"bigint unsigned":                        ct.Row(uint64(0), uint64(math.MaxInt64), uint64(1<<63), uint64(1<<63+1), uint64(math.MaxUint64)),
	"varchar(20) collate utf8mb4_0900_ai_ci": ct.Row("", "a", "A", "a ", "abcd", "ÁBCD", "abce", "ßa", "ssa"),
	"varchar(20) collate utf8mb4_0900_bin":   ct.Row("", "a", "A", "éa", "éab", "abcdefgh"),
	"decimal(3,1)":                           ct.Row(types.NewExact(-10, 1), types.NewExact(0, 1), types.NewExact(5, 1), types.NewExact(999, 1)),
}

// world is the naive model: v(id, tag) with a unique tag, and e(n, src, dst) between its rows.
type world struct {
	keyType types.Type
	action  catalog.Action
	// edgeKey lists the ordinals of e's primary key.
	edgeKey []int
	rows    map[string][]types.Row
}

func compareValues(t types.Type, a, b types.Value) int {
	both := vector.New(t.Class(), 2)
	both.Set(0, a)
	both.Set(1, b)
	return vector.ComparerOf(t)(both, 0, both, 1)
}

func (w *world) same(a, b types.Value) bool {
	return !a.IsNull() && compareValues(w.keyType, a, b) == 0
}

func (w *world) hasVertex(id types.Value) bool {
	return slices.ContainsFunc(w.rows["v"], func(row types.Row) bool { return w.same(row[0], id) })
}

func (w *world) hasDuplicate(name string, key []int) bool {
	for i, a := range w.rows[name] {
		for _, b := range w.rows[name][:i] {
			differs := func(ordinal int) bool {
				if name == "e" && ordinal == 0 {
					return a[0] != b[0]
				}
				return !w.same(a[ordinal], b[ordinal])
			}
			if len(key) > 0 && !slices.ContainsFunc(key, differs) {
				return true
			}
		}
	}
	return false
}

// apply changes the model, which the caller discards if the result is an error code.
func (w *world) apply(name string, old, row types.Row, checks bool) sqlerr.Code {
	rows := slices.Clone(w.rows[name])
	if old != nil {
		at := slices.IndexFunc(rows, func(r types.Row) bool { return slices.Equal(sortedText([]types.Row{r}), sortedText([]types.Row{old})) })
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
		if !row[end].IsNull() && (old == nil || !w.same(old[end], row[end])) && !w.hasVertex(row[end]) {
			return sqlerr.NoReferencedRow
		}
	}
	if name == "v" && checks && old != nil && !w.hasVertex(old[0]) {
		return w.orphan(old[0], row)
	}
	return 0
}

func (w *world) orphan(id types.Value, successor types.Row) sqlerr.Code {
	var edges []types.Row
	for _, edge := range w.rows["e"] {
		edge = slices.Clone(edge)
		for end := 1; end <= 2 && edge != nil; end++ {
			switch {
			case !w.same(edge[end], id):
			case w.action == catalog.Restrict:
				return sqlerr.RowIsReferenced
			case w.action == catalog.SetNull:
				edge[end] = types.Value{}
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

func runModel(t *testing.T, keyType string, values types.Row, action catalog.Action, edgeKey []int) {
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
	w := &world{keyType: v.Columns[0].Type, action: action, edgeKey: edgeKey, rows: map[string][]types.Row{}}

	random := rand.New(rand.NewPCG(uint64(len(keyType)), uint64(len(edgeKey))))
	draw := func(column *catalog.Column) types.Value {
		switch {
		case column.Nullable && random.IntN(5) == 0:
			return types.Value{}
		case column.Name == "n":
			return types.IntValue(random.IntN(12))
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
		var old, row types.Row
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
		before := map[string][]types.Row{"v": w.rows["v"], "e": w.rows["e"]}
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

func (s *session) write(name string, key []byte, old, row types.Row) error {
	switch {
	case old == nil:
		return s.Insert(s.Context(), s.table(name), row)
	case row == nil:
		return s.Delete(s.Context(), s.table(name), key, old)
	}
	return s.Update(s.Context(), s.table(name), key, old, row)
}

// checkPath compares a random range of a path with filtering and sorting the model's rows.
func (s *session) checkPath(random *rand.Rand, def *catalog.Table, p *table.AccessPath, rows []types.Row, draw func(*catalog.Column) types.Value) {
	column := func(position int) *catalog.Column { return def.Columns[p.Ordinals[position]] }
	compare := func(position int, a, b types.Value) int { return compareValues(column(position).Type, a, b) }
	equal := make(types.Row, random.IntN(len(p.Ordinals)+1))
	for i := range equal {
		equal[i] = draw(column(i))
	}
	var bounds [2]*table.Bound
	for i := range bounds {
		if len(equal) < len(p.Ordinals) && random.IntN(2) == 0 {
			bounds[i] = &table.Bound{Value: draw(column(len(equal))), Inclusive: random.IntN(2) == 0}
		}
	}
	outside := func(row types.Row) bool {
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
			if order := compare(len(equal), v, bound.Value); order == 2*i-1 || order == 0 && !bound.Inclusive || v.IsNull() && bounds[0] == nil {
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
	if !slices.EqualFunc(got, narrow, func(a, b types.Row) bool { return fmt.Sprint(a[ordinal]) == fmt.Sprint(b[0]) }) {
		s.Fatalf("%s gives column %d of %v as %v", p.Name, ordinal, got, narrow)
	}
	if slices.Max(p.PrefixLengths) > 0 {
		got = slices.DeleteFunc(got, outside)
	} else {
		if order == kv.Descending {
			slices.Reverse(got)
		}
		sorted := slices.IsSortedFunc(got, func(a, b types.Row) (order int) {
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

func TestRangesHoldTheRowsForValuesThatDoNotFit(t *testing.T) {
	exact, float := types.NewExact, types.FloatValue
	day := func(day, hour int) types.Value {
		return types.IntValue(types.Parts{Year: 2020, Day: day, Hour: hour}.Moment())
	}
	texts := ct.Row("ßa", "ssb", "s", "\x01\x01ssa", "e\u0301x", "éy", "t ")
	soughtTexts := append(ct.Row("ssa", "ßb", "ex", "t", "", "a string beyond the length"), texts...)
	for _, c := range []struct {
		typ            string
		prefix         int
		stored, sought types.Row
	}{
		{"decimal(3,1)", 0, ct.Row(exact(-999, 1), exact(5, 1), exact(999, 1)), ct.Row(exact(-1e6, 0), exact(46, 2), exact(54, 2), exact(9996, 2))},
		{"tinyint", 0, ct.Row(-128, 0, 127), ct.Row(-1000, 0, 1000)},
		{"float", 0, ct.Row(float(float64(float32(1.1))), float(2)), ct.Row(float(1.1), float(2.00000001), float(1e300))},
		{"date", 0, ct.Row(day(0, 0), day(15, 0)), ct.Row(day(0, 5), day(15, 0), day(15, 1))},
		{"time", 0, ct.Row(-5, 5), ct.Row(math.MinInt64, 5, math.MaxInt64)},
		{"varchar(9) collate utf8mb4_0900_ai_ci", 2, texts, soughtTexts},
		{"varchar(9) collate utf8mb4_unicode_ci", 2, texts, soughtTexts},
		{"varchar(9) collate utf8mb4_general_ci", 2, texts, soughtTexts},
	} {
		for _, unique := range []bool{false, true} {
			def := ct.Table("t", "v "+c.typ)
			ct.AddIndex(def, "v", unique, 1).Columns[0].PrefixLength = c.prefix
			s := newFixture(t, def).begin(true)
			for _, v := range c.stored {
				if err := s.insert("t", v); !unique || !sqlerr.Is(err, sqlerr.DuplicateKey) {
					must(t, err)
				}
			}
			rows, _ := s.all("t")
			p := s.table("t").AccessPaths()[0]
			for _, v := range c.sought {
				for side, bounds := range map[int][2]*table.Bound{-1: {1: {Value: v}}, 0: {}, 1: {0: {Value: v}}} {
					ranges, err := p.Ranges(ct.Row(v)[:1-side*side], bounds[0], bounds[1])
					must(t, err)
					got, _ := s.read(p, ranges, kv.Ascending, []int{0})
					for _, row := range rows {
						if compareValues(def.Columns[0].Type, row[0], v) == side && !slices.Contains(slices.Concat(got...), row[0]) {
							t.Errorf("%s, unique %v: side %d of %v lacks %v", c.typ, unique, side, v, row)
						}
					}
				}
			}
		}
	}
}
