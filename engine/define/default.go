package define

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/bind"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

func invalidDefault(column *catalog.Column) error {
	return sqlerr.New(sqlerr.InvalidDefault, "Invalid default value for '%s'", column.Name)
}

// restateDefault has a column's default checked and spelled anew.
func (e *edit) restateDefault(column *catalog.Column) error {
	written, err := grammar.ParseExpression(column.Default, grammar.Stored)
	e.defaults[column.ID] = &ast.ColumnDefault{Written: ast.Written{Expr: written}, IsExpression: column.Default[0] == '('}
	return err
}

func isNullDefault(written *ast.ColumnDefault) bool {
	if written == nil || written.IsExpression {
		return false
	}
	literal, isLiteral := written.Expr.(*ast.Literal)
	return isLiteral && literal.Kind == ast.Null
}

// takesNoLiteral reports whether a type's default must be an expression.
func takesNoLiteral(t types.Type) bool {
	return t.Code == types.Text || t.Code == types.JSON || t.Code == types.Geometry || t.Code == types.Vector
}

// setDefault keeps one as SHOW CREATE TABLE spells it.
func (e *edit) setDefault(column *catalog.Column, written *ast.ColumnDefault) error {
	column.Default = ""
	call, isCall := written.Expr.(*ast.Call)
	switch {
	case column.Generated != "":
		return wrongUsage("DEFAULT", "generated column")
	case isNullDefault(written) && (column.Nullable || column.AutoIncrement):
		return nil
	case isNullDefault(written), column.AutoIncrement:
	case written.IsExpression:
		column.Default = enclosed(written.Expr)
		_, err := e.bindExpression(written.Expr, defaultUse, column.Name)
		return err
	case takesNoLiteral(column.Type):
		const message = "BLOB, TEXT, GEOMETRY or JSON column '%s' can't have a default value"
		if literal, isLiteral := written.Expr.(*ast.Literal); isLiteral && literal.Text == "" {
			return e.tolerate(sqlerr.DefaultOfBlob, message, column.Name)
		}
		return sqlerr.New(sqlerr.DefaultOfBlob, message, column.Name)
	case isCall && call.Name != "neg":
		column.Default = currentTimestamp(call, column.Type)
	default:
		value, _, err := bind.OfTable(e.c, written.Expr, ast.TableName{}, nil, e.st.Binding())
		if err != nil {
			return err
		}
		column.Default = e.literalDefault(value, column)
	}
	if column.Default == "" {
		return invalidDefault(column)
	}
	return nil
}

// currentTimestamp spells a call of NOW for a column, or returns "" if it does not suit the type.
func currentTimestamp(now *ast.Call, t types.Type) string {
	digits := 0
	if len(now.Args) > 0 {
		digits, _ = strconv.Atoi(now.Args[0].(*ast.Literal).Text) // Too many saturate.
	}
	if t.Code != types.Datetime && t.Code != types.Timestamp || digits != int(t.Scale) {
		return ""
	}
	return nowFor(t)
}

func nowFor(t types.Type) string {
	if t.Scale == 0 {
		return "CURRENT_TIMESTAMP"
	}
	return fmt.Sprintf("CURRENT_TIMESTAMP(%d)", t.Scale)
}

// literalDefault spells a constant as the column would hold it, or returns "" if it could not.
func (e *edit) literalDefault(given expr.Expr, column *catalog.Column) string {
	c, t := e.c, column.Type
	defer func(mode expr.Mode) { c.Mode = mode }(c.Mode)
	if c.WarningsAreErrors = true; !e.isStrict() {
		c.Mode &^= expr.NoZeroDate | expr.NoZeroInDate
	}
	value := expr.EvalAlone(c, function.Assign(c, given, t, function.Destination{Column: column.Name, Table: e.def.Name}))
	failure := c.Failure()
	c.Amend(func(error) error { return nil })
	if c.WarningsAreErrors = false; failure != nil || value.IsNull() || t.Members != nil && !e.namesMembers(given, t, value) {
		return ""
	}
	if t.Code == types.Timestamp {
		value = types.IntValue(value.Moment().ToUTC(c.Zone))
	}
	return Literal(t, value)
}

// namesMembers reports whether a default has given an ENUM's member by its name, and not by its number.
func (e *edit) namesMembers(given expr.Expr, t types.Type, value types.Value) bool {
	if !given.Type().IsString() {
		return t.Code == types.Set
	}
	name := expr.EvalAlone(e.c, function.ToStringIn(e.c, given, t.Collation)).Text()
	return t.Code == types.Set || t.Collation.Comparer()(strings.TrimRight(name, " "), string(types.AppendText(nil, t, value))) == 0
}

// Literal spells a value as a default of its type.
func Literal(t types.Type, value types.Value) string {
	if t.Code == types.Bit {
		return fmt.Sprintf("b'%b'", value.Uint())
	}
	text := types.AppendText(nil, t, value)
	if !utf8.Valid(text) {
		return fmt.Sprintf("0x%X", text)
	}
	return sqltext.String(string(text))
}

// checkKeptDefault refuses a zero in a date that the session's mode would not have taken, as MySQL does on any change.
func (e *edit) checkKeptDefault(column *catalog.Column) error {
	text := column.Default
	isZero := strings.HasPrefix(text, "'0000-00-00")
	if column.Type.IsMoment() && e.isStrict() && strings.HasPrefix(text, "'") &&
		(isZero && e.c.Mode&expr.NoZeroDate != 0 || !isZero && strings.Contains(text, "-00") && e.c.Mode&expr.NoZeroInDate != 0) {
		return invalidDefault(column)
	}
	return nil
}

// implyTimestampDefaults is MySQL's old way: a table's first TIMESTAMP follows the clock, and the others start at zero.
func (e *edit) implyTimestampDefaults() {
	isFirst := true
	for _, column := range e.def.Columns {
		if column.Type.Code != types.Timestamp {
			continue
		}
		switch written := e.written[column.ID]; {
		case written == nil || written.Default != nil || written.Generated != nil || column.Nullable:
		case isFirst && column.OnUpdate == "":
			column.Default = nowFor(column.Type)
			column.OnUpdate = column.Default
		default:
			column.Default = Literal(column.Type, column.ImplicitDefault())
		}
		isFirst = false
	}
}
