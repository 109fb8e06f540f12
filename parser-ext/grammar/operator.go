package grammar

import (
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

// precedence is how tightly an operator binds.
type precedence uint8

const (
	noOperator precedence = iota
	orLevel
	xorLevel
	andLevel
	notLevel
	truthLevel // IS TRUE
	comparisonLevel
	predicateLevel // IN, BETWEEN, LIKE
	bitOrLevel
	bitAndLevel
	shiftLevel
	sumLevel
	productLevel
	bitXorLevel
	concatLevel
	prefixLevel
	collateLevel
)

// unary and binary allocate a call together with its arguments.
func unary(name string, operand ast.Expr) *ast.Call {
	n := &struct {
		call ast.Call
		args [1]ast.Expr
	}{args: [1]ast.Expr{operand}}
	n.call.Name, n.call.Args = name, n.args[:]
	return &n.call
}

func binary(name string, left, right ast.Expr) *ast.Call {
	n := &struct {
		call ast.Call
		args [2]ast.Expr
	}{args: [2]ast.Expr{left, right}}
	n.call.Name, n.call.Args = name, n.args[:]
	return &n.call
}

func negatedIf(negated bool, e ast.Expr) ast.Expr {
	if negated {
		return unary("not", e)
	}
	return e
}

func (p *parser) expression() ast.Expr { return p.expressionAt(orLevel) }

func (p *parser) expressions() []ast.Expr {
	var list []ast.Expr
	for more := true; more; more = p.accept(",") {
		list = append(list, p.expression())
	}
	return list
}

// nestedAt is expressionAt for a recursion that no bracket counts.
func (p *parser) nestedAt(least precedence) ast.Expr {
	p.enter()
	e := p.expressionAt(least)
	p.leave()
	return e
}

// expressionAt parses an expression whose operators bind at least as tightly as given.
func (p *parser) expressionAt(least precedence) ast.Expr {
	left, outer := p.pending, 0
	// tightest is the tightest operator that may take left as its operand: a IS NULL + 1 is no expression.
	tightest := collateLevel
	if p.pending = nil; left == nil {
		outer = p.beginChain()
		if p.key == "NOT" && least <= notLevel && !p.in(HighNotPrecedence) {
			p.advance()
			left, tightest = unary("not", p.nestedAt(notLevel)), andLevel
		} else {
			left = p.operand()
		}
	}
	for {
		level, name := p.infixOperator()
		if level < least || level > tightest && !p.in(Stored) {
			break
		}
		left = p.infix(left, level, name)
		p.link()
		if level == predicateLevel || level == truthLevel {
			tightest = level - 1
		} else if level < predicateLevel {
			tightest = level
		}
	}
	p.endChain(outer)
	return left
}

// infixOperator returns the precedence of the operator at the cursor, and its name if it is a plain call.
func (p *parser) infixOperator() (precedence, string) {
	switch p.key {
	case "=", "<", ">", "<=", ">=", "<>", "<=>":
		return comparisonLevel, p.key
	case "!=":
		return comparisonLevel, "<>"
	case "AND", "&&":
		return andLevel, ""
	case "OR":
		return orLevel, ""
	case "||":
		if p.in(PipesAsConcat) {
			return concatLevel, "concat"
		}
		return orLevel, ""
	case "XOR":
		return xorLevel, "xor"
	case "IS":
		return p.isTestLevel(), ""
	case "NOT", "IN", "BETWEEN", "LIKE", "REGEXP", "RLIKE":
		return predicateLevel, ""
	case "|":
		return bitOrLevel, p.key
	case "&":
		return bitAndLevel, p.key
	case "<<", ">>":
		return shiftLevel, p.key
	case "+", "-":
		return sumLevel, p.key
	case "*", "/", "%":
		return productLevel, p.key
	case "MOD":
		return productLevel, "%"
	case "DIV":
		return productLevel, "div"
	case "^":
		return bitXorLevel, p.key
	case "COLLATE":
		return collateLevel, ""
	case "":
		if p.is("SOUNDS") && p.nextIs("LIKE") || p.is("MEMBER") && p.nextIs("OF", "(") {
			return predicateLevel, ""
		}
	}
	return noOperator, ""
}

func (p *parser) isTestLevel() precedence {
	ahead := p.peek()
	if ahead.key == "NOT" {
		ahead.step()
	}
	if ahead.key == "NULL" {
		return comparisonLevel
	}
	return truthLevel
}

func (p *parser) infix(left ast.Expr, level precedence, name string) ast.Expr {
	switch {
	case level == andLevel || level == orLevel:
		return p.logical(left, level)
	case level == predicateLevel:
		return p.predicate(left)
	case p.accept("IS"):
		return p.isTest(left)
	case p.accept("COLLATE"):
		return &ast.Collate{Expr: left, Collation: p.encodingName("a collation")}
	}
	p.advance()
	switch {
	case level == comparisonLevel && name != "<=>" && p.isAny("ALL", "ANY", "SOME") && p.nextIs("("):
		all := p.acceptAny("ALL", "ANY", "SOME") == "ALL"
		return &ast.Quantified{Expr: left, Op: name, All: all, Query: p.parenthesisedSubquery()}
	case level == sumLevel && p.key == "INTERVAL":
		interval, function := p.intervalOrFunction()
		if interval == nil {
			p.pending = function
		} else if name == "+" {
			return binary("date_add", left, interval)
		} else {
			return binary("date_sub", left, interval)
		}
	}
	return binary(name, left, p.expressionAt(level+1))
}

func (p *parser) logical(first ast.Expr, level precedence) ast.Expr {
	run := &ast.Logical{Op: ast.And, Args: append(make([]ast.Expr, 0, 2), first)}
	if level == orLevel {
		run.Op = ast.Or
	}
	for next := level; next == level; next, _ = p.infixOperator() {
		p.advance()
		run.Args = append(run.Args, p.expressionAt(level+1))
	}
	return run
}

func (p *parser) isTest(left ast.Expr) ast.Expr {
	negated, name := p.accept("NOT"), "isnull"
	switch p.expectAny("NULL", "TRUE", "FALSE", "UNKNOWN") {
	case "TRUE":
		name = "istrue"
	case "FALSE":
		name = "isfalse"
	}
	return negatedIf(negated, unary(name, left))
}

func (p *parser) predicate(left ast.Expr) ast.Expr {
	if p.acceptPair("SOUNDS", "LIKE") {
		return binary("=", unary("soundex", left), unary("soundex", p.expressionAt(bitOrLevel)))
	}
	if p.accept("MEMBER") {
		p.accept("OF")
		p.expect("(")
		member := binary("member of", left, p.expression())
		p.expect(")")
		return member
	}
	negated := p.accept("NOT")
	switch p.expectAny("IN", "BETWEEN", "LIKE", "REGEXP", "RLIKE") {
	case "IN":
		list, query := p.listOrQuery()
		if query != nil {
			return negatedIf(negated, &ast.Quantified{Expr: left, Op: "=", Query: query})
		}
		return negatedIf(negated, &ast.InList{Expr: left, List: list})
	case "BETWEEN":
		low := p.expressionAt(bitOrLevel)
		p.expect("AND")
		return negatedIf(negated, &ast.Call{Name: "between", Args: []ast.Expr{left, low, p.nestedAt(predicateLevel)}})
	case "LIKE":
		level := concatLevel
		if p.in(Stored) {
			level = bitOrLevel
		}
		like := binary("like", left, p.expressionAt(level))
		if escape := p.likeEscape(level); escape != nil {
			like.Args = append(like.Args, escape)
		}
		return negatedIf(negated, like)
	}
	return negatedIf(negated, binary("regexp_like", left, p.expressionAt(bitOrLevel)))
}

// likeEscape returns nil for the backslash. The tree says where there is none, so that it means the same in any mode.
func (p *parser) likeEscape(level precedence) ast.Expr {
	if !p.accept("ESCAPE") {
		if p.in(NoBackslashEscapes) {
			return &ast.Literal{Kind: ast.String}
		}
		return nil
	}
	escape := p.expressionAt(level)
	if text, is := escape.(*ast.Literal); is && text.Kind == ast.String && text.Text == "" && p.in(NoBackslashEscapes) {
		p.refuse(sqlerr.WrongArguments, "Incorrect arguments to ESCAPE")
	}
	return escape
}
