// Package grammar parses MatchDB's SQL, with MATCH in it, into the tree of package ast. It reads the text once,
// from left to right, with a few tokens of lookahead. Strings in the tree share the text's memory.
package grammar

import (
	"errors"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

// ErrNotAQuery is what ParseQuery returns for a statement of any other kind, valid or not.
var ErrNotAQuery = errors.New("the statement is not a query")

// ParseQuery parses the first statement of text, if it is a query or the EXPLAIN of one.
// The rest is what follows its semicolon, or "" if that holds no statement.
func ParseQuery(text string, mode Mode) (statement *ast.Statement, rest string, err error) {
	var p parser
	p.begin(text, mode)
	explain, format := p.explain()
	if !p.isAny("SELECT", "(", "WITH", "TABLE", "VALUES") {
		return nil, "", ErrNotAQuery
	}
	with := p.with()
	if with != nil && p.isAny("UPDATE", "DELETE", "INSERT", "REPLACE") {
		return nil, "", ErrNotAQuery
	}
	query := p.queryAfter(with, nil)
	query.Into = p.into
	own, rest := p.delimiter()
	if p.err != nil {
		return nil, "", p.err
	}
	return &ast.Statement{
		Text: own, Command: query, Params: p.params, Explain: explain, ExplainFormat: format,
	}, rest, nil
}

// ParseExpression parses text that is one expression.
func ParseExpression(text string, mode Mode) (ast.Expr, error) {
	var p parser
	p.begin(text, mode)
	e := p.expression()
	if p.kind != endOfText {
		p.fail("")
	}
	if p.err != nil {
		return nil, p.err
	}
	return e, nil
}

// ParseView parses a CREATE VIEW from the catalog. It implies the mode Stored.
func ParseView(text string, mode Mode) (*ast.View, error) {
	var p parser
	p.begin(text, mode|Stored)
	view := p.createView()
	if _, rest := p.delimiter(); rest != "" {
		p.failAt(len(text)-len(rest), "expected one statement")
	}
	if p.err != nil {
		return nil, p.err
	}
	return view, nil
}

func (p *parser) explain() (kind ast.ExplainKind, format string) {
	if p.acceptAny("EXPLAIN", "DESCRIBE", "DESC") == "" {
		return ast.NoExplain, ""
	}
	kind = ast.Explain
	if p.acceptAny("ANALYZE", "PLAN", "EXTENDED") == "ANALYZE" {
		kind = ast.ExplainAnalyze
	}
	if p.acceptPair("FORMAT", "=") {
		format = strings.ToLower(p.nameOrString("a format"))
	}
	return kind, format
}

// delimiter expects the end of a statement, and splits the text there.
func (p *parser) delimiter() (own, rest string) {
	if p.kind != endOfText && (p.key != ";" || p.lexer.executable) {
		p.fail("")
	}
	own, rest = p.lexer.text[:p.start], p.lexer.text[p.end:]
	for p.key == ";" {
		p.advance()
	}
	if p.kind == endOfText {
		rest = ""
	}
	return strings.Trim(own, blanks), strings.TrimLeft(rest, blanks)
}

func (p *parser) createView() *ast.View {
	p.expect("CREATE")
	view := &ast.View{OrReplace: p.acceptPair("OR", "REPLACE")}
	if p.acceptPair("ALGORITHM", "=") {
		view.Algorithm = strings.ToLower(p.expectAny("UNDEFINED", "MERGE", "TEMPTABLE"))
	}
	if p.acceptPair("DEFINER", "=") {
		view.Definer.User, view.Definer.Host, _ = p.account()
	}
	if p.acceptPair("SQL", "SECURITY") {
		view.Security = strings.ToLower(p.expectAny("DEFINER", "INVOKER"))
	}
	p.expect("VIEW")
	if view.IfNotExists = p.acceptPair("IF", "NOT"); view.IfNotExists {
		p.expect("EXISTS")
	}
	view.Name, view.Columns = p.tableName(), p.optionalColumnList()
	p.expect("AS")
	start := p.start
	view.Query = p.query()
	view.QueryText = p.textFrom(start)
	if p.accept("WITH") {
		view.CheckOption = "cascaded"
		if p.acceptAny("CASCADED", "LOCAL") == "LOCAL" {
			view.CheckOption = "local"
		}
		p.expect("CHECK", "OPTION")
	}
	if p.into != nil {
		p.refuse(sqlerr.ViewSelectClause, "View's SELECT contains a 'INTO' clause")
	}
	if p.params > 0 {
		p.refuse(sqlerr.ViewSelectVariable, "View's SELECT contains a variable or parameter")
	}
	return view
}

// account reads user[@host], or CURRENT_USER, which names nobody.
func (p *parser) account() (user, host string, named bool) {
	if p.accept("CURRENT_USER") {
		p.acceptPair("(", ")")
		return "", "", false
	}
	user, host = p.nameOrString("a user"), "%"
	if p.kind == userVariable {
		host = p.variableName()
	}
	return user, host, true
}
