package syntax

import (
	"slices"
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
	default:
		p.selector(pattern)
	}
	if p.path(pattern); pattern.Selector == ShortestPath || pattern.Selector == AllShortestPaths {
		p.expect(")")
	}
	return pattern
}

func (p *parser) selector(pattern *Pattern) {
	count := func() {
		if pattern.Count = 1; p.peek(0).kind == parameter {
			p.stop(fault.Refuse("a parameter as the number of paths"))
		} else if p.peek(0).kind == number {
			if pattern.Count = p.bound(); pattern.Count == 0 {
				p.fail("InvalidRelationshipPattern", "The number of paths must be at least 1")
			}
		}
	}
	switch {
	case p.accept("ALL", "SHORTEST"):
		pattern.Selector = AllShortest
	case p.accept("ANY", "SHORTEST"):
		pattern.Selector, pattern.Count = Shortest, 1
	case p.accept("SHORTEST"):
		pattern.Selector = Shortest
		count()
	case p.accept("ANY"):
		pattern.Selector = Any
		count()
	case !p.accept("ALL"):
		return
	}
	if p.acceptOne("PATH", "PATHS"); pattern.Selector == Shortest && p.acceptOne("GROUP", "GROUPS") != "" {
		if pattern.Selector = AllShortest; pattern.Count > 1 {
			p.stop(fault.Refuse("SHORTEST k GROUPS for more than one group"))
		}
	}
}

// path reads nodes, relationships and groups. A node that is left out beside a group is anonymous.
func (p *parser) path(pattern *Pattern) {
	for {
		awaitsNode := len(pattern.Nodes) == len(pattern.Relationships)
		switch isGroup := p.is("(", "(") || p.is("(") && p.isNameAt(1) && p.isAt(2, "="); {
		case isGroup:
			if !p.group(pattern) {
				return
			}
		case awaitsNode && (p.is("(") || len(pattern.Nodes) == 0):
			pattern.Nodes = append(pattern.Nodes, p.node())
		case awaitsNode:
			pattern.Nodes = append(pattern.Nodes, &Node{})
		case p.is("-") || p.is("<", "-"):
			pattern.Relationships = append(pattern.Relationships, p.relationship())
			if p.is("(", "(") {
				pattern.Nodes = append(pattern.Nodes, &Node{})
			} else {
				pattern.Nodes = append(pattern.Nodes, p.node())
			}
		default:
			return
		}
	}
}

// group reads a path in parentheses, and reports whether more may follow. One without a quantifier is the whole pattern.
func (p *parser) group(pattern *Pattern) bool {
	defer p.enter()()
	p.expect("(")
	inner, r := &Pattern{}, &Relationship{}
	if p.isAt(1, "=") {
		inner.Name = p.variable()
		p.next()
	}
	p.path(inner)
	if last, where := inner.Nodes[len(inner.Nodes)-1], p.where(); where != nil && last.Where != nil {
		last.Where = &Logical{Op: "AND", Operands: []Expr{last.Where, where}}
	} else if where != nil {
		last.Where = where
	}
	p.expect(")")
	switch p.quantifier(r); {
	case !r.Repeated && (len(pattern.Nodes) > 0 || p.is("(") || p.is("-") || p.is("<", "-") || pattern.Name != "" && inner.Name != ""):
		p.stop(fault.Refuse("parentheses around a part of a path, without a quantifier"))
		fallthrough
	case !r.Repeated:
		pattern.Name, pattern.Nodes, pattern.Relationships = pattern.Name+inner.Name, inner.Nodes, inner.Relationships
		return false
	case inner.Name != "":
		p.fail("InvalidRelationshipPattern", "A quantified path pattern cannot have a path variable")
	case len(inner.Relationships) == 0:
		p.fail("InvalidRelationshipPattern", "A quantified path pattern needs a relationship")
	case slices.ContainsFunc(inner.Relationships, func(r *Relationship) bool { return r.Repeated }):
		p.fail("InvalidRelationshipPattern", "A quantified path pattern cannot hold another, or a relationship of variable length")
	}
	if r.Group = inner; len(pattern.Nodes) == len(pattern.Relationships) {
		pattern.Nodes = append(pattern.Nodes, &Node{})
	}
	pattern.Relationships = append(pattern.Relationships, r)
	return true
}

func (p *parser) node() *Node {
	p.expect("(")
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
	if !r.Repeated {
		p.quantifier(r)
	}
	return r
}

func (p *parser) quantifier(r *Relationship) {
	switch {
	case p.accept("+"):
		r.Repeated, r.Min, r.Max = true, 1, Unbounded
	case p.accept("*"):
		r.Repeated, r.Min, r.Max = true, 0, Unbounded
	case p.accept("{"):
		p.bounds(r, ",", 0)
		p.expect("}")
	}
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
