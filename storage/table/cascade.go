package table

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// maxUpdateDepth is MySQL's limit. Only re-keying needs one, as only it can go round in circles.
const maxUpdateDepth = 15

// orphaning is the loss of one parent key, to be settled with the children of one link.
type orphaning struct {
	link   *link
	key    []byte
	action catalog.Action
	// values replace the children's. They are nil if the children are to be deleted.
	values types.Row
	// depth counts the re-keyings in a row that led here.
	depth int
}

// writeWithActions stores an update or a delete, and then settles with the rows that referenced the
// old row. In that order, a row's reference to itself is no obstacle.
func (w *Writer) writeWithActions(ctx context.Context, change rowChange) error {
	queue, err := w.appendOrphanings(nil, change, 0)
	if err != nil {
		return err
	}
	if len(queue) == 0 {
		return w.write(ctx, change)
	}
	savepoint := w.txn.Savepoint()
	var before kv.Reader
	if w.options.Filters != nil {
		before = w.txn.View()
	}
	if err = w.write(ctx, change); err == nil {
		err = w.settle(ctx, before, queue)
	}
	if err != nil {
		w.txn.RollbackTo(savepoint)
	}
	return err
}

// appendOrphanings guards the referenced keys that a change gives up, and queues them.
func (w *Writer) appendOrphanings(queue []orphaning, change rowChange, depth int) (_ []orphaning, err error) {
	t := change.target
	if err := w.resolveChildren(t); err != nil {
		return nil, err
	}
	if l := t.comingLink; l != nil {
		if key, err := l.changedKey(t.Table, l.parentOrdinals, change.old, change.new); err != nil {
			return nil, err
		} else if key != nil {
			w.txn.GuardExclusive(l.guard)
		}
	}
	for _, l := range t.children {
		key, err := l.changedKey(t.Table, l.parentOrdinals, change.old, change.new)
		if err != nil {
			return nil, err
		}
		if key == nil {
			continue
		}
		if l.halfConverted && w.options.ForeignKeyChecks {
			return nil, l.cannotCheck()
		}
		w.txn.GuardExclusive(l.guard)
		onDelete, onUpdate := l.Actions()
		o := orphaning{link: l, key: bytes.Clone(key), action: onDelete}
		if change.new != nil {
			o.action, o.values, o.depth = onUpdate, pick(l.parentOrdinals, change.new), depth+1
		}
		if o.action == catalog.SetNull {
			o.values, o.depth = make(types.Row, len(l.Columns)), 0
		}
		if w.options.ForeignKeyChecks || l.IsEdgeKey() {
			queue = append(queue, o)
		}
	}
	return queue, nil
}

func (w *Writer) resolveChildren(t *target) (err error) {
	if !t.childrenResolved && !t.Def.IsTemporary() {
		t.children, err = resolveLinks(w.schema, enforced(w.schema.ReferencesTo(t.Def.TableName)))
		t.childrenResolved = err == nil
		if t.Def.IsVertex() && w.schema.HasAutoSchema(t.Def.Database) {
			ordinals := t.Def.Ordinals(t.Def.PrimaryKey)
			t.comingLink = &link{parentOrdinals: ordinals, guardPrefix: guardPrefixOf(t.Def, ordinals)}
		}
	}
	return err
}

// settle works through the queue breadth first, so that a long chain needs no deep stack. Refusals
// come last: a child that some action removes anyway does not block the change.
func (w *Writer) settle(ctx context.Context, before kv.Reader, queue []orphaning) (err error) {
	var restricted []orphaning
	for prefetched := 0; len(queue) > 0; prefetched-- {
		if prefetched == 0 {
			prefetched = min(len(queue), forecastRows)
			if err := w.prefetchOrphans(ctx, queue[:prefetched]); err != nil {
				return err
			}
		}
		o := queue[0]
		queue = queue[1:]
		// A key that is still being checked may yet be refused, so it must not change rows.
		if o.action == catalog.Restrict || !w.options.ForeignKeyChecks || o.link.State != catalog.Public {
			restricted = append(restricted, o)
		} else if queue, err = w.runAction(ctx, before, o, queue); err != nil {
			return err
		}
	}
	for _, o := range restricted {
		switch found, err := o.link.hasChild(ctx, w.txn, o.key); {
		case err != nil:
			return err
		case !found:
		case !w.options.ForeignKeyChecks:
			if err := MarkDangling(w.txn, o.link.Child.Edge); err != nil {
				return err
			}
		case o.action != catalog.Restrict:
			return beingAltered(o.link.Child)
		default:
			return o.link.stillReferenced()
		}
	}
	return nil
}

