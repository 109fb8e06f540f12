package ddl

import (
	"context"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

func includedColumns(names []string) (include []catalog.Included, _ error) {
	for i, name := range names {
		if slices.ContainsFunc(names[:i], func(earlier string) bool { return strings.EqualFold(earlier, name) }) {
			return nil, sqlerr.New(sqlerr.DuplicateColumn, "Duplicate column name '%s'", name)
		}
		include = append(include, catalog.Included{Name: name})
	}
	return include, nil
}

// changesOnlyInclude reports whether a key that is dropped and added again can keep its g keys.
func changesOnlyInclude(old, end *catalog.Endpoint) bool {
	return old != nil && old.Parent.Equal(end.Parent) && slices.Equal(old.Columns, end.Columns) &&
		!slices.Equal(old.IncludedNames(), end.IncludedNames())
}

// numberCopies checks the included columns that a change concerns. Each keeps its id if its copies stay
// right, and otherwise gets a new one, which may touch an edge table that the statement did not name.
func numberCopies(draft *catalog.Draft) error {
	var edges []int64
	for _, id := range draft.TouchedTables() {
		if def := draft.Schema().TableByID(id); def != nil {
			for _, link := range slices.Concat(def.Links(), draft.Schema().ReferencesTo(def.TableName)) {
				if len(link.Include) > 0 && !slices.Contains(edges, link.Child.ID) {
					edges = append(edges, link.Child.ID)
				}
			}
		}
	}
	for _, id := range edges {
		def, changed := draft.Schema().TableByID(id).Clone(), false
		for _, link := range def.Links() {
			for i, was := range link.Include {
				now, err := numbered(draft, link, was)
				if err != nil {
					return err
				}
				link.Include[i], changed = now, changed || now != was
			}
		}
		if changed {
			if err := draft.PutTable(def); err != nil {
				return err
			}
		}
	}
	return nil
}

func numbered(draft *catalog.Draft, link catalog.Link, included catalog.Included) (catalog.Included, error) {
	if parent := draft.Schema().Table(link.Parent); parent != nil {
		ordinal := parent.OrdinalOf(included.Name)
		if ordinal < 0 {
			return included, sqlerr.New(sqlerr.NoParentColumn, "Missing column '%s' in the referenced table '%s' for the INCLUDE of table '%s'",
				included.Name, parent.Name, link.Child.Name)
		}
		column := parent.Columns[ordinal]
		included = catalog.Included{Name: column.Name, ID: lastingCopyID(draft.Base(), link, parent, column.ID)}
	}
	if included.ID == 0 {
		included.ID = draft.NewID()
	}
	return included, nil
}

// lastingCopyID returns the id of a column's copies in the base schema, or 0 if the change may make them wrong.
func lastingCopyID(base *catalog.Schema, link catalog.Link, parent *catalog.Table, columnID int64) int64 {
	child := base.TableByID(link.Child.ID)
	if child == nil || child.Edge == nil {
		return 0
	}
	end := child.Edge.Far(link.Kind == catalog.SourceLink)
	old := base.Table(end.Parent)
	if old == nil || old.ID != parent.ID || anyMayChange(old, parent, append([]int64{columnID}, parent.PrimaryKey...)) {
		return 0
	}
	return end.CopyID(old, columnID)
}

func copyIDs(def *catalog.Table) (ids []int64) {
	for _, link := range def.Links() {
		for _, included := range link.Include {
			ids = append(ids, included.ID)
		}
	}
	return ids
}

// planCopies has the step make the copies that the table's stored keys lack.
func (s *step) planCopies(v *validator, old, def *catalog.Table) {
	before, after := copyIDs(old), copyIDs(def)
	for _, link := range def.Links() {
		parent := v.target.Table(link.Parent)
		hasRows := parent != nil && v.base.TableByID(parent.ID) != nil
		lacks := func(included catalog.Included) bool {
			return s.Copy || s.Backfill.EdgeKeys || !slices.Contains(before, included.ID)
		}
		if hasRows && slices.ContainsFunc(link.Include, lacks) {
			s.Backfill.Copies = append(s.Backfill.Copies, link.Kind)
		}
	}
	if len(s.Backfill.Copies) > 0 && !s.Copy && !s.Backfill.EdgeKeys {
		s.Backfill.KeptCopies = slices.DeleteFunc(before, func(id int64) bool { return slices.Contains(after, id) })
	}
}

// addWriteOnlyCopies has writers keep up the target's new copies beside the old ones.
func addWriteOnlyCopies(def, target *catalog.Table, kinds []catalog.LinkKind) {
	before := copyIDs(def)
	for _, kind := range kinds {
		end := def.Edge.Far(kind == catalog.SourceLink)
		for _, included := range target.Edge.Far(kind == catalog.SourceLink).Include {
			if included.State = catalog.WriteOnly; !slices.Contains(before, included.ID) {
				end.Include = append(end.Include, included)
			}
		}
	}
}

// compactCopies drops the values that a pass has overwritten, which would halve the speed of the scans that it is for.
func (r *Runner) compactCopies(ctx context.Context, p *pass) error {
	if len(p.Backfill.Copies) == 0 || p.Backfill.EdgeKeys {
		return nil
	}
	edge := p.to.Def.Edge
	for _, keys := range table.EdgeKeyRanges(edge.Source.VertexTableID, edge.Destination.VertexTableID) {
		if err := r.store.Compact(ctx, keys); err != nil {
			return err
		}
	}
	return nil
}
