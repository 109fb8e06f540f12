package grammar

import (
	"maps"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

func (p *parser) atPolicy() bool {
	if !p.is("POLICY") {
		return false
	}
	ahead := p.peek()
	ahead.step()
	return ahead.key == "USING"
}

func (p *parser) createPolicy(replace bool) *ast.AlterTable {
	policy := &ast.Policy{OrReplace: replace, IfNotExists: !replace && p.ifNotExists(), Name: p.identifier("the policy's name")}
	p.expect("ON")
	s := &ast.AlterTable{Verb: ast.CreatePolicy, Table: p.tableName(), Clauses: []ast.TableClause{policy}}
	policy.Using = p.policyCondition()
	return s
}

func (p *parser) policyCondition() ast.Written {
	p.expect("USING")
	start := p.start
	switch using := p.written(); {
	case p.err != nil:
	case readsVariable(using.Expr) || ast.Contains[*ast.Param](using.Expr):
		p.failAt(start, "a policy cannot read a variable or a placeholder, which its user could set; use CLAIM()")
	case ast.Contains[*ast.Match](using.Expr):
		p.failAt(start, "a policy cannot hold a MATCH; put that in a view")
	default:
		return using
	}
	return ast.Written{}
}

// span is a stretch of the text.
type span struct{ start, end int }

// Requalify returns a policy's stored condition for a table of another name. Only the columns that are qualified by the
// policy's own table change: what its subqueries read stays.
func Requalify(using string, from, to ast.TableName) (string, error) {
	p := parser{qualifiers: map[*ast.Column]span{}}
	condition, err := parseWhole(&p, using, Stored, p.expression)
	if err != nil {
		return "", err
	}
	own := map[int]int{}
	var visit func(n ast.Node, bound []string)
	visit = func(n ast.Node, bound []string) {
		if query, ok := n.(*ast.Query); ok {
			if block, ok := query.Body.(*ast.Select); ok {
				bound = slices.Concat(bound, tableNamesIn(block.From)) // Its ORDER BY sees them too.
			}
		} else if block, ok := n.(*ast.Select); ok {
			bound = slices.Concat(bound, tableNamesIn(block.From))
		} else if c, ok := n.(*ast.Column); ok && strings.EqualFold(c.Table, from.Name) &&
			(c.Database == "" || strings.EqualFold(c.Database, from.Database)) && !slices.Contains(bound, strings.ToLower(from.Name)) {
			if own[p.qualifiers[c].start] = p.qualifiers[c].end; slices.Contains(bound, strings.ToLower(to.Name)) {
				err = sqlerr.New(sqlerr.DuplicateAlias, "A policy of %s has a subquery that calls another table '%s'", from.Name, to.Name)
			}
		}
		for _, child := range ast.Children(n) {
			visit(child, bound)
		}
	}
	visit(condition, nil)
	var text strings.Builder
	copied := 0
	for _, start := range slices.Sorted(maps.Keys(own)) {
		text.WriteString(using[copied:start] + ast.Format(&ast.Column{Name: to.Name}))
		copied = own[start]
	}
	return text.String() + using[copied:], err
}

// tableNamesIn returns the names, in lower case, by which a query knows its tables.
func tableNamesIn(from ast.TableExpr) []string {
	var name string
	switch t := from.(type) {
	case *ast.Join:
		return append(tableNamesIn(t.Left), tableNamesIn(t.Right)...)
	case *ast.Table:
		if name = t.Alias; name == "" {
			name = t.Name
		}
	case *ast.Derived:
		name = t.Alias
	case *ast.JSONTable:
		name = t.Alias
	}
	return []string{strings.ToLower(name)}
}
