package coprocessor

import (
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/graphcodec"
)

// shortList is the longest IN list that is always searched item by item.
const shortList = 4

// In is "value IN (list)" for single values, defined by "=". A long list of integers for an integer
// column, or of text for a text column, is searched by key. It is not safe for concurrent use.
type In struct {
	Value sql.Expression
	List  []sql.Expression

	prepared   bool
	keys       map[string]struct{}
	equalities []sql.Expression
}

var _ sql.Expression = (*In)(nil)

// Resolved implements sql.Expression.
func (in *In) Resolved() bool { return expression.ExpressionsResolved(in.Children()...) }

func (in *In) String() string {
	const shown = 20
	if len(in.List) > shown {
		return fmt.Sprintf("(%s IN %s and %d more)", in.Value, expression.Tuple(in.List[:shown]), len(in.List)-shown)
	}
	return fmt.Sprintf("(%s IN %s)", in.Value, expression.Tuple(in.List))
}

// Type implements sql.Expression.
func (in *In) Type(*sql.Context) sql.Type { return types.Boolean }

// IsNullable implements sql.Expression.
func (in *In) IsNullable(*sql.Context) bool { return true }

// Children implements sql.Expression.
func (in *In) Children() []sql.Expression { return append([]sql.Expression{in.Value}, in.List...) }

// WithChildren implements sql.Expression.
func (in *In) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &In{Value: children[0], List: children[1:]}, nil
}

// Eval implements sql.Expression.
func (in *In) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	if !in.prepared {
		in.prepare(ctx)
	}
	if in.keys != nil {
		value, err := in.Value.Eval(ctx, row)
		if value == nil || err != nil {
			return nil, err
		}
		var buffer [32]byte
		key, err := graphcodec.AppendKeyValue(buffer[:0], in.Value.Type(ctx), value)
		_, found := in.keys[string(key)]
		return found, err
	}
	var result any = false
	for _, equality := range in.equalities {
		equal, err := equality.Eval(ctx, row)
		if equal == true || err != nil {
			return true, err
		}
		if equal == nil {
			result = nil
		}
	}
	return result, nil
}

func (in *In) prepare(ctx *sql.Context) {
	if in.prepared, in.keys = true, in.keysOfList(ctx); in.keys != nil {
		return
	}
	for _, item := range in.List {
		in.equalities = append(in.equalities, expression.NewEquals(in.Value, item))
	}
}

// keysOfList returns nil unless equal keys mean equal values.
func (in *In) keysOfList(ctx *sql.Context) map[string]struct{} {
	if _, isColumn := in.Value.(*expression.GetField); !isColumn || len(in.List) <= shortList {
		return nil
	}
	columnType, keys := in.Value.Type(ctx), make(map[string]struct{}, len(in.List))
	for _, item := range in.List {
		literal, ok := item.(*expression.Literal)
		if !ok || literal.Val == nil {
			return nil
		}
		value := literal.Val
		switch {
		case types.IsTextOnly(columnType) && types.IsTextOnly(literal.Typ):
		case types.IsInteger(columnType) && types.IsInteger(literal.Typ):
			converted, inRange, err := columnType.Convert(ctx, value)
			if err != nil || inRange != sql.InRange {
				continue
			}
			value = converted
		default:
			return nil
		}
		key, err := graphcodec.AppendKeyValue(nil, columnType, value)
		if err != nil {
			return nil
		}
		keys[string(key)] = struct{}{}
	}
	return keys
}
