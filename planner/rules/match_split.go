package rules

import (
	"slices"

	"matchdb/planner/cost"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/function"
)

// matchSplit runs a large pattern once more for each count of distinct vertices that stands beside other aggregates. No run then
// has to list the matches.
func (o *optimizer) matchSplit(root logical.Node) logical.Node {
	return eachGroup(root, o.splitGroup)
}

func (o *optimizer) splitGroup(group *logical.Group) logical.Node {
	const fewMatches = 2000
	input, keys := belowProjections(group.Input, group.Keys)
	match, ok := input.(*logical.Match)
	if !ok || group.Rollup || len(group.Aggregates) < 2 || match.Query.IsSeeded || match.Query.Narrowed != nil || logical.IsVolatile(group) {
		return group
	}
	by := identifiedVertex(match, keys)
	at := slices.IndexFunc(group.Aggregates, func(a *function.Aggregate) bool {
		_, args := belowProjections(group.Input, a.Args)
		counted := identifiedVertex(match, args)
		return a.Name == "count" && a.Distinct > 0 && counted != pattern.NoSlot && counted != by
	})
	// Matches that differ only in one vertex are not listed as it is.
	isOneVertex := every(match.Query.Output, func(index int) bool {
		return isOfVertex(&match.Query, index, match.Query.Columns[match.Query.Output[0]].Slot)
	})
	if at < 0 || isOneVertex || len(keys) > 0 && by == pattern.NoSlot || cost.Rows(match) < fewMatches {
		return group
	}
	result := len(group.Keys) + len(group.Carried) + at
	rest, join := *group, &logical.Join{}
	rest.Aggregates, rest.Output = slices.Delete(slices.Clone(group.Aggregates), at, at+1), slices.Delete(slices.Clone(group.Output), result, result+1)
	count := &logical.Group{Input: group.Input, Keys: group.Keys, Aggregates: group.Aggregates[at : at+1]}
	for _, key := range group.Output[:len(keys)] {
		own := o.newColumn(key.Name, key.T)
		count.Output, join.Keys = append(count.Output, own), append(join.Keys, logical.JoinKey{Left: key, Right: own, MatchesNull: true})
	}
	count.Output = append(count.Output, group.Output[result])
	join.Left, join.Right = o.splitGroup(o.pruneColumns(&rest).(*logical.Group)), o.pruneColumns(count)
	return logical.WithColumns(join, group.Output)
}
