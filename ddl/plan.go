package ddl

import (
	"slices"
	"strings"

	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// planChange completes and checks a draft, and returns the job that makes it the schema. If the job has
// work to do on rows, it also returns the schema to publish while that runs.
func planChange(draft *catalog.Draft, options Options) (j *job, staged *catalog.Draft, err error) {
	if err := editEach(draft, draft.TouchedTables(), func(def *catalog.Table) error { return normalizeTypes(draft, def) }); err != nil {
		return nil, nil, err
	}
	if err := numberCopies(draft); err != nil {
		return nil, nil, err
	}
	base, touched := draft.Base(), draft.TouchedTables()
	err = editEach(draft, touched, func(def *catalog.Table) error { return normalize(draft, base.TableByID(def.ID), def) })
	if err != nil {
		return nil, nil, err
	}
	v := &validator{base: base, target: draft.Schema(), foreignKeyChecks: options.ForeignKeyChecks, keepsUniqueParents: options.KeepsUniqueParents}
	for _, id := range touched {
		if err := v.checkTable(id); err != nil {
			return nil, nil, err
		}
	}
	j = &job{ForeignKeyChecks: options.ForeignKeyChecks, NoAutoValueOnZero: options.NoAutoValueOnZero, NoZeroDate: options.NoZeroDate}
	j.NeedsSession = options.NeedsCompiler
	err = editEach(draft, touched, func(def *catalog.Table) error {
		j.planTable(draft, v, def)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	for _, id := range v.dangling {
		j.Dangling = append(j.Dangling, draft.Schema().TableByID(id).Edge.ID)
	}
	for _, id := range touched {
		before, after := holdingsOf(base.TableByID(id)), holdingsOf(draft.Schema().TableByID(id))
		j.Dropped, j.Built = append(j.Dropped, without(before, after)...), append(j.Built, without(after, before)...)
	}
	if len(j.Steps) > 0 {
		draft.IsAdditive = false
		if staged, err = j.planStaging(draft, touched); err != nil {
			return nil, nil, err
		}
	}
	j.Target, err = draft.Edits()
	return j, staged, err
}

// Complete makes the edits that follow from a draft's, so that a statement can be tried on it. It publishes nothing.
func Complete(draft *catalog.Draft) error {
	_, _, err := planChange(draft, Options{})
	return err
}

// editEach edits those of the tables that the draft has.
func editEach(draft *catalog.Draft, ids []int64, edit func(*catalog.Table) error) error {
	for _, id := range ids {
		if def := draft.Schema().TableByID(id); def != nil {
			if err := draft.EditTable(def.TableName, edit); err != nil {
				return err
			}
		}
	}
	return nil
}

// planTable adds the step that a table needs, if any, and gives def the new ids that go with it.
func (j *job) planTable(draft *catalog.Draft, v *validator, def *catalog.Table) {
	old := v.base.TableByID(def.ID)
	hasRows := old != nil && old.StorageID == def.StorageID
	s := step{TableID: def.ID, Copy: hasRows && (needsRewrite(old, def) || slices.Contains(draft.Rebuilt, def.ID))}
	newEdge := def.Edge != nil && (old == nil || old.Edge == nil || old.Edge.ID != def.Edge.ID)
	if s.Copy {
		def.StorageID = draft.NewID()
	}
	if def.Edge != nil && !newEdge && def.StorageID != old.StorageID {
		def.Edge.ID = draft.NewID()
		if s.Copy {
			j.Renumbered = append(j.Renumbered, renumbering{Old: old.Edge.ID, New: def.Edge.ID})
		}
	}
	for _, link := range def.Links() {
		isNew := v.isNew(link) || newEdge && link.IsEdgeKey()
		if parent := v.target.Table(link.Parent); parent != nil && isNew {
			// A transaction that deletes from the parent without knowing of the link must not commit.
			draft.TouchTable(parent.ID)
		}
		// With checks off, rows are still looked at for an edge, to learn whether it needs its mark.
		if hasRows && !link.NotEnforced && (j.ForeignKeyChecks || link.IsEdgeKey()) && (isNew || anyMayChange(old, def, link.Columns)) {
			s.Backfill.Links = append(s.Backfill.Links, link.Label())
		}
	}
	if !hasRows {
		return
	}
	s.SeedCounter = def.AutoIncrement.ID != old.AutoIncrement.ID && def.AutoIncrementOrdinal() >= 0
	if s.Copy {
		j.NeedsSession = j.NeedsSession || rewriteNeedsSession(old, def)
	} else {
		s.Backfill.EdgeKeys = newEdge
		s.planInPlace(old, def)
		j.NeedsSession = j.NeedsSession || len(s.Checks) > 0
	}
	if s.planCopies(v, old, def); s.needsStillRows() || !s.Backfill.IsEmpty() {
		j.Steps = append(j.Steps, s)
	}
}

// planInPlace finds the indexes to build and the constraints that the old rows have not been held to.
func (s *step) planInPlace(old, def *catalog.Table) {
	for _, index := range def.Indexes {
		if old.Index(index.ID) == nil && !index.Spatial {
			s.Backfill.Indexes = append(s.Backfill.Indexes, index.ID)
		}
	}
	for _, column := range def.Columns {
		s.NotNull = s.NotNull || !column.Nullable && old.Column(column.ID).Nullable
	}
	for _, check := range def.Checks {
		held := func(was *catalog.Check) bool { return was.Enforced && was.Expression == check.Expression }
		if check.Enforced && !slices.ContainsFunc(old.Checks, held) {
			s.Checks = append(s.Checks, check.Name)
		}
	}
}

func needsRewrite(old, def *catalog.Table) bool {
	return !slices.Equal(old.PrimaryKey, def.PrimaryKey) || slices.ContainsFunc(def.Columns, func(column *catalog.Column) bool {
		if was := old.Column(column.ID); was != nil {
			joinsEdgeKeys := def.Edge != nil && def.IsUntyped(column) && !old.IsUntyped(was) // They carry such a column.
			return valuesMayChange(was, column) && !staysNull(old, was, column) || joinsEdgeKeys
		}
		// A column that a stored row lacks reads as NULL.
		return !column.Nullable || hasDefault(column) || column.Generated != "" || column.AutoIncrement
	})
}

// staysNull reports whether a column is NULL in all rows before and after a change. NULL is stored alike in all types.
func staysNull(old *catalog.Table, was, column *catalog.Column) bool {
	return old.IsUntyped(was) && column.Generated == "" && !column.AutoIncrement
}

func hasDefault(column *catalog.Column) bool {
	return column.Default != "" && !strings.EqualFold(column.Default, "NULL")
}

func anyMayChange(old, def *catalog.Table, columnIDs []int64) bool {
	return slices.ContainsFunc(columnIDs, func(id int64) bool {
		was := old.Column(id)
		return was == nil || valuesMayChange(was, def.Column(id)) || def.Column(id).Generated != "" && needsRewrite(old, def)
	})
}

// planStaging returns the schema under which the steps run, and records how to undo it.
func (j *job) planStaging(draft *catalog.Draft, touched []int64) (*catalog.Draft, error) {
	base, target := draft.Base(), draft.Schema()
	online := len(touched) == 1 && canRunOnline(base, target, j.Steps[0])
	if !online {
		j.Steps = linksLast(j.Steps)
	}
	var held []int64
	for _, s := range j.Steps {
		held = append(held, s.TableID)
		for _, link := range target.TableByID(s.TableID).Links() {
			// Writers to the parent know nothing of a link being checked, an edge's new id, or new copies.
			unknown := slices.Contains(s.Backfill.Links, link.Label()) || s.Copy && link.IsEdgeKey() || slices.Contains(s.Backfill.Copies, link.Kind)
			if parent := target.Table(link.Parent); parent != nil && unknown {
				held = append(held, parent.ID)
			}
		}
	}
	staged, undo := base.Draft(), base.Draft()
	staged.ReserveIDs(draft)
	err := editEach(undo, held, func(def *catalog.Table) error {
		draft.TouchTable(def.ID)
		def.LastIndexID = target.TableByID(def.ID).LastIndexID
		return nil
	})
	if err != nil {
		return nil, err
	}
	if j.Undo, err = undo.Edits(); err != nil {
		return nil, err
	}
	if err := staged.Apply(j.Undo); err != nil {
		return nil, err
	}
	if online {
		return staged, editEach(staged, touched, func(def *catalog.Table) error {
			addWriteOnly(def, target.TableByID(def.ID).Clone(), j.Steps[0].Backfill)
			return nil
		})
	}
	return staged, editEach(staged, held, func(def *catalog.Table) error {
		def.Frozen = true
		return nil
	})
}

// canRunOnline reports whether writers that go by the old columns can keep up all that the step builds and checks.
func canRunOnline(base, target *catalog.Schema, s step) bool {
	old, def := base.TableByID(s.TableID), target.TableByID(s.TableID)
	sameColumn := func(a, b *catalog.Column) bool { return a.ID == b.ID && a.Name == b.Name && sameType(a.Type, b.Type) }
	if s.needsStillRows() || old.TableName != def.TableName || !slices.EqualFunc(old.Columns, def.Columns, sameColumn) ||
		s.Backfill.EdgeKeys && old.Edge != nil {
		return false
	}
	return !slices.ContainsFunc(def.Links(), func(link catalog.Link) bool {
		if !link.Parent.Equal(def.TableName) || !slices.Contains(s.Backfill.Links, link.Label()) {
			return false
		}
		// The parents cannot be looked up in keys that are still being built.
		p := table.Of(def).PathOn(link.ParentOrdinals(def))
		return p.Kind != table.Primary && (p.Kind != table.Secondary || old.Index(p.Index.ID) == nil)
	})
}

// addWriteOnly adds to def the parts of the target definition that are being built or checked.
func addWriteOnly(def, target *catalog.Table, work table.Backfill) {
	for _, id := range work.Indexes {
		index := target.Index(id)
		index.State, def.Indexes = catalog.WriteOnly, append(def.Indexes, index)
	}
	for _, key := range target.ForeignKeys {
		if slices.Contains(work.Links, key.Name) {
			key.State, def.ForeignKeys = catalog.WriteOnly, append(def.ForeignKeys, key)
		}
	}
	if work.EdgeKeys {
		def.Edge, target.Edge.State = target.Edge, catalog.WriteOnly
	}
	addWriteOnlyCopies(def, target, work.Copies)
}

// linksLast moves the work that reads other rows to steps of its own, after every table has been built.
func linksLast(steps []step) []step {
	var building, checking []step
	for _, s := range steps {
		late := table.Backfill{Links: s.Backfill.Links, Copies: s.Backfill.Copies, KeptCopies: s.Backfill.KeptCopies}
		if !late.IsEmpty() {
			checking = append(checking, step{TableID: s.TableID, Backfill: late})
		}
		if s.Backfill.Links, s.Backfill.Copies, s.Backfill.KeptCopies = nil, nil, nil; s.needsStillRows() || !s.Backfill.IsEmpty() {
			building = append(building, s)
		}
	}
	return append(building, checking...)
}
