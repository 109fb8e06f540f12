package sqlddl

import (
	"regexp"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

// Views and triggers are stored as the statements that made them. These find a name in such a statement.
const (
	namePattern      = "(`(?:[^`]|``)+`" + `|"(?:[^"]|"")+"|[^\s.(]+)`
	tableNamePattern = `((?:` + namePattern + `\s*\.\s*)?` + namePattern + `)`
)

var (
	viewName     = regexp.MustCompile(`(?is)\bVIEW\s+(?:IF\s+NOT\s+EXISTS\s+)?` + tableNamePattern)
	triggerTable = regexp.MustCompile(`(?is)\b(?:BEFORE|AFTER)\s+(?:INSERT|UPDATE|DELETE)\s+ON\s+` + tableNamePattern)
)

func withName(statement string, place *regexp.Regexp, name string) (string, error) {
	found := place.FindStringSubmatchIndex(statement)
	if found == nil {
		return "", sqlerr.Unsupported("renaming what %q defines, for the comments in it", statement)
	}
	return statement[:found[2]] + sqltext.Identifier(name) + statement[found[3]:], nil
}

func (c *Change) dropTables(s *sqlparser.DDL) error {
	var missing []string
	for _, written := range s.FromTables {
		name, err := Qualify(c.Context, written)
		if err != nil {
			return err
		}
		if c.Draft.Schema().Table(name) == nil {
			missing = append(missing, name.String())
			continue
		}
		for _, trigger := range c.triggersOn(name) {
			c.Draft.DropProgram(name.Database, catalog.Trigger, trigger.Name)
		}
		if err := c.Draft.DropTable(name); err != nil {
			return err
		}
	}
	if len(missing) > 0 && !s.IfExists {
		return sqlerr.New(sqlerr.UnknownTable, "Unknown table '%s'", strings.Join(missing, ","))
	}
	for _, name := range missing {
		c.note(sqlerr.UnknownTable, "Unknown table '%s'", name)
	}
	return nil
}

func (c *Change) triggersOn(table catalog.TableName) []*catalog.Program {
	var triggers []*catalog.Program
	for _, trigger := range c.Draft.Schema().Database(table.Database).Programs(catalog.Trigger) {
		// A trigger was parsed when it was stored.
		tree, _ := sqlparser.ParseWithOptions(c.Context, trigger.Create, sql.NewSqlModeFromString(trigger.SQLMode).ParserOptions())
		if create, ok := tree.(*sqlparser.DDL); ok && strings.EqualFold(create.Table.Name.String(), table.Name) {
			triggers = append(triggers, trigger)
		}
	}
	return triggers
}

func (c *Change) renameTables(s *sqlparser.DDL) error {
	for i, from := range s.FromTables {
		if err := c.rename(from, s.ToTables[i]); err != nil {
			return err
		}
	}
	return nil
}

func (c *Change) rename(writtenFrom, writtenTo sqlparser.TableName) error {
	from, err := Qualify(c.Context, writtenFrom)
	if err != nil {
		return err
	}
	to, err := Qualify(c.Context, writtenTo)
	if err == nil {
		err = checkNameLength(to.Name)
	}
	if err != nil {
		return err
	}
	if view := c.Draft.Schema().View(from); view != nil {
		return c.renameView(*view, from, to)
	}
	if err := c.Draft.RenameTable(from, to); err != nil {
		return err
	}
	if err := c.Draft.EditTable(to, func(def *catalog.Table) error { return c.requalifyPolicies(def, from) }); err != nil {
		return err
	}
	for _, trigger := range c.triggersOn(from) {
		if !strings.EqualFold(from.Database, to.Database) {
			return sqlerr.New(sqlerr.TriggerInWrongSchema, "Trigger in wrong schema")
		}
		moved := *trigger
		if moved.Create, err = withName(trigger.Create, triggerTable, to.Name); err != nil {
			return err
		}
		if err := c.Draft.PutProgram(to.Database, &moved); err != nil {
			return err
		}
	}
	return nil
}

func (c *Change) renameView(view catalog.View, from, to catalog.TableName) (err error) {
	if !strings.EqualFold(from.Database, to.Database) {
		return sqlerr.Unsupported("moving a view to another database")
	}
	c.Draft.DropView(from.Database, from.Name)
	if c.Draft.Schema().View(to) != nil {
		return sqlerr.New(sqlerr.TableExists, "Table '%s' already exists", to.Name)
	}
	view.Name = to.Name
	if view.Create, err = withName(view.Create, viewName, to.Name); err != nil {
		return err
	}
	return c.Draft.PutView(to.Database, &view)
}
