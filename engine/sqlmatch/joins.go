package sqlmatch

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// WhileAliased runs the join optimizer with each MATCH under a table alias, without which it takes no
// table function. The alias cannot stay, since it hides which element a column belongs to.
func WhileAliased(ctx *sql.Context, root sql.Node, optimize func(sql.Node) (sql.Node, transform.TreeIdentity, error)) (sql.Node, transform.TreeIdentity, error) {
	aliased, same, err := transform.Node(ctx, root, func(_ *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		if match, ok := n.(*node); ok {
			return plan.NewTableAlias(match.Name(), match), transform.NewTree, nil
		}
		return n, transform.SameTree, nil
	})
	if err != nil {
		return nil, transform.SameTree, err
	}
	optimized, unchanged, err := optimize(aliased)
	if same || err != nil {
		return optimized, unchanged, err
	}
	return transform.Node(ctx, optimized, func(_ *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
		if alias, ok := n.(*plan.TableAlias); ok {
			if match, ok := alias.Child.(*node); ok {
				return match, transform.NewTree, nil
			}
		}
		return n, transform.SameTree, nil
	})
}
