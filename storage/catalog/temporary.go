package catalog

import (
	"math"

	"matchdb/graphcodec"
	"matchdb/storage/kv"
)

// The ids of temporary tables lie above all others, in a block for each node that is running.
const (
	firstTemporaryID = 1 << 62
	blockBits        = 40
	// TemporaryBlocks is the number of blocks. One more would hold the highest id, which ends the last.
	TemporaryBlocks = (math.MaxInt64-firstTemporaryID)>>blockBits - 1
)

// IsTemporaryID reports whether an id is that of a temporary table, or of its storage.
func IsTemporaryID(id int64) bool { return id >= firstTemporaryID }

// IsTemporary reports whether the table is a session's own. Such a definition is in no stored schema, and nothing that
// goes by a table's name, such as a reference or a trigger, means it.
func (t *Table) IsTemporary() bool { return IsTemporaryID(t.ID) }

// FirstTemporaryID returns where a block of ids begins.
func FirstTemporaryID(block int64) int64 { return firstTemporaryID + block<<blockBits }

// TemporaryRanges returns the rows and counters of the tables from one block up to another.
func TemporaryRanges(from, to int64) []kv.Range {
	first, end := FirstTemporaryID(from), FirstTemporaryID(to)
	return []kv.Range{
		{Start: counterSpace.Key(first), End: counterSpace.Key(end)},
		{Start: graphcodec.AppendTablePrefix(nil, first), End: graphcodec.AppendTablePrefix(nil, end)},
	}
}

// DraftAfter is Draft for a schema that is not stored, whose next ids are to follow the given one.
func (s *Schema) DraftAfter(lastID int64) *Draft {
	draft := s.Draft()
	draft.schema.lastID = lastID
	return draft
}
