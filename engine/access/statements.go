package access

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// Admit checks the privileges that a statement's text alone calls for, where a database is selected. The binder
// checks the tables that it reads and writes. isTemporary tells the session's own tables, which need none.
func (g *Guard) Admit(ctx context.Context, command ast.Command, database string, isTemporary func(catalog.TableName) bool) error {
	switch command.(type) {
	case *ast.Query, *ast.Insert, *ast.Update, *ast.Delete, *ast.Cypher, *ast.Set, *ast.Begin, *ast.EndTransaction, *ast.Savepoint, nil:
		return nil
	}
	rights, err := g.Rights(ctx)
	if err != nil || rights.HasAll() {
		return err
	}
	return needs{rights, database, isTemporary}.of(command)
}

// needs checks statements against one account's rights.
type needs struct {
	rights      *account.Rights
	database    string
	isTemporary func(catalog.TableName) bool
}

// ErrNoDatabase is for a name without a database, where none is selected.
var ErrNoDatabase = sqlerr.New(sqlerr.NoDatabaseSelected, "No database selected")

func (n needs) on(privileges account.Privileges, object account.Object) error {
	if object.Database = cmp.Or(object.Database, n.database); object.Database == "" {
		return ErrNoDatabase
	}
	return n.rights.Require(privileges, object)
}

func (n needs) onDatabase(privileges account.Privileges, name string) error {
	return n.on(privileges, account.Object{Database: name})
}

// onLasting is for names that mean no temporary table, even if there is one.
func (n needs) onLasting(privileges account.Privileges, names ...ast.TableName) error {
	for _, name := range names {
		if err := n.on(privileges, account.Object{Database: name.Database, Name: name.Name}); err != nil {
			return err
		}
	}
	return nil
}

func (n needs) onTables(privileges account.Privileges, names ...ast.TableName) error {
	return n.onLasting(privileges, slices.DeleteFunc(slices.Clone(names), n.meansTemporary)...)
}

func (n needs) meansTemporary(name ast.TableName) bool {
	return n.isTemporary(catalog.TableName{Database: cmp.Or(name.Database, n.database), Name: name.Name})
}

func (n needs) onRoutine(kind ast.ProgramKind, name ast.TableName) error {
	return n.on(account.AlterRoutine, RoutineObject(catalog.ProgramKind(strings.ToLower(string(kind))), catalog.TableName(name)))
}

func (n needs) sight(database, table string) error {
	database = cmp.Or(database, n.database)
	if database == "" || strings.EqualFold(database, InformationSchema) || n.meansTemporary(ast.TableName{Database: database, Name: table}) {
		return nil
	}
	return n.rights.RequireSight(account.Object{Database: database, Name: table})
}

func (n needs) of(command ast.Command) error {
	switch s := command.(type) {
	case *ast.Use:
		return n.sight(s.Database, "")
	case *ast.Show:
		return n.ofShow(s)
	case *ast.Maintenance:
		if s.Verb == "CHECK" || s.Verb == "CHECKSUM" {
			return n.onTables(account.Select, s.Tables...)
		}
		return n.onTables(account.Select|account.Insert, s.Tables...)
	case *ast.LockTables:
		for _, lock := range s.Locks {
			name := ast.TableName{Database: lock.Table.Database, Name: lock.Table.Name}
			if err := cmp.Or(n.onDatabase(account.LockTables, name.Database), n.onTables(account.Select, name)); err != nil {
				return err
			}
		}
	case *ast.Flush:
		return n.rights.RequireAny(account.Reload)
	case *ast.Admin:
		return n.ofAdmin(s)
	}
	return n.ofDefinition(command)
}

