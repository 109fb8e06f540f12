package function

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

func castJSON(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	from := e.Type()
	to.Nullable = false
	switch {
	case from.Code == to.Code:
		return relabel(e, to)
	case to.Code == types.JSON && from.IsString() && from.Collation != collation.Binary:
		return ToDocument(c, e, "cast_as_json", 1)
	case to.Code == types.JSON:
		return AsJSONValue(c, e)
	case to.IsTemporal():
		return castToTemporal(c, e, to)
	case to.Class() == types.Floats:
		e = jsonNumber(e, "DOUBLE", types.DoubleType, jsonAsFloat)
	case to.Code == types.Decimal:
		e = jsonNumber(e, "DECIMAL", widestDecimal, jsonAsDecimal)
	case to.IsNumber():
		e = jsonNumber(e, "INTEGER", IntegerType(20, to.Unsigned), jsonAsInteger)
	default:
		e = expr.NewCall("text", stringType(c, from), expr.MapValues(func(_ *expr.Context, args []types.Value) types.Value {
			return types.StringValue(string(args[0].Document().Append(nil)))
		}), e)
	}
	return Cast(c, expr.Fold(c, e), to)
}

// documentArgument names such a conversion, whose errors tell where it stands.
const documentArgument = "json_argument_%d_of_%s"

// ToDocument converts the argument at a position, from 1, of a function that wants JSON or its text.
func ToDocument(c *expr.Context, e expr.Expr, function string, position int) expr.Expr {
	from := e.Type()
	if from.Code == types.JSON || from.Code == types.Null {
		return Cast(c, e, types.JSONType)
	}
	name := function
	if !from.IsString() {
		name = "not_json"
	} else if function != "cast_as_json" {
		name = fmt.Sprintf(documentArgument, position, function)
	}
	return expr.Fold(c, expr.NewCall(name, types.JSONType.OrNull(),
		expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			switch {
			case !from.IsString():
				c.Failf(sqlerr.NotJSON, "Invalid data type for JSON data in argument %d to function %s; "+
					"a JSON string or JSON type is required.", position, function)
			case from.Collation == collation.Binary:
				c.Fail(ErrBinaryJSON)
			default:
				d, err := ParseDocument(args[0].Text(), function, position)
				if err == nil {
					return types.DocumentValue(d)
				}
				c.Fail(err)
			}
			return types.Value{}
		}), ToString(c, e)))
}

// The errors for what cannot be JSON.
var (
	ErrBinaryJSON  = sqlerr.New(sqlerr.JSONCharset, "Cannot create a JSON value from a string with CHARACTER SET 'binary'.")
	ErrJSONTooDeep = sqlerr.New(sqlerr.JSONTooDeep, "The JSON document exceeds the maximum depth.")
)

// ParseDocument reads the argument at a position of a function.
func ParseDocument(text, function string, position int) (types.Document, error) {
	d, err := types.ParseDocument(text)
	switch {
	case err == nil:
		return d, nil
	case errors.Is(err, types.ErrTooDeep):
		return d, ErrJSONTooDeep
	}
	return d, sqlerr.New(sqlerr.InvalidJSONArgument, "Invalid JSON text in argument %d to function %s: %s.",
		position, function, err)
}

func warnJSONCast(c *expr.Context, code sqlerr.Code, typeName string, source expr.Expr) {
	problem, name := "Invalid", "?"
	if code == sqlerr.JSONCastOutOfRange {
		problem = "Out of range"
	}
	switch e := source.(type) {
	case *expr.Column:
		name = e.Name[strings.LastIndexByte(e.Name, '.')+1:]
	case *expr.Call:
		name = e.Name
	}
	c.Warnf(code, "%s JSON value for CAST to %s from column %s at row 1", problem, typeName, name)
}

// jsonNumber takes a conversion that returns the code of its warning, or zero.
func jsonNumber(e expr.Expr, typeName string, to types.Type, convert func(types.Document) (types.Value,
	sqlerr.Code)) expr.Expr {
	return expr.NewCall("json_number", to, expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		value, warning := convert(args[0].Document())
		if warning != 0 {
			warnJSONCast(c, warning, typeName, e)
		}
		return value
	}), e)
}

func invalidUnless(isValid bool) sqlerr.Code {
	if isValid {
		return 0
	}
	return sqlerr.InvalidJSONCast
}

func jsonAsFloat(d types.Document) (types.Value, sqlerr.Code) {
	switch root := d.Root.(type) {
	case float64:
		return types.FloatValue(root), 0
	case string:
		f, isClean := types.LeadingFloat(root)
		return types.FloatValue(f), invalidUnless(isClean)
	}
	n, isNumber := d.Number()
	return types.FloatValue(n.Float()), invalidUnless(isNumber)
}

func jsonAsDecimal(d types.Document) (types.Value, sqlerr.Code) {
	n, isValid := d.Number()
	if text, ok := d.Root.(string); ok {
		n, isValid = types.LeadingExact(text)
	}
	n, fits := n.Bounded()
	if !fits {
		return types.DecimalValue(n), sqlerr.JSONCastOutOfRange
	}
	return types.DecimalValue(n), invalidUnless(isValid)
}

func jsonAsInteger(d types.Document) (types.Value, sqlerr.Code) {
	switch root := d.Root.(type) {
	case uint64:
		return types.IntValue(root), 0
	case float64:
		d.Root = math.RoundToEven(root)
	case string:
		n, _, isClean := types.LeadingInteger(root)
		return types.IntValue(n), invalidUnless(isClean)
	}
	exact, isNumber := d.Number()
	n, fits := exact.Integer(false)
	if !fits {
		return types.IntValue(n), sqlerr.JSONCastOutOfRange
	}
	return types.IntValue(n), invalidUnless(isNumber)
}

// jsonAsTemporalText returns the text of a document that is a date or a time, or spells one.
func jsonAsTemporalText(c *expr.Context, e expr.Expr) expr.Expr {
	t := stringType(c, e.Type()).OrNull()
	return expr.Fold(c, expr.NewCall("json_temporal", t,
		expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			switch root := args[0].Document().Root.(type) {
			case string:
				for _, read := range []func(string) (types.Reading, bool){types.ReadMoment, types.ReadDuration} {
					if r, isValid := read(root); isValid && !r.IsTruncated {
						return types.StringValue(root)
					}
				}
			case types.Opaque:
				if root.Type.IsTemporal() {
					return types.StringValue(root.String())
				}
			}
			warnJSONCast(c, sqlerr.InvalidJSONCast, "DATE/TIME/DATETIME/TIMESTAMP", e)
			return types.Value{}
		}), e))
}
