package cypher

import (
	"maps"
	"slices"
	"strconv"

	"matchdb/cypher/fault"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
)

// mergeProcedures are APOC's MERGE of labels, types and properties that the rows bring.
func mergeProcedures() []*Procedure {
	identity := Column{"identProps", value.Maps}
	onCreate, onMatch := Column{"onCreateProps", value.Maps}, Column{"onMatchProps", value.Maps}
	return []*Procedure{{
		Name: syntax.MergeNode, Inputs: []Column{{"labels", value.Lists}, identity, onCreate, onMatch}, optional: 2,
		Outputs: []Column{{"node", value.Nodes}}, compile: func(c *compiler) procedureRun { return (&dynamicMerge{compiler: c}).node },
	}, {
		Name: syntax.MergeRelationship, optional: 1, Outputs: []Column{{"rel", value.Relationships}},
		Inputs:  []Column{{"startNode", value.Nodes}, {"relType", value.Strings}, identity, onCreate, {"endNode", value.Nodes}, onMatch},
		compile: func(c *compiler) procedureRun { return (&dynamicMerge{compiler: c}).relationship },
	}}
}

// dynamicMerge compiles a MERGE for each set of names that it is given.
type dynamicMerge struct {
	*compiler
	variants map[string]*mergeVariant
}

// mergeVariant has a cell for each value: the properties on creation and on a match, the nodes, and each identifying property.
type mergeVariant struct {
	cells  []*cell
	rows   source
	merged eval
}

func (d *dynamicMerge) node(args []any, give func([]any) error) error {
	args = append(args, nil, nil)
	labels, isList := args[0].([]any)
	if identity, _ := args[1].(map[string]any); len(identity) == 0 || !isList && args[0] != nil {
		return fault.WrongArgument("%s() takes a list of labels, and at least one identifying property", syntax.MergeNode)
	}
	return d.run(labels, args[1], []any{args[2], args[3]}, give)
}

func (d *dynamicMerge) relationship(args []any, give func([]any) error) error {
	args = append(args, nil)
	if value.TypeOf(args[0]) != value.Nodes || value.TypeOf(args[4]) != value.Nodes {
		return fault.WrongArgument("%s() takes a node at each end", syntax.MergeRelationship)
	}
	return d.run(args[1:2], args[2], []any{args[3], args[5], args[0], args[4]}, give)
}

func (d *dynamicMerge) run(labels []any, identifying any, values []any, give func([]any) error) error {
	var names []string
	for _, label := range labels {
		name, _ := label.(string)
		if names = append(names, name); name == "" {
			return fault.WrongArgument("A label or a type to merge must be a String that is not empty")
		}
	}
	identity, isMap := identifying.(map[string]any)
	if !isMap && identifying != nil {
		return fault.WrongType("The identifying properties are a Map, not a %v", value.TypeOf(identifying))
	}
	for i, properties := range values[:2] {
		if properties == nil {
			values[i] = map[string]any{}
		}
	}
	keys, isEdge := slices.Sorted(maps.Keys(identity)), len(values) > 2
	for _, key := range keys {
		values = append(values, identity[key])
	}
	signature := string(value.AppendKey(nil, []any{labels, value.List(keys)}))
	v := d.variants[signature]
	if v == nil {
		const most = 256
		if len(d.variants) == most {
			return fault.Refuse("more than %d sets of labels and identifying properties in one call of APOC's merge", most)
		}
		if err := compiling(func() { v = d.variant(names, keys, isEdge) }); err != nil {
			return err
		}
		if d.variants == nil {
			d.variants = map[string]*mergeVariant{}
		}
		d.variants[signature] = v
	}
	for i, c := range v.cells {
		c.value = values[i]
	}
	return v.rows(func() error {
		merged, err := v.merged()
		if err != nil {
			return err
		}
		return give([]any{merged})
	})
}

func (d *dynamicMerge) variant(labels, keys []string, isEdge bool) *mergeVariant {
	v := &mergeVariant{}
	p := &pipeline{compiler: d.compiler, scope: newScope(nil), rows: func(emit func() error) error { return emit() }, isNested: true}
	given := func(types value.Types) *syntax.Variable {
		variable, c := inCell(shape{types: types})
		name := strconv.Itoa(len(v.cells))
		p.scope.declare(name, variable)
		v.cells = append(v.cells, c)
		return &syntax.Variable{Name: name}
	}
	merged := &syntax.Variable{Name: "merged"}
	adding := func() []syntax.Change {
		return []syntax.Change{{Kind: syntax.AddProperties, Target: merged, Value: given(value.Anything)}}
	}
	clause := &syntax.Merge{OnCreate: adding(), OnMatch: adding(), Pattern: &syntax.Pattern{}}
	element := syntax.Element{Name: merged.Name}
	if len(labels) > 0 {
		element.Labels = syntax.Labels{labels}
	}
	for i := 0; isEdge && i < 2; i++ {
		clause.Pattern.Nodes = append(clause.Pattern.Nodes, &syntax.Node{Element: syntax.Element{Name: given(value.Nodes).Name}})
	}
	identity := &syntax.Map{Keys: keys}
	for range keys {
		identity.Values = append(identity.Values, given(value.Anything))
	}
	if element.Properties = identity; isEdge {
		clause.Pattern.Relationships = []*syntax.Relationship{{Element: element, Direction: syntax.Right}}
	} else {
		clause.Pattern.Nodes = []*syntax.Node{{Element: element}}
	}
	p.merge([]syntax.Clause{clause})
	v.rows, v.merged = p.rows, p.expression(p.scope, merged).eval
	return v
}

// compiling returns the error of work that compiles while the statement runs.
func compiling(work func()) (err error) {
	defer recoverFailure(&err)
	work()
	return nil
}
