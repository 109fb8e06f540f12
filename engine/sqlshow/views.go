package sqlshow

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlaccess"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlstore"
	"matchdb/engine/sqltext"
	parserext "matchdb/parser-ext"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// A dump sets these before it creates a view or a program. Stored text is always in UTF-8, and MySQL and MariaDB
// both know the collation.
const storedCharset, storedCollation = "utf8mb4", "utf8mb4_bin"

// definition is the parsed statement that created a view or a program.
type definition struct {
	*sqlparser.DDL
	text    string
	options sqlparser.ParserOptions
	definer account.Name
}

func (v viewer) parse(create, mode string) (d definition, err error) {
	d.options, d.definer = sql.NewSqlModeFromString(mode).ParserOptions(), account.Root
	statement, _, err := parserext.Parse(v.ctx, create, d.options)
	if err != nil {
		return d, err
	}
	d.DDL, d.text = statement.SQL.(*sqlparser.DDL), statement.Text
	if clause := sqlaccess.DefinerClause(d.DDL); clause != "" {
		d.definer, err = parserext.ParseAccountName(clause)
	}
	return d, err
}

func (d definition) body() string {
	start := d.SubStatementPositionStart
	// After a string, the stock parser's offset lies past the first letter.
	if !strings.ContainsAny(d.text[start-1:start+1], " \t\r\n)'") {
		start--
	}
	return strings.TrimSpace(d.text[start:min(d.SubStatementPositionEnd, len(d.text))])
}

func (d definition) definerName() string { return d.definer.User + "@" + d.definer.Host }

func (d definition) definerClause() string {
	return "DEFINER=" + sqltext.Identifier(d.definer.User) + "@" + sqltext.Identifier(d.definer.Host)
}

func (d definition) viewSecurity() string {
	return strings.ToUpper(cmp.Or(d.ViewSpec.Security, "DEFINER"))
}

func (v viewer) views(database *catalog.Database) []*catalog.View {
	return slices.DeleteFunc(database.Views(), func(view *catalog.View) bool {
		return sqlstore.IsUnwanted(v.ctx, view.Name) || !v.rights.Sees(account.Object{Database: database.Name, Name: view.Name})
	})
}

func (d definition) checksRows() bool {
	return d.ViewSpec.CheckOption != sqlparser.ViewCheckOptionUnspecified
}

// query returns a view's text. The stock parser takes the first word of a check option for a part of it.
func (d definition) query(view *catalog.View) string {
	text := parserext.WithoutComments(view.Select, d.options)
	if end := len(text) - len("WITH"); d.checksRows() && strings.EqualFold(text[end:], "WITH") {
		return strings.TrimSpace(text[:end])
	}
	return text
}

// Session is a session that knows which views can be written through.
type Session interface {
	IsUpdatable(ctx *sql.Context, schema *catalog.Schema, view catalog.TableName) bool
}

var views = source{
	columns: `TABLE_CATALOG TABLE_SCHEMA TABLE_NAME +VIEW_DEFINITION CHECK_OPTION IS_UPDATABLE DEFINER SECURITY_TYPE
		CHARACTER_SET_CLIENT COLLATION_CONNECTION`,
	read: func(v viewer, database *catalog.Database) (rows []sql.Row, _ error) {
		for _, view := range v.views(database) {
			d, err := v.parse(view.Create, view.SQLMode)
			if err != nil {
				return nil, err
			}
			name := catalog.TableName{Database: database.Name, Name: view.Name}
			mayRead := v.rights.Require(account.Select|account.ShowView, name.Object()) == nil
			rows = append(rows, sql.Row{
				catalogName, database.Name, view.Name, either(mayRead, d.query(view), ""), either(d.checksRows(), "CASCADED", "NONE"),
				either(v.ctx.Session.(Session).IsUpdatable(v.ctx, v.schema, name), "YES", "NO"), d.definerName(), d.viewSecurity(), storedCharset, storedCollation,
			})
		}
		return rows, nil
	},
}

// createView writes the statement as MySQL does, since dump tools take it apart by its words.
func (v viewer) createView(view *catalog.View) (*Listing, error) {
	d, err := v.parse(view.Create, view.SQLMode)
	if err != nil {
		return nil, err
	}
	create := "CREATE ALGORITHM=" + strings.ToUpper(cmp.Or(d.ViewSpec.Algorithm, "UNDEFINED")) + " " + d.definerClause() +
		" SQL SECURITY " + d.viewSecurity() + " VIEW " + sqltext.Identifier(view.Name)
	var names []string
	for _, column := range d.ViewSpec.Columns {
		names = append(names, column.String())
	}
	if names != nil {
		create += " (" + sqltext.Identifiers(names) + ")"
	}
	create += " AS " + d.query(view)
	if d.checksRows() {
		create += " WITH CASCADED CHECK OPTION"
	}
	return oneRow(heading("View", "+Create View", "character_set_client", "collation_connection"), view.Name, create, storedCharset, storedCollation), nil
}

// viewAsTable binds a view, or a table of the system's, to learn its columns.
func (v viewer) viewAsTable(name catalog.TableName) (*catalog.Table, error) {
	query := &sqlparser.Select{SelectExprs: sqlparser.SelectExprs{&sqlparser.StarExpr{}}, From: from(name.Database, name.Name)}
	node, err := sqlaccess.GuardOf(v.ctx).Bind(v.ctx, &sqlparser.Show{}, func() (sql.Node, error) {
		node, _, err := planbuilder.New(v.ctx, v.scope.Catalog, nil).BindOnly(query, "", nil)
		return node, err
	})
	if err == nil {
		node, err = sqlexec.TypeSums(v.ctx, node)
	}
	if err != nil {
		return nil, err
	}
	def := asTable(name, node.Schema(v.ctx))
	for i, origin := range Origins(v.ctx, node) {
		if origin.Column != nil {
			def.Columns[i].Default, def.Columns[i].Comment = origin.Column.Default, origin.Column.Comment
		}
	}
	return def, nil
}

func from(database, table string) sqlparser.TableExprs {
	return sqlparser.TableExprs{&sqlparser.AliasedTableExpr{
		Expr: sqlparser.TableName{DbQualifier: sqlparser.NewTableIdent(database), Name: sqlparser.NewTableIdent(table)},
	}}
}
