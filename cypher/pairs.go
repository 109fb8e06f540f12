package cypher

import (
	"cmp"
	"reflect"
	"slices"

	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
)

// This file turns all(i IN range(0, size(r) - 2) WHERE r[i].at < r[i + 1].at) and its like into tests that are made on the way.

// pairs is a test of each two neighbours in a list.
type pairs struct {
	// list is what is indexed, and source what that stands for.
	list, source syntax.Expr
	// path is set if the range goes by its length.
	path syntax.Expr
	// shortfall is how much the range's end makes the list shorter than its size, or than the path's length.
	shortfall int64
	index     string
	tests     []syntax.Expr
	// earlier are the properties that it reads of the first neighbour, and later its mentions of the second.
	earlier []*syntax.Property
	later   []*syntax.Index
}

// pairsOf returns nil for a condition of another shape.
func pairsOf(condition syntax.Expr) *pairs {
	e, tests := testsOfEach(condition)
	if e == nil {
		return nil
	}
	if named, ok := e.List.(*syntax.List); ok && len(named.Items) == 1 && len(tests) == 1 { // It only gives the list a name.
		p := pairsOf(tests[0])
		if p == nil || p.path != nil || !isVariable(p.source, e.Name) {
			return nil
		}
		p.source = named.Items[0]
		return p
	}
	bounds, ok := e.List.(*syntax.Call)
	if !ok || bounds.Name != "range" || len(bounds.Args) != 2 {
		return nil
	}
	start, low := splitOffset(bounds.Args[0])
	end, high := splitOffset(bounds.Args[1])
	p := &pairs{list: argumentOf(end, "size"), path: argumentOf(end, "length"), shortfall: low - 2 - high, index: e.Name, tests: tests}
	if start != nil || p.list == nil && p.path == nil || !p.findNeighbours(e.Where, -low) || p.list == nil {
		return nil
	}
	if p.source = p.list; mentions(p.list, func(name string) bool { return name == p.index }) {
		return nil
	}
	return p
}

// testsOfEach returns what all() or none() demands of each item.
func testsOfEach(condition syntax.Expr) (*syntax.Comprehension, []syntax.Expr) {
	inner, isNegated := withoutNot(condition)
	switch e, ok := inner.(*syntax.Comprehension); {
	case !ok || e.Where == nil:
	case e.Quantifier == "all" && !isNegated:
		return e, syntax.Conjuncts(e.Where)
	case e.Quantifier == "none" && !isNegated, e.Quantifier == "any" && isNegated:
		return e, []syntax.Expr{&syntax.Unary{Op: "NOT", Operand: e.Where}}
	}
	return nil, nil
}

func isVariable(e syntax.Expr, name string) bool {
	v, ok := e.(*syntax.Variable)
	return ok && v.Name == name
}

// splitOffset reads an expression as another plus a small integer. The other is nil for an integer alone.
func splitOffset(e syntax.Expr) (syntax.Expr, int64) {
	const largest = 1 << 16
	switch e := e.(type) {
	case *syntax.Literal:
		if n, ok := e.Value.(int64); ok && n >= -largest && n <= largest {
			return nil, n
		}
	case *syntax.Binary:
		left, a := splitOffset(e.Left)
		switch right, b := splitOffset(e.Right); {
		case e.Op == "+" && left == nil:
			return right, a + b
		case e.Op == "+" && right == nil:
			return left, a + b
		case e.Op == "-" && right == nil:
			return left, a - b
		}
	}
	return e, 0
}

