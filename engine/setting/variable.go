// Package setting holds the system variables: what they are, and their values in a server and in a session.
package setting

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// Kind is what a variable holds.
type Kind uint8

// The kinds. A Choice is text out of a list.
const (
	Switch Kind = iota
	Signed
	Unsigned
	Real
	Text
	Choice
)

// Reach says where a variable has a value.
type Reach uint8

// The reaches.
const (
	Both Reach = iota
	GlobalOnly
	SessionOnly
)

// Value is a variable's. Some that hold text also have it parsed.
type Value struct {
	Number int64
	Real   float64
	Text   string
	IsNull bool

	zone  *time.Location
	modes *Modes
}

// Variable is a system variable.
type Variable struct {
	Name       string
	Kind       Kind
	Reach      Reach
	IsReadOnly bool
	// IsIdle says that setting it has no effect which its user would count on, and so earns a warning.
	IsIdle  bool
	Default Value

	// number counts the variables from 0.
	number  int
	least   int64
	most    uint64
	choices []string
	// admit refuses a value, or returns it in the form that is kept.
	admit func(Value) (Value, error)
	// holder is the variable that keeps its value, if another does. shown then turns that value into its own.
	holder *Variable
	shown  func(Value) Value
}

// byName is complete once the package is initialised.
var byName = map[string]*Variable{}

func define(v Variable) *Variable {
	if v.admit != nil && v.holder == nil {
		v.Default, _ = v.admit(v.Default) // A default is admitted.
	}
	v.number, byName[v.Name] = len(byName), &v
	return &v
}

// Find returns the variable of a name.
func Find(name string) (*Variable, error) {
	if v := byName[strings.ToLower(name)]; v != nil {
		return v, nil
	}
	return nil, sqlerr.New(sqlerr.UnknownVariable, "Unknown system variable '%s'", name)
}

// All returns the variables, by name.
func All() []*Variable {
	all := make([]*Variable, 0, len(byName))
	for _, v := range byName {
		all = append(all, v)
	}
	slices.SortFunc(all, func(a, b *Variable) int { return strings.Compare(a.Name, b.Name) })
	return all
}

// Format returns a value as SHOW VARIABLES has it.
func (v *Variable) Format(value Value) string {
	switch v.Kind {
	case Switch:
		return [...]string{"OFF", "ON"}[value.Number]
	case Signed:
		return strconv.FormatInt(value.Number, 10)
	case Unsigned:
		return strconv.FormatUint(uint64(value.Number), 10)
	case Real:
		return strconv.FormatFloat(value.Real, 'f', 6, 64)
	}
	return value.Text
}

// Constant returns a value as an expression has it.
func (v *Variable) Constant(value Value) *expr.Constant {
	const longestText, realDigits, realScale = 21845, 21, 6
	switch v.Kind {
	case Switch:
		return expr.NewConstant(types.Of(types.BigInt, 1, 0), types.IntValue(value.Number))
	case Signed:
		return expr.NewConstant(types.SignedType, types.IntValue(value.Number))
	case Unsigned:
		return expr.NewConstant(types.UnsignedType, types.IntValue(value.Number))
	case Real:
		return expr.NewConstant(types.Of(types.Double, realDigits, realScale), types.FloatValue(value.Real))
	}
	t := types.String(longestText, collation.System, types.SystemConstant)
	if value.IsNull {
		return expr.Null(t)
	}
	return expr.NewConstant(t, types.StringValue(value.Text))
}

// Convert returns what SET makes of a value. A number out of range becomes the nearest within it, and isCut says so.
func (v *Variable) Convert(given *expr.Constant) (value Value, isCut bool, err error) {
	text, isInteger := "NULL", given.T.IsInteger()
	if !given.Value.IsNull() {
		text = string(types.AppendText(nil, given.T, given.Value))
	}
	switch isNumeric := v.Kind == Signed || v.Kind == Unsigned || v.Kind == Real; {
	case given.Value.IsNull() && !isNumeric:
		if value.IsNull = true; v.Kind != Text {
			return value, false, v.refusal(text)
		}
	case v.Kind == Real && given.T.IsNumber():
		number, _ := strconv.ParseFloat(text, 64) // It is a numeral.
		value.Real = min(max(number, float64(v.least)), float64(v.most))
		isCut = value.Real != number
	case isNumeric && isInteger && !given.Value.IsNull():
		value.Number = v.within(given.Value.Int(), given.T.Unsigned)
		isCut = v.Format(value) != text
	case isNumeric || given.T.IsNumber() && (!isInteger || v.Kind == Text && v.admit == nil):
		return value, false, sqlerr.New(sqlerr.WrongVariableType, "Incorrect argument type to variable '%s'", v.Name)
	case v.Kind == Text:
		value.Text = text
	default:
		if value, err = v.choose(text, isInteger); err != nil {
			return value, false, err
		}
	}
	if v.admit != nil {
		value, err = v.admit(value)
	}
	return value, isCut, err
}

func (v *Variable) within(number int64, isUnsigned bool) int64 {
	switch isNegative := number < 0 && !isUnsigned; {
	case !isNegative && uint64(number) > v.most:
		return int64(v.most)
	case (isNegative || number >= 0) && number < v.least:
		return v.least
	}
	return number
}

func (v *Variable) choose(text string, isPosition bool) (Value, error) {
	choices := v.choices
	if v.Kind == Switch {
		choices = []string{"OFF", "ON", "FALSE", "TRUE"}
	}
	at := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, text) })
	if position, err := strconv.Atoi(text); isPosition && err == nil && position < len(choices) && (v.Kind != Switch || position < 2) {
		at = position
	}
	switch {
	case at < 0:
		return Value{}, v.refusal(text)
	case v.Kind == Switch:
		return Value{Number: int64(at % 2)}, nil
	}
	return Value{Number: int64(at), Text: choices[at]}, nil
}

func (v *Variable) refusal(text string) error { return refusal(v.Name, text) }

func refusal(name, text string) error {
	return sqlerr.New(sqlerr.WrongVariableValue, "Variable '%s' can't be set to the value of '%.200s'", name, text)
}

// Parse is Convert for text without quotes, as a command line has it.
func (v *Variable) Parse(text string) (Value, error) {
	given := expr.NewConstant(types.String(uint64(len(text)), collation.Exact, types.Coercible), types.StringValue(text))
	if whole, err := strconv.ParseInt(text, 10, 64); err == nil && v.Kind != Text {
		given = expr.NewConstant(types.SignedType, types.IntValue(whole))
	} else if fraction, err := strconv.ParseFloat(text, 64); err == nil && v.Kind == Real && !math.IsNaN(fraction) {
		given = expr.NewConstant(types.DoubleType, types.FloatValue(fraction))
	}
	value, isCut, err := v.Convert(given)
	if isCut {
		return value, v.refusal(text)
	}
	return value, err
}
