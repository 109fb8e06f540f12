package sqlshow

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlddl"
	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// Listing is the answer to a SHOW, before its LIKE or WHERE.
type Listing struct {
	Schema sql.Schema
	Rows   []sql.Row
	// Filter is nil if all rows count.
	Filter sqlparser.Expr
}

func oneRow(schema sql.Schema, values ...any) *Listing {
	return &Listing{Schema: schema, Rows: []sql.Row{values}}
}

type listingKey struct{}

// listingName is the table of information_schema that holds a listing, for the query that filters it.
const listingName = "listing"

// Query returns the query for the rows that pass the filter, and the context to run it in.
func (l *Listing) Query(ctx *sql.Context) (*sql.Context, *sqlparser.Select) {
	return ctx.WithContext(context.WithValue(ctx.Context, listingKey{}, l)), &sqlparser.Select{
		SelectExprs: sqlparser.SelectExprs{&sqlparser.StarExpr{}}, From: from(sql.InformationSchemaDatabaseName, listingName),
		Where: sqlparser.NewWhere(sqlparser.WhereStr, l.Filter),
	}
}

// filteredBy sets the filter. LIKE is about the column at the given position.
func (l *Listing) filteredBy(filter *sqlparser.ShowFilter, position int) *Listing {
	if filter != nil {
		if l.Filter = filter.Filter; l.Filter == nil {
			l.Filter = &sqlparser.ComparisonExpr{Operator: sqlparser.LikeStr, Left: sqlparser.NewColName(l.Schema[position].Name), Right: sqlparser.NewStrVal([]byte(filter.Like))}
		}
	}
	return l
}

// listing picks columns from a source's rows. Each is written as title=COLUMN.
func (s source) listing(rows []sql.Row, picks ...string) *Listing {
	l, whole := &Listing{Rows: make([]sql.Row, len(rows))}, heading(strings.Fields(s.columns)...)
	for _, pick := range picks {
		title, name, renamed := strings.Cut(pick, "=")
		if !renamed {
			name = title
		}
		at := whole.IndexOfColName(name)
		l.Schema = append(l.Schema, &sql.Column{Name: title, Type: whole[at].Type, Nullable: true})
		for i, row := range rows {
			l.Rows[i] = append(l.Rows[i], row[at])
		}
	}
	return l
}

// Show answers a SHOW or a DESCRIBE of what the catalog holds. It returns nil for those that go-mysql-server answers well.
func Show(ctx *sql.Context, show *sqlparser.Show) (*Listing, error) {
	answer := answers[strings.ToLower(show.Type)]
	if answer == nil {
		return nil, nil
	}
	v, err := viewerOf(ctx)
	if err != nil {
		return nil, err
	}
	asked := question{Show: show, filter: show.Filter}
	asked.Database, asked.Name = cmp.Or(show.Database, show.Table.DbQualifier.String(), ctx.GetCurrentDatabase()), show.Table.Name.String()
	if options := show.ShowTablesOpt; options != nil {
		asked.Database, asked.filter = cmp.Or(options.DbName, asked.Database), options.Filter
	}
	if asked.database = v.schema.Database(asked.Database); asked.database == nil {
		return nil, nil // It is one of the system's, or a mistake that the binder reports.
	}
	return answer(v, asked)
}

// question is a SHOW with its names resolved.
type question struct {
	Show *sqlparser.Show
	catalog.TableName
	database *catalog.Database
	filter   *sqlparser.ShowFilter
}

var answers = map[string]func(viewer, question) (*Listing, error){
	"columns": viewer.showColumns, "fields": viewer.showColumns, "index": viewer.showIndex, "tables": viewer.showTables,
	"table status": viewer.showTableStatus, "triggers": viewer.showTriggers,
	"create table": viewer.showCreateTable, "create view": viewer.showCreateView,
	"create database": viewer.showCreateDatabase, "create schema": viewer.showCreateDatabase,
	"create trigger":   func(v viewer, q question) (*Listing, error) { return v.createTrigger(q.database, q.Name) },
	"create procedure": func(v viewer, q question) (*Listing, error) { return v.createProcedure(q.database, q.Name) },
}

// table returns a table's definition, or one that is made up for a view.
func (v viewer) table(q question) (*catalog.Table, error) {
	if def := q.database.Table(q.Name); def != nil {
		return def, v.rights.RequireSight(q.Object())
	}
	return v.viewAsTable(q.TableName)
}

