package graph

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// protection is what row policies add to a query.
type protection struct {
	// visibility has, for each element that may lie in a protected table, the test of all its policies.
	visibility map[pattern.Slot]pattern.Expression
	// duties has the conditions that each such element must pass.
	duties map[pattern.Slot][]expr.Expr
	// classes numbers the conditions that say the same of a value that edges carry from one element to the next.
	classes map[expr.Expr]int
}

// restrictionOn leaves out the test of an edge's ends, which are elements of the pattern too.
func (p *planner) restrictionOn(element pattern.Element, t *catalog.Table) (*policy.Restriction, error) {
	switch {
	case t.IsForeignKey(): // The row that holds a foreign key is the edge's source, which has its own test.
		return nil, nil
	case p.Policies == nil:
		return nil, errors.New("a pattern was planned without its row policies")
	}
	r, err := p.Policies(t.Stored())
	if element.IsEdge {
		r = r.WithoutEnds()
	}
	return r, err
}

// protect gives the planner a query of its own, in which every element also has to pass its tables' policies.
func (p *planner) protect() error {
	original := p.query
	for slot, element := range original.Elements {
		var restrictions map[*catalog.Table]*policy.Restriction
		for _, t := range element.Tables {
			r, err := p.restrictionOn(element, t)
			if err != nil {
				return err
			}
			if r != nil {
				if restrictions == nil {
					restrictions = map[*catalog.Table]*policy.Restriction{}
				}
				restrictions[t] = r
			}
		}
		if len(restrictions) == 0 {
			continue
		}
		if p.query == original {
			copied, shape := *original, *original.Pattern
			shape.Columns, copied.Pattern, copied.Conditions = slices.Clone(shape.Columns), &shape, nil
			p.query = &copied
			p.protection = protection{map[pattern.Slot]pattern.Expression{}, map[pattern.Slot][]expr.Expr{}, map[expr.Expr]int{}}
		}
		p.restrict(pattern.Slot(slot), restrictions)
	}
	if p.query != original {
		p.classify()
		p.shield(original)
	}
	return nil
}

// field reads the pattern's column that is like a given one, and adds it if there is none.
func (p *planner) field(wanted pattern.Column) expr.Expr {
	index := slices.IndexFunc(p.query.Columns, func(c pattern.Column) bool {
		return c.Kind == wanted.Kind && c.Slot == wanted.Slot && c.Only == wanted.Only && strings.EqualFold(c.Name, wanted.Name) &&
			pattern.SameType(c.Type, wanted.Type)
	})
	if index < 0 {
		index = len(p.query.Columns)
		wanted.ID = vector.ColumnID(-1 - index) // No query has a negative one.
		p.query.Columns = append(p.query.Columns, wanted)
	}
	return p.query.Read(index)
}

func property(slot pattern.Slot, stored *catalog.Column) pattern.Column {
	return pattern.Column{Kind: pattern.Property, Name: stored.Name, Type: stored.ValueType(), Slot: slot, Path: pattern.NoPath}
}

func (p *planner) restrict(slot pattern.Slot, restrictions map[*catalog.Table]*policy.Restriction) {
	p.visibility[slot] = p.visibilityOf(slot, restrictions)
	common, isAll := p.plainConditions(slot, restrictions)
	if !isAll {
		common = append(common, p.visibility[slot])
	}
	for _, e := range common {
		p.duties[slot] = append(p.duties[slot], e.Expr)
		p.query.Conditions = append(p.query.Conditions, p.everywhere(slot, e)...)
	}
}

// plainConditions returns the leakproof conjuncts that all the element's tables have, and whether they have no others.
func (p *planner) plainConditions(slot pattern.Slot, restrictions map[*catalog.Table]*policy.Restriction) ([]pattern.Expression, bool) {
	tables := p.tables(slot)
	if len(restrictions) < len(tables) {
		return nil, false
	}
	spelledIn := func(t *catalog.Table, e expr.Expr) string {
		return spelling(e, func(id vector.ColumnID) string { return t.Columns[policy.OrdinalOf(id)].Name })
	}
	columnOf := func(read *expr.Column) pattern.Column {
		return property(slot, tables[0].Columns[policy.OrdinalOf(read.ID)])
	}
	var common []pattern.Expression
	for _, conjunct := range restrictions[tables[0]].Plain {
		reads, isShared := false, true
		logical.EachColumn(conjunct, func(read *expr.Column) { reads, isShared = true, isShared && p.isStored(columnOf(read)) })
		for _, t := range tables[1:] {
			isSame := func(e expr.Expr) bool { return spelledIn(t, e) == spelledIn(tables[0], conjunct) }
			isShared = isShared && slices.ContainsFunc(restrictions[t].Plain, isSame)
		}
		if reads && isShared {
			common = append(common, p.query.Expression(expr.Rewrite(conjunct, func(e expr.Expr) expr.Expr {
				if read, ok := e.(*expr.Column); ok {
					return p.field(columnOf(read))
				}
				return e
			})))
		}
	}
	return common, !slices.ContainsFunc(tables, func(t *catalog.Table) bool {
		r := restrictions[t]
		return !r.IsPlain || len(r.Plain) != len(common) || t != tables[0] && slices.ContainsFunc(r.Plain, func(e expr.Expr) bool {
			return !slices.ContainsFunc(common, func(shared pattern.Expression) bool { return p.spelling(shared.Expr) == spelledIn(t, e) })
		})
	})
}

