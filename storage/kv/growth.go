package kv

// A cluster that is nearly full refuses the commits that grow the data, and takes those that make room.
// A commit grows it if it sets a key, other than for bookkeeping or as a consequence of a delete.

// SetBookkeeping names the keys without whose writes nothing could be dropped, nor a node start.
// It comes before the first transaction.
func (s *Store) SetBookkeeping(keys Range) { s.bookkeeping = keys }

// AsDelete runs the writes of a delete, which may also set keys, as ON DELETE SET NULL does.
func (t *Txn) AsDelete(write func() error) error {
	outer := t.deleting
	t.deleting = true
	defer func() { t.deleting = outer }()
	return write()
}

func (t *Txn) noteSet(key []byte) {
	t.grows = t.grows || !t.deleting && !t.store.bookkeeping.Contains(key)
}
