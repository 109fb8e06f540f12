package cypher

import (
	"slices"
	"strconv"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	executor "matchdb/executor/graph"
	"matchdb/internal/sqlerr"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// matcher is one query of the planner's: the patterns of a MATCH, or of several in a row.
type matcher struct {
	*compiler
	query    pattern.Query
	elements []*element
	// byVariable has the elements that variables stand for, those from before the MATCH included.
	byVariable map[*variable]*element
	chains     []*chain
	conjuncts  []conjunct
	// within is the quantified path pattern that is being bound, or nil.
	within *step
	// impossible says that no tables fit the patterns.
	impossible, optional, runsOnce bool

	columns []*column
	// reads, while a condition is being compiled, notes the columns that it needs.
	reads      *[]*column
	conditions []*condition
	// gates are the conditions that read nothing of the patterns, and afterwards those that must see every row.
	gates, afterwards []eval

	lookups []*lookup
	// retired are the plans from before a lookup was made.
	plans, retired []*variant
	// batch is set if it runs for many rows at once. sets are the lists that its nodes must be in, or not.
	batch *batch
	sets  []*nodeSet
	// ahead is set if it may run for rows before they come.
	ahead *lookahead
	// measures counts the columns of its measures.
	measures int
	// sharesOrder says that the rows of all its runs are ranked together.
	sharesOrder bool
	// isWatched says that a grouping looks at how it runs.
	isWatched bool
	// grouped is set if it gives one row for each value of that node.
	grouped *element
	sieves  []*sieve
	// taker, unless nil, is offered the rows that pass all sieves.
	taker *taker
	running
}

// element is a node or a relationship of a pattern.
type element struct {
	match            *matcher
	slot             pattern.Slot
	name             string
	isEdge, repeated bool
	// isWritten marks a repeated node that a quantified path pattern spells.
	isWritten bool
	// tables are those that it can lie in, once named is set or they have been inferred.
	tables []*catalog.Table
	named  bool
	// given is nil unless the rows tell which nodes it can be. isListed says that a row may tell several.
	given    nodeSource
	isListed bool
	// equated are the properties whose values a condition gives.
	equated []string
	// variables are those whose tables are known once its own are.
	variables []*shape
}

// nodeSource appends the nodes that an element can be.
type nodeSource func(nodes []executor.Vertex) ([]executor.Vertex, error)

func listed(find func() ([]pattern.Ref, error)) nodeSource {
	return func(nodes []executor.Vertex) ([]executor.Vertex, error) {
		refs, err := find()
		for _, ref := range refs {
			nodes = append(nodes, executor.Vertex{Ref: ref})
		}
		return nodes, err
	}
}

// step is a relationship of a pattern, with the nodes on its left and right.
type step struct {
	*syntax.Relationship
	edge, from, to *element
	// inner is where each repeat of a relationship of variable length arrives.
	inner *element
	// group is nil except for a quantified path pattern.
	group *group
	// path is the planner's path that it lies in.
	path int
}

// chain is one pattern.
type chain struct {
	match    *matcher
	selector syntax.Selector
	// count is how many paths a keyword keeps.
	count int
	start *element
	steps []*step
	// clause numbers its MATCH, within which no relationship is used twice.
	clause int
}

// conjunct is a condition before it is compiled.
type conjunct struct {
	expr  syntax.Expr
	scope *scope
	// repeats is set if it must hold at every repeat of a step.
	repeats *step
	// followsSelector says that it sees only the paths that a selector has chosen.
	followsSelector bool
}

// match compiles the MATCH that the clauses start with, and those that can run as one with it. It returns their number.
func (p *pipeline) match(clauses []syntax.Clause) int {
	run := leading[*syntax.Match](clauses)
	m := p.newMatcher()
	m.optional, m.runsOnce = run[0].Optional, p.single
	m.batch = p.newBatch(m, clauses)
	var outer *variable
	outerName := p.soleOuterNode(run)
	if m.batch == nil && outerName != "" {
		outer = p.scope.find(outerName)
	}
	taken := 0
	for taken < len(run) && (taken == 0 || !m.optional && m.canTake(p.scope, run[taken])) {
		p.scope = m.bind(p.scope, run[taken], taken)
		taken++
	}
	if outer != nil {
		m.readOwn(outerName, outer)
	}
	if m.finish(); outer != nil && len(m.query.Given) == 1 && len(m.sets)+len(m.lookups) == 0 {
		m.ahead = &lookahead{outer: outer.element.identity(), own: m.byVariable[outer].identity()}
	}
	name := "Match"
	if m.optional {
		name = "OptionalMatch"
	}
	if input := p.rows; m.batch != nil {
		p.then(name, "", func(emit func() error) error { return m.batch.run(input, emit) }).pattern = m
	} else {
		p.expand(name, "", m.rows).pattern = m
	}
	if m.runsOnce || m.batch != nil {
		p.driver = m
	}
	if p.feeders, p.last = append(p.feeders, m), m; len(m.afterwards) > 0 {
		p.needEveryRow()
	} else if !m.optional && !p.writes {
		p.batched = m
	}
	return taken
}

func (c *compiler) newMatcher() *matcher {
	return &matcher{compiler: c, query: pattern.Query{Pattern: &pattern.Pattern{}}, byVariable: map[*variable]*element{}}
}

// maxElements keeps planning quick.
const maxElements = 256

func (m *matcher) canTake(s *scope, next *syntax.Match) bool {
	if slices.ContainsFunc(next.Patterns, hasKeyword) || m.chains[0].selector.IsKeyword() {
		return false
	}
	count := len(m.elements)
	for _, p := range next.Patterns {
		count += 3*len(p.Relationships) + 1
		for _, r := range p.Relationships {
			if s.find(r.Name) != nil {
				return false
			}
		}
	}
	return !next.Optional && count <= maxElements/8
}

// bind adds a clause's patterns, and returns the scope with their variables.
func (m *matcher) bind(before *scope, clause *syntax.Match, number int) *scope {
	s := before.clone()
	if len(clause.Patterns) > 1 && slices.ContainsFunc(clause.Patterns, hasKeyword) {
		fail("InvalidClauseComposition", "A pattern with SHORTEST or ANY must be the only one of its MATCH")
	}
	for _, p := range clause.Patterns {
		m.bindChain(s, before, unrolled(p)).clause = number
	}
	for _, e := range syntax.Conjuncts(clause.Where) {
		m.conjuncts = append(m.conjuncts, conjunct{expr: e, scope: s, followsSelector: readsInside(e, clause.Patterns[0])})
	}
	return s
}

func (m *matcher) bindChain(s, before *scope, p *syntax.Pattern) *chain {
	ch := &chain{match: m, selector: p.Selector, count: p.Count, start: m.bindNode(s, p.Nodes[0])}
	from := ch.start
	for i, r := range p.Relationships {
		var st *step
		if r.Group != nil {
			st = m.bindGroup(s, r, from)
		} else {
			st = m.bindRelationship(s, before, r, from)
		}
		node := p.Nodes[i+1]
		if hasKeyword(p) && i+1 < len(p.Relationships) && before.find(node.Name) != nil {
			node = m.equalNode(node)
		}
		st.to = m.bindNode(s, node)
		ch.steps, from = append(ch.steps, st), st.to
	}
	if m.chains = append(m.chains, ch); p.Name != "" {
		s.declare(p.Name, &variable{shape: shape{types: value.Paths}, read: ch.read, chain: ch})
	}
	return ch
}

func hasKeyword(p *syntax.Pattern) bool { return p.Selector.IsKeyword() }

// readsInside tells whether a condition reads more than the ends of a pattern that has a keyword.
func readsInside(e syntax.Expr, p *syntax.Pattern) bool {
	return hasKeyword(p) && mentions(e, func(name string) bool {
		return name == p.Name || name != p.Nodes[0].Name && name != p.Nodes[len(p.Nodes)-1].Name &&
			slices.ContainsFunc(p.Elements(), func(element *syntax.Element) bool { return element.Name == name })
	})
}

// equalNode returns a new node that must equal a bound one. The planner would compare that only after a selector has chosen.
func (m *matcher) equalNode(bound *syntax.Node) *syntax.Node {
	node := *bound
	node.Name = m.hiddenName()
	node.Where = allOf(&syntax.Binary{Op: "=", Left: &syntax.Variable{Name: node.Name}, Right: &syntax.Variable{Name: bound.Name}}, node.Where)
	return &node
}

func (m *matcher) newElement(name string, isEdge, repeated bool) *element {
	if len(m.elements) == maxElements {
		check(sqlerr.New(sqlerr.PatternTooLarge, "The pattern is too large: the limit is %d nodes and relationships in one MATCH", maxElements))
	}
	if name == "" || strings.HasPrefix(name, hiddenPrefix) {
		name = "_" + strconv.Itoa(len(m.elements))
	}
	e := &element{match: m, slot: pattern.Slot(len(m.elements)), name: name, isEdge: isEdge, repeated: repeated}
	m.elements = append(m.elements, e)
	return e
}

// variable returns a new one that stands for the element.
func (e *element) variable() *variable {
	v := &variable{shape: shape{types: value.Nodes, tables: e.tables}, element: e, read: func() eval { return e.identity().read() }}
	if e.isEdge {
		v.types = value.Relationships
	}
	e.match.byVariable[v], e.variables = e, append(e.variables, &v.shape)
	return v
}

func checkBoundAs(v *variable, name string, wanted value.Types) {
	if v.types.Excludes(wanted) {
		fail("VariableTypeConflict", "Type mismatch: `%s` is a %v, and cannot stand for a %v", name, v.types, wanted)
	}
}

func (m *matcher) bindNode(s *scope, node *syntax.Node) *element {
	v := s.find(node.Name)
	if v != nil {
		checkBoundAs(v, node.Name, value.Nodes)
	}
	e := m.byVariable[v]
	if e == nil {
		e = m.newElement(node.Name, false, m.within != nil)
		e.isWritten = e.repeated
		if v != nil {
			if m.byVariable[v], e.given = e, m.givenNode(v); v.tables != nil {
				e.restrict(v.tables)
			}
			if m.batch != nil && v == m.batch.variable {
				s.variables[node.Name] = m.batch.takeOver(e)
			}
		} else if node.Name != "" {
			s.declare(node.Name, e.variable())
		}
	}
	m.constrain(s, e, &node.Element, m.within)
	return e
}

func (m *matcher) bindRelationship(s, before *scope, r *syntax.Relationship, from *element) *step {
	st := &step{Relationship: r, from: from, edge: m.newElement(r.Name, true, r.Repeated || m.within != nil)}
	own := st.edge.variable()
	if r.Repeated {
		st.inner = m.newElement("", false, true)
		own = st.listVariable(own)
		m.constrain(s, st.edge, &r.Element, st)
	} else {
		m.constrain(s, st.edge, &r.Element, m.within)
	}
	v := s.find(r.Name)
	if v == nil {
		if r.Name != "" {
			s.declare(r.Name, own)
		}
		return st
	}
	if checkBoundAs(v, r.Name, own.types); before.find(r.Name) == nil {
		fail("RelationshipUniquenessViolation", "The relationship `%s` stands twice in one MATCH, which can never match", r.Name)
	}
	name := m.hiddenName()
	same := &syntax.Binary{Op: "=", Left: &syntax.Variable{Name: name}, Right: &syntax.Variable{Name: r.Name}}
	if m.conjuncts = append(m.conjuncts, conjunct{expr: same, scope: s.with(name, own)}); !r.Repeated && from.given == nil {
		from.given = listed(m.givenEnds(v.read()))
	}
	if r.Repeated && v.types.Within(value.Lists) {
		// That test sees only whole trails. This one keeps the search to the listed relationships.
		each := m.hiddenName()
		isListed := &syntax.Binary{Op: "IN", Left: &syntax.Variable{Name: each}, Right: same.Right}
		all := &syntax.Comprehension{Quantifier: "all", Name: each, List: same.Left, Where: isListed}
		m.conjuncts = append(m.conjuncts, conjunct{expr: all, scope: s.with(name, own)})
	}
	return st
}

// constrain applies what is written inside a node's parentheses or a relationship's brackets.
func (m *matcher) constrain(s *scope, e *element, written *syntax.Element, repeats *step) {
	if written.Labels != nil {
		e.restrict(m.tablesWith(written.Labels, e.isEdge))
	}
	if written.Properties == nil && written.Where == nil {
		return
	}
	name, own := m.hiddenName(), e.variable()
	s = s.with(name, own)
	switch properties := written.Properties.(type) {
	case *syntax.Parameter:
		failParameterAsProperties(properties)
	case *syntax.Map:
		for i, key := range properties.Keys {
			equal := &syntax.Binary{Op: "=", Left: &syntax.Property{Of: &syntax.Variable{Name: name}, Key: key}, Right: properties.Values[i]}
			m.conjuncts = append(m.conjuncts, conjunct{expr: equal, scope: s, repeats: repeats})
		}
	}
	if repeats != nil && written.Name != "" {
		s = s.with(written.Name, own)
	}
	for _, part := range syntax.Conjuncts(written.Where) {
		m.conjuncts = append(m.conjuncts, conjunct{expr: part, scope: s, repeats: repeats})
	}
}

func failParameterAsProperties(parameter *syntax.Parameter) {
	fail("InvalidParameterUse", "A parameter cannot stand for all the properties to match. Write {key: $%s.key}", parameter.Name)
}

// liveEntity returns nil for null, and for an entity that no pattern can match any more.
func (m *matcher) liveEntity(read eval, wanted value.Types) (*value.Entity, error) {
	v, err := read()
	if v == nil || err != nil {
		return nil, err
	}
	if given := value.TypeOf(v); given != wanted {
		return nil, fault.WrongType("A pattern needs a %v where its variable holds a %v", wanted, given)
	}
	if entity := v.(*value.Entity); m.Graph.IsStored(entity) {
		return entity, nil
	}
	return nil, nil
}

func (m *matcher) givenNode(v *variable) nodeSource {
	read := v.read()
	if v.element != nil && !v.element.isEdge && !v.element.repeated && !m.writes {
		identity := v.element.identity()
		return func(nodes []executor.Vertex) ([]executor.Vertex, error) {
			if vertex, ok := identity.vertex(); ok {
				nodes = append(nodes, vertex)
			}
			return nodes, nil
		}
	}
	return func(nodes []executor.Vertex) ([]executor.Vertex, error) {
		node, err := m.liveEntity(read, value.Nodes)
		if node == nil {
			return nodes, err
		}
		return append(nodes, vertexOf(node)), nil
	}
}

func (m *matcher) givenEnds(read eval) func() ([]pattern.Ref, error) {
	return func() ([]pattern.Ref, error) {
		relationship, err := m.liveEntity(read, value.Relationships)
		if relationship == nil {
			return nil, err
		}
		start, end, err := m.Graph.Endpoints(relationship)
		if err != nil {
			return nil, err
		}
		return slices.Compact([]pattern.Ref{start.Ref, end.Ref}), nil
	}
}

// finish turns the bound patterns and their conditions into the planner's terms.
func (m *matcher) finish() {
	m.defaultTables()
	for _, c := range m.conjuncts {
		m.noteEquality(c)
	}
	m.conjuncts = slices.DeleteFunc(m.conjuncts, func(c conjunct) bool { return !c.followsSelector && (m.addSet(c) || m.narrow(c)) })
	m.inferTables()
	for _, e := range m.elements {
		if m.batch != nil && e == m.batch.element {
			m.query.Given = slices.Insert(m.query.Given, 0, e.slot)
		} else if e.given != nil {
			m.query.Given = append(m.query.Given, e.slot)
		}
		for _, known := range e.variables {
			known.tables = e.tables
		}
		m.query.Elements = append(m.query.Elements, pattern.Element{Name: e.name, IsEdge: e.isEdge, Tables: e.tables, Repeated: e.repeated})
	}
	for _, ch := range m.chains {
		ch.layOut()
	}
	m.requireUniqueness()
	for _, c := range m.conjuncts {
		m.addCondition(c)
	}
}
