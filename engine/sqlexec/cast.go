package sqlexec

import (
	"reflect"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// finishCast corrects CHAR(n), which would count bytes, DECIMAL(n), which would keep the fraction, and JSON.
func finishCast(ctx *sql.Context, e *expression.Convert) (sql.Expression, error) {
	fields := reflect.ValueOf(e).Elem() // It has no methods for these.
	to, length := fields.FieldByName("castToType").String(), fields.FieldByName("typeLength").Int()
	switch {
	case to == expression.ConvertToJSON:
		return e.WithChildren(ctx, asDocument(ctx, e.Child))
	case to == expression.ConvertToDecimal && length > 0 && fields.FieldByName("typeScale").Int() == 0:
		whole, err := function.NewRound(ctx, expression.NewConvert(e.Child, to))
		return retype(whole, e.Type(ctx)), err
	case (to == expression.ConvertToChar || to == expression.ConvertToNChar) && length > 0:
		text, err := datesAsText(ctx, expression.NewConvert(e.Child, to))
		return retype(function.NewLeft(ctx, text, expression.NewLiteral(length, types.Int64)), e.Type(ctx)), err
	}
	return datesAsText(ctx, e)
}
