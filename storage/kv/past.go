package kv

import (
	"bytes"
	"context"
	"slices"
)

// past lets a transaction that uses locks keep one snapshot for its plain reads, while its writes go by the latest.
type past struct {
	// aside is that snapshot, while another is read.
	aside Snapshot
	// wroteAt is the timestamp of the last snapshot that was read in its place.
	wroteAt uint64
	// overtaken has the keys that others changed between it and the transaction's write, and mends what hides that.
	overtaken []Change
	mends     []Mutation
	// hidden are keys that it has written, which plain reads must not find.
	hidden [][]byte
}

// Change is a key with its value in an earlier snapshot, which is nil if it had none, and in a later one.
type Change struct{ Key, Old, New []byte }

// SetAside keeps the snapshot for Return, and moves reads to a new one.
func (t *Txn) SetAside(ctx context.Context) error {
	fresh, err := t.latest(ctx)
	if err == nil {
		t.aside, t.snapshot = t.snapshot, fresh
		t.epoch++
	}
	return err
}

// Return moves reads back to the snapshot that is set aside, if one is.
func (t *Txn) Return() {
	if t.aside != nil {
		t.wroteAt = t.snapshot.Timestamp()
		t.snapshot.Release()
		t.snapshot, t.aside = t.aside, nil
		t.epoch++
	}
}

// DropPast has reads stay at the present snapshot.
func (t *Txn) DropPast() {
	if t.aside != nil {
		t.aside.Release()
	}
	if t.past = (past{}); t.locks != nil {
		t.locks.unseen = nil
	}
}

// Mend readies View for a plain read. A row that the transaction has written may have been changed by others since the
// snapshot, whose other keys then belong to the old row. mend turns such a change into the mutations of those keys, and
// matters tells the keys that it is asked about. If it deletes the changed key itself, that is hidden unless another mend sets it.
func (t *Txn) Mend(ctx context.Context, matters func(key []byte) bool, mend func(Change) ([]Mutation, error)) error {
	if t.mends, t.hidden = nil, nil; t.locks == nil || !t.ReadsPastItsWrites() {
		return nil
	}
	if err := t.findOvertaken(ctx, matters); err != nil {
		return err
	}
	for _, change := range t.overtaken {
		if _, isWritten := t.Written(change.Key); isWritten {
			mutations, err := mend(change)
			if err != nil {
				return err
			}
			if len(mutations) == 1 && bytes.Equal(mutations[0].Key, change.Key) {
				t.hidden = append(t.hidden, change.Key)
			} else {
				t.mends = append(t.mends, mutations...)
			}
		}
	}
	if len(t.hidden) > 0 {
		isSet := map[string]bool{}
		for _, m := range t.mends {
			isSet[asString(m.Key)] = isSet[asString(m.Key)] || len(m.Value) > 0
		}
		t.hidden = slices.DeleteFunc(t.hidden, func(key []byte) bool { return isSet[asString(key)] })
	}
	return nil
}

// findOvertaken can use any new snapshot, since the keys are locked.
func (t *Txn) findOvertaken(ctx context.Context, matters func(key []byte) bool) error {
	var keys [][]byte
	slices.Sort(t.locks.unseen)
	for _, key := range slices.Compact(t.locks.unseen) {
		if matters(asBytes(key)) {
			keys = append(keys, asBytes(key))
		}
	}
	if len(keys) == 0 {
		return nil
	}
	old, err := t.snapshot.BatchGet(ctx, keys)
	if err != nil {
		return err
	}
	return t.store.Read(ctx, func(latest Reader) error {
		present, err := latest.BatchGet(ctx, keys)
		for at := range present {
			if !bytes.Equal(old[at], present[at]) {
				t.overtaken = append(t.overtaken, Change{keys[at], old[at], present[at]})
			}
		}
		if err == nil {
			t.locks.unseen = nil
		}
		return err
	})
}

// mended puts the mends under a view's writes. A key that one row gives up may be another's by now, so sets win.
func (t *Txn) mended(view overlay) overlay {
	if !view.isMixed || len(t.mends)+len(t.hidden) == 0 {
		return view
	}
	own := view.buffer
	own.marked() // The copy is a dead end, so a lineage that began there would not go on.
	view.buffer = own.writable()
	for _, m := range t.mends {
		_, isWritten := own.get(m.Key)
		if value, _ := view.buffer.get(m.Key); !isWritten && value == nil {
			view.buffer.put(m.Key, m.Value)
		}
	}
	for _, key := range t.hidden {
		view.buffer.put(key, nil)
	}
	view.buffer.pin()
	return view
}

// IsMixed reports whether a transaction or a view has writes that were made on another snapshot than it reads.
func IsMixed(r Reader) bool {
	if txn, ok := r.(*Txn); ok {
		return txn.snapshot != nil && txn.ReadsPastItsWrites()
	}
	view, _ := r.(overlay)
	return view.isMixed
}
