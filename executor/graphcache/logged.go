package graphcache

import (
	"bytes"
	"context"
	"slices"

	"matchdb/storage/kv"
)

// loggedReader reads a snapshot, but takes rows from the log where that has them.
type loggedReader struct {
	kv.Reader
	// keys and values are those of the commit that has logged the most.
	keys, values [][]byte
	// others has what the other commits say. It overrules that one.
	others map[string]loggedValue
}

type loggedValue struct {
	value   []byte
	isKnown bool
}

// readerAt returns a reader of a snapshot at either end of the changes.
func (c changes) readerAt(snapshot kv.Snapshot) kv.Reader {
	// A commit's values are those of a snapshot that has all of it, unless a later commit may have overwritten them.
	valuesOf := func(i int) [][]byte {
		if c[i].timestamp > snapshot.Timestamp() {
			return nil
		}
		return c[i].values
	}
	largest, logged := 0, 0
	for i := range c {
		if logged += len(valuesOf(i)); len(valuesOf(i)) > len(valuesOf(largest)) {
			largest = i
		}
	}
	most, first := valuesOf(largest), 0
	if logged == len(most) {
		first = largest + 1 // Nothing is to be had from the earlier ones.
	}
	if logged == 0 || c.count() > keysPerChunk && logged <= c[first:].count()/2 {
		return snapshot
	}
	keys := c[largest].keys
	r := &loggedReader{Reader: snapshot, keys: keys[len(keys)-len(most):], values: most, others: map[string]loggedValue{}}
	for i := first; i < len(c); i++ {
		values := valuesOf(i)
		for at, key := range c[i].keys {
			switch at -= len(c[i].keys) - len(values); {
			case at < 0:
				r.others[string(key)] = loggedValue{}
			case i == largest:
				delete(r.others, string(key))
			default:
				r.others[string(key)] = loggedValue{values[at], true}
			}
		}
	}
	return r
}

// BatchGet is fastest for keys that follow each other in the largest commit.
func (r *loggedReader) BatchGet(ctx context.Context, keys [][]byte) ([][]byte, error) {
	values, at := make([][]byte, len(keys)), 0
	var missing [][]byte
	var places []int
	for i, key := range keys {
		isLogged := at < len(r.keys) && bytes.Equal(r.keys[at], key)
		if !isLogged {
			at, isLogged = slices.BinarySearchFunc(r.keys, key, bytes.Compare)
		}
		switch other, isOverruled := r.others[string(key)]; {
		case other.isKnown:
			values[i] = other.value
		case isLogged && !isOverruled:
			values[i], at = r.values[at], at+1
		default:
			missing, places = append(missing, key), append(places, i)
		}
	}
	if len(missing) == 0 {
		return values, context.Cause(ctx)
	}
	read, err := r.Reader.BatchGet(ctx, missing)
	for i, value := range read {
		values[places[i]] = value
	}
	return values, err
}
