package sqlddl

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

const primaryName = "PRIMARY"

// kindOfDefinition returns the kind of an index in CREATE TABLE as the parser gives it for one in ALTER TABLE.
func kindOfDefinition(info *sqlparser.IndexInfo) string {
	switch {
	case info.Primary:
		return sqlparser.PrimaryStr
	case info.Unique:
		return sqlparser.UniqueStr
	case info.Fulltext:
		return sqlparser.FulltextStr
	case info.Spatial:
		return sqlparser.SpatialStr
	case info.Vector:
		return sqlparser.VectorStr
	}
	return ""
}

func (e *tableEdit) indexNamed(name string) int {
	return slices.IndexFunc(e.def.Indexes, func(index *catalog.Index) bool { return strings.EqualFold(index.Name, name) })
}

// alterIndex applies an index clause. DISABLE KEYS and ENABLE KEYS do nothing, as on InnoDB.
func (e *tableEdit) alterIndex(clause *sqlparser.DDL) error {
	spec := clause.IndexSpec
	name := spec.ToName.String()
	switch strings.ToLower(spec.Action) {
	case sqlparser.CreateStr:
		if clause.IfNotExists && e.indexNamed(name) >= 0 {
			e.note(sqlerr.DuplicateIndex, "Duplicate key name '%s'", name)
			return nil
		}
		return e.addIndex(name, strings.ToLower(spec.Type), spec.Fields, spec.Options)
	case sqlparser.DropStr:
		if spec.Type == sqlparser.PrimaryStr {
			name = primaryName
		}
		if e.dropIndex(name) || clause.IfExists {
			return nil
		}
		return cannotDrop(name)
	case sqlparser.RenameStr:
		at := e.indexNamed(spec.FromName.String())
		if at < 0 {
			return sqlerr.New(sqlerr.NoSuchIndex, "Key '%s' doesn't exist in table '%s'", spec.FromName, e.def.Name)
		}
		index := e.def.Indexes[at]
		index.Name, index.ForForeignKey = "", false
		return e.nameIndex(index, name)
	}
	return nil
}

func (e *tableEdit) dropIndex(name string) (dropped bool) {
	if strings.EqualFold(name, primaryName) {
		dropped, e.def.PrimaryKey = len(e.def.PrimaryKey) > 0, nil
		return dropped
	}
	at := e.indexNamed(name)
	if at >= 0 {
		e.def.Indexes = slices.Delete(e.def.Indexes, at, at+1)
	}
	return at >= 0
}

func (e *tableEdit) addIndex(name, kind string, fields []*sqlparser.IndexField, options []*sqlparser.IndexOption) error {
	if kind == sqlparser.VectorStr {
		return sqlerr.Unsupported("VECTOR indexes")
	}
	columns, err := e.indexColumns(kind, fields)
	if err != nil {
		return err
	}
	// An index that a foreign key brought with it gives way to one that serves as well.
	e.def.Indexes = slices.DeleteFunc(e.def.Indexes, func(index *catalog.Index) bool {
		return index.ForForeignKey && kind != sqlparser.FulltextStr && startsWith(columns, index.Columns)
	})
	if kind == sqlparser.PrimaryStr {
		return e.setPrimaryKey(columns)
	}
	index := &catalog.Index{Columns: columns, Unique: kind == sqlparser.UniqueStr, Fulltext: kind == sqlparser.FulltextStr, Spatial: kind == sqlparser.SpatialStr}
	if index.Spatial {
		e.note(sqlerr.NotSupportedYet, "A SPATIAL index is kept in the definition, and speeds up no query")
	}
	for _, option := range options {
		if strings.EqualFold(option.Name, "COMMENT") {
			index.Comment = string(option.Value.Val)
		}
		index.Invisible = index.Invisible || isInvisible(option)
	}
	repeats := slices.ContainsFunc(e.def.Indexes, func(other *catalog.Index) bool {
		return other.Unique == index.Unique && other.Fulltext == index.Fulltext && slices.Equal(other.Columns, columns)
	})
	if err = e.appendIndex(index, name); err == nil && repeats {
		e.Context.Warn(int(sqlerr.RepeatedIndex), "Duplicate index '%s' defined on the table '%s'.", index.Name, e.def)
	}
	return err
}

func isInvisible(option *sqlparser.IndexOption) bool {
	return strings.EqualFold(option.Name, "INVISIBLE")
}

// checkFulltextIndex wants text of one collation.
func (e *tableEdit) checkFulltextIndex(index *catalog.Index) error {
	first := e.def.Column(index.Columns[0].ID).Type
	for _, part := range index.Columns {
		column := e.def.Column(part.ID)
		if !types.IsTextOnly(column.Type) || column.Hidden() || column.Type.(sql.StringType).Collation() != first.(sql.StringType).Collation() {
			return sqlerr.New(sqlerr.BadFulltextColumn, "Column '%s' cannot be part of FULLTEXT index", column.Name)
		}
	}
	return nil
}

