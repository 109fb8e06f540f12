package cypher

import (
	"slices"

	"matchdb/cypher/graph"
	"matchdb/cypher/pushdown"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/internal/limit"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
)

// A lookup is made once a statement has scanned for it so often, and kept if it has so many different values.
const scansBeforeLookup, leastLookupValues = 16, 16

// lookup stands in for the index that a property lacks, in a pattern that runs for many rows. It gives the nodes
// that have or once had a value, so the condition is still tested.
type lookup struct {
	element *element
	key     string
	wanted  eval
	// scans counts those of the statement's run that is numbered run. When they reach due, it is made.
	scans, due, run int

	nodes   map[string][]pattern.Ref
	account limit.Account
	// seen is how many of the graph's changed nodes it has.
	seen int
}

func (e *element) mayBeLookedUp() bool {
	return !e.match.runsOnce && !e.isEdge && !e.repeated && e.given == nil && len(e.equated) > 0 && !e.isPinned()
}

// noteLookup prepares one if a condition equates a node's property with something that the rows bring.
func (m *matcher) noteLookup(part conjunct, c *condition) {
	if term, ok := c.term.(*pushdown.Comparison); !ok || term.Op != "=" || !c.varies || c.path != pattern.NoPath {
		return
	}
	equality, ok := part.expr.(*syntax.Binary)
	if !ok {
		return
	}
	column, operand := m.columnFor(part.scope, equality.Left), equality.Right
	if column == nil {
		column, operand = m.columnFor(part.scope, equality.Right), equality.Left
	}
	if e := column.element; e.mayBeLookedUp() {
		m.lookups = append(m.lookups, &lookup{element: e, key: column.Name, wanted: m.expression(part.scope, operand).eval})
	}
}

// countScans is told of each plan that is about to run.
func (m *matcher) countScans(plan *physical.Plan) {
	for _, l := range m.lookups {
		if l.run != m.reuse.run {
			l.run, l.scans, l.due = m.reuse.run, 0, scansBeforeLookup
		}
		if scansAll(plan, l.element.slot) {
			l.scans++
		}
	}
}

// considerLookups has the plans start from a lookup where they have often read all nodes.
func (m *matcher) considerLookups() error {
	for _, l := range m.lookups {
		if l.run != m.reuse.run || l.scans < l.due || l.element.given != nil {
			continue
		}
		// It is tried again at each doubling, since MERGE may be filling the table.
		if l.due *= 2; m.writes && !m.Graph.CanFollow(l.element.tables, l.key) {
			continue
		}
		if useful, err := l.build(); err != nil {
			return err
		} else if useful {
			m.query.Given, l.element.given = append(slices.Clip(m.query.Given), l.element.slot), listed(l.find)
			m.retired, m.plans, m.chosenIn, m.reuse.isPossible = append(m.retired, m.plans...), nil, 0, false
		}
	}
	return nil
}

func scansAll(plan *physical.Plan, slot pattern.Slot) bool {
	return slices.ContainsFunc(plan.Stages, func(stage physical.Stage) bool {
		scan, ok := stage.Operator.(*physical.Scan)
		return ok && scan.Slot == slot && slices.ContainsFunc(scan.Tables, func(t physical.TableScan) bool {
			return len(t.Access.Equal) == 0 && t.Access.Low == nil && t.Access.High == nil
		})
	})
}

// build reports false if the values are too few to narrow a search, or would take half of the statement's memory.
func (l *lookup) build() (useful bool, err error) {
	all := l.element.match.newMatcher()
	node := all.newElement("", false, false)
	node.restrict(l.element.tables)
	all.chains = []*chain{{match: all, start: node}}
	all.finish()
	identity, property := node.identity(), node.property(l.key)
	identity.isOutput, property.isOutput = true, true

	l.nodes, l.account, l.seen = map[string][]pattern.Ref{}, all.Memory.Account(), len(all.Graph.ChangedNodes())
	size, fits := int64(0), true
	err = until(all.rows, func() (bool, error) {
		v, err := property.get()
		vertex, _ := identity.vertex()
		size += l.add(v, vertex.Ref)
		fits = size < all.Memory.Limit()/2 && l.account.Resize(size) == nil
		return fits, err
	})
	if useful = fits && len(l.nodes) >= leastLookupValues; !useful {
		l.nodes = nil
		l.account.Release()
	}
	return useful, err
}

// add returns the bytes that an entry takes.
func (l *lookup) add(v any, node pattern.Ref) int64 {
	const overhead = 112
	if v == nil {
		return 0
	}
	key := string(value.AppendKey(nil, v))
	l.nodes[key] = append(l.nodes[key], node)
	return int64(overhead + len(key) + len(node.Key))
}

func (l *lookup) find() ([]pattern.Ref, error) {
	g := l.element.match.Graph
	for changed := g.ChangedNodes(); l.seen < len(changed); l.seen++ {
		if err := l.follow(g, &value.Entity{Ref: changed[l.seen]}); err != nil {
			return nil, err
		}
	}
	v, err := l.wanted()
	if v == nil || err != nil {
		return nil, err
	}
	return slices.DeleteFunc(slices.Clone(l.with(v)), func(node pattern.Ref) bool { return g.IsDeleted(&value.Entity{Ref: node}) }), nil
}

func (l *lookup) with(v any) []pattern.Ref { return l.nodes[string(value.AppendKey(nil, v))] }

func (l *lookup) follow(g *graph.Graph, node *value.Entity) error {
	if !slices.Contains(l.element.tables, node.Table) || g.IsDeleted(node) {
		return nil
	}
	v, err := g.Property(node, l.key)
	if err != nil || slices.Contains(l.with(v), node.Ref) {
		return err
	}
	return l.account.Grow(int(l.add(v, node.Ref)))
}
