package graph

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// ordersFrom returns the leading sort keys that depend on one vertex alone, and those of them that an index is in the order of.
func (p *planner) ordersFrom(slot pattern.Slot) (orders []*Order) {
	demand := p.query.Demand
	count := 0
	for demand.Limit > 0 && count < len(demand.Order) && p.sortsBy(demand.Order[count], slot) {
		count++
	}
	for length := count; length > 0; length-- {
		order := &Order{Keys: demand.Order[:length], Complete: length == len(demand.Order)}
		access := p.indexInOrder(slot, order.Keys)
		if order.ByIndex = access != nil; order.ByIndex {
			last, _ := p.property(order.Keys[length-1].Expr)
			order.ByKey = access.Path.Kind == table.Primary &&
				p.tables(slot)[0].OrdinalOf(last.Name) == access.Path.Ordinals[len(access.Path.Ordinals)-1]
			return append(orders, order)
		}
		if length == count {
			orders = append(orders, order)
		}
	}
	return orders
}

// tiedShare guesses the share of a vertex's rows that agree in the keys of an order.
func (p *planner) tiedShare(slot pattern.Slot, order *Order) float64 {
	column, ok := p.property(order.Keys[len(order.Keys)-1].Expr)
	if !ok || !order.ByIndex || order.ByKey {
		return 0
	}
	t := p.tables(slot)[0]
	if distinct := p.Statistics.Table(t).Distinct(t.Columns[t.OrdinalOf(column.Name)].ID); distinct >= 1 {
		return 1 / distinct
	}
	return 0
}

func (p *planner) sortsBy(key pattern.SortKey, slot pattern.Slot) bool {
	for _, index := range key.Columns {
		if column := p.query.Columns[index]; column.Slot != slot || !p.isStored(column) {
			return false
		}
	}
	return len(key.Columns) > 0 && !logical.HasSubquery(key.Expr)
}

// isStored tells whether every table of the element has the column, in the pattern's type.
func (p *planner) isStored(column pattern.Column) bool {
	return column.Kind == pattern.Property && p.isUniform(column) &&
		!slices.ContainsFunc(p.tables(column.Slot), func(t *catalog.Table) bool { return t.OrdinalOf(column.Name) < 0 })
}

// indexInOrder returns an access that reads a vertex's one table in the order of the keys, unless a
// condition has a better use for another index.
func (p *planner) indexInOrder(slot pattern.Slot, keys []pattern.SortKey) *Access {
	if len(p.tables(slot)) != 1 {
		return nil
	}
	t, nullsLast := p.tables(slot)[0], false
	if tested := logical.CallOf(keys[0].Expr, "isnull"); tested != nil && len(keys) > 1 && expr.Equal(tested[0], keys[1].Expr) {
		if keys[0].Descending != keys[1].Descending {
			return nil
		}
		keys, nullsLast = keys[1:], true
	}
	var ordinals []int
	for _, key := range keys {
		column, ok := p.property(key.Expr)
		if !ok || key.Descending != keys[0].Descending {
			return nil
		}
		ordinals = append(ordinals, t.OrdinalOf(column.Name))
	}
	best := p.bestAccess(slot, t, variables{})
	for _, path := range table.Of(t).AccessPaths() {
		if best.Path != nil && best.Path != path || slices.ContainsFunc(path.PrefixLengths, func(length int) bool { return length > 0 }) {
			continue
		}
		// Leading columns that have one value do not change the order.
		fixed := 0
		for fixed < len(best.Equal) && p.isOneValue(best.Equal[fixed], t.Columns[path.Ordinals[fixed]]) && path.Ordinals[fixed] != ordinals[0] {
			fixed++
		}
		if rest := path.Ordinals[fixed:]; len(rest) >= len(ordinals) && slices.Equal(rest[:len(ordinals)], ordinals) {
			best.Path, best.NullsLast = path, nullsLast && fixed == len(best.Equal)
			return &best.Access
		}
	}
	return nil
}

// isOneValue tells whether an access reads just one value of a column. A number of another class may equal several.
func (p *planner) isOneValue(values []pattern.Expression, column *catalog.Column) bool {
	return len(values) == 1 && values[0].Type().Class() == column.Type.Class()
}
