package grammar

import (
	"cmp"
	"strings"

	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
)

// userName reads user[@host], or CURRENT_USER, which gives the zero Name.
func (p *parser) userName() account.Name {
	if p.acceptPhrase("CURRENT_USER ( )", "CURRENT_USER", "USER ( )") != "" {
		return account.Name{}
	}
	name := account.Name{User: p.nameOrString("a user or a role")}
	if p.kind == userVariable {
		name.Host = strings.ToLower(p.variableName())
	}
	name.Host = cmp.Or(name.Host, account.AnyHost)
	return name
}

func (p *parser) accountName() account.Name {
	name := p.userName()
	if name.User == "" && name.Host != "" {
		p.unsupported("anonymous users")
	}
	return name
}

func (p *parser) accountClauses() []ast.AccountClause {
	return commaList(p, func() ast.AccountClause { return ast.AccountClause{Name: p.accountName()} })
}

// accountStatement parses what follows the verb.
func (p *parser) accountStatement(verb ast.AccountVerb) *ast.AccountStatement {
	s := p.newAccountStatement(verb)
	switch verb {
	case ast.CreateUser, ast.CreateRole:
		s.Lenient = p.ifNotExists()
	case ast.AlterUser, ast.DropUser, ast.DropRole, ast.Revoke:
		s.Lenient = p.ifExists()
	}
	switch verb {
	case ast.CreateUser, ast.AlterUser:
		s.Accounts = commaList(p, func() ast.AccountClause { return ast.AccountClause{Name: p.accountName(), Identity: p.identity()} })
		p.accountOptions(s)
	case ast.RenameUser:
		s.Accounts = commaList(p, func() ast.AccountClause {
			name := p.accountName()
			p.expect("TO")
			return ast.AccountClause{Name: name, NewName: p.accountName()}
		})
	case ast.Grant, ast.Revoke:
		p.grant(s)
	case ast.SetRole:
		s.Roles = p.roleChoice()
	case ast.SetDefaultRole:
		s.Roles = p.roleChoice()
		p.expect("TO")
		s.Accounts = p.accountClauses()
	case ast.ShowGrants, ast.ShowCreateUser:
		if s.Accounts = make([]ast.AccountClause, 1); verb == ast.ShowCreateUser || p.accept("FOR") {
			s.Accounts[0].Name = p.accountName()
		}
		if verb == ast.ShowGrants && p.accept("USING") {
			s.Roles = &ast.RoleChoice{Names: commaList(p, p.accountName)}
		}
	default:
		s.Accounts = p.accountClauses()
	}
	return s
}

func (p *parser) newAccountStatement(verb ast.AccountVerb) *ast.AccountStatement {
	if p.program != "" && !p.in(Stored) {
		p.unsupported("statements on accounts in a stored program")
	}
	return &ast.AccountStatement{Verb: verb}
}

func (p *parser) identity() *ast.Identity {
	if !p.accept("IDENTIFIED") {
		return nil
	}
	identity := &ast.Identity{}
	if p.accept("WITH") {
		identity.Plugin = account.Plugin(strings.ToLower(p.nameOrString("a plugin")))
	}
	switch {
	case p.at("BY", "RANDOM"):
		p.unsupported("RANDOM PASSWORD")
	case identity.Plugin == "" && p.acceptPair("BY", "PASSWORD"): // MariaDB's spelling.
		identity.Plugin, identity.Secret, identity.Hashed = account.NativePassword, p.bytesValue("a password's hash"), true
	case p.accept("BY"):
		identity.Secret = p.stringValue("a password in quotes")
	case identity.Plugin == "":
		p.fail("expected BY or WITH")
	case p.accept("AS"):
		identity.Secret, identity.Hashed = p.bytesValue("a password's hash"), true
	}
	return identity
}

// idleOptions ask for what holds anyway. MySQL's SHOW CREATE USER prints them.
var idleOptions = []string{
	"PASSWORD EXPIRE DEFAULT", "PASSWORD EXPIRE NEVER", "PASSWORD HISTORY DEFAULT", "PASSWORD REUSE INTERVAL DEFAULT",
	"PASSWORD REQUIRE CURRENT DEFAULT", "PASSWORD REQUIRE CURRENT OPTIONAL",
}

func (p *parser) accountOptions(s *ast.AccountStatement) {
	for {
		switch {
		case p.acceptPhrase(idleOptions...) != "":
		case p.acceptPair("DEFAULT", "ROLE"):
			s.Roles = p.roleChoice()
		case p.key == "REQUIRE" && p.nextIs("SSL", "NONE"):
			s.RequireTLS = new(p.acceptPhrase("REQUIRE SSL", "REQUIRE NONE") == "REQUIRE SSL")
		case p.accept("ACCOUNT"):
			s.Locked = new(p.expectAny("LOCK", "UNLOCK") == "LOCK")
		default:
			p.refuseAccountOption()
			return
		}
	}
}

func (p *parser) refuseAccountOption() {
	if next := p.peek(); p.isAny("REQUIRE", "WITH", "PASSWORD") {
		p.unsupported("the account option " + p.upperWord() + " " + next.upperWord())
	} else if p.isAny("REPLACE", "RETAIN", "DISCARD", "COMMENT", "ATTRIBUTE", "FAILED_LOGIN_ATTEMPTS", "PASSWORD_LOCK_TIME") {
		p.unsupported("the account option " + p.upperWord())
	}
}

func (p *parser) setPassword() *ast.AccountStatement {
	s, clause := p.newAccountStatement(ast.AlterUser), ast.AccountClause{Identity: &ast.Identity{}}
	if p.advance(); p.accept("FOR") {
		clause.Name = p.accountName()
	}
	if p.at("TO", "RANDOM") {
		p.unsupported("RANDOM PASSWORD")
	}
	p.expect("=")
	wrapped := p.acceptPair("PASSWORD", "(")
	if clause.Identity.Secret = p.stringValue("a password in quotes"); wrapped {
		p.expect(")")
	}
	p.refuseAccountOption()
	s.Accounts = []ast.AccountClause{clause}
	return s
}

func (p *parser) roleChoice() *ast.RoleChoice {
	switch {
	case p.accept("NONE"):
		return &ast.RoleChoice{}
	case p.accept("DEFAULT"):
		return &ast.RoleChoice{Default: true}
	case p.acceptPair("ALL", "EXCEPT"):
		return &ast.RoleChoice{All: true, Names: commaList(p, p.accountName)}
	case p.accept("ALL"):
		return &ast.RoleChoice{All: true}
	}
	return &ast.RoleChoice{Names: commaList(p, p.accountName)}
}
