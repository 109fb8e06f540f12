package ast

import "matchdb/storage/account"

// AccountVerb is the kind of a statement on accounts, as SQL spells it.
type AccountVerb string

// The kinds of statement on accounts. SET PASSWORD is an ALTER USER.
const (
	CreateUser     AccountVerb = "CREATE USER"
	AlterUser      AccountVerb = "ALTER USER"
	DropUser       AccountVerb = "DROP USER"
	RenameUser     AccountVerb = "RENAME USER"
	CreateRole     AccountVerb = "CREATE ROLE"
	DropRole       AccountVerb = "DROP ROLE"
	Grant          AccountVerb = "GRANT"
	Revoke         AccountVerb = "REVOKE"
	SetRole        AccountVerb = "SET ROLE"
	SetDefaultRole AccountVerb = "SET DEFAULT ROLE"
	ShowGrants     AccountVerb = "SHOW GRANTS"
	ShowCreateUser AccountVerb = "SHOW CREATE USER"
)

// AccountStatement is a statement on users, roles or privileges.
type AccountStatement struct {
	isCommand
	Verb AccountVerb
	// Accounts are those that it acts on.
	Accounts []AccountClause
	// Lenient is set by IF EXISTS or IF NOT EXISTS.
	Lenient bool
	// Locked and RequireTLS are nil unless the statement sets them.
	Locked, RequireTLS *bool
	// Roles are those that it grants, revokes, activates or makes the default. It is nil if it names none.
	Roles *RoleChoice
	// Admin is set by WITH ADMIN OPTION.
	Admin bool

	Privileges account.Privileges
	// All adds all that can be granted on the object, except GRANT OPTION.
	All bool
	// On is nil for roles, and for REVOKE ALL, GRANT OPTION.
	On *account.Object
	// OnFunction says that On, which has Procedure set, is the stored function of that name.
	OnFunction bool
	// InCurrentDatabase says that On is in the session's database.
	InCurrentDatabase bool
}

// AccountClause is one account that a statement acts on. The zero Name is the session's own.
type AccountClause struct {
	account.Name
	// Identity is nil without IDENTIFIED.
	Identity *Identity
	// NewName is for RENAME USER.
	NewName account.Name
}

// Identity is an IDENTIFIED clause.
type Identity struct {
	// Plugin is empty if it was not given.
	Plugin account.Plugin
	Secret string
	// Hashed says that Secret is a hash, and not the password.
	Hashed bool
}

// RoleChoice is a list of roles, or all but those listed, or the default ones.
type RoleChoice struct {
	Names        []account.Name
	All, Default bool
}
