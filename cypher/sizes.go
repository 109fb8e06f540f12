package cypher

import (
	"reflect"
	"slices"

	"matchdb/cypher/syntax"
)

// readsOnlySize tells whether nothing but size() is ever read of a collect() in a projection, which some clauses follow.
func (j *projection) readsOnlySize(collect *syntax.Call, following []syntax.Clause) bool {
	var names []string
	isCollect := func(e syntax.Expr) bool { return reflect.DeepEqual(e, syntax.Expr(collect)) }
	rest := *j.Projection
	rest.Items = slices.DeleteFunc(slices.Clone(j.items), func(item syntax.Item) bool {
		if !j.Returns && isCollect(item.Expr) {
			names = append(names, item.Name)
			return true
		}
		return false
	})
	if len(collect.Args) != 1 || j.Distinct || !isOnlyInSize(&rest, isCollect) {
		return false
	}
	return !slices.ContainsFunc(names, func(name string) bool {
		return !isOnlyInSize(&rest, isNamed(name)) || !staysInSize(name, following)
	})
}

func isNamed(name string) func(syntax.Expr) bool {
	return func(e syntax.Expr) bool {
		v, ok := e.(*syntax.Variable)
		return ok && v.Name == name
	}
}

// staysInSize follows a variable through some clauses, for as long as it lasts.
func staysInSize(name string, clauses []syntax.Clause) bool {
	for _, clause := range clauses {
		with, ok := clause.(*syntax.Projection)
		if !ok {
			if !isOnlyInSize(clause, isNamed(name)) {
				return false
			}
			continue
		}
		rest := *with
		isPassed := func(item syntax.Item) bool { return passesOn(item) && isNamed(name)(item.Expr) }
		rest.Items = slices.DeleteFunc(slices.Clone(with.Items), isPassed)
		if !isOnlyInSize(&rest, isNamed(name)) {
			return false
		}
		if !with.Star && len(rest.Items) == len(with.Items) {
			return true
		}
		// Lists of one size are still different keys.
		if _, calls := keysAndCalls(with.Items); with.Returns || with.Distinct || len(calls) > 0 {
			return false
		}
	}
	return true
}

// isOnlyInSize tells whether a clause has some expressions only as the argument of size(). A subquery might read any by a star.
func isOnlyInSize(clause syntax.Clause, isMeant func(syntax.Expr) bool) bool {
	isOnly := true
	syntax.WalkClause(clause, func(e syntax.Expr) bool {
		if argument := argumentOf(e, "size"); argument != nil && isMeant(argument) {
			return false
		}
		if subquery, ok := e.(*syntax.Subquery); isMeant(e) || ok && hasStar(subquery.Query) {
			isOnly = false
		}
		return isOnly
	})
	return isOnly
}

func hasStar(q *syntax.Query) bool {
	return slices.ContainsFunc(slices.Concat(q.Parts...), func(clause syntax.Clause) bool {
		with, ok := clause.(*syntax.Projection)
		return ok && with.Star
	})
}
