package grammar

import (
	"strings"

	"matchdb/parser-ext/ast"
)

func (p *parser) atName() bool {
	if p.kind == reservedWord {
		return p.in(Stored) && formerNames.has(p.key)
	}
	return p.isWord()
}

func (p *parser) identifier(what string) string {
	if !p.atName() {
		p.fail("expected " + what)
	}
	return p.word(what)
}

// word reads a name where even a reserved word is one.
func (p *parser) word(what string) string {
	if !p.isWord() {
		p.fail("expected " + what)
	}
	name := p.name()
	p.advance()
	return name
}

func (p *parser) stringValue(what string) string {
	if p.kind != stringLiteral {
		p.fail("expected " + what)
		return ""
	}
	value := unquote(p.text, !p.in(NoBackslashEscapes))
	p.advance()
	return value
}

// bytesValue reads a string, or a hexadecimal or binary literal.
func (p *parser) bytesValue(what string) string {
	if p.kind == hexLiteral || p.kind == bitLiteral {
		return p.literal().Text
	}
	return p.stringValue(what)
}

func (p *parser) nameOrString(what string) string {
	if p.kind == stringLiteral {
		return p.stringValue(what)
	}
	return p.identifier(what)
}

// encodingName reads the name of a character set or a collation.
func (p *parser) encodingName(what string) string {
	if p.accept("BINARY") {
		return "binary"
	}
	name := strings.ToLower(p.nameOrString(what))
	if name == "" {
		p.fail("expected " + what)
	}
	return name
}

func (p *parser) acceptCharsetKeyword() bool {
	return p.accept("CHARSET") || p.acceptPair("CHARACTER", "SET") || p.acceptPair("CHAR", "SET")
}

func (p *parser) tableName() ast.TableName {
	name := p.identifier("a table")
	if p.accept(".") {
		return ast.TableName{Database: name, Name: p.word("a table")}
	}
	return ast.TableName{Name: name}
}

// nameList parses "(name, ...)".
func (p *parser) nameList(what string) []string {
	var names []string
	p.expect("(")
	for more := true; more; more = p.accept(",") {
		names = append(names, p.identifier(what))
	}
	p.expect(")")
	return names
}

func (p *parser) optionalColumnList() []string {
	if p.key != "(" {
		return nil
	}
	return p.nameList("a column")
}

func (p *parser) column() *ast.Column {
	start := p.start
	return p.columnAfter(p.identifier("a column"), start)
}

// columnAfter parses the rest of a name whose first part, at the given offset, has been read.
func (p *parser) columnAfter(first string, start int) *ast.Column {
	column, end := &ast.Column{Name: first}, p.previousEnd
	if p.accept(".") {
		column.Table, column.Name = first, p.word("a column")
		if p.key == "." {
			end = p.previousEnd
			p.advance()
			column.Database, column.Table, column.Name = first, column.Name, p.word("a column")
		}
		if p.qualifiers != nil {
			p.qualifiers[column] = span{start, end}
		}
	}
	return column
}

// variable parses a user variable, or the name of a program's.
func (p *parser) variable() ast.Expr {
	if p.kind == userVariable {
		return &ast.UserVariable{Name: p.variableName()}
	}
	return &ast.Column{Name: p.nameOrString("a variable")}
}

// variableName reads @name, whose name may be quoted in any way.
func (p *parser) variableName() string {
	name := p.text[1:]
	if name != "" && isQuote(name[0]) {
		isString := name[0] == '\'' || name[0] == '"' && !p.in(ANSIQuotes)
		name = unquote(name, isString && !p.in(NoBackslashEscapes))
	}
	p.advance()
	return name
}

func (p *parser) systemVariable() *ast.SystemVariable {
	p.advance()
	variable := &ast.SystemVariable{Name: strings.ToLower(p.word("a system variable"))}
	if p.key == "." {
		switch variable.Name {
		case "global":
			variable.Scope = ast.GlobalScope
		case "session", "local":
			variable.Scope = ast.SessionScope
		}
	}
	if variable.Scope != ast.DefaultScope {
		p.advance()
		variable.Name = strings.ToLower(p.word("a system variable"))
	}
	if p.accept(".") {
		variable.Name += "." + strings.ToLower(p.word("a system variable"))
	}
	return variable
}
