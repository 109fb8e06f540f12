package syntax

import (
	"slices"
	"strconv"
	"strings"

	"matchdb/cypher/fault"
)

func (p *parser) atom() Expr {
	switch t := p.peek(0); {
	case t.kind == number:
		return p.number("")
	case t.kind == text:
		return &Literal{Value: p.next().text}
	case t.kind == parameter:
		return &Parameter{Name: p.next().text}
	case p.accept("?"):
		p.placeholders++
		return &Parameter{Name: strconv.Itoa(p.placeholders)}
	case p.isPatternAt(0):
		return p.patternExpression()
	case p.accept("("):
		defer p.expect(")")
		return p.expression()
	case p.accept("["):
		return p.brackets()
	case p.accept("{"):
		return p.mapEntries(nil)
	case p.isNameAt(0):
		return p.named()
	}
	p.unexpected("an expression")
	return &Literal{}
}

// foundPath names the path of shortestPath() used as a value. No user can write the name.
const foundPath = "\x00path"

func (p *parser) patternExpression() Expr {
	pattern := p.pattern()
	if pattern.Selector == EveryPath {
		return &PatternPredicate{Pattern: pattern}
	}
	pattern.Name = foundPath
	paths := &PatternComprehension{Pattern: pattern, Map: &Variable{Name: foundPath}}
	if pattern.Selector == AllShortestPaths {
		return paths
	}
	return &Call{Name: "head", Args: []Expr{paths}}
}

func (p *parser) named() Expr {
	switch {
	case p.accept("NULL"):
		return &Literal{}
	case p.accept("TRUE"):
		return &Literal{Value: true}
	case p.accept("FALSE"):
		return &Literal{Value: false}
	case p.accept("CASE"):
		return p.caseExpression()
	case p.accept("count", "(", "*", ")"):
		return &Call{Name: "count", Star: true}
	case p.accept("reduce", "("):
		return p.reduce()
	case p.is("EXISTS", "{"), p.is("COUNT", "{"), p.is("COLLECT", "{"):
		return p.subquery()
	case p.is("all", "("), p.is("any", "("), p.is("none", "("), p.is("single", "("):
		quantifier := strings.ToLower(p.next().text)
		p.next()
		defer p.expect(")")
		e := p.comprehension(quantifier)
		if e.Where == nil {
			p.unexpected("'WHERE'")
		}
		return e
	}
	last := 0
	for p.isAt(last+1, ".") && p.isNameAt(last+2) {
		last += 2
	}
	if p.isAt(last+1, "(") {
		name := strings.ToLower(p.dottedName())
		p.next()
		return &Call{Name: name, Distinct: p.accept("DISTINCT"), Args: p.expressionsUntil(")")}
	}
	variable := &Variable{Name: p.variable()}
	if p.accept("{") {
		return p.mapEntries(variable)
	}
	return variable
}

// brackets reads what follows [ : a list, or a comprehension of either kind.
func (p *parser) brackets() Expr {
	switch {
	case p.isNameAt(0) && p.isAt(1, "IN") && !p.is("null") && !p.is("true") && !p.is("false") && !p.holds(","):
		defer p.expect("]")
		return p.comprehension("")
	case (p.isPatternAt(0) || p.isNameAt(0) && p.isAt(1, "=") && p.isPatternAt(2)) && p.holds("|"):
		defer p.expect("]")
		e := &PatternComprehension{Pattern: p.pattern()}
		if p.accept("WHERE") {
			e.Where = p.expressionWhere(true)
		}
		p.expect("|")
		e.Map = p.expression()
		return e
	}
	return &List{Items: p.expressionsUntil("]")}
}

// holds reports whether the bracket just opened has the symbol outside any inner bracket.
func (p *parser) holds(symbol string) bool {
	for ahead, length := 0, p.tokens[p.at-1].closer-p.at; ahead < length; {
		switch {
		case p.isAt(ahead, symbol):
			return true
		case p.peek(ahead).closer > 0:
			ahead = p.past(ahead)
		default:
			ahead++
		}
	}
	return false
}

func (p *parser) comprehension(quantifier string) *Comprehension {
	e := &Comprehension{Quantifier: quantifier, Name: p.variable()}
	p.expect("IN")
	e.List = p.expressionWhere(true)
	if p.accept("WHERE") {
		e.Where = p.expressionWhere(quantifier == "")
	}
	if quantifier == "" && p.accept("|") {
		e.Map = p.expression()
	}
	return e
}

