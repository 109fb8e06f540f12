package cypher

import (
	"maps"
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	executor "matchdb/executor/graph"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/algorithm"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// These options say what SQL's MATCH does.
const costOption, directionOption = "cost", "direction"

// algorithmProcedure returns the one that calls an algorithm, with a relationship type or several, and perhaps a map of options.
func algorithmProcedure(a *algorithm.Algorithm) *Procedure {
	p := &Procedure{
		Name: a.Procedure, Inputs: []Column{{"type", value.Strings | value.Lists}, {"options", value.Maps}},
		Outputs: []Column{{"node", value.Nodes}}, optional: 1, algorithm: a,
	}
	for _, column := range a.Columns {
		output := Column{column.Name, value.Floats}
		if column.Type.IsInteger() {
			output.Types = value.Integers
		}
		p.Outputs = append(p.Outputs, output)
	}
	return p
}

// algorithmCall is one CALL of an algorithm.
type algorithmCall struct {
	*compiler
	algorithm *algorithm.Algorithm
	// operator gets, under PROFILE, the details of the last run.
	operator *Operator
}

// run gives emit each node's row, which it must not keep.
func (c *algorithmCall) run(args []any, emit func(row []any) error) error {
	call, err := c.prepare(args)
	if err != nil {
		return err
	}
	environment, err := c.currentEnvironment()
	if err != nil {
		return err
	}
	result, err := call.Run(c.ctx, environment)
	if err != nil {
		return err
	}
	defer result.Close()
	if call.Profile != nil {
		c.operator.Details = c.operator.Details[:1]
		for _, step := range call.Profile.Explain(call.Plan) {
			c.operator.Details = append(c.operator.Details, step.Lines()...)
		}
	}
	row := make([]any, 1+len(result.Columns))
	for at := 0; at < result.Len() && err == nil; at++ {
		vertex := result.Vertex(at)
		row[0] = &value.Entity{Ref: vertex.Ref, Number: vertex.Number}
		for i, column := range result.Columns {
			if column.Floats != nil {
				row[i+1] = column.Floats[at]
			} else {
				row[i+1] = column.Integers[at]
			}
		}
		if err = c.interrupted(); err == nil {
			err = emit(row)
		}
	}
	return err
}

func (c *algorithmCall) prepare(args []any) (call executor.AlgorithmCall, err error) {
	edges, err := c.edgeTables(args[0])
	if err != nil {
		return call, err
	}
	var options map[string]any
	if len(args) > 1 && args[1] != nil {
		var isMap bool
		if options, isMap = args[1].(map[string]any); !isMap {
			return call, fault.WrongType("%s takes a map of options, not a %v", c.algorithm.Procedure, value.TypeOf(args[1]))
		}
	}
	analysis := c.analysisOf(edges)
	if err := c.Graph.Require(account.Select, slices.Concat(edges, analysis.Vertices.Elements[0].Tables)...); err != nil {
		return call, err
	}
	call.Settings = algorithm.Defaults()
	names := slices.Sorted(maps.Keys(options))
	for at, name := range names {
		if slices.ContainsFunc(names[:at], func(other string) bool { return strings.EqualFold(other, name) }) {
			return call, c.wrong("%s is given twice", name)
		}
		if err := c.setOption(&call, analysis, name, options[name]); err != nil {
			return call, err
		}
	}
	if c.mode == syntax.Profile {
		call.Profile = &executor.AlgorithmProfile{}
	}
	call.Plan, err = physical.ChooseAlgorithm(c.ctx, analysis, c.Planning)
	return call, err
}

func (c *algorithmCall) wrong(format string, args ...any) error {
	return asArgumentError(c.algorithm.Errorf(format, args...))
}

func asArgumentError(err error) error {
	if err == nil {
		return nil
	}
	return fault.WrongArgument("%v", err)
}

func (c *algorithmCall) edgeTables(given any) (tables []*catalog.Table, err error) {
	if err := c.Graph.NeedDatabase(); err != nil {
		return nil, err
	}
	names, _ := given.([]any)
	if len(names) == 0 {
		names = []any{given}
	}
	for _, item := range names {
		name, isText := item.(string)
		if !isText {
			return nil, c.wrong("its first argument must be a relationship type, or a list of them")
		}
		found := c.Graph.OfType(name)
		if len(found) == 0 {
			return nil, c.wrong("there is no relationship type %s", name)
		}
		tables = union(tables, found)
	}
	return tables, nil
}

// The slots of the hop.
const startSlot, edgeSlot, endSlot pattern.Slot = 0, 1, 2

// analysisOf lets both ends of the hop lie in all the tables that the edges join, which serves any direction.
func (c *algorithmCall) analysisOf(edges []*catalog.Table) *pattern.Analysis {
	var nodes []*catalog.Table
	for _, def := range edges {
		source, destination := c.Graph.Ends(def)
		nodes = union(union(nodes, []*catalog.Table{source}), []*catalog.Table{destination})
	}
	step := pattern.Step{Hops: []pattern.Hop{{Edge: edgeSlot, Vertex: endSlot}}, Repeat: pattern.Repeat{Min: 1, Max: 1}, End: endSlot}
	hop := &pattern.Pattern{
		Elements: []pattern.Element{{Name: "start", Tables: nodes}, {Name: "r", IsEdge: true, Tables: edges}, {Name: "end", Tables: nodes}},
		Paths:    []pattern.Path{{Start: startSlot, Steps: []pattern.Step{step}}},
	}
	return &pattern.Analysis{
		Algorithm: c.algorithm, Hop: pattern.Query{Pattern: hop}, Ends: []pattern.End{{Slot: startSlot, Tables: nodes}},
		Vertices: pattern.Query{Pattern: pattern.OneVertex("node", nodes)},
	}
}

func (c *algorithmCall) setOption(call *executor.AlgorithmCall, analysis *pattern.Analysis, name string, given any) error {
	others := []string{directionOption}
	if c.algorithm.Weights != algorithm.Unweighted {
		if others = append(others, costOption); strings.EqualFold(name, costOption) {
			return c.setCost(&analysis.Hop, given)
		}
	}
	if strings.EqualFold(name, directionOption) {
		for _, direction := range []pattern.Direction{pattern.Out, pattern.In, pattern.Both} {
			if text, _ := given.(string); strings.EqualFold(text, direction.String()) {
				analysis.Hop.Paths[0].Steps[0].Hops[0].Direction = direction
				return nil
			}
		}
		return c.wrong("direction takes 'OUT', 'IN' or 'BOTH'")
	}
	switch option, err := c.algorithm.Option(name, others...); {
	case err != nil:
		return asArgumentError(err)
	case option == algorithm.Sources:
		return c.setSources(call, given)
	case value.TypeOf(given)&(value.Integers|value.Floats|value.Strings) == 0 && given != nil:
		return c.wrong("%s takes %s, not a %v", option.Name, option.Takes, value.TypeOf(given))
	default:
		return asArgumentError(c.algorithm.Set(&call.Settings, option, given))
	}
}

func (c *algorithmCall) setCost(hop *pattern.Query, given any) error {
	key, isText := given.(string)
	if !isText {
		return c.wrong("cost takes the name of a property of the relationships")
	}
	column := pattern.Column{Kind: pattern.Property, ID: 1, Slot: edgeSlot, Path: pattern.NoPath}
	for at, def := range hop.Elements[edgeSlot].Tables {
		stored := graph.Column(def, key)
		if stored == nil || !stored.Type.IsNumber() {
			return c.wrong("the relationships of type %s have no number named %s", graph.Type(def), key)
		}
		if at == 0 {
			column.Name, column.Type = stored.Name, stored.ValueType().OrNull()
		} else if !pattern.SameType(column.Type, stored.Type) {
			column.Type = types.DoubleType.OrNull()
		}
	}
	hop.Columns = []pattern.Column{column}
	hop.Costs = map[pattern.Slot]pattern.Expression{edgeSlot: hop.Expression(function.ToDouble(c.ctx, hop.Read(0)))}
	return nil
}

func (c *algorithmCall) setSources(call *executor.AlgorithmCall, given any) error {
	items, isList := given.([]any)
	if !isList {
		items = []any{given}
	}
	call.Sources = make([]executor.Vertex, 0, len(items))
	for _, item := range items {
		if value.TypeOf(item) != value.Nodes {
			return c.wrong("sources takes a node or a list of nodes, not a %v", value.TypeOf(item))
		}
		call.Sources = append(call.Sources, executor.Vertex{Ref: item.(*value.Entity).Ref})
	}
	return nil
}
