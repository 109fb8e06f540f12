package parserext

import (
	"strconv"

	"matchdb/internal/sqlerr"
	"matchdb/planner/pattern"
)

const (
	// placeholderMark starts the name of a placeholder table. With three base-36 digits and backquotes,
	// the name is never longer than the shortest MATCH.
	placeholderMark = "\x01"
	maxMatches      = 36 * 36 * 36
	maxElements     = 256
)

// findMatches parses each MATCH among the tokens from up to to, and puts a placeholder in its place.
func (p *parser) findMatches(from, to int) {
	for p.at = from; p.at < to && p.err == nil; {
		if p.atMatch() {
			p.match()
		} else {
			p.at++
		}
	}
}

// atMatch tells a pattern from full-text MATCH ... AGAINST, and from the MATCH of a foreign key.
func (p *parser) atMatch() bool {
	if !p.is("MATCH") ||
		!p.isAt(p.at-1, "FROM", "JOIN", "STRAIGHT_JOIN", ",", "(", "UPDATE", "LOW_PRIORITY", "IGNORE", "USING", "LATERAL") {
		return false
	}
	return !p.isAt(p.at+1, "(") || !p.isAt(p.closing(p.at+1)+1, "AGAINST")
}

func (p *parser) match() {
	first := p.at
	p.at++
	m := &Match{start: p.token(first).start, Paths: []*Path{p.path()}}
	for p.is(",") && p.pathStartsAt(p.at+1) {
		p.at++
		m.Paths = append(m.Paths, p.path())
	}
	if p.is("{", "*", "+") {
		p.fail("a quantifier follows a hop or a group of hops, once")
	}
	if n := m.countElements(); n > maxElements {
		p.abort(sqlerr.New(sqlerr.PatternTooLarge,
			"The MATCH has %d elements; the limit on elements in one MATCH is %d", n, maxElements))
	}
	if len(p.matches) == maxMatches {
		p.abort(sqlerr.New(sqlerr.PatternTooLarge, "A statement can hold at most %d MATCH expressions", maxMatches))
	}
	if p.err != nil {
		return
	}
	m.Text = p.textFrom(first)
	m.Placeholder = placeholderMark + strconv.FormatInt(int64(len(p.matches)), 36)
	p.matches = append(p.matches, m)
	if p.isAt(first-1, "LATERAL") {
		p.blankTokens(first-1, first)
	}
	p.blankTokens(first, p.at)
	copy(p.stock[m.start:], "`"+m.Placeholder+"`")
}

// countElements counts vertices and hops, omitted vertices included.
func (m *Match) countElements() int {
	n := 0
	for _, path := range m.Paths {
		n++
		for _, step := range path.Steps {
			n += 2 * len(step.Hops)
		}
	}
	return n
}

func (p *parser) textFrom(first int) string {
	if p.err != nil {
		return ""
	}
	return p.text[p.token(first).start:p.token(p.at-1).end]
}

// pathStartsAt tells whether what follows a comma is another path, and not another table.
func (p *parser) pathStartsAt(i int) bool {
	if p.isNameAt(i) && p.isAt(i+1, "=") {
		return true
	}
	first := i
	for p.isAt(i, "ALL", "ANY", "SHORTEST", "CHEAPEST", "TOP", "WALK", "TRAIL", "ACYCLIC", "SIMPLE") ||
		p.isAt(i-1, "TOP") && p.token(i).kind == number {
		i++
	}
	if !p.isAt(i, "(") {
		return false
	}
	if i > first || p.isAt(p.closing(i)+1, ".") {
		return true
	}
	if i++; p.isAt(i, "SELECT", "WITH", "VALUES", "TABLE", "MATCH") {
		return false
	}
	for p.isNameAt(i) && p.isAt(i+1, ".", "|") {
		i += 2
	}
	if p.isNameAt(i) && !p.isAt(i, "AS", "WHERE") {
		i++
	}
	if p.isAt(i, "AS") {
		i += 2
	}
	return p.isAt(i, ")", "WHERE")
}

func (p *parser) path() *Path {
	path := &Path{}
	if p.isNameAt(p.at) && p.isAt(p.at+1, "=") {
		path.Variable = p.alias()
		p.at++
	}
	path.Selector = p.selector()
	for _, mode := range []pattern.Mode{pattern.Walk, pattern.Trail, pattern.Acyclic, pattern.Simple} {
		if p.accept(mode.String()) {
			path.Mode = mode
			break
		}
	}
	path.Start = p.vertex()
	for p.accept(".") {
		step := p.step()
		if path.Selector.Kind == pattern.All && path.Mode == pattern.Walk && step.Repeat != nil && step.Repeat.Max == pattern.Unbounded {
			p.at--
			p.fail("an unbounded quantifier can match without end; put ANY (or another selector, or a mode such as TRAIL) before the path, or give an upper bound,")
		}
		if p.is(".") && p.isAt(p.at+1, "(") && !p.hopStartsAt(p.at+2) {
			p.at++
			step.Vertex = p.vertex()
		}
		path.Steps = append(path.Steps, step)
	}
	return path
}

func (p *parser) selector() pattern.Selector {
	switch {
	case p.accept("ALL", "SHORTEST"):
		return pattern.Selector{Kind: pattern.AllShortest}
	case p.accept("ANY", "SHORTEST"):
		return pattern.Selector{Kind: pattern.Shortest, Count: 1}
	case p.accept("ANY", "CHEAPEST"):
		return pattern.Selector{Kind: pattern.Cheapest, Count: 1}
	case p.accept("ANY"):
		return pattern.Selector{Kind: pattern.Any, Count: 1}
	case p.accept("TOP"):
		selector := pattern.Selector{Kind: pattern.Shortest, Count: p.count(1)}
		if p.accept("CHEAPEST") {
			selector.Kind = pattern.Cheapest
		} else {
			p.accept("SHORTEST")
		}
		return selector
	}
	p.accept("ALL")
	return pattern.Selector{}
}

