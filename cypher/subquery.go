package cypher

import (
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
)

func isSubquery(e syntax.Expr) bool {
	switch e.(type) {
	case *syntax.Subquery, *syntax.PatternPredicate, *syntax.PatternComprehension:
		return true
	}
	return false
}

func matching(p *syntax.Pattern, where syntax.Expr, more ...syntax.Clause) *syntax.Query {
	return queryOf(&syntax.Match{Patterns: []*syntax.Pattern{p}, Where: where}, more...)
}

func queryOf(first syntax.Clause, more ...syntax.Clause) *syntax.Query {
	return &syntax.Query{Parts: [][]syntax.Clause{append([]syntax.Clause{first}, more...)}}
}

func (c *compiler) patternPredicate(s *scope, written syntax.Expr, e *syntax.PatternPredicate) expression {
	for _, element := range e.Pattern.Elements() {
		if element.Name != "" {
			s.need(element.Name)
		}
	}
	return c.subquery(s, written, &syntax.Subquery{Kind: "EXISTS", Query: matching(e.Pattern, nil)})
}

func (c *compiler) patternComprehension(s *scope, e *syntax.PatternComprehension) expression {
	if len(aggregatesIn(e.Map)) > 0 {
		fail("InvalidAggregation", "An aggregate cannot stand in a pattern comprehension")
	}
	item := &syntax.Projection{Returns: true, Items: []syntax.Item{{Expr: e.Map, Name: "item", Aliased: true}}}
	return c.subquery(s, e, &syntax.Subquery{Kind: "COLLECT", Query: matching(e.Pattern, e.Where, item)})
}

// placedExpr is an expression where it was compiled.
type placedExpr struct {
	expr  syntax.Expr
	scope *scope
}

// countedSubquery is a COUNT or an EXISTS of one pattern, which can run for many values of a node at once.
type countedSubquery struct {
	match  *matcher
	isTest bool
}

// subquery compiles one that an expression is, or stands for.
func (c *compiler) subquery(s *scope, written syntax.Expr, e *syntax.Subquery) expression {
	if e.Query.Writes() {
		fail("InvalidClauseComposition", "A subquery in %s { } cannot write", e.Kind)
	}
	var weight func() (int64, error)
	var sole *matcher
	r := c.query(e.Query, s, func(p *pipeline) {
		if len(e.Query.Parts) == 1 && len(e.Query.Parts[0]) == 1 && p.last != nil && !p.last.optional && c.mode != syntax.Profile {
			sole = p.last
		}
		switch {
		case e.Kind == "EXISTS":
			p.ignoreDuplicates()
			p.demandFirst(1, nil)
		case e.Kind == "COUNT" && len(e.Query.Parts) == 1:
			weight = p.countDuplicates()
		}
	})
	if c.subqueries = append(c.subqueries, r.operator); sole != nil && e.Kind != "COLLECT" && sole.mayLookAhead(true) {
		c.countedSubqueries[placedExpr{written, s}] = &countedSubquery{sole, e.Kind == "EXISTS"}
	}
	switch nothing := func() error { return nil }; {
	case e.Kind == "EXISTS" && sole != nil: // It gives one row at most, for all its matches.
		return expression{shape: boolean, eval: func() (any, error) {
			err := sole.rows(nothing)
			return sole.hasGiven, err
		}}
	case e.Kind == "COUNT" && sole != nil:
		return expression{shape: shape{types: value.Integers}, eval: func() (any, error) {
			if err := sole.rows(nothing); !sole.hasGiven || err != nil {
				return int64(0), err
			}
			return sole.count, nil
		}}
	case e.Kind == "EXISTS":
		return expression{shape: boolean, eval: func() (any, error) {
			found := false
			err := until(r.rows, func() (bool, error) { found = true; return false, nil })
			return found, err
		}}
	case e.Kind == "COUNT":
		return expression{shape: shape{types: value.Integers}, eval: counted(r.rows, weight)}
	}
	if len(r.names) != 1 {
		fail("InvalidClauseComposition", "A subquery in COLLECT { } must end in a RETURN of one column")
	}
	return expression{shape: listOf(shape{types: r.types[0]}), eval: c.collected(r.rows, func() (any, error) { return r.row[0], nil })}
}

func counted(rows source, weight func() (int64, error)) eval {
	return func() (any, error) {
		var total int64
		err := rows(func() (err error) {
			count := int64(1)
			if weight != nil {
				count, err = weight()
			}
			if total += count; total < 0 {
				return fault.Overflow("an integer")
			}
			return err
		})
		return total, err
	}
}

// isBoundBy tells whether an expression is a literal, or names an element of a pattern, or a property of one.
func isBoundBy(p *syntax.Pattern, e syntax.Expr) bool {
	_, isLiteral := e.(*syntax.Literal)
	isList := func(r *syntax.Relationship) bool { return r.Repeated }
	if property, ok := e.(*syntax.Property); ok && !slices.ContainsFunc(p.Relationships, isList) {
		e = property.Of
	}
	v, isVariable := e.(*syntax.Variable)
	return isLiteral || isVariable && slices.ContainsFunc(p.Elements(), func(element *syntax.Element) bool { return element.Name == v.Name })
}
