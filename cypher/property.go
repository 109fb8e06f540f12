package cypher

import (
	"slices"

	"matchdb/cypher/graph"
	"matchdb/cypher/value"
	executor "matchdb/executor/graph"
	"matchdb/executor/graphcache"
	"matchdb/storage/catalog"
)

// propertyReader reads one property of values. It takes that of a node from the adjacency cache, if it can.
type propertyReader struct {
	*compiler
	key string
	// tables are those that it has met in the statement's run that is numbered run.
	tables []tableProperty
	run    int
}

type tableProperty struct {
	table *catalog.Table
	// stored is nil if the table lacks the property, and cached if the cache does.
	stored *catalog.Column
	cached *graphcache.Column
}

// inCache returns nil unless the property of an entity is known without its row.
func (r *propertyReader) inCache(e *value.Entity) *tableProperty {
	if e.Number == 0 || e.Row != nil || r.writes {
		return nil
	}
	if r.run != r.reuse.run {
		r.run, r.tables = r.reuse.run, r.tables[:0]
	}
	at := slices.IndexFunc(r.tables, func(t tableProperty) bool { return t.table == e.Table })
	if at < 0 {
		at, r.tables = len(r.tables), append(r.tables, r.find(e.Table))
	}
	if t := &r.tables[at]; t.stored == nil || t.cached != nil {
		return t
	}
	return nil
}

// find leaves an error of the cache for the store to meet.
func (r *propertyReader) find(def *catalog.Table) tableProperty {
	t := tableProperty{table: def, stored: graph.Column(def, r.key)}
	if t.stored != nil {
		t.cached, _ = executor.CachedColumn(r.ctx, r.environment.Cache, def, def.Ordinal(t.stored.ID))
	}
	return t
}

func (r *propertyReader) read(owner any) (any, error) {
	if e, ok := owner.(*value.Entity); ok {
		if t := r.inCache(e); t != nil {
			return t.valueOf(e.Number - 1)
		}
	}
	return r.functions.Property(owner, r.key)
}

func (t *tableProperty) valueOf(vertex uint32) (any, error) {
	if t.stored == nil {
		return nil, nil
	}
	return graph.FromProperty(t.table, t.stored, t.cached.Value(t.cached.Code(vertex), 0))
}

// readsRowOf tells whether what is read of the variable will take the row of one of its values.
func (v *variable) readsRowOf(held any) bool {
	e, isEntity := held.(*value.Entity)
	return v.needsRow || slices.ContainsFunc(v.properties, func(r *propertyReader) bool { return !isEntity || r.inCache(e) == nil })
}
