package engine

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"slices"
	"time"

	"matchdb/ddl"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// accountsLag is how long a transaction that is open on one node can miss a change of accounts on another.
const accountsLag = time.Second

// currentAccounts returns the newest schema, since keeping a transaction open must not keep a privilege.
func (s *Session) currentAccounts(ctx context.Context) (_ *catalog.Schema, err error) {
	e := s.engine
	if s.running != nil {
		_, err = s.running.Schema()
	}
	isOld := s.txn.pinned && s.state.Turn == nil && e.store.Cluster() != nil && time.Since(s.accountsRead) > accountsLag
	if s.running == nil || isOld && err == nil {
		s.accountsRead = time.Now()
		_, err = s.latestSchema(ctx)
	}
	return e.schemas.Newest(), err
}

// latestSchema has all changes that were committed before the client's request.
func (s *Session) latestSchema(ctx context.Context) (*catalog.Schema, error) {
	if e := s.engine; e.store.Cluster() != nil && time.Since(s.client.Authenticated) < accountsLag {
		return e.schemas.Newest(), nil
	}
	return s.engine.latestSchema(ctx)
}

func (s *Session) manageAccounts(r *request, statement *ast.AccountStatement) error {
	switch {
	case r.locals != nil:
		return sqlerr.Unsupported("statements on accounts in a stored program")
	case statement.Verb == ast.ShowGrants || statement.Verb == ast.ShowCreateUser:
		title, lines, err := s.state.Guard.Show(r.ctx, statement)
		if err != nil {
			return err
		}
		return sendLines(r.out, title, lines)
	case statement.Verb == ast.SetRole:
		s.plans.Clear()
		return s.state.Guard.SetRoles(r.ctx, statement.Roles)
	// Whoever has only a token shares the account with others, and must not outlast the token by a password.
	case s.client.Claims != nil && (statement.Verb == ast.AlterUser || statement.Verb == ast.SetDefaultRole):
		return sqlerr.New(sqlerr.PrivilegeNeeded, "Access denied; with a token, changing an account takes CREATE USER, which no token gives")
	}
	if err := s.admitChange(r.ctx); err != nil {
		return err
	}
	if err := s.commitImplicitly(r.ctx); err != nil {
		return err
	}
	defer s.rollback()
	return s.attempt(r, func(st *scope.Statement) error {
		return s.engine.changeAccounts(r.ctx, r.Shown(), func(draft *catalog.Draft) error {
			st.Draft = draft
			return guard(func() error { return st.Guard.Change(st.Context, st.Database, draft, statement) })
		})
	})
}

func (e *Engine) changeAccounts(ctx context.Context, statement string, edit func(*catalog.Draft) error) error {
	if err := e.changes.Change(ctx, edit, ddl.Options{Statement: statement}); err != nil {
		return err
	}
	// Open transactions learn of it from the cache.
	return e.cacheChange(ctx)
}

// AccountFor returns the account whose password a user must give from an address, or nil if no password will do.
// An account without one is open to loopback only.
func (e *Engine) AccountFor(ctx context.Context, user string, from netip.Addr) (*account.Account, error) {
	schema, err := e.schemas.Latest(ctx, e.store)
	if err != nil {
		return nil, err
	}
	found := account.ForClient(schema.Accounts(), user, from)
	if found != nil && (found.Plugin == account.NoLogin || !found.IsSet() && !from.Unmap().IsLoopback()) {
		return nil, nil
	}
	return found, nil
}

// Authenticate returns the account of a client that gives its password in the clear.
func (e *Engine) Authenticate(ctx context.Context, client Client, user, password string) (account.Name, error) {
	from, _ := netip.ParseAddrPort(client.Address) // Without an address, only the host % fits.
	a, err := e.AccountFor(ctx, user, from.Addr())
	if err != nil {
		return account.Name{}, err
	}
	return Admit(a, a != nil && a.Matches(password), client, user, password != "")
}

// Admit decides on a client that has tried to prove that it is a user, whose account may be nil.
func Admit(a *account.Account, proved bool, client Client, user string, gavePassword bool) (account.Name, error) {
	switch {
	case a == nil || !proved || a.RequireTLS && client.Cipher == "":
		return account.Name{}, sqlerr.New(sqlerr.AccessDenied, "Access denied for user '%s'@'%s' (using password: %s)",
			user, HostOf(client.Address), map[bool]string{true: "YES", false: "NO"}[gavePassword])
	case a.Locked:
		return account.Name{}, sqlerr.New(sqlerr.AccountLocked, "Access denied for user '%s'@'%s'. Account is locked.", user, HostOf(client.Address))
	}
	return a.Name, nil
}

// Databases returns the names of those that the user can see, without the system's.
func (s *Session) Databases(ctx context.Context) (names []string, err error) {
	schema, err := s.latestSchema(ctx)
	if err != nil {
		return nil, err
	}
	rights, err := s.state.Guard.Rights(ctx)
	if err != nil {
		return nil, err
	}
	for _, database := range schema.Databases() {
		if rights.Sees(account.Object{Database: database.Name}) {
			names = append(names, database.Name)
		}
	}
	return names, nil
}

// OpenRoot returns an account root that has no password, or nil.
func (e *Engine) OpenRoot(ctx context.Context) (*account.Account, error) {
	schema, err := e.schemas.Latest(ctx, e.store)
	if err != nil {
		return nil, err
	}
	accounts := schema.Accounts()
	if at := slices.IndexFunc(accounts, (*account.Account).IsOpenRoot); at >= 0 {
		return accounts[at], nil
	}
	return nil, nil
}

// ResetRoot gives root a password and every privilege, and unlocks it. It creates root if that was dropped.
func (e *Engine) ResetRoot(ctx context.Context, password string) error {
	return e.changeAccounts(ctx, "ALTER USER ...", func(draft *catalog.Draft) (err error) {
		old := cmp.Or(draft.Schema().Account(account.Root), &account.Account{Password: account.NewRoot().Password})
		if old.Matches(password) && !old.Locked && old.Granted(account.Object{}) == account.All|account.GrantOption {
			return nil
		}
		root := old.Clone()
		root.Name, root.Locked = account.Root, false
		root.SetGranted(account.Object{}, account.All|account.GrantOption)
		if root.Plugin == account.NoLogin {
			root.Plugin = account.NativePassword
		}
		root.Password, err = account.NewPassword(root.Plugin, password)
		draft.PutAccount(root)
		return err
	})
}

// HostOf returns the host in a client's address, as messages name it.
func HostOf(address string) string {
	host, _, err := net.SplitHostPort(address)
	if err != nil || net.ParseIP(host).IsLoopback() {
		return "localhost"
	}
	return host
}
