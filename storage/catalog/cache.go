package catalog

import (
	"bytes"
	"context"
	"slices"
	"sync/atomic"

	"matchdb/storage/kv"
)

// cachedVersions is how many schemas are kept, for transactions that began before a change.
const cachedVersions = 16

// Cache keeps the recent schemas of one store. Its zero value is ready, and it is safe for concurrent use.
type Cache struct {
	// recent is ascending by version, and is replaced rather than changed.
	recent  atomic.Pointer[[]cached]
	loading storeMutex
}

type cached struct {
	// record is the stored versionRecord, which is quicker to compare than to decode.
	record []byte
	schema *Schema
}

// NewCache returns an empty cache.
func NewCache() *Cache { return &Cache{} }

// At returns the schema of the reader's snapshot. The reader must not see uncommitted definitions.
func (c *Cache) At(ctx context.Context, r kv.Reader) (*Schema, error) {
	return kv.Remember(r, c, func() (*Schema, error) { return c.read(ctx, r) })
}

func (c *Cache) read(ctx context.Context, r kv.Reader) (*Schema, error) {
	record, err := r.Get(ctx, versionSpace.Key())
	if err != nil {
		return nil, err
	}
	if schema := c.find(record); schema != nil {
		return schema, nil
	}
	if err := c.loading.lock(ctx); err != nil {
		return nil, err
	}
	defer c.loading.unlock()
	if schema := c.find(record); schema != nil {
		return schema, nil
	}
	version, err := readVersion(ctx, r)
	if err != nil {
		return nil, err
	}
	entries := c.entries()
	at := len(entries)
	for at > 0 && entries[at-1].schema.Version > version.Version {
		at--
	}
	var schema *Schema
	if at > 0 {
		schema, err = catchUp(ctx, r, entries[at-1].schema, version.Version)
	}
	if schema == nil && err == nil {
		schema, err = loadAll(ctx, r)
	}
	if err != nil {
		return nil, err
	}
	schema.Version, schema.lastID = version.Version, version.LastID

	entries = slices.Insert(slices.Clone(entries), at, cached{record: bytes.Clone(record), schema: schema})
	if len(entries) > cachedVersions {
		oldestOther := 0
		if at == 0 {
			oldestOther = 1
		}
		entries = slices.Delete(entries, oldestOther, oldestOther+1)
	}
	c.recent.Store(&entries)
	return schema, nil
}

// Latest returns the schema as last committed.
func (c *Cache) Latest(ctx context.Context, store *kv.Store) (schema *Schema, err error) {
	if cluster := store.Cluster(); cluster != nil {
		record, err := cluster.Peek(ctx, versionSpace.Key())
		if schema = c.find(record); err != nil {
			return nil, err
		} else if schema != nil {
			return schema, nil
		}
	}
	err = store.Read(ctx, func(r kv.Reader) error {
		schema, err = c.At(ctx, r)
		return err
	})
	return schema, err
}

// Presume guesses that a snapshot has the newest schema. It returns nil if none is known.
func (c *Cache) Presume(ctx context.Context, snapshot kv.Presumer) *Schema {
	entries := c.entries()
	if len(entries) == 0 {
		return nil
	}
	newest := entries[len(entries)-1]
	snapshot.Presume(ctx, versionSpace.Key(), func(record []byte) bool { return bytes.Equal(record, newest.record) })
	return newest.schema
}

// Newest returns the highest version that was read so far, by anyone.
func (c *Cache) Newest() *Schema {
	if entries := c.entries(); len(entries) > 0 {
		return entries[len(entries)-1].schema
	}
	return &Schema{}
}

// Version returns the schema with that number, or nil if it is not in the cache.
func (c *Cache) Version(version int64) *Schema {
	for _, entry := range c.entries() {
		if entry.schema.Version == version {
			return entry.schema
		}
	}
	return nil
}

func (c *Cache) entries() []cached {
	if entries := c.recent.Load(); entries != nil {
		return *entries
	}
	return nil
}

func (c *Cache) find(record []byte) *Schema {
	for _, entry := range slices.Backward(c.entries()) {
		if bytes.Equal(entry.record, record) {
			return entry.schema
		}
	}
	return nil
}

// catchUp reloads the definitions that changed after old. It returns nil if the log cannot tell which.
func catchUp(ctx context.Context, r kv.Reader, old *Schema, version int64) (*Schema, error) {
	var changed [][]byte
	for v := old.Version + 1; v <= version; v++ {
		var keys [][]byte
		if found, err := ReadRecord(ctx, r, logSpace.Key(v), &keys); !found || err != nil {
			return nil, err
		}
		changed = append(changed, keys...)
	}
	slices.SortFunc(changed, bytes.Compare)
	changed = slices.CompactFunc(changed, bytes.Equal)
	values, err := r.BatchGet(ctx, changed)
	if err != nil {
		return nil, err
	}
	schema := new(*old)
	for i, key := range changed {
		if err := schema.decode(string(key), values[i]); err != nil {
			return nil, err
		}
	}
	return schema, nil
}

func loadAll(ctx context.Context, r kv.Reader) (*Schema, error) {
	schema := &Schema{}
	definitions := r.Scan(ctx, []kv.Range{definitionSpace.Range()}, kv.Ascending)
	defer definitions.Close()
	for definitions.Next() {
		if err := schema.decode(string(definitions.Key()), definitions.Value()); err != nil {
			return nil, err
		}
	}
	return schema, definitions.Err()
}
