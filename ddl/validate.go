package ddl

import (
	"fmt"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// validator checks the references of a changed schema.
type validator struct {
	base, target                         *catalog.Schema
	foreignKeyChecks, keepsUniqueParents bool
	// dangling collects the IDs of the edge tables whose rows may lose an endpoint by the change.
	dangling []int64
}

// checkTable checks the references from and to a table that the change has touched.
func (v *validator) checkTable(id int64) error {
	old, def := v.base.TableByID(id), v.target.TableByID(id)
	if def == nil {
		if old == nil {
			return nil
		}
		return v.checkLosing(old, func(link catalog.Link) error {
			return sqlerr.New(sqlerr.DropReferenced,
				"Cannot drop table '%s' referenced by %s on table '%s'.", old.Name, describe(link), link.Child.Name)
		})
	}
	for _, link := range slices.Concat(def.Links(), v.target.ReferencesTo(def.TableName)) {
		if err := v.checkLink(link); err != nil {
			return err
		}
	}
	if old == nil || old.StorageID == def.StorageID {
		return nil
	}
	return v.checkLosing(def, func(link catalog.Link) error {
		return sqlerr.New(sqlerr.TruncateReferenced,
			"Cannot truncate a table referenced in %s (`%s`.`%s`)", describe(link), link.Child.Database, link.Child.Name)
	})
}

// checkLosing deals with the children of a table that loses all its rows.
func (v *validator) checkLosing(parent *catalog.Table, refusal func(catalog.Link) error) error {
	for _, link := range v.target.ReferencesTo(parent.TableName) {
		if link.Child.ID == parent.ID || v.base.TableByID(link.Child.ID) == nil {
			continue
		}
		if err := v.orphan(link, refusal(link)); err != nil {
			return err
		}
	}
	return nil
}

// orphan refuses to leave a link's rows without parents, unless checks are off or it is not enforced.
func (v *validator) orphan(link catalog.Link, refusal error) error {
	if link.NotEnforced {
		return nil
	}
	if v.foreignKeyChecks {
		return refusal
	}
	if link.IsEdgeKey() {
		v.dangling = append(v.dangling, link.Child.ID)
	}
	return nil
}

// isNew reports whether the base lacks the link, whatever tables and columns have been renamed.
func (v *validator) isNew(link catalog.Link) bool {
	child := v.base.TableByID(link.Child.ID)
	if child == nil {
		return true
	}
	return !slices.ContainsFunc(child.Links(), func(old catalog.Link) bool {
		if !strings.EqualFold(old.Label(), link.Label()) || !slices.Equal(old.Columns, link.Columns) || old.NotEnforced && !link.NotEnforced {
			return false
		}
		oldParent, parent := v.base.Table(old.Parent), v.target.Table(link.Parent)
		if oldParent == nil || parent == nil || oldParent.ID != parent.ID {
			return old.Parent.Equal(link.Parent)
		}
		return slices.Equal(old.ParentColumns, link.ParentColumns) ||
			slices.Equal(columnIDs(oldParent, old.ParentOrdinals(oldParent)), columnIDs(parent, link.ParentOrdinals(parent)))
	})
}

// columnIDs gives 0 for a missing column.
func columnIDs(def *catalog.Table, ordinals []int) []int64 {
	ids := make([]int64, len(ordinals))
	for i, ordinal := range ordinals {
		if ordinal >= 0 {
			ids[i] = def.Columns[ordinal].ID
		}
	}
	return ids
}

func (v *validator) checkLink(link catalog.Link) error {
	if err := checkActions(link); err != nil {
		return err
	}
	if len(link.Include) > 0 && link.NotEnforced {
		return sqlerr.Unsupported("INCLUDE in a key that is NOT ENFORCED")
	}
	if len(link.ParentColumns) > 0 && len(link.ParentColumns) != len(link.Columns) {
		return columnsMismatch(link)
	}
	parent, isNew := v.target.Table(link.Parent), v.isNew(link)
	if parent == nil {
		if isNew && v.foreignKeyChecks {
			return noParentTable(link.Parent)
		}
		return nil
	}
	var oldParent *catalog.Table
	if !isNew {
		oldParent = v.base.TableByID(parent.ID)
	}
	ordinals := link.ParentOrdinals(parent)
	if err := v.checkParentKey(link, ordinals, oldParent, parent); err != nil {
		return err
	}
	if len(link.Include) > 0 && !link.NamesPrimaryKey(parent) {
		return sqlerr.Unsupported("INCLUDE in a key that references a unique key")
	}
	for i, ordinal := range ordinals {
		column, referenced := link.Child.Column(link.Columns[i]), parent.Columns[ordinal]
		// With checks off, MySQL lets the two tables of a foreign key be converted one after the other.
		mayLag := !v.foreignKeyChecks && oldParent != nil && !link.IsEdgeKey() && column.Type.IsString() && referenced.Type.IsString()
		if !mayLag && !Compatible(column.Type, referenced.Type, link.IsEdgeKey(), link.NotEnforced) {
			return sqlerr.New(sqlerr.IncompatibleColumns,
				"Referencing column '%s' and referenced column '%s' in %s are incompatible.%s",
				column.Name, referenced.Name, strings.TrimPrefix(describe(link), "a "), clash(link, column.Type, referenced.Type))
		}
		if oldParent == nil {
			continue
		}
		if was := oldParent.Column(referenced.ID); was == nil || valuesMayChange(was, referenced) && !v.convertsBoth(link, column, was, referenced) {
			refusal := sqlerr.New(sqlerr.ChangeReferencedColumn,
				"Cannot change column '%s': used in %s of table '%s'", referenced.Name, describe(link), link.Child)
			if err := v.orphan(link, refusal); err != nil {
				return err
			}
		}
	}
	return nil
}

// convertsBoth reports whether both sides of a link only get another collation, after which the child's rows are checked anew.
func (v *validator) convertsBoth(link catalog.Link, column, wasReferenced, referenced *catalog.Column) bool {
	converted := *wasReferenced
	converted.Type.Collation = referenced.Type.Collation
	return !valuesMayChange(&converted, referenced) && anyMayChange(v.base.TableByID(link.Child.ID), link.Child, []int64{column.ID})
}

func checkActions(link catalog.Link) error {
	onDelete, onUpdate := link.Actions()
	setsNull := onDelete == catalog.SetNull || onUpdate == catalog.SetNull
	for _, id := range link.Columns {
		switch column := link.Child.Column(id); {
		case setsNull && !column.Nullable:
			return sqlerr.New(sqlerr.SetNullOnNotNull,
				"Column '%s' cannot be NOT NULL: needed in %s SET NULL", column.Name, describe(link))
		case column.Generated != "" && (setsNull || onUpdate == catalog.Cascade):
			return sqlerr.New(sqlerr.ActionOnGeneratedColumn,
				"Cannot define %s with SET NULL or ON UPDATE CASCADE on the generated column '%s'.", describe(link), column.Name)
		}
	}
	return nil
}

// checkParentKey checks that the referenced columns exist and lead a key: for an edge key, and one that is not
// enforced, that they name a vertex.
func (v *validator) checkParentKey(link catalog.Link, ordinals []int, oldParent, parent *catalog.Table) error {
	if at := slices.Index(ordinals, -1); at >= 0 {
		name := link.ParentColumns[at]
		if oldParent != nil && oldParent.OrdinalOf(name) >= 0 {
			return sqlerr.New(sqlerr.DropReferencedColumn,
				"Cannot drop column '%s': needed in %s of table '%s'", name, describe(link), link.Child.Name)
		}
		return sqlerr.New(sqlerr.NoParentColumn,
			"Failed to add the foreign key constraint. Missing column '%s' for constraint '%s' in the referenced table '%s'",
			name, link.Label(), parent.Name)
	}
	was, mustNameVertex := referenceIn(oldParent, link, columnIDs(parent, ordinals)), link.IsEdgeKey() || link.NotEnforced
	if was != nil && (mustNameVertex || v.keepsUniqueParents) && !link.NamesPrimaryKey(parent) && link.UniqueKey(parent) == nil {
		if unique := was.UniqueKey(oldParent); unique != nil {
			return indexNeeded(unique.Name, link)
		}
	}
	if mustNameVertex {
		switch {
		case was != nil && (!parent.IsVertex() || was.NamesPrimaryKey(oldParent) && !slices.Equal(oldParent.PrimaryKey, parent.PrimaryKey)):
			return indexNeeded(table.PrimaryName, link)
		case !parent.IsVertex():
			return sqlerr.New(sqlerr.NoParentIndex,
				"The %s of table '%s' references '%s', which has no primary key", link.Kind, link.Child.Name, parent.Name)
		case !link.NamesVertex(parent):
			return sqlerr.New(sqlerr.NoParentIndex,
				"The %s of table '%s' must reference the whole primary key of '%s', which is (%s), or a whole unique key without a prefix",
				link.Kind, link.Child.Name, parent.Name, strings.Join(parent.ColumnNames(parent.PrimaryKey), ", "))
		}
	}
	if len(ordinals) != len(link.Columns) {
		return columnsMismatch(link)
	}
	if table.Of(parent).PathOn(ordinals) != nil {
		return nil
	}
	if oldParent != nil {
		if was := table.Of(oldParent).PathOn(oldParent.Ordinals(columnIDs(parent, ordinals))); was != nil {
			return indexNeeded(was.Name, link)
		}
	}
	return sqlerr.New(sqlerr.NoParentIndex,
		"Failed to add the foreign key constraint. Missing index for constraint '%s' in the referenced table '%s'",
		link.Label(), parent.Name)
}

// referenceIn spells the referenced columns as the parent did before the change. It returns nil if oldParent is.
func referenceIn(oldParent *catalog.Table, link catalog.Link, referenced []int64) *catalog.Reference {
	if oldParent == nil {
		return nil
	}
	if len(link.ParentColumns) == 0 || slices.Contains(oldParent.Ordinals(referenced), -1) {
		return link.Reference
	}
	return &catalog.Reference{ParentColumns: oldParent.ColumnNames(referenced)}
}

func describe(link catalog.Link) string {
	if link.IsEdgeKey() {
		return "a " + link.Label()
	}
	return fmt.Sprintf("a foreign key constraint '%s'", link.Name)
}

func noParentTable(name catalog.TableName) error {
	return sqlerr.New(sqlerr.NoParentTable, "Failed to open the referenced table '%s'", name.Name)
}

func columnsMismatch(link catalog.Link) error {
	return sqlerr.New(sqlerr.KeyColumnsMismatch,
		"Incorrect foreign key definition for '%s': Key reference and table reference don't match", link.Label())
}

func indexNeeded(name string, link catalog.Link) error {
	return sqlerr.New(sqlerr.IndexNeeded, "Cannot drop index '%s': needed in %s of table '%s'", name, describe(link), link.Child.Name)
}
