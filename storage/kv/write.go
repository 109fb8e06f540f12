package kv

import (
	"errors"

	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
)

// The limits are TiKV's, and hold on every backend so that all behave alike.
const (
	// MaxKeySize leaves room for a keyspace prefix within the 7,279 bytes that TiKV allows.
	MaxKeySize = 7168
	// MaxEntrySize bounds a key and its value together.
	MaxEntrySize = 6 << 20
	// DefaultSizeLimit bounds a transaction's keys and values until SetSizeLimit is called.
	DefaultSizeLimit = 1 << 30
)

var errEmptyValue = errors.New("kv: a value cannot be empty")

// Mutation sets a key, or deletes it if Value is empty.
type Mutation struct{ Key, Value []byte }

// SetSizeLimit bounds the total length of the transaction's keys and values.
func (t *Txn) SetSizeLimit(bytes int64) { t.sizeLimit = bytes }

// ChargeTo has the writes count against a budget, until the transaction ends. It comes before the first of them.
func (t *Txn) ChargeTo(memory *limit.Memory) { t.account = memory.Account() }

// Size returns the length that counts against the size limit, or more if keys were written twice.
func (t *Txn) Size() int64 {
	if t.buffer == nil {
		return t.intentBytes
	}
	return t.intentBytes + t.buffer.bytes + t.backlog.bytes
}

// memory is Size with the locks.
func (t *Txn) memory() int64 {
	if t.locks == nil {
		return t.Size()
	}
	return t.Size() + t.locks.heldBytes + t.locks.wantedBytes + t.locks.bulk.wantedBytes
}

// Set writes a key, and keeps neither argument. The value must not be empty.
func (t *Txn) Set(key, value []byte) error {
	if len(value) == 0 {
		return errEmptyValue
	}
	return t.Apply(Mutation{Key: key, Value: value})
}

// Delete removes a key. It counts as a write even if the key is absent.
func (t *Txn) Delete(key []byte) error { return t.Apply(Mutation{Key: key}) }

// Apply makes the mutations in order, or none of them if one would pass a limit.
func (t *Txn) Apply(mutations ...Mutation) error {
	if t.snapshot == nil {
		return ErrFinished
	}
	if len(mutations) == 0 {
		return nil
	}
	if err := t.checkLimits(mutations); err != nil {
		return err
	}
	t.buffer = t.buffer.writable()
	for _, m := range mutations {
		isInLane := t.backlog.take(m.Key, m.Value, t.buffer)
		if !isInLane {
			t.buffer.put(m.Key, m.Value)
		}
		switch {
		case t.locks == nil:
		case isInLane && t.locks.bulk.isAllowed:
			t.locks.bulk.isBehind = true
		default:
			t.locks.want(want{name: named(KeyLock, m.Key), sets: len(m.Value) > 0}, derived)
		}
		if len(m.Value) == 0 {
			t.epoch++
		} else {
			t.noteSet(m.Key)
		}
	}
	return nil
}

func (t *Txn) checkLimits(mutations []Mutation) error {
	var total int64
	for _, m := range mutations {
		size := len(m.Key) + len(m.Value)
		switch {
		case len(m.Key) > MaxKeySize:
			return sqlerr.New(sqlerr.KeyTooLong, "Specified key was too long; max key length is %d bytes", MaxKeySize)
		case size > MaxEntrySize:
			return sqlerr.New(sqlerr.RowTooLarge, "The row is too large: %d bytes, and the limit is %d", size, MaxEntrySize)
		}
		total += int64(size)
	}
	return t.CheckRoom(total)
}

// CheckRoom returns the error that Apply would for so many more bytes.
func (t *Txn) CheckRoom(bytes int64) error {
	if t.Size()+bytes > t.sizeLimit {
		t.settled() // That drops the overwritten pairs.
	}
	if t.Size()+bytes > t.sizeLimit {
		return sqlerr.New(sqlerr.TransactionTooLarge,
			"The transaction is larger than matchdb_max_transaction_size (%d bytes)", t.sizeLimit)
	}
	return t.account.Resize(t.memory() + bytes)
}

// Tally counts what a transaction did to the rows stored under one id. It is kept with the writes so
// that it rolls back with them.
type Tally struct {
	ID int64
	// Added is inserts less deletes. Changed is inserts, updates and deletes together.
	Added, Changed int64
}

// Count tallies one changed row, which adds 1, 0 or -1 to the number of rows.
func (t *Txn) Count(id, added int64) {
	for i := range t.tallies {
		if tally := &t.tallies[i]; tally.ID == id {
			tally.Added += added
			tally.Changed++
			return
		}
	}
	t.tallies = append(t.tallies, Tally{ID: id, Added: added, Changed: 1})
}
