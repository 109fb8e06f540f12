package sqlexec

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	infoschema "github.com/dolthub/go-mysql-server/sql/information_schema"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/engine/sqlstore"
)

// describingTables are those in which TABLE_NAME is the table or view that a row was made from.
var describingTables = []string{"columns", "key_column_usage", "statistics", "table_constraints", "tables"}

// narrowDescription has information_schema under a filter on TABLE_NAME pass over the other tables, since a migration
// asks about each in turn. It returns nil for any other filter.
func narrowDescription(ctx *sql.Context, filter *plan.Filter) (sql.Node, error) {
	child := filter.Child
	alias, isAliased := child.(*plan.TableAlias)
	if isAliased {
		child = alias.Child
	}
	resolved, ok := child.(*plan.ResolvedTable)
	if !ok {
		return nil, nil
	}
	table, ok := resolved.Table.(*infoschema.InformationSchemaTable)
	if !ok || !slices.Contains(describingTables, table.TableName) {
		return nil, nil
	}
	name, ok := wantedTable(ctx, filter.Expression, filter.Child.(plan.TableIdNode).Id())
	if !ok {
		return nil, nil
	}
	isUnwanted := func(other string) bool { return !strings.EqualFold(other, name) && isPlainName(other) }
	narrowed := *table
	narrowed.Reader = func(ctx *sql.Context, catalog sql.Catalog) (sql.RowIter, error) {
		return table.Reader(sqlstore.WithUnwanted(ctx, isUnwanted), catalog)
	}
	child, err := resolved.WithTable(ctx, &narrowed)
	if isAliased && err == nil {
		child, err = alias.WithChildren(ctx, child)
	}
	if err != nil {
		return nil, err
	}
	return filter.WithChildren(ctx, child)
}

func wantedTable(ctx *sql.Context, condition sql.Expression, of sql.TableId) (string, bool) {
	for _, part := range expression.SplitConjunction(ctx, condition) {
		if equals, ok := part.(*expression.Equals); ok {
			field, isField := equals.Left().(*expression.GetField)
			literal, isLiteral := equals.Right().(*expression.Literal)
			if isField && isLiteral && field.TableId() == of && strings.EqualFold(field.Name(), "table_name") {
				name, ok := literal.Val.(string)
				return name, ok && isPlainName(name)
			}
		}
	}
	return "", false
}

// isPlainName reports whether a name equals, in any collation, no plain one but itself in another case.
func isPlainName(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(c rune) bool { return c <= ' ' || c >= utf8.RuneSelf-1 })
}
