package function

import (
	"maps"
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/temporal"
	"matchdb/cypher/value"
)

// Keyed are the types of which every property can be listed.
const Keyed = value.Entities | value.Maps

func defineGraph() {
	define("id", value.Integers, unary(func(e *value.Entity) int64 { return graph.Identify(e.Ref).ID }), value.Entities)
	define("elementId", value.Strings, unary(func(e *value.Entity) string { return graph.Identify(e.Ref).ElementID }), value.Entities)
	define("type", value.Strings, unary(func(e *value.Entity) string { return graph.Type(e.Table) }), value.Relationships)
	define("labels", value.Lists, func(env *Environment, args []any) (any, error) {
		labels, err := env.Graph.LabelsOf(args[0].(*value.Entity))
		return value.List(labels), err
	}, value.Nodes)
	define("properties", value.Maps, func(env *Environment, args []any) (any, error) { return env.Properties(args[0]) }, Keyed)
	define("keys", value.Lists, func(env *Environment, args []any) (any, error) {
		properties, err := env.Properties(args[0])
		return value.List(slices.Sorted(maps.Keys(properties))), err
	}, Keyed)
	define("startNode", value.Nodes, func(env *Environment, args []any) (any, error) {
		start, _, err := env.Graph.Endpoints(args[0].(*value.Entity))
		return start, err
	}, value.Relationships)
	define("endNode", value.Nodes, func(env *Environment, args []any) (any, error) {
		_, end, err := env.Graph.Endpoints(args[0].(*value.Entity))
		return end, err
	}, value.Relationships)
	define("nodes", value.Lists, unary(func(p *value.Walk) []any { return value.List(p.Nodes) }), value.Paths)
	define("relationships", value.Lists, unary(func(p *value.Walk) []any { return value.List(p.Relationships) }), value.Paths)
	define("length", value.Integers, unary(func(p *value.Walk) int64 { return int64(len(p.Relationships)) }), value.Paths)
}

// Properties returns all those of a map, a node or a relationship.
func (env *Environment) Properties(v any) (map[string]any, error) {
	switch v := v.(type) {
	case map[string]any:
		return v, nil
	case *value.Entity:
		return env.Graph.Properties(v)
	}
	return nil, fault.WrongType("Expected a %v, not a %v", Keyed, value.TypeOf(v))
}

// HasProperties are the types that v.key applies to.
const HasProperties = Keyed | value.Instants | value.Durations

// Property computes v.key.
func (env *Environment) Property(v any, key string) (any, error) {
	switch v := v.(type) {
	case nil:
		return nil, nil
	case map[string]any:
		return v[key], nil
	case *value.Entity:
		return env.Graph.Property(v, key)
	case temporal.Instant:
		return v.Field(key)
	case temporal.Duration:
		return v.Field(key)
	}
	return nil, fault.WrongType("A %v has no property %s", value.TypeOf(v), key)
}
