package define

import (
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// InnoDB's limits on an index.
const mostKeyParts, longestKey = 16, 3072

// checkIndex holds an index to MySQL's rules, if it is new or one of its columns has changed.
func (e *edit) checkIndex(index *catalog.Index) error {
	columns := logical.Map(index.Columns, func(part catalog.IndexColumn) *catalog.Column { return e.def.Column(part.ID) })
	if index.Fulltext && e.isTemporary {
		return sqlerr.New(sqlerr.TemporaryFulltext, "Cannot create FULLTEXT index on temporary InnoDB table")
	}
	if !e.newIndexes[index] && !slices.ContainsFunc(columns, e.isChanged) {
		return nil
	}
	if slices.ContainsFunc(columns, func(column *catalog.Column) bool { return column.Type.Code == types.Geometry }) && !index.Fulltext {
		if index.Spatial = true; columns[0].Virtual && !columns[0].Hidden() {
			return notForGenerated("Spatial index on virtual generated column")
		} else if index.Unique {
			return sqlerr.New(sqlerr.UniqueSpatial, "Spatial indexes can't be primary or unique indexes.")
		}
	}
	switch {
	case len(columns) > mostKeyParts:
		return sqlerr.New(sqlerr.TooManyKeyParts, "Too many key parts specified; max %d parts allowed", mostKeyParts)
	case index.Fulltext:
		return checkFulltext(index, columns)
	case index.Spatial:
		return e.checkSpatial(index, columns)
	}
	total := 0
	for at, column := range columns {
		size, err := e.sizePart(index, &index.Columns[at], column)
		if total += size; err == nil && index.IsPrimary() {
			err = e.makePrimary(column)
		}
		if err != nil {
			return err
		}
	}
	if total > longestKey {
		return sqlerr.New(sqlerr.KeyTooLong, keyTooLong, longestKey)
	}
	return nil
}

const keyTooLong = "Specified key was too long; max key length is %d bytes"

func (e *edit) makePrimary(column *catalog.Column) error {
	switch written := e.written[column.ID]; {
	case column.Virtual:
		return notForGenerated("Defining a virtual generated column as primary key")
	case written == nil:
	case written.Null, isNullDefault(written.Default) && column.AutoIncrement:
		return sqlerr.New(sqlerr.NullInPrimaryKey, "All parts of a PRIMARY KEY must be NOT NULL; if you need NULL in a key, use UNIQUE instead")
	case isNullDefault(written.Default) && e.isNew():
		return invalidDefault(column)
	}
	column.Nullable = false
	return nil
}

// sizePart settles the prefix of a part of an index, and returns its bytes.
func (e *edit) sizePart(index *catalog.Index, part *catalog.IndexColumn, column *catalog.Column) (int, error) {
	t, prefix := column.Type, part.PrefixLength
	fits := t.Code == types.Text || t.IsString() && prefix <= int(t.Length)
	switch {
	case t.Code == types.JSON:
		return 0, sqlerr.New(sqlerr.JSONKey, "JSON column '%s' supports indexing only via generated columns on a specified JSON path.",
			column.Name)
	case t.Code == types.Text && prefix == 0:
		return 0, sqlerr.New(sqlerr.KeyNeedsLength, "BLOB/TEXT column '%s' used in key specification without a key length", column.Name)
	case prefix > 0 && !fits && e.newIndexes[index]:
		return 0, sqlerr.New(sqlerr.WrongPrefix, "Incorrect prefix key; the used key part isn't a string, the used length is longer "+
			"than the key part, or the storage engine doesn't support unique prefix keys")
	case t.IsString() && t.Length == 0:
		return 0, sqlerr.New(sqlerr.UnindexableColumn, "The used storage engine can't index column '%s'", column.Name)
	case !fits || t.Code != types.Text && prefix == int(t.Length):
		part.PrefixLength = 0
	}
	width, size, most := t.Collation.Charset().MaxBytes(), valueSize(t), longestKey
	if part.PrefixLength > 0 {
		size = part.PrefixLength * width
	}
	if t.Code == types.Text {
		most = min(most, int(t.Length))
	}
	if size <= most {
		return size, nil
	}
	if part.PrefixLength = most / width; index.Unique || column.Hidden() {
		return 0, sqlerr.New(sqlerr.KeyTooLong, keyTooLong, most)
	}
	return most, e.tolerate(sqlerr.KeyTooLong, keyTooLong, most)
}

// checkFulltext wants text of one collation.
func checkFulltext(index *catalog.Index, columns []*catalog.Column) error {
	for at, column := range columns {
		switch t := column.Type; {
		case column.Hidden():
			return sqlerr.New(sqlerr.IndexedFulltext, "Fulltext functional index is not supported.")
		case column.Virtual:
			return notForGenerated("Fulltext index on virtual generated column")
		case !t.IsString() || t.Collation == collation.Binary || t.Collation.Charset().IsWide() || t.Collation != columns[0].Type.Collation:
			return sqlerr.New(sqlerr.BadFulltextColumn, "Column '%s' cannot be part of FULLTEXT index", column.Name)
		}
		index.Columns[at].PrefixLength = 0
	}
	return nil
}

func (e *edit) checkSpatial(index *catalog.Index, columns []*catalog.Column) error {
	switch column := columns[0]; {
	case len(columns) > 1:
		return sqlerr.New(sqlerr.TooManyKeyParts, "Too many key parts specified; max 1 parts allowed")
	case column.Hidden():
		return sqlerr.New(sqlerr.IndexedSpatial, "Spatial functional index is not supported.")
	case column.Type.Code != types.Geometry:
		return sqlerr.New(sqlerr.BadSpatialColumn, "A SPATIAL index may only contain a geometrical type column")
	case column.Nullable:
		return sqlerr.New(sqlerr.NullableSpatial, "All parts of a SPATIAL index must be NOT NULL")
	}
	if index.Columns[0].PrefixLength = 0; e.newIndexes[index] {
		e.c.Notef(sqlerr.NotSupportedYet, "A SPATIAL index is kept in the definition, and speeds up no query")
	}
	return nil
}
