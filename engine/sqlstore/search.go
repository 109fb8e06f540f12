package sqlstore

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

var errNoWordIndex = sqlerr.New(sqlerr.NoFulltextIndex, "Can't find FULLTEXT index matching the column list")

// Search is MATCH (columns) AGAINST (text). It scores the row that it is given, and asks the index only
// how rare the words are.
type Search struct {
	// operands are the columns and then the text.
	operands []sql.Expression
	boolean  bool

	// index is nil until In has found it.
	index *table.WordIndex
	table *Table
	// last is shared by the copies of the expression.
	last *searchedText
}

type searchedText struct {
	text string
	*TextSearch
}

var _ sql.FunctionExpression = (*Search)(nil)

// NewSearch returns a search that has yet to be told its table.
func NewSearch(columns []sql.Expression, text sql.Expression, boolean bool) (*Search, error) {
	for _, column := range columns {
		if field, ok := column.(*expression.GetField); !ok || !strings.EqualFold(field.Table(), columns[0].(*expression.GetField).Table()) {
			return nil, sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to MATCH")
		}
	}
	return &Search{operands: append(slices.Clip(columns), text), boolean: boolean}, nil
}

func (s *Search) columns() []sql.Expression { return s.operands[:len(s.operands)-1] }
func (s *Search) text() sql.Expression      { return s.operands[len(s.operands)-1] }

// Alias returns the name that the statement has for the table.
func (s *Search) Alias() string {
	if field, ok := s.operands[0].(*expression.GetField); ok {
		return field.Table()
	}
	return ""
}

// IndexName is known after In.
func (s *Search) IndexName() string { return s.index.Index.Name }

// In returns the search on a table, which is nil if the columns are not a stored table's.
func (s *Search) In(t *Table) (*Search, error) {
	if s.index != nil {
		return s, nil
	}
	var ordinals []int
	for _, column := range s.columns() {
		if field, ok := column.(*expression.GetField); ok && t != nil {
			ordinals = append(ordinals, t.Layout.Def.OrdinalOf(field.Name()))
		}
	}
	if t == nil || t.Layout.WordIndexOn(ordinals) == nil {
		return nil, errNoWordIndex
	}
	return &Search{operands: s.operands, boolean: s.boolean, index: t.Layout.WordIndexOn(ordinals), table: t, last: &searchedText{}}, nil
}

// prepare parses the text and counts its words, unless it is the same as the last time.
func (s *Search) prepare(ctx *sql.Context, row sql.Row) error {
	if s.index == nil {
		return errNoWordIndex
	}
	value, err := s.text().Eval(ctx, row)
	if err == nil {
		value, _, err = types.LongText.Convert(ctx, value)
	}
	text, _ := value.(string)
	if err != nil || s.last.TextSearch != nil && s.last.text == text {
		return err
	}
	search, err := searchIndex(ctx, s.table.Layout, s.index, text, s.boolean)
	*s.last = searchedText{text, search}
	return err
}

// Eval implements sql.Expression.
func (s *Search) Eval(ctx *sql.Context, row sql.Row) (_ any, err error) {
	if err := s.prepare(ctx, row); err != nil {
		return nil, err
	}
	values := make([]any, len(s.columns()))
	for i, column := range s.columns() {
		if values[i], err = column.Eval(ctx, row); err != nil {
			return nil, err
		}
	}
	return s.last.Score(values), nil
}

// Narrowed returns a table that reads only the rows which may match, or nil if the text depends on a row.
func (s *Search) Narrowed(ctx *sql.Context, t *Table) *Table {
	if !isConstant(ctx, s.text()) {
		return nil
	}
	narrowed := *t
	narrowed.search = s
	return &narrowed
}

// candidates returns the keys of the rows that may match.
func (s *Search) candidates(ctx *sql.Context) (ranges []kv.Range, err error) {
	if err := s.prepare(ctx, nil); err != nil {
		return nil, err
	}
	return s.last.Candidates(ctx)
}

// The rest implements sql.FunctionExpression.

func (s *Search) FunctionName() string         { return "match" }
func (s *Search) Description() string          { return "returns the relevance of a row to a full-text search." }
func (s *Search) Resolved() bool               { return expression.ExpressionsResolved(s.operands...) }
func (s *Search) Type(*sql.Context) sql.Type   { return types.Float64 }
func (s *Search) IsNullable(*sql.Context) bool { return false }
func (s *Search) Children() []sql.Expression   { return s.operands }

func (s *Search) String() string {
	mode := ""
	if s.boolean {
		mode = " IN BOOLEAN MODE"
	}
	return fmt.Sprintf("MATCH %s AGAINST (%s%s)", expression.Tuple(s.columns()), s.text(), mode)
}

func (s *Search) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	changed := *s
	changed.operands = children
	return &changed, nil
}
