package cypher

import (
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/sql/algorithm"
)

// Procedure is what CALL calls.
type Procedure struct {
	Name            string
	Inputs, Outputs []Column
	Run             func(g *graph.Graph, args []any) (rows [][]any, err error)
	// optional is how many of the last inputs may be left out.
	optional int
	// algorithm, if set, stands in for Run.
	algorithm *algorithm.Algorithm
	// compile, if set, does so too. It is called once for each CALL.
	compile func(*compiler) procedureRun
}

// procedureRun gives each row of a call to give.
type procedureRun func(args []any, give func(row []any) error) error

// Neo4jVersion is the version that tools are told, since they choose their Cypher by it.
const Neo4jVersion = "5.0.0"

func listing(name, output string, list func(*graph.Graph) []string) *Procedure {
	return &Procedure{Name: name, Outputs: []Column{{output, value.Strings}}, Run: func(g *graph.Graph, _ []any) (rows [][]any, err error) {
		for _, item := range list(g) {
			rows = append(rows, []any{item})
		}
		return rows, g.NeedDatabase()
	}}
}

var procedures = []*Procedure{
	listing("db.labels", "label", (*graph.Graph).AllLabels),
	listing("db.relationshipTypes", "relationshipType", (*graph.Graph).AllTypes),
	listing("db.propertyKeys", "propertyKey", (*graph.Graph).AllPropertyKeys),
	{Name: "db.schema.visualization", Outputs: []Column{{"nodes", value.Lists}, {"relationships", value.Lists}}, Run: func(g *graph.Graph, _ []any) ([][]any, error) {
		nodes, relationships := g.Outline()
		return [][]any{{nodes, relationships}}, g.NeedDatabase()
	}},
	{Name: "dbms.components", Outputs: []Column{{"name", value.Strings}, {"versions", value.Lists}, {"edition", value.Strings}}, Run: func(*graph.Graph, []any) ([][]any, error) {
		return [][]any{{"MatchDB", []any{Neo4jVersion}, "community"}}, nil
	}},
	{Name: "db.ping", Outputs: []Column{{"success", value.Booleans}}, Run: func(*graph.Graph, []any) ([][]any, error) { return [][]any{{true}}, nil }},
}

func (c *compiler) allProcedures() []*Procedure {
	return slices.Concat(procedures, schemaProcedures, searchProcedures, mergeProcedures(), c.Procedures)
}

func (c *compiler) procedureNamed(name string) *Procedure {
	for _, known := range slices.Concat(c.allProcedures(), listings()) {
		if strings.EqualFold(known.Name, name) {
			return known
		}
	}
	if a := algorithm.Named(name); a != nil && strings.EqualFold(a.Procedure, name) {
		return algorithmProcedure(a)
	}
	if strings.HasPrefix(strings.ToLower(name), "apoc.") {
		check(fault.Procedure.New("ProcedureNotFound",
			"There is no procedure named %s. Of APOC, MatchDB has apoc.meta.data, apoc.meta.schema, apoc.merge.node and apoc.merge.relationship", name))
	}
	check(fault.Procedure.New("ProcedureNotFound", "There is no procedure named %s", name))
	return nil
}

// callProcedure compiles a CALL, and returns the names that it binds. alone says that it is the whole query.
func (p *pipeline) callProcedure(clause *syntax.ProcedureCall, alone bool) (names []string) {
	procedure, given, yields := p.procedureNamed(clause.Name), clause.Args, clause.Yields
	var takes []value.Types
	for i, input := range procedure.Inputs {
		if takes = append(takes, input.Types); clause.Implicit && i < len(procedure.Inputs)-procedure.optional {
			given = append(given, &syntax.Parameter{Name: input.Name})
		}
	}
	switch {
	case clause.Implicit && len(takes) > procedure.optional && !alone:
		fail("InvalidArgumentPassingMode", "Within a query, %s needs its arguments in parentheses", procedure.Name)
	case clause.YieldAll && !alone:
		fail("UnexpectedSyntax", "Within a query, YIELD must name its columns")
	case yields == nil && alone:
		for _, output := range procedure.Outputs {
			yields = append(yields, syntax.Yield{Output: output.Name, Name: output.Name})
		}
	}
	args := p.arguments(p.scope, procedure.Name, given, takes, procedure.optional)
	p.scope = p.scope.clone()
	cells, positions := make([]*cell, len(yields)), make([]int, len(yields))
	for i, yield := range yields {
		if positions[i] = slices.IndexFunc(procedure.Outputs, func(c Column) bool { return c.Name == yield.Output }); positions[i] < 0 {
			fail("UndefinedVariable", "%s yields no column `%s`", procedure.Name, yield.Output)
		}
		var v *variable
		v, cells[i] = inCell(shape{types: procedure.Outputs[positions[i]].Types})
		p.scope.declare(yield.Name, v)
		names = append(names, yield.Name)
	}
	p.needEveryRow()
	call := &algorithmCall{compiler: p.compiler, algorithm: procedure.algorithm}
	var run procedureRun
	if procedure.algorithm != nil {
		run = call.run
	} else if procedure.compile != nil {
		run = procedure.compile(p.compiler)
	}
	call.operator = p.expand("ProcedureCall", procedure.Name, func(emit func() error) error {
		values := make([]any, len(args))
		if err := evalAll(args, values); err != nil {
			return err
		}
		give := func(row []any) error {
			for i, c := range cells {
				c.value = row[positions[i]]
			}
			return emit()
		}
		if run != nil {
			return run(values, give)
		}
		rows, err := procedure.Run(p.Graph, values)
		if len(procedure.Outputs) == 0 {
			rows = [][]any{nil}
		}
		for r := 0; r < len(rows) && err == nil; r++ {
			err = give(rows[r])
		}
		return err
	})
	p.where(clause.Where)
	return names
}
