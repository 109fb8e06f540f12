package scope

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/engine/access"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/collation"
	"matchdb/sql/function"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// names is the catalog as one account sees it from one database.
type names struct {
	st       *Statement
	database string
	// rights are those of a view's definer. Outside views they are nil, for those that count in the session.
	rights *account.Rights
	// definers are those of the views that the names stand in.
	definers []account.Name
}

// CatalogIn returns what names mean in the statement, where a database is selected.
func (st *Statement) CatalogIn(database string) bind.Catalog {
	return &names{st: st, database: database}
}

// Qualify gives a name the selected database, unless it has its own.
func (st *Statement) Qualify(written ast.TableName) (catalog.TableName, error) {
	return qualify(written, st.Database)
}

func qualify(written ast.TableName, database string) (catalog.TableName, error) {
	name := catalog.TableName{Database: cmp.Or(written.Database, database), Name: written.Name}
	if name.Database == "" {
		return name, access.ErrNoDatabase
	}
	return name, nil
}

// IsSystemDatabase reports whether a database is one that the server makes up.
func IsSystemDatabase(name string) bool {
	return strings.EqualFold(name, access.InformationSchema) || strings.EqualFold(name, access.AccountDatabase)
}

// IsTemporary reports whether a name means one of the session's own tables.
func (s *Session) IsTemporary(name catalog.TableName) bool { return s.Temporary.Table(name) != nil }

// FindTable returns the table of a name. It checks no privilege.
func (st *Statement) FindTable(written ast.TableName) (*catalog.Table, error) {
	name, err := st.Qualify(written)
	if err != nil {
		return nil, err
	}
	schema, err := st.Schema()
	switch {
	case err != nil:
		return nil, err
	case st.IsTemporary(name):
		return st.Temporary.Table(name), nil
	case schema.Table(name) != nil:
		return schema.Table(name), nil
	case schema.View(name) != nil:
		return nil, sqlerr.New(sqlerr.WrongObject, "'%s' is not BASE TABLE", name)
	}
	return nil, missing(schema, name)
}

// TablesBehind returns a table, or those that a view selects from. It checks no privilege on the name.
func (st *Statement) TablesBehind(written ast.TableName) ([]*catalog.Table, error) {
	def, err := st.FindTable(written)
	if !sqlerr.Is(err, sqlerr.WrongObject) {
		return []*catalog.Table{def}, err
	}
	from := &ast.Table{Database: written.Database, Name: written.Name}
	used := len(st.Uses)
	// A dump locks views that no longer bind, too.
	_, _ = bind.Bind(st.Context, &ast.Query{Body: &ast.Select{From: from, Items: []ast.SelectItem{{Expr: &ast.Literal{Kind: ast.Integer, Text: "1"}}}}}, st.Binding())
	st.Context.Amend(func(error) error { return nil })
	return logical.Map(st.Uses[used:], st.schema.TableByID), nil
}

func missing(schema *catalog.Schema, name catalog.TableName) error {
	if schema.Database(name.Database) == nil && !IsSystemDatabase(name.Database) {
		return sqlerr.New(sqlerr.UnknownDatabase, "Unknown database '%s'", name.Database)
	}
	return sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name)
}

func (n *names) Database() string { return n.database }

func (n *names) currentRights() (*account.Rights, error) {
	switch {
	case n.rights != nil:
		return n.rights, nil
	case n.st.judged != nil:
		return access.AllRights, nil
	}
	return n.st.Guard.Rights(n.st.Context)
}

// temporary returns the session's own table of a name, or nil. No user may put one in place of what a view or a policy reads.
func (n *names) temporary(name catalog.TableName) *catalog.Table {
	if n.definers != nil || n.st.judged != nil {
		return nil
	}
	return n.st.Temporary.Table(name)
}

func (n *names) Open(written ast.TableName) (bind.Source, error) {
	return n.OpenFor(written, account.Select)
}

// OpenFor is the one way from a name to rows, and so the one place that checks the privilege to reach them and finds their policies.
func (n *names) OpenFor(written ast.TableName, privileges account.Privileges) (source bind.Source, err error) {
	st := n.st
	name, err := qualify(written, n.database)
	if source.TableName = ast.TableName(name); err != nil {
		return source, err
	}
	schema, err := st.Schema()
	if err != nil {
		return source, err
	}
	rights, err := n.currentRights()
	if err != nil {
		return source, err
	}
	if def := n.temporary(name); def != nil {
		return st.SourceOf(def)
	}
	if strings.EqualFold(name.Database, access.InformationSchema) && privileges != account.Select {
		return source, sqlerr.New(sqlerr.DatabaseAccessDenied, "Access denied for user %s to database '%s'", rights.Name, name.Database)
	}
	if IsSystemDatabase(name.Database) {
		st.Context.IsOneOff = true
		source.Table, err = st.Host.SystemTable(st, rights, name)
		return source, err
	}
	if err := rights.Require(privileges, name.Object()); err != nil {
		return source, err
	}
	if def := schema.Table(name); def != nil {
		return st.SourceOf(def)
	}
	if view := schema.View(name); view != nil {
		if st.IsExplained && n.definers == nil && rights.Require(account.ShowView, name.Object()) != nil {
			return source, sqlerr.New(sqlerr.ViewNotExplained, "EXPLAIN would show the definition of %s, which takes SHOW VIEW", name)
		}
		return n.openView(source, view)
	}
	return source, missing(schema, name)
}

func (n *names) openView(source bind.Source, view *catalog.View) (_ bind.Source, err error) {
	if source.View, err = grammar.ParseView(view.Create, setting.ModesOf(view.SQLMode).Grammar); err != nil {
		return source, err
	}
	if source.Readings, err = resolve.ReadingsOf(view); err != nil {
		return source, err
	}
	inside := &names{st: n.st, database: source.Database, rights: n.rights, definers: append(slices.Clip(n.definers), source.View.Definer)}
	if source.View.Security != "invoker" {
		inside.rights, err = n.st.Guard.RightsOf(n.st.Context, source.View.Definer)
	}
	source.Inside, source.Collation = inside, cmp.Or(view.Collation, collation.Exact)
	return source, err
}

func (n *names) StoredFunction(database, called string) (function.Function, error) {
	name, err := qualify(ast.TableName{Database: database, Name: called}, n.database)
	if err != nil {
		return function.Function{}, sqlerr.New(sqlerr.DoesNotExist, "FUNCTION %s does not exist", called)
	}
	rights, err := n.currentRights()
	if err != nil {
		return function.Function{}, err
	}
	found, err := n.st.Host.StoredFunction(n.st, rights, n.foreignDefiner(), name)
	if err == nil && n.st.judged != nil { // Its statements would be the user's, and so under the policy that they serve.
		err = sqlerr.Unsupported("a stored function in a policy")
	}
	return found, err
}

// foreignDefiner returns the definer of an enclosing view who lacks BYPASS_POLICY or is gone, or else the zero name.
func (n *names) foreignDefiner() account.Name {
	for _, definer := range n.definers {
		if rights, err := n.st.Guard.RightsOf(n.st.Context, definer); err != nil || !rights.BypassesPolicies() {
			return cmp.Or(definer, account.Root)
		}
	}
	return account.Name{}
}
