package cypher

import (
	"maps"
	"slices"
	"strings"

	"matchdb/cypher/graph"
	"matchdb/cypher/value"
	"matchdb/storage/catalog"
)

// record is a row by the names of its columns. Those that it lacks are null.
type record = map[string]any

// describing returns a procedure that reads the catalog alone.
func describing(name string, inputs []Column, outputs []string, list func(g *graph.Graph, args []any) []record) *Procedure {
	p := &Procedure{Name: name, Inputs: inputs, optional: len(inputs)}
	for _, output := range outputs {
		p.Outputs = append(p.Outputs, Column{output, value.Anything})
	}
	p.Run = func(g *graph.Graph, args []any) ([][]any, error) {
		return rowsOf(list(g, args), outputs), g.NeedDatabase()
	}
	return p
}

func rowsOf(records []record, columns []string) (rows [][]any) {
	for _, r := range records {
		row := make([]any, len(columns))
		for i, column := range columns {
			row[i] = r[column]
		}
		rows = append(rows, row)
	}
	return rows
}

// sampling is APOC's map of how much to read, which has no effect.
var sampling = []Column{{"config", value.Maps}}

var schemaProcedures = []*Procedure{
	describing("db.schema.nodeTypeProperties", nil,
		strings.Fields("nodeType nodeLabels propertyName propertyTypes mandatory"), nodeTypeProperties),
	describing("db.schema.relTypeProperties", nil, strings.Fields("relType propertyName propertyTypes mandatory"), relTypeProperties),
	describing("apoc.meta.data", sampling,
		strings.Fields("label property count unique index existence type array sample left right other otherLabels elementType"), metaData),
	describing("apoc.meta.schema", sampling, []string{"value"}, metaSchema),
}

// kindOfEntity is the nodes of a label, or the relationships of a type, over all their tables.
type kindOfEntity struct {
	name       string
	tables     []*catalog.Table
	properties []graph.PropertyOutline
}

