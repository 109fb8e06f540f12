// Package grammar parses MatchDB's SQL, with MATCH in it, into the tree of package ast. It reads the text once,
// from left to right, with a few tokens of lookahead. Strings in the tree share the text's memory.
package grammar

import (
	"strings"

	"matchdb/parser-ext/ast"
)

// Parse parses the first statement of text. The rest is what follows its semicolon, or "" if that holds no statement.
func Parse(text string, mode Mode) (statement *ast.Statement, rest string, err error) {
	var p parser
	p.begin(text, mode)
	statement = &ast.Statement{}
	if p.kind != endOfText && p.key != ";" {
		p.statement(statement)
	}
	if _, isCypher := statement.Command.(*ast.Cypher); isCypher {
		statement.Text = strings.Trim(text, blanks)
	} else {
		statement.Text, rest = p.delimiter()
	}
	if p.err != nil {
		return nil, "", p.err
	}
	statement.Params = p.params
	return statement, rest, nil
}

// parseWhole parses text that is one construct.
func parseWhole[T any](p *parser, text string, mode Mode, construct func() T) (T, error) {
	p.begin(text, mode)
	result := construct()
	if p.kind != endOfText {
		p.fail("")
	}
	if p.err != nil {
		var none T
		return none, p.err
	}
	return result, nil
}

// ParseExpression parses text that is one expression.
func ParseExpression(text string, mode Mode) (ast.Expr, error) {
	var p parser
	return parseWhole(&p, text, mode, p.expression)
}

// ParseView parses a CREATE VIEW from the catalog. It implies the mode Stored.
func ParseView(text string, mode Mode) (*ast.View, error) {
	statement, rest, err := Parse(text, mode|Stored)
	if err != nil {
		return nil, err
	}
	view, ok := statement.Command.(*ast.View)
	if !ok || rest != "" {
		return nil, syntaxError(text, 0, "expected one CREATE VIEW")
	}
	return view, nil
}

// ParseHead parses a stored program up to its body, of which it keeps only the text.
func ParseHead(text string, mode Mode) (*ast.Statement, error) {
	p, statement := parser{skipsBody: true}, &ast.Statement{}
	return parseWhole(&p, text, mode|Stored, func() *ast.Statement {
		p.statement(statement)
		return statement
	})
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
	return strings.Trim(own, blanks), strings.TrimLeft(rest, blanks+";")
}

// statement parses one that may stand outside a program.
func (p *parser) statement(s *ast.Statement) {
	switch {
	case p.isAny("EXPLAIN", "DESCRIBE", "DESC"):
		p.explain(s)
	case p.atExplainable():
		s.Command = p.explainable()
	default:
		s.Command = p.command()
	}
	s.Ignored, p.ignored = p.ignored, nil
}

func (p *parser) explain(s *ast.Statement) {
	if p.advance(); p.atName() && p.atDescribedTable() {
		s.Command = p.describe()
		return
	}
	s.Explain = ast.Explain
	if p.acceptAny("ANALYZE", "EXTENDED") == "ANALYZE" {
		s.Explain = ast.ExplainAnalyze
	}
	if p.acceptPair("FORMAT", "=") {
		s.ExplainFormat = strings.ToLower(p.nameOrString("a format"))
	}
	switch p.accept("PLAN"); {
	case p.isAny("FOR", "INTO"):
		p.unsupported("EXPLAIN " + p.key)
	case !p.atExplainable():
		p.fail("expected a query, a write or a table")
	default:
		s.Command = p.explainable()
	}
}

// atDescribedTable tells whether the name after EXPLAIN is a table's, and not a keyword.
func (p *parser) atDescribedTable() bool {
	next := p.peek()
	return !p.isAny("EXTENDED", "FORMAT", "PLAN", "CYPHER") || next.kind == endOfText || next.isAny(";", ".") ||
		p.isAny("FORMAT", "PLAN") && next.kind == plainName && !next.is("CYPHER")
}

func (p *parser) atExplainable() bool {
	return p.isAny("SELECT", "INSERT", "UPDATE", "DELETE", "REPLACE", "(", "WITH", "TABLE", "VALUES") || p.is("CYPHER") && p.program == ""
}

func (p *parser) explainable() ast.Command {
	if p.is("CYPHER") {
		return &ast.Cypher{Text: strings.TrimRight(p.lexer.text[p.start:], blanks)}
	}
	switch with := p.with(); p.key {
	case "UPDATE":
		return p.update(with)
	case "DELETE":
		return p.delete(with)
	case "INSERT", "REPLACE":
		return p.insert(with)
	default:
		query := p.queryAfter(with, nil)
		query.Into, p.into = p.into, nil
		return query
	}
}

func (p *parser) command() ast.Command {
	if p.refuseLacking(); p.kind != reservedWord && p.kind != plainName {
		p.fail("")
	}
	start, verb := p.start, p.upperWord()
	switch p.advance(); verb {
	case "SET":
		return p.set()
	case "BEGIN", "START":
		return p.beginTransaction(verb)
	case "COMMIT", "ROLLBACK":
		return p.endTransaction(verb == "ROLLBACK")
	case "SAVEPOINT":
		return p.savepoint(ast.SetSavepoint)
	case "RELEASE":
		p.expect("SAVEPOINT")
		return p.savepoint(ast.ReleaseSavepoint)
	case "USE":
		return &ast.Use{Database: p.identifier("a database")}
	case "CREATE":
		return p.create()
	case "ALTER":
		return p.alter()
	case "DROP":
		return p.drop()
	case "RENAME":
		return p.rename()
	case "TRUNCATE":
		p.accept("TABLE")
		return &ast.Truncate{Table: p.tableName()}
	case "LOAD":
		return p.loadData()
	case "DO":
		return p.do()
	case "CALL":
		return p.callProcedure()
	case "SIGNAL", "RESIGNAL":
		return p.signal(verb == "RESIGNAL")
	case "GET":
		return p.getDiagnostics()
	case "LOCK":
		return p.lockTables()
	case "UNLOCK":
		p.expectAny("TABLES", "TABLE")
		return &ast.UnlockTables{}
	case "PREPARE":
		return p.prepare()
	case "EXECUTE":
		return p.execute()
	case "DEALLOCATE":
		p.expect("PREPARE")
		return &ast.Deallocate{Name: p.identifier("a statement's name")}
	case "KILL":
		return &ast.Kill{Query: p.acceptAny("QUERY", "CONNECTION") == "QUERY", ID: p.expression()}
	case "FLUSH":
		return p.flush()
	case "ANALYZE", "CHECK", "CHECKSUM", "OPTIMIZE", "REPAIR":
		return p.maintenance(verb)
	case "ADMIN":
		return p.admin()
	case "SHOW":
		return p.show()
	case "GRANT", "REVOKE":
		return p.accountStatement(ast.AccountVerb(verb))
	}
	p.failAt(start, "")
	return nil
}