func (p *parser) reduce() Expr {
	e := &Reduce{Total: p.variable()}
	p.expect("=")
	e.Start = p.expression()
	p.expect(",")
	e.Name = p.variable()
	p.expect("IN")
	e.List = p.expressionWhere(true)
	p.expect("|")
	e.Step = p.expression()
	p.expect(")")
	return e
}

func (p *parser) mapEntries(of Expr) Expr {
	m := &Map{Of: of}
	for more := !p.is("}"); more; more = p.accept(",") {
		var key string
		var value Expr
		switch {
		case of != nil && p.accept(".", "*"):
			m.AllProperties = true
			continue
		case of != nil && p.accept("."):
			key = p.name()
			value = &Property{Of: of, Key: key}
		case of != nil && !p.isAt(1, ":"):
			key = p.variable()
			value = &Variable{Name: key}
		default:
			key = p.name()
			p.expect(":")
			value = p.expression()
		}
		m.Keys, m.Values = append(m.Keys, key), append(m.Values, value)
	}
	p.expect("}")
	return m
}

func (p *parser) caseExpression() Expr {
	e := &Case{}
	if !p.is("WHEN") {
		e.Subject = p.expression()
	}
	var arms [][]*Binary
	p.expect("WHEN")
	for more := true; more; more = p.accept("WHEN") {
		if e.Subject == nil {
			e.Whens = append(e.Whens, p.expression())
		} else {
			arms = append(arms, commaList(p, p.caseTest))
		}
		p.expect("THEN")
		e.Thens = append(e.Thens, p.expression())
	}
	if p.accept("ELSE") {
		e.Else = p.expression()
	}
	p.expect("END")
	if slices.ContainsFunc(arms, func(tests []*Binary) bool { return len(tests) > 1 || tests[0].Op != "=" }) {
		return p.extendedCase(e, arms)
	}
	for _, tests := range arms {
		e.Whens = append(e.Whens, tests[0].Right)
	}
	return e
}

// caseTest returns a comparison without its left side. A test for null has no right one either.
func (p *parser) caseTest() *Binary {
	for _, op := range []string{"IS NULL", "IS NOT NULL"} {
		if p.accept(strings.Fields(op)...) {
			return &Binary{Op: op}
		}
	}
	for _, op := range []string{"STARTS WITH", "ENDS WITH", "=~", "=", "<>", "!=", "<", "<=", ">", ">="} {
		if p.accept(strings.Fields(op)...) {
			return &Binary{Op: strings.Replace(op, "!=", "<>", 1), Right: p.arithmetic(0)}
		}
	}
	if p.is("IS") && (p.isAt(1, ":") || p.isAt(1, "NOT") || p.isAt(1, "TYPED") || p.isAt(1, "NORMALIZED")) {
		p.stop(fault.Refuse("type and normalization predicates"))
	}
	return &Binary{Op: "=", Right: p.expression()}
}

// extendedCase gives each test the subject. One that may be random is computed once, as the only item of a list.
func (p *parser) extendedCase(e *Case, arms [][]*Binary) (whole Expr) {
	subject, isRandom := e.Subject, false
	Walk(subject, func(part Expr) bool {
		call, isCall := part.(*Call)
		isRandom = isRandom || isCall && strings.HasPrefix(strings.ToLower(call.Name), "rand")
		return true
	})
	if e.Subject, whole = nil, e; isRandom {
		const name = "\x00subject"
		whole = &Index{Of: &Comprehension{Name: name, List: &List{Items: []Expr{subject}}, Map: e}, At: &Literal{Value: int64(0)}}
		subject = &Variable{Name: name}
	}
	for _, tests := range arms {
		either := &Logical{Op: "OR"}
		for _, test := range tests {
			if p.share(subject); test.Right == nil {
				either.Operands = append(either.Operands, &Unary{Op: test.Op, Operand: subject})
			} else {
				either.Operands = append(either.Operands, &Binary{Op: test.Op, Left: subject, Right: test.Right})
			}
		}
		if e.Whens = append(e.Whens, either); len(tests) == 1 {
			e.Whens[len(e.Whens)-1] = either.Operands[0]
		}
	}
	return whole
}

func (p *parser) subquery() Expr {
	e := &Subquery{Kind: strings.ToUpper(p.next().text)}
	p.next()
	if p.is("(") || p.isNameAt(0) && p.isAt(1, "=") {
		e.Query = &Query{Parts: [][]Clause{{p.match(false)}}}
	} else {
		e.Query = p.query()
	}
	p.expect("}")
	return e
}
