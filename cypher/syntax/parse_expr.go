package syntax

import (
	"errors"
	"strconv"
	"strings"

	"matchdb/cypher/fault"
)

func (p *parser) expression() Expr { return p.expressionWhere(false) }

func (p *parser) expressionWhere(barEnds bool) Expr {
	defer p.enter()()
	outer := p.barEnds
	p.barEnds = barEnds
	e := p.logical("OR", "XOR", "AND")
	p.barEnds = outer
	return e
}

func (p *parser) expressionsUntil(closer string) []Expr {
	if p.accept(closer) {
		return nil
	}
	list := commaList(p, p.expression)
	p.expect(closer)
	return list
}

// logical reads operators given from the loosest to the tightest.
func (p *parser) logical(ops ...string) Expr {
	if len(ops) == 0 {
		return p.negation()
	}
	chain := p.chain
	first := p.logical(ops[1:]...)
	if !p.is(ops[0]) {
		return first
	}
	e := &Logical{Op: ops[0], Operands: []Expr{first}}
	for p.accept(ops[0]) {
		p.chain = chain
		e.Operands = append(e.Operands, p.logical(ops[1:]...))
	}
	return e
}

func (p *parser) negation() Expr {
	if !p.accept("NOT") {
		return p.comparison()
	}
	defer p.enter()()
	return &Unary{Op: "NOT", Operand: p.negation()}
}

// comparison reads a < b < c as a < b AND b < c.
func (p *parser) comparison() Expr {
	left := p.predicate()
	var pairs []Expr
	for {
		op := p.acceptOne("=", "<>", "!=", "<", "<=", ">", ">=")
		if op == "" {
			break
		}
		if len(pairs) > 0 {
			p.share(left)
		}
		right := p.predicate()
		pairs = append(pairs, &Binary{Op: strings.Replace(op, "!=", "<>", 1), Left: left, Right: right})
		left = right
	}
	switch len(pairs) {
	case 0:
		return left
	case 1:
		return pairs[0]
	}
	return &Logical{Op: "AND", Operands: pairs}
}

// share counts an expression that the tree holds twice, since nesting those would double its size each time.
func (p *parser) share(e Expr) {
	Walk(e, func(Expr) bool {
		if p.shared++; p.shared > maxTokens {
			p.stop(fault.Refuse("chains of comparisons, or extended CASEs, that are nested this deep"))
		}
		return p.err == nil
	})
}

func (p *parser) predicate() Expr {
	e := p.arithmetic(0)
	for {
		binary := func(op string) Expr { return &Binary{Op: op, Left: e, Right: p.arithmetic(0)} }
		switch {
		case p.accept("IS", "NULL"):
			e = &Unary{Op: "IS NULL", Operand: e}
		case p.accept("IS", "NOT", "NULL"):
			e = &Unary{Op: "IS NOT NULL", Operand: e}
		case p.is("IS", ":", ":"), p.is("IS", "NOT", ":", ":"), p.is("IS", "TYPED"), p.is("IS", "NORMALIZED"):
			p.stop(fault.Refuse("type and normalization predicates"))
		case p.accept("STARTS", "WITH"):
			e = binary("STARTS WITH")
		case p.accept("ENDS", "WITH"):
			e = binary("ENDS WITH")
		default:
			op := p.acceptOne("IN", "CONTAINS", "=~")
			if op == "" {
				return e
			}
			e = binary(op)
		}
		p.lengthen()
	}
}

var arithmeticLevels = [][]string{{"+", "-", "||"}, {"*", "/", "%"}, {"^"}}

func (p *parser) arithmetic(level int) Expr {
	if level == len(arithmeticLevels) {
		return p.signed()
	}
	e := p.arithmetic(level + 1)
	for {
		op := p.acceptOne(arithmeticLevels[level]...)
		if op == "" {
			return e
		}
		p.lengthen()
		e = &Binary{Op: op, Left: e, Right: p.arithmetic(level + 1)}
	}
}

func (p *parser) signed() Expr {
	op := p.acceptOne("-", "+")
	switch {
	case op == "":
		return p.postfix()
	case op == "-" && p.peek(0).kind == number:
		// The lowest integer has no positive twin.
		return p.number("-")
	}
	defer p.enter()()
	return &Unary{Op: op, Operand: p.signed()}
}

func (p *parser) postfix() Expr {
	e := p.atom()
	for {
		switch {
		case p.accept("."):
			e = &Property{Of: e, Key: p.name()}
		case p.accept("["):
			e = p.subscript(e)
		case p.is(":", ":"):
			p.stop(fault.Refuse("type predicates"))
		case p.accept(":"):
			return &HasLabels{Of: e, Labels: p.labels(!p.barEnds)}
		default:
			return e
		}
		p.lengthen()
	}
}

func (p *parser) subscript(of Expr) Expr {
	defer p.expect("]")
	slice := &Slice{Of: of}
	if !p.accept("..") {
		if slice.From = p.expression(); !p.accept("..") {
			return &Index{Of: of, At: slice.From}
		}
	}
	if !p.is("]") {
		slice.To = p.expression()
	}
	return slice
}

func (p *parser) number(sign string) Expr {
	digits := strings.ToLower(p.peek(0).text)
	var value any
	var err error
	overflow := "IntegerOverflow"
	if !strings.HasPrefix(digits, "0x") && strings.ContainsAny(digits, ".e") {
		overflow = "FloatingPointOverflow"
		value, err = strconv.ParseFloat(sign+digits, 64)
	} else {
		value, err = strconv.ParseInt(sign+digits, 0, 64)
	}
	switch {
	case errors.Is(err, strconv.ErrRange):
		p.fail(overflow, "The number %.40s is too large", digits)
	case err != nil || strings.HasPrefix(digits, "0b"):
		p.fail("InvalidNumberLiteral", "Invalid number %.40s", digits)
	}
	p.next()
	return &Literal{Value: value}
}
