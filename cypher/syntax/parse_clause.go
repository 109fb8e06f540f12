package syntax

import (
	"reflect"
	"strings"

	"matchdb/cypher/fault"
)

func (p *parser) query() *Query {
	q := &Query{Parts: [][]Clause{p.clauseList()}}
	for p.accept("UNION") {
		all := p.acceptOne("ALL", "DISTINCT") == "ALL"
		if len(q.Parts) > 1 && all != q.All {
			p.fail("InvalidClauseComposition", "UNION and UNION ALL cannot be mixed")
		}
		q.All = all
		q.Parts = append(q.Parts, p.clauseList())
	}
	return q
}

func (p *parser) clauseList() []Clause {
	var list []Clause
	p.use()
	for c := p.clause(); c != nil; c = p.clause() {
		if p.clauses++; p.clauses > maxClauses {
			p.stop(fault.Refuse("more than %d clauses in a query; use UNWIND over a parameter", maxClauses))
		}
		list = append(list, c)
		_, finishes := c.(*Finish)
		if projection, ok := c.(*Projection); ok && projection.Returns || finishes {
			break
		}
	}
	if len(list) == 0 {
		p.unexpected("a clause such as MATCH, CREATE or RETURN")
	}
	return list
}

// clause returns nil if none comes next.
func (p *parser) clause() Clause {
	if feature := p.refusedClause(); feature != "" {
		p.stop(fault.Refuse("%s", feature))
	}
	switch {
	case p.accept("MATCH"):
		return p.match(false)
	case p.accept("OPTIONAL", "MATCH"):
		return p.match(true)
	case p.accept("UNWIND"):
		list := p.expression()
		p.expect("AS")
		return &Unwind{List: list, Name: p.variable()}
	case p.accept("WITH"):
		return p.projection(false)
	case p.accept("RETURN"):
		return p.projection(true)
	case p.is("CALL", "{"), p.is("CALL", "("), p.is("OPTIONAL", "CALL"):
		return p.subqueryCall()
	case p.accept("FOREACH"):
		return p.foreach()
	case p.accept("LOAD", "CSV"):
		return p.loadCSV()
	case p.accept("FINISH"):
		return &Finish{}
	case p.accept("CALL"):
		return p.procedureCall()
	case p.accept("CREATE"):
		return &Create{Patterns: commaList(p, p.pattern)}
	case p.accept("MERGE"):
		return p.merge()
	case p.accept("SET"):
		return &Set{Changes: p.setItems()}
	case p.accept("REMOVE"):
		return &Set{Changes: commaList(p, p.removeItem)}
	case p.accept("DETACH", "DELETE"):
		return &Delete{Detach: true, Targets: commaList(p, p.expression)}
	case p.accept("DELETE"), p.accept("NODETACH", "DELETE"):
		return &Delete{Targets: commaList(p, p.expression)}
	}
	return nil
}

// refusedClause names the clause that comes next if it is one that Neo4j has and we lack.
func (p *parser) refusedClause() string {
	switch {
	case p.is("USING"):
		return "USING hints"
	case p.is("INSERT"):
		return "INSERT; use CREATE"
	case p.is("CREATE") && p.peek(1).kind == word && !p.isAt(2, "=") && !p.isAt(1, "shortestPath") && !p.isAt(1, "allShortestPaths"),
		p.is("DROP"), p.is("ALTER"), p.is("SHOW"), p.is("GRANT"), p.is("REVOKE"), p.is("DENY"):
		return strings.ToUpper(p.peek(0).text+" "+p.peek(1).text) + " here; tables and accounts are managed in SQL"
	}
	return ""
}

func (p *parser) where() Expr {
	if p.accept("WHERE") {
		return p.expression()
	}
	return nil
}

func (p *parser) match(optional bool) *Match {
	return &Match{Optional: optional, Patterns: commaList(p, p.pattern), Where: p.where()}
}

