package types

import (
	"math"
	"math/big"
)

// Value is one value. Its type is known from elsewhere, and says which accessor serves. The zero Value is NULL.
type Value struct {
	isSet bool
	scale int32
	bits  int64
	text  string
	other any
}

// Row is the values of some columns.
type Row = []Value

// IntValue returns a value of the class Integers.
func IntValue[T ~int64 | ~uint64 | ~int](n T) Value { return Value{isSet: true, bits: int64(n)} }

// BoolValue returns 1 or 0.
func BoolValue(b bool) Value {
	if b {
		return IntValue(1)
	}
	return IntValue(0)
}

// FloatValue returns a value of the class Floats.
func FloatValue(f float64) Value { return Value{isSet: true, bits: int64(math.Float64bits(f))} }

// DecimalValue returns a value of the class Decimals.
func DecimalValue(d Exact) Value {
	v := Value{isSet: true, bits: d.small, scale: d.scale}
	if d.large != nil {
		v.other = d.large
	}
	return v
}

// StringValue returns a value of the class Strings.
func StringValue(s string) Value { return Value{isSet: true, text: s} }

// DocumentValue returns a value of the class Documents.
func DocumentValue(d Document) Value { return Value{isSet: true, other: d.Root} }

// IsNull reports whether the value is NULL.
func (v Value) IsNull() bool { return !v.isSet }

// Int returns a signed integer.
func (v Value) Int() int64 { return v.bits }

// Uint returns an unsigned integer.
func (v Value) Uint() uint64 { return uint64(v.bits) }

// Moment returns a DATE, a DATETIME or a TIMESTAMP.
func (v Value) Moment() Moment { return Moment(v.bits) }

// Duration returns a TIME.
func (v Value) Duration() Duration { return Duration(v.bits) }

// Float returns a FLOAT or a DOUBLE.
func (v Value) Float() float64 { return math.Float64frombits(uint64(v.bits)) }

// Decimal returns a DECIMAL.
func (v Value) Decimal() Exact {
	large, _ := v.other.(*big.Int)
	return Exact{small: v.bits, large: large, scale: v.scale}
}

// Text returns a string.
func (v Value) Text() string { return v.text }

// Document returns JSON.
func (v Value) Document() Document { return Document{v.other} }
