package table_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	ct "matchdb/storage/catalog/catalogtest"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/table"
)

// newGraph has the vertices 1 and 2 in v(id, name), and no edge in e(src, dst).
func newGraph(t testing.TB, action catalog.Action) *fixture {
	v := ct.Table("v", "id bigint key", "name varchar(9) collate utf8mb4_0900_ai_ci")
	ct.AddIndex(v, "name", true, 2)
	f := newFixture(t, v, asEdge(ct.Table("e", "src bigint", "dst bigint"), "v", []int64{1}, []int64{2}, action))
	s := f.begin(true)
	must(t, errors.Join(s.insert("v", 1, "ann"), s.insert("v", 2, "bob"), s.commit()))
	return f
}

func TestEdgeKeyLayout(t *testing.T) {
	f := newGraph(t, catalog.Restrict)
	s := f.begin(true)
	must(t, errors.Join(s.insert("e", 1, 2), s.commit()))
	got := fmt.Sprintf("%x", kvtest.Keys(t, f.store, kv.PrefixRange([]byte("g"))))
	want := strings.NewReplacer("_", "", "#", "80000000000000").Replace("[67_#01_03#01_31_#65_03#02_03#01 67_#01_03#02_30_#65_03#01_03#01]")
	if got != want {
		t.Fatalf("\n got %s\nwant %s", got, want)
	}
}

func TestErrorsUseMySQLsWords(t *testing.T) {
	s := newGraph(t, catalog.Unspecified).begin(true)
	must(t, s.insert("e", 1, 2))
	for want, err := range map[string]error{
		"Duplicate entry '1' for key 'v.PRIMARY'": s.insert("v", 1, "cy"),
		"Column 'id' cannot be null":              s.insert("v", nil, "cy"),
		"Cannot add or update a child row: a foreign key constraint fails (`db`.`e`, DESTINATION KEY (`dst`) REFERENCES `v`)": s.insert("e", 1, 9),
		"Cannot delete or update a parent row: a foreign key constraint fails (`db`.`e`, SOURCE KEY (`src`) REFERENCES `v`)":  s.delete("v", 1, "ann"),
	} {
		if err == nil || err.Error() != want {
			t.Errorf("got %v; want %s", err, want)
		}
	}
	var duplicate *table.DuplicateError
	if !errors.As(s.insert("v", 3, "BOB"), &duplicate) || duplicate.Primary || !slices.Equal(duplicate.Existing, ct.Row(2, "bob")) {
		t.Fatalf("got %+v", duplicate)
	}
}

func TestEdgeInsertRacesVertexDelete(t *testing.T) {
	for _, checks := range []bool{true, false} {
		for _, insertFirst := range []bool{true, false} {
			f := newGraph(t, catalog.Cascade)
			first, second := f.begin(checks), f.begin(checks)
			must(t, errors.Join(first.insert("e", 1, 2), second.delete("v", 2, "bob")))
			if !insertFirst {
				first, second = second, first
			}
			must(t, first.commit())
			expectCode(t, second.commit(), sqlerr.Conflict)
		}
	}
	f := newGraph(t, catalog.Restrict)
	a, b, renamer := f.begin(true), f.begin(true), f.begin(true)
	must(t, errors.Join(a.insert("e", 1, 2), b.insert("e", 1, 2), renamer.write("v", nil, ct.Row(1, "ann"), ct.Row(1, "amy"))))
	must(t, errors.Join(a.commit(), renamer.commit(), b.commit()))
}

func TestOnlyADanglingEdgeLeavesAMark(t *testing.T) {
	for want, writes := range map[bool][]func(*session) error{
		false: {
			func(s *session) error { return s.insert("e", 1, 2) },
			func(s *session) error { return s.delete("v", 1, "ann") },
		},
		true: {
			func(s *session) error { return s.insert("e", 1, 9) },
			func(s *session) error { return s.insert("e", 9, nil) },
			func(s *session) error { return errors.Join(s.insert("e", 1, 2), s.delete("v", 2, "bob")) },
		},
	} {
		for i, write := range writes {
			s := newGraph(t, catalog.Cascade).begin(false)
			must(t, write(s))
			if got, err := table.MayDangle(t.Context(), s.txn, s.table("e").Def.Edge); got != want || err != nil {
				t.Errorf("write %d: marked %v, %v; want %v", i, got, err, want)
			}
		}
	}
}

