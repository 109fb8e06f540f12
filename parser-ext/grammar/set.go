package grammar

import (
	"strings"

	"matchdb/parser-ext/ast"
)

func (p *parser) set() ast.Command {
	switch {
	case p.is("PASSWORD") && (p.program == "" || p.nextIs("FOR")):
		return p.setPassword()
	case p.acceptPair("DEFAULT", "ROLE"):
		return p.accountStatement(ast.SetDefaultRole)
	case p.acceptKeyword("ROLE"):
		return p.accountStatement(ast.SetRole)
	}
	scope := p.scopeWord()
	if p.acceptKeyword("TRANSACTION") {
		return p.setTransaction(scope)
	}
	s, inherited := &ast.Set{}, ast.SessionScope
	for {
		if scope != ast.DefaultScope {
			inherited = scope
		}
		if s.Settings = append(s.Settings, p.setting(inherited, scope != ast.DefaultScope)); !p.accept(",") {
			return s
		}
		scope = p.scopeWord()
	}
}

// acceptKeyword moves past a word, unless that is the name of what is being set.
func (p *parser) acceptKeyword(word string) bool {
	return p.is(word) && !p.nextIs("=", ":=", ".") && p.accept(word)
}

func (p *parser) scopeWord() ast.Scope {
	switch {
	case p.acceptKeyword("GLOBAL"):
		return ast.GlobalScope
	case p.acceptKeyword("SESSION"), p.acceptKeyword("LOCAL"):
		return ast.SessionScope
	case p.acceptKeyword("PERSIST"), p.acceptKeyword("PERSIST_ONLY"):
		p.unsupported("SET PERSIST")
	}
	return ast.DefaultScope
}

func (p *parser) setting(scope ast.Scope, scoped bool) ast.Setting {
	s := ast.Setting{Kind: ast.SetSystemVariable, Scope: scope}
	switch {
	case scoped:
		if s.Name = strings.ToLower(p.identifier("a system variable")); p.accept(".") {
			s.Name += "." + strings.ToLower(p.word("a system variable"))
		}
	case p.kind == userVariable:
		name := p.variableName()
		p.expectAny("=", ":=")
		return ast.Setting{Name: name, Value: p.expression()}
	case p.key == "@@":
		variable := p.systemVariable()
		if s.Scope, s.Name = variable.Scope, variable.Name; strings.HasPrefix(s.Name, "persist.") || strings.HasPrefix(s.Name, "persist_only.") {
			p.unsupported("SET PERSIST")
		}
	case p.acceptKeyword("NAMES"):
		s = ast.Setting{Kind: ast.SetNames, Charset: p.encodingOrDefault("a character set")}
		if p.accept("COLLATE") && !p.accept("DEFAULT") {
			s.Collation = p.encodingName("a collation")
		}
		return s
	case !p.nextIs("=", ":=") && p.acceptCharsetKeyword():
		return ast.Setting{Kind: ast.SetCharacterSet, Charset: p.encodingOrDefault("a character set")}
	default:
		if s.Kind, s.Name = ast.SetBareName, p.identifier("a variable"); p.accept(".") {
			s.Qualifier, s.Name = s.Name, p.word("a name")
		}
	}
	p.expectAny("=", ":=")
	s.Value = p.settingValue()
	return s
}

func (p *parser) settingValue() ast.Expr {
	if p.isAny("ON", "ALL", "BINARY", "ROW", "SYSTEM") {
		if next := p.peek(); next.kind == endOfText || next.isAny(",", ";") {
			word := p.key
			if p.advance(); word == "BINARY" {
				word = "binary"
			}
			return &ast.Literal{Kind: ast.String, Text: word, First: word}
		}
	}
	return p.valueOrDefault()
}

func (p *parser) setTransaction(scope ast.Scope) *ast.SetTransaction {
	s := &ast.SetTransaction{Scope: scope}
	for more := true; more; more = p.accept(",") {
		switch {
		case s.Isolation == "" && p.acceptPair("ISOLATION", "LEVEL"):
			s.Isolation = strings.Replace(p.expectPhrase("REPEATABLE READ", "READ COMMITTED", "READ UNCOMMITTED", "SERIALIZABLE"), " ", "-", 1)
		case s.ReadOnly == nil && p.accept("READ"):
			s.ReadOnly = new(p.expectAny("ONLY", "WRITE") == "ONLY")
		default:
			p.fail("expected ISOLATION LEVEL, READ ONLY or READ WRITE, once each")
		}
	}
	return s
}