// findNeighbours reports whether a test uses its index only to name two neighbours, of which the first lies at an offset.
func (p *pairs) findNeighbours(test syntax.Expr, first int64) bool {
	isAt := func(e syntax.Expr, offset int64) bool {
		item, ok := e.(*syntax.Index)
		if !ok {
			return false
		}
		if base, at := splitOffset(item.At); !isVariable(base, p.index) || at != offset {
			return false
		}
		if p.list == nil {
			p.list = item.Of
		}
		return reflect.DeepEqual(item.Of, p.list)
	}
	isPlain := true
	syntax.Walk(test, func(part syntax.Expr) bool {
		switch part := part.(type) {
		case *syntax.Property:
			if isAt(part.Of, first) {
				p.earlier = append(p.earlier, part)
				return false
			}
		case *syntax.Index:
			if isAt(part, first+1) {
				p.later = append(p.later, part)
				return false
			}
		case *syntax.Variable:
			isPlain = isPlain && part.Name != p.index
		case *syntax.Comprehension, *syntax.Reduce, *syntax.PatternComprehension, *syntax.PatternPredicate, *syntax.Subquery:
			isPlain = false // They may give the names other meanings.
		}
		return true
	})
	return isPlain
}

// readsOnly tells whether all parts of the tests, apart from the neighbours, pass a test.
func (p *pairs) readsOnly(allows func(part syntax.Expr) bool) bool {
	isAllowed := true
	for _, test := range p.tests {
		syntax.Walk(test, func(part syntax.Expr) bool {
			property, _ := part.(*syntax.Property)
			if item, _ := part.(*syntax.Index); slices.Contains(p.earlier, property) || slices.Contains(p.later, item) {
				return false
			}
			isAllowed = isAllowed && allows(part)
			return true
		})
	}
	return isAllowed
}

// onlyCompares tells that no values can make the tests fail.
func (p *pairs) onlyCompares() bool {
	isTruth := func(e syntax.Expr) bool {
		switch e := e.(type) {
		case *syntax.Binary, *syntax.Logical:
			return true
		case *syntax.Unary:
			return e.Op == "NOT"
		}
		return false
	}
	return !slices.ContainsFunc(p.tests, func(e syntax.Expr) bool { return !isTruth(e) }) && p.readsOnly(func(part syntax.Expr) bool {
		switch part := part.(type) {
		case *syntax.Binary:
			return comparisons[part.Op] != nil
		case *syntax.Logical:
			return !slices.ContainsFunc(part.Operands, func(e syntax.Expr) bool { return !isTruth(e) })
		case *syntax.Unary:
			return part.Op == "NOT" && isTruth(part.Operand)
		case *syntax.Property:
			item, _ := part.Of.(*syntax.Index)
			return slices.Contains(p.later, item)
		case *syntax.Literal, *syntax.Parameter:
			return true
		}
		return false
	})
}

// namedPairs returns, for a condition of a WITH on the neighbours in a list that the WITH names, the same for the MATCH before it.
// It returns nil for any other.
func namedPairs(with *syntax.Projection, condition syntax.Expr, bound *scope) syntax.Expr {
	p := pairsOf(condition)
	if p == nil || p.path != nil || p.source != p.list || !p.onlyCompares() {
		return nil
	}
	for _, item := range with.Items {
		path, _ := cmp.Or(argumentOf(item.Expr, "relationships"), argumentOf(item.Expr, "nodes")).(*syntax.Variable)
		if path != nil && item.Aliased && isVariable(p.list, item.Name) && bound.find(path.Name) != nil && bound.find(path.Name).types == value.Paths {
			return &syntax.Comprehension{Quantifier: "all", Name: item.Name, List: &syntax.List{Items: []syntax.Expr{item.Expr}}, Where: condition}
		}
	}
	return nil
}

// neighbours are two elements that follow each other in a list. In a quantified step, earlier is what comes before the first repeat,
// or nil.
type neighbours struct {
	earlier, later *element
	repeats        *step
}

