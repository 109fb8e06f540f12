package engine

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/parser-ext/syntax"
	"matchdb/storage/catalog"
)

// maxViewDepth also ends a circle of views, which renaming can make.
const maxViewDepth = 64

// mergedView is a view whose rows are those of one table that meet a condition, which may be nil.
type mergedView struct {
	table     sqlparser.TableName
	columns   []viewColumn
	condition sqlparser.Expr
}

type viewColumn struct {
	name  sqlparser.ColIdent
	value sqlparser.Expr
}

// stored returns the table's column that this one shows as it is, or nil.
func (c viewColumn) stored() *sqlparser.ColName {
	if enclosed, ok := c.value.(*sqlparser.ParenExpr); ok {
		return viewColumn{value: enclosed.Expr}.stored()
	}
	column, _ := c.value.(*sqlparser.ColName)
	return column
}

func (v *mergedView) column(name sqlparser.ColIdent) (viewColumn, bool) {
	if at := slices.IndexFunc(v.columns, func(c viewColumn) bool { return c.name.Equal(name) }); at >= 0 {
		return v.columns[at], true
	}
	return viewColumn{}, false
}

// merge puts a table or a view in terms of the table under it, known as alias. stores says that rows will get new values.
func merge(ctx *sql.Context, schema *catalog.Schema, name catalog.TableName, alias string, stores bool, depth int) (*mergedView, error) {
	if def := schema.Table(name); def != nil {
		return wholeTable(def, alias), nil
	}
	notUpdatable := sqlerr.New(sqlerr.NotUpdatable, "The target table %s is not updatable", name.Name)
	database := schema.Database(name.Database)
	if database == nil || database.View(name.Name) == nil || depth > maxViewDepth {
		return nil, notUpdatable
	}
	view := database.View(name.Name)
	create, _, err := parserext.Parse(ctx, view.Create, sql.NewSqlModeFromString(view.SQLMode).ParserOptions())
	if err != nil {
		return nil, err
	}
	spec := create.SQL.(*sqlparser.DDL).ViewSpec
	query, ok := spec.ViewExpr.(*sqlparser.Select)
	if !ok || len(create.Matches) > 0 || strings.EqualFold(spec.Algorithm, "temptable") || !keepsRows(query) {
		return nil, notUpdatable
	}
	from, source := onlyTable(query.From)
	switch {
	case len(query.From) == 0:
		return nil, notUpdatable
	case from == nil || hasSubquery(query):
		return nil, sqlerr.Unsupported("writing to a view that has a join or a subquery")
	case stores && spec.CheckOption != sqlparser.ViewCheckOptionUnspecified:
		return nil, sqlerr.Unsupported("writing to a view WITH CHECK OPTION")
	}
	below := catalog.TableName{Database: cmp.Or(source.DbQualifier.String(), name.Database), Name: source.Name.String()}
	inner, err := merge(ctx, schema, below, alias, stores, depth+1)
	if err != nil {
		return nil, err
	}
	return inner.seenThrough(query, cmp.Or(from.As.String(), below.Name), spec.Columns)
}

func wholeTable(def *catalog.Table, alias string) *mergedView {
	whole := &mergedView{table: sqlparser.TableName{DbQualifier: sqlparser.NewTableIdent(def.Database), Name: sqlparser.NewTableIdent(def.Name)}}
	for _, column := range def.Columns {
		if name := sqlparser.NewColIdent(column.Name); !column.Hidden() {
			whole.columns = append(whole.columns, viewColumn{name, &sqlparser.ColName{Qualifier: sqlparser.TableName{Name: sqlparser.NewTableIdent(alias)}, Name: name}})
		}
	}
	return whole
}

// keepsRows reports whether each row of a query is one row of its input.
func keepsRows(query *sqlparser.Select) bool {
	aggregates, windows := callsIn(query.SelectExprs)
	return !aggregates && !windows && !query.QueryOpts.Distinct && len(query.GroupBy) == 0 && query.Having == nil && query.Limit == nil && query.With == nil
}

func hasSubquery(query *sqlparser.Select) (found bool) {
	syntax.Inspect(query, func(node any) bool {
		_, is := node.(*sqlparser.Subquery)
		found = found || is
		return !found
	})
	return found
}

// seenThrough returns what a query makes of the view, which it knows as alias.
func (v *mergedView) seenThrough(query *sqlparser.Select, alias string, titles sqlparser.Columns) (*mergedView, error) {
	outer := &mergedView{table: v.table}
	for _, item := range query.SelectExprs {
		named, ok := item.(*sqlparser.AliasedExpr)
		if !ok {
			outer.columns = append(outer.columns, v.columns...)
			continue
		}
		column := viewColumn{titleOf(named), named.Expr}
		if err := v.substitute(&column.value, alias); err != nil {
			return nil, err
		}
		outer.columns = append(outer.columns, column)
	}
	for i := range min(len(titles), len(outer.columns)) {
		outer.columns[i].name = titles[i]
	}
	err := v.substitute(query.Where, alias)
	outer.condition = both(v.condition, query.Where)
	return outer, err
}

// substitute puts their values in the place of the view's columns.
func (v *mergedView) substitute(root any, alias string) (err error) {
	placed := map[any]bool{}
	var within func(root any, nested bool)
	within = func(root any, nested bool) {
		syntax.Rewrite(root, func(e sqlparser.Expr) sqlparser.Expr {
			name, ok := e.(*sqlparser.ColName)
			if !ok || strings.HasPrefix(name.Name.String(), "@") || !name.Qualifier.IsEmpty() && !strings.EqualFold(name.Qualifier.Name.String(), alias) {
				return e
			}
			switch column, known := v.column(name.Name); {
			case nested && known && (column.stored() == nil || !column.stored().Name.Equal(name.Name)):
				// Only the binder could tell whether the name is the view's or that of a table in the subquery.
				err = sqlerr.Unsupported("the renamed or computed column %s of a view in a subquery of a write", name.Name)
			case nested:
			case !known:
				err = sqlerr.New(sqlerr.UnknownColumn, "Unknown column '%s' in '%s'", name.Name, alias)
			default:
				value := &sqlparser.ParenExpr{Expr: column.value}
				placed[value] = true
				return value
			}
			return e
		}, func(node any) bool {
			subquery, ok := node.(*sqlparser.Subquery)
			if ok {
				within(subquery.Select, true)
			}
			return !ok && !placed[node]
		})
	}
	within(root, false)
	return err
}

// retarget points assignments at the table's columns.
func (v *mergedView) retarget(assignments sqlparser.AssignmentExprs, alias string) error {
	for _, assignment := range assignments {
		switch column, known := v.column(assignment.Name.Name); {
		case !known:
			return sqlerr.New(sqlerr.UnknownColumn, "Unknown column '%s' in '%s'", assignment.Name.Name, alias)
		case column.stored() == nil:
			return sqlerr.New(sqlerr.ColumnNotUpdatable, "Column '%s' is not updatable", column.name)
		default:
			assignment.Name = column.stored()
		}
	}
	return nil
}
