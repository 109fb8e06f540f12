package define

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/ddl"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

// addReference adds a foreign key or an edge key. A parent lies in the child's database unless it is qualified.
func (e *edit) addReference(written *ast.ForeignKey) error {
	name := catalog.TableName{Database: cmp.Or(written.Parent.Database, e.def.Database), Name: written.Parent.Name}
	if parent := e.parent(name); parent != nil {
		name = parent.TableName
	}
	onDelete, onUpdate := catalog.Action(written.OnDelete), catalog.Action(written.OnUpdate)
	switch {
	case written.Role != ast.Foreign:
		e.edgeKeys = append(e.edgeKeys, ddl.EdgeKey{
			Kind: catalog.LinkKind(written.Role), Columns: written.Columns, Restate: written.Restates, Parent: name,
			ParentColumns: written.ParentColumns, Include: written.Include, OnDelete: onDelete, OnUpdate: onUpdate,
			NotEnforced: written.NotEnforced,
		})
		return nil
	case e.isTemporary:
		return sqlerr.New(sqlerr.InvalidEdge, "Cannot add foreign key constraint")
	case len(written.ParentColumns) != len(written.Columns) && (!written.OnColumn && !written.NotEnforced || written.ParentColumns != nil):
		return sqlerr.New(sqlerr.KeyColumnsMismatch, "Incorrect foreign key definition for '%s': Key reference and table reference don't match",
			cmp.Or(written.Name, "foreign key without name"))
	}
	key := &catalog.ForeignKey{Name: written.Name, Reference: catalog.Reference{
		Parent: name, ParentColumns: slices.Clone(written.ParentColumns), OnDelete: onDelete, OnUpdate: onUpdate, NotEnforced: written.NotEnforced,
	}}
	index := &catalog.Index{Name: cmp.Or(written.Name, written.IndexName), ForForeignKey: true}
	if err := each(written.Columns, func(name string) error { return e.addPart(index, ast.KeyPart{Column: name}) }); err != nil {
		return err
	}
	for _, part := range index.Columns {
		key.Columns = append(key.Columns, part.ID)
	}
	e.newKeys = append(e.newKeys, key)
	if e.appendIndex(index); index.Name == "" {
		return nil
	}
	return checkIndexName(index.Name)
}

func (e *edit) parent(name catalog.TableName) *catalog.Table {
	if name.Equal(e.def.TableName) {
		return e.def
	}
	return e.draft.Schema().Table(name)
}

func (e *edit) dropForeignKey(name string) (found bool) {
	before := len(e.def.ForeignKeys)
	e.def.ForeignKeys = slices.DeleteFunc(e.def.ForeignKeys, func(key *catalog.ForeignKey) bool { return strings.EqualFold(key.Name, name) })
	return len(e.def.ForeignKeys) < before
}

func (e *edit) finishForeignKeys() error {
	next := namer(keyNames(e.original), e.def.Name, keyInfix)
	for _, key := range e.newKeys {
		if key.Name == "" {
			key.Name = next()
		}
	}
	e.def.ForeignKeys = append(e.def.ForeignKeys, e.newKeys...)
	return cmp.Or(e.checkKeyNames(e.original, e.def), each(e.newKeys, e.checkChildColumns), each(e.newKeys, e.findParentKey))
}

// changesColumns reports whether one of a key's actions sets its columns.
func changesColumns(key *catalog.ForeignKey) bool {
	return key.OnUpdate == catalog.Cascade || key.OnUpdate == catalog.SetNull || key.OnDelete == catalog.SetNull
}

func (e *edit) checkChildColumns(key *catalog.ForeignKey) error {
	isInKey := func(column *catalog.Column) bool { return slices.Contains(key.Columns, column.ID) }
	return each(e.def.Columns, func(column *catalog.Column) error {
		switch {
		case column.Virtual && isInKey(column):
			return sqlerr.New(sqlerr.KeyOnVirtualColumn, "Foreign key '%s' uses virtual column '%s' which is not supported.", key.Name, column.Name)
		case column.Generated != "" && !column.Virtual && changesColumns(key) && slices.ContainsFunc(readBy(e.def, column.Generated), isInKey):
			return sqlerr.New(sqlerr.InvalidEdge, "Cannot add foreign key on the base column of a stored generated column.")
		}
		return nil
	})
}

// findParentKey spells the referenced columns as their table does. Package ddl reports what is missing.
func (e *edit) findParentKey(key *catalog.ForeignKey) error {
	parent := e.parent(key.Parent)
	if parent == nil {
		return nil
	}
	keys := parent.Keys()
	if key.ParentColumns == nil && len(keys) > 0 && keys[0].IsPrimary() {
		key.ParentColumns = logical.Map(keys[0].Columns, func(part catalog.IndexColumn) string { return parent.Column(part.ID).Name })
	}
	var columns []catalog.IndexColumn
	for at, name := range key.ParentColumns {
		column := columnOf(parent, name)
		if column == nil || at >= len(key.Columns) || !ddl.Compatible(e.def.Column(key.Columns[at]).Type, column.Type, false, key.NotEnforced) {
			return nil
		}
		key.ParentColumns[at], columns = column.Name, append(columns, catalog.IndexColumn{ID: column.ID})
	}
	isKey := func(index *catalog.Index) bool {
		return index.Unique && len(index.Columns) == len(columns) && startsWith(index, columns)
	}
	// A dump turns the checks off, and may be of a table that has such a key already.
	if len(columns) > 0 && !slices.ContainsFunc(keys, isKey) && e.checksForeignKeys() && e.st.Settings.IsOn(setting.RestrictForeignKeys) {
		return sqlerr.New(sqlerr.NoUniqueParentKey,
			"Failed to add the foreign key constraint. Missing unique key for constraint '%s' in the referenced table '%s'", key.Name, parent.Name)
	}
	return nil
}