// neighboursIn returns false unless the pairs are all those of a list that the pattern gives.
func (m *matcher) neighboursIn(s *scope, p *pairs) (all []neighbours, ok bool) {
	relationships, nodes := argumentOf(p.source, "relationships"), argumentOf(p.source, "nodes")
	if v := s.variableFor(p.source); v != nil && v.step != nil && v.step.edge.match == m {
		return []neighbours{{later: v.listed, repeats: v.step}}, p.path == nil && p.shortfall == 0
	}
	v, shortfall := s.variableFor(cmp.Or(relationships, nodes)), int64(0)
	if v == nil || v.chain == nil || v.chain.match != m || p.path != nil && s.variableFor(p.path) != v {
		return nil, false
	}
	if nodes != nil && p.path != nil {
		shortfall = -1
	}
	for at, st := range v.chain.steps {
		switch {
		case len(st.hops()) > 1:
			return nil, false
		case st.Repeated && nodes != nil:
			all = append(all, neighbours{st.from, st.inner, st})
		case st.Repeated && len(v.chain.steps) == 1:
			all = append(all, neighbours{later: st.edge, repeats: st})
		case st.Repeated:
			return nil, false
		case nodes != nil:
			all = append(all, neighbours{earlier: st.from, later: st.to})
		case at > 0:
			all = append(all, neighbours{earlier: v.chain.steps[at-1].edge, later: st.edge})
		}
	}
	return all, p.shortfall == shortfall
}

// unfoldPairs reports whether it has taken a condition.
func (m *matcher) unfoldPairs(part conjunct) bool {
	p := pairsOf(part.expr)
	if p == nil || !p.readsOnly(func(e syntax.Expr) bool {
		v, isName := e.(*syntax.Variable)
		return !isName || !isVariable(p.list, v.Name) && m.readsOnlyStarts(part.scope, v)
	}) {
		return false
	}
	all, ok := m.neighboursIn(part.scope, p)
	if !ok || slices.ContainsFunc(all, func(n neighbours) bool { return !n.haveColumnsFor(p) }) {
		return false
	}
	for _, n := range all {
		s := part.scope.with(p.index, n.later.variable()) // So whatever mentions it reads the pattern.
		name := func(e syntax.Expr, v *variable) {
			hidden := m.hiddenName()
			s.variables[hidden], s.computed = v, append(s.computed, computed{e, hidden})
		}
		for _, item := range p.later {
			name(item, n.later.variable())
		}
		for _, property := range p.earlier {
			name(property, n.earlierValue(property.Key))
		}
		first := len(m.conditions)
		for _, test := range p.tests {
			m.addCondition(conjunct{expr: test, scope: s, repeats: n.repeats})
		}
		for _, c := range m.conditions[first:] {
			if c.skipsFirst = n.repeats != nil && n.earlier == nil; n.repeats != nil {
				m.query.Paths[n.repeats.path].Mode = pattern.Trail // The shortest walk that passes may take a relationship twice.
			}
		}
	}
	return true
}

func (n neighbours) haveColumnsFor(p *pairs) bool {
	return !slices.ContainsFunc(p.earlier, func(property *syntax.Property) bool {
		if n.repeats == nil {
			return n.earlier.property(property.Key) == nil
		}
		each := n.later.property(property.Key)
		if each == nil || n.earlier == nil {
			return each == nil
		}
		initial := n.earlier.property(property.Key)
		return initial == nil || !pattern.SameType(initial.Type, each.Type)
	})
}

// earlierValue returns a property of the earlier neighbour. In a quantified step it is a column that stands in for PREV.
func (n neighbours) earlierValue(key string) *variable {
	owner := n.earlier
	if n.repeats != nil {
		owner = n.later
	}
	read := owner.property(key)
	if n.repeats != nil {
		previous := &pattern.Previous{Argument: read.field, Initial: expr.Null(read.Type)}
		def, keyOf := read.Column, read.keyOf
		def.Name, def.Type = hiddenPrefix+def.Name, def.Type.OrNull()
		if n.earlier != nil {
			previous.Initial = n.earlier.property(key).field
		}
		read = owner.match.column(def, owner)
		previous.Number, read.previous, read.keyOf = read.index, previous, keyOf
	}
	return &variable{shape: propertyShape(owner.variable().shape, key), read: read.read, column: read}
}

// withPrevious puts PREV in the place of the columns that stand in for it.
func (m *matcher) withPrevious(test expr.Expr) expr.Expr {
	return expr.Rewrite(test, func(part expr.Expr) expr.Expr {
		if read, ok := part.(*expr.Column); ok {
			if index := m.query.IndexOf(read.ID); index >= 0 && m.columns[index].previous != nil {
				return m.columns[index].previous
			}
		}
		return part
	})
}
