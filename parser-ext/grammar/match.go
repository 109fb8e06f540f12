package grammar

import (
	"fmt"
	"strconv"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

const (
	maxMatches  = 36 * 36 * 36
	maxElements = 256
)

var pathModes = [...]string{
	ast.WalkMode: "WALK", ast.TrailMode: "TRAIL", ast.AcyclicMode: "ACYCLIC", ast.SimpleMode: "SIMPLE",
}

func (p *parser) newMatch() *ast.Match {
	if p.matches++; p.matches > maxMatches {
		p.refuse(sqlerr.PatternTooLarge, "A statement can hold at most %d MATCH expressions", maxMatches)
	}
	return &ast.Match{Index: p.matches - 1}
}

func (p *parser) match() *ast.Match {
	start := p.start
	m := p.newMatch()
	for more := true; more; more = p.key == "," && startsPath(p.peek()) {
		p.advance()
		m.Paths = append(m.Paths, p.path())
	}
	if p.atQuantifier() {
		p.fail("a quantifier follows a hop or a group of hops, once")
	}
	if n := countElements(m); n > maxElements {
		p.refuse(sqlerr.PatternTooLarge,
			"The MATCH has %d elements; the limit on elements in one MATCH is %d", n, maxElements)
	}
	m.Text = p.textFrom(start)
	return m
}

// countElements counts vertices and hops, omitted vertices included.
func countElements(m *ast.Match) int {
	n := len(m.Paths)
	for _, path := range m.Paths {
		for _, step := range path.Steps {
			n += 2 * len(step.Hops)
		}
	}
	return n
}

// startsPath tells whether what follows a comma is another path, and not another table.
func startsPath(c cursor) bool {
	if startsPathVariable(c) {
		return true
	}
	prefixed := false
	for c.isAny("ALL", "ANY", "SHORTEST", "CHEAPEST", "TOP") || c.isAny(pathModes[:]...) {
		counted := c.is("TOP")
		if c.step(); counted && c.kind == integerLiteral {
			c.step()
		}
		prefixed = true
	}
	return c.key == "(" && (prefixed || startsVertex(c))
}

func startsPathVariable(c cursor) bool {
	named := c.isWord()
	c.step()
	return named && c.key == "="
}

// startsVertex tells whether the parenthesis at c holds only names and an alias, up to any WHERE.
func startsVertex(c cursor) bool {
	for c.step(); c.isWord() && !c.isAny("AS", "WHERE"); c.step() {
		if c.step(); !c.isAny(".", "|") {
			break
		}
	}
	if c.is("AS") {
		c.step()
		c.step()
	}
	return c.isAny(")", "WHERE")
}

func startsHop(c cursor) bool {
	directed := c.isAny("OUT", "IN", "BOTH")
	c.step()
	return directed && c.key == "("
}

func startsGroup(c cursor) bool {
	opens := c.key == "("
	c.step()
	return opens && startsHop(c)
}

func (p *parser) atQuantifier() bool { return p.isAny("{", "*", "+") }

func (p *parser) path() *ast.Path {
	path := &ast.Path{}
	if startsPathVariable(p.cursor) {
		path.Variable = p.elementAlias()
		p.advance()
	}
	path.Selector = p.selector()
	for mode, word := range pathModes {
		if p.accept(word) {
			path.Mode = ast.PathMode(mode)
			break
		}
	}
	path.Start = p.vertex()
	endless := path.Selector.Kind == ast.AllPaths && path.Mode == ast.WalkMode
	for p.accept(".") {
		step := p.pathStep()
		if endless && step.Repeat != nil && step.Repeat.Max == ast.Unbounded {
			p.failAt(p.previousEnd-1, "an unbounded quantifier can match without end; "+
				"put ANY (or another selector, or a mode such as TRAIL) before the path, or give an upper bound,")
		}
		step.Vertex = p.followingVertex()
		path.Steps = append(path.Steps, step)
	}
	return path
}

func (p *parser) selector() ast.Selector {
	switch {
	case p.acceptPair("ALL", "SHORTEST"):
		return ast.Selector{Kind: ast.AllShortest}
	case p.acceptPair("ANY", "SHORTEST"):
		return ast.Selector{Kind: ast.Shortest, Count: 1}
	case p.acceptPair("ANY", "CHEAPEST"):
		return ast.Selector{Kind: ast.Cheapest, Count: 1}
	case p.accept("ANY"):
		return ast.Selector{Kind: ast.AnyPath, Count: 1}
	case p.accept("TOP"):
		selector := ast.Selector{Kind: ast.Shortest, Count: p.count(1)}
		if p.acceptAny("SHORTEST", "CHEAPEST") == "CHEAPEST" {
			selector.Kind = ast.Cheapest
		}
		return selector
	}
	p.accept("ALL")
	return ast.Selector{}
}

func (p *parser) count(least int) int {
	n, err := strconv.Atoi(p.text)
	if err != nil || n < least || n >= ast.Unbounded {
		p.fail(fmt.Sprintf("expected a whole number from %d to %d", least, ast.Unbounded-1))
	}
	p.advance()
	return n
}

func (p *parser) pathStep() *ast.Step {
	if !startsGroup(p.cursor) {
		return &ast.Step{Hops: []*ast.Hop{p.hop()}, Repeat: p.quantifier()}
	}
	p.advance()
	step := &ast.Step{}
	for more := true; more; more = p.accept(".") {
		hop := p.hop()
		hop.Vertex = p.followingVertex()
		if p.atQuantifier() || p.key == "." && startsGroup(p.peek()) {
			p.fail("quantifiers and groups do not nest")
		}
		step.Hops = append(step.Hops, hop)
	}
	p.expect(")")
	if step.Repeat = p.quantifier(); step.Repeat == nil {
		p.fail("expected a quantifier after the group")
	}
	return step
}

func (p *parser) quantifier() *ast.Repeat {
	switch {
	case p.accept("*"):
		return &ast.Repeat{Min: 0, Max: ast.Unbounded}
	case p.accept("+"):
		return &ast.Repeat{Min: 1, Max: ast.Unbounded}
	case !p.accept("{"):
		return nil
	}
	repeat := &ast.Repeat{}
	if p.accept(",") {
		repeat.Max = p.count(0)
	} else {
		switch repeat.Min = p.count(0); {
		case !p.accept(","):
			repeat.Max = repeat.Min
		case p.key == "}":
			repeat.Max = ast.Unbounded
		default:
			repeat.Max = p.count(repeat.Min)
		}
	}
	p.expect("}")
	return repeat
}

// followingVertex reads the vertex after a hop or a step, or returns nil if it was omitted.
func (p *parser) followingVertex() *ast.Element {
	if p.key != "." {
		return nil
	}
	if next := p.peek(); next.key != "(" || startsGroup(next) {
		return nil
	}
	p.advance()
	return p.vertex()
}

func (p *parser) vertex() *ast.Element {
	start := p.start
	if !p.accept("(") {
		p.fail("expected a vertex in parentheses")
	}
	vertex := p.element(false)
	p.expect(")")
	vertex.Text = p.textFrom(start)
	return &vertex
}

func (p *parser) hop() *ast.Hop {
	start, hop := p.start, &ast.Hop{}
	switch p.expectAny("OUT", "IN", "BOTH") {
	case "IN":
		hop.Direction = ast.In
	case "BOTH":
		hop.Direction = ast.Both
	}
	p.expect("(")
	if hop.Edge = p.element(true); p.accept("COST") {
		hop.Cost = p.expression()
	}
	p.expect(")")
	hop.Edge.Text = p.textFrom(start)
	return hop
}

func (p *parser) element(inHop bool) ast.Element {
	var e ast.Element
	if !p.isAny(")", "AS", "WHERE") && (!inHop || !p.atLeadingCost()) {
		p.elementNames(&e, inHop)
	}
	if p.accept("AS") {
		e.Alias = p.elementAlias()
	}
	if p.accept("WHERE") {
		e.Where = p.expression()
	}
	return e
}

func (p *parser) elementNames(e *ast.Element, inHop bool) {
	for more := true; more; more = p.accept("|") {
		const what = "a table, label or variable"
		name := ast.TableName{Name: p.elementName(what)}
		if p.accept(".") {
			name.Database, name.Name = name.Name, p.elementName(what)
		}
		if !inHop || !p.accept("(") {
			e.Names = append(e.Names, name)
			continue
		}
		key := ast.KeyName{Table: name}
		for more := true; more; more = p.accept(",") {
			key.Columns = append(key.Columns, p.elementName("a column"))
		}
		p.expect(")")
		e.Keys = append(e.Keys, key)
	}
}

// elementName reads a name in a pattern, where reserved words need no quotes.
func (p *parser) elementName(what string) string {
	if p.name() == "" {
		p.fail("expected " + what)
	}
	return p.word(what)
}

func (p *parser) elementAlias() string {
	if p.isAny("WHERE", "AS", "FROM", "SELECT", "IN", "OUT", "BOTH", "MATCH", "ALL") {
		p.fail("expected a name, not a reserved word")
	}
	return p.elementName("a name")
}

// atLeadingCost tells the keyword in OUT(COST w) from the table in OUT(cost) and OUT(cost COST w).
func (p *parser) atLeadingCost() bool {
	if !p.is("COST") {
		return false
	}
	ahead := p.peek()
	if !ahead.is("COST") {
		return !ahead.isAny(")", "AS", "WHERE", "|", ".")
	}
	ahead.step()
	return ahead.kind == symbol && !ahead.isAny("(", "?", "@@")
}
