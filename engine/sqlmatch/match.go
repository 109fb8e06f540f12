package sqlmatch

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/parser-ext/syntax"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// match is one MATCH while it is lowered.
type match struct {
	*lowerer
	text  string
	scope *scope
	// firstVisible is the first of the scope's items that the MATCH can refer to, and firstOwn its own first.
	firstVisible, firstOwn int
	// stored is the reading to keep to, and reading the one being made.
	stored, reading *Reading

	elements []*element
	aliases  map[string]*element
	paths    []*path
	shape    []pattern.Path
	written  []occurrence
	tables   []*standIn
	// conditions are the lowered WHEREs, each with its place.
	conditions []ast.Expr
	places     []place
}

// element is a vertex or an edge, or with NoSlot a path as the holder of its columns.
type element struct {
	slot   pattern.Slot
	isEdge bool
	// text is how it was first written, and names what can qualify its columns.
	text  string
	names []*item
	// declared are the tables that its names stand for, or nil if it has no such names. tables are those
	// that also fit.
	declared, tables []*catalog.Table
	isVariable       bool
	omittedAtEnd     bool
	// step is set if it is repeated.
	step *step
	// outer is the alias from outside the MATCH that it is the same vertex as.
	outer *item
	// hidden keeps its columns out of "*".
	hidden   bool
	isTarget bool
	table    *standIn
}

type step struct {
	path      *path
	firstEdge pattern.Slot
	items     []*item
	folds     map[string]*ast.ColName
}

type path struct {
	index int
	table *standIn
	// costs has each COST with its edge.
	costs []occurrence
}

// occurrence is an expression that was written in an element.
type occurrence struct {
	element    *element
	expression ast.Expr
	path       *path
	step       *step
}

// place is where a condition applies, as in pattern.Condition.
type place struct {
	path    int
	repeats pattern.Slot
}

// match resolves the index-th MATCH, and adds its elements to the scope.
func (l *lowerer) match(index int, s *scope, firstVisible int) *match {
	parsed := l.matches[index]
	m := &match{
		lowerer: l, text: parsed.Text, scope: s, firstVisible: firstVisible, firstOwn: len(s.items),
		reading: &l.result.Readings[index], aliases: map[string]*element{},
	}
	if index < len(l.Readings) {
		m.stored = &l.Readings[index]
	}
	for _, p := range parsed.Paths {
		m.addPath(p)
	}
	if l.err == nil {
		m.inferTables()
	}
	if l.err == nil {
		m.declareTables(parsed)
		m.lowerExpressions()
	}
	return m
}

func (m *match) addPath(parsed *parserext.Path) {
	p := &path{index: len(m.paths)}
	m.paths = append(m.paths, p)
	shape := pattern.Path{Selector: parsed.Selector, Mode: parsed.Mode, Start: m.vertex(parsed.Start, p, nil).slot}
	quantified := false
	for i, parsedStep := range parsed.Steps {
		next := pattern.Step{Repeat: pattern.Repeat{Min: 1, Max: 1}, Quantified: parsedStep.Repeat != nil}
		var st *step
		if next.Quantified {
			st = &step{path: p, firstEdge: pattern.Slot(len(m.elements)), folds: map[string]*ast.ColName{}}
			next.Repeat, quantified = *parsedStep.Repeat, true
		}
		for _, hop := range parsedStep.Hops {
			added := pattern.Hop{Direction: hop.Direction, Edge: m.edge(hop, p, st).slot}
			if next.Quantified {
				added.Vertex = m.vertex(hop.Vertex, p, st).slot
			}
			next.Hops = append(next.Hops, added)
		}
		end := m.vertex(parsedStep.Vertex, p, nil)
		end.omittedAtEnd = end.omittedAtEnd || parsedStep.Vertex == nil && i == len(parsed.Steps)-1
		if next.End = end.slot; !next.Quantified {
			next.Hops[0].Vertex = end.slot
		}
		shape.Steps = append(shape.Steps, next)
	}
	if kind := parsed.Selector.Kind; !quantified && (kind == pattern.Shortest || kind == pattern.AllShortest) {
		m.result.Warnings = append(m.result.Warnings,
			"SHORTEST has nothing to choose on a path of fixed length; to search any length, put * after the hop")
	}
	m.shape = append(m.shape, shape)
}

