package logical

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/sql/algorithm"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Algorithm yields a row for each vertex of a graph. Its patterns are no inputs, since whatever a rule told them of the rows'
// consumer would change the graph.
type Algorithm struct {
	Algorithm *algorithm.Algorithm
	// Text is the call as typed.
	Text string
	// Hop, Ends and Vertices are as in pattern.Analysis.
	Hop, Vertices *Match
	Ends          []pattern.End
	Arguments     []Argument
	// Results follow the Output of Vertices.
	Results []*expr.Column
	// Analyser is set once nothing more changes the node.
	Analyser Analyser
}

// Argument gives an option its value, which reads only outer columns.
type Argument struct {
	Option *algorithm.Option
	Value  expr.Expr
}

// Analyser is the plan of an algorithm. It holds no state of a run.
type Analyser interface {
	// Run reads the graph and computes. Its work is counted for Explain if it isProfiled. The rows must be closed.
	Run(c *expr.Context, settings algorithm.Settings, isProfiled bool) (AlgorithmRows, error)
	Explain(c *expr.Context) ([]Step, error)
}

// AlgorithmRows yields the rows of an Algorithm.
type AlgorithmRows interface {
	Matches
	// Rewind has them start again.
	Rewind()
}

// Columns implements Node.
func (n *Algorithm) Columns() []*expr.Column { return slices.Concat(n.Vertices.Output, n.Results) }

// Inputs implements Node.
func (*Algorithm) Inputs() []Node { return nil }

// Analysis returns what is to be planned.
func (n *Algorithm) Analysis() *pattern.Analysis {
	return &pattern.Analysis{
		Algorithm: n.Algorithm, Hop: n.Hop.Query, Ends: n.Ends, Vertices: n.Vertices.Query,
		Results: Map(n.Results, func(column *expr.Column) vector.ColumnID { return column.ID }),
	}
}

// Set evaluates an argument, and fails the statement unless its option takes that value.
func (n *Algorithm) Set(c *expr.Context, settings *algorithm.Settings, argument Argument) {
	var plain any
	switch value, t := expr.EvalAlone(c, argument.Value), argument.Value.Type(); {
	case value.IsNull():
	case t.IsInteger() && (!t.Unsigned || value.Int() >= 0):
		plain = value.Int()
	case t.IsInteger():
		plain = float64(value.Uint())
	case t.Code == types.Decimal:
		plain = value.Decimal().Float()
	case t.IsNumber():
		plain = value.Float()
	case t.IsString():
		plain = value.Text()
	default:
		plain = describedValue("a " + t.DataType())
	}
	if err := n.Algorithm.Set(settings, argument.Option, plain); err != nil {
		c.Fail(err)
	}
}

// describedValue stands for one that no option takes.
type describedValue string

func (n *Algorithm) mapExprs(change func(expr.Expr) expr.Expr) *Algorithm {
	return with(n, func(n *Algorithm) {
		n.Hop, n.Vertices = MapExprs(n.Hop, change).(*Match), MapExprs(n.Vertices, change).(*Match)
		n.Arguments = Map(n.Arguments, func(a Argument) Argument { return Argument{a.Option, change(a.Value)} })
	})
}
