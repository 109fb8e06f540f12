package pattern

import (
	"slices"

	"matchdb/sql/algorithm"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// Analysis is an algorithm on the graph whose edges are the matches of one hop, from its first vertex to its last.
type Analysis struct {
	Algorithm *algorithm.Algorithm
	// Hop has the conditions, and the weight among its Costs. Its Output does not count.
	Hop Query
	// Ends are those of the hop. The graph's vertices are the rows that either admits.
	Ends []End
	// Vertices has one element, in the tables of all ends. Its Output is what the consumer reads of a vertex, and its
	// conditions, if it has any, choose the sources.
	Vertices Query
	// Results name the algorithm's own columns.
	Results []vector.ColumnID
}

// End is a vertex of a hop, with the tables that it stands for, whether or not the hop can touch them.
type End struct {
	Slot   Slot
	Tables []*catalog.Table
	// Own has the indexes of the hop's conditions that are about it alone.
	Own []int
}

// TablesOf returns those of all the ends.
func TablesOf(ends []End) (tables []*catalog.Table) {
	for _, end := range ends {
		for _, t := range end.Tables {
			if !slices.Contains(tables, t) {
				tables = append(tables, t)
			}
		}
	}
	return tables
}

// OneVertex returns a pattern of a single vertex, without columns.
func OneVertex(name string, tables []*catalog.Table) *Pattern {
	return &Pattern{Elements: []Element{{Name: name, Tables: tables}}, Paths: []Path{{}}}
}