func (m *match) newElement(text string, isEdge bool, st *step) *element {
	e := &element{slot: pattern.Slot(len(m.elements)), isEdge: isEdge, text: text, step: st, hidden: true}
	m.elements = append(m.elements, e)
	return e
}

func (m *match) name(e *element, name string, isAlias bool) {
	e.names = append(e.names, &item{name: name, isAlias: isAlias, element: e})
	if isAlias {
		m.aliases[strings.ToLower(name)] = e
	}
}

// vertex resolves a vertex as written, or an omitted one.
func (m *match) vertex(parsed *parserext.Element, p *path, st *step) *element {
	if parsed == nil {
		return m.newElement("", false, st)
	}
	name := ""
	if len(parsed.Names) == 1 && parsed.Names[0].Database == "" {
		name = parsed.Names[0].Name
	}
	e := m.bound(name, st, true)
	var tables []*catalog.Table
	if e == nil && !m.readsAsVariable(parsed, name) {
		tables = m.vertexTables(parsed.Names)
	}
	if again := m.bound(parsed.Alias, st, false); again != nil && e != nil && again != e {
		m.fail(sqlerr.DuplicateAlias, "Not unique table/alias: '%s'", parsed.Alias)
	} else if again != nil {
		e = again
	}
	if e == nil {
		e = m.newElement(parsed.Text, false, st)
		e.hidden = st != nil
		if e.isVariable = name != "" && tables == nil; e.isVariable {
			m.name(e, name, true)
		} else if len(parsed.Names) == 1 && parsed.Alias == "" {
			m.name(e, parsed.Names[0].Name, false)
		}
	}
	if parsed.Alias != "" && m.aliases[strings.ToLower(parsed.Alias)] == nil {
		m.name(e, parsed.Alias, true)
	}
	if tables != nil {
		m.restrict(e, tables, parsed.Text)
	}
	m.written = append(m.written, occurrence{e, parsed.Where, p, st})
	return e
}

func (m *match) restrict(e *element, tables []*catalog.Table, text string) {
	if e.declared != nil {
		if tables = intersection(e.declared, tables); len(tables) == 0 {
			m.fail(sqlerr.WrongObject, "%s and %s are the same vertex, but have no table in common", e.text, text)
		}
	}
	e.declared = tables
}

// bound returns the vertex that an alias already stands for, in this MATCH or outside it, or nil.
func (m *match) bound(alias string, st *step, required bool) *element {
	if e := m.aliases[strings.ToLower(alias)]; e != nil {
		if e.isEdge {
			m.fail(sqlerr.DuplicateAlias, "'%s' is an edge, and cannot also be a vertex", alias)
		} else if e.step != nil && e.step != st {
			m.requireReadable(e.names[0], false)
		}
		return e
	}
	outer, enclosing := m.outerAlias(alias)
	if outer == nil {
		return nil
	}
	var tables []*catalog.Table
	switch {
	case outer.element != nil && outer.element.slot != pattern.NoSlot && !outer.element.isEdge:
		m.requireReadable(outer, m.scope.canRead(outer))
		tables = outer.element.tables
	case outer.table != nil && outer.table.IsVertex():
		tables = []*catalog.Table{outer.table}
	case required || !enclosing:
		m.fail(sqlerr.WrongObject, "'%s' is no vertex: only an alias of a table with a primary key, or of a vertex, can be one", alias)
		return nil
	default:
		return nil
	}
	e := m.newElement("("+alias+")", false, nil)
	e.outer, e.declared, m.aliases[strings.ToLower(alias)] = outer, tables, e
	// An earlier FROM item already gives its columns. One of an enclosing query does not.
	if e.hidden = !enclosing; enclosing {
		m.name(e, alias, true)
	}
	return e
}

func (m *match) outerAlias(alias string) (found *item, enclosing bool) {
	for s := m.scope; s != nil; s = s.parent {
		for _, i := range s.named(alias) {
			if !i.isAlias {
				continue
			}
			if s == m.scope && slices.Index(s.items, i) < m.firstVisible {
				m.err = cmp.Or(m.err, sqlerr.Unsupported("a MATCH that refers to '%s' across a RIGHT, NATURAL or USING join, or from inside parentheses", alias))
			}
			return i, s != m.scope
		}
	}
	return nil, false
}

