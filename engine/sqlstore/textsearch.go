package sqlstore

import (
	"bytes"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/storage/fulltext"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// TextSearch is a full-text query, with how rare its words are.
type TextSearch struct {
	index       *table.WordIndex
	query       *fulltext.Query
	frequencies fulltext.Frequencies
}

// NewTextSearch searches the index on some of a table's columns.
func NewTextSearch(ctx *sql.Context, layout *table.Table, ordinals []int, text string, boolean bool) (*TextSearch, error) {
	index := layout.WordIndexOn(ordinals)
	if index == nil {
		return nil, errNoWordIndex
	}
	return searchIndex(ctx, layout, index, text, boolean)
}

func searchIndex(ctx *sql.Context, layout *table.Table, index *table.WordIndex, text string, boolean bool) (*TextSearch, error) {
	query, err := index.Parse(text, boolean)
	if err != nil {
		return nil, err
	}
	scope := ScopeOf(ctx)
	reader, err := scope.Reader(ctx)
	if err != nil {
		return nil, err
	}
	frequencies := fulltext.Frequencies{Rows: scope.Stats.Table(layout.Def).Rows, Holding: map[fulltext.Term]float64{}}
	for _, term := range query.Terms() {
		// How rare a word is would tell of hidden rows, so under a policy all are equally so.
		if scope.IsRestricted(ctx, layout.Def) {
			frequencies.Rows, frequencies.Holding[term] = 10, 1
			continue
		}
		var rows float64
		if err := index.Find(ctx, reader, term, func([]byte) error { rows++; return nil }); err != nil {
			return nil, err
		}
		frequencies.Holding[term] = rows
	}
	return &TextSearch{index, query, frequencies}, nil
}

// Score returns the relevance of a row, given the values of the indexed columns.
func (s *TextSearch) Score(values []any) float64 {
	return s.query.Score(s.index.Document(values), s.frequencies)
}

// Candidates returns the keys of the rows that may match.
func (s *TextSearch) Candidates(ctx *sql.Context) (ranges []kv.Range, err error) {
	scope := ScopeOf(ctx)
	reader, err := scope.Reader(ctx)
	if err != nil {
		return nil, err
	}
	account := scope.Memory.Account()
	defer account.Release()
	terms, _ := s.query.Sources(s.frequencies)
	for _, term := range terms {
		err := s.index.Find(ctx, reader, term, func(recordKey []byte) error {
			const rangeSize = 48
			ranges = append(ranges, kv.PrefixRange(recordKey))
			return account.Grow(rangeSize + 2*len(recordKey))
		})
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(ranges, func(a, b kv.Range) int { return bytes.Compare(a.Start, b.Start) })
	return slices.CompactFunc(ranges, func(a, b kv.Range) bool { return bytes.Equal(a.Start, b.Start) }), nil
}
