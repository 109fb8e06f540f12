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

// mendLikeRanges keeps the analyser from turning a LIKE with escapes into a range, which would look for
// the backslashes too. It leaves alone one that names its escape character.
func mendLikeRanges(a *analyzer.Analyzer) {
	rule := RuleNamed(a, "simplifyFilters")
	simplify := rule.Apply
	rule.Apply = func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		n, named, err := transform.NodeExprsWithOpaque(ctx, n, nameEscape)
		if err != nil {
			return nil, transform.SameTree, err
		}
		n, same, err := simplify(ctx, a, n, scope, rules, flags)
		return n, same && named, err
	}
}

// NameEscapes does the same for a bound query, since the analyser's short cut for simple ones has its own rules.
func NameEscapes(ctx *sql.Context, query sql.Node) (sql.Node, error) {
	query, _, err := transform.NodeExprs(ctx, query, nameEscape)
	return query, err
}

func nameEscape(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	switch e := e.(type) {
	case *plan.Subquery:
		if query, same, err := transform.NodeExprsWithOpaque(ctx, e.Query, nameEscape); !same || err != nil {
			return e.WithQuery(query), transform.NewTree, err
		}
	case *expression.Like:
		if literal, ok := e.RightChild.(*expression.Literal); ok && e.Escape == nil {
			if pattern, _ := literal.Val.(string); strings.Contains(pattern, `\`) {
				return expression.NewLike(e.LeftChild, literal, expression.NewLiteral(`\`, types.LongText)), transform.NewTree, nil
			}
		}
	}
	return e, transform.SameTree, nil
}
