package ddl_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"testing"

	"matchdb/ddl"
	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	ct "matchdb/storage/catalog/catalogtest"
	"matchdb/storage/kv/kvtest"
)

func setPrimaryKey(name string, ids ...int64) edit {
	return alter(name, func(def *catalog.Table) { def.PrimaryKey = ids })
}

func TestChangesKeepRowsAndKeysInStep(t *testing.T) {
	const same = "[[1 1 2] [2 2 3] [3 3 NULL]]"
	for name, c := range map[string]struct {
		edit      edit
		want      string
		rewritten bool
	}{
		"index":            {addIndex("follows", true, 3, 2), same, false},
		"foreign key":      {addForeignKey(3, "id", catalog.SetNull), same, false},
		"back to a table":  {dropKeys(catalog.SourceLink, catalog.DestinationLink), same, false},
		"not null":         {modify("follows", 1, "a int not null"), same, false},
		"wider integer":    {modify("follows", 0, "id bigint"), same, false},
		"rewritten parent": {modify("users", 1, "name char(3)"), same, false},
		"nullable column":  {addColumn("follows", "c int", nil), "[[1 1 2 NULL] [2 2 3 NULL] [3 3 NULL NULL]]", false},
		"key type":         {modify("follows", 0, "id decimal(3,1)"), "[[1.0 1 2] [2.0 2 3] [3.0 3 NULL]]", true},
		"no primary key":   {setPrimaryKey("follows"), same, true},
		"dropped key":      {dropColumn("follows", 0), "[[1 2] [2 3] [3 NULL]]", true},
		"endpoint as key":  {setPrimaryKey("follows", 2), same, true},
		"truncate":         {truncate("follows"), "[]", true},
		"implicit default": {addColumn("follows", "c binary(1) not null", nil), "[[1 1 2 \x00] [2 2 3 \x00] [3 3 NULL \x00]]", true},
		"default": {
			addColumn("follows", "c int", func(c *catalog.Column) { c.Default = "7" }), "[[1 1 2 7] [2 2 3 7] [3 3 NULL 7]]", true,
		},
		"generated": {
			addColumn("follows", "c int", func(c *catalog.Column) { c.Generated = "id * 2" }), "[[1 1 2 2] [2 2 3 4] [3 3 NULL 6]]", true,
		},
		"auto increment": {
			addColumn("follows", "c int", func(c *catalog.Column) { c.AutoIncrement = true }), "[[1 1 2 1] [2 2 3 2] [3 3 NULL 3]]", true,
		},
		"swapped ends": {
			func(d *catalog.Draft) error {
				return ddl.SetEdgeKeys(d, ct.Name("follows"),
					[]ddl.EdgeKey{edgeKey(catalog.SourceLink, "b", "users"), edgeKey(catalog.DestinationLink, "a", "users", "ID")},
					[]catalog.LinkKind{catalog.SourceLink, catalog.DestinationLink}, true)
			}, same, false,
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newGraph(t, kvtest.NewStore(t))
			must(t, f.change(makeEdge, addIndex("follows", false, 1, 3)))
			storage := f.def("follows").StorageID
			must(t, f.change(c.edit))
			if got, moved := f.text("follows"), f.def("follows").StorageID != storage; got != c.want || moved != c.rewritten {
				t.Fatalf("got %s, rewritten %v; want %s, %v", got, moved, c.want, c.rewritten)
			}
			f.audit()
		})
	}
}

func TestValuesAreConverted(t *testing.T) {
	day := types.Parts{Year: 2020, Month: 1, Day: 2}.Moment()
	for _, c := range []struct {
		from, to string
		value    any
		want     string
	}{
		{"enum('x','y')", "varchar(3)", 2, "y"},
		{"enum('x','y')", "enum('y','x')", 2, "y"},
		{"set('x','y')", "text", 3, "x,y"},
		{"date", "varchar(20)", types.IntValue(day), "2020-01-02"},
		{"datetime(3)", "datetime", types.IntValue(day | types.Parts{Hour: 3, Minute: 4, Second: 5, Microsecond: 6e5}.Moment()), "2020-01-02 03:04:06"},
		{"decimal(5,2)", "int", types.NewExact(250, 2), "3"},
		{"decimal(5,2)", "char(9)", types.NewExact(250, 2), "2.50"},
		{"varchar(9)", "int", "42", "42"},
		{"json", "text", types.DocumentValue(types.Document{Root: map[string]any{"a": int64(1)}}), `{"a": 1}`},
	} {
		f := newGraph(t, kvtest.NewStore(t))
		must(t, errors.Join(f.change(create(ct.Table("t", "v "+c.from))), f.insert("t", ct.Row(c.value))))
		must(t, f.change(modify("t", 0, "v "+c.to)))
		if got := ct.Texts(f.def("t"), f.rows("t")...)[0][0]; got != c.want {
			t.Errorf("%s %v became %s %s; want %s", c.from, c.value, c.to, got, c.want)
		}
	}
}

