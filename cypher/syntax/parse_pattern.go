package syntax

import (
	"strconv"

	"matchdb/cypher/fault"
)

func (p *parser) pattern() *Pattern {
	pattern := &Pattern{}
	if p.isNameAt(0) && p.isAt(1, "=") {
		pattern.Name = p.variable()
		p.next()
	}
	switch {
	case p.accept("shortestPath", "("):
		pattern.Selector = ShortestPath
	case p.accept("allShortestPaths", "("):
		pattern.Selector = AllShortestPaths
	case p.is("SHORTEST"), p.is("ANY"), p.is("ALL"):
		p.stop(fault.Refuse("path selectors; use shortestPath() or allShortestPaths()"))
	}
	pattern.Nodes = []*Node{p.node()}
	for p.is("-") || p.is("<", "-") {
		pattern.Relationships = append(pattern.Relationships, p.relationship())
		pattern.Nodes = append(pattern.Nodes, p.node())
	}
	if p.is("(") {
		p.refuseQuantifiedPath()
	}
	if pattern.Selector != EveryPath {
		p.expect(")")
	}
	return pattern
}

func (p *parser) refuseQuantifiedPath() {
	p.stop(fault.Refuse("parenthesized and quantified path patterns; use a variable-length relationship"))
}

func (p *parser) node() *Node {
	p.expect("(")
	if p.is("(") {
		p.refuseQuantifiedPath()
	}
	n := &Node{}
	p.elementHead(&n.Element)
	p.elementTail(&n.Element)
	p.expect(")")
	return n
}

func (p *parser) elementHead(e *Element) {
	if p.isNameAt(0) {
		e.Name = p.variable()
	}
	if p.accept(":") {
		e.Labels = p.labels(true)
	}
}

func (p *parser) elementTail(e *Element) {
	if p.is("{") || p.peek(0).kind == parameter {
		e.Properties = p.atom()
	}
	e.Where = p.where()
}

// labels reads what follows the first colon.
func (p *parser) labels(alternatives bool) Labels {
	var labels Labels
	for {
		var all []string
		for more := true; more; more = p.acceptOne(":", "&") != "" {
			if p.is("!") || p.is("%") || p.is("(") {
				p.stop(fault.Refuse("'%s' in a label expression; test labels in WHERE", p.peek(0).text))
			}
			all = append(all, p.name())
		}
		labels = append(labels, all)
		if !alternatives || !p.accept("|") {
			return labels
		}
		p.accept(":")
	}
}

func (p *parser) relationship() *Relationship {
	r := &Relationship{Min: 1, Max: 1}
	left := p.accept("<")
	p.expect("-")
	if p.accept("[") {
		p.elementHead(&r.Element)
		if p.accept("*") {
			p.bounds(r, "..", 1)
		}
		if p.is("..") || p.is("-") {
			p.fail("InvalidRelationshipPattern", "A length is written *2, *1..3, *..3 or *1..")
		}
		p.elementTail(&r.Element)
		p.expect("]")
	}
	p.expect("-")
	if right := p.accept(">"); right && !left {
		r.Direction = Right
	} else if left && !right {
		r.Direction = Left
	}
	switch {
	case r.Repeated:
	case p.accept("+"):
		r.Repeated, r.Max = true, Unbounded
	case p.accept("*"):
		r.Repeated, r.Min, r.Max = true, 0, Unbounded
	case p.accept("{"):
		p.bounds(r, ",", 0)
		p.expect("}")
	}
	return r
}

func (p *parser) bounds(r *Relationship, separator string, least int) {
	r.Repeated, r.Min, r.Max = true, least, Unbounded
	if p.peek(0).kind == number {
		r.Min = p.bound()
		r.Max = r.Min
	}
	if p.accept(separator) {
		if r.Max = Unbounded; p.peek(0).kind == number {
			r.Max = p.bound()
		}
	}
	if p.peek(0).kind == parameter {
		p.fail("InvalidParameterUse", "The length of a relationship cannot be a parameter")
	}
}

func (p *parser) bound() int {
	n, err := strconv.ParseInt(p.peek(0).text, 10, 32)
	if err != nil {
		p.fail("InvalidRelationshipPattern", "The length of a relationship must be a whole number below 2^31")
	}
	p.next()
	return int(n)
}

// isPatternAt tells a node with a relationship from an expression in parentheses.
func (p *parser) isPatternAt(ahead int) bool {
	if p.isAt(ahead, "shortestPath", "(") || p.isAt(ahead, "allShortestPaths", "(") {
		return true
	}
	if !p.isNodeAt(ahead) {
		return false
	}
	ahead = p.past(ahead)
	skip := func(text string) bool {
		found := p.isAt(ahead, text)
		if found {
			ahead++
		}
		return found
	}
	skip("<")
	if !skip("-") {
		return false
	}
	if p.isAt(ahead, "[") {
		ahead = p.past(ahead)
	}
	if !skip("-") {
		return false
	}
	skip(">")
	if p.isAt(ahead, "{") {
		ahead = p.past(ahead)
	} else if !skip("+") {
		skip("*")
	}
	return p.isNodeAt(ahead)
}

func (p *parser) isNodeAt(ahead int) bool {
	if !p.isAt(ahead, "(") {
		return false
	}
	if ahead++; p.isNameAt(ahead) {
		ahead++
	}
	return p.isAt(ahead, ")") || p.isAt(ahead, ":") || p.isAt(ahead, "{") || p.isAt(ahead, "WHERE")
}
