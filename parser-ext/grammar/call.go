package grammar

import (
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

// call parses a call from its opening parenthesis on.
func (p *parser) call(word *token) ast.Expr {
	name := strings.ToLower(word.name())
	// No built-in function has such a name, and the tree could not tell some of them from operators.
	if ast.IsOperator(name) || word.kind == quotedName && reservedWords.has(name) && !reservedFunctions.has(name) {
		p.refuse(sqlerr.DoesNotExist, "FUNCTION %s does not exist", word.name())
	}
	if p.start != word.end && !p.in(IgnoreSpace|Stored) && touchingFunctions.has(name) {
		// MySQL takes it for a stored function, which has no special syntax.
		p.arguments()
		p.refuse(sqlerr.SpaceAfterFunction, "FUNCTION %s does not exist. "+
			"Check the 'Function Name Parsing and Resolution' section in the Reference Manual", word.name())
	}
	p.advance()
	e := p.insideCall(name, word.name())
	p.expect(")")
	if call, ok := e.(*ast.Call); ok {
		p.over(call)
	}
	return e
}

// arguments parses "([x, ...])".
func (p *parser) arguments() []ast.Expr {
	p.expect("(")
	args := p.plainArguments()
	p.expect(")")
	return args
}

func (p *parser) plainArguments() []ast.Expr {
	var args []ast.Expr
	for more := p.key != ")"; more; more = p.accept(",") {
		if args = append(args, p.expression()); p.in(Stored) {
			p.columnAlias()
		}
	}
	return args
}

// insideCall parses what stands between a call's parentheses.
func (p *parser) insideCall(name, typed string) ast.Expr {
	switch name {
	case "cast":
		return p.cast()
	case "convert":
		return p.convert()
	case "default":
		return &ast.Default{Column: p.column()}
	case "row":
		first := p.expression()
		p.expect(",")
		return &ast.Row{Items: append([]ast.Expr{first}, p.expressions()...)}
	}
	call := &ast.Call{Name: name}
	switch name {
	case "date_add", "date_sub", "adddate", "subdate":
		p.dateArithmetic(call)
	case "extract":
		call.Args = []ast.Expr{&ast.Keyword{Word: p.unit(true)}, p.after("FROM")}
	case "timestampadd", "timestampdiff":
		call.Args = []ast.Expr{&ast.Keyword{Word: p.unit(false)}, p.after(","), p.after(",")}
	case "get_format":
		call.Args = []ast.Expr{&ast.Keyword{Word: p.expectAny("DATE", "TIME", "DATETIME", "TIMESTAMP")}, p.after(",")}
	case "position":
		call.Name, call.Args = "locate", []ast.Expr{p.expressionAt(bitOrLevel), p.after("IN")}
	case "substring", "substr", "mid":
		call.Name, call.Args = "substring", p.substringArguments()
	case "trim":
		call.Args = p.trimArguments()
	case "char":
		if call.Args = p.expressions(); p.accept("USING") {
			call.Charset = p.encodingName("a character set")
		}
	case "weight_string":
		call.Args = p.weightStringArguments()
	case "values":
		call.Args = []ast.Expr{p.column()}
	case "json_value":
		p.jsonValueArguments(call)
	default:
		if aggregates.has(name) {
			p.aggregateArguments(call)
		} else {
			spelled(call, typed).Args = p.plainArguments()
		}
	}
	return call
}

// spelled keeps the name of what may be a stored function as it was typed.
func spelled(call *ast.Call, typed string) *ast.Call {
	if typed != call.Name {
		call.Spelling = typed
	}
	return call
}

// after parses an expression that follows the given word.
func (p *parser) after(word string) ast.Expr {
	p.expect(word)
	return p.expression()
}

func (p *parser) cast() ast.Expr {
	cast := &ast.Cast{Expr: p.expression()}
	if p.acceptPair("AT", "LOCAL") {
		p.unsupported("AT LOCAL")
	}
	if p.accept("AT") {
		p.expect("TIME", "ZONE")
		p.accept("INTERVAL")
		cast.TimeZone = p.stringValue("a time zone")
	}
	if p.expect("AS"); cast.TimeZone != "" && !p.is("DATETIME") {
		p.fail("expected 'DATETIME'")
	}
	if cast.Type = p.castType(); p.is("ARRAY") {
		p.unsupported("CAST(... AS ... ARRAY)")
	}
	return cast
}

func (p *parser) convert() ast.Expr {
	e := p.expression()
	if p.expectAny(",", "USING") == "USING" {
		return &ast.Convert{Expr: e, Charset: p.encodingName("a character set")}
	}
	return &ast.Cast{Expr: e, Type: p.castType()}
}

func (p *parser) dateArithmetic(call *ast.Call) {
	date := p.expression()
	p.expect(",")
	var interval *ast.Interval
	if strings.HasPrefix(call.Name, "date_") || p.key == "INTERVAL" {
		p.expect("INTERVAL")
		interval = p.intervalValue()
	} else {
		interval = &ast.Interval{Expr: p.expression(), Unit: "DAY"}
	}
	if call.Args = []ast.Expr{date, interval}; strings.Contains(call.Name, "add") {
		call.Name = "date_add"
	} else {
		call.Name = "date_sub"
	}
}

func (p *parser) substringArguments() []ast.Expr {
	text, beforeLength := p.expression(), ","
	if p.expectAny(",", "FROM") == "FROM" {
		beforeLength = "FOR"
	}
	args := []ast.Expr{text, p.expression()}
	if p.accept(beforeLength) {
		args = append(args, p.expression())
	}
	return args
}

func (p *parser) trimArguments() []ast.Expr {
	side := p.acceptAny("BOTH", "LEADING", "TRAILING")
	if side != "" && p.accept("FROM") {
		return []ast.Expr{&ast.Keyword{Word: side}, p.expression()}
	}
	first := p.expression()
	if side == "" {
		if p.key != "FROM" {
			return []ast.Expr{first}
		}
		side = "BOTH"
	}
	return []ast.Expr{&ast.Keyword{Word: side}, p.after("FROM"), first}
}

func (p *parser) weightStringArguments() []ast.Expr {
	args := []ast.Expr{p.expression()}
	if p.key == "," {
		p.unsupported("WEIGHT_STRING with flags")
	}
	if p.accept("AS") {
		kind := &ast.Keyword{Word: p.expectAny("CHAR", "BINARY")}
		if p.expect("("); p.kind != integerLiteral {
			p.fail("expected a length")
		}
		args = append(args, kind, p.literal())
		p.expect(")")
	}
	return args
}

func (p *parser) aggregateArguments(call *ast.Call) {
	call.Distinct = distinctAggregates.has(call.Name) && p.acceptAny("DISTINCT", "DISTINCTROW") != ""
	p.accept("ALL")
	switch {
	case call.Name == "count" && call.Distinct:
		call.Args = p.expressions()
	case call.Name == "count" && p.accept("*"):
		call.Star = true
	case call.Name == "count" && p.in(Stored) && p.atQualifiedStar():
		call.Star = p.selectItem().Star
	case call.Name == "json_objectagg":
		call.Args = []ast.Expr{p.expression(), p.after(",")}
	case call.Name == "group_concat":
		if call.Args, call.OrderBy = p.expressions(), p.orderBy(); p.accept("SEPARATOR") {
			call.Separator = new(p.bytesValue("a separator"))
		}
	default:
		call.Args = []ast.Expr{p.expression()}
	}
}
