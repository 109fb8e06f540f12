package fuzz

import (
	"bytes"
	"io"
	"testing"
	"time"

	"matchdb/cmd/importer/input"
	"matchdb/cmd/importer/value"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/storage/fulltext"
)

// FuzzImportedValues decodes a file, and reads it as one field. What is accepted must read the same in its plain spelling.
func FuzzImportedValues(f *testing.F) {
	for i, seed := range []string{
		"1.234,5e-3", "($1,234.50)", "-１２ 345 %", "31 Jan 2024 1:05 PM", "2024-01-31T23:59:60.5+01:00", "Wed, 1/2/24", "45322.5", "\xff\xfe1\x002\x00",
	} {
		f.Add([]byte(seed), uint8(i))
	}
	f.Fuzz(func(t *testing.T, file []byte, convention uint8) {
		decoded, err := input.Decode(bytes.NewReader(file), "")
		if err != nil {
			return
		}
		field, _ := io.ReadAll(io.LimitReader(decoded, 1<<16)) // The text before an error will do.
		if n, err := value.ReadNumber(string(field), value.Mark(convention%4)); err == nil {
			if again, err := value.ReadNumber(n.String(), value.Point); err != nil || again.String() != n.String() {
				t.Errorf("%v came back as %v, %v", n, again, err)
			}
			_, _ = value.SerialMoment(n.Round(int(convention))) // Most are out of range.
		}
		if m, err := value.ReadMoment(string(field), value.Calendar{Order: value.Order(convention % 4), FirstYear: 1950}); err == nil && !m.Shifted {
			if again, err := value.ReadMoment(m.Time.Format(time.RFC3339Nano), value.Calendar{}); err != nil || !again.Time.Equal(m.Time) {
				t.Errorf("%v came back as %v, %v", m.Time, again.Time, err)
			}
		}
	})
}

// FuzzFullTextQuery requires that a document which matches holds a term by which the index would look for it.
func FuzzFullTextQuery(f *testing.F) {
	f.Add(`+otter -(heron "grey seal") riv*`, "Otters and an otter in the river", true)
	f.Add(`Über "otter" don't`, "uber otter", false)
	splitter := fulltext.NewSplitter(collation.Default)
	f.Fuzz(func(t *testing.T, text, document string, boolean bool) {
		query, err := splitter.Parse(text, boolean)
		if err != nil {
			return
		}
		counts := fulltext.Frequencies{Rows: 10, Holding: map[fulltext.Term]float64{}}
		for _, term := range query.Terms() {
			counts.Holding[term] = 1
		}
		words := splitter.Document(types.Row{types.StringValue(document)})
		if query.Score(words, counts) == 0 {
			return
		}
		sources, _ := query.Sources(counts)
		for _, term := range sources {
			for _, word := range words.Words() {
				if word == term.Word || term.IsPrefix && bytes.HasPrefix([]byte(word), []byte(term.Word)) {
					return
				}
			}
		}
		t.Errorf("it matches without any of %v", sources)
	})
}
