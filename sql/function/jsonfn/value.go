package jsonfn

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Fallback is what stands before ON EMPTY or ON ERROR.
type Fallback struct {
	IsError bool
	// Default is nil for NULL.
	Default *expr.Constant
}

// outcome is how a conversion has gone.
type outcome uint8

const (
	converted outcome = iota
	invalid
	outOfRange
)

// converter turns JSON into values of one type, and refuses those that a cast would warn of.
type converter struct {
	to   types.Type
	cast expr.Expr
}

const convertedID vector.ColumnID = 0

func newConverter(c *expr.Context, to types.Type) converter {
	var source expr.Expr = &expr.Column{ID: convertedID, T: types.JSONType}
	if to.HasCollation() {
		source = unquote(c, []expr.Expr{source})
	}
	return converter{to, function.Cast(c, source, to)}
}

// watchedSession keeps a warning from the client.
type watchedSession struct {
	expr.Session
	warning sqlerr.Code
}

func (s *watchedSession) Warn(_ sqlerr.Level, code sqlerr.Code, _ string) { s.warning = code }

func (k converter) convert(c *expr.Context, root any) (types.Value, outcome) {
	session := &watchedSession{Session: c.Session}
	trial := &expr.Context{
		Context: c.Context, Session: session, Mode: c.Mode, Collation: c.Collation, Zone: c.Zone, Began: c.Began,
		Memory: c.Memory, Outer: map[vector.ColumnID]types.Value{convertedID: documentValue(root)},
	}
	value := expr.EvalAlone(trial, k.cast)
	switch {
	case session.warning == sqlerr.InvalidJSONCast || session.warning == sqlerr.WrongTemporalValue:
		return types.Value{}, invalid
	case trial.Failure() != nil || session.warning != 0 || !k.fits(root, value):
		return types.Value{}, outOfRange
	}
	return value, converted
}

var integerBits = map[types.Code]int{types.TinyInt: 8, types.SmallInt: 16, types.MediumInt: 24, types.Int: 32,
	types.BigInt: 64}

func (k converter) fits(root any, value types.Value) bool {
	switch t := k.to; {
	case t.IsInteger():
		n, isNegative := value.Int(), strings.HasPrefix(types.Document{Root: root}.Unquoted(), "-") && value.Int() != 0
		if t.Unsigned {
			return !isNegative && value.Uint()>>integerBits[t.Code] == 0
		}
		return isNegative == (n < 0) && max(n, ^n)>>(integerBits[t.Code]-1) == 0
	case t.IsString() && t.Collation == collation.Binary:
		return len(value.Text()) <= int(t.Length)
	case t.IsString():
		return utf8.RuneCountInString(value.Text()) <= int(t.Length)
	case t.Code == types.Enum:
		return value.Int() > 0
	}
	return true
}

func (k converter) typeName() string {
	switch t := k.to; {
	case t.IsInteger() && t.Unsigned:
		return "UNSIGNED"
	case t.IsInteger():
		return "SIGNED"
	case t.HasCollation():
		return "STRING"
	}
	return map[types.Code]string{
		types.Decimal: "DECIMAL", types.Float: "FLOAT", types.Double: "DOUBLE", types.Year: "YEAR", types.Date: "DATE",
		types.Time: "TIME", types.Datetime: "DATETIME", types.Timestamp: "DATETIME",
	}[k.to.Code]
}

// ValueType is that of JSON_VALUE without RETURNING.
var ValueType = textType(512)

// Value binds JSON_VALUE.
func Value(c *expr.Context, source, path expr.Expr, to types.Type, onEmpty, onError Fallback) expr.Expr {
	constant, isConstant := function.ToString(c, path).(*expr.Constant)
	if !isConstant {
		c.Fail(sqlerr.Unsupported("a path in JSON_VALUE that is not constant"))
		return nil
	}
	v := valueCall{converter: newConverter(c, to), path: ParsePath(c, constant.Value.Text())}
	v.onEmpty, v.onError = v.recovery(c, onEmpty), v.recovery(c, onError)
	if t := source.Type(); t.IsString() && t.Collation != collation.Binary {
		v.parses = true
	} else {
		source = function.ToDocument(c, source, "json_value", 1)
	}
	name := fmt.Sprintf("json_value[%s, %s, %s]", constant, onEmpty, onError)
	return expr.NewCall(name, to.OrNull(), expr.MapValues(v.compute), source)
}

func (f Fallback) String() string {
	switch {
	case f.IsError:
		return "error"
	case f.Default == nil:
		return "NULL"
	}
	return f.Default.String()
}

// recovery is a Fallback whose default has been converted.
type recovery struct {
	isError bool
	value   types.Value
}

func (r recovery) from(c *expr.Context, code sqlerr.Code, format string, args ...any) types.Value {
	if r.isError {
		c.Failf(code, format, args...)
	}
	return r.value
}

type valueCall struct {
	converter
	path             Path
	onEmpty, onError recovery
	// parses says that the argument is text, in which a mistake is subject to ON ERROR.
	parses bool
}

func (v valueCall) recovery(c *expr.Context, f Fallback) recovery {
	r := recovery{isError: f.IsError}
	if f.Default == nil {
		return r
	}
	source := function.AsJSONValue(c, f.Default)
	if v.to.Code == types.JSON {
		source = function.Cast(c, f.Default, types.JSONType)
	}
	var result outcome
	switch r.value, result = v.convert(c, expr.EvalAlone(c, source).Document().Root); result {
	case invalid:
		c.Failf(sqlerr.WrongTemporalValue, "Truncated incorrect %s value: %s", v.typeName(), f)
	case outOfRange:
		c.Failf(sqlerr.ValueOutOfRange, "%s DEFAULT value is out of range in 'json_value'", v.typeName())
	}
	return r
}

func (v valueCall) compute(c *expr.Context, args []types.Value) types.Value {
	d := args[0].Document()
	if v.parses {
		var err error
		if d, err = function.ParseDocument(args[0].Text(), "json_value", 1); err != nil {
			if v.onError.isError || errors.Is(err, function.ErrJSONTooDeep) {
				c.Fail(err)
			}
			c.Warnf(sqlerr.InvalidJSONArgument, "%s", err)
			return v.onError.value
		}
	}
	found := v.path.find(c, d.Root)
	switch {
	case len(found) == 0:
		return v.onEmpty.from(c, sqlerr.MissingJSONValue, "No value was found by 'json_value' on the specified path.")
	case len(found) > 1:
		return v.onError.from(c, sqlerr.SeveralJSONValues,
			"More than one value was found by 'json_value' on the specified path.")
	case found[0] == nil:
		return types.Value{}
	}
	if value, result := v.convert(c, found[0]); result == converted {
		return value
	}
	return v.onError.from(c, sqlerr.ValueOutOfRange, "%s value is out of range in 'json_value'", v.typeName())
}
