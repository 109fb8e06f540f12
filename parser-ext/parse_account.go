package parserext

import (
	"context"
	"encoding/hex"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
)

// accountStatement returns nil, and stays in place, if the statement is of another kind.
func (p *parser) accountStatement() *AccountStatement {
	s := &AccountStatement{}
	for _, verb := range []AccountVerb{
		CreateUser, AlterUser, DropUser, RenameUser, CreateRole, DropRole, Grant, Revoke, SetRole, SetDefaultRole, ShowGrants, ShowCreateUser,
	} {
		if s.Verb == "" && p.accept(strings.Fields(string(verb))...) {
			s.Verb = verb
		}
	}
	switch s.Verb {
	case CreateUser, AlterUser:
		s.Lenient = s.Verb == CreateUser && p.accept("IF", "NOT", "EXISTS") || s.Verb == AlterUser && p.accept("IF", "EXISTS")
		s.Accounts = p.accountClauses(func(clause *AccountClause) { clause.Identity = p.identity() })
		p.accountOptions(s)
	case CreateRole, DropUser, DropRole:
		s.Lenient = s.Verb == CreateRole && p.accept("IF", "NOT", "EXISTS") || s.Verb != CreateRole && p.accept("IF", "EXISTS")
		s.Accounts = p.accountClauses(nil)
	case RenameUser:
		s.Accounts = p.accountClauses(func(clause *AccountClause) {
			p.expect("TO")
			clause.NewName = p.accountName()
		})
	case Grant, Revoke:
		p.grant(s)
	case SetRole:
		if p.is("=", ":") { // It is a procedure's variable.
			p.at = 0
			return nil
		}
		s.Roles = p.roleChoice()
	case SetDefaultRole:
		s.Roles = p.roleChoice()
		p.expect("TO")
		s.Accounts = p.accountClauses(nil)
	case ShowGrants, ShowCreateUser:
		if s.Accounts = make([]AccountClause, 1); s.Verb == ShowCreateUser || p.accept("FOR") {
			s.Accounts[0].Name = p.accountName()
		}
		if s.Verb == ShowGrants && p.accept("USING") {
			s.Roles = &RoleChoice{Names: p.accountNames()}
		}
	default:
		if !p.accept("SET", "PASSWORD") {
			return nil
		}
		p.setPassword(s)
	}
	if !p.done() {
		p.fail("expected the end of the statement")
	}
	return s
}

func (p *parser) accountClauses(rest func(*AccountClause)) (clauses []AccountClause) {
	for more := true; more; more = p.accept(",") {
		clause := AccountClause{Name: p.accountName()}
		if rest != nil {
			rest(&clause)
		}
		clauses = append(clauses, clause)
	}
	return clauses
}

func (p *parser) accountNames() (names []account.Name) {
	for _, clause := range p.accountClauses(nil) {
		names = append(names, clause.Name)
	}
	return names
}

// accountName returns the zero Name for CURRENT_USER.
func (p *parser) accountName() account.Name {
	if p.accept("CURRENT_USER", "(", ")") || p.accept("CURRENT_USER") || p.accept("USER", "(", ")") {
		return account.Name{}
	}
	name := account.Name{User: p.nameOrString("a user or a role"), Host: account.AnyHost}
	if name.User == "" && p.err == nil {
		p.abort(sqlerr.Unsupported("anonymous users"))
	}
	if t := p.token(p.at); t.kind == variable {
		// The lexer has taken the first word of a host without quotes.
		for p.at++; t.end > t.start+1 && p.token(p.at).start == t.end && (p.is(".") || p.token(p.at).kind == word || p.token(p.at).kind == number); p.at++ {
			t.end = p.token(p.at).end
		}
		if name.Host = p.text[t.start+1 : t.end]; name.Host == "" {
			name.Host = p.nameOrString("a host")
		}
	}
	if name.Host = strings.ToLower(name.Host); name.Host == "" {
		name.Host = account.AnyHost
	}
	return name
}