func TestRefusedChangesLeaveNoTrace(t *testing.T) {
	setNull, restated := source, edgeKey(catalog.SourceLink, "id", "users")
	setNull.OnDelete, restated.Restate = catalog.SetNull, true
	dropIndexes := func(def *catalog.Table) { def.Indexes = nil }
	check := alter("users", func(def *catalog.Table) {
		def.Checks = []*catalog.Check{{Name: "c", Expression: "id < 3", Enforced: true}}
	})
	keyToB := edgeKey(catalog.DestinationLink, "b", "users", "name")
	for name, c := range map[string]struct {
		setup []edit
		edit  edit
		code  sqlerr.Code
		words string
	}{
		"one key":          {nil, addKeys(source), sqlerr.InvalidEdge, "both"},
		"one key left":     {[]edit{makeEdge}, dropKeys(catalog.SourceLink), sqlerr.InvalidEdge, "both"},
		"two of a kind":    {[]edit{makeEdge}, addKeys(restated), sqlerr.InvalidEdge, "only one SOURCE KEY"},
		"no key to drop":   {nil, dropKeys(catalog.SourceLink), sqlerr.CannotDropKey, "SOURCE KEY"},
		"no parent":        {nil, addKeys(source, edgeKey(catalog.DestinationLink, "b", "none")), sqlerr.NoParentTable, "'none'"},
		"not the key":      {nil, addKeys(source, keyToB), sqlerr.NoParentIndex, "whole primary key"},
		"keyless parent":   {[]edit{setPrimaryKey("users")}, makeEdge, sqlerr.NoParentIndex, "no primary key"},
		"part of the key":  {[]edit{addColumn("users", "c int not null", nil), setPrimaryKey("users", 1, 3)}, makeEdge, sqlerr.KeyColumnsMismatch, ""},
		"other sign":       {[]edit{modify("follows", 1, "a int unsigned")}, makeEdge, sqlerr.IncompatibleColumns, "'a'"},
		"set null":         {[]edit{modify("follows", 1, "a int not null")}, addKeys(setNull, destination), sqlerr.SetNullOnNotNull, "'a'"},
		"dangling edge":    {[]edit{truncate("users")}, makeEdge, sqlerr.NoReferencedRow, "(id) = (1) references (1)"},
		"dangling row":     {[]edit{truncate("users")}, addForeignKey(3, "id", ""), sqlerr.NoReferencedRow, "(id) = (1) references (2)"},
		"drop parent":      {[]edit{makeEdge}, drop("users"), sqlerr.DropReferenced, "follows"},
		"truncate parent":  {[]edit{makeEdge}, truncate("users"), sqlerr.TruncateReferenced, "follows"},
		"drop endpoint":    {[]edit{makeEdge}, dropColumn("follows", 1), sqlerr.DropKeyColumn, "'a'"},
		"drop parent key":  {[]edit{makeEdge}, setPrimaryKey("users"), sqlerr.IndexNeeded, "PRIMARY"},
		"widen parent key": {[]edit{makeEdge}, modify("users", 0, "id bigint"), sqlerr.IncompatibleColumns, "'id'"},
		"renumber parent": {
			[]edit{makeEdge}, alter("users", func(def *catalog.Table) { def.Columns[0].AutoIncrement = true }), sqlerr.ChangeReferencedColumn, "'id'",
		},
		"drop referenced":  {[]edit{addForeignKey(2, "id", "")}, dropColumn("users", 0), sqlerr.DropReferencedColumn, "'id'"},
		"drop child index": {[]edit{addForeignKey(2, "id", "")}, alter("follows", dropIndexes), sqlerr.IndexNeeded, "'fk'"},
		"no parent index":  {nil, addForeignKey(2, "name", ""), sqlerr.NoParentIndex, "Missing index"},
		"duplicate":        {[]edit{modify("users", 1, "name varchar(9) collate utf8mb4_general_ci")}, addIndex("users", true, 2), sqlerr.DuplicateKey, "'Ann'"},
		"new collation":    {[]edit{addIndex("users", true, 2)}, modify("users", 1, "name text collate utf8mb4_general_ci"), sqlerr.DuplicateKey, "'Ann'"},
		"null":             {nil, modify("users", 1, "name varchar(9) not null"), sqlerr.InvalidNull, "(id) = (3)"},
		"null in key":      {nil, setPrimaryKey("follows", 3), sqlerr.InvalidNull, "(id) = (3)"},
		"too long":         {nil, modify("users", 1, "name varchar(2)"), sqlerr.DataTooLong, "(id) = (1)"},
		"not a number":     {nil, modify("users", 1, "name int"), sqlerr.WrongValue, "'ann'"},
		"check":            {nil, check, sqlerr.CheckViolated, "(id) = (3)"},
		"JSON index":       {[]edit{addColumn("users", "j json", nil)}, addIndex("users", false, 3), sqlerr.JSONKey, "'j'"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newGraph(t, kvtest.NewStore(t))
			must(t, f.change(c.setup...))
			state := func() string {
				defs := []*catalog.Table{f.def("users").Clone(), f.def("follows").Clone()}
				defs[0].LastIndexID, defs[1].LastIndexID = 0, 0
				text, err := json.Marshal(defs)
				return fmt.Sprint(string(text), err, f.rows("users"), f.rows("follows"))
			}
			before := state()
			expectError(t, f.change(c.edit), c.code, c.words)
			if after := state(); after != before {
				t.Fatalf("before %s\nafter  %s", before, after)
			}
			f.audit()
		})
	}
}

