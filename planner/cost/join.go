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
	// unread is the share of the present node's rows that a limit above it will not ask for.
	unread float64
}

// Choose picks the indexes of a plan's scans, and the order and the methods of its joins. usesCache says that its patterns
// read the cache.
func Choose(c *expr.Context, root logical.Node, usesCache bool) logical.Node {
	return (&chooser{c: c, estimator: estimator{usesCache: usesCache}}).choose(root)
}

func (ch *chooser) choose(node logical.Node) logical.Node {
	if scan, conditions := logical.FilteredScan(node); scan != nil {
		return logical.Where(cheapest(scan, conditions).of(scan), conditions)
	}
	if match, ok := node.(*logical.Match); ok && match.Source != nil {
		if stored := ch.choose(match.Source); ch.work(stored, 1-ch.unread) < ch.work(match, 1-ch.unread) {
			return stored
		}
	}
	defer func(outer float64) { ch.unread = outer }(ch.unread)
	switch n := node.(type) {
	case *logical.Limit:
		// Estimates of the rows to come are often high.
		const caution = 4
		ch.unread = 1 - min(caution*ch.shareRead(n), 1)
	case *logical.Project, *logical.Filter, *logical.Join:
	default:
		ch.unread = 0
	}
	join, isJoin := node.(*logical.Join)
	switch {
	case !isJoin:
		return logical.MapNamedInputs(node, ch.choose)
	case join.Method == logical.ApplyJoin:
		return logical.MapInputs(join, ch.choose)
	case isReorderable(join):
		return ch.reorder(join)
	}
	return ch.attach(ch.side(join.Left), *join).node
}

// side is a planned input of a join.
type side struct {
	// original is the node before anything was chosen.
	node, original logical.Node
	columns        logical.ColumnSet
	rows, cost     float64
	// scan and conditions are set if it is a filtered scan, which a join may seek.
	scan       *logical.Scan
	conditions []expr.Expr
}

func (ch *chooser) side(node logical.Node) side {
	defer func(outer float64) { ch.unread = outer }(ch.unread)
	ch.unread = 0
	s := side{node: ch.choose(node), original: node, columns: logical.SetOf(node.Columns()), rows: ch.rows(node)}
	if match, ok := node.(*logical.Match); ok && match.Source != nil {
		node = match.Source
	}
	if s.scan, s.conditions = logical.FilteredScan(node); ch.usesCache || soleMatches(node) != nil {
		s.cost = ch.work(s.node, 1)
	} else if s.scan != nil {
		s.cost = cheapest(s.scan, s.conditions).cost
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

// KeysOf returns those that are among some conditions.
func KeysOf(conditions []expr.Expr, left, right logical.ColumnSet) (keys []logical.JoinKey) {
	for _, condition := range conditions {
		if key := KeyOf(condition, left, right); key != nil {
			keys = append(keys, *key)
		}
	}
	return keys
}

// method is how to join one more side, and what that comes to.
type method struct {
	// seek is the lookup into the right side, if that is cheaper than holding it.
	seek *access
	// followed is the right side as it is run for each left row, if it is a pattern and that is cheaper.
	followed *logical.Match
	// seeded is the right side as it is run for many left rows, if that is cheaper.
	seeded *seeded
	// narrowed is the same if it is not.
	narrowed   *seeded
	rows, cost float64
}

func (ch *chooser) method(left, right side, join *logical.Join) method {
	kind, conditions := join.Kind, join.Conditions
	m := method{rows: max(left.rows*right.rows*ch.share(conditions...), 1), cost: right.cost + right.rows*holdCost + left.rows}
	// A hash join holds all its right rows, however few of the left ones are read.
	left.rows = max(left.rows*(1-ch.unread), 1)
	equalities := slices.DeleteFunc(slices.Clone(conditions), func(e expr.Expr) bool { return KeyOf(e, left.columns, right.columns) == nil })
	if len(equalities) == 0 {
		m.cost += left.rows * right.rows
		return m
	}
	if kind == logical.FullJoin {
		return m
	}
	keys := KeysOf(equalities, left.columns, right.columns)
	if s := ch.seed(right.original, keys, 2); s != nil {
		if cost := ch.seededCost(left.rows, s.plan); cost < m.cost || join.MustSeed {
			m.seeded, m.cost = s, cost
		} else if soleMatches(right.node) != nil {
			m.narrowed = ch.seed(right.original, keys, 1)
		}
		return m
	}
	if _, isMatch := right.node.(*logical.Match); isMatch && right.scan == nil {
		ch.follow(&m, left, right, conditions)
	}
	if right.scan == nil {
		return m
	}
	// Equalities come first, so that they are sought in preference to the side's own conditions.
	sought := slices.Concat(equalities, right.conditions)
	usable(right.scan, func(at int, _ logical.Index) {
		a := byIndex(right.scan, at, sought)
		if cost := left.rows * (seekCost + a.cost) * ch.storeFactor(); len(a.ranges) == 1 && cost < m.cost &&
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
	m, conditions := ch.method(left, right, &join), join.Conditions
	join.Left, join.Right, join.Conditions = left.node, right.node, nil
	if m.seek != nil {
		join.Method, join.Right = logical.LookupJoin, logical.Where(m.seek.of(right.scan), right.conditions)
	}
	if m.seeded != nil {
		join.Method, join.Right, join.Seeds = logical.SeedJoin, m.seeded.plan, m.seeded.seeds
	}
	if m.narrowed != nil {
		m.narrowed.narrow(&join)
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
