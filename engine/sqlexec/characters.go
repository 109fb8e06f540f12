package sqlexec

import (
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// inCharacters is LOCATE or INSERT with its positions in characters. The stock functions count bytes.
type inCharacters struct {
	sql.FunctionExpression
	locates bool
}

func (f *inCharacters) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return sql.GetCoercibility(ctx, f.FunctionExpression)
}

func (f *inCharacters) WithChildren(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
	e, err := f.FunctionExpression.WithChildren(ctx, arguments...)
	if err != nil {
		return nil, err
	}
	return &inCharacters{e.(sql.FunctionExpression), f.locates}, nil
}

func (f *inCharacters) Eval(ctx *sql.Context, row sql.Row) (_ any, err error) {
	arguments := f.Children()
	values := make([]any, len(arguments))
	for i, argument := range arguments {
		if values[i], err = argument.Eval(ctx, row); values[i] == nil || err != nil {
			return nil, err
		}
	}
	subject := 0
	if f.locates {
		subject = 1
	}
	text, isText := values[subject].(string)
	if isText && len(values) > subject+1 {
		start := inBytes(ctx, text, values, subject+1, 1)
		if !f.locates {
			inBytes(ctx, text[start:], values, subject+2, 0)
		}
	}
	given := make([]sql.Expression, len(values))
	for i, value := range values {
		given[i] = expression.NewLiteral(value, arguments[i].Type(ctx))
	}
	stock, err := f.FunctionExpression.WithChildren(ctx, given...)
	if err != nil {
		return nil, err
	}
	result, err := stock.Eval(ctx, nil)
	if at, found := result.(int32); found && at > 0 && isText {
		return int32(utf8.RuneCountInString(text[:min(int(at)-1, len(text))])) + 1, err
	}
	return result, err
}

// inBytes turns a value that counts characters of a text, from first on, into one that counts bytes. It returns the bytes passed.
func inBytes(ctx *sql.Context, text string, values []any, at int, first int64) (passed int) {
	converted, _, _ := types.Int64.Convert(ctx, values[at]) // The stock function reports a failure.
	count, _ := converted.(int64)
	if count <= first {
		return 0
	}
	for ; count > first && passed < len(text); count-- {
		_, size := utf8.DecodeRuneInString(text[passed:])
		passed += size
	}
	values[at] = int64(passed) + min(count, first+1)
	return passed
}
