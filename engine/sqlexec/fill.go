package sqlexec

import (
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// fill is REPEAT, SPACE, LPAD or RPAD. go-mysql-server's padding also cuts characters in half.
type fill struct {
	sql.Expression
	name    string
	longest int64
}

func (f *fill) IsNullable(*sql.Context) bool { return true }

func (f *fill) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return sql.GetCoercibility(ctx, f.Expression)
}

func (f *fill) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	e, err := f.Expression.WithChildren(ctx, children...)
	return &fill{Expression: e, name: f.name, longest: f.longest}, err
}

func (f *fill) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	arguments := f.Children()
	countAt := min(1, len(arguments)-1)
	var count int64
	texts := []string{" ", "", ""}
	for i, argument := range arguments {
		value, err := argument.Eval(ctx, row)
		if value == nil || err != nil {
			return nil, err
		}
		if i == countAt {
			// What is no number counts as far as it looks like one.
			number, _, _ := types.Int64.Convert(ctx, value)
			count, _ = number.(int64)
		} else if texts[i], err = printed(ctx, argument.Type(ctx), value); err != nil {
			return nil, err
		}
	}
	pads := len(arguments) == 3
	unit := int64(len(texts[0]))
	if pads {
		unit = 1
	}
	if unit > 0 && count > f.longest/unit {
		warnTooLong(ctx, f.name, f.longest)
		return nil, nil
	}
	if !pads {
		return strings.Repeat(texts[0], int(max(count, 0))), nil
	}
	if count < 0 {
		return nil, nil
	}
	return pad(texts[0], texts[2], int(count), f.name == "lpad", types.IsBinaryType(arguments[0].Type(ctx))), nil
}

func pad(text, padding string, width int, left, inBytes bool) string {
	length, prefix := utf8.RuneCountInString, func(s string, n int) string { return string([]rune(s)[:n]) }
	if inBytes {
		length, prefix = func(s string) int { return len(s) }, func(s string, n int) string { return s[:n] }
	}
	lacking := width - length(text)
	switch {
	case lacking <= 0:
		return prefix(text, width)
	case padding == "":
		return ""
	}
	padding = strings.Repeat(padding, lacking/length(padding)) + prefix(padding, lacking%length(padding))
	if left {
		return padding + text
	}
	return text + padding
}

// printed returns a value as a client would see it.
func printed(ctx *sql.Context, typ sql.Type, value any) (string, error) {
	switch value := value.(type) {
	case string:
		return value, nil
	case []byte:
		return string(value), nil
	}
	text, err := typ.SQL(ctx, nil, value)
	if types.IsTimespan(typ) {
		return strings.TrimSuffix(text.ToString(), ".000000"), err
	}
	return text.ToString(), err
}
