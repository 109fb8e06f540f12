package graph

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// orderFrom returns the leading sort keys that depend on one vertex alone, or nil if there are none.
func (p *planner) orderFrom(slot pattern.Slot) *Order {
	demand := p.query.Demand
	if demand.Limit == 0 {
		return nil
	}
	count := 0
	for count < len(demand.Order) && p.sortsBy(demand.Order[count], slot) {
		count++
	}
	if count == 0 {
		return nil
	}
	order := &Order{Keys: demand.Order[:count], Complete: count == len(demand.Order)}
	order.ByIndex = p.indexInOrder(slot, order.Keys) != nil
	return order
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
	t := p.tables(slot)[0]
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
		inOrder := len(path.Ordinals) >= len(ordinals) && slices.Equal(path.Ordinals[:len(ordinals)], ordinals) &&
			!slices.ContainsFunc(path.PrefixLengths, func(length int) bool { return length > 0 })
		if inOrder && (best.Path == nil || best.Path == path) {
			best.Path = path
			return &best.Access
		}
	}
	return nil
}
