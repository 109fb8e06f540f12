package show

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"matchdb/engine/define"
	"matchdb/parser-ext/ast"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

func (v *viewer) schemata() {
	for _, database := range v.databases() {
		v.add(catalogName, database.Name, database.Collation.Charset().Name(), database.Collation.Name(), nil, false)
	}
}

func (v *viewer) schemataExtensions() {
	for _, database := range v.databases() {
		v.add(catalogName, database.Name, "")
	}
}

func (v *viewer) tables() {
	const formatVersion = 10
	v.eachRelation(func(r relation) {
		names := []any{catalogName, r.Database, r.Name, r.kind()}
		if !r.isStored() {
			v.add(names, nulls(16), either(r.view != nil, "VIEW", ""))
			return
		}
		def := r.def
		var options []string
		for _, name := range catalog.KeptOptions {
			if value, isSet := def.Options[name]; isSet {
				options = append(options, strings.ToLower(name)+"="+value)
			}
		}
		format := cmp.Or(def.Options["ROW_FORMAT"], "DYNAMIC")
		v.add(names, "InnoDB", formatVersion, format[:1]+strings.ToLower(format[1:]), v.sizes(def), v.nextAutoIncrement(def), createdAt(def),
			nil, nil, def.Collation.Name(), nil, strings.Join(options, " "), def.Comment)
	})
}

func createdAt(def *catalog.Table) any { return only(def.Created != 0, time.Unix(def.Created, 0)) }

// sizes returns TABLE_ROWS to DATA_FREE.
func (v *viewer) sizes(def *catalog.Table) []any {
	known := v.st.ShownStats(def)
	bytes := func(each float64) int64 { return int64(math.Round(known.Rows * each)) }
	return []any{int64(known.Rows), int64(math.Round(known.RowBytes)), bytes(known.RowBytes), 0, bytes(known.IndexBytes), 0}
}

// nextAutoIncrement returns nil or a uint64. It would tell how many rows a policy hides.
func (v *viewer) nextAutoIncrement(def *catalog.Table) any {
	at := def.AutoIncrementOrdinal()
	if at < 0 || v.st.IsRestricted(def) {
		return nil
	}
	next, err := v.st.Counters.PeekAutoIncrement(v.st.Context, def)
	v.succeeded(err)
	t := def.Columns[at].Type
	bits := cmp.Or(map[types.Code]int{types.TinyInt: 8, types.SmallInt: 16, types.MediumInt: 24, types.Int: 32}[t.Code], 64)
	if !t.Unsigned {
		bits--
	}
	return min(next, uint64(math.MaxUint64)>>(64-bits))
}

func (v *viewer) tablesExtensions() {
	v.eachRelation(func(r relation) { v.add(catalogName, r.Database, r.Name, nil, nil) })
}

// partitions has, as in MySQL, a row for each table that has none.
func (v *viewer) partitions() {
	v.eachTable(func(def *catalog.Table) {
		v.add(catalogName, def.Database, def.Name, nulls(9), v.sizes(def), createdAt(def), nulls(3), "", "", nil)
	})
}

func (v *viewer) eachView(visit func(_ relation, _ *ast.View, showsText bool)) {
	v.eachRelation(func(r relation) {
		if r.view == nil {
			return
		}
		if view, err := define.ParseView(r.view); v.succeeded(err) {
			visit(r, view, cmp.Or(view.Definer, account.Root) == v.rights.Name ||
				v.rights.Require(account.Select|account.ShowView, r.Object()) == nil)
		}
	})
}

func definerText(name account.Name) string {
	name = cmp.Or(name, account.Root)
	return name.User + "@" + name.Host
}

// encodingOf returns the character set and the collation that a view or a program was created under.
func encodingOf(id collation.ID) []any {
	id = cmp.Or(id, collation.Exact)
	return []any{id.Charset().Name(), id.Name()}
}

func (v *viewer) views() {
	v.eachView(func(r relation, view *ast.View, showsText bool) {
		v.add(catalogName, r.Database, r.Name, either(showsText, r.view.Select, ""), strings.ToUpper(cmp.Or(view.CheckOption, "none")),
			define.IsUpdatable(v.schema, r.Database, view), definerText(view.Definer), strings.ToUpper(cmp.Or(view.Security, "definer")),
			encodingOf(r.view.Collation))
	})
}

func (v *viewer) viewTableUsage() {
	v.eachView(func(r relation, view *ast.View, showsText bool) {
		var used []catalog.TableName
		ast.Walk(view.Query, func(node ast.Node) bool {
			if table, isTable := node.(*ast.Table); isTable && showsText {
				name := catalog.TableName{Database: cmp.Or(table.Database, r.Database), Name: table.Name}
				if (v.schema.Table(name) != nil || v.schema.View(name) != nil) && v.sees(name) && !slices.ContainsFunc(used, name.Equal) {
					used = append(used, name)
					v.add(catalogName, r.Database, r.Name, catalogName, name.Database, name.Name)
				}
			}
			return true
		})
	})
}

func (v *viewer) graphEdges() {
	add := func(def *catalog.Table, foreignKey string) {
		var ends []any
		for _, link := range def.EdgeKeys() {
			onDelete, onUpdate := link.Actions()
			if link.NotEnforced {
				onDelete, onUpdate = "NOT ENFORCED", "NOT ENFORCED"
			}
			ends = append(ends, strings.Join(def.Stored().ColumnNames(link.Columns), ","), link.Parent.Database, link.Parent.Name,
				string(onDelete), string(onUpdate))
		}
		v.add(def.Database, def.Name, ends, strings.Join(def.Labels, ","), strings.Join(def.Edge.Source.IncludedNames(), ","),
			strings.Join(def.Edge.Destination.IncludedNames(), ","), foreignKey)
	}
	v.eachTable(func(def *catalog.Table) {
		if def.IsEdge() {
			add(def, "")
		} else if link := v.schema.LinkEdge(def); link != nil {
			add(link, "")
		}
		for _, edge := range v.schema.KeyEdges(def) {
			add(edge, edge.Via.Name)
		}
	})
}

// graphCache leaves out the parts whose size depends on rows that the user cannot see.
func (v *viewer) graphCache() {
	for _, part := range v.st.Graphs.Statuses() {
		sources := []*catalog.Table{v.schema.TableByID(part.Table.ID)}
		for _, end := range part.Table.EdgeKeys() {
			sources = append(sources, v.schema.Table(end.Parent))
		}
		if v.sees(part.Table.TableName) && !slices.ContainsFunc(sources,
			func(def *catalog.Table) bool { return def == nil || v.st.IsRestricted(def) }) {
			v.add(part.Table.Database, part.Table.Name, part.Kind, part.Columns, string(part.State), part.Bytes)
		}
	}
}
