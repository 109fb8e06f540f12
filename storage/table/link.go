package table

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// link is a foreign key or an edge key, resolved in a schema. The two sides encode equal values as equal bytes, unless
// it is halfConverted, or is not enforced and they differ in sign. It is not safe for concurrent use.
type link struct {
	catalog.Link
	child *Table
	// parent is nil if the table does not exist.
	parent                        *Table
	childOrdinals, parentOrdinals []int
	childPath, parentPath         *AccessPath
	halfConverted                 bool
	// guardPrefix names the referenced columns. With their values after it, it names one parent.
	guardPrefix []byte
	// copies is nil unless the link includes columns of its parent.
	copies *copies
	// found is shared by a table's links to the same columns.
	found *foundParents
	// guard and otherKey are scratch space.
	guard, otherKey []byte
}

// foundParents are those that exist and are guarded, as of one of the transaction's epochs.
type foundParents struct {
	keySet
	// visible are those that the user's filter has admitted.
	visible keySet
	census  census
	epoch   uint64
}

// in forgets what was found in another epoch than the transaction's present one.
func (f *foundParents) in(txn *kv.Txn) *foundParents {
	if epoch := txn.Epoch(); epoch != f.epoch {
		*f = foundParents{epoch: epoch}
	}
	return f
}

// relations is what every statement that writes to a table needs of the schema.
type relations struct {
	schema     *catalog.Schema
	parents    []link
	isIncluded bool
}

func (t *Table) relationsIn(schema *catalog.Schema) (*relations, error) {
	if known := t.relations.Load(); known != nil && known.schema == schema {
		return known, nil
	}
	parents, err := linkTemplates(schema, t.Def.Links())
	if err != nil {
		return nil, err
	}
	r := &relations{schema: schema, parents: parents, isIncluded: isIncluded(schema, t.Def)}
	t.relations.Store(r)
	return r, nil
}

func resolveLinks(schema *catalog.Schema, definitions []catalog.Link) ([]*link, error) {
	templates, err := linkTemplates(schema, definitions)
	return instantiate(templates), err
}

// enforced drops the others from a list.
func enforced(links []catalog.Link) []catalog.Link {
	return slices.DeleteFunc(links, func(l catalog.Link) bool { return l.NotEnforced })
}

// instantiate returns copies of links with state of their own.
func instantiate(templates []link) []*link {
	links, own := make([]*link, len(templates)), slices.Clone(templates)
	for i := range own {
		l := &own[i]
		if same := slices.IndexFunc(own, func(other link) bool { return bytes.Equal(other.guardPrefix, l.guardPrefix) }); same < i {
			l.found = own[same].found
		} else {
			l.found = &foundParents{}
		}
		if links[i] = l; l.copies != nil {
			l.copies = new(*l.copies)
		}
	}
	return links
}

func linkTemplates(schema *catalog.Schema, definitions []catalog.Link) ([]link, error) {
	links := make([]link, len(definitions))
	for i, definition := range definitions {
		l := &links[i]
		l.Link, l.child, l.childOrdinals = definition, Of(definition.Child), definition.Child.Ordinals(definition.Columns)
		l.childPath = l.child.PathOn(l.childOrdinals)
		parent := schema.Table(definition.Parent)
		if parent == nil {
			continue
		}
		l.parent, l.parentOrdinals = Of(parent), definition.ParentOrdinals(parent)
		if l.parentPath = l.parent.PathOn(l.parentOrdinals); l.parentPath == nil || l.childPath == nil {
			return nil, fmt.Errorf("table: %s of %s has no index", l.Label(), definition.Child)
		}
		l.halfConverted = definition.CollationsDiffer(parent)
		l.copies, l.guardPrefix = resolveCopies(l), guardPrefixOf(parent, l.parentOrdinals)
	}
	return links, nil
}

func guardPrefixOf(parent *catalog.Table, ordinals []int) []byte {
	prefix := graphcodec.AppendID(nil, parent.ID)
	for _, ordinal := range ordinals {
		prefix = graphcodec.AppendID(prefix, parent.Columns[ordinal].ID)
	}
	return prefix
}

