package ddl

import (
	"fmt"
	"slices"
	"strings"

	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// normalize makes the edits that follow from those of the statement, and checks what concerns the
// table alone. Old is nil for a new table.
func normalize(draft *catalog.Draft, old, def *catalog.Table) error {
	def.PrimaryKey = slices.DeleteFunc(def.PrimaryKey, func(id int64) bool { return def.Column(id) == nil })
	for _, id := range def.PrimaryKey {
		def.Column(id).Nullable = false
		if err := checkKeyable(def.Column(id)); err != nil {
			return err
		}
	}
	if err := normalizeIndexes(old, def); err != nil {
		return err
	}
	for _, link := range def.Links() {
		if err := normalizeLink(old, def, link); err != nil {
			return err
		}
	}
	if old == nil {
		return nil
	}
	if ordinal := def.AutoIncrementOrdinal(); ordinal >= 0 && def.AutoIncrement.ID == old.AutoIncrement.ID {
		if was := old.Column(def.Columns[ordinal].ID); was == nil || !was.AutoIncrement {
			def.AutoIncrement = catalog.Counter{ID: draft.NewID()}
		}
	}
	return nil
}

func checkKeyable(column *catalog.Column) error {
	switch {
	case graphcodec.Keyable(column.Type):
		return nil
	case column.Type.Code == types.JSON:
		return sqlerr.New(sqlerr.JSONKey,
			"JSON column '%s' supports indexing only via generated columns on a specified JSON path.", column.Name)
	}
	return sqlerr.Unsupported("keys on columns of type %s", column.Type.Definition())
}

func normalizeIndexes(old, def *catalog.Table) error {
	for _, index := range def.Indexes {
		if isReservedIndexName(index.Name) && (!index.IsPrimary() || def.IsVertex()) {
			return sqlerr.New(sqlerr.WrongIndexName, "Incorrect index name '%s'", index.Name)
		}
		index.Columns = slices.DeleteFunc(index.Columns, func(c catalog.IndexColumn) bool { return def.Column(c.ID) == nil })
		for i, indexed := range index.Columns {
			column := def.Column(indexed.ID)
			if err := checkKeyable(column); err != nil && !index.Spatial {
				return err
			}
			if !column.Type.IsString() {
				index.Columns[i].PrefixLength = 0
			}
		}
		if old == nil {
			continue
		}
		hasSameKeys := func(a, b catalog.IndexColumn) bool { return a == b || a.ID == b.ID && old.IsUntyped(old.Column(a.ID)) }
		if was := old.Index(index.ID); was != nil && (was.Unique != index.Unique || !slices.EqualFunc(was.Columns, index.Columns, hasSameKeys)) {
			index.ID = def.NewIndexID()
		}
	}
	def.Indexes = slices.DeleteFunc(def.Indexes, func(index *catalog.Index) bool { return len(index.Columns) == 0 })
	return nil
}

func isReservedIndexName(name string) bool {
	return slices.Contains([]string{table.PrimaryName, table.SourceName, table.DestinationName}, strings.ToUpper(name))
}

// normalizeLink checks a link's own columns, and gives a foreign key the index that finds its children.
func normalizeLink(old, def *catalog.Table, link catalog.Link) error {
	for _, id := range link.Columns {
		if column := def.Column(id); column != nil {
			if err := checkKeyable(column); err != nil {
				return err
			}
		} else if old != nil && old.Column(id) != nil {
			return sqlerr.New(sqlerr.DropKeyColumn, "Cannot drop column '%s': needed in %s", old.Column(id).Name, describe(link))
		} else {
			return fmt.Errorf("ddl: %s of %s names the unknown column %d", link.Label(), def, id)
		}
	}
	if table.Of(def).PathOn(def.Ordinals(link.Columns)) != nil {
		return nil
	}
	hadKey := func(key *catalog.ForeignKey) bool {
		return key.Name == link.Name && slices.Equal(key.Columns, link.Columns)
	}
	if old != nil && slices.ContainsFunc(old.ForeignKeys, hadKey) {
		if was := table.Of(old).PathOn(old.Ordinals(link.Columns)); was.Kind == table.Primary || was.Kind == table.Secondary {
			return indexNeeded(was.Name, link)
		}
	}
	index := &catalog.Index{ID: def.NewIndexID(), Name: unusedIndexName(def, link.Name), ForForeignKey: true}
	for _, id := range link.Columns {
		index.Columns = append(index.Columns, catalog.IndexColumn{ID: id})
	}
	def.Indexes = append(def.Indexes, index)
	return nil
}

func unusedIndexName(def *catalog.Table, wanted string) string {
	name := wanted
	taken := func(index *catalog.Index) bool { return strings.EqualFold(index.Name, name) }
	for n := 2; isReservedIndexName(name) || slices.ContainsFunc(def.Indexes, taken); n++ {
		name = fmt.Sprintf("%s_%d", wanted, n)
	}
	return name
}

// normalizeTypes gives the columns their types as they will be read back. The keys on both sides of a link must match, so
// where the other side has the collation of format 1, the columns of a new link or a new parent take that too.
func normalizeTypes(draft *catalog.Draft, def *catalog.Table) error {
	for _, column := range def.Columns {
		if !graphcodec.Storable(column.Type) {
			return sqlerr.Unsupported("columns of type %s", column.Type.DataType())
		}
		column.Type = column.Type.AsColumn()
	}
	v := validator{base: draft.Base(), target: draft.Schema()}
	for _, link := range def.Links() {
		if parent := v.target.Table(link.Parent); parent != nil && v.isNew(link) {
			eachPair(link, parent, followVersion)
		}
	}
	if v.base.TableByID(def.ID) == nil {
		for _, link := range v.target.ReferencesTo(def.TableName) {
			eachPair(link, def, func(child, parent *catalog.Column) { followVersion(parent, child) })
		}
	}
	return nil
}

// eachPair passes over the columns that are missing, which validation reports.
func eachPair(link catalog.Link, parent *catalog.Table, visit func(child, parent *catalog.Column)) {
	for at, ordinal := range link.ParentOrdinals(parent) {
		if ordinal >= 0 && at < len(link.Columns) && link.Child.Column(link.Columns[at]) != nil {
			visit(link.Child.Column(link.Columns[at]), parent.Columns[ordinal])
		}
	}
}

func followVersion(column, other *catalog.Column) {
	if column.Type.IsString() && column.Type.Collation.OfFormat1() == other.Type.Collation {
		column.Type.Collation = other.Type.Collation
	}
}
