package sqlddl

import (
	"cmp"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
)

func (c *Change) changeDatabase(s *sqlparser.DBDDL) error {
	name := cmp.Or(s.DBName, c.Context.GetCurrentDatabase())
	system := strings.EqualFold(name, "mysql") || strings.EqualFold(name, sql.InformationSchemaDatabaseName)
	exists := system || c.Draft.Schema().Database(name) != nil
	switch {
	case s.Action == sqlparser.CreateStr && exists && s.IfNotExists:
		c.note(sqlerr.DatabaseExists, "Can't create database '%s'; database exists", name)
		return nil
	case system:
		return sqlerr.New(sqlerr.SystemSchema, "Access to system schema '%s' is rejected.", name)
	case s.Action == sqlparser.DropStr && exists:
		return c.Draft.DropDatabase(name)
	case s.Action == sqlparser.DropStr && s.IfExists:
		c.note(sqlerr.NoDatabaseToDrop, "Can't drop database '%s'; database doesn't exist", name)
		return nil
	case s.Action == sqlparser.DropStr:
		return sqlerr.New(sqlerr.NoDatabaseToDrop, "Can't drop database '%s'; database doesn't exist", name)
	}
	clauses := cmp.Or(c.Statement.Graph, &parserext.GraphClauses{})
	if s.Action == sqlparser.CreateStr || len(s.CharsetCollate) > 0 || clauses.RequirePolicy == nil {
		if err := c.defineDatabase(name, s); err != nil {
			return err
		}
	}
	if clauses.RequirePolicy == nil {
		return nil
	}
	return c.Draft.SetRequirePolicy(name, *clauses.RequirePolicy)
}

func (c *Change) defineDatabase(name string, s *sqlparser.DBDDL) error {
	collation, err := c.databaseCollation(s.CharsetCollate)
	if err != nil {
		return err
	}
	if s.Action == sqlparser.AlterStr {
		return c.Draft.SetDatabaseCollation(name, collation)
	}
	if err := checkNameLength(name); err != nil {
		return err
	}
	return c.Draft.CreateDatabase(name, collation)
}

func (c *Change) databaseCollation(options []*sqlparser.CharsetAndCollate) (sql.CollationID, error) {
	var charset, collation string
	for _, option := range options {
		switch strings.ToLower(option.Type) {
		case "character set", "charset":
			charset = option.Value
		case "collate":
			collation = option.Value
		default:
			if !strings.EqualFold(option.Value, "N") {
				return 0, sqlerr.Unsupported("ENCRYPTION")
			}
		}
	}
	if charset == "" && collation == "" {
		server, err := c.Context.GetSessionVariable(c.Context, "collation_server")
		if err != nil {
			return 0, err
		}
		collation, _ = server.(string)
	}
	return parseCollation(charset, collation, sql.Collation_Default)
}

// parseCollation returns the collation that a character set and a collation name, or fallback if both are empty.
func parseCollation(charset, collation string, fallback sql.CollationID) (sql.CollationID, error) {
	if charset == "" && collation == "" {
		return fallback, nil
	}
	id, err := sql.ParseCollation(charset, collation, false)
	if err == nil && (id.Sorter() == nil || id.CharacterSet().Encoder() == nil) {
		err = sqlerr.Unsupported("the collation %s", id.Name())
	}
	return id, err
}