func (p *parser) projection(returns bool) *Projection {
	c := &Projection{Returns: returns, Distinct: p.accept("DISTINCT"), Star: p.accept("*")}
	if !c.Star || p.accept(",") {
		c.Items = commaList(p, p.item)
	}
	if p.accept("ORDER", "BY") {
		c.Order = commaList(p, func() SortItem {
			key := p.expression()
			return SortItem{key, strings.HasPrefix(p.acceptOne("ASC", "ASCENDING", "DESC", "DESCENDING"), "DESC")}
		})
	}
	if p.acceptOne("SKIP", "OFFSET") != "" {
		c.Skip = p.expression()
	}
	if p.accept("LIMIT") {
		c.Limit = p.expression()
	}
	if !returns {
		c.Where = p.where()
	}
	return c
}

func (p *parser) item() Item {
	start := p.peek(0).start
	e := p.expression()
	if p.accept("AS") {
		return Item{Expr: e, Name: p.variable(), Aliased: true}
	}
	if v, ok := e.(*Variable); ok {
		return Item{Expr: e, Name: v.Name}
	}
	if p.err != nil {
		return Item{}
	}
	return Item{Expr: e, Name: p.source[start:p.tokens[p.at-1].end]}
}

func (p *parser) dottedName() string {
	parts := []string{p.name()}
	for p.accept(".") {
		parts = append(parts, p.name())
	}
	return strings.Join(parts, ".")
}

func (p *parser) procedureCall() *ProcedureCall {
	c := &ProcedureCall{Name: p.dottedName()}
	if c.Implicit = !p.accept("("); !c.Implicit {
		c.Args = p.expressionsUntil(")")
	}
	if !p.accept("YIELD") {
		return c
	}
	if c.YieldAll = p.accept("*"); c.YieldAll {
		return c
	}
	c.Yields = commaList(p, func() Yield {
		output := p.variable()
		if p.accept("AS") {
			return Yield{output, p.variable()}
		}
		return Yield{output, output}
	})
	c.Where = p.where()
	return c
}

func (p *parser) merge() *Merge {
	c := &Merge{Pattern: p.pattern()}
	for p.accept("ON") {
		changes := &c.OnMatch
		if p.accept("CREATE") {
			changes = &c.OnCreate
		} else {
			p.expect("MATCH")
		}
		p.expect("SET")
		*changes = append(*changes, p.setItems()...)
	}
	return c
}

// setItems follows Neo4j: neighbours that name properties of one target are one assignment, and all else goes in turn.
func (p *parser) setItems() []Change {
	items := commaList(p, p.setItem)
	for i := 1; i < len(items); i++ {
		_, previousIsNamed := items[i-1].LiteralKey()
		_, isNamed := items[i].LiteralKey()
		items[i].WithPrevious = previousIsNamed && isNamed && reflect.DeepEqual(items[i-1].Target, items[i].Target)
	}
	return items
}

func (p *parser) setItem() Change {
	defer p.enter()()
	target := p.postfix()
	if _, whole := target.(*Variable); whole {
		if p.accept("+=") {
			return Change{Kind: AddProperties, Target: target, Value: p.expression()}
		}
		p.expect("=")
		return Change{Kind: ReplaceProperties, Target: target, Value: p.expression()}
	}
	change := p.change(target, AddLabels)
	if change.Kind == SetProperty {
		p.expect("=")
		change.Value = p.expression()
	}
	return change
}

func (p *parser) removeItem() Change {
	defer p.enter()()
	return p.change(p.postfix(), RemoveLabels)
}

func (p *parser) change(target Expr, forLabels ChangeKind) Change {
	switch target := target.(type) {
	case *Property:
		return Change{Target: target.Of, Key: &Literal{Value: target.Key}, Value: &Literal{}}
	case *Index:
		return Change{Target: target.Of, Key: target.At, Value: &Literal{}}
	case *HasLabels:
		if len(target.Labels) == 1 {
			return Change{Kind: forLabels, Target: target.Of, Labels: target.Labels[0]}
		}
	}
	p.unexpected("a property or a label to change")
	return Change{}
}
