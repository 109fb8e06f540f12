// Package graphcodec turns values, rows and keys into bytes: TiDB's record, index and row formats,
// and the g keys of edges. A value must be of its column's type already; a TIMESTAMP is in UTC. Every Append
// function appends to dst and returns the result. Decoded values never share memory with their input.
package graphcodec

import (
	"fmt"

	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
)

// ErrCorrupt is wrapped by the errors for bytes that are not in the format.
var ErrCorrupt = sqlerr.New(sqlerr.Inconsistent, "The stored data is corrupt")

func corrupt(what string, b []byte) error {
	const shown = 64
	return fmt.Errorf("%w: bad %s %x", ErrCorrupt, what, b[:min(len(b), shown)])
}

// kind is a family of types that are encoded alike.
type kind int

const (
	kindUnknown kind = iota
	kindSigned
	// kindUnsigned includes the types with a date, as a Moment is packed the way that MySQL does it.
	kindUnsigned
	kindFloat
	kindDecimal
	kindString
	kindTime
	// The kinds from here on have no order, and cannot be in keys.
	kindJSON
	kindOpaque
)

var kinds = [...]kind{
	types.TinyInt: kindSigned, types.SmallInt: kindSigned, types.MediumInt: kindSigned, types.Int: kindSigned, types.BigInt: kindSigned,
	types.Year: kindSigned, types.Bit: kindUnsigned, types.Enum: kindUnsigned, types.Set: kindUnsigned,
	types.Date: kindUnsigned, types.Datetime: kindUnsigned, types.Timestamp: kindUnsigned, types.Time: kindTime,
	types.Float: kindFloat, types.Double: kindFloat, types.Decimal: kindDecimal,
	types.Char: kindString, types.Varchar: kindString, types.Text: kindString,
	types.JSON: kindJSON, types.Geometry: kindOpaque, types.Vector: kindOpaque,
}

func kindOf(t types.Type) kind {
	if t.Unsigned && t.IsInteger() {
		return kindUnsigned
	}
	return kinds[t.Code]
}

// Storable reports whether a column can have the type.
func Storable(t types.Type) bool { return kindOf(t) != kindUnknown }

// Keyable reports whether values of the type can be in a key.
func Keyable(t types.Type) bool {
	k := kindOf(t)
	return k != kindUnknown && k < kindJSON
}

func outOfRange(t types.Type, value any) error {
	return sqlerr.New(sqlerr.ValueOutOfRange, "%s value is out of range in '%v'", t.Definition(), value)
}
