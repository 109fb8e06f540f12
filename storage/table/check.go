package table

import (
	"bytes"
	"context"
	"fmt"

	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Check verifies that a table's rows, complete indexes, edge keys and copies agree, and that an edge without
// a mark has no dangling row. It streams, and returns the first mismatch as error 8223.
func Check(ctx context.Context, r kv.Reader, schema *catalog.Schema, def *catalog.Table) error {
	c := checker{Table: Of(def), reader: r}
	rows, err := c.checkRows(ctx)
	if err != nil {
		return err
	}
	for _, p := range c.secondary {
		if p.state != catalog.Public {
			continue
		}
		// Every row has been seen to have an entry of its own, so only a surplus is left to find.
		entries, err := c.countEntries(ctx, p)
		if err != nil {
			return err
		}
		if entries != rows {
			return c.findStray(ctx, p)
		}
	}
	for _, x := range c.words {
		if x.Index.State != catalog.Public {
			continue
		}
		if err := c.checkWords(ctx, x); err != nil {
			return err
		}
	}
	if err := c.checkCopies(ctx, schema); err != nil {
		return err
	}
	return c.checkEndpoints(ctx, schema)
}

type checker struct {
	*Table
	reader kv.Reader
	image  image
	// expected holds the entries that are yet to be looked up, by path.
	expected [][]expectation
	bytes    int
}

type expectation struct {
	key, value, recordKey []byte
}

func (c *checker) mismatch(format string, args ...any) error {
	return sqlerr.New(sqlerr.Inconsistent, "Table '%s' is inconsistent: %s", c.Def, fmt.Sprintf(format, args...))
}

func (c *checker) checkRows(ctx context.Context) (count int64, err error) {
	c.expected = make([][]expectation, len(c.secondary))
	rows := c.ScanAll(ctx, c.reader, c.all)
	defer rows.Close()
	for rows.Next() {
		row, recordKey := rows.Row(), bytes.Clone(rows.RecordKey())
		for ordinal, column := range c.Def.Columns {
			if row[ordinal].IsNull() && !column.Nullable {
				return 0, c.mismatch("%s has NULL in the NOT NULL column %s", c.NameRow(row), column.Name)
			}
		}
		if err := c.image.build(c.Table, recordKey, row); err != nil {
			return 0, err
		}
		if !bytes.Equal(c.image.recordKey(), recordKey) {
			return 0, c.mismatch("%s is stored under the wrong key %x", c.NameRow(row), recordKey)
		}
		for i, e := range c.image.entries[1:] {
			if e.path.state == catalog.Public {
				c.expected[i] = append(c.expected[i], expectation{bytes.Clone(e.Key), bytes.Clone(e.Value), recordKey})
				c.bytes += len(e.Key) + len(e.Value)
			}
		}
		if count++; count%maxFetch == 0 || c.bytes > maxFetchBytes {
			if err := c.lookUpExpected(ctx); err != nil {
				return 0, err
			}
		}
	}
	if err := rows.Err(); err != nil {
		return 0, err
	}
	return count, c.lookUpExpected(ctx)
}

func (c *checker) lookUpExpected(ctx context.Context) error {
	for i, expected := range c.expected {
		keys := make([][]byte, len(expected))
		for j, e := range expected {
			keys[j] = e.key
		}
		values, err := c.reader.BatchGet(ctx, keys)
		if err != nil {
			return err
		}
		for j, e := range expected {
			switch p := c.secondary[i]; {
			case values[j] == nil:
				return c.badRow(ctx, e.recordKey, "%s is missing from %s", p.Name)
			case p.isEdgeKey() && !c.carriesRightly(values[j], e.value), !p.isEdgeKey() && !bytes.Equal(values[j], e.value):
				return c.badRow(ctx, e.recordKey, "%s has a wrong entry in %s", p.Name)
			}
		}
		c.expected[i] = expected[:0]
	}
	c.bytes = 0
	return nil
}

// badRow returns a mismatch whose format starts with the name of a row.
func (c *checker) badRow(ctx context.Context, recordKey []byte, format string, args ...any) error {
	value, err := c.reader.Get(ctx, recordKey)
	if err != nil {
		return err
	}
	row, err := c.decodeRow(recordKey, value)
	if err != nil {
		return err
	}
	return c.mismatch(format, append([]any{c.NameRow(row)}, args...)...)
}

func (c *checker) scanEntries(ctx context.Context, p *AccessPath) *RowIterator {
	return p.Scan(ctx, c.reader, p.rangesOf(nil, 0), kv.Ascending, nil)
}

func (c *checker) countEntries(ctx context.Context, p *AccessPath) (count int64, err error) {
	entries := c.scanEntries(ctx, p)
	defer entries.Close()
	for entries.nextEntry() {
		count++
	}
	return count, entries.Err()
}

// findStray returns an error that names an entry that no row accounts for.
func (c *checker) findStray(ctx context.Context, p *AccessPath) error {
	entries := c.scanEntries(ctx, p)
	defer entries.Close()
	for entries.nextEntry() {
		key, recordKey := entries.keys.Key(), entries.entry.recordKey
		value, err := c.reader.Get(ctx, recordKey)
		if err != nil {
			return err
		}
		if value == nil {
			return c.mismatch("%s has the key %x, and there is no such row", p.Name, key)
		}
		row, err := c.decodeRow(recordKey, value)
		if err != nil {
			return err
		}
		if err := c.image.build(c.Table, recordKey, row); err != nil {
			return err
		}
		for _, e := range c.image.entries {
			if e.path == p && !bytes.Equal(e.Key, key) {
				return c.mismatch("%s has the key %x, which does not match %s", p.Name, key, c.NameRow(row))
			}
		}
	}
	if err := entries.Err(); err != nil {
		return err
	}
	return c.mismatch("%s does not have one key for each row", p.Name)
}

func (c *checker) checkEndpoints(ctx context.Context, schema *catalog.Schema) error {
	if !c.Def.IsEdge() {
		return nil
	}
	if marked, err := MayDangle(ctx, c.reader, c.Def.Edge); marked || err != nil {
		return err
	}
	orphan, err := FindDangling(ctx, c.reader, schema, c.Def)
	if orphan == "" {
		return err
	}
	return c.mismatch("it is recorded as having no dangling edge, but %s", orphan)
}
