package cypher

import (
	"cmp"
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/value"
)

var searchProcedures = []*Procedure{
	searchProcedure("db.index.fulltext.queryNodes", Column{"node", value.Nodes}),
	searchProcedure("db.index.fulltext.queryRelationships", Column{"relationship", value.Relationships}),
	// An index is complete when its statement ends.
	{Name: "db.awaitIndexes", Inputs: []Column{{"timeOutSeconds", value.Numbers}}, optional: 1,
		Run: func(*graph.Graph, []any) ([][]any, error) { return nil, nil }},
}

func searchProcedure(name string, found Column) *Procedure {
	return &Procedure{
		Name: name, Inputs: []Column{{"indexName", value.Strings}, {"queryString", value.Strings}, {"options", value.Maps}}, optional: 1,
		Outputs: []Column{found, {"score", value.Floats}},
		compile: func(c *compiler) procedureRun {
			return func(args []any, give func([]any) error) error {
				return c.search(args, found.Types == value.Relationships, give)
			}
		},
	}
}

// search gives the best matches first.
func (c *compiler) search(args []any, isEdge bool, give func([]any) error) error {
	index, hasIndex := args[0].(string)
	query, hasQuery := args[1].(string)
	if !hasIndex || !hasQuery {
		return fault.WrongArgument("A full-text query takes the name of an index and a String")
	}
	bounds := map[string]int64{}
	options, _ := args[len(args)-1].(map[string]any)
	for name, given := range options {
		count, isWhole := given.(int64)
		if number, isFloat := given.(float64); isFloat {
			count, isWhole = value.Integral(number)
		}
		if bounds[name] = count; name != "skip" && name != "limit" || !isWhole || count < 0 {
			return fault.WrongArgument("The options of a full-text query are skip and limit, each a whole number from 0")
		}
	}
	account := c.Memory.Account()
	defer account.Release()
	var rows [][]any
	err := c.Graph.Search(index, query, isEdge, func(e *value.Entity, score float64) error {
		rows = append(rows, []any{e, score})
		return cmp.Or(c.interrupted(), account.Grow(value.Size(rows[len(rows)-1])))
	})
	slices.SortStableFunc(rows, func(a, b []any) int { return cmp.Compare(b[1].(float64), a[1].(float64)) })
	rows = rows[min(bounds["skip"], int64(len(rows))):]
	if limit, isLimited := bounds["limit"]; isLimited {
		rows = rows[:min(limit, int64(len(rows)))]
	}
	for i := 0; i < len(rows) && err == nil; i++ {
		err = give(rows[i])
	}
	return err
}
