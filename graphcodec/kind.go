// Package graphcodec turns values, rows and keys into bytes: TiDB's record, index and row formats,
// and the g keys of edges. Values are go-mysql-server's. Every Append function appends to dst and
// returns the result. Decoded values never share memory with their input.
package graphcodec

import (
	"context"
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/internal/sqlerr"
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
	kindUnsigned
	kindFloat
	kindDecimal
	kindText
	kindBinary
	kindDatetime
	kindTime
	// The kinds from here on have no order, and cannot be in keys.
	kindJSON
	kindGeometry
	kindVector
)

func kindOf(typ sql.Type) kind {
	switch typ.Type() {
	case sqltypes.Int8, sqltypes.Int16, sqltypes.Int24, sqltypes.Int32, sqltypes.Int64, sqltypes.Year:
		return kindSigned
	case sqltypes.Uint8, sqltypes.Uint16, sqltypes.Uint24, sqltypes.Uint32, sqltypes.Uint64,
		sqltypes.Bit, sqltypes.Enum, sqltypes.Set:
		return kindUnsigned
	case sqltypes.Float32, sqltypes.Float64:
		return kindFloat
	case sqltypes.Decimal:
		return kindDecimal
	case sqltypes.Char, sqltypes.VarChar, sqltypes.Text:
		return kindText
	case sqltypes.Binary, sqltypes.VarBinary, sqltypes.Blob:
		return kindBinary
	case sqltypes.Date, sqltypes.Datetime, sqltypes.Timestamp:
		return kindDatetime
	case sqltypes.Time:
		return kindTime
	case sqltypes.TypeJSON:
		return kindJSON
	case sqltypes.Geometry:
		return kindGeometry
	case sqltypes.Vector:
		return kindVector
	}
	return kindUnknown
}

// Storable reports whether a column can have the type.
func Storable(typ sql.Type) bool { return kindOf(typ) != kindUnknown }

// Keyable reports whether values of the type can be in a key.
func Keyable(typ sql.Type) bool {
	k := kindOf(typ)
	return k != kindUnknown && k < kindJSON
}

// as returns v as the Go type that typ uses. go-mysql-server sometimes passes a near relative, such
// as an int64 for an INT.
func as[T any](typ sql.Type, v any) (T, error) {
	if exact, ok := v.(T); ok {
		return exact, nil
	}
	converted, err := convert(typ, v)
	exact, ok := converted.(T)
	if err == nil && !ok {
		err = outOfRange(typ, v)
	}
	return exact, err
}

func convert(typ sql.Type, v any) (any, error) {
	converted, inRange, err := typ.Convert(context.Background(), v)
	if err != nil {
		return nil, err
	}
	if inRange != sql.InRange {
		return nil, outOfRange(typ, v)
	}
	return sql.UnwrapAny(context.Background(), converted)
}

func outOfRange(typ sql.Type, v any) error {
	return sqlerr.New(sqlerr.ValueOutOfRange, "%s value is out of range in '%v'", typ, v)
}
