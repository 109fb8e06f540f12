package graph

import "matchdb/cypher/value"

// Export returns a value as a result holds it, with the present state of its nodes and relationships.
// One that has been deleted keeps only its identity.
func (g *Graph) Export(v any) (_ any, err error) {
	switch v := v.(type) {
	case *value.Entity:
		if v.IsEdge {
			return g.exportRelationship(v)
		}
		return g.exportNode(v)
	case *value.Walk:
		path := &value.Path{}
		if path.Nodes, err = exportEach(v.Nodes, g.exportNode); err == nil {
			path.Relationships, err = exportEach(v.Relationships, g.exportRelationship)
		}
		return path, err
	case []any:
		return exportEach(v, g.Export)
	case map[string]any:
		entries := make(map[string]any, len(v))
		for key, item := range v {
			if entries[key], err = g.Export(item); err != nil {
				return nil, err
			}
		}
		return entries, nil
	}
	return v, nil
}

func exportEach[From, To any](items []From, export func(From) (To, error)) (_ []To, err error) {
	exported := make([]To, len(items))
	for i, item := range items {
		if exported[i], err = export(item); err != nil {
			return nil, err
		}
	}
	return exported, nil
}

func (g *Graph) exportNode(e *value.Entity) (_ *value.Node, err error) {
	node := &value.Node{Identity: Identify(e.Ref)}
	if !g.IsDeleted(e) {
		node.Labels = Labels(e.Table)
		node.Properties, err = g.Properties(e)
	}
	return node, err
}

func (g *Graph) exportRelationship(e *value.Entity) (*value.Relationship, error) {
	start, end, err := g.Endpoints(e)
	if err != nil {
		return nil, err
	}
	relationship := &value.Relationship{Identity: Identify(e.Ref), Type: Type(e.Table), Start: Identify(start.Ref), End: Identify(end.Ref)}
	if !g.IsDeleted(e) {
		relationship.Properties, err = g.Properties(e)
	}
	return relationship, err
}
