package show

import (
	"cmp"
	"slices"

	"matchdb/storage/catalog"
)

func (v *viewer) statistics() {
	v.eachTable(func(def *catalog.Table) {
		known := v.st.ShownStats(def)
		for _, index := range def.Keys() {
			kind, distinct := either(index.Fulltext, "FULLTEXT", either(index.Spatial, "SPATIAL", "BTREE")), 1.0
			for at, part := range index.Columns {
				column := def.Column(part.ID)
				if distinct = min(distinct*max(known.Distinct(part.ID), 1), known.Rows); index.Unique && at == len(index.Columns)-1 {
					distinct = known.Rows
				}
				v.add(catalogName, def.Database, def.Name, either(index.Unique, 0, 1), def.Database, index.Name, at+1,
					only(!column.Hidden(), column.Name), only(!index.Fulltext, either(part.Descending, "D", "A")), int64(distinct+0.5),
					only(part.PrefixLength > 0, part.PrefixLength), nil, either(column.Nullable, "YES", ""), kind, "", index.Comment,
					!index.Invisible, only(column.Hidden(), unenclosed(column.Generated)))
			}
		}
	})
}

func uniqueKeys(def *catalog.Table) []*catalog.Index {
	return slices.DeleteFunc(def.Keys(), func(index *catalog.Index) bool { return !index.Unique })
}

// foreignKeys returns those that are complete and enforced, by name. MySQL's tools know no others.
func foreignKeys(def *catalog.Table) []catalog.Link {
	links := slices.DeleteFunc(def.Links(), func(link catalog.Link) bool {
		return link.IsEdgeKey() || link.State != catalog.Public || link.NotEnforced
	})
	slices.SortFunc(links, func(a, b catalog.Link) int { return compareNames(a.Name, b.Name) })
	return links
}

func checks(def *catalog.Table) []*catalog.Check {
	return slices.SortedFunc(slices.Values(def.Checks), func(a, b *catalog.Check) int { return compareNames(a.Name, b.Name) })
}

func (v *viewer) tableConstraints() {
	v.eachTable(func(def *catalog.Table) {
		add := func(name, kind string, isEnforced bool) {
			v.add(catalogName, def.Database, name, def.Database, def.Name, kind, isEnforced)
		}
		for _, index := range uniqueKeys(def) {
			add(index.Name, either(index.IsPrimary(), "PRIMARY KEY", "UNIQUE"), true)
		}
		for _, key := range foreignKeys(def) {
			add(key.Name, "FOREIGN KEY", true)
		}
		for _, check := range checks(def) {
			add(check.Name, "CHECK", check.Enforced)
		}
	})
}

func (v *viewer) keyColumnUsage() {
	v.eachTable(func(def *catalog.Table) {
		add := func(name string, at int, id int64, referenced []any) {
			if column := def.Column(id); !column.Hidden() {
				v.add(catalogName, def.Database, name, catalogName, def.Database, def.Name, column.Name, at+1, referenced)
			}
		}
		for _, index := range uniqueKeys(def) {
			for at, part := range index.Columns {
				add(index.Name, at, part.ID, nulls(4))
			}
		}
		for _, key := range foreignKeys(def) {
			for at, id := range key.Columns {
				var referenced any
				if at < len(key.ParentColumns) {
					referenced = key.ParentColumns[at]
				}
				add(key.Name, at, id, []any{at + 1, key.Parent.Database, key.Parent.Name, referenced})
			}
		}
	})
}

func (v *viewer) referentialConstraints() {
	v.eachTable(func(def *catalog.Table) {
		for _, key := range foreignKeys(def) {
			v.add(catalogName, def.Database, key.Name, catalogName, key.Parent.Database, v.parentKeyName(key), "NONE",
				string(cmp.Or(key.OnUpdate, catalog.NoAction)), string(cmp.Or(key.OnDelete, catalog.NoAction)), def.Name, key.Parent.Name)
		}
	})
}

func (v *viewer) parentKeyName(key catalog.Link) any {
	parent := v.schema.Table(key.Parent)
	if parent == nil {
		return nil
	}
	ordinals := key.ParentOrdinals(parent)
	for _, index := range parent.Keys() {
		if len(index.Columns) >= len(ordinals) && slices.EqualFunc(index.Columns[:len(ordinals)], ordinals,
			func(part catalog.IndexColumn, ordinal int) bool { return parent.Ordinal(part.ID) == ordinal }) {
			return index.Name
		}
	}
	return nil
}

func (v *viewer) checkConstraints() {
	v.eachTable(func(def *catalog.Table) {
		for _, check := range checks(def) {
			v.add(catalogName, def.Database, check.Name, escaped(check.Expression))
		}
	})
}
