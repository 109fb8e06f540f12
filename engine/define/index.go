package define

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/catalog"
)

const longestIndexComment, mostIndexes = 1024, 64

var (
	errWrongAutoKey = sqlerr.New(sqlerr.WrongAutoKey,
		"Incorrect table definition; there can be only one auto column and it must be defined as a key")
	errInvisiblePrimary = sqlerr.New(sqlerr.InvisiblePrimaryKey, "A primary key index cannot be invisible")
)

// index returns the one that has a name by now, or nil.
func (e *edit) index(name string) *catalog.Index {
	for _, index := range e.def.Indexes {
		if strings.EqualFold(index.Name, name) {
			return index
		}
	}
	return nil
}

func (e *edit) dropIndex(name string) (found bool) {
	index := e.index(name)
	e.def.Indexes = slices.DeleteFunc(e.def.Indexes, func(other *catalog.Index) bool { return other == index })
	return index != nil
}

// changeIndexes renames and hides indexes, all at once, and takes the dropped columns out of them.
func (e *edit) changeIndexes(clauses []ast.TableClause) error {
	names := map[*catalog.Index]string{}
	missing := func(name string) error {
		return sqlerr.New(sqlerr.NoSuchIndex, "Key '%s' doesn't exist in table '%s'", name, e.def.Name)
	}
	for _, clause := range clauses {
		if rename, renames := clause.(*ast.Rename); renames && rename.Kind == ast.IndexPart {
			index := e.index(rename.From)
			if index == nil || names[index] != "" {
				return missing(rename.From)
			}
			if err := cmp.Or(checkIndexName(rename.To), checkIndexName(rename.From)); err != nil {
				return err
			}
			names[index] = rename.To
		} else if set, sets := clause.(*ast.SetVisibility); sets && set.Kind == ast.IndexPart {
			if e.index(set.Name) == nil {
				return missing(set.Name)
			}
			e.index(set.Name).Invisible = set.Invisible
		}
	}
	for index, name := range names {
		index.Name, index.ForForeignKey = name, false
	}
	e.def.Indexes = slices.DeleteFunc(e.def.Indexes, func(index *catalog.Index) bool {
		for at, part := range index.Columns { // A column that is added under a dropped one's name takes its place.
			if e.def.Column(part.ID) == nil {
				if heir := e.column(e.original.Column(part.ID).Name); heir != nil && e.original.Column(heir.ID) == nil {
					index.Columns[at].ID = heir.ID
				}
			}
		}
		index.Columns = slices.DeleteFunc(index.Columns, func(part catalog.IndexColumn) bool { return e.def.Column(part.ID) == nil })
		return len(index.Columns) == 0
	})
	return nil
}

func checkIndexName(name string) error {
	if name == "" || strings.HasSuffix(name, " ") || strings.EqualFold(name, catalog.PrimaryName) {
		return sqlerr.New(sqlerr.WrongIndexName, "Incorrect index name '%s'", name)
	}
	return checkNameLength(name)
}

func (e *edit) addIndex(written *ast.Index) (err error) {
	index := &catalog.Index{
		Name: written.Name, Unique: written.Kind == ast.UniqueIndex, Fulltext: written.Kind == ast.FulltextIndex,
		Spatial: written.Kind == ast.SpatialIndex, Invisible: written.Invisible, NamesAlgorithm: written.Using == "btree",
		IgnoresCase: written.IgnoresCase,
	}
	switch {
	case written.Kind == ast.PrimaryKey && e.index(catalog.PrimaryName) != nil:
		return sqlerr.New(sqlerr.MultiplePrimaryKeys, "Multiple primary key defined")
	case written.Kind == ast.PrimaryKey:
		index.Name, index.Unique = catalog.PrimaryName, true
	case index.Name == "":
	case written.IfNotExists && e.index(index.Name) != nil:
		return e.excuse(true, sqlerr.DuplicateIndex, "Duplicate key name '%s'", index.Name)
	default:
		err = checkIndexName(index.Name)
	}
	if written.Using == "hash" {
		e.c.Notef(sqlerr.IndexAlgorithmReplaced,
			"This storage engine does not support the HASH index algorithm, storage engine default was used instead.")
	}
	if err = cmp.Or(err, each(written.Parts, func(part ast.KeyPart) error { return e.addPart(index, part) })); err != nil {
		return err
	}
	e.appendIndex(index)
	index.Comment, err = e.comment(written.Comment, longestIndexComment, sqlerr.IndexCommentTooLong, "index", index.Name)
	return err
}

func (e *edit) appendIndex(index *catalog.Index) {
	e.def.Indexes, e.newIndexes[index] = append(e.def.Indexes, index), true
}

