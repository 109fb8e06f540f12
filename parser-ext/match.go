package parserext

import (
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/planner/pattern"
)

// Match is a MATCH table expression.
type Match struct {
	// Placeholder names the table that stands for it in the stock tree.
	Placeholder string
	Text        string
	Paths       []*Path
	start       int
}

// Path is one of a MATCH's comma-separated paths.
type Path struct {
	Variable string
	Selector pattern.Selector
	Mode     pattern.Mode
	Start    *Element
	Steps    []*Step
}

// Step is a hop or a group of hops, and the vertex after it.
type Step struct {
	Hops []*Hop
	// Repeat is nil without a quantifier.
	Repeat *pattern.Repeat
	// Vertex is nil where it was omitted.
	Vertex *Element
}

// Hop is OUT, IN or BOTH.
type Hop struct {
	Direction pattern.Direction
	Edge      Element
	Cost      sqlparser.Expr
	// Vertex is the vertex that follows the hop inside a group, if one was written.
	Vertex *Element
}

// Element is what stands in the parentheses of a vertex or a hop.
type Element struct {
	Names []TableName
	// Keys are the foreign keys that a hop names by their columns.
	Keys  []KeyName
	Alias string
	Where sqlparser.Expr
	// Text is the element as typed, for messages.
	Text string
}

// KeyName is table(column, ...).
type KeyName struct {
	Table   TableName
	Columns []string
}

func (m *Match) expressions() []sqlparser.Expr {
	var all []sqlparser.Expr
	add := func(e *Element) {
		if e != nil {
			all = append(all, e.Where)
		}
	}
	for _, path := range m.Paths {
		add(path.Start)
		for _, step := range path.Steps {
			add(step.Vertex)
			for _, hop := range step.Hops {
				add(hop.Vertex)
				all = append(all, hop.Edge.Where, hop.Cost)
			}
		}
	}
	return all
}
