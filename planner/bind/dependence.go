package bind

import (
	"slices"

	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// dependency says that rows which agree in some columns agree in others.
type dependency struct{ from, to []*expr.Column }

type dependencies struct {
	all []dependency
	// made are the columns of the plan, as against outer ones. notNull are those that a condition keeps from NULL.
	made, notNull logical.ColumnSet
}

// determinedBy returns the columns of a plan that have one value among rows which agree in the keys.
func determinedBy(plan logical.Node, keys []expr.Expr) (known logical.ColumnSet) {
	var d dependencies
	logical.Walk(plan, d.gather)
	for _, key := range keys {
		if stored := logical.CallOf(key, logical.OnClock); stored != nil {
			key = stored[0]
		}
		if column := logical.BareColumn(key); column != nil {
			known.Add(column.ID)
		}
	}
	isOpen := func(column *expr.Column) bool { return d.made.Has(column.ID) && !known.Has(column.ID) }
	for grew := true; grew; {
		grew = false
		for _, one := range d.all {
			if !slices.ContainsFunc(one.from, isOpen) && slices.ContainsFunc(one.to, isOpen) {
				for _, column := range one.to {
					known.Add(column.ID)
				}
				grew = true
			}
		}
	}
	return known
}

func columnsIn(all ...expr.Expr) (columns []*expr.Column) {
	for _, e := range all {
		logical.EachColumn(e, func(column *expr.Column) { columns = append(columns, column) })
	}
	return columns
}

func (d *dependencies) add(from []*expr.Column, to ...*expr.Column) {
	d.all = append(d.all, dependency{from, to})
}

// gather meets a node before those below it.
func (d *dependencies) gather(node logical.Node) {
	for _, column := range node.Columns() {
		d.made.Add(column.ID)
	}
	switch n := node.(type) {
	case *logical.Scan:
		d.uniqueKeys(n)
		d.generatedColumns(n)
		for at, column := range n.Table.Columns() {
			if column.InUTC != 0 {
				d.add(n.Output[at:at+1], n.Output[column.InUTC])
			}
		}
	case *logical.Match:
		d.elements(&n.Query)
	case *logical.Algorithm:
		if d.elements(&pattern.Query{Pattern: n.Vertices.Query.Pattern}); n.Vertices.Query.Key(0) != nil {
			d.add(logical.Map(n.Vertices.Query.Key(0), n.Vertices.Query.Read), n.Results...)
		}
	case *logical.Values:
		if len(n.Rows) == 1 {
			d.add(columnsIn(n.Rows[0]...), n.Output...)
		}
	case *logical.Filter:
		d.equalities(n.Conditions, nil, nil)
	case *logical.Join:
		switch n.Kind {
		case logical.InnerJoin:
			d.equalities(n.Conditions, nil, nil)
		case logical.LeftJoin:
			// Whether a row has a partner hangs on all that the condition reads of it.
			right := logical.SetOf(n.Right.Columns())
			d.equalities(n.Conditions, &right, slices.DeleteFunc(columnsIn(n.Conditions...), func(c *expr.Column) bool { return right.Has(c.ID) }))
		}
	case *logical.Project:
		d.computed(n.Output, n.Exprs)
	case *logical.Group:
		if !n.Rollup {
			d.computed(n.Output[:len(n.Keys)], n.Keys)
			d.add(n.Output[:len(n.Keys)], n.Output...)
		}
	}
}

// elements notes that an element's key, or its identity, determines its columns.
func (d *dependencies) elements(query *pattern.Query) {
	owned := make([][]*expr.Column, len(query.Elements))
	for index, column := range query.Columns {
		if column.Slot != pattern.NoSlot && !column.Kind.OfPath() {
			owned[column.Slot] = append(owned[column.Slot], query.Read(index))
		}
	}
	for index, column := range query.Columns {
		if column.Kind == pattern.Identity {
			d.add([]*expr.Column{query.Read(index)}, owned[column.Slot]...)
		}
	}
	for slot, columns := range owned {
		if key := query.Key(pattern.Slot(slot)); key != nil {
			d.add(logical.Map(key, query.Read), columns...)
		}
	}
	for _, condition := range query.Conditions {
		if condition.Repeats == pattern.NoSlot {
			d.equalities([]expr.Expr{condition.Expr}, nil, nil)
		}
	}
}

func (d *dependencies) computed(output []*expr.Column, values []expr.Expr) {
	for at, value := range values {
		if !expr.IsVolatile(value) {
			d.add(columnsIn(value), output[at])
		}
		if source, ok := value.(*expr.Column); ok {
			if d.add(output[at:at+1], source); d.notNull.Has(output[at].ID) {
				d.notNull.Add(source.ID)
			}
		}
	}
}

func (d *dependencies) uniqueKeys(scan *logical.Scan) {
	for _, index := range scan.Table.Indexes() {
		key := logical.Map(index.Ordinals, func(ordinal int) *expr.Column { return scan.Output[ordinal] })
		if index.IsUnique && !slices.ContainsFunc(key, func(c *expr.Column) bool { return c.T.Nullable && !d.notNull.Has(c.ID) }) {
			d.add(key, scan.Output...)
		}
	}
}

func (d *dependencies) generatedColumns(scan *logical.Scan) {
	def := defOf(scan.Table)
	if def == nil {
		return
	}
	for ordinal, column := range def.Columns {
		if column.Generated == "" {
			continue
		}
		written, err := grammar.ParseExpression(column.Generated, grammar.Stored)
		if err != nil {
			continue
		}
		var reads []*expr.Column
		ast.Walk(written, func(node ast.Node) bool {
			if name, isName := node.(*ast.Column); isName {
				reads = append(reads, scan.Output[def.OrdinalOf(name.Name)])
			}
			return true
		})
		d.add(reads, scan.Output[ordinal])
	}
}

// equalities notes what conditions determine. If only is set, that is just columns of it, and only given others too.
func (d *dependencies) equalities(conditions []expr.Expr, only *logical.ColumnSet, given []*expr.Column) {
	for _, condition := range conditions {
		for _, column := range columnsIn(condition) {
			if (only == nil || only.Has(column.ID)) && logical.RejectsNull(condition, func(id vector.ColumnID) bool { return id == column.ID }) {
				d.notNull.Add(column.ID)
			}
		}
		call, ok := condition.(*expr.Call)
		if !ok || call.Name != "=" || expr.IsVolatile(call) {
			continue
		}
		for side, arg := range call.Args {
			if column := logical.BareColumn(arg); column != nil && (only == nil || only.Has(column.ID)) {
				d.add(append(columnsIn(call.Args[1-side]), given...), column)
			}
		}
	}
}
