package bolt

import (
	"strings"

	"matchdb/cypher"
	"matchdb/cypher/syntax"
	"matchdb/engine"
)

const notificationCategory = "UNRECOGNIZED"

func describeSummary(summary engine.CypherSummary, quiet bool) map[string]any {
	metadata := map[string]any{"type": "r"}
	if summary.Writes {
		if metadata["type"] = "w"; summary.Returns {
			metadata["type"] = "rw"
		} else if summary.IsCommand {
			metadata["type"] = "s"
		}
		c, stats := summary.Counters, map[string]any{}
		for name, count := range map[string]int64{
			"nodes-created": c.NodesCreated, "nodes-deleted": c.NodesDeleted, "properties-set": c.PropertiesSet, "labels-added": c.LabelsAdded,
			"relationships-created": c.RelationshipsCreated, "relationships-deleted": c.RelationshipsDeleted,
			"indexes-added": c.IndexesAdded, "indexes-removed": c.IndexesRemoved,
			"constraints-added": c.ConstraintsAdded, "constraints-removed": c.ConstraintsRemoved,
		} {
			if count > 0 {
				stats[name], stats["contains-updates"] = count, true
			}
		}
		metadata["stats"] = stats
	}
	switch summary.Mode {
	case syntax.Explain:
		metadata["plan"] = describePlan(summary.Plan, false)
	case syntax.Profile:
		metadata["profile"] = describePlan(summary.Plan, true)
	}
	var notifications []any
	for _, warning := range summary.Warnings {
		notifications = append(notifications, map[string]any{
			"code": "Neo.ClientNotification.Statement." + warning.Kind + "Warning", "title": warning.Message, "description": warning.Message,
			"severity": "WARNING", "category": notificationCategory,
		})
	}
	if len(notifications) > 0 && !quiet {
		metadata["notifications"] = notifications
	}
	return metadata
}

func describePlan(last *cypher.Operator, profiled bool) map[string]any {
	root := &cypher.Operator{Name: "ProduceResults", Input: last}
	if last != nil {
		root.Rows = last.Rows
	}
	plan := describeOperator(root, profiled)
	plan["args"].(map[string]any)["string-representation"] = strings.Join(root.Lines(profiled), "\n")
	return plan
}

func describeOperator(op *cypher.Operator, profiled bool) map[string]any {
	children := []any{}
	for _, child := range append([]*cypher.Operator{op.Input}, op.Branches...) {
		if child != nil {
			children = append(children, describeOperator(child, profiled))
		}
	}
	described := map[string]any{
		"operatorType": op.Name, "identifiers": []any{}, "children": children, "args": map[string]any{"Details": strings.Join(op.Details, "\n")},
	}
	if profiled {
		described["rows"] = op.Rows
	}
	return described
}
