package grammar

import (
	"strings"

	"matchdb/parser-ext/ast"
)

// operand parses what stands between infix operators.
func (p *parser) operand() ast.Expr {
	switch p.kind {
	case plainName, qualifierName, quotedName:
		return p.named()
	case symbol, reservedWord:
		return p.keyedOperand()
	case userVariable:
		name := p.variableName()
		if p.accept(":=") {
			return &ast.Assign{Name: name, Value: p.nestedAt(orLevel)}
		}
		return &ast.UserVariable{Name: name}
	}
	return p.literal()
}

func (p *parser) keyedOperand() ast.Expr {
	switch p.key {
	case "(":
		return parenthesised(p.listOrQuery())
	case "?":
		return p.param()
	case "@@":
		return p.systemVariable()
	case "+":
		return p.prefixed()
	case "-":
		return unary("neg", p.prefixed())
	case "~":
		return unary("~", p.prefixed())
	case "!":
		return unary("not", p.prefixed())
	case "NOT":
		if p.in(HighNotPrecedence) {
			return unary("not", p.prefixed())
		}
	case "BINARY":
		return &ast.Cast{Expr: p.prefixed(), Type: ast.Type{Name: "binary"}}
	case "CASE":
		return p.caseExpression()
	case "EXISTS":
		p.advance()
		return &ast.Exists{Query: p.parenthesisedSubquery()}
	case "INTERVAL":
		interval, function := p.intervalOrFunction()
		if interval == nil {
			return function
		}
		p.expect("+")
		return binary("date_add", p.nestedAt(notLevel), interval)
	case "MATCH":
		return p.fullText()
	case "{":
		return p.odbcEscape()
	case "NULL", "TRUE", "FALSE":
		return p.literal()
	}
	switch {
	case bareFunctions.has(p.key) && p.nextByte() != '(':
		return &ast.Call{Name: strings.ToLower(p.word("a function"))}
	case p.atName(), reservedFunctions.has(p.key) && p.nextByte() == '(':
		return p.named()
	}
	p.fail("expected an expression")
	return nil
}

// prefixed skips a prefix operator, and parses its operand.
func (p *parser) prefixed() ast.Expr {
	p.advance()
	return p.nestedAt(prefixLevel)
}

func (p *parser) param() *ast.Param {
	if p.program != "" {
		p.fail("a stored program cannot hold a placeholder")
	}
	p.advance()
	p.params++
	return &ast.Param{Index: p.params - 1}
}

// named parses a column, a call, or a literal that begins with a word.
func (p *parser) named() ast.Expr {
	if p.atLiteralPrefix() {
		return p.literal()
	}
	if p.at("NEXT", "VALUE", "FOR") {
		p.unsupported("sequences")
	}
	word := p.token
	if p.advance(); p.key == "(" {
		return p.call(&word)
	}
	column := p.columnAfter(word.name(), word.start)
	switch {
	case p.key == "(" && column.Database == "":
		return spelled(&ast.Call{Qualifier: column.Table, Name: strings.ToLower(column.Name), Args: p.arguments()}, column.Name)
	case p.key == "->" || p.key == "->>":
		return p.jsonArrow(column)
	}
	return column
}

// listOrQuery parses parentheses in an expression. Only what follows an inner query tells ((SELECT 1) + 2)
// from ((SELECT 1) UNION SELECT 2).
func (p *parser) listOrQuery() (list []ast.Expr, query *ast.Query) {
	defer p.endChain(p.beginChain())
	p.expect("(")
	if p.atQuery() {
		query = p.subquery(nil)
	} else {
		nested := p.key == "("
		list = p.expressions()
		if inner, ok := list[0].(*ast.Subquery); ok && nested && len(list) == 1 {
			list, query = nil, p.subquery(inner.Query)
		}
	}
	p.expect(")")
	return list, query
}

func parenthesised(list []ast.Expr, query *ast.Query) ast.Expr {
	switch {
	case query != nil:
		return &ast.Subquery{Query: query}
	case len(list) == 1:
		return list[0]
	}
	return &ast.Row{Items: list}
}

func (p *parser) caseExpression() ast.Expr {
	p.advance()
	p.enter()
	c := &ast.Case{}
	if p.key != "WHEN" {
		c.Operand = p.expression()
	}
	p.expect("WHEN")
	for more := true; more; more = p.accept("WHEN") {
		condition := p.expression()
		p.expect("THEN")
		c.Whens = append(c.Whens, ast.When{Condition: condition, Result: p.expression()})
	}
	if p.accept("ELSE") {
		c.Else = p.expression()
	}
	p.expect("END")
	p.leave()
	return c
}

// intervalOrFunction parses INTERVAL x UNIT, or the function INTERVAL(n, a, ...).
func (p *parser) intervalOrFunction() (*ast.Interval, *ast.Call) {
	defer p.endChain(p.beginChain())
	if p.advance(); p.key == "(" {
		list, query := p.listOrQuery()
		if len(list) > 1 {
			return nil, &ast.Call{Name: "interval", Args: list}
		}
		p.pending = parenthesised(list, query)
	}
	return p.intervalValue(), nil
}

// intervalValue parses what follows the word INTERVAL.
func (p *parser) intervalValue() *ast.Interval {
	return &ast.Interval{Expr: p.nestedAt(orLevel), Unit: p.unit(true)}
}

func (p *parser) unit(mayBeCompound bool) string {
	const odbcPrefix = "SQL_TSI_"
	word := p.text
	if len(word) > len(odbcPrefix) && strings.EqualFold(word[:len(odbcPrefix)], odbcPrefix) {
		word = word[len(odbcPrefix):]
	}
	unit := simpleUnits.find(word)
	if unit == "" && mayBeCompound {
		unit = compoundUnits.find(p.text)
	}
	if unit == "" {
		p.fail("expected a unit of time")
	}
	p.advance()
	return unit
}

func (p *parser) fullText() ast.Expr {
	p.advance()
	search, enclosed := &ast.FullText{}, p.accept("(")
	for more := true; more; more = p.accept(",") {
		search.Columns = append(search.Columns, p.column())
	}
	if enclosed {
		p.expect(")")
	}
	if enclosed && !p.is("AGAINST") {
		p.fail("expected 'AGAINST', since a pattern can stand only where a table is read,")
	}
	p.expect("AGAINST", "(")
	search.Against = p.expressionAt(bitOrLevel)
	if p.acceptPair("IN", "BOOLEAN") {
		p.expect("MODE")
		search.Boolean = true
	} else if p.accept("IN") {
		p.expect("NATURAL", "LANGUAGE", "MODE")
	}
	if search.Expansion = !search.Boolean && p.accept("WITH"); search.Expansion {
		p.expect("QUERY", "EXPANSION")
	}
	p.expect(")")
	return search
}
