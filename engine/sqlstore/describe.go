package sqlstore

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/catalog"
	"matchdb/table"
)

// describedTable is a table as it was declared, for SHOW and information_schema.
type describedTable struct {
	*Table
	foreignKeyEditors
}

// foreignKeyEditors is the rest of the interface through which go-mysql-server lists foreign keys. It
// is nil, because statements that describe change nothing.
type foreignKeyEditors interface {
	CreateIndexForForeignKey(*sql.Context, sql.IndexDef) error
	AddForeignKey(*sql.Context, sql.ForeignKeyConstraint) error
	DropForeignKey(ctx *sql.Context, name, table, schema string) error
	UpdateForeignKey(*sql.Context, string, sql.ForeignKeyConstraint) error
	GetForeignKeyEditor(*sql.Context) sql.ForeignKeyEditor
}

var (
	_ sql.ForeignKeyTable = describedTable{}
	_ sql.CheckTable      = describedTable{}
)

func describe(def *catalog.Table) describedTable {
	t := NewTable(def)
	for i, column := range def.Columns {
		shown := t.whole[i]
		shown.OnUpdate = unresolved(column.OnUpdate)
		switch {
		case column.AutoIncrement:
			shown.Extra = "auto_increment"
		case column.Virtual:
			shown.Extra = "VIRTUAL GENERATED"
		case column.Generated != "":
			shown.Extra = "STORED GENERATED"
		case column.OnUpdate != "":
			shown.Extra = "on update " + column.OnUpdate
		}
	}
	return describedTable{Table: t}
}

// GetIndexes leaves out the edge keys, so that a migration tool sees no change when a table becomes an edge.
func (t describedTable) GetIndexes(ctx *sql.Context) ([]sql.Index, error) {
	indexes, err := t.Table.GetIndexes(ctx)
	return slices.DeleteFunc(indexes, func(index sql.Index) bool {
		kind := index.(*Index).path.Kind
		return kind == table.Source || kind == table.Destination
	}), err
}

func (t describedTable) GetChecks(*sql.Context) ([]sql.CheckDefinition, error) {
	var checks []sql.CheckDefinition
	for _, check := range t.Layout.Def.Checks {
		checks = append(checks, sql.CheckDefinition{Name: check.Name, CheckExpression: check.Expression, Enforced: check.Enforced})
	}
	return checks, nil
}

func (t describedTable) GetDeclaredForeignKeys(*sql.Context) ([]sql.ForeignKeyConstraint, error) {
	return foreignKeys(t.Layout.Def.Links()), nil
}

func (t describedTable) GetReferencedForeignKeys(ctx *sql.Context) ([]sql.ForeignKeyConstraint, error) {
	schema, err := ScopeOf(ctx).Schema(ctx)
	if err != nil {
		return nil, err
	}
	return foreignKeys(schema.ReferencesTo(t.Layout.Def.TableName)), nil
}

func foreignKeys(links []catalog.Link) []sql.ForeignKeyConstraint {
	action := func(a catalog.Action) sql.ForeignKeyReferentialAction {
		return cmp.Or(sql.ForeignKeyReferentialAction(a), sql.ForeignKeyReferentialAction_DefaultAction)
	}
	var keys []sql.ForeignKeyConstraint
	for _, link := range links {
		if link.IsEdgeKey() || link.State != catalog.Public {
			continue
		}
		keys = append(keys, sql.ForeignKeyConstraint{
			Name: link.Name, Database: link.Child.Database, Table: link.Child.Name, Columns: link.Child.ColumnNames(link.Columns),
			ParentDatabase: link.Parent.Database, ParentTable: link.Parent.Name, ParentColumns: link.ParentColumns,
			OnDelete: action(link.OnDelete), OnUpdate: action(link.OnUpdate), IsResolved: true,
		})
	}
	return keys
}