// spelling is the same for two leakproof conditions exactly if they say the same of columns of the same names.
func spelling(e expr.Expr, nameOf func(vector.ColumnID) string) string {
	t := e.Type()
	text := fmt.Sprintf("%T %q %d ", e, t.Definition(), t.Collation)
	switch e := e.(type) {
	case *expr.Column:
		return text + strconv.Quote(strings.ToLower(nameOf(e.ID)))
	case *expr.Constant:
		return text + strconv.Quote(e.String())
	case *expr.Logical:
		text += strconv.FormatBool(e.IsOr)
	}
	if call, ok := function.CallOf(e); ok {
		text += call.Name
	}
	operands := logical.Map(e.Operands(), func(operand expr.Expr) string { return spelling(operand, nameOf) })
	return text + "(" + strings.Join(operands, ",") + ")"
}

func (p *planner) spelling(e expr.Expr) string {
	return spelling(e, func(id vector.ColumnID) string { return p.query.Columns[p.query.IndexOf(id)].Name })
}

// everywhere has a condition on an element hold at each repeat of it, and before any selector chooses.
func (p *planner) everywhere(slot pattern.Slot, e pattern.Expression) (conditions []pattern.Condition) {
	if !p.query.Elements[slot].Repeated {
		conditions = append(conditions, pattern.Condition{Expression: e, Path: pattern.NoPath, Repeats: pattern.NoSlot})
	}
	for index, path := range p.query.Paths {
		isInside := false
		for _, step := range path.Steps {
			inStep := step.HasStart && step.Start == slot ||
				slices.ContainsFunc(step.Hops, func(hop pattern.Hop) bool { return hop.Edge == slot || hop.Vertex == slot })
			if inStep && p.query.Elements[slot].Repeated {
				return []pattern.Condition{{Expression: e, Path: index, Repeats: step.Hops[0].Edge}}
			}
			isInside = isInside || (inStep && !step.Quantified || step.End == slot) && slot != path.Start && slot != path.End()
		}
		if isInside && path.Selector.Kind != pattern.All {
			conditions = append(conditions, pattern.Condition{Expression: e, Path: index, Repeats: pattern.NoSlot})
		}
	}
	return conditions
}

// classify finds the conditions that follow from each other, because edges join only vertices that agree in a key
// column, as those of one tenant do.
func (p *planner) classify() {
	isOnOneColumn := func(c pattern.Condition) bool {
		return len(c.Columns) == 1 && c.Expr != p.visibility[p.query.Columns[c.Columns[0]].Slot].Expr
	}
	for i, first := range p.query.Conditions {
		if !isOnOneColumn(first) || p.classes[first.Expr] != 0 {
			continue
		}
		agreeing, spelled := p.agreeingIn(p.query.Columns[first.Columns[0]]), p.spelling(first.Expr)
		for _, other := range p.query.Conditions {
			if isOnOneColumn(other) && agreeing.Contains(int(p.query.Columns[other.Columns[0]].Slot)) &&
				p.spelling(other.Expr) == spelled {
				p.classes[other.Expr] = i + 1
			}
		}
	}
}

// agreeingIn returns the elements that have, in every match, the value of a column in their column of that name.
func (p *planner) agreeingIn(column pattern.Column) variables {
	agreeing := setOf(column.Slot)
	for before := 0; before < agreeing.Len(); {
		before = agreeing.Len()
		for _, path := range p.query.Paths {
			from := path.Start
			for _, step := range path.Steps {
				joined, carries := setOf(from, step.End), true
				for _, hop := range step.Hops {
					joined.UnionWith(setOf(hop.Edge, hop.Vertex))
					carries = carries && !slices.ContainsFunc(p.tables(hop.Edge), func(t *catalog.Table) bool { return !p.carries(t, column.Name) })
					// A vertex from outside a repeated step is not part of a match that repeats it no times.
					carries = carries && (!step.Quantified || p.query.Elements[hop.Vertex].Repeated)
				}
				if from = step.End; carries && joined.Intersects(agreeing) {
					agreeing.UnionWith(joined)
				}
			}
		}
	}
	return agreeing
}

// carries tells whether both keys of an edge table have the named column, for their vertices' column of that name.
func (p *planner) carries(edges *catalog.Table, name string) bool {
	stored := edges.Stored()
	ordinal := stored.OrdinalOf(name)
	return ordinal >= 0 && !slices.ContainsFunc([]*catalog.Endpoint{&edges.Edge.Source, &edges.Edge.Destination}, func(end *catalog.Endpoint) bool {
		at, parent := slices.Index(end.Columns, stored.Columns[ordinal].ID), p.Schema.Table(end.Parent)
		if at < 0 || parent == nil {
			return true
		}
		referenced := parent.Columns[end.ParentOrdinals(parent)[at]]
		return !strings.EqualFold(referenced.Name, name) || end.NotEnforced && !pattern.SameType(referenced.Type, stored.Columns[ordinal].Type)
	})
}

// isImplied tells whether a policy's condition follows from one that the elements bound so far have passed.
func (p *planner) isImplied(c *condition, bound variables) bool {
	return c.class != 0 && slices.ContainsFunc(p.conditions, func(other *condition) bool {
		return other.class == c.class && other.owner == nil && other.reads.SubsetOf(bound)
	})
}
