package graph

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/storage/catalog"
)

// protection is what row policies add to a query.
type protection struct {
	// visibility has, for each element that may lie in a protected table, the test of all its policies.
	visibility map[pattern.Slot]*visibility
	// duties has the conditions that each such element must pass.
	duties map[pattern.Slot][]sql.Expression
	// classes numbers the conditions that say the same of a value that edges carry from one element to the next.
	classes map[sql.Expression]int
}

func (p *planner) restrictionOn(element pattern.Element, t *catalog.Table) (*policy.Restriction, error) {
	switch {
	case t.Via != nil: // The row that holds a foreign key is the edge's source, which has its own test.
		return nil, nil
	case p.Policies == nil:
		return nil, errors.New("a pattern was planned without its row policies")
	}
	return p.sourceFor(element)(p.ctx, t)
}

// sourceFor leaves out the test of an edge's ends, which are elements of the pattern too.
func (p *planner) sourceFor(element pattern.Element) policy.Source {
	whole := p.Policies
	if !element.IsEdge {
		return whole
	}
	return func(ctx *sql.Context, def *catalog.Table) (*policy.Restriction, error) {
		r, err := whole(ctx, def)
		return r.WithoutEnds(), err
	}
}

// protect gives the planner a query of its own, in which every element also has to pass its tables' policies.
func (p *planner) protect() error {
	original := p.query
	for slot, element := range original.Elements {
		restrictions := map[*catalog.Table]*policy.Restriction{}
		for _, t := range element.Tables {
			r, err := p.restrictionOn(element, t)
			if err != nil {
				return err
			}
			if r != nil {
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
			p.protection = protection{map[pattern.Slot]*visibility{}, map[pattern.Slot][]sql.Expression{}, map[sql.Expression]int{}}
		}
		p.restrict(pattern.Slot(slot), restrictions)
	}
	if p.query != original {
		p.classify()
		p.shield(original)
	}
	return nil
}

// field returns the pattern's column that is like a given one, and adds it if there is none.
func (p *planner) field(wanted pattern.Column) (*expression.GetField, int) {
	index := slices.IndexFunc(p.query.Columns, func(c pattern.Column) bool {
		return c.Kind == wanted.Kind && c.Slot == wanted.Slot && c.Only == wanted.Only && strings.EqualFold(c.Name, wanted.Name) && c.Type.Equals(wanted.Type)
	})
	if index < 0 {
		index, p.query.Columns = len(p.query.Columns), append(p.query.Columns, wanted)
	}
	return expression.NewGetFieldWithTable(p.query.OuterWidth+index, 0, wanted.Type, "", p.query.Elements[wanted.Slot].Name, wanted.Name, true), index
}

func property(slot pattern.Slot, stored *catalog.Column) pattern.Column {
	return pattern.Column{Kind: pattern.Property, Name: stored.Name, Type: stored.Type, Slot: slot, Path: pattern.NoPath}
}

func (p *planner) restrict(slot pattern.Slot, restrictions map[*catalog.Table]*policy.Restriction) {
	tables := p.tables(slot)
	v := &visibility{name: p.query.Elements[slot].Name, source: p.sourceFor(p.query.Elements[slot]), tableAt: -1}
	read := func(column pattern.Column) int {
		field, index := p.field(column)
		v.columns = append(v.columns, index)
		return field.Index()
	}
	if len(tables) > 1 {
		v.tableAt = read(pattern.Column{Kind: pattern.TableID, Name: "table", Type: types.Int64, Slot: slot, Path: pattern.NoPath})
	}
	for _, t := range tables {
		if r := restrictions[t]; r != nil {
			test := tableTest{table: t}
			for _, ordinal := range r.Ordinals {
				column := property(slot, t.Columns[ordinal])
				if len(tables) > 1 {
					column.Only = t
				}
				test.fields = append(test.fields, read(column))
			}
			v.tests = append(v.tests, test)
		}
	}
	if len(v.columns) == 0 { // So that the test is made where the element is bound.
		read(pattern.Column{Kind: pattern.TableID, Name: "table", Type: types.Int64, Slot: slot, Path: pattern.NoPath})
	}
	p.visibility[slot] = v
	common, isAll := p.plainConditions(slot, restrictions)
	if !isAll {
		common = append(common, pattern.Expression{Expression: v, Columns: v.columns})
	}
	for _, e := range common {
		p.duties[slot] = append(p.duties[slot], e.Expression)
		p.query.Conditions = append(p.query.Conditions, p.everywhere(slot, e)...)
	}
}

// plainConditions returns the leakproof conjuncts that all the element's tables have, and whether they have no others.
func (p *planner) plainConditions(slot pattern.Slot, restrictions map[*catalog.Table]*policy.Restriction) (common []pattern.Expression, isAll bool) {
	tables := p.tables(slot)
	if len(restrictions) < len(tables) {
		return nil, false
	}
	for _, conjunct := range restrictions[tables[0]].Plain {
		var columns []pattern.Column
		transform.InspectExpr(p.ctx, conjunct, func(_ *sql.Context, e sql.Expression) bool {
			if field, ok := e.(*expression.GetField); ok {
				columns = append(columns, property(slot, tables[0].Columns[field.Index()]))
			}
			return false
		})
		shared := len(columns) > 0 && !slices.ContainsFunc(columns, func(c pattern.Column) bool { return !p.isStored(c) })
		for _, t := range tables[1:] {
			shared = shared && slices.ContainsFunc(restrictions[t].Plain, func(e sql.Expression) bool { return p.spelling(e) == p.spelling(conjunct) })
		}
		if !shared {
			continue
		}
		var moved pattern.Expression
		moved.Expression, _, _ = transform.Expr(p.ctx, conjunct, func(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			stored, ok := e.(*expression.GetField)
			if !ok {
				return e, transform.SameTree, nil
			}
			field, index := p.field(property(slot, tables[0].Columns[stored.Index()]))
			if !slices.Contains(moved.Columns, index) {
				moved.Columns = append(moved.Columns, index)
			}
			return field, transform.NewTree, nil
		})
		common = append(common, moved)
	}
	return common, !slices.ContainsFunc(tables, func(t *catalog.Table) bool {
		return !restrictions[t].IsPlain || len(restrictions[t].Plain) != len(common)
	})
}

// spelling is the same for two leakproof conditions exactly if they say the same of columns of the same names.
func (p *planner) spelling(e sql.Expression) string {
	switch e := e.(type) {
	case *expression.GetField:
		return fmt.Sprintf("%q %v", strings.ToLower(e.Name()), catalog.FormatType(e.Type(p.ctx)))
	case *expression.Literal:
		return fmt.Sprintf("%T %q %v", e.Val, fmt.Sprint(e.Val), e.Typ)
	}
	text := fmt.Sprintf("%T(", e)
	for _, operand := range e.Children() {
		text += p.spelling(operand) + ","
	}
	return text + ")"
}

// everywhere has a condition on an element hold at each repeat of it, and before any selector chooses.
func (p *planner) everywhere(slot pattern.Slot, e pattern.Expression) (conditions []pattern.Condition) {
	if !p.query.Elements[slot].Repeated {
		conditions = append(conditions, pattern.Condition{Expression: e, Path: pattern.NoPath, Repeats: pattern.NoSlot})
	}
	for index, path := range p.query.Paths {
		isInside := false
		for _, step := range path.Steps {
			inStep := slices.ContainsFunc(step.Hops, func(hop pattern.Hop) bool { return hop.Edge == slot || hop.Vertex == slot })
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
	for i, first := range p.query.Conditions {
		column := p.query.Columns[first.Columns[0]]
		if _, isOpaque := first.Expression.Expression.(*visibility); isOpaque || len(first.Columns) > 1 || p.classes[first.Expression.Expression] != 0 {
			continue
		}
		agreeing := p.agreeingIn(column)
		for _, other := range p.query.Conditions {
			if agreeing.Contains(int(p.query.Columns[other.Columns[0]].Slot)) && p.spelling(other.Expression.Expression) == p.spelling(first.Expression.Expression) {
				p.classes[other.Expression.Expression] = i + 1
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
		return at < 0 || parent == nil || !strings.EqualFold(parent.Column(parent.PrimaryKey[at]).Name, name)
	})
}

// isImplied tells whether a policy's condition follows from one that the elements bound so far have passed.
func (p *planner) isImplied(c *condition, bound variables) bool {
	return c.class != 0 && slices.ContainsFunc(p.conditions, func(other *condition) bool {
		return other.class == c.class && other.owner == nil && other.reads.SubsetOf(bound)
	})
}

// shield adds the query's own expressions, so that none that could tell of a row is evaluated on a hidden one.
func (p *planner) shield(original *pattern.Query) {
	guard := func(e pattern.Expression, hidden any) pattern.Expression {
		if _, isColumn := e.Expression.(*expression.GetField); isColumn || policy.IsLeakproof(p.ctx, e.Expression) {
			return e
		}
		g := &guarded{Expression: e.Expression, width: original.OuterWidth + len(original.Columns), hidden: hidden}
		columns := slices.Clone(e.Columns)
		for _, slot := range p.live(p.variablesOf(e.Columns)).Slots {
			if v := p.visibility[slot]; v != nil {
				g.tests, columns = append(g.tests, v), append(columns, v.columns...)
			}
		}
		if len(g.tests) == 0 && !hasSubquery(p.ctx, e.Expression) {
			return e
		}
		return pattern.Expression{Expression: g, Columns: slices.Compact(slices.Sorted(slices.Values(columns)))}
	}
	for _, c := range original.Conditions {
		if c.Expression = guard(c.Expression, false); !policy.IsLeakproof(p.ctx, c.Expression.Expression) {
			if field, ok := c.Expression.Expression.(*expression.GetField); ok { // Text is converted to a number.
				c.Expression = guard(pattern.Expression{Expression: expression.NewIsTrue(field), Columns: c.Columns}, false)
			}
		}
		p.query.Conditions = append(p.query.Conditions, c)
	}
	p.query.Costs, p.query.Folds = maps.Clone(original.Costs), maps.Clone(original.Folds)
	for slot, cost := range original.Costs {
		p.query.Costs[slot] = guard(cost, int64(0))
	}
	for index, argument := range original.Folds {
		p.query.Folds[index] = guard(argument, nil)
	}
	if slices.ContainsFunc(original.Demand.Order, func(key pattern.SortKey) bool {
		return guard(key.Expression, nil).Expression != key.Expression.Expression
	}) {
		p.query.Demand.Limit, p.query.Demand.Order = 0, nil
	}
}
