package table

import (
	"bytes"
	"context"

	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Filter says which rows of a table exist for a user. A nil Filter admits all.
type Filter struct {
	// Ordinals are the columns whose values Admits takes.
	Ordinals []int
	// Admits reads any other rows that it needs from r, or else from its statement's own reader.
	Admits func(r kv.Reader, values types.Row) (bool, error)
}

// Presence is how a referenced row looks to a user.
type Presence int

// The kinds of presence. A key with a NULL in it references a row that is missing.
const (
	Missing Presence = iota
	Hidden
	Visible
)

// Parents finds the rows that a key references. It is not safe for concurrent use.
type Parents struct{ link *link }

// ParentsOf resolves a key in a schema.
func ParentsOf(schema *catalog.Schema, key catalog.Link) (Parents, error) {
	links, err := resolveLinks(schema, []catalog.Link{key})
	if err != nil {
		return Parents{}, err
	}
	return Parents{links[0]}, nil
}

// Key returns what a child's row references, or nil. It is valid until the next call.
func (p Parents) Key(row types.Row) ([]byte, error) {
	return p.link.changedKey(p.link.child, p.link.childOrdinals, row, nil)
}

// Find looks a key up.
func (p Parents) Find(ctx context.Context, r kv.Reader, key []byte, filter *Filter) (Presence, error) {
	l, found := p.link, Missing
	if l.parent == nil {
		return Missing, nil
	}
	key, err := recoded(key, l.child, l.childOrdinals, l.parent, l.parentOrdinals)
	if key == nil {
		return Missing, err
	}
	var ordinals []int
	if filter != nil {
		ordinals = filter.Ordinals
	}
	rows := l.parentPath.Scan(ctx, r, l.parentPath.rangesOf(key, len(l.Columns)), kv.Ascending, ordinals)
	defer rows.Close()
	for rows.Next() {
		if filter == nil {
			return Visible, nil
		}
		if admits, err := filter.Admits(nil, rows.Row()); admits || err != nil {
			return Visible, err
		}
		found = Hidden
	}
	return found, rows.Err()
}

func (w *Writer) filterOf(t *Table) (*Filter, error) {
	if w.options.Filters == nil {
		return nil, nil
	}
	return w.options.Filters(t.Def)
}

// requireVisibleParent takes a hidden parent for a missing one. It does so with checks off too, since any user can
// turn them off, and a reference to another's row keeps that row from being deleted. A key that is not enforced
// is tested only in an edge table without policies, where nothing else keeps a user from joining the vertices of others.
func (w *Writer) requireVisibleParent(ctx context.Context, l *link, old, row types.Row) error {
	if w.options.Filters == nil || l.parent == nil || l.NotEnforced && (!l.IsEdgeKey() || l.Child.HasPolicies()) {
		return nil
	}
	key, err := l.changedKey(l.child, l.childOrdinals, row, old)
	if key == nil || l.found.in(w.txn).visible.has(key) {
		return err
	}
	filter, err := w.filterOf(l.parent)
	if filter == nil {
		return err
	}
	if l.halfConverted {
		return l.cannotCheck()
	}
	if own, err := l.isOwnParent(key, row); own || err != nil {
		return err
	}
	presence, err := Parents{l}.Find(ctx, w.txn, key, filter)
	if err != nil {
		return err
	}
	if presence != Visible {
		return l.missingParent()
	}
	l.found.visible.add(key)
	return nil
}

// requireVisibleChild keeps an action from changing a row that was hidden before the change that set it off.
func (w *Writer) requireVisibleChild(ctx context.Context, l *link, before kv.Reader, child rowChange) error {
	filter, err := w.filterOf(l.child)
	if filter == nil {
		return err
	}
	if admits, err := filter.Admits(before, pick(filter.Ordinals, child.old)); admits || err != nil {
		return err
	}
	// A row that an earlier action has changed was judged then.
	if now, written := w.txn.Written(child.recordKey); written {
		if was, err := before.Get(ctx, child.recordKey); err != nil || !bytes.Equal(was, now) {
			return err
		}
	}
	return l.stillReferenced()
}
