package ddl

import (
	"maps"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

// EdgeKey is a source key or a destination key as a statement gives it.
type EdgeKey struct {
	// Kind is catalog.SourceLink or catalog.DestinationLink.
	Kind    catalog.LinkKind
	Columns []string
	Parent  catalog.TableName
	// ParentColumns may be left out. If given, they are the parent's primary key or a unique key, in any order.
	ParentColumns      []string
	Include            []string
	OnDelete, OnUpdate catalog.Action
	NotEnforced        bool
	// Restate marks a key from MODIFY or CHANGE, which replaces one of its kind on the same column.
	Restate bool
}

// SetEdgeKeys applies all that one statement says about a table's edge keys: the drops, and then the
// additions. The table must end up with both keys or neither.
func SetEdgeKeys(draft *catalog.Draft, name catalog.TableName, add []EdgeKey, drop []catalog.LinkKind, foreignKeyChecks bool) error {
	return draft.EditTable(name, func(def *catalog.Table) error {
		ends := map[catalog.LinkKind]*catalog.Endpoint{}
		var edgeID int64
		if def.Edge != nil {
			ends[catalog.SourceLink], ends[catalog.DestinationLink], edgeID = &def.Edge.Source, &def.Edge.Destination, def.Edge.ID
		}
		before := maps.Clone(ends)
		for _, kind := range drop {
			if ends[kind] == nil {
				return sqlerr.New(sqlerr.CannotDropKey, "Can't DROP %s; check that table '%s' has one", kind, def.Name)
			}
			delete(ends, kind)
		}
		for i, key := range add {
			end, err := newEndpoint(draft, def, key, foreignKeyChecks)
			if err != nil {
				return err
			}
			old := ends[key.Kind]
			repeated := slices.ContainsFunc(add[:i], func(earlier EdgeKey) bool { return earlier.Kind == key.Kind })
			if repeated || old != nil && (!key.Restate || !slices.Equal(old.Columns, end.Columns)) {
				return sqlerr.New(sqlerr.InvalidEdge, "Table '%s' can have only one %s", def.Name, key.Kind)
			}
			if changesOnlyInclude(before[key.Kind], end) {
				old = before[key.Kind]
			}
			if old != nil && old.Parent.Equal(end.Parent) && asksNoMore(old, end, draft.Schema().Table(end.Parent)) {
				end.VertexTableID = old.VertexTableID
			} else {
				edgeID = draft.NewID()
			}
			ends[key.Kind] = end
		}
		switch source, destination := ends[catalog.SourceLink], ends[catalog.DestinationLink]; {
		case source == nil && destination == nil:
			def.Edge = nil
		case source == nil || destination == nil:
			return sqlerr.New(sqlerr.InvalidEdge,
				"Table '%s' must have both a SOURCE KEY and a DESTINATION KEY, or neither", def.Name)
		default:
			def.Edge = &catalog.Edge{ID: edgeID, Source: *source, Destination: *destination}
		}
		return nil
	})
}

// asksNoMore reports whether the rows that satisfy a key also satisfy one that replaces it. The parent may be nil.
func asksNoMore(old, end *catalog.Endpoint, parent *catalog.Table) bool {
	return (end.NotEnforced || !old.NotEnforced) && (parent == nil || slices.Equal(old.ParentOrdinals(parent), end.ParentOrdinals(parent)))
}

func newEndpoint(draft *catalog.Draft, def *catalog.Table, key EdgeKey, foreignKeyChecks bool) (*catalog.Endpoint, error) {
	include, err := includedColumns(key.Include)
	if err != nil {
		return nil, err
	}
	end := &catalog.Endpoint{Reference: catalog.Reference{
		Parent: key.Parent, ParentColumns: slices.Clone(key.ParentColumns), OnDelete: key.OnDelete, OnUpdate: key.OnUpdate, Include: include,
		NotEnforced: key.NotEnforced,
	}}
	if end.Parent.Database == "" {
		end.Parent.Database = def.Database
	}
	for _, name := range key.Columns {
		ordinal := def.OrdinalOf(name)
		if ordinal < 0 {
			return nil, sqlerr.New(sqlerr.NoSuchKeyColumn, "Key column '%s' doesn't exist in table", name)
		}
		if slices.Contains(end.Columns, def.Columns[ordinal].ID) {
			return nil, sqlerr.New(sqlerr.DuplicateColumn, "Duplicate column name '%s'", name)
		}
		end.Columns = append(end.Columns, def.Columns[ordinal].ID)
	}
	parent := draft.Schema().Table(end.Parent)
	switch {
	case parent != nil:
		end.Parent, end.VertexTableID = parent.TableName, parent.ID
		orderLikeKey(&end.Reference, parent)
	case foreignKeyChecks:
		return nil, noParentTable(end.Parent)
	default:
		end.VertexTableID = draft.NewID()
	}
	return end, nil
}

// orderLikeKey sorts the pairs of columns, if they name the primary key or a unique key. Validation reports it if not.
func orderLikeKey(reference *catalog.Reference, parent *catalog.Table) {
	if orderLike(reference, parent, parent.PrimaryKey) {
		return
	}
	for _, index := range parent.Indexes {
		if index.IsWholeUniqueKey() && orderLike(reference, parent, index.ColumnIDs()) {
			return
		}
	}
}

func orderLike(reference *catalog.Reference, parent *catalog.Table, key []int64) (isThatKey bool) {
	if len(reference.Columns) != len(key) || len(reference.ParentColumns) != len(key) {
		return false
	}
	var columns []int64
	var names []string
	for _, id := range key {
		column := parent.Column(id)
		at := slices.IndexFunc(reference.ParentColumns, func(name string) bool {
			return column != nil && strings.EqualFold(name, column.Name)
		})
		if at < 0 {
			return false
		}
		columns, names = append(columns, reference.Columns[at]), append(names, column.Name)
	}
	reference.Columns, reference.ParentColumns = columns, names
	return true
}
