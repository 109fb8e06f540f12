package kv

import "sync"

// MetaPrefix starts the keys that every statement reads and few write.
const MetaPrefix = 'm'

var metaRange = PrefixRange([]byte{MetaPrefix})

// MemoSnapshot is a snapshot that knows which others have the same keys under MetaPrefix.
type MemoSnapshot interface {
	// Memo returns a map that exactly those share.
	Memo() *sync.Map
}

// Remember returns the result of compute, which reads only keys under MetaPrefix, or that of an earlier
// call with the same name if the backend knows that they have not changed.
func Remember[T any](reader Reader, name any, compute func() (T, error)) (T, error) {
	snapshot, ok := readerUnder(reader).(MemoSnapshot)
	if !ok || WritesIn(reader, metaRange) {
		return compute()
	}
	if known, ok := snapshot.Memo().Load(name); ok {
		return known.(T), nil
	}
	value, err := compute()
	if err == nil {
		snapshot.Memo().Store(name, value)
	}
	return value, err
}