func (p *parser) count(least int) int {
	n, err := strconv.Atoi(p.nameAt(p.at))
	if p.token(p.at).kind != number || err != nil || n < least || n >= pattern.Unbounded {
		p.fail("expected a whole number from %d to %d", least, pattern.Unbounded-1)
		return least
	}
	p.at++
	return n
}

func (p *parser) hopStartsAt(i int) bool { return p.isAt(i, "OUT", "IN", "BOTH") && p.isAt(i+1, "(") }

func (p *parser) step() *Step {
	if !p.is("(") || !p.hopStartsAt(p.at+1) {
		return &Step{Hops: []*Hop{p.hop()}, Repeat: p.quantifier()}
	}
	p.at++
	step := &Step{}
	for more := true; more; more = p.accept(".") {
		hop := p.hop()
		if p.is(".") && p.isAt(p.at+1, "(") && !p.hopStartsAt(p.at+2) {
			p.at++
			hop.Vertex = p.vertex()
		}
		if p.is("{", "*", "+") || p.is(".") && p.isAt(p.at+1, "(") && p.hopStartsAt(p.at+2) {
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

func (p *parser) quantifier() *pattern.Repeat {
	switch {
	case p.accept("*"):
		return &pattern.Repeat{Min: 0, Max: pattern.Unbounded}
	case p.accept("+"):
		return &pattern.Repeat{Min: 1, Max: pattern.Unbounded}
	case !p.accept("{"):
		return nil
	}
	repeat := &pattern.Repeat{}
	if p.accept(",") {
		repeat.Max = p.count(0)
	} else {
		repeat.Min = p.count(0)
		switch {
		case !p.accept(","):
			repeat.Max = repeat.Min
		case p.is("}"):
			repeat.Max = pattern.Unbounded
		default:
			repeat.Max = p.count(repeat.Min)
		}
	}
	p.expect("}")
	return repeat
}

func (p *parser) vertex() *Element {
	first := p.at
	if !p.accept("(") {
		p.fail("expected a vertex in parentheses")
	}
	vertex := p.element(false)
	p.expect(")")
	vertex.Text = p.textFrom(first)
	return &vertex
}

func (p *parser) hop() *Hop {
	first := p.at
	hop := &Hop{}
	switch {
	case p.accept("OUT"):
		hop.Direction = pattern.Out
	case p.accept("IN"):
		hop.Direction = pattern.In
	case p.accept("BOTH"):
		hop.Direction = pattern.Both
	default:
		p.fail("expected OUT, IN or BOTH")
	}
	p.expect("(")
	hop.Edge = p.element(true)
	if p.accept("COST") {
		hop.Cost = p.expression(p.expressionEnd(false))
	}
	p.expect(")")
	hop.Edge.Text = p.textFrom(first)
	return hop
}

func (p *parser) element(inHop bool) Element {
	var e Element
	if !p.is(")", "AS", "WHERE") && (!inHop || !p.atLeadingCost()) {
		for more := true; more; more = p.accept("|") {
			if name := p.tableName("a table, label or variable"); inHop && p.is("(") {
				e.Keys = append(e.Keys, KeyName{name, p.nameList("a column")})
			} else {
				e.Names = append(e.Names, name)
			}
		}
	}
	if p.accept("AS") {
		e.Alias = p.alias()
	}
	if p.accept("WHERE") {
		e.Where = p.expression(p.expressionEnd(inHop))
	}
	return e
}

func (p *parser) alias() string {
	if p.is("WHERE", "AS", "FROM", "SELECT", "IN", "OUT", "BOTH", "MATCH", "ALL") {
		p.fail("expected a name, not a reserved word")
	}
	return p.name("a name")
}

// atLeadingCost tells the keyword in OUT(COST w) from the table in OUT(cost) and OUT(cost COST w).
func (p *parser) atLeadingCost() bool {
	if !p.is("COST") || p.isAt(p.at+1, ")", "AS", "WHERE", "|", ".") {
		return false
	}
	return !p.isAt(p.at+1, "COST") || p.token(p.at+2).kind == symbol && !p.isAt(p.at+2, "(")
}

// expressionEnd returns the index of the token after the expression at the cursor. COST ends it only
// after a complete operand, so that a column can be named cost.
func (p *parser) expressionEnd(beforeCost bool) int {
	i := p.at
	for ; p.token(i).kind != endOfText && !p.isAt(i, ")", ",", ";"); i++ {
		if p.isAt(i, "(") {
			i = p.closing(i)
		} else if beforeCost && i > p.at && p.isAt(i, "COST") && p.endsOperand(i-1) {
			break
		}
	}
	return min(i, len(p.tokens)-1)
}

func (p *parser) endsOperand(i int) bool {
	if p.token(i).kind == symbol {
		return p.isAt(i, ")")
	}
	return p.isAt(i-1, ".") || !p.isAt(i, "AND", "OR", "XOR", "NOT", "LIKE", "BETWEEN", "DIV", "MOD", "REGEXP", "RLIKE",
		"CASE", "WHEN", "THEN", "ELSE", "INTERVAL", "BINARY", "ESCAPE")
}