func TestWriterForgetsAParentThatIsGone(t *testing.T) {
	f := newGraph(t, catalog.Cascade)
	s := f.begin(true)
	savepoint := s.txn.Savepoint()
	must(t, errors.Join(s.insert("v", 3, nil), s.insert("e", 3, 3)))
	s.txn.RollbackTo(savepoint)
	expectCode(t, s.insert("e", 3, 3), sqlerr.NoReferencedRow)
	must(t, errors.Join(s.insert("e", 1, 1), f.join(s.txn, true).delete("v", 1, "ann")))
	expectCode(t, s.insert("e", 1, 1), sqlerr.NoReferencedRow)
}

func newStaff(t *testing.T, action catalog.Action) *session {
	return newFixture(t, asEdge(ct.Table("staff", "id int key", "boss int", "pay int"), "staff", []int64{1}, []int64{2}, action)).begin(true)
}

func TestRowsOwnEdgeDoesNotBlockIt(t *testing.T) {
	s := newStaff(t, catalog.Restrict)
	must(t, errors.Join(s.insert("staff", 1, 1, 0), s.insert("staff", 2, 1, 0)))
	expectCode(t, s.delete("staff", 1, 1, 0), sqlerr.RowIsReferenced)
	must(t, errors.Join(s.write("staff", nil, ct.Row(2, 1, 0), ct.Row(3, 1, 0)), s.delete("staff", 3, 1, 0)))
	expectCode(t, s.write("staff", nil, ct.Row(1, 1, 0), ct.Row(4, 1, 0)), sqlerr.RowIsReferenced)
	must(t, s.delete("staff", 1, 1, 0))
	s.expectRows("staff", "[]")
}

func TestCascadeRunsDownAChainAndPastRowsAlreadyRead(t *testing.T) {
	s := newStaff(t, catalog.Cascade)
	for id := range 3000 {
		must(t, s.insert("staff", id, max(id-1, 0), 0))
	}
	must(t, errors.Join(s.delete("staff", 2, 1, 0), s.delete("staff", 5, 4, 0)))
	must(t, s.write("staff", nil, ct.Row(6, 5, 0), ct.Row(6, 5, 1)))
	// As UPDATE staff SET id = id + 10, pay = 7 does: the second row was read before the first one's cascade.
	must(t, errors.Join(s.write("staff", nil, ct.Row(0, 0, 0), ct.Row(10, 0, 7)), s.write("staff", nil, ct.Row(1, 0, 0), ct.Row(11, 0, 7))))
	s.expectRows("staff", "[[10 10 7] [11 10 7]]")
}

// compiler has the rules of some tables, by name.
type compiler struct {
	table.Compiler
	rules map[string]table.Rules
}

func (c compiler) Rules(def *catalog.Table) (*table.Rules, error) { return new(c.rules[def.Name]), nil }

func TestCascadeThroughUniqueKeyKeepsChildsRules(t *testing.T) {
	parent, child := ct.Table("parent", "id int key", "code varchar(9)"), ct.Table("child", "code varchar(3)", "size int")
	ct.AddIndex(parent, "code", true, 2)
	ct.AddIndex(child, "code", false, 1)
	ct.AddIndex(child, "size", false, 2)
	ct.AddForeignKey(child, "fk", 1, "parent", "code", catalog.Cascade)
	child.Columns[1].Generated, child.Checks = "length", []*catalog.Check{{Name: "c", Expression: "allowed", Enforced: true}}
	f := newFixture(t, parent, child)
	f.compiler = compiler{rules: map[string]table.Rules{"child": {
		Generated: []table.Expression{1: func(row types.Row) (types.Value, error) { return types.IntValue(len(row[0].Text())), nil }},
		Checks:    []table.Condition{func(row types.Row) (bool, error) { return row[0].Text() != "no", nil }},
		Admits:    func(row types.Row) (bool, error) { return row[0].Text() != "his", nil },
	}}}
	s := f.begin(true)
	must(t, errors.Join(s.insert("parent", 1, "a"), s.insert("child", "a", nil)))
	s.expectRows("child", "[[a 1]]")
	expectCode(t, s.insert("child", "no", nil), sqlerr.CheckViolated)
	expectCode(t, s.insert("child", "his", nil), sqlerr.TableAccessDenied)
	expectCode(t, s.write("parent", nil, ct.Row(1, "a"), ct.Row(1, "his")), sqlerr.TableAccessDenied)
	expectCode(t, s.insert("child", "b", 1), sqlerr.NoReferencedRow)
	expectCode(t, s.write("parent", nil, ct.Row(1, "a"), ct.Row(1, "too long")), sqlerr.RowIsReferenced)
	expectCode(t, s.write("parent", nil, ct.Row(1, "a"), ct.Row(1, "no")), sqlerr.CheckViolated)
	must(t, s.write("parent", nil, ct.Row(1, "a"), ct.Row(1, "abc")))
	s.expectRows("child", "[[abc 3]]")
}

