package bind

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// A quotient has more digits than it shows. It keeps them until MySQL would store it, or send it to the client.

// roundResults rounds the columns of a statement's own query.
func (b *binder) roundResults(plan logical.Node) {
	if project, ok := plan.(*logical.Project); ok {
		project.Exprs = logical.Map(project.Exprs, func(e expr.Expr) expr.Expr { return function.RoundToShown(b.c, e) })
	}
}

// asDerived rounds the columns of a derived table, unless MySQL merges that into the query around it.
func (b *binder) asDerived(plan logical.Node) logical.Node {
	project, ok := plan.(*logical.Project)
	if !ok || isMergeable(project.Input) {
		return plan
	}
	stored := &logical.Project{Input: project.Input, Exprs: b.rounded(project.Exprs), Output: slices.Clone(project.Output)}
	for at, column := range stored.Output {
		if column.T.Spelling != types.Usual {
			stored.Output[at] = &expr.Column{ID: column.ID, Name: column.Name, T: column.T.Plain()}
		}
	}
	return stored
}

// isMergeable takes the plan below a select list.
func isMergeable(plan logical.Node) bool {
	switch node := plan.(type) {
	case *logical.Sort:
		return isMergeable(node.Input)
	case *logical.Filter:
		return isMergeable(node.Input)
	case *logical.Group, *logical.Window, *logical.Limit, *logical.Values:
		return false
	}
	return true
}
