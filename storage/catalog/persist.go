package catalog

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/storage/kv"
)

const (
	// logLength is how many versions back the store remembers which definitions changed.
	logLength = 256
	// maxLoggedKeys keeps a log entry small. After a larger change, a cache loads everything.
	maxLoggedKeys = 4096
)

// Edit is one definition as it is stored. A nil Value removes it.
type Edit struct {
	Key   []byte          `json:"key"`
	Value json.RawMessage `json:"value,omitempty"`
}

// versionRecord is written by every schema change, so two of them always conflict. Format 1 has its version as a
// number, and reads this record for every statement: so a node of that format which is still running can do nothing.
type versionRecord struct {
	Version int64 `json:"version,string"`
	LastID  int64 `json:"last_id"`
}

// Edits returns the definitions that the draft touched, in key order.
func (d *Draft) Edits() ([]Edit, error) {
	edits := make([]Edit, 0, len(d.touched))
	for _, key := range slices.Sorted(maps.Keys(d.touched)) {
		value, err := d.schema.encode(key)
		if err != nil {
			return nil, err
		}
		edits = append(edits, Edit{Key: []byte(key), Value: value})
	}
	return edits, nil
}

// Apply repeats another draft's edits.
func (d *Draft) Apply(edits []Edit) error {
	for _, edit := range edits {
		if err := d.edit(string(edit.Key)).decode(string(edit.Key), edit.Value); err != nil {
			return err
		}
	}
	return nil
}

// ReserveIDs keeps the ids that another draft allocated from being allocated again.
func (d *Draft) ReserveIDs(other *Draft) {
	s := d.edit()
	s.lastID = max(s.lastID, other.schema.lastID)
}

// Save writes the draft as the next version. It fails if txn does not see the draft's base.
func (d *Draft) Save(ctx context.Context, txn *kv.Txn) error {
	stored, err := readVersion(ctx, txn)
	if err != nil {
		return err
	}
	if stored.Version != d.base.Version {
		return sqlerr.New(sqlerr.SchemaChanged, "The schema was changed by another statement; try again")
	}
	edits, err := d.Edits()
	if err != nil {
		return err
	}
	keys, version := make([][]byte, len(edits)), d.schema.Version
	for i, edit := range edits {
		keys[i] = edit.Key
		mutations := edit.mutations(version)
		if d.IsAdditive && len(edit.Value) > 0 {
			mutations = mutations[:1]
		}
		for _, revision := range mutations[1:] {
			txn.Watch(revision.Key) // That is how LOCK TABLES keeps a transaction out.
		}
		if err := txn.Apply(mutations...); err != nil {
			return err
		}
	}
	if len(keys) <= maxLoggedKeys {
		if err := WriteRecord(txn, logSpace.Key(version), keys); err != nil {
			return err
		}
	}
	if version > logLength {
		if err := txn.Delete(logSpace.Key(version - logLength)); err != nil {
			return err
		}
	}
	return WriteRecord(txn, versionSpace.Key(), versionRecord{Version: version, LastID: d.schema.lastID})
}

func (e Edit) mutations(version int64) []kv.Mutation {
	definition := kv.Mutation{Key: e.Key, Value: e.Value}
	if spaceOf(string(e.Key)) != tableSpace {
		return []kv.Mutation{definition}
	}
	revision := kv.Mutation{Key: RevisionKey(graphcodec.DecodeID(e.Key[len(tableSpace):]))}
	if len(e.Value) > 0 {
		revision.Value = graphcodec.AppendID(nil, version)
	}
	return []kv.Mutation{definition, revision}
}

func readVersion(ctx context.Context, r kv.Reader) (versionRecord, error) {
	var record versionRecord
	_, err := ReadRecord(ctx, r, versionSpace.Key(), &record)
	return record, err
}

// WriteRecord stores a piece of metadata as JSON.
func WriteRecord(txn *kv.Txn, key []byte, record any) error {
	value, err := json.Marshal(record)
	if err != nil {
		return err
	}
	return txn.Set(key, value)
}

// ReadRecord reads what WriteRecord stored, and reports whether it was there.
func ReadRecord(ctx context.Context, r kv.Reader, key []byte, record any) (found bool, err error) {
	value, err := r.Get(ctx, key)
	if value == nil {
		return false, err
	}
	return true, DecodeRecord(key, value, record)
}

// DecodeRecord reads what WriteRecord stored under key.
func DecodeRecord(key, value []byte, record any) error {
	if err := json.Unmarshal(value, record); err != nil {
		return fmt.Errorf("%w: key %q: %w", graphcodec.ErrCorrupt, key, err)
	}
	return nil
}

func spaceOf(key string) Space { return Space(key[:min(len(key), len(tableSpace))]) }

func (s *Schema) encode(key string) ([]byte, error) {
	switch spaceOf(key) {
	case accountSpace:
		return encodeDefinition(s.accounts.get(key))
	case databaseSpace:
		return encodeDefinition(s.databases.get(key))
	case viewSpace:
		return encodeDefinition(s.views.get(key))
	case programSpace:
		return encodeDefinition(s.programs.get(key))
	}
	return encodeDefinition(s.tables.get(key))
}

func encodeDefinition[T any](definition *T) ([]byte, error) {
	if definition == nil {
		return nil, nil
	}
	return json.Marshal(definition)
}

// decode sets or removes one definition in a schema that is not yet shared.
func (s *Schema) decode(key string, value []byte) error {
	switch spaceOf(key) {
	case accountSpace:
		return decodeInto(&s.accounts, key, value)
	case databaseSpace:
		return decodeInto(&s.databases, key, value)
	case viewSpace:
		return decodeInto(&s.views, key, value)
	case programSpace:
		return decodeInto(&s.programs, key, value)
	case tableSpace:
		def, err := decodeDefinition[Table](key, value)
		if err == nil {
			s.setTable(key, def.published())
		}
		return err
	}
	return fmt.Errorf("%w: unknown definition %q", graphcodec.ErrCorrupt, key)
}

func decodeInto[T any](t *tree[*T], key string, value []byte) error {
	definition, err := decodeDefinition[T](key, value)
	if err == nil {
		*t = set(*t, key, definition)
	}
	return err
}

func decodeDefinition[T any](key string, value []byte) (*T, error) {
	if len(value) == 0 {
		return nil, nil
	}
	definition := new(T)
	err := DecodeRecord([]byte(key), value, definition)
	// Format 1 could leave a default collation unspecified.
	switch d := any(definition).(type) {
	case *Database:
		d.Collation = cmp.Or(d.Collation, collation.Exact)
	case *Table:
		d.Collation = cmp.Or(d.Collation, collation.Exact)
	}
	return definition, err
}