func TestCompositeEndpointsDetermineTheRow(t *testing.T) {
	calls := ct.Table("calls", "callee varchar(9) key", "org int key", "caller varchar(9) key", "count int")
	s := newFixture(t, ct.Table("symbols", "org int key", "id varchar(9) key"),
		asEdge(calls, "symbols", []int64{2, 3}, []int64{2, 1}, catalog.Cascade)).begin(true)
	must(t, errors.Join(s.insert("symbols", 1, "f"), s.insert("symbols", 1, "g"), s.insert("symbols", 2, "h")))
	expectCode(t, s.insert("calls", "h", 1, "f", 0), sqlerr.NoReferencedRow)
	must(t, errors.Join(s.insert("calls", "g", 1, "f", 5), s.write("symbols", nil, ct.Row(1, "f"), ct.Row(1, "main"))))
	s.expectRows("calls", "[[g 1 main 5]]")
	if s.table("calls").EdgeKeysHoldHandle() {
		t.Fatal("the edge keys repeat the primary key")
	}
}

func TestCheckFindsPlantedFaults(t *testing.T) {
	f := newGraph(t, catalog.Restrict)
	s := f.begin(true)
	must(t, errors.Join(s.insert("e", 1, 2), s.insert("e", nil, 2), s.commit()))
	expectFault := func(fault string, mutations ...kv.Mutation) {
		s := f.begin(true)
		must(t, s.txn.Apply(mutations...))
		if err := errors.Join(s.check("v"), s.check("e")); !sqlerr.Is(err, sqlerr.Inconsistent) {
			t.Errorf("%s %x: got %v", fault, mutations[0].Key, err)
		}
	}
	keys := kvtest.Keys(t, f.store, kv.Range{Start: []byte("g"), End: []byte("h")})
	keys = append(keys, kvtest.Keys(t, f.store, kv.PrefixRange([]byte("t")))...)
	if len(keys) != 10 {
		t.Fatalf("there are %d keys; want 4 rows, 2 index entries and 4 edge keys", len(keys))
	}
	for _, key := range keys {
		value, err := f.begin(true).txn.Get(t.Context(), []byte(key))
		must(t, err)
		stray := []byte(key)
		if strings.Contains(key, "_i") {
			stray[graphcodec.PrefixSize+graphcodec.IDSize+1] ^= 0x40
		} else {
			stray[len(stray)-1] ^= 0x40
		}
		expectFault("missing", kv.Mutation{Key: []byte(key)})
		expectFault("stray", kv.Mutation{Key: stray, Value: value})
		expectFault("wrong value", kv.Mutation{Key: []byte(key), Value: append(value[:len(value)-1:len(value)-1], 0x7e)})
	}

	s = f.begin(false)
	must(t, errors.Join(s.insert("e", 1, 9), s.check("e"), s.commit()))
	expectFault("lost mark", kv.Mutation{Key: []byte(kvtest.Keys(t, f.store, catalog.DanglingSpace.Range())[0])})
}

func TestManyInsertsFindExactlyTheParentsThatExist(t *testing.T) {
	const size = 30_000
	f := newGraph(t, catalog.Restrict)
	s, exists := f.begin(true), map[int]bool{}
	for id := 10; id < size; id++ {
		if exists[id] = id%7 != 0; exists[id] {
			must(t, s.insert("v", id, nil))
		}
	}
	must(t, s.commit())
	s = f.begin(true)
	for i, id := range rand.New(rand.NewPCG(1, 2)).Perm(size) {
		if id < 10 {
			continue
		}
		if i%5000 == 4999 && exists[id] {
			exists[id] = false
			must(t, s.delete("v", id, nil))
		}
		expectCode(t, s.insert("e", 1, id), map[bool]sqlerr.Code{false: sqlerr.NoReferencedRow}[exists[id]])
	}
	// A parent that only a scan has seen is guarded too.
	loader, deleter := f.begin(true), f.begin(true)
	for id := size - 1; id >= 10; id-- {
		if exists[id] {
			must(t, loader.insert("e", 1, id))
		}
	}
	must(t, errors.Join(deleter.delete("v", 10, nil), deleter.commit()))
	expectCode(t, loader.commit(), sqlerr.Conflict)
}

