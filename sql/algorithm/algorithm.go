// Package algorithm is the one list of the graph algorithms, with their options and columns, for every language that calls them.
package algorithm

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
)

// Kind tells the algorithms apart.
type Kind uint8

// The kinds of algorithm.
const (
	PageRank Kind = iota
	Components
	StrongComponents
	Communities
	CoreNumbers
	Triangles
	Betweenness
)

// Weights says what an algorithm makes of a COST.
type Weights uint8

const (
	// Unweighted takes none.
	Unweighted Weights = iota
	// Strengths takes one from 0 up, and more is a closer tie.
	Strengths
	// Lengths takes one above 0, and more is farther.
	Lengths
)

// Algorithm gives some values for each vertex of a graph.
type Algorithm struct {
	Kind Kind
	// Name is that of the table function, and Procedure Cypher's.
	Name, Procedure string
	Summary         string
	Weights         Weights
	Options         []*Option
	Columns         []Column
}

// Column is a value of each vertex: a BIGINT or a DOUBLE, and never NULL.
type Column struct {
	Name string
	Type types.Type
}

// TableColumn is the name of the column with each vertex's table.
const TableColumn = "vertex_table"

var (
	score     = []Column{{"score", types.DoubleType}}
	component = []Column{{"component", types.SignedType}}
)

// All returns the algorithms. The caller must not change them.
func All() []*Algorithm { return all }

var all = []*Algorithm{{
	Kind: PageRank, Name: "PAGERANK", Procedure: "algo.pageRank", Weights: Strengths,
	Summary: "Ranks vertices by the edges that lead to them. The scores add up to 1.",
	Options: []*Option{damping, iterations, Sources}, Columns: score,
}, {
	Kind: Components, Name: "COMPONENTS", Procedure: "algo.components",
	Summary: "Numbers the sets of vertices that are connected, in either direction.", Columns: component,
}, {
	Kind: StrongComponents, Name: "STRONG_COMPONENTS", Procedure: "algo.strongComponents",
	Summary: "Numbers the sets of vertices that all reach each other.", Columns: component,
}, {
	Kind: Communities, Name: "COMMUNITIES", Procedure: "algo.communities", Weights: Strengths,
	Summary: "Numbers densely connected groups, found by the Leiden method, in either direction.",
	Options: []*Option{resolution, seed}, Columns: []Column{{"community", types.SignedType}},
}, {
	Kind: CoreNumbers, Name: "CORE_NUMBERS", Procedure: "algo.coreNumbers",
	Summary: "Gives the largest k for which a vertex lies in a group whose members all have k neighbours in it.",
	Columns: []Column{{"core", types.SignedType}},
}, {
	Kind: Triangles, Name: "TRIANGLES", Procedure: "algo.triangles",
	Summary: "Counts the triangles through each vertex, and gives the share of its neighbours' pairs that are joined.",
	Columns: []Column{{"triangles", types.SignedType}, {"clustering", types.DoubleType}},
}, {
	Kind: Betweenness, Name: "BETWEENNESS", Procedure: "algo.betweenness", Weights: Lengths,
	Summary: "Ranks vertices by the shortest paths that pass through them.",
	Options: []*Option{samples, seed}, Columns: score,
}}

// Named returns the algorithm of a table function's or a procedure's name in any letter case, or nil.
func Named(name string) *Algorithm {
	at := slices.IndexFunc(all, func(a *Algorithm) bool {
		return strings.EqualFold(a.Name, name) || strings.EqualFold(a.Procedure, name)
	})
	if at < 0 {
		return nil
	}
	return all[at]
}

// Option finds one of its options. The error also lists others, which are the calling language's own.
func (a *Algorithm) Option(name string, others ...string) (*Option, error) {
	var names []string
	for _, option := range a.Options {
		if strings.EqualFold(option.Name, name) {
			return option, nil
		}
		names = append(names, option.Name)
	}
	if names = append(names, others...); names == nil {
		return nil, a.Errorf("it has no option '%s', nor any other", name)
	}
	return nil, a.Errorf("it has no option '%s'; its options are %s", name, strings.Join(names, ", "))
}

// Errorf reports a mistake in a call.
func (a *Algorithm) Errorf(format string, args ...any) error {
	return sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to "+a.Name+": "+format, args...)
}