func (v viewer) showColumns(q question) (*Listing, error) {
	def, err := v.table(q)
	if err != nil {
		return nil, err
	}
	v.extended = q.Show.Extended
	picks := []string{"Field=COLUMN_NAME", "Type=COLUMN_TYPE", "Null=IS_NULLABLE", "Key=COLUMN_KEY", "Default=COLUMN_DEFAULT", "Extra"}
	if q.Show.Full {
		picks = append(slices.Insert(picks, 2, "Collation=COLLATION_NAME"), "Privileges", "Comment=COLUMN_COMMENT")
	}
	return columns.listing(v.columnRows(def), picks...).filteredBy(q.filter, 0), nil
}

func (v viewer) showIndex(q question) (*Listing, error) {
	def, err := v.table(q)
	if err != nil {
		return nil, err
	}
	listing := statistics.listing(v.indexRows(def), "Table=TABLE_NAME", "Non_unique", "Key_name=INDEX_NAME", "Seq_in_index", "Column_name", "Collation",
		"Cardinality", "Sub_part", "Packed", "Null=NULLABLE", "Index_type", "Comment", "Index_comment", "Visible=IS_VISIBLE", "Expression")
	listing.Filter = q.Show.ShowIndexFilterOpt
	return listing, nil
}

func (v viewer) showTables(q question) (*Listing, error) {
	listing := &Listing{Schema: heading("Tables_in_"+q.database.Name, "Table_type")}
	if q.filter != nil && q.filter.Filter == nil {
		listing.Schema[0].Name += " (" + q.filter.Like + ")"
	}
	if !q.Show.Full {
		listing.Schema = listing.Schema[:1]
	}
	for _, def := range v.tables(q.database) {
		listing.Rows = append(listing.Rows, sql.Row{def.Name, "BASE TABLE"}[:len(listing.Schema)])
	}
	for _, view := range v.views(q.database) {
		listing.Rows = append(listing.Rows, sql.Row{view.Name, "VIEW"}[:len(listing.Schema)])
	}
	slices.SortFunc(listing.Rows, func(a, b sql.Row) int { return strings.Compare(a[0].(string), b[0].(string)) })
	return listing.filteredBy(q.filter, 0), nil
}

func (v viewer) showTableStatus(q question) (*Listing, error) {
	rows, err := v.tableRows(q.database)
	return tables.listing(rows, "Name=TABLE_NAME", "Engine", "Version", "Row_format", "Rows=TABLE_ROWS", "Avg_row_length", "Data_length", "Max_data_length",
		"Index_length", "Data_free", "Auto_increment", "Create_time", "Update_time", "Check_time", "Collation=TABLE_COLLATION", "Checksum",
		"Create_options", "Comment=TABLE_COMMENT").filteredBy(q.filter, 0), err
}

func (v viewer) showTriggers(q question) (*Listing, error) {
	rows, err := v.triggerRows(q.database)
	return triggers.listing(rows, "Trigger=TRIGGER_NAME", "Event=EVENT_MANIPULATION", "Table=EVENT_OBJECT_TABLE", "Statement=ACTION_STATEMENT",
		"Timing=ACTION_TIMING", "Created", "sql_mode", "Definer", "character_set_client", "collation_connection",
		"Database Collation=DATABASE_COLLATION").filteredBy(q.filter, 2), err
}

func (v viewer) showCreateTable(q question) (*Listing, error) {
	def := q.database.Table(q.Name)
	if def == nil {
		return v.showCreateView(q)
	}
	next, err := v.scope.Counters.PeekAutoIncrement(v.ctx, def)
	return oneRow(heading("Table", "+Create Table"), def.Name, sqlddl.ShowCreateTable(v.ctx, def, next)), err
}

func (v viewer) showCreateView(q question) (*Listing, error) {
	if view := q.database.View(q.Name); view != nil {
		if err := v.rights.Require(account.Select|account.ShowView, q.Object()); err != nil {
			return nil, err
		}
		return v.createView(view)
	} else if q.database.Table(q.Name) != nil {
		return nil, sqlerr.New(sqlerr.WrongObject, "'%s' is not VIEW", q.TableName)
	}
	return nil, sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", q.TableName)
}

func (v viewer) showCreateDatabase(q question) (*Listing, error) {
	create := "CREATE DATABASE "
	if q.Show.IfNotExists {
		create += "/*!32312 IF NOT EXISTS*/ "
	}
	create += sqltext.Identifier(q.database.Name) + " DEFAULT CHARACTER SET " + q.database.Collation.CharacterSet().Name() + " " + sqlddl.CollateOption(q.database.Collation)
	return oneRow(heading("Database", "+Create Database"), q.database.Name, create+sqlddl.RequirePolicyOption(q.database)), nil
}
