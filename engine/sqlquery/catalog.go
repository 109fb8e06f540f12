// Package sqlquery gives the query engine what a session has: tables under its privileges and policies, variables, and
// the functions that depend on it.
package sqlquery

import (
	"cmp"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlaccess"
	"matchdb/engine/sqlstore"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/bind"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// names is the catalog as one account sees it from one database.
type names struct {
	*Session
	database string
	// rights are those of a view's definer. Outside views they are nil, for those that count in the session.
	rights *account.Rights
}

// Catalog returns what names mean in the running statement.
func (s *Session) Catalog() bind.Catalog {
	return &names{Session: s, database: s.ctx.GetCurrentDatabase()}
}

func (n *names) Database() string { return n.database }

func (n *names) currentRights() (*account.Rights, error) {
	if n.rights != nil {
		return n.rights, nil
	}
	return sqlaccess.GuardOf(n.ctx).Rights(n.ctx)
}

// withRights does work that asks the guard for privileges itself.
func (n *names) withRights(work func()) {
	if n.rights == nil {
		work()
	} else {
		sqlaccess.GuardOf(n.ctx).InView(n.rights, work)
	}
}

// Open is the one way from a name to rows, and so the one place that checks the privilege to read them.
func (n *names) Open(written ast.TableName) (source bind.Source, err error) {
	name := catalog.TableName{Database: cmp.Or(written.Database, n.database), Name: written.Name}
	source.TableName = ast.TableName(name)
	switch {
	case name.Database == "":
		return source, sqlerr.New(sqlerr.NoDatabaseSelected, "No database selected")
	// The first shows what the session's own rights allow, and the second checks the privilege as it opens.
	case strings.EqualFold(name.Database, sql.InformationSchemaDatabaseName), strings.EqualFold(name.Database, sqlstore.AccountDatabase):
		n.Expressions.IsOneOff = true
		n.withRights(func() { source.Table, err = openSystemTable(n.ctx, name.Database, name.Name) })
		return source, err
	}
	schema, err := sqlstore.ScopeOf(n.ctx).Schema(n.ctx)
	if err != nil {
		return source, err
	}
	rights, err := n.currentRights()
	if err != nil {
		return source, err
	}
	if err := cmp.Or(rights.Require(account.Select, name.Object()), sqlaccess.GuardOf(n.ctx).AdmitToTrigger(n.ctx, name)); err != nil {
		return source, err
	}
	if def := schema.Table(name); def != nil {
		source.Table = &Table{shape: catalog.Derive(def, shapeOf), Session: n.Session}
		return source, nil
	}
	if view := schema.View(name); view != nil {
		return n.openView(source, view, rights)
	}
	if schema.Database(name.Database) == nil {
		return source, sqlerr.New(sqlerr.UnknownDatabase, "Unknown database '%s'", name.Database)
	}
	return source, sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name)
}

func (n *names) openView(source bind.Source, view *catalog.View, rights *account.Rights) (_ bind.Source, err error) {
	if source.View, err = grammar.ParseView(view.Create, grammar.ModeOf(view.SQLMode)); err != nil {
		return source, ErrStockOnly // It was stored in a form that only the stock parser takes.
	}
	if source.View.Security != "invoker" {
		definer := account.Root
		if source.View.HasDefiner {
			definer = account.Name{User: source.View.DefinerUser, Host: strings.ToLower(source.View.DefinerHost)}
		}
		rights, err = sqlaccess.GuardOf(n.ctx).RightsOf(n.ctx, definer)
	}
	source.Inside = &names{Session: n.Session, database: source.Database, rights: rights}
	return source, err
}
