package sqlaccess

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlstore"
	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// Admit checks the privileges that a statement's text alone calls for. Bind checks the tables that it reads and writes.
func (g *Guard) Admit(ctx *sql.Context, statement *parserext.Statement) error {
	switch s := statement.SQL.(type) {
	case *sqlparser.DDL, *sqlparser.DBDDL, *sqlparser.AlterTable, *sqlparser.Use, *sqlparser.Show,
		*sqlparser.Analyze, *sqlparser.LockTables, *sqlparser.Flush:
	case *sqlparser.Set:
		if !slices.ContainsFunc(s.Exprs, isGlobal) {
			return nil
		}
	default:
		if statement.Admin == nil {
			return nil
		}
	}
	rights, err := g.Rights(ctx)
	if err != nil || rights.HasAll() {
		return err
	}
	if n := (needs{ctx, rights}); statement.Admin != nil {
		return n.ofAdmin(statement.Admin)
	} else if alter, ok := statement.SQL.(*sqlparser.AlterTable); ok {
		return n.ofAlter(alter, statement.Text)
	} else {
		return n.of(statement.SQL)
	}
}

func isGlobal(setting *sqlparser.SetVarExpr) bool {
	return setting.Scope == sqlparser.SetScope_Global || strings.HasPrefix(strings.ToLower(sqlparser.String(setting.Name)), "@@global.")
}

func databaseOr(ctx *sql.Context, written string) string {
	return cmp.Or(written, ctx.GetCurrentDatabase())
}

// needs checks statements against one account's rights.
type needs struct {
	ctx    *sql.Context
	rights *account.Rights
}

var errNoDatabase = sqlerr.New(sqlerr.NoDatabaseSelected, "No database selected")

func (n needs) on(privileges account.Privileges, object account.Object) error {
	if object.Database = databaseOr(n.ctx, object.Database); object.Database == "" {
		return errNoDatabase
	}
	return n.rights.Require(privileges, object)
}

func (n needs) onTables(privileges account.Privileges, names ...sqlparser.TableName) error {
	for _, name := range names {
		if err := n.on(privileges, account.Object{Database: name.DbQualifier.String(), Name: name.Name.String()}); err != nil {
			return err
		}
	}
	return nil
}

func (n needs) sight(database, table string) error {
	if database = databaseOr(n.ctx, database); database == "" || strings.EqualFold(database, sql.InformationSchemaDatabaseName) {
		return nil
	}
	return n.rights.RequireSight(account.Object{Database: database, Name: table})
}

// of checks a statement, or a part of a trigger.
func (n needs) of(node any) error {
	switch s := node.(type) {
	case *sqlparser.DDL:
		return n.ofDDL(s)
	case *sqlparser.AlterTable:
		return n.ofAlter(s, "")
	case *sqlparser.DBDDL:
		byAction := map[string]account.Privileges{sqlparser.CreateStr: account.Create, sqlparser.DropStr: account.Drop}
		return n.on(cmp.Or(byAction[s.Action], account.Alter), account.Object{Database: s.DBName})
	case *sqlparser.Use:
		return n.sight(s.DBName.String(), "")
	case *sqlparser.Show:
		return n.ofShow(s)
	case *sqlparser.Analyze:
		return n.onTables(account.Select|account.Insert, s.Tables...)
	case *sqlparser.LockTables:
		for _, lock := range s.Tables {
			name, _ := lock.Table.(*sqlparser.AliasedTableExpr).Expr.(sqlparser.TableName)
			if err := cmp.Or(n.on(account.LockTables, account.Object{Database: name.DbQualifier.String()}), n.onTables(account.Select, name)); err != nil {
				return err
			}
		}
	case *sqlparser.Flush:
		return n.rights.RequireAny(account.Reload)
	case *sqlparser.Set:
		if slices.ContainsFunc(s.Exprs, isGlobal) {
			return n.rights.RequireAny(account.Super | account.SystemVariablesAdmin)
		}
	case *sqlparser.Into:
		if s.Outfile != "" || s.Dumpfile != "" {
			return n.rights.RequireAny(account.File)
		}
	}
	return nil
}

