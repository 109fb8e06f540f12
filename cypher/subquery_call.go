package cypher

import (
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
)

// callSubquery runs one for each row, and joins what it returns to that row. Each run sees what the earlier ones have written.
func (p *pipeline) callSubquery(call *syntax.SubqueryCall) {
	if call.BatchSize != nil && p.isNested {
		check(fault.Refuse("IN TRANSACTIONS inside a subquery"))
	}
	p.needEveryRow()
	r := p.queryIn(call.Query, true, p.importer(call), nil)
	p.subqueries, p.driver, p.unique = append(p.subqueries, r.operator), nil, nil
	if len(r.names) == 0 {
		p.eachRow("Call", func() error { return r.rows(func() error { return nil }) })
		return
	}
	checkAliases(call.Query)
	p.scope, p.isOrdered = p.scope.clone(), true
	cells := make([]*cell, len(r.names))
	for at, name := range r.names {
		var v *variable
		v, cells[at] = inCell(shape{types: r.types[at]})
		v.needsRow = v.types&value.Entities != 0
		p.scope.declare(name, v)
	}
	p.expand("Call", "", func(emit func() error) error {
		hasRows := false
		err := r.rows(func() error {
			for at, v := range r.row {
				cells[at].value = v
			}
			hasRows = true
			return emit()
		})
		if err != nil || hasRows || !call.Optional {
			return err
		}
		for _, c := range cells {
			c.value = nil
		}
		return emit()
	})
}

// importer returns what gives each part of a subquery its first scope. What its parentheses import stays visible throughout.
// What a first WITH imports, a later one can drop.
func (p *pipeline) importer(call *syntax.SubqueryCall) func([]syntax.Clause) *scope {
	outer, imported := p.scope, newScope(nil)
	for _, name := range call.Imports {
		imported.declare(name, outer.need(name))
	}
	if call.ImportsAll {
		imported = outer
	}
	return func(clauses []syntax.Clause) *scope {
		s := newScope(imported)
		first, ok := clauses[0].(*syntax.Projection)
		if call.HasScope || !ok || first.Returns {
			return s
		}
		for in := outer; in != nil; in = in.parent {
			for _, name := range in.visibleNames() {
				if first.Star || isMentionedIn(clauses[:1], name) {
					s.variables[name] = outer.find(name)
				}
			}
		}
		return s
	}
}

func checkAliases(q *syntax.Query) {
	for _, clauses := range q.Parts {
		returned, _ := clauses[len(clauses)-1].(*syntax.Projection)
		if returned != nil && slices.ContainsFunc(returned.Items, func(item syntax.Item) bool {
			_, isName := item.Expr.(*syntax.Variable)
			return !isName && !item.Aliased
		}) {
			fail("NoExpressionAlias", "An expression that a subquery returns needs a name: write AS after it")
		}
	}
}
