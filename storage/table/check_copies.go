package table

import (
	"bytes"
	"context"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// checkCopies verifies that each edge whose vertex exists has the complete copies of its included columns.
func (c *checker) checkCopies(ctx context.Context, schema *catalog.Schema) error {
	if !c.Def.IsEdge() {
		return nil
	}
	links, err := resolveLinks(schema, c.Def.Links()[len(c.Def.ForeignKeys):])
	for _, l := range links {
		if err == nil && l.copies != nil {
			err = c.checkCopiesOf(ctx, l)
		}
	}
	return err
}

func (c *checker) checkCopiesOf(ctx context.Context, l *link) error {
	_, path := l.edgeKeyPaths()
	entries := c.scanEntries(ctx, path)
	defer entries.Close()
	for more := true; more; {
		var vertexKeys [][]byte
		var found []expectation
		for more = false; !more && entries.nextEntry(); more = len(found) == maxFetch {
			if parsed, _ := graphcodec.ParseEdgeKey(entries.keys.Key()); parsed.EdgeID == c.Def.Edge.ID {
				vertexKeys = append(vertexKeys, l.parent.AppendRecordKey(nil, entries.entry.neighbour))
				found = append(found, expectation{value: bytes.Clone(entries.keys.Value()), recordKey: bytes.Clone(entries.entry.recordKey)})
			}
		}
		vertices, err := c.reader.BatchGet(ctx, vertexKeys)
		if err != nil {
			return err
		}
		for i, vertex := range vertices {
			if vertex == nil {
				continue
			}
			name, err := l.wrongCopy(found[i].value, vertexKeys[i], vertex)
			if err != nil {
				return err
			}
			if name != "" {
				return c.badRow(ctx, found[i].recordKey, "%s has a wrong copy of %s.%s", l.Parent.Name, name)
			}
		}
	}
	return entries.Err()
}

// wrongCopy names the first column in which a g key's value differs from the vertex's row.
func (l *link) wrongCopy(value, recordKey, record []byte) (string, error) {
	row, err := graphcodec.ParseRow(record)
	if err != nil {
		return "", err
	}
	_, copies, err := graphcodec.SplitEdgeValue(value)
	if err != nil {
		return "", err
	}
	for _, c := range l.copies.columns {
		want, err := l.parent.storedValue(c.ordinal, recordKey, &row)
		if err != nil {
			return "", err
		}
		got, found, err := graphcodec.FindCopy(copies, c.ID)
		if err != nil {
			return "", err
		}
		needed := c.State == catalog.Public && len(want) <= maxCopySize
		if !found && needed || found && !l.parent.holdSameValue(c.ordinal, got, want) {
			return c.Name, nil
		}
	}
	return "", nil
}

// holdSameValue compares two stored values, each nil for NULL. Format 1 wrote a document's integers another way, so
// its copy differs in bytes from a row that has been written since.
func (t *Table) holdSameValue(ordinal int, a, b []byte) bool {
	if (a == nil) != (b == nil) {
		return false
	}
	if isSame := bytes.Equal(a, b); isSame || t.typeOf(ordinal).Code != types.JSON {
		return isSame
	}
	first, firstErr := t.readers[ordinal](a)
	second, secondErr := t.readers[ordinal](b)
	return firstErr == nil && secondErr == nil && bytes.Equal(first.Document().Append(nil), second.Document().Append(nil))
}
