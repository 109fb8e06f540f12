package sqlddl

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

var actions = map[sqlparser.ReferenceAction]catalog.Action{
	sqlparser.Restrict: catalog.Restrict, sqlparser.NoAction: catalog.NoAction,
	sqlparser.Cascade: catalog.Cascade, sqlparser.SetNull: catalog.SetNull,
}

type newForeignKey struct {
	*catalog.ForeignKey
	indexName string
}

func (e *tableEdit) addConstraints(constraints []*sqlparser.ConstraintDefinition) error {
	for _, constraint := range constraints {
		switch details := constraint.Details.(type) {
		case *sqlparser.CheckConstraintDefinition:
			e.def.Checks = append(e.def.Checks,
				&catalog.Check{Name: constraint.Name, Expression: sqltext.Expression(details.Expr), Enforced: details.Enforced})
		case *sqlparser.ForeignKeyDefinition:
			if err := e.addForeignKey(constraint.Name, details); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *tableEdit) addForeignKey(name string, definition *sqlparser.ForeignKeyDefinition) error {
	if definition.OnDelete == sqlparser.SetDefault || definition.OnUpdate == sqlparser.SetDefault {
		return sqlerr.Unsupported("SET DEFAULT in a foreign key")
	}
	parent := definition.ReferencedTable
	key := &catalog.ForeignKey{Name: name, Reference: catalog.Reference{
		Parent:   e.parentName(e.def.Database, parent.DbQualifier.String(), parent.Name.String()),
		OnDelete: actions[definition.OnDelete],
		OnUpdate: actions[definition.OnUpdate],
	}}
	for _, written := range definition.Source {
		column, err := e.keyColumn(written.String())
		if err != nil {
			return err
		}
		key.Columns = append(key.Columns, column.ID)
	}
	parentDef := e.Draft.Schema().Table(key.Parent)
	if key.Parent.Equal(e.def.TableName) {
		parentDef = e.def
	}
	for _, written := range definition.ReferencedColumns {
		name := written.String()
		if parentDef != nil && parentDef.OrdinalOf(name) >= 0 {
			name = parentDef.Columns[parentDef.OrdinalOf(name)].Name
		}
		key.ParentColumns = append(key.ParentColumns, name)
	}
	e.newForeignKeys = append(e.newForeignKeys, newForeignKey{ForeignKey: key, indexName: cmp.Or(name, definition.Index)})
	return nil
}

// parentName returns a referenced table's name, spelled as it was declared if the table exists. It lies
// in the child's database unless qualified.
func (c *Change) parentName(childDatabase, database, table string) catalog.TableName {
	name := catalog.TableName{Database: cmp.Or(database, childDatabase), Name: table}
	if def := c.Draft.Schema().Table(name); def != nil {
		return def.TableName
	}
	return name
}

// finishForeignKeys names the new foreign keys, uniquely in their database, and gives each an index.
func (e *tableEdit) finishForeignKeys() error {
	if len(e.newForeignKeys) == 0 {
		return nil
	}
	taken := map[string]bool{}
	for _, def := range append(e.Draft.Schema().Database(e.def.Database).Tables(), e.def) {
		for _, key := range def.ForeignKeys {
			if def == e.def || def.ID != e.def.ID {
				taken[strings.ToLower(key.Name)] = true
			}
		}
	}
	for _, key := range e.newForeignKeys {
		if taken[strings.ToLower(key.Name)] {
			return sqlerr.New(sqlerr.DuplicateForeignKey, "Duplicate foreign key constraint name '%s'", key.Name)
		}
		if e.changesStoredColumn(key.ForeignKey) {
			return sqlerr.New(sqlerr.InvalidEdge, "Cannot add foreign key on the base column of a stored generated column.")
		}
		if key.Name == "" {
			key.Name = takeNumberedName(e.def.Name+generatedKeyName, e.lastKeyNumber()+1, taken)
		} else if err := checkNameLength(key.Name); err != nil {
			return err
		}
		taken[strings.ToLower(key.Name)] = true
		e.def.ForeignKeys = append(e.def.ForeignKeys, key.ForeignKey)
		if err := e.indexForeignKey(key); err != nil {
			return err
		}
	}
	return nil
}

// changesStoredColumn reports whether a key's action would change what a STORED column is computed from, which MySQL refuses.
func (e *tableEdit) changesStoredColumn(key *catalog.ForeignKey) bool {
	acts := key.OnUpdate == catalog.Cascade || key.OnUpdate == catalog.SetNull || key.OnDelete == catalog.SetNull
	return acts && slices.ContainsFunc(e.def.Columns, func(column *catalog.Column) bool {
		return !column.Virtual && slices.ContainsFunc(e.def.ColumnNames(key.Columns), func(name string) bool { return mentions(column.Generated, name) })
	})
}

// generatedKeyName stands between a table's name and the number of a foreign key that was given no name.
const generatedKeyName = "_ibfk"

func (e *tableEdit) lastKeyNumber() (last int) {
	for _, key := range e.def.ForeignKeys {
		if digits, ok := strings.CutPrefix(key.Name, e.def.Name+generatedKeyName+"_"); ok {
			number, _ := strconv.Atoi(digits) // Any other ending counts as 0.
			last = max(last, number)
		}
	}
	return last
}

func (e *tableEdit) indexForeignKey(key newForeignKey) error {
	columns := wholeColumns(key.Columns)
	if startsWith(wholeColumns(e.def.PrimaryKey), columns) ||
		slices.ContainsFunc(e.def.Indexes, func(index *catalog.Index) bool { return !index.Fulltext && startsWith(index.Columns, columns) }) {
		return nil
	}
	return e.appendIndex(&catalog.Index{Columns: columns, ForForeignKey: true}, key.indexName)
}

func wholeColumns(ids []int64) []catalog.IndexColumn {
	columns := make([]catalog.IndexColumn, len(ids))
	for i, id := range ids {
		columns[i].ID = id
	}
	return columns
}

// dropConstraint drops a foreign key or a check. DROP CONSTRAINT takes either, or a unique index.
func (e *tableEdit) dropConstraint(constraint *sqlparser.ConstraintDefinition) error {
	def, name := e.def, constraint.Name
	_, onlyKey := constraint.Details.(*sqlparser.ForeignKeyDefinition)
	_, onlyCheck := constraint.Details.(*sqlparser.CheckConstraintDefinition)
	key := slices.IndexFunc(def.ForeignKeys, func(k *catalog.ForeignKey) bool { return strings.EqualFold(k.Name, name) })
	check := slices.IndexFunc(def.Checks, func(c *catalog.Check) bool { return strings.EqualFold(c.Name, name) })
	index := e.indexNamed(name)
	switch {
	case key >= 0 && !onlyCheck:
		def.ForeignKeys = slices.Delete(def.ForeignKeys, key, key+1)
	case check >= 0 && !onlyKey:
		def.Checks = slices.Delete(def.Checks, check, check+1)
	case onlyCheck:
		return sqlerr.New(sqlerr.NoSuchCheck, "Check constraint '%s' is not found in the table.", name)
	case onlyKey:
		return cannotDrop(name)
	case index >= 0 && !def.Indexes[index].Unique || !e.dropIndex(name):
		return sqlerr.New(sqlerr.NoSuchConstraint, "Constraint '%s' does not exist.", name)
	}
	return nil
}
