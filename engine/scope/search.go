package scope

import (
	"matchdb/internal/sqlerr"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/fulltext"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// textSearch is a full-text query, with how rare its words are.
type textSearch struct {
	table       *Table
	index       *table.WordIndex
	query       *fulltext.Query
	frequencies fulltext.Frequencies
}

// Search implements logical.Searchable.
func (t *Table) Search(c *expr.Context, ordinals []int, text string, isBoolean bool) (expr.Kernel, logical.Table, error) {
	s, err := t.search(Of(c), ordinals, text, isBoolean)
	if err != nil {
		return nil, nil, err
	}
	narrowed := *t
	narrowed.candidates = s.candidates
	return expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
		return types.FloatValue(s.query.Score(s.index.Document(args[:len(ordinals)]), s.frequencies))
	}), &narrowed, nil
}

func (t *Table) search(st *Statement, ordinals []int, text string, isBoolean bool) (_ *textSearch, err error) {
	s := &textSearch{table: t, index: t.layout.WordIndexOn(ordinals)}
	if s.index == nil {
		return nil, sqlerr.New(sqlerr.NoFulltextIndex, "Can't find FULLTEXT index matching the column list")
	}
	if s.query, err = s.index.Parse(text, isBoolean); err != nil {
		return nil, err
	}
	return s, s.countWords(st)
}

func (s *textSearch) countWords(st *Statement) error {
	reader, err := st.Reader()
	if err != nil {
		return err
	}
	s.frequencies = fulltext.Frequencies{Rows: s.table.Rows(), Holding: map[fulltext.Term]float64{}}
	for _, term := range s.query.Terms() {
		// How rare a word is would tell of hidden rows, so under a policy all are equally so.
		if s.table.restriction != nil {
			s.frequencies.Rows, s.frequencies.Holding[term] = 10, 1
			continue
		}
		var rows float64
		if err := s.index.Find(st.Context, reader, term, func([]byte) error { rows++; return nil }); err != nil {
			return err
		}
		s.frequencies.Holding[term] = rows
	}
	return nil
}

// candidates returns the keys of the rows that may match.
func (s *textSearch) candidates(st *Statement) (ranges []kv.Range, err error) {
	reader, err := st.Reader()
	if err != nil {
		return nil, err
	}
	account := st.Context.Memory.Account()
	defer account.Release()
	terms, _ := s.query.Sources(s.frequencies)
	for _, term := range terms {
		err := s.index.Find(st.Context, reader, term, func(recordKey []byte) error {
			const rangeSize = 48
			ranges = append(ranges, kv.PrefixRange(recordKey))
			return account.Grow(rangeSize + 2*len(recordKey))
		})
		if err != nil {
			return nil, err
		}
	}
	return s.table.layout.Primary().Merged(ranges), nil
}

// SearchWords gives visit each row of a table that the user may see and that matches a search in boolean mode. It checks no privilege.
func (st *Statement) SearchWords(def *catalog.Table, ordinals []int, text string, visit func(recordKey []byte, score float64) error) error {
	source, err := st.SourceOf(def)
	if err != nil {
		return err
	}
	t := source.Table.(*Table)
	s, err := t.search(st, ordinals, text, true)
	if err != nil {
		return err
	}
	ranges, err := s.candidates(st)
	if err != nil || len(ranges) == 0 {
		return err
	}
	reader, err := st.Reader()
	if err != nil {
		return err
	}
	rows := t.layout.Primary().Scan(st.Context, reader, ranges, kv.Ascending, t.layout.AllColumns())
	defer rows.Close()
	for rows.WithRecordKeys(); rows.Next(); {
		texts := logical.Map(ordinals, func(ordinal int) types.Value { return rows.Row()[ordinal] })
		isVisible, err := t.restriction.AdmitsRow(st.Context, rows.Row())
		if score := s.query.Score(s.index.Document(texts), s.frequencies); err == nil && isVisible && score > 0 {
			err = visit(rows.RecordKey(), score)
		}
		if err != nil {
			return err
		}
	}
	return rows.Err()
}
