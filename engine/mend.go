package engine

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlexec"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
)

// mendTree readies a tree for go-mysql-server's binder, and refuses what that would ignore.
func mendTree(tree sqlparser.Statement, text string) (err error) {
	if create, ok := tree.(*sqlparser.DDL); ok {
		// The parser counts the delimiter after a program's only statement, which the text has lost.
		create.SubStatementPositionEnd = min(create.SubStatementPositionEnd, len(text))
	}
	syntax.Rewrite(tree, mendExpression, func(node any) bool {
		var partitions sqlparser.Partitions
		switch n := node.(type) {
		case *sqlparser.AliasedValues:
			return false // A long list of values is not worth the walk.
		case *sqlparser.ComparisonExpr:
			sqlexec.KeepDigits(n)
		case *sqlparser.Select:
			err = cmp.Or(err, groupBeforeWindows(n))
		case *sqlparser.TriggerSpec:
			markUserVariables(n.Body)
			// Outside a block, ON DUPLICATE KEY UPDATE cannot see NEW and OLD.
			if insert, ok := n.Body.(*sqlparser.Insert); ok && len(insert.OnDup) > 0 {
				n.Body = &sqlparser.BeginEndBlock{Statements: sqlparser.Statements{insert}}
			}
		case *sqlparser.AliasedTableExpr:
			partitions = n.Partitions
		case *sqlparser.Insert:
			partitions = n.Partitions
			mendProposedValues(n)
		case *sqlparser.Delete:
			partitions = n.Partitions
		case *sqlparser.Load:
			partitions = n.Partition
		}
		if len(partitions) > 0 {
			err = sqlerr.Unsupported("partitions")
		}
		return true
	})
	return err
}

func mendExpression(e sqlparser.Expr) sqlparser.Expr {
	switch e := e.(type) {
	case *sqlparser.MatchExpr:
		return sqlexec.SearchSyntax(e)
	case *sqlparser.GroupConcatExpr:
		// It would drop all but its first argument.
		if len(e.Exprs) > 1 {
			e.Exprs = sqlparser.SelectExprs{&sqlparser.AliasedExpr{Expr: &sqlparser.FuncExpr{Name: sqlparser.NewColIdent("concat"), Exprs: e.Exprs}}}
		}
	case *sqlparser.FuncExpr:
		if slices.Contains(spreadFunctions, e.Name.Lowered()) && len(e.Exprs) == 1 {
			if argument, ok := e.Exprs[0].(*sqlparser.AliasedExpr); ok {
				argument.Expr = asDouble(argument.Expr)
			}
		}
	}
	return e
}

// spreadFunctions take the type of their argument, so that the deviation of integers would be rounded.
var spreadFunctions = []string{"std", "stddev", "stddev_pop", "stddev_samp", "variance", "var_pop", "var_samp"}

func asDouble(e sqlparser.Expr) sqlparser.Expr {
	const double = "double"
	if cast, ok := e.(*sqlparser.ConvertExpr); ok && cast.Type.Type == double {
		return e
	}
	return &sqlparser.ConvertExpr{Name: "cast", Expr: e, Type: &sqlparser.ConvertType{Type: double}}
}

// markUserVariables keeps the binder from taking SET @x in a trigger for SET NEW.x.
func markUserVariables(body sqlparser.Statement) {
	syntax.Inspect(body, func(node any) bool {
		if set, ok := node.(*sqlparser.SetVarExpr); ok && set.Scope == sqlparser.SetScope_User && set.Name.Qualifier.IsEmpty() {
			set.Name = sqlparser.NewColName("@" + strings.TrimPrefix(set.Name.Name.String(), "@"))
		}
		return true
	})
}

// mendBindError tells apart the mistakes that go-mysql-server's binder reports alike.
func mendBindError(tree sqlparser.Statement, err error) error {
	switch {
	case err == nil:
	case sql.ErrTableNotFound.Is(err):
		name, _, _ := strings.Cut(strings.TrimPrefix(err.Error(), "table not found: "), ", maybe you mean")
		if column := columnOfNoTable(tree, name); column != nil {
			return sqlerr.New(sqlerr.UnknownColumn, "Unknown column '%s'", column)
		}
	case sql.ErrColumnNotFound.Is(err):
		if set, ok := tree.(*sqlparser.Set); ok {
			for _, setting := range set.Exprs {
				if name := setting.Name.String(); sql.ErrColumnNotFound.New(name).Error() == err.Error() {
					return sql.ErrUnknownSystemVariable.New(name)
				}
			}
		}
	case strings.HasPrefix(err.Error(), "expected insert destination"):
		return sqlerr.New(sqlerr.NotUpdatable, "A view is not updatable")
	}
	return err
}

// columnOfNoTable returns a column that is qualified by name, unless the statement also reads a table of that name.
func columnOfNoTable(tree sqlparser.Statement, name string) (column *sqlparser.ColName) {
	isTable := false
	syntax.Inspect(tree, func(node any) bool {
		switch n := node.(type) {
		case *sqlparser.ColName:
			if strings.EqualFold(n.Qualifier.Name.String(), name) {
				column = n
			}
		case *sqlparser.Insert:
			isTable = isTable || strings.EqualFold(n.Table.Name.String(), name)
		case *sqlparser.AliasedTableExpr:
			table, _ := n.Expr.(sqlparser.TableName)
			isTable = isTable || strings.EqualFold(table.Name.String(), name)
		}
		return true
	})
	if isTable {
		return nil
	}
	return column
}