// runAction deletes or updates the children of one lost key, and queues what that orphans in turn.
func (w *Writer) runAction(ctx context.Context, before kv.Reader, o orphaning, queue []orphaning) ([]orphaning, error) {
	l := o.link
	children := l.childPath.Scan(ctx, w.txn.View(), l.childPath.rangesOf(o.key, len(l.Columns)), kv.Ascending, l.child.all)
	defer children.Close()
	for children.Next() {
		target, err := w.admit(l.child)
		if err != nil {
			return nil, err
		}
		change := rowChange{target: target, recordKey: children.RecordKey(), old: children.Row()}
		w.txn.LockFirst(change.recordKey)
		if err := w.requireVisibleChild(ctx, l, before, change); err != nil {
			return nil, err
		}
		if o.values != nil {
			if change.new, err = w.repointed(o, change); err != nil {
				return nil, err
			}
		}
		if queue, err = w.appendOrphanings(queue, change, o.depth); err != nil {
			return nil, err
		}
		if err := w.write(ctx, change); err != nil {
			return nil, cascadeError(o, err)
		}
	}
	return queue, children.Err()
}

// repointed returns a child with the parent's new key, or with NULLs.
func (w *Writer) repointed(o orphaning, change rowChange) (types.Row, error) {
	if o.depth > maxUpdateDepth {
		return nil, sqlerr.New(sqlerr.CascadeTooDeep,
			"Foreign key cascade delete/update exceeds max depth of %d.", maxUpdateDepth)
	}
	l, row := o.link, slices.Clone(change.old)
	for i, ordinal := range l.childOrdinals {
		column := l.Child.Columns[ordinal]
		value, isHeld := heldBy(column, o.values[i])
		if !isHeld {
			// The child cannot hold the new key, and MySQL reports that as a refusal.
			return nil, l.stillReferenced()
		}
		row[ordinal] = value
	}
	return row, w.enforce(change.target, row)
}

// heldBy returns a parent's value as a child's column holds it, if it can. The two types differ at most in size and sign.
func heldBy(column *catalog.Column, v types.Value) (_ types.Value, isHeld bool) {
	switch t := column.Type; {
	case v.IsNull():
		return v, column.Nullable
	case t.IsString():
		text, isHeld := heldString(t, v.Text())
		return types.StringValue(text), isHeld
	case t.Code == types.Enum:
		return v, v.Uint() <= uint64(len(*t.Members))
	case t.Code == types.Set:
		return v, v.Uint()>>len(*t.Members) == 0
	case t.Code == types.Bit:
		return v, v.Uint()>>t.Length == 0
	case t.Code == types.Time:
		return v, v.Duration().Round(int(t.Scale), true) == v.Duration()
	case t.IsMoment():
		return v, v.Moment().Clock().Round(int(t.Scale), true) == v.Moment().Clock()
	case t.Code == types.Decimal:
		return v, !t.Unsigned || v.Decimal().Sign() >= 0
	case t.Class() == types.Floats:
		return v, !t.Unsigned || v.Float() >= 0
	}
	return v, true
}

func heldString(t types.Type, s string) (_ string, isHeld bool) {
	switch {
	case t.Code == types.Char && t.Collation == collation.Binary:
		return s, len(s) == int(t.Length)
	case t.Code == types.Text, t.Collation == collation.Binary:
		return s, len(s) <= int(t.Length)
	}
	held := s
	if t.Code == types.Char || utf8.RuneCountInString(s) > int(t.Length) {
		held = strings.TrimRight(s, " ")
	}
	return held, utf8.RuneCountInString(held) <= int(t.Length) && (held == s || t.Collation.Comparer()(held, s) == 0)
}
