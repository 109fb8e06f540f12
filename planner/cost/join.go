package cost

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
)

type chooser struct {
	c *expr.Context
	estimator
}

// Choose picks the indexes of a plan's scans, and the order and the methods of its joins.
func Choose(c *expr.Context, root logical.Node) logical.Node { return (&chooser{c: c}).choose(root) }

func (ch *chooser) choose(node logical.Node) logical.Node {
	if scan, conditions := filteredScan(node); scan != nil {
		return logical.Where(cheapest(scan, conditions).of(scan), conditions)
	}
	join, isJoin := node.(*logical.Join)
	switch {
	case !isJoin:
		return logical.MapInputs(node, func(input logical.Node) logical.Node {
			switch node.(type) {
			case *logical.SetOp, *logical.Recursion, *logical.Shared: // They take columns by position.
				return logical.WithColumns(ch.choose(input), input.Columns())
			}
			return ch.choose(input)
		})
	case join.Method == logical.ApplyJoin:
		return logical.MapInputs(join, ch.choose)
	case isReorderable(join):
		return ch.reorder(join)
	}
	return ch.attach(ch.side(join.Left), *join).node
}

// side is a planned input of a join.
type side struct {
	node       logical.Node
	columns    logical.ColumnSet
	rows, cost float64
	// scan and conditions are set if it is a filtered scan, which a join may seek.
	scan       *logical.Scan
	conditions []expr.Expr
}

func (ch *chooser) side(node logical.Node) side {
	s := side{node: ch.choose(node), columns: logical.SetOf(node.Columns()), rows: ch.rows(node)}
	if s.scan, s.conditions = filteredScan(node); s.scan != nil {
		s.cost = cheapest(s.scan, s.conditions).cost
	} else if match, ok := node.(*logical.Match); ok {
		s.cost = ch.match(match).cost
	} else {
		s.cost = s.rows
	}
	return s
}

// KeyOf returns the key that a condition is, if it equates something of one side with something of the other.
func KeyOf(condition expr.Expr, left, right logical.ColumnSet) *logical.JoinKey {
	call, ok := function.CallOf(condition)
	if !ok || call.Name != "=" && call.Name != "<=>" || expr.IsVolatile(call) {
		return nil
	}
	for at, arg := range call.Args {
		if other := call.Args[1-at]; left.IsReadBy(arg) && !right.IsReadBy(arg) && right.IsReadBy(other) && !left.IsReadBy(other) {
			return &logical.JoinKey{Left: arg, Right: other, MatchesNull: call.Name == "<=>"}
		}
	}
	return nil
}

// method is how to join one more side, and what that comes to.
type method struct {
	// seek is the lookup into the right side, if that is cheaper than holding it.
	seek *access
	// followed is the right side as it is run for each left row, if it is a pattern and that is cheaper.
	followed   *logical.Match
	rows, cost float64
}

func (ch *chooser) method(left, right side, kind logical.JoinKind, conditions []expr.Expr) method {
	m := method{rows: max(left.rows*right.rows*ch.share(conditions...), 1), cost: right.cost + right.rows*holdCost + left.rows}
	equalities := slices.DeleteFunc(slices.Clone(conditions), func(e expr.Expr) bool { return KeyOf(e, left.columns, right.columns) == nil })
	if len(equalities) == 0 {
		m.cost += left.rows * right.rows
		return m
	}
	if _, isMatch := right.node.(*logical.Match); isMatch && kind != logical.FullJoin {
		m.following(left, right, conditions)
	}
	if right.scan == nil || kind == logical.FullJoin {
		return m
	}
	// Equalities come first, so that they are sought in preference to the side's own conditions.
	sought := slices.Concat(equalities, right.conditions)
	usable(right.scan, func(at int, _ logical.Index) {
		a := byIndex(right.scan, at, sought)
		if cost := left.rows * (seekCost + a.cost); len(a.ranges) == 1 && cost < m.cost &&
			slices.ContainsFunc(a.ranges[0].Equal, func(key logical.Key) bool { return left.columns.IsReadBy(key.Value) }) {
			m.seek, m.cost = &a, cost
		}
	})
	return m
}

// attach joins the right side of a join to a planned left one.
func (ch *chooser) attach(left side, join logical.Join) side {
	return ch.join(left, ch.side(join.Right), join)
}

func (ch *chooser) join(left, right side, join logical.Join) side {
	m, conditions := ch.method(left, right, join.Kind, join.Conditions), join.Conditions
	join.Left, join.Right, join.Conditions = left.node, right.node, nil
	if m.seek != nil {
		join.Method, join.Right = logical.LookupJoin, logical.Where(m.seek.of(right.scan), right.conditions)
	}
	if m.followed != nil {
		join.Method, join.Right, conditions = logical.ApplyJoin, m.followed, nil
	}
	for _, condition := range conditions {
		if key := KeyOf(condition, left.columns, right.columns); key != nil {
			join.Keys = append(join.Keys, *key)
		} else {
			join.Conditions = append(join.Conditions, condition)
		}
	}
	if join.Kind != logical.InnerJoin {
		m.rows = left.rows
	}
	return side{node: &join, columns: logical.SetOf(join.Columns()), rows: m.rows, cost: left.cost + m.cost}
}
