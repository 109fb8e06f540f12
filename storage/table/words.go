package table

import (
	"bytes"
	"context"
	"slices"

	"matchdb/graphcodec"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/fulltext"
	"matchdb/storage/kv"
)

var wordValue = []byte{0}

// WordIndex is a FULLTEXT index. It has a key for each distinct word of a row: the word, a zero byte and the handle.
type WordIndex struct {
	*fulltext.Splitter
	Index    *catalog.Index
	Ordinals []int

	table  *Table
	prefix []byte
}

func (t *Table) addWordIndex(index *catalog.Index) {
	x := &WordIndex{Index: index, table: t, prefix: slices.Clip(graphcodec.AppendIndexPrefix(nil, t.Def.StorageID, index.ID))}
	for _, column := range index.Columns {
		x.Ordinals = append(x.Ordinals, t.Def.Ordinal(column.ID))
	}
	if len(x.Ordinals) == 0 || slices.Contains(x.Ordinals, -1) {
		return
	}
	if text := t.typeOf(x.Ordinals[0]); text.IsString() && text.Collation != collation.Binary {
		if index.IgnoresCase {
			text.Collation = collation.Default
		}
		x.Splitter = fulltext.NewSplitter(text.Collation)
		t.words = append(t.words, x)
	}
}

// WordIndexOn returns the complete FULLTEXT index on just these columns, in any order, or nil.
func (t *Table) WordIndexOn(ordinals []int) *WordIndex {
	for _, x := range t.words {
		if x.Index.State == catalog.Public && slices.Equal(slices.Sorted(slices.Values(x.Ordinals)), slices.Sorted(slices.Values(ordinals))) {
			return x
		}
	}
	return nil
}

// keys returns the keys of a row, which may be nil, in ascending order.
func (x *WordIndex) keys(im *image, row types.Row) (keys [][]byte) {
	if row == nil {
		return nil
	}
	for _, word := range x.Document(pick(x.Ordinals, row)).Words() {
		keys = append(keys, slices.Concat(x.prefix, []byte(word), []byte{0}, im.recordKey()[graphcodec.PrefixSize:]))
	}
	return keys
}

// replaceWords adds the mutations that turn the words of the writer's image before into those of its image after.
func (w *Writer) replaceWords(x *WordIndex, old, new types.Row) {
	if old != nil && new != nil && bytes.Equal(w.before.recordKey(), w.after.recordKey()) && slices.Equal(pick(x.Ordinals, old), pick(x.Ordinals, new)) {
		return
	}
	before, after := x.keys(&w.before, old), x.keys(&w.after, new)
	for _, key := range before {
		if _, kept := slices.BinarySearchFunc(after, key, bytes.Compare); !kept {
			w.mutations = append(w.mutations, kv.Mutation{Key: key})
		}
	}
	for _, key := range after {
		if _, kept := slices.BinarySearchFunc(before, key, bytes.Compare); !kept {
			w.mutations = append(w.mutations, kv.Mutation{Key: key, Value: wordValue})
		}
	}
}

// Find gives visit the record key of each row that holds a term, once for each of its words that fits. It may keep the key.
func (x *WordIndex) Find(ctx context.Context, r kv.Reader, term fulltext.Term, visit func(recordKey []byte) error) error {
	start := slices.Concat(x.prefix, []byte(term.Start()))
	if !term.IsPrefix {
		start = append(start, 0)
	}
	keys := r.Scan(ctx, []kv.Range{kv.PrefixRange(start)}, kv.Ascending)
	defer keys.Close()
	for keys.Next() {
		word, handle, _ := bytes.Cut(keys.Key()[len(x.prefix):], []byte{0})
		if term.IsPrefix && !term.Fits(fulltext.Word(word)) {
			continue
		}
		if err := visit(slices.Concat(x.table.recordPrefix, handle)); err != nil {
			return err
		}
	}
	return keys.Err()
}

// checkWords verifies that a FULLTEXT index has the words of every row, and no more.
func (c *checker) checkWords(ctx context.Context, x *WordIndex) error {
	var surplus int64
	rows := c.ScanAll(ctx, c.reader, c.all)
	defer rows.Close()
	for rows.Next() {
		if err := c.image.build(c.Table, rows.RecordKey(), rows.Row()); err != nil {
			return err
		}
		values, err := c.reader.BatchGet(ctx, x.keys(&c.image, rows.Row()))
		if err != nil {
			return err
		}
		if slices.ContainsFunc(values, func(value []byte) bool { return value == nil }) {
			return c.mismatch("a word of %s is missing from %s", c.NameRow(rows.Row()), x.Index.Name)
		}
		surplus -= int64(len(values))
	}
	if err := rows.Err(); err != nil {
		return err
	}
	err := x.Find(ctx, c.reader, fulltext.Term{IsPrefix: true}, func([]byte) error {
		surplus++
		return nil
	})
	if err == nil && surplus != 0 {
		return c.mismatch("%s has %d words that no row holds", x.Index.Name, surplus)
	}
	return err
}