func TestCheckFindsWrongCopies(t *testing.T) {
	f := newGraph(t, catalog.Restrict)
	vertices, draft := f.table("v").Def, f.schema.Draft()
	must(t, draft.EditTable(f.table("e").Def.TableName, func(def *catalog.Table) error {
		def.Edge.Destination.Include = []catalog.Included{{Name: vertices.Columns[0].Name, ID: 7}}
		return nil
	}))
	f.schema = draft.Schema()
	s := f.begin(true)
	must(t, errors.Join(s.insert("e", 1, 2), s.check("e"), s.commit()))
	outbound := []byte(kvtest.Keys(t, f.store, kv.PrefixRange([]byte("g")))[0])
	// The format, the copy's id, its length plus 1, and the number 2.
	if value, _ := f.begin(true).txn.Get(t.Context(), outbound); string(value) != "\x01\x07\x02\x02" {
		t.Fatalf("the outbound key holds %x", value)
	}
	for _, value := range []string{"\x01", "\x01\x07\x02\x03", "\x01\x07\x00", "\x01\x08\x02\x02", "\x01\x07\x09\x02", "\x01\x07"} {
		s := f.begin(true)
		must(t, s.txn.Set(outbound, []byte(value)))
		expectCode(t, s.check("e"), sqlerr.Inconsistent)
	}
}

func TestCheckFindsWrongCarriedColumns(t *testing.T) {
	f := newGraph(t, catalog.Restrict)
	draft := f.schema.Draft()
	must(t, draft.EditTable(f.table("e").Def.TableName, func(def *catalog.Table) error {
		def.Columns = append(def.Columns, &catalog.Column{ID: 9, Name: "w", Type: types.SignedType, Nullable: true})
		return nil
	}))
	f.schema = draft.Schema()
	s := f.begin(true)
	must(t, errors.Join(s.insert("e", 1, 2, 5), s.commit()))
	outbound := []byte(kvtest.Keys(t, f.store, kv.PrefixRange([]byte("g")))[0])
	// The format, the id 0 with the list's length plus 1, and the column's id, its length plus 1 and the number 5.
	if value, _ := f.begin(true).txn.Get(t.Context(), outbound); string(value) != "\x01\x00\x04\x09\x02\x05" {
		t.Fatalf("the outbound key holds %x", value)
	}
	for value, isRight := range map[string]bool{"\x01": true, "\x01\x00\x04\x09\x02\x06": false, "\x01\x00\x03\x09\x00": false, "\x01\x00\x09": false} {
		s := f.begin(true)
		if must(t, s.txn.Set(outbound, []byte(value))); (s.check("e") == nil) != isRight {
			t.Errorf("with the value %x the check gives %v", value, s.check("e"))
		}
	}
}

func TestLookupReadsOnlyWhatItNeeds(t *testing.T) {
	s := newGraph(t, catalog.Restrict).begin(true)
	for range 1000 {
		must(t, s.insert("e", 1, 2))
	}
	must(t, s.insert("e", 2, 1))
	source := s.table("e").PathOn([]int{0})
	ranges, err := source.Ranges(ct.Row(2), nil, nil)
	must(t, err)
	rows := source.Scan(t.Context(), s.txn, ranges, kv.Ascending, []int{1, 0})
	defer rows.Close()
	if !rows.Next() || !slices.Equal(rows.Row(), ct.Row(1, 2)) || rows.Next() || rows.KeysRead() != 1 {
		t.Fatalf("got %v from %d keys, %v", rows.Row(), rows.KeysRead(), rows.Err())
	}
}

func BenchmarkLoadEdges(b *testing.B) {
	const vertices = 10_000
	f := newGraph(b, catalog.Restrict)
	s := f.begin(true)
	for id := 3; id <= vertices; id++ {
		must(b, s.insert("v", int64(id), nil))
	}
	must(b, s.commit())
	s, e := f.begin(true), f.table("e")
	b.ReportAllocs()
	b.ResetTimer()
	for i := range int64(b.N) {
		if err := s.Insert(b.Context(), e, ct.Row(1+i/20%vertices, 1+i*7919%vertices)); err != nil {
			b.Fatal(err)
		}
	}
	must(b, s.commit())
}