// changedKey encodes one side's columns of row into l.guard. It returns nil if they hold a NULL, or if
// other is a row with the same values.
func (l *link) changedKey(t *Table, ordinals []int, row, other types.Row) (key []byte, err error) {
	if hasNull(ordinals, row) {
		return nil, nil
	}
	if l.guard, err = t.appendKey(append(l.guard[:0], l.guardPrefix...), ordinals, row); err != nil {
		return nil, err
	}
	key = l.guard[len(l.guardPrefix):]
	if other != nil {
		if l.otherKey, err = t.appendKey(l.otherKey[:0], ordinals, other); err != nil || bytes.Equal(key, l.otherKey) {
			return nil, err
		}
	}
	return key, nil
}

// isOwnParent reports whether key, which row references, is the row's own.
func (l *link) isOwnParent(key []byte, row types.Row) (_ bool, err error) {
	if l.parent == nil || l.parent.Def.ID != l.Child.ID {
		return false, nil
	}
	l.otherKey, err = l.child.appendKey(l.otherKey[:0], l.parentOrdinals, row)
	return bytes.Equal(key, l.otherKey), err
}

// namesParentRow reports whether the link holds its parent's whole primary key.
func (l *link) namesParentRow() bool {
	return l.parentPath.Kind == Primary && len(l.parentPath.Ordinals) == len(l.Columns)
}

func (l *link) hasParent(ctx context.Context, r kv.Reader, key []byte) (bool, error) {
	switch {
	case l.parent == nil:
		return false, nil
	case l.namesParentRow():
		l.otherKey = l.parent.AppendRecordKey(l.otherKey[:0], key)
		value, err := r.Get(ctx, l.otherKey)
		return value != nil, err
	}
	return l.parentPath.hasRow(ctx, r, key, len(l.Columns))
}

func (l *link) hasChild(ctx context.Context, r kv.Reader, key []byte) (bool, error) {
	return l.childPath.hasRow(ctx, r, key, len(l.Columns))
}

func (p *AccessPath) hasRow(ctx context.Context, r kv.Reader, key []byte, columns int) (bool, error) {
	rows := p.Scan(ctx, r, p.rangesOf(key, columns), kv.Ascending, nil)
	defer rows.Close()
	found := rows.Next()
	return found, rows.Err()
}

// checkParent sees to it that the parent that a row newly references exists, and goes on existing
// until the commit. With checks off it marks a dangling edge instead of refusing it.
func (w *Writer) checkParent(ctx context.Context, l *link, old, row types.Row) error {
	if l.NotEnforced {
		return nil
	}
	key, err := l.changedKey(l.child, l.childOrdinals, row, old)
	if key == nil {
		return err
	}
	if l.halfConverted && w.options.ForeignKeyChecks {
		return l.cannotCheck()
	}
	if l.parent != nil {
		if l.found.in(w.txn).has(key) {
			return nil
		}
		w.txn.GuardShared(l.guard)
	}
	if !w.options.ForeignKeyChecks && (!l.IsEdgeKey() || w.hasMarked(l)) {
		return nil
	}
	if own, err := l.isOwnParent(key, row); own || err != nil {
		return err
	}
	found, err := w.findParent(ctx, l, key)
	switch {
	case err != nil:
		return err
	case found:
		l.found.add(key)
	case w.options.ForeignKeyChecks:
		if l.parent != nil && l.namesParentRow() { // It may be about to come.
			w.txn.Consult(l.parent.AppendRecordKey(nil, key), kv.Mode{Shared: true})
		}
		return l.missingParent()
	default:
		w.mutations = append(w.mutations, mark(w.txn, l.Child.Edge))
	}
	return nil
}

func (l *link) cannotCheck() error {
	return sqlerr.New(sqlerr.IncompatibleColumns,
		"The foreign key '%s' cannot be checked until its columns in '%s' and '%s' have the same collation.", l.Name, l.Child.Name, l.Parent.Name)
}

// pick returns the values of some of a row's columns.
func pick(ordinals []int, row types.Row) types.Row {
	values := make(types.Row, 0, len(ordinals))
	for _, ordinal := range ordinals {
		values = append(values, row[ordinal])
	}
	return values
}
