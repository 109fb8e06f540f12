package sqlexec

import (
	"slices"
	"strings"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// overwriting has the functions that change their arguments in place, and the first that they do not copy. Such a
// value belongs to a row that may be written back, to a variable, or to a cache that all sessions read.
var overwriting = map[string]int{
	"ceil": 0, "ceiling": 0, "floor": 0, "st_convexhull": 0,
	"json_set": 1, "json_insert": 1, "json_replace": 1, "json_array_append": 1, "json_array_insert": 1,
	"json_merge": 1, "json_merge_patch": 1, "json_merge_preserve": 1,
}

// The stock list is mended, since a schema change evaluates expressions that no plan holds.
func init() {
	for i, stock := range function.BuiltIns {
		first, ok := overwriting[strings.ToLower(stock.FunctionName())]
		if !ok {
			continue
		}
		function.BuiltIns[i] = sql.FunctionN{Name: stock.FunctionName(), Fn: func(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
			e, err := stock.NewInstance(ctx, arguments)
			if err != nil {
				return nil, err
			}
			return (&onCopies{FunctionExpression: e.(sql.FunctionExpression), first: first}).WithChildren(ctx, e.Children()...)
		}}
	}
}

// onCopies is a function that is given copies of its arguments, from the first on. A plan shows the plain ones.
type onCopies struct {
	sql.FunctionExpression
	first     int
	arguments []sql.Expression
}

func (f *onCopies) Children() []sql.Expression { return f.arguments }

func (f *onCopies) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return sql.GetCoercibility(ctx, f.FunctionExpression)
}

func (f *onCopies) WithChildren(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
	copies := slices.Clone(arguments)
	for i := f.first; i < len(copies); i++ {
		name := f.FunctionName()
		copies[i] = &copied{expression.UnaryExpressionStub{Child: copies[i]}, name == "ceil" || name == "floor"}
	}
	e, err := f.FunctionExpression.WithChildren(ctx, copies...)
	if err != nil {
		return nil, err
	}
	return &onCopies{FunctionExpression: e.(sql.FunctionExpression), first: f.first, arguments: arguments}, nil
}

type copied struct {
	expression.UnaryExpressionStub
	rounded bool
}

func (c *copied) String() string                 { return c.Child.String() }
func (c *copied) Type(ctx *sql.Context) sql.Type { return c.Child.Type(ctx) }

func (c *copied) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &copied{expression.UnaryExpressionStub{Child: children[0]}, c.rounded}, nil
}

func (c *copied) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := c.Child.Eval(ctx, row)
	if err == nil && c.rounded {
		err = checkRounded(value)
	}
	switch v := value.(type) {
	case *apd.Decimal:
		value = new(apd.Decimal).Set(v)
	case sql.JSONWrapper:
		value = v.Clone(ctx)
	case types.GeometryValue:
		value = v.SetSRID(v.GetSRID()) // It builds the shape anew.
	}
	return value, err
}
