package tck

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/engine/sqltext"
)

// tables derives a schema from the statements of a scenario: a table for each set of labels that is created, one for
// each type of relationship between two of those, and in all of them a column for each property that is written.
type tables struct {
	labelSets [][]string
	// links are the relationships that are created. Their ends are resolved once all label sets are known.
	links      []link
	properties map[string]value.Types
	parameters map[string]any
	// nodes has the variables of the present statement.
	nodes map[string]nodeUse
}

// nodeUse says that a node has exactly some labels, or else at least those.
type nodeUse struct {
	labels []string
	exact  bool
}

type link struct {
	relationshipType string
	from, to         nodeUse
}

func (t *tables) read(text string) {
	statement, err := syntax.Parse(text)
	if err != nil {
		return
	}
	t.nodes = map[string]nodeUse{}
	for _, clause := range slices.Concat(statement.Query.Parts...) {
		switch clause := clause.(type) {
		case *syntax.Match:
			for _, p := range clause.Patterns {
				for _, node := range p.Nodes {
					t.bind(node, false)
				}
			}
		case *syntax.Create:
			for _, p := range clause.Patterns {
				t.create(p)
			}
		case *syntax.Merge:
			t.create(clause.Pattern)
			t.change(slices.Concat(clause.OnCreate, clause.OnMatch))
		case *syntax.Set:
			t.change(clause.Changes)
		case *syntax.Unwind:
			t.nodes[clause.Name] = nodeUse{}
		case *syntax.Projection:
			t.project(clause)
		}
	}
}

func (t *tables) project(clause *syntax.Projection) {
	after := map[string]nodeUse{}
	if clause.Star {
		after = maps.Clone(t.nodes)
	}
	for _, item := range clause.Items {
		after[item.Name] = nodeUse{}
		if v, ok := item.Expr.(*syntax.Variable); ok {
			after[item.Name] = t.nodes[v.Name]
		}
	}
	t.nodes = after
}

func (t *tables) bind(node *syntax.Node, creates bool) nodeUse {
	if known, ok := t.nodes[node.Name]; ok {
		return known
	}
	use := nodeUse{exact: creates}
	if len(node.Labels) == 1 {
		use.labels = slices.Compact(slices.Sorted(slices.Values(node.Labels[0])))
	}
	if creates {
		t.addLabelSet(use.labels)
	}
	if node.Name != "" {
		t.nodes[node.Name] = use
	}
	return use
}

func (t *tables) addLabelSet(labels []string) {
	if !slices.ContainsFunc(t.labelSets, func(other []string) bool { return slices.Equal(labels, other) }) {
		t.labelSets = append(t.labelSets, labels)
	}
}

func (t *tables) create(p *syntax.Pattern) {
	var uses []nodeUse
	for _, node := range p.Nodes {
		uses = append(uses, t.bind(node, true))
	}
	for i, r := range p.Relationships {
		from, to := uses[i], uses[i+1]
		if r.Direction == syntax.Left {
			from, to = to, from
		}
		for _, name := range slices.Concat(r.Labels...) {
			t.links = append(t.links, link{name, from, to})
		}
	}
	for _, e := range p.Elements() {
		t.writeAll(e.Properties)
	}
}

func (t *tables) change(changes []syntax.Change) {
	for _, change := range changes {
		if key, ok := change.Key.(*syntax.Literal); ok {
			t.properties[key.Value.(string)] |= typesOf(change.Value)
		} else {
			t.writeAll(change.Value)
		}
		for _, label := range change.Labels {
			t.addLabelSet([]string{label})
		}
	}
}

func (t *tables) writeAll(e syntax.Expr) {
	switch e := e.(type) {
	case *syntax.Map:
		for i, key := range e.Keys {
			t.properties[key] |= typesOf(e.Values[i])
		}
	case *syntax.Parameter:
		given, _ := t.parameters[e.Name].(map[string]any)
		for key, v := range given {
			t.properties[key] |= value.TypeOf(v)
		}
	}
}

var constructors = map[string]value.Types{"date": value.Dates, "localtime": value.LocalTimes, "localdatetime": value.LocalDateTimes}

func typesOf(e syntax.Expr) value.Types {
	switch e := e.(type) {
	case nil:
		return 0
	case *syntax.Literal:
		return value.TypeOf(e.Value)
	case *syntax.List:
		// JSON would hold a list of maps, which openCypher does not let a property be.
		if slices.ContainsFunc(e.Items, func(item syntax.Expr) bool { _, isMap := item.(*syntax.Map); return isMap }) {
			return value.Strings
		}
	case *syntax.Call:
		if types, ok := constructors[e.Name]; ok {
			return types
		}
	}
	return value.Anything
}

// columnTypes serve a property that only ever gets values of one type. Any other is JSON.
var columnTypes = map[value.Types]string{
	value.Integers: "BIGINT", value.Floats: "DOUBLE", value.Strings: "TEXT", value.Booleans: "BOOLEAN",
	value.Dates: "DATE", value.LocalTimes: "TIME(6)", value.LocalDateTimes: "DATETIME(6)",
}

// table is one that has been derived.
type table struct {
	name, create string
	labels       []string
	isEdge       bool
}

func (t *tables) definitions() (all []table) {
	columns := "_id BIGINT AUTO_INCREMENT PRIMARY KEY"
	for _, key := range slices.Sorted(maps.Keys(t.properties)) {
		columnType, ok := columnTypes[t.properties[key]]
		if !ok {
			columnType = "JSON"
		}
		columns += ", " + sqltext.Identifier(key) + " " + columnType
	}
	add := func(name, keys string, labels []string) {
		quoted := make([]string, len(labels))
		for i, label := range labels {
			quoted[i] = sqltext.Identifier(label)
		}
		all = append(all, table{name, fmt.Sprintf("CREATE TABLE %s (%s%s) LABELS (%s)", name, columns, keys, strings.Join(quoted, ", ")), labels, keys != ""})
	}
	if len(t.labelSets) == 0 && len(t.properties) > 0 {
		t.addLabelSet(nil)
	}
	for i, labels := range t.labelSets {
		add(t.nodeTable(i), "", labels)
	}
	made := map[string]bool{}
	for _, l := range t.links {
		for _, from := range t.tablesOf(l.from) {
			for _, to := range t.tablesOf(l.to) {
				if keys := fmt.Sprintf(", _from BIGINT SOURCE KEY REFERENCES %s, _to BIGINT DESTINATION KEY REFERENCES %s", from, to); !made[l.relationshipType+keys] {
					made[l.relationshipType+keys] = true
					add(fmt.Sprintf("_e%d", len(made)), keys, []string{l.relationshipType})
				}
			}
		}
	}
	return all
}

func (t *tables) nodeTable(index int) string {
	if len(t.labelSets[index]) == 0 {
		return "_node"
	}
	return fmt.Sprintf("_n%d", index)
}

func (t *tables) tablesOf(use nodeUse) (names []string) {
	for i, labels := range t.labelSets {
		hasAll := !slices.ContainsFunc(use.labels, func(label string) bool { return !slices.Contains(labels, label) })
		if hasAll && (!use.exact || len(labels) == len(use.labels)) {
			names = append(names, t.nodeTable(i))
		}
	}
	return names
}
