package grammar

import (
	"strings"

	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
)

func (p *parser) grant(s *ast.AccountStatement) {
	preposition := "TO"
	if s.Verb == ast.Revoke {
		preposition = "FROM"
	}
	ahead := p.cursor
	for ahead.kind != endOfText && !ahead.isAny("ON", preposition, ";") {
		ahead.step()
	}
	switch {
	case ahead.key == "ON":
		p.privileges(s)
		p.expect("ON")
		p.grantObject(s)
	case s.Verb == ast.Revoke && p.acceptPhrase("ALL , GRANT OPTION", "ALL PRIVILEGES , GRANT OPTION") != "":
		s.All = true
	default:
		s.Roles = &ast.RoleChoice{Names: commaList(p, p.accountName)}
	}
	p.expect(preposition)
	s.Accounts = p.accountClauses()
	switch {
	case s.Verb == ast.Revoke:
		if p.at("IGNORE", "UNKNOWN") {
			p.unsupported("IGNORE UNKNOWN USER")
		}
	case s.Roles != nil:
		s.Admin = p.acceptAll("WITH", "ADMIN", "OPTION")
	case p.acceptAll("WITH", "GRANT", "OPTION"):
		s.Privileges |= account.GrantOption
	case p.is("IDENTIFIED"):
		p.fail("GRANT sets no password; use CREATE USER or ALTER USER")
	case p.key == "AS":
		p.unsupported("GRANT ... AS")
	}
}

func (p *parser) privileges(s *ast.AccountStatement) {
	for more := true; more; more = p.accept(",") {
		var words []string
		for p.isWord() && p.key != "ON" {
			words = append(words, strings.ToUpper(p.word("a privilege")))
		}
		switch name := strings.Join(words, " "); {
		case name == "":
			p.fail("expected a privilege")
		case p.key == "(":
			p.unsupported("privileges on columns; grant on a view that has only those")
		case name == "ALL", name == "ALL PRIVILEGES":
			s.All = true
		case name == "USAGE":
		case account.PrivilegeNamed(name) == 0:
			p.unsupported("the privilege " + name)
		default:
			s.Privileges |= account.PrivilegeNamed(name)
		}
	}
}

func (p *parser) grantObject(s *ast.AccountStatement) {
	kind := p.acceptAny("TABLE", "PROCEDURE", "FUNCTION")
	s.On, s.OnFunction = &account.Object{Procedure: kind == "PROCEDURE" || kind == "FUNCTION"}, kind == "FUNCTION"
	switch {
	case !s.On.Procedure && p.acceptAll("*", ".", "*"):
		return
	case !s.On.Procedure && p.accept("*"):
		s.InCurrentDatabase = true
		return
	}
	// An empty name would widen the grant to the database or the server.
	name := p.elementName("a table, or database.*")
	if !p.accept(".") {
		s.On.Name, s.InCurrentDatabase = name, true
	} else if s.On.Database = name; s.On.Procedure || !p.accept("*") {
		s.On.Name = p.elementName("a name")
	}
}
