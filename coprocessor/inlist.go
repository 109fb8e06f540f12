package coprocessor

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/graphcodec"
)

// shortList is the longest IN list that is searched item by item.
const shortList = 4

// IndexList returns an IN that takes the same time however long its list is, where the list holds
// only integers for an integer column, or only text for a text column. Otherwise it returns in.
func IndexList(ctx *sql.Context, in *expression.InTuple) sql.Expression {
	column, isColumn := in.Left().(*expression.GetField)
	list, isList := in.Right().(expression.Tuple)
	if !isColumn || !isList || len(list) <= shortList {
		return in
	}
	indexed := &indexedList{InTuple: in, columnType: column.Type(ctx), keys: make(map[string]struct{}, len(list))}
	for _, item := range list {
		literal, ok := item.(*expression.Literal)
		if !ok || literal.Val == nil {
			return in
		}
		value := literal.Val
		switch {
		case types.IsTextOnly(indexed.columnType) && types.IsTextOnly(literal.Typ):
		case types.IsInteger(indexed.columnType) && types.IsInteger(literal.Typ):
			converted, inRange, err := indexed.columnType.Convert(ctx, value)
			if err != nil || inRange != sql.InRange {
				continue
			}
			value = converted
		default:
			return in
		}
		key, err := graphcodec.AppendKeyValue(nil, indexed.columnType, value)
		if err != nil {
			return in
		}
		indexed.keys[string(key)] = struct{}{}
	}
	return indexed
}

type indexedList struct {
	*expression.InTuple
	columnType sql.Type
	keys       map[string]struct{}
}

func (l *indexedList) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := l.Left().Eval(ctx, row)
	if value == nil || err != nil {
		return nil, err
	}
	var buffer [32]byte
	key, err := graphcodec.AppendKeyValue(buffer[:0], l.columnType, value)
	_, found := l.keys[string(key)]
	return found, err
}
