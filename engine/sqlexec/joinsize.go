package sqlexec

import (
	"math"
	"math/bits"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/parser-ext/grammar"
)

// The join planner tries every order of up to 15 tables, and cannot be interrupted. If all are joined on one
// column, that takes minutes and gigabytes. It leaves a larger join in the order written, so a join with too many
// orders is padded to that size for as long as it is being planned.
const (
	mostReordered = 15
	// maxSplits is about a second's work.
	maxSplits = 30_000
	// paddingID is beyond the binder's numbers for tables.
	paddingID = math.MaxUint16 - mostReordered
)

// boundJoins pads the joins that need it, and refuses those of more tables than the planner can number.
func boundJoins(ctx *sql.Context, n sql.Node) (sql.Node, error) {
	n, _, err := transform.NodeWithCtx(ctx, n, outsideJoins, func(ctx *sql.Context, c transform.Context) (sql.Node, transform.TreeIdentity, error) {
		if _, isJoin := c.Node.(*plan.JoinNode); !isJoin {
			return c.Node, transform.SameTree, nil
		}
		var g joinGraph
		if g.add(ctx, c.Node); len(g.tables) > grammar.MaxJoinedTables {
			return nil, transform.SameTree, grammar.ErrTooManyTables
		}
		if len(g.tables) > mostReordered || !g.hasTooManySplits(ctx) {
			return c.Node, transform.SameTree, nil
		}
		padded := c.Node
		for i := len(g.tables); i <= mostReordered; i++ {
			padded = plan.NewCrossJoin(ctx, padded, new(plan.EmptyTable).WithId(sql.TableId(paddingID+i)))
		}
		return padded, transform.NewTree, nil
	})
	return n, err
}

func dropPadding(_ *sql.Context, n sql.Node) (sql.Node, transform.TreeIdentity, error) {
	if join, ok := n.(*plan.JoinNode); ok {
		if empty, ok := join.Right().(*plan.EmptyTable); ok && empty.Id() >= paddingID {
			return join.Left(), transform.NewTree, nil
		}
	}
	return n, transform.SameTree, nil
}

// joinGraph has a join's tables, and the conditions of its inner joins and semijoins.
type joinGraph struct {
	tables     []sql.TableId
	conditions []sql.Expression
}

func (g *joinGraph) add(ctx *sql.Context, n sql.Node) {
	if table, ok := n.(plan.TableIdNode); ok {
		g.tables = append(g.tables, table.Id())
		return
	}
	if join, ok := n.(*plan.JoinNode); ok && (join.Op.IsInner() || join.Op.IsSemi()) {
		g.conditions = append(g.conditions, expression.SplitConjunction(ctx, join.Filter)...)
	}
	for _, child := range n.Children() {
		g.add(ctx, child)
	}
}

// linked returns, as bits, sets of tables of which any two can be joined directly. Equal columns make one set.
func (g *joinGraph) linked(ctx *sql.Context) (sets []uint) {
	var equal []sql.ColSet
	for _, condition := range g.conditions {
		var tables uint
		var columns sql.ColSet
		sql.Inspect(ctx, condition, func(_ *sql.Context, e sql.Expression) bool {
			if field, ok := e.(*expression.GetField); ok && slices.Contains(g.tables, field.TableId()) {
				tables |= 1 << slices.Index(g.tables, field.TableId())
				columns.Add(field.Id())
			}
			return true
		})
		if equals, ok := condition.(*expression.Equals); !ok || !isColumn(equals.Left()) || !isColumn(equals.Right()) {
			columns = sql.ColSet{}
		}
		for i := len(sets) - 1; i >= 0; i-- {
			if equal[i].Intersects(columns) {
				tables, columns = tables|sets[i], columns.Union(equal[i])
				sets, equal = slices.Delete(sets, i, i+1), slices.Delete(equal, i, i+1)
			}
		}
		sets, equal = append(sets, tables), append(equal, columns)
	}
	return sets
}

// hasTooManySplits counts the ways to join two connected sets of tables, each of which the planner costs.
func (g *joinGraph) hasTooManySplits(ctx *sql.Context) bool {
	if math.Pow(3, float64(len(g.tables)))/2 <= maxSplits {
		return false
	}
	neighbours := make([]uint, len(g.tables))
	for _, set := range g.linked(ctx) {
		for rest := set; rest != 0; rest &= rest - 1 {
			neighbours[bits.TrailingZeros(rest)] |= set
		}
	}
	connected, splits := make([]bool, 1<<len(g.tables)), 0
	for set := uint(1); set < uint(len(connected)) && splits <= maxSplits; set++ {
		connected[set] = set&(set-1) == 0
		for i, near := range neighbours {
			rest := set &^ (1 << i)
			connected[set] = connected[set] || rest != set && connected[rest] && near&rest != 0
		}
		for part := (set - 1) & set; connected[set] && part > set^part; part = (part - 1) & set {
			if connected[part] && connected[set^part] {
				splits++
			}
		}
	}
	return splits > maxSplits
}
