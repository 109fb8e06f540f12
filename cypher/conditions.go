package cypher

import (
	"slices"

	"matchdb/cypher/pushdown"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// condition is a conjunct that the plan tests. As an SQL expression it calls the compiled Cypher, which serves
// wherever its term has no exact translation.
type condition struct {
	expr.Unique
	test eval
	// formula, unless nil, is the test for many rows at once.
	formula *formula
	columns []*column
	// fields read the columns.
	fields []expr.Expr
	term   pushdown.Term
	// varies says that the term's operands may change between runs. Until they do, translated holds.
	varies     bool
	translated expr.Expr
	fidelity   pushdown.Fidelity
	path       int
	repeats    pattern.Slot
	skipsFirst bool
}

func (c *condition) Type() types.Type      { return types.BooleanType.OrNull() }
func (c *condition) Operands() []expr.Expr { return c.fields }
func (c *condition) String() string        { return "cypher(" + expr.Join(c.fields, ", ") + ")" }

func (c *condition) WithOperands(fields []expr.Expr) expr.Expr {
	changed := *c
	changed.fields = fields
	return &changed
}

func (c *condition) Eval(ctx *expr.Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	out, values := vector.New(types.Integers, b.Len), make([]*vector.Vector, len(c.fields))
	for at, field := range c.fields {
		values[at] = field.Eval(ctx, b, rows)
	}
	if c.formula != nil && len(rows) >= worthFormulas {
		read := &vector.Batch{IDs: logical.Map(c.columns, func(read *column) vector.ColumnID { return read.ID }), Vectors: values, Len: b.Len}
		if verdicts, ok := evalFormulas(ctx, []*formula{c.formula}, read, rows); ok {
			return verdicts[0]
		}
	}
	for _, row := range rows {
		for at, read := range c.columns {
			read.point(values[at], row)
		}
		passes, err := holds(c.test)
		if out.Set(row, types.BoolValue(passes)); err != nil {
			ctx.Fail(err)
			break
		}
	}
	return out
}

// opaque compiles a test, and notes which of the pattern's columns it reads.
func (m *matcher) opaque(compile func() eval) *condition {
	c := &condition{path: pattern.NoPath, repeats: pattern.NoSlot}
	m.reads = &c.columns
	defer func() { m.reads = nil }()
	c.test = compile()
	for _, read := range c.columns {
		c.fields = append(c.fields, read.field)
	}
	return c
}

func (m *matcher) addCondition(part conjunct) {
	if part.repeats == nil {
		if isVolatile(part.expr) || part.followsSelector {
			m.afterwards = append(m.afterwards, m.condition(part.scope, part.expr).eval)
			return
		}
		if m.addDiffer(part) || m.unfoldPairs(part) || m.unfold(part) || m.addProbe(part) {
			return
		}
	}
	c := m.opaque(func() eval { return m.condition(part.scope, part.expr).eval })
	if len(c.columns) == 0 && part.repeats == nil {
		m.gates = append(m.gates, c.test)
		return
	}
	if f := m.formulaFor(part.scope, part.expr); areAll(value.Booleans, f) {
		c.formula = f
	}
	if c.term = m.term(part.scope, part.expr, c); part.repeats != nil {
		c.path, c.repeats = part.repeats.path, part.repeats.edge.slot
	} else {
		m.placeBeforeSelector(c)
		m.noteLookup(part, c)
	}
	m.conditions = append(m.conditions, c)
}

// placeBeforeSelector has a shortest path chosen among those that pass a condition on it.
func (m *matcher) placeBeforeSelector(c *condition) {
	for _, ch := range m.chains {
		for i, st := range ch.steps {
			if ch.selector != syntax.EveryPath && slices.ContainsFunc(c.columns, func(read *column) bool {
				return read.Path == st.path || read.element == st.edge || i > 0 && read.element == st.from
			}) {
				c.path, m.query.Paths[st.path].Mode = st.path, pattern.Trail
				return
			}
		}
	}
}

// isInsideSelected tells whether a node lies between the steps of a path that a selector chooses.
func (m *matcher) isInsideSelected(node *element) bool {
	return slices.ContainsFunc(m.chains, func(ch *chain) bool {
		return ch.selector != syntax.EveryPath && len(ch.steps) > 1 && slices.ContainsFunc(ch.steps[1:], func(st *step) bool { return st.from == node })
	})
}

func (m *matcher) addDiffer(part conjunct) bool {
	e, _ := part.expr.(*syntax.Binary)
	if negated, ok := part.expr.(*syntax.Unary); ok && negated.Op == "NOT" {
		if equal, ok := negated.Operand.(*syntax.Binary); ok && equal.Op == "=" {
			e = &syntax.Binary{Op: "<>", Left: equal.Left, Right: equal.Right}
		}
	}
	if e == nil || e.Op != "<>" {
		return false
	}
	a, b := m.elementFor(part.scope, e.Left), m.elementFor(part.scope, e.Right)
	if a == nil || b == nil || a == b || a.isEdge || b.isEdge || m.isInsideSelected(a) || m.isInsideSelected(b) {
		return false
	}
	m.query.Differ = append(m.query.Differ, [2]pattern.Slot{max(a.slot, b.slot), min(a.slot, b.slot)})
	return true
}

// unfold turns all() or none() over a path's nodes or relationships into a test of each, which is made on the way.
func (m *matcher) unfold(part conjunct) bool {
	e, tests := testsOfEach(part.expr)
	if e == nil || !m.readsOnlyStarts(part.scope.with(e.Name, &variable{}), e.Where) {
		return false
	}
	each := func(target *element, st *step) {
		if !target.repeated {
			st = nil
		}
		for _, test := range tests {
			m.addCondition(conjunct{expr: test, scope: part.scope.with(e.Name, target.variable()), repeats: st})
		}
	}
	if v := part.scope.variableFor(e.List); v != nil && v.step != nil && v.step.edge.match == m {
		each(v.listed, v.step)
		return true
	}
	if v := part.scope.variableFor(argumentOf(e.List, "relationships")); v != nil && v.chain != nil && v.chain.match == m {
		for _, st := range v.chain.steps {
			for _, hop := range st.hops() {
				each(hop.edge, st)
			}
		}
		return true
	}
	if v := part.scope.variableFor(argumentOf(e.List, "nodes")); v != nil && v.chain != nil && v.chain.match == m {
		each(v.chain.start, nil)
		for _, st := range v.chain.steps {
			each(st.to, nil)
			for _, hop := range st.hops() {
				if st.Repeated {
					each(hop.arrival(), st)
				}
			}
		}
		return true
	}
	return false
}

// readsOnlyStarts tells whether all that an expression reads of the pattern is known before any path is searched.
func (m *matcher) readsOnlyStarts(s *scope, e syntax.Expr) bool {
	return !mentions(e, func(name string) bool {
		if v := s.find(name); v != nil && v.element != nil && v.element.match == m {
			return v.element.given == nil && !v.element.isPinned() || len(m.chains) > 1 || len(m.chains[0].steps) > 1
		}
		return m.readsPattern(s, &syntax.Variable{Name: name})
	})
}

func (m *matcher) readsPattern(s *scope, e syntax.Expr) bool {
	return mentions(e, func(name string) bool {
		v := s.find(name)
		return v != nil && (v.element != nil && v.element.match == m || v.step != nil && v.step.edge.match == m || v.chain != nil && v.chain.match == m)
	})
}

// isOperand tells whether an expression can be computed before each run.
func (m *matcher) isOperand(s *scope, e syntax.Expr) bool {
	return !m.readsPattern(s, e) && !contains(e, isSubquery) && !isVolatile(e)
}

var mirrored = map[string]string{"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

// term returns as much of a condition as can be said about columns, or nil.
func (m *matcher) term(s *scope, e syntax.Expr, of *condition) pushdown.Term {
	if term := m.termOfColumns(s, e, of); term != nil {
		return term
	}
	if f := m.formulaFor(s, e); areAll(value.Booleans, f) && f.isPlain {
		return &pushdown.Translated{Expr: f.Expr}
	}
	return nil
}

// termOfColumns is term for the tests of bare columns, which an index may serve.
func (m *matcher) termOfColumns(s *scope, e syntax.Expr, of *condition) pushdown.Term {
	switch e := e.(type) {
	case *syntax.Property:
		if column := m.columnFor(s, e); column != nil && propertyShape(shape{types: value.Nodes, tables: column.element.tables}, e.Key).types == value.Booleans {
			return m.comparison(s, e, "=", &syntax.Literal{Value: true}, of)
		}
	case *syntax.Unary:
		column := m.columnFor(s, e.Operand)
		switch {
		case e.Op == "NOT":
			return negated(m.term(s, e.Operand, of))
		case e.Op == "IS NULL" && column != nil:
			return &pushdown.IsNull{Column: column.field}
		case e.Op == "IS NOT NULL" && column != nil:
			return negated(&pushdown.IsNull{Column: column.field})
		}
	case *syntax.Logical:
		junction := &pushdown.Junction{Or: e.Op == "OR"}
		for _, operand := range e.Operands {
			junction.Terms = append(junction.Terms, m.term(s, operand, of))
		}
		if e.Op != "XOR" && !slices.Contains(junction.Terms, nil) {
			return junction
		}
	case *syntax.Binary:
		switch {
		case e.Op == "<>":
			return negated(m.term(s, &syntax.Binary{Op: "=", Left: e.Left, Right: e.Right}, of))
		case e.Op == "IN" && m.columnFor(s, e.Left) != nil && hasVaryingItems(e.Right):
			// One plan then serves all runs.
			either := &syntax.Logical{Op: "OR"}
			for _, item := range e.Right.(*syntax.List).Items {
				either.Operands = append(either.Operands, &syntax.Binary{Op: "=", Left: e.Left, Right: item})
			}
			return m.term(s, either, of)
		case mirrored[e.Op] != "" && m.columnFor(s, e.Left) == nil:
			return m.comparison(s, e.Right, mirrored[e.Op], e.Left, of)
		case mirrored[e.Op] != "" || e.Op == "IN" || e.Op == "STARTS WITH" || e.Op == "ENDS WITH" || e.Op == "CONTAINS":
			return m.comparison(s, e.Left, e.Op, e.Right, of)
		}
	}
	return nil
}

// hasVaryingItems tells whether an expression is a short list of which not all items are literals.
func hasVaryingItems(e syntax.Expr) bool {
	const longest = 32
	list, ok := e.(*syntax.List)
	return ok && len(list.Items) <= longest && slices.ContainsFunc(list.Items, func(item syntax.Expr) bool {
		_, isLiteral := item.(*syntax.Literal)
		return !isLiteral
	})
}

func negated(term pushdown.Term) pushdown.Term {
	if term == nil {
		return nil
	}
	return &pushdown.Not{Term: term}
}

func (m *matcher) comparison(s *scope, left syntax.Expr, op string, right syntax.Expr, of *condition) pushdown.Term {
	column, other := m.columnFor(s, left), m.columnFor(s, right)
	switch {
	case column != nil && other != nil && mirrored[op] != "":
		return &pushdown.Pair{Left: column.field, Op: op, Right: other.field}
	case column == nil || !m.isOperand(s, right):
		return nil
	}
	operand := m.expression(s, right)
	isFixed := operand.constant && operand.run == nil
	of.varies = of.varies || !isFixed
	current := func() (any, bool) {
		if m.mode == syntax.Explain && !operand.constant {
			return pushdown.Example(column.Type, op)
		}
		v, err := operand.eval()
		return v, err == nil
	}
	if m.operands++; !operand.constant {
		m.varying = append(m.varying, varyingOperand{eval: operand.eval})
	}
	return &pushdown.Comparison{
		Column: column.field, Op: op, LongestList: m.longestList(column.element),
		Operand: pushdown.Operand{Number: m.operands - 1, Constant: isFixed, Value: current},
	}
}
