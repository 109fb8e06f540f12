package engine

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlddl"
	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
)

// ignoreGeneratedValues follows MariaDB, whose dumps hold the values of generated columns: outside strict mode
// an INSERT computes them anew, with a warning.
func ignoreGeneratedValues(ctx *sql.Context, statement sqlparser.Statement) error {
	insert, ok := statement.(*sqlparser.Insert)
	if !ok || sql.LoadSqlMode(ctx).Strict() {
		return nil
	}
	values, ok := insert.Rows.(*sqlparser.AliasedValues)
	schema, err := sqlstore.ScopeOf(ctx).Schema(ctx)
	if !ok || err != nil {
		return err
	}
	def, _ := sqlddl.FindTable(ctx, schema, insert.Table) // The binder reports a missing one.
	for at := 0; def != nil && at < len(def.Columns); at++ {
		column, position, ignored := def.Columns[at], at, false
		if len(insert.Columns) > 0 {
			position = slices.IndexFunc(insert.Columns, func(name sqlparser.ColIdent) bool { return name.EqualString(column.Name) })
		}
		if column.Generated == "" || position < 0 {
			continue
		}
		for _, row := range values.Values {
			if position >= len(row) {
				continue
			}
			if _, isDefault := row[position].(*sqlparser.Default); !isDefault {
				row[position], ignored = &sqlparser.Default{}, true
			}
		}
		if ignored {
			ctx.Warn(int(sqlerr.GeneratedValue), "The value specified for generated column '%s' in table '%s' has been ignored", column.Name, def.Name)
		}
	}
	return nil
}
