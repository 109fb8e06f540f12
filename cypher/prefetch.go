package cypher

import (
	"cmp"
	"slices"

	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/storage/catalog"
)

// prefetchItems is how many items of an UNWIND have their nodes read in one round trip.
const prefetchItems = 1024

// keyedNode is a node of a later clause whose primary key follows from an item alone.
type keyedNode struct {
	table *catalog.Table
	key   []expression
}

// prefetching returns the items of an UNWIND. On a cluster it first reads the nodes that the next clauses will look up or
// create for them, and rehearses those clauses if they read more.
func (p *pipeline) prefetching(it *iteration, name string, next []syntax.Clause) source {
	if !p.Graph.IsDistant() {
		return it.items
	}
	nodes, script, c := p.keyedNodes(name, next), p.newScript(name, next), p.compiler
	if nodes == nil && script == nil {
		return it.items
	}
	return func(emit func() error) error {
		var items []any
		var passed int
		flush := func() error {
			err := c.Graph.Prefetch(wantedNodes(nodes, it.cell, items))
			rehearse := script.prompter(items, passed)
			for at := 0; at < len(items) && err == nil; at++ {
				if err = rehearse(at); err == nil {
					it.cell.value = items[at]
					err = cmp.Or(c.interrupted(), emit())
				}
			}
			items, passed = items[:0], passed+len(items)
			return err
		}
		err := it.items(func() error {
			if items = append(items, it.cell.value); len(items) < prefetchItems {
				return nil
			}
			return flush()
		})
		if err != nil {
			return err
		}
		return flush()
	}
}

// wantedNodes passes over a key that fails, which it will again in its turn.
func wantedNodes(nodes []keyedNode, item *cell, items []any) (wanted []graph.NodeKey) {
	for _, item.value = range items {
		for _, node := range nodes {
			if values := make([]any, len(node.key)); evalAll(node.key, values) == nil {
				wanted = append(wanted, graph.NodeKey{Table: node.table, Values: values})
			}
		}
	}
	return wanted
}

func (p *pipeline) keyedNodes(item string, clauses []syntax.Clause) (keyed []keyedNode) {
	var patterns []*syntax.Pattern
	for _, clause := range clauses {
		switch clause := clause.(type) {
		case *syntax.Match:
			patterns = append(patterns, clause.Patterns...)
		case *syntax.Create:
			patterns = append(patterns, clause.Patterns...)
		case *syntax.Merge:
			patterns = append(patterns, clause.Pattern)
		}
		// After it the name may mean something else.
		if _, isProjection := clause.(*syntax.Projection); isProjection {
			break
		}
	}
	for _, pattern := range patterns {
		for _, node := range pattern.Nodes {
			properties, _ := node.Properties.(*syntax.Map)
			if labels := slices.Concat(node.Labels...); properties != nil && len(labels) > 0 {
				for _, def := range p.Graph.Labelled(labels[0]) {
					if key := p.keyIn(def, properties, item); key != nil {
						keyed = append(keyed, keyedNode{def, key})
					}
				}
			}
		}
	}
	return keyed
}

// keyIn returns nil unless some properties give a table's primary key from an item, and cheaply.
func (p *pipeline) keyIn(def *catalog.Table, properties *syntax.Map, item string) []expression {
	isCostly := func(part syntax.Expr) bool {
		switch part := part.(type) {
		case *syntax.Literal, *syntax.Parameter, *syntax.Property, *syntax.Index, *syntax.Unary, *syntax.Binary:
			return false
		case *syntax.Variable:
			return part.Name != item
		case *syntax.Call:
			return part.Name != "tointeger" && part.Name != "tostring"
		}
		return true
	}
	var written []syntax.Expr
	for _, id := range def.PrimaryKey {
		at := slices.IndexFunc(properties.Keys, func(key string) bool {
			column := graph.Column(def, key)
			return column != nil && column.ID == id
		})
		if at < 0 || contains(properties.Values[at], isCostly) {
			return nil
		}
		written = append(written, properties.Values[at])
	}
	return p.expressions(p.scope, written)
}