// constraint finds the check, or for CONSTRAINT also the foreign key or the unique key, of a name.
func (e *edit) constraint(kind ast.PartKind, name string, isExcused bool) (_ *catalog.Check, found bool, _ error) {
	var check *catalog.Check
	count, isNamed := 0, func(other string) bool { return strings.EqualFold(other, name) }
	if at := slices.IndexFunc(checkNames(e.def), isNamed); at >= 0 {
		check, count = e.def.Checks[at], 1
	}
	if kind == ast.CheckPart && check == nil {
		return nil, false, e.excuse(isExcused, sqlerr.NoSuchCheck, "Check constraint '%s' is not found in the table.", name)
	} else if kind == ast.CheckPart {
		return check, true, nil
	}
	if slices.ContainsFunc(keyNames(e.def), isNamed) {
		count++
	}
	if index := e.index(name); index != nil && index.Unique {
		count++
	}
	switch count {
	case 0:
		return nil, false, e.excuse(isExcused, sqlerr.NoSuchConstraint, "Constraint '%s' does not exist.", name)
	case 1:
		return check, true, nil
	}
	return nil, false, sqlerr.New(sqlerr.AmbiguousConstraint,
		"Table has multiple constraints with the name '%s'. Use constraint specific 'DROP' or 'ALTER' clause.", name)
}

func (e *edit) dropConstraint(drop *ast.Drop) error {
	check, found, err := e.constraint(drop.Kind, drop.Name, drop.IfExists)
	if check != nil {
		e.def.Checks = slices.DeleteFunc(e.def.Checks, func(other *catalog.Check) bool { return other == check })
	} else if found && !e.dropForeignKey(drop.Name) {
		e.dropIndex(drop.Name)
	}
	return err
}

func (e *edit) setEnforcement(set *ast.SetEnforcement) error {
	check, _, err := e.constraint(set.Kind, set.Name, false)
	if check == nil {
		return cmp.Or(err, sqlerr.New(sqlerr.EnforcementNotApplicable, "Altering constraint enforcement is not supported for the constraint "+
			"'%s'. Enforcement state alter is not supported for the PRIMARY, UNIQUE and FOREIGN KEY type constraints.", set.Name))
	}
	check.Enforced = !set.NotEnforced
	return nil
}

func (e *edit) finishChecks() error {
	next := namer(checkNames(e.original), e.def.Name, checkInfix)
	for _, check := range e.def.Checks {
		if check.Name == "" {
			check.Name = next()
		}
	}
	return cmp.Or(each(e.def.Checks, e.checkCheck), e.checkCheckNames(e.original, e.def))
}

func (e *edit) checkCheck(check *catalog.Check) error {
	written := e.newChecks[check]
	for _, key := range e.def.ForeignKeys {
		if !changesColumns(key) || written == nil && !slices.Contains(e.newKeys, key) {
			continue
		}
		for _, column := range readBy(e.def, check.Expression) {
			if slices.Contains(key.Columns, column.ID) {
				return sqlerr.New(sqlerr.CheckReadsActionColumn, "Column '%s' cannot be used in a check constraint '%s': needed in a "+
					"foreign key constraint '%s' referential action.", column.Name, check.Name, key.Name)
			}
		}
	}
	if written == nil {
		_, err := e.rebind(check.Expression, checkUse, check.Name)
		return err
	}
	condition := written.Condition.Expr
	if written.Column != "" && slices.ContainsFunc(columnsIn(condition), func(name string) bool {
		return !strings.EqualFold(name,
			written.Column)
	}) {
		return sqlerr.New(sqlerr.CheckReadsOtherColumn, "Column check constraint '%s' references other column.", check.Name)
	}
	bound, err := e.bindExpression(condition, checkUse, check.Name)
	if err == nil && !isCondition(condition, bound) {
		err = sqlerr.New(sqlerr.CheckNotBoolean, "An expression of non-boolean type specified to a check constraint '%s'.", check.Name)
	}
	return err
}

// isCondition also takes the functions that test something and give a plain integer.
func isCondition(written ast.Expr, bound expr.Expr) bool {
	call, isCall := written.(*ast.Call)
	return bound.Type().IsBoolean || isCall && bound.Type().IsInteger() && slices.ContainsFunc(
		[]string{"json_valid", "json_contains", "json_overlaps", "st_", "mbr", "is_", "strcmp", "regexp_like", "has_prefix"},
		func(start string) bool { return strings.HasPrefix(call.Name, start) })
}
