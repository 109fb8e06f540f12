package sqlexec

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// mendFiltersFirst corrects the conditions that the analyser would get wrong, before it sees them.
func mendFiltersFirst(a *analyzer.Analyzer) {
	rule := RuleNamed(a, "simplifyFilters")
	simplify := rule.Apply
	rule.Apply = func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		n, named, err := transform.NodeExprsWithOpaque(ctx, n, mendFilter)
		if err != nil {
			return nil, transform.SameTree, err
		}
		n, same, err := simplify(ctx, a, n, scope, rules, flags)
		return n, same && named, err
	}
}

// MendFilters does the same for a bound statement, since the analyser's short cut for simple ones has its own rules.
func MendFilters(ctx *sql.Context, query sql.Node) (sql.Node, error) {
	query, _, err := transform.NodeExprs(ctx, query, mendFilter)
	return query, err
}

func mendFilter(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	switch e := e.(type) {
	case *plan.Subquery:
		if query, same, err := transform.NodeExprsWithOpaque(ctx, e.Query, mendFilter); !same || err != nil {
			return e.WithQuery(query), transform.NewTree, err
		}
	case *expression.InTuple:
		// Its table of the list's values would not take 20200131 for a date.
		if list, ok := e.Right().(expression.Tuple); ok && isColumn(e.Left()) && isDate(ctx, e.Left()) {
			fitted := make(expression.Tuple, len(list))
			for i, item := range list {
				fitted[i] = FitToColumn(ctx, e.Left(), item)
			}
			return expression.NewInTuple(e.Left(), fitted), transform.NewTree, nil
		}
	case *expression.Like:
		// It would turn a pattern with escapes into a range that looks for the backslashes, unless it names its escape character.
		if literal, ok := e.RightChild.(*expression.Literal); ok && e.Escape == nil {
			if pattern, _ := literal.Val.(string); strings.Contains(pattern, `\`) {
				return expression.NewLike(e.LeftChild, literal, expression.NewLiteral(`\`, types.LongText)), transform.NewTree, nil
			}
		}
	}
	return e, transform.SameTree, nil
}
