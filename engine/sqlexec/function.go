package sqlexec

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/expression/function/json"
	"github.com/dolthub/go-mysql-server/sql/expression/function/spatial"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// finishFunction corrects the functions that compare or convert their arguments wrongly.
func finishFunction(ctx *sql.Context, e sql.FunctionExpression) (sql.Expression, transform.TreeIdentity, error) {
	switch stock := e.(type) {
	case sql.Aggregation, sql.WindowAggregation:
		return e, transform.SameTree, nil
	case *function.NullIf:
		if equals, same, _ := finishComparison(ctx, expression.NewEquals(stock.LeftChild, stock.RightChild)); !bool(same) && isColumn(stock.LeftChild) {
			null := expression.NewLiteral(nil, stock.LeftChild.Type(ctx))
			return expression.NewCase(nil, []expression.CaseBranch{{Cond: equals, Value: null}}, stock.LeftChild), transform.NewTree, nil
		}
	case *function.Greatest:
		if typ := comparedType(ctx, e.Children()); typ != nil {
			return &extreme{FunctionExpression: e, order: 1, typ: typ}, transform.NewTree, nil
		}
	case *function.Least:
		if typ := comparedType(ctx, e.Children()); typ != nil {
			return &extreme{FunctionExpression: e, order: -1, typ: typ}, transform.NewTree, nil
		}
	case *function.Coalesce:
		// It would force every argument into the type of the first decimal.
		if typ := commonNumberType(ctx, e.Children()); typ != nil && types.IsDecimal(typ) {
			return mapArguments(ctx, e, func(argument sql.Expression) sql.Expression { return retype(argument, typ) })
		}
	case *json.JSONArray, json.JSONObject:
		return mapArguments(ctx, e, func(argument sql.Expression) sql.Expression { return forJSON(ctx, argument) })
	case *spatial.GeomFromWKB:
		return retype(e, types.GeometryType{}), transform.NewTree, nil // It calls every shape a point.
	}
	mended, err := finishDocuments(ctx, e)
	if err == nil {
		mended, err = datesAsText(ctx, mended)
	}
	if err != nil {
		return nil, transform.SameTree, err
	}
	mended, _, err = withColumnsCollation(ctx, mended)
	return mended, transform.NewTree, err
}

// forJSON has a value that is held as a number or with a time enter a document as its text.
func forJSON(ctx *sql.Context, e sql.Expression) sql.Expression {
	if typ := e.Type(ctx); types.IsDateType(typ) || types.IsTimespan(typ) || types.IsEnum(typ) || types.IsSet(typ) {
		return &asText{expression.UnaryExpressionStub{Child: e}}
	}
	return e
}

func mapArguments(ctx *sql.Context, e sql.Expression, change func(sql.Expression) sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	var arguments []sql.Expression
	for _, argument := range e.Children() {
		arguments = append(arguments, change(argument))
	}
	e, err := e.WithChildren(ctx, arguments...)
	return e, transform.NewTree, err
}

// withColumnsCollation gives a text result the collation of the column that it comes from, for sorting and grouping.
func withColumnsCollation(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	const ofAColumn = 2
	text, ok := e.Type(ctx).(sql.StringType)
	if !ok || !types.IsTextOnly(text) {
		return e, transform.SameTree, nil
	}
	collation, coercibility := sql.GetCoercibility(ctx, e)
	if coercibility > ofAColumn || collation == text.Collation() || collation.CharacterSet() != text.CharacterSet() {
		return e, transform.SameTree, nil
	}
	typ, err := types.CreateString(text.Type(), text.Length(), collation)
	if err != nil {
		return e, transform.SameTree, nil
	}
	return retype(e, typ), transform.NewTree, nil
}

// finishCase has "CASE column WHEN value" compare as "=" does.
func finishCase(ctx *sql.Context, e *expression.Case) (sql.Expression, transform.TreeIdentity, error) {
	if !isColumn(e.Expr) {
		return e, transform.SameTree, nil
	}
	branches := make([]expression.CaseBranch, len(e.Branches))
	for i, branch := range e.Branches {
		equals, _, err := finishComparison(ctx, expression.NewEquals(e.Expr, branch.Cond))
		if err != nil {
			return nil, transform.SameTree, err
		}
		branches[i] = expression.CaseBranch{Cond: equals, Value: branch.Value}
	}
	return expression.NewCase(nil, branches, e.Else), transform.NewTree, nil
}

func isColumn(e sql.Expression) bool {
	_, ok := e.(*expression.GetField)
	return ok
}

// asText is a value as a client would see it.
type asText struct{ expression.UnaryExpressionStub }

func (t *asText) String() string             { return t.Child.String() }
func (t *asText) Type(*sql.Context) sql.Type { return types.LongText }

func (t *asText) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &asText{expression.UnaryExpressionStub{Child: children[0]}}, nil
}

func (t *asText) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := t.Child.Eval(ctx, row)
	if value == nil || err != nil {
		return nil, err
	}
	return printed(ctx, t.Child.Type(ctx), value)
}