func (n needs) ofDefinition(command ast.Command) error {
	switch s := command.(type) {
	case *ast.CreateDatabase:
		return n.onDatabase(account.Create, s.Name)
	case *ast.AlterDatabase:
		return n.onDatabase(account.Alter, s.Name)
	case *ast.DropDatabase:
		return n.onDatabase(account.Drop, s.Name)
	case *ast.CreateTable:
		return n.ofCreateTable(s)
	case *ast.AlterTable:
		return n.ofAlter(s)
	case *ast.DropTable:
		return n.onTables(account.Drop, s.Tables...)
	case *ast.Truncate:
		return n.onTables(account.Drop, s.Table)
	case *ast.RenameTables:
		for _, rename := range s.Renames {
			if err := cmp.Or(n.onLasting(account.Alter|account.Drop, rename.From), n.onLasting(account.Create|account.Insert, rename.To)); err != nil {
				return err
			}
		}
	case *ast.View:
		if s.OrReplace || s.Alter {
			return n.onLasting(account.CreateView|account.Drop, s.Name)
		}
		return n.onLasting(account.CreateView, s.Name)
	case *ast.DropView:
		return n.onLasting(account.Drop, s.Views...)
	case *ast.Trigger:
		return cmp.Or(n.onLasting(account.Trigger, ast.TableName{Database: cmp.Or(s.Table.Database, s.Name.Database), Name: s.Table.Name}),
			n.sight(s.Name.Database, ""))
	case *ast.Routine:
		return n.onDatabase(account.CreateRoutine, s.Name.Database)
	case *ast.AlterRoutine:
		return n.onRoutine(s.Kind, s.Name)
	case *ast.DropProgram:
		if s.Kind == ast.TriggerProgram {
			return n.onDatabase(account.Trigger, s.Name.Database)
		}
		return n.onRoutine(s.Kind, s.Name)
	}
	return nil
}

func (n needs) ofCreateTable(s *ast.CreateTable) error {
	if s.Like != nil {
		if err := n.onTables(account.Select, *s.Like); err != nil {
			return err
		}
	}
	switch {
	case s.Temporary:
		return n.onDatabase(account.CreateTemporaryTables, s.Name.Database)
	case s.Query != nil:
		return n.onLasting(account.Create|account.Insert, s.Name)
	}
	return n.onLasting(account.Create, s.Name)
}

func (n needs) ofAlter(s *ast.AlterTable) error {
	if strings.HasSuffix(string(s.Verb), " INDEX") {
		return n.onTables(account.Index, s.Table)
	}
	for _, clause := range s.Clauses {
		if rename, renames := clause.(*ast.RenameTo); renames {
			if err := n.ofRename(s.Table, rename.Name); err != nil {
				return err
			}
		}
	}
	return n.onTables(account.Alter, s.Table)
}

func (n needs) ofRename(from, to ast.TableName) error {
	toMake := n.onLasting(account.Create|account.Insert, to)
	if !n.meansTemporary(from) {
		return cmp.Or(n.onLasting(account.Drop, from), toMake)
	}
	// It will stand in for the table of that name, also in the programs of other definers.
	if n.onDatabase(account.CreateTemporaryTables, to.Database) == nil {
		return nil
	}
	return toMake
}

func (n needs) ofShow(s *ast.Show) error {
	switch s.Kind {
	case ast.ShowCreateView:
		return n.onLasting(account.Select|account.ShowView, ast.TableName{Database: s.Database, Name: s.Name})
	case ast.ShowCreateTable, ast.ShowColumns, ast.ShowIndex:
		return n.sight(s.Database, s.Name)
	case ast.ShowTables, ast.ShowTableStatus, ast.ShowTriggers, ast.ShowEvents, ast.ShowCreateDatabase, ast.ShowEdgeSuggestions:
		return n.sight(s.Database, "")
	case ast.ShowPolicies:
		if s.Name != "" {
			return n.sight(s.Database, s.Name)
		}
	}
	return nil
}

func (n needs) ofAdmin(admin *ast.Admin) error {
	switch {
	case admin.Backup:
		return n.rights.RequireAny(account.BackupAdmin)
	case admin.CheckTables != nil:
		return n.onTables(account.Select, admin.CheckTables...)
	}
	return n.rights.RequireAny(account.Super)
}

// AdmitReferences requires REFERENCES on each table that a schema change makes another one reference.
func (g *Guard) AdmitReferences(ctx context.Context, draft *catalog.Draft) error {
	rights, err := g.Rights(ctx)
	if err != nil {
		return err
	}
	for _, id := range draft.TouchedTables() {
		before, after := draft.Base().TableByID(id), draft.Schema().TableByID(id)
		if after == nil {
			continue
		}
		for _, link := range after.Links() {
			parent := draft.Schema().Table(link.Parent)
			isKnown := before != nil && slices.ContainsFunc(before.Links(), func(old catalog.Link) bool {
				renamed := draft.Base().Table(old.Parent)
				return old.Parent.Equal(link.Parent) || parent != nil && renamed != nil && parent.ID == renamed.ID
			})
			if err := rights.Require(account.References, link.Parent.Object()); !isKnown && err != nil {
				return err
			}
		}
	}
	return nil
}
