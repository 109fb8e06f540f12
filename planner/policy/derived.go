package policy

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// reshapers take a claim apart or respell it. Their results depend on nothing but their operands.
var reshapers = []string{
	"json_extract", "json_unquote", "concat", "lower", "upper", "left", "right", "substring", "substring_index", "replace",
}

// derived returns the claim that a reshaper makes of claims and constants, or nil. A tenant's id needs the same care
// if it is a member of an object, or follows a prefix.
func derived(ctx *sql.Context, e sql.Expression) *Claim {
	call, isCall := e.(sql.FunctionExpression)
	if !isCall || !slices.Contains(reshapers, call.FunctionName()) || slices.ContainsFunc(e.Children(), varies) {
		return nil
	}
	value, err := e.Eval(ctx, nil)
	if err != nil {
		return nil // The statement meets the error if it evaluates the call.
	}
	claim := &Claim{Literal: expression.NewLiteral(value, e.Type(ctx)), text: e.String()}
	switch v := value.(type) {
	case nil, string:
		claim.given = v
	case sql.JSONWrapper:
		text, err := types.MarshallJson(ctx, v)
		decoder := json.NewDecoder(bytes.NewReader(text))
		if decoder.UseNumber(); err != nil || decoder.Decode(&claim.given) != nil {
			return nil
		}
	default:
		return nil
	}
	return claim
}

func varies(e sql.Expression) bool {
	_, isClaim := e.(*Claim)
	return !isClaim && !isConstant(e)
}

// claimOf returns the claim that an expression is, also as (SELECT CLAIM('name')), or nil.
func claimOf(e sql.Expression) *Claim {
	if subquery, ok := e.(*plan.Subquery); ok {
		e = selectedWithoutTable(subquery.Query)
	}
	claim, _ := e.(*Claim)
	return claim
}

// selectedWithoutTable returns the expression of a query that is no more than SELECT and one expression, or nil.
func selectedWithoutTable(query sql.Node) sql.Expression {
	project, ok := query.(*plan.Project)
	if !ok || len(project.Projections) != 1 {
		return nil
	}
	selected, source := project.Projections[0], project.Child
	if inner, ok := source.(*plan.Project); ok { // The binder computes an alias in a projection of its own.
		source = inner.Child
		if alias, ok := inner.Projections[len(inner.Projections)-1].(*expression.Alias); ok {
			selected = alias
		}
	}
	if alias, ok := selected.(*expression.Alias); ok {
		selected = alias.Child
	}
	if from, ok := source.(*plan.ResolvedTable); !ok || !plan.IsDualTable(from.Table) {
		return nil
	}
	return selected
}
