package cypher

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"matchdb/cypher/function"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/logical"
	"matchdb/sql/algorithm"
)

// listings are the procedures behind SHOW.
func listings() (all []*Procedure) {
	for l, list := range map[*syntax.Listing]func(c *compiler, filter []any) []record{
		syntax.Indexes: showIndexes, syntax.Constraints: showConstraints, syntax.Databases: showDatabases,
		syntax.Procedures: showProcedures, syntax.Functions: showFunctions,
	} {
		p := describing(l.Name, []Column{{"filter", value.Lists}, {"name", value.Strings}}, l.Columns(), nil)
		p.optional, p.compile = 0, func(c *compiler) procedureRun {
			return func(args []any, give func([]any) error) (err error) {
				if l == syntax.Indexes || l == syntax.Constraints {
					err = c.Graph.NeedDatabase()
				}
				filter, _ := args[0].([]any)
				records := list(c, slices.DeleteFunc(slices.Clone(filter), func(word any) bool { return word == "ALL" }))
				if name, isNamed := args[1].(string); isNamed {
					records = slices.DeleteFunc(records, func(r record) bool { return !strings.EqualFold(r["name"].(string), name) })
				}
				slices.SortStableFunc(records, func(a, b record) int { return cmp.Compare(a["name"].(string), b["name"].(string)) })
				rows := rowsOf(records, l.Columns())
				for i := 0; i < len(rows) && err == nil; i++ {
					err = give(rows[i])
				}
				return err
			}
		}
		all = append(all, p)
	}
	return all
}

// passes reports whether each word of a filter starts one of some others.
func passes(filter []any, words string) bool {
	return !slices.ContainsFunc(filter, func(word any) bool {
		text, _ := word.(string)
		return !strings.Contains("_"+words, "_"+text)
	})
}

func describeRule(rule *graph.Rule, number int) record {
	entity := "NODE"
	if rule.IsEdge {
		entity = "RELATIONSHIP"
	}
	return record{
		"id": int64(number + 1), "name": rule.Name, "entityType": entity, "labelsOrTypes": value.List(rule.Labels),
		"properties": value.List(rule.Properties), "options": record{}, "createStatement": createStatement(rule),
	}
}

func createStatement(rule *graph.Rule) string {
	subject := "(n:" + strings.Join(logical.Map(rule.Labels, graph.Quote), "|") + ")"
	if rule.IsEdge {
		subject = "()-[" + subject[1:len(subject)-1] + "]-()"
	}
	head := graph.Quote(rule.Name) + " FOR " + subject
	properties := strings.Join(logical.Map(rule.Properties, func(key string) string { return "n." + graph.Quote(key) }), ", ")
	switch rule.Kind {
	case syntax.RangeIndex:
		return "CREATE RANGE INDEX " + head + " ON (" + properties + ")"
	case syntax.FulltextIndex:
		return "CREATE FULLTEXT INDEX " + head + " ON EACH [" + properties + "]"
	}
	requirements := map[syntax.RuleKind]string{
		syntax.UniqueConstraint: "UNIQUE", syntax.KeyConstraint: "KEY", syntax.ExistenceConstraint: "NOT NULL",
	}
	return "CREATE CONSTRAINT " + head + " REQUIRE (" + properties + ") IS " + requirements[rule.Kind]
}

func showIndexes(c *compiler, filter []any) (records []record) {
	for i, rule := range c.Graph.Rules() {
		kind := "RANGE"
		if rule.Kind == syntax.FulltextIndex {
			kind = "FULLTEXT"
		}
		r := with(describeRule(rule, i), record{
			"state": "ONLINE", "populationPercent": 100.0, "type": kind, "indexProvider": strings.ToLower(kind) + "-1.0", "failureMessage": "",
		})
		if rule.Kind.IsConstraint() {
			r["owningConstraint"] = rule.Name
		}
		if rule.Kind != syntax.ExistenceConstraint && passes(filter, kind) {
			records = append(records, r)
		}
	}
	return records
}

func showConstraints(c *compiler, filter []any) (records []record) {
	kinds := map[syntax.RuleKind]string{
		syntax.UniqueConstraint: "UNIQUENESS", syntax.KeyConstraint: "KEY", syntax.ExistenceConstraint: "PROPERTY_EXISTENCE",
	}
	for i, rule := range c.Graph.Rules() {
		r := describeRule(rule, i)
		kind := r["entityType"].(string) + "_" + kinds[rule.Kind]
		if r["type"] = strings.Replace(kind, "NODE_UNIQUENESS", "UNIQUENESS", 1); rule.Kind != syntax.ExistenceConstraint {
			r["ownedIndex"] = rule.Name
		}
		if rule.Kind.IsConstraint() && passes(filter, kind+"_PROPERTY") {
			records = append(records, r)
		}
	}
	return records
}

func showDatabases(c *compiler, filter []any) (records []record) {
	names, selected := c.Graph.Databases()
	for _, name := range names {
		if len(filter) == 0 || name == selected {
			records = append(records, record{
				"name": name, "type": "standard", "aliases": []any{}, "access": "read-write", "role": "primary", "writer": true,
				"requestedStatus": "online", "currentStatus": "online", "statusMessage": "", "default": name == selected, "home": name == selected,
				"constituents": []any{},
			})
		}
	}
	return records
}

func typeText(types value.Types) string {
	if types == value.Anything {
		return "ANY"
	}
	return strings.ToUpper(strings.ReplaceAll(types.String(), " or ", " | "))
}

func describeColumns(columns []Column) (text string, described []any) {
	var parts []string
	described = []any{}
	for _, column := range columns {
		parts = append(parts, column.Name+" :: "+typeText(column.Types))
		described = append(described, record{"name": column.Name, "type": typeText(column.Types), "description": ""})
	}
	return "(" + strings.Join(parts, ", ") + ")", described
}

func showProcedures(c *compiler, _ []any) (records []record) {
	for _, p := range append(c.allProcedures(), logical.Map(algorithm.All(), algorithmProcedure)...) {
		takes, inputs := describeColumns(p.Inputs)
		gives, outputs := describeColumns(p.Outputs)
		mode := "READ"
		if syntax.ProcedureWrites(p.Name) {
			mode = "WRITE"
		}
		records = append(records, record{
			"name": p.Name, "description": "", "mode": mode, "worksOnSystem": false, "signature": p.Name + takes + " :: " + gives,
			"argumentDescription": inputs, "returnDescription": outputs, "admin": false, "isDeprecated": false,
		})
	}
	return records
}

func showFunctions(_ *compiler, filter []any) (records []record) {
	add := func(name, category string, takes []value.Types, returns value.Types) {
		var columns []Column
		for i, types := range takes {
			columns = append(columns, Column{string(rune('a' + i)), types})
		}
		text, inputs := describeColumns(columns)
		records = append(records, record{
			"name": name, "category": category, "description": "", "signature": name + text + " :: " + typeText(returns), "isBuiltIn": true,
			"argumentDescription": inputs, "returnDescription": typeText(returns), "aggregating": category == "Aggregating",
			"isDeprecated": false,
		})
	}
	if !passes(filter, "BUILT_IN") {
		return nil
	}
	for _, f := range function.All() {
		add(f.Name, "Scalar", f.Takes, f.Returns)
	}
	add("coalesce", "Scalar", []value.Types{value.Anything}, value.Anything)
	for _, name := range slices.Sorted(maps.Keys(function.Aggregates)) {
		add(name, "Aggregating", function.Aggregates[name].Takes, function.Aggregates[name].Returns)
	}
	return records
}
