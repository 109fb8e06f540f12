package sqlexec

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// averageDigits is how many more decimals an average has than its argument.
const averageDigits = 4

// TypeSums makes the references in a bound plan to a SUM or AVG of exact numbers DECIMAL. The binder calls them all DOUBLE.
func TypeSums(ctx *sql.Context, root sql.Node) (sql.Node, error) {
	root, _, err := exactColumns{}.retype(ctx, root)
	return root, err
}

// exactColumns has the true types of the columns that depend on such an aggregate.
type exactColumns map[sql.ColumnId]sql.Type

func (c exactColumns) retype(ctx *sql.Context, n sql.Node) (_ sql.Node, same transform.TreeIdentity, err error) {
	switch n := n.(type) {
	case *plan.SetOp, *plan.RecursiveCte:
		return n, transform.SameTree, nil // The binder has already given both sides one type.
	case *plan.InsertInto:
		source, same, err := c.retype(ctx, n.Source)
		if same || err != nil {
			return n, transform.SameTree, err
		}
		return n.WithSource(source), transform.NewTree, nil
	}
	same = transform.SameTree
	children := make([]sql.Node, len(n.Children()))
	for i, child := range n.Children() {
		var sameChild transform.TreeIdentity
		if children[i], sameChild, err = c.retype(ctx, child); err != nil {
			return nil, same, err
		}
		same = same && sameChild
	}
	if !same {
		if n, err = n.WithChildren(ctx, children...); err != nil {
			return nil, same, err
		}
	}
	n, sameExpressions, err := transform.OneNodeExpressions(ctx, n, c.retypeExpression)
	if derived, ok := n.(*plan.SubqueryAlias); ok && bool(!same) {
		var id sql.ColumnId
		for _, column := range derived.Child.Schema(ctx) {
			id, _ = derived.Columns().Next(id + 1)
			c.note(id, column.Type)
		}
	}
	return n, same && sameExpressions, err
}

func (c exactColumns) retypeExpression(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	switch e := e.(type) {
	case *aggregation.Sum:
		if e.Window() == nil {
			c.note(e.Id(), sumType(e.Child.Type(ctx), 0))
		}
	case *aggregation.Avg:
		if e.Window() == nil {
			c.note(e.Id(), sumType(e.Child.Type(ctx), averageDigits))
		}
	case *aggregation.Min, *aggregation.Max, *expression.Alias:
		c.note(e.(sql.IdExpression).Id(), e.Type(ctx))
	case *expression.GetField:
		if typ := c[e.Id()]; typ != nil && e.Type(ctx) == types.Float64 {
			field := expression.NewGetFieldWithTable(e.Index(), int(e.TableId()), typ, e.Database(), e.Table(), e.Name(), true)
			return field.WithId(e.Id()), transform.NewTree, nil
		}
	case *plan.Subquery:
		if query, same, err := c.retype(ctx, e.Query); !same || err != nil {
			return e.WithQuery(query), transform.NewTree, err
		}
	}
	return e, transform.SameTree, nil
}

func (c exactColumns) note(id sql.ColumnId, typ sql.Type) {
	if id != 0 && types.IsDecimal(typ) {
		c[id] = typ
	}
}

func sumType(argument sql.Type, moreDigits uint8) sql.Type {
	scale := moreDigits
	if decimal, ok := argument.(sql.DecimalType); ok {
		scale = min(scale+decimal.Scale(), types.DecimalTypeMaxScale)
	} else if !types.IsInteger(argument) {
		return types.Float64
	}
	return types.MustCreateDecimalType(types.DecimalTypeMaxPrecision, scale)
}