func (m *match) edge(hop *parserext.Hop, p *path, st *step) *element {
	parsed := &hop.Edge
	e := m.newElement(parsed.Text, true, st)
	e.declared = m.edgeTables(parsed.Names)
	for _, key := range parsed.Keys {
		e.declared = union(e.declared, m.keyEdgesOn(key))
	}
	switch {
	case parsed.Alias != "":
		m.requireNewAlias(parsed.Alias)
		m.name(e, parsed.Alias, true)
		e.hidden = st != nil
	case len(parsed.Names) == 1 && parsed.Keys == nil:
		m.name(e, parsed.Names[0].Name, false)
	default:
		m.name(e, "", false)
	}
	m.written = append(m.written, occurrence{e, parsed.Where, p, st})
	if hop.Cost != nil {
		p.costs = append(p.costs, occurrence{e, hop.Cost, p, st})
	}
	return e
}

func (m *match) requireNewAlias(alias string) {
	if m.aliases[strings.ToLower(alias)] != nil || slices.ContainsFunc(m.scope.named(alias), func(i *item) bool { return i.isAlias }) {
		m.fail(sqlerr.DuplicateAlias, "Not unique table/alias: '%s'", alias)
	}
}

// lowerExpressions comes last, since a condition may name any element.
func (m *match) lowerExpressions() {
	lower := func(o occurrence) ast.Expr {
		own := &item{element: o.element, columns: columnNames(o.element.columnTables())}
		inStep := &scope{parent: m.scope, within: o.step}
		if o.step != nil {
			inStep.items = slices.DeleteFunc(slices.Clone(o.step.items), func(i *item) bool { return i.isAlias })
		}
		// Inside an element, its table's name and its columns' names mean that element first.
		if len(o.element.names) > 0 && !o.element.names[0].isAlias {
			own.name = o.element.names[0].name
		}
		m.refuseAggregates(o.expression)
		m.walk(&o.expression, &scope{parent: inStep, items: []*item{own}})
		return o.expression
	}
	for _, o := range m.written {
		if o.expression == nil {
			continue
		}
		at := place{path: o.path.index, repeats: pattern.NoSlot}
		if o.step != nil {
			at.repeats = o.step.firstEdge
		}
		m.conditions, m.places = append(m.conditions, lower(o)), append(m.places, at)
	}
	for _, p := range m.paths {
		for i := range p.costs {
			p.costs[i].expression = lower(p.costs[i])
		}
		p.addCosts()
	}
}

// refuseAggregates guards an element's WHERE or COST, which see one element at a time.
func (l *lowerer) refuseAggregates(e ast.Expr) {
	syntax.Inspect(e, func(node any) bool {
		name := ""
		switch n := node.(type) {
		case *ast.Subquery:
			return false
		case *ast.GroupConcatExpr:
			name = "GROUP_CONCAT"
		case *ast.FuncExpr:
			if isAggregate, _ := planbuilder.IsMySQLAggregateFuncName(nil, n.Name.Lowered()); isAggregate || n.Over != nil {
				name = strings.ToUpper(n.Name.String())
			}
		}
		if name != "" {
			l.fail(sqlerr.MisusedAggregate, "Invalid use of %s inside a MATCH; to fold along a path, use PATH_SUM, PATH_MIN, PATH_MAX or PATH_ARRAY", name)
		}
		return true
	})
}

// hiddenMark keeps a column out of "*": the binder skips names that hold it. Those that start with it
// cannot be read at all.
const hiddenMark = "!hidden!"

func isHidden(column string) bool { return strings.HasSuffix(column, hiddenMark) }

var hiddenSuffixes = regexp.MustCompile(`(?:#\d+(\.[^ .#]+))?#\d+` + hiddenMark)

// WithoutHiddenNames makes the columns in a plan or a message read as the user would write them.
func WithoutHiddenNames(text string) string { return hiddenSuffixes.ReplaceAllString(text, "$1") }

// hiddenName is unique in the statement, so that no NATURAL JOIN joins on it.
func (l *lowerer) hiddenName(hint string) string { return l.generatedName(hint) + hiddenMark }

func (l *lowerer) generatedName(hint string) string {
	l.generated++
	// The binder takes a dot for the end of a qualifier.
	return fmt.Sprintf("%s#%d", strings.ReplaceAll(hint, ".", "_"), l.generated)
}
