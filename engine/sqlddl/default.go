package sqlddl

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqltext"
	"matchdb/engine/sqlvalue"
	"matchdb/engine/sqlzone"
	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

// setDefault stores a default as SHOW CREATE TABLE spells it. A nil value drops it.
func setDefault(ctx *sql.Context, column *catalog.Column, value sqlparser.Expr) error {
	column.Default = ""
	_, null := value.(*sqlparser.NullVal)
	switch {
	case value == nil, null && (column.Nullable || column.AutoIncrement):
		return nil
	case null || column.AutoIncrement:
		return invalidDefault(column)
	}
	if truth, ok := value.(sqlparser.BoolVal); ok {
		value = sqlparser.NewIntVal([]byte("0"))
		if truth {
			value = sqlparser.NewIntVal([]byte("1"))
		}
	}
	if literal, ok := value.(*sqlparser.SQLVal); ok {
		column.Default = literalText(ctx, literal, column.Type)
	} else {
		column.Default = expressionText(value)
	}
	return nil
}

func invalidDefault(column *catalog.Column) error {
	return sqlerr.New(sqlerr.InvalidDefault, "Invalid default value for '%s'", column.Name)
}

// literalText spells a number as the column would hold it. What does not fit is left for validation to refuse.
func literalText(ctx *sql.Context, literal *sqlparser.SQLVal, typ sql.Type) string {
	text, isString := string(literal.Val), literal.Type == sqlparser.StrVal
	isNumber := literal.Type == sqlparser.IntVal || literal.Type == sqlparser.FloatVal
	if literal.Type == sqlparser.IntVal && types.IsBit(typ) {
		if bits, err := strconv.ParseUint(text, 10, 64); err == nil {
			return fmt.Sprintf("b'%b'", bits)
		}
	}
	if (isString || isNumber) && (types.IsInteger(typ) || types.IsDecimal(typ) || types.IsFloat(typ)) {
		if held, err := sqlvalue.ForColumn(ctx, "", typ, text, nil, 0); err == nil {
			if printed, err := sqlvalue.AppendText(ctx, nil, typ, held); err == nil {
				return sqltext.String(string(printed))
			}
		}
	}
	if zone := sqlzone.Of(ctx); zone != nil && (isString || isNumber) && types.IsTimestampType(typ) {
		if printed, err := sqlvalue.AppendText(ctx, nil, typ, zone.Moment(ctx, text, nil)); err == nil {
			return sqltext.String(string(printed))
		}
	}
	if isString {
		return sqltext.String(text)
	}
	return sqltext.Expression(literal)
}

// expressionText spells the synonyms of CURRENT_TIMESTAMP as that, and puts other calls in parentheses.
func expressionText(e sqlparser.Expr) string {
	switch e := e.(type) {
	case *sqlparser.ParenExpr:
		return sqltext.Enclosed(e)
	case *sqlparser.FuncExpr:
		if !slices.Contains([]string{"now", "current_timestamp", "localtime", "localtimestamp"}, e.Name.Lowered()) {
			return sqltext.Enclosed(e)
		}
		if precision := sqlparser.String(e.Exprs); precision != "" && precision != "0" {
			return "CURRENT_TIMESTAMP(" + precision + ")"
		}
		return "CURRENT_TIMESTAMP"
	}
	return sqltext.Expression(e)
}