func (n needs) ofDDL(s *sqlparser.DDL) error {
	switch creates := s.Action == sqlparser.CreateStr; {
	case s.ViewSpec != nil && creates && !s.OrReplace:
		return n.onTables(account.CreateView, s.ViewSpec.ViewName)
	case s.ViewSpec != nil:
		return n.onTables(account.CreateView|account.Drop, s.ViewSpec.ViewName)
	case s.TriggerSpec != nil && creates:
		return cmp.Or(n.onTables(account.Trigger, s.Table), n.sight(s.TriggerSpec.TrigName.Qualifier.String(), ""))
	case s.TriggerSpec != nil:
		return n.on(account.Trigger, account.Object{Database: s.TriggerSpec.TrigName.Qualifier.String()})
	case s.ProcedureSpec != nil && creates:
		return n.on(account.CreateRoutine, account.Object{Database: s.ProcedureSpec.ProcName.Qualifier.String()})
	case s.ProcedureSpec != nil:
		return n.on(account.AlterRoutine, procedureObject(s.ProcedureSpec.ProcName.Qualifier.String(), s.ProcedureSpec.ProcName.Name.String()))
	case creates && s.OptLike != nil:
		return cmp.Or(n.onTables(account.Create, s.Table), n.onTables(account.Select, s.OptLike.LikeTables...))
	case creates && s.OptSelect != nil:
		return n.onTables(account.Create|account.Insert, s.Table)
	case creates:
		return n.onTables(account.Create, s.Table)
	case s.Action == sqlparser.DropStr:
		return n.onTables(account.Drop, slices.Concat(s.FromTables, s.FromViews)...)
	case s.Action == sqlparser.TruncateStr:
		return n.onTables(account.Drop, s.Table)
	case s.Action == sqlparser.RenameStr:
		return cmp.Or(n.onTables(account.Alter|account.Drop, s.FromTables...), n.onTables(account.Create|account.Insert, s.ToTables...))
	}
	return n.rights.RequireAny(account.Super)
}

func (n needs) ofAlter(s *sqlparser.AlterTable, text string) error {
	// CREATE INDEX and DROP INDEX have the tree of an ALTER TABLE.
	if keywords := string(sqltext.KeywordsOf(text)); strings.HasPrefix(keywords, " CREATE ") || strings.HasPrefix(keywords, " DROP ") {
		return n.onTables(account.Index, s.Table)
	}
	for _, clause := range s.Statements {
		if clause.Action == sqlparser.RenameStr {
			if err := cmp.Or(n.onTables(account.Drop, s.Table), n.onTables(account.Create|account.Insert, clause.ToTables...)); err != nil {
				return err
			}
		}
	}
	return n.onTables(account.Alter, s.Table)
}

func (n needs) ofShow(s *sqlparser.Show) error {
	switch kind := strings.ToLower(s.Type); {
	case kind == sqlparser.CreateViewStr:
		return n.onTables(account.Select|account.ShowView, s.Table)
	case kind == sqlparser.CreateTableStr:
		return n.sight(s.Table.DbQualifier.String(), s.Table.Name.String())
	case s.ShowTablesOpt != nil && s.Table.IsEmpty():
		return n.sight(s.ShowTablesOpt.DbName, "")
	case s.Database != "" && s.Table.IsEmpty():
		return n.sight(s.Database, "")
	}
	return nil
}

func (n needs) ofAdmin(admin *parserext.Admin) error {
	if admin.Backup {
		return n.rights.RequireAny(account.BackupAdmin)
	}
	for _, name := range admin.CheckTables {
		if err := n.on(account.Select, account.Object{Database: name.Database, Name: name.Name}); err != nil {
			return err
		}
	}
	if admin.CheckTables == nil {
		return n.rights.RequireAny(account.Super)
	}
	return nil
}

// AdmitReferences requires REFERENCES on each table that a schema change makes another one reference.
func (g *Guard) AdmitReferences(ctx *sql.Context, draft *catalog.Draft) error {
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

// WithDefiner returns the text to store for a view, a trigger or a procedure. It names the definer, unless that is root.
func (g *Guard) WithDefiner(ctx *sql.Context, statement *parserext.Statement) (string, error) {
	create, ok := statement.SQL.(*sqlparser.DDL)
	if !ok || create.Action != sqlparser.CreateStr {
		return statement.Text, nil
	}
	clause := DefinerClause(create)
	rights, err := g.Rights(ctx)
	if err != nil || clause == "" && rights.Name == account.Root {
		return statement.Text, err
	}
	if clause == "" {
		return parserext.WithDefiner(statement.Text, quoted(rights.Name)), nil
	}
	definer, err := parserext.ParseAccountName(clause)
	if err != nil || definer == rights.Name {
		return statement.Text, err
	}
	if findAccount(sqlstore.ScopeOf(ctx).Draft.Schema(), definer) == nil {
		ctx.Warn(int(sqlerr.NoSuchDefiner), "The user specified as a definer (%s) does not exist", definer)
	}
	return statement.Text, rights.RequireAny(account.Super | account.SetUserID)
}
