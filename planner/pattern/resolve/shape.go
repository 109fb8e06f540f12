package resolve

import (
	"cmp"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

var (
	selectors = [...]pattern.SelectorKind{
		ast.AllPaths: pattern.All, ast.AnyPath: pattern.Any, ast.Shortest: pattern.Shortest, ast.AllShortest: pattern.AllShortest,
		ast.Cheapest: pattern.Cheapest,
	}
	modes = [...]pattern.Mode{
		ast.WalkMode: pattern.Walk, ast.TrailMode: pattern.Trail, ast.AcyclicMode: pattern.Acyclic, ast.SimpleMode: pattern.Simple,
	}
	directions = [...]pattern.Direction{ast.Out: pattern.Out, ast.In: pattern.In, ast.Both: pattern.Both}
)

func (m *resolver) addPath(written *ast.Path) {
	path := pattern.Path{
		Selector: pattern.Selector{Kind: selectors[written.Selector.Kind], Count: written.Selector.Count}, Mode: modes[written.Mode],
		Start: m.vertex(written.Start, nil).Slot,
	}
	for i, writtenStep := range written.Steps {
		next := pattern.Step{Repeat: pattern.Repeat{Min: 1, Max: 1}, Quantified: writtenStep.Repeat != nil}
		var step *Step
		if next.Quantified {
			step, next.Repeat = &Step{Path: len(m.Paths), FirstEdge: pattern.Slot(len(m.Elements))}, pattern.Repeat(*writtenStep.Repeat)
		}
		for _, hop := range writtenStep.Hops {
			added := pattern.Hop{Direction: directions[hop.Direction], Edge: m.edge(hop, step).Slot}
			if next.Quantified {
				added.Vertex = m.vertex(hop.Vertex, step).Slot
			}
			next.Hops = append(next.Hops, added)
		}
		end := m.vertex(writtenStep.Vertex, nil)
		end.omittedAtEnd = end.omittedAtEnd || writtenStep.Vertex == nil && i == len(written.Steps)-1
		if next.End = end.Slot; !next.Quantified {
			next.Hops[0].Vertex = end.Slot
		}
		path.Steps = append(path.Steps, next)
	}
	m.Paths = append(m.Paths, path)
}

func (m *resolver) newElement(text string, isEdge bool, step *Step) *Element {
	e := &Element{Slot: pattern.Slot(len(m.Elements)), IsEdge: isEdge, text: text, Step: step}
	m.Elements = append(m.Elements, e)
	return e
}

func (m *resolver) name(e *Element, name string, isAlias bool) {
	if e.Names = append(e.Names, Name{name, isAlias}); isAlias {
		m.aliases[strings.ToLower(name)] = e
	}
}

func (m *resolver) note(list *[]Written, written ast.Expr, e *Element, step *Step) {
	if written != nil {
		*list = append(*list, Written{Expr: written, Element: e, Path: len(m.Paths), Step: step})
	}
}

// vertex resolves a vertex as written, or an omitted one.
func (m *resolver) vertex(written *ast.Element, step *Step) *Element {
	if written == nil {
		return m.newElement("", false, step)
	}
	name := ""
	if len(written.Names) == 1 && written.Names[0].Database == "" {
		name = written.Names[0].Name
	}
	e := m.bound(name, step, true)
	var tables []*catalog.Table
	if e == nil && !m.readsAsVariable(written, name) {
		tables = m.vertexTables(written.Names)
	}
	if again := m.bound(written.Alias, step, false); again != nil && e != nil && again != e {
		m.failDuplicate(written.Alias)
	} else if again != nil {
		e = again
	}
	if e == nil {
		e = m.newElement(written.Text, false, step)
		e.IsListed = step == nil
		if e.isVariable = name != "" && tables == nil; e.isVariable {
			m.name(e, name, true)
		} else if len(written.Names) == 1 && written.Alias == "" {
			m.name(e, written.Names[0].Name, false)
		}
	}
	if written.Alias != "" && m.aliases[strings.ToLower(written.Alias)] == nil {
		m.name(e, written.Alias, true)
	}
	if tables != nil {
		m.restrict(e, tables, written.Text)
	}
	m.note(&m.Conditions, written.Where, e, step)
	return e
}

func (m *resolver) restrict(e *Element, tables []*catalog.Table, text string) {
	if e.declared != nil {
		if tables = intersection(e.declared, tables); len(tables) == 0 {
			m.fail(sqlerr.WrongObject, "%s and %s are the same vertex, but have no table in common", e.text, text)
		}
	}
	e.declared = tables
}

// bound returns the vertex that an alias already stands for, in this MATCH or outside it, or nil.
func (m *resolver) bound(alias string, step *Step, required bool) *Element {
	if alias == "" {
		return nil
	}
	if e := m.aliases[strings.ToLower(alias)]; e != nil {
		if e.IsEdge {
			m.fail(sqlerr.DuplicateAlias, "'%s' is an edge, and cannot also be a vertex", alias)
		} else if e.Step != nil && e.Step != step {
			m.err = cmp.Or(m.err, ErrRepeated(alias))
		}
		return e
	}
	outer, err := m.outside.Alias(alias)
	if m.err = cmp.Or(m.err, err); outer == nil {
		return nil
	}
	if outer.Tables == nil {
		if required || !outer.IsEnclosing {
			m.fail(sqlerr.WrongObject, "'%s' is no vertex: only an alias of a table with a primary key, or of a vertex, can be one", alias)
		}
		return nil
	}
	e := m.newElement("("+alias+")", false, nil)
	e.Outer, e.declared, m.aliases[strings.ToLower(alias)] = alias, outer.Tables, e
	// An earlier FROM item already gives its columns. One of an enclosing query does not.
	if e.IsListed = outer.IsEnclosing; outer.IsEnclosing {
		m.name(e, alias, true)
	}
	return e
}

func (m *resolver) edge(hop *ast.Hop, step *Step) *Element {
	written := &hop.Edge
	e := m.newElement(written.Text, true, step)
	e.declared = m.edgeTables(written.Names)
	for _, key := range written.Keys {
		e.declared = union(e.declared, m.keyEdgesOn(key))
	}
	switch {
	case written.Alias != "":
		if m.isTaken(written.Alias) {
			m.failDuplicate(written.Alias)
		}
		m.name(e, written.Alias, true)
		e.IsListed = step == nil
	case len(written.Names) == 1 && written.Keys == nil:
		m.name(e, written.Names[0].Name, false)
	default:
		m.name(e, "", false)
	}
	m.note(&m.Conditions, written.Where, e, step)
	m.note(&m.Costs, hop.Cost, e, step)
	return e
}

// isTaken tells whether the MATCH or its FROM has an alias already.
func (m *resolver) isTaken(alias string) bool {
	outer, _ := m.outside.Alias(alias) // One that cannot be used is no less taken, or else is hidden by this.
	return m.aliases[strings.ToLower(alias)] != nil || outer != nil && !outer.IsEnclosing
}
