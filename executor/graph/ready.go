package graph

import (
	"context"
	"slices"

	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// IsReady reports whether the cache has all that it can hold of what a plan reads, and no edge may lead to a vertex that is
// missing. The plan's matches are then the rows of its tables. What the cache lacks gets built, and if it may wait for that
// and the build takes less time than the store would, it does.
func IsReady(ctx context.Context, plan *physical.Plan, env *Environment, mayWait bool) (isReady bool, err error) {
	if env.Cache == nil {
		return false, nil
	}
	for _, element := range plan.Query.Elements {
		for _, def := range element.Tables {
			if element.IsEdge && def.Via == nil {
				if mayDangle, err := env.Cache.MayDangle(ctx, env.Reader, def.Edge); mayDangle || err != nil {
					return false, err
				}
			}
		}
	}
	for {
		env = env.expecting(plan)
		if isReady, err = env.hasAll(ctx, plan); isReady || err != nil || !mayWait || !env.Cache.Await(ctx) {
			return isReady, err
		}
	}
}

func (env *Environment) hasAll(ctx context.Context, plan *physical.Plan) (bool, error) {
	isReady := true
	for slot, element := range plan.Query.Elements {
		for _, def := range element.Tables {
			has, err := env.hasCached(ctx, def, plan.Query, pattern.Slot(slot))
			if err != nil {
				return false, err
			}
			isReady = isReady && has
		}
	}
	return isReady, nil
}

func (env *Environment) hasCached(ctx context.Context, def *catalog.Table, query *pattern.Query, slot pattern.Slot) (bool, error) {
	ordinals := query.Ordinals(slot, def)
	if query.Elements[slot].IsEdge {
		source, destination := env.Schema.Table(def.Edge.Source.Parent), env.Schema.Table(def.Edge.Destination.Parent)
		if !canCache(def, ordinals...) {
			return !slices.Contains(query.AllEdges, def), nil
		}
		edges, err := env.Cache.Edges(ctx, def, source, destination, ordinals)
		return edges != nil && (!slices.Contains(query.AllEdges, def) || edges.HasAllRows()), err
	}
	column, err := env.Cache.Vertices(ctx, def)
	hasAll := column != nil
	for _, ordinal := range ordinals {
		if err == nil && canCache(def, ordinal) {
			column, err = env.Cache.Column(ctx, def, ordinal)
			hasAll = hasAll && column != nil
		}
	}
	return hasAll, err
}