// ParseAccountName reads user@host, as a DEFINER clause gives it. CURRENT_USER gives the zero Name.
func ParseAccountName(text string) (account.Name, error) {
	p := newParser(context.Background(), text, sqlparser.ParserOptions{})
	name := p.accountName()
	if !p.done() {
		p.fail("expected user@host")
	}
	return name, p.err
}

func (p *parser) nameOrString(what string) string {
	if p.token(p.at).kind == stringLiteral {
		return p.string(what)
	}
	return p.name(what)
}

func (p *parser) string(what string) string {
	t := p.token(p.at)
	kind, value := sqlparser.NewStringTokenizer(p.text[t.start:t.end]).Scan()
	if t.kind != stringLiteral || kind != sqlparser.STRING {
		p.fail("expected %s in quotes", what)
		return ""
	}
	p.at++
	return string(value)
}

func (p *parser) identity() *Identity {
	if !p.accept("IDENTIFIED") {
		return nil
	}
	identity := &Identity{}
	if p.accept("WITH") {
		identity.Plugin = account.Plugin(strings.ToLower(p.nameOrString("a plugin")))
	}
	switch {
	case p.accept("BY", "RANDOM"):
		p.abort(sqlerr.Unsupported("RANDOM PASSWORD"))
	case identity.Plugin == "" && p.accept("BY", "PASSWORD"): // MariaDB's spelling.
		identity.Plugin, identity.Secret, identity.Hashed = account.NativePassword, p.hash(), true
	case p.accept("BY"):
		identity.Secret = p.string("a password")
	case identity.Plugin == "":
		p.fail("expected BY or WITH")
	case p.accept("AS"):
		identity.Secret, identity.Hashed = p.hash(), true
	}
	return identity
}

func (p *parser) hash() string {
	if digits, isHex := strings.CutPrefix(p.nameAt(p.at), "0x"); isHex {
		if hash, err := hex.DecodeString(digits); err == nil {
			p.at++
			return string(hash)
		}
	}
	return p.string("a password's hash")
}

// idleOptions ask for what holds anyway. MySQL's SHOW CREATE USER prints them.
var idleOptions = []string{
	"PASSWORD EXPIRE DEFAULT", "PASSWORD EXPIRE NEVER", "PASSWORD HISTORY DEFAULT", "PASSWORD REUSE INTERVAL DEFAULT",
	"PASSWORD REQUIRE CURRENT DEFAULT", "PASSWORD REQUIRE CURRENT OPTIONAL",
}

func (p *parser) accountOptions(s *AccountStatement) {
	for before := -1; p.at != before; {
		before = p.at
		for _, option := range idleOptions {
			p.accept(strings.Fields(option)...)
		}
		switch {
		case p.accept("DEFAULT", "ROLE"):
			s.Roles = p.roleChoice()
		case p.accept("REQUIRE", "SSL"), p.accept("REQUIRE", "NONE"):
			s.RequireTLS = new(p.isAt(p.at-1, "SSL"))
		case p.accept("ACCOUNT", "LOCK"), p.accept("ACCOUNT", "UNLOCK"):
			s.Locked = new(p.isAt(p.at-1, "LOCK"))
		case p.at != before:
		case p.is("REQUIRE", "WITH", "PASSWORD"):
			p.abort(sqlerr.Unsupported("the account option %s %s", strings.ToUpper(p.nameAt(p.at)), strings.ToUpper(p.nameAt(p.at+1))))
		case p.is("REPLACE", "RETAIN", "DISCARD", "COMMENT", "ATTRIBUTE", "FAILED_LOGIN_ATTEMPTS", "PASSWORD_LOCK_TIME"):
			p.abort(sqlerr.Unsupported("the account option %s", strings.ToUpper(p.nameAt(p.at))))
		}
	}
}

func (p *parser) setPassword(s *AccountStatement) {
	clause := AccountClause{Identity: &Identity{}}
	if p.accept("FOR") {
		clause.Name = p.accountName()
	}
	p.expect("=")
	wrapped := p.accept("PASSWORD", "(")
	if clause.Identity.Secret = p.string("a password"); wrapped {
		p.expect(")")
	}
	s.Verb, s.Accounts = AlterUser, []AccountClause{clause}
}

