package cypher

import (
	"slices"

	"matchdb/cypher/function"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
)

// This file tells, before they are compiled, which conditions no row can make fail. Only those may be tried on rows
// that the statement would not have shown them.

// outline returns a scope with the variables of some patterns too. Those have shapes, and cannot be read.
func (c *compiler) outline(before *scope, patterns []*syntax.Pattern) *scope {
	s := before.clone()
	declare := func(name string, known shape) {
		if name != "" && s.find(name) == nil {
			s.variables[name] = &variable{shape: known}
		}
	}
	for _, p := range patterns {
		declare(p.Name, shape{types: value.Paths})
		for _, node := range p.Nodes {
			declare(node.Name, shape{types: value.Nodes})
		}
		for _, r := range p.Relationships {
			if r.Group != nil {
				for _, e := range r.Group.Elements() {
					declare(e.Name, shape{types: value.Lists})
				}
			}
			if own := (shape{types: value.Relationships}); r.Repeated {
				declare(r.Name, listOf(own))
			} else {
				declare(r.Name, own)
			}
		}
	}
	return s
}

func (c *compiler) matchCannotFail(s *scope, match *syntax.Match) bool {
	s = c.outline(s, match.Patterns)
	isSafe := func(e *syntax.Element, wanted value.Types) bool {
		return (e.Name == "" || s.find(e.Name).types.Within(wanted)) &&
			c.surelyGives(s, value.Anything, e.Properties) && c.surelyGives(s, value.Booleans, e.Where)
	}
	for _, p := range match.Patterns {
		if slices.ContainsFunc(p.Nodes, func(node *syntax.Node) bool { return !isSafe(&node.Element, value.Nodes) }) ||
			slices.ContainsFunc(p.Relationships, func(r *syntax.Relationship) bool {
				return r.Group != nil || !isSafe(&r.Element, value.Relationships|value.Lists)
			}) {
			return false
		}
	}
	return c.surelyGives(s, value.Booleans, match.Where)
}

// surelyGives tells whether each expression that is not nil gives null or a value of some types, whatever the row.
func (c *compiler) surelyGives(s *scope, wanted value.Types, list ...syntax.Expr) bool {
	return !slices.ContainsFunc(list, func(e syntax.Expr) bool {
		if e == nil {
			return false
		}
		known, ok := c.sureShape(s, e)
		return !ok || !known.types.Within(wanted)
	})
}

// sureShape reports false unless an expression only compares and matches values of the right types.
func (c *compiler) sureShape(s *scope, e syntax.Expr) (_ shape, ok bool) {
	switch e := e.(type) {
	case *syntax.Literal:
		return shape{types: value.TypeOf(e.Value)}, true
	case *syntax.Parameter: // One of the wrong type is so for all rows.
		return shape{items: &unknown}, true
	case *syntax.Variable:
		if v := s.find(e.Name); v != nil {
			return v.shape, true
		}
	case *syntax.Property:
		if v := s.variableFor(e.Of); v != nil {
			return c.widestShape(v.shape, e.Key), v.types.Within(function.Keyed)
		}
	case *syntax.List:
		return shape{types: value.Lists}, c.surelyGives(s, value.Anything, e.Items...)
	case *syntax.Map:
		return shape{types: value.Maps}, c.surelyGives(s, function.Keyed, e.Of) && c.surelyGives(s, value.Anything, e.Values...)
	case *syntax.Logical:
		return boolean, c.surelyGives(s, value.Booleans, e.Operands...)
	case *syntax.HasLabels:
		return boolean, c.surelyGives(s, value.Entities, e.Of)
	case *syntax.Unary:
		takes, isTest := map[string]value.Types{"NOT": value.Booleans, "IS NULL": value.Anything, "IS NOT NULL": value.Anything}[e.Op]
		return boolean, isTest && c.surelyGives(s, takes, e.Operand)
	case *syntax.Binary:
		if e.Op == "IN" {
			return boolean, c.surelyGives(s, value.Anything, e.Left) && c.surelyGives(s, value.Lists, e.Right)
		}
		return boolean, comparisons[e.Op] != nil && c.surelyGives(s, value.Anything, e.Left, e.Right)
	case *syntax.Call:
		return c.sureCall(s, e)
	case *syntax.Comprehension:
		list, ok := c.sureShape(s, e.List)
		result, inner := boolean, s.with(e.Name, &variable{shape: list.item()})
		if e.Quantifier == "" {
			result = shape{types: value.Lists}
		}
		return result, ok && list.types.Within(value.Lists) &&
			c.surelyGives(inner, value.Booleans, e.Where) && c.surelyGives(inner, value.Anything, e.Map)
	case *syntax.PatternPredicate:
		return boolean, c.matchCannotFail(s, &syntax.Match{Patterns: []*syntax.Pattern{e.Pattern}})
	case *syntax.Subquery:
		for _, clause := range e.Query.Parts[0] {
			match, ok := clause.(*syntax.Match)
			if !ok || !c.matchCannotFail(s, match) {
				return unknown, false
			}
			s = c.outline(s, match.Patterns)
		}
		if e.Kind == "EXISTS" {
			return boolean, len(e.Query.Parts) == 1
		}
		return unknown, len(e.Query.Parts) == 1
	}
	return unknown, false
}

func (c *compiler) sureCall(s *scope, e *syntax.Call) (_ shape, ok bool) {
	switch e.Name {
	case "exists":
		return boolean, c.surelyGives(s, value.Anything, e.Args...)
	case "length":
		return shape{types: value.Integers}, c.surelyGives(s, value.Paths, e.Args...)
	case "nodes":
		return listOf(shape{types: value.Nodes}), c.surelyGives(s, value.Paths, e.Args...)
	case "relationships":
		return listOf(shape{types: value.Relationships}), c.surelyGives(s, value.Paths, e.Args...)
	}
	return unknown, false
}

// widestShape is propertyShape for an entity that, unless more is known, may lie in any table.
func (c *compiler) widestShape(owner shape, key string) shape {
	switch {
	case owner.tables != nil || c.Graph.NeedDatabase() != nil:
	case owner.types == value.Nodes:
		owner.tables = c.Graph.AllNodes()
	case owner.types == value.Relationships:
		owner.tables = append(c.Graph.AllRelationships(), c.Graph.NamedOnlyRelationships()...)
	}
	return propertyShape(owner, key)
}
