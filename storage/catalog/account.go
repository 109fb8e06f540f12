package catalog

import "matchdb/storage/account"

// Accounts are definitions like any other, so a change to one makes a new schema, which every node sees and
// which no cached plan outlives.

var initialRoot = account.NewRoot()

func accountKey(name account.Name) string {
	return string(accountSpace) + name.User + "\x00" + name.Host
}

// Accounts returns the users and roles, sorted by name. A store in which none was ever changed has only root.
func (s *Schema) Accounts() []*account.Account {
	if !s.storesAccounts() {
		return []*account.Account{initialRoot}
	}
	return s.accounts.under("")
}

// Account returns the user or role with exactly that name, or nil.
func (s *Schema) Account(name account.Name) *account.Account {
	if name == account.Root && !s.storesAccounts() {
		return initialRoot
	}
	return s.accounts.get(accountKey(name))
}

func (s *Schema) storesAccounts() bool { return s.accounts.items.Len() > 0 }

// PutAccount adds an account, or replaces the one of that name.
func (d *Draft) PutAccount(a *account.Account) {
	if !d.schema.storesAccounts() {
		d.setAccount(account.Root, initialRoot)
	}
	d.setAccount(a.Name, a)
}

// DropAccount removes an account, unless it is the last.
func (d *Draft) DropAccount(name account.Name) (dropped bool) {
	if dropped = len(d.schema.Accounts()) > 1; dropped {
		d.setAccount(name, nil)
	}
	return dropped
}

func (d *Draft) setAccount(name account.Name, a *account.Account) {
	key := accountKey(name)
	s := d.edit(key)
	s.accounts = set(s.accounts, key, a)
}