func startsWith(columns, prefix []catalog.IndexColumn) bool {
	return len(columns) >= len(prefix) && slices.Equal(columns[:len(prefix)], prefix)
}

func (e *tableEdit) appendIndex(index *catalog.Index, name string) error {
	index.ID = e.def.NewIndexID()
	e.def.Indexes = append(e.def.Indexes, index)
	return e.nameIndex(index, name)
}

// nameIndex names an index that has no name yet, after its first column if name is empty.
func (e *tableEdit) nameIndex(index *catalog.Index, name string) error {
	taken := map[string]bool{strings.ToLower(primaryName): true}
	for _, other := range e.def.Indexes {
		taken[strings.ToLower(other.Name)] = true
	}
	switch {
	case name == "":
		if name = e.def.Column(index.Columns[0].ID).Name; sql.IsHiddenSystemColumn(name) {
			name = "functional_index"
		}
		if taken[strings.ToLower(name)] {
			name = takeNumberedName(name, 2, taken)
		}
	case strings.EqualFold(name, primaryName):
		return sqlerr.New(sqlerr.WrongIndexName, "Incorrect index name '%s'", name)
	case taken[strings.ToLower(name)]:
		return sqlerr.New(sqlerr.DuplicateIndex, "Duplicate key name '%s'", name)
	}
	index.Name = name
	return nil
}

func (e *tableEdit) setPrimaryKey(columns []catalog.IndexColumn) error {
	if len(e.def.PrimaryKey) > 0 {
		return sqlerr.New(sqlerr.MultiplePrimaryKeys, "Multiple primary key defined")
	}
	for _, column := range columns {
		if e.def.Column(column.ID).Hidden() {
			return sqlerr.New(sqlerr.IndexedPrimaryKey, "The primary key cannot be a functional index")
		}
		if column.PrefixLength > 0 {
			return refusePrefix(e.def.Column(column.ID), column.PrefixLength)
		}
		e.def.PrimaryKey = append(e.def.PrimaryKey, column.ID)
	}
	return nil
}

// refusePrefix tells a prefix in a primary key that MySQL would refuse too from one that it would take.
func refusePrefix(column *catalog.Column, length int) error {
	switch text, ok := column.Type.(sql.StringType); {
	case ok && int64(length)*text.CharacterSet().MaxLength() > analyzer.MaxBytePrefix:
		return sql.ErrKeyTooLong.New()
	case !ok || int64(length) > text.MaxCharacterLength():
		return sql.ErrInvalidIndexPrefix.New(column.Name)
	}
	return sqlerr.Unsupported("a prefix length in a primary key")
}

// checkIndexes checks what any clause of an ALTER can break.
func (e *tableEdit) checkIndexes() (err error) {
	automatic := e.def.AutoIncrementOrdinal()
	leads := func(id int64) bool { return automatic >= 0 && id == e.def.Columns[automatic].ID }
	keyed := automatic < 0 || slices.ContainsFunc(e.def.PrimaryKey, leads)
	for _, index := range e.def.Indexes {
		switch {
		case index.Fulltext:
			err = cmp.Or(err, e.checkFulltextIndex(index))
		case index.Spatial:
			err = cmp.Or(err, e.checkSpatialIndex(index))
		}
		keyed = keyed || leads(index.Columns[0].ID)
	}
	if !keyed {
		return sqlerr.New(sqlerr.WrongAutoKey, "Incorrect table definition; there can be only one auto column and it must be defined as a key")
	}
	return err
}

func (e *tableEdit) keyColumn(name string) (*catalog.Column, error) {
	column, err := e.column(name)
	if err != nil {
		return nil, sqlerr.New(sqlerr.NoSuchKeyColumn, "Key column '%s' doesn't exist in table", name)
	}
	return column, nil
}

// indexColumns ignores DESC, as TiDB does: an index is read in either direction.
func (e *tableEdit) indexColumns(kind string, fields []*sqlparser.IndexField) (_ []catalog.IndexColumn, err error) {
	columns := make([]catalog.IndexColumn, len(fields))
	for i, field := range fields {
		if field.Expression != nil {
			if columns[i].ID, err = e.addHiddenColumn(field.Expression); err != nil {
				return nil, err
			}
			continue
		}
		column, err := e.keyColumn(field.Column.String())
		if err != nil {
			return nil, err
		}
		if !graphcodec.Keyable(column.Type) && kind != sqlparser.SpatialStr {
			return nil, sqlerr.New(sqlerr.JSONKey, "Column '%s' of type %s cannot be in a key", column.Name, column.Type)
		}
		columns[i].ID = column.ID
		if field.Length == nil || kind == sqlparser.FulltextStr {
			continue
		}
		if columns[i].PrefixLength, err = strconv.Atoi(string(field.Length.Val)); err != nil || columns[i].PrefixLength < 1 {
			return nil, sqlerr.New(sqlerr.ZeroKeyLength, "Key part '%s' length cannot be %s", column.Name, field.Length.Val)
		}
	}
	return columns, nil
}