// kindsOf groups tables by each of their names. A property is required only if all have it so.
func kindsOf(tables []*catalog.Table, isEdge bool, names func(*catalog.Table) []string) (kinds []*kindOfEntity) {
	byName := map[string]*kindOfEntity{}
	for _, def := range tables {
		for _, name := range names(def) {
			if byName[strings.ToLower(name)] == nil {
				byName[strings.ToLower(name)] = &kindOfEntity{name: name}
			}
			byName[strings.ToLower(name)].add(def, graph.OutlineProperties(def, isEdge))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		kinds = append(kinds, byName[name])
	}
	return kinds
}

func (k *kindOfEntity) add(def *catalog.Table, own []graph.PropertyOutline) {
	for i := range k.properties {
		p := &k.properties[i]
		at := slices.IndexFunc(own, func(other graph.PropertyOutline) bool { return strings.EqualFold(other.Name, p.Name) })
		if p.IsUnique, p.IsRequired = false, p.IsRequired && at >= 0 && own[at].IsRequired; at >= 0 {
			p.Types, p.IsIndexed = p.Types|own[at].Types, p.IsIndexed && own[at].IsIndexed
			own = slices.Delete(own, at, at+1)
		}
	}
	for _, p := range own {
		p.IsRequired = p.IsRequired && k.tables == nil
		k.properties = append(k.properties, p)
	}
	k.tables = append(k.tables, def)
}

func (k *kindOfEntity) count(g *graph.Graph) (rows int64) {
	for _, def := range k.tables {
		rows += g.Rows(def)
	}
	return rows
}

func nodeKinds(g *graph.Graph) []*kindOfEntity { return kindsOf(g.AllNodes(), false, graph.Labels) }

func relationshipKinds(g *graph.Graph) []*kindOfEntity {
	return kindsOf(g.AllRelationships(), true, func(def *catalog.Table) []string { return []string{graph.Type(def)} })
}

// typeNames has each type as db.schema's procedures and as APOC call it.
var typeNames = []struct {
	types        value.Types
	schema, apoc string
}{
	{value.Lists, "List", "LIST"}, {value.Maps, "Map", "MAP"}, {value.Strings, "String", "STRING"},
	{value.Booleans, "Boolean", "BOOLEAN"},
	{value.Integers, "Long", "INTEGER"}, {value.Floats, "Double", "FLOAT"}, {value.Dates, "Date", "DATE"},
	{value.DateTimes, "DateTime", "DATE_TIME"}, {value.LocalDateTimes, "LocalDateTime", "LOCAL_DATE_TIME"},
	{value.LocalTimes, "LocalTime", "LOCAL_TIME"}, {value.Durations, "Duration", "DURATION"}, {value.Bytes, "ByteArray", "LIST"},
}

func apocType(types value.Types) string {
	if !types.Within(value.Numbers) && !types.Within(value.LocalTimes|value.Durations) && types&(types-1) != 0 {
		return "ANY"
	}
	for _, name := range typeNames {
		if types&name.types != 0 {
			return name.apoc
		}
	}
	return "ANY"
}

func labelText(labels ...string) (text string) {
	for _, label := range labels {
		text += ":" + graph.Quote(label)
	}
	return text
}

// typeProperties gives a row for each property, or one with nulls.
func typeProperties(k *kindOfEntity, shared record) (records []record) {
	for _, p := range k.properties {
		names := []any{}
		for _, name := range typeNames {
			if p.Types&name.types != 0 {
				names = append(names, name.schema)
			}
		}
		records = append(records, with(shared, record{"propertyName": p.Name, "propertyTypes": names, "mandatory": p.IsRequired}))
	}
	if records == nil {
		return []record{with(shared, record{"mandatory": false})}
	}
	return records
}

func with(shared, own record) record {
	all := maps.Clone(shared)
	maps.Copy(all, own)
	return all
}

func nodeTypeProperties(g *graph.Graph, _ []any) (records []record) {
	labels := func(def *catalog.Table) []string { return slices.Sorted(slices.Values(graph.Labels(def))) }
	for _, k := range kindsOf(g.AllNodes(), false, func(def *catalog.Table) []string { return []string{labelText(labels(def)...)} }) {
		records = append(records, typeProperties(k, record{"nodeType": k.name, "nodeLabels": value.List(labels(k.tables[0]))})...)
	}
	return records
}

func relTypeProperties(g *graph.Graph, _ []any) (records []record) {
	for _, k := range relationshipKinds(g) {
		records = append(records, typeProperties(k, record{"relType": labelText(k.name)})...)
	}
	return records
}

// farLabels returns the labels at the far end of a type's relationships that leave some nodes, or else enter them, and their number.
func farLabels(g *graph.Graph, relationships, nodes *kindOfEntity, inbound bool) (labels []any, count int64) {
	for _, def := range relationships.tables {
		near, far := g.Ends(def)
		if inbound {
			near, far = far, near
		}
		if !slices.Contains(nodes.tables, near) {
			continue
		}
		if count += g.Rows(def); labels == nil {
			labels = []any{}
		}
		for _, label := range graph.Labels(far) {
			if !slices.Contains(labels, any(label)) {
				labels = append(labels, label)
			}
		}
	}
	slices.SortFunc(labels, value.Order)
	return labels, count
}

func metaData(g *graph.Graph, _ []any) (records []record) {
	blank := record{
		"count": int64(0), "unique": false, "index": false, "existence": false, "array": false, "left": int64(0), "right": int64(0),
		"other": []any{}, "otherLabels": []any{},
	}
	addProperties := func(k *kindOfEntity, elementType string) {
		for _, p := range k.properties {
			records = append(records, with(blank, record{
				"label": k.name, "property": p.Name, "elementType": elementType, "type": apocType(p.Types), "array": p.Types == value.Lists,
				"unique": p.IsUnique, "index": p.IsIndexed, "existence": p.IsRequired,
			}))
		}
	}
	types := relationshipKinds(g)
	for _, nodes := range nodeKinds(g) {
		for _, relationships := range types {
			if other, count := farLabels(g, relationships, nodes, false); other != nil {
				hop := with(blank, record{"type": "RELATIONSHIP", "other": other, "count": count})
				records = append(records, with(hop, record{"label": nodes.name, "property": relationships.name, "elementType": "node"}),
					with(hop, record{"label": relationships.name, "property": nodes.name, "elementType": "relationship"}))
			}
		}
		addProperties(nodes, "node")
	}
	for _, relationships := range types {
		addProperties(relationships, "relationship")
	}
	return records
}

func metaProperties(k *kindOfEntity, isEdge bool) record {
	properties := record{}
	for _, p := range k.properties {
		described := record{"type": apocType(p.Types), "indexed": p.IsIndexed, "existence": p.IsRequired}
		if properties[p.Name] = described; isEdge {
			described["array"] = p.Types == value.Lists
		} else {
			described["unique"] = p.IsUnique
		}
	}
	return properties
}

func metaSchema(g *graph.Graph, _ []any) []record {
	all, types := record{}, relationshipKinds(g)
	for _, nodes := range nodeKinds(g) {
		hops, others := record{}, []any{}
		for _, relationships := range types {
			// The shape has room for one direction of each type.
			for _, direction := range []string{"in", "out"} {
				if labels, count := farLabels(g, relationships, nodes, direction == "in"); labels != nil {
					hops[relationships.name] = record{
						"direction": direction, "labels": labels, "count": count, "properties": metaProperties(relationships, true),
					}
				}
			}
		}
		for _, label := range graph.Labels(nodes.tables[0]) {
			lacks := func(def *catalog.Table) bool { return !graph.HasLabel(def, label) }
			if !strings.EqualFold(label, nodes.name) && !slices.ContainsFunc(nodes.tables, lacks) {
				others = append(others, label)
			}
		}
		all[nodes.name] = record{
			"type": "node", "count": nodes.count(g), "labels": others, "properties": metaProperties(nodes, false), "relationships": hops,
		}
	}
	for _, k := range types {
		name := k.name
		if all[name] != nil {
			name += " (RELATIONSHIP)"
		}
		all[name] = record{"type": "relationship", "count": k.count(g), "properties": metaProperties(k, true)}
	}
	return []record{{"value": all}}
}