func (p *parser) roleChoice() *RoleChoice {
	switch {
	case p.accept("NONE"):
		return &RoleChoice{}
	case p.accept("DEFAULT"):
		return &RoleChoice{Default: true}
	case p.accept("ALL", "EXCEPT"):
		return &RoleChoice{All: true, Names: p.accountNames()}
	case p.accept("ALL"):
		return &RoleChoice{All: true}
	}
	return &RoleChoice{Names: p.accountNames()}
}

func (p *parser) grant(s *AccountStatement) {
	preposition := "TO"
	if s.Verb == Revoke {
		preposition, s.Lenient = "FROM", p.accept("IF", "EXISTS")
	}
	end := p.at
	for end < len(p.tokens) && !p.isAt(end, "ON", preposition) {
		end++
	}
	switch {
	case p.isAt(end, "ON"):
		p.privileges(s)
		p.expect("ON")
		p.grantObject(s)
	case s.Verb == Revoke && (p.accept("ALL", ",", "GRANT", "OPTION") || p.accept("ALL", "PRIVILEGES", ",", "GRANT", "OPTION")):
		s.All = true
	default:
		s.Roles = &RoleChoice{Names: p.accountNames()}
	}
	p.expect(preposition)
	s.Accounts = p.accountClauses(nil)
	switch {
	case s.Verb != Grant:
	case s.Roles != nil:
		s.Admin = p.accept("WITH", "ADMIN", "OPTION")
	case p.accept("WITH", "GRANT", "OPTION"):
		s.Privileges |= account.GrantOption
	case p.is("IDENTIFIED"):
		p.fail("GRANT sets no password; use CREATE USER or ALTER USER")
	}
}

func (p *parser) privileges(s *AccountStatement) {
	for more := true; more; more = p.accept(",") {
		var words []string
		for ; p.isNameAt(p.at) && !p.is("ON"); p.at++ {
			words = append(words, strings.ToUpper(p.nameAt(p.at)))
		}
		switch name := strings.Join(words, " "); {
		case name == "":
			p.fail("expected a privilege")
		case p.is("("):
			p.abort(sqlerr.Unsupported("privileges on columns; grant on a view that has only those"))
		case name == "ALL", name == "ALL PRIVILEGES":
			s.All = true
		case name == "USAGE":
		case account.PrivilegeNamed(name) == 0:
			p.abort(sqlerr.Unsupported("the privilege %s", name))
		default:
			s.Privileges |= account.PrivilegeNamed(name)
		}
	}
}

func (p *parser) grantObject(s *AccountStatement) {
	s.On = &account.Object{}
	if p.is("FUNCTION") && !p.isAt(p.at+1, ".", "TO", "FROM") {
		p.abort(sqlerr.Unsupported("stored functions"))
	}
	s.On.Procedure = !p.accept("TABLE") && p.accept("PROCEDURE")
	switch {
	case !s.On.Procedure && p.accept("*", ".", "*"):
	case !s.On.Procedure && p.accept("*"):
		s.InCurrentDatabase = true
	case !s.On.Procedure && p.isAt(p.at+1, ".") && p.isAt(p.at+2, "*"):
		s.On.Database = p.name("a database")
		p.accept(".", "*")
	default:
		name := p.tableName("a table, or database.*")
		s.On.Database, s.On.Name, s.InCurrentDatabase = name.Database, name.Name, name.Database == ""
	}
}

// WithDefiner adds a DEFINER clause to the CREATE of a view, a trigger or a procedure that has none.
func WithDefiner(create, definer string) string {
	l := lexer{text: create}
	t := l.next()
	for t.kind != endOfText && !t.is(create, "SQL", "VIEW", "TRIGGER", "PROCEDURE") {
		t = l.next()
	}
	return create[:t.start] + "DEFINER=" + definer + " " + create[t.start:]
}
