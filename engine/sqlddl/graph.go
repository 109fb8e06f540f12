package sqlddl

import (
	"matchdb/ddl"
	parserext "matchdb/parser-ext"
	"matchdb/storage/catalog"
)

var kindOfRole = map[parserext.Role]catalog.LinkKind{
	parserext.Source: catalog.SourceLink, parserext.Destination: catalog.DestinationLink,
}

// applyGraphClauses applies a statement's edge keys and labels to the table that its other clauses have left.
func (c *Change) applyGraphClauses(name catalog.TableName) error {
	clauses := c.Statement.Graph
	if clauses == nil {
		return nil
	}
	if clauses.SetLabels {
		if err := c.Draft.EditTable(name, func(def *catalog.Table) error { return setLabels(def, clauses.Labels) }); err != nil {
			return err
		}
	}
	if len(clauses.Policies) > 0 || clauses.DropPolicy != "" {
		if err := c.Draft.EditTable(name, func(def *catalog.Table) error { return editPolicies(def, clauses) }); err != nil {
			return err
		}
	}
	var keys []ddl.EdgeKey
	for _, key := range clauses.Keys {
		keys = append(keys, ddl.EdgeKey{
			Kind: kindOfRole[key.Role], Columns: key.Columns, Restate: key.Restates,
			Parent: c.parentName(name.Database, key.Parent.Database, key.Parent.Name), ParentColumns: key.ParentColumns,
			Include: key.Include, OnDelete: catalog.Action(key.OnDelete), OnUpdate: catalog.Action(key.OnUpdate),
		})
	}
	var drops []catalog.LinkKind
	for _, role := range clauses.Drops {
		drops = append(drops, kindOfRole[role])
	}
	if len(keys)+len(drops) == 0 {
		return nil
	}
	return ddl.SetEdgeKeys(c.Draft, name, keys, drops, c.ForeignKeyChecks)
}

func setLabels(def *catalog.Table, labels []string) error {
	def.Labels = nil
	for _, label := range labels {
		if err := checkNameLength(label); err != nil {
			return err
		}
		if !def.HasLabel(label) {
			def.Labels = append(def.Labels, label)
		}
	}
	return nil
}
