package define

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"matchdb/engine/access"
	"matchdb/engine/setting"
	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/bind"
	"matchdb/sql/expr"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

func notView(name catalog.TableName) error {
	return sqlerr.New(sqlerr.WrongObject, "'%s' is not VIEW", name)
}

func (ch *change) putView(s *ast.View) error {
	name, err := ch.qualify(s.Name)
	if err = cmp.Or(err, checkNameLength(name.Name)); err != nil {
		return err
	}
	database, err := ch.database(name.Database)
	if err != nil {
		return err
	}
	name.Database = database.Name
	old, view := ch.draft.Schema().View(name), *s
	switch replaces := s.Alter || s.OrReplace; {
	case ch.exists(name) && !replaces:
		return ch.tableExists(name, s.IfNotExists)
	case ch.exists(name) && old == nil:
		return notView(name)
	case s.Alter && old == nil:
		return sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name)
	case s.Alter:
		was, err := ParseView(old)
		if err != nil {
			return err
		}
		view.Algorithm, view.Security = cmp.Or(s.Algorithm, was.Algorithm), cmp.Or(s.Security, was.Security)
		view.Definer = cmp.Or(s.Definer, was.Definer, account.Root)
	}
	var isMissing bool
	if view.Definer, isMissing, err = ch.st.Guard.Definer(ch.c, view.Definer); err != nil {
		return err
	} else if isMissing {
		ch.c.Notef(sqlerr.NoSuchDefiner, "The user specified as a definer (%s) does not exist", view.Definer)
	}
	ch.draft.DropView(name.Database, name.Name)
	stored := &catalog.View{Name: name.Name, SQLMode: withoutSyntax(ch.st.Settings.Modes()), Collation: ch.c.Collation}
	if err := ch.fixQuery(name, &view, stored); err != nil {
		return err
	}
	if err := ch.checkMerging(name, &view); err != nil {
		return err
	}
	stored.Create = ViewStatement(&view, sqltext.Identifier(name.Name), view.QueryText)
	return ch.draft.PutView(name.Database, stored)
}

// withoutSyntax leaves out the modes that would read a printed query in another way.
func withoutSyntax(modes *setting.Modes) string {
	return strings.Join(slices.DeleteFunc(strings.Split(modes.Text, ","), func(mode string) bool {
		return grammar.ModeOf(mode) != 0 ||
			mode == "ANSI"
	}), ",")
}

// ParseView reads a stored view.
func ParseView(view *catalog.View) (*ast.View, error) {
	return grammar.ParseView(view.Create, setting.ModesOf(view.SQLMode).Grammar)
}

// ViewStatement returns the statement that creates a view, as MySQL prints it.
func ViewStatement(view *ast.View, quotedName, query string) string {
	if len(view.Columns) > 0 {
		quotedName += " (" + sqltext.Identifiers(view.Columns) + ")"
	}
	if view.CheckOption != "" {
		query += " WITH " + strings.ToUpper(view.CheckOption) + " CHECK OPTION"
	}
	return fmt.Sprintf("CREATE ALGORITHM=%s %s SQL SECURITY %s VIEW %s AS %s", strings.ToUpper(cmp.Or(view.Algorithm, "undefined")),
		access.DefinerClause(cmp.Or(view.Definer, account.Root)), strings.ToUpper(cmp.Or(view.Security, "definer")), quotedName, query)
}

func (ch *change) checkMerging(name catalog.TableName, view *ast.View) error {
	if view.Algorithm == "merge" && !bind.IsMergeable(view) {
		ch.c.Warnf(sqlerr.ViewCannotMerge, "View merge algorithm can't be used here for now (assumed undefined algorithm)")
		view.Algorithm = ""
	}
	if view.CheckOption != "" && !IsUpdatable(ch.draft.Schema(), name.Database, view) {
		return sqlerr.New(sqlerr.ViewNotCheckable, "CHECK OPTION on non-updatable view '%s'", name)
	}
	return nil
}

// IsUpdatable reports whether a view of a database has a table that can be written through it.
func IsUpdatable(schema *catalog.Schema, database string, view *ast.View) bool {
	seen := map[*catalog.View]bool{}
	var ofView func(string, *ast.View) bool
	var ofSource func(string, ast.TableExpr) bool
	ofView = func(database string, view *ast.View) bool {
		return bind.IsMergeable(view) && ofSource(database, ast.FirstSelect(view.Query).From)
	}
	ofSource = func(database string, source ast.TableExpr) bool {
		if join, joins := source.(*ast.Join); joins {
			return join.Kind < ast.LeftJoin && (ofSource(database, join.Left) || ofSource(database, join.Right))
		}
		table, isTable := source.(*ast.Table)
		if !isTable {
			return false
		}
		name := catalog.TableName{Database: cmp.Or(table.Database, database), Name: table.Name}
		stored := schema.View(name)
		if stored == nil || seen[stored] {
			return schema.Table(name) != nil
		}
		seen[stored] = true
		inner, err := ParseView(stored)
		return err == nil && ofView(name.Database, inner)
	}
	return ofView(database, view)
}

func (ch *change) dropViews(s *ast.DropView) error {
	return ch.dropEach(s.Views, s.IfExists, func(name catalog.TableName) (bool, error) {
		if ch.draft.Schema().Table(name) != nil {
			return false, notView(name)
		}
		found := ch.exists(name)
		if found {
			ch.draft.DropView(name.Database, name.Name)
		}
		return found, nil
	})
}

func (ch *change) renameView(stored catalog.View, from, to catalog.TableName) error {
	if !strings.EqualFold(from.Database, to.Database) {
		return sqlerr.New(sqlerr.ViewChangesDatabase, "Changing schema from '%s' to '%s' is not allowed.", from.Database, to.Database)
	}
	view, err := ParseView(&stored)
	if err != nil {
		return err
	}
	ch.draft.DropView(from.Database, from.Name)
	stored.Name, stored.Create = to.Name, ViewStatement(view, sqltext.Identifier(to.Name), view.QueryText)
	return ch.draft.PutView(to.Database, &stored)
}

// bindIn binds a view's query where a database is selected. Its warnings, and the rules of grouping, are left to its readers.
func (ch *change) bindIn(database string, query *ast.Query, meanings *bind.Meanings) (*bind.Query, error) {
	defer ch.st.Diagnostics.Rewind(ch.st.Diagnostics)
	defer func(mode expr.Mode) { ch.c.Mode = mode }(ch.c.Mode)
	ch.c.Mode &^= expr.OnlyFullGroupBy
	options := ch.st.Binding()
	options.Catalog, options.Locals, options.Meanings = ch.st.CatalogIn(database), nil, meanings
	return bind.Bind(ch.c, query, options)
}
