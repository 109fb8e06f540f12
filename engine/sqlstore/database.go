package sqlstore

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// AccountDatabase is where MySQL's users look for the accounts.
const AccountDatabase = "mysql"

// Provider finds databases in the schema of the running statement.
type Provider struct{}

var _ sql.DatabaseProvider = Provider{}

// Database implements sql.DatabaseProvider.
func (Provider) Database(ctx *sql.Context, name string) (sql.Database, error) {
	if name == "" {
		return nil, sql.ErrNoDatabaseSelected.New()
	}
	scope := ScopeOf(ctx)
	if strings.EqualFold(name, AccountDatabase) {
		return scope.Guard.AccountTables(ctx)
	}
	schema, err := scope.Schema(ctx)
	if err != nil {
		return nil, err
	}
	if def := schema.Database(name); def != nil {
		return &database{def: def}, nil
	}
	return nil, sql.ErrDatabaseNotFound.New(name)
}

// HasDatabase implements sql.DatabaseProvider.
func (p Provider) HasDatabase(ctx *sql.Context, name string) bool {
	_, err := p.Database(ctx, name)
	return !sql.ErrDatabaseNotFound.Is(err) && !sql.ErrNoDatabaseSelected.Is(err)
}

// AllDatabases returns those that the user may see.
func (Provider) AllDatabases(ctx *sql.Context) []sql.Database {
	schema, err := ScopeOf(ctx).Schema(ctx)
	if err != nil {
		panic(Failure{err})
	}
	rights := rightsOf(ctx)
	seesAll := rights.RequireAny(account.ShowDatabases) == nil
	var databases []sql.Database
	for _, def := range schema.Databases() {
		if seesAll || rights.Sees(account.Object{Database: def.Name}) {
			databases = append(databases, &database{def: def})
		}
	}
	return databases
}

func rightsOf(ctx *sql.Context) *account.Rights {
	rights, err := ScopeOf(ctx).Guard.Rights(ctx)
	if err != nil {
		panic(Failure{err})
	}
	return rights
}

func sees(ctx *sql.Context, name catalog.TableName) bool {
	return rightsOf(ctx).Sees(name.Object())
}

// Failure carries an error, as a panic, out of a method to which go-mysql-server gives no way to return one.
type Failure struct{ Err error }

type database struct {
	def *catalog.Database
}

var (
	_ sql.CollatedDatabase        = (*database)(nil)
	_ sql.ViewDatabase            = (*database)(nil)
	_ sql.TriggerDatabase         = (*database)(nil)
	_ sql.StoredProcedureDatabase = (*database)(nil)
)

func (d *database) Name() string { return d.def.Name }

func (d *database) qualify(name string) catalog.TableName {
	return catalog.TableName{Database: d.Name(), Name: name}
}

func (d *database) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	var table sql.Table
	var writable *Table
	if def := d.def.Table(name); def != nil {
		writable = NewTable(def)
		table = writable
	}
	if err := ScopeOf(ctx).Guard.OpenTable(ctx, d.qualify(name), writable); err != nil {
		return nil, false, err
	}
	return table, table != nil, nil
}

func (d *database) GetTableNames(ctx *sql.Context) ([]string, error) {
	var names []string
	for _, def := range d.def.Tables() {
		if sees(ctx, def.TableName) {
			names = append(names, def.Name)
		}
	}
	return names, nil
}

func (d *database) GetCollation(*sql.Context) sql.CollationID { return d.def.Collation }

func (d *database) SetCollation(ctx *sql.Context, collation sql.CollationID) error {
	return d.edit(ctx, func(draft *catalog.Draft, _ *catalog.Database) error {
		return draft.SetDatabaseCollation(d.Name(), collation)
	})
}

// edit calls change with the statement's draft, and the database as it stands there.
func (d *database) edit(ctx *sql.Context, change func(*catalog.Draft, *catalog.Database) error) error {
	draft := ScopeOf(ctx).Draft
	if draft == nil {
		return sqlerr.Unsupported("a schema change inside a trigger")
	}
	return change(draft, draft.Schema().Database(d.Name()))
}
