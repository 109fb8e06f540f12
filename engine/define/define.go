// Package define turns the statements on databases, tables and views into edits of a schema draft. Package ddl then
// checks the references between tables, and brings the rows into line.
package define

import (
	"strings"
	"unicode/utf8"

	"matchdb/engine/access"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

// Outcome is what a statement has left to its caller.
type Outcome struct {
	RowsAffected uint64
	// Unfilled is the table that a CREATE TABLE has made for the rows of its query, and Columns are those that take them.
	Unfilled catalog.TableName
	Columns  []string
	// Converted are the definitions that CONVERT TO has led to.
	Converted []*catalog.Table
}

// change is one statement's work on a draft.
type change struct {
	st     *scope.Statement
	c      *expr.Context
	draft  *catalog.Draft
	params []*expr.Constant
	// isTemporary says that the draft is of the session's own tables.
	isTemporary bool
	Outcome
}

// Apply edits a draft, which is the statement's own or else that of the session's temporary tables.
func Apply(st *scope.Statement, draft *catalog.Draft, command ast.Command, params []*expr.Constant) (_ Outcome, err error) {
	ch := &change{st: st, c: st.Context, draft: draft, params: params, isTemporary: draft != st.Draft}
	switch s := command.(type) {
	case *ast.CreateDatabase:
		err = ch.createDatabase(s)
	case *ast.AlterDatabase:
		err = ch.alterDatabase(s)
	case *ast.DropDatabase:
		err = ch.dropDatabase(s)
	case *ast.CreateTable:
		err = ch.createTable(s)
	case *ast.AlterTable:
		err = ch.alterTable(s)
	case *ast.DropTable:
		err = ch.dropTables(s)
	case *ast.RenameTables:
		err = ch.renameTables(s)
	case *ast.Truncate:
		err = ch.truncate(s)
	case *ast.View:
		err = ch.putView(s)
	case *ast.DropView:
		err = ch.dropViews(s)
	default:
		err = sqlerr.Unsupported("the statement %T", command)
	}
	if failure := ch.c.Failure(); failure != nil {
		err = failure
	}
	return ch.Outcome, err
}

// qualify gives its database to the name of something that is to be changed.
func (ch *change) qualify(written ast.TableName) (catalog.TableName, error) {
	name, err := ch.st.Qualify(written)
	if err != nil {
		return name, err
	}
	return name, refuseSystem(name.Database)
}

func refuseSystem(database string) error {
	switch {
	case strings.EqualFold(database, access.InformationSchema):
		return sqlerr.New(sqlerr.DatabaseAccessDenied, "Access denied to database '%s'", access.InformationSchema)
	case scope.IsSystemDatabase(database):
		return sqlerr.New(sqlerr.SystemSchema, "Access to system schema '%s' is rejected.", database)
	}
	return nil
}

// database finds one for a new table or view.
func (ch *change) database(name string) (*catalog.Database, error) {
	schema, err := ch.st.Schema()
	if err != nil {
		return nil, err
	}
	database := schema.Database(name)
	if database == nil {
		return nil, sqlerr.New(sqlerr.UnknownDatabase, "Unknown database '%s'", name)
	}
	if ch.isTemporary && ch.draft.Schema().Database(name) == nil {
		err = ch.draft.CreateDatabase(database.Name, database.Collation)
	}
	return database, err
}

func (ch *change) exists(name catalog.TableName) bool {
	return ch.draft.Schema().Table(name) != nil || ch.draft.Schema().View(name) != nil
}

func (ch *change) isStrict() bool { return ch.c.Mode&expr.Strict != 0 }

func (ch *change) checksForeignKeys() bool { return ch.st.Settings.IsOn(setting.ForeignKeyChecks) }

// excuse makes a note of an error, as IF EXISTS and IF NOT EXISTS do.
func (ch *change) excuse(isExcused bool, code sqlerr.Code, format string, args ...any) error {
	if !isExcused {
		return sqlerr.New(code, format, args...)
	}
	ch.c.Notef(code, format, args...)
	return nil
}

// tolerate makes a warning of an error outside strict mode.
func (ch *change) tolerate(code sqlerr.Code, format string, args ...any) error {
	if ch.isStrict() {
		return sqlerr.New(code, format, args...)
	}
	ch.c.Warnf(code, format, args...)
	return nil
}

// comment cuts one to the length that MySQL keeps.
func (ch *change) comment(text string, most int, code sqlerr.Code, what, name string) (string, error) {
	characters := []rune(text)
	if len(characters) <= most {
		return string(characters), nil
	}
	return string(characters[:most]), ch.tolerate(code, "Comment for %s '%s' is too long (max = %d)", what, name, most)
}

const longestName = 64

func checkNameLength(name string) error {
	if utf8.RuneCountInString(name) > longestName {
		return sqlerr.New(sqlerr.NameTooLong, "Identifier name '%.100s' is too long", name)
	}
	return nil
}

// inTurn takes steps until one fails.
func inTurn(steps ...func() error) error {
	return each(steps, func(step func() error) error { return step() })
}

func each[T any](all []T, do func(T) error) error {
	for _, one := range all {
		if err := do(one); err != nil {
			return err
		}
	}
	return nil
}
