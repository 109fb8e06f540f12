// Package sqlddl turns statements that define databases and tables into edits of a schema draft, and
// definitions back into statements. Package ddl then checks the references and brings the rows into line.
//
// go-mysql-server's own statements are not used: they check each clause of an ALTER alone, lose
// parentheses in stored expressions, and ignore the database in RENAME.
package sqlddl

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/parser-ext/syntax"
	"matchdb/storage/catalog"
)

// Change applies one statement to a draft.
type Change struct {
	Context   *sql.Context
	Draft     *catalog.Draft
	Statement *parserext.Statement
	// ForeignKeyChecks is the session's foreign_key_checks.
	ForeignKeyChecks bool
	// Selected is the schema of the query of a CREATE TABLE ... SELECT.
	Selected sql.Schema
	// Validate has go-mysql-server check a CREATE TABLE statement without running it.
	Validate func(create string) error
}

// Handles reports whether Apply knows the statement.
func Handles(statement sqlparser.Statement) bool {
	switch s := statement.(type) {
	case *sqlparser.DBDDL, *sqlparser.AlterTable:
		return true
	case *sqlparser.DDL:
		return s.ViewSpec == nil && s.TriggerSpec == nil && s.ProcedureSpec == nil && s.EventSpec == nil &&
			len(s.FromViews) == 0 && s.Action != sqlparser.AlterStr
	}
	return false
}

// Apply edits the draft.
func (c *Change) Apply() error {
	switch s := c.Statement.SQL.(type) {
	case *sqlparser.DBDDL:
		return c.changeDatabase(s)
	case *sqlparser.AlterTable:
		return c.alterTable(s)
	case *sqlparser.DDL:
		switch {
		case s.Temporary:
			return sqlerr.Unsupported("TEMPORARY tables")
		case s.Action == sqlparser.CreateStr:
			return c.createTable(s)
		case s.Action == sqlparser.DropStr:
			return c.dropTables(s)
		case s.Action == sqlparser.RenameStr:
			return c.renameTables(s)
		case s.Action == sqlparser.TruncateStr:
			def, err := c.table(s.Table)
			if err != nil {
				return err
			}
			return c.Draft.TruncateTable(def.TableName)
		}
	}
	return sqlerr.Unsupported("the statement %s", sqlparser.String(c.Statement.SQL))
}

// Qualify returns the full name of a table that a statement names.
func Qualify(ctx *sql.Context, name sqlparser.TableName) (catalog.TableName, error) {
	full := catalog.TableName{Database: cmp.Or(name.DbQualifier.String(), ctx.GetCurrentDatabase()), Name: name.Name.String()}
	if full.Database == "" {
		return full, sqlerr.New(sqlerr.NoDatabaseSelected, "No database selected")
	}
	return full, nil
}

// FindTable returns the definition of a table that a statement names.
func FindTable(ctx *sql.Context, schema *catalog.Schema, written sqlparser.TableName) (*catalog.Table, error) {
	name, err := Qualify(ctx, written)
	if err != nil {
		return nil, err
	}
	if def := schema.Table(name); def != nil {
		return def, nil
	}
	if schema.View(name) != nil {
		return nil, sqlerr.New(sqlerr.WrongObject, "'%s' is not BASE TABLE", name)
	}
	return nil, sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name)
}

func (c *Change) table(name sqlparser.TableName) (*catalog.Table, error) {
	return FindTable(c.Context, c.Draft.Schema(), name)
}

// note reports what IF EXISTS or IF NOT EXISTS has excused.
func (c *Change) note(code sqlerr.Code, format string, args ...any) {
	c.Context.Session.Warn(&sql.Warning{Level: "Note", Code: int(code), Message: sqlerr.New(code, format, args...).Error()})
}

// refuseUnparsed refuses the clauses that the stock parser accepts and leaves out of its tree.
func refuseUnparsed(tree sqlparser.Statement, keywords sqltext.Keywords) error {
	for _, phrase := range []string{
		"PARTITION BY", "REMOVE PARTITIONING", "DISCARD TABLESPACE", "IMPORT TABLESPACE", "SYSTEM VERSIONING",
		"ALTER CHECK", "ALTER CONSTRAINT", "ALTER INDEX",
	} {
		if keywords.Has(phrase) {
			return sqlerr.Unsupported("%s", phrase)
		}
	}
	// Of the uses of INVISIBLE, the tree has those on indexes.
	unseen := strings.Count(string(keywords), " INVISIBLE")
	syntax.Inspect(tree, func(node any) bool {
		if option, ok := node.(*sqlparser.IndexOption); ok && isInvisible(option) {
			unseen--
		}
		return true
	})
	if unseen > 0 && slices.ContainsFunc([]string{"INVISIBLE ,", "INVISIBLE )", "? INVISIBLE", ") INVISIBLE", "NULL INVISIBLE"}, keywords.Has) {
		return sqlerr.Unsupported("INVISIBLE columns")
	}
	return nil
}

func checkNameLength(name string) error {
	if utf8.RuneCountInString(name) > sql.MaxIdentifierLength {
		return sqlerr.New(sqlerr.NameTooLong, "Identifier name '%s' is too long", name)
	}
	return nil
}