func (e *edit) addPart(index *catalog.Index, written ast.KeyPart) (err error) {
	part := catalog.IndexColumn{PrefixLength: int(written.Length), Descending: written.Descending}
	if written.Expr != nil {
		part.ID, err = e.addHiddenColumn(index, written.Expr.Expr)
	} else {
		part.ID, err = e.keyColumn(written.Column)
	}
	switch {
	case err != nil:
		return err
	case slices.ContainsFunc(index.Columns, func(other catalog.IndexColumn) bool { return other.ID == part.ID }):
		return duplicateColumn(written.Column)
	case (index.Fulltext || index.Spatial) && (written.Ascending || written.Descending):
		return wrongUsage("spatial/fulltext/hash index", "explicit index order")
	}
	index.Columns = append(index.Columns, part)
	return nil
}

func (e *edit) keyColumn(name string) (id int64, _ error) {
	if column := e.column(name); column != nil {
		return column.ID, nil
	}
	return 0, sqlerr.New(sqlerr.NoSuchKeyColumn, "Key column '%s' doesn't exist in table", name)
}

func (e *edit) finishIndexes() error {
	e.dropRedundantIndexes()
	if len(e.def.Indexes) > mostIndexes && len(e.newIndexes) > 0 {
		return sqlerr.New(sqlerr.TooManyKeys, "Too many keys specified; max %d keys allowed", mostIndexes)
	}
	return inTurn(e.nameIndexes, e.finishHiddenColumns, func() error { return each(e.def.Indexes, e.checkIndex) }, e.checkKeys)
}

// startsWith reports whether an index can find rows by some whole columns.
func startsWith(index *catalog.Index, columns []catalog.IndexColumn) bool {
	return !index.Fulltext && !index.Spatial && len(index.Columns) >= len(columns) &&
		slices.EqualFunc(index.Columns[:len(columns)], columns, func(a, b catalog.IndexColumn) bool {
			return a.ID == b.ID &&
				a.PrefixLength == 0
		})
}

// dropRedundantIndexes has an index that a foreign key brought with it give way to one that serves as well.
func (e *edit) dropRedundantIndexes() {
	for _, index := range slices.Clone(e.def.Indexes) {
		serves := func(other *catalog.Index) bool {
			return other != index && (e.newIndexes[index] || e.newIndexes[other]) && startsWith(other, index.Columns) &&
				slices.Equal(other.Columns[:len(index.Columns)], index.Columns)
		}
		if index.ForForeignKey && slices.ContainsFunc(e.def.Indexes, serves) {
			e.def.Indexes = slices.DeleteFunc(e.def.Indexes, func(other *catalog.Index) bool { return other == index })
		}
	}
}

// nameIndexes calls those without a name after their first column.
func (e *edit) nameIndexes() error {
	taken := map[string]bool{}
	for _, index := range e.def.Indexes {
		if index.Name == "" {
			column := e.def.Column(index.Columns[0].ID)
			base := column.Name
			if column.Hidden() {
				base = "functional_index"
			}
			index.Name = base
			for n := 2; taken[strings.ToLower(index.Name)] || strings.EqualFold(index.Name, catalog.PrimaryName); n++ {
				index.Name = fmt.Sprintf("%.*s_%d", longestName-len("_99"), base, n)
			}
		}
		if taken[strings.ToLower(index.Name)] {
			return sqlerr.New(sqlerr.DuplicateIndex, "Duplicate key name '%s'", index.Name)
		}
		taken[strings.ToLower(index.Name)] = true
	}
	return nil
}

// checkKeys checks what concerns all the indexes together.
func (e *edit) checkKeys() error {
	def, primary := e.def, e.index(catalog.PrimaryName)
	if primary == nil && e.st.Settings.IsOn(setting.RequirePrimaryKey) {
		return sqlerr.New(sqlerr.PrimaryKeyRequired,
			"Unable to create or change a table without a primary key, when the system variable 'sql_require_primary_key' is set.")
	}
	if at := def.AutoIncrementOrdinal(); at >= 0 {
		leads := func(index *catalog.Index) bool { return index.Columns[0].ID == def.Columns[at].ID }
		// Format 1 let the column stand anywhere in the primary key.
		wasSo := !e.isChanged(def.Columns[at]) && primary != nil && !e.newIndexes[primary] &&
			slices.Contains(e.original.PrimaryKey, def.Columns[at].ID)
		if !wasSo && !slices.ContainsFunc(def.Indexes, leads) {
			return errWrongAutoKey
		}
	}
	if acting := def.ActingPrimaryKey(); acting != nil && acting.Invisible {
		return errInvisiblePrimary
	}
	for at, index := range def.Indexes {
		repeats := func(other *catalog.Index) bool {
			return other != primary && other.Unique == index.Unique && other.Fulltext == index.Fulltext &&
				slices.Equal(other.Columns, index.Columns)
		}
		if e.newIndexes[index] && index != primary && slices.ContainsFunc(def.Indexes[:at], repeats) {
			e.c.Warnf(sqlerr.RepeatedIndex, "Duplicate index '%s' defined on the table '%s'. This is deprecated and will be disallowed "+
				"in a future release.", index.Name, def)
		}
	}
	return nil
}