func TestRestatingAKeyChangesItsActionOnly(t *testing.T) {
	f := newGraph(t, kvtest.NewStore(t))
	must(t, f.change(makeEdge, addForeignKey(3, "id", catalog.SetNull)))
	cascading, edgeID := source, f.def("follows").Edge.ID
	cascading.Restate, cascading.OnDelete = true, catalog.Cascade
	expectError(t, f.delete("users", ct.Row(2, "Ann")), sqlerr.RowIsReferenced, "SOURCE KEY")
	must(t, errors.Join(f.change(addKeys(cascading)), f.delete("users", ct.Row(2, "Ann"))))
	if got := f.text("follows"); got != "[[1 1 NULL] [3 3 NULL]]" || f.def("follows").Edge.ID != edgeID {
		t.Fatalf("got %s under edge %d", got, f.def("follows").Edge.ID)
	}
	// The foreign key has been using the destination key, and now needs an index of its own.
	must(t, errors.Join(f.change(dropKeys(catalog.SourceLink, catalog.DestinationLink)), f.delete("users", ct.Row(3, nil))))
	f.audit()
}

func TestMarkFollowsTheParent(t *testing.T) {
	f := newGraph(t, kvtest.NewStore(t))
	expectMark := func(want bool) {
		t.Helper()
		f.audit()
		if f.mayDangle() != want {
			t.Fatalf("the mark is not %v", want)
		}
	}
	users := f.rows("users")
	f.checks = false
	must(t, f.change(drop("users"), makeEdge))
	expectMark(true)
	must(t, errors.Join(f.change(create(ct.Table("users", "id int key", "name text"))), f.insert("users", users[:2]...)))
	must(t, f.change(modify("follows", 0, "id char(1)")))
	expectMark(true)
	must(t, f.insert("users", users[2]))
	expectMark(false)
	must(t, f.change(truncate("users")))
	expectMark(true)
	must(t, f.insert("users", users...))
	expectMark(false)
	must(t, f.change(drop("users")))
	expectMark(true)
	expectError(t, f.change(create(ct.Table("users", "id char(1) key"))), sqlerr.IncompatibleColumns, "")
	must(t, f.change(drop("follows")))
	f.audit()
	if marks := kvtest.Keys(t, f.store, catalog.DanglingSpace.Range()); marks != nil {
		t.Fatalf("marks outlive their edge: %q", marks)
	}
}

func TestCounterSurvivesARewriteAndStaysAboveTheRows(t *testing.T) {
	f := newGraph(t, kvtest.NewStore(t))
	restart := func(next uint64) edit {
		return func(d *catalog.Draft) error { return d.SetAutoIncrement(ct.Name("users"), next) }
	}
	for i, c := range []struct {
		edit edit
		want uint64
	}{
		{alter("users", func(def *catalog.Table) { def.Columns[0].AutoIncrement = true }), 4},
		{modify("users", 1, "name char(3)"), 5},
		{restart(100), 100},
		{restart(2), 4},
		{truncate("users"), 1},
	} {
		must(t, f.change(c.edit))
		f.audit()
		if got, err := f.counters.NextAutoIncrement(t.Context(), f.def("users")); got != c.want {
			t.Fatalf("after change %d got %d, %v; want %d", i, got, err, c.want)
		}
	}
}

func TestWriteUnderAnOldSchemaCannotCommit(t *testing.T) {
	child := ct.Table("child", "u int")
	ct.AddForeignKey(child, "fk", 1, "users", "id", catalog.Restrict)
	for i, e := range []edit{addIndex("users", false, 2), makeEdge, create(child)} {
		f := newGraph(t, kvtest.NewStore(t))
		txn := kvtest.Begin(t, f.store)
		w, users := f.writer(txn, "users")
		must(t, errors.Join(w.Insert(t.Context(), users, ct.Row(4, "dee")), f.change(e)))
		if err := txn.Commit(t.Context()); !sqlerr.Is(err, sqlerr.Conflict) {
			t.Errorf("change %d: got %v; want a conflict", i, err)
		}
	}
}

func TestANewKeyTakesTheCollationOfAnOldParent(t *testing.T) {
	f := newGraph(t, kvtest.NewStore(t))
	parent, child := ct.Table("parent", "id char(3) collate utf8mb4_general_ci key"), ct.Table("child", "p char(3) collate utf8mb4_general_ci")
	parent.Columns[0].Type.Collation = parent.Columns[0].Type.Collation.OfFormat1()
	ct.AddForeignKey(child, "fk", 1, "parent", "id", catalog.Restrict)
	must(t, errors.Join(f.change(create(parent)), f.change(create(child)), f.insert("parent", ct.Row("a")), f.insert("child", ct.Row("A"))))
	expectError(t, f.insert("child", ct.Row("a ")), sqlerr.NoReferencedRow, "")
}
